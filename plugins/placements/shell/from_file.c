/* The sheet on the triangles of a file: turned one way, parted at creases, divided down to the
 * spacing, and cut where the choice ends. */
#include "sheet.h"
#include "topology.h"

/* In spacings: the longest edge; the longest that the end of the choice crosses. */
static const double longest_edge = 1.5, longest_cut_edge = 1.0 / 16;

enum { CUT_PASSES = 6 };

static void read_triangles(sheet *self) {
  const int dimension = self->wall->dimension;
  const mesh_data mesh = mesh_welded(self->wall->file, dimension, false);
  const uint32_t count = mesh.points->len;
  for (uint32_t k = 0; k < (dimension == 2 ? 2 : 1) * count; k++) {
    sheet_point point = {0};
    copy_vector(point.x, mesh_point(&mesh, k < count ? k : k - count));
    if (dimension == 2) point.x[2] = (k < count ? -0.5 : 0.5) * self->spacing;
    sheet_add_point(self, point);
  }
  for (guint c = 0; c < mesh.cells->len; c++) {
    const mesh_cell *cell = mesh_cell_at(&mesh, c);
    const uint32_t *node = cell->node;
    if (cell->corners != dimension) continue;
    sheet_add_triangle(self, node[0], node[1], dimension == 3 ? node[2] : node[1] + count,
                       cell->part);
    if (dimension == 2)
      sheet_add_triangle(self, node[0], node[1] + count, node[0] + count, cell->part);
  }
  g_array_unref(mesh.cells);
}

/* Sets `across`, whichever way the triangles turn. False if more than two share an edge. */
static bool pair_triangles(sheet *self, double where[3]) {
  g_autoptr(GHashTable) edges = g_hash_table_new(NULL, NULL);
  for (uint32_t e = 0; e < 3 * self->triangles->len; e++) {
    sheet_triangle *own = triangle_at(self, e / 3);
    const uint32_t a = own->node[e % 3], b = own->node[(e + 1) % 3];
    void *key = pair_key(MIN(a, b), MAX(a, b));
    const uint32_t other = GPOINTER_TO_UINT(g_hash_table_lookup(edges, key)) - 1;
    if (other == NONE) {
      g_hash_table_insert(edges, key, GUINT_TO_POINTER(e + 1));
      continue;
    }
    uint32_t *back = &triangle_at(self, other / 3)->across[other % 3];
    interpolate(where, point_at(self, a)->x, point_at(self, b)->x, 0.5);
    ANISPH_TRY(*back == NONE);
    *back = e / 3;
    own->across[e % 3] = other / 3;
  }
  return true;
}

static void flip(sheet_triangle *triangle) {
  const sheet_triangle old = *triangle;
  *triangle = (sheet_triangle){{old.node[0], old.node[2], old.node[1]},
                               {old.across[2], old.across[1], old.across[0]},
                               old.part};
}

/* Which corner of the triangle a point is, or 2 if none. */
static int corner_of(const sheet_triangle *triangle, uint32_t point) {
  return triangle->node[0] == point ? 0 : triangle->node[1] == point ? 1 : 2;
}

static void area_vector(const sheet *self, uint32_t t, double twice[3]) {
  triangle_normal(twice, corner_at(self, t, 0)->x, corner_at(self, t, 1)->x,
                  corner_at(self, t, 2)->x);
}

/* Turns a connected piece outwards if it is closed, and else as most of it is in the file. */
static bool orient_piece(sheet *self, uint32_t first, bool *seen, uint32_t *queue,
                         double where[3]) {
  size_t count = 0;
  double kept_area = triangle_size(self, first), volume = 0;
  bool closed = true;
  seen[queue[count++] = first] = true;
  for (size_t next = 0; next < count; next++) {
    const sheet_triangle *own = triangle_at(self, queue[next]);
    double twice[3], arm[3] = {0};
    area_vector(self, queue[next], twice);
    subtract(arm, corner_at(self, queue[next], 0)->x, corner_at(self, first, 0)->x);
    volume += dot(arm, twice);
    for (int k = 0; k < 3; k++) {
      const double *from = point_at(self, own->node[k])->x,
                   *to = point_at(self, own->node[(k + 1) % 3])->x;
      const uint32_t t = own->across[k];
      if (t == NONE) {
        closed = closed && self->wall->dimension == 2 && from[2] == to[2];
        continue;
      }
      sheet_triangle *other = triangle_at(self, t);
      const bool agrees =
          other->node[(corner_of(other, own->node[k]) + 1) % 3] != own->node[(k + 1) % 3];
      interpolate(where, from, to, 0.5);
      ANISPH_TRY(agrees || !seen[t]);
      if (seen[t]) continue;
      if (!agrees) flip(other);
      kept_area += (agrees ? 1 : -1) * triangle_size(self, t);
      seen[queue[count++] = t] = true;
    }
  }
  for (size_t k = 0; k < count && (closed ? volume : kept_area) < 0; k++)
    flip(triangle_at(self, queue[k]));
  return true;
}

static uint32_t root_of(uint32_t *parent, uint32_t item) {
  while (parent[item] != item) item = parent[item] = parent[parent[item]];
  return item;
}

/* Gives the triangles about a point one copy of it for each fan that no crease parts. */
static void part_at_creases(sheet *self) {
  const uint32_t corners = 3 * self->triangles->len;
  g_autofree uint32_t *fan = g_new(uint32_t, corners), *copy = g_new0(uint32_t, corners);
  for (uint32_t c = 0; c < corners; c++) fan[c] = c;
  for (uint32_t c = 0; c < corners; c++) {
    const sheet_triangle *own = triangle_at(self, c / 3);
    const uint32_t t = own->across[c % 3];
    if (t == NONE) continue;
    double normal[2][3];
    area_vector(self, c / 3, normal[0]);
    area_vector(self, t, normal[1]);
    const double sizes[2] = {normalise(normal[0]), normalise(normal[1])};
    /* The normal of a needle is round-off. */
    const bool is_needle =
        fmin(sizes[0], sizes[1]) < 1e-6 * separation2(corner_at(self, c / 3, c % 3)->x,
                                                      corner_at(self, c / 3, c % 3 + 1)->x) &&
        fmin(sizes[0], sizes[1]) < 1e-6 * fmax(sizes[0], sizes[1]);
    if (is_needle || dot(normal[0], normal[1]) > crease_cosine)
      fan[root_of(fan, c)] =
          root_of(fan, 3 * t + corner_of(triangle_at(self, t), own->node[c % 3]));
  }
  g_autoptr(GArray) old = self->points;
  self->points = g_array_new(false, false, sizeof(sheet_point));
  for (uint32_t c = 0; c < corners; c++) {
    uint32_t *node = &triangle_at(self, c / 3)->node[c % 3], *made = &copy[root_of(fan, c)];
    if (!*made) *made = 1 + sheet_add_point(self, g_array_index(old, sheet_point, *node));
    *node = *made - 1;
  }
}

/* Each triangle counts by its angle at the point (Thurmer and Wuthrich, 1998). */
static void average_normals(sheet *self) {
  for (uint32_t p = 0; p < self->points->len; p++)
    memset(point_at(self, p)->normal, 0, sizeof(double[3]));
  for (uint32_t c = 0; c < 3 * self->triangles->len; c++) {
    sheet_point *point = corner_at(self, c / 3, c % 3);
    double legs[2][3], normal[3];
    for (int k = 0; k < 2; k++)
      subtract(legs[k], corner_at(self, c / 3, c % 3 + 1 + k)->x, point->x);
    cross(normal, legs[0], legs[1]);
    const double angle = atan2(normalise(normal), dot(legs[0], legs[1]));
    add_scaled(point->normal, point->normal, angle, normal);
  }
  for (uint32_t p = 0; p < self->points->len; p++) normalise(point_at(self, p)->normal);
}

static sheet_point point_between(const sheet_point *a, const sheet_point *b, double share) {
  sheet_point made;
  interpolate(made.x, a->x, b->x, share);
  interpolate(made.normal, a->normal, b->normal, share);
  normalise(made.normal);
  return made;
}

static uint32_t middle_of(GHashTable *middles, uint32_t a, uint32_t b) {
  return GPOINTER_TO_UINT(g_hash_table_lookup(middles, pair_key(MIN(a, b), MAX(a, b)))) - 1;
}

/* Gives a middle point to each edge of a triangle that is longer than `longest`. */
static void mark_edges(sheet *self, GHashTable *middles, const uint32_t node[3], double longest) {
  for (int k = 0; k < 3; k++) {
    const uint32_t a = MIN(node[k], node[(k + 1) % 3]), b = MAX(node[k], node[(k + 1) % 3]);
    if (separation(point_at(self, a)->x, point_at(self, b)->x) <= longest ||
        middle_of(middles, a, b) != NONE)
      continue;
    const uint32_t made =
        sheet_add_point(self, point_between(point_at(self, a), point_at(self, b), 0.5));
    g_hash_table_insert(middles, pair_key(a, b), GUINT_TO_POINTER(made + 1));
  }
}

/* Divides a triangle at the middles that its edges have, at the longest edge's first. */
static void divide(sheet *self, GHashTable *middles, const uint32_t node[3], int part) {
  double longest = 0;
  int edge = -1;
  for (int k = 0; k < 3; k++) {
    const double length2 =
        separation2(point_at(self, node[k])->x, point_at(self, node[(k + 1) % 3])->x);
    if (length2 > longest && middle_of(middles, node[k], node[(k + 1) % 3]) != NONE)
      longest = length2, edge = k;
  }
  if (edge < 0) {
    sheet_add_triangle(self, node[0], node[1], node[2], part);
    return;
  }
  const uint32_t a = node[edge], b = node[(edge + 1) % 3], apex = node[(edge + 2) % 3],
                 middle = middle_of(middles, a, b);
  divide(self, middles, (uint32_t[3]){a, middle, apex}, part);
  divide(self, middles, (uint32_t[3]){middle, b, apex}, part);
}

static bool is_cut(const sheet *self, const sheet_triangle *triangle) {
  int picked = 0;
  for (int k = 0; k < 3; k++)
    picked += sheet_picks(self, point_at(self, triangle->node[k]), triangle->part);
  return picked % 3 != 0;
}

/* Halves the long edges once: of all triangles, or of those that the end of the choice crosses.
 * False if there were none. */
static bool divide_all(sheet *self, bool at_cut) {
  g_autoptr(GHashTable) middles = g_hash_table_new(NULL, NULL);
  for (guint t = 0; t < self->triangles->len; t++)
    if (!at_cut || is_cut(self, triangle_at(self, t)))
      mark_edges(self, middles, triangle_at(self, t)->node,
                 (at_cut ? longest_cut_edge : longest_edge) * self->spacing);
  if (!g_hash_table_size(middles)) return false;
  g_autoptr(GArray) old = self->triangles;
  self->triangles = g_array_new(false, false, sizeof(sheet_triangle));
  for (guint t = 0; t < old->len; t++) {
    const sheet_triangle *triangle = &g_array_index(old, sheet_triangle, t);
    divide(self, middles, triangle->node, triangle->part);
  }
  return true;
}

static sheet_point rim(const sheet *self, const sheet_point *from, const sheet_point *to,
                       int part) {
  enum { BISECTIONS = 32 };
  double share = 0;
  for (int k = 1; k <= BISECTIONS; k++) {
    const sheet_point tried = point_between(from, to, share + ldexp(1, -k));
    if (sheet_picks(self, &tried, part)) share += ldexp(1, -k);
  }
  return point_between(from, to, share);
}

const char *sheet_from_file(sheet *self, double where[3]) {
  read_triangles(self);
  if (!pair_triangles(self, where)) return "three or more of its faces meet in one edge";
  g_autofree bool *seen = g_new0(bool, self->triangles->len + 1);
  g_autofree uint32_t *queue = g_new(uint32_t, self->triangles->len + 1);
  for (uint32_t t = 0; t < self->triangles->len; t++)
    if (!seen[t] && !orient_piece(self, t, seen, queue, where))
      return "it comes back to itself reversed, as a Moebius strip does,";
  part_at_creases(self);
  while (divide_all(self, false)) continue;
  average_normals(self);
  for (int pass = 0; pass < CUT_PASSES && self->wall->dimension == 3 && divide_all(self, true);)
    pass++;
  sheet_cut(self, &(sheet_cutter){.picks = sheet_picks, .rim = rim});
  return NULL;
}
