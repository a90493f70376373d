/* Solves (shift - J) x = right, with J the Jacobian of a model's rates. All calls are collective.
 */
#ifndef ANISPH_EQUATIONS_JACOBIAN_H
#define ANISPH_EQUATIONS_JACOBIAN_H

#include "plan.h"

typedef struct jacobian jacobian;

/* Holds no matrix until the first factorisation. Unless it is `whole` it leaves out the lagged
 * operators. Free with jacobian_destroy. */
jacobian *jacobian_create(model *owner, const plan *rates, bool whole);
void jacobian_destroy(jacobian *self);
/* The work of a factorisation and of a solve, in weights of a stencil. */
void jacobian_estimate(const jacobian *self, double *factor, double *solve);
/* With J at the vector `y`. */
anisph_factor_result jacobian_factor(jacobian *self, double time, double *y, double shift,
                                     anisph_error **error);
/* Turns the vector `right` into x. */
bool jacobian_solve(jacobian *self, double *right, anisph_error **error);

#endif
