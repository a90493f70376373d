/* The stiffness at each particle, for the hourglass control and the time step. */
#ifndef ANISPH_SOLID_STIFFNESS_H
#define ANISPH_SOLID_STIFFNESS_H

#include "forces.h"

typedef struct {
  double growth;      /* the largest ratio of a bound to its PACED_BOUND */
  double mean_change; /* of the shear modulus, relative */
} stiffness_report;

/* Updates the field `stiffness`. The hourglass control goes only a `share` of the way. Collective.
 */
stiffness_report stiffness_update(const solid *self, const trial *state, double share);

#endif
