/* What a shape offers to the placement `shell`, which stands columns of particles on a surface. */
#ifndef SHAPES_LAYERED_H
#define SHAPES_LAYERED_H

#include "mesh_data.h"

enum { MOST_PLIES = 32 };

/* The straight line through the wall at one point of the surface. */
typedef struct {
  double inner[3], outer[3];
  double ply_end[MOST_PLIES]; /* as shares of the way, the last being 1 */
} wall_span;

typedef struct {
  const void *context;
  int dimension;
  /* The surface is the triangles of `file` (its lines in 2D), or else that of a solid in `box`. */
  const mesh_data *file;
  bounds box;
  anisph_wall_point (*nearest)(const void *context, const double position[3]);
  /* Whether a point of the surface carries the wall. */
  bool (*picks)(const void *context, const anisph_wall_point *point);
  /* `director` is the normal, or at a crease the mitre: 1 along the normal of each face. False if
   * the wall has no thickness there. */
  bool (*span)(const void *context, const double position[3], const double director[3],
               wall_span *span);
  bool is_even; /* the plies' faces are all parallel to the surface */
  size_t plies;
  const int64_t *layers; /* of each ply */
  /* Its parts are the inner face, the outer face and the edge, and its fields `normal`, `depth` and
   * `ply`, in that order. A refusal names these parameters of the shape. */
  const void *surface_key, *choice_key, *thickness_key;
} layered_wall;

#endif
