/* The stencil against the rows that it was given, for every way in which it stores them. */
#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>
#include <string.h>

enum { WIDEST = 40 };

typedef enum { EQUAL, REPEATED, BANDED, SCATTERED, MIXED, KINDS } row_kind;

typedef struct {
  row_kind kind;
  size_t count;
  bool balanced; /* each row adds up to zero */
} recipe;

static double noise(size_t a, size_t b) {
  return fmod(fabs(43758.5453 * sin(12.9898 * a + 78.233 * b)), 1);
}

static row_kind kind_of(const recipe *how, size_t row) {
  if (row < 50 || row + 50 >= how->count) return SCATTERED;
  return how->kind == MIXED ? (row_kind)(MIXED * noise(row / 37 + row / 53, 0)) : how->kind;
}

/* Columns come in no order and may recur, and some scattered rows are empty. */
static size_t make_row(const recipe *how, size_t row, uint32_t *columns, double *weights) {
  row_kind kind = kind_of(how, row);
  size_t width = kind == SCATTERED ? (WIDEST - 1) * noise(row, 1) : 12;
  double sum = 0;
  for (size_t k = 0; k < width; k++) {
    columns[k] =
        kind == SCATTERED ? how->count * noise(row, k + 2) : row - 40 + (size_t)(80 * noise(1, k));
    sum += weights[k] = noise(kind <= REPEATED ? 0 : row, k + 100) - 0.3;
  }
  columns[width] = row;
  weights[width] = how->balanced ? -sum : 0;
  return width + 1;
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  uint32_t columns[WIDEST];
  double weights[WIDEST];
  for (size_t i = range.begin; i < range.end; i++) {
    if (i > range.begin && kind_of(context, i) == REPEATED && kind_of(context, i - 1) == REPEATED)
      anisph_stencil_rows_repeat(rows);
    else
      anisph_stencil_rows_add(rows, make_row(context, i, columns, weights), columns, weights);
  }
  return true;
}

static double dot(size_t count, const uint32_t *columns, const double *weights,
                  const double *values) {
  double sum = 0;
  for (size_t k = 0; k < count; k++) sum += weights[k] * values[columns[k]];
  return sum;
}

static test_simulation test;

static void open_body(void) {
  test = test_simulation_open(NULL,
                              "body: {shape: {use: box, min: [0, 0], max: [61, 47]}, spacing: 1}");
}

static void close_body(void) { test_simulation_close(&test); }

TestSuite(stencil, .init = open_body, .fini = close_body);

Test(stencil, products_and_rows_match_what_was_given) {
  size_t count = test.particles->count;
  g_autofree double *values = g_new(double, 3 * count);
  double *whole = values + count, *part = whole + count, weights[WIDEST];
  uint32_t columns[WIDEST];
  for (size_t i = 0; i < count; i++) values[i] = noise(i, 7);
  for (row_kind kind = 0; kind < KINDS; kind++) {
    recipe how = {kind, count, false};
    anisph_stencil *stencil = anisph_stencil_create(test.particles, give_rows, &how, NULL);
    anisph_stencil_apply(stencil, values, whole);
    anisph_stencil_apply_range(stencil, values, (anisph_range){101, 1500}, part);
    for (size_t i = 101; i < 1500; i++) cr_assert_eq(part[i - 101], whole[i]);
    for (size_t i = 0; i < count; i++) {
      double expected = dot(make_row(&how, i, columns, weights), columns, weights, values),
             size = 0;
      cr_assert_float_eq(whole[i], expected, 1e-13, "kind %d, row %zu", kind, i);
      size_t width = anisph_stencil_row(stencil, i, columns, weights);
      cr_assert_leq(width, anisph_stencil_width(stencil));
      cr_assert_float_eq(dot(width, columns, weights, values), expected, 1e-13);
      for (size_t k = 0; k < width; k++) size += fabs(weights[k]);
      for (size_t k = 1; k < width; k++) cr_assert_lt(columns[k - 1], columns[k]);
      cr_assert_leq(size, anisph_stencil_measure(stencil)->radius * (1 + 1e-14));
    }
    anisph_stencil_destroy(stencil);
  }
}

Test(stencil, balanced_rows_take_a_constant_to_zero_exactly) {
  size_t count = test.particles->count;
  g_autofree double *values = g_new(double, 2 * count);
  for (size_t i = 0; i < count; i++) values[i] = 293.15;
  anisph_stencil *stencil =
      anisph_stencil_create(test.particles, give_rows, &(recipe){MIXED, count, true}, NULL);
  anisph_stencil_apply(stencil, values, values + count);
  for (size_t i = 0; i < count; i++) cr_assert_eq(values[count + i], 0);
  anisph_stencil_destroy(stencil);
}

Test(stencil, equal_rows_take_little_room_however_they_are_given) {
  double bytes[KINDS];
  for (row_kind kind = 0; kind < KINDS; kind++) {
    anisph_stencil *stencil = anisph_stencil_create(
        test.particles, give_rows, &(recipe){kind, test.particles->count, true}, NULL);
    bytes[kind] = anisph_stencil_measure(stencil)->bytes;
    anisph_stencil_destroy(stencil);
  }
  cr_assert_eq(bytes[EQUAL], bytes[REPEATED]);
  cr_assert_lt(bytes[EQUAL], bytes[BANDED] / 5);
}

static bool give_no_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                         anisph_error **error) {
  (void)rows;
  return !context || anisph_error_set(error, ANISPH_ERROR_INPUT, "failed from %zu", range.begin);
}

Test(stencil, faults_of_the_task_are_errors) {
  anisph_error *error = NULL;
  cr_assert_null(anisph_stencil_create(test.particles, give_no_rows, NULL, &error));
  cr_assert(strstr(anisph_error_message(error), "one row for each"));
  anisph_error_clear(&error);
  cr_assert_null(anisph_stencil_create(test.particles, give_no_rows, &test, &error));
  cr_assert(strstr(anisph_error_message(error), "failed from 0"));
  anisph_error_clear(&error);
  recipe too_many = {SCATTERED, 2 * test.particles->count, false};
  cr_assert_null(anisph_stencil_create(test.particles, give_rows, &too_many, &error));
  cr_assert(strstr(anisph_error_message(error), "no particle"));
  anisph_error_clear(&error);
}
