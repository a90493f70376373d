/* Making the formulas that parameters hold. */
#ifndef ANISPH_CASE_FORMULA_H
#define ANISPH_CASE_FORMULA_H

#include "case/binding.h"
#include "case/scope.h"

/* Among an expression's `uses`: it may name no field, so its unknown names are named scalars. */
enum { USES_SCALARS = USES_ANY + 1 };

/* A moment at which a comparison flips, again and again if it has a period. */
typedef struct {
  double time, period;
} time_switch;

/* `range` may be NULL. Free with formula_destroy. */
anisph_formula *formula_new(const scope *names, place at, const char *range);
void formula_destroy(anisph_formula *formula);
/* Adds the next component. */
bool formula_append(anisph_formula *formula, const expression *component, anisph_error **error);
/* Whether `value` lies in an interval such as "(0, 1]", or `range` is NULL. */
bool range_holds(const char *range, double value);

/* Adds the switches of those comparisons that depend on the time alone. */
void switches_find(const scope *names, const GPtrArray *comparisons, GArray *switches);
double switches_next(const GArray *switches, double time);

#endif
