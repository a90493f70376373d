/* What union, intersection and difference share. */
#ifndef SHAPES_COMBINATION_H
#define SHAPES_COMBINATION_H

#include "composite.h"

#include <glib.h>

/* Each field comes from the first operand that has it. */
typedef struct {
  GArray *fields, *sources;
  GPtrArray *faults;
} field_list;

typedef struct {
  composite solid;
  anisph_list of, shapes;
  const char *name;
  GPtrArray *parts, *part_maps;
  GHashTable *part_numbers; /* name to index + 1 */
  GArray *groups;
  field_list fields, spare_fields, wall_fields;
  anisph_shape_extras extras;
  operand_index index;
} combination;

typedef enum { UNION, INTERSECTION, DIFFERENCE } combination_kind;

bool combination_open(combination *self, combination_kind kind, anisph_instance *instance,
                      anisph_shape_outline *outline, anisph_error **error);
void combination_sample(const void *data, size_t field, size_t count, const double *positions,
                        double *values);
const anisph_shape_extras *combination_extras(const void *data);
void combination_sample_wall(const void *data, size_t field, const anisph_wall_point *point,
                             double *values);
void combination_destroy(void *data);

/* Defines the plugin. `help` describes the key `of`. */
#define COMBINATION_PLUGIN(kind, title, line, help)                                                \
  static const anisph_parameter parameters[] = {                                                   \
      ANISPH_PARAMETER(combination, of, ANISPH_ITEM, help, .form = ANISPH_LIST,                    \
                       .registry = "shape", .optional = true),                                     \
      ANISPH_PARAMETER(combination, shapes, ANISPH_ITEM,                                           \
                       "Another name for `of`; give one of the two", .form = ANISPH_LIST,          \
                       .registry = "shape", .optional = true),                                     \
      SHAPE_NAME_PARAMETER(combination),                                                           \
      {0}};                                                                                        \
  static bool open_shapes(void *self, anisph_instance *instance, anisph_shape_outline *outline,    \
                          anisph_error **error) {                                                  \
    return combination_open(self, kind, instance, outline, error);                                 \
  }                                                                                                \
  static const anisph_shape methods = {.size = sizeof methods,                                     \
                                       .open = open_shapes,                                        \
                                       .locate = composite_locate,                                 \
                                       .sample = combination_sample,                               \
                                       .bound = composite_bound,                                   \
                                       .extras = combination_extras,                               \
                                       .sample_wall = combination_sample_wall};                    \
  ANISPH_PLUGIN("shape", title, line, combination, parameters, .methods = &methods,                \
                .destroy = combination_destroy)

#endif
