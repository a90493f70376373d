/* The nearest point of a wall of facets, and whether a position is inside it, by its winding number
 * along a ray. */
#include "skin.h"

#include <string.h>

/* Shares of the wall's size, or of a facet's edge. */
static const double EQUALLY_NEAR = 1e-12; /* of two facets at an edge, the further plane counts */
static const double NO_AREA = 1e-9;       /* a triangle this thin has no normal to speak of */
static const double LEAST_WEIGHT = 1e-30; /* of a corner, for a triangle seen edge on */

double segment_nearest(const double a[3], const double b[3], const double x[3], double foot[3]) {
  double along[3], offset[3];
  subtract(along, b, a);
  subtract(offset, x, a);
  const double reach = dot(offset, along), length2 = dot(along, along);
  add_scaled(foot, a, reach <= 0 ? 0 : reach >= length2 ? 1 : reach / length2, along);
  return separation2(foot, x);
}

void triangle_normal(double normal[3], const double a[3], const double b[3], const double c[3]) {
  double first[3], second[3];
  subtract(first, b, a);
  subtract(second, c, a);
  cross(normal, first, second);
}

/* `height` is that of `x` above the triangle's plane. */
static double triangle_nearest(const facet *face, const double x[3], double height,
                               double foot[3]) {
  double least = INFINITY;
  for (int k = 0; k < 3; k++) {
    const double *from = face->corner[k], *to = face->corner[(k + 1) % 3];
    double turn[3], on_edge[3];
    triangle_normal(turn, from, to, x);
    if (dot(turn, face->normal) >= 0) continue;
    const double distance2 = segment_nearest(from, to, x, on_edge);
    if (distance2 < least) least = distance2, memcpy(foot, on_edge, sizeof on_edge);
  }
  if (least < INFINITY) return least;
  add_scaled(foot, x, -height, face->normal);
  return height * height;
}

typedef struct {
  const skin *wall;
  const double *x;
  const facet *best;
  double foot[3], distance, height, limit2;
  int winding;
} query;

static double visit_nearest(void *context, size_t item) {
  query *self = context;
  const facet *face = &g_array_index(self->wall->facets, facet, item);
  double offset[3], foot[3];
  subtract(offset, self->x, face->corner[0]);
  const double height = dot(offset, face->normal), tie = EQUALLY_NEAR * self->wall->size;
  if (height * height > self->limit2 || dot(face->normal, face->normal) == 0) return self->limit2;
  const double distance2 = self->wall->dimension == 2
                               ? segment_nearest(face->corner[0], face->corner[1], self->x, foot)
                               : triangle_nearest(face, self->x, height, foot);
  if (distance2 > self->limit2) return self->limit2;
  const double distance = sqrt(distance2);
  if (distance > self->distance - tie && fabs(height) <= self->height) return self->limit2;
  self->best = face, self->distance = distance, self->height = fabs(height);
  memcpy(self->foot, foot, sizeof foot);
  return self->limit2 = (distance + tie) * (distance + tie);
}

/* On which side of the edge from `a` to `b` the ray passes. A ray that meets the edge is moved
 * aside in one way for both of the edge's triangles, so that it cannot slip between them. */
static int side_of_edge(const double a[3], const double b[3]) {
  const double left = a[1] * b[2], right = a[2] * b[1];
  if (left != right) return left > right ? 1 : -1;
  if (a[2] != b[2]) return a[2] > b[2] ? 1 : -1;
  return (b[1] > a[1]) - (b[1] < a[1]);
}

static double visit_crossing(void *context, size_t item) {
  query *self = context;
  const facet *face = &g_array_index(self->wall->facets, facet, item);
  double r[3][3], ahead = 0;
  for (int k = 0; k < 3; k++) subtract(r[k], face->corner[k], self->x);
  if (self->wall->dimension == 2) {
    ahead = r[0][0] * fabs(r[1][1]) + r[1][0] * fabs(r[0][1]);
    if (ahead > 0) self->winding += (r[1][1] > 0) - (r[0][1] > 0);
    return 0;
  }
  const int side = side_of_edge(r[0], r[1]);
  if (side_of_edge(r[1], r[2]) != side || side_of_edge(r[2], r[0]) != side) return 0;
  for (int k = 0; k < 3; k++) {
    const double *a = r[(k + 1) % 3], *b = r[(k + 2) % 3];
    ahead += r[k][0] * (fabs(a[1] * b[2] - a[2] * b[1]) + LEAST_WEIGHT * pow(self->wall->size, 2));
  }
  if (ahead > 0) self->winding += side;
  return 0;
}

bool skin_contains(const skin *self, const double x[3]) {
  query ray = {.wall = self, .x = x};
  tree_cast(&self->boxes, x, visit_crossing, &ray);
  return ray.winding > 0;
}

static void locate_any_facet(const void *data, size_t count, const double *positions,
                             anisph_wall_point *nearest) {
  for (size_t i = 0; i < count; i++) {
    query found = {.wall = data, .x = positions + 3 * i, .distance = INFINITY, .limit2 = INFINITY};
    tree_search(&found.wall->boxes, found.x, visit_nearest, &found);
    nearest[i] = (anisph_wall_point){.distance = -INFINITY, .part = -1};
    if (!found.best) continue;
    nearest[i].distance = skin_contains(data, found.x) ? found.distance : -found.distance;
    nearest[i].part = found.best->part;
    memcpy(nearest[i].position, found.foot, sizeof found.foot);
    memcpy(nearest[i].normal, found.best->normal, sizeof found.foot);
  }
}

void skin_locate(const void *self, size_t count, const double *positions,
                 anisph_wall_point *nearest) {
  const skin *wall = self;
  (wall->overlap.self_crossing ? composite_locate : locate_any_facet)(self, count, positions,
                                                                      nearest);
}

double skin_bound(const void *self, const double position[3]) {
  const skin *wall = self;
  if (wall->overlap.self_crossing) return composite_bound(self, position);
  anisph_wall_point nearest;
  locate_any_facet(self, 1, position, &nearest);
  return nearest.distance;
}

static void measure_facet(const void *context, size_t item, bounds *box) {
  const skin *self = context;
  for (int k = 0; k < self->dimension; k++)
    bounds_include(box, g_array_index(self->facets, facet, item).corner[k]);
}

void skin_open(skin *self, int dimension, GArray *facets, bool overlapping,
               anisph_shape_outline *outline) {
  *self = (skin){.dimension = dimension, .facets = facets};
  for (guint i = 0; i < facets->len; i++) {
    facet *face = &g_array_index(facets, facet, i);
    const double *a = face->corner[0], *b = face->corner[1];
    triangle_normal(face->normal, a, b,
                    dimension == 3 ? face->corner[2] : (double[3]){a[0], a[1], 1});
    if (normalise(face->normal) < NO_AREA * separation2(a, b) && dimension == 3)
      memset(face->normal, 0, sizeof face->normal);
  }
  self->boxes = tree_build(facets->len, measure_facet, self);
  const bounds *box = &self->boxes.nodes->box;
  self->size = separation(box->low, box->high);
  self->whole = (operand){.self = self, .methods.locate = locate_any_facet};
  self->overlap = (composite){&self->whole, 1, true, overlapping, dimension, .size = self->size};
  outline->dimension = dimension;
  memcpy(outline->low, box->low, sizeof box->low);
  memcpy(outline->high, box->high, sizeof box->high);
}

void skin_close(void *self) {
  skin *wall = self;
  if (wall->facets) g_array_unref(wall->facets);
  tree_free(&wall->boxes);
}
