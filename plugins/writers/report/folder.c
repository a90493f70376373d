#include "folder.h"

#include <math.h>

JsonNode *node_member(JsonNode *node, const char *key) {
  if (!node || !JSON_NODE_HOLDS_OBJECT(node)) return NULL;
  return json_object_get_member(json_node_get_object(node), key);
}

JsonNode *node_element(JsonNode *node, unsigned index) {
  if (!node || !JSON_NODE_HOLDS_ARRAY(node)) return NULL;
  JsonArray *array = json_node_get_array(node);
  return index < json_array_get_length(array) ? json_array_get_element(array, index) : NULL;
}

const char *node_text(JsonNode *node) {
  return node && json_node_get_value_type(node) == G_TYPE_STRING ? json_node_get_string(node) : "";
}

double node_number(JsonNode *node) {
  const bool numeric =
      node && JSON_NODE_HOLDS_VALUE(node) && json_node_get_value_type(node) != G_TYPE_STRING;
  return numeric ? json_node_get_double(node) : NAN;
}

GList *node_keys(JsonNode *node) {
  if (!node || !JSON_NODE_HOLDS_OBJECT(node)) return NULL;
  return json_object_get_members(json_node_get_object(node));
}

const char *folder_unit(const folder *results, const char *dimension) {
  return node_text(node_member(node_member(results->summary, "units"), dimension));
}

JsonNode *folder_field(const folder *results, const char *name) {
  return node_member(node_member(results->summary, "fields"), name);
}

GBytes *folder_map(const char *path, anisph_error **error) {
  g_autoptr(GError) failure = NULL;
  g_autoptr(GMappedFile) mapped = NULL;
  if (g_file_test(path, G_FILE_TEST_IS_REGULAR)) mapped = g_mapped_file_new(path, false, &failure);
  if (mapped) return g_mapped_file_get_bytes(mapped);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "cannot read %s: %s", path,
                   failure ? failure->message : "there is no such file");
  return NULL;
}

static bool read_summary(folder *results, anisph_error **error) {
  g_autofree char *path = g_build_filename(results->path, "summary.json", NULL);
  ANISPH_CHECK(g_file_test(path, G_FILE_TEST_IS_REGULAR), error, ANISPH_ERROR_INPUT,
               "%s has no summary.json; name the folder that a run wrote", results->path);
  g_autoptr(JsonParser) parser = json_parser_new();
  g_autoptr(GError) failure = NULL;
  ANISPH_CHECK(json_parser_load_from_mapped_file(parser, path, &failure), error, ANISPH_ERROR_INPUT,
               "cannot read %s: %s", path, failure->message);
  ANISPH_CHECK(node_member(json_parser_get_root(parser), "status"), error, ANISPH_ERROR_INPUT,
               "%s was not written by anisph: it has no status", path);
  results->summary = json_node_copy(json_parser_get_root(parser));
  return true;
}

/* A later file for the same moment replaces the earlier. */
static void add_frame(folder *results, double time, const char *name) {
  g_autofree char *path = g_build_filename(results->path, name, NULL);
  if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) return;
  GArray *frames = results->frames;
  if (frames->len > 0 && g_array_index(frames, frame, frames->len - 1).time == time)
    g_array_remove_index(frames, frames->len - 1);
  const frame added = {time, g_steal_pointer(&path)};
  g_array_append_val(frames, added);
}

static void add_snapshot(G_GNUC_UNUSED GMarkupParseContext *context, const char *element,
                         const char **names, const char **values, void *results,
                         G_GNUC_UNUSED GError **error) {
  const char *time = NULL, *file = NULL;
  for (size_t i = 0; names[i]; i++) {
    if (g_str_equal(names[i], "timestep")) time = values[i];
    if (g_str_equal(names[i], "file")) file = values[i];
  }
  if (g_str_equal(element, "DataSet") && time && file)
    add_frame(results, g_ascii_strtod(time, NULL), file);
}

static bool read_series(folder *results, anisph_error **error) {
  g_autofree char *path = g_build_filename(results->path, "series.pvd", NULL);
  g_autoptr(GBytes) content = folder_map(path, NULL);
  if (!content || g_bytes_get_size(content) == 0) return true;
  const GMarkupParser parser = {.start_element = add_snapshot};
  g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, 0, results, NULL);
  g_autoptr(GError) failure = NULL;
  ANISPH_CHECK(g_markup_parse_context_parse(context, g_bytes_get_data(content, NULL),
                                            g_bytes_get_size(content), &failure),
               error, ANISPH_ERROR_INPUT, "cannot read %s: %s", path, failure->message);
  return true;
}

static void clear_frame(void *item) { g_free(((frame *)item)->path); }

folder *folder_open(const char *path, anisph_error **error) {
  g_autoptr(folder) results = g_new0(folder, 1);
  results->path = g_strdup(path);
  results->frames = g_array_new(false, false, sizeof(frame));
  g_array_set_clear_func(results->frames, clear_frame);
  if (!read_summary(results, error) || !read_series(results, error)) return NULL;
  const bool failed = g_str_equal(node_text(node_member(results->summary, "status")), "failed");
  add_frame(results, node_number(node_member(results->summary, "time")),
            failed ? "last_good.vtu" : "final.vtu");
  return g_steal_pointer(&results);
}

void folder_close(folder *results) {
  g_clear_pointer(&results->summary, json_node_unref);
  g_array_unref(results->frames);
  g_free(results->path);
  g_free(results);
}
