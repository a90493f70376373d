/* Static motion, as the entry sees it. All calls but the last three are collective. */
#ifndef ANISPH_SOLID_STATICS_H
#define ANISPH_SOLID_STATICS_H

#include "solid.h"

/* The choices of the key `preconditioner`. */
enum { AUTOMATIC, FACTORISATION, MULTIGRID };

typedef struct statics statics;

/* NULL with an error. Call statics_destroy on *result either way. */
bool statics_create(solid *body, double tolerance, int choice, statics **result,
                    anisph_error **error);
bool statics_settle(statics *self, double time, bool observed, anisph_error **error);
/* The second Piola-Kirchhoff stress of the last equilibrium. */
const anisph_field *statics_stress(const statics *self);
double statics_step_limit(const statics *self);
void statics_destroy(statics *self);

#endif
