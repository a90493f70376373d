/* Questions about formulas that several parts of electrophysiology ask. From `prepare` on. */
#ifndef ELECTROPHYSIOLOGY_FORMULAS_H
#define ELECTROPHYSIOLOGY_FORMULAS_H

#include <anisph/field.h>
#include <anisph/formula.h>
#include <glib.h>
#include <string.h>

/* Whether a formula keeps its values for the whole run: it names no t and no field that changes. */
static inline bool formula_is_fixed(const anisph_formula *formula,
                                    const anisph_particles *particles) {
  const char *input;
  for (size_t k = 0; (input = anisph_formula_input(formula, k)); k++) {
    g_autofree char *name = g_strndup(input, strcspn(input, "."));
    const anisph_field *field = anisph_field_find(particles, name);
    if (!field || !(anisph_field_describe(field)->flags & ANISPH_FIELD_CONSTANT)) return false;
  }
  return !anisph_formula_uses_time(formula);
}

/* Fills one component at all particles, and refuses a formula that is not fixed. Collective. */
static inline bool formula_fill_fixed(const anisph_formula *formula, size_t component,
                                      const anisph_particles *particles, const char *what,
                                      double *values, anisph_error **error) {
  if (!formula_is_fixed(formula, particles))
    return anisph_formula_refuse(
        formula, error, "%s may vary in space, but not with t or with a field that changes", what);
  return anisph_formula_fill(formula, component, 0, values, error);
}

#endif
