/* The one number for each particle by which a field is pictured. */
#ifndef REPORT_QUANTITY_H
#define REPORT_QUANTITY_H

#include "scale.h"
#include "surface.h"

typedef struct {
  char *name;
  const char *unit;
  size_t components;
  bool may_be_unknown;
  /* Of the value, a vector's length or a tensor's von Mises value; then of a vector's parts. */
  interval ranges[4];
  int shown; /* which of those */
} quantity;

/* Of quantity: the fields of the summary that `file` holds, or else the volume. */
GArray *quantities_list(const folder *results, const vtu *file);
/* Widens the ranges to what a surface shows of one frame. */
void quantity_survey(quantity *field, const vtu *file, const surface *skin);
/* After the survey: a vector whose length is the same everywhere is shown by a component. */
void quantity_choose(quantity *field);
/* The value at each sample of a surface, NAN where it is unknown. Free with g_free. */
double *quantity_sample(const quantity *field, const vtu *file, const surface *skin);
/* Free with g_free. */
char *quantity_label(const quantity *field);

#endif
