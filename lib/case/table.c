/* Makes a table from two columns of a file: picks them, checks them and converts their units. */
#include "case/table.h"

#include <math.h>

#define TEXT(member, help)                                                                         \
  ANISPH_PARAMETER(table_settings, member, ANISPH_TEXT, help, .optional = true)

const anisph_parameter table_parameters[] = {
    ANISPH_PARAMETER(table_settings, file, ANISPH_PATH, "A CSV file, or one like it"),
    TEXT(x, "The column of the argument, by name or by number from 1; the first by default"),
    TEXT(y, "The column of the value; the second by default"),
    TEXT(x_unit, "The unit of that column, if not the file's own; 1 takes its numbers as they are"),
    TEXT(y_unit, "Likewise for the value"),
    ANISPH_PARAMETER(table_settings, between, ANISPH_CHOICE,
                     "Straight lines between rows, or each row's value up to the next",
                     .fallback = "linear", .range = "linear|step"),
    ANISPH_PARAMETER(table_settings, outside, ANISPH_CHOICE,
                     "What holds before the first row and after the last", .fallback = "error",
                     .range = "error|hold|zero|extend|repeat"),
    {0}};

/* A name in the header goes before a number. */
static bool pick_column(const anisph_csv *csv, const char *file, const char *choice, size_t usual,
                        size_t *column, anisph_error **error) {
  guint64 number = usual + 1;
  if (choice && anisph_csv_find(csv, choice, column, NULL)) return true;
  if (choice && !g_ascii_string_to_unsigned(choice, 10, 1, G_MAXINT, &number, NULL))
    return anisph_csv_find(csv, choice, column, error);
  *column = number - 1;
  return *column < csv->column_count ||
         place_refuse((place){file, csv->lines[0], 0}, error,
                      "the table needs column %zu, but the file has only %zu", *column + 1,
                      csv->column_count);
}

static bool check_order(const anisph_csv *csv, const char *file, const double *x,
                        anisph_error **error) {
  if (!isfinite(x[csv->rows - 1] - x[0]))
    return place_refuse((place){file, csv->lines[0], 0}, error,
                        "the range of the table is too large to be finite");
  if (csv->rows < 2)
    return place_refuse((place){file, csv->lines[0], 0}, error, "a table needs two rows or more");
  for (size_t row = 1; row < csv->rows; row++)
    if (!(x[row] > x[row - 1]))
      return place_refuse((place){file, csv->lines[row], 0}, error,
                          "the table is not sorted: %.15g %s %.15g of line %zu, but its argument "
                          "must increase from row to row; %s",
                          x[row], x[row] == x[row - 1] ? "repeats" : "follows", x[row - 1],
                          csv->lines[row - 1],
                          x[row] == x[row - 1] ? "remove one, or make jumps with `between: step`"
                                               : "sort the rows");
  return true;
}

/* One column on its way into a table. */
typedef struct {
  const char *key;  /* that gives its unit */
  const char *unit; /* as the case gives it, or NULL */
  const anisph_csv_column *source;
  double *values;
  unit_kind kind;
  bool has_unit, in_degrees;
  const char *converted_scale;
} column_reading;

/* Over a column of measurements, C and F are temperatures. */
static const char *unit_in_header(const char *unit) {
  if (!unit || !*unit || !strcmp(unit, "-")) return NULL;
  return !strcmp(unit, "C") ? "degC" : !strcmp(unit, "F") ? "degF" : unit;
}

static bool convert_column(const case_table *table, column_reading *column, table_context context,
                           anisph_error **error) {
  const char *unit = column->unit ? column->unit : unit_in_header(column->source->unit);
  if (!unit || !strcmp(unit, "1")) return true;
  unit_conversion conversion;
  if (!units_find_conversion(context.units, unit, "*", &conversion, column->unit ? error : NULL)) {
    if (column->unit) return place_error(table->at, error);
    g_ptr_array_add(context.warnings,
                    g_strdup_printf("the table '%s' takes its column '%.60s' as it is, since "
                                    "'%.60s' is not one known unit; give `%s`, or 1 for none",
                                    table->value.name, column->source->name, unit, column->key));
    return true;
  }
  /* A case whose temperatures are all bare numbers has them on the scale of its data. */
  column->in_degrees = conversion.kind.has_offset && !context.in_kelvin && !column->unit;
  if (column->in_degrees) return true;
  column->kind = conversion.kind;
  column->has_unit = true;
  if (conversion.kind.has_offset) column->converted_scale = conversion.factor < 1 ? "degF" : "degC";
  for (size_t row = 0; row < table->rows; row++)
    column->values[row] = (column->values[row] + conversion.offset) * conversion.factor;
  return true;
}

static bool fill_table(case_table *table, const table_settings *settings, const anisph_csv *csv,
                       table_context context, anisph_error **error) {
  size_t x = 0, y = 0;
  ANISPH_TRY(pick_column(csv, settings->file, settings->x, 0, &x, error) &&
             pick_column(csv, settings->file, settings->y, x == 1 ? 0 : 1, &y, error));
  const double *arguments = anisph_csv_numbers(csv, x, error);
  const double *values = arguments ? anisph_csv_numbers(csv, y, error) : NULL;
  ANISPH_TRY(values && check_order(csv, settings->file, arguments, error));
  table->x = g_memdup2(arguments, csv->rows * sizeof(double));
  table->y = g_memdup2(values, csv->rows * sizeof(double));
  column_reading first = {"x_unit", settings->x_unit, csv->columns[x], .values = table->x};
  column_reading second = {"y_unit", settings->y_unit, csv->columns[y], .values = table->y};
  ANISPH_TRY(convert_column(table, &first, context, error) &&
             convert_column(table, &second, context, error) &&
             check_order(csv, settings->file, table->x, error));
  table->kind = second.kind;
  table->has_unit = second.has_unit;
  table->in_degrees = second.in_degrees;
  table->converted_scales[0] = first.converted_scale;
  table->converted_scales[1] = second.converted_scale;
  table_find_kinks(table);
  return true;
}

case_table *table_create(const char *name, place at, const table_settings *settings,
                         const anisph_csv *csv, table_context context, anisph_error **error) {
  case_table *table = g_new(case_table, 1);
  *table = (case_table){.at = at,
                        .file = g_path_get_basename(settings->file),
                        .between = settings->between,
                        .beyond = settings->outside,
                        .rows = csv->rows};
  table_define_functions(table, name);
  if (fill_table(table, settings, csv, context, error)) return table;
  table_destroy(table);
  return NULL;
}

void table_destroy(case_table *table) {
  if (!table) return;
  if (table->kinks) g_array_unref(table->kinks);
  g_free(table->file);
  g_free(table->x);
  g_free(table->y);
  g_free(table);
}
