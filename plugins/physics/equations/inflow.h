/* What enters a state through the walls, for the measure `inflow`. */
#ifndef ANISPH_EQUATIONS_INFLOW_H
#define ANISPH_EQUATIONS_INFLOW_H

#include "plan.h"

typedef struct {
  anisph_inflow offer;
  model *model;
  size_t state;
  double *y;  /* room for a vector */
  plan *plan; /* made at the first use */
  double *values;
} inflow_meter;

/* The `measure` of the offer, whose context is the meter. */
bool inflow_measure(void *context, double time, const anisph_wall_choice *at, double *inflow,
                    anisph_error **error);
/* Warns where a `flux` stands under a factor that its writer may not have reckoned with. */
void inflow_check_factors(const model *self);

#endif
