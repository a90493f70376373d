/* Handing over what cut cells hold. Each gives its material and its wall to its own particle or, if
 * it has none, to near ones on the same side of the wall. */
#include "filler.h"

/* A particle across a face gets at least this weight, even if the wall does not face it. */
static const double least_facing = 0.02;
/* Pieces of wall are one face within 30 degrees, and within this many spacings of one plane. */
static const double same_face_cosine = 0.87, same_face_offset = 0.4;
/* The least volume of a particle, as a share of a cell. */
static const double least_volume = 0.01;

/* `given` as the particle `offset` cells from `cell` would get it; false if there is no particle
 * there, or it is on the wrong side of the wall. `gap` is their distance squared, in spacings. */
static bool offer(const filler *self, const share *given, const int64_t cell[3],
                  const int offset[3], share *offered, double *gap) {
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
  *offered = *given;
  offered->owner = cell_key(grid, other);
  *gap = 0;
  for (int a = 0; a < MIN(grid->dimension, 3); a++) {
    offered->part.wall.position[a] += (double)(other[a] - cell[a] - offset[a]) * grid->spacing[a];
    *gap += pow(given->part.wall.area > 0
                    ? (offered->part.wall.position[a] - position[a]) / grid->spacing[a]
                    : offset[a],
                2);
  }
  material_shift(&offered->part.behind,
                 (double[3]){-offset[0] * grid->spacing[0], -offset[1] * grid->spacing[1],
                             -offset[2] * grid->spacing[2]});
  offered->part.wall.distance = depth_behind(&offered->part.wall, position);
  return offered->part.wall.distance >= margin / 2 * spacing_along(grid, given->part.wall.normal);
}

/* Among the particles across the cell's faces, by how much of the wall each of them faces. */
static bool hand_across_faces(const filler *self, const share *given, const int64_t cell[3],
                              GArray *handed) {
  share offers[6];
  double weights[6], total = 0, gap;
  int count = 0;
  for (int face = 0; face < 2 * axes_of(self->grid); face++) {
    int offset[3] = {0};
    const int a = face / 2;
    offset[a] = face % 2 ? 1 : -1;
    if (!offer(self, given, cell, offset, &offers[count], &gap)) continue;
    const double facing = -offset[a] * given->part.wall.normal[a] * self->grid->spacing[a];
    weights[count] =
        fmax(facing / spacing_along(self->grid, given->part.wall.normal), least_facing);
    total += weights[count++];
  }
  for (int k = 0; k < count; k++) {
    const material whole = offers[k].part.behind;
    offers[k].part.behind = (material){0};
    material_add(&offers[k].part.behind, weights[k] / total, &whole);
    offers[k].part.wall.area *= weights[k] / total;
  }
  g_array_append_vals(handed, offers, count);
  return count > 0;
}

static bool hand_to_nearest(const filler *self, const share *given, const int64_t cell[3],
                            int reach, GArray *handed) {
  const int width = 2 * reach + 1, layers = self->grid->dimension == 3 ? width : 1;
  share best, offered;
  double least = INFINITY, gap;
  for (int k = 0; k < width * width * layers; k++) {
    const int offset[3] = {k % width - reach, k / width % width - reach,
                           k / width / width - layers / 2};
    if (offer(self, given, cell, offset, &offered, &gap) && gap < least)
      least = gap, best = offered;
  }
  if (isfinite(least)) g_array_append_val(handed, best);
  return isfinite(least);
}

static bool hand_on(const filler *self, share given, const int64_t cell[3], GArray *handed) {
  if (flags_of(self, cell) & PARTICLE) {
    if (hand_to_nearest(self, &given, cell, 0, handed)) return true;
    /* At a concave edge, a particle can be in front of a face of its own cell, and keeps what lies
     * behind that. What lies beyond a slit goes to a particle on that side. */
    if (!given.part.by_slit) {
      g_array_append_vals(
          handed,
          &(share){.owner = given.owner, .source = given.source, .part.behind = given.part.behind},
          1);
      given.part.behind = (material){0};
    } else if (hand_across_faces(self, &given, cell, handed)) {
      return true;
    }
  } else if (given.part.wall.area > 0 && hand_across_faces(self, &given, cell, handed)) {
    return true;
  }
  for (int reach = 1; reach <= REACH; reach++)
    if (hand_to_nearest(self, &given, cell, reach, handed)) return true;
  return false;
}

/* Hands on the shares of one cell, and picks who draws it. */
static void hand_over_cell(const filler *self, const share *given, size_t count, brick *source) {
  int64_t cell[3];
  cell_of_key(self->grid, given->source, cell);
  const guint first = source->shares->len;
  material all = {0};
  for (size_t k = 0; k < count; k++) {
    material_add(&all, 1, &given[k].part.behind);
    if (hand_on(self, given[k], cell, source->shares) || !(given[k].part.wall.area > 0)) continue;
    const double lost = source->lost.area;
    source->lost = given[k].part.wall;
    source->lost.area += lost;
  }
  const bool is_bare = !(flags_of(self, cell) & PARTICLE);
  share *largest = NULL;
  for (guint k = first; k < source->shares->len; k++) {
    share *handed = &g_array_index(source->shares, share, k);
    if ((is_bare || handed->owner == handed->source) &&
        (!largest || handed->part.behind.volume > largest->part.behind.volume))
      largest = handed;
  }
  if (largest) largest->draws = true;
  if (!is_bare || !(all.volume > 0)) return;
  bare_cell bare = {.key = given->source};
  for (int a = 0; a < axes_of(self->grid); a++)
    bare.centroid[a] = cell_centre(self->grid, a, cell[a]) + all.first[a] / all.volume;
  g_array_append_val(source->bare, bare);
}

void shares_hand_over(const filler *self, brick *source) {
  g_autoptr(GArray) given = source->shares;
  const share *all = (const share *)given->data;
  source->shares = g_array_sized_new(false, false, sizeof(share), given->len);
  source->bare = g_array_new(false, false, sizeof(bare_cell));
  for (guint first = 0, end = 0; first < given->len; first = end) {
    while (end < given->len && all[end].source == all[first].source) end++;
    hand_over_cell(self, all + first, end - first, source);
  }
}

static int compare_owners(const void *a, const void *b) {
  const uint64_t left = (*(const share *const *)a)->owner,
                 right = (*(const share *const *)b)->owner;
  return (left > right) - (left < right);
}

/* The sort is stable, so sums come out the same in any window.
 */
GPtrArray *shares_collect(const filler *self) {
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
  return a->part == b->part && anisph_vector_dot(a->normal, b->normal) > same_face_cosine &&
         fabs(depth_behind(a, b->position)) < same_face_offset * spacing_along(grid, a->normal);
}

/* One wall point for the pieces that are on the same face as the largest, which it uses up. */
static anisph_wall_point join_face(const filler *self, share **parts, size_t count,
                                   const double position[3]) {
  anisph_wall_point largest = {0};
  for (size_t k = 0; k < count; k++)
    if (parts[k]->part.wall.area > largest.area) largest = parts[k]->part.wall;
  if (!(largest.area > 0)) return largest;
  double area = 0, centroid[3] = {0};
  for (size_t k = 0; k < count; k++) {
    anisph_wall_point *wall = &parts[k]->part.wall;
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

typedef struct {
  size_t particle, first, count;
} inheritance;

/* Sums each particle's material. Returns the particles that have shares. */
static GArray *receive_material(const filler *self, GPtrArray *shares, anisph_filling *result,
                                GArray *drawn) {
  const lattice *grid = self->grid;
  share **parts = (share **)shares->pdata;
  GArray *heirs = g_array_new(false, false, sizeof(inheritance));
  GArray *rows = g_array_set_size(g_array_new(false, true, sizeof(anisph_moments)), 1);
  result->moment_row = g_new0(uint32_t, result->count + 1);
  for (size_t i = 0, end = 0; i < result->count; i++) {
    const size_t first = end;
    while (end < shares->len && parts[end]->owner == result->key[i]) end++;
    if (end == first && grid->jitter == 0) continue;
    material held = result->volume[i] > 0 ? material_of_cell(grid) : (material){0};
    for (size_t k = first; k < end; k++) {
      material_add(&held, 1, &parts[k]->part.behind);
      if (parts[k]->draws)
        g_array_append_vals(drawn, &(drawn_cell){parts[k]->owner, parts[k]->source}, 1);
    }
    result->volume[i] = fmax(held.volume, least_volume * cell_volume(grid));
    int64_t cell[3];
    double offset[3];
    cell_of_key(grid, result->key[i], cell);
    for (int a = 0; a < 3; a++) offset[a] = cell_centre(grid, a, cell[a]) - result->position[a][i];
    material_shift(&held, offset);
    filling_set_moments(result, rows, grid, i, held);
    if (end > first) g_array_append_vals(heirs, &(inheritance){i, first, end - first}, 1);
  }
  result->moments = (anisph_moments *)g_array_free(rows, false);
  return heirs;
}

void shares_receive(const filler *self, GPtrArray *shares, anisph_filling *result, GArray *drawn) {
  share **parts = (share **)shares->pdata;
  g_autoptr(GArray) heirs = receive_material(self, shares, result, drawn);
#pragma omp parallel for schedule(dynamic, 256) if (heirs->len > 2000)
  for (guint h = 0; h < heirs->len; h++) {
    const inheritance heir = g_array_index(heirs, inheritance, h);
    double position[3];
    for (int a = 0; a < 3; a++) position[a] = result->position[a][heir.particle];
    bool left = true;
    for (size_t k = heir.first; k < heir.first + heir.count; k++) {
      result->walls[k] =
          left ? join_face(self, parts + heir.first, heir.count, position) : (anisph_wall_point){0};
      result->walls[k].particle = (uint32_t)heir.particle;
      left = result->walls[k].area > 0;
    }
  }
  result->wall_count = 0;
  for (size_t k = 0; k < shares->len; k++)
    if (result->walls[k].area > 0) result->walls[result->wall_count++] = result->walls[k];
  result->walls = g_renew(anisph_wall_point, result->walls, result->wall_count + 1);
}
