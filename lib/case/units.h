/* Quantities such as "8.242 MPa", and their values in a case's units. */
#ifndef ANISPH_CASE_UNITS_H
#define ANISPH_CASE_UNITS_H

#include <anisph/error.h>

enum { UNIT_BASES = 4 };

/* "length", "time", "mass" and "current", and their SI units. */
extern const char *const unit_dimensions[UNIT_BASES];
extern const char *const unit_si[UNIT_BASES];

typedef struct {
  double scale[UNIT_BASES]; /* of the case's units, in SI */
} unit_system;

bool units_choose(unit_system *system, size_t base, const char *unit, anisph_error **error);
/* Converts *value from the unit `written` for a parameter whose table row has the unit `wanted`. */
bool units_convert(const unit_system *system, const char *written, const char *wanted,
                   double *value, anisph_error **error);
/* Whether a parameter with this unit takes bare numbers in it, and not in the case's units. */
bool units_are_fixed(const char *wanted);

#endif
