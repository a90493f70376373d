/* Programs and derivatives, against the C library and against differences. */
#include <anisph/program.h>
#include <criterion/criterion.h>
#include <float.h>
#include <glib.h>
#include <math.h>

#include "simulation.h"

enum { POINTS = 301 };

static const struct {
  const char *name;
  double (*unary)(double), (*binary)(double, double);
} functions[] = {
#define UNARY(name)                                                                                \
  { #name, name, NULL }
#define BINARY(name)                                                                               \
  { #name, NULL, name }
    UNARY(sqrt),  UNARY(cbrt),   UNARY(exp),          UNARY(expm1),        UNARY(log),
    UNARY(log1p), UNARY(log2),   UNARY(log10),        UNARY(sin),          UNARY(cos),
    UNARY(tan),   UNARY(asin),   UNARY(acos),         UNARY(atan),         UNARY(sinh),
    UNARY(cosh),  UNARY(tanh),   UNARY(asinh),        UNARY(acosh),        UNARY(atanh),
    UNARY(erf),   UNARY(erfc),   UNARY(floor),        UNARY(ceil),         UNARY(round),
    UNARY(j0),    UNARY(j1),     {"abs", fabs, NULL}, {"min", NULL, fmin}, {"max", NULL, fmax},
    BINARY(pow),  BINARY(atan2), BINARY(hypot)};

static double by_library(size_t f, double a, double b) {
  return functions[f].unary ? functions[f].unary(a) : functions[f].binary(a, b);
}

static bool near(double value, double wanted, double margin) {
  return isnan(wanted) ? isnan(value) : fabs(value - wanted) <= margin;
}

Test(programs, match_the_library_and_its_slopes_in_any_lane) {
  g_autoptr(GRand) random = g_rand_new_with_seed(3);
  double a[POINTS], b[POINTS], values[3][POINTS];
  for (size_t i = 0; i < POINTS; i++)
    a[i] = g_rand_double_range(random, -3, 3), b[i] = g_rand_double_range(random, -3, 3);
  for (size_t f = 0; f < G_N_ELEMENTS(functions); f++) {
    anisph_graph *graph = anisph_graph_create();
    anisph_term x = anisph_graph_input(graph, 0, false), y = anisph_graph_input(graph, 1, false);
    anisph_term call = anisph_graph_call(graph, functions[f].name, x, y);
    anisph_term terms[] = {call, anisph_graph_derivative(graph, call, x),
                           anisph_graph_derivative(graph, call, y)};
    anisph_program *program = anisph_program_create(graph, terms, 3);
    anisph_program_run(program, POINTS, (const double *[]){a, b},
                       (double *[]){values[0], values[1], values[2]});
    for (size_t i = 0; i < POINTS; i++) {
      double wanted = by_library(f, a[i], b[i]), h = 1e-7, alone[3];
      cr_assert(near(values[0][i], wanted, 5 * DBL_EPSILON * fabs(wanted)), "%s",
                functions[f].name);
      anisph_program_run(program, 1, (const double *[]){a + i, b + i},
                         (double *[]){alone, alone + 1, alone + 2});
      cr_assert(near(alone[0], values[0][i], 0), "%s alone", functions[f].name);
      double slopes[] = {by_library(f, a[i] + h, b[i]) - by_library(f, a[i] - h, b[i]),
                         by_library(f, a[i], b[i] + h) - by_library(f, a[i], b[i] - h)};
      for (size_t k = 0; k < 2 && !isnan(wanted); k++)
        cr_assert(near(values[1 + k][i], slopes[k] / (2 * h), 1e-5 * (1 + fabs(slopes[k] / h))),
                  "slope of %s at %g", functions[f].name, a[i]);
    }
    anisph_program_destroy(program);
    anisph_graph_destroy(graph);
  }
}

/* All the products are alive at once, so the registers outgrow the stack. */
Test(programs, of_any_size_run) {
  enum { TERMS = 700 };
  anisph_graph *graph = anisph_graph_create();
  anisph_term x = anisph_graph_input(graph, 0, false), products[TERMS];
  anisph_term sum = anisph_graph_input(graph, 1, true);
  for (int k = 0; k < TERMS; k++)
    products[k] = anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, x, anisph_graph_number(graph, k));
  for (int k = 0; k < TERMS; k++) sum = anisph_graph_apply(graph, ANISPH_OP_ADD, sum, products[k]);
  anisph_program *program = anisph_program_create(graph, (anisph_term[]){sum, x, sum}, 3);
  double points[POINTS], values[3][POINTS], offset = 0.5;
  for (size_t i = 0; i < POINTS; i++) points[i] = i;
  anisph_program_run(program, POINTS, (const double *[]){points, &offset},
                     (double *[]){values[0], values[1], values[2]});
  for (size_t i = 0; i < POINTS; i++)
    cr_assert(values[0][i] == offset + 0.5 * i * TERMS * (TERMS - 1) && values[1][i] == i &&
              values[2][i] == values[0][i]);
  anisph_program_destroy(program);
  anisph_graph_destroy(graph);
}

Test(programs, store_costly_terms_of_fixed_inputs_alone) {
  anisph_graph *graph = anisph_graph_create();
  anisph_term x = anisph_graph_input(graph, 0, false), t = anisph_graph_input(graph, 1, true);
  anisph_term costly = anisph_graph_call(graph, "exp", anisph_graph_call(graph, "sin", x, 0), 0);
  anisph_term cheap = anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, x, x), found[4];
  anisph_term whole = anisph_graph_apply(
      graph, ANISPH_OP_ADD, anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, costly, t), cheap);
  cr_expect(anisph_graph_find_fixed(graph, &whole, 1, (bool[]){true, false}, found, 4) == 1 &&
            found[0] == costly);
  anisph_graph_destroy(graph);
}
