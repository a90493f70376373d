/* Sites in rows and columns. The longest smooth stretch of a patch's rim is divided evenly, and
 * from each piece a plane section runs straight across the patch. If the sections are alike and
 * sweep the whole patch, as on a rectangle, a tube or a piece of one, each is divided evenly too.
 */
#include "tessellation.h"

/* By what share sections may differ from the first in length, their two ends in distance from the
 * next section, and the area that they sweep from the patch's. */
static const double length_slack = 0.1, width_slack = 0.2, area_slack = 0.02;
/* In spacings: an edge that is shorter has no direction to speak of. */
static const double least_edge = 1e-3;

/* A line over the sheet. Each point's `home` holds the piece that leaves it. */
static const site *line_point(const GArray *line, guint k) { return &g_array_index(line, site, k); }

static double line_length(const GArray *line) {
  double length = 0;
  for (guint k = 1; k < line->len; k++)
    length += separation(line_point(line, k - 1)->at.x, line_point(line, k)->at.x);
  return length;
}

/* Goes along a line, from one distance to a greater one. */
typedef struct {
  const GArray *line;
  guint piece;
  double passed;
} line_cursor;

static site advance(line_cursor *walker, double distance, double tangent[3]) {
  for (;; walker->piece++) {
    const site *from = line_point(walker->line, walker->piece), *to = from + 1;
    subtract(tangent, to->at.x, from->at.x);
    const double length = normalise(tangent);
    if (walker->passed + length > distance || walker->piece + 2 == walker->line->len) {
      site found = {.home = from->home};
      const double share = length > 0 ? fmin((distance - walker->passed) / length, 1) : 0;
      interpolate(found.at.x, from->at.x, to->at.x, share);
      interpolate(found.at.normal, from->at.normal, to->at.normal, share);
      normalise(found.at.normal);
      return found;
    }
    walker->passed += length;
  }
}

/* From edge 3 t + k of the rim to the next, by turning about the point where it ends. */
static uint32_t next_on_rim(const sheet *surface, uint32_t edge) {
  uint32_t t = edge / 3, k = (edge + 1) % 3;
  const uint32_t pivot = triangle_at(surface, t)->node[k];
  for (uint32_t turns = 0;
       triangle_at(surface, t)->across[k] != NONE && turns < surface->triangles->len; turns++) {
    t = triangle_at(surface, t)->across[k];
    for (k = 0; k < 2 && triangle_at(surface, t)->node[k] != pivot;) k++;
  }
  return 3 * t + k;
}

/* Leaves out a point that a fold has put behind the last one. */
static void extend_stretch(GArray *stretch, const site *next, const double way[3]) {
  site *tail = stretch->len ? &g_array_index(stretch, site, stretch->len - 1) : NULL;
  if (tail && dot(next->at.x, way) < dot(tail->at.x, way))
    tail->home = next->home;
  else
    g_array_append_vals(stretch, next, 1);
}

/* Goes round one loop of the rim twice, so that a stretch that holds the start is seen whole. */
static void seek_longest_stretch(const sheet *surface, uint32_t start, GHashTable *seen,
                                 GArray *longest) {
  g_autoptr(GArray) stretch = g_array_new(false, false, sizeof(site));
  double last[3] = {0}, record = line_length(longest);
  bool has_corner = false;
  uint32_t edge = start;
  for (int lap = 0; lap < 2;) {
    const site from = {*corner_at(surface, edge / 3, edge % 3), edge / 3};
    double way[3];
    subtract(way, corner_at(surface, edge / 3, edge % 3 + 1)->x, from.at.x);
    const double size = normalise(way) / surface->spacing;
    const bool has_way =
        size > least_edge && !(size < longest_fold && dot(way, last) < -crease_cosine);
    const bool turns = has_way && dot(last, last) > 0 && dot(way, last) < crease_cosine;
    const bool closes = lap == 1 && edge == start && !has_corner;
    extend_stretch(stretch, &from, last);
    if (turns || closes) {
      const double length = line_length(stretch);
      if (length > record * (1 + 1e-6))
        record = length,
        g_array_append_vals(g_array_set_size(longest, 0), stretch->data, stretch->len);
      g_array_append_val(g_array_set_size(stretch, 0), from);
      has_corner = true;
    }
    if (has_way) copy_vector(last, way);
    if (!g_hash_table_add(seen, GUINT_TO_POINTER(edge)) && lap == 0) return;
    edge = next_on_rim(surface, edge);
    lap += edge == start;
  }
}

/* Follows the plane through `start` across `normal` until it meets the rim again. */
static bool cut_section(const sheet *surface, const patch *piece, const site *start,
                        const double normal[3], GArray *line) {
  g_array_append_vals(g_array_set_size(line, 0), start, 1);
  for (uint32_t t = start->home; line->len <= piece->count + 1;) {
    double height[3], offset[3];
    for (int k = 0; k < 3; k++) {
      subtract(offset, corner_at(surface, t, k)->x, start->at.x);
      height[k] = dot(offset, normal);
    }
    int k = 0;
    while (k < 3 && !(height[k] > 0 && !(height[(k + 1) % 3] > 0))) k++;
    ANISPH_TRY(k < 3);
    const sheet_point *a = corner_at(surface, t, k), *b = corner_at(surface, t, k + 1);
    const double share = height[k] / (height[k] - height[(k + 1) % 3]);
    site exit = {.home = t = triangle_at(surface, t)->across[k]};
    interpolate(exit.at.x, a->x, b->x, share);
    interpolate(exit.at.normal, a->normal, b->normal, share);
    g_array_append_val(line, exit);
    if (t == NONE) return true;
  }
  return false;
}

static bool sweep(const sheet *surface, const patch *piece, const GArray *base, GArray *sites) {
  const double length = line_length(base), columns = fmax(1, round(length / surface->spacing)),
               width = length / columns;
  g_autoptr(GArray) section = g_array_new(false, false, sizeof(site));
  line_cursor along = {.line = base};
  double first_length = 0, rows = 0, swept = 0, last_end[3], last_start[3], tangent[3];
  for (int i = 0; i < columns; i++) {
    /* A hair off the middle, where a point of a regular mesh would be. */
    site start = advance(&along, (i + 0.5 + 1e-9) * width, tangent);
    sheet_point true_start = start.at;
    sheet_refine_point(surface, &true_start);
    add_scaled(tangent, tangent, -dot(tangent, true_start.normal), true_start.normal);
    ANISPH_TRY(cut_section(surface, piece, &start, tangent, section));
    const double across = line_length(section), *end = line_point(section, section->len - 1)->at.x;
    if (i == 0) first_length = across, rows = fmax(1, round(across / surface->spacing));
    const double spread = i ? separation(end, last_end) / separation(start.at.x, last_start) : 1;
    ANISPH_TRY(fabs(across / first_length - 1) < length_slack && fabs(spread - 1) < width_slack);
    swept += across * width * (1 + spread) / 2;
    copy_vector(last_end, end);
    copy_vector(last_start, start.at.x);
    line_cursor inward = {.line = section};
    for (int j = 0; j < rows; j++) {
      const site made = advance(&inward, (j + 0.5) * across / rows, tangent);
      g_array_append_val(sites, made);
    }
  }
  return fabs(swept / piece->area - 1) < area_slack;
}

bool sites_in_rows(const sheet *surface, const patch *piece, GArray *sites) {
  g_autoptr(GArray) base = g_array_new(false, false, sizeof(site));
  g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
  for (size_t k = 0; k < 3 * piece->count; k++) {
    const uint32_t t = piece->triangles[k / 3], edge = 3 * t + k % 3;
    if (triangle_at(surface, t)->across[k % 3] == NONE &&
        !g_hash_table_contains(seen, GUINT_TO_POINTER(edge)))
      seek_longest_stretch(surface, edge, seen, base);
  }
  const guint before = sites->len;
  if (base->len > 1 && sweep(surface, piece, base, sites)) return true;
  g_array_set_size(sites, before);
  return false;
}
