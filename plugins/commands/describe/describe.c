/* anisph describe NAME: one item's parameters, or with `case` the keys of a case file. */
#include <stdio.h>

#include "catalogue.h"

enum { WIDTH = 96, INDENT = 6 };

static const char usage[] = "NAME|case";

static void print_wrapped(const char *text) {
  while (*text) {
    int length = strlen(text);
    if (length > WIDTH - INDENT) {
      const char *space = memrchr(text, ' ', WIDTH - INDENT);
      if (space) length = space - text;
    }
    printf("%*s%.*s\n", INDENT, "", length, text);
    text += length + (text[length] == ' ');
  }
}

static void print_item(const anisph_item *item) {
  printf("%s (%s): %s\n\n", item->name, item->registry, item->summary);
  g_autoptr(GArray) rows = catalogue_rows(item->parameters);
  if (catalogue_usage(item))
    printf("  anisph %s %s\n", item->name, catalogue_usage(item));
  else if (!rows->len)
    puts("  It has no parameters.");
  for (size_t i = 0; i < rows->len; i++) {
    const catalogue_row *row = &g_array_index(rows, catalogue_row, i);
    printf("  %s  (%s", row->key, row->value);
    if (*row->unit) printf("; unit: %s", row->unit);
    if (row->fallback)
      printf("; default: %s)\n", row->fallback);
    else
      puts(row->required ? "; required)" : "; optional)");
    print_wrapped(row->help);
  }
}

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, (GOptionEntry[]){{0}}, 1, 1, error);
  ANISPH_TRY(words);
  anisph_item whole = catalogue_case();
  if (!strcmp(words[0], whole.name)) return print_item(&whole), true;
  ANISPH_TRY(anisph_plugins_find(plugins, NULL, words[0], error));
  /* One file may use a name in several registries. */
  const anisph_plugin *plugin;
  size_t shown = 0;
  for (size_t i = 0; (plugin = anisph_plugins_loaded(plugins, i)); i++)
    for (size_t k = 0; k < plugin->item_count; k++) {
      if (strcmp(plugin->items[k].name, words[0]) != 0) continue;
      if (shown++) puts("");
      print_item(&plugin->items[k]);
    }
  return true;
}

COMMAND_PLUGIN("describe", "Show an item's parameters, or the keys of a case", usage, run);
