/* The "solver" registry: sparse linear systems over the particles. All calls are collective. */
#ifndef ANISPH_SOLVER_H
#define ANISPH_SOLVER_H

#include <anisph/instance.h>
#include <anisph/particles.h>

ANISPH_BEGIN

/* Compressed block rows for the owned particles. Columns are particles, halo included, each once in
 * a row and in any order. Vectors hold `block` consecutive values for each particle. */
typedef struct {
  size_t size;
  size_t block;
  const size_t *row_first; /* owned + 1 entries */
  const uint32_t *columns;
  const double *values; /* block by block for each entry, row after row */
  bool symmetric;       /* and expected to be positive definite; both triangles are stored */
  double tolerance;     /* of an iterative solve, relative to the right side; 0 for 1e-10 */
  /* 0, or the count of rows of a matrix that is not over the particles, and belongs to this process
   * alone. Only the solver `direct` takes one. Since ABI 1.1. */
  size_t own_rows;
} anisph_matrix;

typedef enum {
  ANISPH_FACTOR_FAILED, /* with an error */
  ANISPH_FACTOR_DONE,
  ANISPH_FACTOR_INDEFINITE, /* singular, or symmetric but not positive definite; no error is set */
} anisph_factor_result;

typedef struct {
  size_t size;
  /* Factorises or preconditions. The caller's arrays stay valid until the next call. Work on the
   * pattern is reused while it stays the same. The outcome depends on this matrix alone. */
  anisph_factor_result (*factor)(void *self, anisph_instance *instance, const anisph_matrix *matrix,
                                 anisph_error **error);
  /* `solution` has room for the halo, and holds a first guess. */
  bool (*solve)(void *self, const double *right, double *solution, anisph_error **error);
} anisph_solver;

/* Estimates for this body, from its size and proportions alone. */
typedef struct {
  double factor_entries, factor_work; /* of a Cholesky factor; work in multiplications */
  bool iterate;                       /* an iterative solver suits it better */
} anisph_solver_cost;

ANISPH_API anisph_solver_cost anisph_solver_estimate(const anisph_particles *particles,
                                                     size_t block, size_t row_width);
/* A new instance of the case's `time.solver`, or of the one that suits this body and these ranks,
 * for rows of about `row_width` blocks. With `direct`, one that factorises and so can tell an
 * indefinite matrix. */
ANISPH_API anisph_instance *anisph_solver_choose(anisph_instance *parent, size_t block,
                                                 size_t row_width, bool direct,
                                                 anisph_error **error);
/* Whether the case names a `time.solver`. Since ABI 1.1. */
ANISPH_API bool anisph_solver_is_named(const anisph_instance *instance);
ANISPH_API anisph_factor_result anisph_solver_factor(anisph_instance *solver,
                                                     const anisph_matrix *matrix,
                                                     anisph_error **error);
ANISPH_API bool anisph_solver_solve(anisph_instance *solver, const double *right, double *solution,
                                    anisph_error **error);

/* For a solver that calls the BLAS, once that is loaded. Between these two, OpenBLAS works on the
 * calling thread alone, so that sums do not depend on its threads. Then it has its own count back.
 * They may nest, and are not collective. Since ABI 1.1. */
ANISPH_API void anisph_blas_serial_begin(void);
ANISPH_API void anisph_blas_serial_end(void);

ANISPH_END

#endif
