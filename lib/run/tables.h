/* The CSV tables: probes and named scalars over time, and lines through the final state. */
#ifndef ANISPH_RUN_TABLES_H
#define ANISPH_RUN_TABLES_H

#include "run/settings.h"
#include "time/loop.h"

typedef struct {
  const time_loop *loop;
  GArray *probes;
  GPtrArray *columns; /* names, after `time`: those of the probes, and then of the scalars */
  GByteArray *wanted; /* for each column, whether `output.fields` leaves it in probes.csv */
  size_t probe_columns;
  GArray *rows;     /* of doubles: the time, then each column */
  bool closing_row; /* the last was taken only because the run ended */
} probe_table;

bool probe_table_init(probe_table *table, const time_loop *loop, anisph_error **error);
/* Takes the rows. */
observer probe_table_observer(probe_table *table);
/* A column at a time, or in the last row for NAN; NAN if there is none. */
double probe_table_value(const probe_table *table, const char *column, double time);
size_t probe_table_row_count(const probe_table *table);
void probe_table_keep(probe_table *table, size_t rows);
/* probes.csv. Free with g_free. */
char *probe_table_text(const probe_table *table);
/* Appends lines with every column: the header, and the rows from `first` on. */
void probe_table_print_header(const probe_table *table, GString *text);
void probe_table_print_rows(const probe_table *table, size_t first, GString *text);
/* Takes back the rows in `values` and then those of such a text, by the names in its header. A
 * column that it lacks is not a number. */
void probe_table_restore(probe_table *table, const GArray *values, const char *text);
void probe_table_clear(probe_table *table);

bool lines_check(const anisph_instance *root, anisph_error **error);
char *line_text(const anisph_particles *particles, const line_settings *line);

/* How many components results show: a vector has no z in 2D. */
size_t shown_components(const anisph_particles *particles, size_t components);

#endif
