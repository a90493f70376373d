/* From the Voronoi cells on a sheet's triangles to polygons with straight sides, whose corners are
 * shared and lie on the true surface. */
#include "tessellation.h"

/* In spacings: segments whose ends are nearer form a chain; corners that are nearer are one. */
static const double chain_gap = 1e-5, corner_gap = 2e-3;
/* The cosine of 20 degrees: one side follows the rim for as long as that turns less. */
static const double straight_cosine = 0.94;

static double segment_way(const segment *piece, double way[3]) {
  subtract(way, piece->end[1].x, piece->end[0].x);
  return normalise(way);
}

/* Takes the longest segment out of `rest`, with all that continue it. */
static segment take_side(GArray *rest, double spacing) {
  segment *all = &g_array_index(rest, segment, 0);
  guint longest = 0;
  for (guint k = 1; k < rest->len; k++)
    if (separation2(all[k].end[0].x, all[k].end[1].x) >
        separation2(all[longest].end[0].x, all[longest].end[1].x))
      longest = k;
  segment side = all[longest];
  g_array_remove_index_fast(rest, longest);
  double way[3], other[3] = {0};
  segment_way(&side, way);
  for (guint k = 0; k < rest->len;) {
    int end = 0;
    while (end < 2 &&
           (all[k].neighbour != side.neighbour ||
            separation2(side.end[end].x, all[k].end[!end].x) > pow(chain_gap * spacing, 2)))
      end++;
    const double length =
        end < 2 && side.neighbour == EDGE ? segment_way(&all[k], other) / spacing : 0;
    const bool turns =
        length > corner_gap / 4 &&
        (length < longest_fold ? fabs(dot(way, other)) : dot(way, other)) < straight_cosine;
    if (end == 2 || turns) {
      k++;
      continue;
    }
    side.end[end] = all[k].end[end];
    g_array_remove_index_fast(rest, k);
    k = 0;
  }
  return side;
}

static void outline_cell(void *context, voronoi *work, uint32_t index) {
  const double spacing = work->surface->spacing;
  rivals near;
  g_autoptr(GArray) rest = g_array_sized_new(false, false, sizeof(segment), MOST_RIVALS);
  GArray *sides = ((GArray **)context)[index] = g_array_sized_new(false, false, sizeof(segment), 6);
  voronoi_find_rivals(work, index, &near);
  voronoi_outline(work, index, &near, rest);
  while (rest->len) {
    const segment side = take_side(rest, spacing);
    if (separation(side.end[0].x, side.end[1].x) > chain_gap * spacing)
      g_array_append_val(sides, side);
  }
}

/* The corner at a point, among those of a cell and of its neighbours that have theirs already. */
static uint32_t known_corner(const tessellation *self, uint32_t cell, const GArray *outline,
                             const sheet_point *point, double gap) {
  for (guint k = 0; k <= outline->len; k++) {
    const uint32_t other = k < outline->len ? g_array_index(outline, segment, k).neighbour : cell;
    if (other > cell) continue;
    const uint32_t end = other == cell ? self->sides->len : self->side_first[other + 1];
    for (uint32_t s = 2 * self->side_first[other]; s < 2 * end; s++)
      if (separation2(end_of(self, side_at(self, s / 2), s % 2)->at.x, point->x) < gap * gap)
        return side_at(self, s / 2)->corner[s % 2];
  }
  return NONE;
}

static void add_sides(tessellation *self, const sheet *surface, uint32_t cell,
                      const GArray *outline) {
  const double gap = corner_gap * surface->spacing;
  for (guint k = 0; k < outline->len; k++) {
    const segment *piece = &g_array_index(outline, segment, k);
    if (separation(piece->end[0].x, piece->end[1].x) < gap) continue;
    cell_side side = {.cell = cell, .neighbour = piece->neighbour};
    for (int end = 0; end < 2; end++) {
      side.corner[end] = known_corner(self, cell, outline, &piece->end[end], gap);
      if (side.corner[end] == NONE)
        side.corner[end] =
            g_array_append_vals(self->corners, &(cell_corner){.at = piece->end[end]}, 1)->len - 1;
    }
    const bool along_ribbon = surface->wall->dimension == 2 &&
                              fabs(piece->end[0].x[2] - piece->end[1].x[2]) < surface->spacing / 2;
    if (along_ribbon) side.neighbour = NONE;
    if (side.corner[0] != side.corner[1]) g_array_append_val(self->sides, side);
  }
  self->side_first[cell + 1] = self->sides->len;
}

tessellation tessellate(const sheet *surface) {
  tessellation self = {.sites = sites_spread(surface),
                       .sides = g_array_new(false, false, sizeof(cell_side)),
                       .corners = g_array_new(false, false, sizeof(cell_corner))};
  const uint32_t count = self.sites->len;
  self.side_first = g_new0(uint32_t, count + 1);
  if (!count) return self;
  g_autofree GArray **outlines = g_new(GArray *, count);
  voronoi_run(surface, self.sites, 0, outline_cell, outlines);
  for (uint32_t i = 0; i < count; i++) {
    add_sides(&self, surface, i, outlines[i]);
    g_array_unref(outlines[i]);
  }
  for (guint c = 0; c < self.corners->len; c++) {
    cell_corner *corner = &g_array_index(self.corners, cell_corner, c);
    sheet_refine_point(surface, &corner->at);
    copy_vector(corner->director, corner->at.normal);
  }
  join_creases(&self, surface->spacing);
  return self;
}

void tessellation_free(tessellation *self) {
  g_clear_pointer(&self->sites, g_array_unref);
  g_clear_pointer(&self->sides, g_array_unref);
  g_clear_pointer(&self->corners, g_array_unref);
  g_clear_pointer(&self->side_first, g_free);
}
