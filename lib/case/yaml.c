/* Reads YAML into a tree, with aliases and merge keys expanded, within stated limits. */
#include <yaml.h>

#include "case/node.h"

/* Both count what aliases expand to. */
enum { VALUE_LIMIT = 200000, TEXT_LIMIT = 16 << 20 };

#define QUOTE_CHOICE "a formula with '?:' must be in quotes, as \"x < 1 ? 2 : 3\""
#define SPACE_AFTER_COLON "a key needs a space after its ':'"

typedef struct {
  yaml_parser_t parser;
  yaml_event_t event;
  const char *text;
  place origin;
  bool pinned;
  GHashTable *anchors;
  size_t values, bytes;
  anisph_error **error;
} loader;

static place place_of(const loader *self, yaml_mark_t mark) {
  return self->pinned ? self->origin : (place){self->origin.file, mark.line + 1, mark.column + 1};
}

static char *line_at(const char *text, size_t line) {
  for (; line && strchr(text, '\n'); line--) text = strchr(text, '\n') + 1;
  return g_strndup(text, MIN(strcspn(text, "\n"), 1000));
}

/* libyaml says what it expected; this says what people usually did. */
static const char *likely_cause(const loader *self) {
  const yaml_parser_t *parser = &self->parser;
  g_autofree char *line = line_at(self->text, parser->problem_mark.line);
  g_autofree char *opening = line_at(self->text, parser->context_mark.line);
  const char *problem = parser->problem, *context = parser->context ? parser->context : "";
  const char *question = strchr(line, '?');
  if (memchr(line, '\t', strspn(line, " \t")) || strstr(problem, "tab character"))
    return "YAML does not allow a tab for indentation; use spaces";
  if (strstr(line, "\xc2\xa0")) return "the line holds a no-break space; use plain spaces";
  if (*line == '`') return "remove the ``` lines of Markdown around the case";
  if (strstr(line, "“") || strstr(line, "‘")) return "the line holds curly quotes; use \" or '";
  if (question && strchr(question, ':') && !strpbrk(line, "\"'")) return QUOTE_CHOICE;
  if (strstr(context, "quoted scalar"))
    return strstr(problem, "escape") || strstr(problem, "hexdecimal")
               ? "'\\' starts an escape within double quotes; use '/' or single quotes"
               : "a quote is not closed";
  if (strstr(context, "flow")) return "a '[' or '{' is not closed, or a ',' is missing";
  if (strstr(context, "simple key"))
    return strchr(opening, ':') ? SPACE_AFTER_COLON : "the line needs the form 'key: value'";
  if (strstr(problem, "mapping values"))
    return "check the indentation and the space after each ':', and quote text that holds ': '";
  return strstr(context, "block") ? "check the indentation and the brackets"
                                  : "put text with special characters in quotes";
}

static bool advance(loader *self) {
  yaml_parser_t *parser = &self->parser;
  yaml_event_delete(&self->event);
  if (yaml_parser_parse(parser, &self->event)) return true;
  ANISPH_CHECK(parser->problem, self->error, ANISPH_ERROR_SYSTEM, "out of memory for the case");
  if (parser->error == YAML_READER_ERROR) {
    yaml_mark_t mark = {0};
    for (size_t i = 0; i < parser->problem_offset && self->text[i]; i++, mark.column++)
      if (self->text[i] == '\n') mark.line++, mark.column = -1;
    return place_refuse(place_of(self, mark), self->error, "%s; a case is plain text",
                        parser->problem);
  }
  bool at_opening = parser->context && (strstr(parser->context, "quoted scalar") ||
                                        strstr(parser->context, "simple key") ||
                                        strstr(parser->problem, "expected ','"));
  return place_refuse(place_of(self, at_opening ? parser->context_mark : parser->problem_mark),
                      self->error, "not valid YAML (%s): %s", parser->problem, likely_cause(self));
}

/* Counts a value, or all that an alias stands for, against the limits. */
static bool admit(loader *self, const node *tree, size_t depth, place at) {
  self->bytes += (tree->text ? strlen(tree->text) : 0) + (tree->key ? strlen(tree->key) : 0);
  if (depth > NODE_DEPTH_LIMIT)
    return place_refuse(at, self->error, "the nesting is deeper than the limit of %d levels",
                        NODE_DEPTH_LIMIT);
  if (++self->values > VALUE_LIMIT || self->bytes > TEXT_LIMIT)
    return place_refuse(at, self->error,
                        "with its aliases expanded, the case passes the limit of %d values or %d "
                        "MiB of text",
                        VALUE_LIMIT, TEXT_LIMIT >> 20);
  for (size_t i = 0; i < node_count(tree); i++)
    ANISPH_TRY(admit(self, node_at(tree, i), depth + 1, at));
  return true;
}

static node *read_value(loader *self, size_t depth);

/* In brackets, YAML ends a formula at its first comma. */
static bool check_whole(loader *self, const node *value) {
  if (value->kind != NODE_SCALAR || value->quoted) return true;
  const char *open = strrchr(value->text, '(');
  int depth = 0;
  for (const char *c = value->text; *c; c++) depth += (*c == '(') - (*c == ')');
  if (!open || depth <= 0) return true;
  return place_refuse(value->at, self->error,
                      "'%.60s' lacks a ')': within [...] or {...} a formula with a comma must be "
                      "in quotes, as \"max(x, y)\"",
                      value->text);
}

static bool read_list(loader *self, node *list, size_t depth) {
  bool flow = self->event.data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
  for (;;) {
    ANISPH_TRY(advance(self));
    if (self->event.type == YAML_SEQUENCE_END_EVENT) return true;
    node *item = read_value(self, depth + 1);
    ANISPH_TRY(item);
    node_add(list, NULL, item);
    if (flow) ANISPH_TRY(check_whole(self, item));
  }
}

static bool check_key(loader *self, const node *key, const node *value, bool flow) {
  if (key->kind != NODE_SCALAR)
    return place_refuse(key->at, self->error, "a key must be a plain name, as in 'key: value'");
  if (key->quoted) return true;
  if (strchr(key->text, '?') && strpbrk(key->text, "<>=("))
    return place_refuse(key->at, self->error, QUOTE_CHOICE);
  if (!flow || value->kind != NODE_EMPTY || *value->text) return true;
  if (g_ascii_isdigit(*key->text))
    return place_refuse(key->at, self->error,
                        "'%.60s' stands alone after a comma; write decimals with a point, as 0.5, "
                        "and several numbers as a list, as [1, 2]",
                        key->text);
  if (strchr(key->text, ':')) return place_refuse(key->at, self->error, SPACE_AFTER_COLON);
  return true;
}

/* `<<` brings in the keys that the map does not set itself. */
static bool merge(loader *self, node *map, const node *source, GHashTable *seen) {
  ANISPH_TRY(source->kind == NODE_LIST ||
             node_expect(source, NODE_MAP, "<<", "an alias of a map, as *name", self->error));
  for (size_t i = 0; i < node_count(source); i++) {
    const node *child = node_at(source, i);
    if (source->kind == NODE_LIST) {
      ANISPH_TRY(merge(self, map, child, seen));
    } else if (!g_hash_table_contains(seen, child->key)) {
      node *added = node_add(map, child->key, node_copy(child));
      g_hash_table_insert(seen, added->key, added);
    }
  }
  return true;
}

static bool read_map(loader *self, node *map, size_t depth) {
  bool flow = self->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
  g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
  g_autoptr(node) merged = node_new(NODE_LIST, NULL, map->at);
  for (;;) {
    ANISPH_TRY(advance(self));
    if (self->event.type == YAML_MAPPING_END_EVENT) return merge(self, map, merged, seen);
    g_autoptr(node) key = read_value(self, depth + 1);
    ANISPH_TRY(key && advance(self));
    g_autoptr(node) value = read_value(self, depth + 1);
    ANISPH_TRY(value && check_key(self, key, value, flow) && (!flow || check_whole(self, value)));
    if (!key->quoted && !strcmp(key->text, "<<")) {
      node_add(merged, NULL, g_steal_pointer(&value));
      continue;
    }
    const node *first = g_hash_table_lookup(seen, key->text);
    if (first)
      return place_refuse(key->at, self->error,
                          "the key '%.60s' is repeated (first on line %zu); keep one of the two",
                          key->text, MAX(first->key_at.line, 1));
    value->key_at = key->at;
    if (value->kind == NODE_EMPTY) value->at = key->at;
    node *added = node_add(map, key->text, g_steal_pointer(&value));
    g_hash_table_insert(seen, added->key, added);
  }
}

static bool read_scalar(loader *self, node *scalar, bool tagged) {
  const char *text = (const char *)self->event.data.scalar.value;
  if (!g_utf8_validate_len(text, self->event.data.scalar.length, NULL))
    return place_refuse(scalar->at, self->error, "the text holds an escape that is no character");
  scalar->text = g_strdup(text);
  scalar->quoted = tagged || self->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
  if (!scalar->quoted && (!*text || !strcmp(text, "~") || !g_ascii_strcasecmp(text, "null")))
    scalar->kind = NODE_EMPTY;
  return true;
}

static node *read_alias(loader *self, size_t depth, place at) {
  const char *name = (const char *)self->event.data.alias.anchor;
  const node *anchored = g_hash_table_lookup(self->anchors, name);
  if (anchored) return admit(self, anchored, depth, at) ? node_copy(anchored) : NULL;
  place_refuse(at, self->error, "the alias '*%.60s' needs a complete anchor '&%.60s' before it",
               name, name);
  return NULL;
}

/* Reads the value that starts at the current event. */
static node *read_value(loader *self, size_t depth) {
  const yaml_event_t *event = &self->event;
  place at = place_of(self, event->start_mark);
  if (event->type == YAML_ALIAS_EVENT) return read_alias(self, depth, at);
  node_kind kind = event->type == YAML_SCALAR_EVENT           ? NODE_SCALAR
                   : event->type == YAML_SEQUENCE_START_EVENT ? NODE_LIST
                                                              : NODE_MAP;
  /* The three kinds of event start with the same two members. */
  g_autofree char *anchor = g_strdup((const char *)event->data.scalar.anchor);
  const char *tag = (const char *)event->data.scalar.tag;
  if (tag && !g_regex_match_simple("^tag:yaml.org,2002:(str|int|float|bool|seq|map)$", tag, 0, 0)) {
    place_refuse(at, self->error, "a case has no tags, but '!' starts one here; leave it out");
    return NULL;
  }
  g_autoptr(node) value = node_new(kind, NULL, at);
  if (kind == NODE_SCALAR && !read_scalar(self, value, tag)) return NULL;
  if (!admit(self, value, depth, at)) return NULL;
  if (kind != NODE_SCALAR && !(kind == NODE_LIST ? read_list : read_map)(self, value, depth))
    return NULL;
  if (anchor) {
    if (!admit(self, value, depth, at)) return NULL;
    g_hash_table_insert(self->anchors, g_steal_pointer(&anchor), node_copy(value));
  }
  return g_steal_pointer(&value);
}

static node *read_stream(loader *self) {
  g_autoptr(node) root = node_new(NODE_EMPTY, "", place_of(self, (yaml_mark_t){0}));
  while (advance(self)) {
    if (self->event.type == YAML_STREAM_END_EVENT) return g_steal_pointer(&root);
    if (self->event.type != YAML_DOCUMENT_START_EVENT) continue;
    place start = place_of(self, self->event.start_mark);
    g_autoptr(node) document = advance(self) ? read_value(self, 1) : NULL;
    if (!document) break;
    if (document->kind == NODE_EMPTY) continue;
    if (root->kind != NODE_EMPTY) {
      place_refuse(start, self->error, "a second document starts here; a file holds one case");
      break;
    }
    node_free(root);
    root = g_steal_pointer(&document);
  }
  return NULL;
}

node *node_parse(const char *yaml, place origin, bool pinned, anisph_error **error) {
  loader self = {.text = yaml, .origin = origin, .pinned = pinned, .error = error};
  self.anchors = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)node_free);
  yaml_parser_initialize(&self.parser);
  yaml_parser_set_input_string(&self.parser, (const unsigned char *)yaml, strlen(yaml));
  node *root = read_stream(&self);
  yaml_event_delete(&self.event);
  yaml_parser_delete(&self.parser);
  g_hash_table_unref(self.anchors);
  return root;
}
