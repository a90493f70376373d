/* The formulas that parameters hold. */
#ifndef ANISPH_CASE_FORMULA_H
#define ANISPH_CASE_FORMULA_H

#include <stdatomic.h>

#include "case/binding.h"
#include "case/scope.h"

enum { FORMULA_COMPONENT_LIMIT = 9, FIXED_TERM_LIMIT = 6 };
/* The inputs of a component's programs: the built-in symbols, and then these. */
enum {
  FIRST_FIELD = SYMBOL_BUILT_IN,
  FIRST_SCALAR = FIRST_FIELD + FORMULA_INPUT_LIMIT,
  FIRST_FIXED = FIRST_SCALAR + FORMULA_INPUT_LIMIT,
  PROGRAM_INPUTS = FIRST_FIXED + FIXED_TERM_LIMIT
};

/* What evaluations leave behind, on any thread. None of it changes a value. */
typedef struct {
  _Atomic(size_t) sampled;        /* points, until `fixed_values` is filled */
  _Atomic(double *) fixed_values; /* each fixed term at all points */
  _Atomic(bool) evaluated;        /* since formula_check_ranges */
  anisph_error *out_of_range;
} formula_traces;

typedef struct {
  expression source;
  unsigned uses;
  anisph_program *whole;        /* NULL for a constant */
  anisph_program *fixed, *rest; /* its terms of position alone, and it from those; or NULL */
  size_t fixed_count;
  GArray *switches;
  formula_traces *traces;
} formula_component;

struct anisph_formula {
  scope *names;
  place at;
  const char *range;
  unsigned uses, words; /* words: a bit for each component that is its row's word */
  size_t count;
  formula_component components[FORMULA_COMPONENT_LIMIT];
  GPtrArray *inputs, *scalars, *defines;
  formula_binding *binding;
};

/* `range` may be NULL. Free with formula_destroy. */
anisph_formula *formula_new(scope *names, place at, const char *range);
void formula_destroy(anisph_formula *formula);
/* Adds the next component. */
bool formula_append(anisph_formula *formula, const expression *component, anisph_error **error);
/* Marks the components that are the row's `word`, and makes `resolved` say all that the formula
 * does.
 */
void formula_note_reading(anisph_formula *formula, node *resolved, unsigned words,
                          const char *word);
/* Multiplies a formula of one component by `factor`, in the resolved case too. */
void formula_rescale(anisph_formula *formula, double factor);
/* Whether `value` lies in an interval such as "(0, 1]", or `range` is NULL. */
bool range_holds(const char *range, double value);

/* The moments at which `term` jumps, or a table in it has a kink. Free with g_array_unref. */
GArray *switches_find(const anisph_graph *graph, anisph_term term);
double switches_next(const GArray *switches, double time);

#endif
