/* Advances a batch of cells by the exponential midpoint rule: second order, and Rush-Larsen for
 * gates. Each cell has its own step and error control, so its result does not depend on its batch.
 */
#ifndef ELECTROPHYSIOLOGY_STEPPER_H
#define ELECTROPHYSIOLOGY_STEPPER_H

#include <anisph/cell.h>

enum { STATE_LIMIT = 256 }; /* a batch and its work space lie on the stack */

/* What drives each cell of a batch through one advance, in the model's own time and v. */
typedef struct {
  _Alignas(64) anisph_cell_values dt; /* 0 for a cell that only fills the batch */
  anisph_cell_values stimulus;        /* added to dv/dt, and shown to the model */
  anisph_cell_values inflow;          /* added to dv/dt: the current from the neighbours */
  anisph_cell_values loose;           /* 1, or 0 where v is held */
  anisph_cell_values error; /* result: how far v differs from Euler's rule in one step of dt */
} cell_drive;

typedef struct {
  void (*rates)(const void *self, const anisph_cell_batch *batch);
  const void *model;
  const double *const *parameters;
  size_t state_count;
  double tolerance; /* the `error` above which a cell takes shorter steps */
} cell_stepper;

void cell_stepper_advance(const cell_stepper *stepper, cell_drive *drive,
                          anisph_cell_values *state);

#endif
