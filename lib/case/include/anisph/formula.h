/* Formulas of the case file. All calls but anisph_formula_fill may run on any thread. */
#ifndef ANISPH_FORMULA_H
#define ANISPH_FORMULA_H

#include <anisph/base.h>

ANISPH_BEGIN

/* Where to evaluate. Each array holds `count` values; a NULL array reads as zeros. */
typedef struct {
  size_t size;
  size_t count;
  double time;
  const double *position[3];
  const double *normal[3];     /* nx, ny, nz, on a wall */
  const double *const *inputs; /* one array for each name of anisph_formula_input */
} anisph_formula_points;

/* A scalar formula of the position, the normal and the time, for anisph_formula_evaluate and
 * anisph_formula_value. It lives as long as the instance. On the calling thread. */
ANISPH_API anisph_formula *anisph_formula_create(anisph_instance *instance, const char *text,
                                                 anisph_error **error);

/* 1 for a scalar, 1 to 3 for a vector, 1, 4 or 9 for a matrix. */
ANISPH_API size_t anisph_formula_components(const anisph_formula *formula);
/* True when it uses t or a named scalar. Where it may name fields too, that holds from `prepare`
 * on: until a scalar has been added, its name counts as a field's. */
ANISPH_API bool anisph_formula_uses_time(const anisph_formula *formula);
/* True when the value may differ between particles: it uses the position, a normal or a field. */
ANISPH_API bool anisph_formula_uses_place(const anisph_formula *formula);
/* The fields that it names, as written; NULL past the last. */
ANISPH_API const char *anisph_formula_input(const anisph_formula *formula, size_t index);
/* The field and component behind that name; NULL past the last. From `prepare` on. */
ANISPH_API const anisph_field *anisph_formula_input_field(const anisph_formula *formula,
                                                          size_t index, size_t *component);
/* Whether a component is the `word` of its parameter's row. It then reads as 0. */
ANISPH_API bool anisph_formula_is_word(const anisph_formula *formula, size_t component);
/* Whether `name` means a define, a variable or a number in formulas, and so would hide a field. */
ANISPH_API bool anisph_formula_hides(const anisph_formula *formula, const char *name);
/* The first time after `time` at which a comparison of t with a constant flips, or a table of t has
 * a kink; else INFINITY. */
ANISPH_API double anisph_formula_next_switch(const anisph_formula *formula, double time);

ANISPH_API void anisph_formula_evaluate(const anisph_formula *formula, size_t component,
                                        const anisph_formula_points *points, double *values);
/* One value of a formula that names no field. `position` and `normal` may be NULL. */
ANISPH_API double anisph_formula_value(const anisph_formula *formula, size_t component, double time,
                                       const double *position, const double *normal);
/* The values at a range of particles, fields included, from values[0] on. Usable from `prepare`. */
ANISPH_API void anisph_formula_sample(const anisph_formula *formula, size_t component, double time,
                                      anisph_range range, double *values);
/* The values at all particles, halo included, on all threads. One that is not finite, or is outside
 * the parameter's range, is an input error that names the position. Collective. */
ANISPH_API bool anisph_formula_fill(const anisph_formula *formula, size_t component, double time,
                                    double *values, anisph_error **error);

/* Sets an input error at the formula's place in the case, and returns false. */
ANISPH_API bool anisph_formula_refuse(const anisph_formula *formula, anisph_error **error,
                                      const char *format, ...) ANISPH_PRINTF(3, 4);

ANISPH_END

#endif
