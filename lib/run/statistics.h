/* Each field's extremes, total and error. Vectors and tensors count by their magnitude. */
#ifndef ANISPH_RUN_STATISTICS_H
#define ANISPH_RUN_STATISTICS_H

#include "time/loop.h"

enum { HISTORY_TOTAL, HISTORY_MIN, HISTORY_MAX, HISTORY_SIZE };

typedef struct {
  const anisph_field *field;
  double *history; /* a block: the first total, and the least and greatest value so far */
  double min, max, total;
  const anisph_formula *exact;
  double error_l2, error_max;
} field_statistics;

typedef struct {
  anisph_instance *root;
  GArray *fields; /* of field_statistics, for those that are not private */
} statistics;

bool statistics_init(statistics *self, anisph_instance *root, anisph_error **error);
void statistics_clear(statistics *self);
/* Scans after every step. */
observer statistics_observer(statistics *self);
void statistics_forget_extremes(statistics *self);
/* Updates the extremes of the fields that change, or of all if the state is `observed`. Fails on a
 * field or scalar that is not finite, and if a table was read beyond its range. */
bool statistics_scan(statistics *self, bool observed, double time, anisph_error **error);
void statistics_total(statistics *self, bool initial);
/* Finds the errors against `exact`. */
bool statistics_compare(statistics *self, double time, anisph_error **error);

#endif
