/* Linearly implicit steps for the states that are stiff together, such as Markov chains and fast
 * buffers, where a decay for each state alone would need very short steps. */
#ifndef CELLML_IMPLICIT_H
#define CELLML_IMPLICIT_H

#include "equations.h"

/* Replaces the rate of every state but v and the gates of v alone by its mean over a step. That
 * adds the step, and each state at its start, to the end of the inputs. */
void implicit_couple(cellml_equations *equations, const cellml_roles *roles);

#endif
