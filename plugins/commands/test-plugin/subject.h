/* The plugin under test, and the case that it is tried on. */
#ifndef TEST_PLUGIN_SUBJECT_H
#define TEST_PLUGIN_SUBJECT_H

#include <anisph/simulation.h>
#include <glib.h>

typedef struct {
  anisph_plugins *plugins; /* a set of its own, which finds this plugin first */
  const anisph_plugin *plugin;
  char *case_path; /* the user's or the project's; NULL for the built-in cases */
} subject;

/* `target` is a name, or the path of a .so file. `case_path` may be NULL. */
bool subject_open(subject *tested, const anisph_plugins *host, const char *target,
                  const char *case_path, anisph_error **error);
void subject_clear(subject *tested);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(subject, subject_clear)

/* Items lie as far apart as the plugin's own headers made them. */
static inline const anisph_item *subject_item(const anisph_plugin *plugin, size_t index) {
  return (const anisph_item *)((const char *)plugin->items + index * plugin->items->size);
}

bool subject_owns(const subject *tested, const anisph_instance *instance);

/* A new copy of the case for one of the plugin's items. */
anisph_case *subject_case(const subject *tested, const anisph_item *item, anisph_error **error);
/* Sets an input error unless a run of the case loads the plugin. */
bool subject_is_used(const subject *tested, const anisph_item *item, anisph_error **error);

#endif
