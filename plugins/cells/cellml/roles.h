/* Which variables of a description are the states, the time, the voltage and the stimulus. */
#ifndef CELLML_ROLES_H
#define CELLML_ROLES_H

#include "description.h"

/* The file's value is gain y + shift, for the y that the tissue keeps. */
typedef struct {
  const cellml_variable *variable;
  char *name;
  const char *unit; /* for labels, or NULL */
  double gain, shift;
} cellml_state;

typedef struct {
  GArray *states; /* the first is v */
  const cellml_variable *clock;
  cellml_unit time_unit;           /* of the rates: 1 ms, or the file's own if that is no time */
  bool timed;                      /* the file's time has the dimension of one */
  bool in_millivolts;              /* v is; else it is as the file has it, with no dimension */
  const cellml_variable *stimulus; /* NULL if the model has none */
} cellml_roles;

/* `voltage` and `stimulus` are the user's choices, or NULL. Clear it afterwards, on failure too. */
bool roles_find(cellml_roles *self, const cellml_description *description,
                const cellml_variable *voltage, const cellml_variable *stimulus,
                anisph_error **error);
void roles_clear(cellml_roles *self);

static inline cellml_state *roles_state(const cellml_roles *self, size_t index) {
  return &g_array_index(self->states, cellml_state, index);
}

#endif
