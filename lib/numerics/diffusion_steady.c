/* The steady state of a closed body, in which any constant could be added to u. It exists if what
 * enters balances what leaves, and is the one that a run in time would reach: backward Euler steps,
 * each far longer than the slowest decay, which keep the total. */
#include "numerics/diffusion_parts.h"

#include <math.h>

enum { MOST_STEPS = 30 };
/* Of all that enters and leaves: quadrature explains a smaller imbalance, which is spread evenly.
 */
static const double imbalance_limit = 0.01;
/* The rate of a step, as a share of the slowest decay, and its floor against round-off as a share
 * of the fastest. */
static const double step_share = 1e-2, least_step_share = 1e-13;
/* Of the size of u: the change at which to stop. */
static const double tolerance = 1e-9;

typedef struct {
  const anisph_diffusion *diffusion;
  const anisph_evolution *evolution;
  double time;
  double *u, *source, *residual, *change;
} closed_problem;

/* The sum of the storage times `values`, or times their sizes; NULL stands for ones. */
static double total(const closed_problem *self, const double *values, bool of_sizes) {
  const anisph_particles *particles = self->diffusion->particles;
  const double *storage = diffusion_storage(self->diffusion);
  double sum = 0;
  for (size_t i = 0; i < particles->owned; i++)
    sum += storage[i] * (!values ? 1 : of_sizes ? fabs(values[i]) : values[i]);
  anisph_ranks_reduce(particles, ANISPH_SUM, &sum, 1);
  return sum;
}

/* The net gain, and the sum of the gains' sizes. Walls count with their fluxes as given. */
static void find_balance(closed_problem *self, double balance[2]) {
  const size_t owned = self->diffusion->particles->owned;
  double *inside = self->residual;
  for (size_t i = 0; i < owned; i++) inside[i] = -self->source[i];
  diffusion_add_wall_terms(self->diffusion, self->time, self->u, inside);
  inflow_given(self->diffusion, self->time, self->u, balance);
  balance[0] -= total(self, inside, false);
  balance[1] += total(self, inside, true);
}

static bool settle(closed_problem *self, anisph_resolvent *resolvent, anisph_error **error) {
  const anisph_diffusion *diffusion = self->diffusion;
  const size_t owned = diffusion->particles->owned;
  const double shift = fmax(step_share * diffusion->slowest_rate,
                            least_step_share * anisph_stencil_measure(diffusion->stencil)->radius);
  const anisph_factor_result result = anisph_resolvent_factor(resolvent, shift, NULL, 0, error);
  ANISPH_TRY(result != ANISPH_FACTOR_FAILED);
  const double storage = total(self, NULL, false);
  double surplus = total(self, self->source, false) / storage;
  for (int step = 0; step < MOST_STEPS && result == ANISPH_FACTOR_DONE; step++) {
    anisph_stencil_apply(diffusion->stencil, self->u, self->residual);
    for (size_t i = 0; i < owned; i++) self->residual[i] += self->source[i] - surplus;
    ANISPH_TRY(anisph_resolvent_solve(resolvent, self->residual, self->change, error));
    /* A scheme that conserves only to its order shows a further surplus as a rise of the mean. */
    const double rise = total(self, self->change, false) / storage;
    surplus += shift * rise;
    for (size_t i = 0; i < owned; i++) self->u[i] += self->change[i] -= rise;
    if (total(self, self->change, true) <= tolerance * total(self, self->u, true)) return true;
  }
  return anisph_error_set(error, ANISPH_ERROR_RUN,
                          "found no steady state of '%s': if the body has separate parts, what "
                          "enters each must leave it, or some wall of it needs a `value`",
                          anisph_field_describe(self->evolution->field)->name);
}

bool anisph_diffusion_solve_steady(const anisph_diffusion *diffusion, anisph_instance *parent,
                                   const anisph_evolution *evolution, double time,
                                   anisph_error **error) {
  if (!diffusion->has_free_level || evolution->source_uses_field || !diffusion->problem.field)
    return anisph_evolution_solve_steady(parent, evolution, time, error);
  const size_t count = diffusion->particles->count;
  g_autofree double *arrays = g_new0(double, 3 * count + 1);
  closed_problem self = {
      diffusion,      evolution,         time, anisph_field_values(evolution->field, 0), arrays,
      arrays + count, arrays + 2 * count};
  ANISPH_TRY(
      anisph_evolution_source(evolution, diffusion->particles, time, self.u, self.source, error));
  double balance[2];
  find_balance(&self, balance);
  /* With nothing to drive it, a wall has probably been forgotten, and the host's message says so.
   */
  if (!isfinite(balance[1]) || (balance[1] == 0 && !diffusion->problem.velocity))
    return anisph_evolution_solve_steady(parent, evolution, time, error);
  ANISPH_CHECK(fabs(balance[0]) <= imbalance_limit * balance[1] / 2, error, ANISPH_ERROR_INPUT,
               "'%s' has no single steady state, since nothing fixes its level, and %g enters in "
               "unit time while %g leaves; make those equal, give some wall a `value` or a "
               "`transfer`, or run it in time",
               anisph_field_describe(evolution->field)->name, (balance[1] + balance[0]) / 2,
               (balance[1] - balance[0]) / 2);
  anisph_instance_report(parent, "imbalance", balance[0]);
  anisph_resolvent *resolvent = anisph_resolvent_create(parent, evolution, error);
  const bool ok = resolvent && settle(&self, resolvent, error);
  anisph_resolvent_destroy(resolvent);
  return ok;
}
