/* A model's equations made fast: what depends on v alone comes from a table, and the rest from a
 * program that runs on a whole batch. */
#ifndef CELLML_KINETICS_H
#define CELLML_KINETICS_H

#include "equations.h"

#include <anisph/cell.h>

typedef struct {
  size_t state_count, input_count;
  size_t first_start; /* among the inputs, if the equations are coupled; else past them */
  size_t column_count, row_width;
  anisph_program *columns; /* of v */
  anisph_program *rest;    /* of the equations' inputs, and then the columns */
  size_t *outputs;         /* of `rest`: s for the rate of state s, state_count + s for its decay */
  size_t output_count;
  size_t *gates; /* the states whose rate is column[2 k] - column[2 k + 1] state, for the k-th */
  size_t gate_count;
  double lowest, rows_per_v; /* of the table */
  double *rows;
  bool *rough; /* for each row: the columns are not straight enough from it to the next */
} cellml_kinetics;

/* The voltage in mV is scale v + offset. Changes the graph and the terms of `equations`. */
void kinetics_compile(cellml_kinetics *self, cellml_equations *equations, double scale,
                      double offset);
/* The `rates` of anisph_cell. On any thread. */
void kinetics_rates(const cellml_kinetics *self, const anisph_cell_batch *batch);
void kinetics_clear(cellml_kinetics *self);

#endif
