/* A supernodal Cholesky factorisation on all threads. CHOLMOD orders the particles and finds the
 * supernodes. Its own numeric phase gets its threads from the BLAS, whose sums then depend on their
 * number; here one thread computes each panel, in a fixed order. */
#ifndef ANISPH_DIRECT_CHOLESKY_H
#define ANISPH_DIRECT_CHOLESKY_H

#include "libraries.h"

#include <anisph/solver.h>
#include <sched.h>

enum { PANEL_COLUMNS = 240 };

/* Consecutive columns of L that have the same rows. Counts are in blocks, one for each particle. */
typedef struct {
  uint32_t first, width, height;
  uint32_t level;               /* above the leaves of the elimination tree */
  const SuiteSparse_long *rows; /* rising; the first `width` are its own columns */
  double *values;               /* row after row */
  size_t link_first, link_end;  /* the links to it */
} panel;

/* The rows of an earlier panel that are columns of a later one. */
typedef struct {
  uint32_t from, begin, end;
} panel_link;

typedef struct {
  const libraries *calls;
  cholmod_common common;
  cholmod_factor *symbolic;
  size_t count, block, panel_count, entries;
  uint32_t *place;    /* of each particle in the order of elimination */
  uint32_t *panel_of; /* each column */
  panel *panels;      /* leaves first, so that neighbours in the list seldom wait for each other */
  panel_link *links;
  double *values, *vector;
  int *done;
  bool is_single; /* the panels hold floats */
} cholesky;

/* A thread waits for a panel that another finishes. */
static inline void wait_for(const cholesky *self, size_t index) {
  while (!__atomic_load_n(&self->done[index], __ATOMIC_ACQUIRE)) sched_yield();
}

static inline void finish(const cholesky *self, size_t index) {
  __atomic_store_n(&self->done[index], 1, __ATOMIC_RELEASE);
}

/* For the pattern of `matrix`, which has `count` block rows. Free with cholesky_destroy. */
cholesky *cholesky_analyse(const libraries *calls, const anisph_matrix *matrix, size_t count,
                           anisph_error **error);
void cholesky_destroy(cholesky *self);
/* False if the matrix is not positive definite. */
bool cholesky_factor(cholesky *self, const anisph_matrix *matrix);
void cholesky_solve(cholesky *self, const double *right, double *solution);

#endif
