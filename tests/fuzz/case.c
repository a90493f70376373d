/* Text decoding, YAML, --set, parameter tables, formulas and units. The input's size picks a
 * type of parameter. Each value is read as that, and what is accepted must read back the same.
 * fuzz-seeds: cases/[a-z]*[a-z]/[a-z]*.yaml */
#undef NDEBUG
#include <anisph/dimension.h>
#include <anisph/text.h>
#include <assert.h>

#include "case/inference.h"
#include "case/reader.h"
#include "plugin/world.h"

typedef struct {
  bool worded;
  double end;
  anisph_wall_choice *at;
  anisph_formula *value;
} group;

static const anisph_parameter group_rows[] = {
    ANISPH_PARAMETER(group, end, ANISPH_NUMBER, "", .fallback = "inf", .unit = "s"),
    ANISPH_PARAMETER(group, at, ANISPH_WALL, "", .optional = true),
    ANISPH_PARAMETER(group, value, ANISPH_FORMULA, "", .optional = true),
    {0}};

typedef struct {
  anisph_point min, max;
} box;

static const anisph_parameter box_rows[] = {
    ANISPH_PARAMETER(box, min, ANISPH_POINT, "", .fallback = "[0, 0]", .unit = "m"),
    ANISPH_PARAMETER(box, max, ANISPH_POINT, "", .optional = true, .unit = "m"),
    {0}};

ANISPH_PLUGIN("shape", "box", "", box, box_rows);

typedef union {
  group keys;
  anisph_list list;
  anisph_point point;
} any_member;

#define ROW(kind, ...)                                                                             \
  { .size = sizeof(anisph_parameter), .key = "value", .type = kind, __VA_ARGS__ }
static const anisph_parameter rows[] = {
    ROW(ANISPH_NUMBER, .unit = "m", .form = ANISPH_ONE_OR_LIST, .range = "(0, inf)"),
    ROW(ANISPH_NUMBER, .unit = "degree"),
    ROW(ANISPH_INTEGER, .range = "[0, inf]"),
    ROW(ANISPH_FLAG, .form = ANISPH_LIST),
    ROW(ANISPH_TEXT, .form = ANISPH_ONE_LIST_OR_MAP),
    ROW(ANISPH_CHOICE, .range = "x|y|static"),
    ROW(ANISPH_POINT, .form = ANISPH_ONE_LIST_OR_MAP),
    ROW(ANISPH_ANY_FORMULA, .unit = "*", .reads_fields = true, .reads_derivatives = true),
    ROW(ANISPH_FORMULA, .unit = "=mV"),
    ROW(ANISPH_VECTOR_FORMULA, .form = ANISPH_MAP, .word = "free"),
    ROW(ANISPH_TENSOR_FORMULA, .unit = "m2/s"),
    ROW(ANISPH_ITEM, .registry = "shape", .fallback = "box"),
    ROW(ANISPH_GROUP, .group = group_rows, .group_size = sizeof(group), .word = "steady")};

static const char *no_fixed_unit(void *context, const char *name) {
  (void)context, (void)name;
  return NULL;
}

/* The value as it was understood, or NULL. */
static char *understand(world *shared, const anisph_item *item, const node *map) {
  g_autoptr(node) resolved = node_new(NODE_MAP, NULL, map->at);
  anisph_error *error = NULL;
  anisph_instance *instance = instance_read(shared, NULL, item, map, "", resolved, &error);
  assert(!instance == !!error);
  assert(g_utf8_validate(anisph_error_message(error), -1, NULL));
  bool exhausted = strstr(anisph_error_message(error), "limit");
  anisph_error_clear(&error);
  if (!instance) return exhausted ? g_strdup("") : NULL;
  for (size_t i = 0; i < instance->formulas->len; i++) {
    const anisph_formula *formula = instance->formulas->pdata[i];
    anisph_formula_value(formula, 0, 0.5, (double[]){1, -2, 3}, NULL);
    assert(anisph_formula_next_switch(formula, 0.5) > 0.5);
    anisph_dimension_hold(formula, "c", ANISPH_OF_FIELD, i % 2 ? "1/s" : NULL);
  }
  dimensions_check(shared->reader->names, no_fixed_unit, NULL, NULL);
  return node_to_yaml(resolved, false);
}

static void read_as(world *shared, const anisph_item *item, const node *value) {
  node *map = node_new(NODE_MAP, NULL, value->at);
  g_ptr_array_add(shared->reader->trees, map);
  node_add(map, "value", node_copy(value));
  g_autofree char *first = understand(shared, item, map);
  const node *again = first && *first ? reader_parse(shared->reader, first, value->at, NULL) : NULL;
  g_autofree char *second = again ? understand(shared, item, again) : NULL;
  assert(!again || (second && (!*second || !strcmp(first, second))));
}

static void read_all(world *shared, const anisph_item *item, const node *tree, int *budget) {
  for (size_t i = 0; i < node_count(tree) && --*budget > 0; i++) {
    read_as(shared, item, node_at(tree, i));
    read_all(shared, item, node_at(tree, i), budget);
  }
}

static void read_case(const anisph_case *input, size_t choice) {
  const anisph_parameter table[] = {rows[choice % G_N_ELEMENTS(rows)], {0}};
  const anisph_item item = {.name = "", .data_size = sizeof(any_member), .parameters = table};
  anisph_plugins *plugins = anisph_plugins_create(NULL, 0);
  anisph_plugins_add(plugins, &anisph_plugin_descriptor, NULL);
  world *shared = world_create(plugins);
  int budget = 100;
  if (reader_open(shared->reader, input->root, input->folder, NULL))
    read_all(shared, &item, input->root, &budget);
  world_destroy(shared);
  anisph_plugins_destroy(plugins);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autofree char *text = anisph_text_decode((const char *)data, size, "fuzz", NULL);
  if (!text) return 0;
  assert(g_utf8_validate(text, -1, NULL));
  anisph_case *input = anisph_case_parse(text, "fuzz", NULL);
  if (input) read_case(input, size);
  anisph_case_destroy(input);

  /* Each line also serves as a --set argument. */
  input = anisph_case_parse("{body: {shape: box}, physics: [a], time: steady}", "fuzz", NULL);
  g_auto(GStrv) lines = g_strsplit(text, "\n", 30);
  for (char **line = lines; *line; line++) {
    g_strdelimit(*line, ":", '=');
    anisph_case_set(input, *line, NULL);
    anisph_free(anisph_case_get(input, *line));
  }
  anisph_free(anisph_case_get(input, ""));
  anisph_case_destroy(input);
  return 0;
}
