/* The case's `tables`: two columns of a file, as a function that formulas call. */
#ifndef ANISPH_CASE_TABLE_H
#define ANISPH_CASE_TABLE_H

#include <anisph/csv.h>
#include <anisph/parameter.h>

#include "case/functions.h"
#include "case/node.h"
#include "case/units.h"

enum { BETWEEN_LINEAR, BETWEEN_STEP };
enum { BEYOND_ERROR, BEYOND_HOLD, BEYOND_ZERO, BEYOND_EXTEND, BEYOND_REPEAT };

/* An entry of `tables`, as it is written. */
typedef struct {
  const char *file, *x, *y, *x_unit, *y_unit;
  int between, outside;
} table_settings;

extern const anisph_parameter table_parameters[];

typedef struct case_table {
  formula_function value, slope;
  formula_function outside; /* the argument where it is out of range, and elsewhere no number */
  place at;
  char *file;
  int between, beyond;
  size_t rows;
  double *x, *y;  /* in the case's units; x rises */
  GArray *kinks;  /* some of x */
  unit_kind kind; /* of y */
  bool has_unit;
  const char *converted_scales[2]; /* "degC" or "degF" if x or y was turned into kelvins */
  bool in_degrees; /* y is a temperature that was left in degrees Celsius or Fahrenheit */
} case_table;

/* What a table needs to know of its case. */
typedef struct {
  const unit_system *units;
  bool in_kelvin;      /* the case gives some temperature with a unit */
  GPtrArray *warnings; /* takes messages */
} table_context;

/* `name` must outlive the table. Free with table_destroy. */
case_table *table_create(const char *name, place at, const table_settings *settings,
                         const anisph_csv *csv, table_context context, anisph_error **error);
void table_destroy(case_table *table);

/* Gives the table its functions. */
void table_define_functions(case_table *table, const char *name);
void table_find_kinks(case_table *table);
/* The nearest argument beyond `x`, on the side of `direction` (1 or -1), at which the function has
 * a kink or a jump, or its range ends; else infinite. */
double table_next_kink(const case_table *table, double x, int direction);
/* Sets the error for an argument outside the range, and returns false. */
bool table_refuse_argument(const case_table *table, double x, anisph_error **error);

#endif
