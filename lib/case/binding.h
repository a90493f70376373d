/* What a formula or an `at` is tied to once the particles and their fields exist. */
#ifndef ANISPH_CASE_BINDING_H
#define ANISPH_CASE_BINDING_H

#include <anisph/formula.h>
#include <anisph/parameter.h>
#include <glib.h>

#include "case/wall_choice.h"

enum { FORMULA_INPUT_LIMIT = 64 };

typedef struct {
  const anisph_particles *particles;
  const double *inputs[FORMULA_INPUT_LIMIT];  /* for each name of anisph_formula_input */
  const double *scalars[FORMULA_INPUT_LIMIT]; /* for each name of formula_scalar */
  const anisph_wall_choice *wall;             /* the `at` beside it, or NULL */
} formula_binding;

formula_binding *formula_binding_of(const anisph_formula *formula);
/* The names that it takes for named scalars; NULL past the last. Where a formula may name fields,
 * a name is an input until formula_make_scalar moves it here, and the later inputs move up. */
const char *formula_scalar(const anisph_formula *formula, size_t index);
void formula_make_scalar(anisph_formula *formula, size_t input);
/* The error for a name that is no scalar, in a formula that may name no field. `scalars` holds the
 * names that would do, or is NULL. */
bool formula_refuse_name(const anisph_formula *formula, const char *name, const GPtrArray *scalars,
                         anisph_error **error);
/* anisph_formula_evaluate for the points from `first` on among `count` whose positions never
 * change. A formula that is evaluated there again and again stores its terms of position alone. */
void formula_evaluate_fixed(const anisph_formula *formula, size_t component,
                            const anisph_formula_points *points, size_t first, size_t count,
                            double *values);
bool formula_uses_position(const anisph_formula *formula);
/* Fails if it has read a table outside its range since the last call. A formula that names fields
 * or scalars may have done so for a trial state, so it only sets `doubtful`, and formula_check_at
 * then judges the state that stands. */
bool formula_check_ranges(const anisph_formula *formula, bool *doubtful, anisph_error **error);
bool formula_check_at(const anisph_formula *formula, const anisph_formula_points *points,
                      anisph_error **error);
/* The unit of a component that is one quantity, as `2 m`, which may as well be a field; or NULL. */
const char *formula_lone_unit(const anisph_formula *formula, size_t component);
/* The range of the formula's parameter if `value` lies outside it; else NULL. */
const char *formula_range_missed(const anisph_formula *formula, double value);
/* The defines named by a formula that may name fields, which they would hide; NULL past the last.
 */
const char *formula_define(const anisph_formula *formula, size_t index);
/* Advice on an input that is no field, from `fields` and the defines. Free with g_free. */
char *formula_suggest(const anisph_formula *formula, const char *wrong, const char *const *fields,
                      size_t count);

#endif
