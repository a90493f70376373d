/* A simulation: its parts, each of which sees only those that it is handed. */
#ifndef ANISPH_RUN_SIMULATION_H
#define ANISPH_RUN_SIMULATION_H

#include "particles/scalars.h"
#include "run/safekeeping.h"
#include "run/summary.h"

struct anisph_simulation {
  anisph_options options;
  world *world;
  anisph_instance *root;
  body body;
  time_loop loop;
  /* The observers of the loop. */
  statistics statistics;
  probe_table probes;
  run_files files;
  safekeeping keeping;

  checkpoints checkpoints;
  summary summary;
  double setup_seconds, run_seconds;
};

/* run.c */

bool run_to_end(anisph_simulation *self, anisph_error **error);
bool run_until(anisph_simulation *self, double time, anisph_error **error);
void run_summarise(anisph_simulation *self, const char *status, const char *message);

/* memory.c: the bytes that this process may use. */
double memory_limit(int processes_here);

/* measures.c. Appends the case's measures to the loop's entries. */
bool measures_add(time_loop *loop, anisph_error **error);

#endif
