/* LU factorisation by UMFPACK, for a matrix that is not symmetric. */
#include "lu.h"

#include <glib.h>

/* Below this ratio of the least pivot to the largest, the matrix counts as singular. */
static const double LEAST_PIVOT = 1e-14;
/* UMFPACK's peak memory over that of its factors. */
static const double WORKSPACE_FACTOR = 1.5;

/* Transposing gives UMFPACK the columns that it wants, with their rows in order. */
static void write_columns(const anisph_matrix *matrix, size_t count, SuiteSparse_long *first,
                          SuiteSparse_long *rows, double *values) {
  size_t b = matrix->block;
  SuiteSparse_long *next = first + 1;
  for (size_t k = 0; k < matrix->row_first[count]; k++)
    for (size_t c = 0; c < b; c++) next[matrix->columns[k] * b + c + 1] += b;
  for (size_t j = 0; j < count * b; j++) next[j + 1] += next[j];
  for (size_t i = 0; i < count; i++)
    for (size_t k = matrix->row_first[i]; k < matrix->row_first[i + 1]; k++)
      for (size_t entry = 0; entry < b * b; entry++) {
        size_t place = next[matrix->columns[k] * b + entry % b]++;
        rows[place] = i * b + entry / b;
        values[place] = matrix->values[k * b * b + entry];
      }
}

anisph_factor_result lu_factor(lu *self, const anisph_matrix *matrix, size_t count,
                               anisph_error **error) {
  const libraries *calls = self->calls;
  size_t size = count * matrix->block,
         entries = matrix->row_first[count] * matrix->block * matrix->block;
  g_autofree SuiteSparse_long *first = g_try_new0(SuiteSparse_long, size + 2);
  g_autofree SuiteSparse_long *rows = g_try_new(SuiteSparse_long, entries + 1);
  g_autofree double *values = g_try_new(double, entries + 1);
  double info[UMFPACK_INFO] = {0}, bytes = 0;
  bool ok = first && rows && values;
  if (ok) write_columns(matrix, count, first, rows, values);

  /* Without the values, the analysis holds for any matrix of this pattern. */
  if (ok && !self->symbolic) {
    calls->umfpack_dl_defaults(self->control);
    self->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    self->control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;
    self->control[UMFPACK_IRSTEP] = 0;
    ok = calls->umfpack_dl_symbolic(size, size, first, rows, NULL, &self->symbolic, self->control,
                                    info) == UMFPACK_OK;
    bytes = WORKSPACE_FACTOR * sizeof(double) * info[UMFPACK_SYMMETRIC_LUNZ];
    ok = ok && fits_in_memory(calls, bytes);
  }
  calls->umfpack_dl_free_numeric(&self->numeric);
  ok = ok && calls->umfpack_dl_numeric(first, rows, values, self->symbolic, &self->numeric,
                                       self->control, info) >= 0;
  if (ok) return info[UMFPACK_RCOND] > LEAST_PIVOT ? ANISPH_FACTOR_DONE : ANISPH_FACTOR_INDEFINITE;
  lu_clear(self);
  out_of_memory(size, bytes, error);
  return ANISPH_FACTOR_FAILED;
}

bool lu_solve(const lu *self, const double *right, double *solution) {
  return self->calls->umfpack_dl_solve(UMFPACK_A, NULL, NULL, NULL, solution, right, self->numeric,
                                       self->control, NULL) >= 0;
}

void lu_clear(lu *self) {
  if (self->symbolic) self->calls->umfpack_dl_free_symbolic(&self->symbolic);
  if (self->numeric) self->calls->umfpack_dl_free_numeric(&self->numeric);
}
