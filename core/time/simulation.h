/* A simulation, as the files of this folder share it. */
#ifndef ANISPH_TIME_SIMULATION_H
#define ANISPH_TIME_SIMULATION_H

#include "run/results.h"
#include <anisph/physics.h>
#include <anisph/simulation.h>

typedef struct {
  bool steady; /* first, where the word that stands for the group goes */
  double start, end, step, tolerance;
  anisph_instance *integrator, *solver;
} time_settings;

typedef struct {
  const char *length, *time, *mass, *current;
} unit_settings;

typedef struct {
  const char *title;
  unit_settings units;
  anisph_list define;
  body_settings body;
  anisph_list physics;
  time_settings time;
  anisph_list exact, expect;
  output_settings output;
} case_settings;

typedef struct {
  anisph_instance *instance;
  void *self;
  anisph_physics methods;
} physics_entry;

/* A block, so that it is saved with the rest of the state. */
typedef struct {
  double time, steps;
  double controlled_step; /* that the host would check next; 0 before the first */
  double unchecked_steps; /* that it may take until then */
  double forced_steps;    /* in a row that missed the tolerance at the least step */
} clock_state;

/* A copy of all that changes. */
typedef struct {
  double *values;
  size_t count;
} state_copy;

/* What a run has written so far. */
typedef struct {
  result_folder folder;
  GPtrArray *files;
  GArray *snapshot_times;
  bool closing_row, closing_snapshot; /* the last was taken only because the run ended */
  bool has_checkpoint;
  double next_refresh; /* of the tables, by the wall clock */
  anisph_instance *fields_writer, *checkpoint_writer;
} run_record;

struct anisph_simulation {
  anisph_options options;
  world *world;
  anisph_instance *root;
  const case_settings *settings;
  body body;
  physics_entry *entries; /* in the order of the case, and from `prepare` on with sources first */
  size_t entry_count;
  GArray
      *advancing; /* copies of the entries that take part in the splitting, in the case's order */
  GPtrArray *watched; /* the fields on which the host controls its error */
  clock_state *clock;
  bool started;
  state_copy before_step, after_whole_step;
  GArray *statistics;
  probe_table probes;
  summary summary;
  run_record record;
  double setup_seconds, solve_seconds, output_seconds;
};

static inline double wall_seconds(void) { return 1e-6 * (double)g_get_monotonic_time(); }

/* settings.c */
extern const anisph_item case_item;
bool timing_read(anisph_instance *root, const case_settings *settings, anisph_error **error);

/* physics.c */
bool physics_set_up(anisph_simulation *self, anisph_error **error);
/* Turns what an entry's method returned on this rank into the outcome on all. */
bool physics_outcome(anisph_simulation *self, const physics_entry *entry, bool ok,
                     anisph_error **error);
bool physics_settle(anisph_simulation *self, bool observed, anisph_error **error);
/* Updates the derived fields and the extremes of all. */
bool physics_observe(anisph_simulation *self, anisph_error **error);
bool physics_start(anisph_simulation *self, anisph_error **error);
bool physics_solve_steady(anisph_simulation *self, anisph_error **error);

/* state.c */
bool state_save(const anisph_simulation *self, state_copy *copy, anisph_error **error);
void state_restore(anisph_simulation *self, const state_copy *copy);
/* The greatest change from `copy` in any of `fields`, in the L2 norm, over that field's size now or
 * in `earlier`. Infinite if a value is not finite. */
double state_change(const anisph_simulation *self, const GPtrArray *fields, const state_copy *copy,
                    const state_copy *earlier);

/* step.c. Two times closer than time_slack are the same. */
double time_slack(const anisph_simulation *self);
/* Advances by one step, which ends at `until` or before. The caller then settles. */
bool step_take(anisph_simulation *self, double until, anisph_error **error);

/* output.c */
bool output_open(anisph_simulation *self, anisph_error **error);
bool output_begin(anisph_simulation *self, bool resumed, anisph_error **error);
/* Writes the scratch file of `name` with a writer. */
bool output_draft(anisph_simulation *self, anisph_instance *writer, const char *name,
                  const char *note, anisph_error **error);
bool output_fields(anisph_simulation *self, const char *name, anisph_error **error);
bool output_snapshot(anisph_simulation *self, double time, anisph_error **error);
bool output_tables(anisph_simulation *self, anisph_error **error);
bool output_final(anisph_simulation *self, anisph_error **error);
/* Judges `expect` if all went well, and writes the summary and the report. */
bool output_close(anisph_simulation *self, bool ok, anisph_error **error);
void output_summarise(anisph_simulation *self, const char *status, const char *message);

/* checkpoint.c */
bool checkpoint_save(anisph_simulation *self, anisph_error **error);
bool checkpoint_resume(anisph_simulation *self, bool *resumed, anisph_error **error);

/* changes.c: what differs from the resolved case `saved` that forbids a resume, or NULL. g_free it.
 */
char *case_change(const anisph_simulation *self, const char *saved);

/* run.c */
bool run_to_end(anisph_simulation *self, anisph_error **error);

#endif
