/* What the ways of filling a shape share. */
#ifndef LATTICE_CUT_H
#define LATTICE_CUT_H

#include "lattice.h"

#include <math.h>

static inline int axes_of(const lattice *grid) { return grid->dimension < 3 ? grid->dimension : 3; }

static inline uint64_t cell_key(const lattice *grid, const int64_t cell[3]) {
  return (uint64_t)(cell[0] + grid->cells[0] * (cell[1] + grid->cells[1] * cell[2]));
}

static inline double cell_centre(const lattice *grid, int axis, int64_t index) {
  return grid->origin[axis] + ((double)index + 0.5) * grid->spacing[axis];
}

static inline double cell_volume(const lattice *grid) {
  return grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
}

static inline int64_t cell_wrap(const lattice *grid, int axis, int64_t index) {
  const int64_t cells = grid->cells[axis];
  return index >= 0 && index < cells ? index : (index % cells + cells) % cells;
}

/* Also sets `twice` to twice the area along the normal. */
static inline double triangle_area(const double p[3], const double q[3], const double r[3],
                                   double twice[3]) {
  for (int a = 0; a < 3; a++) {
    const int b = (a + 1) % 3, c = (a + 2) % 3;
    twice[a] = (q[b] - p[b]) * (r[c] - p[c]) - (q[c] - p[c]) * (r[b] - p[b]);
  }
  return sqrt(anisph_vector_dot(twice, twice)) / 2;
}

/* How far `position` lies behind the tangent plane of `wall`. */
static inline double depth_behind(const anisph_wall_point *wall, const double position[3]) {
  double depth = 0;
  for (int a = 0; a < 3; a++) depth += wall->normal[a] * (wall->position[a] - position[a]);
  return depth;
}

/* The spacing as seen along a unit vector. */
static inline double spacing_along(const lattice *grid, const double direction[3]) {
  double sum = 0;
  for (int a = 0; a < grid->dimension; a++) sum += pow(direction[a] * grid->spacing[a], 2);
  return sqrt(sum);
}

anisph_wall_point shape_locate(const body_shape *shape, const double position[3]);

static inline double shape_bound(const body_shape *shape, const double position[3]) {
  return shape->methods.bound ? shape->methods.bound(shape->self, position)
                              : shape_locate(shape, position).distance;
}

enum { POLYTOPE_VERTICES = 160, CUT_PLANES = 8 };

/* A convex cell with three edges at each vertex; in 2D, a prism of height 1. A face is walked by
 * leaving each vertex along the edge after the one that led there. */
typedef struct {
  int count;
  struct polytope_vertex {
    double x[3];
    uint8_t next[3];
    int8_t face[3]; /* the tag of the face that is walked when leaving along each edge */
  } vertex[POLYTOPE_VERTICES];
} polytope;

/* A box about the origin, `cells` spacings wide. The bits of a vertex's index tell its corner. */
void polytope_box(polytope *cell, const lattice *grid, double cells);
/* Keeps the side where normal . x <= offset, and tags the new face. */
void polytope_clip(polytope *cell, const double normal[3], double offset, int tag);

/* The share of a cell that is inside the body, and the wall in it: one point for each face. */
typedef struct {
  double volume;
  int wall_count;
  anisph_wall_point walls[CUT_PLANES];
} cell_cut;

/* Cuts `cell`, which is given about `centre`. `nearest` holds the wall points of the centre and
 * then of `count` - 1 vertices. */
void cut_polytope(const body_shape *shape, const lattice *grid, const double centre[3],
                  const polytope *cell, const anisph_wall_point *nearest, int count, cell_cut *cut);
/* The same for a cell of the lattice, with the wall points of all its corners. */
void cut_cell(const body_shape *shape, const lattice *grid, const int64_t cell[3],
              const anisph_wall_point *nearest, cell_cut *cut);
/* The volume inside a cell whose corners are at those depths, and its wall about the centre. */
double cut_smoothly(const lattice *grid, const double depths[8], double *area, double centroid[3]);
/* Whether a point of the shape's wall lies on an end of a periodic axis. */
bool is_periodic_end(const body_shape *shape, const lattice *grid, const anisph_wall_point *wall);

bool fill_box(const lattice *grid, const anisph_shape_outline *box, const anisph_window *window,
              anisph_filling *result, anisph_error **error);
bool fill_body(const body_shape *shape, const lattice *grid, const anisph_window *window,
               anisph_filling *result, anisph_error **error);
bool fill_points(const body_shape *shape, const lattice *grid, const anisph_window *window,
                 anisph_filling *result, anisph_error **error);

/* Where a cell's particle would sit: its centre, shifted by the jitter. */
void cell_site(const lattice *grid, const int64_t cell[3], double site[3]);
/* The window's cells along an axis, in ascending order. Free with g_free. */
int64_t *window_indices(const lattice *grid, const anisph_window *window, int axis, size_t *count);
/* For each cell along an axis, whether it is within `margin` of the window. Free with g_free. */
bool *window_mask(const lattice *grid, const anisph_window *window, int axis, int margin);
/* Gives `result` arrays for that many particles and wall points, or none at all. */
bool filling_allocate(anisph_filling *result, size_t count, size_t wall_count,
                      anisph_error **error);

#endif
