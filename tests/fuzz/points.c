/* Tables of points.
 * fuzz-sources: plugins/shapes/files/field_names.c plugins/shapes/files/table.c
 * fuzz-includes: plugins/shapes/files
 * fuzz-seeds: tests/fuzz/seeds/points-* */
#include "field_names.h"
#include "table.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* The fuzzers have no host, and give no instance to warn. */
void anisph_instance_warn(anisph_instance *instance, const char *format, ...) {
  (void)instance, (void)format;
}

static void name_fields(const GArray *fields) {
  g_autofree field_title *titles = g_new0(field_title, fields->len + 1);
  for (guint k = 0; k < fields->len; k++)
    titles[k].text = g_array_index(fields, table_field, k).title;
  g_autoptr(GPtrArray) names = field_names_choose(titles, fields->len, NULL);
  for (guint k = 1; k < names->len; k++) assert(!g_str_equal(names->pdata[0], names->pdata[k]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autofree char *bytes = g_malloc0(size + 1);
  if (size) memcpy(bytes, data, size);
  table rows;
  anisph_error *error = NULL;
  const bool accepted = table_parse(&rows, "input.csv", bytes, size, &error);
  assert(accepted == !error);
  if (accepted) {
    for (size_t row = 0; row < rows.csv->rows; row++)
      assert(isfinite(rows.known[COLUMN_X][row]) && isfinite(rows.known[COLUMN_Y][row]));
    name_fields(rows.fields);
  }
  table_free(&rows);
  anisph_error_clear(&error);
  return 0;
}
