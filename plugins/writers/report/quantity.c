/* Which fields are pictured, by which number, on which scale and in which order. */
#include "quantity.h"

enum { FIELD_LIMIT = 40 };
/* A vector whose length varies by less than this share is a direction. */
static const double unit_length_spread = 1e-6;
/* Components whose ranges are within this share vary about equally. */
static const double about_equally = 0.7;

static void clear_quantity(void *data) {
  quantity *field = data;
  g_free(field->name);
  g_ptr_array_unref(field->frames);
}

static void add_quantity(GArray *list, const folder *results, const char *name, size_t components) {
  json_t *entry = folder_field(results, name);
  const quantity added = {.name = g_strdup(name),
                          .unit = {node_text(node_member(entry, "unit")), 1},
                          .components = components,
                          .may_be_unknown = node_number(node_member(entry, "may_be_unknown")) == 1,
                          .is_constant = !entry || node_number(node_member(entry, "constant")) == 1,
                          .frames = g_ptr_array_new_with_free_func(g_free)};
  g_array_append_val(list, added);
}

/* FIELD_volume holds the volumes with which a scheme conserves FIELD. */
static bool is_scheme_volume(const vtu *file, const char *name) {
  if (!g_str_has_suffix(name, "_volume")) return false;
  g_autofree char *stem = g_strndup(name, strlen(name) - strlen("_volume"));
  return vtu_find(file, "PointData", stem);
}

GArray *quantities_list(const folder *results, const vtu *file) {
  GArray *list = g_array_new(false, false, sizeof(quantity));
  g_array_set_clear_func(list, clear_quantity);
  for (unsigned i = 0; i < file->xml.arrays->len && list->len < FIELD_LIMIT; i++) {
    const vtk_array *array = vtk_xml_array(&file->xml, i);
    if (g_str_equal(array->section, "PointData") && folder_field(results, array->name) &&
        !is_scheme_volume(file, array->name) && array->components <= ANISPH_TENSOR)
      add_quantity(list, results, array->name, array->components);
  }
  if (list->len == 0) add_quantity(list, results, "body", 1);
  return list;
}

bool quantity_read(quantity *field, vtu *file, const model *body) {
  if (field->is_constant && field->frames->len) return true;
  g_auto(vtu_array) array = {0};
  const vtk_array *stored = vtu_find(file, "PointData", field->name);
  const bool is_there = stored && stored->components == field->components;
  ANISPH_TRY(!is_there || vtu_read(file, "PointData", field->name, &array));
  double *values = g_new(double, body->vertices->len * field->components);
  g_ptr_array_add(field->frames, values);
  for (size_t v = 0; v < body->vertices->len; v++)
    for (size_t c = 0; c < field->components; c++) {
      const size_t source = g_array_index(body->vertices, model_vertex, v).source;
      const double value = is_there ? vtu_value(&array, source, c) : NAN;
      const bool is_known = isfinite(value) && !(field->may_be_unknown && value == -1);
      *values++ = is_known ? value : NAN;
    }
  return true;
}

const double *quantity_frame(const quantity *field, unsigned index) {
  return field->frames->pdata[MIN(index, field->frames->len - 1)];
}

static double measure(const quantity *field, const double *tuple, int which) {
  if (which > 0 || field->components == ANISPH_SCALAR) return tuple[MAX(which - 1, 0)];
  double sum = 0;
  for (size_t k = 0; k < field->components; k++) {
    if (field->components != ANISPH_TENSOR)
      sum += tuple[k] * tuple[k];
    else if (k >= ANISPH_XY)
      sum += 3 * tuple[k] * tuple[k];
    else
      sum += (tuple[k] - tuple[(k + 1) % 3]) * (tuple[k] - tuple[(k + 1) % 3]) / 2;
  }
  return sqrt(sum);
}

static void find_ranges(quantity *field, const model *body) {
  for (int which = 0; which <= (int)field->components; which++) {
    field->ranges[which] = INTERVAL_EMPTY;
    for (unsigned f = 0; f < field->frames->len; f++)
      for (size_t v = 0; v < body->vertices->len; v++)
        interval_include(&field->ranges[which],
                         measure(field, quantity_frame(field, f) + v * field->components, which));
  }
}

void quantity_survey(quantity *field, const folder *results, const model *body) {
  find_ranges(field, body);
  /* Carrying a sharp front out to the wall overshoots, which must not stretch the colours. */
  json_t *entry = folder_field(results, field->name);
  const interval reached = {node_number(node_member(entry, "run_min")),
                            node_number(node_member(entry, "run_max"))};
  interval *range = &field->ranges[0];
  if (field->components == ANISPH_SCALAR && reached.low <= range->high &&
      reached.high >= range->low)
    *range = (interval){fmax(range->low, reached.low), fmin(range->high, reached.high)};
  field->unit = units_choose(results, field->unit.name, fmax(fabs(range->low), fabs(range->high)));

  const double lengths =
      node_number(node_member(entry, "max")) - node_number(node_member(entry, "min"));
  const bool is_direction = field->components == ANISPH_VECTOR && field->is_constant
                                ? lengths <= unit_length_spread * range->high
                                : interval_size(*range) <= unit_length_spread * range->high;
  /* Of the components that vary about equally, the last: z shows a helix best. */
  for (int which = 1; which <= ANISPH_VECTOR && field->components == ANISPH_VECTOR && is_direction;
       which++)
    if (!field->shown || interval_size(field->ranges[which]) >
                             about_equally * interval_size(field->ranges[field->shown]))
      field->shown = which;
}

static int rank_of(const quantity *field) {
  return 8 * quantity_is_uniform(field) + 4 * field->is_constant + 2 * field->may_be_unknown +
         !*field->unit.name;
}

int quantity_compare(const void *first, const void *second) {
  return rank_of(first) - rank_of(second);
}

double *quantity_sample(const quantity *field, unsigned index, const model *body) {
  double *samples = g_new(double, body->vertices->len);
  for (size_t v = 0; v < body->vertices->len; v++)
    samples[v] = field->unit.factor *
                 measure(field, quantity_frame(field, index) + v * field->components, field->shown);
  return samples;
}

interval quantity_scale(const quantity *field) {
  const interval range = field->ranges[field->shown];
  return interval_opened(
      (interval){field->unit.factor * range.low, field->unit.factor * range.high});
}

char *quantity_label(const quantity *field) {
  static const char *const vector_parts[] = {", magnitude", ".x", ".y", ".z"};
  const char *part = field->components == ANISPH_SCALAR   ? ""
                     : field->components == ANISPH_TENSOR ? ", von Mises"
                                                          : vector_parts[field->shown];
  g_autofree char *name = g_strconcat(field->name, part, NULL);
  return label_with_unit(name, field->unit.name);
}
