/* An ellipse or an ellipsoid with its axes along x, y and z.
 *
 *     shape: {use: ellipsoid, centre: [0, 0], radii: [1, 0.6]} */
#include "solids.h"

typedef struct {
  anisph_point centre, radii;
  const char *name;
} ellipsoid;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(ellipsoid, centre, ANISPH_POINT, "Its middle; the origin by default",
                     .unit = "m", .optional = true),
    ANISPH_PARAMETER(ellipsoid, radii, ANISPH_POINT, "The half-axes", .unit = "m"),
    SHAPE_NAME_PARAMETER(ellipsoid),
    {0}};

static bool open_ellipsoid(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                           anisph_error **error) {
  const ellipsoid *self = data;
  const int dimension = self->radii.dimension;
  if (self->centre.dimension && self->centre.dimension != dimension)
    return anisph_parameter_refuse(
        instance, &self->radii, error,
        "radii has %d numbers but centre has %d; give both the same number", dimension,
        self->centre.dimension);
  *outline = (anisph_shape_outline){
      .dimension = dimension, .parts = plain_parts, .part_count = 1, .name = self->name};
  for (int a = 0; a < dimension; a++) {
    if (!(self->radii.x[a] > 0))
      return anisph_parameter_refuse(instance, &self->radii, error, "all radii must be above 0");
    outline->low[a] = self->centre.x[a] - self->radii.x[a];
    outline->high[a] = self->centre.x[a] + self->radii.x[a];
  }
  return true;
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const ellipsoid *self = data;
  for (size_t i = 0; i < count; i++) {
    double offset[3];
    subtract(offset, positions + 3 * i, self->centre.x);
    nearest[i] = ellipsoid_nearest(self->radii.dimension, self->radii.x, offset);
    add_scaled(nearest[i].position, nearest[i].position, 1, self->centre.x);
  }
}

static const anisph_shape methods = {
    .size = sizeof methods, .open = open_ellipsoid, .locate = locate};

ANISPH_PLUGIN("shape", "ellipsoid", "A disc, ellipse, ball or ellipsoid", ellipsoid, parameters,
              .methods = &methods);
