/* Interpolation of fields at any point of the body. */
#ifndef ANISPH_RUN_PROBE_H
#define ANISPH_RUN_PROBE_H

#include "particles/fields.h"

/* A particle that a probe reads, on whichever rank. All doubles, so that ranks can share it. */
typedef struct {
  double x[3];      /* from the probe, in units of the local spacing */
  double closeness; /* how much it counts in a fit */
  double weight;    /* of its value, in the fit through all */
  double touches;   /* 1 if the probe is in that particle's cell, or on its edge */
} probe_point;

typedef struct {
  size_t count;
  probe_point *points;
  size_t first, owned; /* this rank's points */
  uint32_t *index;     /* of their particles */
  size_t nearest;      /* among the points */
} probe;

/* Whether a point is in the body or on its wall. */
bool probe_is_inside(const anisph_particles *particles, const double position[3]);
/* Both are collective. */
void probe_build(probe *self, const anisph_particles *particles, const double position[3]);
double probe_read(const probe *self, const anisph_field *field, size_t component);
void probe_clear(probe *self);

/* probe_fit.c. Sets the weights of a least-squares quadratic. Returns the terms that it lacks. */
int probe_fit_weights(probe_point *points, size_t count, int dimension);
/* The sum of the weights, regardless of sign: by how much noise may grow. */
double probe_fit_gain(const probe_point *points, size_t count);
/* The value at the probe, given that of the fit through all points. Where the values have a kink or
 * a jump, it comes from the points on the probe's side alone; where they are too noisy to
 * extrapolate a quadratic, from a plane. */
double probe_fit_value(const probe_point *points, size_t count, int dimension, const double *values,
                       double fitted);

#endif
