/* Motion with inertia. */
#ifndef ANISPH_SOLID_DYNAMIC_H
#define ANISPH_SOLID_DYNAMIC_H

#include "forces.h"

typedef struct {
  anisph_formula *displacement, *velocity;
} initial_state;

bool dynamic_prepare(solid *self, anisph_error **error);
/* Goes on from a checkpoint of an earlier release. */
bool dynamic_upgrade(void *data, int minor, double time, anisph_error **error);
bool dynamic_advance(void *data, double time, double dt, anisph_error **error);
bool dynamic_settle(void *data, double time, bool observed, anisph_error **error);
double dynamic_step_limit(void *data, double time);
bool dynamic_observe(void *data, double time, anisph_error **error);

#endif
