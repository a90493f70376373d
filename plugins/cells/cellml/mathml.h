/* Turns the equations of a description into terms of a graph. */
#ifndef CELLML_MATHML_H
#define CELLML_MATHML_H

#include "description.h"

#include <anisph/program.h>

typedef enum { TERM_UNKNOWN, TERM_UNDER_WAY, TERM_KNOWN } term_progress;

typedef struct {
  term_progress progress;
  anisph_term term;
} memo;

typedef struct {
  const cellml_description *description;
  anisph_graph *graph;
  /* By the index of a root: its value in the units of its source, and its derivative by its clock.
   * The caller sets those of the states and of the time, and any that it overrides. */
  memo *values, *slopes;
  int depth;
  anisph_error **error;
} translation;

void translation_start(translation *self, const cellml_description *description,
                       anisph_graph *graph, anisph_error **error);
void translation_clear(translation *self);
/* `term` is the value in the variable's own units. */
void translation_set(translation *self, const cellml_variable *variable, anisph_term term);
bool translate_variable(translation *self, const cellml_variable *variable, anisph_term *term);
/* The derivative of a state, in its own units for each of `time`. */
bool translate_slope(translation *self, const cellml_variable *state, const cellml_unit *time,
                     anisph_term *term);
/* Its initial value, in its own units. */
bool translate_initial(translation *self, const cellml_variable *variable, anisph_term *term);

/* gain term + shift */
anisph_term term_affine(anisph_graph *graph, double gain, anisph_term term, double shift);

#endif
