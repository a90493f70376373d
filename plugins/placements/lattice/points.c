/* A shape's own points as particles. Each gets the volume and the wall of its Voronoi cell. */
#include "cut.h"

#include <glib.h>
#include <stdlib.h>

/* A Voronoi cell reaches this many spacings from its point, at most. */
enum { REACH = 2 };

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  const binned_point *bins; /* all points, by key */
} point_set;

static int compare_bins(const void *left, const void *right) {
  const binned_point *a = left, *b = right;
  return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                          : (a->index > b->index) - (a->index < b->index);
}

static void cell_at(const lattice *grid, const double position[3], int64_t cell[3]) {
  for (int a = 0; a < 3; a++)
    cell[a] = (int64_t)fmin(fmax((position[a] - grid->origin[a]) / grid->spacing[a], 0),
                            (double)grid->cells[a] - 1);
}

/* Clips by the points of `count` cells from `key` on, with distances measured in spacings. */
static void clip_by_row(const point_set *self, const double centre[3], uint64_t key, int64_t count,
                        anisph_polytope *cell) {
  const anisph_shape_outline *outline = &self->shape->outline;
  size_t first = 0;
  for (size_t end = outline->point_count; first < end;) {
    const size_t middle = (first + end) / 2;
    if (self->bins[middle].key < key)
      first = middle + 1;
    else
      end = middle;
  }
  for (size_t k = first; k < outline->point_count && self->bins[k].key < key + count; k++) {
    double offset[3];
    anisph_plane side = {.tag = -1};
    for (int a = 0; a < 3; a++) {
      offset[a] = outline->points[3 * self->bins[k].index + a] - centre[a];
      side.normal[a] = offset[a] / pow(self->grid->spacing[a], 2);
    }
    /* On a lattice, the planes of diagonal neighbours would graze the cell's edges. */
    const double length2 = anisph_vector_dot(side.normal, offset);
    side.offset = length2 / 2 + 1e-11 * fmax(length2 - 1.5, 0);
    if (anisph_polytope_is_cut(cell, &side)) anisph_polytope_cut(cell, &side);
  }
}

static void cut_voronoi_cell(const point_set *self, const double centre[3], double depth,
                             const cut_output *output) {
  const lattice *grid = self->grid;
  anisph_polytope cell;
  cell_box(&cell, grid, 2 * REACH);
  int64_t home[3];
  cell_at(grid, centre, home);
  static const int outward[2 * REACH + 1] = {0, -1, 1, -2, 2};
  for (size_t k = 0; k < G_N_ELEMENTS(outward); k++)
    for (size_t j = 0; j < G_N_ELEMENTS(outward); j++) {
      const int64_t row[3] = {MAX(home[0] - REACH, 0), home[1] + outward[j], home[2] + outward[k]};
      if (row[1] < 0 || row[1] >= grid->cells[1] || row[2] < 0 || row[2] >= grid->cells[2])
        continue;
      clip_by_row(self, centre, cell_key(grid, row),
                  MIN(home[0] + REACH + 1, grid->cells[0]) - row[0], &cell);
    }
  anisph_wall_point nearest[ANISPH_POLYTOPE_CORNERS + 1];
  int count = 1;
  nearest[0] =
      isfinite(depth) ? shape_locate(self->shape, centre) : (anisph_wall_point){.distance = depth};
  for (int v = 0; v < cell.corner_count; v++) {
    double offset[3] = {0}, position[3];
    /* Just short of the vertex, which other points share. */
    for (int a = 0; a < axes_of(grid); a++) offset[a] = 0.999 * cell.corners[v].x[a];
    for (int a = 0; a < 3; a++) position[a] = centre[a] + offset[a];
    if (anisph_vector_dot(offset, offset) > 0.9 * depth * depth)
      nearest[count++] = shape_locate(self->shape, position);
  }
  cut_polytope(self->shape, grid, centre, &cell, nearest, count, output);
}

static double depth_of(const body_shape *shape, const double position[3]) {
  return shape->methods.locate ? shape_bound(shape, position) : INFINITY;
}

void cut_point_cell(const body_shape *shape, const lattice *grid, const binned_point *bins,
                    uint64_t id, const cut_output *output) {
  const double *centre = shape->outline.points + 3 * id;
  cut_voronoi_cell(&(point_set){shape, grid, bins}, centre, depth_of(shape, centre), output);
}

/* The parts of a particle's cell; NULL if it is a whole one of a lattice, with a known volume. */
static GArray *cut_particle(const point_set *self, size_t particle, const anisph_filling *result) {
  const anisph_shape_outline *outline = &self->shape->outline;
  const double *centre = outline->points + 3 * result->id[particle];
  const double depth = depth_of(self->shape, centre);
  if (outline->volumes && !result->shifted && depth > 2 * REACH * cell_radius(self->grid))
    return NULL;
  GArray *parts = g_array_sized_new(false, false, sizeof(cut_part), 1);
  cut_voronoi_cell(self, centre, depth, &(cut_output){.parts = parts});
  return parts;
}

static void take_parts(const point_set *self, size_t particle, const GArray *parts,
                       anisph_filling *result, GArray *rows, GArray *walls) {
  static const double least_volume = 1e-6; /* as a share of a cell */
  const anisph_shape_outline *outline = &self->shape->outline;
  material held = {0};
  for (guint k = 0; parts && k < parts->len; k++) {
    cut_part part = g_array_index(parts, cut_part, k);
    material_add(&held, 1, &part.behind);
    part.wall.particle = (uint32_t)particle;
    part.wall.distance = depth_behind(&part.wall, outline->points + 3 * result->id[particle]);
    if (part.wall.distance > 0) g_array_append_val(walls, part.wall);
  }
  result->volume[particle] = outline->volumes
                                 ? outline->volumes[result->id[particle]]
                                 : fmax(held.volume, least_volume * cell_volume(self->grid));
  filling_set_moments(result, rows, self->grid, particle, held);
}

static void measure_particles(const point_set *self, anisph_filling *result) {
  enum { BATCH = 16384, THREADED_COUNT = 1000 };
  GArray *walls = g_array_sized_new(false, false, sizeof(anisph_wall_point), 1);
  GArray *rows = g_array_set_size(g_array_new(false, true, sizeof(anisph_moments)), 1);
  g_autofree GArray **parts = g_new(GArray *, BATCH);
  result->moment_row = g_new0(uint32_t, result->count + 1);
  for (size_t first = 0; first < result->count; first += BATCH) {
    const size_t count = MIN(result->count - first, (size_t)BATCH);
#pragma omp parallel for schedule(dynamic, 256) if (count > THREADED_COUNT)
    for (size_t k = 0; k < count; k++) parts[k] = cut_particle(self, first + k, result);
    for (size_t k = 0; k < count; k++) {
      take_parts(self, first + k, parts[k], result, rows, walls);
      if (parts[k]) g_array_unref(parts[k]);
    }
  }
  g_free(result->walls);
  result->wall_count = walls->len;
  result->walls = (anisph_wall_point *)g_array_free(walls, false);
  result->moments = (anisph_moments *)g_array_free(rows, false);
}

bool fill_points(const body_shape *shape, const lattice *grid, const anisph_window *window,
                 anisph_filling *result, binned_point **sorted, anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  ANISPH_CHECK(grid->jitter == 0, error, ANISPH_ERROR_INPUT,
               "body.jitter does not apply to a shape that brings its own points; leave it out");
  ANISPH_TRY(filling_allocate(result, outline->point_count, 0, error));
  binned_point *bins = *sorted = g_new(binned_point, outline->point_count);
  g_autofree bool *xs = window_mask(grid, window, 0, 0);
  g_autofree bool *ys = window_mask(grid, window, 1, 0);
  g_autofree bool *zs = window_mask(grid, window, 2, 0);
  result->id = g_new(uint64_t, outline->point_count);
  result->count = 0;

  for (size_t i = 0; i < outline->point_count; i++) {
    int64_t cell[3];
    cell_at(grid, outline->points + 3 * i, cell);
    bins[i] = (binned_point){cell_key(grid, cell), i};
    for (int a = 0; a < axes_of(grid); a++)
      result->shifted |= fabs(outline->points[3 * i + a] - cell_centre(grid, a, cell[a])) >
                         1e-4 * grid->spacing[a];
    if (!xs[cell[0]] || !ys[cell[1]] || !zs[cell[2]]) continue;
    for (int a = 0; a < 3; a++) result->position[a][result->count] = outline->points[3 * i + a];
    result->key[result->count] = bins[i].key;
    result->id[result->count++] = i;
  }
  qsort(bins, outline->point_count, sizeof *bins, compare_bins);
  for (size_t i = 1; i < outline->point_count; i++)
    result->shifted |= bins[i].key == bins[i - 1].key;
  measure_particles(&(point_set){shape, grid, bins}, result);
  return true;
}
