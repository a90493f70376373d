/* Warnings about what no particle sees: a neck that joins two pieces of the body, and fins or
 * islands whose wall no particle could take. */
#include "filler.h"

#include <stdio.h>
#include <stdlib.h>

/* Lost wall is worth a warning above this share of all wall. */
static const double tolerable_loss = 0.01;

/* Consecutive cells of one row that have particles, or one bare cell. They form disjoint sets. */
typedef struct {
  uint64_t first, last;   /* keys */
  const double *centroid; /* of a bare cell; else NULL */
  uint32_t parent;
} cell_run;

typedef struct {
  const lattice *grid;
  cell_run *runs;
  size_t count;
} run_table;

static void write_place(const lattice *grid, const double x[3], char text[ANISPH_PLACE_TEXT_SIZE]) {
  snprintf(text, ANISPH_PLACE_TEXT_SIZE,
           grid->dimension == 3 ? "(%.4g, %.4g, %.4g)" : "(%.4g, %.4g)", x[0], x[1], x[2]);
}

static uint32_t root_of(cell_run *runs, uint32_t run) {
  while (runs[run].parent != run) run = runs[run].parent = runs[runs[run].parent].parent;
  return run;
}

/* The first run that ends at `key` or later. */
static size_t run_from(const run_table *table, uint64_t key) {
  size_t first = 0;
  for (size_t end = table->count; first < end;) {
    const size_t middle = (first + end) / 2;
    if (table->runs[middle].last < key)
      first = middle + 1;
    else
      end = middle;
  }
  return first;
}

/* The runs of `table` that touch `run` in one of the nine rows about it. */
static anisph_range runs_beside(const run_table *table, const cell_run *run, int row) {
  const lattice *grid = table->grid;
  int64_t cell[3];
  cell_of_key(grid, run->first, cell);
  const int64_t end = MIN(cell[0] + (int64_t)(run->last - run->first) + 1, grid->cells[0] - 1);
  cell[0] = MAX(cell[0] - 1, 0), cell[1] += row % 3 - 1, cell[2] += row / 3 - 1;
  if (cell[1] < 0 || cell[1] >= grid->cells[1] || cell[2] < 0 || cell[2] >= grid->cells[2])
    return (anisph_range){0, 0};
  const uint64_t key = cell_key(grid, cell);
  anisph_range found = {run_from(table, key), 0};
  for (found.end = found.begin;
       found.end < table->count && table->runs[found.end].first <= key + (end - cell[0]);)
    found.end++;
  return found;
}

/* Returns the number of pieces that the particles fall into. */
static size_t join_particles(const run_table *table) {
  size_t pieces = table->count;
  for (uint32_t r = 0; r < table->count; r++)
    for (int row = 0; row < 4; row++) {
      const anisph_range beside = runs_beside(table, &table->runs[r], row);
      for (size_t other = beside.begin; other < beside.end; other++) {
        const uint32_t a = root_of(table->runs, r), b = root_of(table->runs, other);
        pieces -= a != b;
        table->runs[MAX(a, b)].parent = MIN(a, b);
      }
    }
  return pieces;
}

/* Whether the body holds the line from a bare cell's centroid to the nearest cell of a run. */
static bool is_joined(const filler *self, const cell_run *bare, const cell_run *other) {
  enum { SAMPLES = 8 };
  int64_t from[3], to[3];
  cell_of_key(self->grid, bare->first, from);
  cell_of_key(self->grid, other->first, to);
  to[0] = CLAMP(from[0], to[0], to[0] + (int64_t)(other->last - other->first));
  double x[3];
  for (int k = 1; k < SAMPLES; k++) {
    for (int a = 0; a < 3; a++) {
      const double end = other->centroid ? other->centroid[a] : cell_centre(self->grid, a, to[a]);
      x[a] = bare->centroid[a] + (end - bare->centroid[a]) * k / SAMPLES;
    }
    ANISPH_TRY(shape_bound(self->shape, x) > 0);
  }
  return true;
}

/* A bare cell through which two pieces are joined, or NULL. Particles come first in `runs`, and a
 * set's root is its first run, so a set has particles if its root is among those. */
static const cell_run *find_neck(const filler *self, const run_table *particles,
                                 const run_table *bare) {
  cell_run *runs = particles->runs;
  for (uint32_t r = particles->count; r < particles->count + bare->count; r++)
    for (int k = 0; k < 18; k++) {
      const run_table *table = k < 9 ? particles : bare;
      const anisph_range beside = runs_beside(table, &runs[r], k % 9);
      for (size_t other = beside.begin; other < beside.end; other++) {
        const uint32_t a = root_of(runs, r), b = root_of(runs, table->runs + other - runs);
        if (a == b || !is_joined(self, &runs[r], table->runs + other)) continue;
        if (MAX(a, b) < particles->count) return &runs[r];
        runs[MAX(a, b)].parent = MIN(a, b);
      }
    }
  return NULL;
}

static int by_key(const void *a, const void *b) {
  const uint64_t left = ((const cell_run *)a)->first, right = ((const cell_run *)b)->first;
  return (left > right) - (left < right);
}

static void warn_of_pieces(const filler *self, const anisph_filling *result) {
  g_autoptr(GArray) runs = g_array_new(false, false, sizeof(cell_run));
  for (size_t first = 0, end; first < result->count; first = end) {
    const uint64_t key = result->key[first],
                   room = self->grid->cells[0] - key % self->grid->cells[0];
    for (end = first + 1;
         end < result->count && end - first < room && result->key[end] == key + (end - first);)
      end++;
    g_array_append_vals(runs, &(cell_run){key, result->key[end - 1], NULL, runs->len}, 1);
  }
  run_table particles = {self->grid, (cell_run *)runs->data, runs->len};
  if (join_particles(&particles) < 2) return;
  for (const brick *each = self->bricks; each < self->bricks + self->brick_count; each++)
    for (guint k = 0; each->bare && k < each->bare->len; k++) {
      const bare_cell *cell = &g_array_index(each->bare, bare_cell, k);
      g_array_append_vals(runs, &(cell_run){cell->key, cell->key, cell->centroid, 0}, 1);
    }
  particles.runs = (cell_run *)runs->data;
  const run_table bare = {self->grid, particles.runs + particles.count,
                          runs->len - particles.count};
  qsort(bare.runs, bare.count, sizeof *bare.runs, by_key);
  for (size_t k = 0; k < bare.count; k++) bare.runs[k].parent = particles.count + k;
  const cell_run *neck = find_neck(self, &particles, &bare);
  if (!neck) return;
  char place[ANISPH_PLACE_TEXT_SIZE];
  write_place(self->grid, neck->centroid, place);
  anisph_instance_warn(self->shape->instance,
                       "the particles fall into pieces that the body joins: near %s it is thinner "
                       "than the spacing and holds "
                       "no particle, so little or nothing passes there; use a smaller "
                       "body.spacing, or `particles: cells` on a mesh",
                       place);
}

void warn_of_unseen(const filler *self, const anisph_filling *result) {
  warn_of_pieces(self, result);
  double kept = 0, lost = 0;
  const anisph_wall_point *worst = &self->bricks->lost;
  for (size_t w = 0; w < result->wall_count; w++) kept += result->walls[w].area;
  for (const brick *each = self->bricks; each < self->bricks + self->brick_count; each++) {
    /* Beyond the window, the particles that would take a wall are not all known. */
    bool in_window = each->lost.area > 0;
    for (int a = 0; a < axes_of(self->grid) && in_window; a++) {
      const double cell = (each->lost.position[a] - self->grid->origin[a]) / self->grid->spacing[a];
      in_window = self->wanted[a][CLAMP((int64_t)cell, 0, self->grid->cells[a] - 1)];
    }
    if (!in_window) continue;
    if (lost == 0 || each->lost.area > worst->area) worst = &each->lost;
    lost += each->lost.area;
  }
  if (!(lost > tolerable_loss * kept) || !result->count) return;
  char place[ANISPH_PLACE_TEXT_SIZE];
  write_place(self->grid, worst->position, place);
  anisph_instance_warn(self->shape->instance,
                       "%.2g%% of the wall is left out, with the material behind it: near %s the "
                       "body is thinner than the "
                       "spacing and holds no particle; use a smaller body.spacing, or a `shell`",
                       100 * lost / (lost + kept), place);
}
