#include "state.h"

#include <string.h>

/* One component of a field, or a block. */
typedef struct {
  const char *name;
  const anisph_field *field;
  double *values;
  size_t count, compared; /* the halo and scratch space may be stale */
} series;

struct state {
  GPtrArray *copies; /* of GBytes, in the order of list_series */
};

static GArray *list_series(const anisph_simulation *simulation) {
  const anisph_particles *particles = anisph_simulation_particles(simulation);
  GArray *list = g_array_new(false, false, sizeof(series));
  const anisph_field *field;
  for (size_t i = 0; (field = anisph_field_at(particles, i)); i++) {
    const anisph_field_info *info = anisph_field_describe(field);
    const bool scratch = info->flags & ANISPH_FIELD_PRIVATE && info->flags & ANISPH_FIELD_DERIVED;
    for (size_t c = 0; c < info->components; c++) {
      const series added = {info->name, field, anisph_field_values(field, c), particles->count,
                            scratch ? 0 : particles->owned};
      g_array_append_val(list, added);
    }
  }
  const anisph_block *block;
  for (size_t i = 0; (block = anisph_block_at(particles, i)); i++) {
    const series added = {block->name, NULL, block->values, block->count, block->count};
    g_array_append_val(list, added);
  }
  return list;
}

state *state_copy(const anisph_simulation *simulation) {
  state *saved = g_new(state, 1);
  saved->copies = g_ptr_array_new_with_free_func((GDestroyNotify)g_bytes_unref);
  g_autoptr(GArray) list = list_series(simulation);
  for (unsigned i = 0; i < list->len; i++) {
    const series *live = &g_array_index(list, series, i);
    g_ptr_array_add(saved->copies, g_bytes_new(live->values, live->count * sizeof(double)));
  }
  return saved;
}

void state_free(state *saved) {
  g_ptr_array_unref(saved->copies);
  g_free(saved);
}

void state_restore(const state *saved, const anisph_simulation *simulation) {
  g_autoptr(GArray) list = list_series(simulation);
  for (unsigned i = 0; i < saved->copies->len; i++) {
    size_t size;
    const void *values = g_bytes_get_data(saved->copies->pdata[i], &size);
    if (size > 0) memcpy(g_array_index(list, series, i).values, values, size);
  }
}

const char *state_difference(const state *saved, const anisph_simulation *simulation,
                             field_filter filter, const void *context) {
  g_autoptr(GArray) list = list_series(simulation);
  if (list->len != saved->copies->len) return "the list of fields";
  for (unsigned i = 0; i < list->len; i++) {
    const series *live = &g_array_index(list, series, i);
    if (filter && !(live->field && filter(live->field, context))) continue;
    size_t size;
    const void *values = g_bytes_get_data(saved->copies->pdata[i], &size);
    if (size != live->count * sizeof(double) ||
        (size > 0 && memcmp(values, live->values, live->compared * sizeof(double)) != 0))
      return live->name;
  }
  return NULL;
}
