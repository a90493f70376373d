/* The nearest wall points of boxes and ellipsoids, and coordinates about an axis. */
#include "solids.h"

const char *const box_parts[6] = {"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};
const char *const plain_parts[1] = {"surface"};

void tangents_of(const double normal[3], double tangents[2][3]) {
  const bool upright = fabs(normal[2]) > 0.7;
  cross(tangents[0], normal, (double[3]){upright, 0, !upright});
  normalise(tangents[0]);
  cross(tangents[1], normal, tangents[0]);
}

bool box_outline(const anisph_instance *instance, const anisph_point *min, const anisph_point *max,
                 anisph_shape_outline *outline, anisph_error **error) {
  if (min->dimension != max->dimension)
    return anisph_parameter_refuse(
        instance, max, error, "max has %d coordinates but min has %d; give both the same number",
        max->dimension, min->dimension);
  outline->dimension = min->dimension;
  for (int a = 0; a < outline->dimension; a++) {
    if (!(max->x[a] > min->x[a]))
      return anisph_parameter_refuse(instance, max, error, "max must be above min along %c",
                                     "xyz"[a]);
    outline->low[a] = min->x[a];
    outline->high[a] = max->x[a];
  }
  return true;
}

anisph_wall_point box_nearest(int dimension, const double low[3], const double high[3],
                              const double x[3]) {
  anisph_wall_point wall = {.distance = INFINITY};
  double outside2 = 0;
  for (int part = 0; part < 2 * dimension; part++) {
    const int a = part / 2;
    const double depth = part % 2 ? high[a] - x[a] : x[a] - low[a];
    if (depth < wall.distance) wall.distance = depth, wall.part = part;
    if (depth < 0) outside2 += depth * depth;
    wall.position[a] = fmin(fmax(x[a], low[a]), high[a]);
  }
  const int a = wall.part / 2;
  wall.position[a] = wall.part % 2 ? high[a] : low[a];
  wall.normal[a] = wall.part % 2 ? 1 : -1;
  if (outside2 > 0) wall.distance = -sqrt(outside2);
  return wall;
}

/* The nearest point is r^2 x / (r^2 + t) for the root t of sum (r x / (r^2 + t))^2 = 1. Newton's
 * method on the reciprocal square root of that sum climbs to the root from below. */
anisph_wall_point ellipsoid_nearest(int dimension, const double radii[3], const double x[3]) {
  int shortest = 0;
  dimension = dimension == 2 ? 2 : 3;
  for (int a = 1; a < dimension; a++)
    if (radii[a] < radii[shortest]) shortest = a;
  const double least = radii[shortest];
  double y[3] = {x[0], x[1], x[2]}, excess[3], root = 0; /* root = t + least^2 */
  /* On the plane through the longer axes there may be two nearest points: choose one. */
  y[shortest] = copysign(fmax(fabs(x[shortest]), 1e-30 * least), x[shortest]);
  for (int a = 0; a < dimension; a++) {
    excess[a] = (radii[a] - least) * (radii[a] + least);
    root = fmax(root, radii[a] * fabs(y[a]) - excess[a]);
  }
  for (int iteration = 0; iteration < 200; iteration++) {
    double sum = 0, slope = 0;
    for (int a = 0; a < dimension; a++) {
      const double term = pow(radii[a] * y[a] / (root + excess[a]), 2);
      sum += term;
      slope += term / (root + excess[a]);
    }
    if (!(sum > 1 + 1e-14)) break;
    root += (sqrt(sum) - 1) * sum / slope;
  }
  anisph_wall_point wall = {0};
  for (int a = 0; a < dimension; a++) {
    wall.normal[a] = y[a] / (root + excess[a]);
    wall.position[a] = radii[a] * radii[a] * wall.normal[a];
  }
  wall.distance = (least * least - root) * normalise(wall.normal);
  return wall;
}

meridian meridian_through(const double origin[3], const double axis[3], const double x[3]) {
  meridian plane = {{origin[0], origin[1], origin[2]}, {axis[0], axis[1], axis[2]}, {0}, {0}};
  subtract(plane.outward, x, origin);
  plane.at[1] = dot(plane.outward, axis);
  add_scaled(plane.outward, plane.outward, -plane.at[1], axis);
  plane.at[0] = normalise(plane.outward);
  if (plane.at[0] <= 1e-9 * fabs(plane.at[1])) {
    double tangents[2][3];
    tangents_of(axis, tangents);
    for (int a = 0; a < 3; a++) plane.outward[a] = tangents[0][a];
  }
  return plane;
}

anisph_wall_point meridian_lift(const meridian *plane, anisph_wall_point wall) {
  anisph_wall_point lifted = wall;
  for (int a = 0; a < 3; a++) {
    lifted.position[a] =
        plane->origin[a] + wall.position[0] * plane->outward[a] + wall.position[1] * plane->axis[a];
    lifted.normal[a] = wall.normal[0] * plane->outward[a] + wall.normal[1] * plane->axis[a];
  }
  return lifted;
}
