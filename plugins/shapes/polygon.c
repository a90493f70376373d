/* A polygon, with its corners in either direction.
 *
 *     shape: {use: polygon, points: [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]]} */
#include "skin.h"

enum { MOST_CORNERS = 10000 };

typedef struct {
  skin wall;
  anisph_list points;
  const char *name;
} polygon;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(polygon, points, ANISPH_POINT, "The corners, in order round the wall",
                     .unit = "m", .form = ANISPH_LIST),
    SHAPE_NAME_PARAMETER(polygon),
    {0}};

static double turn(const double a[3], const double b[3], const double c[3]) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static bool straddles(const double a[3], const double b[3], const double c[3], const double d[3]) {
  const double rounding = 1e-12 * separation2(a, b);
  return fmin(turn(a, b, c), turn(a, b, d)) < -rounding &&
         fmax(turn(a, b, c), turn(a, b, d)) > rounding;
}

/* Gives twice the area, which is negative for clockwise corners. */
static bool check_corners(const polygon *self, const anisph_instance *instance, double *area,
                          anisph_error **error) {
  const anisph_point *points = self->points.items;
  const size_t count = self->points.count;
  if (count < 3 || count > MOST_CORNERS)
    return anisph_parameter_refuse(instance, &self->points, error,
                                   "a polygon needs from 3 to %d points, and this has %zu",
                                   MOST_CORNERS, count);
  for (size_t i = 0; i < count; i++) {
    const double *a = points[i].x, *b = points[(i + 1) % count].x;
    if (points[i].dimension != 2)
      return anisph_parameter_refuse(instance, points + i, error,
                                     "a polygon is 2D: give each point two coordinates");
    for (size_t j = 0; j + 1 < i; j++)
      if (straddles(a, b, points[j].x, points[j + 1].x) &&
          straddles(points[j].x, points[j + 1].x, a, b))
        return anisph_parameter_refuse(
            instance, points + i, error,
            "the edges from points %zu and %zu cross; list the points in order round the wall",
            j + 1, i + 1);
    *area += turn(points[0].x, a, b);
  }
  return fabs(*area) > 0 ||
         anisph_parameter_refuse(instance, &self->points, error, "the polygon has no area");
}

static bool open_polygon(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                         anisph_error **error) {
  polygon *self = data;
  const anisph_point *points = self->points.items;
  double area = 0;
  ANISPH_TRY(check_corners(self, instance, &area, error));
  GArray *edges = g_array_new(false, false, sizeof(facet));
  for (size_t i = 0; i < self->points.count; i++) {
    const double *a = points[(i + (area < 0)) % self->points.count].x,
                 *b = points[(i + (area > 0)) % self->points.count].x;
    const facet edge = {.corner = {{a[0], a[1]}, {b[0], b[1]}}};
    g_array_append_val(edges, edge);
  }
  *outline = (anisph_shape_outline){.parts = plain_parts, .part_count = 1, .name = self->name};
  skin_open(&self->wall, 2, edges, false, outline);
  return true;
}

static const anisph_shape methods = {
    .size = sizeof methods, .open = open_polygon, .locate = skin_locate};

ANISPH_PLUGIN("shape", "polygon", "A polygon in 2D", polygon, parameters, .methods = &methods,
              .destroy = skin_close);
