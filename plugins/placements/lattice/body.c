/* Filling any shape. Bricks of cells are sorted into inside, outside and cut, far from the wall in
 * large blocks. The cut cells are then shared out among the particles. */
#include "filler.h"

#include <glib.h>
#include <string.h>

/* The work on one brick, with the wall points of the cells' corners, each found once. */
typedef struct {
  const filler *job;
  brick *target;
  int64_t first[3];
  GArray *parts; /* of the cell at hand */
  uint8_t flags[SIDE * SIDE * SIDE];
  bool known[(SIDE + 1) * (SIDE + 1) * (SIDE + 1)];
  anisph_wall_point corners[(SIDE + 1) * (SIDE + 1) * (SIDE + 1)];
} sorter;

static anisph_wall_point corner_wall(sorter *self, const int64_t cell[3], int corner) {
  const lattice *grid = self->job->grid;
  double position[3] = {0};
  int64_t slot = 0;
  for (int a = 0; a < axes_of(grid); a++) {
    const int64_t node = cell[a] + (corner >> a & 1);
    position[a] = grid->origin[a] + (double)node * grid->spacing[a];
    slot = slot * (SIDE + 1) + node - self->first[a];
  }
  if (!self->known[slot]) self->corners[slot] = shape_locate(self->job->shape, position);
  self->known[slot] = true;
  return self->corners[slot];
}

static bool has_room(const filler *self, const anisph_wall_point *wall) {
  return wall->distance > (is_periodic_end(self->shape, self->grid, wall)
                               ? 0
                               : margin * spacing_along(self->grid, wall->normal));
}

static void keep_cut(brick *target, uint64_t key, const GArray *parts) {
  if (!target->shares) target->shares = g_array_new(false, false, sizeof(share));
  for (guint k = 0; k < parts->len; k++)
    g_array_append_vals(target->shares,
                        &(share){key, key, g_array_index(parts, cut_part, k), false}, 1);
}

static unsigned sort_cell(sorter *self, const int64_t cell[3], const double centre[3],
                          double radius) {
  const filler *job = self->job;
  anisph_wall_point nearest[9];
  nearest[0] = shape_locate(job->shape, centre);
  if (!(fabs(nearest[0].distance) < radius)) return nearest[0].distance > 0 ? PARTICLE : EMPTY;
  unsigned flags = has_room(job, nearest) ? PARTICLE : EMPTY;
  if (flags && job->grid->jitter != 0) {
    double site[3];
    cell_site(job->grid, cell, site);
    const anisph_wall_point wall = shape_locate(job->shape, site);
    if (!has_room(job, &wall)) flags |= CENTRED;
  }
  const int corners = 1 << axes_of(job->grid);
  for (int k = 0; k < corners; k++) nearest[k + 1] = corner_wall(self, cell, k);
  if (!self->parts) self->parts = g_array_new(false, false, sizeof(cut_part));
  cut_cell(job->shape, job->grid, cell, nearest,
           &(cut_output){.parts = g_array_set_size(self->parts, 0)});
  bool has_wall = false;
  for (guint k = 0; k < self->parts->len; k++)
    has_wall |= g_array_index(self->parts, cut_part, k).wall.area > 0;
  if (!has_wall && (flags || !self->parts->len)) return flags;
  keep_cut(self->target, cell_key(job->grid, cell), self->parts);
  return flags | CUT;
}

static void sort_block(sorter *self, const int64_t first[3], int side) {
  const lattice *grid = self->job->grid;
  const double radius = side * cell_radius(grid);
  double centre[3] = {0};
  for (int a = 0; a < axes_of(grid); a++) {
    const int64_t length = MIN(side, grid->cells[a] - first[a]);
    if (length <= 0 || !memchr(self->job->near[a] + first[a], true, (size_t)length)) return;
    centre[a] = grid->origin[a] + ((double)first[a] + 0.5 * side) * grid->spacing[a];
  }
  if (side == 1) {
    self->flags[slot_of(first)] = (uint8_t)sort_cell(self, first, centre, radius);
    return;
  }
  const double depth = shape_bound(self->job->shape, centre);
  if (fabs(depth) < radius) {
    for (int k = 0; k < 1 << axes_of(grid); k++) {
      int64_t part[3];
      for (int a = 0; a < 3; a++) part[a] = first[a] + (k >> a & 1) * (side / 2);
      sort_block(self, part, side / 2);
    }
  } else if (side == SIDE) {
    self->target->uniform = depth > 0 ? PARTICLE : EMPTY;
  } else if (depth > 0) {
    for (int row = 0; row < (grid->dimension == 3 ? side * side : side); row++)
      memset(self->flags + slot_of(first) + SIDE * (row % side + SIDE * (row / side)), PARTICLE,
             side);
  }
}

static void sort_brick(const filler *self, size_t index) {
  static const uint8_t none[SIDE * SIDE * SIDE];
  sorter work;
  work.job = self, work.target = &self->bricks[index], work.parts = NULL;
  memset(work.flags, EMPTY, sizeof work.flags);
  memset(work.known, false, sizeof work.known);
  for (int a = 0; a < 3; index /= (size_t)self->bricks_along[a++])
    work.first[a] = SIDE * (int64_t)(index % (size_t)self->bricks_along[a]);
  sort_block(&work, work.first, SIDE);
  if (work.parts) g_array_unref(work.parts);
  const size_t size = self->grid->dimension == 3 ? sizeof none : SIDE * SIDE;
  if (memcmp(work.flags, none, size) != 0) work.target->flags = g_memdup2(work.flags, size);
}

/* Lists the window's particles with the volumes of their cells, if whole; only counts them while
 * `result` has no arrays. */
static size_t list_particles(const filler *self, const anisph_window *window,
                             anisph_filling *result) {
  const lattice *grid = self->grid;
  size_t along[3], count = 0;
  g_autofree int64_t *xs = window_indices(grid, window, 0, &along[0]);
  g_autofree int64_t *ys = window_indices(grid, window, 1, &along[1]);
  g_autofree int64_t *zs = window_indices(grid, window, 2, &along[2]);
  for (size_t row = 0; row < along[1] * along[2]; row++)
    for (size_t i = 0; i < along[0]; i++) {
      const int64_t cell[3] = {xs[i], ys[row % along[1]], zs[row / along[1]]};
      const unsigned flags = flags_of(self, cell);
      if (flags & PARTICLE && result->key) {
        double position[3];
        particle_position(grid, cell, flags, position);
        for (int a = 0; a < 3; a++) result->position[a][count] = position[a];
        result->key[count] = cell_key(grid, cell);
        result->volume[count] = flags & CUT ? 0 : cell_volume(grid);
      }
      count += flags & PARTICLE;
    }
  return count;
}

bool fill_body(const body_shape *shape, const lattice *grid, const anisph_window *window,
               anisph_filling *result, GArray *drawn, anisph_error **error) {
  filler self = {.shape = shape, .grid = grid, .brick_count = 1};
  for (int a = 0; a < 3; a++) {
    self.bricks_along[a] = (grid->cells[a] + SIDE - 1) / SIDE;
    self.brick_count *= (size_t)self.bricks_along[a];
  }
  self.bricks = g_try_new0(brick, self.brick_count);
  ANISPH_CHECK(self.bricks, error, ANISPH_ERROR_SYSTEM,
               "no memory for the lattice; use a larger body.spacing");
  for (int a = 0; a < 3; a++) {
    self.wanted[a] = window_mask(grid, window, a, 0);
    self.near[a] = window_mask(grid, window, a, 2 * REACH);
  }
#pragma omp parallel if (self.brick_count > 32)
  {
#pragma omp for schedule(dynamic, 4)
    for (size_t b = 0; b < self.brick_count; b++) sort_brick(&self, b);
#pragma omp for schedule(dynamic, 4)
    for (size_t b = 0; b < self.brick_count; b++)
      if (self.bricks[b].shares) shares_hand_over(&self, &self.bricks[b]);
  }
  g_autoptr(GPtrArray) shares = shares_collect(&self);
  const bool ok = filling_allocate(result, list_particles(&self, window, &(anisph_filling){0}),
                                   shares->len, error);
  if (ok) {
    list_particles(&self, window, result);
    shares_receive(&self, shares, result, drawn);
    warn_of_unseen(&self, result);
    result->shifted = grid->jitter != 0;
  }
  for (size_t b = 0; b < self.brick_count; b++) {
    g_free(self.bricks[b].flags);
    if (self.bricks[b].shares) g_array_unref(self.bricks[b].shares);
    if (self.bricks[b].bare) g_array_unref(self.bricks[b].bare);
  }
  for (int a = 0; a < 3; a++) g_free(self.wanted[a]), g_free(self.near[a]);
  g_free(self.bricks);
  return ok;
}
