/* A copy holds the changing fields, and then the blocks, in the order in which they were added. */
#include "time/state.h"

#include "particles/fields.h"

#include <float.h>
#include <math.h>

static size_t copied_length(const anisph_field *field) {
  return field_has(field, ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED)
             ? 0
             : field->info.components * field->stride;
}

static void transfer(double *live, double *copy, size_t *offset, size_t length, bool save) {
  if (copy && length)
    memcpy(save ? copy + *offset : live, save ? live : copy + *offset, length * sizeof *live);
  *offset += length;
}

/* With no `copy` it only measures. */
static size_t transfer_all(const anisph_particles *particles, double *copy, bool save) {
  size_t offset = 0;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    transfer(field->values, copy, &offset, copied_length(field), save);
  const anisph_block *block;
  for (size_t b = 0; (block = anisph_block_at(particles, b)); b++)
    transfer(block->values, copy, &offset, block->count, save);
  return offset;
}

bool state_save(const anisph_particles *particles, state_copy *copy, anisph_error **error) {
  size_t count = transfer_all(particles, NULL, true);
  if (count != copy->count) {
    g_free(copy->values);
    copy->values = g_try_new(double, count);
    copy->count = copy->values ? count : 0;
  }
  ANISPH_CHECK(copy->values, error, ANISPH_ERROR_SYSTEM,
               "out of memory for a copy of the state; use a wider spacing");
  transfer_all(particles, copy->values, true);
  return true;
}

void state_restore(const anisph_particles *particles, const state_copy *copy) {
  transfer_all(particles, copy->values, false);
}

double *state_within(const anisph_particles *particles, const state_copy *copy,
                     const state_part *part) {
  double *within = copy->values;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++, within += copied_length(field))
    if (field->values == part->values) return within;
  const anisph_block *block;
  for (size_t b = 0; (block = anisph_block_at(particles, b))->values != part->values; b++)
    within += block->count;
  return within;
}

typedef struct {
  const state_part *part;
  const double *copy, *earlier;
} comparison;

/* Sums the squares of the change, of the values now, and of the earlier ones. */
ANISPH_VECTORISED static void compare_range(void *context, anisph_range range, double *sums) {
  const comparison *job = context;
  double change = 0, size = 0, earlier_size = 0;
  for (size_t c = 0; c < job->part->components; c++) {
    size_t first = c * job->part->stride;
    const double *now = job->part->values + first, *copy = job->copy + first,
                 *earlier = job->earlier + first;
#pragma omp simd reduction(+ : change, size, earlier_size)
    for (size_t i = range.begin; i < range.end; i++) {
      change += (now[i] - copy[i]) * (now[i] - copy[i]);
      size += now[i] * now[i];
      earlier_size += earlier[i] * earlier[i];
    }
  }
  sums[0] = change;
  sums[1] = size;
  sums[2] = earlier_size;
}

double state_change(const anisph_particles *particles, const GArray *parts, const state_copy *copy,
                    const state_copy *earlier) {
  double worst = 0;
  for (size_t p = 0; p < parts->len; p++) {
    const state_part *part = &g_array_index(parts, state_part, p);
    comparison job = {part, state_within(particles, copy, part),
                      state_within(particles, earlier, part)};
    double sums[3];
    if (part->per_particle)
      anisph_particles_reduce(particles, ANISPH_SUM, compare_range, &job, sums, 3);
    else
      compare_range(&job, (anisph_range){0, 1}, sums);
    if (!isfinite(sums[0])) return INFINITY;
    /* Squares near the least double have lost their digits. */
    worst = fmax(worst, sqrt(sums[0] / fmax(fmax(sums[1], sums[2]), DBL_MIN / DBL_EPSILON)));
  }
  return worst;
}

void state_blend(const anisph_particles *particles, const GArray *parts, const state_copy *copy,
                 double weight) {
  for (size_t p = 0; p < parts->len; p++) {
    const state_part *part = &g_array_index(parts, state_part, p);
    const double *from = state_within(particles, copy, part);
    for (size_t k = 0; k < part->components * part->stride; k++)
      part->values[k] = weight == 0 ? from[k] : from[k] + weight * (part->values[k] - from[k]);
  }
}

bool state_restore_others(const anisph_particles *particles, const GArray *parts,
                          const state_copy *copy, state_copy *scratch, anisph_error **error) {
  ANISPH_TRY(state_save(particles, scratch, error));
  state_restore(particles, copy);
  state_blend(particles, parts, scratch, 0);
  return true;
}
