/* The observer that keeps a run safe: it asks the caller whether to go on, saves checkpoints, and
 * holds a copy of a recent good state, for when a step fails or is cut short. */
#ifndef ANISPH_RUN_SAFEKEEPING_H
#define ANISPH_RUN_SAFEKEEPING_H

#include "run/checkpoint.h"
#include <anisph/simulation.h>

typedef struct {
  const anisph_options *options;
  checkpoints *saved;
  double last_save; /* by the wall clock */
  bool is_running;  /* within anisph_simulation_run, and not anisph_simulation_advance */
  bool stopped_between_steps;
  state_copy good;
  bool good_is_started;
  size_t good_rows, good_snapshots;
  double next_copy; /* by the wall clock */
} safekeeping;

observer safekeeping_observer(safekeeping *self);
/* Passes a plugin's progress on to the caller, as a listener's `on_progress`. */
bool safekeeping_on_progress(void *self, const char *activity, double fraction,
                             anisph_error **error);
bool safekeeping_copy(safekeeping *self, anisph_error **error);
/* Goes back to the copy; false if there is none. */
bool safekeeping_restore(safekeeping *self);
/* After a failure. If it is a stop in mid-step, goes back to the copy, saves it, and says so in
 * *error. */
void safekeeping_stop(safekeeping *self, anisph_error **error);

#endif
