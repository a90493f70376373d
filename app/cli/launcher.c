/* Life under an MPI launcher, which is known by its environment so that a plain run loads no MPI.
 */
#include "cli.h"

#include <stdio.h>
#include <unistd.h>

enum { SECONDS_FOR_RANK_ZERO = 6 };

static int number_in(const char *variable) {
  const char *text = g_getenv(variable);
  return text ? (int)g_ascii_strtoll(text, NULL, 10) : 0;
}

launch launcher_detect(void) {
  /* A Slurm batch script has SLURM_NTASKS too, but only the tasks of srun have a step. */
  static const char *const variables[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                             {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"},
                                             {"PMI_RANK", "PMI_SIZE"},
                                             {"FLUX_TASK_RANK", "FLUX_JOB_SIZE"},
                                             {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};
  /* A shell under `srun --pty` is one task of a step, but what is typed into it runs alone. */
  const bool is_typed = g_getenv("SLURM_PTY_PORT") && isatty(STDIN_FILENO);
  for (size_t k = 0; k < G_N_ELEMENTS(variables) && !is_typed; k++)
    if (g_getenv(variables[k][1]))
      return (launch){number_in(variables[k][0]), number_in(variables[k][1]), false};
  /* These launchers give a process its rank alone. MPI then knows the number. */
  static const char *const rank_only[] = {"PMIX_RANK", "PALS_RANKID", "PMI_ID"};
  for (size_t k = 0; k < G_N_ELEMENTS(rank_only) && !is_typed; k++)
    if (g_getenv(rank_only[k])) return (launch){number_in(rank_only[k]), 2, .size_unknown = true};
  return (launch){0};
}

bool launcher_check(launch place, int ranks_found, anisph_error **error) {
  const bool is_alone = place.size_unknown ? place.rank >= ranks_found : place.ranks > ranks_found;
  ANISPH_CHECK(!is_alone, error, ANISPH_ERROR_INPUT,
               "started as one of several processes, but MPI sees only %d, so each would run the "
               "whole case. The launcher belongs to another MPI than the one that anisph was built "
               "with; use that one's mpirun, or srun --mpi=pmix",
               ranks_found);
  return true;
}

/* The launcher ends all ranks when one fails. So the others give rank 0 time to speak first, and
 * speak only if they are still alive then: the error was theirs alone. */
void launcher_fail(launch place, const char *message, int status) {
  signal(SIGTERM, SIG_DFL);
  if (place.rank > 0) g_usleep((gulong)SECONDS_FOR_RANK_ZERO * G_USEC_PER_SEC);
  fflush(stdout);
  fprintf(stderr, "%s\n", message);
  _exit(status);
}
