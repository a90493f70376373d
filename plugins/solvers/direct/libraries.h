/* SuiteSparse and its BLAS, opened when a matrix first needs them. */
#ifndef ANISPH_DIRECT_LIBRARIES_H
#define ANISPH_DIRECT_LIBRARIES_H

#include <anisph/error.h>
#include <cholmod.h>
#include <umfpack.h>

/* Fortran's calls, which take the lengths of their strings last. */
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *,
            const double *, const int *, const double *, const int *, const double *, double *,
            const int *, size_t, size_t);
void dtrsm_(const char *, const char *, const char *, const char *, const int *, const int *,
            const double *, const double *, const int *, double *, const int *, size_t, size_t,
            size_t, size_t);
void dpotrf_(const char *, const int *, double *, const int *, int *, size_t);

/* clang-format off */
#define LIBRARY_CALLS(X) \
  X(dgemm_) X(dtrsm_) X(dpotrf_) \
  X(cholmod_l_start) X(cholmod_l_finish) X(cholmod_l_analyze) X(cholmod_l_free_factor) \
  X(umfpack_dl_defaults) X(umfpack_dl_symbolic) X(umfpack_dl_numeric) X(umfpack_dl_solve) \
  X(umfpack_dl_free_symbolic) X(umfpack_dl_free_numeric)
/* clang-format on */

typedef struct {
#define DECLARE(name) __typeof__(name) *(name);
  LIBRARY_CALLS(DECLARE)
#undef DECLARE
  double memory_limit; /* of this process, in bytes */
} libraries;

bool libraries_open(libraries *calls, anisph_error **error);
/* Fails with advice. `bytes` is 0 if it is not known. */
bool out_of_memory(size_t unknowns, double bytes, anisph_error **error);
/* False if the process may not hold so much, although the system might promise it. */
bool fits_in_memory(const libraries *calls, double bytes);

#endif
