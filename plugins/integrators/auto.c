/* The default integrator: it takes whichever of `chebyshev`, `rkc`, `ssp` and `esdirk` should
 * cost least. Costs are counts, in nanoseconds of a typical core, so no clock enters a result.
 *
 *     time: {end: 1, integrator: auto} */
#include "common/stepper.h"

/* For each weight of the stencil; each evaluation of a formula; each entry of a factor, in a solve
 * and in its making; each multiplication of a factorisation; loading the libraries. */
static const double WEIGHT = 0.15, FORMULA = 30, SOLVE = 1.5, ENTRY = 25, DENSE = 0.05,
                    LOADING = 2e7;
/* What an implicit run from rough data takes, and what an iterative solve takes. */
static const double STEPS = 150, FACTORISATIONS = 20, SOLVES = 6, PRODUCTS_A_SOLVE = 250;

/* The fixed cost of a product; the cost of assembling a matrix, and that beyond which one implicit
 * step is worth a look, both in products; the samples of the source in a step of the series. */
static const double PRODUCT_START = 500, ASSEMBLY_PRODUCTS = 200, MANY_PRODUCTS = 200,
                    SERIES_SAMPLES = 5, ITERATED_SERIES_SAMPLES = 20;
/* The most Euler steps in a run that are spent to keep the bounds of a source. */
static const double EULER_STEP_LIMIT = 3000;
/* An explicit step may be this share of the source's time scale. An advance below the second share
 * of the stable step was cut short by something else. */
static const double STIFF_SHARE = 0.5, CUT_SHARE = 0.4;

static double product_cost(const stepper *self) {
  return PRODUCT_START + WEIGHT * stepper_product_work(self);
}

static double source_cost(const stepper *self) {
  return self->source_varies ? FORMULA * self->particles->total : 0;
}

static double explicit_cost(const stepper *self, const method *candidate, double span,
                            double step) {
  step = fmin(step, candidate->longest(self));
  double products = candidate->products(self, step), sources = products;
  if (candidate == &series_method)
    sources = self->evolution->source_uses_field ? ITERATED_SERIES_SAMPLES : SERIES_SAMPLES;
  return span / step * (products * product_cost(self) + sources * source_cost(self));
}

static double implicit_cost(const stepper *self, double steps, double factorisations) {
  anisph_solver_cost cost =
      anisph_solver_estimate(self->particles, 1, lround(stepper_measures(self)->mean_width));
  double solve = SOLVE * cost.factor_entries,
         factor = ENTRY * cost.factor_entries + DENSE * cost.factor_work;
  if (cost.iterate) solve = factor = PRODUCTS_A_SOLVE * product_cost(self);
  double stage = solve + 2 * product_cost(self) + source_cost(self);
  return steps * SOLVES * stage * (self->evolution->source_uses_field ? 2 : 1) +
         factorisations * (factor + ASSEMBLY_PRODUCTS * product_cost(self));
}

/* The caller sets the steps, which may differ each time, as may the stencil. */
static const method *cheapest_step(const stepper *self, double dt) {
  const method *best = self->monotone ? &ssp_method : &rkc_method;
  double cost = explicit_cost(self, best, dt, dt),
         series = explicit_cost(self, &series_method, dt, dt);
  if (series < cost) best = &series_method;
  cost = fmin(cost, series);
  return cost > MANY_PRODUCTS * product_cost(self) && implicit_cost(self, 1, 1) < cost
             ? &esdirk_method
             : best;
}

/* Only forward Euler steps keep whatever bounds a source in u has, so they are worth some cost. */
static const method *explicit_method(const stepper *self) {
  bool ssp = self->monotone && self->evolution->source_uses_field &&
             self->duration * stepper_measures(self)->diagonal < EULER_STEP_LIMIT;
  return ssp ? &ssp_method : &series_method;
}

/* Goes over to implicit steps, for good, once they would finish the run sooner. */
static bool choose(stepper *self, double time, double dt, anisph_error **error) {
  if (!self->controlled) self->method = cheapest_step(self, dt);
  if (!self->controlled || self->state->implicit != 0) return true;
  double stiffness, left = fmax(dt, anisph_instance_timing(self->instance)->end - time);
  ANISPH_TRY(stepper_stiffness(self, time, &stiffness, error));
  const method *current = self->method;
  double stable = fmin(current->longest(self), STIFF_SHARE / stiffness);
  /* Steps that results or other physics cut short would be as short if they were implicit. */
  double forced =
      left / (dt < CUT_SHARE * stable ? dt : anisph_instance_timing(self->instance)->step);
  double implicit = LOADING + implicit_cost(self, STEPS + forced, FACTORISATIONS);
  self->state->implicit = implicit < explicit_cost(self, current, left, fmin(dt, stable));
  if (self->state->implicit != 0) self->state->step = 0;
  return true;
}

static bool prepare(void *data, anisph_instance *instance, const anisph_evolution *evolution,
                    anisph_error **error) {
  stepper *self = data;
  self->choose = choose;
  ANISPH_TRY(stepper_prepare(self, instance, evolution, NULL, error));
  self->method = explicit_method(self);
  return true;
}

STEPPER_PLUGIN("auto", "The integrator that should cost least, chosen as the run goes", prepare);
