/* The part of each element that lies in the body. A box is clipped by the wall's tangent plane, and
 * is split first wherever that plane is not the wall. The clipped faces are the points of the wall,
 * so that volume and wall obey the divergence theorem together. */
#include "symmetric.h"

#include <anisph/polytope.h>
#include <anisph/wall.h>
#include <string.h>

enum { WALL_TAG = 1 };
/* How often a box may be split, by the dimension. */
static const int most_splits[] = {0, 0, 6, 2};
/* In cells, by the dimension: how far the wall may stray from the plane. */
static const double flatness[] = {0, 0, 2e-3, 0.03};
/* A wall that strays further has an edge there. */
static const double smooth_stray = 0.03;
/* The cosine between two normals above which an element's faces count as one piece of wall. */
static const double same_wall = 0.95;
/* Walls often run through the middles and the ends of elements. So boxes are split off their middle
 * and moved by a trifle, in cells, which keeps every wall inside one of them. */
static const double split_at = 0.471, trifle = 1.3e-8;
/* An element with a smaller share of its volume inside or outside is not cut. */
static const double least_share = 1e-6;

typedef struct {
  const lattice *grid;
  element *part;
  anisph_polytope *solid;
  double moment[3];
} cutter;

/* The tangent plane at the wall's nearest point, in the element's coordinates. Returns the distance
 * to the wall in the same, or less; it is negative outside. */
static double find_plane(const cutter *self, const double local[3], anisph_plane *plane,
                         anisph_wall_point *nearest) {
  const anisph_particles *particles = self->grid->particles;
  double x[3], widest = 0;
  grid_position(self->grid, self->part->cell, local, x);
  if (!anisph_wall_nearest(particles, x, nearest)) return INFINITY;
  *plane = (anisph_plane){.tag = WALL_TAG};
  for (int k = 0; k < particles->dimension; k++) {
    plane->normal[k] = nearest->normal[k] * particles->spacing[k];
    widest = MAX(widest, particles->spacing[k]);
  }
  const double depth = anisph_vector_normalise(plane->normal);
  plane->offset = anisph_vector_dot(plane->normal, local) + nearest->distance / depth;
  return nearest->distance / widest;
}

/* Returns how far the wall strays from the plane at the corners of a box. If that is little, the
 * plane moves to the wall's mean place: a parabola's mean is a third of its value at the ends. */
static double settle_plane(const cutter *self, const double low[3], const double high[3],
                           anisph_plane *plane) {
  double most = 0, sum = 0;
  for (int corner = 0; corner < self->grid->nodes; corner++) {
    double local[3];
    for (int k = 0; k < 3; k++) local[k] = corner >> k & 1 ? high[k] : low[k];
    anisph_plane there = *plane;
    anisph_wall_point nearest;
    find_plane(self, local, &there, &nearest);
    const double stray = there.offset - anisph_vector_dot(there.normal, local) -
                         (plane->offset - anisph_vector_dot(plane->normal, local));
    most = fmax(most, fabs(stray));
    sum += stray;
  }
  if (most < smooth_stray) plane->offset += sum / self->grid->nodes / 3;
  return most;
}

/* The tetrahedron between a triangle and the origin. */
static void add_cone(void *context, const anisph_plane *face, const double *corners[3]) {
  (void)face;
  cutter *self = context;
  double normal[3];
  anisph_vector_cross(corners[1], corners[2], normal);
  const double volume = anisph_vector_dot(corners[0], normal) / 6;
  self->part->share += volume;
  for (int k = 0; k < 3; k++)
    self->moment[k] += volume * (corners[0][k] + corners[1][k] + corners[2][k]) / 4;
}

static void move_to_wall(const lattice *grid, anisph_wall_point *point) {
  anisph_wall_point nearest;
  anisph_wall_nearest(grid->particles, point->position, &nearest);
  memcpy(point->position, nearest.position, sizeof point->position);
  point->part = nearest.part;
}

/* Adds a face to a piece of the same wall, if it is one. */
static bool join(const lattice *grid, anisph_wall_point *piece, const anisph_wall_point *face) {
  if (piece->part != face->part || anisph_vector_dot(piece->normal, face->normal) < same_wall ||
      anisph_scheme_boundary(grid->problem, piece) != anisph_scheme_boundary(grid->problem, face))
    return false;
  const double share = face->area / (piece->area + face->area);
  for (int k = 0; k < 3; k++) {
    piece->position[k] += share * (face->position[k] - piece->position[k]);
    piece->normal[k] += share * (face->normal[k] - piece->normal[k]);
  }
  piece->area += face->area;
  anisph_vector_normalise(piece->normal);
  move_to_wall(grid, piece);
  return true;
}

static void add_wall_point(cutter *self, anisph_wall_point point, const double local[3],
                           double area) {
  const double *spacing = self->grid->particles->spacing;
  double depth[3];
  for (int k = 0; k < 3; k++) depth[k] = point.normal[k] * spacing[k];
  grid_position(self->grid, self->part->cell, local, point.position);
  move_to_wall(self->grid, &point);
  point.area = area * spacing[0] * spacing[1] * spacing[2] / anisph_vector_length(depth);
  GArray *wall = self->part->wall;
  for (size_t w = 0; w < wall->len && !self->grid->is_box; w++)
    if (join(self->grid, &g_array_index(wall, anisph_wall_point, w), &point)) return;
  g_array_append_val(wall, point);
}

static void clip(cutter *self, const double low[3], const double high[3], int splits) {
  const int dimension = self->grid->dimension;
  double middle[3], radius2 = 0, volume = 1;
  for (int k = 0; k < 3; k++) {
    middle[k] = (low[k] + high[k]) / 2;
    radius2 += k < dimension ? pow(high[k] - middle[k], 2) : 0;
    volume *= high[k] - low[k];
  }
  anisph_plane plane = {0};
  anisph_wall_point nearest;
  const double distance = find_plane(self, middle, &plane, &nearest);
  const bool near = distance * distance < radius2;
  if (near && settle_plane(self, low, high, &plane) > flatness[dimension] && splits > 0) {
    for (int child = 0; child < self->grid->nodes; child++) {
      double from[3], to[3];
      for (int k = 0; k < 3; k++) {
        const double split = low[k] + split_at * (high[k] - low[k]);
        from[k] = child >> k & 1 ? split : low[k];
        to[k] = child >> k & 1 || k >= dimension ? high[k] : split;
      }
      clip(self, from, to, splits - 1);
    }
    return;
  }
  double span = 0;
  for (int k = 0; k < 3; k++) span += fabs(plane.normal[k]) * (high[k] - middle[k]);
  if (!near || fabs(plane.offset - anisph_vector_dot(plane.normal, middle)) >= span) {
    self->part->share += distance > 0 ? volume : 0;
    for (int k = 0; k < 3 && distance > 0; k++) self->moment[k] += volume * middle[k];
    return;
  }
  anisph_polytope *solid = self->solid;
  anisph_polytope_start(solid, low, high, 0);
  if (anisph_polytope_is_cut(solid, &plane)) anisph_polytope_cut(solid, &plane);
  anisph_polytope_measure(solid);
  anisph_polytope_triangles(solid, add_cone, self);
  const int last = solid->plane_count - 1;
  if (solid->planes[last].tag != WALL_TAG || !(solid->area[last] > 0)) return;
  anisph_polytope_centroid(solid, last, middle);
  add_wall_point(self, nearest, middle, solid->area[last]);
}

static void cut_by_wall(cutter *self) {
  double low[3] = {0}, high[3] = {1, 1, 1};
  for (int k = 0; k < MIN(self->grid->dimension, 3); k++) {
    low[k] = trifle * (k + 1);
    high[k] += low[k];
  }
  memset(self->moment, 0, sizeof self->moment);
  clip(self, low, high, most_splits[self->grid->dimension]);
  for (int k = 0; k < 3; k++) self->part->middle[k] = self->moment[k] / self->part->share;
}

/* The faces of a box halve their elements. The gradient is taken on the face, where a field that
 * runs along it puts no constraint on the particles. Each particle's share of a face is one point.
 */
static void cut_by_box(cutter *self) {
  const lattice *grid = self->grid;
  element *part = self->part;
  int faces[3] = {0}; /* the sign of the normal along each axis, or 0 */
  part->share = 1;
  for (int k = 0; k < 3; k++) {
    const int at = part->cell.at[k];
    part->middle[k] = 0.5;
    if (k >= grid->dimension || grid->particles->periodic[k]) continue;
    faces[k] = at == -1 ? -1 : at == grid->cells[k] - 1;
    part->share *= at < -1 || at >= grid->cells[k] ? 0 : faces[k] ? 0.5 : 1;
  }
  for (int node = 0; node < grid->nodes && part->share > 0; node++) {
    if (grid_particle(grid, grid_corner(grid, part->cell, node, 1)) == ANISPH_NO_PARTICLE) continue;
    for (int axis = 0; axis < grid->dimension; axis++) {
      if (!faces[axis]) continue;
      double local[] = {node & 1, node >> 1 & 1, node >> 2};
      local[axis] = 0.5;
      anisph_wall_point point = {0};
      point.normal[axis] = faces[axis];
      add_wall_point(self, point, local, 2.0 / grid->nodes);
    }
  }
}

static void cut_range(void *context, anisph_range range) {
  const lattice *grid = context;
  g_autofree anisph_polytope *solid = g_new(anisph_polytope, 1);
  for (size_t e = range.begin; e < range.end; e++) {
    cutter self = {grid, grid->cut_order->pdata[e], .solid = solid};
    if (grid->is_box)
      cut_by_box(&self);
    else
      cut_by_wall(&self);
  }
}

static int compare_keys(const void *a, const void *b) {
  const size_t first = *(const size_t *)a, second = *(const size_t *)b;
  return (first > second) - (first < second);
}

/* A particle's wall lies within a cell and a half of it. */
static void list_candidates(lattice *self) {
  const anisph_particles *particles = self->particles;
  g_autoptr(GHashTable) near = g_hash_table_new(NULL, NULL);
  for (size_t i = 0; i < particles->count; i++) {
    if (particles->wall_first[i] == particles->wall_first[i + 1]) continue;
    const lattice_cell cell = grid_cell_of(self, i);
    int steps[3];
    for (int n = 0; grid_cube_step(self, 2, n, steps); n++)
      if (MAX(steps[0], MAX(steps[1], steps[2])) < 2)
        g_hash_table_add(near, grid_key(self, grid_step(self, cell, steps)));
  }
  guint count;
  g_autofree size_t *keys = (size_t *)g_hash_table_get_keys_as_array(near, &count);
  qsort(keys, count, sizeof *keys, compare_keys);
  for (size_t k = 0; k < count; k++) {
    const element part = {grid_cell_of_key(self, keys[k]),
                          .wall = g_array_new(false, false, sizeof(anisph_wall_point))};
    g_ptr_array_add(self->cut_order, g_memdup2(&part, sizeof part));
  }
}

void cut_find_elements(lattice *self) {
  list_candidates(self);
  anisph_ranges_run(self->cut_order->len, cut_range, self);
  for (size_t e = 0; e < self->cut_order->len; e++) {
    element *part = self->cut_order->pdata[e], whole;
    uint32_t particles[ELEMENT_NODES];
    if (part->share < least_share && part->wall->len == 0) part->share = 0;
    if (part->share > 1 - least_share && part->wall->len == 0 &&
        element_whole(self, part->cell, &whole, particles))
      part->share = 0;
    else
      g_hash_table_insert(self->cut_elements, grid_key(self, part->cell), part);
  }
}
