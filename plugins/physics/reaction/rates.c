/* Checks of `rates` and `initial`, within an entry and against the others. */
#include "rates.h"

#include <anisph/dimension.h>
#include <anisph/program.h>
#include <glib.h>
#include <math.h>

size_t position_in(const anisph_list *map, const char *name) {
  size_t k = 0;
  while (k < map->count && strcmp(map->names[k], name) != 0) k++;
  return k;
}

double next_switch_in(const anisph_list *formulas, double time) {
  double next = INFINITY;
  for (size_t k = 0; k < formulas->count; k++)
    next = fmin(next, anisph_formula_next_switch(formula_at(formulas, k), time));
  return next;
}

bool check_name_is_free(const char *name, const anisph_formula *formula, anisph_error **error) {
  if (!anisph_formula_hides(formula, name)) return true;
  return anisph_formula_refuse(formula, error,
                               "no rate could use '%s', since a define or a number has its name; "
                               "rename one of them",
                               name);
}

bool rates_declare(const anisph_list *rates, const anisph_list *initial, anisph_error **error) {
  for (size_t k = 0; k < initial->count; k++) {
    const char *name = initial->names[k];
    anisph_dimension_hold(formula_at(initial, k), name, ANISPH_OF_FIELD, NULL);
    if (position_in(rates, name) < rates->count) continue;
    g_autofree char *advice = anisph_name_suggest(name, rates->names, rates->count);
    return anisph_formula_refuse(formula_at(initial, k), error,
                                 "'%s' has no entry in 'rates' (0 keeps it fixed); %s", name,
                                 advice);
  }
  for (size_t k = 0; k < rates->count; k++) {
    anisph_dimension_hold(formula_at(rates, k), rates->names[k], ANISPH_OF_FIELD, "1/s");
    ANISPH_TRY(check_name_is_free(rates->names[k], formula_at(rates, k), error));
  }
  return true;
}

static double *values_of(const anisph_instance *instance, const char *name) {
  return anisph_field_values(anisph_field_find(anisph_instance_particles(instance), name), 0);
}

/* Whether a field holds its `initial` at all owned particles, or at each either that or zero. */
static bool check_start(const anisph_instance *instance, const anisph_list *initial, size_t entry,
                        bool or_zero, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  const double *u = values_of(instance, initial->names[entry]);
  double wanted[ANISPH_RANGE_MAX], start = anisph_instance_timing(instance)->start;
  bool holds = true;
  for (size_t first = 0; holds && first < particles->owned; first += ANISPH_RANGE_MAX) {
    anisph_range range = {first, MIN(first + ANISPH_RANGE_MAX, particles->owned)};
    anisph_formula_sample(formula_at(initial, entry), 0, start, range, wanted);
    for (size_t i = first; i < range.end; i++)
      holds &= u[i] == wanted[i - first] || (or_zero && u[i] == 0);
  }
  if (!holds)
    anisph_formula_refuse(formula_at(initial, entry), error,
                          "'%s' gets other starting values elsewhere too; give 'initial' once",
                          initial->names[entry]);
  return anisph_ranks_agree(particles, holds, error);
}

bool fields_start(const anisph_instance *instance, const anisph_list *initial,
                  anisph_error **error) {
  for (size_t k = 0; k < initial->count; k++)
    ANISPH_TRY(check_start(instance, initial, k, true, error) &&
               anisph_formula_fill(formula_at(initial, k), 0,
                                   anisph_instance_timing(instance)->start,
                                   values_of(instance, initial->names[k]), error));
  return true;
}

/* A formula that names fields or scalars may give other values by now. */
bool fields_check_start(const anisph_instance *instance, const anisph_list *initial,
                        anisph_error **error) {
  for (size_t k = 0; k < initial->count; k++)
    ANISPH_TRY(anisph_formula_input(formula_at(initial, k), 0) ||
               check_start(instance, initial, k, false, error));
  return true;
}

void rates_offer(anisph_instance *instance, const anisph_list *rates) {
  for (size_t k = 0; k < rates->count; k++) {
    g_autofree char *topic = g_strconcat(RATE_TOPIC, rates->names[k], NULL);
    anisph_offer_add(instance, topic, formula_at(rates, k), NULL);
  }
}

static anisph_term input_of_name(void *graph, const char *name) {
  return anisph_graph_input(graph, g_str_hash(name), false);
}

static anisph_term any_derivative(void *graph, anisph_space_operator kind, anisph_term coefficient,
                                  anisph_term operand) {
  anisph_term marked =
      anisph_graph_call(graph, "atan2", anisph_graph_input(graph, kind, true), operand);
  return anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, coefficient, marked);
}

/* Equal terms of a graph are one. */
static bool are_the_same(const anisph_formula *a, const anisph_formula *b) {
  anisph_graph *graph = anisph_graph_create();
  anisph_formula_meanings meanings = {sizeof meanings, graph, input_of_name, any_derivative};
  anisph_term first = anisph_formula_term(a, 0, graph, &meanings);
  bool same = first == anisph_formula_term(b, 0, graph, &meanings) &&
              first != anisph_graph_number(graph, 0);
  anisph_graph_destroy(graph);
  return same;
}

bool rates_check_overlap(anisph_instance *instance, const anisph_list *rates,
                         anisph_error **error) {
  for (size_t k = 0; k < rates->count; k++) {
    const char *name = rates->names[k];
    g_autofree char *topic = g_strconcat(RATE_TOPIC, name, NULL);
    g_autofree char *defined = g_strconcat(DEFINED_TOPIC, name, NULL);
    const anisph_formula *own = formula_at(rates, k), *other;
    if (anisph_offer_take(instance, defined, 0))
      return anisph_formula_refuse(
          own, error, "'%s' is defined by a formula in `fields`, so it can have no rate", name);
    for (size_t n = 0; (other = anisph_offer_take(instance, topic, n)); n++)
      if (other != own && are_the_same(own, other))
        anisph_instance_warn(
            instance,
            "two entries give '%s' the same rate, and so it changes twice as fast; "
            "the rates of all entries add up, so give each term once",
            name);
  }
  return true;
}
