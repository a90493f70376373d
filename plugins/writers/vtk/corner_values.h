/* A field at the corners of the tiles. The mean of the particles around a corner is second order
 * where the corner lies in their midst. Elsewhere, as on a wall, Taylor's series corrects it. */
#ifndef WRITERS_CORNER_VALUES_H
#define WRITERS_CORNER_VALUES_H

#include "tiling.h"

#include <anisph/field.h>

typedef struct {
  const tiling *mesh;
  const anisph_instance *instance;
  const anisph_particles *particles;
  GArray **corrections; /* one list for each range of corners, or NULL */
  bool *is_centred;     /* for each corner: whether it lies in the midst of its particles */
} corner_values;

void corner_values_prepare(corner_values *self, const tiling *mesh,
                           const anisph_instance *instance);
/* Fills every `stride`-th of `values` from one component. Collective. */
void corner_values_find(const corner_values *self, const anisph_field *field, size_t component,
                        double *values, size_t stride);
void corner_values_clear(corner_values *self);

#endif
