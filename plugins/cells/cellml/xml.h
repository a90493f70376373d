/* An XML file as a tree, with the line of each element. Names lose their namespace prefixes.
 * Nothing that the file refers to is fetched, and it can define no entities. */
#ifndef CELLML_XML_H
#define CELLML_XML_H

#include <anisph/error.h>
#include <glib.h>

/* Stands in an element's text where a child element was, as between the parts of a number. */
#define XML_GAP "\x1f"

typedef struct xml_node {
  char *name;
  char **keys, **values; /* of the attributes */
  GString *text;
  GPtrArray *children;
  struct xml_node *parent;
  const char *file;
  int line;
} xml_node;

/* `file` is for messages, and must outlive the tree. Free with xml_free. */
xml_node *xml_parse(const char *file, const char *bytes, size_t length, anisph_error **error);
void xml_free(void *node);
/* NULL if it is absent. */
const char *xml_attribute(const xml_node *node, const char *key);
/* The same, with an error if it is absent. */
const char *xml_require(const xml_node *node, const char *key, anisph_error **error);
/* Reads a finite number that is all of `text`, but for white space. */
bool xml_number(const char *text, double *value);
/* Sets an input error at the element's line, and returns false. */
bool xml_refuse(const xml_node *node, anisph_error **error, const char *format, ...)
    ANISPH_PRINTF(3, 4);

static inline bool xml_is(const xml_node *node, const char *name) {
  return g_str_equal(node->name, name);
}

static inline const xml_node *xml_child(const xml_node *node, size_t index) {
  return index < node->children->len ? node->children->pdata[index] : NULL;
}

/* The next child of a name from `*index` on, or NULL. Moves the index past it. */
const xml_node *xml_next(const xml_node *node, const char *name, size_t *index);

#endif
