/* A table of points: a CSV file whose columns place particles and give them fields. */
#ifndef SHAPES_TABLE_H
#define SHAPES_TABLE_H

#include <anisph/csv.h>

#include <glib.h>

/* The columns with a meaning of their own. */
typedef enum {
  COLUMN_X,
  COLUMN_Y,
  COLUMN_Z,
  COLUMN_VOLUME,
  COLUMN_NX,
  COLUMN_NY,
  COLUMN_NZ,
  COLUMN_DISTANCE,
  KNOWN_COLUMNS
} known_column;

/* A column that becomes a field. */
typedef struct {
  char *title;
  const double *values; /* NULL if it has a fault */
  char *fault;
} table_field;

typedef struct {
  anisph_csv *csv;
  const double *known[KNOWN_COLUMNS]; /* NULL where the file has none */
  GArray *fields;                     /* of table_field */
  bool has_units;                     /* of the positions, which are not read */
} table;

/* There are at least one row and the columns x and y. Free it also after a failure. */
bool table_parse(table *self, const char *name, const char *bytes, size_t length,
                 anisph_error **error);
void table_free(table *self);

#endif
