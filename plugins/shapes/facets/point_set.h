/* The spacing and the wall of a cloud of points. */
#ifndef SHAPES_POINT_SET_H
#define SHAPES_POINT_SET_H

#include "tree.h"

#include <glib.h>

/* The tangent planes of the wall beside one point. */
typedef struct {
  int count;
  anisph_wall_point planes[6];
} wall_planes;

typedef struct {
  int dimension;
  size_t count;
  double *points;
  tree all;
  double spacing[3];
  bool is_random; /* it has clumps and voids, so only a larger void is the outside */
  GArray *planes; /* of wall_planes, for each point beside the wall */
  GArray *scaled; /* their points, in spacings */
  tree outer;
} point_set;

/* Finds a point that lies within `tolerance` of an earlier one. */
bool point_set_find_twins(const point_set *self, double tolerance, size_t twins[2]);
/* Sets the steps of the lattice that the points lie on; false if they lie on none. */
bool point_set_find_lattice(point_set *self);
/* Sets the side of the square or cube that a point has to itself, away from the wall. */
void point_set_estimate_spacing(point_set *self);

/* A plane `distance` from `x`, along a unit `normal`. */
anisph_wall_point plane_beyond(const double x[3], const double normal[3], double distance);
/* The wall half a spacing beyond a point, if it is one of the outermost. */
wall_planes point_set_estimate_wall(const point_set *self, size_t index);
void point_set_add_planes(point_set *self, size_t index, const wall_planes *beside);
/* After the last planes. False if there is none. */
bool point_set_close_wall(point_set *self);
anisph_wall_point point_set_nearest_wall(const point_set *self, const double x[3]);
void point_set_free(point_set *self);

#endif
