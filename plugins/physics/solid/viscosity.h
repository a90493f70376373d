/* The viscous stress, viscosity dE/dt. */
#ifndef ANISPH_SOLID_VISCOSITY_H
#define ANISPH_SOLID_VISCOSITY_H

#include "forces.h"

/* The components of the field `viscous_history`: C and the viscous stress at the last substep. */
enum { LAST_STRETCH = 0, LAST_VISCOUS_STRESS = 6, VISCOUS_HISTORY_SIZE = 12 };

/* Adds the viscous stress that the batch's velocities give, if it is moving. */
void batch_add_viscosity(const solid *self, batch *work);

/* Adds the viscous stress of a substep of dynamic motion, and keeps it. Raises `size2` to its
 * largest square, and `change2` to that of its distance from the stress with no lag. */
void batch_advance_viscosity(const solid *self, const trial *state, batch *work, double *size2,
                             double *change2);

#endif
