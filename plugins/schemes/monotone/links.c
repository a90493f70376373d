/* Keeps the halves of each pair, and joins them across ranks. */
#include "links.h"

#include <string.h>

typedef struct {
  size_t row;
  half_link half; /* as seen from `row` */
} unanswered_link;

static int compare_rows(const void *a, const void *b) {
  const size_t first = *(const size_t *)a, second = *(const size_t *)b;
  return (first > second) - (first < second);
}

void sort_by_row(GArray *array) { g_array_sort(array, compare_rows); }

size_t first_from_row(const GArray *array, size_t row) {
  const size_t size = g_array_get_element_size((GArray *)array);
  size_t low = 0, high = array->len;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (compare_rows(array->data + middle * size, &row) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

bool links_refuse_memory(const anisph_particles *particles, anisph_error **error) {
  return anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                          "no memory for the cells of %zu particles; use a larger body.spacing",
                          particles->owned);
}

bool links_create(link_table *table, const anisph_particles *particles, anisph_error **error) {
  *table = (link_table){.particles = particles,
                        .lists = g_try_new0(link_list, particles->count + 1),
                        .storage = g_ptr_array_new_with_free_func(g_free),
                        .unanswered = g_array_new(false, false, sizeof(unanswered_link))};
  g_mutex_init(&table->lock);
  return table->lists || links_refuse_memory(particles, error);
}

void links_clear(link_table *table) {
  g_free(table->lists);
  g_ptr_array_unref(table->storage);
  g_array_unref(table->unanswered);
  g_mutex_clear(&table->lock);
}

size_t links_merge(half_link *halves, size_t count) {
  size_t kept = 0;
  for (size_t k = 0; k < count; k++) {
    const half_link half = halves[k];
    size_t at = kept;
    while (at > 0 && halves[at - 1].step > half.step) at--;
    if (at > 0 && halves[at - 1].step == half.step) {
      halves[at - 1].conductance += half.conductance;
      continue;
    }
    memmove(halves + at + 1, halves + at, (kept++ - at) * sizeof half);
    halves[at] = half;
  }
  return kept;
}

bool links_store(link_table *table, anisph_range range, const anisph_range *places,
                 const GArray *halves, anisph_error **error) {
  if (halves->len == 0) return true;
  half_link *copy = g_try_new(half_link, halves->len);
  if (!copy) return links_refuse_memory(table->particles, error);
  memcpy(copy, halves->data, halves->len * sizeof *copy);
  for (size_t i = range.begin; i < range.end; i++, places++)
    table->lists[i] = (link_list){copy + places->begin, places->end - places->begin};
  g_mutex_lock(&table->lock);
  g_ptr_array_add(table->storage, copy);
  g_mutex_unlock(&table->lock);
  return true;
}

static int compare_ids(const void *a, const void *b) {
  const uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
  return (first > second) - (first < second);
}

/* Gives the halo's particles those of their halves that end on this rank. The owners send them, one
 * half of each particle at a time, which spares a halo wide enough to draw the halo's own cells. */
static void fetch_halo_lists(link_table *table) {
  const anisph_particles *particles = table->particles;
  const size_t owned = particles->owned;
  double longest = 0;
  for (size_t i = 0; i < owned; i++) longest = MAX(longest, (double)table->lists[i].count);
  anisph_ranks_reduce(particles, ANISPH_MAX, &longest, 1);
  const size_t width = (size_t)longest;
  half_link *received = g_new(half_link, (particles->count - owned) * width + 1);
  g_ptr_array_add(table->storage, received);

  g_autofree double *messages = g_new(double, 2 * particles->count + 1);
  for (size_t k = 0; k < width; k++) {
    for (size_t i = 0; i < owned; i++) {
      const link_list *list = &table->lists[i];
      messages[2 * i] = k < list->count ? (double)particles->id[i + list->items[k].step] : 0;
      messages[2 * i + 1] = k < list->count ? list->items[k].conductance : 0;
    }
    anisph_halo_exchange(particles, messages, 2);
    for (size_t i = owned; i < particles->count; i++) {
      const uint64_t id = (uint64_t)messages[2 * i];
      const uint64_t *end = bsearch(&id, particles->id, owned, sizeof id, compare_ids);
      if (!end || messages[2 * i + 1] == 0) continue;
      received[(i - owned) * width + table->lists[i].count++] =
          (half_link){(end - particles->id) - (int64_t)i, messages[2 * i + 1]};
    }
  }
  for (size_t i = owned; i < particles->count; i++) {
    half_link *items = received + (i - owned) * width;
    table->lists[i] = (link_list){items, links_merge(items, table->lists[i].count)};
  }
}

/* The half that the other end of a particle's link gives in return, or 0. */
static double answer(const link_table *table, size_t index, int64_t step) {
  const link_list *list = &table->lists[index + step];
  for (size_t k = 0; k < list->count; k++)
    if (list->items[k].step == -step) return list->items[k].conductance;
  return 0;
}

static bool same_list(const link_list *list) {
  return list[0].items == list[-1].items && list[0].count == list[-1].count;
}

/* Whether a particle and the ends of its links all have the lists of those before them. */
static bool same_surroundings(const link_table *table, size_t index) {
  const link_list *list = &table->lists[index];
  bool same = same_list(list);
  for (size_t k = 0; same && k < list->count; k++) same = same_list(list + list->items[k].step);
  return same;
}

static void find_unanswered(void *context, anisph_range range) {
  link_table *table = context;
  g_autoptr(GArray) found = g_array_new(false, false, sizeof(unanswered_link));
  bool all_answered = false;
  for (size_t i = range.begin; i < range.end; i++) {
    if (all_answered && same_surroundings(table, i)) continue;
    all_answered = true;
    for (size_t k = 0; k < table->lists[i].count; k++) {
      const half_link half = table->lists[i].items[k];
      if (answer(table, i, half.step) != 0) continue;
      all_answered = false;
      const unanswered_link link = {i + half.step, {-half.step, half.conductance}};
      g_array_append_val(found, link);
    }
  }
  g_mutex_lock(&table->lock);
  g_array_append_vals(table->unanswered, found->data, found->len);
  g_mutex_unlock(&table->lock);
}

void links_complete(link_table *table) {
  if (table->particles->ranks > 1) fetch_halo_lists(table);
  anisph_ranges_run(table->particles->count, find_unanswered, table);
  sort_by_row(table->unanswered);
}

void links_row(const link_table *table, size_t index, GArray *row) {
  const link_list *list = &table->lists[index];
  const size_t first = first_from_row(table->unanswered, index);
  const size_t extra = first_from_row(table->unanswered, index + 1) - first;
  g_array_set_size(row, list->count + extra);
  half_link *links = (half_link *)row->data;
  for (size_t k = 0; k < list->count; k++) {
    links[k] = list->items[k];
    links[k].conductance += answer(table, index, links[k].step);
  }
  for (size_t k = 0; k < extra; k++)
    links[list->count + k] = g_array_index(table->unanswered, unanswered_link, first + k).half;
  // The threads found them in any order.
  if (extra) links_merge(links, row->len);
}

bool links_repeat(const link_table *table, size_t index) {
  if (!same_surroundings(table, index)) return false;
  const size_t next = first_from_row(table->unanswered, index - 1);
  return next == table->unanswered->len ||
         g_array_index(table->unanswered, unanswered_link, next).row > index;
}
