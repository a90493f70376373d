/* Particles and wall points against the exact measures of bodies. */
#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

#define BOX(low, high) "{use: box, min: " low ", max: " high "}"
#define BALL(centre) "{use: ellipsoid, centre: " centre ", radii: [1, 1, 1]}"
#define COMBINED(kind, ...) "{use: " kind ", of: [" __VA_ARGS__ "]}"
#define IMPLICIT(formula, low, high)                                                               \
  "{use: implicit, inside: '" formula "', min: " low ", max: " high "}"

typedef struct {
  const char *shape;
  double volume, area;
} body;

/* Relative errors. By the divergence theorem, the wall's moment is the volume times identity. */
typedef struct {
  double volume, area, closure, moment;
} misfit;

static misfit measure(const anisph_particles *particles, const body *exact) {
  double volume = 0, area = 0, closure[3] = {0}, moment[3][3] = {0};
  for (size_t i = 0; i < particles->count; i++) volume += particles->volume[i];
  for (size_t k = 0; k < particles->wall_first[particles->count]; k++) {
    const anisph_wall_point *wall = &particles->walls[k];
    double distance = 0;
    area += wall->area;
    for (int a = 0; a < 3; a++) {
      closure[a] += wall->area * wall->normal[a];
      distance += wall->normal[a] * (wall->position[a] - particles->position[a][wall->particle]);
      for (int b = 0; b < 3; b++) moment[a][b] += wall->area * wall->normal[a] * wall->position[b];
    }
    cr_assert(distance > 0.02 * particles->spacing[0] && fabs(distance - wall->distance) < 1e-12,
              "%s", exact->shape);
  }
  misfit found = {.volume = fabs(volume / exact->volume - 1), .area = fabs(area / exact->area - 1)};
  for (int a = 0; a < particles->dimension; a++) {
    found.closure = fmax(found.closure, fabs(closure[a]) / exact->area);
    for (int b = 0; b < particles->dimension; b++)
      found.moment = fmax(found.moment, fabs(moment[a][b] / exact->volume - (a == b)));
  }
  return found;
}

static misfit fill(const body *exact, const char *spacing) {
  test_simulation test =
      test_simulation_open(NULL, "body: {shape: %s, spacing: %s}", exact->shape, spacing);
  const misfit found = measure(test.particles, exact);
  test_simulation_close(&test);
  return found;
}

static double worst(misfit found) {
  return fmax(fmax(found.volume, found.area), fmax(found.closure, found.moment));
}

Test(shapes, flat_faces_are_exact_wherever_they_lie) {
  static const body bodies[] = {
      {BOX("[0, 0, 0]", "[2, 1, 1]"), 2, 10},
      {"{use: polygon, points: [[0, 0], [0, 3], [4, 0]]}", 6, 12},
      {"{use: polygon, points: [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 0]]}", 3, 8},
      {"{use: cylinder, from: [0, 0], to: [3, 4], radius: 1}", 10, 14},
      {COMBINED("union", BOX("[0, 0, 0]", "[2, 1, 1]") "," BOX("[0, 1, 0]", "[1, 2, 1]")), 3, 14},
      {COMBINED("union", BOX("[0, 0]", "[2, 2]") "," BOX("[1, 1]", "[3, 3]")), 7, 12},
      {COMBINED("difference", BOX("[0, 0, 0]", "[2, 2, 1]") "," BOX("[1, 1, 0]", "[2, 2, 1]")), 3,
       14},
      {IMPLICIT("min(x - 1, y - 1)", "[0, 0]", "[2, 2]"), 3, 8},
      {IMPLICIT("abs(x) + abs(y) - 1", "[-1, -1]", "[1, 1]"), 2, 4 * G_SQRT2},
      {IMPLICIT("max(abs(abs(x) - 0.5), abs(y)) - 0.5", "[-1.05, -1]", "[1.05, 1]"), 2, 6},
  };
  /* Faces fall on the cells' faces, on their centres, and anywhere. */
  static const char *const spacings[] = {"0.1", "0.4", "0.13", "0.125, jitter: 0.4"};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++)
    for (size_t s = 0; s < G_N_ELEMENTS(spacings); s++) {
      const double error = worst(fill(&bodies[b], spacings[s]));
      cr_expect(error < 1e-5, "%s at %s: %g", bodies[b].shape, spacings[s], error);
    }
}

Test(shapes, curved_walls_are_of_second_order) {
  static const body bodies[] = {
      {BALL("[0.3, 0, 0]"), 4 * G_PI / 3, 4 * G_PI},
      {"{use: cylinder, from: [0, 0, 0], to: [1, 1, 0.5], radius: 1}", 1.5 * G_PI, 5 * G_PI},
      {COMBINED("union", BALL("[0, 0, 0]") "," BALL("[1, 0, 0]")), 2.25 * G_PI, 6 * G_PI},
      {COMBINED("intersection", BALL("[0, 0, 0]") "," BALL("[1, 0, 0]")), 5 * G_PI / 12, 2 * G_PI},
      {COMBINED("difference", "{use: ellipsoid, radii: [2, 2]}, {use: ellipsoid, radii: [1, 1]}"),
       3 * G_PI, 6 * G_PI},
      {IMPLICIT("(x^2 + y^2 - 1)*(x^2 + y^2 - 4)", "[-2, -2]", "[2.5, 2]"), 3 * G_PI, 6 * G_PI},
      {IMPLICIT("x^2 + y^2 + z^2 - 1", "[-1, -1, 0]", "[1, 1, 2]"), 2 * G_PI / 3, 3 * G_PI},
      {IMPLICIT("x^2 + y^2 < 1 ? -1 : 1", "[-1, -1]", "[1, 1]"), G_PI, 2 * G_PI},
  };
  static const char *const spacings[] = {"0.12", "0.06", "0.06, jitter: 0.3"};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++)
    for (size_t s = 0; s < G_N_ELEMENTS(spacings); s++) {
      const double square = pow(g_ascii_strtod(spacings[s], NULL), 2);
      const misfit found = fill(&bodies[b], spacings[s]);
      cr_expect(found.volume < 0.15 * square && found.area < 0.6 * square &&
                    worst(found) < 1.5 * square,
                "%s at %s: %g %g %g %g", bodies[b].shape, spacings[s], found.volume, found.area,
                found.closure, found.moment);
    }
}

/* Below the height `top`. */
static double spheroid_volume(double radius, double length, double top) {
  return G_PI * radius * radius * (top + 2 * length / 3 - pow(top, 3) / (3 * length * length));
}

Test(shapes, a_ventricle_has_its_volume_with_a_flat_or_a_conical_base) {
  const double inner2 = 49 * (1 - 36.0 / 289), outer2 = 100 * (1 - 16.0 / 400);
  const double cone = G_PI * 2 / 3 * (inner2 + sqrt(inner2 * outer2) + outer2);
  const body bodies[] = {
      {"{use: ventricle, inner: [7, 17], outer: [10, 20], base: 5}",
       spheroid_volume(10, 20, 5) - spheroid_volume(7, 17, 5), 2400},
      {"{use: ventricle, inner: [7, 17], outer: [10, 20], base: [6, 4], axis: x}",
       spheroid_volume(10, 20, 4) + cone - spheroid_volume(7, 17, 6), 2400}};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++) {
    const misfit found = fill(&bodies[b], "1");
    cr_expect(found.volume < 1e-3 && found.closure < 1e-3 && found.moment < 1e-2, "%g %g %g",
              found.volume, found.closure, found.moment);
  }
}

static double area_of_part(const anisph_particles *particles, const char *name) {
  double area = 0;
  for (size_t k = 0; k < particles->wall_first[particles->count]; k++)
    if (g_strcmp0(anisph_wall_part_name(particles, particles->walls[k].part), name) == 0)
      area += particles->walls[k].area;
  return area;
}

Test(shapes, parts_carry_through_and_periodic_ends_have_no_wall) {
  test_simulation test = test_simulation_open(
      NULL, "body: {spacing: 0.05, periodic: [x], shape: %s}",
      COMBINED("difference",
               BOX("[0, 0]", "[4, 2]") "," BOX(
                   "[0.5, 0.5]",
                   "[1, 1]") ", {use: ellipsoid, centre: [3, 1], radii: [0.5, 0.5], name: pin}"));
  cr_expect_float_eq(area_of_part(test.particles, "y_min"), 4, 1e-5);
  cr_expect_float_eq(area_of_part(test.particles, "hole"), 2, 1e-5);
  cr_expect_float_eq(area_of_part(test.particles, "pin"), G_PI, 3e-3);
  cr_expect_eq(area_of_part(test.particles, "x_min") + area_of_part(test.particles, "x_max"), 0);
  anisph_wall_point wall;
  cr_assert(anisph_wall_nearest(test.particles, (double[3]){0.01, 1.8}, &wall));
  cr_expect_float_eq(wall.distance, 0.2, 1e-12);
  test_simulation_close(&test);
}

Test(shapes, the_nearest_wall_is_never_a_buried_face) {
  test_simulation test = test_simulation_open(
      NULL, "body: {spacing: 0.25, shape: %s}",
      COMBINED("union",
               BOX("[0, 0]", "[1, 1]") "," BOX("[1, 0]", "[2.5, 1]") "," BOX("[2, 0]", "[3, 1]")));
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int trial = 0; trial < 500; trial++) {
    const double x[3] = {trial < 20 ? 1 : g_rand_double_range(random, 0, 3), g_rand_double(random)};
    anisph_wall_point wall;
    cr_assert(anisph_wall_nearest(test.particles, x, &wall));
    cr_expect_float_eq(wall.distance, fmin(fmin(x[0], 3 - x[0]), fmin(x[1], 1 - x[1])), 1e-3,
                       "at (%g, %g): %g", x[0], x[1], wall.distance);
  }
  test_simulation_close(&test);
}

static bool open_ball(void *self G_GNUC_UNUSED, anisph_instance *instance G_GNUC_UNUSED,
                      anisph_shape_outline *outline, anisph_error **error G_GNUC_UNUSED) {
  *outline = (anisph_shape_outline){.dimension = 3, .low = {-1, -1, -1}, .high = {1, 1, 1}};
  return true;
}

static void locate_ball(const void *self G_GNUC_UNUSED, size_t count, const double *positions,
                        anisph_wall_point *nearest) {
  for (size_t i = 0; i < count; i++) {
    const double x[3] = {positions[3 * i] + 1e-100, positions[3 * i + 1], positions[3 * i + 2]};
    const double radius = hypot(hypot(x[0], x[1]), x[2]);
    nearest[i] = (anisph_wall_point){.distance = 1 - radius, .part = -1};
    for (int a = 0; a < 3; a++) nearest[i].position[a] = nearest[i].normal[a] = x[a] / radius;
  }
}

static const anisph_parameter no_parameters[] = {{0}};
static const anisph_shape ball_methods = {
    .size = sizeof ball_methods, .open = open_ball, .locate = locate_ball};
ANISPH_PLUGIN("shape", "ball", "The unit ball", int, no_parameters, .methods = &ball_methods);

Test(shapes, a_shape_needs_only_open_and_locate_and_each_outer_particle_gets_a_wall) {
  test_simulation test =
      test_simulation_open(&anisph_plugin_descriptor, "body: {shape: ball, spacing: 0.11}");
  const anisph_particles *particles = test.particles;
  cr_expect(worst(measure(particles, &(body){"ball", 4 * G_PI / 3, 4 * G_PI})) < 5e-3);
  const double metric[6] = {80, 80, 80};
  anisph_neighbours across_faces = {0};
  for (size_t i = 0; i < particles->count; i++) {
    anisph_neighbours_find(particles, i, metric, &across_faces);
    cr_assert(across_faces.count == 6 || particles->wall_first[i + 1] > particles->wall_first[i]);
  }
  anisph_neighbours_free(&across_faces);
  test_simulation_close(&test);
}
