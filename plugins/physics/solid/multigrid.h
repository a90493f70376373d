/* A preconditioner whose cost is linear in the particles: see multigrid.c. All calls but the second
 * are collective. */
#ifndef ANISPH_SOLID_MULTIGRID_H
#define ANISPH_SOLID_MULTIGRID_H

#include "frozen.h"

#include <anisph/solver.h>

typedef struct multigrid multigrid;

/* Call multigrid_destroy on *result, also after a failure. */
bool multigrid_create(const solid *body, multigrid **result, anisph_error **error);
void multigrid_destroy(multigrid *self);
anisph_factor_result multigrid_build(multigrid *self, const frozen_state *frozen,
                                     anisph_error **error);
bool multigrid_apply(multigrid *self, const quad *force, quad *result, anisph_error **error);

#endif
