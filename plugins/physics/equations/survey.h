/* What the symbol says of the equations in their present state. */
#ifndef ANISPH_EQUATIONS_SURVEY_H
#define ANISPH_EQUATIONS_SURVEY_H

#include "plan.h"

/* It lives in a block, so it holds only doubles. */
typedef struct {
  double radius; /* no eigenvalue of the rates' Jacobian is much larger in size */
  double decay;  /* the part of that which each state's even derivatives and reactions explain */
  double own_rate[STATE_LIMIT];  /* the largest effect of a state on its own rate */
  double term_size[STATE_LIMIT]; /* of the terms of a rate, before they cancel */
} findings;

typedef struct {
  model *model;
  GArray *entries;      /* of the symbol */
  plan *plan;           /* for the entries, the states, and their roughness */
  bool directed;        /* the symbol depends on the direction of the wave */
  double first, second; /* the largest sizes that a first and a second derivative have */
  findings *found;
} survey;

/* Collective, as all these are. */
bool survey_create(survey *self, model *owner);
void survey_clear(survey *self);
/* Fills `found`, and sets the model's damping speeds. */
void survey_take(const survey *self, double time, double *y);
/* Fails, naming the state and the place, if ever shorter waves grow ever faster. */
bool survey_check_growth(const survey *self, double time, double *y, anisph_error **error);

#endif
