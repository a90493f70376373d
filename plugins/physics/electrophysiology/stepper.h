/* Advances a batch of cells by the exponential midpoint rule: second order, and Rush-Larsen for
 * gates. Each cell has its own error control, so its result does not depend on its batch. */
#ifndef ELECTROPHYSIOLOGY_STEPPER_H
#define ELECTROPHYSIOLOGY_STEPPER_H

#include <anisph/cell.h>

enum { STATE_LIMIT = 256 }; /* a batch and its work space lie on the stack */

typedef struct {
  void (*rates)(const void *self, const anisph_cell_batch *batch);
  const void *model;
  size_t state_count;
  double tolerance;       /* on v: how far the rule may differ from Euler's in one step */
  const double *stimulus; /* added to dv/dt */
  const double *loose;    /* 1, or 0 where v is held */
} cell_stepper;

/* Advances the first `count` cells by `dt` of the model's time; the others need valid states only.
 * Returns the largest difference from Euler's rule that a single step of `dt` gives. */
double cell_stepper_advance(const cell_stepper *stepper, size_t count, double dt,
                            anisph_cell_values *state);

#endif
