/* Saving a run and taking it up again. All calls are collective. */
#ifndef ANISPH_RUN_CHECKPOINT_H
#define ANISPH_RUN_CHECKPOINT_H

#include "run/files.h"
#include "run/journal.h"

typedef struct {
  time_loop *loop;
  probe_table *probes;
  run_files *files;
  anisph_instance *writer;
  bool exists;                        /* this run has saved one, or resumed from one */
  double time;                        /* of the newest */
  journal old_rows;                   /* of the probes, which the note only counts */
  GString *new_rows, *snapshot_times; /* as the note holds them, so that each is printed once */
  size_t rows_printed, snapshots_printed;
} checkpoints;

/* The ABI minor of the anisph that began the run in `folder`. Of the particles it needs only the
 * ranks, so it can be asked before the body is made. */
int checkpoint_origin(anisph_instance *root, const char *folder);
bool checkpoint_save(checkpoints *self, anisph_error **error);
/* Sets `exists` if the folder holds one. */
bool checkpoint_resume(checkpoints *self, anisph_error **error);
void checkpoints_clear(checkpoints *self);

#endif
