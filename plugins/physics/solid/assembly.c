/* Sparse matrices that couple the slots of each particle. */
#include "cloud.h"

#include <glib.h>
#include <string.h>

/* Lists, for each owned particle, the rows that name it. `first` starts as zeros. */
static void list_naming(const fit_rows *points, size_t *first, uint32_t *naming) {
  const size_t owned = points->particles->owned, count = points->particles->count;
  for (size_t i = 0; i < count; i++)
    for (size_t slot = 0; slot < rows_slots(points, i); slot++)
      if (rows_neighbour(points, i, slot) < owned) first[rows_neighbour(points, i, slot)]++;
  for (size_t i = 0; i < owned; i++) first[i + 1] += first[i];
  for (size_t i = count; i-- > 0;)
    for (size_t slot = 0; slot < rows_slots(points, i); slot++)
      if (rows_neighbour(points, i, slot) < owned)
        naming[--first[rows_neighbour(points, i, slot)]] = (uint32_t)i;
}

/* Counts the columns of every row, and lists them if there is room. */
static void find_columns(assembly *self, const fit_rows *points, const size_t *naming_first,
                         const uint32_t *naming) {
  uint32_t *last_row = self->place;
  for (size_t i = 0; i < points->particles->count; i++) last_row[i] = UINT32_MAX;
  for (size_t row = 0, entry = 0; row < points->particles->owned; row++) {
    for (size_t k = naming_first[row]; k < naming_first[row + 1]; k++) {
      const size_t i = naming[k];
      for (size_t slot = 0; slot < rows_slots(points, i); slot++) {
        const uint32_t column = rows_neighbour(points, i, slot);
        if (last_row[column] == row) continue;
        last_row[column] = (uint32_t)row;
        if (self->columns) self->columns[entry] = column;
        entry++;
      }
    }
    self->row_first[row + 1] = entry;
  }
}

bool assembly_create(assembly *self, const fit_rows *points, size_t block, anisph_error **error) {
  const anisph_particles *particles = points->particles;
  *self = (assembly){.row_first = g_try_new0(size_t, particles->owned + 1),
                     .place = g_try_new(uint32_t, particles->count + 1)};
  size_t slots = 0;
  for (size_t i = 0; i < particles->count; i++) slots += rows_slots(points, i);
  g_autofree size_t *naming_first = g_try_new0(size_t, particles->owned + 1);
  g_autofree uint32_t *naming = g_try_new(uint32_t, slots + 1);
  bool ok = self->row_first && self->place && naming_first && naming;
  if (ok) {
    list_naming(points, naming_first, naming);
    find_columns(self, points, naming_first, naming);
    const size_t entries = self->row_first[particles->owned] + 1;
    self->columns = g_try_new(uint32_t, entries);
    self->values = g_try_new0(double, entries *block *block);
    ok = self->columns && self->values;
  }
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM, NO_MEMORY, particles->owned);
  find_columns(self, points, naming_first, naming);
  self->matrix = (anisph_matrix){.size = sizeof self->matrix,
                                 .block = block,
                                 .row_first = self->row_first,
                                 .columns = self->columns,
                                 .values = self->values,
                                 .symmetric = true};
  return true;
}

void assembly_free(assembly *self) {
  g_free(self->row_first);
  g_free(self->columns);
  g_free(self->place);
  g_free(self->values);
}

void assembly_add(assembly *self, const fit_rows *points, size_t i, const double *local) {
  const size_t slots = rows_slots(points, i), block = self->matrix.block;
  uint32_t neighbour[SLOTS_MAX];
  for (size_t k = 0; k < slots; k++) neighbour[k] = rows_neighbour(points, i, k);
  for (size_t k = 0; k < slots; k++) {
    if (neighbour[k] >= points->particles->owned) continue;
    const size_t first = self->row_first[neighbour[k]], end = self->row_first[neighbour[k] + 1];
    for (size_t entry = first; entry < end; entry++)
      self->place[self->columns[entry]] = (uint32_t)(entry - first);
    for (size_t l = 0; l < slots; l++) {
      double *values = self->values + (first + self->place[neighbour[l]]) * block * block;
      for (size_t a = 0; a < block; a++)
        for (size_t b = 0; b < block; b++)
          values[a * block + b] += local[((k * block + a) * slots + l) * block + b];
    }
  }
}

void assembly_shift(assembly *self, size_t i, double amount) {
  const size_t block = self->matrix.block;
  for (size_t entry = self->row_first[i]; entry < self->row_first[i + 1]; entry++)
    for (size_t a = 0; a < block && self->columns[entry] == i; a++)
      self->values[(entry * block + a) * block + a] += amount;
}

anisph_instance *assembly_solver(const assembly *self, const fit_rows *points,
                                 anisph_instance *parent, anisph_error **error) {
  const anisph_particles *particles = points->particles;
  double entries = (double)self->row_first[particles->owned];
  anisph_ranks_reduce(particles, ANISPH_SUM, &entries, 1);
  return anisph_solver_choose(parent, self->matrix.block,
                              (size_t)(entries / (double)particles->total), false, error);
}

anisph_factor_result assembly_solve(const assembly *self, const fit_rows *points,
                                    anisph_instance *solver, const double *right, double *solution,
                                    anisph_error **error) {
  memset(solution, 0, points->particles->count * self->matrix.block * sizeof *solution);
  if (anisph_solver_solve(solver, right, solution, error)) return ANISPH_FACTOR_DONE;
  if (anisph_error_status(*error) != ANISPH_ERROR_RUN) return ANISPH_FACTOR_FAILED;
  anisph_error_clear(error);
  return ANISPH_FACTOR_INDEFINITE;
}
