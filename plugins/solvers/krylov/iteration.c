/* Krylov steps on a level, each preconditioned by a cycle through the coarser ones. */
#include "multigrid.h"

#include <math.h>
#include <string.h>

enum { RANGE = ANISPH_RANGE_MAX, THREADED_ENTRIES = 200000 };

/* The arguments of one pass over a level. */
typedef struct {
  const level *on;
  double *out, factor;
  const double *x, *y;
} pass;

/* Most levels are too small to be worth waking a thread for. */
static void run(anisph_range_task task, size_t count, pass with) {
  if (with.on->row_first[with.on->size] > THREADED_ENTRIES)
    anisph_ranges_run(count, task, &with);
  else
    for (size_t begin = 0; begin < count; begin += RANGE)
      task(&with, (anisph_range){begin, MIN(begin + RANGE, count)});
}

/* out = y + factor A x. */
ANISPH_VECTORISED static void multiply(void *context, anisph_range range) {
  const pass p = *(pass *)context;
  const uint32_t *columns = p.on->columns;
  const double *values = p.on->values;
  for (size_t i = range.begin; i < range.end; i++) {
    size_t k = p.on->row_first[i], end = p.on->row_first[i + 1];
    double even = 0, odd = 0;
    for (; k + 4 <= end; k += 4) {
      __builtin_prefetch(values + k + 256);
      __builtin_prefetch(columns + k + 256);
      even += values[k] * p.x[columns[k]] + values[k + 2] * p.x[columns[k + 2]];
      odd += values[k + 1] * p.x[columns[k + 1]] + values[k + 3] * p.x[columns[k + 3]];
    }
    for (; k < end; k++) even += values[k] * p.x[columns[k]];
    p.out[i] = (p.y ? p.y[i] : 0) + p.factor * (even + odd);
  }
}

ANISPH_VECTORISED static void add_multiple(void *context, anisph_range range) {
  const pass p = *(pass *)context;
  for (size_t i = range.begin; i < range.end; i++) p.out[i] += p.factor * p.x[i];
}

ANISPH_VECTORISED static void smooth(void *context, anisph_range range) {
  const pass p = *(pass *)context;
  for (size_t i = range.begin; i < range.end; i++) p.out[i] += p.on->smoother[i] * p.x[i];
}

ANISPH_VECTORISED static void dot(void *context, anisph_range range) {
  const pass p = *(pass *)context;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = range.begin; i < range.end; i++) sum += p.x[i] * p.y[i];
  p.out[range.begin / RANGE] = sum;
}

static void hand_down(void *context, anisph_range range) {
  const level *fine = ((pass *)context)->on;
  for (size_t a = range.begin; a < range.end; a++) {
    double sum = 0;
    for (size_t m = fine->member_first[a]; m < fine->member_first[a + 1]; m++)
      sum += fine->scratch[fine->members[m]];
    fine->coarse->residual[a] = sum;
    fine->coarse->solution[a] = 0;
  }
}

static void hand_up(void *context, anisph_range range) {
  const pass p = *(pass *)context;
  for (size_t i = range.begin; i < range.end; i++)
    if (p.on->aggregate[i] != NO_AGGREGATE) p.out[i] += p.on->coarse->solution[p.on->aggregate[i]];
}

double level_dot(const level *self, const double *a, const double *b) {
  double sum = 0;
  run(dot, self->size, (pass){self, self->partial, .x = a, .y = b});
  for (size_t begin = 0; begin < self->size; begin += RANGE) sum += self->partial[begin / RANGE];
  if (self->particles) anisph_ranks_reduce(self->particles, ANISPH_SUM, &sum, 1);
  return sum;
}

static void cycle(level *self, double *correction) {
  level *coarse = self->coarse;
  pass find_residual = {self, self->scratch, -1, correction, self->residual};
  memset(correction, 0, self->column_count * sizeof *correction);
  run(smooth, self->size, (pass){self, correction, .x = self->residual});
  if (!coarse) return;
  run(multiply, self->size, find_residual);
  run(hand_down, coarse->size, (pass){.on = self});
  for (size_t step = 0; step < coarse->direction_count; step++)
    if (!level_iterate(coarse, step, coarse->solution)) break;
  run(hand_up, self->size, (pass){self, .out = correction});
  run(multiply, self->size, find_residual);
  run(smooth, self->size, (pass){self, correction, .x = self->scratch});
}

void level_start(level *self, const double *right, double *solution) {
  anisph_halo_exchange(self->particles, solution, self->block);
  run(multiply, self->size, (pass){self, self->residual, -1, solution, right});
}

static void add(const level *self, double *sum, double factor, const double *x) {
  run(add_multiple, self->size, (pass){self, sum, factor, .x = x});
}

bool level_iterate(level *self, size_t step, double *solution) {
  size_t kept = self->direction_count, now = step % kept;
  double *direction = self->direction[now], *image = self->image[now];
  double **tests = self->symmetric ? self->direction : self->image;
  cycle(self, direction);
  if (self->particles) anisph_halo_exchange(self->particles, direction, self->block);
  run(multiply, self->size, (pass){self, image, 1, .x = direction});
  for (size_t back = MIN(step, kept - 1); back > 0; back--) {
    size_t old = (step - back) % kept;
    double overlap = level_dot(self, tests[old], image) / self->length[old];
    add(self, direction, -overlap, self->direction[old]);
    add(self, image, -overlap, self->image[old]);
  }
  self->length[now] = level_dot(self, tests[now], image);
  double distance = level_dot(self, tests[now], self->residual) / self->length[now];
  if (!(self->length[now] > 0) || !isfinite(distance)) return false;
  add(self, solution, distance, direction);
  add(self, self->residual, -distance, image);
  return true;
}
