/* The frozen tangent as a sparse matrix over the particles, handed to a linear solver. All calls
 * but the second are collective. */
#ifndef ANISPH_SOLID_FACTORISATION_H
#define ANISPH_SOLID_FACTORISATION_H

#include "frozen.h"

#include <anisph/solver.h>

typedef struct factorisation factorisation;

/* Call factorisation_destroy on *result, also after a failure. */
bool factorisation_create(const solid *body, factorisation **result, anisph_error **error);
void factorisation_destroy(factorisation *self);
anisph_factor_result factorisation_build(factorisation *self, const frozen_state *frozen,
                                         anisph_error **error);
/* An iterative solver finds out only now that the tangent is indefinite. */
anisph_factor_result factorisation_solve(factorisation *self, const quad *force, quad *result,
                                         anisph_error **error);

#endif
