/* MPI and PETSc, started once for the process, and PETSc's errors as ours. */
#ifndef ANISPH_PARALLEL_RUNTIME_H
#define ANISPH_PARALLEL_RUNTIME_H

#include <anisph/error.h>
#include <petscsys.h>

/* Does nothing if the program, or another plugin, has started them. */
bool runtime_start(anisph_error **error);
bool petsc_succeeded(PetscErrorCode code, anisph_error **error);

#define PETSC_TRY(call, error) ANISPH_TRY(petsc_succeeded(call, error))

#endif
