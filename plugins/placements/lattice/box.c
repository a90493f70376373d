/* Filling a box, and the sites and windows that all ways of filling share. */
#include "cut.h"

#include <glib.h>

/* The finaliser of SplitMix64. */
static uint64_t scramble(uint64_t bits) {
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

void cell_site(const lattice *grid, const int64_t cell[3], double site[3]) {
  for (int axis = 0; axis < 3; axis++) site[axis] = cell_centre(grid, axis, cell[axis]);
  if (grid->jitter == 0) return;
  uint64_t bits = scramble(grid->seed) ^ cell_key(grid, cell);
  for (int axis = 0; axis < axes_of(grid); axis++) {
    bits = scramble(bits);
    const double shift = grid->jitter * ((double)(bits >> 11) * 0x1p-52 - 1);
    site[axis] += CLAMP(shift, -0.49, 0.49) * grid->spacing[axis];
  }
}

int64_t *window_indices(const lattice *grid, const anisph_window *window, int axis, size_t *count) {
  const int64_t cells = grid->cells[axis];
  int64_t first = window->first[axis], end = first + MIN(window->count[axis], cells);
  if (grid->periodic[axis]) {
    const int64_t shift = cell_wrap(grid, axis, first) - first;
    first += shift, end += shift;
  } else {
    end = MIN(first + window->count[axis], cells), first = MAX(first, 0);
  }
  int64_t *indices = g_new0(int64_t, MAX(end - first, 1));
  *count = 0;
  for (int64_t i = cells; i < end; i++) indices[(*count)++] = i - cells;
  for (int64_t i = first; i < MIN(end, cells); i++) indices[(*count)++] = i;
  return indices;
}

bool *window_mask(const lattice *grid, const anisph_window *window, int axis, int margin) {
  anisph_window wide = *window;
  wide.first[axis] -= margin;
  wide.count[axis] += 2 * margin;
  size_t count;
  g_autofree int64_t *indices = window_indices(grid, &wide, axis, &count);
  bool *mask = g_new0(bool, grid->cells[axis]);
  for (size_t i = 0; i < count; i++) mask[indices[i]] = true;
  return mask;
}

bool filling_allocate(anisph_filling *result, size_t count, size_t wall_count,
                      anisph_error **error) {
  void *arrays[6];
  bool ok = count <= UINT32_MAX;
  for (int i = 0; i < 6; i++) {
    arrays[i] =
        i < 5 ? g_try_new(double, count + 1) : (void *)g_try_new(anisph_wall_point, wall_count + 1);
    ok = ok && arrays[i];
  }
  for (int i = 0; i < 6 && !ok; i++) g_free(arrays[i]);
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM,
               "no memory for %zu particles; use a larger body.spacing", count);
  *result = (anisph_filling){.size = result->size,
                             .count = count,
                             .key = arrays[0],
                             .position = {arrays[1], arrays[2], arrays[3]},
                             .volume = arrays[4],
                             .walls = arrays[5],
                             .wall_count = wall_count};
  return true;
}

/* One wall point at the middle of each face of the box that the cell touches. */
static void add_box_walls(const lattice *grid, const anisph_shape_outline *box,
                          const int64_t cell[3], size_t particle, anisph_filling *result) {
  for (int part = 0; part < 2 * axes_of(grid); part++) {
    const int axis = part / 2, upper = part % 2;
    if (grid->periodic[axis] || cell[axis] != (upper ? grid->cells[axis] - 1 : 0)) continue;
    anisph_wall_point wall = {.particle = (uint32_t)particle, .part = part, .area = 1};
    for (int other = 0; other < 3; other++) {
      wall.position[other] = cell_centre(grid, other, cell[other]);
      if (other != axis) wall.area *= grid->spacing[other];
    }
    wall.position[axis] = upper ? box->high[axis] : box->low[axis];
    wall.normal[axis] = upper ? 1 : -1;
    wall.distance = grid->jitter == 0
                        ? grid->spacing[axis] / 2
                        : fabs(wall.position[axis] - result->position[axis][particle]);
    result->walls[result->wall_count++] = wall;
  }
}

static void fill_box_cells(const lattice *grid, const anisph_shape_outline *box,
                           int64_t *const index[3], const size_t count[3], anisph_filling *result) {
  const size_t rows = count[0] ? count[1] * count[2] : 0;
#pragma omp parallel for schedule(static) if (result->count > 100000)
  for (size_t row = 0; row < rows; row++)
    for (size_t i = 0; i < count[0]; i++) {
      const int64_t cell[3] = {index[0][i], index[1][row % count[1]], index[2][row / count[1]]};
      const size_t particle = row * count[0] + i;
      double site[3];
      cell_site(grid, cell, site);
      for (int axis = 0; axis < 3; axis++) result->position[axis][particle] = site[axis];
      result->key[particle] = cell_key(grid, cell);
      result->volume[particle] = cell_volume(grid);
    }
  result->wall_count = 0;
  for (size_t row = 0; row < rows; row++) {
    int64_t cell[3] = {0, index[1][row % count[1]], index[2][row / count[1]]};
    bool on_face = false;
    for (int axis = 1; axis < axes_of(grid); axis++)
      on_face |= cell[axis] == 0 || cell[axis] == grid->cells[axis] - 1;
    for (size_t i = 0; i < count[0]; i += on_face ? 1 : MAX(count[0] - 1, 1)) {
      cell[0] = index[0][i];
      add_box_walls(grid, box, cell, row * count[0] + i, result);
    }
  }
}

/* A jittered particle still stands for its lattice cell. */
static void set_jittered_moments(const lattice *grid, anisph_filling *result) {
  const material whole = material_of_cell(grid);
  result->moments = g_new(anisph_moments, result->count + 1);
  for (size_t i = 0; i < result->count; i++) {
    int64_t cell[3];
    cell_of_key(grid, result->key[i], cell);
    result->moments[i] = material_moments(&whole, grid->dimension);
    for (int a = 0; a < axes_of(grid); a++)
      result->moments[i].centroid[a] = cell_centre(grid, a, cell[a]) - result->position[a][i];
  }
}

bool fill_box(const lattice *grid, const anisph_shape_outline *box, const anisph_window *window,
              anisph_filling *result, anisph_error **error) {
  int64_t *index[3];
  size_t count[3], walls = 0;
  for (int axis = 0; axis < 3; axis++)
    index[axis] = window_indices(grid, window, axis, &count[axis]);
  for (int axis = 0; axis < axes_of(grid); axis++)
    walls += grid->periodic[axis] ? 0 : 2 * count[(axis + 1) % 3] * count[(axis + 2) % 3];
  const bool ok = filling_allocate(result, count[0] * count[1] * count[2], walls, error);
  if (ok) {
    fill_box_cells(grid, box, index, count, result);
    result->shifted = grid->jitter != 0;
    if (result->shifted) set_jittered_moments(grid, result);
  }
  for (int axis = 0; axis < 3; axis++) g_free(index[axis]);
  return ok;
}
