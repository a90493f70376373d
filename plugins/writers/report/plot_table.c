/* Reads the tables that a run wrote, in one pass and in bounded memory. */
#include "plot_table.h"

#include <anisph/text.h>
#include <math.h>
#include <string.h>

enum { ROW_LIMIT = 1200, COLUMN_LIMIT = 2048 };

/* Returns the start of the next line. */
static const char *read_names(const char *at, const char *end, GPtrArray *names) {
  g_autoptr(GString) name = g_string_new(NULL);
  for (bool quoted = false; at < end; at++) {
    if (*at == '"') {
      if (quoted && at + 1 < end && at[1] == '"')
        g_string_append_c(name, *at++);
      else
        quoted = !quoted;
    } else if (quoted || (*at != ',' && *at != '\n')) {
      if (*at != '\r') g_string_append_c(name, *at);
    } else {
      if (names->len < COLUMN_LIMIT) g_ptr_array_add(names, g_strdup(name->str));
      g_string_truncate(name, 0);
      if (*at == '\n') return at + 1;
    }
  }
  return end;
}

static void read_row(const char *at, const char *end, size_t count, double *values) {
  for (size_t column = 0; column < count; column++) {
    const char *comma = memchr(at, ',', end - at);
    const size_t length = (comma ? comma : end) - at;
    char text[ANISPH_NUMBER_TEXT_SIZE] = {0}, *rest;
    memcpy(text, at, MIN(length, sizeof text - 1));
    const double value = g_ascii_strtod(text, &rest);
    values[column] = rest > text && isfinite(value) ? value : NAN;
    at = comma ? comma + 1 : end;
  }
}

/* Lets `value` replace the one of a pair that it passes, and keeps the newer one second. */
static void keep_extremes(double *earlier, double *later, double value) {
  const double low = fmin(*earlier, *later), high = fmax(*earlier, *later);
  if (isnan(value) || (value >= low && value <= high)) return;
  *earlier = isnan(low) ? value : value > high ? low : high;
  *later = value;
}

static void read_rows(plot_table *numbers, const char *first, const char *end) {
  size_t lines = 0;
  for (const char *at = first; (at = memchr(at, '\n', end - at)); at++) lines++;
  const size_t columns = numbers->names->len;
  const size_t run = lines <= ROW_LIMIT ? 1 : 2 * lines / ROW_LIMIT + 1;
  const size_t rows_per_run = run == 1 ? 1 : 2;
  numbers->rows = (lines + run - 1) / run * rows_per_run;
  numbers->values = g_new(double, numbers->rows *columns);
  numbers->last = g_new0(double, columns);
  for (size_t line = 0; line < lines; line++) {
    const char *stop = memchr(first, '\n', end - first);
    read_row(first, stop, columns, numbers->last);
    first = stop + 1;
    double *earlier = numbers->values + line / run * rows_per_run * columns;
    double *later = earlier + (rows_per_run - 1) * columns;
    for (size_t column = 0; column < columns; column++) {
      if (line % run == 0) earlier[column] = later[column] = NAN;
      keep_extremes(earlier + column, later + column, numbers->last[column]);
    }
  }
}

plot_table *plot_table_parse(GBytes *content) {
  plot_table *numbers = g_new0(plot_table, 1);
  numbers->names = g_ptr_array_new_with_free_func(g_free);
  size_t size;
  const char *text = g_bytes_get_data(content, &size);
  if (size > 0) read_rows(numbers, read_names(text, text + size, numbers->names), text + size);
  return numbers;
}

void plot_table_free(plot_table *numbers) {
  g_ptr_array_unref(numbers->names);
  g_free(numbers->values);
  g_free(numbers->last);
  g_free(numbers);
}
