/* Reads the summary and the list of snapshots. */
#include "folder.h"

#include <math.h>

json_t *node_member(json_t *node, const char *key) { return json_object_get(node, key); }
json_t *node_element(json_t *node, unsigned index) { return json_array_get(node, index); }

const char *node_text(json_t *node) { return json_is_string(node) ? json_string_value(node) : ""; }

double node_number(json_t *node) {
  if (json_is_boolean(node)) return json_is_true(node);
  return json_is_number(node) ? json_number_value(node) : NAN;
}

GList *node_keys(json_t *node) {
  GList *keys = NULL;
  for (void *at = json_object_iter(node); at; at = json_object_iter_next(node, at))
    keys = g_list_prepend(keys, (char *)json_object_iter_key(at));
  return g_list_reverse(keys);
}

const char *folder_unit(const folder *results, const char *dimension) {
  return node_text(node_member(node_member(results->summary, "units"), dimension));
}

json_t *folder_field(const folder *results, const char *name) {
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
  json_error_t failure;
  results->summary = json_load_file(path, 0, &failure);
  ANISPH_CHECK(results->summary, error, ANISPH_ERROR_INPUT, "cannot read %s: line %d: %s", path,
               failure.line, failure.text);
  ANISPH_CHECK(node_member(results->summary, "status"), error, ANISPH_ERROR_INPUT,
               "%s was not written by anisph: it has no status", path);
  return true;
}

/* A later file for the same moment replaces the earlier. */
static void add_frame(folder *results, double time, const char *name) {
  g_autofree char *path = g_build_filename(results->path, name, NULL);
  if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) return;
  GArray *frames = results->frames;
  if (frames->len > 0 && g_array_index(frames, frame, frames->len - 1).time == time)
    g_array_remove_index(frames, frames->len - 1);
  const frame added = {time, g_steal_pointer(&path), NULL};
  g_array_append_val(frames, added);
}

/* The file of the body that belongs to one of the particles, or NULL. */
static char *body_beside(const char *particles) {
  g_autofree char *parent = g_path_get_dirname(particles), *name = g_path_get_basename(particles);
  g_autofree char *path = g_str_equal(name, "final.vtu")
                              ? g_strconcat(parent, "/body.vtu", NULL)
                              : g_strconcat(parent, "/body-", name, NULL);
  return g_file_test(path, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer(&path) : NULL;
}

/* If the last frame has a body, all frames are bodies; one that has none is left out. */
static void prefer_bodies(GArray *frames) {
  for (unsigned i = frames->len; i-- > 0;) {
    frame *moment = &g_array_index(frames, frame, i);
    char *body = body_beside(moment->path);
    if (!body && i + 1 == frames->len) return;
    if (body) *moment = (frame){moment->time, body, moment->path};
    if (!body) g_array_remove_index(frames, i);
  }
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

static bool read_series(folder *results, const char *name, anisph_error **error) {
  g_autofree char *path = g_build_filename(results->path, name, NULL);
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

static void clear_frame(void *item) {
  g_free(((frame *)item)->path);
  g_free(((frame *)item)->particles);
}

folder *folder_open(const char *path, anisph_error **error) {
  g_autoptr(folder) results = g_new0(folder, 1);
  results->path = g_strdup(path);
  results->frames = g_array_new(false, false, sizeof(frame));
  g_array_set_clear_func(results->frames, clear_frame);
  if (!read_summary(results, error)) return NULL;
  g_autofree char *final = g_build_filename(path, "final.vtu", NULL);
  g_autofree char *body = g_file_test(final, G_FILE_TEST_EXISTS) ? NULL : body_beside(final);
  if (!read_series(results, body ? "body.pvd" : "series.pvd", error)) return NULL;
  const bool failed = g_str_equal(node_text(node_member(results->summary, "status")), "failed");
  add_frame(results, node_number(node_member(results->summary, "time")),
            failed ? "last_good.vtu"
            : body ? "body.vtu"
                   : "final.vtu");
  prefer_bodies(results->frames);
  return g_steal_pointer(&results);
}

void folder_close(folder *results) {
  json_decref(results->summary);
  g_array_unref(results->frames);
  g_free(results->path);
  g_free(results);
}
