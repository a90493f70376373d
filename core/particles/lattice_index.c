/* The table from lattice cells to particles, and each particle's clearance from anything irregular.
 */
#include "particles/body.h"

#include <math.h>
#include <string.h>

enum { CLEARANCE_MAX = 254 };

/* Keys mostly rise by one within a row, and so do the slots: that saves the divisions. */
static void find_slots(const body *self, size_t *slots) {
  const anisph_window *window = &self->window;
  const uint64_t *key = self->filled.key;
  int64_t cell[3] = {0};
  for (size_t i = 0; i < self->view.count; i++) {
    if (i > 0 && key[i] == key[i - 1] + 1 && ++cell[0] < self->grid.cells[0] &&
        !self->view.periodic[0]) {
      slots[i] = slots[i - 1] + 1;
      continue;
    }
    lattice_cell(&self->grid, key[i], cell);
    slots[i] = 0;
    for (int a = 2; a >= 0; a--)
      slots[i] = slots[i] * window->count[a] + window_slot(self, a, cell[a]);
  }
}

/* Keeps each cell's particles in the order of their ids, whichever ranks own them. */
static void chain(body *self, size_t slot, uint32_t particle) {
  uint32_t *link = &self->cell_head[slot];
  while (*link != ANISPH_NO_PARTICLE && self->view.id[*link] < self->view.id[particle])
    link = &self->cell_next[*link];
  self->cell_next[particle] = *link;
  *link = particle;
}

static void limit_by_row(uint8_t *restrict row, const uint8_t *restrict other, int64_t length) {
  for (int64_t x = 1; x < length - 1; x++) {
    uint8_t reach = MIN(MIN(other[x - 1], other[x]), other[x + 1]) + 1;
    row[x] = MIN(row[x], reach);
  }
}

/* One of the two sweeps of the chessboard distance transform, forwards (1) or backwards (-1). The
 * window's outermost cells count as irregular. */
static void sweep(uint8_t *distance, const int64_t size[3], int dimension, int way) {
  int64_t rows = size[1] * size[2];
  for (int64_t r = way > 0 ? 0 : rows - 1; r >= 0 && r < rows; r += way) {
    uint8_t *row = distance + r * size[0];
    int64_t y = r % size[1], z = r / size[1];
    if ((dimension > 1 && (y == 0 || y == size[1] - 1)) ||
        (dimension == 3 && (z == 0 || z == size[2] - 1))) {
      memset(row, 0, size[0]);
      continue;
    }
    row[0] = row[size[0] - 1] = 0;
    if (dimension > 1) limit_by_row(row, row - way * size[0], size[0]);
    for (int dy = -1; dimension == 3 && dy <= 1; dy++)
      limit_by_row(row, row + (dy - way * size[1]) * size[0], size[0]);
    for (int64_t x = way > 0 ? 1 : size[0] - 2; x > 0 && x < size[0] - 1; x += way)
      row[x] = MIN(row[x], row[x - way] + 1);
  }
}

static void measure_clearance(const body *self, const size_t *slots, uint8_t *distance,
                              uint8_t *clearance) {
  const anisph_particles *view = &self->view;
  double whole = view->spacing[0] * view->spacing[1] * view->spacing[2];
  for (size_t i = 0; i < view->owned; i++)
    if (view->wall_first[i] == view->wall_first[i + 1] && anisph_moments_are_whole(view, i) &&
        fabs(view->volume[i] - whole) <= 1e-14 * whole)
      distance[slots[i]] = CLEARANCE_MAX;
  sweep(distance, self->window.count, view->dimension, 1);
  sweep(distance, self->window.count, view->dimension, -1);
  for (size_t i = 0; i < view->owned; i++) clearance[i] = distance[slots[i]];
}

bool lattice_index(body *self, anisph_error **error) {
  size_t count = self->view.count,
         cells = self->window.count[0] * self->window.count[1] * self->window.count[2];
  bool shared_cells = self->shape.outline.points != NULL;
  g_autofree size_t *slots = g_try_new0(size_t, count + 1);
  g_autofree uint8_t *distance = g_try_malloc0(cells + 1);
  uint8_t *clearance = (uint8_t *)self->view.clearance;
  self->cell_head = g_try_new(uint32_t, cells + 1);
  self->cell_next = shared_cells ? g_try_new(uint32_t, count + 1) : NULL;
  ANISPH_CHECK(slots && distance && self->cell_head && (self->cell_next || !shared_cells), error,
               ANISPH_ERROR_SYSTEM,
               "out of memory for a search grid of %zu cells; use a wider spacing", cells);

  memset(self->cell_head, 0xff, cells * sizeof *self->cell_head);
  find_slots(self, slots);
  for (size_t i = 0; i < count; i++) {
    if (shared_cells)
      chain(self, slots[i], i);
    else
      self->cell_head[slots[i]] = i;
  }
  /* A shape's own points come in any order, so their rows are not alike. */
  if (self->view.on_lattice && !shared_cells) measure_clearance(self, slots, distance, clearance);
  return true;
}
