/* Copies of all that changes: to redo a step, to measure its error, and to keep the last good
 * state. */
#include "time/simulation.h"

#include <math.h>
#include <string.h>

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

bool state_save(const anisph_simulation *self, state_copy *copy, anisph_error **error) {
  size_t count = transfer_all(&self->body.view, NULL, true);
  if (count != copy->count) {
    g_free(copy->values);
    copy->values = g_try_new(double, count);
    copy->count = copy->values ? count : 0;
  }
  ANISPH_CHECK(copy->values, error, ANISPH_ERROR_SYSTEM,
               "out of memory for a copy of the state; use a wider spacing");
  transfer_all(&self->body.view, copy->values, true);
  return true;
}

void state_restore(anisph_simulation *self, const state_copy *copy) {
  transfer_all(&self->body.view, copy->values, false);
}

typedef struct {
  const anisph_field *field;
  const double *copy, *earlier;
} comparison;

/* Sums the squares of the change, of the values now, and of the earlier ones. */
ANISPH_VECTORISED static void compare_range(void *context, anisph_range range, double *sums) {
  const comparison *job = context;
  double change = 0, size = 0, earlier_size = 0;
  for (size_t c = 0; c < job->field->info.components; c++) {
    size_t first = c * job->field->stride;
    const double *now = job->field->values + first, *copy = job->copy + first,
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

double state_change(const anisph_simulation *self, const GPtrArray *fields, const state_copy *copy,
                    const state_copy *earlier) {
  double worst = 0;
  size_t offset = 0;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(&self->body.view, f));
       f++, offset += copied_length(field)) {
    if (!copied_length(field) || !g_ptr_array_find((GPtrArray *)fields, field, NULL)) continue;
    double sums[3];
    comparison job = {field, copy->values + offset, earlier->values + offset};
    anisph_particles_reduce(&self->body.view, ANISPH_SUM, compare_range, &job, sums, 3);
    if (!isfinite(sums[0])) return INFINITY;
    worst = fmax(worst, sqrt(sums[0] / fmax(fmax(sums[1], sums[2]), 1e-280)));
  }
  return worst;
}
