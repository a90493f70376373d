#include "catalogue.h"

#include <anisph/simulation.h>
#include <stdio.h>

static int by_registry_and_name(const void *first, const void *second) {
  const anisph_item *a = *(anisph_item *const *)first, *b = *(anisph_item *const *)second;
  int order = strcmp(a->registry, b->registry);
  return order ? order : strcmp(a->name, b->name);
}

GPtrArray *catalogue_load(anisph_plugins *plugins) {
  const char *name;
  for (size_t i = 0; (name = anisph_plugins_available(plugins, i)); i++) {
    anisph_error *error = NULL;
    if (!anisph_plugins_find(plugins, NULL, name, &error))
      fprintf(stderr, "warning: %s\n", anisph_error_message(error));
    anisph_error_clear(&error);
  }
  GPtrArray *items = g_ptr_array_new();
  const anisph_plugin *plugin;
  for (size_t i = 0; (plugin = anisph_plugins_loaded(plugins, i)); i++)
    for (const anisph_item *item = plugin->items; item < plugin->items + plugin->item_count; item++)
      if (anisph_plugins_find(plugins, item->registry, item->name, NULL) == item)
        g_ptr_array_add(items, (void *)item);
  g_ptr_array_sort(items, by_registry_and_name);
  return items;
}

anisph_item catalogue_case(void) {
  return (anisph_item){.size = sizeof(anisph_item),
                       .registry = "case",
                       .name = "case",
                       .summary = "The keys of a case file",
                       .parameters = anisph_case_parameters()};
}

const char *catalogue_usage(const anisph_item *item) {
  const anisph_command *command = item->methods;
  if (strcmp(item->registry, "command") != 0 || !command) return NULL;
  return command->usage ? command->usage : "";
}

static char *value_words(const anisph_parameter *row) {
  static const char *const types[] = {[ANISPH_NUMBER] = "number",
                                      [ANISPH_INTEGER] = "whole number",
                                      [ANISPH_FLAG] = "true or false",
                                      [ANISPH_TEXT] = "text",
                                      [ANISPH_PATH] = "file",
                                      [ANISPH_POINT] = "point",
                                      [ANISPH_FORMULA] = "formula",
                                      [ANISPH_VECTOR_FORMULA] = "vector of formulas",
                                      [ANISPH_TENSOR_FORMULA] = "formula or matrix of formulas",
                                      [ANISPH_WALL] = "all, wall parts or a condition",
                                      [ANISPH_GROUP] = "keys",
                                      [ANISPH_ANY_FORMULA] = "formula, or one for each component"};
  static const char *const forms[] = {[ANISPH_ONE] = "",
                                      [ANISPH_LIST] = "list: ",
                                      [ANISPH_ONE_OR_LIST] = "one or a list: ",
                                      [ANISPH_MAP] = "by name: ",
                                      [ANISPH_ONE_LIST_OR_MAP] = "one, a list or by name: "};
  GString *text = g_string_new(forms[row->form]);
  if (row->type == ANISPH_CHOICE) {
    g_string_replace(g_string_append(text, row->range), "|", " or ", 0);
  } else {
    g_string_append(text, row->type == ANISPH_ITEM ? row->registry : types[row->type]);
    if (row->range) g_string_append_printf(text, " in %s", row->range);
    if (row->reads_fields) g_string_append(text, ", may name fields");
    if (row->word) g_string_append_printf(text, ", or the word %s", row->word);
  }
  return g_string_free(text, false);
}

static char *unit_words(const char *unit) {
  if (!unit) return g_strdup("");
  if (*unit == '*') return g_strdup("any");
  return *unit == '=' ? g_strdup_printf("always %s", unit + 1) : g_strdup(unit);
}

static void add_rows(GArray *rows, const anisph_parameter *table, const char *above) {
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    catalogue_row added = {.key = g_strconcat(above, row.key, NULL),
                           .value = value_words(&row),
                           .unit = unit_words(row.unit),
                           .fallback = row.fallback,
                           .help = row.help ? row.help : "",
                           .required = !row.fallback && !row.optional};
    g_array_append_val(rows, added);
    if (row.type != ANISPH_GROUP) continue;
    const char *joint = row.form == ANISPH_ONE ? "." : row.form == ANISPH_MAP ? ".NAME." : ".N.";
    g_autofree char *prefix = g_strconcat(added.key, joint, NULL);
    add_rows(rows, row.group, prefix);
  }
}

static void clear_row(void *memory) {
  catalogue_row *row = memory;
  g_free(row->key);
  g_free(row->value);
  g_free(row->unit);
}

GArray *catalogue_rows(const anisph_parameter *table) {
  GArray *rows = g_array_new(false, false, sizeof(catalogue_row));
  g_array_set_clear_func(rows, clear_row);
  add_rows(rows, table, "");
  return rows;
}
