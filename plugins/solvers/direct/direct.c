/* Sparse factorisation on one process, with SuiteSparse: Cholesky's if the matrix is symmetric, and
 * otherwise LU.
 *
 *     time: {end: 1, integrator: esdirk, solver: direct} */
#include "cholesky.h"
#include "lu.h"

#include <glib.h>
#include <string.h>

typedef struct {
  libraries calls;
  bool loaded;
  anisph_matrix pattern; /* a copy of the one that was analysed */
  size_t count;
  cholesky *symmetric;
  lu general;
} direct;

static void forget(void *data) {
  direct *self = data;
  g_clear_pointer(&self->symmetric, cholesky_destroy);
  lu_clear(&self->general);
  g_free((void *)self->pattern.row_first);
  g_free((void *)self->pattern.columns);
  self->pattern = (anisph_matrix){0};
}

static void note_pattern(direct *self, const anisph_matrix *matrix) {
  size_t first_bytes = (self->count + 1) * sizeof *matrix->row_first;
  size_t column_bytes = matrix->row_first[self->count] * sizeof *matrix->columns;
  const anisph_matrix *known = &self->pattern;
  if (known->row_first && known->block == matrix->block && known->symmetric == matrix->symmetric &&
      memcmp(known->row_first, matrix->row_first, first_bytes) == 0 &&
      memcmp(known->columns, matrix->columns, column_bytes) == 0)
    return;
  forget(self);
  self->pattern = (anisph_matrix){.block = matrix->block,
                                  .symmetric = matrix->symmetric,
                                  .row_first = g_memdup2(matrix->row_first, first_bytes),
                                  .columns = g_memdup2(matrix->columns, column_bytes)};
}

static bool start(direct *self, const anisph_particles *particles, const anisph_matrix *matrix,
                  anisph_error **error) {
  const size_t own_rows = matrix->size > offsetof(anisph_matrix, own_rows) ? matrix->own_rows : 0;
  ANISPH_CHECK(particles->ranks == 1 || own_rows, error, ANISPH_ERROR_INPUT,
               "the solver 'direct' works on one process; leave `time.solver` out, or use 'petsc' "
               "or 'krylov'");
  if (self->count != (own_rows ? own_rows : particles->owned)) forget(self);
  self->count = own_rows ? own_rows : particles->owned;
  self->general.calls = &self->calls;
  self->loaded = self->loaded || libraries_open(&self->calls, error);
  return self->loaded;
}

static anisph_factor_result factorise(direct *self, anisph_instance *instance,
                                      const anisph_matrix *matrix, anisph_error **error) {
  note_pattern(self, matrix);
  if (!matrix->symmetric) return lu_factor(&self->general, matrix, self->count, error);
  if (!self->symmetric)
    self->symmetric = cholesky_analyse(&self->calls, matrix, self->count, error);
  if (!self->symmetric) return ANISPH_FACTOR_FAILED;
  anisph_instance_report(instance, "factor_entries", self->symmetric->entries);
  return cholesky_factor(self->symmetric, matrix) ? ANISPH_FACTOR_DONE : ANISPH_FACTOR_INDEFINITE;
}

static anisph_factor_result factor(void *data, anisph_instance *instance,
                                   const anisph_matrix *matrix, anisph_error **error) {
  direct *self = data;
  if (!start(self, anisph_instance_particles(instance), matrix, error)) return ANISPH_FACTOR_FAILED;
  if (self->calls.memory_limit == 0)
    self->calls.memory_limit = anisph_instance_memory_limit(instance);
  anisph_blas_serial_begin();
  const anisph_factor_result result = factorise(self, instance, matrix, error);
  anisph_blas_serial_end();
  return result;
}

static bool solve(void *data, const double *right, double *solution, anisph_error **error) {
  direct *self = data;
  ANISPH_CHECK(self->symmetric || self->general.numeric, error, ANISPH_ERROR_RUN,
               "a linear solve came before its factorisation");
  if (!self->symmetric)
    return lu_solve(&self->general, right, solution) ||
           out_of_memory(self->count * self->pattern.block, 0, error);
  cholesky_solve(self->symmetric, right, solution);
  return true;
}

static const anisph_solver methods = {sizeof methods, factor, solve};
static const anisph_parameter parameters[] = {{0}};
ANISPH_PLUGIN("solver", "direct", "Sparse Cholesky or LU factorisation on one process", direct,
              parameters, .methods = &methods, .destroy = forget);
