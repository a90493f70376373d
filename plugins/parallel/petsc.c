/* Linear solves over all ranks, with PETSc: MUMPS, or a Krylov method with an
 * incomplete factorisation on each rank. Example: time: {end: 1, solver: {use: petsc, direct:
 * true}} */
#include "runtime.h"
#include <anisph/anisph.h>

#include <glib.h>
#include <petscksp.h>

enum { ITERATION_LIMIT = 10000 };
/* Numbers of MUMPS controls, and of one result. */
enum {
  MUMPS_PERMUTATION = 6,
  MUMPS_ROOT_METHOD = 13,
  MUMPS_EXTRA_MEMORY = 14,
  MUMPS_NEGATIVE_PIVOTS = 12
};

typedef struct {
  bool direct;
  const anisph_particles *particles;
  PetscInt *numbers; /* of each particle's block row among all ranks, halo included */
  GBytes *pattern;   /* that `matrix` was made for */
  bool symmetric;
  size_t block;
  Mat matrix;
  KSP method;
  Vec right, solution;
} petsc_solver;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(petsc_solver, direct, ANISPH_FLAG, "Factorise with MUMPS rather than iterate",
                     .fallback = "true"),
    {0}};

static MPI_Comm communicator(const petsc_solver *self) {
  return self->particles->ranks > 1 ? PETSC_COMM_WORLD : PETSC_COMM_SELF;
}

static void number_rows(petsc_solver *self) {
  const anisph_particles *particles = self->particles;
  double owned = (double)particles->owned, end;
  MPI_Scan(&owned, &end, 1, MPI_DOUBLE, MPI_SUM, communicator(self));
  g_autofree double *numbers = g_new0(double, particles->count);
  for (size_t i = 0; i < particles->owned; i++) numbers[i] = end - owned + (double)i;
  anisph_halo_exchange(particles, numbers, 1);
  self->numbers = g_new(PetscInt, particles->count);
  for (size_t i = 0; i < particles->count; i++) self->numbers[i] = (PetscInt)numbers[i];
}

static void release(petsc_solver *self) {
  KSPDestroy(&self->method);
  MatDestroy(&self->matrix);
  VecDestroy(&self->right);
  VecDestroy(&self->solution);
}

/* Collective. Remembers the new pattern. */
static bool pattern_changed(petsc_solver *self, const anisph_matrix *matrix) {
  size_t owned = self->particles->owned;
  GByteArray *bytes = g_byte_array_new();
  g_byte_array_append(bytes, (const guint8 *)matrix->row_first,
                      (owned + 1) * sizeof *matrix->row_first);
  g_byte_array_append(bytes, (const guint8 *)matrix->columns,
                      matrix->row_first[owned] * sizeof *matrix->columns);
  g_autoptr(GBytes) before = self->pattern;
  self->pattern = g_byte_array_free_to_bytes(bytes);
  double changed = !self->method || !g_bytes_equal(before, self->pattern) ||
                   self->symmetric != matrix->symmetric || self->block != matrix->block;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &changed, 1);
  self->symmetric = matrix->symmetric;
  self->block = matrix->block;
  return changed;
}

static PetscErrorCode create_matrix(petsc_solver *self, const anisph_matrix *matrix) {
  size_t owned = self->particles->owned;
  g_autofree PetscInt *inner = g_new0(PetscInt, 2 * owned);
  PetscInt *outer = inner + owned, rows = (PetscInt)(owned * matrix->block);
  for (size_t i = 0; i < owned; i++)
    for (size_t e = matrix->row_first[i]; e < matrix->row_first[i + 1]; e++)
      (matrix->columns[e] < owned ? inner : outer)[i]++;
  PetscCall(MatCreate(communicator(self), &self->matrix));
  PetscCall(MatSetSizes(self->matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(self->matrix, MATAIJ));
  PetscCall(
      MatXAIJSetPreallocation(self->matrix, (PetscInt)matrix->block, inner, outer, NULL, NULL));
  PetscCall(MatSetOption(self->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  return MatCreateVecs(self->matrix, &self->solution, &self->right);
}

static PetscErrorCode set_values(petsc_solver *self, const anisph_matrix *matrix) {
  for (size_t i = 0; i < self->particles->owned; i++)
    for (size_t e = matrix->row_first[i]; e < matrix->row_first[i + 1]; e++)
      PetscCall(MatSetValuesBlocked(
          self->matrix, 1, &self->numbers[i], 1, &self->numbers[matrix->columns[e]],
          matrix->values + e * matrix->block * matrix->block, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(self->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(self->matrix, MAT_FINAL_ASSEMBLY));
  return MatSetOption(self->matrix, MAT_SYMMETRIC, matrix->symmetric);
}

static PetscErrorCode create_method(petsc_solver *self) {
  PC preconditioner;
  PetscCall(KSPCreate(communicator(self), &self->method));
  PetscCall(KSPSetOperators(self->method, self->matrix, self->matrix));
  PetscCall(KSPGetPC(self->method, &preconditioner));
  if (!self->direct) {
    PetscCall(KSPSetType(self->method, self->symmetric ? KSPCG : KSPBCGS));
    PetscCall(KSPSetNormType(self->method, KSP_NORM_UNPRECONDITIONED));
    PetscCall(KSPSetInitialGuessNonzero(self->method, PETSC_TRUE));
    return PCSetType(preconditioner, PCBJACOBI);
  }
  Mat factors;
  PetscCall(KSPSetType(self->method, KSPPREONLY));
  PetscCall(PCSetType(preconditioner, self->symmetric ? PCCHOLESKY : PCLU));
  PetscCall(PCFactorSetMatSolverType(preconditioner, MATSOLVERMUMPS));
  PetscCall(PCFactorSetUpMatSolverType(preconditioner));
  PetscCall(PCFactorGetMatrix(preconditioner, &factors));
  /* Without ScaLAPACK on the last front, the count of negative pivots is exact. */
  PetscCall(MatMumpsSetIcntl(factors, MUMPS_ROOT_METHOD, 1));
  /* An ordering from the pattern alone makes the outcome depend on this matrix only. */
  PetscCall(MatMumpsSetIcntl(factors, MUMPS_PERMUTATION, 0));
  return MatMumpsSetIcntl(factors, MUMPS_EXTRA_MEMORY, 100);
}

static PetscErrorCode set_up(petsc_solver *self, const anisph_matrix *matrix,
                             PCFailedReason *failure, PetscInt *negative_pivots) {
  if (pattern_changed(self, matrix)) {
    release(self);
    PetscCall(create_matrix(self, matrix));
  }
  PetscCall(set_values(self, matrix));
  if (!self->method) PetscCall(create_method(self));
  PetscCall(KSPSetTolerances(self->method, matrix->tolerance > 0 ? matrix->tolerance : 1e-10, 0,
                             1e30, ITERATION_LIMIT));
  /* Without this, new values would wait for the next solve, and the verdict be the last matrix's.
   */
  PetscCall(KSPSetOperators(self->method, self->matrix, self->matrix));
  PetscCall(KSPSetUp(self->method));
  PC preconditioner;
  Mat factors;
  PetscCall(KSPGetPC(self->method, &preconditioner));
  PetscCall(PCGetFailedReason(preconditioner, failure));
  if (!self->direct || !self->symmetric || *failure) return 0;
  PetscCall(PCFactorGetMatrix(preconditioner, &factors));
  return MatMumpsGetInfog(factors, MUMPS_NEGATIVE_PIVOTS, negative_pivots);
}

static anisph_factor_result factor(void *data, anisph_instance *instance,
                                   const anisph_matrix *matrix, anisph_error **error) {
  petsc_solver *self = data;
  self->particles = anisph_instance_particles(instance);
  if (!runtime_start(error)) return ANISPH_FACTOR_FAILED;
  if (!self->numbers) number_rows(self);
  PCFailedReason failure = PC_NOERROR;
  PetscInt negative_pivots = 0;
  anisph_blas_serial_begin();
  const PetscErrorCode code = set_up(self, matrix, &failure, &negative_pivots);
  anisph_blas_serial_end();
  if (!petsc_succeeded(code, error)) return ANISPH_FACTOR_FAILED;
  double verdict[] = {failure == PC_FACTOR_OUTMEMORY, failure != PC_NOERROR, negative_pivots > 0};
  anisph_ranks_reduce(self->particles, ANISPH_MAX, verdict, G_N_ELEMENTS(verdict));
  /* PETSc remembers a failure, so the next matrix starts afresh. */
  if (verdict[1]) release(self);
  if (!verdict[0]) return verdict[1] || verdict[2] ? ANISPH_FACTOR_INDEFINITE : ANISPH_FACTOR_DONE;
  anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                   "out of memory for the factorisation; use more machines or a wider spacing");
  return ANISPH_FACTOR_FAILED;
}

static bool solve(void *data, const double *right, double *solution, anisph_error **error) {
  petsc_solver *self = data;
  KSPConvergedReason reason;
  PETSC_TRY(VecPlaceArray(self->right, right), error);
  PETSC_TRY(VecPlaceArray(self->solution, solution), error);
  double size;
  PETSC_TRY(VecNorm(self->right, NORM_INFINITY, &size), error);
  anisph_blas_serial_begin();
  /* No residual is small beside a right side of zeros. */
  PetscErrorCode code = size == 0 ? VecZeroEntries(self->solution)
                                  : KSPSolve(self->method, self->right, self->solution);
  anisph_blas_serial_end();
  VecResetArray(self->right);
  VecResetArray(self->solution);
  PETSC_TRY(code, error);
  PETSC_TRY(KSPGetConvergedReason(self->method, &reason), error);
  ANISPH_CHECK(
      size == 0 || reason > 0, error, ANISPH_ERROR_RUN,
      "no convergence in the linear solve (%s); try time.solver: {use: petsc, direct: true}",
      KSPConvergedReasons[reason]);
  return true;
}

static void destroy(void *data) {
  petsc_solver *self = data;
  if (self->particles && PetscInitializeCalled) release(self);
  g_clear_pointer(&self->pattern, g_bytes_unref);
  g_free(self->numbers);
}

static const anisph_solver methods = {sizeof methods, factor, solve};

ANISPH_PLUGIN("solver", "petsc", "Linear solves over all MPI ranks, with PETSc and MUMPS",
              petsc_solver, parameters, .methods = &methods, .destroy = destroy);
