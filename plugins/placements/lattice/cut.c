/* Cutting one cell by the wall. The cell is split by the tangent planes of the faces that cross it,
 * and the shape says which pieces are inside. That is exact for flat faces, whether they meet in
 * convex or in concave edges, and of second order for curved ones. */
#include "cut.h"

#include <string.h>

/* A wall point belongs to a plane if their normals are within 15 degrees and it is this many
 * spacings from it, at most. */
static const double same_normal = 0.966, same_offset = 0.15;
/* Planes move inward by this many spacings, so that a wall between two cells is in the inner one.
 */
static const double nudge = 1e-7;

void polytope_box(polytope *cell, const lattice *grid, double cells) {
  cell->count = 8;
  for (int v = 0; v < 8; v++) {
    const int odd = __builtin_parity(v);
    cell->vertex[v] = (struct polytope_vertex){
        .next = {v ^ 1, v ^ (odd ? 4 : 2), v ^ (odd ? 2 : 4)}, .face = {-1, -1, -1}};
    for (int a = 0; a < 3; a++)
      cell->vertex[v].x[a] =
          ((v >> a & 1) - 0.5) * (a < axes_of(grid) ? cells * grid->spacing[a] : 1);
  }
}

/* Moves from the edge `*slot` of the vertex `*at` to the next edge of the same face. */
static void walk_face(const polytope *cell, int *at, int *slot) {
  const int from = *at;
  *at = cell->vertex[from].next[*slot];
  const uint8_t *next = cell->vertex[*at].next;
  *slot = next[0] == from ? 1 : next[1] == from ? 2 : 0;
}

static void drop_vertices(polytope *cell, const double *height) {
  uint8_t renumbered[POLYTOPE_VERTICES];
  int kept = 0;
  for (int v = 0; v < cell->count; v++) {
    renumbered[v] = (uint8_t)kept;
    if (!(height[v] > 0)) cell->vertex[kept++] = cell->vertex[v];
  }
  cell->count = kept;
  for (int v = 0; v < kept; v++)
    for (int k = 0; k < 3; k++) cell->vertex[v].next[k] = renumbered[cell->vertex[v].next[k]];
}

void polytope_clip(polytope *cell, const double normal[3], double offset, int tag) {
  double height[POLYTOPE_VERTICES];
  const int old = cell->count;
  int beyond = 0;
  for (int v = 0; v < old; v++)
    beyond += (height[v] = anisph_vector_dot(normal, cell->vertex[v].x) - offset) > 0;
  const int fewer = beyond < old - beyond ? beyond : old - beyond;
  if (beyond == 0 || old + 3 * fewer > POLYTOPE_VERTICES) return;
  for (int v = 0; v < old; v++)
    for (int k = 0; k < 3 && !(height[v] > 0); k++) {
      struct polytope_vertex *kept = &cell->vertex[v];
      const int lost = kept->next[k];
      if (!(height[lost] > 0)) continue;
      struct polytope_vertex made = {.next = {v},
                                     .face = {kept->face[(k + 1) % 3], kept->face[k], tag}};
      const double share = height[v] / (height[v] - height[lost]);
      for (int a = 0; a < 3; a++)
        made.x[a] = kept->x[a] + share * (cell->vertex[lost].x[a] - kept->x[a]);
      kept->next[k] = (uint8_t)cell->count;
      height[cell->count] = 0;
      cell->vertex[cell->count++] = made;
    }
  for (int v = old; v < cell->count; v++) {
    int at = v, slot = 0;
    do walk_face(cell, &at, &slot);
    while (at < old);
    cell->vertex[v].next[2] = (uint8_t)at;
    cell->vertex[at].next[1] = (uint8_t)v;
  }
  drop_vertices(cell, height);
}

/* A volume or an area, and its first moment. */
typedef struct {
  double size, moment[3];
} measure;

static void measure_add(measure *sum, const measure *part) {
  sum->size += part->size;
  for (int a = 0; a < 3; a++) sum->moment[a] += part->moment[a];
}

typedef struct {
  measure volume, face[CUT_PLANES];
  bool inside;
} piece;

static void add_triangle(piece *sum, int tag, const double *apex, const double *p, const double *q,
                         const double *r) {
  double twice[3];
  const double area = triangle_area(p, q, r, twice);
  const double rise[3] = {p[0] - apex[0], p[1] - apex[1], p[2] - apex[2]};
  const double volume = fabs(anisph_vector_dot(twice, rise)) / 6;
  sum->volume.size += volume;
  for (int a = 0; a < 3; a++) sum->volume.moment[a] += volume * (apex[a] + p[a] + q[a] + r[a]) / 4;
  if (tag < 0) return;

  sum->face[tag].size += area;
  for (int a = 0; a < 3; a++) sum->face[tag].moment[a] += area * (p[a] + q[a] + r[a]) / 3;
}

static void measure_piece(const polytope *cell, piece *sum) {
  bool walked[POLYTOPE_VERTICES][3] = {0};
  *sum = (piece){0};
  for (int first = 0; first < cell->count; first++)
    for (int k = 0; k < 3; k++)
      for (int at = first, slot = k; !walked[at][slot];) {
        const int from = at;
        walked[at][slot] = true;
        walk_face(cell, &at, &slot);
        if (from != first && at != first)
          add_triangle(sum, cell->vertex[first].face[k], cell->vertex[0].x, cell->vertex[first].x,
                       cell->vertex[from].x, cell->vertex[at].x);
      }
}

/* Eight planes make at most 93 pieces. */
enum { PIECES = 96 };

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  const double *centre;
  anisph_wall_point plane[CUT_PLANES];
  int plane_count, split_count; /* found so far, and used in this attempt */
  piece pieces[PIECES];
  unsigned sides[PIECES]; /* bit k is set beyond plane k */
  int piece_count;
} cutter;

/* The plane that a wall point belongs to, which is added if it is new; -1 if there is no room. */
static int plane_of(cutter *self, const anisph_wall_point *wall) {
  if (!isfinite(wall->distance)) return -1;
  for (int k = 0; k < self->plane_count; k++) {
    const anisph_wall_point *plane = &self->plane[k];
    if (anisph_vector_dot(plane->normal, wall->normal) > same_normal &&
        fabs(depth_behind(plane, wall->position)) <
            same_offset * spacing_along(self->grid, plane->normal))
      return k;
  }
  if (self->plane_count == CUT_PLANES) return -1;
  self->plane[self->plane_count] = *wall;
  return self->plane_count++;
}

static void split(cutter *self, const polytope *cell, int k, unsigned sides) {
  if (cell->count == 0 || self->piece_count == PIECES) return;
  if (k == self->split_count) {
    piece *made = &self->pieces[self->piece_count];
    measure_piece(cell, made);
    if (made->volume.size > 0) self->sides[self->piece_count++] = sides;
    return;
  }
  const anisph_wall_point *plane = &self->plane[k];
  const double offset =
      depth_behind(plane, self->centre) - nudge * spacing_along(self->grid, plane->normal);
  for (unsigned beyond = 0; beyond < 2; beyond++) {
    const double sign = beyond ? -1 : 1;
    const double normal[3] = {sign * plane->normal[0], sign * plane->normal[1],
                              sign * plane->normal[2]};
    polytope half;
    half.count = cell->count;
    memcpy(half.vertex, cell->vertex, cell->count * sizeof *cell->vertex);
    polytope_clip(&half, normal, sign * offset, k);
    split(self, &half, k + 1, sides | beyond << k);
  }
}

static anisph_wall_point locate_centroid(const cutter *self, const measure *part) {
  double position[3] = {0};
  for (int a = 0; a < axes_of(self->grid); a++)
    position[a] = self->centre[a] + part->moment[a] / part->size;
  return shape_locate(self->shape, position);
}

/* A thin piece may lie between a curved wall and its plane, so near the wall the plane decides. */
static bool piece_is_inside(cutter *self, int index) {
  const anisph_wall_point wall = locate_centroid(self, &self->pieces[index].volume);
  const int k = plane_of(self, &wall);
  const bool near = fabs(wall.distance) < same_offset * spacing_along(self->grid, wall.normal);
  return near && k >= 0 && k < self->split_count ? !(self->sides[index] >> k & 1)
                                                 : wall.distance > 0;
}

/* The wall on plane k is where a piece inside lies against a piece outside. */
static measure wall_on_plane(const cutter *self, int k) {
  measure face = {0};
  for (int i = 0; i < self->piece_count; i++)
    for (int j = 0; j < self->piece_count && self->pieces[i].inside; j++)
      if (!self->pieces[j].inside && self->sides[j] == (self->sides[i] | 1U << k))
        measure_add(&face, &self->pieces[i].face[k]);
  return face;
}

static void add_wall(cutter *self, int k, measure face, cell_cut *cut) {
  const double spacing = spacing_along(self->grid, self->plane[k].normal);
  cut->volume += face.size * nudge * spacing;
  if (!(face.size * spacing > 100 * nudge * cell_volume(self->grid))) return;
  anisph_wall_point wall = locate_centroid(self, &face);
  plane_of(self, &wall);
  if (!(fabs(wall.distance) < 3 * same_offset * spacing)) return; /* the face ends before here */
  if (!(anisph_vector_dot(wall.normal, self->plane[k].normal) >
        0.85)) { /* it has slid over a sharp edge */
    wall = self->plane[k];
    for (int a = 0; a < axes_of(self->grid); a++)
      wall.position[a] = self->centre[a] + face.moment[a] / face.size;
  }
  wall.area = face.size;
  if (!is_periodic_end(self->shape, self->grid, &wall)) cut->walls[cut->wall_count++] = wall;
}

static void attempt_cut(cutter *self, const polytope *cell, bool centre_inside, cell_cut *cut) {
  self->split_count = self->plane_count;
  self->piece_count = 0;
  split(self, cell, 0, 0);
  *cut = (cell_cut){0};

  for (int i = 0; i < self->piece_count; i++) {
    piece *part = &self->pieces[i];
    if (self->piece_count == 1)
      part->inside = centre_inside;
    else
      part->inside = self->split_count == 1 ? i == 0 : piece_is_inside(self, i);
    if (part->inside) cut->volume += part->volume.size;
  }

  for (int k = 0; k < self->split_count; k++) add_wall(self, k, wall_on_plane(self, k), cut);
}

static void start_cut(cutter *self, const body_shape *shape, const lattice *grid,
                      const double centre[3], const anisph_wall_point *nearest, int count) {
  self->shape = shape, self->grid = grid, self->centre = centre, self->plane_count = 0;
  for (int i = 0; i < count; i++) plane_of(self, &nearest[i]);
}

/* An attempt may come upon faces that the samples missed. */
static void finish_cut(cutter *self, const polytope *cell, bool centre_inside, cell_cut *cut) {
  do attempt_cut(self, cell, centre_inside, cut);
  while (self->plane_count > self->split_count);
}

void cut_polytope(const body_shape *shape, const lattice *grid, const double centre[3],
                  const polytope *cell, const anisph_wall_point *nearest, int count,
                  cell_cut *cut) {
  cutter self;
  start_cut(&self, shape, grid, centre, nearest, count);
  finish_cut(&self, cell, nearest[0].distance > 0, cut);
}

/* The only plane that comes near the cell, or -1. */
static int lone_plane(const cutter *self) {
  int found = 0, count = 0;
  for (int k = 0; k < self->plane_count; k++) {
    const anisph_wall_point *plane = &self->plane[k];
    double reach = 0;
    for (int a = 0; a < 3; a++) reach += fabs(plane->normal[a]) * self->grid->spacing[a] / 2;
    if (fabs(depth_behind(plane, self->centre)) < 1.05 * reach) found = k, count++;
  }
  return count == 1 || self->plane_count == 1 ? found : -1;
}

/* The depth of the point at `offset` below the face of plane k; NAN if the face ends before it. In
 * a thin body, the point's own nearest wall may be the other side. */
static double depth_below_face(cutter *self, int k, anisph_wall_point wall,
                               const double offset[3]) {
  const anisph_wall_point *plane = &self->plane[k];
  double position[3], above[3];
  for (int a = 0; a < 3; a++) position[a] = self->centre[a] + offset[a];
  if (plane_of(self, &wall) != k) {
    for (int a = 0; a < 3; a++)
      above[a] = position[a] + depth_behind(plane, position) * plane->normal[a];
    if (self->grid->dimension == 2) above[2] = 0;
    wall = shape_locate(self->shape, above);
    if (plane_of(self, &wall) != k ||
        fabs(wall.distance) > same_offset * spacing_along(self->grid, wall.normal))
      return NAN;
  }
  return depth_behind(&wall, position);
}

static bool attempt_smooth_cut(cutter *self, const polytope *box, const anisph_wall_point *nearest,
                               cell_cut *cut) {
  const int k = lone_plane(self), corners = 1 << axes_of(self->grid), known = self->plane_count;
  if (k < 0) return false;
  double depths[8], centroid[3] = {0}, bulge = depth_below_face(self, k, nearest[0], centroid);
  for (int v = 0; v < 8; v++) {
    const double depth = depth_below_face(self, k, nearest[1 + v % corners], box->vertex[v].x);
    depths[v] = depth - nudge * spacing_along(self->grid, self->plane[k].normal);
    bulge -= depth / 8;
    if (isnan(bulge)) return false;
  }
  measure face;
  *cut = (cell_cut){.volume = cut_smoothly(self->grid, depths, &face.size, centroid)};
  for (int a = 0; a < 3; a++) face.moment[a] = face.size * centroid[a];
  /* Simpson's rule gives what the interpolation misses of a curved wall. */
  cut->volume += face.size * bulge * 2 / 3;
  add_wall(self, k, face, cut);
  return self->plane_count == known;
}

void cut_cell(const body_shape *shape, const lattice *grid, const int64_t cell[3],
              const anisph_wall_point *nearest, cell_cut *cut) {
  const double centre[3] = {cell_centre(grid, 0, cell[0]), cell_centre(grid, 1, cell[1]),
                            cell_centre(grid, 2, cell[2])};
  cutter self;
  polytope box;
  polytope_box(&box, grid, 1);
  start_cut(&self, shape, grid, centre, nearest, 1 + (1 << axes_of(grid)));
  if (attempt_smooth_cut(&self, &box, nearest, cut)) return;
  /* Tangent planes may reach beyond the lattice, where there is no cell to take them. */
  for (int k = 0; k < 8; k++)
    for (int a = 0; a < axes_of(grid); a++)
      if (!grid->periodic[a] && cell[a] == (k >> a & 1 ? grid->cells[a] - 1 : 0))
        box.vertex[k].x[a] *= 1.2;
  finish_cut(&self, &box, nearest[0].distance > 0, cut);
}
