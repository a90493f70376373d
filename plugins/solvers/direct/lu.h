/* LU factorisation by UMFPACK. */
#ifndef ANISPH_DIRECT_LU_H
#define ANISPH_DIRECT_LU_H

#include "libraries.h"

#include <anisph/solver.h>

/* Starts as {calls}. */
typedef struct {
  const libraries *calls;
  void *symbolic, *numeric;
  double control[UMFPACK_CONTROL];
} lu;

anisph_factor_result lu_factor(lu *self, const anisph_matrix *matrix, size_t count,
                               anisph_error **error);
bool lu_solve(const lu *self, const double *right, double *solution);
/* Also forgets the pattern. */
void lu_clear(lu *self);

#endif
