/* Applying the rows: from the values at the particles to their jets, and back with forces. */
#include "rows.h"

#include <string.h>

/* The first slot of a central row in the plane of axes a and a + 1. */
INLINE int plane_slot(int dimension, int a) { return 1 + 2 * dimension + 4 * a; }
INLINE int plane_count(int dimension) { return dimension * (dimension - 1) / 2; }

/* The weights of a central row, all others being these with a sign, or zero. */
typedef struct {
  double slope[3], curvature[3], twist[3];
} differences;

INLINE differences differences_of(const fit_rows *self) {
  const int dimension = self->particles->dimension;
  differences result = {0};
  for (int a = 0; a < dimension; a++) {
    const double *above = self->central + (2 + 2 * a) * INNER_CHANNELS;
    result.slope[a] = above[GRADIENT + a];
    result.curvature[a] = above[HESSIAN + a];
  }
  for (int a = 0; a < plane_count(dimension); a++)
    result.twist[a] =
        self->central[plane_slot(dimension, a) * INNER_CHANNELS + HESSIAN + ANISPH_XY + a];
  return result;
}

INLINE void gather_central(const differences *weight, int dimension, const uint32_t *touched,
                           const uint16_t *place, const quad *values, jet *result) {
  const quad own = values[touched[place[0]]];
  UNROLLED for (int m = 0; m < INNER_CHANNELS; m++) result->of[m] = (quad){0};
  UNROLLED for (int a = 0; a < dimension; a++) {
    const quad below = values[touched[place[1 + 2 * a]]] - own,
               above = values[touched[place[2 + 2 * a]]] - own;
    result->of[GRADIENT + a] = weight->slope[a] * (above - below);
    result->of[HESSIAN + a] = weight->curvature[a] * (above + below);
  }
  UNROLLED for (int a = 0; a < plane_count(dimension); a++) {
    const uint16_t *corner = place + plane_slot(dimension, a);
    result->of[HESSIAN + ANISPH_XY + a] =
        weight->twist[a] * ((values[touched[corner[0]]] - values[touched[corner[1]]]) -
                            (values[touched[corner[2]]] - values[touched[corner[3]]]));
  }
}

INLINE void spread_central(const differences *weight, int dimension, const uint16_t *place,
                           const jet *forces, quad *sums) {
  quad own = {0};
  UNROLLED for (int a = 0; a < dimension; a++) {
    const quad odd = weight->slope[a] * forces->of[GRADIENT + a],
               even = weight->curvature[a] * forces->of[HESSIAN + a];
    sums[place[1 + 2 * a]] += even - odd;
    sums[place[2 + 2 * a]] += even + odd;
    own += even;
  }
  sums[place[0]] -= 2 * own;
  UNROLLED for (int a = 0; a < plane_count(dimension); a++) {
    const uint16_t *corner = place + plane_slot(dimension, a);
    const quad force = weight->twist[a] * forces->of[HESSIAN + ANISPH_XY + a];
    sums[corner[0]] += force, sums[corner[1]] -= force;
    sums[corner[2]] -= force, sums[corner[3]] += force;
  }
}

INLINE void gather_row(const fit_row *row, int channels, const uint32_t *touched,
                       const uint16_t *place, const quad *values, jet *result) {
  /* Weights outgrow the caches, and the processor does not look ahead across pages. */
  enum { PAGE = 4096, HALF_LINE = 36 };
  const double *weights = row->weights;
  const quad own = values[touched[place[0]]];
  quad sums[CHANNELS];
  UNROLLED for (int m = 0; m < channels; m++) sums[m] = (quad){0};
  for (size_t slot = 1, slots = row->slots; slot < slots; slot++) {
    const quad difference = values[touched[place[slot]]] - own;
    weights += channels;
    __builtin_prefetch((const char *)weights + PAGE, 0, 2);
    __builtin_prefetch((const char *)weights + PAGE + HALF_LINE, 0, 2);
    UNROLLED for (int m = 0; m < channels; m++) sums[m] += weights[m] * difference;
  }
  UNROLLED for (int m = 0; m < channels; m++) result->of[m] = m == VALUE ? own : sums[m];
}

INLINE void spread_row(const fit_row *row, int channels, const uint16_t *place, const jet *forces,
                       quad *sums) {
  const double *weights = row->weights;
  quad held[CHANNELS];
  UNROLLED for (int m = 0; m < channels; m++) held[m] = forces->of[m];
  for (size_t slot = 0, slots = row->slots; slot < slots; slot++, weights += channels) {
    quad sum = weights[0] * held[0];
    UNROLLED for (int m = 1; m < channels; m++) sum += weights[m] * held[m];
    sums[place[slot]] += sum;
  }
}

ANISPH_VECTORISED static void gather(const fit_rows *self, size_t first, size_t count,
                                     const quad *values, jet *results) {
  const row_group group = self->groups[self->rows[first].group];
  const differences weight = differences_of(self);
  const int dimension = self->particles->dimension;
  for (size_t i = 0; i < count; i++) {
    const fit_row *row = &self->rows[first + i];
    const uint16_t *place = group.place + row->first;
    if (row->weights == self->central && dimension == 3)
      gather_central(&weight, 3, group.touched, place, values, &results[i]);
    else if (row->weights == self->central && dimension == 2)
      gather_central(&weight, 2, group.touched, place, values, &results[i]);
    else if (row->slots == 0)
      results[i] = (jet){0};
    else if (row->channels == CHANNELS)
      gather_row(row, CHANNELS, group.touched, place, values, &results[i]);
    else
      gather_row(row, INNER_CHANNELS, group.touched, place, values, &results[i]);
  }
}

ANISPH_VECTORISED static void spread(const fit_rows *self, size_t first, size_t count,
                                     const jet *forces) {
  const row_group group = self->groups[self->rows[first].group];
  const differences weight = differences_of(self);
  const int dimension = self->particles->dimension;
  for (size_t i = 0; i < count; i++) {
    const fit_row *row = &self->rows[first + i];
    const uint16_t *place = group.place + row->first;
    if (row->weights == self->central && dimension == 3)
      spread_central(&weight, 3, place, &forces[i], group.sums);
    else if (row->weights == self->central && dimension == 2)
      spread_central(&weight, 2, place, &forces[i], group.sums);
    else if (row->channels == CHANNELS)
      spread_row(row, CHANNELS, place, &forces[i], group.sums);
    else
      spread_row(row, INNER_CHANNELS, place, &forces[i], group.sums);
  }
}

/* The run from particle i to the end of its group, or to `end`. */
static size_t run_length(const fit_rows *self, size_t i, size_t end) {
  const size_t group_end = self->groups[self->rows[i].group].end;
  return (group_end < end ? group_end : end) - i;
}

void rows_gather_run(const fit_rows *self, size_t first, size_t count, const quad *values,
                     jet *results) {
  for (size_t i = first, length; i < first + count; i += length) {
    length = run_length(self, i, first + count);
    gather(self, i, length, values, results + (i - first));
  }
}

void rows_spread_run(const fit_rows *self, size_t first, size_t count, const jet *forces) {
  for (size_t i = first, length; i < first + count; i += length) {
    const row_group *group = &self->groups[self->rows[i].group];
    if (i == group->begin) memset(group->sums, 0, group->touched_count * sizeof(quad));
    length = run_length(self, i, first + count);
    spread(self, i, length, forces + (i - first));
  }
}

void rows_clear_sums(const fit_rows *self) {
  for (const row_group *group = self->groups; group < self->groups + self->group_count; group++)
    memset(group->sums, 0, group->touched_count * sizeof(quad));
}
