/* Cell models spread over the particles: which one is where, their state fields and their step.
 *
 * Models share the fields whose names they share. The field v has the scale of the first model. */
#ifndef ELECTROPHYSIOLOGY_CELLS_H
#define ELECTROPHYSIOLOGY_CELLS_H

#include "model.h"

/* An entry of `regions`. */
typedef struct {
  anisph_formula *where;
  anisph_instance *cell;
} cell_region;

extern const anisph_parameter region_parameters[];

typedef struct {
  cell_model model;
  const anisph_formula *where; /* NULL for the first kind, which fills what the others leave */
  double gain, shift;          /* the model's own v is gain v + shift */
  anisph_field *fields[STATE_LIMIT];
  double *states[STATE_LIMIT];
} cell_kind;

typedef struct {
  const anisph_particles *particles;
  cell_kind *kinds;
  size_t kind_count;
  uint8_t *kind_of; /* of each particle */
  double *v;
  double voltage_scale, voltage_offset; /* the voltage in mV is scale v + offset */
} cell_population;

/* Some cells of one range, and what drives them, in the case's time. See cell_drive. */
typedef struct {
  size_t count;
  uint32_t particle[ANISPH_RANGE_MAX]; /* ascending */
  double dt[ANISPH_RANGE_MAX], stimulus[ANISPH_RANGE_MAX], inflow[ANISPH_RANGE_MAX];
  double loose[ANISPH_RANGE_MAX];
  double error[ANISPH_RANGE_MAX]; /* result, in mV */
} cell_list;

/* Opens the models of `cell` and of the list of cell_region, and adds their states as fields. */
bool cells_declare(cell_population *cells, anisph_instance *owner, anisph_instance *cell,
                   const anisph_list *regions, anisph_error **error);
/* Places the kinds, and puts every cell into its model's initial state. Collective. */
bool cells_prepare(cell_population *cells, anisph_instance *owner, anisph_error **error);
/* `initial` maps states to formulas, which are taken at `time`. Collective. */
bool cells_set_initial(cell_population *cells, const anisph_list *initial, double time,
                       anisph_error **error);
/* The first moment after `time` at which a parameter switches. */
double cells_next_switch(const cell_population *cells, double time);
/* Advances the listed cells, with their parameters at `time` and the tolerance of
 * model_advance. On any thread. */
void cells_advance(const cell_population *cells, double time, double tolerance, cell_list *list);

#endif
