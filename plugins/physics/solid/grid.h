/* A regular grid laid over the body, of which only the cells that hold material exist. It carries
 * the coarse levels of multigrid. Every rank has all of it. */
#ifndef ANISPH_SOLID_GRID_H
#define ANISPH_SOLID_GRID_H

#include "rows.h"

enum { CORNERS_MAX = 8 };

typedef struct {
  int dimension;
  double origin[3], width[3];
  int64_t extent[3]; /* in cells */
  bool periodic[3];
  double
      *occupied; /* before grid_connect: nonzero for each place of the box that is to be a cell */
  uint32_t *cell_at;

  size_t cell_count, node_count;
  uint32_t (*corners)[CORNERS_MAX]; /* bit a of the index tells the side along axis a */
  double (*middles)[3];
  /* The nodes that share a cell with each node. */
  size_t *row_first;
  uint32_t *columns;
} grid;

/* A point, by its cell and its coordinates there, which are 0 to 1 inside. */
typedef struct {
  uint32_t cell;
  float along[3];
} grid_point;

/* With the first four members set. These two are false if memory runs out. */
bool grid_begin(grid *self);
/* Numbers the occupied cells and their nodes. */
bool grid_connect(grid *self);
void grid_free(grid *self);

size_t grid_places(const grid *self);
/* The place in the box of the cell that holds a position, or of the nearest one. */
size_t grid_place_of(const grid *self, const double position[3]);
/* A position in the coordinates of the cell that holds `inside`. */
grid_point grid_locate(const grid *self, const double inside[3], const double position[3]);
/* Where the entry for two nodes of one cell is. */
size_t grid_entry(const grid *self, uint32_t row, uint32_t column);

/* Of linear interpolation along each axis. */
INLINE void grid_weights(const grid_point *point, double weights[CORNERS_MAX]) {
  const double x = point->along[0], y = point->along[1], z = point->along[2];
  const quad plane = (quad){1 - x, x, 1 - x, x} * (quad){1 - y, 1 - y, y, y};
  *(quad *)weights = (1 - z) * plane;
  *(quad *)(weights + 4) = z * plane;
}

/* Sets the nodes' forces from those at some points. */
void grid_restrict(const grid *self, size_t count, const grid_point *points, const quad *forces,
                   quad *at_nodes);
/* Its transpose: adds the nodes' moves to those of the points. */
void grid_prolong(const grid *self, anisph_range range, const grid_point *points,
                  const quad *at_nodes, quad *moves);

#endif
