/* A CSV file of numbers, thinned to what a plot can show. */
#ifndef REPORT_PLOT_TABLE_H
#define REPORT_PLOT_TABLE_H

#include <anisph/base.h>
#include <glib.h>

typedef struct {
  GPtrArray *names;
  size_t rows;
  /* Row after row; NAN for a cell that is no number. In a long file two rows stand for each run of
   * rows, and hold the extremes of each column in the order in which they came. */
  double *values;
  double *last; /* the file's last row */
} plot_table;

plot_table *plot_table_parse(GBytes *content);
void plot_table_free(plot_table *numbers);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(plot_table, plot_table_free)

static inline double plot_table_value(const plot_table *numbers, size_t row, size_t column) {
  return numbers->values[row * numbers->names->len + column];
}

#endif
