/* Reads a CSV table into columns of numbers, and keeps for each column its first fault. */
#include "case/csv_record.h"

#include <anisph/csv.h>
#include <anisph/text.h>

#include <string.h>

enum { MOST_BYTES = 1 << 30, MOST_NUMBERS = 200000000 };
enum { POINT, COMMA }; /* the decimal marks */

/* A cell that a message may quote. A line of 0 stands for none. */
typedef struct {
  size_t line;
  char text[48];
} quoted_cell;

typedef struct {
  anisph_csv_column view; /* first, so that the public pointer converts */
  double *values;
  char *heading; /* the header's whole cell */
  quoted_cell not_a_number, first_with[2];
  bool comma_is_decimal; /* one of its commas cannot part thousands */
  size_t bare;           /* numbers with neither mark */
} column;

typedef struct {
  anisph_csv view; /* first, likewise */
  char *name;
  char delimiter;
  size_t *lines;
  column **columns;
} table;

void anisph_csv_free(anisph_csv *view) {
  table *self = (table *)view;
  if (!self) return;
  for (size_t k = 0; k < view->column_count; k++) {
    column *one = self->columns[k];
    g_free((char *)one->view.name);
    g_free((char *)one->view.unit);
    g_free(one->heading);
    g_free(one->values);
    g_free(one);
  }
  g_free((void *)self->columns);
  g_free(self->lines);
  g_free(self->name);
  g_free(self);
}

static bool refuse(const table *self, size_t line, anisph_error **error, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
static bool refuse(const table *self, size_t line, anisph_error **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *raw = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *message = g_utf8_make_valid(raw, -1);
  for (char *c = message; *c; c++)
    if (g_ascii_iscntrl(*c)) *c = '?';
  anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", message);
  return anisph_error_place(error, self->name, line, 0);
}

static size_t count_line_ends(const char *from, const char *to) {
  size_t count = 0;
  for (; from < to; from++) count += *from == '\n';
  return count;
}

/* Between spaces, the unit of "x [mm]" comes as a cell of its own. */
static void rejoin_units(csv_record *header) {
  int kept = 0;
  for (int k = 0; k < header->count; k++) {
    char cell[CSV_CELL_SIZE];
    g_strlcpy(cell, header->cell[k], sizeof cell);
    if (kept == 0 || (*cell != '[' && *cell != '(')) *header->cell[kept++] = '\0';
    g_strlcat(header->cell[kept - 1], cell, CSV_CELL_SIZE);
  }
  header->count = kept;
}

static bool add_columns(table *self, const csv_layout *layout, csv_record *record,
                        anisph_error **error) {
  csv_split(layout->data, layout->delimiter, record);
  int count = layout->delimiter == ' ' ? record->count : record->places;
  if (layout->header) {
    const int widest = record->count;
    csv_split(layout->header, layout->header_delimiter, record);
    if (layout->header_delimiter == ' ') rejoin_units(record);
    count = layout->header_uncertain ? MAX(record->count, widest) : record->count;
  }
  if (count > CSV_MOST_COLUMNS)
    return refuse(self, 0, error, "the table has more than the limit of %d columns",
                  CSV_MOST_COLUMNS);
  self->view.column_count = (size_t)count;
  self->columns = g_new(column *, count + 1);
  self->view.columns = (const anisph_csv_column *const *)self->columns;
  for (int k = 0; k < count; k++) {
    column *one = self->columns[k] = g_new0(column, 1);
    one->heading = g_strdup(layout->header && k < record->count ? record->cell[k] : "");
    one->view.name = csv_heading(one->heading, (char **)&one->view.unit);
  }
  return true;
}

static void take_units(table *self, const csv_record *record) {
  for (size_t k = 0; k < self->view.column_count && k < (size_t)record->count; k++) {
    const char *cell = record->cell[k];
    if (self->columns[k]->view.unit || !*cell) continue;
    char *unit = NULL;
    if (*cell == '[' || *cell == '(') g_free(csv_heading(cell, &unit));
    self->columns[k]->view.unit = unit ? unit : g_utf8_make_valid(cell, -1);
  }
}

static void drop_empty_units(table *self) {
  for (size_t k = 0; k < self->view.column_count; k++) {
    const char **unit = &self->columns[k]->view.unit;
    if (*unit && (!**unit || g_str_equal(*unit, "-") || g_str_equal(*unit, "1")))
      g_clear_pointer((char **)unit, g_free);
  }
}

static void remember(quoted_cell *first, size_t line, const char *text) {
  if (first->line) return;
  first->line = line;
  g_strlcpy(first->text, text, sizeof first->text);
}

/* As in 12,345: one to three digits, of which the first is not 0, and then three. */
static bool may_part_thousands(const char *number, const char *comma) {
  const char *first = number + strcspn(number, "0123456789,");
  return first < comma && comma - first <= 3 && *first != '0' &&
         strspn(comma + 1, "0123456789") == 3 && !comma[4];
}

static void take_cell(column *one, size_t row, size_t line, const char *text) {
  const csv_cell_kind kind = csv_classify(text, &one->values[row]);
  one->view.numbers += kind == CSV_NUMBER;
  one->view.words += kind == CSV_WORD;
  if (kind != CSV_NUMBER) {
    remember(&one->not_a_number, line, text);
    return;
  }
  const char *mark = strpbrk(text, ".,");
  one->bare += !mark;
  if (mark) remember(&one->first_with[*mark == ',' ? COMMA : POINT], line, text);
  if (mark && *mark == ',') one->comma_is_decimal |= !may_part_thousands(text, mark);
}

/* Pages that are never written cost nothing, so there is room for as many rows as lines. */
static bool make_room(table *self, size_t lines, anisph_error **error) {
  const size_t rows = MIN(lines, MOST_NUMBERS / MAX(self->view.column_count, 1));
  bool ok = (self->view.lines = self->lines = g_try_new(size_t, rows));
  for (size_t k = 0; k < self->view.column_count && ok; k++)
    ok = (self->columns[k]->view.values = self->columns[k]->values = g_try_new(double, rows));
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM, "there is not enough memory to read '%s'",
               self->name);
  return true;
}

static bool read_rows(table *self, const char *text, const char *at, csv_record *record,
                      anisph_error **error) {
  const size_t width = self->view.column_count;
  ANISPH_TRY(make_room(self, count_line_ends(at, at + strlen(at)) + 1, error));
  size_t line = 1;
  for (const char *counted = text; *(at = csv_skip_empty_lines(at));) {
    line += count_line_ends(counted, at);
    counted = at;
    const bool is_comment = csv_is_comment(at);
    at = is_comment ? csv_next_line(at) : csv_split(at, self->delimiter, record);
    if (is_comment || record->count == 0) continue;
    if ((size_t)record->count > width)
      return refuse(self, line, error,
                    "this row has %d cells but the table has %zu columns; with decimal commas, "
                    "separate the cells by semicolons",
                    record->count, width);
    const size_t row = self->view.rows++;
    if (self->view.rows * width > MOST_NUMBERS)
      return refuse(self, line, error, "the table is past the limit of %d cells", MOST_NUMBERS);
    self->lines[row] = line;
    for (size_t k = 0; k < width; k++)
      take_cell(self->columns[k], row, line, k < (size_t)record->count ? record->cell[k] : "");
  }
  return self->view.rows ||
         refuse(self, 0, error,
                self->view.header_line ? "the file has a header but no rows of numbers"
                                       : "the file has no rows of numbers");
}

anisph_csv *anisph_csv_parse(const char *name, const char *bytes, size_t length,
                             const char *const *wanted, anisph_error **error) {
  static const char zip_mark[] = "PK\3\4", old_office_mark[] = "\xd0\xcf\x11\xe0";
  table *self = g_new0(table, 1);
  self->name = g_strdup(name);
  if (length >= 4 && (!memcmp(bytes, zip_mark, 4) || !memcmp(bytes, old_office_mark, 4))) {
    refuse(self, 0, error, "this is a spreadsheet's own file or an archive; save the sheet as CSV");
    anisph_csv_free(&self->view);
    return NULL;
  }
  g_autofree char *text = anisph_text_decode(bytes, length, name, error);
  if (!text) {
    anisph_csv_free(&self->view);
    return NULL;
  }
  g_autofree csv_record *record = g_new(csv_record, 1);
  const csv_layout layout = csv_find_layout(text, wanted, record);
  self->delimiter = layout.delimiter;
  self->view.header_line = layout.header ? count_line_ends(text, layout.header) + 1 : 0;
  self->view.header_uncertain = layout.header_uncertain;
  if (!add_columns(self, &layout, record, error) ||
      !read_rows(self, text, layout.data, record, error)) {
    anisph_csv_free(&self->view);
    return NULL;
  }
  csv_split(layout.units ? layout.units : "", layout.delimiter, record);
  take_units(self, record);
  drop_empty_units(self);
  return &self->view;
}

anisph_csv *anisph_csv_read(const char *path, const char *const *wanted, anisph_error **error) {
  size_t length;
  g_autofree char *bytes = anisph_file_read(path, MOST_BYTES, &length, error);
  return bytes ? anisph_csv_parse(path, bytes, length, wanted, error) : NULL;
}

bool anisph_csv_find(const anisph_csv *view, const char *name, size_t *found,
                     anisph_error **error) {
  const table *self = (const table *)view;
  g_autoptr(GPtrArray) names = g_ptr_array_new();
  for (int any_case = 0; any_case < 2; any_case++) {
    int (*compare)(const char *, const char *) = any_case ? g_ascii_strcasecmp : strcmp;
    size_t matches = 0;
    for (size_t k = 0; k < view->column_count; k++) {
      const column *one = self->columns[k];
      if (!*one->heading) continue;
      if (any_case) g_ptr_array_add(names, (char *)one->view.name);
      if (!compare(one->view.name, name) || !compare(one->heading, name)) *found = k, matches++;
    }
    if (matches == 1) return true;
    if (matches)
      return refuse(self, view->header_line, error, "two columns are named %s; rename one", name);
  }
  if (!names->len)
    return refuse(self, 0, error, "the table has no header, so there is no column '%s'", name);
  g_autofree char *hint = anisph_name_suggest(name, (const char *const *)names->pdata, names->len);
  return refuse(self, view->header_line, error, "the table has no column '%s'; %s", name, hint);
}

/* Where numbers have both marks, one of them may part thousands. */
static bool check_marks(const table *self, const column *one, anisph_error **error) {
  const quoted_cell *first[2] = {0};
  bool comma_is_decimal = self->delimiter == ';';
  for (size_t k = 0; k < self->view.column_count; k++) {
    const column *other = self->columns[k];
    if (other->view.words) continue;
    comma_is_decimal |= other->comma_is_decimal;
    for (int mark = POINT; mark <= COMMA; mark++)
      if (other->first_with[mark].line &&
          (!first[mark] || other->first_with[mark].line < first[mark]->line))
        first[mark] = &other->first_with[mark];
  }
  if (one->bare == one->view.numbers || !first[COMMA]) return true;
  if (first[POINT]) {
    const quoted_cell *later = first[first[COMMA]->line >= first[POINT]->line ? COMMA : POINT];
    return refuse(self, later->line, error,
                  "'%s' makes a mix of decimal points and commas; use one of them, and no "
                  "separator of thousands",
                  later->text);
  }
  if (comma_is_decimal || (self->delimiter != ',' && !one->bare)) return true;
  return refuse(self, one->first_with[COMMA].line, error,
                "the comma of '%s' may mark decimals or thousands; save the numbers with a "
                "decimal point, and no separator of thousands",
                one->first_with[COMMA].text);
}

const double *anisph_csv_numbers(const anisph_csv *view, size_t index, anisph_error **error) {
  const table *self = (const table *)view;
  if (index >= view->column_count) {
    refuse(self, view->lines[0], error, "column %zu is needed, but the table has only %zu",
           index + 1, view->column_count);
    return NULL;
  }
  const column *one = self->columns[index];
  const quoted_cell *fault = &one->not_a_number;
  g_autofree char *name =
      *one->view.name ? g_strdup(one->view.name) : g_strdup_printf("%zu", index + 1);
  if (!fault->line) return check_marks(self, one, error) ? one->values : NULL;
  if (*fault->text)
    refuse(self, fault->line, error, "'%s' in the column %s is not a finite number", fault->text,
           name);
  else
    refuse(self, fault->line, error, "this row has no value for the column %s", name);
  return NULL;
}
