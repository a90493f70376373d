/* The dimensions of fields that the user names, such as a temperature or a concentration.
 *
 * A field takes the dimension of the first quantity that sets it. A plugin says how each of its
 * formulas relates to the field, and the host refuses a case whose quantities disagree, naming both
 * places. Bare numbers are in the case's units, and fit any dimension. */
#ifndef ANISPH_DIMENSION_H
#define ANISPH_DIMENSION_H

#include <anisph/base.h>

ANISPH_BEGIN

typedef enum {
  ANISPH_OF_FIELD = 1,
  ANISPH_OF_CAPACITY = 2, /* what turns the field into an amount in each volume, as J/(m^3 K) */
} anisph_dimension_factor;

/* Says that `formula`, whose row has the unit "*", has the dimension of `unit` times the `factors`
 * of the field or named scalar `name`. A NULL formula is passed over; a NULL unit is 1. Call it in
 * `declare`.
 *
 *   a value          ANISPH_OF_FIELD                        NULL
 *   a rate           ANISPH_OF_FIELD                        "1/s"
 *   a heat flux      ANISPH_OF_FIELD | ANISPH_OF_CAPACITY   "m/s"
 *   a conductivity   ANISPH_OF_CAPACITY                     "m2/s"
 *   a velocity       0                                      "m/s" */
ANISPH_API void anisph_dimension_hold(const anisph_formula *formula, const char *name,
                                      unsigned factors, const char *unit);
/* For a field in a fixed `unit`, such as "mV". If the quantities in `formula` give it the dimension
 * of `unit` times `per`, such as "1/s" or NULL, this returns true, and from then on the formula
 * gives `unit` times the case's unit of `per`. Its row has the unit "*". Call it once, in
 * `declare`. */
ANISPH_API bool anisph_dimension_convert(anisph_formula *formula, const char *unit,
                                         const char *per);

ANISPH_END

#endif
