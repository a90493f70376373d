/* The files of a run, and the writers that make them. Rank 0 writes, and every rank learns the
 * outcome. In a run with no folder, all of these do nothing. */
#ifndef ANISPH_RUN_FILES_H
#define ANISPH_RUN_FILES_H

#include "run/folder.h"
#include "run/tables.h"
#include <anisph/writer.h>

typedef struct {
  const time_loop *loop;
  const probe_table *probes;
  result_folder folder;
  GPtrArray *names; /* that the run reserves */
  GArray *writers;
  GArray *snapshot_times;
  bool closing_snapshot; /* the last was taken only because the run ended */
  double next_refresh;   /* of the tables, by the wall clock */
  double seconds;        /* spent on files so far */
} run_files;

static inline bool files_wanted(const run_files *self) { return self->folder.path; }
static inline bool files_are_mine(const run_files *self) {
  return files_wanted(self) && self->loop->particles->rank == 0;
}

void files_init(run_files *self, const time_loop *loop, const probe_table *probes);
/* Loads the writers, and takes the folder at `path`, which may be NULL. */
bool files_open(run_files *self, const char *path, anisph_error **error);
void files_clear(run_files *self);
/* Writes the snapshots. */
observer files_observer(run_files *self);

/* Takes over `text`. */
bool files_write_text(run_files *self, const char *name, char *text, anisph_error **error);
/* Has a writer make the scratch file of `name`. */
bool files_draft(run_files *self, anisph_instance *writer, const char *name, const char *note,
                 anisph_error **error);
bool files_write_with(run_files *self, anisph_instance *writer, const char *name,
                      anisph_error **error);
/* probes.csv and the lists of snapshots. Rank 0 alone calls the first, after a failure. */
bool files_put_tables(run_files *self, anisph_error **error);
bool files_write_tables(run_files *self, anisph_error **error);
/* The same, unless they were written a moment ago: they are only for someone who watches. */
bool files_refresh_tables(run_files *self, anisph_error **error);
/* The final fields, the tables and the lines. */
bool files_write_final(run_files *self, anisph_error **error);
/* The files of the writers that read all the others, the summary among them. */
bool files_write_last(run_files *self, anisph_error **error);

#endif
