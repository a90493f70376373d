/* The forces of a particle's energy on its channels. */
#ifndef ANISPH_SOLID_HOURGLASS_H
#define ANISPH_SOLID_HOURGLASS_H

#include "forces.h"

/* Cholesky's factor of a cell's second moment, times `hourglass`, as a symmetric tensor's six
 * entries: column k, from row k down, is the cell's k-th axis. */
typedef struct {
  double of[6];
} cell_axes;

/* On a shell, the rotation vector of the wall's own directions along each of those axes. */
typedef struct {
  double of[3][3];
} cell_turns;

/* Fills the solid's `axes` and `turns`. Collective. */
bool hourglass_prepare(solid *self, anisph_error **error);
/* The share of the control that acts along the wall at a particle: 1 but on thin shells. */
double hourglass_share_along(const anisph_particles *particles, size_t i);
/* The forces of the stress and of its variation across each cell. */
void hourglass_respond(const solid *self, batch *work);

#endif
