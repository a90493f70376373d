/* Builds the levels. */
#include "multigrid.h"

#include <math.h>

/* A coupling is strong from this share of its row's strongest. */
static const double STRONG = 0.45;

void *level_allocate(level *self, size_t count, size_t size) {
  if (!self->memory) self->memory = g_ptr_array_new_with_free_func(g_free);
  void *memory = g_try_malloc0_n(count + 1, size);
  g_ptr_array_add(self->memory, memory);
  return memory;
}

void level_clear(level *self) {
  if (self->coarse) level_clear(self->coarse);
  if (self->memory) g_ptr_array_unref(self->memory);
  *self = (level){0};
}

/* How hard an entry ties its row to a like unknown of this rank. */
static double coupling(const level *self, const uint8_t *kind, size_t row, size_t entry) {
  size_t column = self->columns[entry];
  return column != row && column < self->size && kind[column] == kind[row] ? -self->values[entry]
                                                                           : 0;
}

/* Sets the smoother, and each row's bar for a strong coupling: INFINITY where smoothing is enough.
 * Scaling by the whole row keeps Jacobi's sweep convergent whatever the signs. */
static void weigh_rows(level *self, const uint8_t *kind, double *bar) {
#pragma omp parallel for schedule(static) if (self->size > 2000)
  for (size_t i = 0; i < self->size; i++) {
    double diagonal = 0, others = 0, strongest = 0;
    for (size_t k = self->row_first[i]; k < self->row_first[i + 1]; k++) {
      if (self->columns[k] == i) diagonal = self->values[k];
      if (self->columns[k] != i && self->columns[k] < self->size) others += fabs(self->values[k]);
      strongest = MAX(strongest, coupling(self, kind, i, k));
    }
    double scale = MAX(fabs(diagonal), 0.6 * (fabs(diagonal) + others));
    self->smoother[i] = scale > 0 ? copysign(1 / scale, diagonal) : 0;
    bar[i] = strongest > 0 && others > 0.25 * diagonal ? STRONG * strongest : INFINITY;
  }
}

/* A row whose strong neighbours are all free founds an aggregate with them. */
static size_t found_aggregates(level *self, const uint8_t *kind, const double *bar) {
  size_t count = 0;
  for (size_t i = 0; i < self->size; i++) self->aggregate[i] = NO_AGGREGATE;
  for (size_t i = 0; i < self->size; i++) {
    bool is_free = self->aggregate[i] == NO_AGGREGATE && isfinite(bar[i]);
    for (size_t k = self->row_first[i]; is_free && k < self->row_first[i + 1]; k++)
      is_free =
          coupling(self, kind, i, k) < bar[i] || self->aggregate[self->columns[k]] == NO_AGGREGATE;
    if (!is_free) continue;
    for (size_t k = self->row_first[i]; k < self->row_first[i + 1]; k++)
      if (coupling(self, kind, i, k) >= bar[i]) self->aggregate[self->columns[k]] = count;
    self->aggregate[i] = count++;
  }
  return count;
}

/* The rest join the aggregate that pulls hardest. `joined` keeps them from forming chains. */
static void join_aggregates(level *self, const uint8_t *kind, const double *bar, uint32_t *joined) {
  for (size_t i = 0; i < self->size; i++) {
    joined[i] = self->aggregate[i];
    if (joined[i] != NO_AGGREGATE || isinf(bar[i])) continue;
    double strongest = 0;
    for (size_t k = self->row_first[i]; k < self->row_first[i + 1]; k++) {
      double pull = coupling(self, kind, i, k);
      if (pull <= strongest || self->aggregate[self->columns[k]] == NO_AGGREGATE) continue;
      strongest = pull;
      joined[i] = self->aggregate[self->columns[k]];
    }
  }
  for (size_t i = 0; i < self->size; i++) self->aggregate[i] = joined[i];
}

static void list_members(level *self, size_t count) {
  uint32_t *next = self->member_first + 1;
  for (size_t i = 0; i < self->size; i++)
    if (self->aggregate[i] != NO_AGGREGATE) next[self->aggregate[i] + 1]++;
  for (size_t a = 0; a < count; a++) next[a + 1] += next[a];
  for (size_t i = 0; i < self->size; i++)
    if (self->aggregate[i] != NO_AGGREGATE) self->members[next[self->aggregate[i]]++] = i;
}

/* Adds up the entries between each pair of aggregates, or without `columns`, only counts them.
 * `slot` holds one more than the place of each column's latest entry. */
static void sum_entries(const level *self, size_t *first, uint32_t *columns, double *values,
                        size_t *slot) {
  size_t count = self->coarse->size, next = 0;
  for (size_t a = 0; a < count; a++) slot[a] = 0;
  for (size_t a = 0; a < count; first[++a] = next)
    for (size_t m = self->member_first[a]; m < self->member_first[a + 1]; m++)
      for (size_t k = self->row_first[self->members[m]]; k < self->row_first[self->members[m] + 1];
           k++) {
        size_t column =
            self->columns[k] < self->size ? self->aggregate[self->columns[k]] : NO_AGGREGATE;
        if (column == NO_AGGREGATE) continue;
        if (slot[column] <= first[a]) slot[column] = ++next;
        if (!columns) continue;
        columns[slot[column] - 1] = column;
        values[slot[column] - 1] += self->values[k];
      }
}

static bool coarsen(level *self, size_t count) {
  level *coarse = self->coarse = level_allocate(self, 1, sizeof *coarse);
  g_autofree size_t *slot = g_try_new(size_t, count);
  self->member_first = level_allocate(self, count + 2, sizeof *self->member_first);
  if (!coarse || !slot || !self->member_first) return false;
  *coarse = (level){count, count, .symmetric = self->symmetric};
  size_t *first = level_allocate(coarse, count + 1, sizeof *first);
  if (!first) return false;
  list_members(self, count);
  sum_entries(self, first, NULL, NULL, slot);
  uint32_t *columns = level_allocate(coarse, first[count], sizeof *columns);
  double *values = level_allocate(coarse, first[count], sizeof *values);
  if (!columns || !values) return false;
  sum_entries(self, first, columns, values, slot);
  coarse->row_first = first;
  coarse->columns = columns;
  coarse->values = values;
  return true;
}

static bool allocate_vectors(level *self) {
  bool ok = true;
  double **vectors[] = {&self->smoother, &self->residual, &self->solution, &self->scratch};
  for (size_t k = 0; k < G_N_ELEMENTS(vectors); k++)
    ok = ok && (*vectors[k] = level_allocate(self, self->size, sizeof(double)));
  for (size_t k = 0; k < self->direction_count; k++)
    ok = ok && (self->direction[k] = level_allocate(self, self->column_count, sizeof(double))) &&
         (self->image[k] = level_allocate(self, self->size, sizeof(double)));
  return ok &&
         (self->partial =
              level_allocate(self, self->size / ANISPH_RANGE_MAX + 1, sizeof(double))) &&
         (self->aggregate = level_allocate(self, self->size, sizeof(uint32_t))) &&
         (self->members = level_allocate(self, self->size, sizeof(uint32_t)));
}

/* `kind` is the component of each unknown; an aggregate holds only one kind. */
static bool prepare(level *self, const uint8_t *kind) {
  if (!allocate_vectors(self)) return false;
  double *bar = self->scratch;
  weigh_rows(self, kind, bar);
  size_t count = found_aggregates(self, kind, bar);
  if (count == 0) return true;
  join_aggregates(self, kind, bar, self->members);
  if (!coarsen(self, count)) return false;
  g_autofree uint8_t *kinds = g_new0(uint8_t, count);
  for (size_t a = 0; a < count; a++) kinds[a] = kind[self->members[self->member_first[a]]];
  /* Two steps on a level pay only if it is much the cheaper. */
  bool is_cheap = 2.5 * self->coarse->row_first[count] < self->row_first[self->size];
  self->coarse->direction_count = is_cheap ? 2 : 1;
  return prepare(self->coarse, kinds);
}

bool level_prepare(level *self, size_t direction_count) {
  g_autofree uint8_t *kind = g_new0(uint8_t, self->size + 1);
  for (size_t i = 0; i < self->size; i++) kind[i] = i % self->block;
  self->direction_count = direction_count;
  return prepare(self, kind);
}
