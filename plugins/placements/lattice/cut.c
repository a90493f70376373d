/* Cutting one cell by the wall. The cell is split by the tangent planes of the faces that cross it,
 * and the shape says which pieces are inside. That is exact for flat faces, whether they meet in
 * convex or in concave edges, and of second order for curved ones. */
#include "cutter.h"

#include <string.h>

/* A wall point belongs to a plane if their normals are within 15 degrees and it is this many
 * spacings from it, at most. */
static const double same_normal = 0.966, same_offset = 0.15;
/* Two walls face each other if the cosine between their normals is below this. */
static const double facing = -0.5;
/* Planes move inward by this many spacings, so that a wall between two cells is in the inner one.
 */
static const double nudge = 1e-7;

/* A wall counts as curved within a cell if its normal turns by more than 1 degree but, unlike at a
 * sharp edge, by less than 35. In 3D, where halving costs more, it must turn by 3 and be hollow: a
 * bulge that small holds no particle. */
static const double curved_from_2d = 0.99985, curved_from_3d = 0.9986, curved_to = 0.82;
void cell_box(anisph_polytope *cell, const lattice *grid, double cells) {
  double low[3], high[3];
  for (int a = 0; a < 3; a++)
    low[a] = -(high[a] = (a < axes_of(grid) ? cells * grid->spacing[a] : 1) / 2);
  anisph_polytope_start(cell, low, high, NO_PLANE);
  cell->round_off = 0;
}

/* The cones from one corner of a polytope to its faces. */
typedef struct {
  const double *apex;
  int dimension;
  piece *sum;
  const cut_output *output;
} cones;

static void measure_cone(void *context, const anisph_plane *face, const double *base[3]) {
  const cones *job = context;
  double twice[3], rise[3];
  const double area = triangle_area(base[0], base[1], base[2], twice);
  for (int a = 0; a < 3; a++) rise[a] = base[0][a] - job->apex[a];
  material_add_simplex(&job->sum->held, 4, (const double *[]){base[0], base[1], base[2], job->apex},
                       fabs(anisph_vector_dot(twice, rise)) / 6);
  if (face->tag == NO_PLANE) return;
  measure *sum = &job->sum->face[face->tag];
  sum->size += area;
  for (int a = 0; a < 3; a++) sum->moment[a] += area * (base[0][a] + base[1][a] + base[2][a]) / 3;
}

static void draw_cone(void *context, const anisph_plane *face, const double *base[3]) {
  const cones *job = context;
  if (job->dimension == 2 && !(face->normal[2] > 0)) return;
  anisph_tile tile = {.count = job->dimension + 1};
  for (int k = 0; k < 3; k++)
    memcpy(tile.corner[job->dimension == 2 ? k : 2 - k], base[k], job->dimension * sizeof **base);
  memcpy(tile.corner[3], job->apex, sizeof *tile.corner);
  job->output->visit(job->output->context, &tile);
}

/* The plane that a wall point belongs to, which is added if it is new; -1 if there is no room. */
static int plane_of(cutter *self, const anisph_wall_point *wall) {
  if (!isfinite(wall->distance)) return -1;
  const double curved_from = self->grid->dimension == 2 ? curved_from_2d : curved_from_3d;
  for (int k = 0; k < self->plane_count; k++) {
    const anisph_wall_point *plane = &self->plane[k];
    const double cosine = anisph_vector_dot(plane->normal, wall->normal);
    self->is_curved |= cosine < curved_from && cosine > curved_to &&
                       (self->grid->dimension == 2 || depth_behind(plane, wall->position) < 0);
    if (cosine > same_normal && fabs(depth_behind(plane, wall->position)) <
                                    same_offset * spacing_along(self->grid, plane->normal))
      return k;
  }
  self->is_curved |= self->plane_count == CUT_PLANES;
  if (self->plane_count == CUT_PLANES) return -1;
  self->plane[self->plane_count] = *wall;
  return self->plane_count++;
}

/* Measures the pieces; or, with `output`, draws those that were found to be inside. */
static void split(cutter *self, const anisph_polytope *cell, int k, unsigned sides,
                  const cut_output *output) {
  if (cell->corner_count == 0 || (self->piece_count == PIECES && !output)) return;
  if (k == self->split_count) {
    cones job = {cell->corners[0].x, self->grid->dimension, &self->pieces[self->piece_count],
                 output};
    for (int i = 0; output && i < self->piece_count; i++)
      if (self->pieces[i].sides == sides && self->pieces[i].inside)
        anisph_polytope_triangles(cell, draw_cone, &job);
    if (output) return;
    *job.sum = (piece){.sides = sides};
    anisph_polytope_triangles(cell, measure_cone, &job);
    self->piece_count += job.sum->held.volume > 0;
    return;
  }
  const anisph_wall_point *plane = &self->plane[k];
  const double offset =
      depth_behind(plane, self->centre) - nudge * spacing_along(self->grid, plane->normal);
  for (unsigned beyond = 0; beyond < 2; beyond++) {
    const double sign = beyond ? -1 : 1;
    const anisph_plane side = {
        {sign * plane->normal[0], sign * plane->normal[1], sign * plane->normal[2]},
        sign * offset,
        k};
    anisph_polytope half;
    anisph_polytope_copy(&half, cell);
    if (anisph_polytope_is_cut(&half, &side)) anisph_polytope_cut(&half, &side);
    split(self, &half, k + 1, sides | beyond << k, output);
  }
}

static anisph_wall_point locate_centroid(const cutter *self, double size, const double moment[3]) {
  double position[3] = {0};
  for (int a = 0; a < axes_of(self->grid); a++) position[a] = self->centre[a] + moment[a] / size;
  return shape_locate(self->shape, position);
}

/* A thin piece may lie between a curved wall and its plane, so near the wall the plane decides. */
static bool piece_is_inside(cutter *self, int index) {
  const piece *part = &self->pieces[index];
  const anisph_wall_point wall = locate_centroid(self, part->held.volume, part->held.first);
  const int k = plane_of(self, &wall);
  const bool near = fabs(wall.distance) < same_offset * spacing_along(self->grid, wall.normal);
  return near && k >= 0 && k < self->split_count ? !(part->sides >> k & 1) : wall.distance > 0;
}

/* The wall on plane k is where a piece inside lies against a piece outside. */
static bool touches_wall(const cutter *self, const piece *part, int k) {
  for (int j = 0; j < self->piece_count && part->inside; j++)
    if (!self->pieces[j].inside && self->pieces[j].sides == (part->sides | 1U << k)) return true;
  return false;
}

static measure wall_on_plane(const cutter *self, int k) {
  measure face = {0};
  for (const piece *part = self->pieces; part < self->pieces + self->piece_count; part++) {
    if (!touches_wall(self, part, k)) continue;
    face.size += part->face[k].size;
    for (int a = 0; a < 3; a++) face.moment[a] += part->face[k].moment[a];
  }
  return face;
}

static void add_wall(cutter *self, int k, measure face) {
  const double spacing = spacing_along(self->grid, self->plane[k].normal);
  self->volume += face.size * nudge * spacing;
  if (!(face.size * spacing > 100 * nudge * cell_volume(self->grid))) return;
  anisph_wall_point wall = locate_centroid(self, face.size, face.moment);
  plane_of(self, &wall);
  if (!(fabs(wall.distance) < 3 * same_offset * spacing)) return; /* the face ends before here */
  if (!(anisph_vector_dot(wall.normal, self->plane[k].normal) >
        0.85)) { /* it has slid over a sharp edge */
    wall = self->plane[k];
    for (int a = 0; a < axes_of(self->grid); a++)
      wall.position[a] = self->centre[a] + face.moment[a] / face.size;
  }
  wall.area = face.size;
  if (is_periodic_end(self->shape, self->grid, &wall)) return;
  self->wall_plane[self->wall_count] = k;
  self->walls[self->wall_count++] = wall;
}

static void attempt_cut(cutter *self, const anisph_polytope *cell, bool centre_inside) {
  self->split_count = self->plane_count;
  self->piece_count = 0;
  split(self, cell, 0, 0, NULL);
  self->volume = self->wall_count = 0;

  for (int i = 0; i < self->piece_count; i++) {
    piece *part = &self->pieces[i];
    if (self->piece_count == 1)
      part->inside = centre_inside;
    else
      part->inside = self->split_count == 1 ? i == 0 : piece_is_inside(self, i);
    if (part->inside) self->volume += part->held.volume;
  }

  for (int k = 0; k < self->split_count; k++) add_wall(self, k, wall_on_plane(self, k));
}

void start_cut(cutter *self, const body_shape *shape, const lattice *grid, const double centre[3],
               const anisph_wall_point *nearest, int count) {
  self->shape = shape, self->grid = grid, self->centre = centre, self->plane_count = 0;
  self->is_curved = self->grazes = false;
  for (int i = 0; i < count; i++) plane_of(self, &nearest[i]);
}

/* An attempt may come upon faces that the samples missed. */
void finish_cut(cutter *self, const anisph_polytope *cell, bool centre_inside) {
  do attempt_cut(self, cell, centre_inside);
  while (self->plane_count > self->split_count);
}

/* Gives each wall its share by area of what lies behind none in particular. */
static void give_parts(const cutter *self, const material *behind, const material *rest,
                       GArray *parts) {
  double area = 0, measured = rest->volume;
  for (int k = 0; k < self->wall_count; k++)
    area += self->walls[k].area, measured += behind[k].volume;
  for (int k = 0; k < MAX(self->wall_count, 1); k++) {
    cut_part part = {0};
    const double share = self->wall_count ? self->walls[k].area / area : 1;
    if (self->wall_count) part.wall = self->walls[k];
    if (measured > 0) {
      material_add(&part.behind, self->volume / measured * share, rest);
      material_add(&part.behind, self->volume / measured, &behind[k]);
    } else {
      part.behind.volume = self->volume * share;
    }
    for (int j = 0; j < self->wall_count && !self->grid->as_released; j++)
      part.by_slit |= anisph_vector_dot(part.wall.normal, self->walls[j].normal) < facing &&
                      depth_behind(&part.wall, self->walls[j].position) < 0;
    if (self->wall_count || self->volume > 0) g_array_append_val(parts, part);
  }
}

void give_pieces(cutter *self, const anisph_polytope *cell, const cut_output *output) {
  if (output->visit) split(self, cell, 0, 0, output);
  if (!output->parts) return;
  material behind[CUT_PLANES] = {0}, rest = {0};
  for (const piece *part = self->pieces; part < self->pieces + self->piece_count; part++) {
    double areas[CUT_PLANES], total = 0;
    for (int k = 0; k < self->wall_count; k++) {
      const int plane = self->wall_plane[k];
      total += areas[k] =
          !self->grid->as_released && touches_wall(self, part, plane) ? part->face[plane].size : 0;
    }
    for (int k = 0; k < self->wall_count && total > 0; k++)
      material_add(&behind[k], areas[k] / total, &part->held);
    if (part->inside && !(total > 0)) material_add(&rest, 1, &part->held);
  }
  give_parts(self, behind, &rest, output->parts);
}

void cut_polytope(const body_shape *shape, const lattice *grid, const double centre[3],
                  const anisph_polytope *cell, const anisph_wall_point *nearest, int count,
                  const cut_output *output) {
  cutter self;
  start_cut(&self, shape, grid, centre, nearest, count);
  finish_cut(&self, cell, nearest[0].distance > 0);
  give_pieces(&self, cell, output);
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

/* Whether a hollow wall runs so close along an edge that the depths at its ends do not tell where
 * it crosses. A halved neighbour would see that otherwise, and wall would be lost between the two.
 */
static bool grazes_edge(const cutter *self, int k, double bulge) {
  static const double least_bulge = 0.004, nearness = 5;
  if (self->grid->is_rough ||
      !(-bulge > least_bulge * spacing_along(self->grid, self->plane[k].normal)))
    return false;
  for (int v = 0; v < 8; v++)
    for (int a = 0; a < axes_of(self->grid); a++)
      if (fmax(fabs(self->depths[v]), fabs(self->depths[v ^ 1 << a])) < -nearness * bulge)
        return true;
  return false;
}

bool attempt_smooth_cut(cutter *self, const anisph_polytope *box,
                        const anisph_wall_point *nearest) {
  const int k = lone_plane(self), corners = 1 << axes_of(self->grid), known = self->plane_count;
  if (k < 0) return false;
  double *depths = self->depths, centroid[3] = {0},
         bulge = depth_below_face(self, k, nearest[0], centroid);
  for (int v = 0; v < 8; v++) {
    const double depth = depth_below_face(self, k, nearest[1 + v % corners], box->corners[v].x);
    depths[v] = depth - nudge * spacing_along(self->grid, self->plane[k].normal);
    bulge -= depth / 8;
    if (isnan(bulge)) return false;
  }
  measure face;
  self->wall_count = 0;
  self->volume = cut_smoothly(self->grid, depths, &face.size, centroid);
  for (int a = 0; a < 3; a++) face.moment[a] = face.size * centroid[a];
  /* Simpson's rule gives what the interpolation misses of a curved wall. */
  self->volume += face.size * bulge * 2 / 3;
  add_wall(self, k, face);
  self->grazes = grazes_edge(self, k, bulge);
  return self->plane_count == known;
}

typedef struct {
  material sum;
  int dimension;
} tile_sum;

static void weigh_tile(void *context, const anisph_tile *tile) {
  tile_sum *job = context;
  material_add_tile(&job->sum, job->dimension, tile);
}

void give_smooth(const cutter *self, const cut_output *output) {
  if (output->visit) smooth_tiles(self->grid, self->depths, output->visit, output->context);
  if (!output->parts) return;
  tile_sum job = {.dimension = self->grid->dimension};
  smooth_tiles(self->grid, self->depths, weigh_tile, &job);
  give_parts(self, (material[CUT_PLANES]){0}, &job.sum, output->parts);
}
