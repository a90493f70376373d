/* Filling any shape. Bricks of cells are sorted into inside, outside and cut, far from the wall in
 * large blocks. Each cut cell then hands its volume and its wall to its own particle or, if it has
 * none, to near ones on the same side of the wall. */
#include "cut.h"

#include <glib.h>
#include <string.h>

/* The side of a brick, and how many cells away a cut cell looks for a particle. */
enum { SIDE = 8, REACH = 3 };
/* A particle is this many spacings inside the wall, at least. */
static const double margin = 0.05;

typedef enum { EMPTY, PARTICLE, CUT = 2, CENTRED = 4 /* jitter would cross the wall */ } cell_flag;

/* Volume, with or without a piece of wall, on its way to the particle of cell `owner`. */
typedef struct {
  uint64_t owner;
  double volume;
  anisph_wall_point wall;
} share;

typedef struct {
  uint8_t *flags; /* of each cell, or NULL if all have `uniform` */
  uint8_t uniform;
  GArray *shares;
} brick;

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  bool *wanted[3], *near[3]; /* the window, and the cells that bear on it */
  int64_t bricks_along[3];
  brick *bricks;
  size_t brick_count;
} filler;

static brick *brick_of(const filler *self, const int64_t cell[3]) {
  const int64_t *along = self->bricks_along;
  return &self->bricks[cell[0] / SIDE + along[0] * (cell[1] / SIDE + along[1] * (cell[2] / SIDE))];
}

static int slot_of(const int64_t cell[3]) {
  return (int)(cell[0] % SIDE + SIDE * (cell[1] % SIDE + SIDE * (cell[2] % SIDE)));
}

static unsigned flags_of(const filler *self, const int64_t cell[3]) {
  const brick *home = brick_of(self, cell);
  return home->flags ? home->flags[slot_of(cell)] : home->uniform;
}

static void cell_of_key(const lattice *grid, uint64_t key, int64_t cell[3]) {
  for (int a = 0; a < 3; key /= (uint64_t)grid->cells[a++])
    cell[a] = (int64_t)(key % (uint64_t)grid->cells[a]);
}

static void particle_position(const lattice *grid, const int64_t cell[3], unsigned flags,
                              double position[3]) {
  cell_site(grid, cell, position);
  for (int a = 0; a < 3 && flags & CENTRED; a++) position[a] = cell_centre(grid, a, cell[a]);
}

/* The work on one brick, with the wall points of the cells' corners, each found once. */
typedef struct {
  const filler *job;
  brick *target;
  int64_t first[3];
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

static void keep_cut(brick *target, uint64_t key, const cell_cut *cut) {
  if (!target->shares) target->shares = g_array_new(false, false, sizeof(share));
  double area = 0;
  for (int k = 0; k < cut->wall_count; k++) area += cut->walls[k].area;
  for (int k = 0; k < MAX(cut->wall_count, 1); k++) {
    share part = {key, cut->volume, cut->walls[k]};
    if (area > 0) part.volume *= part.wall.area / area;
    g_array_append_val(target->shares, part);
  }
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
  cell_cut cut;
  cut_cell(job->shape, job->grid, cell, nearest, &cut);
  if (cut.wall_count == 0 && (flags || !(cut.volume > 0))) return flags;
  keep_cut(self->target, cell_key(job->grid, cell), &cut);
  return flags | CUT;
}

static void sort_block(sorter *self, const int64_t first[3], int side) {
  const lattice *grid = self->job->grid;
  double centre[3] = {0}, radius = 0;
  for (int a = 0; a < axes_of(grid); a++) {
    const int64_t length = MIN(side, grid->cells[a] - first[a]);
    if (length <= 0 || !memchr(self->job->near[a] + first[a], true, (size_t)length)) return;
    centre[a] = grid->origin[a] + ((double)first[a] + 0.5 * side) * grid->spacing[a];
    radius = hypot(radius, 0.525 * side * grid->spacing[a]);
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
  work.job = self, work.target = &self->bricks[index];
  memset(work.flags, EMPTY, sizeof work.flags);
  memset(work.known, false, sizeof work.known);
  for (int a = 0; a < 3; index /= (size_t)self->bricks_along[a++])
    work.first[a] = SIDE * (int64_t)(index % (size_t)self->bricks_along[a]);
  sort_block(&work, work.first, SIDE);
  const size_t size = self->grid->dimension == 3 ? sizeof none : SIDE * SIDE;
  if (memcmp(work.flags, none, size) != 0) work.target->flags = g_memdup2(work.flags, size);
}

/* `part` as the particle `offset` cells from `cell` would get it; false if there is no particle
 * there, or it is on the wrong side of the wall. `gap` is their distance squared, in spacings. */
static bool offer(const filler *self, const share *part, const int64_t cell[3], const int offset[3],
                  share *offered, double *gap) {
  const lattice *grid = self->grid;
  int64_t other[3];
  for (int a = 0; a < 3; a++) {
    other[a] = grid->periodic[a] ? cell_wrap(grid, a, cell[a] + offset[a]) : cell[a] + offset[a];
    if (other[a] < 0 || other[a] >= grid->cells[a]) return false;
  }
  const unsigned flags = flags_of(self, other);
  if (!(flags & PARTICLE)) return false;
  double position[3];
  particle_position(grid, other, flags, position);
  *offered = *part;
  offered->owner = cell_key(grid, other);
  *gap = 0;
  for (int a = 0; a < axes_of(grid); a++) {
    offered->wall.position[a] += (double)(other[a] - cell[a] - offset[a]) * grid->spacing[a];
    *gap += pow(part->wall.area > 0 ? (offered->wall.position[a] - position[a]) / grid->spacing[a]
                                    : offset[a],
                2);
  }
  offered->wall.distance = depth_behind(&offered->wall, position);
  return offered->wall.distance >= margin / 2 * spacing_along(grid, part->wall.normal);
}

/* Among the particles across the cell's faces, by how much of the wall each of them faces. */
static bool hand_across_faces(const filler *self, const share *part, const int64_t cell[3],
                              GArray *handed) {
  share offers[6];
  double weights[6], total = 0, gap;
  int count = 0;
  for (int face = 0; face < 2 * axes_of(self->grid); face++) {
    int offset[3] = {0};
    const int a = face / 2;
    offset[a] = face % 2 ? 1 : -1;
    if (!offer(self, part, cell, offset, &offers[count], &gap)) continue;
    const double facing = -offset[a] * part->wall.normal[a] * self->grid->spacing[a];
    weights[count] = fmax(facing / spacing_along(self->grid, part->wall.normal), 0.02);
    total += weights[count++];
  }
  for (int k = 0; k < count; k++) {
    offers[k].volume *= weights[k] / total;
    offers[k].wall.area *= weights[k] / total;
  }
  g_array_append_vals(handed, offers, count);
  return count > 0;
}

static bool hand_to_nearest(const filler *self, const share *part, const int64_t cell[3], int reach,
                            GArray *handed) {
  const int width = 2 * reach + 1, layers = self->grid->dimension == 3 ? width : 1;
  share best, offered;
  double least = INFINITY, gap;
  for (int k = 0; k < width * width * layers; k++) {
    const int offset[3] = {k % width - reach, k / width % width - reach,
                           k / width / width - layers / 2};
    if (offer(self, part, cell, offset, &offered, &gap) && gap < least) least = gap, best = offered;
  }
  if (isfinite(least)) g_array_append_val(handed, best);
  return isfinite(least);
}

static void hand_over(const filler *self, brick *source) {
  g_autoptr(GArray) parts = source->shares;
  source->shares = g_array_new(false, false, sizeof(share));
  for (guint i = 0; i < parts->len; i++) {
    share part = g_array_index(parts, share, i);
    int64_t cell[3];
    cell_of_key(self->grid, part.owner, cell);
    if (flags_of(self, cell) & PARTICLE) {
      if (hand_to_nearest(self, &part, cell, 0, source->shares)) continue;
      /* At a concave edge, a particle can be in front of a face of its own cell. */
      const share volume = {part.owner, part.volume, {.area = 0}};
      g_array_append_val(source->shares, volume);
      part.volume = 0;
    } else if (part.wall.area > 0 && hand_across_faces(self, &part, cell, source->shares)) {
      continue;
    }
    for (int reach = 1; reach <= REACH; reach++)
      if (hand_to_nearest(self, &part, cell, reach, source->shares)) break;
  }
}

static int compare_owners(const void *a, const void *b) {
  const uint64_t left = (*(const share *const *)a)->owner,
                 right = (*(const share *const *)b)->owner;
  return (left > right) - (left < right);
}

/* The shares for the window, by owner. The sort is stable, so sums come out the same in any window.
 */
static GPtrArray *collect_shares(const filler *self) {
  GPtrArray *all = g_ptr_array_new();
  for (size_t b = 0; b < self->brick_count; b++)
    for (guint i = 0; self->bricks[b].shares && i < self->bricks[b].shares->len; i++) {
      share *part = &g_array_index(self->bricks[b].shares, share, i);
      int64_t cell[3];
      cell_of_key(self->grid, part->owner, cell);
      if (self->wanted[0][cell[0]] && self->wanted[1][cell[1]] && self->wanted[2][cell[2]])
        g_ptr_array_add(all, part);
    }
  g_ptr_array_sort(all, compare_owners);
  return all;
}

static bool on_same_face(const lattice *grid, const anisph_wall_point *a,
                         const anisph_wall_point *b) {
  return a->part == b->part && anisph_vector_dot(a->normal, b->normal) > 0.87 &&
         fabs(depth_behind(a, b->position)) < 0.4 * spacing_along(grid, a->normal);
}

/* One wall point for the pieces that are on the same face as the largest, which it uses up. */
static anisph_wall_point join_face(const filler *self, share **parts, size_t count,
                                   const double position[3]) {
  anisph_wall_point largest = {0};
  for (size_t k = 0; k < count; k++)
    if (parts[k]->wall.area > largest.area) largest = parts[k]->wall;
  double area = 0, centroid[3] = {0};
  for (size_t k = 0; k < count; k++) {
    anisph_wall_point *wall = &parts[k]->wall;
    if (!on_same_face(self->grid, &largest, wall)) continue;
    area += wall->area;
    for (int a = 0; a < 3; a++) centroid[a] += wall->area * wall->position[a];
    wall->area = 0;
  }
  if (area > largest.area) {
    for (int a = 0; a < 3; a++) centroid[a] /= area;
    anisph_wall_point middle = shape_locate(self->shape, centroid);
    middle.distance = depth_behind(&middle, position);
    if (on_same_face(self->grid, &largest, &middle) && middle.distance > largest.distance / 2)
      largest = middle;
  }
  largest.area = area;
  return largest;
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

typedef struct {
  size_t particle, first, count;
} inheritance;

static void receive_shares(const filler *self, GPtrArray *shares, anisph_filling *result) {
  share **parts = (share **)shares->pdata;
  g_autoptr(GArray) heirs = g_array_new(false, false, sizeof(inheritance));
  for (size_t first = 0, end = 0, particle = 0; first < shares->len; first = end) {
    while (result->key[particle] != parts[first]->owner) particle++;
    while (end < shares->len && parts[end]->owner == parts[first]->owner)
      result->volume[particle] += parts[end++]->volume;
    result->volume[particle] = fmax(result->volume[particle], 0.01 * cell_volume(self->grid));
    const inheritance heir = {particle, first, end - first};
    g_array_append_val(heirs, heir);
  }
#pragma omp parallel for schedule(dynamic, 256) if (heirs->len > 2000)
  for (guint h = 0; h < heirs->len; h++) {
    const inheritance heir = g_array_index(heirs, inheritance, h);
    double position[3];
    for (int a = 0; a < 3; a++) position[a] = result->position[a][heir.particle];
    for (size_t k = heir.first; k < heir.first + heir.count; k++) {
      result->walls[k] = join_face(self, parts + heir.first, heir.count, position);
      result->walls[k].particle = (uint32_t)heir.particle;
    }
  }
  result->wall_count = 0;
  for (size_t k = 0; k < shares->len; k++)
    if (result->walls[k].area > 0) result->walls[result->wall_count++] = result->walls[k];
  result->walls = g_renew(anisph_wall_point, result->walls, result->wall_count + 1);
}

bool fill_body(const body_shape *shape, const lattice *grid, const anisph_window *window,
               anisph_filling *result, anisph_error **error) {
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
      if (self.bricks[b].shares) hand_over(&self, &self.bricks[b]);
  }
  g_autoptr(GPtrArray) shares = collect_shares(&self);
  const bool ok = filling_allocate(result, list_particles(&self, window, &(anisph_filling){0}),
                                   shares->len, error);
  if (ok) {
    list_particles(&self, window, result);
    receive_shares(&self, shares, result);
    result->shifted = grid->jitter != 0;
  }
  for (size_t b = 0; b < self.brick_count; b++) {
    g_free(self.bricks[b].flags);
    if (self.bricks[b].shares) g_array_unref(self.bricks[b].shares);
  }
  for (int a = 0; a < 3; a++) g_free(self.wanted[a]), g_free(self.near[a]);
  g_free(self.bricks);
  return ok;
}
