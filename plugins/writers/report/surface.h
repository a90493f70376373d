/* The triangles that a still picture shows of a model: its wall, or what a cut along y leaves. */
#ifndef REPORT_SURFACE_H
#define REPORT_SURFACE_H

#include "model.h"

/* A `share` of the way from one vertex of the model to another. */
typedef struct {
  uint32_t from, to;
  double share;
} corner;

typedef struct {
  corner corners[3];
  bool on_cut;
} triangle;

/* Of triangle. Leaves out all whose y is below `cut`, which may be -INFINITY. */
GArray *surface_create(const model *body, double cut);

/* Of values at the model's vertices, which are `stride` apart. */
static inline double corner_value(const corner *point, const double *values, size_t stride) {
  const double from = values[point->from * stride];
  return point->share == 0 ? from : from + point->share * (values[point->to * stride] - from);
}

#endif
