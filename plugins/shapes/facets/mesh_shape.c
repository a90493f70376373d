/* The wall of a mesh or surface as a shape offers it: facets, parts, groups and labels. */
#include "mesh_shape.h"

#include <string.h>

/* How far off a face, as a share of its width, it is asked whether the body goes on. */
static const double BESIDE_FACE = 1e-4;
/* The share of the way from the middle of a face to a corner. */
static const double NEAR_CORNER = 0.9;

/* A face of four corners becomes four triangles about its middle, as in its cell's volume. */
static void add_facets(GArray *facets, const cell_face *face, int part) {
  const bool split = face->count == FACE_CORNERS;
  for (int k = 0; k < (split ? FACE_CORNERS : 1); k++) {
    facet made = {.part = part};
    memcpy(made.corner[0], face->corner[k], sizeof made.corner[0]);
    memcpy(made.corner[1], face->corner[(k + 1) % face->count], sizeof made.corner[0]);
    memcpy(made.corner[2], split ? face->middle : face->corner[2], sizeof made.corner[0]);
    g_array_append_val(facets, made);
  }
}

/* Asks before the middle of each face and near its corners: where two polygons follow one curve,
 * the middles may all face a crack. */
static mesh_overlap find_overlap(const mesh_shape *self) {
  const mesh_body *body = &self->body;
  for (guint f = 0; f < body->outer->len; f++) {
    const outer_face *outer = mesh_body_outer(body, f);
    const cell_face face = mesh_body_face(body, outer->cell, outer->face);
    const double beside = BESIDE_FACE * (body->dimension == 2 ? face.area : sqrt(face.area));
    for (int k = 0; k <= face.count && face.area > 0 && outer->area == face.area; k++) {
      mesh_overlap before = {.found = true};
      double outward[3] = {0};
      if (k < face.count) subtract(outward, face.corner[k], face.middle); /* on a warped face too */
      add_scaled(before.position, face.middle, NEAR_CORNER, outward);
      add_scaled(before.position, before.position, beside, face.normal);
      if (skin_contains(&self->wall, before.position)) return before;
    }
  }
  return (mesh_overlap){0};
}

bool mesh_shape_open_body(mesh_shape *self, anisph_shape_outline *outline, mesh_overlap *overlap) {
  self->body = mesh_body_create(&self->data);
  const mesh_body *body = &self->body;
  if (body->outer->len == 0) return false;
  GArray *facets = g_array_new(false, false, sizeof(facet));
  for (guint f = 0; f < body->outer->len; f++) {
    const outer_face *outer = mesh_body_outer(body, f);
    const cell_face face = mesh_body_face(body, outer->cell, outer->face);
    add_facets(facets, &face, outer_face_part(body, outer));
  }
  skin_open(&self->wall, body->dimension, facets, false, outline);
  *overlap = find_overlap(self);
  self->wall.overlap.self_crossing = overlap->found || body->contacts->len;
  return true;
}

/* Only those that some facet has; all if there are no facets. */
static void number_parts(mesh_shape *self, anisph_shape_outline *outline) {
  self->parts = g_ptr_array_new();
  self->part_numbers = g_new(int, self->data.parts->len);
  for (guint p = 0; p < self->data.parts->len; p++) {
    self->part_numbers[p] = self->wall.facets ? -1 : (int)p;
    if (!self->wall.facets) g_ptr_array_add(self->parts, self->data.parts->pdata[p]);
  }
  for (guint k = 0; self->wall.facets && k < self->wall.facets->len; k++) {
    int *part = &g_array_index(self->wall.facets, facet, k).part;
    if (self->part_numbers[*part] < 0) {
      self->part_numbers[*part] = (int)self->parts->len;
      g_ptr_array_add(self->parts, self->data.parts->pdata[*part]);
    }
    *part = self->part_numbers[*part];
  }
  outline->parts = (const char *const *)self->parts->pdata;
  outline->part_count = self->parts->len;
}

static void list_groups(mesh_shape *self, int dimension) {
  self->groups = g_array_new(false, false, sizeof(anisph_shape_group));
  self->group_parts = g_ptr_array_new_with_free_func(g_free);
  for (guint g = 0; g < self->data.groups->len; g++) {
    const mesh_group *group = mesh_group_at(&self->data, g);
    if (group->dimension != dimension - 1) continue;
    int *parts = g_new(int, group->parts->len + 1);
    anisph_shape_group made = {group->name, parts, 0};
    for (guint k = 0; k < group->parts->len; k++) {
      parts[made.part_count] = self->part_numbers[g_array_index(group->parts, int, k)];
      made.part_count += parts[made.part_count] >= 0;
    }
    g_ptr_array_add(self->group_parts, parts);
    g_array_append_val(self->groups, made);
  }
  self->extras.groups = (const anisph_shape_group *)self->groups->data;
  self->extras.group_count = self->groups->len;
}

/* Cell data on the wall is that of the cells which the file lists there, and 0 between them. Where
 * it lists none at all, it is that of the body's cells. */
static void list_wall_cells(mesh_shape *self) {
  const mesh_body *body = &self->body;
  bool any_listed = false;
  for (guint f = 0; f < body->outer->len; f++)
    any_listed |= mesh_body_outer(body, f)->element != NO_INDEX;
  self->wall_cells = g_array_new(false, false, sizeof(mesh_cell));
  self->wall_owners = g_array_new(false, false, sizeof(uint32_t));
  for (guint f = 0; f < body->outer->len; f++) {
    const outer_face *outer = mesh_body_outer(body, f);
    const cell_face face = mesh_body_face(body, outer->cell, outer->face);
    const uint32_t owner = mesh_body_element(body, outer->cell)->source;
    mesh_cell cell = {.corners = body->dimension, .source = any_listed ? NO_INDEX : owner};
    if (outer->element != NO_INDEX)
      cell.source = mesh_element_at(body->mesh, outer->element)->source;
    for (int k = 0; k + body->dimension <= face.count && outer->area > 0; k++) {
      memcpy(cell.node, (uint32_t[]){face.node[0], face.node[k + 1], face.node[k + 2]},
             sizeof cell.node);
      g_array_append_val(self->wall_cells, cell);
      g_array_append_val(self->wall_owners, owner);
    }
  }
}

static void list_own_cells(mesh_shape *self) {
  self->wall_cells = g_array_new(false, false, sizeof(mesh_cell));
  for (guint c = 0; c < self->data.cells->len; c++)
    if (mesh_cell_at(&self->data, c)->corners == self->data.dimension + 1)
      g_array_append_vals(self->wall_cells, mesh_cell_at(&self->data, c), 1);
}

void mesh_shape_describe(mesh_shape *self, anisph_instance *instance,
                         anisph_shape_outline *outline) {
  self->extras.size = sizeof self->extras;
  number_parts(self, outline);
  list_groups(self, outline->dimension);
  self->fields = mesh_fields_list(&self->data, instance);
  if (self->fields.fields->len == 0) return;
  (self->body.mesh ? list_wall_cells : list_own_cells)(self);
  self->on_wall = locator_of_simplices(&self->data, self->wall_cells);
  mesh_fields_offer_on_wall(&self->fields, &self->extras);
}

const anisph_shape_extras *mesh_shape_extras(const void *self) {
  return &((const mesh_shape *)self)->extras;
}

void mesh_shape_sample_wall(const void *data, size_t field, const anisph_wall_point *point,
                            double *values) {
  const mesh_shape *self = data;
  mesh_place place = locator_find(&self->on_wall, point->position);
  if (place.count && self->wall_owners &&
      g_array_index(self->fields.sources, field_source, field).array->of_body)
    place.source = g_array_index(self->wall_owners, uint32_t, place.item);
  mesh_fields_value(&self->fields, field, &place, values);
}

void mesh_shape_sample_sheet(const void *data, size_t field, size_t count, const double *positions,
                             double *values) {
  const mesh_shape *self = data;
  locator_sample(&self->on_wall, &self->fields, field, count, positions, values);
}

void mesh_shape_destroy(void *data) {
  mesh_shape *self = data;
  skin_close(&self->wall);
  mesh_body_free(&self->body);
  mesh_free(&self->data);
  mesh_fields_free(&self->fields);
  tree_free(&self->on_wall.boxes);
  g_free(self->part_numbers);
  g_clear_pointer(&self->parts, g_ptr_array_unref);
  g_clear_pointer(&self->group_parts, g_ptr_array_unref);
  g_clear_pointer(&self->groups, g_array_unref);
  g_clear_pointer(&self->wall_cells, g_array_unref);
  g_clear_pointer(&self->wall_owners, g_array_unref);
}
