/* Tables of points.
 * fuzz-sources: plugins/shapes/files/cursor.c plugins/shapes/files/table.c
 * fuzz-includes: plugins/shapes/files
 * fuzz-seeds: tests/fuzz/seeds/points-* */
#include "table.h"

#include <assert.h>
#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autofree char *bytes = g_malloc0(size + 1);
  if (size) memcpy(bytes, data, size);
  table rows;
  anisph_error *error = NULL;
  const bool accepted = table_parse(&rows, "input.csv", bytes, size, &error);
  assert(accepted == !error);
  if (accepted) {
    assert(rows.lines->len > 0 && table_column(&rows, "x") >= 0 && table_column(&rows, "y") >= 0);
    assert(rows.values->len == rows.lines->len * rows.names->len);
    for (guint k = 0; k < rows.values->len; k++)
      assert(isfinite(g_array_index(rows.values, double, k)));
  }
  table_free(&rows);
  anisph_error_clear(&error);
  return 0;
}
