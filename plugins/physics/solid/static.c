/* Static motion: from one equilibrium to the next, in load steps that adapt.
 *
 * Loads on the wall grow along the way. So does any change in the stress that other entries' fields
 * have made: it is first cancelled by an offset, which then fades. Each load step is therefore a
 * real state of the body, with a real stability, and the path is the one that slow loading takes.
 */
#include "statics.h"

#include <string.h>

/* In shares of the whole way: the step that may leave the path, as a snap or a buckle must, and the
 * shortest step. */
static const double BOLD_STEP = 1.0 / 64, SHORTEST_STEP = 1e-5;
/* An equilibrium that is only passed through may be this many times less exact. */
static const double LOOSENESS = 100, LOOSEST = 1e-3;
/* The end is solved again while the hourglass stiffness changes by more than this share. */
static const double STIFFNESS_CHANGE_MAX = 0.02;
/* A law that acts in tension only has a kink at rest. Newton's method is not started on round-off,
 * and may stall on a strain too small to tell the two sides apart. */
static const double ROUND_OFF_STRAIN = 1e-12, KINK_STRAIN = 1e-5;

enum { REPEATS_MAX = 3, ATTEMPTS_MAX = 2000, OWN_STEPS = 200 };

static bool prepare(solid *self, anisph_error **error) {
  const size_t count = self->particles->count;
  const double start = anisph_instance_timing(self->instance)->start;
  walls_load(self, (load){start, start, 1}, (load){0}, 0, true);
  ANISPH_TRY(rigid_motion_refuse(self, error));
  turn_find(self);
  struct statics *state = self->loads->statics =
      anisph_instance_allocate(self->instance, 1, sizeof *state, error);
  ANISPH_TRY(state);
  quad **arrays[] = {&state->start,       &state->displacement, &state->force,
                     &state->velocity,    &state->accepted,     &state->slope,
                     &state->step,        &state->left,         &state->tried,
                     &state->tried_force, &state->soft_mode,    &state->frozen_displacement};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
    *arrays[k] = vectors_allocate(self, 1, error);
    ANISPH_TRY(*arrays[k]);
  }
  state->directions = vectors_allocate(self, DIRECTIONS_MAX, error);
  state->images = vectors_allocate(self, DIRECTIONS_MAX, error);
  double *offsets = (double *)vectors_allocate(self, 2, error);
  state->settled_stress =
      ANISPH_FIELD_ADD(self->instance, error, .name = "settled_stress", .components = ANISPH_TENSOR,
                       .flags = ANISPH_FIELD_PRIVATE);
  ANISPH_TRY(state->directions && state->images && offsets && state->settled_stress);
  for (size_t m = 0; m < 6; m++) state->offset[m] = offsets + m * count;
  state->history =
      (history *)anisph_block_add(self->instance, "history", sizeof(history) / sizeof(double));
  return tangent_prepare(self, error);
}

statics *statics_create(solid *body, double tolerance, anisph_error **error) {
  if (!prepare(body, error)) return NULL;
  body->loads->statics->body = body;
  body->loads->statics->tolerance = tolerance;
  return body->loads->statics;
}

void statics_destroy(statics *state) {
  if (state) assembly_free(&state->system);
}

enum { FAILED, OFFSET_SIZE, SETTLED_SIZE, SURVEY_SIZE };

static void find_offset(const solid *self, const trial *at, batch *work, void *context,
                        double *survey) {
  (void)context;
  const anisph_deformation *d = &work->deformation;
  batch_stress(self, at, d, &work->stress);
  for (int m = 0; m < 6; m++) {
    const double *settled = anisph_field_values(self->loads->statics->settled_stress, m) + d->first;
    for (size_t i = 0; i < d->count; i++) {
      self->loads->statics->offset[m][d->first + i] = settled[i] - work->stress.S[m][i];
      survey[OFFSET_SIZE] = fmax(survey[OFFSET_SIZE], fabs(settled[i] - work->stress.S[m][i]));
      survey[SETTLED_SIZE] = fmax(survey[SETTLED_SIZE], fabs(settled[i]));
      if (!isfinite(work->stress.S[m][i]))
        survey[FAILED] = (double)self->particles->id[d->first + i] + 1;
    }
  }
}

/* Whether a held wall moves between the present loads and `next`, which it then sets. */
static bool load_moves_wall(solid *self, load next) {
  walls_load(self, next, self->loads->statics->load, 1, true);
  double moves = 0;
  for (size_t k = 0; k < self->support_first[self->particles->owned]; k++)
    for (int a = 0; a < 3; a++) moves += self->supports[k].velocity[a] != 0;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &moves, 1);
  newton_load(self, next);
  return moves > 0;
}

/* One load step, from `accepted` under the load `from`. */
static outcome take_step(solid *self, load from, double share, bool has_slope, bool observed,
                         anisph_error **error) {
  struct statics *state = self->loads->statics;
  const size_t owned = self->particles->owned;
  memcpy(state->displacement, state->accepted, owned * sizeof(quad));
  newton_load(self, from);
  /* A wall that moves alone would tear its particles, so the body must move with it. */
  if (load_moves_wall(self, (load){from.from, from.to, share}) || !has_slope) {
    const outcome predicted = newton_predict(self, from, error);
    if (predicted != CONVERGED) return predicted;
  } else {
    for (size_t i = 0; i < owned; i++) state->step[i] = (share - from.share) * state->slope[i];
    newton_extrapolate(self);
  }
  const double tolerance = share == 1 && observed
                               ? self->loads->statics->tolerance
                               : fmin(LOOSENESS * self->loads->statics->tolerance, LOOSEST);
  const outcome result =
      newton_solve(self, tolerance, share - from.share <= BOLD_STEP, observed, error);
  bool resting = false;
  if (result == STUCK && !newton_is_at_rest(self, KINK_STRAIN, &resting, error)) return BROKEN;
  if (!resting) return result;
  anisph_instance_warn(self->instance,
                       "at t = %g the load is so small that the displacement is exact only to %.1g",
                       from.to, KINK_STRAIN * self->shortest);
  return CONVERGED;
}

static bool give_up(const solid *self, load reached, anisph_error **error) {
  const struct statics *state = self->loads->statics;
  char place[ANISPH_PLACE_TEXT_SIZE];
  double worst = state->failed - 1;
  if (worst < 0) vectors_largest(self, state->force, &worst);
  return anisph_error_set(
      error, ANISPH_ERROR_RUN,
      "the solid finds no equilibrium beyond %.1f%% of the load step to t = %g: %s %s. Try smaller "
      "loads, a material "
      "that bears large strain, such as neo-hookean, a smaller body.spacing, or `motion: dynamic`",
      100 * reached.share, reached.to,
      state->failed > 0 ? "a particle is inverted, or its stress is not finite, at"
                        : "the forces do not converge, worst at",
      results_place(self, worst, place));
}

static double update_stiffness(const solid *self) {
  const trial now = newton_trial(self, self->loads->statics->displacement);
  return stiffness_update(self, &now, 1).mean_change;
}

/* Takes `accepted` from the start of the path to its end. */
static bool follow_path(solid *self, load reached, bool has_slope, bool observed,
                        anisph_error **error) {
  struct statics *state = self->loads->statics;
  double step = 1;
  bool may_grow = true;
  for (int attempt = 0; reached.share < 1; attempt++) {
    if (step < SHORTEST_STEP || attempt == ATTEMPTS_MAX) return give_up(self, reached, error);
    step = fmin(step, 1 - reached.share);
    state->failed = 0;
    const outcome result =
        take_step(self, reached, reached.share + step, has_slope, observed, error);
    ANISPH_TRY(result != BROKEN);
    if (result == STUCK) {
      step /= step > 4 * BOLD_STEP || step <= BOLD_STEP ? 4 : 2;
      may_grow = false;
      continue;
    }
    for (size_t i = 0; i < self->particles->owned; i++) {
      state->slope[i] = (state->displacement[i] - state->accepted[i]) / step;
      state->accepted[i] = state->displacement[i];
    }
    reached.share += step;
    state->history->load_steps++;
    if (reached.share < 1) update_stiffness(self);
    if (may_grow) step *= 2;
    may_grow = has_slope = true;
  }
  for (int repeat = 0;
       repeat < REPEATS_MAX && update_stiffness(self) > STIFFNESS_CHANGE_MAX && observed;
       repeat++) {
    const outcome result = newton_solve(self, self->loads->statics->tolerance, true, false, error);
    ANISPH_TRY(result != BROKEN);
    if (result == STUCK) break;
    memcpy(state->accepted, state->displacement, self->particles->owned * sizeof(quad));
  }
  return true;
}

static void publish(solid *self, double time) {
  struct statics *state = self->loads->statics;
  history *past = state->history;
  const trial now = newton_trial(self, state->accepted);
  results_deformation(self, &now);
  results_stress(self, &now, state->settled_stress);
  past->rate = past->started != 0 && time > past->time ? 1 / (time - past->time) : 0;
  past->started = 1, past->time = time;
  for (size_t i = 0; i < self->particles->owned; i++)
    state->velocity[i] = past->rate * (state->accepted[i] - state->start[i]);
  vectors_write(self, state->accepted, self->displacement, 0);
  vectors_write(self, state->velocity, self->velocity, 0);
  anisph_instance_report(self->instance, "load_steps", past->load_steps);
  anisph_instance_report(self->instance, "factorisations", past->factorisations);
  anisph_instance_report(self->instance, "iterations", past->iterations);
}

static bool find_equilibrium(solid *self, double time, bool observed, anisph_error **error) {
  struct statics *state = self->loads->statics;
  const history *past = state->history;
  const bool started = past->started != 0;
  const load start = {started ? past->time : -INFINITY, time, 0};
  const bool elapsed = started && time > past->time;
  state->rate = elapsed && self->has_rates ? 1 / (time - past->time) : 0;
  vectors_read(self, self->displacement, 0, state->start);
  vectors_read(self, self->velocity, 0, state->slope);
  for (size_t i = 0; i < self->particles->owned; i++) {
    state->accepted[i] = state->displacement[i] = state->start[i];
    state->slope[i] *= started ? time - past->time : 0;
  }
  fluid_sample(self);
  newton_load(self, start);
  double survey[SURVEY_SIZE];
  batches_run(self, &(trial){.displacement = state->start, .time = time}, find_offset, NULL, survey,
              SURVEY_SIZE);
  state->failed = survey[FAILED];
  if (state->failed > 0) return give_up(self, start, error);
  /* A steady case solves its entries in turn until none changes, so a repeat must change nothing.
   */
  if (started && !elapsed &&
      survey[OFFSET_SIZE] <= self->loads->statics->tolerance * survey[SETTLED_SIZE])
    return true;
  if (!started) update_stiffness(self);

  /* A viscous body has had no time to move at the start. */
  const bool is_early =
      !started && self->viscosity > 0 && !anisph_instance_timing(self->instance)->steady;
  bool resting = is_early;
  if (!is_early) {
    newton_load(self, (load){start.from, start.to, 1});
    ANISPH_TRY(newton_is_at_rest(self, ROUND_OFF_STRAIN, &resting, error));
  }
  if (resting)
    state->load.share = 1;
  else
    ANISPH_TRY(follow_path(self, start, past->rate > 0, observed, error));
  publish(self, time);
  return true;
}

bool statics_settle(statics *state, double time, bool observed, anisph_error **error) {
  solid *self = state->body;
  const history *past = self->loads->statics->history;
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  /* A few long steps of the user's are meant as load steps. Many short ones are for other entries.
   */
  const bool stepped = timing->step * OWN_STEPS >= timing->end - timing->start &&
                       time - past->time >= 0.49 * timing->step;
  const bool needed = observed || stepped || self->is_watched || self->has_rates;
  if (past->started != 0 && (time <= past->time || !needed)) return true;
  return find_equilibrium(self, time, observed, error);
}

bool statics_solve_steady(statics *state, anisph_error **error) {
  solid *self = state->body;
  return find_equilibrium(self, anisph_instance_timing(self->instance)->start, true, error);
}

double statics_step_limit(const statics *state) {
  const solid *self = state->body;
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  return self->has_rates && timing->step == INFINITY ? (timing->end - timing->start) / OWN_STEPS
                                                     : INFINITY;
}

void statics_observe(const statics *state) {
  const solid *self = state->body;
  results_cauchy(self, self->loads->statics->settled_stress);
}
