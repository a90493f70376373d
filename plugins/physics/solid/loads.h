/* The values of supports and loads, from the case's formulas and from other plugins. */
#ifndef ANISPH_SOLID_LOADS_H
#define ANISPH_SOLID_LOADS_H

#include "forces.h"

/* The loads a `share` of the way from one time to another. They start from nothing if `from` is
 * -INFINITY. */
typedef struct {
  double from, to, share;
} load;

/* Evaluates the supports' formulas and the weight. Held walls get the velocity `rate` times their
 * move since `earlier`. With `all` false, skips formulas that do not use t. */
void walls_load(solid *self, load now, load earlier, double rate, bool all);
/* The first switch of a formula after `time`. */
double walls_next_event(void *data, double time);

/* Updates the loads that depend on the motion, for forces at this trial. Collective. */
void loads_follow(const solid *self, const trial *state);

/* For a step of the leapfrog method, between forces_spread and the kick: finds the pressures that
 * the cavities' laws ask for one step on, and adds the kick of their change to
 * `velocity`. Collective. */
bool cavities_kick(const solid *self, const trial *state, double kick, quad *velocity,
                   anisph_error **error);

#endif
