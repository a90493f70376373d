/* anisph list [KIND]: what is on the plugin path. */
#include <stdio.h>

#include "catalogue.h"

static const char usage[] = "[KIND]";

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, (GOptionEntry[]){{0}}, 0, 1, error);
  ANISPH_TRY(words);
  g_autoptr(GPtrArray) items = catalogue_load(plugins);
  g_autoptr(GPtrArray) kinds = g_ptr_array_new();
  int width = 0;
  for (size_t i = 0; i < items->len; i++)
    width = MAX(width, (int)strlen(((const anisph_item *)items->pdata[i])->name));
  bool listed = false;
  for (size_t i = 0; i < items->len; i++) {
    const anisph_item *item = items->pdata[i];
    bool first = !g_ptr_array_find_with_equal_func(kinds, item->registry, g_str_equal, NULL);
    if (first) g_ptr_array_add(kinds, (char *)item->registry);
    if (words[0] && strcmp(words[0], item->registry) != 0) continue;
    if (first) printf("%s%s\n", listed ? "\n" : "", item->registry);
    printf("  %-*s  %s\n", width, item->name, item->summary);
    listed = true;
  }
  if (words[0]) {
    g_autofree char *advice =
        anisph_name_suggest(words[0], (const char *const *)kinds->pdata, kinds->len);
    ANISPH_CHECK(listed, error, ANISPH_ERROR_INPUT, "no plugin is of the kind '%s'; %s", words[0],
                 advice);
    return true;
  }
  puts("\n`anisph describe NAME` shows an item's parameters. Plugins were looked for in:");
  const char *folder;
  for (size_t i = 0; (folder = anisph_plugins_folder(plugins, i)); i++) printf("  %s\n", folder);
  return true;
}

COMMAND_PLUGIN("list", "List all that is on the plugin path, or one kind of it", usage, run);
