/* Sharing a body among ranks. Each owns a box of lattice cells, and fills it and its halo itself.
 */
#include "particles/body.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS_PER_RANK = 20000 };

/* Cubes of cells, which stand in for the particles while the cuts are chosen. */
typedef struct {
  int64_t side, count[3];
  size_t first, end; /* this rank's share */
} block_grid;

static block_grid lay_blocks(const body *self) {
  block_grid blocks = {0};
  double total;
  do {
    blocks.side++;
    total = 1;
    for (int a = 0; a < 3; a++) {
      blocks.count[a] = (self->grid.cells[a] + blocks.side - 1) / blocks.side;
      total *= (double)blocks.count[a];
    }
  } while (total > (double)BLOCKS_PER_RANK * self->view.ranks);
  blocks.first = (size_t)total * self->view.rank / self->view.ranks;
  blocks.end = (size_t)total * (self->view.rank + 1) / self->view.ranks;
  return blocks;
}

/* The block's centre in units of cells, and about how many particles a filled shape puts into it.
 */
static double weigh_block(const body *self, const block_grid *blocks, size_t index,
                          double centre[3]) {
  const anisph_lattice *grid = &self->grid;
  double cells = 1, position[3], extent[3];
  for (int a = 0; a < 3; a++) {
    int64_t first = (int64_t)(index % blocks->count[a]) * blocks->side;
    int64_t length = MIN(blocks->side, grid->cells[a] - first);
    index /= blocks->count[a];
    centre[a] = first + 0.5 * blocks->side;
    position[a] = grid->origin[a] + (first + 0.5 * length) * grid->spacing[a];
    extent[a] = length * grid->spacing[a];
    cells *= length;
  }
  if (self->shape.outline.points) return 0;
  if (self->shape.outline.fills_bounds) return cells;
  anisph_wall_point wall;
  self->shape.methods.locate(self->shape.self, 1, position, &wall);
  double depth = 1e-300;
  for (int a = 0; a < 3; a++) depth += fabs(wall.normal[a]) * extent[a];
  return cells * fmin(fmax(0.5 + wall.distance / depth, 0), 1);
}

static void weigh_points(const body *self, const block_grid *blocks, double *weights) {
  const anisph_lattice *grid = &self->grid;
  for (size_t i = 0; i < self->shape.outline.point_count; i++) {
    size_t index = 0;
    for (int a = 2; a >= 0; a--) {
      int64_t cell =
          (int64_t)((self->shape.outline.points[3 * i + a] - grid->origin[a]) / grid->spacing[a]);
      index = index * blocks->count[a] + CLAMP(cell, 0, grid->cells[a] - 1) / blocks->side;
    }
    if (index >= blocks->first && index < blocks->end) weights[index - blocks->first]++;
  }
}

bool partition_lattice(body *self, anisph_window *boxes, anisph_error **error) {
  block_grid blocks = lay_blocks(self);
  size_t share = blocks.end - blocks.first, kept = 0;
  g_autofree double *centres = g_new(double, 3 * share + 1), *weights = g_new(double, share + 1);
  for (size_t b = 0; b < share; b++)
    weights[b] = weigh_block(self, &blocks, blocks.first + b, centres + 3 * b);
  weigh_points(self, &blocks, weights);
  for (size_t b = 0; b < share; b++) {
    if (weights[b] == 0) continue;
    memmove(centres + 3 * kept, centres + 3 * b, 3 * sizeof *centres);
    weights[kept++] = weights[b];
  }

  g_autofree double *bounds = g_new0(double, 6 * self->view.ranks);
  double *mine = bounds + 6 * self->view.rank;
  ANISPH_TRY(
      self->link.methods.partition(self->link.self, kept, centres, weights, mine, mine + 3, error));
  anisph_ranks_reduce(&self->view, ANISPH_BITS, bounds, 6 * self->view.ranks);
  for (int r = 0; r < self->view.ranks; r++)
    for (int a = 0; a < 3; a++) {
      double cells = self->grid.cells[a];
      boxes[r].first[a] = llround(CLAMP(bounds[6 * r + a], 0, cells));
      boxes[r].count[a] = llround(CLAMP(bounds[6 * r + 3 + a], 0, cells)) - boxes[r].first[a];
    }
  return true;
}

static int owner_of(const body *self, const anisph_window *boxes, uint64_t key, int guess) {
  int64_t cell[3];
  lattice_cell(&self->grid, key, cell);
  for (int r = guess;; r = (r + 1) % self->view.ranks) {
    bool inside = true;
    for (int a = 0; a < 3; a++)
      inside =
          inside && cell[a] >= boxes[r].first[a] && cell[a] < boxes[r].first[a] + boxes[r].count[a];
    if (inside) return r;
  }
}

static void move_to_places(void *values, size_t size, const uint32_t *target, size_t count,
                           char *scratch) {
  if (!values) return;
  for (size_t i = 0; i < count; i++)
    memcpy(scratch + target[i] * size, (char *)values + i * size, size);
  memcpy(values, scratch, count * size);
}

static void put_owned_first(body *self, int *owners) {
  anisph_filling *filled = &self->filled;
  size_t count = filled->count, owned = 0, owned_walls = 0;
  for (size_t i = 0; i < count; i++) owned += owners[i] == self->view.rank;
  self->view.owned = owned;
  g_autofree uint32_t *target = g_new(uint32_t, count + 1);
  size_t next[2] = {owned, 0};
  for (size_t i = 0; i < count; i++) target[i] = next[owners[i] == self->view.rank]++;

  g_autofree char *scratch =
      g_malloc(MAX(count * sizeof(double), filled->wall_count * sizeof *filled->walls) + 1);
  void *arrays[] = {filled->key,         filled->id,          filled->position[0],
                    filled->position[1], filled->position[2], filled->volume};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++)
    move_to_places(arrays[k], sizeof(double), target, count, scratch);
  move_to_places(filled->moment_row, sizeof *filled->moment_row, target, count, scratch);
  move_to_places(owners, sizeof *owners, target, count, scratch);

  g_autofree uint32_t *wall_place = g_new(uint32_t, filled->wall_count + 1);
  for (size_t w = 0; w < filled->wall_count; w++) {
    filled->walls[w].particle = target[filled->walls[w].particle];
    owned_walls += filled->walls[w].particle < owned;
  }
  size_t next_wall[2] = {owned_walls, 0};
  for (size_t w = 0; w < filled->wall_count; w++)
    wall_place[w] = next_wall[filled->walls[w].particle < owned]++;
  move_to_places(filled->walls, sizeof *filled->walls, wall_place, filled->wall_count, scratch);
}

/* The owned particles of one lattice row. */
typedef struct {
  double key, length, rank;
} row_run;

static int by_key(const void *a, const void *b) {
  double first = ((const row_run *)a)->key, second = ((const row_run *)b)->key;
  return (first > second) - (first < second);
}

/* Ids count the particles in lattice order, as one process would. Ranks share only row lengths. */
static void number_particles(body *self) {
  const anisph_particles *view = &self->view;
  const uint64_t *key = self->filled.key, row_length = self->grid.cells[0];
  g_autoptr(GArray) mine = g_array_new(FALSE, FALSE, sizeof(row_run));
  for (size_t i = 0; i < view->owned; i++) {
    if (i == 0 || key[i] / row_length != key[i - 1] / row_length)
      g_array_append_vals(mine, &(row_run){(double)key[i], 0, view->rank}, 1);
    g_array_index(mine, row_run, mine->len - 1).length++;
  }
  g_autofree double *run_counts = g_new0(double, view->ranks);
  run_counts[view->rank] = mine->len;
  anisph_ranks_reduce(view, ANISPH_SUM, run_counts, view->ranks);
  size_t before = 0, total = 0;
  for (int r = 0; r < view->ranks; r++) {
    if (r == view->rank) before = total;
    total += (size_t)run_counts[r];
  }
  g_autofree row_run *runs = g_new0(row_run, total + 1);
  if (mine->len) memcpy(runs + before, mine->data, mine->len * sizeof *runs);
  anisph_ranks_reduce(view, ANISPH_BITS, &runs->key, 3 * total);
  qsort(runs, total, sizeof *runs, by_key);

  g_autofree double *ids = g_new0(double, self->filled.count + 1);
  size_t next = 0;
  double first_id = 0;
  for (size_t r = 0; r < total; first_id += runs[r++].length)
    for (size_t k = 0; runs[r].rank == view->rank && k < (size_t)runs[r].length; k++)
      ids[next++] = first_id + k;
  anisph_halo_exchange(view, ids, 1);
  self->filled.id = g_new(uint64_t, self->filled.count + 1);
  for (size_t i = 0; i < self->filled.count; i++) self->filled.id[i] = (uint64_t)ids[i];
}

bool partition_connect(body *self, const uint64_t *keys, const int *owners, anisph_error **error) {
  anisph_halo_plan plan = {self->view.owned, self->filled.count, keys, owners};
  ANISPH_TRY(self->link.methods.connect(self->link.self, &plan, error));
  static const char *const names[] = {"most_owned", "most_halo", "halo_width"};
  double sizes[] = {(double)self->view.owned, (double)(self->filled.count - self->view.owned),
                    (double)MAX(MAX(self->halo[0], self->halo[1]), self->halo[2])};
  anisph_ranks_reduce(&self->view, ANISPH_MAX, sizes, G_N_ELEMENTS(sizes));
  for (size_t k = 0; k < G_N_ELEMENTS(sizes); k++)
    anisph_instance_report(self->link.instance, names[k], sizes[k]);
  return true;
}

bool partition_arrange(body *self, const anisph_window *boxes, anisph_error **error) {
  anisph_filling *filled = &self->filled;
  g_autofree int *owners = g_new(int, filled->count + 1);
  for (size_t i = 0; i < filled->count; i++)
    owners[i] = owner_of(self, boxes, filled->key[i], i ? owners[i - 1] : 0);
  put_owned_first(self, owners);
  ANISPH_TRY(partition_connect(self, filled->id ? filled->id : filled->key,
                               owners + self->view.owned, error));
  if (!filled->id) number_particles(self);
  return true;
}
