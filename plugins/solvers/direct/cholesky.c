/* The numbers of a Cholesky factor. A panel pulls from those before it as they
 * finish, so that the chain of panels at the top of the tree is a pipeline. */
#include "cholesky.h"

#include <float.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* The rows of one product, which then fits the cache; the entries from which threads pay. */
enum { TILE_ROWS = 768, THREADED_FACTOR = 200000 };
/* A matrix whose solves need be no more exact than this has its factor rounded to single precision,
 * which halves their time. The error grows only as the root of its condition number. */
static const double ROUGH_TOLERANCE = 1e-3;
/* A pivot so far below its diagonal entry is round-off: the matrix is singular. */
static const double LEAST_PIVOT = 1e-13;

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

/* In place. False, with nothing changed, if the scale of the matrix is beyond that of a float. */
static bool round_to_single(const cholesky *self) {
  for (const panel *part = self->panels; part < self->panels + self->panel_count; part++)
    for (size_t width = part->width * self->block, j = 0; j < width; j++)
      if (fabs(log2(part->values[j * width + j])) > FLT_MAX_EXP / 2.0) return false;
  for (const panel *part = self->panels; part < self->panels + self->panel_count; part++)
    for (size_t j = 0; j < (size_t)part->width * part->height * self->block * self->block; j++) {
      const float value = (float)part->values[j];
      memcpy((char *)part->values + j * sizeof value, &value, sizeof value);
    }
  return true;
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
  self->is_single = !failed && matrix->tolerance >= ROUGH_TOLERANCE && round_to_single(self);
  return !failed;
}
