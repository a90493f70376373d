/* A table of points, as spreadsheets and scripts write it. */
#ifndef SHAPES_TABLE_H
#define SHAPES_TABLE_H

#include "cursor.h"

typedef struct {
  GPtrArray *names; /* of the columns; empty for one that holds text or has no name */
  GArray *values;   /* row after row, all finite */
  GArray *lines;    /* of size_t: where each row is in the file */
  bool has_units;   /* a header such as "x [mm]" lost its unit */
} table;

/* There are at least one row and the columns x and y. Free it also after a failure. */
bool table_parse(table *self, const char *name, const char *bytes, size_t length,
                 anisph_error **error);
void table_free(table *self);
/* -1 if there is none. */
int table_column(const table *self, const char *name);

static inline double table_value(const table *self, size_t row, int column) {
  return g_array_index(self->values, double, row * self->names->len + column);
}

#endif
