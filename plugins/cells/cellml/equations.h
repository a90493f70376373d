/* A model's rates as terms, in the form that a cell has: with the tissue's stimulus in place of its
 * own, and with the decay of each gate. */
#ifndef CELLML_EQUATIONS_H
#define CELLML_EQUATIONS_H

#include "roles.h"

#include <anisph/program.h>

/* A variable that the case sets: to `value`, or to the next of the parameter inputs. */
typedef struct {
  const cellml_variable *variable;
  bool varies;
  double value;
} cellml_override;

/* A gate's rate is linear in its own state. That of a voltage gate depends on nothing else but v.
 */
typedef enum { NO_GATE, GATE, VOLTAGE_GATE } state_kind;

/* The inputs of the terms are the states, the stimulus, and then the overrides that vary. */
typedef struct {
  anisph_graph *graph;
  size_t state_count, input_count;
  double *initial;
  anisph_term *rates;
  anisph_term *decays; /* -d rate / d state, or 0 */
  state_kind *kinds;
  bool coupled; /* by implicit.h */
} cellml_equations;

/* For a `trial`, overrides that vary keep the file's values. Clear it afterwards, on failure too.
 */
bool equations_build(cellml_equations *self, const cellml_description *description,
                     const cellml_roles *roles, const cellml_override *overrides,
                     size_t override_count, bool trial, anisph_error **error);
void equations_clear(cellml_equations *self);

#endif
