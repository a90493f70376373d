/* A field at the vertices of the model, over the frames that are shown. */
#ifndef REPORT_QUANTITY_H
#define REPORT_QUANTITY_H

#include "model.h"
#include "units.h"

#include <anisph/field.h>

typedef struct {
  char *name;
  shown_unit unit;
  size_t components;
  bool may_be_unknown;
  bool is_constant;  /* it has one frame, which holds for all */
  GPtrArray *frames; /* each has `components` values for every vertex; NAN where unknown */
  /* Of the value, a vector's length or a tensor's von Mises value; then of each component. */
  interval ranges[1 + ANISPH_TENSOR];
  int shown; /* which of those */
} quantity;

/* Of quantity: the fields of the summary that `file` holds, or else one that shows the body. */
GArray *quantities_list(const folder *results, const vtu *file);
/* Takes the next frame. Faults are reported through the file. */
bool quantity_read(quantity *field, vtu *file, const model *body);
/* After the last frame: settles the ranges and the unit, and what to show. */
void quantity_survey(quantity *field, const folder *results, const model *body);
/* Orders a list so that what tells most comes first. */
int quantity_compare(const void *first, const void *second);
static inline bool quantity_is_uniform(const quantity *field) {
  return interval_is_flat(field->ranges[field->shown]);
}

const double *quantity_frame(const quantity *field, unsigned index);
/* What is shown at each vertex. Free with g_free. */
double *quantity_sample(const quantity *field, unsigned index, const model *body);
/* The range of what is shown, in its unit. */
interval quantity_scale(const quantity *field);
/* Free with g_free. */
char *quantity_label(const quantity *field);

#endif
