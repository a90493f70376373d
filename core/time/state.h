/* Copies of all that changes: to redo a step, to measure its error, to keep the last good state. */
#ifndef ANISPH_TIME_STATE_H
#define ANISPH_TIME_STATE_H

#include <anisph/error.h>
#include <anisph/field.h>
#include <glib.h>

/* Starts as {0}. Free `values` with g_free. */
typedef struct {
  double *values;
  size_t count;
} state_copy;

/* A field or a named scalar, as one of a GArray of those that are compared. */
typedef struct {
  double *values;
  size_t components, stride;
  bool per_particle;
} state_part;

bool state_save(const anisph_particles *particles, state_copy *copy, anisph_error **error);
void state_restore(const anisph_particles *particles, const state_copy *copy);
/* Where a copy holds a part. */
double *state_within(const anisph_particles *particles, const state_copy *copy,
                     const state_part *part);
/* The greatest change from `copy` in any of `parts`, in the L2 norm, over that part's size now or
 * in `earlier`. Infinite if a value is not finite. Collective. */
double state_change(const anisph_particles *particles, const GArray *parts, const state_copy *copy,
                    const state_copy *earlier);
/* Sets the parts to copy + weight (now - copy). */
void state_blend(const anisph_particles *particles, const GArray *parts, const state_copy *copy,
                 double weight);
/* Restores all of `copy` but the parts. Overwrites `scratch`. */
bool state_restore_others(const anisph_particles *particles, const GArray *parts,
                          const state_copy *copy, state_copy *scratch, anisph_error **error);

#endif
