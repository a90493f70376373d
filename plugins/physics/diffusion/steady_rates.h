/* A steady case cannot be split, so `reaction` hands each rate to the entry that diffuses that
 * field, which solves with it as a further source. Each topic ends with the field's name. */
#ifndef ANISPH_PHYSICS_STEADY_RATES_H
#define ANISPH_PHYSICS_STEADY_RATES_H

#define STEADY_RATE_TOPIC "steady-rate:"     /* offers an anisph_formula */
#define STEADY_SOLVER_TOPIC "steady-solver:" /* offered by an entry that takes those */

#endif
