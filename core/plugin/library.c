#include "plugin/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <glib.h>
#include <link.h>
#include <stdio.h>
#include <sys/stat.h>

enum { GROUP_DEPTH_LIMIT = 16 };

/* What keeps a file from being a whole shared library, or NULL. dlopen crashes on a short one. */
static const char *file_fault(const char *path) {
  struct stat about;
  if (stat(path, &about) || !S_ISREG(about.st_mode)) return "it is not a regular file";
  FILE *file = fopen(path, "rbe");
  if (!file) return g_strerror(errno);
  ElfW(Ehdr) header;
  ElfW(Phdr) segment;
  bool elf =
      fread(&header, sizeof header, 1, file) == 1 && !memcmp(header.e_ident, ELFMAG, SELFMAG);
  bool whole = elf && !fseek(file, header.e_phoff, SEEK_SET);
  for (size_t i = 0; whole && header.e_phentsize == sizeof segment && i < header.e_phnum; i++)
    whole = fread(&segment, sizeof segment, 1, file) == 1 &&
            segment.p_offset + segment.p_filesz <= (size_t)about.st_size;
  fclose(file);
  return !elf ? "it is not a shared library" : !whole ? "the file is cut short" : NULL;
}

static bool check_version(const anisph_plugin *plugin, const char *origin, anisph_error **error) {
  ANISPH_CHECK(plugin->abi_major == ANISPH_ABI_MAJOR && plugin->abi_minor <= ANISPH_ABI_MINOR,
               error, ANISPH_ERROR_INPUT,
               "%s was built for plugin ABI version %u.%u, but this anisph has version %d.%d; "
               "rebuild the plugin against it",
               origin, plugin->abi_major, plugin->abi_minor, ANISPH_ABI_MAJOR, ANISPH_ABI_MINOR);
  return true;
}

const anisph_plugin *library_open(const char *path, anisph_error **error) {
  const char *fault = file_fault(path);
  if (fault) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "%s is not a plugin: %s", path, fault);
    return NULL;
  }
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  g_autofree char *problem = library ? NULL : g_strdup(dlerror());
  /* A plugin of a later version lacks symbols here, but its version is the better message. */
  if (!library) library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
  const anisph_plugin *plugin = library ? dlsym(library, "anisph_plugin_descriptor") : NULL;
  bool usable = plugin && check_version(plugin, path, error) && !problem;
  if (usable) return plugin;
  if (problem) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "cannot load the plugin %s: %s", path, problem);
    if (library) dlclose(library); /* or else the next try would find it open, and pass */
  }
  anisph_error_set(error, ANISPH_ERROR_INPUT,
                   "%s is not a plugin: it does not export anisph_plugin_descriptor, which "
                   "ANISPH_PLUGIN defines",
                   path);
  return NULL;
}

/* What is wrong with a row, or NULL. */
static const char *row_fault(const anisph_parameter *row, size_t data_size, int depth) {
  if (!row->key || !strcmp(row->key, "use")) return "needs a key other than 'use'";
  if (row->type < ANISPH_NUMBER || row->type > ANISPH_ANY_FORMULA) return "has no known type";
  if (row->form > ANISPH_ONE_LIST_OR_MAP) return "has no known form";
  if (row->offset >= data_size) return "lies outside its struct";
  if (row->type == ANISPH_CHOICE && !row->range) return "needs its words in .range, as \"a|b\"";
  if (row->type != ANISPH_CHOICE && row->range &&
      !(*row->range && strchr("[(", *row->range) && strchr(row->range, ',')))
    return "needs an interval in .range, as \"(0, 1]\"";
  if (row->type == ANISPH_ITEM && !row->registry) return "needs a .registry";
  if (row->type == ANISPH_GROUP && !(row->group && row->group_size))
    return "needs a .group and a .group_size";
  return depth > GROUP_DEPTH_LIMIT ? "nests groups without end" : NULL;
}

static bool check_table(const anisph_parameter *table, size_t data_size, int depth,
                        const char *origin, anisph_error **error) {
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    const char *fault = row_fault(&row, data_size, depth);
    ANISPH_CHECK(!fault, error, ANISPH_ERROR_INPUT, "%s is faulty: its parameter '%s' %s", origin,
                 row.key ? row.key : "", fault);
    if (row.type == ANISPH_GROUP)
      ANISPH_TRY(check_table(row.group, row.group_size, depth + 1, origin, error));
  }
  return true;
}

static bool copy_items(const anisph_plugin *plugin, anisph_item *items, const char *origin,
                       anisph_error **error) {
  const char *next = (const char *)plugin->items;
  for (size_t i = 0; i < plugin->item_count; i++) {
    size_t size = next ? ((const anisph_item *)next)->size : 0;
    if (size) memcpy(&items[i], next, MIN(size, sizeof *items));
    ANISPH_CHECK(items[i].registry && items[i].name, error, ANISPH_ERROR_INPUT,
                 "%s is faulty: each item needs its size, a registry and a name", origin);
    ANISPH_TRY(check_table(items[i].parameters, items[i].data_size, 0, origin, error));
    if (!items[i].summary) items[i].summary = "";
    items[i].size = sizeof *items;
    next += size;
  }
  return true;
}

anisph_plugin *library_adopt(const anisph_plugin *plugin, const char *origin,
                             anisph_error **error) {
  if (!check_version(plugin, origin, error)) return NULL;
  if (!plugin->name) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "%s is faulty: it has no name", origin);
    return NULL;
  }
  g_autofree anisph_plugin *copy =
      g_malloc0(sizeof *copy + plugin->item_count * sizeof(anisph_item));
  *copy = *plugin;
  anisph_item *items = (anisph_item *)(copy + 1);
  copy->items = items;
  return copy_items(plugin, items, origin, error) ? g_steal_pointer(&copy) : NULL;
}
