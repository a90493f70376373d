/* Formulas and quantities, against the same arithmetic in C. */
#include <criterion/criterion.h>
#include <glib.h>
#include <locale.h>
#include <math.h>

#include "simulation.h"

#define BODY "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}\n"

static const double position[3] = {0.7, -1.3, 2.1}, moment = 0.4;

static anisph_formula *formula_of(const test_simulation *test, const char *text) {
  anisph_error *error = NULL;
  anisph_formula *formula = anisph_formula_create(test->instance, text, &error);
  cr_assert(formula, "%s", anisph_error_message(error));
  return formula;
}

static void expect_value(const test_simulation *test, const char *text, double expected) {
  double value = anisph_formula_value(formula_of(test, text), 0, moment, position, NULL);
  cr_expect(fabs(value - expected) <= 1e-12 * fmax(1, fabs(expected)), "%s is %.17g, not %.17g",
            text, value, expected);
}

Test(formulas, follow_the_usual_rules) {
  test_simulation test =
      test_simulation_open(NULL, BODY "define: {late: 2*early, early: -3, r: x*t, s: r + r^2}");
  const double x = position[0], y = position[1], r = x * moment;
  const struct {
    const char *text;
    double value;
  } examples[] = {{"-x^2", -x * x},
                  {"-2^2", -4},
                  {"2^3^2", 512},
                  {"2^-x", pow(2, -x)},
                  {"x^2^3", pow(x, 8)},
                  {"x**2.5", pow(x, 2.5)},
                  {"early^2 - -late", 3},
                  {"1/x^2", 1 / (x * x)},
                  {"log(x)", log(x)},
                  {"erfc(y)", erfc(y)},
                  {"atan2(y, x)", atan2(y, x)},
                  {"mod(y, 1)", y + 2},
                  {"sign(y)*floor(y)", 2},
                  {"min(3, x, y, 1)", y},
                  {"true", 1},
                  {"s - r", r * r},
                  {"x < 0 ? 1 : y < 0 ? 2 : 3", 2},
                  {"0.5 && 1", 1},
                  {"1E-3 + .5", 0.501}};
  for (size_t i = 0; i < G_N_ELEMENTS(examples); i++)
    expect_value(&test, examples[i].text, examples[i].value);
  cr_expect(anisph_formula_value(formula_of(&test, "pi"), 0, 0, NULL, NULL) == G_PI);
  cr_expect(isnan(anisph_formula_value(formula_of(&test, "max(1, log(y))"), 0, 0, position, NULL)));
  test_simulation_close(&test);
}

/* Writes a random formula, and returns its value. */
static double random_formula(GRand *random, int depth, GString *text) {
  int kind = g_rand_int_range(random, depth ? 3 : 0, depth ? 13 : 3);
  if (kind == 0) return g_string_append(text, "t"), moment;
  if (kind == 1) {
    int axis = g_rand_int_range(random, 0, 3);
    return g_string_append_c(text, "xyz"[axis]), position[axis];
  }
  if (kind == 2) {
    int quarters = g_rand_int_range(random, -9, 10);
    return g_string_append_printf(text, "(%de-2)", 25 * quarters), quarters / 4.0;
  }
  static const char *const forms[][3] = {{"(", " + ", ")"},
                                         {"(", " - ", ")"},
                                         {"(", "*", ")"},
                                         {"(", "/(1 + ", "^2))"},
                                         {"max(", ", ", ")"},
                                         {"(-sin(", ")^2*", ")"},
                                         {"(", " > 0.123 ? 1 : ", ")"},
                                         {"(", " < 0.123 ? ", " : -2)"},
                                         {"(", " > 0.123 && ", " < 0.321)"},
                                         {"(", "*-", ")"}};
  const char *const *form = forms[kind - 3];
  double a =
      random_formula(random, g_rand_int_range(random, 0, depth), g_string_append(text, form[0]));
  double b = random_formula(random, depth - 1, g_string_append(text, form[1]));
  g_string_append(text, form[2]);
  const double values[] = {a + b,
                           a - b,
                           a * b,
                           a / (1 + b * b),
                           fmax(a, b),
                           -sin(a) * sin(a) * b,
                           a > 0.123 ? 1 : b,
                           a < 0.123 ? b : -2,
                           a > 0.123 && b < 0.321,
                           a * -b};
  return values[kind - 3];
}

static void expect_same_in_any_lane(const anisph_formula *formula) {
  enum { COUNT = 11 };
  double places[3][COUNT], values[COUNT];
  for (size_t k = 0; k < 3 * COUNT; k++) places[k / COUNT][k % COUNT] = position[k / COUNT];
  anisph_formula_points points = {sizeof points, COUNT, moment,
                                  .position = {places[0], places[1], places[2]}};
  anisph_formula_evaluate(formula, 0, &points, values);
  const double alone = anisph_formula_value(formula, 0, moment, position, NULL);
  cr_expect(values[0] == alone && values[COUNT - 1] == alone);
}

Test(formulas, random_ones_match_c) {
  g_autoptr(GRand) random = g_rand_new_with_seed(7);
  test_simulation test = test_simulation_open(NULL, BODY);
  for (int i = 0; i < 1500; i++) {
    g_autoptr(GString) text = g_string_new("");
    double expected = random_formula(random, 1 + i % 5, text);
    expect_value(&test, text->str, expected);
    expect_same_in_any_lane(formula_of(&test, text->str));
  }
  test_simulation_close(&test);
}

static void *count_wrong_values(void *formula) {
  size_t wrong = 0;
  for (int i = 0; i < 20000; i++) {
    double x = g_random_int_range(0, 1000);
    wrong += anisph_formula_value(formula, 0, i, (double[]){x, 0, 0}, NULL) != x * x + i;
  }
  return GSIZE_TO_POINTER(wrong);
}

Test(formulas, threads_do_not_meet) {
  test_simulation test = test_simulation_open(NULL, BODY "define: {square: x*x}");
  anisph_formula *formula = formula_of(&test, "square + t");
  GThread *threads[3];
  for (size_t i = 0; i < 3; i++) threads[i] = g_thread_new(NULL, count_wrong_values, formula);
  for (size_t i = 0; i < 3; i++) cr_expect_null(g_thread_join(threads[i]));
  test_simulation_close(&test);
}

Test(formulas, know_when_they_switch) {
  test_simulation test = test_simulation_open(NULL, BODY "define: {age: t - 3, on: age > 1}");
  const struct {
    const char *text;
    double after, next;
  } examples[] = {{"t < 0.1 ? x : 0", 0, 0.1}, {"t < 0.1", 0.1, INFINITY},
                  {"2 <= t && t < 5", 2, 5},   {"on*x", 0, 4},
                  {"abs(t - 5) < 1", 4.5, 6},  {"mod(t, 10) < 2", 25, 30},
                  {"mod(t, 10) < 2", 30, 32},  {"x < t", 0, INFINITY},
                  {"sin(t)", 0, INFINITY}};
  for (size_t i = 0; i < G_N_ELEMENTS(examples); i++)
    cr_expect(anisph_formula_next_switch(formula_of(&test, examples[i].text), examples[i].after) ==
                  examples[i].next,
              "%s", examples[i].text);
  test_simulation_close(&test);
}

static void expect_conversions(void) {
  test_simulation test =
      test_simulation_open(NULL, BODY "units: {length: mm, time: ms, mass: g}\ndefine: {a: 1.5}");
  const struct {
    const char *text;
    double value;
  } examples[] = {{"8.242 MPa", 8.242},  {"1e-10 m^2/s", 1e-7}, {"5 µm", 0.005},   {"5μm", 0.005},
                  {"2000 kg/m³", 0.002}, {"1.5 min", 90000},    {"0.1 1/s", 1e-4}, {"3 kPa s", 3},
                  {"180 deg", G_PI},     {"2.5 %", 0.025},      {"a*0.5", 0.75}};
  for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
    double value = anisph_formula_value(formula_of(&test, examples[i].text), 0, 0, NULL, NULL);
    cr_expect(fabs(value / examples[i].value - 1) < 1e-15, "%s is %.17g", examples[i].text, value);
  }
  expect_value(&test, "a*x + 0.25", 1.5 * position[0] + 0.25);
  char text[ANISPH_NUMBER_TEXT_SIZE];
  cr_expect_str_eq(anisph_number_format(0.1, text), "0.1");
  test_simulation_close(&test);
}

Test(quantities, convert_to_the_case_units) { expect_conversions(); }

Test(quantities, ignore_a_locale_with_decimal_commas) {
  g_autofree char *folder = g_dir_make_tmp(NULL, NULL);
  g_autofree char *build = g_strdup_printf("localedef -i de_DE -f ISO-8859-1 '%s/de'", folder);
  g_autofree char *remove = g_strdup_printf("rm -r '%s'", folder);
  g_spawn_command_line_sync(build, NULL, NULL, NULL, NULL);
  g_setenv("LOCPATH", folder, true);
  bool found = setlocale(LC_ALL, "de");
  g_spawn_command_line_sync(remove, NULL, NULL, NULL, NULL);
  if (!found) cr_skip_test("the package locales is missing");
  cr_assert_str_eq(localeconv()->decimal_point, ",");
  expect_conversions();
}
