/* Directions that may be missing or degenerate. */
#ifndef FIBRES_VECTORS_H
#define FIBRES_VECTORS_H

#include <anisph/tensor.h>
#include <math.h>

/* The sine below which two unit vectors count as parallel. */
#define PARALLEL 1e-6

/* Scales to unit length, unless the length is at most `least`. */
static inline bool vector_normalise(double v[3], double least) {
  const double length = anisph_vector_length(v);
  if (!(length > least)) return false;
  for (int c = 0; c < 3; c++) v[c] /= length;
  return true;
}

/* A unit vector across the unit vector v: in the xy plane, so y for x, unless v is along z. */
static inline void vector_across(const double v[3], double result[3]) {
  anisph_vector_cross((double[]){0, 0, 1}, v, result);
  if (vector_normalise(result, PARALLEL)) return;
  anisph_vector_cross((double[]){0, 1, 0}, v, result);
  vector_normalise(result, 0);
}

#endif
