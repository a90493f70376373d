/* Finds which columns of a CSV file place the points, and which are data. */
#include "table.h"

#include "field_names.h"

#include <string.h>

/* They are known in any case, and as ParaView names them. */
static const char *const known_names[KNOWN_COLUMNS][2] = {
    {"x", "points_0"},   {"y", "points_1"},   {"z", "points_2"},   {"volume", "vol"},
    {"nx", "normals_0"}, {"ny", "normals_1"}, {"nz", "normals_2"}, {"distance", "wall_distance"}};

/* KNOWN_COLUMNS for any other. */
static known_column meaning_of(const anisph_csv_column *column) {
  g_autofree char *name = identifier_from(column->name);
  known_column k = COLUMN_X;
  while (k < KNOWN_COLUMNS && g_ascii_strcasecmp(name, known_names[k][0]) &&
         g_ascii_strcasecmp(name, known_names[k][1]))
    k++;
  return k;
}

static bool has_column(const anisph_csv *csv, known_column wanted) {
  for (size_t k = 0; k < csv->column_count; k++)
    if (meaning_of(csv->columns[k]) == wanted) return true;
  return false;
}

static bool refuse(const char *name, size_t line, const char *fault, anisph_error **error) {
  anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", fault);
  return anisph_error_place(error, name, line, 0);
}

/* A column of labels is left out. One with a gap is kept, to stop a case that uses it. */
static void add_field(table *self, size_t index, const char *title) {
  const anisph_csv_column *column = self->csv->columns[index];
  if (!*title || column->numbers == 0) return;
  anisph_error *fault = NULL;
  table_field field = {g_strdup(title), anisph_csv_numbers(self->csv, index, &fault), NULL};
  if (fault) field.fault = g_strdup(anisph_error_message(fault));
  anisph_error_clear(&fault);
  g_array_append_val(self->fields, field);
}

static bool take_column(table *self, const char *name, size_t index, bool by_name,
                        anisph_error **error) {
  const anisph_csv_column *column = self->csv->columns[index];
  const known_column meaning = by_name                  ? meaning_of(column)
                               : index <= COLUMN_VOLUME ? (known_column)index
                                                        : KNOWN_COLUMNS;
  if (meaning == KNOWN_COLUMNS) {
    g_autofree char *numbered = g_strdup_printf("column_%zu", index + 1);
    add_field(self, index, by_name ? column->name : numbered);
    return true;
  }
  if (column->numbers + column->words == 0 && meaning > COLUMN_Y &&
      (!by_name || meaning > COLUMN_VOLUME))
    return true;
  g_autofree char *twice =
      g_strdup_printf("two columns are named %s; rename one", known_names[meaning][0]);
  if (self->known[meaning]) return refuse(name, self->csv->header_line, twice, error);
  if (meaning == COLUMN_DISTANCE) add_field(self, index, known_names[meaning][0]);
  self->has_units |= by_name && meaning <= COLUMN_Z && column->unit;
  /* Only the points beside the wall need a normal and a distance. */
  const bool may_have_gaps = meaning > COLUMN_VOLUME && column->words == 0;
  self->known[meaning] =
      may_have_gaps ? column->values : anisph_csv_numbers(self->csv, index, error);
  return self->known[meaning];
}

static void clear_field(void *data) {
  g_free(((table_field *)data)->title);
  g_free(((table_field *)data)->fault);
}

/* With no header, the columns are x, y, z, volume and then column_5 and so on. */
bool table_parse(table *self, const char *name, const char *bytes, size_t length,
                 anisph_error **error) {
  *self =
      (table){.csv = anisph_csv_parse(name, bytes, length, (const char *[]){"x", "y", NULL}, error),
              .fields = g_array_new(false, false, sizeof(table_field))};
  g_array_set_clear_func(self->fields, clear_field);
  const anisph_csv *csv = self->csv;
  if (!csv) return false;
  const bool by_name = has_column(csv, COLUMN_X) && has_column(csv, COLUMN_Y);
  if (!by_name && has_column(csv, COLUMN_Z) &&
      has_column(csv, COLUMN_X) + has_column(csv, COLUMN_Y))
    return refuse(name, csv->header_line,
                  "a 2D body lies in the x-y plane; name its two columns x and y", error);
  if (!by_name && csv->header_line && !csv->header_uncertain)
    return refuse(name, csv->header_line,
                  "this line is neither numbers nor a header that names the columns x and y",
                  error);
  for (size_t k = 0; k < csv->column_count; k++)
    ANISPH_TRY(take_column(self, name, k, by_name, error));
  return self->known[COLUMN_Y] ||
         refuse(name, 0,
                "found no points; give rows of x,y or x,y,z, under a header that names them if "
                "there are more columns",
                error);
}

void table_free(table *self) {
  anisph_csv_free(self->csv);
  if (self->fields) g_array_unref(self->fields);
}
