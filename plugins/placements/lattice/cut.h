/* What the ways of filling a shape share. */
#ifndef LATTICE_CUT_H
#define LATTICE_CUT_H

#include "lattice.h"

#include <anisph/polytope.h>
#include <glib.h>
#include <math.h>

static inline int axes_of(const lattice *grid) { return grid->dimension < 3 ? grid->dimension : 3; }

static inline uint64_t cell_key(const lattice *grid, const int64_t cell[3]) {
  return (uint64_t)(cell[0] + grid->cells[0] * (cell[1] + grid->cells[1] * cell[2]));
}

static inline void cell_of_key(const lattice *grid, uint64_t key, int64_t cell[3]) {
  for (int a = 0; a < 3; key /= (uint64_t)grid->cells[a++])
    cell[a] = (int64_t)(key % (uint64_t)grid->cells[a]);
}

static inline double cell_centre(const lattice *grid, int axis, int64_t index) {
  return grid->origin[axis] + ((double)index + 0.5) * grid->spacing[axis];
}

static inline double cell_volume(const lattice *grid) {
  return grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
}

/* A wall that is further from a cell's centre does not cut it, even if the shape is a little off.
 */
static inline double cell_radius(const lattice *grid) {
  double radius = 0;
  for (int a = 0; a < axes_of(grid); a++) radius = hypot(radius, 0.525 * grid->spacing[a]);
  return radius;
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

/* material.c. A volume, and the integrals of r and r r over it. */
typedef struct {
  double volume, first[3], second[6];
} material;

void material_add(material *sum, double factor, const material *part);
/* Adds a tetrahedron, or a triangle of unit height, of that volume. */
void material_add_simplex(material *sum, int corners, const double *corner[], double volume);
void material_add_tile(material *sum, int dimension, const anisph_tile *tile);
/* Makes r count from a point `offset` before the present one. */
void material_shift(material *self, const double offset[3]);
/* A whole cell, about its centre. */
material material_of_cell(const lattice *grid);
anisph_moments material_moments(const material *self, int dimension);

/* Some of what is inside the body in a cell, about the cell's centre, with the piece of wall that
 * it lies behind. That has no area if there is none. */
typedef struct {
  material behind;
  anisph_wall_point wall;
  bool by_slit; /* the cell has another wall that faces this one */
} cut_part;

/* Where the results of a cut go; either may be NULL. Tiles are about the cell's centre. */
typedef struct {
  GArray *parts; /* of cut_part */
  anisph_tile_visit visit;
  void *context;
} cut_output;

/* cut.c. A box about the origin, `cells` spacings wide. The bits of an index tell the corner. */
void cell_box(anisph_polytope *cell, const lattice *grid, double cells);
/* Cuts `cell`, which is given about `centre`. `nearest` holds the wall points of the centre and
 * then of `count` - 1 corners. */
void cut_polytope(const body_shape *shape, const lattice *grid, const double centre[3],
                  const anisph_polytope *cell, const anisph_wall_point *nearest, int count,
                  const cut_output *output);
/* halve.c. The same for a cell of the lattice, with the wall points of its centre and all its
 * corners, or NULL to have them found. */
void cut_cell(const body_shape *shape, const lattice *grid, const int64_t cell[3],
              const anisph_wall_point *nearest, const cut_output *output);

/* smooth.c. The volume inside a cell whose corners are at those depths, and its wall about the
 * centre. */
double cut_smoothly(const lattice *grid, const double depths[8], double *area, double centroid[3]);
/* What is inside, about the centre. */
void smooth_tiles(const lattice *grid, const double depths[8], anisph_tile_visit visit,
                  void *context);
anisph_tile whole_tile(const lattice *grid);

/* Whether a point of the shape's wall lies on an end of a periodic axis. */
bool is_periodic_end(const body_shape *shape, const lattice *grid, const anisph_wall_point *wall);

bool fill_box(const lattice *grid, const anisph_shape_outline *box, const anisph_window *window,
              anisph_filling *result, anisph_error **error);

/* A cut cell, and the particle that draws it: its own, or the one that got most of it. */
typedef struct {
  uint64_t owner, cell; /* keys */
} drawn_cell;

/* Adds to `drawn`, in the order of the owners. */
bool fill_body(const body_shape *shape, const lattice *grid, const anisph_window *window,
               anisph_filling *result, GArray *drawn, anisph_error **error);

/* A shape's own points, sorted by lattice cell. */
typedef struct {
  uint64_t key, index;
} binned_point;

/* Sets `bins`, which the caller frees with g_free. */
bool fill_points(const body_shape *shape, const lattice *grid, const anisph_window *window,
                 anisph_filling *result, binned_point **bins, anisph_error **error);
void cut_point_cell(const body_shape *shape, const lattice *grid, const binned_point *bins,
                    uint64_t id, const cut_output *output);

/* Where a cell's particle would sit: its centre, shifted by the jitter. */
void cell_site(const lattice *grid, const int64_t cell[3], double site[3]);
/* The window's cells along an axis, in ascending order. Free with g_free. */
int64_t *window_indices(const lattice *grid, const anisph_window *window, int axis, size_t *count);
/* For each cell along an axis, whether it is within `margin` of the window. Free with g_free. */
bool *window_mask(const lattice *grid, const anisph_window *window, int axis, int margin);
/* Gives a particle, whose volume is set, the moments of `held`, which is about the particle.
 * `rows` starts with one row, and becomes result->moments. */
void filling_set_moments(anisph_filling *result, GArray *rows, const lattice *grid, size_t particle,
                         material held);
/* Gives `result` arrays for that many particles and wall points, or none at all. */
bool filling_allocate(anisph_filling *result, size_t count, size_t wall_count,
                      anisph_error **error);

#endif
