/* What union, intersection and difference share. */
#ifndef SHAPES_COMBINATION_H
#define SHAPES_COMBINATION_H

#include "solids.h"

#include <glib.h>

typedef struct {
  composite solid;
  anisph_list of, shapes;
  const char *name;
  GPtrArray *parts, *part_maps;
  GArray *fields, *sources;
} combination;

typedef enum { UNION, INTERSECTION, DIFFERENCE } combination_kind;

bool combination_open(combination *self, combination_kind kind, anisph_instance *instance,
                      anisph_shape_outline *outline, anisph_error **error);
void combination_sample(const void *data, size_t field, size_t count, const double *positions,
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
  static const anisph_shape methods = {sizeof methods, open_shapes, composite_locate,              \
                                       combination_sample, composite_bound};                       \
  ANISPH_PLUGIN("shape", title, line, combination, parameters, .methods = &methods,                \
                .destroy = combination_destroy)

#endif
