/* What a plugin exports, and the set of plugins that a program has loaded. */
#ifndef ANISPH_PLUGIN_H
#define ANISPH_PLUGIN_H

#include <anisph/error.h>
#include <anisph/parameter.h>

ANISPH_BEGIN

/* One entry of a registry. Any text names a registry, so a plugin can open one of its own. */
typedef struct {
  size_t size;
  const char *registry;
  const char *name;
  const char *summary;
  size_t data_size; /* of the zeroed struct that each instance gets as `self` */
  const anisph_parameter *parameters;
  const void *methods; /* the registry's struct, such as anisph_physics */
  /* Frees what `self` holds, but not `self`. Also called when set-up failed or never began. */
  void (*destroy)(void *self);
} anisph_item;

/* The one symbol that a plugin exports, under the name `anisph_plugin_descriptor`. */
typedef struct {
  uint32_t abi_major, abi_minor;
  const char *name;
  const char *summary;
  const anisph_item *items;
  size_t item_count;
} anisph_plugin;

#ifdef __cplusplus
#define ANISPH_EXPORT extern "C" ANISPH_API
#else
#define ANISPH_EXPORT ANISPH_API
#endif

/* Defines a plugin of one item, whose instances are of the type `owner`. The parameter table may be
 * followed by more, as `.methods = &methods, .destroy = destroy`. */
#define ANISPH_PLUGIN(kind, title, line, owner, ...)                                               \
  static const anisph_item anisph_only_item = {.size = sizeof(anisph_item),                        \
                                               .registry = (kind),                                 \
                                               .name = (title),                                    \
                                               .summary = (line),                                  \
                                               .data_size = sizeof(owner),                         \
                                               .parameters = __VA_ARGS__};                         \
  ANISPH_EXPORT const anisph_plugin anisph_plugin_descriptor = {                                   \
      ANISPH_ABI_MAJOR, ANISPH_ABI_MINOR, (title), (line), &anisph_only_item, 1}

typedef struct anisph_plugins anisph_plugins;

/* Looks in `folders`, then ANISPH_PLUGIN_PATH, then the bundled folder. Loads nothing yet. The set
 * must outlive whatever is made from it. */
ANISPH_API anisph_plugins *anisph_plugins_create(const char *const *folders, size_t count);
ANISPH_API void anisph_plugins_destroy(anisph_plugins *plugins);
/* Registers a plugin that is part of the calling program. */
ANISPH_API bool anisph_plugins_add(anisph_plugins *plugins, const anisph_plugin *plugin,
                                   anisph_error **error);
/* The item of that name, from NAME.so if it is not registered yet. A NULL registry matches any. */
ANISPH_API const anisph_item *anisph_plugins_find(anisph_plugins *plugins, const char *registry,
                                                  const char *name, anisph_error **error);
/* The names of the .so files on the path, sorted, without loading any; NULL past the last. */
ANISPH_API const char *anisph_plugins_available(anisph_plugins *plugins, size_t index);
/* The plugins loaded so far; NULL past the last. */
ANISPH_API const anisph_plugin *anisph_plugins_loaded(const anisph_plugins *plugins, size_t index);
/* The folders that are searched, in order, the bundled one last; NULL past the last. */
ANISPH_API const char *anisph_plugins_folder(const anisph_plugins *plugins, size_t index);

ANISPH_END

#endif
