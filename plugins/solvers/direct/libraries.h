/* SuiteSparse and its BLAS, opened when a matrix first needs them. */
#ifndef ANISPH_DIRECT_LIBRARIES_H
#define ANISPH_DIRECT_LIBRARIES_H

#include <anisph/error.h>
#include <cholmod.h>
#include <umfpack.h>

#define SUITESPARSE_CALLS(X)                                                                       \
  X(cholmod_l_start)                                                                               \
  X(cholmod_l_finish) X(cholmod_l_analyze) X(cholmod_l_analyze_p) X(cholmod_l_factorize)           \
      X(cholmod_l_solve2) X(cholmod_l_free_factor) X(cholmod_l_free_dense) X(cholmod_l_rcond)      \
          X(umfpack_dl_defaults) X(umfpack_dl_symbolic) X(umfpack_dl_numeric) X(umfpack_dl_solve)  \
              X(umfpack_dl_free_symbolic) X(umfpack_dl_free_numeric)

typedef struct {
#define DECLARE(name) __typeof__(name) *(name);
  SUITESPARSE_CALLS(DECLARE)
#undef DECLARE
} libraries;

bool libraries_open(libraries *calls, anisph_error **error);

#endif
