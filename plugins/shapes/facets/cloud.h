/* The spacing and the wall of a cloud of points. */
#ifndef SHAPES_CLOUD_H
#define SHAPES_CLOUD_H

#include "tree.h"

#include <glib.h>

/* A point beside the wall, and the tangent planes there. */
typedef struct {
  int count;
  anisph_wall_point planes[6];
} outpost;

typedef struct {
  int dimension;
  size_t count;
  double *points;
  tree all;
  double spacing[3];
  bool is_random; /* it has clumps and voids, so only a larger void is the outside */
  GArray *outposts;
  GArray *scaled; /* their points, in spacings */
  tree outer;
} cloud;

/* Finds a point that lies within `tolerance` of an earlier one. */
bool cloud_find_twins(const cloud *self, double tolerance, size_t twins[2]);
/* Sets the steps of the lattice that the points lie on; false if they lie on none. */
bool cloud_find_lattice(cloud *self);
/* Sets the side of the square or cube that a point has to itself, away from the wall. */
void cloud_estimate_spacing(cloud *self);

/* A plane `distance` from `x`, along a unit `normal`. */
anisph_wall_point plane_beyond(const double x[3], const double normal[3], double distance);
/* The wall half a spacing beyond a point, if it is one of the outermost. */
outpost cloud_estimate_wall(const cloud *self, size_t index);
void cloud_add_outpost(cloud *self, size_t index, const outpost *post);
/* After the last outpost. False if there is none. */
bool cloud_close_wall(cloud *self);
anisph_wall_point cloud_nearest_wall(const cloud *self, const double x[3]);
void cloud_free(cloud *self);

#endif
