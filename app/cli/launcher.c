/* Life under an MPI launcher, which is known by its environment so that a plain run loads no MPI.
 */
#include "cli.h"

#include <stdio.h>
#include <unistd.h>

enum { SECONDS_FOR_RANK_ZERO = 6 };

launch launcher_detect(void) {
  /* A Slurm batch script has SLURM_NTASKS too, but only the tasks of srun have a step. */
  static const char *const variables[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                             {"PMI_RANK", "PMI_SIZE"},
                                             {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};
  for (size_t k = 0; k < G_N_ELEMENTS(variables); k++) {
    const char *rank = g_getenv(variables[k][0]), *ranks = g_getenv(variables[k][1]);
    if (ranks)
      return (launch){rank ? (int)g_ascii_strtoll(rank, NULL, 10) : 0,
                      (int)g_ascii_strtoll(ranks, NULL, 10)};
  }
  return (launch){0};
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
