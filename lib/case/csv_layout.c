/* Finds the delimiter, the header, the row of units and the first row of numbers of a CSV text.
 *
 * The delimiter is the one that leaves the most digits in cells that are numbers. The columns that
 * hold numbers further down then tell the rows of data from the lines of text above them. */
#include "case/csv_record.h"

#include <string.h>

/* Titles and notes may fill nearly this many lines above the numbers. */
enum { SAMPLED_LINES = 200 };
/* In the order of trust. */
static const char delimiters[] = ";\t,| ";

/* The first records of the text, which are not empty. */
typedef struct {
  csv_record *record;
  char delimiter;
  int count;
  const char *start[SAMPLED_LINES];
  bool numeric[CSV_MOST_COLUMNS + 1]; /* by column */
  int numeric_count;
} sample;

static csv_cell_kind kind_at(const csv_record *record, int column) {
  double value;
  return column < record->count ? csv_classify(record->cell[column], &value) : CSV_GAP;
}

/* The text of a comment that may hold the header, as NumPy, COMSOL and others write it; or NULL. */
static const char *commented_text(const char *line) {
  line += strspn(line, " \t");
  if (!csv_is_comment(line) && *line != '%' && !g_str_has_prefix(line, "//")) return NULL;
  line += strspn(line, "#%/");
  return line + strspn(line, " ");
}

/* Returns the count of digits in the cells that are numbers, on lines that it splits. */
static size_t take_sample(sample *self, const char *text, char delimiter) {
  size_t digits = 0;
  self->delimiter = delimiter, self->count = 0;
  for (const char *at = csv_skip_empty_lines(text); *at && self->count < SAMPLED_LINES;
       at = csv_skip_empty_lines(at)) {
    self->start[self->count++] = at;
    if (commented_text(at)) {
      at = csv_next_line(at);
      continue;
    }
    at = csv_split(at, delimiter, self->record);
    for (int k = 0; k < self->record->count && self->record->count > 1; k++)
      if (kind_at(self->record, k) == CSV_NUMBER)
        for (const char *c = self->record->cell[k]; *c; c++) digits += g_ascii_isdigit(*c);
  }
  return digits;
}

static void choose_delimiter(sample *self, const char *text) {
  char best = delimiters[0];
  size_t most = 0;
  for (const char *d = delimiters; *d; d++) {
    const size_t digits = take_sample(self, text, *d);
    /* Spaces also part the words and numbers of a label, so they must win clearly. */
    if (digits > (*d == ' ' ? most + most / 2 : most)) best = *d, most = digits;
  }
  take_sample(self, text, best);
}

/* Those that hold a number in most of the later half of the rows that have any. */
static void find_numeric_columns(sample *self) {
  int numbers[CSV_MOST_COLUMNS + 1] = {0}, rows = 0;
  for (int line = self->count - 1; line >= 0 && (!rows || line >= self->count / 2); line--) {
    if (commented_text(self->start[line])) continue;
    csv_split(self->start[line], self->delimiter, self->record);
    bool has_number = false;
    for (int k = 0; k < self->record->count; k++)
      if (kind_at(self->record, k) == CSV_NUMBER) numbers[k]++, has_number = true;
    if (!has_number && rows > 0) break;
    rows += has_number;
  }
  for (int k = 0; k <= CSV_MOST_COLUMNS; k++)
    self->numeric_count += self->numeric[k] = 2 * numbers[k] > rows;
}

/* What a record holds in the numeric columns. */
typedef struct {
  int cells[CSV_WORD + 1]; /* by kind */
  int leading_numbers;     /* in the first two of them */
} census;

static census take_census(const sample *self, const char *line) {
  census found = {0};
  csv_split(line, self->delimiter, self->record);
  for (int k = 0, seen = 0; seen < self->numeric_count; k++) {
    if (!self->numeric[k]) continue;
    const csv_cell_kind kind = kind_at(self->record, k);
    found.cells[kind]++;
    found.leading_numbers += seen++ < 2 && kind == CSV_NUMBER;
  }
  return found;
}

/* The first sampled line that is beyond doubt a row of data; `count` if there is none. */
static int first_sure_row(const sample *self) {
  for (int line = 0; line < self->count; line++) {
    if (commented_text(self->start[line])) continue;
    const census found = take_census(self, self->start[line]);
    if (!found.cells[CSV_WORD] && found.cells[CSV_NUMBER] > found.cells[CSV_GAP]) return line;
  }
  return self->count;
}

/* Whether a cell is in brackets, says "no unit", or starts with the symbol of a common one. A lone
 * t or T is left out, as these name time and temperature far more often than tonne and tesla. */
static bool looks_like_unit(const char *cell) {
  return g_regex_match_simple(
      "^([\\[(].*[\\])]$|[-1%]?$|1 ?/|°|\u2103|([pnuµμmcdhkMG]?(m|s|g|K|Pa|N|Nm|J|W|Wh|V|A|L|l|mol|"
      "Hz|bar|S|M|C|F|Ohm|Ω)|min|hr?|d|yr|a|mmHg|psi|in|ft|lbf?|rad|rpm|ppm|(?i)(deg|sec|minute|"
      "hour|day|year|met(re|er)|millimet|kelvin|celsius|pascal|newton|volt|watt)[a-z]*)"
      "($|[-/*^ .·²³0-9]))",
      cell, 0, 0);
}

/* The first numeric column, and half of all, must have a unit. */
static bool is_row_of_units(const sample *self, const char *line) {
  const census found = take_census(self, line);
  int units = 0, seen = 0, ones = 0, dashes = 0;
  for (int k = 0; k < self->record->count; k++) {
    if (!self->numeric[k]) continue;
    g_autofree char *cell = g_utf8_make_valid(self->record->cell[k], -1);
    const bool unit = looks_like_unit(cell);
    if (seen++ == 0 && !unit) return false;
    units += unit, ones += g_str_equal(cell, "1"), dashes += g_str_equal(cell, "-");
  }
  return (found.cells[CSV_WORD] || dashes == self->numeric_count) && seen &&
         found.cells[CSV_NUMBER] == ones && 2 * units >= seen;
}

static bool has_names(csv_record *record, const char *line, char delimiter,
                      const char *const *wanted) {
  csv_split(line, delimiter, record);
  for (; *wanted; wanted++) {
    bool found = false;
    for (int k = 0; k < record->count && !found; k++) {
      g_autofree char *unit = NULL, *name = csv_heading(record->cell[k], &unit);
      found = !g_ascii_strcasecmp(name, *wanted) || !g_ascii_strcasecmp(record->cell[k], *wanted);
    }
    if (!found) return false;
  }
  return true;
}

/* The last line above `end` that has the wanted names, or else the first below; -1 if none has. */
static int find_named_header(const sample *self, int end, const char *const *wanted,
                             csv_layout *layout) {
  const char trials[] = {self->delimiter, ';', '\t', ',', '|', ' ', '\0'};
  for (int k = 0; k < self->count && wanted && *wanted; k++) {
    const int line = k < end ? end - 1 - k : k;
    const char *comment = commented_text(self->start[line]);
    for (const char *d = trials; *d; d++) {
      if (!has_names(self->record, comment ? comment : self->start[line], *d, wanted)) continue;
      layout->header = comment ? comment : self->start[line];
      layout->header_delimiter = *d;
      return line;
    }
  }
  return -1;
}

/* A header names the numeric columns, but perhaps an index, and does not start with numbers. */
static bool may_be_header(const sample *self, const char *line) {
  const census found = take_census(self, line);
  return !found.leading_numbers && found.cells[CSV_WORD] >= MIN(2, self->numeric_count) &&
         found.cells[CSV_WORD] + found.cells[CSV_NUMBER] >= self->numeric_count - 1;
}

/* The nearest line above `end` that may be a header, and is not the units of another; or -1. */
static int find_plain_header(const sample *self, int end, bool commented) {
  int found = -1;
  for (int line = end - 1; line >= 0 && self->numeric_count; line--) {
    const char *comment = commented_text(self->start[line]);
    const char *text = comment ? comment : self->start[line];
    if (commented != (comment != NULL)) continue;
    if (may_be_header(self, text)) {
      if (found >= 0 || !is_row_of_units(self, text)) return line;
      found = line;
    } else if (found >= 0) {
      break;
    }
  }
  return found;
}

/* Words right above rows with more cells: the header of decimal commas between commas. It must not
 * pass for a title, or each number would be read as two. */
static bool is_narrow_header(const sample *self, int line) {
  if (line < 0 || self->delimiter != ',' || commented_text(self->start[line])) return false;
  const census found = take_census(self, self->start[line]);
  return !found.cells[CSV_NUMBER] && found.cells[CSV_WORD] >= 2;
}

/* With no header, a line above the first sure row that has one of its numbers is a faulty row. */
static int first_row_without_header(const sample *self, int sure) {
  int first = sure;
  for (int line = sure - 1; line >= 0; line--) {
    if (commented_text(self->start[line])) continue;
    const census found = take_census(self, self->start[line]);
    const bool is_sentence = self->delimiter == ' ' && found.cells[CSV_WORD] > 1;
    if (!found.cells[CSV_NUMBER] || is_sentence) break;
    first = line;
  }
  return first;
}

csv_layout csv_find_layout(const char *text, const char *const *wanted, csv_record *record) {
  sample lines = {.record = record};
  choose_delimiter(&lines, text);
  find_numeric_columns(&lines);
  const int sure = first_sure_row(&lines);
  csv_layout layout = {.delimiter = lines.delimiter, .header_delimiter = lines.delimiter};
  int header = find_named_header(&lines, sure, wanted, &layout);
  if (header >= 0 && !commented_text(lines.start[header]))
    layout.delimiter = lines.delimiter = layout.header_delimiter;
  for (int commented = 0; commented < 2 && header < 0; commented++) {
    if ((header = find_plain_header(&lines, sure, commented)) < 0) continue;
    layout.header = commented ? commented_text(lines.start[header]) : lines.start[header];
    layout.header_uncertain = commented || lines.delimiter == ' ';
  }
  if (header < 0 && !(wanted && *wanted) && is_narrow_header(&lines, sure - 1))
    layout.header = lines.start[header = sure - 1];
  int first = header >= 0 ? header + 1 : first_row_without_header(&lines, sure);
  for (; header >= 0 && first < lines.count; first++) {
    const char *comment = commented_text(lines.start[first]);
    const char *line = comment ? comment : lines.start[first];
    if (first == header + 1 && is_row_of_units(&lines, line))
      layout.units = line;
    else if (!comment)
      break;
  }
  layout.data = first < lines.count ? lines.start[first] : text + strlen(text);
  return layout;
}
