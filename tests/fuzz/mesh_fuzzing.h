/* Reads bytes in each of some formats, and builds and queries the wall of whatever is accepted. */
#ifndef FUZZ_MESH_FUZZING_H
#define FUZZ_MESH_FUZZING_H

#include "mesh_shape.h"
#include "topology.h"

#include <assert.h>
#include <string.h>

/* The fuzzers have no host, and give no instance to warn. */
void anisph_instance_warn(anisph_instance *instance, const char *format, ...) {
  (void)instance, (void)format;
}

static void query_shape(mesh_shape *shape, anisph_shape_outline *outline) {
  mesh_shape_describe(shape, NULL, outline);
  anisph_wall_point nearest;
  double middle[3], values[MOST_COMPONENTS];
  for (int a = 0; a < 3; a++) middle[a] = (outline->low[a] + outline->high[a]) / 2;
  skin_locate(shape, 1, middle, &nearest);
  assert(!isnan(nearest.distance));
  for (size_t f = 0; f < shape->extras.wall_field_count; f++)
    mesh_shape_sample_wall(shape, f, &nearest, values);
  if (shape->body.dimension != 3) return;
  mesh_locator inside = locator_of_solids(&shape->body);
  const mesh_place place = locator_find(&inside, middle);
  for (size_t f = 0; f < shape->fields.fields->len; f++)
    mesh_fields_value(&shape->fields, f, &place, values);
  tree_free(&inside.boxes);
}

static void fuzz_mesh(const char *name, const uint8_t *data, size_t size, bool as_surface) {
  g_autofree char *bytes = g_malloc0(size + 1);
  if (size) memcpy(bytes, data, size);
  mesh_shape shape = {.data = mesh_create()};
  anisph_shape_outline outline = {0};
  anisph_error *error = NULL;
  mesh_overlap overlap;
  const bool accepted = mesh_parse(&shape.data, name, bytes, size, &error);
  assert(accepted == !error);
  if (accepted && shape.data.dimension >= 2 &&
      (as_surface ? surface_open(&shape.wall, &shape.data, name, NULL, &outline, &error)
                  : mesh_shape_open_body(&shape, &outline, &overlap)))
    query_shape(&shape, &outline);
  mesh_shape_destroy(&shape);
  anisph_error_clear(&error);
}

#endif
