/* Where a formula is negative, within a box. The formula need not be a distance, nor smooth: points
 * are moved onto its zero set by Newton's method, or by bisection where it jumps.
 *
 *     shape: {use: implicit, inside: x^4 + y^4 - 1, min: [-1, -1], max: [1, 1]} */
#include "tree.h"

#include <anisph/formula.h>

#include <glib.h>
#include <string.h>

typedef struct {
  composite solid;
  anisph_formula *inside;
  anisph_point min, max;
  const char *name;
  operand operands[2];
  const char *parts[7];
  /* Edges of a coarse grid that cross the wall: their middles, and the way to their outer ends. */
  GArray *seeds, *outward;
  tree seed_tree;
} implicit;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(implicit, inside, ANISPH_FORMULA,
                     "A formula of x, y and z that is negative inside"),
    ANISPH_PARAMETER(implicit, min, ANISPH_POINT,
                     "The lowest corner of a box that holds the body, or clips it", .unit = "m"),
    ANISPH_PARAMETER(implicit, max, ANISPH_POINT, "The highest corner of that box", .unit = "m"),
    SHAPE_NAME_PARAMETER(implicit),
    {0}};

/* An exact zero may lie on a seam within the body, so a point just beside it decides. */
static bool is_inside(const implicit *self, const double x[3]) {
  double beside[3];
  add_scaled(beside, x, 1e-11 * self->solid.size,
             (double[3]){1, 0.73, self->solid.dimension == 3 ? 0.41 : 0});
  const double value = anisph_formula_value(self->inside, 0, 0, x, NULL);
  return value == 0 ? anisph_formula_value(self->inside, 0, 0, beside, NULL) < 0 : value < 0;
}

/* Returns the formula over its slope, and sets the direction in which it rises. */
static double height_above(const implicit *self, const double x[3], double normal[3]) {
  const double step = 1e-6 * self->solid.size;
  double at[3][7], values[7];
  for (int a = 0; a < 3; a++)
    for (int k = 0; k < 7; k++)
      at[a][k] = x[a] + (k == 2 * a + 1 ? step : k == 2 * a + 2 ? -step : 0);
  const anisph_formula_points points = {sizeof points, 1 + 2 * (size_t)self->solid.dimension,
                                        .position = {at[0], at[1], at[2]}};
  anisph_formula_evaluate(self->inside, 0, &points, values);
  for (int a = 0; a < 3; a++)
    normal[a] = a < self->solid.dimension ? values[2 * a + 1] - values[2 * a + 2] : 0;
  return values[0] * 2 * step / normalise(normal);
}

static bool settle_by_slope(const implicit *self, anisph_wall_point *wall) {
  for (int iteration = 0; iteration < 40; iteration++) {
    const double height = height_above(self, wall->position, wall->normal);
    if (!(fabs(height) < self->solid.size)) return false;
    add_scaled(wall->position, wall->position, -height, wall->normal);
    if (fabs(height) > 1e-9 * self->solid.size) continue;
    /* Where two parts of the body touch, the formula is zero but does not change its sign. */
    double beyond[3];
    add_scaled(beyond, wall->position, 1e-7 * self->solid.size, wall->normal);
    return !is_inside(self, beyond);
  }
  return false;
}

/* Moves `x` to where the sign changes, within `reach` along `way`, which points outward. */
static bool bisect(const implicit *self, double x[3], const double way[3], double reach) {
  double probe[3], ends[2] = {0, 0};
  const bool inside = is_inside(self, x);
  do {
    if (fabs(ends[1]) > reach) return false;
    ends[0] = ends[1];
    ends[1] = 4 * ends[1] + (inside ? 1e-5 : -1e-5) * self->solid.size;
    add_scaled(probe, x, ends[1], way);
  } while (is_inside(self, probe) == inside);
  while (fabs(ends[1] - ends[0]) > 1e-12 * self->solid.size) {
    add_scaled(probe, x, (ends[0] + ends[1]) / 2, way);
    ends[is_inside(self, probe) != inside] = (ends[0] + ends[1]) / 2;
  }
  memcpy(x, probe, sizeof probe);
  return true;
}

/* The normal comes from two more crossings close by, and starts as a guess. */
static bool settle_by_sign(const implicit *self, anisph_wall_point *wall) {
  const double step = 1e-6 * self->solid.size;
  double tangents[2][3], beside[3];
  if (!bisect(self, wall->position, wall->normal, self->solid.size / 20)) return false;
  tangents_of(wall->normal, tangents);
  for (int k = 0; k < self->solid.dimension - 1; k++) {
    add_scaled(beside, wall->position, step, tangents[k]);
    if (!bisect(self, beside, wall->normal, 30 * step)) return false;
    subtract(tangents[k], beside, wall->position);
  }
  cross(wall->normal, tangents[0], tangents[1]);
  normalise(wall->normal);
  return true;
}

typedef bool (*settler)(const implicit *self, anisph_wall_point *wall);

/* Along the wall, for as long as that brings it nearer to `x`. */
static void slide(const implicit *self, settler settle, const double x[3],
                  anisph_wall_point *wall) {
  double share = 1;
  for (int iteration = 0; iteration < 16 && share > 0.02; iteration++) {
    double along[3];
    subtract(along, x, wall->position);
    add_scaled(along, along, -dot(along, wall->normal), wall->normal);
    const double distance = separation(x, wall->position);
    if (sqrt(dot(along, along)) < 1e-3 * distance + 1e-9 * self->solid.size) return;
    anisph_wall_point moved = *wall;
    add_scaled(moved.position, wall->position, share, along);
    if (settle(self, &moved) && separation(x, moved.position) < distance)
      *wall = moved;
    else
      share /= 3;
  }
}

/* On a kink the slope is a blend of two faces; a little towards `x`, it is that of one. */
static void sharpen(const implicit *self, const double x[3], anisph_wall_point *wall) {
  double way[3], normal[3];
  subtract(way, x, wall->position);
  normalise(way);
  add_scaled(way, wall->position, 2e-5 * self->solid.size, way);
  if (isfinite(height_above(self, way, normal)) && dot(normal, wall->normal) < 0.999)
    memcpy(wall->normal, normal, sizeof normal);
}

static anisph_wall_point nearest_zero(const implicit *self, const double x[3]) {
  const size_t index = tree_nearest_point(&self->seed_tree, (const double *)self->seeds->data, x);
  anisph_wall_point wall = {.position = {x[0], x[1], x[2]}}, seed = {0};
  memcpy(seed.position, (const double *)self->seeds->data + 3 * index, sizeof seed.position);
  memcpy(seed.normal, (const double *)self->outward->data + 3 * index, sizeof seed.normal);
  const double half_edge = normalise(seed.normal);
  settler settle = settle_by_slope;
  if (!settle(self, &wall) ||
      separation(wall.position, x) > separation(seed.position, x) + half_edge) {
    add_scaled(seed.position, seed.position, -half_edge, seed.normal);
    bisect(self, seed.position, seed.normal, 2 * half_edge);
    wall = seed;
    if (!settle(self, &wall) || separation(wall.position, seed.position) > half_edge) {
      settle = settle_by_sign;
      wall = seed;
      settle(self, &wall);
    }
  }
  slide(self, settle, x, &wall);
  if (settle == settle_by_slope) sharpen(self, x, &wall);
  wall.distance = separation(wall.position, x);
  return wall;
}

static void locate_zero(const void *data, size_t count, const double *positions,
                        anisph_wall_point *nearest) {
  const implicit *self = data;
  for (size_t i = 0; i < count; i++) {
    nearest[i] = self->seeds->len ? nearest_zero(self, positions + 3 * i)
                                  : (anisph_wall_point){.distance = INFINITY};
    if (self->seeds->len && !is_inside(self, positions + 3 * i)) nearest[i].distance *= -1;
    nearest[i].part = 2 * self->solid.dimension;
  }
}

static void locate_box(const void *data, size_t count, const double *positions,
                       anisph_wall_point *nearest) {
  const implicit *self = data;
  for (size_t i = 0; i < count; i++)
    nearest[i] = box_nearest(self->solid.dimension, self->min.x, self->max.x, positions + 3 * i);
}

/* False if no node of the grid is inside. */
static bool sow_seeds(implicit *self) {
  const int dimension = self->solid.dimension, side = dimension == 2 ? 256 : 64;
  const int strides[4] = {1, side, side * side, side * side * side};
  g_autofree bool *inside = g_new(bool, strides[dimension]);
  bool any = false;
  for (int node = 0; node < strides[dimension]; node++) {
    double x[3] = {0}, steps[3];
    for (int a = 0; a < dimension; a++) {
      steps[a] = (self->max.x[a] - self->min.x[a]) / (side - 1 + 2e-4);
      x[a] = self->min.x[a] + (node / strides[a] % side + 1e-4) * steps[a];
    }
    any |= inside[node] = is_inside(self, x);
    for (int a = 0; a < dimension; a++) {
      if (node / strides[a] % side == 0 || inside[node] == inside[node - strides[a]]) continue;
      double middle[3] = {x[0], x[1], x[2]}, outward[3] = {0};
      middle[a] -= steps[a] / 2;
      outward[a] = inside[node] ? -steps[a] / 2 : steps[a] / 2;
      g_array_append_vals(self->seeds, middle, 1);
      g_array_append_vals(self->outward, outward, 1);
    }
  }
  self->seed_tree = tree_of_points(self->seeds->len, (const double *)self->seeds->data);
  return any;
}

static bool open_implicit(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                          anisph_error **error) {
  implicit *self = data;
  ANISPH_TRY(box_outline(instance, &self->min, &self->max, outline, error));
  if (anisph_formula_uses_time(self->inside))
    return anisph_formula_refuse(self->inside, error, "the body's shape cannot depend on t");
  self->operands[0] = (operand){.self = self, .methods.locate = locate_box};
  self->operands[1] = (operand){.self = self, .methods.locate = locate_zero};
  self->solid = (composite){self->operands, 2, .dimension = outline->dimension,
                            .size = separation(self->min.x, self->max.x)};
  self->seeds = g_array_new(false, false, sizeof(double[3]));
  self->outward = g_array_new(false, false, sizeof(double[3]));
  if (!sow_seeds(self))
    return anisph_formula_refuse(
        self->inside, error,
        "the formula is negative nowhere between min and max, so the body is empty; it must be "
        "negative inside, as x^2 + y^2 - 1 is, and not a condition");
  memcpy(self->parts, box_parts, sizeof box_parts);
  self->parts[2 * outline->dimension] = plain_parts[0];
  outline->parts = self->parts;
  outline->part_count = 2 * (size_t)outline->dimension + 1;
  outline->name = self->name;
  return true;
}

static void destroy(void *data) {
  implicit *self = data;
  if (!self->seeds) return;
  g_array_unref(self->seeds);
  g_array_unref(self->outward);
  tree_free(&self->seed_tree);
}

static const anisph_shape methods = {.size = sizeof methods,
                                     .open = open_implicit,
                                     .locate = composite_locate,
                                     .bound = composite_bound};

ANISPH_PLUGIN("shape", "implicit", "Where a formula is negative, within a box", implicit,
              parameters, .methods = &methods, .destroy = destroy);
