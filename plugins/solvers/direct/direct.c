/* Sparse factorisation on one process: Cholesky's by CHOLMOD, or LU by UMFPACK.
 *
 *     time: {end: 1, integrator: implicit, solver: direct} */
#include "libraries.h"

#include <anisph/solver.h>
#include <glib.h>
#include <omp.h>
#include <string.h>

typedef SuiteSparse_long index_t;

typedef struct {
  libraries calls;
  bool started, symmetric;
  size_t size;
  index_t *first, *indices;
  double *values;
  cholmod_common common;
  cholmod_factor *cholesky;
  cholmod_dense *x, *y, *e;
  void *symbolic, *numeric;
  double control[UMFPACK_CONTROL];
} direct;

static void forget(direct *self) {
  self->calls.cholmod_l_free_factor(&self->cholesky, &self->common);
  self->calls.umfpack_dl_free_symbolic(&self->symbolic);
  self->calls.umfpack_dl_free_numeric(&self->numeric);
}

static int by_column(const void *a, const void *b) {
  uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
  return (left > right) - (left < right);
}

static anisph_factor_result factor(void *data, anisph_instance *instance,
                                   const anisph_matrix *matrix, anisph_error **error) {
  direct *self = data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  if (particles->ranks > 1)
    return anisph_error_set(error, ANISPH_ERROR_INPUT,
                            "the solver 'direct' works on one process; use 'petsc' or 'krylov'");
  if (!self->started) {
    if (!libraries_open(&self->calls, error)) return ANISPH_FACTOR_FAILED;
    self->started = self->calls.cholmod_l_start(&self->common);
    self->common.print = 0;
    self->common.supernodal = CHOLMOD_SUPERNODAL;
    self->calls.umfpack_dl_defaults(self->control);
    self->control[UMFPACK_IRSTEP] = 0;
  }
  size_t b = matrix->block, n = particles->owned * b,
         total = matrix->row_first[particles->owned] * b * b, at = 0;
  index_t *first = g_new(index_t, n + 1), *indices = g_new(index_t, total);
  self->values = g_renew(double, self->values, total);
  for (size_t i = 0; i < particles->owned; i++) {
    size_t begin = matrix->row_first[i], width = matrix->row_first[i + 1] - begin;
    g_autofree uint64_t *order = g_new(uint64_t, width);
    for (size_t k = 0; k < width; k++) order[k] = (uint64_t)matrix->columns[begin + k] << 32 | k;
    qsort(order, width, sizeof *order, by_column);
    for (size_t r = 0; r < b; r++) {
      first[i * b + r] = at;
      for (size_t k = 0; k < width * b; k++, at++) {
        indices[at] = (order[k / b] >> 32) * b + k % b;
        self->values[at] = matrix->values[((begin + (uint32_t)order[k / b]) * b + r) * b + k % b];
      }
    }
  }
  first[n] = at;
  if (n != self->size || matrix->symmetric != self->symmetric ||
      memcmp(first, self->first, (n + 1) * sizeof *first) ||
      memcmp(indices, self->indices, at * sizeof *indices))
    forget(self);
  g_free(self->first);
  g_free(self->indices);
  self->first = first, self->indices = indices, self->size = n, self->symmetric = matrix->symmetric;
  if (matrix->symmetric) {
    cholmod_sparse a = {n,    n, at,           first,        indices,        NULL, self->values,
                        NULL, 1, CHOLMOD_LONG, CHOLMOD_REAL, CHOLMOD_DOUBLE, 1,    1};
    if (!self->cholesky) self->cholesky = self->calls.cholmod_l_analyze(&a, &self->common);
    int levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
    if (self->cholesky) self->calls.cholmod_l_factorize(&a, self->cholesky, &self->common);
    omp_set_max_active_levels(levels);
    if (self->common.status < 0)
      return anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                              "out of memory for a factorisation; use a wider spacing");
    return self->common.status == CHOLMOD_NOT_POSDEF ? ANISPH_FACTOR_INDEFINITE
                                                     : ANISPH_FACTOR_DONE;
  }
  index_t status = 0;
  if (!self->symbolic)
    status = self->calls.umfpack_dl_symbolic(n, n, first, indices, NULL, &self->symbolic,
                                             self->control, NULL);
  self->calls.umfpack_dl_free_numeric(&self->numeric);
  if (status == 0)
    status = self->calls.umfpack_dl_numeric(first, indices, self->values, self->symbolic,
                                            &self->numeric, self->control, NULL);
  if (status < 0)
    return anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                            "out of memory for a factorisation; use a wider spacing");
  return status > 0 ? ANISPH_FACTOR_INDEFINITE : ANISPH_FACTOR_DONE;
}

static bool solve(void *data, const double *right, double *solution, anisph_error **error) {
  direct *self = data;
  size_t n = self->size;
  bool ok;
  if (self->symmetric) {
    cholmod_dense b = {n, 1, n, n, (double *)right, NULL, CHOLMOD_REAL, CHOLMOD_DOUBLE};
    ok = self->calls.cholmod_l_solve2(CHOLMOD_A, self->cholesky, &b, NULL, &self->x, NULL, &self->y,
                                      &self->e, &self->common);
    if (ok) memcpy(solution, self->x->x, n * sizeof *solution);
  } else {
    ok = self->calls.umfpack_dl_solve(UMFPACK_At, NULL, NULL, NULL, solution, right, self->numeric,
                                      self->control, NULL) >= 0;
  }
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM,
               "out of memory for a linear solve; use a wider spacing");
  return true;
}

static void destroy(void *data) {
  direct *self = data;
  if (!self->started) return;
  forget(self);
  self->calls.cholmod_l_free_dense(&self->x, &self->common);
  self->calls.cholmod_l_free_dense(&self->y, &self->common);
  self->calls.cholmod_l_free_dense(&self->e, &self->common);
  self->calls.cholmod_l_finish(&self->common);
  g_free(self->first);
  g_free(self->indices);
  g_free(self->values);
}

static const anisph_solver methods = {sizeof methods, factor, solve};
static const anisph_parameter parameters[] = {{0}};
ANISPH_PLUGIN("solver", "direct", "Sparse Cholesky or LU factorisation on one process", direct,
              parameters, .methods = &methods, .destroy = destroy);
