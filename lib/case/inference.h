/* The dimension of a formula, from those of its quantities. */
#ifndef ANISPH_CASE_INFERENCE_H
#define ANISPH_CASE_INFERENCE_H

#include "case/scope.h"

/* A bare number is in the case's units, and may stand for any dimension. So may the factor of 1
 * that people leave out before x or t. */
typedef enum {
  DIMENSION_UNKNOWN,
  DIMENSION_LIKELY, /* if those factors are pure numbers */
  DIMENSION_SURE,
} certainty;

typedef struct {
  unit_kind kind;
  certainty certainty;
  bool written;      /* a quantity of the case decides it */
  bool names_fields; /* and so do their dimensions */
  bool mixed;        /* a bare number other than 0 is added to a quantity, or stands in its place */
  double number;     /* of a constant that is written out; else no number */
} inferred;

typedef struct {
  /* The dimension of a field or scalar; NULL if it has none. May be NULL itself. */
  const unit_dimension *(*field)(void *context, const char *name);
  void *context;
  /* Set where two sure dimensions that differ are added or compared. */
  bool clash;
  unit_dimension clashing[2];
} inference;

inferred inference_run(inference *self, const scope *names, const expression *whole);
/* Whether quantities alone, and pure factors, give a formula this dimension. */
bool inference_gives(const scope *names, const expression *whole, unit_dimension wanted);
/* Warns of a formula whose quantities disagree among themselves, or with the unit of its key. */
void inference_check(scope *names, const expression *whole, place at, value_rules rules);

/* Holds the formulas to what anisph_dimension_hold was told of them, and forgets that.
 * `fixed_unit` gives the unit of a field that has one of its own, such as "mV"; else NULL. */
bool dimensions_check(scope *names, const char *(*fixed_unit)(void *context, const char *name),
                      void *context, anisph_error **error);

#endif
