/* Sparse matrices that couple the slots of each particle. */
#ifndef ANISPH_SOLID_CLOUD_H
#define ANISPH_SOLID_CLOUD_H

#include "rows.h"

#include <anisph/solver.h>

/* A matrix over the owned particles that is the sum of a small one for each particle's slots. */
typedef struct {
  anisph_matrix matrix;
  size_t *row_first;
  uint32_t *columns, *place; /* `place` finds a column in the row at hand */
  double *values;
} assembly;

/* Lays out the pattern, with zeros. Free with assembly_free, also after a failure. */
bool assembly_create(assembly *self, const fit_rows *points, size_t block, anisph_error **error);
void assembly_free(assembly *self);
/* Adds a square of `block` rows and columns for each slot of particle i, stored row after row. */
void assembly_add(assembly *self, const fit_rows *points, size_t i, const double *local);
/* Adds to the diagonal of an owned particle. */
void assembly_shift(assembly *self, size_t i, double amount);
/* Solves from a zero guess. An iteration that does not converge is no error, but gives
 * ANISPH_FACTOR_INDEFINITE. Collective. */
anisph_factor_result assembly_solve(const assembly *self, const fit_rows *points,
                                    anisph_instance *solver, const double *right, double *solution,
                                    anisph_error **error);
/* The solver that suits it. Collective. */
anisph_instance *assembly_solver(const assembly *self, const fit_rows *points,
                                 anisph_instance *parent, anisph_error **error);

#endif
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
