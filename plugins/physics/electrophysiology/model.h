/* One item of the "cell" registry as the tissue sees it: checked, with its time unit and the values
 * of its parameters. */
#ifndef ELECTROPHYSIOLOGY_MODEL_H
#define ELECTROPHYSIOLOGY_MODEL_H

#include "stepper.h"

#include <anisph/physics.h>

/* One parameter that may differ between cells. */
typedef struct {
  const anisph_formula *formula;
  size_t offset;  /* of its anisph_cell_parameter, if it is a row of the model's table */
  bool uniform;   /* one value for all particles and all time */
  bool live;      /* changes with time, and is sampled at each step */
  double *values; /* at the start: one batch of them if uniform, else one for each particle */
} cell_parameter;

typedef struct {
  anisph_instance *instance;
  anisph_cell methods;
  double time_unit; /* in the case's time */
  size_t state_count;
  cell_parameter *parameters; /* the rows of the table, and then those that `methods` lists */
  size_t row_count, parameter_count;
} cell_model;

bool model_open(cell_model *model, anisph_instance *cell, anisph_error **error);
/* Evaluates the parameters, and lets the model build its tables. Collective. */
bool model_prepare(cell_model *model, anisph_error **error);
/* Advances one batch. `parameters` has a batch of values for each. A cell takes shorter steps
 * where one would differ from Euler's by more than `tolerance` mV. On any thread. */
void model_advance(const cell_model *model, const double *const *parameters, double tolerance,
                   cell_drive *drive, anisph_cell_values *state);

#endif
