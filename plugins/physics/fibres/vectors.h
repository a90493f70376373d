#ifndef FIBRES_VECTORS_H
#define FIBRES_VECTORS_H

#include <anisph/tensor.h>
#include <math.h>

static inline void vector_cross(const double a[3], const double b[3], double result[3]) {
  for (int c = 0; c < 3; c++)
    result[c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
}

/* Scales to unit length, unless the length is at most `least`. */
static inline bool vector_normalise(double v[3], double least) {
  const double length = sqrt(anisph_vector_dot(v, v));
  if (!(length > least)) return false;
  for (int c = 0; c < 3; c++) v[c] /= length;
  return true;
}

/* A unit vector across the unit vector v: in the xy plane, so y for x, unless v is along z. */
static inline void vector_across(const double v[3], double result[3]) {
  vector_cross((double[]){0, 0, 1}, v, result);
  if (vector_normalise(result, 1e-6)) return;
  vector_cross((double[]){0, 1, 0}, v, result);
  vector_normalise(result, 0);
}

#endif
