#include "table.h"

#include <math.h>
#include <string.h>

/* Titles and notes may fill this many lines above the header. */
enum { MOST_TITLE_LINES = 50 };
/* In the order of trust. A space stands for any run of white space. */
static const char delimiters[] = ";\t,| ";

typedef struct {
  int count; /* up to the last cell that is not empty; one too many if the line has more */
  char cell[MOST_FIELDS + 1][WORD_SIZE];
} row;

static void split_line(const char *at, char delimiter, row *cells) {
  cells->count = 0;
  for (int k = 0; *at && *at != '\n'; k = MIN(k + 1, MOST_FIELDS)) {
    size_t length = 0;
    while (delimiter == ' ' && (*at == ' ' || *at == '\t')) at++;
    for (bool quoted = false; *at && *at != '\n'; at++) {
      if (!quoted && (*at == delimiter || (delimiter == ' ' && *at == '\t'))) break;
      if (*at == '"')
        quoted = !quoted;
      else if (g_str_has_prefix(at, "\u00a0"))
        at++;
      else if (length < WORD_SIZE - 1 && (length || !g_ascii_isspace(*at)))
        cells->cell[k][length++] = *at;
    }
    cells->cell[k][length] = '\0';
    if (*g_strchomp(cells->cell[k])) cells->count = k + 1;
    if (*at && *at != '\n') at++;
  }
}

/* Moves to the next line that holds more than delimiters. */
static bool next_line(cursor *in) {
  while (in->at < in->end) {
    const char first = in->at[strspn(in->at, " \t;,|\"")];
    if (first && first != '\n') return true;
    cursor_skip_line(in);
  }
  return false;
}

/* A row that starts with a spreadsheet's error, such as #N/A, is no comment. */
static bool is_comment(const char *line) {
  line += strspn(line, " \t");
  if (*line != '#') return false;
  const char *after = line + 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ#/0!?");
  const char *next = after + strspn(after, " \t;,|\"");
  return !(g_ascii_isupper(line[1]) || line[1] == '#') || next == after ||
         !(g_ascii_isdigit(*next) || *next == '-');
}

/* The columns with a meaning of their own are known in any case, and as ParaView names them. */
static char *column_name(const char *cell, bool *has_unit) {
  static const char *const known[][2] = {
      {"x", "points_0"},   {"y", "points_1"},   {"z", "points_2"},   {"volume", "vol"},
      {"nx", "normals_0"}, {"ny", "normals_1"}, {"nz", "normals_2"}, {"distance", "wall_distance"}};
  g_autofree char *bare = g_strndup(cell, strcspn(cell, "(["));
  char *name = identifier_from(bare);
  for (size_t k = 0; k < G_N_ELEMENTS(known); k++)
    if (!g_ascii_strcasecmp(name, known[k][0]) || !g_ascii_strcasecmp(name, known[k][1])) {
      *has_unit |= k < 3 && strlen(bare) < strlen(cell);
      g_free(name);
      return g_strdup(known[k][0]);
    }
  return name;
}

int table_column(const table *self, const char *name) {
  guint index;
  return g_ptr_array_find_with_equal_func(self->names, name, g_str_equal, &index) ? (int)index : -1;
}

static int count_numbers(const row *cells) {
  int numbers = 0;
  double value;
  for (int k = 0; k < cells->count; k++) numbers += number_parse(cells->cell[k], &value);
  return numbers;
}

static bool is_header(table *self, const row *cells) {
  g_ptr_array_set_size(self->names, 0);
  self->has_units = false;
  for (int k = 0; k < cells->count; k++)
    g_ptr_array_add(self->names, column_name(cells->cell[k], &self->has_units));
  return table_column(self, "x") >= 0 && table_column(self, "y") >= 0;
}

/* Leaves the cursor after the header, and returns its delimiter; 0 if there is no header. */
static char find_header(table *self, cursor *in, row *cells) {
  const char *start = in->at, *header = NULL;
  char delimiter = 0;
  bool at_data = false;
  for (int line = 0; line < MOST_TITLE_LINES && !at_data && next_line(in);
       line++, cursor_skip_line(in))
    for (const char *d = delimiters; *d && header != in->at && !at_data; d++) {
      split_line(in->at + strspn(in->at, "#%/"), *d, cells);
      at_data = cells->count >= 2 && count_numbers(cells) == cells->count;
      if (is_header(self, cells)) header = in->at, delimiter = *d;
    }
  in->at = header ? header : start;
  if (!header) return 0;
  split_line(in->at + strspn(in->at, "#%/ "), delimiter, cells);
  is_header(self, cells);
  cursor_skip_line(in);
  return delimiter;
}

/* With no header, the columns are x, y, z, volume and then column_5 and so on. */
static char find_first_row(table *self, cursor *in, row *cells) {
  static const char *const names[] = {"x", "y", "z", "volume"};
  const char *above = NULL;
  g_ptr_array_set_size(self->names, 0);
  self->has_units = false;
  for (int line = 0; line < MOST_TITLE_LINES && next_line(in); line++, cursor_skip_line(in)) {
    if (is_comment(in->at)) continue;
    for (const char *d = delimiters; *d; d++) {
      split_line(in->at, *d, cells);
      const int count = cells->count;
      if (count < 2 || count_numbers(cells) < count) continue;
      if (above && (split_line(above, *d, cells), cells->count == count) &&
          (*d != ' ' || count_numbers(cells))) {
        in->at = above;
        return cursor_fail(
            in, "this line is neither numbers nor a header that names the columns x and y");
      }
      for (int k = 0; k < count; k++)
        g_ptr_array_add(self->names,
                        k < 4 ? g_strdup(names[k]) : g_strdup_printf("column_%d", k + 1));
      return *d;
    }
    above = in->at;
  }
  in->has_lines = false;
  return cursor_fail(in, "found no points; give rows of x,y or x,y,z, under a header that names "
                         "them if there are more columns");
}

/* A column that starts with text or with nothing is a label, unless it is one that places a point.
 */
static void drop_labels(table *self, const row *first) {
  static const char *const needed[] = {"x", "y", "z", "volume", NULL};
  double value;
  for (int k = 0; k < (int)self->names->len; k++) {
    char *name = self->names->pdata[k];
    if (!g_strv_contains(needed, name) &&
        (k >= first->count || !number_parse(first->cell[k], &value)))
      *name = '\0';
  }
}

/* `marks` gathers the decimal marks: with both, one might separate thousands. */
static void read_row(table *self, cursor *in, const row *cells, unsigned *marks) {
  if (cells->count > (int)self->names->len)
    cursor_fail(in,
                "this row has %d cells but the table has %u columns; with decimal commas, separate "
                "the cells by semicolons",
                cells->count, self->names->len);
  for (int k = 0; k < (int)self->names->len && !in->failed; k++) {
    const char *name = self->names->pdata[k], *text = k < cells->count ? cells->cell[k] : "";
    double value = 0;
    if (*name && !*text) cursor_fail(in, "this row has no value for the column %s", name);
    if (*name && !(number_parse(text, &value) && fabs(value) < 1e100))
      cursor_fail(in, "'%.40s' in the column %s is not a finite number", text, name);
    if (*name) *marks |= (strchr(text, '.') ? 1 : 0) | (strchr(text, ',') ? 2 : 0);
    if (*marks == 3)
      cursor_fail(in,
                  "'%.40s' makes a mix of decimal points and commas; use one of them, and no "
                  "separator of thousands",
                  text);
    g_array_append_val(self->values, value);
  }
}

static void read_rows(table *self, cursor *in, char delimiter, row *cells) {
  unsigned marks = 0;
  size_t line = 1;
  for (const char *counted = in->start; next_line(in); cursor_skip_line(in)) {
    if (is_comment(in->at)) continue;
    for (; counted < in->at; counted++) line += *counted == '\n';
    split_line(in->at, delimiter, cells);
    if (self->lines->len == 0) drop_labels(self, cells);
    if (self->lines->len == MOST_ITEMS || self->values->len > MOST_NUMBERS)
      cursor_fail(in, "the file is past the limit of %d points or %d numbers", MOST_ITEMS,
                  MOST_NUMBERS);
    if ((self->lines->len & (self->lines->len - 1)) == 0)
      cursor_reserve(in, 32 * (size_t)self->values->len + 400 * (size_t)self->lines->len);
    read_row(self, in, cells, &marks);
    g_array_append_val(self->lines, line);
  }
  if (self->lines->len == 0) cursor_fail(in, "the file has a header but no points");
}

bool table_parse(table *self, const char *name, const char *bytes, size_t length,
                 anisph_error **error) {
  *self = (table){.names = g_ptr_array_new_with_free_func(g_free),
                  .values = numbers_create(),
                  .lines = g_array_new(false, false, sizeof(size_t))};
  g_auto(cursor) in = cursor_over(name, bytes, length, error);
  cursor_decode(&in);
  g_autofree row *cells = g_new(row, 1);
  char delimiter = find_header(self, &in, cells);
  if (!delimiter) delimiter = find_first_row(self, &in, cells);
  if (self->names->len > MOST_FIELDS)
    cursor_fail(&in, "the table has more than the limit of %d columns", MOST_FIELDS);
  for (guint k = 0; k < self->names->len; k++)
    if (*(char *)self->names->pdata[k] && table_column(self, self->names->pdata[k]) != (int)k) {
      in.at = MAX(in.at - 1, in.start);
      cursor_fail(&in, "two columns are named %s; rename one", (char *)self->names->pdata[k]);
    }
  read_rows(self, &in, delimiter, cells);
  return !in.failed;
}

void table_free(table *self) {
  if (!self->names) return;
  g_ptr_array_unref(self->names);
  g_array_unref(self->values);
  g_array_unref(self->lines);
}
