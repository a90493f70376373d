/* Tables as functions, and the units in their headers. The input's size picks the options.
 * fuzz-seeds: tests/fuzz/seeds/table-* */
#undef NDEBUG
#include "case/table.h"

#include <assert.h>
#include <math.h>

static void check(const case_table *table) {
  for (size_t row = 0; row < table->rows; row++) {
    const double x = table->x[row];
    assert(row == 0 || x > table->x[row - 1]);
    assert(isnan(function_value(&table->outside, x, 0)));
    assert(table_next_kink(table, x, 1) > x && table_next_kink(table, x, -1) < x);
    assert(table->between == BETWEEN_LINEAR || table->beyond == BEYOND_REPEAT ||
           function_value(&table->value, x, 0) == table->y[row]);
    const double others[] = {2 * x + 1, -x, INFINITY, NAN};
    for (size_t k = 0; k < G_N_ELEMENTS(others); k++) function_value(&table->slope, others[k], 0);
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  anisph_csv *csv = anisph_csv_parse("fuzz.csv", (const char *)data, size, NULL, NULL);
  if (!csv) return 0;
  const table_settings settings = {"fuzz.csv", .between = size % 2,
                                   .outside = size % (BEYOND_REPEAT + 1)};
  g_autoptr(GPtrArray) warnings = g_ptr_array_new_with_free_func(g_free);
  const table_context context = {&(unit_system){{1e-3, 60, 1, 1}}, size % 3, warnings};
  anisph_error *error = NULL;
  case_table *table = table_create("f", (place){0}, &settings, csv, context, &error);
  assert(!table == !!error);
  if (table) check(table);
  table_destroy(table);
  anisph_error_clear(&error);
  anisph_csv_free(csv);
  return 0;
}
