/* Parameter tables as a JSON Schema. Any number may be a formula or a quantity, and so a string. */
#include <json-glib/json-glib.h>
#include <math.h>

#include "schema.h"

/* Parses JSON that is written with ' for ". */
static JsonObject *object_of(const char *format, ...) ANISPH_PRINTF(1, 2);
static JsonObject *object_of(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autoptr(JsonNode) node = json_from_string(g_strdelimit(text, "'", '"'), NULL);
  return json_node_dup_object(node);
}

/* Takes `child`, and returns `parent`, as with_entry does. */
static JsonObject *with(JsonObject *parent, const char *key, JsonObject *child) {
  json_object_set_object_member(parent, key, child);
  return parent;
}

static JsonArray *array_in(JsonObject *parent, const char *key) {
  if (!json_object_has_member(parent, key))
    json_object_set_array_member(parent, key, json_array_new());
  return json_object_get_array_member(parent, key);
}

static JsonObject *with_entry(JsonObject *parent, const char *key, JsonObject *child) {
  json_array_add_object_element(array_in(parent, key), child);
  return parent;
}

static JsonObject *either(JsonObject *a, JsonObject *b) {
  return with_entry(with_entry(json_object_new(), "anyOf", a), "anyOf", b);
}

/* `chosen` for values of a JSON type and `otherwise` for the rest, which gives editors more
 * precise messages than anyOf does. */
static JsonObject *by_type(const char *type, JsonObject *chosen, JsonObject *otherwise) {
  return with(with(object_of("{'if': {'type': '%s'}}", type), "then", chosen), "else", otherwise);
}

static JsonObject *word_of(const char *word) {
  JsonObject *schema = json_object_new();
  json_object_set_string_member(schema, "const", word);
  return schema;
}

static char *definition_name(const char *registry, const char *name) {
  char *joined = g_strconcat(registry, name ? "." : NULL, name, NULL);
  return g_strcanon(joined, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS ".-", '_');
}

static JsonObject *reference(const char *registry, const char *name) {
  g_autofree char *target = definition_name(registry, name);
  return object_of("{'$ref': '#/definitions/%s'}", target);
}

static JsonObject *scalar_of(const char *types, const char *range) {
  JsonObject *schema = object_of("{'type': [%s]}", types);
  if (!range) return schema;
  double low = g_ascii_strtod(range + 1, NULL), high = g_ascii_strtod(strchr(range, ',') + 1, NULL);
  if (isfinite(low))
    json_object_set_double_member(schema, *range == '[' ? "minimum" : "exclusiveMinimum", low);
  if (isfinite(high))
    json_object_set_double_member(schema, strchr(range, ']') ? "maximum" : "exclusiveMaximum",
                                  high);
  return schema;
}

static JsonObject *list_of(JsonObject *entry, int most) {
  return with(object_of("{'type': 'array', 'minItems': 2, 'maxItems': %d}", most), "items", entry);
}

typedef struct {
  const GPtrArray *items;
  GPtrArray *registries; /* those that a table has named */
} generator;

static JsonObject *table_schema(generator *self, const anisph_parameter *table, const char *use);

static JsonObject *item_schema(generator *self, const anisph_parameter *row) {
  if (!g_ptr_array_find_with_equal_func(self->registries, row->registry, g_str_equal, NULL))
    g_ptr_array_add(self->registries, (char *)row->registry);
  JsonObject *schema = json_object_new();
  for (size_t i = 0; i < self->items->len && row->fallback && row->form == ANISPH_ONE; i++) {
    const anisph_item *item = self->items->pdata[i];
    if (strcmp(item->registry, row->registry) != 0 || strcmp(item->name, row->fallback) != 0)
      continue;
    /* Without `use`, the keys are those of the default item. */
    with(schema, "if", object_of("{'type': 'object', 'not': {'required': ['use']}}"));
    with(schema, "then", reference(item->registry, item->name));
    return with(schema, "else", reference(row->registry, NULL));
  }
  return with_entry(schema, "allOf", reference(row->registry, NULL));
}

static JsonObject *value_schema(generator *self, const anisph_parameter *row) {
  static const char number[] = "'number', 'string'", any[] = "'number', 'string', 'boolean'";
  switch (row->type) {
  case ANISPH_NUMBER:
    return scalar_of(number, row->range);
  case ANISPH_INTEGER:
    return scalar_of("'integer', 'string'", row->range);
  case ANISPH_FLAG:
    return object_of("{'enum': [true, false, 'yes', 'no', 'on', 'off', 0, 1]}");
  case ANISPH_PATH:
    return object_of("{'type': 'string'}");
  case ANISPH_POINT:
    return list_of(scalar_of(number, row->range), 3);
  case ANISPH_VECTOR_FORMULA:
    return list_of(scalar_of(any, row->range), 3);
  case ANISPH_ANY_FORMULA:
    return by_type("array", list_of(scalar_of(any, NULL), 6), scalar_of(any, NULL));
  case ANISPH_TENSOR_FORMULA:
    return by_type("array", list_of(list_of(scalar_of(any, NULL), 3), 3),
                   scalar_of(any, row->range));
  case ANISPH_WALL:
    return with(object_of("{'type': [%s, 'array'], 'minItems': 1}", number), "items",
                scalar_of(number, NULL));
  case ANISPH_ITEM:
    return item_schema(self, row);
  case ANISPH_GROUP: {
    JsonObject *group = table_schema(self, row->group, row->word);
    return row->word ? by_type("string", word_of(row->word), group) : group;
  }
  case ANISPH_CHOICE: {
    JsonObject *schema = json_object_new();
    g_auto(GStrv) words = g_strsplit(row->range, "|", 0);
    for (char **word = words; *word; word++) {
      gint64 whole;
      json_array_add_string_element(array_in(schema, "enum"), *word);
      if (g_ascii_string_to_signed(*word, 10, G_MININT, G_MAXINT, &whole, NULL))
        json_array_add_int_element(array_in(schema, "enum"), whole);
    }
    return schema;
  }
  default:
    return scalar_of(any, row->range);
  }
}

static JsonObject *row_schema(generator *self, const anisph_parameter *row) {
  JsonObject *one = value_schema(self, row);
  if (row->form == ANISPH_ONE) return one;
  if (row->form == ANISPH_MAP)
    return with(object_of("{'type': ['object', 'null']}"), "additionalProperties", one);
  if (row->form == ANISPH_LIST) return with(object_of("{'type': ['array', 'null']}"), "items", one);
  JsonObject *some =
      either(one, with(object_of("{'type': 'array'}"), "items", json_object_ref(one)));
  if (row->form == ANISPH_ONE_OR_LIST) return some;
  return by_type("object", with(json_object_new(), "additionalProperties", some),
                 json_object_ref(some));
}

/* With `use`, the table also takes that word under the key `use`. */
static JsonObject *table_schema(generator *self, const anisph_parameter *table, const char *use) {
  JsonObject *schema = object_of("{'type': ['object', 'null'], 'additionalProperties': false}");
  JsonObject *properties = json_object_new();
  if (use) with(properties, "use", word_of(use));
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    JsonObject *property = row_schema(self, &row);
    g_autoptr(GString) help = g_string_new(row.help);
    if (row.fallback) g_string_append_printf(help, " (default: %s)", row.fallback);
    json_object_set_string_member(property, "description", help->str);
    with(properties, row.key, property);
    if (!row.fallback && !row.optional)
      json_array_add_string_element(array_in(schema, "required"), row.key);
  }
  return with(schema, "properties", properties);
}

static void define_registry(generator *self, const char *registry, JsonObject *definitions) {
  JsonObject *names = object_of("{'enum': []}"), *bare = object_of("{'enum': []}");
  JsonObject *full = object_of("{'type': 'object', 'required': ['use']}");
  with(full, "properties", with(json_object_new(), "use", names));
  g_autofree char *title = definition_name(registry, NULL);
  with(definitions, title, by_type("string", bare, full));
  for (size_t i = 0; i < self->items->len; i++) {
    const anisph_item *item = self->items->pdata[i];
    if (strcmp(item->registry, registry) != 0) continue;
    JsonObject *schema = table_schema(self, item->parameters, item->name);
    json_object_set_string_member(schema, "description", item->summary);
    json_array_add_string_element(array_in(names, "enum"), item->name);
    if (!json_object_has_member(schema, "required"))
      json_array_add_string_element(array_in(bare, "enum"), item->name);
    JsonObject *test = with(object_of("{'required': ['use']}"), "properties",
                            with(json_object_new(), "use", word_of(item->name)));
    with_entry(full, "allOf",
               with(with(json_object_new(), "if", test), "then", reference(registry, item->name)));
    g_autofree char *name = definition_name(registry, item->name);
    with(definitions, name, schema);
  }
}

GString *schema_json(const GPtrArray *items) {
  g_autoptr(GPtrArray) registries = g_ptr_array_new();
  generator self = {items, registries};
  JsonObject *root = table_schema(&self, catalogue_case().parameters, NULL);
  json_object_set_string_member(root, "type", "object");
  json_object_set_string_member(root, "$schema", "http://json-schema.org/draft-07/schema#");
  json_object_set_string_member(root, "title", "anisph case");
  JsonObject *definitions = json_object_new();
  for (size_t i = 0; i < registries->len; i++)
    define_registry(&self, registries->pdata[i], definitions);
  g_autoptr(JsonNode) node = json_node_new(JSON_NODE_OBJECT);
  json_node_take_object(node, with(root, "definitions", definitions));
  g_autofree char *text = json_to_string(node, true);
  /* json-glib 1.6 writes 1e-14 as 1e-14.0, which is not JSON. */
  g_autoptr(GRegex) faulty = g_regex_new("(imum\" : -?[0-9]e[-+][0-9]+)\\.0", 0, 0, NULL);
  g_autofree char *mended = g_regex_replace(faulty, text, -1, 0, "\\1", 0, NULL);
  return g_string_append_c(g_string_new(mended), '\n');
}
