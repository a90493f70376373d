/* Which tangent planes of the wall bound a cell. On a convex body all of them do. Elsewhere a plane
 * runs on through the body, and holds only near the piece of wall that it stands for. */
#include "cell.h"

#include <anisph/tensor.h>
#include <math.h>

/* How far a piece of wall may reach from its point, in spacings along each axis. */
static const double PIECE_REACH = 0.75;

/* `from` is the offset of the particle that `origin` locates, which crosses periodic ends. */
static void add_piece(voronoi_cell *cell, const anisph_wall_point *wall, size_t origin,
                      const double from[3]) {
  const anisph_particles *particles = cell->particles;
  wall_piece piece = {.tangent.tag = FACE_WALL};
  double *normal = piece.tangent.normal;
  for (int a = 0; a < particles->dimension; a++) {
    const double offset = from[a] + (wall->position[a] - particles->position[a][origin]);
    piece.point[a] = offset / cell->spacing[a];
    normal[a] = wall->normal[a] * cell->spacing[a];
  }
  const double length = sqrt(anisph_vector_dot(normal, normal));
  if (!(length > 0)) return;
  for (int a = 0; a < 3; a++) normal[a] /= length;
  piece.tangent.offset = anisph_vector_dot(normal, piece.point);
  piece.distance2 = anisph_tensor_form(cell->metric, piece.point, piece.point);
  g_array_append_val(cell->pieces, piece);
}

static void add_pieces_of(voronoi_cell *cell, size_t particle, const double from[3]) {
  const anisph_particles *particles = cell->particles;
  for (size_t k = particles->wall_first[particle]; k < particles->wall_first[particle + 1]; k++)
    add_piece(cell, &particles->walls[k], particle, from);
}

static int compare_pieces(const void *a, const void *b) {
  const wall_piece *first = a, *second = b;
  return (first->distance2 > second->distance2) - (first->distance2 < second->distance2);
}

void cell_find_walls(voronoi_cell *cell, double radius) {
  const anisph_particles *particles = cell->particles;
  const size_t index = cell->index;
  const double *spread = cell->spread, *diffusivity = cell->diffusivity;
  const double here[3] = {0};
  if (cell->in_box) return;
  g_array_set_size(cell->pieces, 0);
  double widest = 0;
  for (int a = 0; a < particles->dimension; a++) widest = MAX(widest, spread[a]);
  if (particles->clearance[index] > radius * sqrt(widest)) return;

  double position[3], trace = 0;
  for (int a = 0; a < 3; a++) position[a] = particles->position[a][index];
  for (int a = 0; a < particles->dimension; a++) trace += diffusivity[a];
  anisph_wall_point nearest;
  if (!anisph_wall_nearest(particles, position, &nearest)) return;
  if (nearest.distance > radius * sqrt(trace)) return;
  add_piece(cell, &nearest, index, here);
  if (cell->pieces->len) {
    // A particle on the wall, or a little beyond it, keeps the cell on its inner side.
    wall_piece *first = &g_array_index(cell->pieces, wall_piece, 0);
    first->tangent.offset = MAX(first->tangent.offset, 0);
    first->distance2 = -1;
  }

  // A piece may belong to a particle a spacing or so outside the ellipsoid.
  double wider[6];
  for (int c = 0; c < 6; c++) wider[c] = radius * radius * spread[c] + (c < 3 ? 2.5 : 0);
  anisph_tensor_invert(particles->dimension, wider, wider);
  cell_search(cell, wider, 1, &cell->bystanders);
  add_pieces_of(cell, index, here);
  for (size_t k = 0; k < cell->bystanders.count; k++)
    add_pieces_of(cell, cell->bystanders.items[k].index, cell->bystanders.items[k].offset);
  g_array_sort(cell->pieces, compare_pieces);
}

/* Whether the way from the particle to `end` passes through a piece. */
static bool pierces(const wall_piece *piece, const double end[3]) {
  const double rise = anisph_vector_dot(piece->tangent.normal, end), start = piece->tangent.offset;
  if (start >= 0 ? rise <= start : rise > start) return false;
  for (int a = 0; a < 3; a++)
    if (fabs(start / rise * end[a] - piece->point[a]) > 1.5 * PIECE_REACH) return false;
  return true;
}

bool cell_is_hidden(const voronoi_cell *cell, const double offset[3]) {
  const wall_piece *pieces = (const wall_piece *)cell->pieces->data;
  const size_t count = cell->pieces->len;
  for (size_t in = 0; in < count; in++) {
    if (pieces[in].tangent.offset >= 0 || !pierces(&pieces[in], offset)) continue;
    // A chord that only grazes a smooth hollow meets nearly equal normals, and stays.
    for (size_t out = 0; out < count; out++)
      if (pieces[out].tangent.offset >= 0 && pierces(&pieces[out], offset) &&
          anisph_vector_dot(pieces[in].tangent.normal, pieces[out].tangent.normal) < 0.5)
        return true;
  }
  return false;
}

static double height_above(const anisph_plane *side, const double point[3]) {
  return anisph_vector_dot(side->normal, point) - side->offset;
}

static bool reaches_cell(const anisph_polytope *solid, const wall_piece *piece) {
  for (int face = 0; face < solid->plane_count; face++) {
    const anisph_plane *side = &solid->planes[face];
    const double width = fabs(side->normal[0]) + fabs(side->normal[1]) + fabs(side->normal[2]);
    if (height_above(side, piece->point) > PIECE_REACH * width) return false;
  }
  return true;
}

static bool is_convex_pair(const wall_piece *a, const wall_piece *b) {
  return height_above(&a->tangent, b->point) < 1e-6 && height_above(&b->tangent, a->point) < 1e-6;
}

void cell_clip_by_walls(voronoi_cell *cell) {
  const wall_piece *pieces = (const wall_piece *)cell->pieces->data;
  const wall_piece *used[ANISPH_POLYTOPE_PLANES];
  size_t used_count = 0;
  for (size_t k = 0; k < cell->pieces->len && used_count < ANISPH_POLYTOPE_PLANES; k++) {
    const wall_piece *piece = &pieces[k];
    const bool cuts =
        piece->tangent.offset >= 0 && anisph_polytope_is_cut(&cell->solid, &piece->tangent);
    // The nearest piece is the particle's own wall: it always holds, and has a say on the others.
    bool holds = k == 0 || (cuts && reaches_cell(&cell->solid, piece));
    for (size_t other = 0; holds && other < used_count; other++)
      holds = is_convex_pair(piece, used[other]);
    if (holds) used[used_count++] = piece;
    if (holds && cuts) anisph_polytope_cut(&cell->solid, &piece->tangent);
  }
}

bool cell_face_is_wall(const voronoi_cell *cell, int face) {
  return cell->solid.planes[face].tag == FACE_WALL && cell->solid.area[face] > 0;
}

bool cell_touches_wall(const voronoi_cell *cell) {
  for (int face = 0; face < cell->solid.plane_count; face++)
    if (cell_face_is_wall(cell, face)) return true;
  return false;
}
