/* Newton's method for one equilibrium.
 *
 * A straight move turns no part of the body without also stretching it, to second order. In a thin
 * or nearly incompressible body that makes a huge false stress, which spoils the next tangent and
 * would make a line search creep. So the tangent is formed with the stress that the last move
 * predicted to first order, while the forces are the true ones, and whole steps are taken. This is
 * the mixed integration point method of Magisano, Leonetti and Garcea (2017). The predicted
 * pressure is kept apart, since it must turn with the body.
 *
 * Where that fails, where the law has kinks, and in a snap, steps go by a line search on the
 * energy. */
#include "equilibrium.h"

/* Linear solves are this accurate while the moves are large, and at most that accurate later. */
static const double ROUGH_ACCURACY = 0.04, FINE_ACCURACY = 1e-3;
/* The share of a move over which the stress is differenced, and of a load step for its forces. */
static const double PREDICTION_SHARE = 1e-4, LOAD_SHARE = 1e-5;
/* A move of a smaller stride needs no prediction. One of less than the second leaves the tangent
 * nearly as it is. */
static const double PREDICTED_STRIDE = 1e-4, SMALL_STRIDE = 0.03;
/* A move that changes the stress by more than the modulus has run up an exponential. */
static const double STRESS_CHANGE_MAX = 1;
/* The hourglass stiffness is found again while it changes by more than this share. */
static const double STIFFNESS_CHANGE_MAX = 0.02;
/* A disturbance, or the start of a fall, in tolerances. */
static const double DISTURBANCE = 30;
/* Of the solve that looks for an unstable direction; and where compression has been noticed. */
static const double PROBE_ACCURACY = 0.1, WARY_PROBE_ACCURACY = 3e-3;
/* A line search ends where the force along it has fallen to this share of its greatest. */
static const double NEWTON_SLACK = 0.8, EXTRAPOLATION_SLACK = 0.2, FALL_SLACK = 0.3;
/* A snap that changes F by this much has found nothing to land on. */
static const double RUNAWAY_STRIDE = 30;

enum {
  CAREFUL_ITERATIONS = 20,
  BOLD_ITERATIONS = 200,
  LINE_ATTEMPTS = 40,
  STIFFNESS_UPDATES = 4,
  HALVINGS = 8
};

/* The force's part along a direction, after a move along it; -INFINITY where that is too far. */
static double try_move(statics *self, const quad *direction, double length) {
  iterate_combine(self, self->displacement, length, direction, self->tried);
  if (!iterate_force(self, self->tried, false, self->tried_force)) return -INFINITY;
  const double push = vectors_dot(self->body, direction, self->tried_force);
  return isfinite(push) ? push : -INFINITY;
}

static void keep_move(statics *self) {
  iterate_copy(self, self->tried, self->displacement);
  iterate_copy(self, self->tried_force, self->force);
  self->is_predicted = false;
}

/* Moves along a direction of descent until the force along it has about gone, starting with
 * `length` and going no further than `longest`. Returns how far it went. */
static double search_line(statics *self, const quad *direction, double length, double longest,
                          double slack) {
  double low = 0, high = INFINITY, low_push = vectors_dot(self->body, direction, self->force),
         high_push = 0;
  double peak = low_push;
  for (int attempt = 0; attempt < LINE_ATTEMPTS; attempt++) {
    const double push = try_move(self, direction, length);
    if (fabs(push) <= slack * peak || (push > 0 && length >= longest)) {
      keep_move(self);
      return length;
    }
    if (push > 0)
      low = length, low_push = push, peak = fmax(peak, push);
    else
      high = length, high_push = push;
    /* Between the bounds the push is taken to fall as a cube does, as it does in a thin body. The
     * guess stays well inside them, so that they close whatever the truth. */
    const double share = fmax(0.7 * cbrt(low_push / (low_push - high_push)), 0.2);
    length = high == INFINITY ? fmin(3 * low, longest) : low + (high - low) * share;
  }
  if (low > 0 && try_move(self, direction, low) > -INFINITY) keep_move(self);
  return low;
}

/* Moves down a direction of negative stiffness, to the bottom of its valley. */
static void fall(statics *self, quad *direction, double tolerance) {
  if (vectors_dot(self->body, direction, self->force) < 0)
    iterate_combine(self, direction, -2, direction, direction);
  const double longest = STRIDE / 2 / iterate_stride(self, direction);
  search_line(self, direction,
              fmin(DISTURBANCE * tolerance / vectors_largest(self->body, direction, NULL), longest),
              longest, FALL_SLACK);
  self->last_move = 0, self->last_stride = STRIDE;
  self->has_responses = false;
}

typedef struct {
  const statics *self;
  double weight;
  bool is_first;
} stress_sample;

/* Adds a multiple of the stress to the shifts: its mean to the tension, and the rest as it is. */
static void add_sample(const solid *body, const trial *state, batch *work, void *context,
                       double *unused) {
  (void)unused;
  const stress_sample *sample = context;
  const anisph_deformation *d = &work->deformation;
  double *tension = sample->self->tension_shift + d->first, mean[ANISPH_BATCH] = {0};
  law_stress(body, state, d, &work->stress);
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < d->count; i++)
      mean[i] += work->stress.S[m][i] * d->C[m][i] * (m < 3 ? 1.0 / 3 : 2.0 / 3);
  for (size_t i = 0; i < d->count; i++)
    tension[i] = (sample->is_first ? 0 : tension[i]) + sample->weight * mean[i] / d->J[i];
  for (int m = 0; m < 6; m++) {
    double *shift = sample->self->stress_shift[m] + d->first;
    for (size_t i = 0; i < d->count; i++)
      shift[i] = (sample->is_first ? 0 : shift[i]) +
                 sample->weight * (work->stress.S[m][i] - mean[i] * d->C_inverse[m][i]);
  }
}

static void add_pressures(statics *self, double length) {
  cavities *all = self->body->loads->cavities;
  for (size_t k = 0; k < all->count; k++) all->each[k].pressure += length * self->step.pressure[k];
  if (all->count) loads_add_pressures(self->body);
}

static void add_cancelling_stress(const statics *self, double share) {
  for (int m = 0; m < 6 && share < 1; m++)
    for (size_t i = 0; i < self->body->particles->owned; i++)
      self->stress_shift[m][i] += (1 - share) * self->cancelling_stress[m][i];
}

/* Finds the shifts for a move by `length` times `step`, during which the load goes on to `share`.
 */
static void predict_stress(statics *self, double length, double share) {
  const load from = self->load;
  const double along[3] = {0, PREDICTION_SHARE, 1},
               weights[3] = {1 - 1 / PREDICTION_SHARE, 1 / PREDICTION_SHARE, -1};
  for (int k = 0; k < 3; k++) {
    if (k > 0 && share != from.share)
      iterate_load(self, (load){from.from, from.to,
                                k == 2 ? share : from.share + along[k] * (share - from.share)});
    iterate_combine(self, self->displacement, along[k] * length, self->step.move, self->tried);
    const trial state = iterate_trial(self, self->tried, false);
    double unused;
    batches_run(self->body, &state, add_sample, &(stress_sample){self, weights[k], k == 0}, &unused,
                1);
  }
  add_cancelling_stress(self, share);
}

void newton_change_law(statics *self, void (*change)(statics *self)) {
  const trial state = iterate_trial(self, self->displacement, false);
  double unused;
  batches_run(self->body, &state, add_sample, &(stress_sample){self, 1, !self->is_predicted},
              &unused, 1);
  change(self);
  batches_run(self->body, &state, add_sample, &(stress_sample){self, -1, false}, &unused, 1);
  if (!self->is_predicted) add_cancelling_stress(self, self->load.share);
  self->is_predicted = true;
}

static bool is_smooth(const statics *self) {
  return !self->body->law->has_history && !self->body->loads->walls_follow;
}

/* Moves by `*length` times `step` while the load goes on by that much of `load_step`, with no
 * regard to the energy. It halves the length until the body bears the move. */
static bool leap(statics *self, double *length, double stride, double share, double load_step) {
  const load from = self->load;
  for (int halving = 0; halving < HALVINGS; halving++, *length /= 2) {
    const load to = {from.from, from.to, *length == 1 ? share : share - (1 - *length) * load_step};
    if (to.share != from.share) iterate_load(self, to);
    add_pressures(self, *length);
    iterate_combine(self, self->displacement, *length, self->step.move, self->tried);
    if (iterate_force(self, self->tried, false, self->tried_force) &&
        (self->stress_change <= STRESS_CHANGE_MAX || stride * *length < SMALL_STRIDE)) {
      const bool predicts = stride * *length > PREDICTED_STRIDE && !self->body->law->has_history;
      if (predicts && to.share != from.share) iterate_load(self, from);
      if (predicts) predict_stress(self, *length, to.share);
      keep_move(self);
      self->is_predicted = predicts;
      self->last_stride = stride * *length;
      self->last_move = *length * vectors_largest(self->body, self->step.move, NULL);
      self->has_responses &= self->last_stride < SMALL_STRIDE;
      if (self->last_stride > STRIDE / 2) preconditioner_wear_out(&self->tangent);
      return true;
    }
    add_pressures(self, -*length);
  }
  return false;
}

/* Readies a linear solve at the iterate, whose true forces are known. */
static outcome linearise(statics *self, anisph_error **error) {
  const outcome refreshed = iterate_refresh(self, error);
  if (refreshed != CONVERGED) return refreshed;
  if (self->is_predicted)
    return iterate_force(self, self->displacement, true, self->base_force) ? CONVERGED : STUCK;
  iterate_copy(self, self->force, self->base_force);
  return CONVERGED;
}

outcome newton_predict(statics *self, double *share, bool only_the_move, anisph_error **error) {
  const load from = self->load;
  const double load_step = *share - from.share;
  iterate_load(self, (load){from.from, from.to, from.share + LOAD_SHARE * load_step});
  const bool is_sound = iterate_force(self, self->displacement, false, self->left);
  iterate_load(self, from);
  if (!is_sound || !iterate_force(self, self->displacement, false, self->force)) return STUCK;
  for (size_t i = 0; i < self->body->particles->owned; i++)
    self->left[i] = (self->left[i] - self->force[i]) / LOAD_SHARE + self->force[i];
  /* An error in the move of a held wall would tear its particles. */
  linear_problem problem = {.accuracy = ROUGH_ACCURACY / 2, .tolerance = iterate_length(self, 0)};
  double gain;
  outcome result = linearise(self, error);
  if (result == CONVERGED) result = linear_solve(self, &problem, error);
  if (result == CONVERGED)
    result =
        linear_fill_cavities(self, (load){from.from, from.to, *share}, only_the_move, &gain, error);
  if (result != CONVERGED) return result;
  const double stride = iterate_stride(self, self->step.move);
  /* Two equal steps are better than one and a sliver. */
  double length = stride <= 1.2 * STRIDE ? 1 : fmin(STRIDE / stride, 0.5);
  if (!leap(self, &length, stride, *share, only_the_move ? 0 : load_step)) return STUCK;
  *share = self->load.share;
  return CONVERGED;
}

void newton_extrapolate(statics *self) {
  double length = 0;
  self->is_predicted = false;
  if (iterate_force(self, self->displacement, false, self->force) &&
      vectors_dot(self->body, self->step.move, self->force) > 0)
    length = search_line(self, self->step.move, 1, 1, EXTRAPOLATION_SLACK);
  self->last_move = length * vectors_largest(self->body, self->step.move, NULL);
  self->last_stride = length * iterate_stride(self, self->step.move);
}

/* Solves for forces along the softest modes, among which an unstable one would be. A symmetric
 * state has no force along it, so Newton's method alone would never meet it. */
static outcome probe(statics *self, quad **unstable, anisph_error **error) {
  if (!iterate_force(self, self->displacement, false, self->force)) return STUCK;
  const outcome ready = linearise(self, error);
  if (ready != CONVERGED) return ready;
  vectors_scramble(self->body, self->tried);
  if (!preconditioner_apply(&self->tangent, self->tried, self->left, error)) return BROKEN;
  linear_problem problem = {
      .accuracy = preconditioner_is_altered(&self->tangent) ? WARY_PROBE_ACCURACY : PROBE_ACCURACY};
  const outcome result = linear_solve(self, &problem, error);
  *unstable = problem.unstable;
  return result;
}

/* Moves the iterate a little along the softest modes. Were one of them unstable, the linear solves
 * would meet it on their way back. */
static outcome disturb(statics *self, double tolerance, anisph_error **error) {
  const outcome ready = iterate_refresh(self, error);
  if (ready != CONVERGED) return ready;
  vectors_scramble(self->body, self->tried);
  if (!preconditioner_apply(&self->tangent, self->tried, self->left, error)) return BROKEN;
  const double size = DISTURBANCE * iterate_length(self, tolerance);
  iterate_combine(self, self->displacement, size / vectors_largest(self->body, self->left, NULL),
                  self->left, self->displacement);
  return CONVERGED;
}

typedef struct {
  newton_goal goal;
  int corrections;
  bool searches;         /* steps go by a line search */
  int stiffness_updates; /* that may still be made */
  double tolerance;      /* as a length */
  double travelled;      /* the largest move since the last load step */
} newton;

/* The hourglass stiffness follows the tangent, but must stand still for the last iterations. */
static bool follow_stiffness(statics *self, newton *run) {
  if (run->stiffness_updates == 0 || self->last_stride > SMALL_STRIDE) return false;
  const trial now = iterate_trial(self, self->displacement, true);
  const double change = stiffness_update(self->body, &now, 1).mean_change;
  self->body->law->added_tension = NULL;
  run->stiffness_updates = change > STIFFNESS_CHANGE_MAX ? run->stiffness_updates - 1 : 0;
  return true;
}

/* Whether no more than the tolerance is left after a move of this size. */
static bool is_last_move(const statics *self, const newton *run, const linear_problem *problem,
                         double size, double stride) {
  if (problem->unstable) return false;
  if (size <= run->goal.slack * run->travelled && stride <= run->goal.slack * STRIDE) return true;
  if (size <= run->tolerance) return problem->is_within_tolerance;
  /* The next move would shrink by at least the factor that this one has. */
  const bool is_linear_enough =
      problem->is_within_tolerance || problem->accuracy * size <= run->tolerance;
  return is_linear_enough && is_smooth(self) && !self->body->loads->cavities->count &&
         run->stiffness_updates == 0 && size * size <= run->tolerance * self->last_move;
}

/* One iteration. */
static outcome correct(statics *self, newton *run, bool *done, anisph_error **error) {
  const double contraction =
      run->travelled > 0 && self->last_move > 0 ? self->last_move / run->travelled : 1;
  linear_problem problem = {.accuracy = fmax(fmin(contraction / 2, ROUGH_ACCURACY), FINE_ACCURACY),
                            .tolerance =
                                fmax(run->tolerance, run->goal.slack * run->travelled / 20)};
  double gain = 0;
  outcome result = linearise(self, error);
  iterate_copy(self, self->force, self->left);
  if (result == CONVERGED) result = linear_solve(self, &problem, error);
  if (result == CONVERGED && !problem.unstable)
    result = linear_fill_cavities(self, self->load, run->goal.bold, &gain, error);
  if (result != CONVERGED) return result;
  if (problem.unstable && self->is_predicted) {
    /* The prediction is no judge of stability. */
    self->is_predicted = false, run->searches = true;
    return CONVERGED;
  }
  if (problem.unstable && !run->goal.bold) return STUCK;
  const double size = vectors_largest(self->body, self->step.move, NULL),
               stride = iterate_stride(self, self->step.move);
  *done = is_last_move(self, run, &problem, size, stride);
  if (!run->goal.bold && stride > 2 * STRIDE) return STUCK;
  run->searches |= size > self->last_move && stride > fmax(self->last_stride, 2 * SMALL_STRIDE);
  run->searches |= ++run->corrections > CAREFUL_ITERATIONS / 2;
  /* A fluid that moves the wall does work which the line search cannot see. */
  if (*done || !run->searches || gain > size / 2) {
    double length = fmin(1, STRIDE / stride);
    return leap(self, &length, stride, self->load.share, 0) ? CONVERGED : STUCK;
  }
  add_pressures(self, 1);
  if (self->body->loads->cavities->count &&
      !iterate_force(self, self->displacement, false, self->force))
    return STUCK;
  const double length = vectors_dot(self->body, self->step.move, self->force) > 0
                            ? search_line(self, self->step.move, 1, 1, NEWTON_SLACK)
                            : 0;
  self->last_move = length * size, self->last_stride = length * stride;
  self->has_responses &= self->last_stride < SMALL_STRIDE;
  if (problem.unstable) fall(self, problem.unstable, run->tolerance);
  return problem.unstable || length > 0 ? CONVERGED : STUCK;
}

outcome newton_solve(statics *self, newton_goal goal, anisph_error **error) {
  newton run = {.goal = goal,
                .searches = goal.bold || !is_smooth(self),
                .stiffness_updates = self->load.share == 1 ? STIFFNESS_UPDATES : 0};
  self->is_predicted &= !goal.bold;
  if (goal.probing && goal.is_short && !preconditioner_is_altered(&self->tangent)) {
    const outcome disturbed = disturb(self, goal.tolerance, error);
    if (disturbed != CONVERGED) return disturbed;
    goal.probing = false;
  }
  for (int iteration = 0; iteration < (goal.bold ? BOLD_ITERATIONS : CAREFUL_ITERATIONS);
       iteration++) {
    iterate_combine(self, self->displacement, -1, self->accepted, self->tried);
    run.travelled = vectors_largest(self->body, self->tried, NULL);
    if (iterate_stride(self, self->tried) > (goal.bold ? RUNAWAY_STRIDE : 2 * STRIDE)) return STUCK;
    if ((follow_stiffness(self, &run) || iteration == 0) &&
        !iterate_force(self, self->displacement, false, self->force))
      return STUCK;
    run.tolerance = iterate_length(self, goal.tolerance);
    bool done = false;
    quad *unstable = NULL;
    outcome result = correct(self, &run, &done, error);
    if (result == CONVERGED && done && goal.probing) result = probe(self, &unstable, error);
    if (result != CONVERGED || (done && !unstable)) return result;
    if (unstable && !goal.bold) return STUCK;
    if (unstable) {
      fall(self, unstable, run.tolerance);
      run.stiffness_updates = self->load.share == 1 ? STIFFNESS_UPDATES : 0;
    }
  }
  return STUCK;
}
