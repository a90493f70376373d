/* The anisph command: a client of the public headers alone. */
#ifndef ANISPH_CLI_H
#define ANISPH_CLI_H

#include <anisph/anisph.h>
#include <glib.h>

#define RUN_USAGE "CASE [-o DIR] [--set PATH=VALUE]... [--threads N] [--resume] [--quiet]"
#define CHECK_USAGE "CASE [--set PATH=VALUE]..."

/* launcher.c: this process's place under mpirun or srun. `ranks` is 0 without one. */
typedef struct {
  int rank, ranks;
  bool size_unknown; /* `ranks` then only says that there may be several */
} launch;

launch launcher_detect(void);
/* Fails unless MPI found the ranks that the launcher started. */
bool launcher_check(launch place, int ranks_found, anisph_error **error);
/* Prints an error once for all ranks, and ends the process. */
_Noreturn void launcher_fail(launch place, const char *message, int status);

/* heap.c */
void heap_use_huge_pages(void);

/* progress.c */
typedef struct {
  bool on_terminal;
  double began, first_fraction, last_shown;
  bool bar_open;
} progress_display;

progress_display progress_begin(void);
void progress_show(progress_display *display, const anisph_progress *progress);
/* Clears the bar, so that a line can be printed. */
void progress_break(progress_display *display);

/* run.c */
bool command_run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error);
bool command_check(anisph_plugins *plugins, int argc, char **argv, anisph_error **error);
/* The signal that asked the run to stop, or 0. */
int stop_signal(void);

#endif
