/* A fourth-order, L-stable implicit step: five solves with one matrix, and a sixth for the error.
 */
#include "stepper.h"

#include <string.h>

enum { STAGES = 6, ITERATION_LIMIT = 7 };
enum { RIGHT, CHANGE, BASE, SOURCE, SLOPES, ARRAYS = SLOPES + STAGES };

static const double GAMMA = 0.25;
static const double AT[STAGES] = {0, 0.5, 0.332, 0.62, 0.85, 1};
static const double TABLEAU[STAGES][STAGES] = {
    {0},
    {0.25},
    {8611.0 / 62500, -1743.0 / 31250},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
     2285395.0 / 8070912},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}};
static const double THIRD_ORDER[STAGES] = {4586570599.0 / 29645900160, 0,
                                           178811875.0 / 945068544,    814220225.0 / 1159782912,
                                           -3700637.0 / 11593932,      61727.0 / 225920};

/* Steps that differ by the host's round-off share a factorisation. */
static double rounded(double step) {
  int exponent;
  double fraction = frexp(step, &exponent);
  return ldexp(round(ldexp(fraction, 36)), exponent - 36);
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
  anisph_factor_result result = anisph_resolvent_factor(self->resolvent, 1 / (GAMMA * step), slope,
                                                        self->monotone ? 1e-13 : 0, error);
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
  double *y = self->next, *right = self->work[RIGHT], shift = 1 / (GAMMA * step), before = INFINITY;
  double *source = evolution->add_source ? self->work[SOURCE] : NULL;
  int least = step * stepper_measures(self)->radius > 1e5 ? 2 : 1;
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
                    (0.01 * stepper_tolerance(self) * stepper_scale(self, y));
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
  double factors[STAGES];
  for (size_t j = 0; j < STAGES; j++)
    factors[j] = (TABLEAU[STAGES - 1][j] - THIRD_ORDER[j]) / (GAMMA * step);
  combination sum = sum_of_slopes(self, self->work[RIGHT], NULL, factors, STAGES);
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
  for (size_t i = 1; i < STAGES && *most_rounds <= ITERATION_LIMIT; i++) {
    combination sum = sum_of_slopes(self, base, self->u, TABLEAU[i], i);
    combine(self, &sum);
    int rounds;
    ANISPH_TRY(solve_stage(self, time + AT[i] * step, step, &rounds, error));
    *most_rounds = MAX(*most_rounds, rounds);
    combine(self, &(combination){self->work[SLOPES + i], base, .share = {1 / GAMMA},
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
  if (rounds > 4) self->state->slope_step = 0;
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
