/* Cells, faces, tiles, averages and slits, against closed forms and brute force. */
#include "simulation.h"

#include <anisph/average.h>
#include <anisph/neighbours.h>
#include <anisph/tensor.h>
#include <anisph/wall.h>
#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

#define SHELL(keys, spacing) "{shape: {use: shell, " keys "}, spacing: " spacing "}"
#define SPHERE "of: {use: ellipsoid, radii: [1, 1, 1]}"

typedef struct {
  int dimension;
  double volume;
} tile_sum;

static double signed_volume(const anisph_tile *tile, const int corner[4]) {
  double edge[3][3], normal[3];
  for (int k = 0; k < 9; k++)
    edge[k / 3][k % 3] = tile->corner[corner[k / 3 + 1]][k % 3] - tile->corner[corner[0]][k % 3];
  anisph_vector_cross(edge[0], edge[1], normal);
  return corner[3] < 2 ? normal[2] / 2 : anisph_vector_dot(normal, edge[2]) / 6;
}

/* The signs are right only if the corners are in VTK's order. */
static void add_tile(void *context, const anisph_tile *tile) {
  static const int tetrahedra[9][6][4] = {
      [4] = {{0, 1, 2, 3}},
      [5] = {{0, 1, 2, 4}, {0, 2, 3, 4}},
      [6] = {{0, 2, 1, 3}, {2, 1, 3, 5}, {1, 3, 5, 4}},
      [8] = {{0, 1, 2, 6}, {0, 2, 3, 6}, {0, 3, 7, 6}, {0, 7, 4, 6}, {0, 4, 5, 6}, {0, 5, 1, 6}}};
  tile_sum *sum = context;
  for (int k = 0; k < (sum->dimension == 2 ? tile->count - 2 : 6); k++)
    sum->volume += signed_volume(tile, sum->dimension == 2 ? (int[4]){0, k + 1, k + 2}
                                                           : tetrahedra[tile->count][k]);
}

Test(geometry, moments_and_tiles_add_up_to_the_body) {
  /* The volume, and the integrals of x and of x y. */
  static const struct {
    const char *body;
    double sums[3], tolerance;
  } cases[] = {
      {"{shape: {use: polygon, points: [[0, 0], [4, 0], [0, 3]]}, spacing: 0.37}", {6, 8, 6}, 1e-5},
      {"{shape: {use: polygon, points: [[0, 0], [4, 0], [0, 3]]}, spacing: [0.3, 0.1], jitter: "
       "0.3}",
       {6, 8, 6},
       1e-5},
      {"{shape: {use: box, min: [0, 0], max: [1, 2]}, spacing: 0.25, jitter: 0.4}",
       {2, 1, 1},
       1e-12},
      {"{shape: {use: implicit, inside: x + y + z - 1, min: [0, 0, 0], max: [1, 1, 1]}, spacing: "
       "0.07}",
       {1.0 / 6, 1.0 / 24, 1.0 / 120},
       1e-3},
      {"{shape: {use: ellipsoid, centre: [1, 2, 0], radii: [1, 1, 1]}, spacing: 0.1}",
       {4 * G_PI / 3, 4 * G_PI / 3, 8 * G_PI / 3},
       7e-3},
      {SHELL("of: {use: box, min: [0, 0, 0], max: [1, 2, 1]}, at: z_max, thickness: 0.1*(1 + x)",
             "0.3"),
       {0.3, 0.5 / 3, 0.5 / 3},
       1e-6},
      {SHELL("of: {use: box, min: [0, 0], max: [1, 2]}, thickness: 0.1, side: inside", "0.3"),
       {0.56, 0.28, 0.28},
       1e-6},
      {SHELL(SPHERE ", at: x > 0 && y > 0, thickness: 0.001", "0.1"),
       {1e-3 * G_PI, 5e-4 * G_PI, 2e-3 / 3},
       3e-3}};
  for (size_t c = 0; c < G_N_ELEMENTS(cases); c++) {
    test_simulation test = test_simulation_open(NULL, "body: %s", cases[c].body);
    const anisph_particles *particles = test.particles;
    tile_sum tiles = {particles->dimension, 0};
    double sums[3] = {0};
    for (size_t i = 0; i < particles->count; i++) {
      const anisph_moments *cell = anisph_moments_of(particles, i);
      const double x = particles->position[0][i] + cell->centroid[0],
                   y = particles->position[1][i] + cell->centroid[1];
      const double means[3] = {1, x, x * y + cell->second[ANISPH_XY]};
      for (int k = 0; k < 3; k++) sums[k] += particles->volume[i] * means[k];
      anisph_particles_tiles(particles, i, add_tile, &tiles);
    }
    for (int k = 0; k < 3; k++)
      cr_expect_float_eq(sums[k] / cases[c].sums[k], 1, cases[c].tolerance, "%s: sum %d is %.9g",
                         cases[c].body, k, sums[k]);
    cr_expect_float_eq(tiles.volume / cases[c].sums[0], 1, cases[c].tolerance, "%s: tiles %.9g",
                       cases[c].body, tiles.volume);
    test_simulation_close(&test);
  }
}

Test(geometry, a_cut_cell_has_the_second_moment_of_what_is_inside) {
  /* The wall leaves 0.8 of the first and the last cell. */
  test_simulation test = test_simulation_open(
      NULL, "body: {shape: {use: cylinder, from: [0, 0], to: [4.6, 0], radius: 2.5}, spacing: 1}");
  for (size_t i = 0; i < test.particles->count; i++)
    cr_assert_float_eq(anisph_moments_of(test.particles, i)->second[ANISPH_XX],
                       fabs(test.particles->position[0][i] - 2.3) > 1.5 ? 0.64 / 12 : 1.0 / 12,
                       1e-6);
  test_simulation_close(&test);
}

Test(geometry, a_flat_shell_has_boxes_for_cells) {
  test_simulation test = test_simulation_open(
      NULL,
      "body: " SHELL("of: {use: box, min: [0, 0, 0], max: [1, 2, 1]}, at: z_max, thickness: 0.04",
                     "0.25"));
  cr_assert_eq(test.particles->count, 4 * 8 * 4);
  for (size_t i = 0; i < test.particles->count; i++) {
    double spacing2[6];
    anisph_particles_spacing2(test.particles, i, spacing2);
    for (int c = 0; c < 6; c++)
      cr_assert_float_eq(spacing2[c], ((double[6]){0.0625, 0.0625, 1e-4})[c], 1e-7);
  }
  test_simulation_close(&test);
}

Test(geometry, faces_and_walls_enclose_each_cell) {
  static const char *const bodies[] = {
      SHELL(SPHERE ", at: z > 0.3, thickness: 0.05*(2 + x)", "0.1"),
      SHELL("of: {use: box, min: [0, 0, 0], max: [1, 0.9, 0.55]}, thickness: 0.03", "0.13"),
      SHELL("of: {use: ellipsoid, radii: [1, 0.6]}, thickness: [0.01, 0.03]", "0.05")};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++) {
    test_simulation test = test_simulation_open(NULL, "body: %s", bodies[b]);
    const anisph_particles *particles = test.particles;
    for (size_t i = 0; i < particles->count; i++) {
      double sum[3] = {0}, area = 0;
      for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
        area += particles->faces[f].area;
        for (int a = 0; a < 3; a++)
          sum[a] += particles->faces[f].area * particles->faces[f].normal[a];
      }
      for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
        cr_assert_gt(particles->walls[w].distance, 0);
        for (int a = 0; a < 3; a++)
          sum[a] += particles->walls[w].area * particles->walls[w].normal[a];
      }
      cr_assert_lt(anisph_vector_length(sum), 1e-3 * area, "%s: %g", bodies[b],
                   anisph_vector_length(sum) / area);
    }
    test_simulation_close(&test);
  }
}

Test(geometry, search_and_probes_work_on_a_thin_sphere) {
  test_simulation test =
      test_simulation_open(NULL, "body: " SHELL(SPHERE ", thickness: 0.001", "0.1"));
  const anisph_particles *particles = test.particles;
  const double metric[6] = {30, 20, 40, 5, -8, 3};
  anisph_neighbours found = {0};
  anisph_field *field = ANISPH_FIELD_ADD(test.instance, NULL, .name = "q");
  for (size_t i = 0; i < particles->count; i++) {
    const double x[3] = {particles->position[0][i], particles->position[1][i],
                         particles->position[2][i]};
    anisph_field_values(field, 0)[i] = x[0] * x[1] + pow(1000 * (anisph_vector_length(x) - 1), 2);
    if (i % 97) continue;
    size_t next = 0;
    anisph_neighbours_find(particles, i, metric, &found);
    for (size_t j = 0; j < particles->count; j++) {
      const double r[3] = {particles->position[0][j] - x[0], particles->position[1][j] - x[1],
                           particles->position[2][j] - x[2]};
      if (j != i && anisph_tensor_form(metric, r, r) < 1)
        cr_assert_eq(found.items[next++].index, j);
    }
    cr_assert_eq(next, found.count);
  }
  for (int k = -5; k <= 5; k++) {
    const double radius = 1 + 1e-4 * k,
                 x[3] = {0.6 * radius * cos(k), 0.8 * radius, 0.6 * radius * sin(k)};
    double value;
    cr_assert(anisph_simulation_probe(test.simulation, field, x, &value, NULL));
    cr_expect_float_eq(value, x[0] * x[1] + 0.01 * k * k, 0.015);
  }
  anisph_neighbours_free(&found);
  test_simulation_close(&test);
}

Test(geometry, nothing_is_seen_across_a_slit) {
  static const char *const bodies[] = {
      "{shape: {use: difference, of: [{use: box, min: [0, 0], max: [2, 1]}, "
      "{use: cylinder, from: [0.7, -0.4], to: [1.3, 1.4], radius: 0.0001}]}, spacing: 0.1}",
      SHELL("of: {use: box, min: [0, 0], max: [2, 0.5]}, at: ny > 0.5 && abs(x - 1) > 0.02, "
            "thickness: 0.01",
            "0.1")};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++) {
    test_simulation test = test_simulation_open(NULL, "body: %s", bodies[b]);
    double *const *x = (double *const *)test.particles->position;
    anisph_neighbours found = {0};
    size_t hidden = 0;
    for (size_t i = 0; i < test.particles->count; i++) {
      anisph_neighbours_find(test.particles, i, (double[6]){15, 15}, &found);
      size_t same_side = 0;
      for (size_t n = 0; n < found.count; n++)
        same_side += (3 * x[0][i] - x[1][i] > 2.5) ==
                     (3 * x[0][found.items[n].index] - x[1][found.items[n].index] > 2.5);
      hidden += found.count - same_side;
      anisph_neighbours_keep_visible(test.particles, (double[3]){x[0][i], x[1][i]}, &found);
      cr_assert_eq(found.count, same_side, "%s at %g %g", bodies[b], x[0][i], x[1][i]);
    }
    cr_assert_gt(hidden, 0);
    anisph_neighbours_free(&found);
    test_simulation_close(&test);
  }
}

static anisph_averages *averages_of(const test_simulation *test, const char *text) {
  return anisph_averages_create(test->instance, anisph_formula_create(test->instance, text, NULL),
                                0, NULL);
}

Test(geometry, only_rough_cells_are_averaged) {
  test_simulation test = test_simulation_open(
      NULL, "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.1}");
  static const char *const smooth[] = {"sin(7*x)*cos(5*y)", "(x - 0.55)^4",
                                       "exp(-((x - 0.5)^2 + y^2)/0.02)", "x < 0.5 ? 1 : 2"};
  for (size_t k = 0; k < G_N_ELEMENTS(smooth); k++)
    cr_expect_eq(anisph_averages_count(averages_of(&test, smooth[k])), 0, "%s", smooth[k]);
  cr_expect_eq(anisph_averages_count(averages_of(&test, "y + (x < 0.53 ? 1 : 1.2)")), 10);

  /* The line halves the first cell. */
  const anisph_averages *joint = averages_of(&test, "0.8*x + 0.6*y > 0.07 ? 4 : 1");
  anisph_layering layers;
  cr_assert(anisph_averages_layering(joint, 0, 0, 0, &layers));
  cr_expect_float_eq(layers.parallel, 2.5, 1e-6);
  cr_expect_float_eq(layers.series, 1.6, 1e-6);
  cr_expect_float_eq(layers.normal[0], 0.8, 1e-6);
  cr_expect_float_eq(layers.normal[1], 0.6, 1e-6);
  cr_expect_float_eq(
      anisph_averages_series(averages_of(&test, "x > 0.073 ? 4 : 1"), 0, 0, 0, (double[3]){0.1}),
      1 / (0.23 + 0.77 / 4), 1e-6);
  test_simulation_close(&test);
}
