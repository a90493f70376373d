/* A ring in 2D, or a hollow ball in 3D. case.yaml shows it in use.
 * A shape gives its bounds and the nearest wall point; the host places the particles. */
#include <anisph/shape.h>
#include <math.h>

typedef struct {
  anisph_point centre;
  double inner, outer;
} ring;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(ring, centre, ANISPH_POINT, "The centre", .unit = "m"),
    ANISPH_PARAMETER(ring, inner, ANISPH_NUMBER, "Inner radius", .unit = "m", .range = "(0, inf)"),
    ANISPH_PARAMETER(ring, outer, ANISPH_NUMBER, "Outer radius", .unit = "m", .range = "(0, inf)"),
    {0}};

enum { INSIDE, OUTSIDE };
static const char *const parts[] = {"inside", "outside"};

static bool open_ring(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                      anisph_error **error) {
  const ring *self = data;
  if (self->outer <= self->inner)
    return anisph_parameter_refuse(instance, &self->outer, error, "outer must be above inner");
  outline->dimension = self->centre.dimension;
  for (int axis = 0; axis < outline->dimension; axis++) {
    outline->low[axis] = self->centre.x[axis] - self->outer;
    outline->high[axis] = self->centre.x[axis] + self->outer;
  }
  outline->parts = parts;
  outline->part_count = 2;
  return true;
}

static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const ring *self = data;
  const double *centre = self->centre.x;
  for (size_t i = 0; i < count; i++) {
    const double *x = positions + 3 * i;
    const double r = hypot(hypot(x[0] - centre[0], x[1] - centre[1]), x[2] - centre[2]);
    const bool outside = r > (self->inner + self->outer) / 2;
    anisph_wall_point wall = {.part = outside ? OUTSIDE : INSIDE,
                              .distance = outside ? self->outer - r : r - self->inner};
    for (int axis = 0; axis < 3; axis++) {
      const double radial = r > 0 ? (x[axis] - centre[axis]) / r : axis == 0;
      wall.normal[axis] = outside ? radial : -radial;
      wall.position[axis] = x[axis] + wall.distance * wall.normal[axis];
    }
    nearest[i] = wall;
  }
}

static const anisph_shape methods = {.size = sizeof methods, .open = open_ring, .locate = locate};

ANISPH_PLUGIN("shape", "@NAME@", "A ring or a hollow ball", ring, parameters, .methods = &methods);
