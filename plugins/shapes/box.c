/* A rectangle or a box with its faces along the axes.
 *
 *     shape: {use: box, min: [0, 0], max: [1, 0.1]} */
#include "solids.h"

typedef struct {
  anisph_point min, max;
  const char *name;
} box;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(box, min, ANISPH_POINT, "The lowest corner", .unit = "m"),
    ANISPH_PARAMETER(box, max, ANISPH_POINT, "The highest corner", .unit = "m"),
    SHAPE_NAME_PARAMETER(box),
    {0}};

static bool open_box(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                     anisph_error **error) {
  const box *self = data;
  *outline = (anisph_shape_outline){.fills_bounds = true,
                                    .parts = box_parts,
                                    .part_count = 2 * (size_t)self->min.dimension,
                                    .name = self->name};
  return box_outline(instance, &self->min, &self->max, outline, error);
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const box *self = data;
  for (size_t i = 0; i < count; i++)
    nearest[i] = box_nearest(self->min.dimension, self->min.x, self->max.x, positions + 3 * i);
}

static const anisph_shape methods = {.size = sizeof methods, .open = open_box, .locate = locate};

ANISPH_PLUGIN("shape", "box", "A rectangle or box along the axes", box, parameters,
              .methods = &methods);
