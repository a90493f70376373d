/* A fourth-order, L-stable implicit step: five solves with one matrix, and a sixth for the error.
 */
#include "esdirk_tableau.h"
#include "stepper.h"

#include <string.h>

enum { ITERATION_LIMIT = 7 };
enum { RIGHT, CHANGE, BASE, SOURCE, SLOPES, ARRAYS = SLOPES + ESDIRK_STAGES };

/* Newton's method may leave this share of the tolerance. Past these rounds its slope is renewed. */
static const double NEWTON_SHARE = 0.01;
enum { SLOW_ROUNDS = 4 };
/* Beyond this step times radius, one solve loses too many digits. */
static const double VERY_STIFF = 1e5;
/* Of an iterative solve that has to keep bounds to round-off. */
static const double BOUNDED_SOLVE_TOLERANCE = 1e-13;
/* The bits of a step that count when two are compared. */
enum { STEP_BITS = 36 };

/* Steps that differ by the host's round-off share a factorisation. */
static double rounded(double step) {
  int exponent;
  double fraction = frexp(step, &exponent);
  return ldexp(round(ldexp(fraction, STEP_BITS)), exponent - STEP_BITS);
}

/* The factorisation is a cache of the step and the field `slope`, which the host may put back. */
static anisph_factor_result factor(stepper *self, double step, anisph_error **error) {
  const double *slope = self->slope ? anisph_field_values(self->slope, 0) : NULL;
  size_t bytes = self->particles->owned * sizeof *slope;
  double stale = step != self->factored_step;
  if (slope) {
    if (!stepper_allocate(self, &self->factored_slope, error)) return ANISPH_FACTOR_FAILED;
    stale += memcmp(slope, self->factored_slope, bytes) != 0;
    anisph_ranks_reduce(self->particles, ANISPH_MAX, &stale, 1);
    memcpy(self->factored_slope, slope, bytes);
  }
  if (stale == 0) return ANISPH_FACTOR_DONE;
  if (!self->resolvent)
    self->resolvent = anisph_resolvent_create(self->instance, self->evolution, error);
  if (!self->resolvent) return ANISPH_FACTOR_FAILED;
  anisph_factor_result result =
      anisph_resolvent_factor(self->resolvent, 1 / (ESDIRK_GAMMA * step), slope,
                              self->monotone ? BOUNDED_SOLVE_TOLERANCE : 0, error);
  self->factored_step = result == ANISPH_FACTOR_DONE ? step : 0;
  self->factorisations++;
  return result;
}

static bool solve(stepper *self, anisph_error **error) {
  self->state->solves++;
  return anisph_resolvent_solve(self->resolvent, self->work[RIGHT], self->work[CHANGE], error);
}

/* Brings `next` to Y = base + gamma h F(Y) by Newton's method, and counts its rounds; more than
 * ITERATION_LIMIT means that it failed. A second round mends the round-off of a very stiff solve.
 */
static bool solve_stage(stepper *self, double time, double step, int *rounds,
                        anisph_error **error) {
  const anisph_evolution *evolution = self->evolution;
  double *y = self->next, *right = self->work[RIGHT], shift = 1 / (ESDIRK_GAMMA * step),
         before = INFINITY;
  double *source = evolution->add_source ? self->work[SOURCE] : NULL;
  int least = step * stepper_measures(self)->radius > VERY_STIFF ? 2 : 1;
  for (*rounds = 1; *rounds <= ITERATION_LIMIT; ++*rounds) {
    if (evolution->source_uses_field || (self->source_varies && *rounds == 1))
      ANISPH_TRY(stepper_source(self, time, y, source, error));
    combine(self, &(combination){right, y, 1, .factor = {1}, .term = {source}, .share = {shift},
                                 .other = {self->work[BASE]}, .without_base = true});
    if (!isfinite(root_mean_square(self, right))) break;
    ANISPH_TRY(solve(self, error));
    combine(self, &(combination){y, y, .factor = {1}, .term = {self->work[CHANGE]}});
    if (!evolution->source_uses_field) {
      if (*rounds == least) return true;
      continue;
    }
    double change = root_mean_square(self, self->work[CHANGE]) /
                    (NEWTON_SHARE * stepper_tolerance(self) * stepper_scale(self, y));
    if (change <= 1 || (*rounds > 1 && change * change < 0.5 * before)) return true;
    if (!(change < before)) break;
    before = change;
  }
  *rounds = ITERATION_LIMIT + 1;
  return true;
}

static combination sum_of_slopes(stepper *self, double *out, const double *base,
                                 const double *factors, size_t count) {
  combination sum = {.out = out, .base = base};
  for (size_t j = 0; j < count; j++) {
    sum.factor[j] = factors[j];
    sum.term[j] = self->work[SLOPES + j];
  }
  return sum;
}

/* Passing the estimate through the matrix stops stiff modes, which the step damps, from counting.
 */
static bool estimate(stepper *self, double step, step_outcome *outcome, anisph_error **error) {
  double factors[ESDIRK_STAGES];
  for (size_t j = 0; j < ESDIRK_STAGES; j++)
    factors[j] = esdirk_error_weight(j) / (ESDIRK_GAMMA * step);
  combination sum = sum_of_slopes(self, self->work[RIGHT], NULL, factors, ESDIRK_STAGES);
  combine(self, &sum);
  ANISPH_TRY(solve(self, error));
  outcome->error = root_mean_square(self, self->work[CHANGE]) /
                   (stepper_tolerance(self) * stepper_scale(self, self->next));
  return true;
}

static bool run_stages(stepper *self, double time, double step, int *most_rounds,
                       anisph_error **error) {
  double *source = self->evolution->add_source ? self->work[SOURCE] : NULL,
         *base = self->work[BASE];
  anisph_factor_result result = factor(self, step, error);
  *most_rounds = result == ANISPH_FACTOR_DONE ? 0 : ITERATION_LIMIT + 1;
  if (result != ANISPH_FACTOR_DONE) return result != ANISPH_FACTOR_FAILED;
  if (source) ANISPH_TRY(stepper_source(self, time, self->u, source, error));
  combine(self, &(combination){self->work[SLOPES], self->u, step, .factor = {step},
                               .term = {source}, .without_base = true});
  combine(self, &(combination){.out = self->next, .base = self->u});
  for (size_t i = 1; i < ESDIRK_STAGES && *most_rounds <= ITERATION_LIMIT; i++) {
    combination sum = sum_of_slopes(self, base, self->u, ESDIRK_TABLEAU[i], i);
    combine(self, &sum);
    int rounds;
    ANISPH_TRY(solve_stage(self, time + ESDIRK_AT[i] * step, step, &rounds, error));
    *most_rounds = MAX(*most_rounds, rounds);
    combine(self, &(combination){self->work[SLOPES + i], base, .share = {1 / ESDIRK_GAMMA},
                                 .other = {self->next}, .without_base = true});
  }
  return true;
}

static bool step_esdirk(stepper *self, double time, double step, step_outcome *outcome,
                        anisph_error **error) {
  int rounds = ITERATION_LIMIT + 1;
  step = rounded(step);
  /* A new factorisation may as well have a new slope; an old one gets it when Newton's is slow. */
  bool renew = self->slope && step != self->state->slope_step;
  for (int pass = 0; pass < 2 && rounds > ITERATION_LIMIT; pass++, renew = true) {
    if (renew) {
      ANISPH_TRY(anisph_evolution_slope(
          self->evolution, self->particles, fmax(time, self->times.low), self->u,
          anisph_field_values(self->slope, 0), self->work[RIGHT], error));
      self->state->slope_step = step;
    }
    ANISPH_TRY(run_stages(self, time, step, &rounds, error));
    if (renew || !self->slope) break;
  }
  if (rounds > SLOW_ROUNDS) self->state->slope_step = 0;
  if (rounds > ITERATION_LIMIT) outcome->error = INFINITY;
  return rounds > ITERATION_LIMIT || !self->controlled || estimate(self, step, outcome, error);
}

static double longest(const stepper *self) {
  (void)self;
  return INFINITY;
}

const method esdirk_method = {ESDIRK,
                              .order = 4,
                              .arrays = ARRAYS,
                              .on_ladder = true,
                              .longest = longest,
                              .step = step_esdirk};
