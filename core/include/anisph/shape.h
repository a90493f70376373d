/* The "shape" registry: a body that the host fills with particles. */
#ifndef ANISPH_SHAPE_H
#define ANISPH_SHAPE_H

#include <anisph/instance.h>
#include <anisph/particles.h>

ANISPH_BEGIN

/* Data that a shape carries onto its particles as a constant field. */
typedef struct {
  const char *name;
  size_t components;
} anisph_shape_field;

/* What `open` says about the body. The shape owns the arrays, for as long as it lives.
 * This struct never grows, as shapes hold one for each shape that they combine. */
typedef struct {
  int dimension;
  double low[3], high[3];
  bool fills_bounds; /* a box: the spacing is fitted to it, and the parts are x_min, x_max, ... */
  const char *const *parts;
  size_t part_count;
  const char *name; /* optional: inside another shape, all of its wall is the part of this name */
  const anisph_shape_field *fields;
  size_t field_count;
  /* A shape that brings its own particles: three coordinates each, and volumes if it knows them. */
  const double *points, *volumes;
  size_t point_count;
  double spacing[3]; /* of those points, for a case that gives none */
} anisph_shape_outline;

typedef struct {
  size_t size;
  /* Reads files and fills the zeroed `outline`. Once, on the calling thread of every rank. */
  bool (*open)(void *self, anisph_instance *instance, anisph_shape_outline *outline,
               anisph_error **error);
  /* For `count` positions of three coordinates, fills the position, normal, distance (negative
   * outside) and part of the nearest wall point. On a sharp edge, the normal and the part are those
   * of the face whose plane is furthest from the position. On any thread. */
  void (*locate)(const void *self, size_t count, const double *positions,
                 anisph_wall_point *nearest);
  /* One of its fields at `count` positions, component after component for each. On any thread. */
  void (*sample)(const void *self, size_t field, size_t count, const double *positions,
                 double *values);
  /* Optional, where it is cheaper than `locate`: a number with the sign of the distance and at most
   * its size. On any thread. */
  double (*bound)(const void *self, const double position[3]);
  /* Optional, after `open`: the name of the placement that it wants, or NULL for the lattice. It
   * may set `source` to something of its own, whose type that placement defines. */
  const char *(*placement)(const void *self, const void **source);
} anisph_shape;

ANISPH_END

#endif
