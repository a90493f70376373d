#include "quantity.h"

#include <anisph/field.h>

enum { FIELD_LIMIT = 40 };

static void clear_quantity(void *field) { g_free(((quantity *)field)->name); }

static void add_quantity(GArray *list, const folder *results, const vtu_array *array) {
  json_t *entry = folder_field(results, array->name);
  quantity added = {.name = g_strdup(array->name),
                    .unit = node_text(node_member(entry, "unit")),
                    .components = array->components,
                    .may_be_unknown = node_number(node_member(entry, "may_be_unknown")) == 1};
  for (size_t k = 0; k < G_N_ELEMENTS(added.ranges); k++) added.ranges[k] = INTERVAL_EMPTY;
  g_array_append_val(list, added);
}

/* FIELD_volume holds the volumes with which a scheme conserves FIELD. */
static bool is_scheme_volume(const vtu *file, const char *name) {
  if (!g_str_has_suffix(name, "_volume")) return false;
  g_autofree char *stem = g_strndup(name, strlen(name) - strlen("_volume"));
  return vtu_find(file, stem);
}

GArray *quantities_list(const folder *results, const vtu *file) {
  GArray *list = g_array_new(false, false, sizeof(quantity));
  g_array_set_clear_func(list, clear_quantity);
  for (unsigned i = 0; i < file->arrays->len && list->len < FIELD_LIMIT; i++) {
    const vtu_array *array = &g_array_index(file->arrays, vtu_array, i);
    if (folder_field(results, array->name) && !is_scheme_volume(file, array->name) &&
        array->components <= ANISPH_TENSOR)
      add_quantity(list, results, array);
  }
  const vtu_array *volume = vtu_find(file, "volume");
  if (list->len == 0 && volume) add_quantity(list, results, volume);
  return list;
}

static double measure(const quantity *field, const vtu_array *array, size_t particle, int which) {
  if (which > 0) return vtu_value(array, particle, which - 1);
  if (field->components == ANISPH_SCALAR) {
    const double value = vtu_value(array, particle, 0);
    return field->may_be_unknown && value == -1 ? NAN : value;
  }
  double sum = 0;
  for (size_t k = 0; k < field->components; k++) {
    const double value = vtu_value(array, particle, k);
    if (field->components != ANISPH_TENSOR) {
      sum += value * value;
    } else if (k >= ANISPH_XY) {
      sum += 3 * value * value;
    } else {
      const double difference = value - vtu_value(array, particle, (k + 1) % 3);
      sum += difference * difference / 2;
    }
  }
  return sqrt(sum);
}

static const vtu_array *find_array(const quantity *field, const vtu *file) {
  const vtu_array *array = vtu_find(file, field->name);
  return array && array->components == field->components ? array : NULL;
}

void quantity_survey(quantity *field, const vtu *file, const surface *skin) {
  const vtu_array *array = find_array(field, file);
  const int measures = field->components == ANISPH_VECTOR ? 4 : 1;
  for (unsigned k = 0; array && k < skin->particles->len; k++)
    for (int which = 0; which < measures; which++)
      interval_include(&field->ranges[which],
                       measure(field, array, g_array_index(skin->particles, size_t, k), which));
}

void quantity_choose(quantity *field) {
  const interval length = field->ranges[0];
  if (field->components != ANISPH_VECTOR || interval_size(length) > 1e-6 * length.high) return;
  /* Of those that vary about equally, the last: z shows a helix best. */
  for (int which = 1; which <= ANISPH_VECTOR; which++)
    if (interval_size(field->ranges[which]) > 0.7 * interval_size(field->ranges[field->shown]))
      field->shown = which;
}

double *quantity_sample(const quantity *field, const vtu *file, const surface *skin) {
  const vtu_array *array = find_array(field, file);
  double *samples = g_new(double, skin->particles->len);
  for (unsigned k = 0; k < skin->particles->len; k++)
    samples[k] =
        array ? measure(field, array, g_array_index(skin->particles, size_t, k), field->shown)
              : NAN;
  return samples;
}

char *quantity_label(const quantity *field) {
  static const char *const vector_parts[] = {", magnitude", ".x", ".y", ".z"};
  const char *part = field->components == ANISPH_SCALAR   ? ""
                     : field->components == ANISPH_TENSOR ? ", von Mises"
                                                          : vector_parts[field->shown];
  g_autofree char *name = g_strconcat(field->name, part, NULL);
  return label_with_unit(name, field->unit);
}
