/* Draws the Voronoi cell of one particle. */
#include "cell.h"

#include <anisph/derivatives.h>
#include <anisph/geometry.h>
#include <anisph/tensor.h>
#include <math.h>
#include <string.h>

/* A triangle's side is about this many times the side of the square with its second moment. */
static const double mesh_cell_size = 1.4;
/* Of a lattice cell's diameter: the first search on a lattice and off it, and each widening. */
static const double lattice_search = 1.02, cloud_search = 1.3, widening = 1.4;
/* In cells: a volume this near to 1 is a whole cell's. */
static const double volume_round_off = 1e-8;

void cell_take_tensor(const anisph_diffusion_problem *problem, int dimension, size_t index,
                      double tensor[6]) {
  anisph_scheme_tensor(problem, index, tensor);
  if (!anisph_scheme_has_barrier(problem, index)) return;
  double values[3], axes[3][3];
  anisph_tensor_eigen(dimension, tensor, values, axes);
  for (int c = 0; c < 6; c++) tensor[c] = c < dimension ? values[0] : 0;
}

voronoi_cell *cell_new(const anisph_particles *particles, bool in_box) {
  voronoi_cell *cell = g_new(voronoi_cell, 1);
  cell->particles = particles;
  cell->in_box = in_box;
  cell->neighbours = cell->bystanders = (anisph_neighbours){0};
  cell->pieces = g_array_new(false, false, sizeof(wall_piece));
  return cell;
}

void cell_free(voronoi_cell *cell) {
  anisph_neighbours_free(&cell->neighbours);
  anisph_neighbours_free(&cell->bystanders);
  g_array_unref(cell->pieces);
  g_free(cell);
}

static void divide_by_spacings(const double spacing[3], const double tensor[6], double result[6]) {
  for (int a = 0; a < 3; a++) {
    result[a] = tensor[a] / (spacing[a] * spacing[a]);
    result[3 + a] = tensor[3 + a] / (spacing[a] * spacing[(a + 1) % 3]);
  }
}

void cell_search(const voronoi_cell *cell, const double metric[6], double radius,
                 anisph_neighbours *found) {
  double scaled[6];
  divide_by_spacings(cell->spacing, metric, scaled);
  for (int c = 0; c < 6; c++) scaled[c] /= radius * radius;
  anisph_neighbours_find(cell->particles, cell->index, scaled, found);
}

/* A bound on the diameter of a lattice's cell: the diagonal over a basis of short vectors. */
static double lattice_diameter(int dimension, const double metric[6]) {
  double basis[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, sum = 0;
  bool shortened = true;
  for (int round = 0; shortened && round < 40; round++) {
    shortened = false;
    for (int a = 0; a < MIN(dimension, 3); a++)
      for (int b = 0; b < MIN(dimension, 3); b++) {
        if (a == b) continue;
        const double overlap = anisph_tensor_form(metric, basis[a], basis[b]) /
                               anisph_tensor_form(metric, basis[b], basis[b]);
        if (fabs(overlap) < 0.501) continue;
        for (int c = 0; c < 3; c++) basis[a][c] -= rint(overlap) * basis[b][c];
        shortened = true;
      }
  }
  for (int a = 0; a < dimension; a++) sum += anisph_tensor_form(metric, basis[a], basis[a]);
  return sqrt(sum);
}

/* Starts from the box round the search. The bounds of any body but a box are given a margin, and
 * only close a cell that the pieces of wall leave open. */
static void start_solid(voronoi_cell *cell, double radius) {
  const anisph_particles *particles = cell->particles;
  const double margin = cell->in_box ? 0 : 1;
  double low[3] = {0, -0.5, -0.5}, high[3] = {0, 0.5, 0.5};
  bool bounded[6] = {false};
  for (int a = 0; a < particles->dimension; a++) {
    const double x = particles->position[a][cell->index], spacing = cell->spacing[a];
    double room[2] = {(x - particles->low[a]) / spacing, (particles->high[a] - x) / spacing};
    const double reach = radius * sqrt(cell->spread[a]);
    for (int side = 0; side < 2; side++) {
      // Rows along a wall are then equal bit for bit.
      if (cell->in_box && particles->on_lattice) room[side] = floor(room[side]) + 0.5;
      bounded[2 * a + side] = !particles->periodic[a] && room[side] + margin < reach;
      room[side] = bounded[2 * a + side] ? room[side] + margin : reach;
    }
    low[a] = -room[0];
    high[a] = room[1];
  }
  anisph_polytope_start(&cell->solid, low, high, FACE_BLANK);
  for (int side = 0; side < 6; side++)
    if (cell->in_box && bounded[side]) cell->solid.planes[side].tag = FACE_WALL;
}

/* A Shell sort, which leaves an order that depends on the list alone. */
static void sort_by_distance(anisph_neighbours *list) {
  anisph_neighbour *items = list->items;
  for (size_t gap = list->count / 4 + 1;; gap = gap / 3 + 1) {
    for (size_t k = gap; k < list->count; k++) {
      const anisph_neighbour moved = items[k];
      size_t at = k;
      for (; at >= gap && items[at - gap].distance2 > moved.distance2; at -= gap)
        items[at] = items[at - gap];
      items[at] = moved;
    }
    if (gap == 1) return;
  }
}

void cell_offset(const voronoi_cell *cell, int neighbour, double offset[3]) {
  for (int a = 0; a < 3; a++)
    offset[a] = cell->neighbours.items[neighbour].offset[a] / cell->spacing[a];
}

static anisph_plane bisector(const double metric[6], const double offset[3], int neighbour) {
  anisph_plane result = {.tag = neighbour};
  anisph_tensor_apply(metric, offset, result.normal);
  const double scale = 1 / sqrt(anisph_vector_dot(result.normal, result.normal));
  for (int a = 0; a < 3; a++) result.normal[a] *= scale;
  result.offset = anisph_vector_dot(result.normal, offset) / 2;
  return result;
}

static void clip_by_neighbours(voronoi_cell *cell) {
  sort_by_distance(&cell->neighbours);
  for (int k = 0; k < (int)cell->neighbours.count; k++) {
    double offset[3];
    cell_offset(cell, k, offset);
    const anisph_plane cut = bisector(cell->metric, offset, k);
    if (anisph_polytope_is_cut(&cell->solid, &cut) && !cell_is_hidden(cell, offset))
      anisph_polytope_cut(&cell->solid, &cut);
  }
}

anisph_plane cell_shared_bisector(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                                  int neighbour) {
  double tensor[6], offset[3];
  cell_take_tensor(problem, cell->particles->dimension, cell->neighbours.items[neighbour].index,
                   tensor);
  for (int c = 0; c < 6; c++) tensor[c] += cell->diffusivity[c];
  divide_by_spacings(cell->spacing, tensor, tensor);
  anisph_tensor_invert(cell->particles->dimension, tensor, tensor);
  cell_offset(cell, neighbour, offset);
  return bisector(tensor, offset, neighbour);
}

/* No particle beyond twice the farthest corner can cut the cell. */
static double influence_radius(const voronoi_cell *cell) {
  double farthest = 0;
  for (int c = 0; c < cell->solid.corner_count; c++) {
    const double *x = cell->solid.corners[c].x;
    farthest = MAX(farthest, anisph_tensor_form(cell->metric, x, x));
  }
  return 2 * sqrt(farthest);
}

static void measure(voronoi_cell *cell) {
  const int dimension = cell->particles->dimension;
  anisph_polytope *solid = &cell->solid;
  anisph_polytope_measure(solid);
  for (int side = 2 * dimension; side < 6; side++) solid->area[side] = 0;
  cell->volume = 0;
  for (int face = 0; face < solid->plane_count; face++)
    cell->volume += solid->area[face] * solid->planes[face].offset / dimension;
  if (fabs(cell->volume - 1) < volume_round_off) cell->volume = 1;
}

static void set_spread(voronoi_cell *cell, const double spread[6]) {
  memcpy(cell->spread, spread, sizeof cell->spread);
  anisph_tensor_invert(cell->particles->dimension, spread, cell->metric);
}

/* The search widens until it holds every particle that could cut the cell. */
static bool draw(voronoi_cell *cell, anisph_error **error) {
  const anisph_particles *particles = cell->particles;
  double radius = (particles->on_lattice ? lattice_search : cloud_search) *
                  lattice_diameter(particles->dimension, cell->metric);
  for (;;) {
    cell_search(cell, cell->metric, radius, &cell->neighbours);
    ANISPH_TRY(anisph_derivatives_check(particles, cell->index, &cell->neighbours, error));
    cell_find_walls(cell, radius);
    start_solid(cell, radius);
    clip_by_neighbours(cell);
    cell_clip_by_walls(cell);
    const double needed = influence_radius(cell);
    if (!(needed > radius)) break;
    radius = MIN(1.01 * needed, widening * radius);
  }
  measure(cell);
  return true;
}

bool cell_build(voronoi_cell *cell, size_t index, const double diffusivity[6],
                anisph_error **error) {
  static const double unit[6] = {1, 1, 1};
  double spread[6];
  cell->index = index;
  memcpy(cell->spacing, cell->particles->spacing, sizeof cell->spacing);
  if (cell->particles->faces) {
    anisph_particles_spacing2(cell->particles, index, spread);
    const int dimension = cell->particles->dimension;
    const double size = sqrt(anisph_dense_dot(dimension, spread, unit) / dimension);
    for (int a = 0; a < dimension; a++) cell->spacing[a] = mesh_cell_size * size;
  }
  memcpy(cell->diffusivity, diffusivity, sizeof cell->diffusivity);
  divide_by_spacings(cell->spacing, diffusivity, spread);
  // In a box, every diagonal D gives the lattice's own cells, and the round one searches least.
  const bool square = cell->in_box && cell->particles->on_lattice && spread[ANISPH_XY] == 0 &&
                      spread[ANISPH_YZ] == 0 && spread[ANISPH_XZ] == 0;
  set_spread(cell, square ? unit : spread);
  ANISPH_TRY(draw(cell, error));
  if (square) set_spread(cell, spread);
  return true;
}

int cell_lattice_reach(const voronoi_cell *cell) {
  const anisph_particles *particles = cell->particles;
  const anisph_polytope *solid = &cell->solid;
  // A missing neighbour could only enlarge the cell.
  if (!particles->on_lattice || cell->volume != 1) return UINT8_MAX;
  double reach = 0;
  for (int face = 0; face < solid->plane_count; face++) {
    const int tag = solid->planes[face].tag;
    if (solid->area[face] == 0) continue;
    if (tag < 0) return UINT8_MAX;
    for (int a = 0; a < 3; a++)
      reach = MAX(reach, fabs(cell->neighbours.items[tag].offset[a]) / cell->spacing[a]);
  }
  for (int c = 0; c < solid->corner_count; c++)
    for (int a = 0; a < 3; a++) reach = MAX(reach, fabs(solid->corners[c].x[a]));
  return (int)lround(MIN(reach, UINT8_MAX));
}
