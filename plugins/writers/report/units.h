/* The unit in which people would write a value: kPa for g/(mm ms^2). */
#ifndef REPORT_UNITS_H
#define REPORT_UNITS_H

#include "folder.h"

typedef struct {
  const char *name;
  double factor; /* turns a value of the results into that unit */
} shown_unit;

/* For values of about the size `largest`, in a `unit` of the summary. Where there is no better one,
 * that unit itself. */
shown_unit units_choose(const folder *results, const char *unit, double largest);
/* A pressure in mmHg, as that of blood is given. */
shown_unit units_of_blood(const folder *results, const char *unit);

#endif
