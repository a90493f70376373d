/* Each solver on block matrices whose solution is known. */
#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>

typedef struct {
  anisph_matrix matrix;
  GArray *first, *columns, *values;
} test_matrix;

/* Springs between particles within `reach`, stiffest along the pair, plus `shift` on the diagonal.
 * `drift` breaks the symmetry. */
static test_matrix make_matrix(const anisph_particles *particles, size_t b, double reach,
                               double shift, double drift) {
  test_matrix made = {.first = g_array_new(false, true, sizeof(size_t)),
                      .columns = g_array_new(false, true, sizeof(uint32_t)),
                      .values = g_array_new(false, true, sizeof(double))};
  anisph_neighbours found = {0};
  double inverse = 1 / (reach * reach), metric[6] = {inverse, inverse, inverse};
  g_array_set_size(made.first, particles->owned + 1);
  for (uint32_t i = 0; i < particles->owned; i++) {
    double diagonal[9] = {0};
    anisph_neighbours_find(particles, i, metric, &found);
    for (const anisph_neighbour *j = found.items; j < found.items + found.count; j++) {
      g_array_append_val(made.columns, j->index);
      for (size_t k = 0; k < b * b; k++) {
        double value =
            -((k / b == k % b) * (1 + drift * j->offset[0]) + j->offset[k / b] * j->offset[k % b]) /
            j->distance2;
        g_array_append_val(made.values, value);
        diagonal[k] -= value;
      }
    }
    for (size_t k = 0; k < b; k++) diagonal[k * b + k] += shift;
    g_array_append_val(made.columns, i);
    g_array_append_vals(made.values, diagonal, b * b);
    g_array_index(made.first, size_t, i + 1) = made.columns->len;
  }
  anisph_neighbours_free(&found);
  made.matrix = (anisph_matrix){sizeof made.matrix,
                                b,
                                (size_t *)made.first->data,
                                (uint32_t *)made.columns->data,
                                (double *)made.values->data,
                                drift == 0,
                                1e-12,
                                0};
  return made;
}

static void free_matrix(test_matrix *made) {
  g_array_unref(made->first);
  g_array_unref(made->columns);
  g_array_unref(made->values);
}

/* The solution for the right side of x = sin(index). Free with g_free. */
static double *solve(anisph_instance *solver, const anisph_matrix *matrix, size_t count) {
  size_t b = matrix->block;
  g_autofree double *right = g_new0(double, count *b);
  double *solution = g_new0(double, count *b);
  for (size_t i = 0; i < count; i++)
    for (size_t k = matrix->row_first[i] * b * b; k < matrix->row_first[i + 1] * b * b; k++) {
      size_t column = matrix->columns[k / (b * b)] * b + k % b;
      right[i * b + k / b % b] += matrix->values[k] * sin(column);
    }
  anisph_error *error = NULL;
  cr_assert_eq(anisph_solver_factor(solver, matrix, &error), ANISPH_FACTOR_DONE);
  cr_assert(anisph_solver_solve(solver, right, solution, &error), "%s",
            anisph_error_message(error));
  return solution;
}

static test_simulation open_box(const char *corner) {
  return test_simulation_open(
      NULL, "body: {shape: {use: box, min: [0, 0, 0], max: [%s]}, spacing: 1, jitter: 0.2}",
      corner);
}

/* One instance meets a new pattern, block size or symmetry at each turn. */
Test(solver, finds_a_known_solution) {
  test_simulation test = open_box("12, 11, 9");
  const char *names[] = {"direct", "krylov"};
  size_t count = test.particles->count;
  for (size_t n = 0; n < G_N_ELEMENTS(names); n++) {
    anisph_instance *solver = anisph_instance_create(test.instance, "solver", names[n], NULL);
    for (size_t turn = 0; turn < 8; turn++) {
      size_t b = turn & 4 ? 3 : 1;
      test_matrix made =
          make_matrix(test.particles, b, turn & 1 ? 1.5 : 1.9, 0.1, turn & 2 ? 0.2 : 0);
      g_autofree double *solution = solve(solver, &made.matrix, count);
      for (size_t i = 0; i < count * b; i++)
        cr_assert_float_eq(solution[i], sin(i), 1e-8, "%s, turn %zu", names[n], turn);
      free_matrix(&made);
    }
  }
  test_simulation_close(&test);
}

Test(solver, direct_tells_an_indefinite_or_singular_matrix_and_recovers) {
  test_simulation test = open_box("6, 5, 4");
  anisph_instance *solver = anisph_solver_choose(test.instance, 2, 27, true, NULL);
  const double shifts[] = {-0.5, 0, 1e-6};
  for (size_t k = 0; k < G_N_ELEMENTS(shifts); k++) {
    test_matrix made = make_matrix(test.particles, 2, 1.9, shifts[k], 0);
    anisph_error *error = NULL;
    cr_assert_eq(anisph_solver_factor(solver, &made.matrix, &error),
                 shifts[k] > 0 ? ANISPH_FACTOR_DONE : ANISPH_FACTOR_INDEFINITE);
    cr_assert_null(error);
    free_matrix(&made);
  }
  test_simulation_close(&test);
}

Test(solver, only_a_scalar_in_a_large_3d_body_is_iterated_on) {
  anisph_particles cube = {3, .total = 1000000, .spacing = {1, 1, 1}, .high = {100, 100, 100}};
  anisph_particles square = {2, .total = 250000, .spacing = {1, 1, 1}, .high = {500, 500}};
  anisph_particles film = {3, .total = 21600, .spacing = {8, 8, 1}, .high = {480, 480, 6}};
  cr_assert(anisph_solver_estimate(&cube, 1, 57).iterate);
  cr_assert_not(anisph_solver_estimate(&square, 1, 21).iterate);
  cr_assert_not(anisph_solver_estimate(&film, 3, 200).iterate);
}
