#include "sheet.h"

#include "files.h"

#include <anisph/text.h>
#include <math.h>

struct sheet {
  GPtrArray *columns;
  GPtrArray *rows; /* of GHashTable: column to cell, as it stands in the file */
};

sheet *sheet_create(void) {
  sheet *table = g_new(sheet, 1);
  table->columns = g_ptr_array_new_with_free_func(g_free);
  table->rows = g_ptr_array_new_with_free_func((GDestroyNotify)g_hash_table_unref);
  return table;
}

void sheet_free(sheet *table) {
  g_ptr_array_unref(table->rows);
  g_ptr_array_unref(table->columns);
  g_free(table);
}

static void set_cell(sheet *table, unsigned row, const char *column, const char *cell) {
  unsigned index = table->columns->len;
  if (!g_ptr_array_find_with_equal_func(table->columns, column, g_str_equal, &index))
    g_ptr_array_add(table->columns, g_strdup(column));
  while (table->rows->len <= row)
    g_ptr_array_add(table->rows, g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free));
  g_hash_table_insert(table->rows->pdata[row], table->columns->pdata[index], g_strdup(cell));
}

void sheet_set_text(sheet *table, unsigned row, const char *column, const char *text) {
  char *quoted = anisph_csv_quote(text);
  set_cell(table, row, column, quoted);
  anisph_free(quoted);
}

void sheet_set_number(sheet *table, unsigned row, const char *column, double value) {
  char text[ANISPH_NUMBER_TEXT_SIZE];
  set_cell(table, row, column, isnan(value) ? "" : anisph_number_format(value, text));
}

unsigned sheet_rows(const sheet *table) { return table->rows->len; }

const char *sheet_column(const sheet *table, unsigned index) {
  return index < table->columns->len ? table->columns->pdata[index] : NULL;
}

const char *sheet_text(const sheet *table, unsigned row, const char *column) {
  const char *cell = g_hash_table_lookup(table->rows->pdata[row], column);
  return cell ? cell : "";
}

double sheet_number(const sheet *table, unsigned row, const char *column) {
  const char *cell = sheet_text(table, row, column);
  char *rest;
  const double value = g_ascii_strtod(cell, &rest);
  return *cell && !*rest ? value : NAN;
}

bool sheet_save(const sheet *table, const char *folder, const char *name, anisph_error **error) {
  const GPtrArray *columns = table->columns;
  g_autoptr(GString) csv = g_string_new(NULL);
  for (unsigned i = 0; i < columns->len; i++) {
    char *quoted = anisph_csv_quote(columns->pdata[i]);
    g_string_append_printf(csv, "%s%c", quoted, i + 1 < columns->len ? ',' : '\n');
    anisph_free(quoted);
  }
  for (unsigned row = 0; row < table->rows->len; row++)
    for (unsigned i = 0; i < columns->len; i++) {
      const char *cell = g_hash_table_lookup(table->rows->pdata[row], columns->pdata[i]);
      g_string_append_printf(csv, "%s%c", cell ? cell : "", i + 1 < columns->len ? ',' : '\n');
    }
  g_autofree char *path = g_build_filename(folder, name, NULL);
  return files_make_folder(folder, error) && files_write(path, csv, error);
}
