/* A shape's own points as particles. Each gets the volume and the wall of its Voronoi cell. */
#include "cut.h"

#include <glib.h>
#include <stdlib.h>

/* A Voronoi cell reaches this many spacings from its point, at most. */
enum { REACH = 2 };

typedef struct {
  uint64_t key, index;
} binned_point;

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  binned_point *bins; /* all points, by key */
} cloud;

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
static void clip_by_row(const cloud *self, const double centre[3], uint64_t key, int64_t count,
                        polytope *cell) {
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
    double offset[3], normal[3];
    for (int a = 0; a < 3; a++) {
      offset[a] = outline->points[3 * self->bins[k].index + a] - centre[a];
      normal[a] = offset[a] / pow(self->grid->spacing[a], 2);
    }
    /* On a lattice, the planes of diagonal neighbours would graze the cell's edges. */
    const double length2 = anisph_vector_dot(normal, offset);
    polytope_clip(cell, normal, length2 / 2 + 1e-11 * fmax(length2 - 1.5, 0), -1);
  }
}

static void cut_voronoi_cell(const cloud *self, const double centre[3], double depth,
                             cell_cut *cut) {
  const lattice *grid = self->grid;
  polytope cell;
  polytope_box(&cell, grid, 2 * REACH);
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
  anisph_wall_point nearest[POLYTOPE_VERTICES + 1];
  int count = 1;
  nearest[0] =
      isfinite(depth) ? shape_locate(self->shape, centre) : (anisph_wall_point){.distance = depth};
  for (int v = 0; v < cell.count; v++) {
    double offset[3] = {0}, position[3];
    /* Just short of the vertex, which other points share. */
    for (int a = 0; a < axes_of(grid); a++) offset[a] = 0.999 * cell.vertex[v].x[a];
    for (int a = 0; a < 3; a++) position[a] = centre[a] + offset[a];
    if (anisph_vector_dot(offset, offset) > 0.9 * depth * depth)
      nearest[count++] = shape_locate(self->shape, position);
  }
  cut_polytope(self->shape, grid, centre, &cell, nearest, count, cut);
}

/* Sets the volume of a particle, and returns its wall points, if it has any. */
static GArray *measure_particle(const cloud *self, size_t particle, anisph_filling *result) {
  const anisph_shape_outline *outline = &self->shape->outline;
  const double *centre = outline->points + 3 * result->id[particle], *spacing = self->grid->spacing;
  const double depth = self->shape->methods.locate ? shape_bound(self->shape, centre) : INFINITY;
  const double diagonal =
      hypot(hypot(spacing[0], spacing[1]), outline->dimension == 3 ? spacing[2] : 0);
  cell_cut cut = {0};
  if (!outline->volumes || depth < REACH * diagonal) cut_voronoi_cell(self, centre, depth, &cut);
  result->volume[particle] = outline->volumes ? outline->volumes[result->id[particle]]
                                              : fmax(cut.volume, 1e-6 * cell_volume(self->grid));
  GArray *walls = NULL;
  for (int k = 0; k < cut.wall_count; k++) {
    cut.walls[k].particle = (uint32_t)particle;
    cut.walls[k].distance = depth_behind(&cut.walls[k], centre);
    if (!(cut.walls[k].distance > 0)) continue;
    if (!walls) walls = g_array_new(false, false, sizeof(anisph_wall_point));
    g_array_append_val(walls, cut.walls[k]);
  }
  return walls;
}

static void measure_particles(const cloud *self, anisph_filling *result) {
  g_autofree GArray **walls = g_new(GArray *, result->count + 1);
#pragma omp parallel for schedule(dynamic, 256) if (result->count > 1000)
  for (size_t i = 0; i < result->count; i++) walls[i] = measure_particle(self, i, result);
  GArray *all = g_array_sized_new(false, false, sizeof(anisph_wall_point), 1);
  for (size_t i = 0; i < result->count; i++) {
    if (!walls[i]) continue;
    g_array_append_vals(all, walls[i]->data, walls[i]->len);
    g_array_unref(walls[i]);
  }
  g_free(result->walls);
  result->wall_count = all->len;
  result->walls = (anisph_wall_point *)g_array_free(all, false);
}

bool fill_points(const body_shape *shape, const lattice *grid, const anisph_window *window,
                 anisph_filling *result, anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  ANISPH_CHECK(grid->jitter == 0, error, ANISPH_ERROR_INPUT,
               "body.jitter does not apply to a shape that brings its own points; leave it out");
  ANISPH_TRY(filling_allocate(result, outline->point_count, 0, error));
  g_autofree binned_point *bins = g_new(binned_point, outline->point_count);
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
  measure_particles(&(cloud){shape, grid, bins}, result);
  return true;
}
