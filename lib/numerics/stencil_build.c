/* Packs the rows that a task gives into pieces, one chunk at a time. */
#include "numerics/stencil_layout.h"

#include <anisph/error.h>
#include <float.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 64, HUGE_PAGE = 2 << 20 };

typedef struct {
  double weight;
  int32_t offset;
} entry;

typedef struct {
  size_t first, width; /* among the chunk's entries; equal neighbours have the same `first` */
  double sum;
} row;

/* One thread's chunk in the making. */
struct anisph_stencil_rows {
  anisph_range range;
  size_t count, piece_count;
  row rows[CHUNK];
  piece pieces[CHUNK];
  size_t places[CHUNK + 1]; /* of each piece's data in `data` */
  GArray *entries, *band, *merged, *data;
  double radius, diagonal;
};

/* What the threads share. */
typedef struct {
  anisph_stencil *stencil;
  GMutex lock;
  GHashTable *pool; /* of GBytes: the data that chunks with runs have stored */
  char *free;
  size_t room, stored;
} store;

static const entry *row_entries(const anisph_stencil_rows *rows, const row *line) {
  return &g_array_index(rows->entries, entry, line->first);
}

static bool rows_equal(const anisph_stencil_rows *rows, const row *a, const row *b) {
  if (a->width != b->width || a->sum != b->sum) return false;
  const entry *first = row_entries(rows, a), *second = row_entries(rows, b);
  for (size_t k = 0; k < a->width; k++)
    if (first[k].weight != second[k].weight || first[k].offset != second[k].offset) return false;
  return true;
}

/* Rows come nearly in order, which suits sorting by insertion. */
static void insert(entry *sorted, size_t *count, entry item) {
  size_t place = *count;
  while (place > 0 && sorted[place - 1].offset > item.offset) place--;
  if (place > 0 && sorted[place - 1].offset == item.offset) {
    sorted[place - 1].weight += item.weight;
    return;
  }
  if (place < *count) memmove(sorted + place + 1, sorted + place, (*count - place) * sizeof item);
  sorted[place] = item;
  ++*count;
}

void anisph_stencil_rows_add(anisph_stencil_rows *rows, size_t count, const uint32_t *columns,
                             const double *weights) {
  size_t index = rows->count++, self = rows->range.begin + index;
  if (self >= rows->range.end) return;
  row *line = &rows->rows[index];
  *line = (row){.first = rows->entries->len};
  g_array_set_size(rows->entries, line->first + count);
  entry *sorted = &g_array_index(rows->entries, entry, line->first);
  double diagonal = 0, given = 0, others = 0;
  for (size_t k = 0; k < count; k++) {
    given += fabs(weights[k]);
    if (columns[k] == self)
      diagonal += weights[k];
    else if (weights[k] != 0)
      insert(sorted, &line->width, (entry){weights[k], (int32_t)(columns[k] - self)});
  }
  for (size_t k = 0; k < line->width; k++) {
    line->sum += sorted[k].weight;
    others += fabs(sorted[k].weight);
  }
  line->sum += diagonal;
  if (fabs(line->sum) < 32 * DBL_EPSILON * given) line->sum = 0;
  rows->diagonal = MAX(rows->diagonal, fabs(diagonal));
  rows->radius = isfinite(given) ? MAX(rows->radius, fabs(diagonal) + others) : INFINITY;
  if (index > 0 && rows_equal(rows, line, line - 1)) *line = line[-1];
  g_array_set_size(rows->entries, line->first + line->width);
}

void anisph_stencil_rows_repeat(anisph_stencil_rows *rows) {
  size_t index = rows->count++;
  if (index < CHUNK) rows->rows[index] = index > 0 ? rows->rows[index - 1] : (row){0};
}

/* Adds a piece for `count` rows, with `width` offsets from `shared` or else each row's own. */
static void add_piece(anisph_stencil_rows *rows, piece part, const int32_t *shared) {
  size_t lanes = piece_lanes(&part), offset_count = part.width * (shared || lanes == 1 ? 1 : LANES);
  size_t size = (part.width + 1) * lanes * sizeof(double) + offset_count * sizeof(int32_t);
  size_t place = rows->data->len;
  g_array_set_size(rows->data, place + (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT);
  double *data = (double *)(rows->data->data + place);
  int32_t *offsets = (int32_t *)(data + (part.width + 1) * lanes);
  if (shared) memcpy(offsets, shared, offset_count * sizeof *offsets);
  for (size_t lane = 0; lane < MIN(lanes, part.count); lane++) {
    const row *line = &rows->rows[part.row[lane]];
    const entry *entries = row_entries(rows, line);
    data[lane] = line->sum;
    for (size_t k = 0, slot = 0; k < line->width; k++, slot++) {
      while (shared && shared[slot] != entries[k].offset) slot++;
      data[(slot + 1) * lanes + lane] = entries[k].weight;
      if (!shared) offsets[slot * lanes + lane] = entries[k].offset + part.row[lane] - part.row[0];
    }
  }
  rows->pieces[rows->piece_count++] = part;
  rows->places[rows->piece_count] = rows->data->len;
}

/* Merges a row's offsets into `band`. */
static void widen_band(anisph_stencil_rows *rows, const row *line) {
  GArray *old = rows->band, *new = g_array_set_size(rows->merged, old->len + line->width);
  const entry *entries = row_entries(rows, line);
  const int32_t *from = (int32_t *)old->data;
  int32_t *to = (int32_t *)new->data;
  size_t count = 0;
  for (size_t a = 0, b = 0; a < old->len || b < line->width; count++) {
    int32_t left = a < old->len ? from[a] : INT32_MAX;
    int32_t right = b < line->width ? entries[b].offset : INT32_MAX;
    to[count] = MIN(left, right);
    a += left <= right;
    b += right <= left;
  }
  rows->band = g_array_set_size(new, count);
  rows->merged = old;
}

/* A band takes two thirds of a gather's bytes for each slot, so it may be half as wide again. Its
 * padding must read within the particles, and from the halo only if its rows do. */
static bool add_band(anisph_stencil_rows *rows, size_t first, size_t readable) {
  piece part = {.kind = PIECE_BAND, .count = LANES};
  size_t widest = 0, self = rows->range.begin + first;
  for (size_t lane = 0; lane < LANES; lane++) widest = MAX(widest, rows->rows[first + lane].width);
  g_array_set_size(rows->band, 0);
  for (size_t lane = 0; lane < LANES; lane++) {
    part.row[lane] = first + lane;
    widen_band(rows, &rows->rows[first + lane]);
    if (2 * rows->band->len > 3 * widest) return false;
  }
  const int32_t *offsets = (int32_t *)rows->band->data;
  part.width = rows->band->len;
  if (part.width > 0 &&
      ((int64_t)self + offsets[0] < 0 || self + LANES + offsets[part.width - 1] > readable))
    return false;
  add_piece(rows, part, offsets);
  return true;
}

static size_t run_length(const anisph_stencil_rows *rows, size_t first) {
  const row *line = rows->rows;
  size_t end = first + 1;
  while (end < rows->count && line[end].first == line[first].first &&
         line[end].width == line[first].width && line[end].sum == line[first].sum)
    end++;
  return end - first;
}

/* Cuts the chunk into runs, then bands between them, and gathers the rest. True if it has a run. */
static bool cut(anisph_stencil_rows *rows, size_t readable) {
  piece rest = {.kind = PIECE_GATHER};
  bool has_run = false;
  for (size_t i = 0, next_run = 0; i < rows->count;) {
    while (next_run < rows->count && run_length(rows, next_run) < LANES) next_run++;
    if (i == next_run) {
      piece run = {.kind = PIECE_RUN, .count = run_length(rows, i), .width = rows->rows[i].width};
      run.row[0] = i;
      add_piece(rows, run, NULL);
      next_run = i += run.count;
      has_run = true;
    } else if (i + LANES <= next_run && add_band(rows, i, readable)) {
      i += LANES;
    } else {
      rest.width = MAX(rest.width, rows->rows[i].width);
      for (size_t lane = rest.count++; lane < LANES; lane++) rest.row[lane] = i;
      i++;
    }
    if (rest.count == LANES || (rest.count > 0 && i == rows->count)) {
      add_piece(rows, rest, NULL);
      rest = (piece){.kind = PIECE_GATHER};
    }
  }
  return has_run;
}

/* Room in a slab, under the lock. Slabs grow with the stencil, so a small one stays small. */
static void *reserve(store *shared, size_t size) {
  size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  if (size > shared->room) {
    size_t room = MAX(size, CLAMP(shared->stored, 1 << 16, 16 * HUGE_PAGE));
    void *slab = NULL;
    if (posix_memalign(&slab, room < HUGE_PAGE ? ALIGNMENT : HUGE_PAGE, room)) return NULL;
    if (room >= HUGE_PAGE) madvise(slab, room, MADV_HUGEPAGE);
    g_ptr_array_add(shared->stencil->slabs, slab);
    shared->free = slab;
    shared->room = room;
    shared->stored += room;
  }
  shared->stencil->measures.bytes += size;
  shared->room -= size;
  shared->free += size;
  return shared->free - size;
}

/* On a lattice the same pieces recur from chunk to chunk, and one copy stays in cache. */
static const void *pooled(store *shared, const void *data, size_t size) {
  g_autoptr(GBytes) key = g_bytes_new_static(data, size);
  GBytes *known = g_hash_table_lookup(shared->pool, key);
  if (known) return g_bytes_get_data(known, NULL);
  void *copy = reserve(shared, size);
  if (copy) g_hash_table_add(shared->pool, g_bytes_new_static(memcpy(copy, data, size), size));
  return copy;
}

static guint hash_words(gconstpointer bytes) {
  size_t size;
  const uint64_t *words = g_bytes_get_data((GBytes *)bytes, &size);
  uint64_t hash = size;
  for (size_t k = 0; k < size / sizeof *words; k++) hash = (hash << 7 | hash >> 57) + words[k];
  return (hash * 0x9e3779b97f4a7c15U) >> 32;
}

static bool keep(store *shared, anisph_stencil_rows *rows, bool pool, chunk *kept) {
  anisph_stencil *stencil = shared->stencil;
  size_t entries = 0, width = 0;
  for (size_t i = 0; i < rows->count; i++) {
    entries += rows->rows[i].width + 1;
    width = MAX(width, rows->rows[i].width + 1);
  }
  g_mutex_lock(&shared->lock);
  stencil->entries += entries;
  stencil->width = MAX(stencil->width, width);
  stencil->measures.radius = MAX(stencil->measures.radius, rows->radius);
  stencil->measures.diagonal = MAX(stencil->measures.diagonal, rows->diagonal);
  piece *pieces = reserve(shared, rows->piece_count * sizeof *pieces);
  char *own = pool ? NULL : reserve(shared, rows->data->len);
  bool ok = pieces && (pool || own);
  for (size_t p = 0; ok && p < rows->piece_count; p++) {
    size_t place = rows->places[p], size = rows->places[p + 1] - place;
    rows->pieces[p].data = pool ? pooled(shared, rows->data->data + place, size) : own + place;
    ok = rows->pieces[p].data;
  }
  g_mutex_unlock(&shared->lock);
  if (!ok) return false;
  if (own) memcpy(own, rows->data->data, rows->data->len);
  kept->pieces = memcpy(pieces, rows->pieces, rows->piece_count * sizeof *pieces);
  kept->count = rows->piece_count;
  return true;
}

static bool build_chunk(store *shared, size_t index, anisph_stencil_rows *rows,
                        anisph_stencil_task task, void *context, anisph_error **error) {
  const anisph_particles *particles = shared->stencil->particles;
  chunk *kept = &shared->stencil->chunks[index];
  anisph_range range = rows->range = chunk_rows(shared->stencil, index);
  rows->count = rows->piece_count = 0;
  g_array_set_size(rows->entries, 0);
  g_array_set_size(rows->data, 0);
  ANISPH_TRY(task(context, range, rows, error));
  ANISPH_CHECK(rows->count == range.end - range.begin, error, ANISPH_ERROR_RUN,
               "a stencil got %zu rows for %zu particles; give one row for each", rows->count,
               range.end - range.begin);
  for (size_t i = 0; i < rows->count; i++) {
    const row *line = &rows->rows[i];
    if (line->width == 0) continue;
    size_t lowest = range.begin + i + row_entries(rows, line)[0].offset;
    size_t highest = range.begin + i + row_entries(rows, line)[line->width - 1].offset;
    ANISPH_CHECK(MAX(lowest, highest) < particles->count, error, ANISPH_ERROR_RUN,
                 "row %zu of a stencil has a column that is no particle", range.begin + i);
    kept->reads_halo |= highest >= particles->owned;
  }
  bool has_run = cut(rows, kept->reads_halo ? particles->count : particles->owned);
  ANISPH_CHECK(keep(shared, rows, has_run, kept), error, ANISPH_ERROR_SYSTEM,
               "out of memory for the weights of %zu particles; use a wider spacing",
               particles->owned);
  return true;
}

static bool build_chunks(anisph_stencil *stencil, anisph_stencil_task task, void *context,
                         anisph_error **error) {
  store shared = {.stencil = stencil,
                  .pool = g_hash_table_new_full(hash_words, g_bytes_equal,
                                                (GDestroyNotify)g_bytes_unref, NULL)};
  g_mutex_init(&shared.lock);
  /* The first chunk to fail gives the error, whatever the number of threads. */
  size_t failed = SIZE_MAX;
  anisph_error *first = NULL;
#pragma omp parallel if (stencil->chunk_count > 1)
  {
    anisph_stencil_rows rows = {.entries = g_array_sized_new(false, false, sizeof(entry), 1),
                                .band = g_array_sized_new(false, false, sizeof(int32_t), 1),
                                .merged = g_array_sized_new(false, false, sizeof(int32_t), 1),
                                .data = g_array_new(false, true, 1)};
#pragma omp for schedule(dynamic, 2)
    for (size_t index = 0; index < stencil->chunk_count; index++) {
      anisph_error *own = NULL;
      if (index > __atomic_load_n(&failed, __ATOMIC_RELAXED)) continue;
      if (build_chunk(&shared, index, &rows, task, context, &own)) continue;
      g_mutex_lock(&shared.lock);
      if (index < failed) {
        __atomic_store_n(&failed, index, __ATOMIC_RELAXED);
        anisph_error_clear(&first);
        first = g_steal_pointer(&own);
      }
      g_mutex_unlock(&shared.lock);
      anisph_error_clear(&own);
    }
    GArray *arrays[] = {rows.entries, rows.band, rows.merged, rows.data};
    for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  }
  g_mutex_clear(&shared.lock);
  g_hash_table_unref(shared.pool);
  if (error && !*error) *error = g_steal_pointer(&first);
  anisph_error_clear(&first);
  return failed == SIZE_MAX;
}

anisph_stencil *anisph_stencil_create(const anisph_particles *particles, anisph_stencil_task task,
                                      void *context, anisph_error **error) {
  anisph_stencil *stencil = g_new0(anisph_stencil, 1);
  stencil->particles = particles;
  stencil->chunk_count = (particles->owned + CHUNK - 1) / CHUNK;
  stencil->chunks = g_new0(chunk, stencil->chunk_count);
  stencil->slabs = g_ptr_array_new_with_free_func(free);
  if (!anisph_ranks_agree(particles, build_chunks(stencil, task, context, error), error)) {
    anisph_stencil_destroy(stencil);
    return NULL;
  }
  double largest[] = {stencil->measures.radius, stencil->measures.diagonal};
  double sums[] = {stencil->entries, stencil->measures.bytes};
  anisph_ranks_reduce(particles, ANISPH_MAX, largest, 2);
  anisph_ranks_reduce(particles, ANISPH_SUM, sums, 2);
  stencil->measures =
      (anisph_stencil_measures){largest[0], largest[1], sums[0] / particles->total, sums[1]};
  return stencil;
}

void anisph_stencil_destroy(anisph_stencil *stencil) {
  if (!stencil) return;
  g_ptr_array_unref(stencil->slabs);
  g_free(stencil->chunks);
  g_free(stencil);
}
