/* Estimates the spacing of a cloud of points from a sample of them, and its wall from which points
 * an empty ball can touch, as in alpha shapes (Edelsbrunner and Muecke, 1994). */
#include "point_set.h"

#include <stdlib.h>

enum { SAMPLES = 200, MOST_NEIGHBOURS = 1024, MOST_RANKED = 32 };
/* A point is one of the outermost if an empty ball of this many spacings touches it. */
static const double ball_radius = 1.5;

/* Coordinates within this share of the extent are the same: files hold single precision. */
static const double same_coordinate = 1e-6;
/* In steps: how far rounded coordinates may put a lattice's step, and a point of it, off. */
static const double step_tolerance = 0.01, site_tolerance = 0.02;
/* The fewest lattice neighbours along an axis that a point has on average, of two. */
static const double fewest_hits = 0.8;
/* Points beside the wall have their neighbours further off, so a low quantile stands for the rest.
 */
static const double inner_quantile = 0.3;
/* A cloud is random if this quantile of the gaps between points is below so many spacings. Its
 * voids are larger, so its ball is too: by this factor over the dimension. */
static const double clump_quantile = 0.1, clump_gap = 0.35, random_ball = 3.4;

/* In spacings: the least depth of a point; the half height and the square of the radius of the
 * layer that it lies in; and how near the bounds it counts as on them. */
static const double least_depth = 0.1, layer_height = 0.6, layer_radius2 = 2.8, near_bounds = 0.65;
/* Under a flat wall, the centroid of a point's neighbours shifts inward by an amount that falls
 * almost linearly with depth: its value on the wall, by dimension, and its slope. A point with more
 * than the least shift is beside the wall. */
static const double shift_on_wall[] = {[2] = 1.02, [3] = 0.94}, shift_slope = 0.55,
                    least_shift = 0.25;
/* Unit vectors with a larger product point the same way. */
static const double aligned = 0.98;

/* The nearest points but one, by their distances squared in ascending order. */
typedef struct {
  const point_set *points;
  size_t centre, nearest;
  int wanted;
  double distances2[MOST_RANKED];
} ranking;

static double visit_ranking(void *context, size_t item) {
  ranking *self = context;
  const double distance2 =
      separation2(self->points->points + 3 * item, self->points->points + 3 * self->centre);
  int place = self->wanted - 1;
  if (item == self->centre || distance2 >= self->distances2[place]) return self->distances2[place];
  for (; place > 0 && self->distances2[place - 1] > distance2; place--)
    self->distances2[place] = self->distances2[place - 1];
  self->distances2[place] = distance2;
  if (place == 0) self->nearest = item;
  return self->distances2[self->wanted - 1];
}

static ranking rank_neighbours(const point_set *self, size_t centre, int wanted, double within) {
  ranking found = {.points = self, .centre = centre, .nearest = centre, .wanted = wanted};
  for (int k = 0; k < wanted; k++) found.distances2[k] = within * within;
  tree_search(&self->all, self->points + 3 * centre, visit_ranking, &found);
  return found;
}

bool point_set_find_twins(const point_set *self, double tolerance, size_t twins[2]) {
  for (twins[0] = 0; twins[0] < self->count; twins[0]++)
    if ((twins[1] = rank_neighbours(self, twins[0], 1, tolerance).nearest) != twins[0]) return true;
  return false;
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile(double *values, size_t count, double share) {
  qsort(values, count, sizeof *values, compare_numbers);
  return values[(size_t)(share * (double)count)];
}

/* Steps of the golden ratio spread evenly, and fall in with no period of the file's order. */
static size_t sampled_point(const point_set *self, int sample) {
  return (size_t)(fmod((sqrt(5) - 1) / 2 * sample, 1) * (double)self->count);
}

/* The usual gap between different coordinates, if most points have a neighbour just that far on. */
static double lattice_step(const point_set *self, int axis) {
  g_autofree double *values = g_new(double, self->count);
  for (size_t i = 0; i < self->count; i++) values[i] = self->points[3 * i + axis];
  const double least = quantile(values, self->count, 0), extent = values[self->count - 1] - least;
  size_t gaps = 0;
  for (size_t i = 1; i < self->count; i++) {
    const double gap = values[i] - values[i - 1];
    if (gap > same_coordinate * extent) values[gaps++] = gap;
  }
  if (gaps == 0) return 0;
  const double usual = quantile(values, gaps, 0.5), fitted = extent / round(extent / usual);
  const double step = fabs(fitted - usual) < step_tolerance * usual ? fitted : usual;
  int hits = 0;
  for (int k = 0; k < 2 * SAMPLES; k++) {
    double x[3];
    add_scaled(x, self->points + 3 * sampled_point(self, k / 2), k % 2 ? step : -step,
               (double[3]){axis == 0, axis == 1, axis == 2});
    hits += separation(self->points + 3 * tree_nearest_point(&self->all, self->points, x), x) <
            site_tolerance * step;
  }
  return hits > fewest_hits * SAMPLES ? step : 0;
}

bool point_set_find_lattice(point_set *self) {
  for (int a = 0; a < self->dimension; a++)
    if ((self->spacing[a] = lattice_step(self, a)) == 0) return false;
  return true;
}

void point_set_estimate_spacing(point_set *self) {
  const int wanted =
      (int)MIN(self->count - 1, self->dimension == 2 ? MOST_RANKED / 2 : MOST_RANKED);
  double radii2[SAMPLES], gaps2[SAMPLES];
  for (int sample = 0; sample < SAMPLES; sample++) {
    const ranking near = rank_neighbours(self, sampled_point(self, sample), wanted, INFINITY);
    gaps2[sample] = near.distances2[0], radii2[sample] = near.distances2[wanted - 1];
  }
  const double ball = self->dimension == 2 ? G_PI : 4 * G_PI / 3;
  const double spacing = sqrt(quantile(radii2, SAMPLES, inner_quantile)) *
                         pow(ball / (wanted + 0.5), 1.0 / self->dimension);
  for (int a = 0; a < self->dimension; a++) self->spacing[a] = spacing;
  self->is_random = sqrt(quantile(gaps2, SAMPLES, clump_quantile)) < clump_gap * spacing;
}

/* The offsets, in spacings, of the points that a ball which touches the centre could hold. */
typedef struct {
  const point_set *points;
  const double *centre;
  double unit[3], limit2;
  int count;
  double offsets[MOST_NEIGHBOURS][3];
} surroundings;

static double visit_surroundings(void *context, size_t item) {
  surroundings *self = context;
  if (self->count == MOST_NEIGHBOURS) return -1;
  double *offset = self->offsets[self->count];
  for (int a = 0; a < 3; a++)
    offset[a] = (self->points->points[3 * item + a] - self->centre[a]) / self->unit[a];
  self->count += dot(offset, offset) < 4 * ball_radius * ball_radius;
  return self->limit2;
}

static bool ball_is_empty(const surroundings *near, const double direction[3]) {
  for (int k = 0; k < near->count; k++)
    if (dot(near->offsets[k], near->offsets[k]) <
        2 * ball_radius * dot(near->offsets[k], direction))
      return false;
  return true;
}

anisph_wall_point plane_beyond(const double x[3], const double normal[3], double distance) {
  anisph_wall_point plane = {.normal = {normal[0], normal[1], normal[2]}};
  add_scaled(plane.position, x, distance, normal);
  return plane;
}

static anisph_wall_point plane_at(const surroundings *near, const double direction[3],
                                  double depth) {
  double normal[3];
  for (int a = 0; a < 3; a++) normal[a] = direction[a] / near->unit[a];
  const double distance = fmax(depth, least_depth) / normalise(normal);
  return plane_beyond(near->centre, normal, distance);
}

/* Half a spacing beyond the mean of the outermost layer, which evens out a rough cloud. */
static double depth_of_layer(const surroundings *near, int axis, double sign) {
  double sum = 0, count = 0;
  for (int k = 0; k < near->count; k++) {
    const double height = sign * near->offsets[k][axis];
    if (fabs(height) < layer_height && dot(near->offsets[k], near->offsets[k]) < layer_radius2)
      sum += height, count++;
  }
  return 0.5 + sum / fmax(count, 1);
}

/* Sets the direction away from the neighbours' weighted centroid, and returns its distance. */
static double centroid_shift(const surroundings *near, double away[3]) {
  double weights = 0;
  for (int k = 0; k < near->count; k++) {
    const double weight = 4 * ball_radius * ball_radius - dot(near->offsets[k], near->offsets[k]);
    add_scaled(away, away, -weight, near->offsets[k]);
    weights += weight;
  }
  return normalise(away) / weights;
}

wall_planes point_set_estimate_wall(const point_set *self, size_t index) {
  const bounds *box = &self->all.nodes->box;
  surroundings near;
  near.points = self, near.centre = self->points + 3 * index, near.count = 0, near.limit2 = 0;
  for (int a = 0; a < 3; a++) {
    near.unit[a] = self->spacing[a] * (self->is_random ? random_ball / self->dimension : 1);
    if (a < self->dimension)
      near.limit2 = fmax(near.limit2, pow(2 * ball_radius * near.unit[a], 2));
  }
  tree_search(&self->all, near.centre, visit_surroundings, &near);
  double away[3] = {0}, corner[3] = {0};
  const double shift = centroid_shift(&near, away);
  wall_planes beside = {0};
  bool on_bounds = true;
  for (int face = 0; face < 2 * self->dimension; face++) {
    const int a = face / 2;
    double direction[3] = {0};
    direction[a] = face % 2 ? 1 : -1;
    const bool outermost =
        fabs((face % 2 ? box->high : box->low)[a] - near.centre[a]) < near_bounds * near.unit[a];
    if (!outermost && !ball_is_empty(&near, direction)) continue;
    beside.planes[beside.count++] =
        plane_at(&near, direction, depth_of_layer(&near, a, direction[a]));
    add_scaled(corner, corner, 1, direction);
    on_bounds = on_bounds && outermost;
  }
  /* Planes along the axes keep the edges of a box sharp, and both sides of a single layer. */
  const bool is_sheet = beside.count > dot(corner, corner);
  normalise(corner);
  if (is_sheet || (beside.count && on_bounds) ||
      (shift > least_shift && dot(corner, away) > aligned))
    return beside;
  beside.count = shift > least_shift && (beside.count > 0 || ball_is_empty(&near, away));
  beside.planes[0] = plane_at(&near, away, (shift_on_wall[self->dimension] - shift) / shift_slope);
  return beside;
}

static void in_spacings(const point_set *self, const double x[3], double scaled[3]) {
  for (int a = 0; a < 3; a++) scaled[a] = x[a] / self->spacing[a];
}

void point_set_add_planes(point_set *self, size_t index, const wall_planes *beside) {
  if (!self->planes) {
    self->planes = g_array_new(false, false, sizeof(wall_planes));
    self->scaled = g_array_new(false, false, sizeof(double[3]));
  }
  double scaled[3];
  in_spacings(self, self->points + 3 * index, scaled);
  g_array_append_vals(self->planes, beside, 1);
  g_array_append_vals(self->scaled, scaled, 1);
}

bool point_set_close_wall(point_set *self) {
  if (self->planes)
    self->outer = tree_of_points(self->scaled->len, (const double *)self->scaled->data);
  return self->planes != NULL;
}

anisph_wall_point point_set_nearest_wall(const point_set *self, const double x[3]) {
  double scaled[3];
  in_spacings(self, x, scaled);
  const wall_planes *beside =
      &g_array_index(self->planes, wall_planes,
                     tree_nearest_point(&self->outer, (const double *)self->scaled->data, scaled));
  anisph_wall_point wall = beside->planes[0];
  for (int k = 1; k < beside->count; k++)
    if (plane_depth(&beside->planes[k], x) < plane_depth(&wall, x)) wall = beside->planes[k];
  wall.distance = plane_depth(&wall, x);
  add_scaled(wall.position, x, wall.distance, wall.normal);
  return wall;
}

void point_set_free(point_set *self) {
  g_free(self->points);
  tree_free(&self->all);
  tree_free(&self->outer);
  if (!self->planes) return;
  g_array_unref(self->planes);
  g_array_unref(self->scaled);
}
