#ifndef ELECTROPHYSIOLOGY_FORMULAS_H
#define ELECTROPHYSIOLOGY_FORMULAS_H

#include <anisph/field.h>
#include <anisph/formula.h>
#include <glib.h>
#include <string.h>

/* Whether a formula keeps its values for the whole run: it names no t, and no field that changes.
 */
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

#endif
