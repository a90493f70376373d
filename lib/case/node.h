/* The YAML tree of a case, in which every value knows where it was written. */
#ifndef ANISPH_CASE_NODE_H
#define ANISPH_CASE_NODE_H

#include <anisph/error.h>
#include <glib.h>

typedef struct {
  const char *file; /* or the --set argument; the case owns it */
  size_t line, column;
} place;

typedef enum { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP } node_kind;

typedef struct {
  node_kind kind;
  bool quoted; /* a scalar that is text, whatever it looks like */
  char *text;  /* of a scalar, and of an empty value as it was spelt */
  char *key;   /* in a map */
  place at, key_at;
  GPtrArray *children;
  const void *formula; /* in a resolved case: the one that this value became */
} node;

struct anisph_case {
  node *root;
  char *folder;          /* absolute */
  GStringChunk *origins; /* the `file` of each place */
};

/* Sets an input error at a place, and returns false. */
bool place_refuse(place at, anisph_error **error, const char *format, ...) ANISPH_PRINTF(3, 4);
/* Gives an input error this place, unless it has one, and returns false. */
bool place_error(place at, anisph_error **error);

node *node_new(node_kind kind, const char *text, place at);
node *node_from_number(double value);
node *node_copy(const node *original);
void node_free(node *tree);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(node, node_free)

/* Takes `child`, and returns it. `key` is NULL in a list. */
node *node_add(node *parent, const char *key, node *child);
static inline size_t node_count(const node *tree) {
  return tree && tree->children ? tree->children->len : 0;
}
static inline node *node_at(const node *tree, size_t index) { return tree->children->pdata[index]; }
/* NULL unless `map` is a map with that key. */
node *node_find(const node *map, const char *key);
/* Fails, naming what stands there instead, unless `value` is of that kind. */
bool node_expect(const node *value, node_kind kind, const char *key, const char *wanted,
                 anisph_error **error);

enum { NODE_DEPTH_LIMIT = 64 };

/* From UTF-8. If `pinned`, every node gets the place `origin`, and else its own in that file. */
node *node_parse(const char *yaml, place origin, bool pinned, anisph_error **error);
/* Free with g_free. */
char *node_to_yaml(const node *tree, bool one_line);

#endif
