/* Neighbour search. On a lattice, the cells that an ellipsoid's bounding box covers are visited in
 * order. Off it, a k-d tree finds the particles in that box, and they are sorted by id. */
#include "particles/body.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  const body *host;
  double metric[6];
  double centre[3];
  int64_t home[3]; /* the cell of a centre that is a lattice site */
  bool on_site;
  size_t skip, limit; /* the centre's own index; the first index that is of no interest */
  anisph_neighbours *found;
} query;

/* The half widths of the ellipsoid's bounding box: roots of the inverse metric's diagonal. */
static void half_widths(const double m[6], double widths[3]) {
  double minors[3] = {m[1] * m[2] - m[4] * m[4], m[0] * m[2] - m[5] * m[5],
                      m[0] * m[1] - m[3] * m[3]};
  double determinant =
      m[0] * minors[0] - m[3] * (m[3] * m[2] - m[4] * m[5]) + m[5] * (m[3] * m[4] - m[1] * m[5]);
  for (int a = 0; a < 3; a++) widths[a] = sqrt(minors[a] / determinant);
}

static void covered_cells(const query *search, int64_t first[3], int64_t last[3]) {
  const anisph_lattice *grid = &search->host->grid;
  double widths[3];
  half_widths(search->metric, widths);
  /* Lattice particles sit at the centres of their cells; others may be anywhere in them. */
  double slack = search->host->view.on_lattice ? 1e-9 : 0.5 + 1e-9;
  for (int a = 0; a < 3; a++) {
    double middle = (search->centre[a] - grid->origin[a]) / grid->spacing[a] - 0.5;
    double reach = fmin(widths[a] / grid->spacing[a] + slack, 1e6);
    first[a] = (int64_t)ceil(middle - reach);
    last[a] = (int64_t)floor(middle + reach);
    if (search->host->view.periodic[a]) continue;
    first[a] = MAX(first[a], 0);
    last[a] = MIN(last[a], grid->cells[a] - 1);
  }
}

static void note_halo_need(body *host, const int64_t first[3], const int64_t last[3]) {
  for (int a = 0; a < 3; a++) {
    int64_t period = host->grid.cells[a], count = host->own.count[a];
    if (host->window.count[a] == period) continue;
    int64_t begin = host->own.first[a];
    if (host->view.periodic[a])
      begin += period * llround((double)(first[a] + last[a] - 2 * begin - count) / (2.0 * period));
    int64_t need = MAX(begin - first[a], last[a] - (begin + count - 1));
    if (need <= host->halo[a]) continue;
#pragma omp critical(anisph_halo)
    host->halo_wanted[a] = MAX(host->halo_wanted[a], need);
  }
}

static inline void keep_if_near(const query *search, uint32_t index, const double r[3]) {
  anisph_neighbours *found = search->found;
  const double *m = search->metric;
  double distance2 = r[0] * (m[0] * r[0] + 2 * (m[3] * r[1] + m[5] * r[2])) +
                     r[1] * (m[1] * r[1] + 2 * m[4] * r[2]) + m[2] * r[2] * r[2];
  if (!(distance2 < 1) || (index == search->skip && distance2 == 0)) return;
  if (found->count == found->capacity) {
    found->capacity = MAX(2 * found->capacity, 64);
    found->items = g_renew(anisph_neighbour, found->items, found->capacity);
  }
  found->items[found->count++] = (anisph_neighbour){{r[0], r[1], r[2]}, distance2, index};
}

static void consider(const query *search, uint32_t index, const int64_t cell[3]) {
  const anisph_lattice *grid = &search->host->grid;
  double r[3];
  for (int a = 0; a < 3; a++) {
    if (search->on_site) {
      r[a] = (double)(cell[a] - search->home[a]) * grid->spacing[a];
      continue;
    }
    r[a] = search->host->view.position[a][index] - search->centre[a];
    int64_t period = grid->cells[a];
    if (cell[a] < 0 || cell[a] >= period)
      r[a] += floor((double)cell[a] / period) * (period * grid->spacing[a]);
  }
  keep_if_near(search, index, r);
}

static void visit_row(const query *search, int64_t cell[3], int64_t last) {
  const body *host = search->host;
  const anisph_window *window = &host->window;
  int64_t y = window_slot(host, 1, cell[1]), z = window_slot(host, 2, cell[2]);
  if (y < 0 || z < 0) return;
  const uint32_t *heads = host->cell_head + (z * window->count[1] + y) * window->count[0];
  for (; cell[0] <= last; cell[0]++) {
    int64_t x = window_slot(host, 0, cell[0]);
    for (uint32_t j = x < 0 ? ANISPH_NO_PARTICLE : heads[x]; j != ANISPH_NO_PARTICLE;
         j = host->cell_next ? host->cell_next[j] : ANISPH_NO_PARTICLE)
      if (j < search->limit) consider(search, j, cell);
  }
}

/* Until they are sorted, the neighbours hold ids in place of indices. */
static void consider_node(void *context, const tree_node *entry) {
  const query *search = context;
  double r[3];
  for (int a = 0; a < 3; a++) r[a] = entry->position[a] - search->centre[a];
  keep_if_near(search, entry->id, r);
}

static int by_index(const void *a, const void *b) {
  uint32_t first = ((const anisph_neighbour *)a)->index,
           second = ((const anisph_neighbour *)b)->index;
  return (first > second) - (first < second);
}

static void search_tree(query *search, bool needs_halo) {
  body *host = (body *)search->host;
  anisph_neighbours *found = search->found;
  double widths[3];
  half_widths(search->metric, widths);
  if (search->skip != SIZE_MAX) search->skip = host->view.id[search->skip];
  tree_search(host->tree, host->view.total, search->centre, widths, consider_node, search);
  if (found->count) qsort(found->items, found->count, sizeof *found->items, by_index);
  if (!host->index_of) return;
  size_t kept = 0;
  for (size_t n = 0; n < found->count; n++) {
    found->items[n].index = host->index_of[found->items[n].index];
    if (found->items[n].index < search->limit) found->items[kept++] = found->items[n];
  }
  if (needs_halo && kept < found->count) {
#pragma omp critical(anisph_halo)
    for (int a = 0; a < 3; a++) host->halo_wanted[a] = host->halo[a] + host->halo[a] / 2 + 1;
  }
  found->count = kept;
}

static void run_query(query *search, const double metric[6], bool needs_halo,
                      anisph_neighbours *found) {
  const body *host = search->host;
  for (int k = 0; k < 6; k++) search->metric[k] = metric[k];
  for (int a = host->view.dimension; a < 3; a++) {
    search->metric[a] = 1;
    search->metric[a == 1 ? ANISPH_XY : ANISPH_YZ] = search->metric[ANISPH_XZ] = 0;
    search->centre[a] = 0;
  }
  search->found = found;
  found->count = 0;
  search->limit = needs_halo ? host->view.count : host->view.owned;
  if (host->tree) {
    search_tree(search, needs_halo);
    return;
  }
  int64_t first[3], last[3];
  covered_cells(search, first, last);
  if (needs_halo && host->view.ranks > 1) note_halo_need((body *)host, first, last);
  for (int64_t z = first[2]; z <= last[2]; z++)
    for (int64_t y = first[1]; y <= last[1]; y++)
      visit_row(search, (int64_t[3]){first[0], y, z}, last[0]);
}

void anisph_neighbours_find(const anisph_particles *particles, size_t index, const double metric[6],
                            anisph_neighbours *found) {
  const body *host = body_of(particles);
  query search = {.host = host, .on_site = particles->on_lattice, .skip = index};
  for (int a = 0; a < 3; a++) search.centre[a] = particles->position[a][index];
  if (search.on_site) lattice_cell(&host->grid, host->filled.key[index], search.home);
  run_query(&search, metric, true, found);
}

static query query_at(const body *host, const double position[3]) {
  return (query){.host = host, .centre = {position[0], position[1], position[2]}, .skip = SIZE_MAX};
}

void anisph_neighbours_find_at(const anisph_particles *particles, const double position[3],
                               const double metric[6], anisph_neighbours *found) {
  query search = query_at(body_of(particles), position);
  run_query(&search, metric, true, found);
}

void search_owned(const body *self, const double position[3], const double metric[6],
                  anisph_neighbours *found) {
  query search = query_at(self, position);
  run_query(&search, metric, false, found);
}

void anisph_neighbours_free(anisph_neighbours *found) {
  g_free(found->items);
  *found = (anisph_neighbours){0};
}
