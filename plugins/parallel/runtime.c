/* Starting and stopping MPI and PETSc, unless the host program has. */
#include "runtime.h"

#include <stdlib.h>

static void stop_petsc(void) { PetscFinalize(); }

/* After a failure the other ranks may never come, and the launcher ends them. */
static void stop_mpi(int status, void *unused) {
  (void)unused;
  if (status == 0) MPI_Finalize();
}

static bool start_mpi(anisph_error **error) {
  int started, level;
  MPI_Initialized(&started);
  if (started) return true;
  ANISPH_CHECK(MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level) == MPI_SUCCESS, error,
               ANISPH_ERROR_SYSTEM, "MPI did not start");
  on_exit(stop_mpi, NULL);
  return true;
}

bool runtime_start(anisph_error **error) {
  if (PetscInitializeCalled) return true;
  ANISPH_TRY(start_mpi(error));
  /* Signals and messages are the host's, and no file in the working folder may change a run. */
  static char *words[] = {"anisph", "-no_signal_handler", "-skip_petscrc", NULL},
              **arguments = words;
  static int count = sizeof words / sizeof *words - 1;
  PETSC_TRY(PetscInitialize(&count, &arguments, NULL, NULL), error);
  PETSC_TRY(PetscPushErrorHandler(PetscReturnErrorHandler, NULL), error);
  atexit(stop_petsc);
  return true;
}

bool petsc_succeeded(PetscErrorCode code, anisph_error **error) {
  if (!code) return true;
  const char *kind = NULL;
  PetscErrorMessage(code, &kind, NULL);
  return anisph_error_set(error, code == PETSC_ERR_MEM ? ANISPH_ERROR_SYSTEM : ANISPH_ERROR_RUN,
                          "PETSc failed: %s", kind ? kind : "no reason is given");
}
