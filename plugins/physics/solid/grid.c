/* The cells and nodes of a grid over the body, and interpolation from them. */
#include "grid.h"

#include <glib.h>
#include <string.h>

enum { NEIGHBOURS_MAX = 27 };
static const uint32_t NONE = UINT32_MAX;

size_t grid_places(const grid *self) {
  return (size_t)(self->extent[0] * self->extent[1] * self->extent[2]);
}

bool grid_begin(grid *self) {
  self->occupied = g_try_new0(double, grid_places(self));
  self->cell_at = g_try_new(uint32_t, grid_places(self));
  return self->occupied && self->cell_at;
}

void grid_free(grid *self) {
  void *arrays[] = {self->occupied, self->cell_at,   self->corners,
                    self->middles,  self->row_first, self->columns};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
}

/* Along a periodic axis it may lie outside the box. */
static int64_t index_along(const grid *self, int a, const double position[3]) {
  const int64_t index = (int64_t)floor((position[a] - self->origin[a]) / self->width[a]);
  return self->periodic[a] ? index : CLAMP(index, 0, self->extent[a] - 1);
}

size_t grid_place_of(const grid *self, const double position[3]) {
  int64_t place = 0;
  for (int a = self->dimension - 1; a >= 0; a--)
    place = place * self->extent[a] +
            (index_along(self, a, position) + self->extent[a]) % self->extent[a];
  return (size_t)place;
}

grid_point grid_locate(const grid *self, const double inside[3], const double position[3]) {
  grid_point point = {self->cell_at[grid_place_of(self, inside)], {0}};
  for (int a = 0; a < self->dimension; a++)
    point.along[a] = (float)((position[a] - self->origin[a]) / self->width[a] -
                             (double)index_along(self, a, inside));
  return point;
}

static void number_nodes(grid *self, uint32_t *node_at, const int64_t nodes[3]) {
  for (size_t place = 0; place < grid_places(self); place++) {
    const uint32_t cell = self->cell_at[place];
    if (cell == NONE) continue;
    const int64_t row = (int64_t)place / self->extent[0];
    const int64_t index[3] = {(int64_t)place % self->extent[0], row % self->extent[1],
                              row / self->extent[1]};
    for (int a = 0; a < 3; a++)
      self->middles[cell][a] = self->origin[a] + ((double)index[a] + 0.5) * self->width[a];
    for (int corner = 0; corner < CORNERS_MAX; corner++) {
      int64_t at = 0;
      for (int a = 2; a >= 0; a--) at = at * nodes[a] + (index[a] + (corner >> a & 1)) % nodes[a];
      if (node_at[at] == NONE) node_at[at] = (uint32_t)self->node_count++;
      self->corners[cell][corner] = node_at[at];
    }
  }
}

/* Each row first gets room for all neighbours that it may have. */
static void link_nodes(grid *self) {
  size_t *lengths = self->row_first + 1;
  for (size_t cell = 0; cell < self->cell_count; cell++)
    for (int c = 0; c < MIN(1 << self->dimension, CORNERS_MAX); c++) {
      const uint32_t node = self->corners[cell][c];
      uint32_t *row = self->columns + (size_t)node * NEIGHBOURS_MAX;
      for (int d = 0; d < 1 << self->dimension; d++) {
        size_t k = 0;
        while (k < lengths[node] && row[k] != self->corners[cell][d]) k++;
        if (k == lengths[node]) row[lengths[node]++] = self->corners[cell][d];
      }
    }
  for (size_t node = 0; node < self->node_count; node++) {
    memmove(self->columns + self->row_first[node], self->columns + node * NEIGHBOURS_MAX,
            lengths[node] * sizeof(uint32_t));
    self->row_first[node + 1] += self->row_first[node];
  }
}

bool grid_connect(grid *self) {
  for (size_t place = 0; place < grid_places(self); place++)
    self->cell_at[place] = self->occupied[place] != 0 ? (uint32_t)self->cell_count++ : NONE;
  g_clear_pointer(&self->occupied, g_free);
  int64_t nodes[3];
  for (int a = 0; a < 3; a++)
    nodes[a] = self->extent[a] + (a < self->dimension && !self->periodic[a]);
  const size_t places = (size_t)(nodes[0] * nodes[1] * nodes[2]);
  g_autofree uint32_t *node_at = g_try_new(uint32_t, places);
  self->corners = g_try_malloc0_n(self->cell_count, sizeof *self->corners);
  self->middles = g_try_malloc_n(self->cell_count, sizeof *self->middles);
  if (!node_at || !self->corners || !self->middles) return false;
  for (size_t at = 0; at < places; at++) node_at[at] = NONE;
  number_nodes(self, node_at, nodes);
  self->row_first = g_try_new0(size_t, self->node_count + 1);
  self->columns = g_try_new(uint32_t, NEIGHBOURS_MAX * self->node_count);
  if (!self->row_first || !self->columns) return false;
  link_nodes(self);
  return true;
}

size_t grid_entry(const grid *self, uint32_t row, uint32_t column) {
  size_t entry = self->row_first[row];
  while (self->columns[entry] != column) entry++;
  return entry;
}

ANISPH_VECTORISED static void restrict_forces(const grid *self, size_t count,
                                              const grid_point *points, const quad *forces,
                                              quad *at_nodes) {
  for (size_t i = 0; i < count; i++) {
    double weights[CORNERS_MAX];
    grid_weights(&points[i], weights);
    const quad force = forces[i];
    for (int c = 0; c < CORNERS_MAX; c++)
      at_nodes[self->corners[points[i].cell][c]] += weights[c] * force;
  }
}

void grid_restrict(const grid *self, size_t count, const grid_point *points, const quad *forces,
                   quad *at_nodes) {
  memset(at_nodes, 0, self->node_count * sizeof *at_nodes);
  restrict_forces(self, count, points, forces, at_nodes);
}

ANISPH_VECTORISED static void prolong_moves(const grid *self, anisph_range range,
                                            const grid_point *points, const quad *at_nodes,
                                            quad *moves) {
  for (size_t i = range.begin; i < range.end; i++) {
    double weights[CORNERS_MAX];
    grid_weights(&points[i], weights);
    quad move = moves[i];
    for (int c = 0; c < CORNERS_MAX; c++)
      move += weights[c] * at_nodes[self->corners[points[i].cell][c]];
    moves[i] = move;
  }
}

void grid_prolong(const grid *self, anisph_range range, const grid_point *points,
                  const quad *at_nodes, quad *moves) {
  prolong_moves(self, range, points, at_nodes, moves);
}
