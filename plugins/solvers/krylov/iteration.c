/* Krylov steps on a level, each preconditioned by a cycle through the coarser ones. */
#include "multigrid.h"

#include <math.h>
#include <string.h>

enum { RANGE = ANISPH_RANGE_MAX, THREADED_ENTRIES = 50000, THREADED_ROWS = 20000 };

ANISPH_VECTORISED static void multiply_rows(const level *self, size_t begin, const double *right,
                                            double sign, const double *x, double *out) {
  for (size_t i = begin; i < MIN(begin + RANGE, self->size); i++) {
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4)
    for (size_t k = self->row_first[i]; k < self->row_first[i + 1]; k++)
      sum += self->values[k] * x[self->columns[k]];
    out[i] = (right ? right[i] : 0) + sign * sum;
  }
}

/* out = right + sign A x. */
static void multiply(const level *self, const double *right, double sign, const double *x,
                     double *out) {
#pragma omp parallel for schedule(static) if (self->row_first[self->size] > THREADED_ENTRIES)
  for (size_t begin = 0; begin < self->size; begin += RANGE)
    multiply_rows(self, begin, right, sign, x, out);
}

static void add_multiple(const level *self, double factor, const double *x, double *sum) {
#pragma omp parallel for simd schedule(static) if (parallel : self->size > THREADED_ROWS)
  for (size_t i = 0; i < self->size; i++) sum[i] += factor * x[i];
}

ANISPH_VECTORISED static double dot_range(const double *a, const double *b, size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

double level_dot(const level *self, const double *a, const double *b) {
  double sum = 0;
#pragma omp parallel for schedule(static) if (self->size > THREADED_ROWS)
  for (size_t begin = 0; begin < self->size; begin += RANGE)
    self->partial[begin / RANGE] = dot_range(a + begin, b + begin, MIN(RANGE, self->size - begin));
  for (size_t begin = 0; begin < self->size; begin += RANGE) sum += self->partial[begin / RANGE];
  if (self->particles) anisph_ranks_reduce(self->particles, ANISPH_SUM, &sum, 1);
  return sum;
}

static void correct_on_coarse(level *self, double *correction) {
  level *coarse = self->coarse;
#pragma omp parallel for schedule(static) if (self->size > THREADED_ROWS)
  for (size_t a = 0; a < coarse->size; a++) {
    coarse->residual[a] = coarse->solution[a] = 0;
    for (size_t m = self->member_first[a]; m < self->member_first[a + 1]; m++)
      coarse->residual[a] += self->scratch[self->members[m]];
  }
  for (size_t step = 0; step < coarse->direction_count; step++)
    if (!level_iterate(coarse, step, coarse->solution)) break;
#pragma omp parallel for schedule(static) if (self->size > THREADED_ROWS)
  for (size_t i = 0; i < self->size; i++)
    if (self->aggregate[i] != NO_AGGREGATE) correction[i] += coarse->solution[self->aggregate[i]];
}

static void smooth(const level *self, const double *residual, double *correction) {
#pragma omp parallel for simd schedule(static) if (parallel : self->size > THREADED_ROWS)
  for (size_t i = 0; i < self->size; i++) correction[i] += self->smoother[i] * residual[i];
}

static void cycle(level *self, double *correction) {
  memset(correction, 0, self->column_count * sizeof *correction);
  smooth(self, self->residual, correction);
  if (!self->coarse) return;
  multiply(self, self->residual, -1, correction, self->scratch);
  correct_on_coarse(self, correction);
  multiply(self, self->residual, -1, correction, self->scratch);
  smooth(self, self->scratch, correction);
}

void level_start(level *self, const double *right, double *solution) {
  anisph_halo_exchange(self->particles, solution, self->block);
  multiply(self, right, -1, solution, self->residual);
}

bool level_iterate(level *self, size_t step, double *solution) {
  size_t kept = self->direction_count, now = step % kept;
  double *direction = self->direction[now], *image = self->image[now];
  double **tests = self->symmetric ? self->direction : self->image;
  cycle(self, direction);
  if (self->particles) anisph_halo_exchange(self->particles, direction, self->block);
  multiply(self, NULL, 1, direction, image);
  for (size_t back = MIN(step, kept - 1); back > 0; back--) {
    size_t old = (step - back) % kept;
    double overlap = level_dot(self, tests[old], image) / self->length[old];
    add_multiple(self, -overlap, self->direction[old], direction);
    add_multiple(self, -overlap, self->image[old], image);
  }
  self->length[now] = level_dot(self, tests[now], image);
  double distance = level_dot(self, tests[now], self->residual) / self->length[now];
  if (!(self->length[now] > 0) || !isfinite(distance)) return false;
  add_multiple(self, distance, direction, solution);
  add_multiple(self, -distance, image, self->residual);
  return true;
}
