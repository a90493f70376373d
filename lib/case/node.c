/* Building, searching and printing the tree. */
#include "case/node.h"

#include <anisph/text.h>
#include <math.h>
#include <yaml.h>

bool place_error(place at, anisph_error **error) {
  if (!error || anisph_error_status(*error) != ANISPH_ERROR_INPUT) return false;
  return anisph_error_place(error, at.file, at.line, at.column);
}

bool place_refuse(place at, anisph_error **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", message);
  return place_error(at, error);
}

node *node_new(node_kind kind, const char *text, place at) {
  node *made = g_new(node, 1);
  *made = (node){.kind = kind, .text = g_strdup(text), .at = at, .key_at = at};
  return made;
}

node *node_from_number(double value) {
  char text[ANISPH_NUMBER_TEXT_SIZE];
  if (isinf(value)) return node_new(NODE_SCALAR, value > 0 ? ".inf" : "-.inf", (place){0});
  g_autoptr(GString) number = g_string_new(anisph_number_format(value, text));
  /* Readers of YAML 1.1 take 1e-3 for text. */
  if (!strchr(text, '.')) g_string_replace(number, "e", ".0e", 1);
  return node_new(NODE_SCALAR, number->str, (place){0});
}

node *node_copy(const node *original) {
  node *copy = node_new(original->kind, original->text, original->at);
  copy->quoted = original->quoted;
  copy->key_at = original->key_at;
  for (size_t i = 0; i < node_count(original); i++)
    node_add(copy, node_at(original, i)->key, node_copy(node_at(original, i)));
  return copy;
}

void node_free(node *tree) {
  if (!tree) return;
  if (tree->children) g_ptr_array_unref(tree->children);
  g_free(tree->text);
  g_free(tree->key);
  g_free(tree);
}

node *node_add(node *parent, const char *key, node *child) {
  if (!parent->children)
    parent->children = g_ptr_array_new_with_free_func((GDestroyNotify)node_free);
  child->key = g_strdup(key);
  g_ptr_array_add(parent->children, child);
  return child;
}

node *node_find(const node *map, const char *key) {
  for (size_t i = 0; i < node_count(map) && map->kind == NODE_MAP; i++)
    if (!strcmp(node_at(map, i)->key, key)) return node_at(map, i);
  return NULL;
}

bool node_expect(const node *value, node_kind kind, const char *key, const char *wanted,
                 anisph_error **error) {
  if (value->kind == kind) return true;
  if (value->kind == NODE_EMPTY)
    return place_refuse(value->at, error, "'%s' has no value; it needs %s", key, wanted);
  if (value->kind == NODE_SCALAR) {
    const char *colon = strchr(value->text, ':');
    return place_refuse(value->at, error, "'%s' needs %s, not '%.60s'%s", key, wanted, value->text,
                        colon && colon[1] != ' ' ? "; put a space after each ':'" : "");
  }
  return place_refuse(value->at, error, "'%s' needs %s, not a %s", key, wanted,
                      value->kind == NODE_LIST ? "list" : "map of keys");
}

static int append(void *text, unsigned char *bytes, size_t count) {
  g_string_append_len(text, (char *)bytes, count);
  return 1;
}

/* Whether a reader would take this for something other than text, unless it is quoted. */
static bool reads_as_value(const char *text) {
  static const char *const words[] = {"true", "false", "yes", "no", "on", "off", "null", "~", "<<"};
  for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
    if (!g_ascii_strcasecmp(text, words[i])) return true;
  char *end;
  g_ascii_strtod(text, &end);
  return !*end;
}

static void emit_scalar(yaml_emitter_t *emitter, const char *text, bool is_text) {
  bool quote = strchr(text, '\n') || (is_text && reads_as_value(text));
  yaml_event_t event;
  if (yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                   quote ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE))
    yaml_emitter_emit(emitter, &event);
}

static bool holds_map(const node *tree) {
  for (size_t i = 0; i < node_count(tree); i++)
    if (holds_map(node_at(tree, i))) return true;
  return tree->kind == NODE_MAP;
}

static void emit(yaml_emitter_t *emitter, const node *tree, bool one_line) {
  if (tree->kind == NODE_EMPTY || tree->kind == NODE_SCALAR) {
    bool empty = tree->kind == NODE_EMPTY;
    emit_scalar(emitter, empty ? "null" : tree->text, !empty && tree->quoted);
    return;
  }
  bool map = tree->kind == NODE_MAP, flow = one_line || !holds_map(tree);
  yaml_event_t event;
  if (map)
    yaml_mapping_start_event_initialize(&event, NULL, NULL, 1,
                                        flow ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE);
  else
    yaml_sequence_start_event_initialize(
        &event, NULL, NULL, 1, flow ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
  yaml_emitter_emit(emitter, &event);
  for (size_t i = 0; i < node_count(tree); i++) {
    if (map) emit_scalar(emitter, node_at(tree, i)->key, true);
    emit(emitter, node_at(tree, i), one_line);
  }
  (map ? yaml_mapping_end_event_initialize : yaml_sequence_end_event_initialize)(&event);
  yaml_emitter_emit(emitter, &event);
}

char *node_to_yaml(const node *tree, bool one_line) {
  GString *text = g_string_new("");
  yaml_emitter_t emitter;
  yaml_event_t event;
  yaml_emitter_initialize(&emitter);
  yaml_emitter_set_output(&emitter, append, text);
  yaml_emitter_set_unicode(&emitter, 1);
  yaml_emitter_set_width(&emitter, -1);
  yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING);
  yaml_emitter_emit(&emitter, &event);
  yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1);
  yaml_emitter_emit(&emitter, &event);
  emit(&emitter, tree, one_line);
  yaml_document_end_event_initialize(&event, 1);
  yaml_emitter_emit(&emitter, &event);
  yaml_emitter_delete(&emitter);
  char *yaml = g_string_free(text, false);
  return one_line ? g_strchomp(yaml) : yaml;
}
