/* A cell model spread over the particles: its state fields, its parameters and its step. */
#ifndef ELECTROPHYSIOLOGY_CELLS_H
#define ELECTROPHYSIOLOGY_CELLS_H

#include "stepper.h"
#include "stimuli.h"

#include <anisph/physics.h>

/* Where the values of one anisph_cell_parameter come from. */
typedef struct {
  size_t offset;              /* of the member in the model */
  const anisph_formula *live; /* if they change with time, to be sampled at each step */
  double *values; /* else one batch of them, or one for each particle and a batch more */
  bool uniform;
} parameter_source;

typedef struct {
  anisph_instance *instance;
  anisph_cell model;
  double time_unit; /* in the case's time */
  size_t count, state_count;
  anisph_field *fields[STATE_LIMIT];
  double *states[STATE_LIMIT];
  parameter_source *sources;
  size_t source_count;
} cell_population;

/* Checks the model of the instance `cell`, and adds its states as fields of `owner`. */
bool cells_declare(cell_population *cells, anisph_instance *owner, anisph_instance *cell,
                   anisph_error **error);
/* `initial` maps states to formulas, and is a parameter of `owner`. */
bool cells_prepare(cell_population *cells, anisph_instance *owner, const anisph_list *initial,
                   anisph_error **error);
/* Advances a range from `time` by dt, with a tolerance on v as in cell_stepper, and returns what
 * cell_stepper_advance does. On any thread. */
double cells_advance(const cell_population *cells, anisph_range range, double time, double dt,
                     double tolerance, const applied_stimuli *applied);

#endif
