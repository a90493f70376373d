/* The numbers of a Cholesky factor, and solves with it. A panel pulls from those before it as they
 * finish, so that the chain of panels at the top of the tree is a pipeline. */
#include "cholesky.h"

#include <glib.h>
#include <sched.h>
#include <string.h>

enum { TILE_ROWS = 768, AHEAD = 512, THREADED_FACTOR = 200000, THREADED_SOLVE = 2000000 };
/* A pivot so far below its diagonal entry is round-off: the matrix is singular. */
static const double LEAST_PIVOT = 1e-13;

static void wait_for(const cholesky *self, size_t index) {
  while (!__atomic_load_n(&self->done[index], __ATOMIC_ACQUIRE)) sched_yield();
}

static void finish(const cholesky *self, size_t index) {
  __atomic_store_n(&self->done[index], 1, __ATOMIC_RELEASE);
}

/* One thread's scratch. */
typedef struct {
  uint32_t *row_of; /* in the panel in hand, for each of its particles */
  double *tile, *diagonal;
} workspace;

static void load_matrix(const cholesky *self, const anisph_matrix *matrix, const panel *part,
                        workspace *work) {
  const SuiteSparse_long *order = self->symbolic->Perm;
  size_t b = self->block, width = part->width * b;
  memset(part->values, 0, width * part->height * b * sizeof(double));
  for (size_t i = 0; i < part->height; i++) work->row_of[part->rows[i]] = i;
  for (size_t j = 0; j < part->width; j++) {
    size_t particle = order[part->first + j];
    for (size_t k = matrix->row_first[particle]; k < matrix->row_first[particle + 1]; k++) {
      size_t row = self->place[matrix->columns[k]];
      if (row < part->first + j || work->row_of[row] >= part->height ||
          (size_t)part->rows[work->row_of[row]] != row)
        continue;
      double *target = part->values + work->row_of[row] * b * width + j * b;
      for (size_t r = 0; r < b; r++)
        for (size_t c = 0; c < b; c++) target[r * width + c] = matrix->values[(k * b + c) * b + r];
    }
  }
  for (size_t j = 0; j < width; j++) work->diagonal[j] = part->values[j * width + j];
}

/* A run of a tile's columns that are consecutive in the panel too. */
typedef struct {
  uint32_t from, to, length;
} stretch;

ANISPH_VECTORISED static void add_row(const stretch *stretches, size_t count,
                                      const double *restrict tile, double *restrict row) {
  for (const stretch *s = stretches; s < stretches + count; s++)
    for (size_t j = 0; j < s->length; j++) row[s->to + j] += tile[s->from + j];
}

static size_t find_stretches(const panel *from, const panel_link *link, const panel *part, size_t b,
                             stretch *stretches) {
  size_t count = 0;
  for (size_t j = link->begin; j < link->end; j++) {
    if (j == link->begin || from->rows[j] != from->rows[j - 1] + 1)
      stretches[count++] = (stretch){(j - link->begin) * b, (from->rows[j] - part->first) * b, 0};
    stretches[count - 1].length += b;
  }
  return count;
}

/* To the BLAS a panel is its transpose. */
static void subtract_link(const cholesky *self, const panel *part, const panel_link *link,
                          workspace *work) {
  const panel *from = &self->panels[link->from];
  size_t b = self->block, tile_rows = MAX(1, TILE_ROWS / b);
  int depth = from->width * b, columns = (link->end - link->begin) * b, width = part->width * b;
  const double *top = from->values + link->begin * b * depth, minus = -1, zero = 0, one = 1;
  if (from->height - link->begin == part->height && columns == width) {
    int rows = part->height * b;
    self->calls->dgemm_("T", "N", &columns, &rows, &depth, &minus, top, &depth, top, &depth, &one,
                        part->values, &width, 1, 1);
    return;
  }
  stretch stretches[PANEL_COLUMNS];
  size_t count = find_stretches(from, link, part, b, stretches);
  for (size_t begin = link->begin; begin < from->height; begin += tile_rows) {
    size_t end = MIN(begin + tile_rows, from->height);
    int rows = (end - begin) * b;
    self->calls->dgemm_("T", "N", &columns, &rows, &depth, &minus, top, &depth,
                        from->values + begin * b * depth, &depth, &zero, work->tile, &columns, 1,
                        1);
    for (size_t i = begin; i < end; i++)
      for (size_t r = 0; r < b; r++)
        add_row(stretches, count, work->tile + ((i - begin) * b + r) * columns,
                part->values + (work->row_of[from->rows[i]] * b + r) * width);
  }
}

static bool factor_panel(const cholesky *self, const anisph_matrix *matrix, const panel *part,
                         workspace *work) {
  load_matrix(self, matrix, part, work);
  for (size_t k = part->link_first; k < part->link_end; k++) {
    wait_for(self, self->links[k].from);
    subtract_link(self, part, &self->links[k], work);
  }
  int width = part->width * self->block, below = (part->height - part->width) * self->block, info;
  self->calls->dpotrf_("U", &width, part->values, &width, &info, 1);
  for (int j = 0; j < width && info == 0; j++) {
    double root = part->values[j * width + j];
    if (!(root * root > LEAST_PIVOT * work->diagonal[j])) return false;
  }
  const double one = 1;
  if (info == 0 && below > 0)
    self->calls->dtrsm_("L", "U", "T", "N", &width, &below, &one, part->values, &width,
                        part->values + width * width, &width, 1, 1, 1, 1);
  return info == 0;
}

bool cholesky_factor(cholesky *self, const anisph_matrix *matrix) {
  size_t next = 0, widest = MAX(PANEL_COLUMNS, self->block);
  bool failed = false;
  memset(self->done, 0, self->panel_count * sizeof *self->done);
#pragma omp parallel if (self->entries > THREADED_FACTOR)
  {
    workspace work = {g_new0(uint32_t, self->count),
                      g_new(double, widest *MAX(TILE_ROWS, self->block)), g_new0(double, widest)};
    for (size_t p; (p = __atomic_fetch_add(&next, 1, __ATOMIC_RELAXED)) < self->panel_count;) {
      if (!__atomic_load_n(&failed, __ATOMIC_RELAXED) &&
          !factor_panel(self, matrix, &self->panels[p], &work))
        __atomic_store_n(&failed, true, __ATOMIC_RELAXED);
      finish(self, p);
    }
    g_free(work.row_of);
    g_free(work.tile);
    g_free(work.diagonal);
  }
  return !failed;
}

/* A solve is bound by memory, and its rows are too short for the processor to foresee. */
static inline void prefetch(const double *row, ptrdiff_t ahead, size_t count) {
  for (size_t j = 0; j < count; j += 8) __builtin_prefetch(row + ahead + j);
}

static inline double dot(const double *a, const double *b, size_t count) {
  double sum = 0;
  prefetch(a, AHEAD, count);
#pragma omp simd reduction(+ : sum)
  for (size_t j = 0; j < count; j++) sum += a[j] * b[j];
  return sum;
}

ANISPH_VECTORISED static void solve_forward(const cholesky *self, const panel *part) {
  size_t b = self->block, width = part->width * b;
  for (const panel_link *link = self->links + part->link_first; link < self->links + part->link_end;
       link++) {
    const panel *from = &self->panels[link->from];
    size_t depth = from->width * b;
    wait_for(self, link->from);
    for (size_t i = link->begin; i < link->end; i++)
      for (size_t r = 0; r < b; r++)
        self->vector[from->rows[i] * b + r] -=
            dot(from->values + (i * b + r) * depth, self->vector + from->first * b, depth);
  }
  double *x = self->vector + part->first * b;
  for (size_t j = 0; j < width; j++)
    x[j] = (x[j] - dot(part->values + j * width, x, j)) / part->values[j * width + j];
}

ANISPH_VECTORISED static void solve_backward(const cholesky *self, const panel *part) {
  size_t b = self->block, width = part->width * b;
  double *restrict x = self->vector + part->first * b;
  for (size_t i = part->height; i-- > part->width;) {
    wait_for(self, self->panel_of[part->rows[i]]);
    for (size_t r = b; r-- > 0;) {
      const double *row = part->values + (i * b + r) * width,
                   known = self->vector[part->rows[i] * b + r];
      prefetch(row, -AHEAD, width);
      for (size_t j = 0; j < width; j++) x[j] -= known * row[j];
    }
  }
  for (size_t i = width; i-- > 0;) {
    const double *row = part->values + i * width, known = x[i] /= row[i];
    prefetch(row, -AHEAD, i);
    for (size_t j = 0; j < i; j++) x[j] -= known * row[j];
  }
}

static void solve_triangle(cholesky *self, bool forward) {
  size_t next = 0;
  memset(self->done, 0, self->panel_count * sizeof *self->done);
#pragma omp parallel if (self->entries > THREADED_SOLVE)
  for (size_t k; (k = __atomic_fetch_add(&next, 1, __ATOMIC_RELAXED)) < self->panel_count;) {
    size_t p = forward ? k : self->panel_count - 1 - k;
    (forward ? solve_forward : solve_backward)(self, &self->panels[p]);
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
