/* The surface that carries a shell, as triangles about as large as the spacing. It falls into
 * smooth patches, which share no points where they meet in a crease. In 2D it is a ribbon: the
 * curve, drawn out along z by one spacing. */
#ifndef SHELL_SHEET_H
#define SHELL_SHEET_H

#include "layered.h"
#include "skin.h"

#include <string.h>

#define NONE UINT32_MAX

/* The cosine of 35 degrees: faces that meet at a larger angle form a crease. */
static const double crease_cosine = 0.819;

typedef struct {
  double x[3], normal[3];
} sheet_point;

typedef struct {
  uint32_t node[3];   /* anticlockwise about the normal */
  uint32_t across[3]; /* the triangle beyond the edge from node k to the next, or NONE */
  int part;
} sheet_triangle;

typedef struct {
  const layered_wall *wall;
  double spacing;
  GArray *points, *triangles;
} sheet;

/* A point of the sheet, and the triangle that holds it. */
typedef struct {
  sheet_point at;
  uint32_t home;
} site;

static inline sheet_point *point_at(const sheet *self, uint32_t index) {
  return &g_array_index(self->points, sheet_point, index);
}
static inline sheet_triangle *triangle_at(const sheet *self, uint32_t index) {
  return &g_array_index(self->triangles, sheet_triangle, index);
}
static inline sheet_point *corner_at(const sheet *self, uint32_t triangle, int k) {
  return point_at(self, triangle_at(self, triangle)->node[k % 3]);
}
static inline void copy_vector(double to[3], const double from[3]) {
  memcpy(to, from, 3 * sizeof *to);
}
/* result = a + share (b - a) */
static inline void interpolate(double result[3], const double a[3], const double b[3],
                               double share) {
  for (int k = 0; k < 3; k++) result[k] = a[k] + share * (b[k] - a[k]);
}
/* A key of a hash table for two indices, in this order. */
static inline void *pair_key(uint32_t a, uint32_t b) {
  return GSIZE_TO_POINTER((size_t)a << 32 | (uint32_t)(b + a * 0x9e3779b9U));
}

/* sheet.c */
sheet sheet_create(const layered_wall *wall, double spacing);
void sheet_free(sheet *self);
uint32_t sheet_add_point(sheet *self, sheet_point point);
void sheet_add_triangle(sheet *self, uint32_t a, uint32_t b, uint32_t c, int part);
/* Sets `across`, for triangles that all turn the same way. */
void sheet_link(sheet *self);
double triangle_size(const sheet *self, uint32_t triangle);
/* Points of a rim may be a little out of order, which turns the sliver between them over. */
bool triangle_is_folded(const sheet *self, uint32_t triangle);
double sheet_area(const sheet *self);
bool sheet_picks(const sheet *self, const sheet_point *point, int part);
/* The point of a triangle that lies along `normal` from `x`, or else one on its rim nearby. Returns
 * the edge beyond which `x` is, or -1. */
int triangle_project(const sheet *self, uint32_t triangle, const double x[3],
                     const double normal[3], sheet_point *foot);
/* Moves a site over its patch to the foot of `target`. */
void site_move(const sheet *self, site *moving, const double target[3]);
/* Moves a point of a triangle onto the true surface, if that is a solid's. */
void sheet_refine_point(const sheet *self, sheet_point *point);
tree sheet_index(const sheet *self);
sheet_point sheet_nearest(const sheet *self, const tree *index, const double x[3]);

/* How a sheet is cut. `joined` tells whether two picked points are of one patch, and `rim` gives
 * the last point of the patch of `from` on the way to `to`. */
typedef struct {
  bool (*picks)(const sheet *self, const sheet_point *point, int part);
  bool (*joined)(const sheet *self, const sheet_point *a, const sheet_point *b);
  sheet_point (*rim)(const sheet *self, const sheet_point *from, const sheet_point *to, int part);
} sheet_cutter;
/* Keeps what the wall picks, and parts it at creases. */
void sheet_cut(sheet *self, const sheet_cutter *cutter);

/* contour.c: covers the whole surface of a solid, from a grid of that step. */
void sheet_contour(sheet *self, double step);
/* from_solid.c. False if the solid has features too fine for the spacing, one of them at `where`.
 */
bool sheet_from_solid(sheet *self, double where[3]);
/* from_file.c. Returns NULL, or what is wrong with the surface at `where`. */
const char *sheet_from_file(sheet *self, double where[3]);

#endif
