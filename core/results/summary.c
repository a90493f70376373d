/* summary.json, and the same numbers by path. */
#include "results/results.h"

#include <math.h>
#include <string.h>

enum { SUMMARY_FORMAT = 1 };
static const char *const dimensions[] = {"length", "time", "mass", "current"};

JsonNode *summary_number(double value) {
  return isfinite(value) ? json_node_init_double(json_node_alloc(), value)
                         : json_node_new(JSON_NODE_NULL);
}

static JsonObject *section(JsonObject *parent, const char *key) {
  if (!json_object_has_member(parent, key))
    json_object_set_object_member(parent, key, json_object_new());
  return json_object_get_object_member(parent, key);
}

static void put_number(JsonObject *object, const char *key, double value) {
  json_object_set_member(object, key, summary_number(value));
}

static void put_text(JsonObject *object, const char *key, const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text ? text : "", -1);
  json_object_set_string_member(object, key, valid);
}

static JsonArray *put_array(JsonObject *object, const char *key) {
  JsonArray *array = json_array_new();
  json_object_set_array_member(object, key, array);
  return array;
}

static void put_vector(JsonObject *object, const char *key, const double values[3]) {
  JsonArray *array = put_array(object, key);
  for (int a = 0; a < 3; a++) json_array_add_element(array, summary_number(values[a]));
}

static void put_texts(JsonObject *object, const char *key, const GPtrArray *texts) {
  JsonArray *array = put_array(object, key);
  for (size_t k = 0; k < texts->len; k++) {
    g_autofree char *valid = g_utf8_make_valid(texts->pdata[k], -1);
    json_array_add_string_element(array, valid);
  }
}

static void put_fields(JsonObject *root, const summary_facts *facts) {
  JsonObject *fields = section(root, "fields"), *errors = section(root, "errors");
  for (size_t s = 0; s < facts->statistics->len; s++) {
    const field_statistics *entry = &g_array_index(facts->statistics, field_statistics, s);
    const anisph_field_info *info = &entry->field->info;
    JsonObject *field = section(fields, info->name);
    put_number(field, "min", entry->min);
    put_number(field, "max", entry->max);
    put_number(field, "total", entry->total);
    put_number(field, "initial_total", entry->history[HISTORY_TOTAL]);
    put_number(field, "run_min", entry->history[HISTORY_MIN]);
    put_number(field, "run_max", entry->history[HISTORY_MAX]);
    g_autoptr(GString) unit = g_string_new(info->unit);
    for (size_t d = 0; d < G_N_ELEMENTS(dimensions); d++)
      g_string_replace(unit, dimensions[d], world_base_unit(facts->world, dimensions[d]), 0);
    put_text(field, "unit", unit->str);
    if (info->flags & ANISPH_FIELD_MAY_BE_UNKNOWN)
      json_object_set_boolean_member(field, "may_be_unknown", TRUE);
    if (!entry->exact) continue;
    put_number(section(errors, info->name), "l2", entry->error_l2);
    put_number(section(errors, info->name), "max", entry->error_max);
  }
}

static gboolean put_diagnostic(void *name, void *value, void *object) {
  put_number(object, name, *(double *)value);
  return FALSE;
}

static void put_run(JsonObject *root, const summary_facts *facts) {
  const anisph_particles *particles = facts->world->particles;
  json_object_set_int_member(root, "format", SUMMARY_FORMAT);
  put_text(root, "origin", ANISPH_WRITER_MARK " " ANISPH_VERSION);
  put_text(root, "status", facts->status);
  if (facts->message) put_text(root, "message", facts->message);
  put_text(root, "title", facts->title);
  put_number(root, "time", facts->time);
  json_object_set_int_member(root, "particles", (gint64)particles->total);
  json_object_set_int_member(root, "steps", (gint64)facts->steps);
  json_object_set_int_member(root, "ranks", particles->ranks);
  json_object_set_int_member(root, "dimension", particles->dimension);
  put_vector(root, "spacing", particles->spacing);
  put_vector(section(root, "bounds"), "min", particles->low);
  put_vector(section(root, "bounds"), "max", particles->high);
  for (size_t d = 0; d < G_N_ELEMENTS(dimensions); d++)
    put_text(section(root, "units"), dimensions[d], world_base_unit(facts->world, dimensions[d]));
  JsonArray *plugins = put_array(root, "plugins");
  const anisph_plugin *plugin;
  for (size_t p = 0; (plugin = anisph_plugins_loaded(facts->world->plugins, p)); p++)
    json_array_add_string_element(plugins, plugin->name);
  JsonObject *seconds = section(root, "seconds");
  put_number(seconds, "setup", facts->setup_seconds);
  put_number(seconds, "solve", facts->solve_seconds);
  put_number(seconds, "output", facts->output_seconds);
  put_number(seconds, "total", facts->setup_seconds + facts->solve_seconds + facts->output_seconds);
}

static void list_number(summary *self, const char *prefix, const char *key, double value) {
  g_ptr_array_add(self->paths, g_strconcat(prefix, key, NULL));
  g_array_append_val(self->values, value);
}

static void list_numbers(summary *self, JsonObject *object, const char *prefix) {
  g_autoptr(GList) keys = json_object_get_members(object);
  for (GList *key = keys; key; key = key->next) {
    JsonNode *member = json_object_get_member(object, key->data);
    if (JSON_NODE_HOLDS_OBJECT(member)) {
      g_autofree char *deeper = g_strconcat(prefix, key->data, ".", NULL);
      list_numbers(self, json_node_get_object(member), deeper);
    } else if (JSON_NODE_HOLDS_NULL(member)) {
      list_number(self, prefix, key->data, NAN);
    } else if (json_node_get_value_type(member) == G_TYPE_DOUBLE ||
               json_node_get_value_type(member) == G_TYPE_INT64) {
      list_number(self, prefix, key->data, json_node_get_double(member));
    }
  }
}

void summary_build(summary *self, const summary_facts *facts, const probe_table *probes) {
  summary_clear(self);
  *self = (summary){json_object_new(), g_ptr_array_new_with_free_func(g_free),
                    g_array_new(FALSE, FALSE, sizeof(double))};
  put_run(self->json, facts);
  put_fields(self->json, facts);
  g_tree_foreach(facts->world->diagnostics, put_diagnostic, section(self->json, "diagnostics"));
  put_texts(self->json, "warnings", facts->world->warnings);
  put_texts(self->json, "files", facts->files);
  put_array(self->json, "expectations");
  list_numbers(self, self->json, "");
  for (size_t c = 0; c < probes->columns->len; c++)
    list_number(self, "probes.", probes->columns->pdata[c],
                probe_table_value(probes, probes->columns->pdata[c], NAN));
}

double summary_value(const summary *self, const char *path) {
  guint index;
  return g_ptr_array_find_with_equal_func(self->paths, path, g_str_equal, &index)
             ? g_array_index(self->values, double, index)
             : NAN;
}

char *summary_text(const summary *self) {
  g_autoptr(JsonNode) root = json_node_init_object(json_node_alloc(), self->json);
  g_autofree char *text = json_to_string(root, TRUE);
  return g_strconcat(text, "\n", NULL);
}

void summary_clear(summary *self) {
  g_clear_pointer(&self->json, json_object_unref);
  g_clear_pointer(&self->paths, g_ptr_array_unref);
  g_clear_pointer(&self->values, g_array_unref);
}
