/* The loop over steps: their length, and whether each one stands. */
#include "stepper.h"

#include <anisph/step_control.h>

/* By so much of its size may u pass a bound. It does not add up from step to step. */
static const double BOUND_SLACK = 1e-13;
/* Steps in a row that may miss the tolerance at the shortest length, as they do across a jump, or
 * while a field that was all zeros has no size to measure against. */
enum { FORCED_STEPS = 8, FORCED_STEPS_FROM_ZERO = 200 };
/* For operators of second order and of fourth, whose errors in space are far smaller. */
static const double DEFAULT_TOLERANCE = 1e-6, FINE_TOLERANCE = 1e-8, LEAST_TOLERANCE = 1e-12;
/* `roughness` gains 1 for a refused step, and loses the first of these for one that stands. From
 * the second on, the default tolerance doubles with each further third, up to the last. */
static const double SMOOTHING = 0.3, ROUGH = 150, ROUGHNESS_TO_DOUBLE = 20, EASED_TOLERANCE = 1e-4;
/* Shares of the run: the first step, the longest under a source of time, and the least advance. */
static const double FIRST_STEP = 1.0 / 1024, SAMPLING_STEP = 1.0 / 32, LEAST_ADVANCE = 1e-7;
/* The most implicit steps in an advance, and what each costs in products. */
static const double IMPLICIT_STEPS = 8, IMPLICIT_PRODUCTS = 2000;
/* A field that outgrows its sources by this factor shows an unstable scheme. A row's sum below this
 * share of the diagonal is round-off. */
static const double UNSTABLE_GROWTH = 100, NEGLIGIBLE_SUM = 1e-10;
/* With up to this many Euler steps in a step, `ssp` is as cheap as the others. */
static const double FEW_EULER_STEPS = 16;
/* The steps for which the length may not grow: after one that left the bounds, and after a refusal.
 */
enum { HOLD_AFTER_STRAYING = 4, HOLD_AFTER_REFUSAL = 1 };

bool stepper_prepare(stepper *self, anisph_instance *instance, const anisph_evolution *evolution,
                     const method *first, anisph_error **error) {
  const anisph_timing *timing = anisph_instance_timing(instance);
  self->instance = instance;
  self->evolution = evolution;
  self->particles = anisph_instance_particles(instance);
  self->method = first;
  self->state =
      (stepper_state *)anisph_block_add(instance, "state", sizeof *self->state / sizeof(double));
  self->duration = timing->end > timing->start ? timing->end - timing->start : INFINITY;
  self->controlled = evolution->typical_step == 0 || timing->tolerance > 0;
  if (evolution->source_uses_field && (self->choose || first == &esdirk_method)) {
    self->slope = ANISPH_FIELD_ADD(instance, error, .name = "slope", .flags = ANISPH_FIELD_PRIVATE);
    ANISPH_TRY(self->slope);
  }
  return stepper_refresh(self, error);
}

bool stepper_refresh(void *data, anisph_error **error) {
  stepper *self = data;
  const anisph_evolution *evolution = self->evolution;
  self->monotone = evolution->traits & ANISPH_MONOTONE;
  self->source_varies =
      evolution->add_source && (evolution->source_uses_time || evolution->source_uses_field);
  self->row_sum_known = false;
  self->least_size = NAN;
  self->factored_step = 0;
  ANISPH_CHECK(isfinite(stepper_measures(self)->radius), error, ANISPH_ERROR_RUN,
               "the weights for field '%s' are not finite; check its diffusivity",
               anisph_field_describe(evolution->field)->name);
  return true;
}

void stepper_destroy(void *data) { anisph_resolvent_destroy(((stepper *)data)->resolvent); }

static const method *stepper_method(const stepper *self) {
  return self->state->implicit != 0 ? &esdirk_method : self->method;
}

/* What the error allows. A series for a constant source has none to speak of. */
static double wanted_step(const stepper *self) {
  if (self->state->step > 0) return self->state->step;
  bool is_exact = stepper_method(self) == &series_method && !self->source_varies;
  return self->controlled && !is_exact ? FIRST_STEP * self->duration : INFINITY;
}

static double next_step(const stepper *self) {
  double step =
      fmin(stepper_method(self)->longest(self), anisph_instance_timing(self->instance)->step);
  /* No estimate sees a pulse that falls between the samples of a source. */
  if (self->controlled && self->evolution->source_uses_time)
    step = fmin(step, SAMPLING_STEP * self->duration);
  return fmin(step, wanted_step(self));
}

/* The host's work on each step would outweigh steps that shrink to nothing. Implicit steps go
 * several to an advance, which divides evenly and so needs no factorisation for a remainder. */
double stepper_step_limit(void *data, double time) {
  (void)time;
  const stepper *self = data;
  if (!self->controlled) return INFINITY;
  double step = next_step(self);
  if (stepper_method(self)->on_ladder)
    step *= anisph_step_ladder(
        fmin(IMPLICIT_STEPS, 1 + stepper_product_budget(self) / IMPLICIT_PRODUCTS));
  return isinf(self->duration) ? step : fmax(step, LEAST_ADVANCE * self->duration);
}

/* A source with a moving edge jumps at each particle in turn. To find every jump would take many
 * steps for each particle, and gain less than the spacing loses, so the default gives way. */
double stepper_tolerance(const stepper *self) {
  double given = anisph_instance_timing(self->instance)->tolerance;
  if (given > 0) return fmax(given, LEAST_TOLERANCE);
  double usual = self->evolution->order > 2 ? FINE_TOLERANCE : DEFAULT_TOLERANCE,
         jumps = self->state->roughness - ROUGH;
  if (jumps <= 0 || !self->source_varies) return usual;
  anisph_instance_warn(self->instance,
                       "the source of '%s' jumps again and again, so its tolerance is "
                       "eased to at most %g; smooth the jumps, or set `time.tolerance`",
                       anisph_field_describe(self->evolution->field)->name, EASED_TOLERANCE);
  return fmin(usual * exp2(jumps / ROUGHNESS_TO_DOUBLE), EASED_TOLERANCE);
}

static bool reserve(stepper *self, size_t arrays, anisph_error **error) {
  for (size_t k = 0; k < arrays; k++) ANISPH_TRY(stepper_allocate(self, &self->work[k], error));
  return true;
}

static double size_of(extent range) { return fmax(-range.low, range.high); }

/* An overshoot that an earlier step was allowed does not move the bounds. */
static extent starting_bounds(const stepper *self, extent before) {
  const stepper_state *state = self->state;
  double slack = 2 * BOUND_SLACK * size_of(before);
  return (extent){before.low > state->low - slack ? fmax(before.low, state->low) : before.low,
                  before.high < state->high + slack ? fmin(before.high, state->high) : before.high};
}

typedef struct {
  step_outcome outcome;
  extent before, after, bounds;
  bool strays; /* out of the bounds of a monotone stencil */
} attempt;

static bool try_step(stepper *self, const method *using, double time, double step, attempt *made,
                     anisph_error **error) {
  size_t for_source = self->source_varies ? using->source_arrays
                                          : self->evolution->add_source && using->source_arrays;
  ANISPH_TRY(reserve(self, using->arrays + for_source, error));
  self->checked = self->controlled || !using->in_place || self->evolution->source_uses_field ||
                  (self->monotone && !using->keeps_bounds);
  made->outcome = (step_outcome){.growth = 4};
  self->next = self->u;
  if (!self->checked) return using->step(self, time, step, &made->outcome, error);

  ANISPH_TRY(stepper_allocate(self, &self->trial, error) && stepper_know_least_size(self, error));
  if (self->monotone || self->evolution->add_source) ANISPH_TRY(stepper_know_row_sums(self, error));
  self->next = self->trial;
  self->reach = (source_reach){.pull = {INFINITY, -INFINITY}};
  ANISPH_TRY(using->step(self, time, step, &made->outcome, error));
  made->before = extent_of(self, self->u);
  made->after = extent_of(self, self->next);
  made->bounds = starting_bounds(self, made->before);
  bool guarded = self->monotone && !using->keeps_bounds;
  if (guarded || !self->evolution->source_uses_field)
    ANISPH_TRY(stepper_bounds(self, time, step, &made->bounds, error));
  double slack = BOUND_SLACK * fmax(size_of(made->before), size_of(made->after));
  made->strays = guarded && (made->after.low < made->bounds.low - slack ||
                             made->after.high > made->bounds.high + slack);
  return true;
}

static void propose_step(stepper *self, double step, const attempt *made, bool accepted) {
  stepper_state *state = self->state;
  const method *current = stepper_method(self);
  anisph_step_control control = {current->order, .safety = 0.85, .least = 0.125,
                                 .most = made->strays ? 0.5 : made->outcome.growth};
  double factor = anisph_step_factor(control, made->outcome.error);
  if (accepted && state->hold > 0) {
    state->hold--;
    factor = fmin(factor, 1);
  }
  state->roughness =
      CLAMP(state->roughness + (accepted ? -SMOOTHING : !made->strays), 0, 3 * ROUGH);
  if (!accepted) state->hold = made->strays ? HOLD_AFTER_STRAYING : HOLD_AFTER_REFUSAL;
  if (current->on_ladder) factor = accepted && factor < 1 ? 1 : anisph_step_ladder(factor);
  /* A step that the caller cut short says nothing against a longer one. */
  if (factor < 1 || step * factor > wanted_step(self)) state->step = step * factor;
}

/* Unless some row sums to more than zero, growth beyond the bounds is an unstable stencil. */
static bool accept(stepper *self, double time, const attempt *made, anisph_error **error) {
  stepper_state *state = self->state;
  combine(self, &(combination){.out = self->u, .base = self->next});
  state->size = fmax(state->size, size_of(made->after));
  state->low = made->bounds.low;
  state->high = made->bounds.high;
  if (self->evolution->source_uses_field || size_of(made->bounds) == 0) return true;
  state->excess = fmax(0, state->excess + log(size_of(made->after) / size_of(made->bounds)));
  if (state->excess < log(UNSTABLE_GROWTH)) return true;
  ANISPH_TRY(stepper_know_row_sums(self, error));
  state->excess = 0;
  return extent_of(self, self->row_sum).high > NEGLIGIBLE_SUM * stepper_measures(self)->diagonal ||
         stepper_fail(self, time,
                      "grows with no source to cause it: the scheme is unstable on these "
                      "particles; use `scheme: monotone`, less jitter or a finer spacing",
                      error);
}

static void report(const stepper *self) {
  const stepper_state *state = self->state;
  static const char *const names[] = {"chebyshev_steps", "rkc_steps",      "ssp_steps",
                                      "esdirk_steps",    "rejected_steps", "products",
                                      "solves",          "factorisations"};
  double counts[] = {state->steps[SERIES], state->steps[RKC],   state->steps[SSP],
                     state->steps[ESDIRK], state->rejected,     state->products,
                     state->solves,        self->factorisations};
  for (size_t k = 0; k < G_N_ELEMENTS(names); k++)
    if (counts[k] > 0) anisph_instance_report(self->instance, names[k], counts[k]);
}

bool stepper_advance(void *data, double time, double dt, anisph_error **error) {
  stepper *self = data;
  double shortest =
      anisph_step_shortest(time, fmax(dt, isinf(self->duration) ? 0 : self->duration));
  double margin = fmin(shortest / 4, dt / 2);
  self->u = anisph_field_values(self->evolution->field, 0);
  self->times = (extent){time + margin, time + dt - margin};
  if (self->choose) ANISPH_TRY(reserve(self, 2, error) && self->choose(self, time, dt, error));

  bool fall_back = false;
  int most_forced = self->state->size > 0 ? FORCED_STEPS : FORCED_STEPS_FROM_ZERO;
  for (double left = dt, forced = 0; left > 0;) {
    double step = anisph_step_divide(left, fmax(next_step(self), shortest));
    double now = time + (dt - left);
    const method *using = fall_back ? &ssp_method : stepper_method(self);
    attempt made = {0};
    ANISPH_TRY(try_step(self, using, now, step, &made, error));
    /* A step that strays is taken again, shorter, until a method that cannot stray is as cheap. */
    fall_back = made.strays &&
                (step * stepper_measures(self)->diagonal < FEW_EULER_STEPS || step < 2 * shortest);
    bool accepted = made.outcome.error <= 1 && !made.strays;
    if (accepted) forced = fmax(0, forced - 0.25);
    if (!accepted && !fall_back && step < 2 * shortest) {
      if (!isfinite(made.outcome.error) || ++forced > most_forced)
        return stepper_fail(self, now + step,
                            "no step is short enough to follow it: it blows up, or its source "
                            "jumps back and forth; check the source, and smooth any jump",
                            error);
      accepted = true;
    }
    if (self->checked && !fall_back) propose_step(self, step, &made, accepted);
    if (!accepted) {
      self->state->rejected++;
      continue;
    }
    if (self->checked) ANISPH_TRY(accept(self, now + step, &made, error));
    self->state->steps[using->index]++;
    left = step < left ? left - step : 0;
  }
  report(self);
  return true;
}
