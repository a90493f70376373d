/* The arrays of a mesh as the fields of a shape. */
#ifndef SHAPES_MESH_FIELDS_H
#define SHAPES_MESH_FIELDS_H

#include "interpolation.h"

typedef struct {
  const mesh_field *array;
  double opposite; /* as for mesh_field_value */
} field_source;

/* The fields of the outline come first, and then the spare ones. */
typedef struct {
  GArray *fields, *sources; /* of anisph_shape_field and field_source */
  GPtrArray *faults, *names;
  size_t carried; /* how many the outline has */
} mesh_fields;

/* An `instance` is warned of names that clash. The mesh must outlive the result. */
mesh_fields mesh_fields_list(const mesh_data *mesh, anisph_instance *instance);
void mesh_fields_free(mesh_fields *self);
/* Gives the outline its fields, and `extras` the spare ones. */
void mesh_fields_offer(const mesh_fields *self, anisph_shape_outline *outline,
                       anisph_shape_extras *extras);
/* Offers them all on the wall, under the same numbers. */
void mesh_fields_offer_on_wall(const mesh_fields *self, anisph_shape_extras *extras);

static inline size_t mesh_fields_width(const mesh_fields *self, size_t field) {
  return g_array_index(self->fields, anisph_shape_field, field).components;
}
/* Fills mesh_fields_width values. */
void mesh_fields_value(const mesh_fields *self, size_t field, const mesh_place *place,
                       double *values);

/* The same at `count` positions, as the `sample` of a shape. */
void locator_sample(const mesh_locator *locator, const mesh_fields *fields, size_t field,
                    size_t count, const double *positions, double *values);

#endif
