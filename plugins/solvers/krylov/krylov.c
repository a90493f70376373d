/* Conjugate gradients, or conjugate residuals for a matrix that is not symmetric, preconditioned by
 * aggregation multigrid (Notay 2010). For bodies too large to factorise.
 *
 *     time: {use: steady, solver: krylov} */
#include "multigrid.h"

#include <anisph/solver.h>
#include <math.h>

typedef struct {
  int64_t iterations;
  anisph_instance *instance;
  level finest;
  double tolerance;
} krylov;

/* Writes the blocks out as plain rows. */
static bool expand(level *self, const anisph_matrix *matrix) {
  size_t b = matrix->block, entries = matrix->row_first[self->size / b] * b * b, next = 0;
  size_t *first = level_allocate(self, self->size + 1, sizeof *first);
  uint32_t *columns = level_allocate(self, entries, sizeof *columns);
  double *values = level_allocate(self, entries, sizeof *values);
  if (!first || !columns || !values) return false;
  for (size_t row = 0; row < self->size; first[++row] = next)
    for (size_t k = matrix->row_first[row / b]; k < matrix->row_first[row / b + 1]; k++)
      for (size_t c = 0; c < b; c++, next++) {
        columns[next] = matrix->columns[k] * b + c;
        values[next] = matrix->values[(k * b + row % b) * b + c];
      }
  self->row_first = first;
  self->columns = columns;
  self->values = values;
  return true;
}

static anisph_factor_result factor(void *data, anisph_instance *instance,
                                   const anisph_matrix *matrix, anisph_error **error) {
  krylov *self = data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  level *finest = &self->finest;
  self->instance = instance;
  self->tolerance = matrix->tolerance > 0 ? matrix->tolerance : 1e-10;
  level_clear(finest);
  *finest = (level){particles->owned * matrix->block,
                    particles->count * matrix->block,
                    matrix->block,
                    matrix->row_first,
                    matrix->columns,
                    matrix->values,
                    matrix->symmetric,
                    .particles = particles};
  bool ok = (matrix->block == 1 || expand(finest, matrix)) &&
            level_prepare(finest, matrix->symmetric ? 2 : DIRECTION_LIMIT);
  if (!ok)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "out of memory for an iterative solve of %zu unknowns; use a wider spacing or "
                     "more machines",
                     finest->size);
  if (!anisph_ranks_agree(particles, ok, error)) return ANISPH_FACTOR_FAILED;
  double bad = 0;
  for (size_t i = 0; i < finest->size; i++)
    bad += finest->smoother[i] == 0 || (matrix->symmetric && finest->smoother[i] < 0);
  anisph_ranks_reduce(particles, ANISPH_SUM, &bad, 1);
  return bad > 0 ? ANISPH_FACTOR_INDEFINITE : ANISPH_FACTOR_DONE;
}

static bool solve(void *data, const double *right, double *solution, anisph_error **error) {
  krylov *self = data;
  level *finest = &self->finest;
  ANISPH_CHECK(finest->smoother, error, ANISPH_ERROR_RUN,
               "a linear solve came before its factorisation");
  double size = sqrt(level_dot(finest, right, right));
  for (size_t i = 0; size == 0 && i < finest->size; i++) solution[i] = 0;
  level_start(finest, right, solution);
  for (int64_t step = 0;; step++) {
    double residual = sqrt(level_dot(finest, finest->residual, finest->residual));
    if (residual <= self->tolerance * size) {
      if (step > 0) anisph_instance_report(self->instance, "iterations", step);
      return true;
    }
    ANISPH_CHECK(step < self->iterations && residual < 1e12 * size &&
                     level_iterate(finest, step, solution),
                 error, ANISPH_ERROR_RUN,
                 "the iterative solver did not converge: after %d iterations the residual is %.2g "
                 "of the right side. The equations may be singular, as when a "
                 "part of the body is held by no wall; otherwise use `time.solver: direct`",
                 (int)step, residual / size);
  }
}

static void destroy(void *data) { level_clear(&((krylov *)data)->finest); }

static const anisph_solver methods = {sizeof methods, factor, solve};
static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(krylov, iterations, ANISPH_INTEGER, "The most iterations of one solve",
                     .fallback = "1000", .range = "[1, 1e9]"),
    {0}};
ANISPH_PLUGIN("solver", "krylov",
              "Krylov iteration with a multigrid preconditioner, for large bodies", krylov,
              parameters, .methods = &methods, .destroy = destroy);
