/* The body as a grid of cells, each of which shows one particle. Its size has a bound. */
#ifndef REPORT_GRID_H
#define REPORT_GRID_H

#include "folder.h"
#include "vtu.h"

#define GRID_EMPTY SIZE_MAX

typedef struct {
  int dimension;
  int size[3];
  double origin[3], cell[3];
  bool is_box;      /* its steps are the true wall */
  bool thinned;     /* a cell is wider than the spacing */
  size_t *particle; /* of each cell, x fastest, or GRID_EMPTY */
} grid;

grid *grid_create(const folder *results, const vtu *file, anisph_error **error);
void grid_free(grid *cells);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(grid, grid_free)

static inline size_t grid_count(const grid *cells) {
  return (size_t)cells->size[0] * cells->size[1] * cells->size[2];
}

/* The index of a cell, or GRID_EMPTY outside the grid. */
static inline size_t grid_index(const grid *cells, const int at[3]) {
  for (int axis = 0; axis < 3; axis++)
    if (at[axis] < 0 || at[axis] >= cells->size[axis]) return GRID_EMPTY;
  return ((size_t)at[2] * cells->size[1] + at[1]) * cells->size[0] + at[0];
}

#endif
