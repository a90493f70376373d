/* The fields of a coarse run, kept to be compared with the finest. */
#ifndef CONVERGE_SAMPLES_H
#define CONVERGE_SAMPLES_H

#include <anisph/simulation.h>
#include <glib.h>

typedef struct samples samples;

/* The fields whose values converge, at every particle or, of many, at an even selection. */
samples *samples_take(const anisph_simulation *simulation);
void samples_free(samples *kept);
/* NULL past the last. */
const char *samples_field(const samples *kept, size_t index);
/* The differences of a field from the finest run's, relative to the size of that; NAN if both are
 * zero. False if the finest run has no such field. */
bool samples_compare(const samples *kept, size_t index, const anisph_simulation *finest, double *l2,
                     double *max);

#endif
