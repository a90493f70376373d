/* The "shape" registry: a body that the host fills with particles. */
#ifndef ANISPH_SHAPE_H
#define ANISPH_SHAPE_H

#include <anisph/instance.h>
#include <anisph/particles.h>

#include <string.h>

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

/* Parts of the wall that `at` picks by one name. Groups may overlap, and may share a name. */
typedef struct {
  const char *name;
  const int *parts;
  size_t part_count;
} anisph_shape_group;

/* What a shape has besides its outline. It owns the arrays. Each list of faults may be NULL, or
 * holds for each field NULL or why it cannot be used. */
typedef struct {
  size_t size;
  const anisph_shape_group *groups;
  size_t group_count;
  /* Made only if the case names them. `sample` knows them by the numbers after the outline's. */
  const anisph_shape_field *spare_fields;
  const char *const *spare_faults;
  size_t spare_field_count;
  /* Data that the conditions of `at` may name. Without any, they name the fields, at the wall. */
  const anisph_shape_field *wall_fields;
  const char *const *wall_faults;
  size_t wall_field_count;
} anisph_shape_extras;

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
  /* Optional, after `open`. */
  const anisph_shape_extras *(*extras)(const void *self);
  /* The components of one of its `wall_fields` at a point of the wall. On any thread. */
  void (*sample_wall)(const void *self, size_t field, const anisph_wall_point *point,
                      double *values);
} anisph_shape;

/* A copy of an open shape's extras, whatever version it was built with; zeros if it has none. */
static inline anisph_shape_extras anisph_shape_extras_of(const anisph_shape *methods,
                                                         const void *self) {
  anisph_shape_extras copy;
  const anisph_shape_extras *own = methods->extras ? methods->extras(self) : NULL;
  memset(&copy, 0, sizeof copy);
  if (own) memcpy(&copy, own, own->size < sizeof copy ? own->size : sizeof copy);
  return copy;
}

ANISPH_END

#endif
