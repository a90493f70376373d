/* The solution of Laplace's equation that is 0 on the inner wall and 1 on the outer one, with no
 * flux through the rest, and its gradient. */
#ifndef FIBRES_TRANSMURAL_H
#define FIBRES_TRANSMURAL_H

#include "surfaces.h"

#include <anisph/field.h>

typedef struct {
  anisph_instance *instance;
  anisph_instance *scheme; /* NULL for the cheapest way that suits the body */
  wall_side (*side_of)(const void *context, const anisph_wall_point *point); /* on any thread */
  const void *context;
} transmural_problem;

/* Fills `depth`, and `gradient` at the owned particles. Collective. */
bool transmural_solve(const transmural_problem *problem, anisph_field *depth,
                      double *const gradient[3], anisph_error **error);

#endif
