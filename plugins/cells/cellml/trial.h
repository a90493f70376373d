/* Finds how long a step a model can take, from trial beats of a single cell at shorter and shorter
 * ones. */
#ifndef CELLML_TRIAL_H
#define CELLML_TRIAL_H

#include "kinetics.h"

#include <anisph/instance.h>

typedef struct {
  const cellml_kinetics *kinetics;
  const double *initial;
  double millivolt, millisecond; /* in the model's v and time */

  int halvings, most_halvings; /* of the longest step: for the first trial, and for the last */

  double step;           /* result, in the model's time */
  double error;          /* result: the last difference from half that step, in mV */
  double *fastest_decay; /* result: of each state during the beat */
} beat_trial;

/* False only if the user stops it. Collective. */
bool trial_run(beat_trial *self, anisph_instance *instance, anisph_error **error);
/* Whether the step that it found is as accurate as it should be. */
bool trial_has_converged(const beat_trial *self);

#endif
