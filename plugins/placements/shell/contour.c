/* The surface of a solid by marching tetrahedra (Doi and Koide, 1991), whose triangles always form
 * a surface with two sides. Their corners lie on the true wall. Blocks of the grid that are far
 * from the wall are passed over, so the cost goes with the area. */
#include "sheet.h"

/* Any shape is sampled this many times along each axis, at least. */
enum { FEWEST_STEPS = 8 };

typedef struct {
  sheet *surface;
  int64_t cubes[3];
  double origin[3], step[3];
  GHashTable *crossings; /* from an edge of the grid to its point, plus 1 */
} grid;

typedef struct {
  uint64_t key;
  double x[3], depth;
} grid_node;

static anisph_wall_point locate(const grid *self, const double x[3]) {
  const layered_wall *wall = self->surface->wall;
  return wall->nearest(wall->context, x);
}

/* The Illinois form of regula falsi. */
static sheet_point find_crossing(const grid *self, const grid_node *a, const grid_node *b) {
  enum { MOST_STEPS = 40 };
  const double tolerance = 1e-7 * self->surface->spacing;
  double share[2] = {0, 1}, depth[2] = {a->depth, b->depth};
  sheet_point point;
  anisph_wall_point found;
  for (int step = 0, last = -1; step < MOST_STEPS; step++) {
    const double middle = share[0] + (share[1] - share[0]) * depth[0] / (depth[0] - depth[1]);
    interpolate(point.x, a->x, b->x, middle);
    found = locate(self, point.x);
    if (fabs(found.distance) < tolerance) break;
    const int side = (found.distance > 0) != (a->depth > 0);
    share[side] = middle, depth[side] = found.distance;
    if (side == last) depth[!side] /= 2;
    last = side;
  }
  memcpy(point.x, found.position, self->surface->wall->dimension * sizeof *point.x);
  copy_vector(point.normal, found.normal);
  return point;
}

/* The corners of a tetrahedron's edge are such that the bits of one hold those of the other. */
static uint32_t crossing(grid *self, const grid_node corners[8], int a, int b) {
  const int low = MIN(a, b), high = MAX(a, b);
  void *key = GSIZE_TO_POINTER(8 * corners[low].key + (uint64_t)(high ^ low));
  uint32_t known = GPOINTER_TO_UINT(g_hash_table_lookup(self->crossings, key));
  if (!known) {
    known = 1 + sheet_add_point(self->surface, find_crossing(self, &corners[low], &corners[high]));
    g_hash_table_insert(self->crossings, key, GUINT_TO_POINTER(known));
  }
  return known - 1;
}

/* `tetrahedron` is right-handed. */
static void march_tetrahedron(grid *self, const grid_node corners[8], const int tetrahedron[4]) {
  int order[4], inside = 0, swaps = 0;
  memcpy(order, tetrahedron, sizeof order);
  for (int k = 0; k < 4; k++) {
    if (!(corners[order[k]].depth > 0)) continue;
    const int held = order[inside];
    swaps += k != inside;
    order[inside++] = order[k];
    order[k] = held;
  }
  /* With the corners inside first, the edges that the wall crosses, in order round its normal. */
  static const int edges[4][4][2] = {[1] = {{0, 1}, {0, 2}, {0, 3}},
                                     [2] = {{0, 2}, {0, 3}, {1, 3}, {1, 2}},
                                     [3] = {{0, 3}, {1, 3}, {2, 3}}};
  if (inside % 4 == 0) return;
  const int count = inside == 2 ? 4 : 3;
  uint32_t ring[4];
  for (int k = 0; k < count; k++)
    ring[swaps % 2 ? count - 1 - k : k] =
        crossing(self, corners, order[edges[inside][k][0]], order[edges[inside][k][1]]);
  for (int k = 2; k < count; k++)
    sheet_add_triangle(self->surface, ring[0], ring[k - 1], ring[k], 0);
}

static void march_cube(grid *self, const int64_t cube[3]) {
  /* Kuhn's six tetrahedra about the main diagonal. */
  static const int tetrahedra[6][4] = {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7},
                                       {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}};
  grid_node corners[8] = {0};
  for (int k = 0; k < 8; k++) {
    for (int a = 2; a >= 0; a--) {
      const int64_t index = cube[a] + (k >> a & 1);
      corners[k].key = corners[k].key * (self->cubes[a] + 1) + index;
      corners[k].x[a] = self->origin[a] + (double)index * self->step[a];
    }
    corners[k].depth = locate(self, corners[k].x).distance;
  }
  for (int k = 0; k < 6; k++) march_tetrahedron(self, corners, tetrahedra[k]);
}

static void march_block(grid *self, const int64_t first[3], const int64_t count[3]) {
  double centre[3], radius = 0;
  int longest = 0;
  for (int a = 0; a < 3; a++) {
    const double half = (double)count[a] * self->step[a] / 2;
    centre[a] = self->origin[a] + (double)first[a] * self->step[a] + half;
    if (a < self->surface->wall->dimension) radius = hypot(radius, half);
    if (count[a] > count[longest]) longest = a;
  }
  /* Some shapes know their distance only roughly. */
  static const double margin = 1.05;
  if (!(fabs(locate(self, centre).distance) < margin * radius)) return;
  if (count[longest] == 1) {
    march_cube(self, first);
    return;
  }
  int64_t start[3] = {first[0], first[1], first[2]}, size[3] = {count[0], count[1], count[2]};
  size[longest] /= 2;
  march_block(self, start, size);
  start[longest] += size[longest];
  size[longest] = count[longest] - size[longest];
  march_block(self, start, size);
}

void sheet_contour(sheet *self, double step) {
  /* Shares of a step by which the grid is shifted, so that no node lies on a face of a box. */
  static const double shift[3] = {0.3819660113, 0.5857864376, 0.4641016151};
  g_autoptr(GHashTable) crossings = g_hash_table_new(NULL, NULL);
  grid work = {self, .cubes[2] = 1, .origin[2] = -self->spacing / 2, .step[2] = self->spacing,
               .crossings = crossings};
  const bounds *box = &self->wall->box;
  for (int a = 0; a < MIN(self->wall->dimension, 3); a++) {
    const double size = box->high[a] - box->low[a], steps = fmax(ceil(size / step), FEWEST_STEPS);
    work.step[a] = size / steps;
    work.origin[a] = box->low[a] - shift[a] * work.step[a];
    work.cubes[a] = (int64_t)steps + 1;
  }
  march_block(&work, (int64_t[3]){0}, work.cubes);
}
