/* Builds the tree of xml.h with GLib's markup parser. */
#include "xml.h"

#include <anisph/text.h>
#include <math.h>
#include <string.h>

/* Bounds the recursion of all that walks the tree. Published models nest about 30 deep. */
enum { DEEPEST = 200 };

typedef struct {
  const char *file;
  xml_node *root, *open;
  int depth;
} builder;

static char *local_name(const char *name) {
  const char *colon = strchr(name, ':');
  return g_strdup(colon && !g_str_has_prefix(name, "xmlns:") ? colon + 1 : name);
}

static void open_element(GMarkupParseContext *context, const char *name, const char **keys,
                         const char **values, void *data, GError **failure) {
  builder *self = data;
  if (++self->depth > DEEPEST || (self->root && !self->open)) {
    g_set_error_literal(failure, G_MARKUP_ERROR, G_MARKUP_ERROR_INVALID_CONTENT,
                        self->open ? "elements are nested too deeply" : "it has two roots");
    return;
  }
  xml_node *node = g_new(xml_node, 1);
  *node = (xml_node){.name = local_name(name),
                     .keys = g_new0(char *, g_strv_length((char **)keys) + 1),
                     .values = g_strdupv((char **)values),
                     .text = g_string_new(""),
                     .children = g_ptr_array_new_with_free_func(xml_free),
                     .parent = self->open,
                     .file = self->file};
  for (size_t k = 0; keys[k]; k++) node->keys[k] = local_name(keys[k]);
  g_markup_parse_context_get_position(context, &node->line, NULL);
  int column;
  g_markup_parse_context_get_position(context, NULL, &column);
  if (column <= 1) node->line--; /* the parser has stepped onto the line break after the tag */
  if (self->open) {
    g_ptr_array_add(self->open->children, node);
    g_string_append(self->open->text, XML_GAP);
  } else {
    self->root = node;
  }
  self->open = node;
}

static void close_element(GMarkupParseContext *context, const char *name, void *data,
                          GError **failure) {
  (void)context, (void)name, (void)failure;
  builder *self = data;
  g_string_set_size(self->open->text, strlen(g_strstrip(self->open->text->str)));
  self->open = self->open->parent;
  self->depth--;
}

static void add_text(GMarkupParseContext *context, const char *text, gsize length, void *data,
                     GError **failure) {
  (void)context, (void)failure;
  const builder *self = data;
  if (self->open) g_string_append_len(self->open->text, text, (gssize)length);
}

xml_node *xml_parse(const char *file, const char *bytes, size_t length, anisph_error **error) {
  char *text = anisph_text_decode(bytes, length, file, error);
  if (!text) return NULL;
  static const GMarkupParser parser = {open_element, close_element, add_text, NULL, NULL};
  builder self = {.file = file};
  g_autoptr(GMarkupParseContext) context =
      g_markup_parse_context_new(&parser, G_MARKUP_TREAT_CDATA_AS_TEXT, &self, NULL);
  g_autoptr(GError) failure = NULL;
  const bool parsed = g_markup_parse_context_parse(context, text, -1, &failure) &&
                      g_markup_parse_context_end_parse(context, &failure);
  anisph_free(text);
  if (parsed && self.root) return self.root;

  int line;
  g_markup_parse_context_get_position(context, &line, NULL);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "this is not a well-formed XML file: %.200s",
                   failure ? failure->message : "it has no element");
  anisph_error_place(error, file, (size_t)line, 0);
  xml_free(self.root);
  return NULL;
}

void xml_free(void *pointer) {
  xml_node *node = pointer;
  if (!node) return;
  g_free(node->name);
  g_strfreev(node->keys);
  g_strfreev(node->values);
  g_string_free(node->text, true);
  g_ptr_array_unref(node->children);
  g_free(node);
}

const char *xml_attribute(const xml_node *node, const char *key) {
  for (size_t k = 0; node->keys[k]; k++)
    if (g_str_equal(node->keys[k], key)) return node->values[k];
  return NULL;
}

const char *xml_require(const xml_node *node, const char *key, anisph_error **error) {
  const char *value = xml_attribute(node, key);
  if (!value) xml_refuse(node, error, "<%s> lacks the attribute '%s'", node->name, key);
  return value;
}

bool xml_number(const char *text, double *value) {
  char *end;
  *value = g_ascii_strtod(text, &end);
  return end != text && end[strspn(end, " \t\n")] == 0 && isfinite(*value);
}

bool xml_refuse(const xml_node *node, anisph_error **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", message);
  return anisph_error_place(error, node->file, (size_t)node->line, 0);
}

const xml_node *xml_next(const xml_node *node, const char *name, size_t *index) {
  for (const xml_node *child; (child = xml_child(node, (*index)++));)
    if (xml_is(child, name)) return child;
  return NULL;
}
