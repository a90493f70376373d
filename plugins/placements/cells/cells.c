/* One particle for each cell of a mesh, at its centroid, with its volume, its second moment and its
 * faces. The particles' ids follow the order of the cells in the file.
 *
 *     shape: {use: mesh, file: graded.msh, particles: cells} */
#include "mesh_shape.h"

#include <anisph/placement.h>

#include <stdlib.h>

/* A cell whose volume is below this share of that of a cube as wide is flat. */
static const double FLAT_CELL = 1e-12;

typedef struct {
  const mesh_cells *source;
  const mesh_body *body;
} cells;

static const anisph_parameter parameters[] = {{0}};

static element_moments measure(const mesh_body *body, size_t cell) {
  element_moments found = element_measure(body->mesh, mesh_body_element(body, cell), body->welded);
  found.volume = fabs(found.volume);
  return found;
}

static bool refuse_cell(const cells *self, size_t cell, const char *fault, anisph_error **error) {
  const mesh_body *body = self->body;
  const mesh_element *element = mesh_body_element(body, cell);
  char place[ANISPH_PLACE_TEXT_SIZE];
  anisph_error_set(error, ANISPH_ERROR_INPUT,
                   "cell %u, at %s, %s; mend the mesh, or leave out 'particles: cells'",
                   element->source + 1,
                   position_text(mesh_point(body->mesh, mesh_corners(body->mesh, element)[0]),
                                 body->dimension, place),
                   fault);
  return anisph_error_place(error, self->source->file, 0, 0);
}

/* The typical spacing is the geometric mean of the cells' sizes. */
static bool plan(void *data, anisph_instance *instance, const anisph_placement_request *request,
                 anisph_lattice *lattice, anisph_error **error) {
  cells *self = data;
  ANISPH_CHECK(request->source, error, ANISPH_ERROR_INPUT,
               "the placement `cells` takes the cells of a mesh; write the shape as {use: mesh, "
               "file: FILE, particles: cells}");
  self->source = request->source;
  const mesh_body *body = self->body = &self->source->shape->body;
  double log_volumes = 0;
  for (size_t cell = 0; cell < body->count; cell++) {
    const element_moments own = measure(body, cell);
    const double width =
        sqrt(own.second[ANISPH_XX] + own.second[ANISPH_YY] + own.second[ANISPH_ZZ]);
    if (!(own.volume > FLAT_CELL * pow(width, body->dimension)))
      return refuse_cell(self, cell, "is flat or twisted, and has no volume", error);
    log_volumes += log(own.volume);
  }
  if (body->tangled != NO_INDEX)
    return refuse_cell(self, body->tangled, "overlaps a neighbour", error);
  for (int a = 0; a < body->dimension; a++)
    lattice->spacing[a] = exp(log_volumes / (double)body->count / body->dimension);
  if (request->spacing[0] > 0)
    anisph_instance_warn(instance, "each cell of the mesh is one particle, so body.spacing has no "
                                   "effect; refine the mesh instead");
  return true;
}

static bool allocate(const mesh_body *body, anisph_filling *filling, anisph_error **error) {
  const size_t count = filling->count = body->count;
  bool ok = true;
  for (int a = 0; a < 3; a++) ok = ok && (filling->position[a] = calloc(count + 1, sizeof(double)));
  filling->volume = calloc(count + 1, sizeof *filling->volume);
  filling->moments = calloc(count + 1, sizeof *filling->moments);
  filling->face_first = calloc(count + 1, sizeof *filling->face_first);
  filling->walls = calloc(body->outer->len + 1, sizeof *filling->walls);
  filling->faces =
      calloc(body->face_first[count] + 2 * (size_t)body->contacts->len + 1, sizeof *filling->faces);
  ANISPH_CHECK(ok && filling->volume && filling->moments && filling->face_first && filling->walls &&
                   filling->faces,
               error, ANISPH_ERROR_SYSTEM, "out of memory for %zu cells; use a coarser mesh",
               count);
  return true;
}

/* Is given each face between two cells once, as `cell` has it. */
typedef bool (*face_action)(anisph_filling *filling, uint32_t cell, const anisph_face *face);

static anisph_face face_towards(uint32_t neighbour, const double centroid[3],
                                const double normal[3], double area) {
  return (anisph_face){
      {centroid[0], centroid[1], centroid[2]}, {normal[0], normal[1], normal[2]}, area, neighbour};
}

/* Returns a cell for which `action` fails, or NO_INDEX. */
static uint32_t for_each_face(const mesh_body *body, face_action action, anisph_filling *filling) {
  for (uint32_t cell = 0; cell < body->count; cell++)
    for (uint32_t f = body->face_first[cell]; f < body->face_first[cell + 1]; f++) {
      if (body->across[f] == NO_INDEX || body->across[f] <= cell) continue;
      const cell_face own = mesh_body_face(body, cell, (int)(f - body->face_first[cell]));
      const anisph_face face = face_towards(body->across[f], own.centroid, own.normal, own.area);
      if (own.area > 0 && !action(filling, cell, &face)) return cell;
    }
  for (guint c = 0; c < body->contacts->len; c++) {
    const face_contact *contact = &g_array_index(body->contacts, face_contact, c);
    const outer_face *outer = mesh_body_outer(body, contact->outer[0]);
    const cell_face own = mesh_body_face(body, outer->cell, outer->face);
    const anisph_face face = face_towards(mesh_body_outer(body, contact->outer[1])->cell,
                                          contact->centroid, own.normal, contact->area);
    if (!action(filling, outer->cell, &face)) return outer->cell;
  }
  return NO_INDEX;
}

/* Fails if the neighbour is not on the far side, which no flux could be taken from. */
static bool count_face(anisph_filling *filling, uint32_t cell, const anisph_face *face) {
  double link[3];
  for (int a = 0; a < 3; a++)
    link[a] = filling->position[a][face->neighbour] - filling->position[a][cell];
  filling->face_first[cell]++, filling->face_first[face->neighbour]++;
  return dot(link, face->normal) > 0;
}

/* `face_first` holds where each cell's faces end, and moves down to where they start. */
static bool store_face(anisph_filling *filling, uint32_t cell, const anisph_face *face) {
  filling->faces[--filling->face_first[cell]] = *face;
  anisph_face *back = &filling->faces[--filling->face_first[face->neighbour]];
  *back = *face;
  back->neighbour = cell;
  for (int a = 0; a < 3; a++) back->normal[a] = 0 - face->normal[a];
  return true;
}

static bool add_walls(const cells *self, anisph_filling *filling, anisph_error **error) {
  const mesh_body *body = self->body;
  for (guint f = 0; f < body->outer->len; f++) {
    const outer_face *outer = mesh_body_outer(body, f);
    if (outer->area == 0) continue;
    anisph_wall_point *wall = &filling->walls[filling->wall_count++];
    *wall = (anisph_wall_point){
        .area = outer->area,
        .particle = outer->cell,
        .part = self->source->shape->part_numbers[outer_face_part(body, outer)]};
    memcpy(wall->position, outer->centroid, sizeof wall->position);
    memcpy(wall->normal, mesh_body_face(body, outer->cell, outer->face).normal,
           sizeof wall->normal);
    for (int a = 0; a < 3; a++)
      wall->distance += wall->normal[a] * (wall->position[a] - filling->position[a][outer->cell]);
    if (!(wall->distance > 0))
      return refuse_cell(self, outer->cell, "is so bent that its centroid lies beyond the wall",
                         error);
  }
  return true;
}

static bool fill(void *data, const anisph_window *window G_GNUC_UNUSED, anisph_filling *filling,
                 anisph_error **error) {
  const cells *self = data;
  const mesh_body *body = self->body;
  ANISPH_TRY(allocate(body, filling, error));
  for (size_t cell = 0; cell < body->count; cell++) {
    const element_moments own = measure(body, cell);
    for (int a = 0; a < 3; a++) filling->position[a][cell] = own.centroid[a];
    filling->volume[cell] = own.volume;
    memcpy(filling->moments[cell].second, own.second, sizeof own.second);
  }
  const uint32_t folded = for_each_face(body, count_face, filling);
  if (folded != NO_INDEX)
    return refuse_cell(self, folded, "is so bent that a neighbour lies behind their face", error);
  for (size_t cell = 0; cell < body->count; cell++)
    filling->face_first[cell + 1] += filling->face_first[cell];
  for_each_face(body, store_face, filling);
  return add_walls(self, filling, error);
}

static void copy_corner(const mesh_body *body, size_t cell, int corner, double x[3]) {
  const uint32_t node = mesh_corners(body->mesh, mesh_body_element(body, cell))[corner];
  memcpy(x, mesh_point(body->mesh, body->welded[node]), sizeof(double[3]));
}

/* A cell is its own tile, but a polygon of more than four corners is a fan about its centroid. */
static void tiles(const void *data, const anisph_particles *particles, size_t index,
                  anisph_tile_visit visit, void *context) {
  /* The order of a solid's corners in its mirror image, by their count. */
  static const int mirror[][ANISPH_TILE_CORNERS] = {[4] = {0, 2, 1, 3},
                                                    [5] = {0, 3, 2, 1, 4},
                                                    [6] = {3, 4, 5, 0, 1, 2},
                                                    [8] = {4, 5, 6, 7, 0, 1, 2, 3}};
  const mesh_body *body = ((const cells *)data)->body;
  const size_t cell = particles->id[index];
  const int count = mesh_body_element(body, cell)->corners;
  const bool mirrored = body->mirrored[cell], is_fan = body->dimension == 2 && count > 4;
  anisph_tile tile = {.count = is_fan ? 3 : count};
  for (int k = 0; k < count && !is_fan; k++)
    copy_corner(body, cell,
                !mirrored              ? k
                : body->dimension == 3 ? mirror[count][k]
                                       : count - 1 - k,
                tile.corner[k]);
  if (!is_fan) visit(context, &tile);
  for (int k = 0; k < count && is_fan; k++) {
    copy_corner(body, cell, k, tile.corner[mirrored]);
    copy_corner(body, cell, (k + 1) % count, tile.corner[!mirrored]);
    for (int a = 0; a < 3; a++) tile.corner[2][a] = particles->position[a][index];
    visit(context, &tile);
  }
}

/* Cell data is taken as it is, and point data at the centroid. */
static void sample(const void *data, size_t field, uint64_t id, double *values) {
  const cells *self = data;
  const mesh_fields *fields = &self->source->shape->fields;
  mesh_place place = {.source = mesh_body_element(self->body, id)->source, .count = 1};
  if (!g_array_index(fields->sources, field_source, field).array->on_cells)
    place = locator_find(self->source->inside, measure(self->body, id).centroid);
  mesh_fields_value(fields, field, &place, values);
}

static const anisph_placement methods = {
    .size = sizeof methods, .plan = plan, .fill = fill, .tiles = tiles, .sample = sample};

ANISPH_PLUGIN("placement", "cells", "One particle for each cell of a mesh", cells, parameters,
              .methods = &methods);
