/* A u + s(u) = 0 by Newton's method. Where no share of its step helps, backward Euler steps of
 * growing length lead towards the state that the body would settle in. */
#include <anisph/integrator.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* A linear problem needs one solve, and the rest only refine it. */
enum { ITERATION_LIMIT = 100, LINEAR_ITERATIONS = 4, HALVINGS = 12 };
/* Of the size of u: a smaller change ends the iteration. */
static const double TOLERANCE = 1e-9;
/* Under extreme contrasts round-off keeps the change above that. It is accepted up to the first
 * share, once the residual is below the second share of the terms that cancel in it. */
static const double STALLED_TOLERANCE = 1e-4, ROUND_OFF = 1e-15;
/* Of the largest diagonal: a smaller row sum is round-off. */
static const double NEGLIGIBLE_SUM = 1e-13;
/* The rate of a backward Euler step starts from this share of the fastest decay, rises and falls by
 * these factors, and drops to 0 once u changes by less than the last share. */
static const double LEAST_SHIFT = 1e-7, SHIFT_RISE = 8, SHIFT_FALL = 4, NEWTON_RANGE = 1e-3;
/* Of the first size of u: below this, u counts as having gone to zero. */
static const double VANISHED = 1e-6;

typedef struct {
  const anisph_evolution *evolution;
  const anisph_particles *particles;
  anisph_resolvent *resolvent;
  double time;
  double *u, *trial, *residual, *change, *slope;
} newton;

static void add_product(void *context, anisph_range range, const double *product) {
  double *residual = context;
  for (size_t i = range.begin; i < range.end; i++) residual[i] += product[i - range.begin];
}

static void add_squares(void *context, anisph_range range, double *sum) {
  const double *values = context;
  for (size_t i = range.begin; i < range.end; i++) *sum += values[i] * values[i];
}

static double norm(const newton *self, double *values) {
  double sum;
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_squares, values, &sum, 1);
  return sqrt(sum);
}

static bool find_residual(newton *self, double *u, anisph_error **error) {
  ANISPH_TRY(anisph_evolution_source(self->evolution, self->particles, self->time, u,
                                     self->residual, error));
  anisph_stencil_sweep(self->evolution->stencil, u, add_product, self->residual);
  return true;
}

/* Without a sink, a wall that fixes the level or a held region, any constant could be added. */
static bool check_level_is_fixed(newton *self, anisph_error **error) {
  const anisph_stencil *stencil = self->evolution->stencil;
  g_autofree uint32_t *columns = g_new(uint32_t, anisph_stencil_width(stencil));
  g_autofree double *weights = g_new(double, anisph_stencil_width(stencil));
  for (size_t i = 0; i < self->particles->owned; i++) self->trial[i] = 1;
  anisph_stencil_apply(stencil, self->trial, self->change);
  double fixed = self->evolution->source_uses_field;
  for (size_t i = 0; i < self->particles->owned && fixed == 0; i++)
    fixed = fabs(self->change[i]) > NEGLIGIBLE_SUM * anisph_stencil_measure(stencil)->diagonal ||
            anisph_stencil_row(stencil, i, columns, weights) == 0;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &fixed, 1);
  ANISPH_CHECK(fixed != 0, error, ANISPH_ERROR_INPUT,
               "'%s' has no single steady state, since nothing fixes its level; give some wall a "
               "`value` or a `transfer`, or run it in time",
               anisph_field_describe(self->evolution->field)->name);
  return true;
}

/* Fills `trial` with the next iterate, and says whether the matrix allowed one. */
static anisph_factor_result propose(newton *self, double shift, bool factor, anisph_error **error) {
  const anisph_evolution *evolution = self->evolution;
  double *slope = evolution->source_uses_field ? self->slope : NULL;
  if (slope && !anisph_evolution_slope(evolution, self->particles, self->time, self->u, slope,
                                       self->trial, error))
    return ANISPH_FACTOR_FAILED;
  anisph_factor_result result =
      factor ? anisph_resolvent_factor(self->resolvent, shift, slope, 0, error)
             : ANISPH_FACTOR_DONE;
  if (result != ANISPH_FACTOR_DONE) return result;
  if (!find_residual(self, self->u, error) ||
      !anisph_resolvent_solve(self->resolvent, self->residual, self->change, error))
    return ANISPH_FACTOR_FAILED;
  for (size_t i = 0; i < self->particles->owned; i++) self->trial[i] = self->u[i] + self->change[i];
  return ANISPH_FACTOR_DONE;
}

/* Halves Newton's step until the residual falls, as it must where a law has a kink. */
static bool backtrack(newton *self, double misfit, double *next, anisph_error **error) {
  for (int halving = 1; halving <= HALVINGS && !(*next < misfit); halving++) {
    for (size_t i = 0; i < self->particles->owned; i++)
      self->trial[i] = self->u[i] + ldexp(self->change[i], -halving);
    ANISPH_TRY(find_residual(self, self->trial, error));
    *next = norm(self, self->residual);
  }
  return true;
}

static bool iterate(newton *self, anisph_instance *parent, anisph_error **error) {
  const char *name = anisph_field_describe(self->evolution->field)->name;
  bool linear = !self->evolution->source_uses_field;
  const double radius = anisph_stencil_measure(self->evolution->stencil)->radius;
  double least_shift = LEAST_SHIFT * radius, shift = 0;
  ANISPH_TRY(find_residual(self, self->u, error));
  double misfit = norm(self, self->residual), first_size = norm(self, self->u), before = INFINITY;
  for (int iteration = 0;
       iteration < (linear ? LINEAR_ITERATIONS : ITERATION_LIMIT) && isfinite(misfit);
       iteration++) {
    anisph_instance_report(parent, "steady_iterations", iteration + 1);
    if (misfit == 0) return true;
    anisph_factor_result result = propose(self, shift, !linear || iteration == 0, error);
    ANISPH_TRY(result != ANISPH_FACTOR_FAILED);
    if (result == ANISPH_FACTOR_INDEFINITE && linear) break;
    double next = INFINITY, change = INFINITY, size = 0;
    if (result == ANISPH_FACTOR_DONE) {
      ANISPH_TRY(find_residual(self, self->trial, error));
      next = norm(self, self->residual);
      change = norm(self, self->change);
      size = fmax(norm(self, self->trial), VANISHED * first_size);
    }
    bool done = isfinite(size) && shift == 0 &&
                (change <= TOLERANCE * size || (linear && next <= TOLERANCE * misfit) ||
                 (change <= STALLED_TOLERANCE * size && change > before / 2 &&
                  next <= ROUND_OFF * radius * size));
    before = change;
    if (!done && !linear && shift == 0 && isfinite(change) && !(next <= misfit))
      ANISPH_TRY(backtrack(self, misfit, &next, error));
    if (!done && !linear && !(next <= (shift > 0 ? 2 : 1) * misfit)) {
      shift = fmax(SHIFT_RISE * shift, least_shift);
      continue;
    }
    memcpy(self->u, self->trial, self->particles->owned * sizeof *self->u);
    if (done) return true;
    misfit = next;
    shift = shift > least_shift && change > NEWTON_RANGE * size ? shift / SHIFT_FALL : 0;
  }
  return anisph_error_set(
      error, ANISPH_ERROR_RUN, "found no steady state of '%s': %s", name,
      !isfinite(misfit) ? "its source or a wall's value is not finite"
      : linear ? "the equations are singular; give each separate part of the body a wall with a "
                 "`value` or a `transfer`"
               : "its source may allow none; start from a nearer `initial`, or run it in time");
}

bool anisph_evolution_solve_steady(anisph_instance *parent, const anisph_evolution *evolution,
                                   double time, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(parent);
  size_t count = particles->count;
  g_autofree double *arrays = g_try_new0(double, 4 * count + 1);
  if (!arrays)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "out of memory for a steady solve; use a wider spacing");
  ANISPH_TRY(anisph_ranks_agree(particles, arrays, error) && arrays);
  newton self = {evolution,
                 particles,
                 .time = time,
                 .u = anisph_field_values(evolution->field, 0),
                 .trial = arrays,
                 .residual = arrays + count,
                 .change = arrays + 2 * count,
                 .slope = arrays + 3 * count};
  ANISPH_TRY(check_level_is_fixed(&self, error));
  self.resolvent = anisph_resolvent_create(parent, evolution, error);
  bool ok = self.resolvent && iterate(&self, parent, error);
  anisph_resolvent_destroy(self.resolvent);
  return ok;
}
