/* A rectangle or a box with its faces along the axes.
 *
 *     shape: {use: box, min: [0, 0], max: [1, 0.1]} */
#include <anisph/shape.h>

#include <math.h>

typedef struct {
  anisph_point min, max;
} box;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(box, min, ANISPH_POINT, "The lowest corner", .unit = "m"),
    ANISPH_PARAMETER(box, max, ANISPH_POINT, "The highest corner", .unit = "m"),
    {0}};

static bool open_box(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                     anisph_error **error) {
  static const char *const parts[] = {"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};
  const box *self = data;
  if (self->min.dimension != self->max.dimension)
    return anisph_parameter_refuse(
        instance, &self->max, error,
        "max has %d coordinates but min has %d; give both the same number", self->max.dimension,
        self->min.dimension);
  outline->dimension = self->min.dimension;
  for (int axis = 0; axis < outline->dimension; axis++) {
    if (!(self->max.x[axis] > self->min.x[axis]))
      return anisph_parameter_refuse(instance, &self->max, error, "max must be above min along %c",
                                     "xyz"[axis]);
    outline->low[axis] = self->min.x[axis];
    outline->high[axis] = self->max.x[axis];
  }
  outline->fills_bounds = true;
  outline->parts = parts;
  outline->part_count = 2 * (size_t)outline->dimension;
  return true;
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const box *self = data;
  for (size_t i = 0; i < count; i++) {
    const double *x = positions + 3 * i;
    anisph_wall_point wall = {.distance = INFINITY};
    double outside2 = 0;
    for (int part = 0; part < 2 * self->min.dimension; part++) {
      const int axis = part / 2;
      const double depth = part % 2 ? self->max.x[axis] - x[axis] : x[axis] - self->min.x[axis];
      if (depth < wall.distance) wall.distance = depth, wall.part = part;
      if (depth < 0) outside2 += depth * depth;
      wall.position[axis] = fmin(fmax(x[axis], self->min.x[axis]), self->max.x[axis]);
    }
    const int axis = wall.part / 2;
    wall.position[axis] = wall.part % 2 ? self->max.x[axis] : self->min.x[axis];
    wall.normal[axis] = wall.part % 2 ? 1 : -1;
    if (outside2 > 0) wall.distance = -sqrt(outside2);
    nearest[i] = wall;
  }
}

static const anisph_shape methods = {.size = sizeof methods, .open = open_box, .locate = locate};

ANISPH_PLUGIN("shape", "box", "A rectangle or box along the axes", box, parameters,
              .methods = &methods);
