/* A round cylinder between two points. In 2D it is a rectangle at any angle.
 *
 *     shape: {use: cylinder, from: [0, 0, 0], to: [0, 0, 2], radius: 0.5} */
#include "solids.h"

typedef struct {
  anisph_point from, to;
  double radius;
  const char *name;
  double axis[3], length;
} cylinder;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(cylinder, from, ANISPH_POINT, "The middle of the face `bottom`", .unit = "m"),
    ANISPH_PARAMETER(cylinder, to, ANISPH_POINT, "The middle of the face `top`", .unit = "m"),
    ANISPH_PARAMETER(cylinder, radius, ANISPH_NUMBER, "From the axis to the face `side`",
                     .unit = "m", .range = "(0, inf)"),
    SHAPE_NAME_PARAMETER(cylinder),
    {0}};

static bool open_cylinder(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                          anisph_error **error) {
  static const char *const parts[] = {"side", "bottom", "top"};
  cylinder *self = data;
  subtract(self->axis, self->to.x, self->from.x);
  self->length = normalise(self->axis);
  if (self->from.dimension != self->to.dimension || !(self->length > 0))
    return anisph_parameter_refuse(
        instance, &self->to, error,
        "from and to must be different points with the same number of coordinates");
  *outline = (anisph_shape_outline){
      .dimension = self->from.dimension, .parts = parts, .part_count = 3, .name = self->name};
  for (int a = 0; a < outline->dimension; a++) {
    const double rim = self->radius * hypot(self->axis[(a + 1) % 3], self->axis[(a + 2) % 3]);
    outline->low[a] = fmin(self->from.x[a], self->to.x[a]) - rim;
    outline->high[a] = fmax(self->from.x[a], self->to.x[a]) + rim;
  }
  return true;
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const cylinder *self = data;
  const double low[3] = {-INFINITY, 0}, high[3] = {self->radius, self->length};
  for (size_t i = 0; i < count; i++) {
    const meridian plane = meridian_through(self->from.x, self->axis, positions + 3 * i);
    nearest[i] = meridian_lift(&plane, box_nearest(2, low, high, plane.at));
    nearest[i].part--;
  }
}

static const anisph_shape methods = {
    .size = sizeof methods, .open = open_cylinder, .locate = locate};

ANISPH_PLUGIN("shape", "cylinder", "A round cylinder between two points", cylinder, parameters,
              .methods = &methods);
