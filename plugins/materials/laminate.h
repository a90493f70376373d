/* A cell that holds two materials, as layers that are bonded along a plane. */
#ifndef ANISPH_MATERIALS_LAMINATE_H
#define ANISPH_MATERIALS_LAMINATE_H

#include "constants.h"

/* A laminate is worked on as a batch of this many, with the first phase at the even indices. */
enum { LAMINATE_BATCH = 8 };

typedef struct {
  double share; /* of the first phase in the volume */
  double normal[3];
} laminate;

/* Replaces the stress of particle i of a batch by that of the laminate, whose phases are those of
 * the copy `phases`. Leaves it alone if the layers find no balance. */
void laminate_stress(const laminate *layers, elastic_law law, const void *phases,
                     const anisph_deformation *d, size_t i, anisph_stress *stress);

#endif
