/* An approximate inverse of the tangent stiffness: a factorisation, or multigrid.
 *
 * It is built from a frozen copy of the state, with the stress made linear in the strain, and kept
 * for as long as it serves. So it needs no stress term, the halo can build its own share, and a
 * resumed run gets the same one. Calls with an `error`, and preconditioner_freeze, are collective.
 */
#ifndef ANISPH_SOLID_PRECONDITIONER_H
#define ANISPH_SOLID_PRECONDITIONER_H

#include "frozen.h"

#include <anisph/solver.h>

/* The numbers that are carried from one solve to the next. */
typedef struct {
  double fingerprint; /* of the frozen state; 0 if there is none */
  double alteration;  /* how far the tangent had to be changed to be positive definite */
  double factorises;  /* 1 once multigrid has been given up */
  double pace;        /* the iterations that a digit took when it was fresh; 0 if not yet known */
  double latest_pace; /* likewise in the last solve that told, whatever its age */
  double waste;       /* the iterations that a fresh one would have saved since */
} preconditioner_memory;

typedef struct {
  frozen_state frozen;
  preconditioner_memory *memory, built;
  double most_iterations;      /* of one solve, beyond which multigrid is given up */
  struct multigrid *multigrid; /* NULL if it is not used */
  struct factorisation *factorisation;
} preconditioner;

/* `choice` is that of the key `preconditioner`. */
bool preconditioner_prepare(preconditioner *self, solid *body, int choice, anisph_error **error);
void preconditioner_destroy(preconditioner *self);

/* Whether it has no frozen state, or a fresh one would pay. */
bool preconditioner_is_worn(const preconditioner *self);
/* Whether it is not worn, and is built from the frozen state that the host holds. */
bool preconditioner_is_ready(const preconditioner *self);
void preconditioner_wear_out(preconditioner *self);
/* The bulk modulus is about to grow manyfold: turns to a factorisation, if that is affordable. */
void preconditioner_expect_stiffening(preconditioner *self);
/* Whether it is multigrid. */
bool preconditioner_iterates(const preconditioner *self);
/* `rate` turns a move into a velocity. */
void preconditioner_freeze(preconditioner *self, const trial *state, double rate);
/* Leaves other values in the supports. */
anisph_factor_result preconditioner_build(preconditioner *self, anisph_error **error);
/* result = M^-1 force */
bool preconditioner_apply(preconditioner *self, const quad *force, quad *result,
                          anisph_error **error);

/* How a linear solve should use it: the directions to keep, the most iterations, and the iterations
 * to expect for each digit. */
int preconditioner_directions(const preconditioner *self);
int preconditioner_iterations(const preconditioner *self);
double preconditioner_pace(const preconditioner *self);
/* Whether the frozen tangent was not positive definite, a sign of buckling. */
bool preconditioner_is_altered(const preconditioner *self);
/* Tells it how a linear solve went. */
void preconditioner_note(preconditioner *self, int iterations, double digits, bool converged);

#endif
