/* The default placement: one particle at the centre of each lattice cell that lies in the shape, or
 * the points that the shape brings. The wall cuts the cells that it crosses. */
#include "cut.h"

#include <glib.h>
#include <string.h>

typedef struct {
  body_shape shape;
  lattice grid;
  GArray *drawn;      /* of drawn_cell */
  binned_point *bins; /* of a shape's own points */
} lattice_placement;

/* The least that a particle costs with one operator. Equal lattice rows share their weights. */
static double bytes_per_particle(const anisph_placement_request *request) {
  enum { SHARED_ROWS = 160, OWN_ROW_2D = 400, OWN_ROW_3D = 900 };
  if (request->outline->fills_bounds && request->jitter == 0) return SHARED_ROWS;
  return request->outline->dimension == 3 ? OWN_ROW_3D : OWN_ROW_2D;
}

static bool plan(void *data, anisph_instance *instance, const anisph_placement_request *request,
                 anisph_lattice *laid, anisph_error **error) {
  lattice_placement *self = data;
  lattice *grid = &self->grid;
  self->shape = (body_shape){request->shape, anisph_instance_data(request->shape),
                             *request->methods, *request->outline};
  ANISPH_CHECK(request->methods->locate || request->outline->points ||
                   request->outline->fills_bounds,
               error, ANISPH_ERROR_INPUT,
               "a lattice cannot fill the shape '%s', which does not tell where its wall is",
               anisph_instance_item(request->shape)->name);
  *grid = (lattice){.jitter = request->jitter,
                    .seed = request->seed,
                    .as_released = anisph_instance_origin(instance) == 0};
  memcpy(grid->spacing, request->spacing, sizeof grid->spacing);
  memcpy(grid->periodic, request->periodic, sizeof grid->periodic);
  const double limit =
      fmin(request->memory / bytes_per_particle(request), (double)INT32_MAX * request->ranks);
  ANISPH_TRY(lattice_plan(&self->shape, grid, limit, error));
  memcpy(laid->cells, grid->cells, sizeof laid->cells);
  memcpy(laid->origin, grid->origin, sizeof laid->origin);
  memcpy(laid->spacing, grid->spacing, sizeof laid->spacing);
  return true;
}

static bool fill(void *data, const anisph_window *window, anisph_filling *result,
                 anisph_error **error) {
  lattice_placement *self = data;
  const body_shape *shape = &self->shape;
  if (shape->outline.fills_bounds)
    return fill_box(&self->grid, &shape->outline, window, result, error);
  if (shape->outline.points)
    return fill_points(shape, &self->grid, window, result, &self->bins, error);
  self->drawn = g_array_new(false, false, sizeof(drawn_cell));
  return fill_body(shape, &self->grid, window, result, self->drawn, error);
}

/* Passes on tiles that are given about a point. */
typedef struct {
  const lattice *grid;
  const double *centre; /* or NULL for that of `cell` */
  int64_t cell[3];
  anisph_tile_visit visit;
  void *context;
} tile_mover;

static void move_tile(void *context, const anisph_tile *tile) {
  /* Corners are rounded to this share of a cell, so that neighbours give them alike. */
  static const double grain = 0x1p-20;
  const tile_mover *mover = context;
  const lattice *grid = mover->grid;
  anisph_tile moved = *tile;
  for (int k = 0; k < tile->count; k++)
    for (int a = 0; a < axes_of(grid); a++) {
      const double share = grain * round((tile->corner[k][a] / grid->spacing[a] + 0.5) / grain);
      moved.corner[k][a] =
          mover->centre ? mover->centre[a] + tile->corner[k][a]
                        : grid->origin[a] + ((double)mover->cell[a] + share) * grid->spacing[a];
    }
  material size = {
      .volume = tile->count == 1 << axes_of(grid) && grid->dimension != 2 ? cell_volume(grid) : 0};
  if (size.volume == 0) material_add_tile(&size, grid->dimension, &moved);
  if (size.volume > grain * grain * cell_volume(grid)) mover->visit(mover->context, &moved);
}

static size_t first_drawn_by(const GArray *drawn, uint64_t owner) {
  size_t first = 0;
  for (size_t end = drawn->len; first < end;) {
    const size_t middle = (first + end) / 2;
    if (g_array_index(drawn, drawn_cell, middle).owner < owner)
      first = middle + 1;
    else
      end = middle;
  }
  return first;
}

/* Cut cells are cut anew, which costs less than keeping their tiles for the whole run would. */
static void tiles(const void *data, const anisph_particles *particles, size_t index,
                  anisph_tile_visit visit, void *context) {
  const lattice_placement *self = data;
  const lattice *grid = &self->grid;
  tile_mover mover = {.grid = grid, .visit = visit, .context = context};
  const cut_output output = {.visit = move_tile, .context = &mover};
  const bool is_whole = anisph_moments_are_whole(particles, index);
  if (self->bins && !(is_whole && particles->on_lattice)) {
    mover.centre = self->shape.outline.points + 3 * particles->id[index];
    cut_point_cell(&self->shape, grid, self->bins, particles->id[index], &output);
    return;
  }
  int64_t own[3];
  for (int a = 0; a < 3; a++)
    own[a] = (int64_t)floor((particles->position[a][index] - grid->origin[a]) / grid->spacing[a]);
  const uint64_t key = cell_key(grid, own);
  bool is_cut = false;
  for (size_t k = self->drawn && !is_whole ? first_drawn_by(self->drawn, key) : SIZE_MAX;
       self->drawn && k < self->drawn->len &&
       g_array_index(self->drawn, drawn_cell, k).owner == key;
       k++) {
    const uint64_t cell = g_array_index(self->drawn, drawn_cell, k).cell;
    is_cut |= cell == key;
    cell_of_key(grid, cell, mover.cell);
    cut_cell(&self->shape, grid, mover.cell, NULL, &output);
  }
  memcpy(mover.cell, own, sizeof own);
  const anisph_tile whole = whole_tile(grid);
  if (!is_cut) move_tile(&mover, &whole);
}

anisph_wall_point shape_locate(const body_shape *shape, const double position[3]) {
  anisph_wall_point wall = {.part = -1};
  shape->methods.locate(shape->self, 1, position, &wall);
  if (!isfinite(wall.distance) ||
      depth_behind(&wall, position) * wall.distance >= 0.25 * wall.distance * wall.distance)
    return wall;
  /* The plane of a fin or of a stray sliver says nothing of where the body is; the way to it does.
   */
  double way[3], size = 0;
  for (int a = 0; a < 3; a++) {
    way[a] = wall.position[a] - position[a];
    size += shape->outline.high[a] - shape->outline.low[a];
  }
  const double length = copysign(sqrt(anisph_vector_dot(way, way)), wall.distance);
  for (int a = 0; a < 3 && fabs(length) > 1e-4 * size; a++) wall.normal[a] = way[a] / length;
  return wall;
}

bool is_periodic_end(const body_shape *shape, const lattice *grid, const anisph_wall_point *wall) {
  const double slack = shape->outline.points ? 1 : 0.01;
  for (int a = 0; a < axes_of(grid); a++) {
    if (!grid->periodic[a] || fabs(wall->normal[a]) < 1 - slack / 4) continue;
    const double end = wall->normal[a] > 0 ? shape->outline.high[a] : shape->outline.low[a];
    if (fabs(wall->position[a] - end) < slack * grid->spacing[a]) return true;
  }
  return false;
}

static bool lattice_locate(const body_shape *shape, const lattice *grid, const double position[3],
                           anisph_wall_point *nearest) {
  if (!shape->methods.locate) return false;
  double probe[3] = {position[0], position[1], position[2]};
  *nearest = shape_locate(shape, probe);
  if (!is_periodic_end(shape, grid, nearest)) return isfinite(nearest->distance);
  /* Back away from the end until another wall is nearer, and take its tangent plane. */
  for (int step = 0; step < 12 && is_periodic_end(shape, grid, nearest); step++) {
    const double depth = fmax(2 * nearest->distance, spacing_along(grid, nearest->normal) / 4);
    for (int a = 0; a < 3; a++) probe[a] = nearest->position[a] - depth * nearest->normal[a];
    *nearest = shape_locate(shape, probe);
  }
  if (is_periodic_end(shape, grid, nearest)) return false;
  nearest->distance = depth_behind(nearest, position);
  for (int a = 0; a < 3; a++)
    nearest->position[a] = position[a] + nearest->distance * nearest->normal[a];
  return true;
}

static bool nearest_face(const anisph_shape_outline *box, const lattice *grid,
                         const double position[3], anisph_wall_point *point) {
  int face = -1;
  double least = INFINITY;
  for (int k = 0; k < 2 * box->dimension; k++) {
    double distance =
        k % 2 ? box->high[k / 2] - position[k / 2] : position[k / 2] - box->low[k / 2];
    if (grid->periodic[k / 2] || distance >= least) continue;
    least = distance;
    face = k;
  }
  if (face < 0) return false;
  *point = (anisph_wall_point){
      .position = {position[0], position[1], position[2]}, .distance = least, .part = face};
  point->position[face / 2] = (face % 2 ? box->high : box->low)[face / 2];
  point->normal[face / 2] = face % 2 ? 1 : -1;
  return true;
}

/* The ends of periodic axes are no wall. */
static bool nearest(const void *data, const double position[3], anisph_wall_point *point) {
  const lattice_placement *self = data;
  if (self->shape.outline.fills_bounds)
    return nearest_face(&self->shape.outline, &self->grid, position, point);
  return lattice_locate(&self->shape, &self->grid, position, point);
}

static void destroy(void *data) {
  lattice_placement *self = data;
  if (self->drawn) g_array_unref(self->drawn);
  g_free(self->bins);
}

static const anisph_placement methods = {
    .size = sizeof methods, .plan = plan, .fill = fill, .tiles = tiles, .nearest = nearest};

ANISPH_PLUGIN("placement", "lattice", "Particles on a lattice, whose cells the wall cuts",
              lattice_placement, NULL, .methods = &methods, .destroy = destroy);
