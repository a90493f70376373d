#include "surface.h"

#include <math.h>

typedef struct {
  const grid *cells;
  int cut;
  surface *skin;
  uint32_t *sample_of, *corner_of; /* one more than the index, or 0 while there is none */
  GArray *wall_edges;              /* pairs of corners */
} builder;

static bool is_filled(const grid *cells, const int at[3]) {
  const size_t index = grid_index(cells, at);
  return index != GRID_EMPTY && cells->particle[index] != GRID_EMPTY;
}

static bool is_shown(const builder *build, const int at[3]) {
  return at[1] >= build->cut && is_filled(build->cells, at);
}

static uint32_t sample_at(builder *build, const int at[3]) {
  const size_t index = grid_index(build->cells, at);
  if (!build->sample_of[index]) {
    g_array_append_val(build->skin->particles, build->cells->particle[index]);
    build->sample_of[index] = build->skin->particles->len;
  }
  return build->sample_of[index] - 1;
}

static uint32_t corner_at(builder *build, const int at[3]) {
  const grid *cells = build->cells;
  uint32_t *known =
      &build->corner_of[((size_t)at[2] * (cells->size[1] + 1) + at[1]) * (cells->size[0] + 1) +
                        at[0]];
  if (*known) return *known - 1;
  corner added = {.fixed_axis = build->cut > 0 && at[1] == build->cut ? 1 : -1};
  for (int axis = 0; axis < 3; axis++)
    added.rest[axis] = cells->origin[axis] + at[axis] * cells->cell[axis];
  for (int k = 0; k < 1 << cells->dimension; k++) {
    const int cell[3] = {at[0] - (k & 1), at[1] - (k >> 1 & 1), at[2] - (k >> 2)};
    if (is_shown(build, cell)) added.samples[added.sample_count++] = sample_at(build, cell);
  }
  g_array_append_val(build->skin->corners, added);
  *known = build->skin->corners->len;
  return *known - 1;
}

static void add_wall_edge(builder *build, const face *piece, int edge) {
  const uint32_t ends[2] = {piece->corners[edge], piece->corners[(edge + 1) % 4]};
  g_array_append_vals(build->wall_edges, ends, 2);
}

/* The face of a cell that looks along `axis`, up or down, from `level`. */
static face add_face(builder *build, const int at[3], int axis, bool up, int level, bool curved) {
  face added = {.sample = sample_at(build, at), .curved = curved};
  for (int k = 0; k < 4; k++) {
    int point[3] = {at[0], at[1], at[2]};
    point[axis] = level;
    point[(axis + (up ? 1 : 2)) % 3] += k == 1 || k == 2;
    point[(axis + (up ? 2 : 1)) % 3] += k >= 2;
    added.corners[k] = corner_at(build, point);
  }
  g_array_append_val(build->skin->faces, added);
  return added;
}

static void add_square(builder *build, const int at[3]) {
  static const int beyond[4][2] = {{0, -1}, {1, 0}, {0, 1}, {-1, 0}};
  const face added = add_face(build, at, 2, true, 0, false);
  for (int edge = 0; edge < 4 && !build->cells->is_box; edge++)
    if (!is_filled(build->cells,
                   (const int[]){at[0] + beyond[edge][0], at[1] + beyond[edge][1], 0}))
      add_wall_edge(build, &added, edge);
}

static void add_cube(builder *build, const int at[3]) {
  for (int side = 0; side < 6; side++) {
    const int axis = side / 2, up = side % 2;
    int next[3] = {at[0], at[1], at[2]};
    next[axis] += up ? 1 : -1;
    if (is_shown(build, next)) continue;
    const bool curved = !build->cells->is_box && !is_filled(build->cells, next);
    const face added = add_face(build, at, axis, up, at[axis] + up, curved);
    for (int edge = 0; edge < 4 && curved; edge++) add_wall_edge(build, &added, edge);
  }
}

/* Moves each wall corner by `share` of the way to the mean of its neighbours along the wall. */
static void relax(builder *build, double share) {
  corner *corners = (corner *)build->skin->corners->data;
  const uint32_t *ends = (const uint32_t *)build->wall_edges->data;
  g_autofree double *pull = g_new0(double, 4 * build->skin->corners->len);
  for (unsigned k = 0; k < build->wall_edges->len; k++) {
    const corner *from = &corners[ends[k]], *to = &corners[ends[k ^ 1]];
    if (from->fixed_axis >= 0 && to->fixed_axis < 0) continue;
    for (int axis = 0; axis < 3; axis++)
      pull[4 * ends[k] + axis] += to->rest[axis] - from->rest[axis];
    pull[4 * ends[k] + 3]++;
  }
  for (unsigned i = 0; i < build->skin->corners->len; i++)
    for (int axis = 0; axis < 3 && pull[4 * i + 3] > 0; axis++)
      corners[i].rest[axis] += share * pull[4 * i + axis] / pull[4 * i + 3];
}

/* Taubin's smoothing takes the steps out of a curved wall without shrinking the body. */
static void smooth(builder *build) {
  enum { ROUNDS = 12 };
  for (int round = 0; round < ROUNDS && build->wall_edges->len > 0; round++) {
    relax(build, 0.6);
    relax(build, -0.5);
  }
}

surface *surface_create(const grid *cells, int cut) {
  surface *skin = g_new(surface, 1);
  *skin = (surface){.particles = g_array_new(false, false, sizeof(size_t)),
                    .corners = g_array_new(false, false, sizeof(corner)),
                    .faces = g_array_new(false, false, sizeof(face)),
                    .is_cut = cut > 0};
  const int *size = cells->size;
  g_autofree uint32_t *sample_of = g_new0(uint32_t, grid_count(cells));
  g_autofree uint32_t *corner_of = g_new0(uint32_t, (size[0] + 1) * (size[1] + 1) * (size[2] + 1));
  g_autoptr(GArray) wall_edges = g_array_new(false, false, sizeof(uint32_t));
  builder build = {cells, cut, skin, sample_of, corner_of, wall_edges};
  int at[3];
  for (at[2] = 0; at[2] < size[2]; at[2]++)
    for (at[1] = 0; at[1] < size[1]; at[1]++)
      for (at[0] = 0; at[0] < size[0]; at[0]++)
        if (is_shown(&build, at)) (cells->dimension == 2 ? add_square : add_cube)(&build, at);
  smooth(&build);
  return skin;
}

void surface_free(surface *skin) {
  g_array_unref(skin->particles);
  g_array_unref(skin->corners);
  g_array_unref(skin->faces);
  g_free(skin);
}

void surface_spread(const surface *skin, const double *samples, double *corners) {
  for (unsigned i = 0; i < skin->corners->len; i++) {
    const corner *point = &g_array_index(skin->corners, corner, i);
    double sum = 0;
    int count = 0;
    for (int k = 0; k < point->sample_count; k++) {
      const double value = samples[point->samples[k]];
      if (isnan(value)) continue;
      sum += value;
      count++;
    }
    corners[i] = count ? sum / count : NAN;
  }
}
