/* The pattern of a Cholesky factor, cut into panels. */
#include "cholesky.h"

#include <glib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

/* Orders the graph of the particles, which is smaller than that of the unknowns. */
static void find_supernodes(cholesky *self, const anisph_matrix *matrix) {
  size_t count = self->count, entries = matrix->row_first[count], kept = 0;
  g_autofree SuiteSparse_long *first = g_try_new(SuiteSparse_long, count + 1);
  g_autofree SuiteSparse_long *rows = g_try_new(SuiteSparse_long, entries + 1);
  if (!first || !rows) return;
  for (size_t i = 0; i < count; i++) {
    first[i] = kept;
    for (size_t k = matrix->row_first[i]; k < matrix->row_first[i + 1]; k++)
      if (matrix->columns[k] <= i) rows[kept++] = matrix->columns[k];
  }
  first[count] = kept;
  cholmod_sparse pattern = {.nrow = count,
                            .ncol = count,
                            .nzmax = kept,
                            .p = first,
                            .i = rows,
                            .stype = 1,
                            .itype = CHOLMOD_LONG,
                            .xtype = CHOLMOD_PATTERN,
                            .packed = true};
  cholmod_common *common = &self->common;
  common->print = 0;
  common->supernodal = CHOLMOD_SUPERNODAL;
  for (size_t k = 0; k < G_N_ELEMENTS(common->nrelax); k++) common->nrelax[k] /= self->block;
  /* By itself CHOLMOD tries nested dissection only when the factor is costly, judged without
   * blocks. */
  if (self->block > 1) {
    common->nmethods = 2;
    common->method[0].ordering = CHOLMOD_AMD;
    common->method[1].ordering = CHOLMOD_METIS;
  }
  self->symbolic = self->calls->cholmod_l_analyze(&pattern, common);
}

static void label_columns(cholesky *self) {
  for (size_t p = 0; p < self->panel_count; p++)
    for (size_t j = 0; j < self->panels[p].width; j++)
      self->panel_of[self->panels[p].first + j] = p;
}

static void cut_panels(cholesky *self) {
  const SuiteSparse_long *columns = self->symbolic->super, *row_first = self->symbolic->pi,
                         *rows = self->symbolic->s;
  GArray *panels = g_array_new(false, false, sizeof(panel));
  size_t widest = MAX(1, PANEL_COLUMNS / self->block);
  for (size_t s = 0; s < self->symbolic->nsuper; s++) {
    size_t width = columns[s + 1] - columns[s], height = row_first[s + 1] - row_first[s];
    for (size_t skip = 0; skip < width; skip += widest) {
      panel part = {columns[s] + skip, MIN(widest, width - skip), height - skip,
                    .rows = rows + row_first[s] + skip};
      self->entries += (size_t)part.width * part.height * self->block * self->block;
      g_array_append_val(panels, part);
    }
  }
  self->panel_count = panels->len;
  self->panels = (panel *)g_array_free(panels, false);
  label_columns(self);
}

static int by_level(const void *a, const void *b) {
  const panel *left = a, *right = b;
  if (left->level != right->level) return left->level < right->level ? -1 : 1;
  return left->first < right->first ? -1 : 1;
}

static void sort_panels(cholesky *self) {
  for (const panel *part = self->panels; part < self->panels + self->panel_count; part++) {
    if (part->height == part->width) continue;
    panel *parent = &self->panels[self->panel_of[part->rows[part->width]]];
    parent->level = MAX(parent->level, part->level + 1);
  }
  qsort(self->panels, self->panel_count, sizeof *self->panels, by_level);
  label_columns(self);
}

/* Counts the links to each panel, or with room for them, stores them. */
static void visit_links(cholesky *self) {
  for (size_t p = 0; p < self->panel_count; p++) {
    const panel *from = &self->panels[p];
    for (size_t begin = from->width, end = begin; begin < from->height; begin = end) {
      panel *to = &self->panels[self->panel_of[from->rows[begin]]];
      while (end < from->height && from->rows[end] < to->first + to->width) end++;
      if (self->links) self->links[to->link_end] = (panel_link){p, begin, end};
      to->link_end++;
    }
  }
}

static bool make_room(cholesky *self, anisph_error **error) {
  size_t links = 0, bytes = self->entries * sizeof(double), unknowns = self->count * self->block;
  void *values = NULL;
  if (!fits_in_memory(self->calls, bytes) ||
      posix_memalign(&values, bytes < HUGE_PAGE ? 64 : HUGE_PAGE, bytes))
    return out_of_memory(unknowns, bytes, error);
  if (bytes >= HUGE_PAGE) madvise(values, bytes, MADV_HUGEPAGE);
  double *next = self->values = values;
  for (panel *part = self->panels; part < self->panels + self->panel_count; part++) {
    part->values = next;
    next += (size_t)part->width * part->height * self->block * self->block;
    part->link_first = links;
    links += part->link_end;
    part->link_end = part->link_first;
  }
  self->links = g_try_new(panel_link, links + 1);
  self->vector = g_try_new(double, unknowns);
  self->done = g_new(int, self->panel_count);
  return (self->links && self->vector) || out_of_memory(unknowns, bytes, error);
}

static bool analyse(cholesky *self, const anisph_matrix *matrix, anisph_error **error) {
  find_supernodes(self, matrix);
  if (!self->symbolic) return out_of_memory(self->count * self->block, 0, error);
  const SuiteSparse_long *order = self->symbolic->Perm;
  self->place = g_new(uint32_t, self->count);
  self->panel_of = g_new(uint32_t, self->count);
  for (size_t j = 0; j < self->count; j++) self->place[order[j]] = j;
  cut_panels(self);
  sort_panels(self);
  visit_links(self);
  ANISPH_TRY(make_room(self, error));
  visit_links(self);
  return true;
}

cholesky *cholesky_analyse(const libraries *calls, const anisph_matrix *matrix, size_t count,
                           anisph_error **error) {
  cholesky *self = g_new0(cholesky, 1);
  self->calls = calls;
  self->count = count;
  self->block = matrix->block;
  calls->cholmod_l_start(&self->common);
  if (analyse(self, matrix, error)) return self;
  cholesky_destroy(self);
  return NULL;
}

void cholesky_destroy(cholesky *self) {
  if (!self) return;
  self->calls->cholmod_l_free_factor(&self->symbolic, &self->common);
  self->calls->cholmod_l_finish(&self->common);
  free(self->values);
  void *arrays[] = {self->place,  self->panel_of, self->panels, self->links,
                    self->vector, self->done,     self};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
}
