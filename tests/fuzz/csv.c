/* The reader of CSV tables.
 * fuzz-seeds: tests/fuzz/seeds/points-* tests/fuzz/seeds/results.csv */
#include <anisph/csv.h>

#include <assert.h>
#include <math.h>

static void read_table(const uint8_t *data, size_t size, const char *const *wanted) {
  anisph_error *error = NULL;
  anisph_csv *table = anisph_csv_parse("input.csv", (const char *)data, size, wanted, &error);
  assert(!table != !error);
  assert(!table || (table->rows > 0 && table->column_count > 0));
  for (size_t k = 0, found; table && k < table->column_count; k++) {
    const double *values = anisph_csv_numbers(table, k, &error);
    assert(!values != !error);
    for (size_t row = 0; values && row < table->rows; row++) assert(isfinite(values[row]));
    if (k == 0) anisph_csv_find(table, "x", &found, &error);
    anisph_error_clear(&error);
  }
  anisph_csv_free(table);
  anisph_error_clear(&error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size == 0) return 0;
  read_table(data, size, NULL);
  read_table(data, size, (const char *[]){"x", "y", NULL});
  return 0;
}
