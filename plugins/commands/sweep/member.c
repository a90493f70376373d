/* The child answers through a pipe, with records that end in a NUL: the status, the message, and
 * then the path and the value of each result. */
#include "member.h"

#include <anisph/text.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void work(const study *plan, const char *name, const char *const *settings,
                           int pipe_end) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  study_run run = {0};
  anisph_error *failure = NULL;
  const bool done = study_run_member(plan, name, settings, &run, &failure);
  const anisph_status status = done ? ANISPH_OK : anisph_error_status(failure);
  dprintf(pipe_end, "%d%c%s%c", status, 0, done ? "" : anisph_error_message(failure), 0);
  const bool ended = done || status == ANISPH_ERROR_EXPECT;
  const char *path;
  for (size_t i = 0; ended && (path = anisph_simulation_result_path(run.simulation, i)); i++) {
    char text[ANISPH_NUMBER_TEXT_SIZE];
    anisph_number_format(anisph_simulation_result(run.simulation, path), text);
    dprintf(pipe_end, "%s%c%s%c", path, 0, text, 0);
  }
  study_run_clear(&run);
  fflush(NULL);
  _exit(0);
}

static GPtrArray *read_records(int pipe_end) {
  GPtrArray *records = g_ptr_array_new_with_free_func(g_free);
  FILE *stream = fdopen(pipe_end, "r");
  char *record = NULL;
  size_t capacity = 0;
  while (getdelim(&record, &capacity, '\0', stream) > 0) g_ptr_array_add(records, g_strdup(record));
  free(record);
  fclose(stream);
  return records;
}

bool member_run(const study *plan, const char *name, const char *const *settings, sheet *table,
                unsigned row, anisph_error **error) {
  int ends[2];
  ANISPH_CHECK(pipe(ends) == 0, error, ANISPH_ERROR_SYSTEM, "cannot open a pipe: %s",
               g_strerror(errno));
  fflush(NULL);
  const pid_t child = fork();
  if (child == 0) work(plan, name, settings, ends[1]);
  const int fork_failure = errno;
  close(ends[1]);
  g_autoptr(GPtrArray) records = read_records(ends[0]);
  ANISPH_CHECK(child > 0, error, ANISPH_ERROR_SYSTEM, "cannot start a process: %s",
               g_strerror(fork_failure));

  int ending = 0;
  waitpid(child, &ending, 0);
  ANISPH_CHECK(!WIFSIGNALED(ending), error, ANISPH_ERROR_RUN, "ended by signal %d (%s)",
               WTERMSIG(ending), g_strsignal(WTERMSIG(ending)));
  ANISPH_CHECK(records->len >= 2, error, ANISPH_ERROR_RUN,
               "exited in mid-run with status %d; a plugin may have called exit",
               WEXITSTATUS(ending));
  for (unsigned i = 2; i + 1 < records->len; i += 2)
    sheet_set_number(table, row, records->pdata[i], g_ascii_strtod(records->pdata[i + 1], NULL));
  const anisph_status status = (anisph_status)g_ascii_strtoll(records->pdata[0], NULL, 10);
  ANISPH_CHECK(status == ANISPH_OK, error, status, "%s", (char *)records->pdata[1]);
  return true;
}
