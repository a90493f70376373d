/* Builds the summary as JSON, and lists its numbers. */
#include "run/summary.h"

#include "case/reader.h"
#include <anisph/writer.h>

#include <math.h>
#include <string.h>

enum { SUMMARY_FORMAT = 1 };
static const char *const dimensions[] = {"length", "time", "mass", "current"};

static json_t *number(double value) { return isfinite(value) ? json_real(value) : json_null(); }

static json_t *string(const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text ? text : "", -1);
  return json_string(valid);
}

static json_t *put(json_t *object, const char *key, json_t *value) {
  json_object_set_new(object, key, value);
  return value;
}

static json_t *section(json_t *parent, const char *key) {
  json_t *found = json_object_get(parent, key);
  return found ? found : put(parent, key, json_object());
}

static void put_number(json_t *object, const char *key, double value) {
  put(object, key, number(value));
}

static void put_text(json_t *object, const char *key, const char *text) {
  put(object, key, string(text));
}

static void put_vector(json_t *object, const char *key, const double values[3]) {
  put(object, key, json_pack("[ooo]", number(values[0]), number(values[1]), number(values[2])));
}

static void put_texts(json_t *object, const char *key, const GPtrArray *texts) {
  json_t *array = put(object, key, json_array());
  for (size_t k = 0; k < texts->len; k++) json_array_append_new(array, string(texts->pdata[k]));
}

static void put_unit(json_t *object, const char *key, const world *shared, const char *pattern) {
  g_autoptr(GString) unit = g_string_new(pattern);
  for (size_t d = 0; d < G_N_ELEMENTS(dimensions); d++)
    g_string_replace(unit, dimensions[d], world_base_unit(shared, dimensions[d]), 0);
  put_text(object, key, unit->str);
}

static void put_scalars(json_t *root, const time_loop *loop) {
  json_t *measures = section(root, "measures"), *units = section(root, "measure_units");
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(loop->root, s)); s++) {
    const anisph_scalar_info *info = anisph_scalar_describe(scalar);
    const double *values = anisph_scalar_values(scalar);
    put_unit(units, info->name, loop->root->world, info->unit);
    if (info->components == 1) put_number(measures, info->name, *values);
    for (size_t c = 0;
         info->components > 1 && c < shown_components(loop->particles, info->components); c++) {
      g_autofree char *component = component_name(info->components, c);
      put_number(section(measures, info->name), component, values[c]);
    }
  }
}

static void put_fields(json_t *root, const summary_facts *facts) {
  json_t *fields = section(root, "fields"), *errors = section(root, "errors");
  for (size_t s = 0; s < facts->statistics->fields->len; s++) {
    const field_statistics *entry = &g_array_index(facts->statistics->fields, field_statistics, s);
    const anisph_field_info *info = &entry->field->info;
    json_t *field = section(fields, info->name);
    put_number(field, "min", entry->min);
    put_number(field, "max", entry->max);
    put_number(field, "total", entry->total);
    put_number(field, "initial_total", entry->history[HISTORY_TOTAL]);
    put_number(field, "run_min", entry->history[HISTORY_MIN]);
    put_number(field, "run_max", entry->history[HISTORY_MAX]);
    put_unit(field, "unit", facts->loop->root->world, info->unit);
    if (info->flags & ANISPH_FIELD_MAY_BE_UNKNOWN) put(field, "may_be_unknown", json_true());
    if (info->flags & ANISPH_FIELD_CONSTANT) put(field, "constant", json_true());
    if (!entry->exact) continue;
    put_number(section(errors, info->name), "l2", entry->error_l2);
    put_number(section(errors, info->name), "max", entry->error_max);
  }
}

static gboolean put_diagnostic(void *name, void *value, void *object) {
  put_number(object, name, *(double *)value);
  return FALSE;
}

static void put_run(json_t *root, const summary_facts *facts) {
  const anisph_particles *particles = facts->loop->root->world->particles;
  put(root, "format", json_integer(SUMMARY_FORMAT));
  put_text(root, "origin", ANISPH_WRITER_MARK " " ANISPH_VERSION);
  put_text(root, "status", facts->status);
  if (facts->message) put_text(root, "message", facts->message);
  put_text(root, "title", settings_of(facts->loop->root)->title);
  put_number(root, "time", facts->loop->clock->time);
  put(root, "particles", json_integer((json_int_t)particles->total));
  put(root, "steps", json_integer((json_int_t)facts->loop->clock->steps));
  put(root, "ranks", json_integer(particles->ranks));
  put(root, "dimension", json_integer(particles->dimension));
  put_vector(root, "spacing", particles->spacing);
  put_vector(section(root, "bounds"), "min", particles->low);
  put_vector(section(root, "bounds"), "max", particles->high);
  for (size_t d = 0; d < G_N_ELEMENTS(dimensions); d++)
    put_text(section(root, "units"), dimensions[d],
             world_base_unit(facts->loop->root->world, dimensions[d]));
  const unit_system *units = &facts->loop->root->world->reader->names->units;
  for (size_t d = 0; d < G_N_ELEMENTS(dimensions); d++)
    put_number(section(root, "units_in_si"), dimensions[d], units->scale[d]);
  json_t *plugins = put(root, "plugins", json_array());
  const anisph_plugin *plugin;
  for (size_t p = 0; (plugin = anisph_plugins_loaded(facts->loop->root->world->plugins, p)); p++)
    json_array_append_new(plugins, string(plugin->name));
  json_t *seconds = section(root, "seconds");
  put_number(seconds, "setup", facts->seconds.setup);
  put_number(seconds, "solve", facts->seconds.solve);
  put_number(seconds, "output", facts->seconds.output);
  put_number(seconds, "total", facts->seconds.setup + facts->seconds.solve + facts->seconds.output);
}

static void list_number(summary *self, const char *prefix, const char *key, double value) {
  g_ptr_array_add(self->paths, g_strconcat(prefix, key, NULL));
  g_array_append_val(self->values, value);
}

static void list_numbers(summary *self, json_t *object, const char *prefix) {
  for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
    json_t *member = json_object_iter_value(at);
    g_autofree char *deeper = g_strconcat(prefix, json_object_iter_key(at), ".", NULL);
    if (json_is_object(member)) list_numbers(self, member, deeper);
    if (json_is_null(member) || json_is_number(member))
      list_number(self, prefix, json_object_iter_key(at),
                  json_is_null(member) ? NAN : json_number_value(member));
  }
}

void summary_build(summary *self, const summary_facts *facts) {
  const probe_table *probes = facts->probes;
  summary_clear(self);
  *self = (summary){json_object(), g_ptr_array_new_with_free_func(g_free),
                    g_array_new(FALSE, FALSE, sizeof(double))};
  put_run(self->json, facts);
  put_fields(self->json, facts);
  put_scalars(self->json, facts->loop);
  g_tree_foreach(facts->loop->root->world->diagnostics, put_diagnostic,
                 section(self->json, "diagnostics"));
  put_texts(self->json, "warnings", facts->loop->root->world->warnings);
  put_texts(self->json, "reserved_files", facts->files);
  put(self->json, "expectations", json_array());
  list_numbers(self, self->json, "");
  for (size_t c = 0; c < probes->probe_columns; c++)
    list_number(self, "probes.", probes->columns->pdata[c],
                probe_table_value(probes, probes->columns->pdata[c], NAN));
}

double summary_value(const summary *self, const char *path) {
  guint index;
  return g_ptr_array_find_with_equal_func(self->paths, path, g_str_equal, &index)
             ? g_array_index(self->values, double, index)
             : NAN;
}

void summary_add_verdict(summary *self, const char *name, double value, const char *wanted,
                         bool met) {
  json_array_append_new(json_object_get(self->json, "expectations"),
                        json_pack("{sosososb}", "name", string(name), "value", number(value),
                                  "wanted", string(wanted), "met", met));
}

void summary_set_status(summary *self, const char *status, const char *message) {
  put_text(self->json, "status", status);
  put_text(self->json, "message", message);
}

char *summary_text(const summary *self) {
  g_autofree char *text = json_dumps(self->json, JSON_INDENT(2));
  return g_strconcat(text, "\n", NULL);
}

void summary_clear(summary *self) {
  g_clear_pointer(&self->json, json_decref);
  g_clear_pointer(&self->paths, g_ptr_array_unref);
  g_clear_pointer(&self->values, g_array_unref);
}
