#include "grid.h"

#include <math.h>

enum { AXIS_LIMIT = 400, PLANE_LIMIT = 1 << 16, SPACE_LIMIT = 1 << 20, PHASE_SAMPLES = 2000 };

typedef struct {
  double low[3], high[3], spacing[3];
} extent;

static bool read_extent(json_t *summary, int dimension, extent *body) {
  json_t *bounds = node_member(summary, "bounds");
  for (int axis = 0; axis < dimension; axis++) {
    body->low[axis] = node_number(node_element(node_member(bounds, "min"), axis));
    body->high[axis] = node_number(node_element(node_member(bounds, "max"), axis));
    body->spacing[axis] = node_number(node_element(node_member(summary, "spacing"), axis));
    const double steps = (body->high[axis] - body->low[axis]) / body->spacing[axis];
    if (!(body->spacing[axis] > 0 && steps > 0 && steps < 1e9)) return false;
  }
  return true;
}

/* Finds where the lattice's cells begin along an axis; false if the particles form no lattice. */
static bool find_phase(const vtu *file, const extent *body, int axis, double *origin) {
  const size_t stride = file->count / PHASE_SAMPLES + 1;
  double sine = 0, cosine = 0, samples = 0;
  for (size_t i = 0; i < file->count; i += stride) {
    const double turns =
        (vtu_value(&file->points, i, axis) - body->low[axis]) / body->spacing[axis];
    sine += sin(2 * G_PI * turns);
    cosine += cos(2 * G_PI * turns);
    samples++;
  }
  const bool found = hypot(sine, cosine) > 0.3 * samples;
  const double shift = found ? 0.5 - atan2(sine, cosine) / (2 * G_PI) : 0;
  *origin = body->low[axis] - shift * body->spacing[axis];
  return found;
}

/* Returns whether the particles form a lattice. */
static bool lay_out(grid *cells, const vtu *file, const extent *body) {
  const int dimension = cells->dimension;
  double steps[3] = {1, 1, 1}, product = 1;
  for (int axis = 0; axis < dimension; axis++)
    product *= (body->high[axis] - body->low[axis]) / body->spacing[axis];
  cells->is_box = fabs(product - (double)file->count) < 0.01;
  bool on_lattice = true;
  for (int axis = 0; axis < dimension; axis++) {
    cells->origin[axis] = body->low[axis];
    if (!cells->is_box && !find_phase(file, body, axis, &cells->origin[axis])) on_lattice = false;
    steps[axis] =
        fmax(1, ceil((body->high[axis] - cells->origin[axis]) / body->spacing[axis] - 1e-6));
  }

  double stride[3];
  for (int axis = 0; axis < 3; axis++) stride[axis] = ceil(steps[axis] / AXIS_LIMIT);
  for (;;) {
    int longest = 0;
    for (int axis = 0; axis < 3; axis++) {
      cells->size[axis] = (int)ceil(steps[axis] / stride[axis]);
      if (cells->size[axis] > cells->size[longest]) longest = axis;
    }
    if (grid_count(cells) <= (dimension == 2 ? PLANE_LIMIT : SPACE_LIMIT)) break;
    stride[longest] = ceil(stride[longest] * 1.1);
  }
  for (int axis = 0; axis < dimension; axis++) {
    cells->cell[axis] =
        body->spacing[axis] * (cells->is_box ? steps[axis] / cells->size[axis] : stride[axis]);
    cells->thinned |= stride[axis] > 1;
  }
  return on_lattice;
}

/* Gives a particle its own cell and those whose centres are within `reach` cells, unless another
 * is nearer. */
static void claim(grid *cells, float *nearest, size_t particle, const double place[3],
                  double reach) {
  int own[3], first[3], last[3], at[3];
  for (int axis = 0; axis < 3; axis++) {
    const int span = axis < cells->dimension ? (int)ceil(reach) : 0;
    own[axis] = (int)CLAMP(place[axis], 0, cells->size[axis] - 1);
    first[axis] = own[axis] - span;
    last[axis] = own[axis] + span;
  }
  const size_t own_index = grid_index(cells, own);
  for (at[2] = first[2]; at[2] <= last[2]; at[2]++)
    for (at[1] = first[1]; at[1] <= last[1]; at[1]++)
      for (at[0] = first[0]; at[0] <= last[0]; at[0]++) {
        const size_t index = grid_index(cells, at);
        const double x = place[0] - at[0] - 0.5, y = place[1] - at[1] - 0.5;
        const double z = place[2] - at[2] - 0.5, distance2 = x * x + y * y + z * z;
        if (index == GRID_EMPTY || (index != own_index && distance2 > reach * reach)) continue;
        /* The margin settles ties the same way in every cell. */
        if (cells->particle[index] != GRID_EMPTY && distance2 > nearest[index] - 1e-4) continue;
        cells->particle[index] = particle;
        nearest[index] = (float)distance2;
      }
}

static void fill(grid *cells, const vtu *file, bool on_lattice) {
  const size_t count = grid_count(cells);
  cells->particle = g_new(size_t, count);
  for (size_t i = 0; i < count; i++) cells->particle[i] = GRID_EMPTY;
  g_autofree float *nearest = g_new0(float, count);
  /* Off a lattice some cells hold no particle, so each one covers its own volume and a little. */
  const vtu_array *volume = on_lattice ? NULL : vtu_find(file, "volume");
  const double cell_volume =
      cells->cell[0] * cells->cell[1] * (cells->dimension == 3 ? cells->cell[2] : 1);
  for (size_t i = 0; i < file->count; i++) {
    double place[3] = {0.5, 0.5, 0.5};
    for (int axis = 0; axis < cells->dimension; axis++)
      place[axis] = (vtu_value(&file->points, i, axis) - cells->origin[axis]) / cells->cell[axis];
    const double width =
        volume ? pow(fabs(vtu_value(volume, i, 0)) / cell_volume, 1.0 / cells->dimension) : 0;
    if (isfinite(place[0] + place[1] + place[2])) claim(cells, nearest, i, place, fmin(width, 4));
  }
}

grid *grid_create(const folder *results, const vtu *file, anisph_error **error) {
  const int dimension = node_number(node_member(results->summary, "dimension")) == 3 ? 3 : 2;
  extent body;
  if (!read_extent(results->summary, dimension, &body)) {
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "the summary in %s lacks the bounds or the spacing; run the case again",
                     results->path);
    return NULL;
  }
  grid *cells = g_new0(grid, 1);
  cells->dimension = dimension;
  fill(cells, file, lay_out(cells, file, &body));
  return cells;
}

void grid_free(grid *cells) {
  g_free(cells->particle);
  g_free(cells);
}
