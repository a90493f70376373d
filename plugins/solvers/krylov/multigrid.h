/* Multigrid by plain aggregation, with Krylov steps on every level (Notay's K-cycle). */
#ifndef ANISPH_KRYLOV_MULTIGRID_H
#define ANISPH_KRYLOV_MULTIGRID_H

#include <anisph/particles.h>
#include <glib.h>

enum { DIRECTION_LIMIT = 16, NO_AGGREGATE = INT32_MAX };

/* A matrix, the way to the next coarser one, and the state of an iteration on it. The cycle stays
 * within the rank: to it, columns from `size` on read as zeros. */
typedef struct level {
  size_t size, column_count, block;
  const size_t *row_first;
  const uint32_t *columns;
  const double *values;
  bool symmetric;
  const anisph_particles *particles; /* on the finest level only */

  double *smoother; /* the factor that turns each residual into a correction */
  uint32_t *aggregate, *member_first, *members;
  struct level *coarse;

  size_t direction_count;
  double *residual, *solution, *scratch, *partial;
  double *direction[DIRECTION_LIMIT], *image[DIRECTION_LIMIT], length[DIRECTION_LIMIT];
  GPtrArray *memory;
} level;

/* Builds the coarser levels and all work arrays. False if memory runs out. */
bool level_prepare(level *self, size_t direction_count);
/* Zeroed memory that level_clear frees; NULL if there is none. */
void *level_allocate(level *self, size_t count, size_t size);
void level_clear(level *self);

/* Collective on the finest level, like the next two. */
double level_dot(const level *self, const double *a, const double *b);
/* residual = right - A solution. */
void level_start(level *self, const double *right, double *solution);
/* Step number `step` of flexible conjugate gradients, or of conjugate residuals without symmetry.
 * Improves `solution` and `residual`; false if it finds no way to. */
bool level_iterate(level *self, size_t step, double *solution);

#endif
