/* Interpolation of fields at any point of the body. */
#ifndef ANISPH_RUN_PROBE_H
#define ANISPH_RUN_PROBE_H

#include "particles/fields.h"

/* Weights over the owned particles that interpolate at one point. */
typedef struct {
  size_t count;
  uint32_t *index;
  double *weight;
  bool *touches;    /* the point is in that particle's cell, or on its edge */
  uint32_t nearest; /* NO_PARTICLE on all ranks but the one that owns it */
} probe;

/* Whether a point is in the body or on its wall. */
bool probe_is_inside(const anisph_particles *particles, const double position[3]);
/* Both are collective. */
void probe_build(probe *self, const anisph_particles *particles, const double position[3]);
double probe_read(const probe *self, const anisph_field *field, size_t component);
void probe_clear(probe *self);

#endif
