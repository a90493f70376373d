/* `prepace`: paces the sample cells, each alone, towards their limit cycle before the run. */
#ifndef ELECTROPHYSIOLOGY_PREPACE_H
#define ELECTROPHYSIOLOGY_PREPACE_H

#include "samples.h"

typedef struct {
  double period; /* 0 if the case asks for no pacing */
  int64_t beats;
} prepacing;

extern const anisph_parameter prepace_parameters[];

/* Leaves each sample at the end of its last period. Needs their rise times. Collective. */
bool prepace_samples(const prepacing *self, cell_samples *samples, anisph_instance *owner,
                     anisph_error **error);

#endif
