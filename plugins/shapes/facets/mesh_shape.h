/* What the shapes `mesh` and `surface` share: a wall with its parts and groups, and data on it. */
#ifndef SHAPES_MESH_SHAPE_H
#define SHAPES_MESH_SHAPE_H

#include "mesh_fields.h"
#include "skin.h"

/* It starts with a skin, and a shape's struct starts with it, so all share their methods. */
typedef struct {
  skin wall;
  mesh_data data;
  mesh_body body;    /* unless the mesh is a surface */
  int *part_numbers; /* in the outline, of each part of the data; -1 if it is not on the wall */
  GPtrArray *parts, *group_parts;
  GArray *groups;
  anisph_shape_extras extras;
  mesh_fields fields;
  GArray *wall_cells;  /* of mesh_cell: the lines or triangles that data on the wall comes from */
  GArray *wall_owners; /* of uint32_t: the source of the body's cell behind each; or NULL */
  mesh_locator on_wall;
} mesh_shape;

typedef struct {
  bool found;
  double position[3];
} mesh_overlap;

/* Joins the cells of `data` into `body`, and opens `wall` on its outer faces. False if it has none.
 * `overlap` tells of a face inside the body that does not simply lie flat on another. */
bool mesh_shape_open_body(mesh_shape *self, anisph_shape_outline *outline, mesh_overlap *overlap);
/* Once the outline has its dimension: names the parts and groups, and offers the data on the wall.
 * Without an open `wall`, that is the lines or triangles of `data` as they are. */
void mesh_shape_describe(mesh_shape *self, anisph_instance *instance,
                         anisph_shape_outline *outline);

const anisph_shape_extras *mesh_shape_extras(const void *self);
void mesh_shape_sample_wall(const void *self, size_t field, const anisph_wall_point *point,
                            double *values);
/* A `sample` that takes the fields from the nearest line or triangle of the wall. */
void mesh_shape_sample_sheet(const void *self, size_t field, size_t count, const double *positions,
                             double *values);
void mesh_shape_destroy(void *self);

/* What `mesh` offers to the placement `cells`. */
typedef struct {
  const mesh_shape *shape;
  const mesh_locator *inside;
  const char *file;
} mesh_cells;

/* The part of the data that an outer face is in. */
static inline int outer_face_part(const mesh_body *body, const outer_face *outer) {
  return outer->element == NO_INDEX ? 0 : mesh_element_at(body->mesh, outer->element)->part;
}

#endif
