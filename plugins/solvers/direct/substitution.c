/* Solves with a Cholesky factor, panel by panel on all threads, in an order of sums that is fixed.
 */
#include "cholesky.h"

#include <string.h>

/* Bytes, and the entries of a factor from which threads pay. */
enum { CACHE_LINE = 64, AHEAD = 4096, THREADED_SOLVE = 2000000 };

#define INLINE static inline __attribute__((always_inline))

/* A row of a panel, in either precision. */
typedef struct {
  const char *values;
  bool is_single;
} factor_row;

INLINE factor_row row_of(const panel *part, size_t offset, bool is_single) {
  return (factor_row){(const char *)part->values +
                          offset * (is_single ? sizeof(float) : sizeof(double)),
                      is_single};
}

INLINE double entry_of(factor_row row, size_t j) {
  return row.is_single ? ((const float *)row.values)[j] : ((const double *)row.values)[j];
}

/* A solve is bound by memory, and its rows are too short for the processor to foresee. */
INLINE void prefetch(factor_row row, ptrdiff_t ahead, size_t count) {
  const size_t bytes = count * (row.is_single ? sizeof(float) : sizeof(double));
  for (size_t j = 0; j < bytes; j += CACHE_LINE) __builtin_prefetch(row.values + ahead + j);
}

/* Subtracts from each of `height` values the product of a row with `x`. Rows are `stride` apart. */
INLINE void subtract_products(const panel *part, size_t first, size_t stride, size_t count,
                              int height, bool is_single, const double *x, double *values) {
  const factor_row row = row_of(part, first, is_single);
  double a = 0, b = 0, c = 0;
  prefetch(row, AHEAD, (height - 1) * stride + count);
#pragma omp simd reduction(+ : a, b, c)
  for (size_t j = 0; j < count; j++) {
    a += entry_of(row, j) * x[j];
    if (height == 3)
      b += entry_of(row, stride + j) * x[j], c += entry_of(row, 2 * stride + j) * x[j];
  }
  values[0] -= a;
  if (height == 3) values[1] -= b, values[2] -= c;
}

/* Its transpose. */
INLINE void subtract_rows(const panel *part, size_t first, size_t stride, size_t count, int height,
                          bool is_single, const double *known, double *restrict x) {
  const factor_row row = row_of(part, first, is_single);
  const double a = known[0], b = height == 3 ? known[1] : 0, c = height == 3 ? known[2] : 0;
  prefetch(row, -AHEAD, (height - 1) * stride + count);
#pragma omp simd
  for (size_t j = 0; j < count; j++)
    x[j] -= height == 3 ? a * entry_of(row, j) + b * entry_of(row, stride + j) +
                              c * entry_of(row, 2 * stride + j)
                        : a * entry_of(row, j);
}

/* These two take `height` rows at a time: 1, or 3 for a block of three. */
INLINE void forward(const cholesky *self, const panel *part, int height, bool is_single) {
  const size_t b = self->block, width = part->width * b;
  for (const panel_link *link = self->links + part->link_first; link < self->links + part->link_end;
       link++) {
    const panel *from = &self->panels[link->from];
    const size_t depth = from->width * b;
    wait_for(self, link->from);
    for (size_t i = link->begin; i < link->end; i++)
      for (size_t r = 0; r < b; r += height)
        subtract_products(from, (i * b + r) * depth, depth, depth, height, is_single,
                          self->vector + from->first * b, self->vector + from->rows[i] * b + r);
  }
  double *x = self->vector + part->first * b;
  for (size_t j = 0; j < width; j++) {
    subtract_products(part, j * width, width, j, 1, is_single, x, x + j);
    x[j] /= entry_of(row_of(part, j * width, is_single), j);
  }
}

INLINE void backward(const cholesky *self, const panel *part, int height, bool is_single) {
  const size_t b = self->block, width = part->width * b;
  double *x = self->vector + part->first * b;
  for (size_t i = part->height; i-- > part->width;) {
    wait_for(self, self->panel_of[part->rows[i]]);
    for (size_t r = 0; r < b; r += height)
      subtract_rows(part, (i * b + r) * width, width, width, height, is_single,
                    self->vector + part->rows[i] * b + r, x);
  }
  for (size_t i = width; i-- > 0;) {
    const double known = x[i] /= entry_of(row_of(part, i * width, is_single), i);
    subtract_rows(part, i * width, width, i, 1, is_single, &known, x);
  }
}

INLINE void solve_panel_as(const cholesky *self, const panel *part, bool is_forward, int height,
                           bool is_single) {
  if (is_forward)
    forward(self, part, height, is_single);
  else
    backward(self, part, height, is_single);
}

ANISPH_VECTORISED static void solve_panel(const cholesky *self, const panel *part,
                                          bool is_forward) {
  if (!self->is_single)
    solve_panel_as(self, part, is_forward, 1, false);
  else if (self->block == 3)
    solve_panel_as(self, part, is_forward, 3, true);
  else
    solve_panel_as(self, part, is_forward, 1, true);
}

static void solve_triangle(cholesky *self, bool is_forward) {
  size_t next = 0;
  memset(self->done, 0, self->panel_count * sizeof *self->done);
#pragma omp parallel if (self->entries > THREADED_SOLVE)
  for (size_t k; (k = __atomic_fetch_add(&next, 1, __ATOMIC_RELAXED)) < self->panel_count;) {
    size_t p = is_forward ? k : self->panel_count - 1 - k;
    solve_panel(self, &self->panels[p], is_forward);
    finish(self, p);
  }
}

void cholesky_solve(cholesky *self, const double *right, double *solution) {
  size_t b = self->block;
  for (size_t i = 0; i < self->count; i++)
    for (size_t r = 0; r < b; r++) self->vector[self->place[i] * b + r] = right[i * b + r];
  solve_triangle(self, true);
  solve_triangle(self, false);
  for (size_t i = 0; i < self->count; i++)
    for (size_t r = 0; r < b; r++) solution[i * b + r] = self->vector[self->place[i] * b + r];
}
