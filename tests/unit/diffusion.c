/* Diffusion operators as a plugin sees them: held regions, and what they declare. */
#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

#include "simulation.h"

static const char *const schemes[] = {"hessian", "{use: hessian, order: 4}", "brookshaw"};

static anisph_diffusion *assemble(const test_simulation *test, const char *scheme,
                                  anisph_diffusion_problem problem, anisph_evolution *evolution) {
  anisph_error *error = NULL;
  anisph_instance *instance = anisph_instance_create(test->instance, "scheme", scheme, &error);
  cr_assert(instance, "%s", anisph_error_message(error));
  problem.size = sizeof problem;
  anisph_diffusion *diffusion = anisph_diffusion_create(instance, &problem, &error);
  cr_assert(diffusion, "%s", anisph_error_message(error));
  *evolution = (anisph_evolution){.size = sizeof *evolution};
  anisph_diffusion_describe(diffusion, evolution);
  return diffusion;
}

/* With 1 held up to x = 0.4, the line through (0.4, 1) is steady, and carries the flux D slope. */
Test(diffusion, a_held_region_ends_half_way_between_particles) {
  test_simulation test = test_simulation_open(
      NULL, "body: {shape: {use: box, min: [0, 0], max: [1, 0.1]}, spacing: [0.05, 0.0125]}");
  const anisph_particles *particles = test.particles;
  const double *x = particles->position[0];
  g_autofree uint8_t *held = g_new(uint8_t, particles->count);
  g_autofree double *u = g_new(double, particles->count);
  g_autofree double *rate = g_new(double, particles->count);
  for (size_t i = 0; i < particles->count; i++) {
    held[i] = x[i] < 0.4;
    u[i] = held[i] ? 1 : 1.4 - x[i];
  }
  for (size_t s = 0; s < G_N_ELEMENTS(schemes); s++) {
    anisph_evolution evolution;
    anisph_diffusion *diffusion = assemble(
        &test, schemes[s], (anisph_diffusion_problem){.uniform = {2, 2}, .held = held}, &evolution);
    anisph_stencil_apply(evolution.stencil, u, rate);
    double gain = 0;
    for (size_t i = 0; i < particles->owned; i++) {
      if (x[i] < 0.85) cr_assert_float_eq(rate[i], 0, 1e-9, "%s at %g", schemes[s], x[i]);
      gain += particles->volume[i] * rate[i];
    }
    cr_expect_float_eq(gain, 2 * 0.1, 1e-9, "%s", schemes[s]);
    anisph_diffusion_destroy(diffusion);
  }
  test_simulation_close(&test);
}

/* The traits that the rows have in fact. */
static unsigned true_traits(const anisph_particles *particles, const anisph_evolution *evolution) {
  const size_t count = particles->owned, width = anisph_stencil_width(evolution->stencil);
  g_autofree double *matrix = g_new0(double, count *count);
  g_autofree double *weights = g_new(double, width);
  g_autofree uint32_t *columns = g_new(uint32_t, width);
  for (size_t i = 0; i < count; i++)
    for (size_t k = anisph_stencil_row(evolution->stencil, i, columns, weights); k-- > 0;)
      matrix[i * count + columns[k]] = evolution->volume[i] * weights[k];
  unsigned traits = ANISPH_SYMMETRIC | ANISPH_MONOTONE;
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j < count; j++) {
      if (fabs(matrix[i * count + j] - matrix[j * count + i]) > 1e-10) traits &= ~ANISPH_SYMMETRIC;
      if (i != j && matrix[i * count + j] < 0) traits &= ~ANISPH_MONOTONE;
    }
  return traits;
}

Test(diffusion, declared_traits_are_true) {
  const char *bodies[] = {"{use: box, min: [0, 0], max: [1, 1]}",
                          "{use: box, min: [0, 0], max: [1, 1]}, jitter: 0.3",
                          "{use: ellipsoid, centre: [0, 0], radii: [0.7, 0.5]}"};
  for (size_t b = 0; b < G_N_ELEMENTS(bodies); b++) {
    test_simulation test =
        test_simulation_open(NULL, "body: {spacing: 0.08, shape: %s}", bodies[b]);
    g_autofree double *graded = g_new(double, test.particles->count);
    for (size_t i = 0; i < test.particles->count; i++)
      graded[i] = 1 + test.particles->position[0][i];
    const anisph_diffusion_problem problems[] = {
        {.uniform = {1, 0.5}}, {.tensor = {graded, graded}}, {.uniform = {1, 1, 0, 0.3}}};
    for (size_t p = 0; p < G_N_ELEMENTS(problems); p++)
      for (size_t s = 0; s < G_N_ELEMENTS(schemes); s++) {
        anisph_evolution evolution;
        anisph_diffusion *diffusion = assemble(&test, schemes[s], problems[p], &evolution);
        cr_expect_eq(evolution.traits & ~true_traits(test.particles, &evolution), 0);
        if (s == 2 || (b == 0 && p < 2))
          cr_expect(evolution.traits & ANISPH_SYMMETRIC, "%s, %zu, %s", bodies[b], p, schemes[s]);
        anisph_diffusion_destroy(diffusion);
      }
    test_simulation_close(&test);
  }
}
