/* Parameter tables as a JSON Schema. Any number may be a formula or a quantity, and so a string. */
#include <jansson.h>
#include <math.h>

#include "schema.h"

/* Parses JSON that is written with ' for ". */
static json_t *object_of(const char *format, ...) ANISPH_PRINTF(1, 2);
static json_t *object_of(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  return json_loads(g_strdelimit(text, "'", '"'), 0, NULL);
}

/* Takes `child`, and returns `parent`, as with_entry does. */
static json_t *with(json_t *parent, const char *key, json_t *child) {
  json_object_set_new(parent, key, child);
  return parent;
}

static json_t *array_in(json_t *parent, const char *key) {
  if (!json_object_get(parent, key)) json_object_set_new(parent, key, json_array());
  return json_object_get(parent, key);
}

static json_t *with_entry(json_t *parent, const char *key, json_t *child) {
  json_array_append_new(array_in(parent, key), child);
  return parent;
}

static json_t *either(json_t *a, json_t *b) {
  return with_entry(with_entry(json_object(), "anyOf", a), "anyOf", b);
}

/* `chosen` for values of a JSON type and `otherwise` for the rest, which gives editors more
 * precise messages than anyOf does. */
static json_t *by_type(const char *type, json_t *chosen, json_t *otherwise) {
  return with(with(object_of("{'if': {'type': '%s'}}", type), "then", chosen), "else", otherwise);
}

static json_t *word_of(const char *word) {
  json_t *schema = json_object();
  with(schema, "const", json_string(word));
  return schema;
}

static char *definition_name(const char *registry, const char *name) {
  char *joined = g_strconcat(registry, name ? "." : NULL, name, NULL);
  return g_strcanon(joined, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS ".-", '_');
}

static json_t *reference(const char *registry, const char *name) {
  g_autofree char *target = definition_name(registry, name);
  return object_of("{'$ref': '#/definitions/%s'}", target);
}

static json_t *scalar_of(const char *types, const char *range) {
  json_t *schema = object_of("{'type': [%s]}", types);
  if (!range) return schema;
  double low = g_ascii_strtod(range + 1, NULL), high = g_ascii_strtod(strchr(range, ',') + 1, NULL);
  if (isfinite(low)) with(schema, *range == '[' ? "minimum" : "exclusiveMinimum", json_real(low));
  if (isfinite(high))
    with(schema, strchr(range, ']') ? "maximum" : "exclusiveMaximum", json_real(high));
  return schema;
}

static json_t *list_of(json_t *entry, int most) {
  return with(object_of("{'type': 'array', 'minItems': 1, 'maxItems': %d}", most), "items", entry);
}

typedef struct {
  const GPtrArray *items;
  GPtrArray *registries; /* those that a table has named */
} generator;

static json_t *table_schema(generator *self, const anisph_parameter *table, const char *use);

static json_t *item_schema(generator *self, const anisph_parameter *row) {
  if (!g_ptr_array_find_with_equal_func(self->registries, row->registry, g_str_equal, NULL))
    g_ptr_array_add(self->registries, (char *)row->registry);
  json_t *schema = json_object();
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

static json_t *value_schema(generator *self, const anisph_parameter *row) {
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
    json_t *group = table_schema(self, row->group, row->word);
    if (row->shorthand) return by_type("string", json_object(), group);
    return row->word ? by_type("string", word_of(row->word), group) : group;
  }
  case ANISPH_CHOICE: {
    json_t *schema = json_object();
    g_auto(GStrv) words = g_strsplit(row->range, "|", 0);
    for (char **word = words; *word; word++) {
      gint64 whole;
      with_entry(schema, "enum", json_string(*word));
      if (g_ascii_string_to_signed(*word, 10, G_MININT, G_MAXINT, &whole, NULL))
        with_entry(schema, "enum", json_integer(whole));
    }
    return schema;
  }
  default:
    return scalar_of(any, row->range);
  }
}

static json_t *row_schema(generator *self, const anisph_parameter *row) {
  json_t *one = value_schema(self, row);
  if (row->form == ANISPH_ONE) return one;
  if (row->form == ANISPH_MAP)
    return with(object_of("{'type': ['object', 'null']}"), "additionalProperties", one);
  if (row->form == ANISPH_LIST) return with(object_of("{'type': ['array', 'null']}"), "items", one);
  json_t *some = either(one, with(object_of("{'type': 'array'}"), "items", json_incref(one)));
  if (row->form == ANISPH_ONE_OR_LIST) return some;
  return by_type("object", with(json_object(), "additionalProperties", some), json_incref(some));
}

/* With `use`, the table also takes that word under the key `use`. */
static json_t *table_schema(generator *self, const anisph_parameter *table, const char *use) {
  json_t *schema = object_of("{'type': ['object', 'null'], 'additionalProperties': false}");
  json_t *properties = json_object();
  if (use) with(properties, "use", word_of(use));
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    json_t *property = row_schema(self, &row);
    g_autoptr(GString) help = g_string_new(row.help);
    if (row.fallback) g_string_append_printf(help, " (default: %s)", row.fallback);
    with(property, "description", json_string(help->str));
    with(properties, row.key, property);
    if (!row.fallback && !row.optional) with_entry(schema, "required", json_string(row.key));
  }
  return with(schema, "properties", properties);
}

static void define_registry(generator *self, const char *registry, json_t *definitions) {
  json_t *names = object_of("{'enum': []}"), *bare = object_of("{'enum': []}");
  json_t *full = object_of("{'type': 'object', 'required': ['use']}");
  with(full, "properties", with(json_object(), "use", names));
  g_autofree char *title = definition_name(registry, NULL);
  with(definitions, title, by_type("string", bare, full));
  for (size_t i = 0; i < self->items->len; i++) {
    const anisph_item *item = self->items->pdata[i];
    if (strcmp(item->registry, registry) != 0) continue;
    json_t *schema = table_schema(self, item->parameters, item->name);
    with(schema, "description", json_string(item->summary));
    with_entry(names, "enum", json_string(item->name));
    if (!json_object_get(schema, "required")) with_entry(bare, "enum", json_string(item->name));
    json_t *test = with(object_of("{'required': ['use']}"), "properties",
                        with(json_object(), "use", word_of(item->name)));
    with_entry(full, "allOf",
               with(with(json_object(), "if", test), "then", reference(registry, item->name)));
    g_autofree char *name = definition_name(registry, item->name);
    with(definitions, name, schema);
  }
}

GString *schema_json(const GPtrArray *items) {
  g_autoptr(GPtrArray) registries = g_ptr_array_new();
  generator self = {items, registries};
  json_t *root = table_schema(&self, catalogue_case().parameters, NULL);
  with(root, "type", json_string("object"));
  with(root, "$schema", json_string("http://json-schema.org/draft-07/schema#"));
  with(root, "title", json_string("anisph case"));
  json_t *definitions = json_object();
  for (size_t i = 0; i < registries->len; i++)
    define_registry(&self, registries->pdata[i], definitions);
  enum { DIGITS = 15 }; /* so that a bound of 0.1 reads as it was typed */
  g_autofree char *text = json_dumps(with(root, "definitions", definitions),
                                     JSON_INDENT(2) | JSON_REAL_PRECISION(DIGITS));
  json_decref(root);
  return g_string_append_c(g_string_new(text), '\n');
}
