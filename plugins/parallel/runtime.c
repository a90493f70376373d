#include "runtime.h"

#include <dlfcn.h>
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

/* Threaded BLAS would fight the ranks for the cores. */
static void keep_blas_serial(void) {
  void (*set_threads)(int) = NULL;
  *(void **)&set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  if (set_threads) set_threads(1);
}

bool runtime_start(anisph_error **error) {
  if (PetscInitializeCalled) return true;
  ANISPH_TRY(start_mpi(error));
  keep_blas_serial();
  /* Signals and messages are the host's, and no file in the working folder may change a run. */
  PETSC_TRY(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL), error);
  PETSC_TRY(PetscOptionsSetValue(NULL, "-skip_petscrc", NULL), error);
  PETSC_TRY(PetscInitializeNoArguments(), error);
  PETSC_TRY(PetscPushErrorHandler(PetscReturnErrorHandler, NULL), error);
  atexit(stop_petsc);
  return true;
}

bool petsc_succeeded(PetscErrorCode code, anisph_error **error) {
  if (!code) return true;
  const char *kind = NULL;
  char *detail = NULL;
  PetscErrorMessage(code, &kind, &detail);
  return anisph_error_set(error, code == PETSC_ERR_MEM ? ANISPH_ERROR_SYSTEM : ANISPH_ERROR_RUN,
                          "PETSc failed: %s %s", kind ? kind : "", detail ? detail : "");
}
