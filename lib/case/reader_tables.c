/* Reads the case's `tables`, which come before any formula. */
#include "case/reader.h"
#include "case/table.h"

/* Whether any value below `tree` is a temperature with a unit. */
static bool states_temperature(const scope *names, const node *tree) {
  for (size_t i = 0; i < node_count(tree); i++)
    if (states_temperature(names, node_at(tree, i))) return true;
  const char *number = tree->kind == NODE_SCALAR ? tree->text + (*tree->text == '-') : "";
  const char *unit = number + number_length(number);
  unit_conversion conversion;
  return unit > number &&
         g_regex_match_simple("^ *(K|[°º].*|deg.*|kelvin|[Cc]elsius)$", unit, 0, 0) &&
         units_find_conversion(&names->units, unit + strspn(unit, " "), "K", &conversion, NULL);
}

/* The resolved case has bare numbers for quantities, so it must say what became of a temperature.
 */
static void note_unit(node *entry, const char *key, const char *given, const char *taken) {
  if (!given && taken) node_add(entry, key, node_new(NODE_SCALAR, taken, entry->at));
}

static bool open_table(reading *task, node *entry, table_context context) {
  anisph_error **error = task->error;
  ANISPH_TRY(scope_check_name(entry, error));
  if (name_is_function(entry->key))
    return place_refuse(entry->key_at, error, "'%s' is a function already; choose another name",
                        entry->key);
  if (entry->kind == NODE_SCALAR) {
    node_add(entry, "file", node_copy(entry));
    entry->kind = NODE_MAP;
  }
  table_settings settings = {0};
  g_autoptr(node) resolved = node_new(NODE_MAP, NULL, entry->at);
  ANISPH_TRY(
      node_expect(entry, NODE_MAP, entry->key, "a file, or keys such as 'file'", error) &&
      read_table(task, table_parameters, entry, "tables", entry->key, false, &settings, resolved));
  const char *wanted[] = {settings.x, settings.y, NULL};
  bool named = settings.x && settings.y && !number_length(settings.x) && !number_length(settings.y);
  anisph_csv *csv = anisph_csv_read(settings.file, named ? wanted : NULL, error);
  case_table *table =
      csv ? table_create(entry->key, entry->at, &settings, csv, context, error) : NULL;
  if (csv) anisph_csv_free(csv);
  if (!table) return place_error(entry->at, error);
  g_ptr_array_add(task->reader->names->tables, table);
  note_unit(entry, "x_unit", settings.x_unit, table->converted_scales[0]);
  note_unit(entry, "y_unit", settings.y_unit, table->converted_scales[1]);
  return true;
}

bool reader_open_tables(case_reader *reader, const node *root, anisph_error **error) {
  node *tables = node_find(root, "tables");
  if (!tables || tables->kind == NODE_EMPTY) return true;
  ANISPH_TRY(node_expect(tables, NODE_MAP, "tables", "names with files, as {air: air.csv}", error));
  /* The origins of these members are of no use, as the case's own table reads them again. */
  g_autoptr(GHashTable) origins = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  g_autoptr(GPtrArray) formulas = g_ptr_array_new();
  case_reader early = *reader;
  early.members = origins;
  reading task = {&early, formulas, .error = error};
  table_context context = {&reader->names->units, states_temperature(reader->names, root),
                           reader->names->warnings};
  for (size_t i = 0; i < node_count(tables); i++)
    ANISPH_TRY(open_table(&task, node_at(tables, i), context));
  return true;
}
