#include "subject.h"

#include "files.h"

#include <anisph/text.h>
#include <math.h>
#include <string.h>

/* A set with the folders of `other`, after `first` unless that is NULL. */
static anisph_plugins *plugins_like(const anisph_plugins *other, const char *first) {
  g_autoptr(GPtrArray) folders = g_ptr_array_new();
  if (first) g_ptr_array_add(folders, (char *)first);
  for (size_t i = 0; anisph_plugins_folder(other, i + 1); i++)
    g_ptr_array_add(folders, (char *)anisph_plugins_folder(other, i));
  return anisph_plugins_create((const char *const *)folders->pdata, folders->len);
}

static const anisph_plugin *loaded_plugin(const anisph_plugins *plugins, const char *name) {
  const anisph_plugin *plugin;
  for (size_t i = 0; (plugin = anisph_plugins_loaded(plugins, i)); i++)
    if (g_str_equal(plugin->name, name)) break;
  return plugin;
}

/* A project of `anisph new-plugin` has its case beside its build folder. */
static char *find_project_case(const anisph_plugins *plugins, const char *name) {
  for (size_t i = 0; anisph_plugins_folder(plugins, i + 1); i++) {
    g_autofree char *folder = g_canonicalize_filename(anisph_plugins_folder(plugins, i), NULL);
    g_autofree char *file = g_strdup_printf("%s/%s.so", folder, name);
    if (!g_file_test(file, G_FILE_TEST_EXISTS)) continue;
    static const char *const places[] = {"case.yaml", "../case.yaml"};
    for (size_t k = 0; k < G_N_ELEMENTS(places); k++) {
      g_autofree char *path = g_canonicalize_filename(places[k], folder);
      g_autofree char *text = NULL;
      if (g_file_get_contents(path, &text, NULL, NULL) && strstr(text, name))
        return g_steal_pointer(&path);
    }
    break;
  }
  return NULL;
}

bool subject_open(subject *tested, const anisph_plugins *host, const char *target,
                  const char *case_path, anisph_error **error) {
  const bool is_file = g_str_has_suffix(target, ".so");
  ANISPH_CHECK(!is_file || g_file_test(target, G_FILE_TEST_IS_REGULAR), error, ANISPH_ERROR_INPUT,
               "there is no file %s; build the plugin first", target);
  g_autofree char *name = is_file ? g_path_get_basename(target) : g_strdup(target);
  if (is_file) name[strlen(name) - strlen(".so")] = '\0';
  g_autofree char *folder = is_file ? g_path_get_dirname(target) : NULL;
  tested->plugins = plugins_like(host, folder);
  ANISPH_TRY(anisph_plugins_find(tested->plugins, NULL, name, error));
  tested->plugin = anisph_plugins_loaded(tested->plugins, 0);
  tested->case_path = case_path ? g_strdup(case_path) : find_project_case(tested->plugins, name);
  return true;
}

void subject_clear(subject *tested) {
  g_clear_pointer(&tested->plugins, anisph_plugins_destroy);
  g_free(tested->case_path);
}

bool subject_owns(const subject *tested, const anisph_instance *instance) {
  const anisph_item *used = anisph_instance_item(instance);
  for (size_t i = 0; i < tested->plugin->item_count; i++)
    if (subject_item(tested->plugin, i)->methods == used->methods) return true;
  return false;
}

/* A number well inside an interval such as "(0, 0.5]". */
static double number_within(const char *range) {
  const char *comma = range ? strchr(range, ',') : NULL;
  if (!comma) return 1;
  const double low = g_ascii_strtod(range + 1, NULL), high = g_ascii_strtod(comma + 1, NULL);
  return isfinite(low + high) ? low + 0.6 * (high - low)
         : isfinite(low)      ? low + 1
         : isfinite(high)     ? high - 1
                              : 1;
}

/* {use: NAME, ...}, with a value for each required number. The case reader names any other. */
static char *guess_entry(const anisph_item *item) {
  GString *entry = g_string_new(NULL);
  g_string_printf(entry, "{use: %s", item->name);
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(item->parameters, i, &row, sizeof row); i++) {
    const bool numeric = row.type == ANISPH_NUMBER || row.type == ANISPH_INTEGER ||
                         row.type == ANISPH_FORMULA || row.type == ANISPH_TENSOR_FORMULA;
    if (row.fallback || row.optional || !numeric || row.form != ANISPH_ONE) continue;
    const double value = number_within(row.range);
    char text[ANISPH_NUMBER_TEXT_SIZE];
    anisph_number_format(row.type == ANISPH_INTEGER ? round(value) : value, text);
    g_string_append_printf(entry, ", %s: %s", row.key, text);
  }
  return g_string_free(g_string_append_c(entry, '}'), false);
}

static bool apply_group(GKeyFile *catalogue, const char *group, const char *entry,
                        anisph_case *input, anisph_error **error) {
  g_auto(GStrv) keys = g_key_file_get_keys(catalogue, group, NULL, NULL);
  for (char **key = keys; key && *key; key++) {
    g_autofree char *value = g_key_file_get_value(catalogue, group, *key, NULL);
    g_autoptr(GString) setting = g_string_new(NULL);
    g_string_printf(setting, "%s=%s", *key, value);
    g_string_replace(setting, "@ITEM@", entry, 0);
    ANISPH_TRY(anisph_case_set(input, setting->str, error));
  }
  return true;
}

static anisph_case *built_in_case(const subject *tested, const anisph_item *item,
                                  anisph_error **error) {
  g_autofree char *prefix = files_prefix(tested->plugins);
  g_autofree char *base = g_build_filename(prefix, "share/anisph/conformance/base.yaml", NULL);
  g_autofree char *path = g_strdup_printf("%s/share/anisph/conformance/%s.ini", prefix, item->name);
  if (!g_file_test(path, G_FILE_TEST_EXISTS)) {
    g_free(path);
    path = g_build_filename(prefix, "share/anisph/conformance/changes.ini", NULL);
  }
  g_autoptr(GKeyFile) catalogue = g_key_file_new();
  g_autoptr(GError) failure = NULL;
  if (!g_key_file_load_from_file(catalogue, path, G_KEY_FILE_NONE, &failure)) {
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot read %s: %s", path, failure->message);
    return NULL;
  }
  g_autofree char *own = g_strconcat(item->registry, " ", item->name, NULL);
  const char *group = g_key_file_has_group(catalogue, own) ? own : item->registry;
  if (!g_key_file_has_group(catalogue, group)) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "there is no built-in case for the registry '%s'",
                     item->registry);
    return NULL;
  }
  g_autofree char *entry = guess_entry(item);
  anisph_case *input = anisph_case_load(base, error);
  if (input && !apply_group(catalogue, group, entry, input, error))
    g_clear_pointer(&input, anisph_case_destroy);
  return input;
}

anisph_case *subject_case(const subject *tested, const anisph_item *item, anisph_error **error) {
  return tested->case_path ? anisph_case_load(tested->case_path, error)
                           : built_in_case(tested, item, error);
}

bool subject_is_used(const subject *tested, const anisph_item *item, anisph_error **error) {
  anisph_plugins *fresh = plugins_like(tested->plugins, NULL);
  anisph_case *input = subject_case(tested, item, error);
  const anisph_options options = {.size = sizeof options, .threads = 1};
  anisph_simulation *simulation =
      input ? anisph_simulation_create(fresh, input, &options, error) : NULL;
  const bool used = simulation && (g_str_equal(item->registry, "writer") ||
                                   loaded_plugin(fresh, tested->plugin->name));
  if (simulation && !used)
    anisph_error_set(error, ANISPH_ERROR_INPUT, "the case does not use the plugin '%s'",
                     tested->plugin->name);
  g_clear_pointer(&simulation, anisph_simulation_destroy);
  g_clear_pointer(&input, anisph_case_destroy);
  anisph_plugins_destroy(fresh);
  return used;
}
