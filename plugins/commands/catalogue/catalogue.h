/* All that is on the plugin path, and parameter tables in words. */
#ifndef COMMAND_CATALOGUE_H
#define COMMAND_CATALOGUE_H

#include "arguments.h"

/* Loads every plugin, and warns on stderr of those that fail. Returns their anisph_item pointers,
 * sorted by registry and name. Free with g_ptr_array_unref. */
GPtrArray *catalogue_load(anisph_plugins *plugins);
/* The keys of the case itself, as an item. */
anisph_item catalogue_case(void);
/* What follows a command's name; NULL for an item of another registry. */
const char *catalogue_usage(const anisph_item *item);

typedef struct {
  char *key;   /* with the groups above it, as "boundaries.N.at" */
  char *value; /* what it takes, as "number in (0, 1]" */
  char *unit;  /* or "" */
  const char *fallback, *help;
  bool required;
} catalogue_row;

/* Of catalogue_row, the members of groups included. Free with g_array_unref. */
GArray *catalogue_rows(const anisph_parameter *table);

#endif
