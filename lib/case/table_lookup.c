/* A table as a function: its values and slopes, its kinks, and the ends of its range. */
#include <float.h>
#include <math.h>

#include "case/table.h"

/* By this share of the range an argument may pass its ends, as round-off takes times past them. */
static const double RANGE_SLACK = 1e-9;

static double first_x(const case_table *table) { return table->x[0]; }
static double last_x(const case_table *table) { return table->x[table->rows - 1]; }
static double span_of(const case_table *table) { return last_x(table) - first_x(table); }

/* The last row at or before x, or the first. Evenly spaced rows are found at once. */
static size_t row_before(const case_table *table, double x) {
  size_t low = 0, high = table->rows - 1;
  if (!(x > first_x(table))) return low;
  if (x >= last_x(table)) return high;
  size_t guess = fmin((x - first_x(table)) / span_of(table) * high, high - 1);
  if (table->x[guess] <= x && x < table->x[guess + 1]) return guess;
  while (high - low > 1) {
    size_t middle = low + (high - low) / 2;
    *(table->x[middle] <= x ? &low : &high) = middle;
  }
  return low;
}

/* The slope from a row to the next. */
static double slope_after(const case_table *table, size_t row) {
  if (table->between == BETWEEN_STEP) return 0;
  row = MIN(row, table->rows - 2);
  return (table->y[row + 1] - table->y[row]) / (table->x[row + 1] - table->x[row]);
}

/* How far x lies from its image in the range, in a table that repeats. */
static double whole_periods(const case_table *table, double x) {
  if (table->beyond != BEYOND_REPEAT) return 0;
  return floor((x - first_x(table)) / span_of(table)) * span_of(table);
}

static double look_up(const case_table *table, double x, double *slope) {
  x -= whole_periods(table, x);
  size_t row = row_before(table, x);
  bool beyond = x < first_x(table) || x > last_x(table);
  *slope = beyond && table->beyond != BEYOND_EXTEND ? 0 : slope_after(table, row);
  if (beyond && table->beyond == BEYOND_ZERO) return 0;
  return *slope == 0 && !isnan(x) ? table->y[row] : table->y[row] + *slope * (x - table->x[row]);
}

static double outside_range(const case_table *table, double x) {
  double slack = RANGE_SLACK * span_of(table);
  return x < first_x(table) - slack || x > last_x(table) + slack ? x : NAN;
}

static void table_values(const formula_function *self, size_t count, batch a, batch b,
                         double *values) {
  (void)b;
  const case_table *table = self->table;
  size_t i = 0;
  for (double slope = 0; i < count; i++) {
    double x = a.values[i & a.mask];
    values[i] = self == &table->outside ? outside_range(table, x) : look_up(table, x, &slope);
    if (self == &table->slope) values[i] = slope;
  }
  for (; i % LANES; i++) values[i] = values[i - 1];
}

void table_define_functions(case_table *table, const char *name) {
  table->value = table->slope = table->outside =
      (formula_function){name, 1, .for_batch = table_values, .table = table};
}

/* A row that lies on the line between its neighbours, to round-off, is none. */
static bool is_kink(const case_table *table, size_t row) {
  if (row == 0 || row + 1 == table->rows) return true;
  const double *x = table->x + row, *y = table->y + row;
  if (table->between == BETWEEN_STEP) return y[0] != y[-1];
  double on_line = y[-1] + (y[1] - y[-1]) * ((x[0] - x[-1]) / (x[1] - x[-1]));
  return fabs(y[0] - on_line) > 4 * DBL_EPSILON * (fabs(y[-1]) + fabs(y[1]));
}

void table_find_kinks(case_table *table) {
  table->kinks = g_array_new(false, false, sizeof(double));
  for (size_t row = 0; row < table->rows; row++)
    if (is_kink(table, row)) g_array_append_val(table->kinks, table->x[row]);
}

double table_next_kink(const case_table *table, double x, int direction) {
  const case_table kinks = {.rows = table->kinks->len, .x = (double *)table->kinks->data};
  double shift = whole_periods(table, x);
  for (int turn = 0; turn < (table->beyond == BEYOND_REPEAT ? 2 : 1); turn++) {
    /* Going down, the row passes 0 and so leaves the loop. */
    for (size_t row = row_before(&kinks, x - shift); row < kinks.rows; row += direction)
      if (direction * (kinks.x[row] + shift - x) > 0) return kinks.x[row] + shift;
    shift += direction * span_of(table);
  }
  return direction * INFINITY;
}

bool table_refuse_argument(const case_table *table, double x, anisph_error **error) {
  return place_refuse(table->at, error,
                      "%s(%.9g) lies outside the table '%s', which runs from %.9g to %.9g; extend "
                      "the file, or give the table `outside:` hold, zero, extend or repeat",
                      table->value.name, x, table->file, first_x(table), last_x(table));
}
