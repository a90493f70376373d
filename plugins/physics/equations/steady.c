/* F(y) = 0 by Newton's method. A step stands if the one after it would be shorter (Deuflhard's
 * natural monotonicity test), which needs no scale for the rates. Where no share of a step passes,
 * backward Euler steps of growing length lead towards the state that the body would settle in. */
#include <float.h>

#include "solver.h"

enum { ITERATION_LIMIT = 300, HALVINGS = 5 };
enum { STEP, FOLLOWING, VECTORS };
static const double TOLERANCE = 1e-13;
/* Where round-off stops the steps from shrinking, they may be this long: with an old matrix, and
 * with a fresh one. */
static const double SLOWED_TOLERANCE = 1e-10, STALLED_TOLERANCE = 1e-6;
/* Shifts, as shares of the stiffness. The least keeps the total of a closed body, whose Jacobian is
 * singular. The other is the first that backward Euler steps try. */
static const double LEAST_SHIFT = 1e-13, FIRST_SHIFT = 1e-6;
/* For a Jacobian that is all zeros, and so has no scale. The shift then grows ever faster. */
static const double TINY_SHIFT = 1e-60, SHIFT_GROWTH = 8, LARGEST_GROWTH = 1e4;
/* A step of this relative size changes the speeds of waves. */
static const double LONG_STEP = 0.01;
/* A state counts as at least these shares of its largest size so far, and of what its terms give.
 */
static const double PAST_SHARE = 1e-6, TERM_SHARE = 1e-4;
/* A factorisation serves on while each step is shorter than the one before by this factor. */
static const double GOOD_CONTRACTION = 0.5;

typedef struct {
  solver *solver;
  double time, shift;
  double growth;             /* of the shift, if the next step fails */
  bool is_newton;            /* the shift is the least */
  double sizes[STATE_LIMIT]; /* that steps are measured against */
  size_t worst;
} newton;

static double relative_size(newton *self, const double *step) {
  double lengths[STATE_LIMIT], largest = 0;
  solver_measure(self->solver, step, lengths, NULL);
  for (size_t k = 0; k < self->solver->model->count; k++) {
    const double share = isfinite(lengths[k]) ? lengths[k] / self->sizes[k] : INFINITY;
    if (share > largest) largest = share, self->worst = k;
  }
  return largest;
}

/* A state that is all round-off counts by the size that its neighbours in the equations give it. */
static void take_sizes(newton *self) {
  const solver *owner = self->solver;
  const findings *found = owner->survey.found;
  double lengths[STATE_LIMIT];
  solver_measure(owner, owner->y, self->sizes, NULL);
  solver_measure(owner, owner->work[STEP], lengths, NULL);
  for (size_t k = 0; k < owner->model->count; k++) {
    owner->state->largest[k] = fmax(owner->state->largest[k], self->sizes[k]);
    self->sizes[k] += lengths[k] + PAST_SHARE * owner->state->largest[k] + DBL_MIN;
    if (found->radius > 0) self->sizes[k] += TERM_SHARE * found->term_size[k] / found->radius;
  }
}

/* The step from `y` into `step`, within a backward Euler step from the solver's own y. Its size is
 * infinite if the rates there are not finite. */
static bool find_step(newton *self, double *y, double *step, double *size, anisph_error **error) {
  solver_evaluate(
      self->solver, self->time, y, NULL,
      &(vector_sum){step, {self->shift, -self->shift}, {self->solver->y, y}, .rate = 1});
  double sizes[STATE_LIMIT];
  solver_measure(self->solver, step, sizes, NULL);
  *size = 0;
  for (size_t k = 0; k < self->solver->model->count; k++)
    *size += isfinite(sizes[k]) ? 0 : INFINITY;
  if (isinf(*size)) return true;
  ANISPH_TRY(jacobian_solve(self->solver->jacobian, step, error));
  if (y == self->solver->y) take_sizes(self);
  *size = relative_size(self, step);
  return true;
}

/* Moves y by the longest share of the step that passes. `contraction` is infinite if none does, and
 * 1 if it was less than the whole. */
static bool move(newton *self, double size, double *contraction, anisph_error **error) {
  solver *owner = self->solver;
  for (int halvings = 0; halvings <= HALVINGS; halvings++) {
    const double share = ldexp(1, -halvings);
    double following;
    solver_sum(owner,
               &(vector_sum){owner->next, {1, share}, .vector = {owner->y, owner->work[STEP]}});
    ANISPH_TRY(find_step(self, owner->next, owner->work[FOLLOWING], &following, error));
    if (!(following <= (1 - share / 8) * size) && size > SLOWED_TOLERANCE) continue;
    solver_sum(owner, &(vector_sum){owner->y, {1}, .vector = {owner->next}});
    *contraction = halvings ? 1 : following / (size + DBL_MIN);
    return true;
  }
  *contraction = INFINITY;
  return true;
}

/* After a step of this size and contraction, for the next factorisation. */
static void choose_shift(newton *self, double size, double contraction) {
  const double first = FIRST_SHIFT * self->solver->survey.found->radius;
  if (isinf(contraction)) {
    self->shift = fmax(self->shift * self->growth, first);
    self->growth = fmin(self->growth * SHIFT_GROWTH, LARGEST_GROWTH);
    self->is_newton = false;
    return;
  }
  self->growth = SHIFT_GROWTH;
  if (contraction < 1)
    self->shift /= contraction < GOOD_CONTRACTION ? SHIFT_GROWTH : sqrt(SHIFT_GROWTH);
  self->is_newton |=
      self->shift < first / LARGEST_GROWTH || (size <= STALLED_TOLERANCE && self->shift < first);
}

/* Once short waves are damped, Newton's method needs all of that damping in its matrix. */
static void complete_jacobian(solver *self) {
  for (size_t k = 0; k < self->model->count && !self->jacobian_is_whole; k++) {
    if (self->model->damping_speeds[k] == 0) continue;
    jacobian_destroy(self->jacobian);
    self->jacobian = jacobian_create(self->model, self->rates, self->jacobian_is_whole = true);
  }
}

static bool iterate(solver *owner, anisph_error **error) {
  anisph_instance *instance = owner->model->instance;
  newton self = {owner, owner->earliest, .growth = SHIFT_GROWTH, .is_newton = true};
  bool renew = true;
  double last_size = INFINITY;
  for (int iteration = 1; iteration <= ITERATION_LIMIT && isfinite(self.shift); iteration++) {
    ANISPH_TRY(anisph_instance_progress(instance, "seeking the steady state", NAN, error));
    anisph_instance_report(instance, "steady_iterations", iteration);
    anisph_factor_result result = ANISPH_FACTOR_DONE;
    if (renew) {
      survey_take(&owner->survey, self.time, owner->y);
      complete_jacobian(owner);
      if (self.is_newton) self.shift = fmax(LEAST_SHIFT * owner->survey.found->radius, TINY_SHIFT);
      result = jacobian_factor(owner->jacobian, self.time, owner->y, self.shift, error);
      ANISPH_TRY(result != ANISPH_FACTOR_FAILED);
    }
    double size = INFINITY, contraction = INFINITY;
    if (result == ANISPH_FACTOR_DONE)
      ANISPH_TRY(find_step(&self, owner->y, owner->work[STEP], &size, error));
    if (isfinite(size)) ANISPH_TRY(move(&self, size, &contraction, error));
    /* The level of a closed body drifts by round-off over the shift, in steps that all pass. */
    const bool drifts = size > GOOD_CONTRACTION * last_size && contraction < GOOD_CONTRACTION;
    last_size = size;
    const bool stalled = drifts || (renew && contraction >= 1) ||
                         (size <= SLOWED_TOLERANCE && contraction > GOOD_CONTRACTION);
    if (self.is_newton && size <= STALLED_TOLERANCE && (size * contraction <= TOLERANCE || stalled))
      return true;
    const bool was_newton = self.is_newton;
    if (!was_newton || (renew && isinf(contraction))) choose_shift(&self, size, contraction);
    /* The damping of short waves follows the speeds, which a long step changes. */
    renew = !was_newton || contraction > GOOD_CONTRACTION ||
            (size > LONG_STEP && owner->model->upwind[0]);
  }
  return solver_fail(owner, self.worst, self.time,
                     "found no steady state; give a wall that fixes its level, start from a nearer "
                     "`initial`, or run it in time",
                     error);
}

bool solver_find_steady(solver *self, anisph_error **error) {
  self->earliest = self->latest = anisph_instance_timing(self->model->instance)->start;
  ANISPH_TRY(solver_reserve(self, VECTORS, error));
  model_load(self->model, self->y);
  const bool found = iterate(self, error);
  model_store(self->model, self->y);
  return found;
}
