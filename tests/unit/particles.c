/* Neighbour search, clearances and probes, against brute force and exact polynomials. */
#include "simulation.h"

#include <anisph/tensor.h>
#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

static const char *const bodies[] = {
    "{shape: {use: box, min: [0, 0], max: [1, 0.6]}, spacing: [0.05, 0.1], periodic: [y]}",
    "{shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.05, jitter: 0.4, periodic: [x, y]}",
    "{shape: {use: box, min: [0, 0, 0], max: [1, 1, 0.2]}, spacing: [0.1, 0.1, 0.02]}",
    "{shape: {use: ellipsoid, centre: [0, 0], radii: [1, 0.7]}, spacing: 0.06}",
    "{shape: {use: ellipsoid, centre: [0, 0, 0], radii: [1, .8, .6]}, spacing: .12, jitter: .3}"};

/* A sum of outer products is positive definite, and turned any way. */
static void random_metric(GRand *chance, const anisph_particles *particles, double metric[6]) {
  static const int pairs[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}};
  for (int k = 0; k < 6; k++) metric[k] = k < 3 ? 0.04 / pow(particles->spacing[k], 2) : 0;
  for (int term = 0; term < 2; term++) {
    double axis[3] = {0};
    for (int a = 0; a < particles->dimension; a++)
      axis[a] = g_rand_double_range(chance, -0.6, 0.6) / particles->spacing[a];
    for (int k = 0; k < 6; k++) metric[k] += axis[pairs[k][0]] * axis[pairs[k][1]];
  }
}

static size_t count_by_brute_force(const anisph_particles *particles, size_t centre,
                                   const double metric[6], double *sum) {
  size_t count = 0;
  for (size_t j = 0; j < particles->count; j++)
    for (int image = 0; image < 9; image++) {
      int shift[3] = {image % 3 - 1, image / 3 - 1, 0};
      if ((shift[0] && !particles->periodic[0]) || (shift[1] && !particles->periodic[1])) continue;
      double r[3];
      for (int a = 0; a < 3; a++)
        r[a] = particles->position[a][j] - particles->position[a][centre] +
               shift[a] * (particles->high[a] - particles->low[a]);
      double distance2 = anisph_tensor_form(metric, r, r);
      if (distance2 == 0 || distance2 >= 1) continue;
      count++;
      *sum += distance2 * (double)(j + 1);
    }
  return count;
}

Test(particles, search_finds_what_brute_force_finds) {
  g_autoptr(GRand) chance = g_rand_new_with_seed(1);
  anisph_neighbours found = {0};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++) {
    test_simulation test = test_simulation_open(NULL, "body: %s", bodies[b]);
    for (int trial = 0; trial < 100; trial++) {
      size_t centre = g_rand_int_range(chance, 0, (int)test.particles->count);
      double metric[6], expected = 0, sum = 0;
      random_metric(chance, test.particles, metric);
      anisph_neighbours_find(test.particles, centre, metric, &found);
      cr_assert_eq(found.count, count_by_brute_force(test.particles, centre, metric, &expected),
                   "%s", bodies[b]);
      for (size_t n = 0; n < found.count; n++)
        sum += found.items[n].distance2 * (found.items[n].index + 1);
      cr_assert_float_eq(sum, expected, 1e-10 * expected + 1e-300);
    }
    test_simulation_close(&test);
  }
  anisph_neighbours_free(&found);
}

Test(particles, clearance_counts_the_cells_to_the_nearest_wall) {
  test_simulation test = test_simulation_open(
      NULL, "body: {shape: {use: box, min: [0, 0, 0], max: [12, 9, 8]}, spacing: 1}");
  for (size_t i = 0; i < test.particles->count; i++) {
    double nearest = INFINITY;
    for (int a = 0; a < 3; a++)
      nearest = fmin(nearest, fmin(test.particles->position[a][i],
                                   test.particles->high[a] - test.particles->position[a][i]));
    cr_assert_eq(test.particles->clearance[i], (int)nearest);
  }
  test_simulation_close(&test);
}

static double quadratic(const double p[3]) {
  return 1 + p[0] - 2 * p[1] + p[2] + 3 * p[0] * p[0] - p[0] * p[1] + p[1] * p[1] +
         2 * p[1] * p[2] - p[2] * p[2];
}

Test(particles, probes_are_exact_for_quadratics_up_to_the_wall) {
  for (size_t b = 2; b < G_N_ELEMENTS(bodies); b++) {
    test_simulation test = test_simulation_open(NULL, "body: %s", bodies[b]);
    const anisph_particles *particles = test.particles;
    anisph_field *field = ANISPH_FIELD_ADD(test.instance, NULL, .name = "q");
    for (size_t i = 0; i < particles->count; i++)
      anisph_field_values(field, 0)[i] = quadratic((double[]){
          particles->position[0][i], particles->position[1][i], particles->position[2][i]});
    double value;
    for (size_t w = 0; w < particles->wall_first[particles->owned]; w += 3) {
      cr_assert(anisph_simulation_probe(test.simulation, field, particles->walls[w].position,
                                        &value, NULL));
      cr_assert_float_eq(value, quadratic(particles->walls[w].position), 1e-7, "%s", bodies[b]);
    }
    cr_assert_not(
        anisph_simulation_probe(test.simulation, field, (double[]){1.5, 0, 0}, &value, NULL));
    test_simulation_close(&test);
  }
}
