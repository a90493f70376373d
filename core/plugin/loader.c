/* The plugin path and the registries. */
#include <dlfcn.h>
#include <glib.h>

#include "case/names.h"
#include "plugin/library.h"

struct anisph_plugins {
  GPtrArray *folders;
  GPtrArray *loaded;    /* of anisph_plugin, in order */
  GPtrArray *available; /* NULL until it is asked for */
  GHashTable *opened;   /* the paths of the files behind `loaded` */
  GMutex lock;          /* simulations on several threads may share the set */
};

static void add_folder(anisph_plugins *plugins, const char *folder) {
  /* An empty entry must not come to mean the working folder. */
  if (folder && *folder) g_ptr_array_add(plugins->folders, g_canonicalize_filename(folder, NULL));
}

anisph_plugins *anisph_plugins_create(const char *const *folders, size_t count) {
  anisph_plugins *plugins = g_new0(anisph_plugins, 1);
  plugins->folders = g_ptr_array_new_with_free_func(g_free);
  plugins->loaded = g_ptr_array_new_with_free_func(g_free);
  plugins->opened = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_mutex_init(&plugins->lock);
  for (size_t i = 0; i < count; i++) add_folder(plugins, folders[i]);
  const char *path = g_getenv("ANISPH_PLUGIN_PATH");
  g_auto(GStrv) entries = g_strsplit(path ? path : "", G_SEARCHPATH_SEPARATOR_S, 0);
  for (size_t i = 0; entries[i]; i++) add_folder(plugins, entries[i]);

  static const char within_library;
  Dl_info library;
  if (dladdr(&within_library, &library)) {
    g_autofree char *real = realpath(library.dli_fname, NULL);
    g_autofree char *home = g_path_get_dirname(real ? real : library.dli_fname);
    g_autofree char *bundled = g_build_filename(home, "anisph", "plugins", NULL);
    add_folder(plugins, bundled);
  }
  return plugins;
}

void anisph_plugins_destroy(anisph_plugins *plugins) {
  if (!plugins) return;
  g_ptr_array_unref(plugins->folders);
  g_ptr_array_unref(plugins->loaded);
  if (plugins->available) g_ptr_array_unref(plugins->available);
  g_hash_table_unref(plugins->opened);
  g_mutex_clear(&plugins->lock);
  g_free(plugins);
}

static void *entry_at(const GPtrArray *array, size_t index) {
  return index < array->len ? array->pdata[index] : NULL;
}

const anisph_plugin *anisph_plugins_loaded(const anisph_plugins *plugins, size_t index) {
  g_autoptr(GMutexLocker) held G_GNUC_UNUSED = g_mutex_locker_new((GMutex *)&plugins->lock);
  return entry_at(plugins->loaded, index);
}

const char *anisph_plugins_folder(const anisph_plugins *plugins, size_t index) {
  return entry_at(plugins->folders, index);
}

static bool is_plain_name(const char *name) {
  size_t length = strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_");
  return length && length <= 100 && !name[length];
}

static int by_name(const void *a, const void *b) { return strcmp(*(char **)a, *(char **)b); }

static GPtrArray *available_names(anisph_plugins *plugins) {
  if (plugins->available) return plugins->available;
  GPtrArray *names = plugins->available = g_ptr_array_new_with_free_func(g_free);
  for (size_t i = 0; i < plugins->folders->len; i++) {
    g_autoptr(GDir) folder = g_dir_open(plugins->folders->pdata[i], 0, NULL);
    for (const char *file; folder && (file = g_dir_read_name(folder));) {
      if (!g_str_has_suffix(file, ".so")) continue;
      g_autofree char *name = g_strndup(file, strlen(file) - strlen(".so"));
      if (is_plain_name(name) && !g_ptr_array_find_with_equal_func(names, name, g_str_equal, NULL))
        g_ptr_array_add(names, g_steal_pointer(&name));
    }
  }
  g_ptr_array_sort(names, by_name);
  return names;
}

const char *anisph_plugins_available(anisph_plugins *plugins, size_t index) {
  g_autoptr(GMutexLocker) held G_GNUC_UNUSED = g_mutex_locker_new(&plugins->lock);
  return entry_at(available_names(plugins), index);
}

static const anisph_item *item_in(const anisph_plugin *plugin, const char *registry,
                                  const char *name) {
  for (size_t i = 0; plugin && i < plugin->item_count; i++) {
    const anisph_item *item = &plugin->items[i];
    if (!strcmp(item->name, name) && (!registry || !strcmp(item->registry, registry))) return item;
  }
  return NULL;
}

static const anisph_item *registered(const anisph_plugins *plugins, const char *registry,
                                     const char *name) {
  const anisph_item *item = NULL;
  for (size_t i = 0; i < plugins->loaded->len && !item; i++)
    item = item_in(plugins->loaded->pdata[i], registry, name);
  return item;
}

bool anisph_plugins_add(anisph_plugins *plugins, const anisph_plugin *plugin,
                        anisph_error **error) {
  g_autoptr(GMutexLocker) held G_GNUC_UNUSED = g_mutex_locker_new(&plugins->lock);
  g_autofree anisph_plugin *copy = library_adopt(plugin, "the program's own plugin", error);
  ANISPH_TRY(copy);
  for (const anisph_item *item = copy->items; item < copy->items + copy->item_count; item++)
    ANISPH_CHECK(!registered(plugins, item->registry, item->name), error, ANISPH_ERROR_INPUT,
                 "there is a %s named '%s' already", item->registry, item->name);
  g_ptr_array_add(plugins->loaded, g_steal_pointer(&copy));
  return true;
}

/* The next NAME.so, from the folder numbered *folder on; or NULL. */
static char *find_file(const anisph_plugins *plugins, const char *name, size_t *folder) {
  while (is_plain_name(name) && *folder < plugins->folders->len) {
    const char *home = plugins->folders->pdata[(*folder)++];
    g_autofree char *path = g_strdup_printf("%s/%s.so", home, name);
    if (g_file_test(path, G_FILE_TEST_EXISTS)) return g_steal_pointer(&path);
  }
  return NULL;
}

static anisph_plugin *open_file(const char *path, anisph_error **error) {
  const anisph_plugin *plugin = library_open(path, error);
  return plugin ? library_adopt(plugin, path, error) : NULL;
}

/* Adds the names of a registry: those near `wrong`, or all. Only so does it open their files. */
static void gather_names(anisph_plugins *plugins, const char *registry, const char *wrong,
                         GPtrArray *names) {
  const GPtrArray *files = available_names(plugins);
  for (size_t i = 0; i < files->len; i++) {
    char *name = files->pdata[i];
    if (wrong && name_distance(wrong, name) == SIZE_MAX) continue;
    g_autofree char *path = registry ? find_file(plugins, name, &(size_t){0}) : NULL;
    g_autofree anisph_plugin *plugin = path ? open_file(path, NULL) : NULL;
    if (!registry || item_in(plugin, registry, name)) g_ptr_array_add(names, name);
  }
  for (size_t i = 0; i < plugins->loaded->len; i++) {
    const anisph_plugin *plugin = plugins->loaded->pdata[i];
    for (const anisph_item *item = plugin->items; item < plugin->items + plugin->item_count; item++)
      if ((!registry || !strcmp(item->registry, registry)) &&
          (!wrong || name_distance(wrong, item->name) != SIZE_MAX) &&
          !g_ptr_array_find_with_equal_func(names, item->name, g_str_equal, NULL))
        g_ptr_array_add(names, (char *)item->name);
  }
}

static char *suggest(anisph_plugins *plugins, const char *registry, const char *wrong) {
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  gather_names(plugins, registry, wrong, names);
  if (!names->len) gather_names(plugins, registry, NULL, names);
  return anisph_name_suggest(wrong, (const char *const *)names->pdata, names->len);
}

static void explain_absence(anisph_plugins *plugins, const char *registry, const char *name,
                            const char *path, anisph_error **error) {
  const anisph_item *other = registered(plugins, NULL, name);
  if (path && !other) {
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "%s registers nothing named '%s'; name the file after its item", path, name);
    return;
  }
  g_autofree char *advice = suggest(plugins, registry, name);
  if (other) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "'%s' is of the kind '%s', not '%s'; %s", name,
                     other->registry, registry, advice);
    return;
  }
  g_autoptr(GString) folders = g_string_new("");
  for (size_t i = 0; i < plugins->folders->len; i++)
    g_string_append_printf(folders, "%s%s", i ? ", " : "", (char *)plugins->folders->pdata[i]);
  anisph_error_set(
      error, ANISPH_ERROR_INPUT,
      "unknown %s '%s'; %s (no plugin %s.so was found in %s; --plugin-path adds a folder)",
      registry ? registry : "plugin", name, advice, name, folders->str);
}

const anisph_item *anisph_plugins_find(anisph_plugins *plugins, const char *registry,
                                       const char *name, anisph_error **error) {
  g_autoptr(GMutexLocker) held G_GNUC_UNUSED = g_mutex_locker_new(&plugins->lock);
  const anisph_item *item = registered(plugins, registry, name);
  if (item) return item;
  if (strpbrk(name, "/\\.")) {
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "'%.100s' is not a plugin's name, which holds no path or extension; give its "
                     "folder with --plugin-path",
                     name);
    return NULL;
  }
  /* An item of another registry does not hide this one in a later folder. */
  const char *path = NULL;
  char *file;
  for (size_t folder = 0; !item && (file = find_file(plugins, name, &folder));) {
    path = file;
    if (!g_hash_table_add(plugins->opened, file)) continue;
    anisph_plugin *plugin = open_file(file, error);
    if (!plugin) return g_hash_table_remove(plugins->opened, file), NULL;
    g_ptr_array_add(plugins->loaded, plugin);
    item = item_in(plugin, registry, name);
  }
  g_autofree char *shown = g_strndup(name, 100);
  if (!item && error) explain_absence(plugins, registry, shown, path, error);
  return item;
}
