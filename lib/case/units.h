/* Quantities such as "8.242 MPa", and their values in a case's units. */
#ifndef ANISPH_CASE_UNITS_H
#define ANISPH_CASE_UNITS_H

#include <anisph/error.h>

/* A case chooses the units of the first four. */
enum { UNIT_LENGTH, UNIT_TIME, UNIT_MASS, UNIT_CURRENT, UNIT_BASES };
enum { UNIT_TEMPERATURE = UNIT_BASES, UNIT_AMOUNT, UNIT_LUMINOSITY, UNIT_ANGLE, UNIT_DIMENSIONS };

/* "length", "time", "mass" and "current", and their SI units. */
extern const char *const unit_dimensions[UNIT_BASES];
extern const char *const unit_si[UNIT_BASES];

typedef struct {
  double scale[UNIT_BASES]; /* of the case's units, in SI */
} unit_system;

typedef struct {
  double power[UNIT_DIMENSIONS];
} unit_dimension;

/* What a unit says of its quantity. */
typedef struct {
  unit_dimension dimension;
  bool has_offset; /* degrees Celsius or Fahrenheit */
  bool is_energy;  /* it is spelt with watts, joules or calories */
} unit_kind;

/* A value becomes (value + offset) factor - origin. */
typedef struct {
  double offset, factor, origin;
  unit_kind kind;
} unit_conversion;

bool units_choose(unit_system *system, size_t base, const char *unit, anisph_error **error);
/* From the unit `written`, for a parameter whose table row has the unit `wanted`. */
bool units_find_conversion(const unit_system *system, const char *written, const char *wanted,
                           unit_conversion *conversion, anisph_error **error);
double units_apply(const unit_conversion *conversion, double value);
/* Both in one. */
bool units_convert(const unit_system *system, const char *written, const char *wanted,
                   double *value, anisph_error **error);
/* Whether a parameter with this unit takes bare numbers in it, and not in the case's units. */
bool units_are_fixed(const char *wanted);
/* Whether UDUNITS reads `text` as it stands. */
bool units_know(const char *text);
/* Of a unit in a table row; NULL is a pure number. False if it is unknown. */
bool units_dimension(const char *unit, unit_dimension *found);

/* a times b to the `power`. */
unit_dimension dimension_times(unit_dimension a, unit_dimension b, double power);
/* Angles count as pure numbers. */
bool dimensions_agree(unit_dimension a, unit_dimension b);
/* As "length^2/time". Free with g_free. */
char *dimension_describe(unit_dimension described);

/* unit_spelling.c */

/* A unit as people write it, in the spelling of UDUNITS. */
typedef struct {
  char *likely;
  char *other;      /* a second reading, or NULL */
  const char *both; /* if neither is much likelier: what the two mean, and how to write each */
  bool is_energy;
} unit_readings;

/* False if `text` is not names, small powers and brackets. */
bool unit_respell(const char *text, unit_readings *readings);
void unit_readings_clear(unit_readings *readings);

#endif
