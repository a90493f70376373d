/* What the ways of filling a shape share. */
#ifndef ANISPH_PARTICLES_FILL_CELLS_H
#define ANISPH_PARTICLES_FILL_CELLS_H

#include "particles/fill.h"

#include <math.h>

static inline uint64_t cell_key(const lattice *grid, const int64_t cell[3]) {
  return (uint64_t)(cell[0] + grid->cells[0] * (cell[1] + grid->cells[1] * cell[2]));
}

static inline double cell_centre(const lattice *grid, int axis, int64_t index) {
  return grid->origin[axis] + ((double)index + 0.5) * grid->spacing[axis];
}

static inline double cell_volume(const lattice *grid) {
  return grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
}

static inline int64_t cell_wrap(const lattice *grid, int axis, int64_t index) {
  const int64_t cells = grid->cells[axis];
  return index >= 0 && index < cells ? index : (index % cells + cells) % cells;
}

/* Where a cell's particle would sit: its centre, shifted by the jitter. */
void cell_site(const lattice *grid, const int64_t cell[3], double site[3]);
/* The window's cells along an axis, in ascending order. Free with g_free. */
int64_t *window_indices(const lattice *grid, const lattice_window *window, int axis, size_t *count);
/* Gives `result` arrays for that many particles and wall points, or none at all. */
bool filling_allocate(filling *result, size_t count, size_t wall_count, anisph_error **error);

#endif
