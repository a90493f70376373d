/* The kernel, the corrected gradient and the Hessian, against polynomials. */
#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

#include "simulation.h"

typedef struct {
  double gradient[3], hessian[6]; /* at the origin */
} quadratic;

static quadratic random_quadratic(GRand *random, int dimension) {
  quadratic result = {0};
  for (int a = 0; a < dimension; a++) {
    result.gradient[a] = g_rand_double_range(random, -1, 1);
    for (int b = a; b < dimension; b++)
      result.hessian[anisph_tensor_index(a, b)] = g_rand_double_range(random, -2, 2);
  }
  return result;
}

/* Its value and gradient at a particle. */
static double evaluate(const quadratic *f, const anisph_particles *particles, size_t i,
                       double gradient[3]) {
  double x[3] = {0};
  for (int k = 0; k < particles->dimension; k++) x[k] = particles->position[k][i];
  anisph_tensor_apply(f->hessian, x, gradient);
  for (int k = 0; k < 3; k++) gradient[k] += f->gradient[k];
  return anisph_vector_dot(f->gradient, x) + anisph_tensor_form(f->hessian, x, x) / 2;
}

static double *sample(const quadratic *f, const anisph_particles *particles) {
  double *values = g_new(double, particles->count), gradient[3];
  for (size_t i = 0; i < particles->count; i++) values[i] = evaluate(f, particles, i, gradient);
  return values;
}

static test_simulation open_box(int dimension, int ratio, double jitter, const char *kernel) {
  const int cells = dimension == 2 ? 9 : 6;
  const double fine = 1.0 / cells / ratio, coarse = 1.0 / cells;
  if (dimension == 2)
    return test_simulation_open(NULL,
                                "body: {shape: {use: box, min: [0, 0], max: [1, %.17g]}, spacing: "
                                "[%.17g, %.17g], jitter: %g, seed: %d, kernel: %s}",
                                1.0 / ratio, coarse, fine, jitter, ratio, kernel);
  return test_simulation_open(NULL,
                              "body: {shape: {use: box, min: [0, 0, 0], max: [1, 1, %.17g]}, "
                              "spacing: [%.17g, %.17g, %.17g], jitter: %g, seed: %d, kernel: %s}",
                              1.0 / ratio, coarse, coarse, fine, jitter, ratio, kernel);
}

static double worst_error(const test_simulation *test, const quadratic *f, anisph_degree degree) {
  const size_t count = test->particles->count;
  g_autofree double *values = sample(f, test->particles);
  g_autofree double *memory = g_new(double, 9 * count);
  double *results[9], worst = 0;
  for (int k = 0; k < 9; k++) results[k] = memory + k * count;
  anisph_error *error = NULL;
  cr_assert(
      anisph_derivatives_evaluate(test->instance, degree, values, results, results + 3, &error),
      "%s", anisph_error_message(error));
  for (size_t i = 0; i < count; i++) {
    double gradient[3];
    evaluate(f, test->particles, i, gradient);
    for (int k = 0; k < 9; k++) {
      const double miss = fabs(results[k][i] - (k < 3 ? gradient[k] : f->hessian[k - 3]));
      worst = isnan(miss) ? INFINITY : fmax(worst, miss);
    }
  }
  return worst;
}

Test(derivatives, quadratics_are_exact_at_every_particle) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  double worst = 0;
  for (int dimension = 2; dimension <= 3; dimension++)
    for (int ratio = 1; ratio <= 8; ratio *= 2)
      for (int trial = 0; trial < 8; trial++) {
        const double angle = g_rand_double_range(random, -180, 180), tilt = g_rand_double(random);
        g_autofree char *kernel =
            g_strdup_printf("{use: %s, rotation: %g, axis: [1, %g, 0.5]}",
                            trial < 6 ? "wendland" : "cubic-spline", trial < 2 ? 0 : angle, tilt);
        test_simulation test = open_box(dimension, ratio, trial % 2 ? 0.3 : 0, kernel);
        const quadratic f = trial == 0 ? (quadratic){.hessian = {2, 2}} /* x^2 + y^2 */
                                       : random_quadratic(random, dimension);
        const double miss = worst_error(&test, &f, ANISPH_QUADRATIC);
        cr_expect_lt(miss, 1e-9, "%dD, ratio %d, %s: %g", dimension, ratio, kernel, miss);
        worst = fmax(worst, miss);
        test_simulation_close(&test);
      }
  cr_log_info("largest error: %g", worst);
}

Test(derivatives, the_corrected_gradient_is_exact_for_linear_fields) {
  for (int dimension = 2; dimension <= 3; dimension++) {
    test_simulation test = open_box(dimension, 8, 0.3, "{use: wendland, rotation: 30}");
    const quadratic f = {.gradient = {1, -2, dimension == 3 ? 3 : 0}};
    cr_expect_lt(worst_error(&test, &f, ANISPH_LINEAR), 1e-11);
    test_simulation_close(&test);
  }
}

Test(derivatives, a_stencil_blends_first_and_second_derivatives) {
  g_autoptr(GRand) random = g_rand_new_with_seed(2);
  test_simulation test = test_simulation_open(
      NULL, "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: [0.05, 0.025]}");
  const quadratic f = random_quadratic(random, 2), blend = random_quadratic(random, 2);
  anisph_stencil *stencil = anisph_derivatives_stencil(test.instance, ANISPH_QUADRATIC,
                                                       blend.gradient, blend.hessian, NULL);
  g_autofree double *values = sample(&f, test.particles);
  g_autofree double *result = g_new(double, test.particles->count);
  anisph_stencil_apply(stencil, values, result);
  for (size_t i = 0; i < test.particles->owned; i++) {
    double gradient[3];
    evaluate(&f, test.particles, i, gradient);
    const double exact = anisph_vector_dot(blend.gradient, gradient) +
                         anisph_tensor_contract(blend.hessian, f.hessian);
    cr_assert_float_eq(result[i], exact, 1e-9);
  }
  anisph_stencil_destroy(stencil);
  test_simulation_close(&test);
}

Test(derivatives, too_few_neighbours_are_named_by_position) {
  test_simulation test =
      test_simulation_open(NULL, "body: {shape: {use: box, min: [0, 0], max: [8, 2]}, spacing: 1}");
  anisph_derivatives found = {0};
  anisph_error *error = NULL;
  cr_expect(anisph_derivatives_find(test.instance, 0, NULL, ANISPH_LINEAR, &found, &error));
  cr_assert_not(anisph_derivatives_find(test.instance, 0, NULL, ANISPH_QUADRATIC, &found, &error));
  cr_expect_eq(anisph_error_status(error), ANISPH_ERROR_INPUT);
  cr_expect(strstr(anisph_error_message(error), "(0.5, 0.5) has too few neighbours"));
  anisph_error_clear(&error);
  anisph_derivatives_free(&found);
  test_simulation_close(&test);
}

/* On a fine lattice, the sums of V W and of V grad W r are the integrals 1 and I. */
Test(kernel, turned_kernels_are_normalised) {
  const char *kernels[] = {"{use: wendland, rotation: 25, axis: [1, 2, 3]}",
                           "{use: cubic-spline, rotation: 70, axis: [1, 0, 0]}"};
  for (int trial = 0; trial < 4; trial++) {
    const int dimension = 2 + trial % 2, steps = 30, layers = dimension == 3 ? steps : 0;
    test_simulation test = open_box(dimension, 4, 0, kernels[trial / 2]);
    const anisph_support support = anisph_support_of_body(test.instance);
    double volume = 1, sum = 0, moment = 0, cross = 0;
    for (int k = 0; k < dimension; k++) volume *= support.reach[k] / steps;
    for (int x = -steps; x <= steps; x++)
      for (int y = -steps; y <= steps; y++)
        for (int z = -layers; z <= layers; z++) {
          double offset[3] = {x, y, z}, gradient[3];
          for (int k = 0; k < 3; k++) offset[k] *= support.reach[k] / steps;
          sum += volume * anisph_kernel_value(test.instance, &support, offset, gradient);
          moment += volume * gradient[0] * offset[0];
          cross += volume * gradient[0] * offset[1];
        }
    cr_expect_float_eq(sum, 1, 1e-4);
    cr_expect_float_eq(moment, 1, 1e-3);
    cr_expect_float_eq(cross, 0, 1e-3);
    cr_expect_gt(fabs(support.map[ANISPH_XY]) + fabs(support.map[ANISPH_YZ]), 1);
    test_simulation_close(&test);
  }
}

Test(tensor, powers_and_inverses_multiply_back) {
  g_autoptr(GRand) random = g_rand_new_with_seed(3);
  for (int trial = 0; trial < 200; trial++) {
    const int dimension = 2 + trial % 2;
    const double unit[6] = {1, 1, dimension == 3};
    double tensor[6], root[6], inverse[6], product[6], values[3], axes[3][3];
    anisph_tensor_transform(random_quadratic(random, dimension).hessian, unit, tensor);
    for (int k = 0; k < dimension; k++) tensor[k] += 0.01;
    cr_assert(anisph_tensor_is_positive(dimension, tensor));
    anisph_tensor_power(dimension, tensor, 0.5, root);
    const double determinant = anisph_tensor_invert(dimension, tensor, inverse);
    anisph_tensor_transform(root, inverse, product);
    for (int c = 0; c < 6; c++) cr_assert_float_eq(product[c], unit[c], 1e-10);
    anisph_tensor_eigen(dimension, tensor, values, axes);
    cr_assert(values[0] >= values[1] && values[1] >= values[2]);
    cr_assert_float_eq(values[0] * values[1] * (dimension == 3 ? values[2] : 1), determinant,
                       1e-10);
    for (int k = 0; k < dimension; k++) tensor[k] -= 1.001 * values[dimension - 1];
    cr_assert_not(anisph_tensor_is_positive(dimension, tensor));
  }
}
