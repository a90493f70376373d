/* Splits the lines of a CSV text into cells (RFC 4180, with any delimiter), and reads a cell. */
#include "case/csv_record.h"

#include <anisph/text.h>

#include <math.h>
#include <string.h>

/* Larger numbers are the fill values of some programs, and their squares would overflow. */
static const double LARGEST_NUMBER = 1e100;

static bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

static bool ends_cell(char letter, char delimiter) {
  return !letter || letter == '\n' || letter == delimiter || (delimiter == ' ' && letter == '\t');
}

/* The quote that closes the one at `open`. NULL for a stray one, which must not swallow lines. */
static const char *closing_quote(const char *open, char delimiter) {
  const char *close = strchr(open + 1, '"');
  while (close && close[1] == '"') close = strchr(close + 2, '"');
  if (!close || !memchr(open, '\n', (size_t)(close - open))) return close;
  const char *after = close + 1;
  while (is_blank(*after) && !ends_cell(*after, delimiter)) after++;
  return ends_cell(*after, delimiter) ? close : NULL;
}

/* The bytes of a space that does not break, which parts thousands or pads a cell; else 0. */
static int hard_space_length(const char *at) {
  if ((unsigned char)*at < 0x80) return 0;
  if (g_str_has_prefix(at, "\u00a0")) return 2;
  return g_str_has_prefix(at, "\u202f") || g_str_has_prefix(at, "\u2009") ? 3 : 0;
}

/* Takes the separators of thousands out of a number in which they cannot be anything else: there
 * are two of them, or a decimal mark follows, or they are apostrophes. */
static void drop_thousands(char cell[CSV_CELL_SIZE]) {
  static const char digits[] = "0123456789";
  char *first = cell + (*cell == '-' || *cell == '+');
  const size_t leading = strspn(first, digits);
  const char separator = first[leading], *rest = first + leading;
  if (leading < 1 || leading > 3 || *first == '0' || !separator || !strchr(".,'", separator))
    return;
  int groups = 0;
  while (*rest == separator && strspn(rest + 1, digits) == 3) rest += 4, groups++;
  const bool has_decimals =
      *rest != separator && (*rest == '.' || *rest == ',') && !rest[1 + strspn(rest + 1, digits)];
  if (!groups || (*rest && !has_decimals) || (groups == 1 && !has_decimals && separator != '\''))
    return;
  char *out = cell;
  for (const char *in = cell; *in; in++)
    if (*in != separator) *out++ = *in;
  *out = '\0';
}

/* Returns the delimiter or the line end that follows the cell. */
static const char *split_cell(const char *at, char delimiter, char cell[CSV_CELL_SIZE]) {
  size_t length = 0;
  while (is_blank(*at) && (delimiter == ' ' || *at != delimiter)) at++;
  if (at[0] == '=' && at[1] == '"') at++; /* how spreadsheets keep a number as it was typed */
  const char *close = *at == '"' ? closing_quote(at, delimiter) : NULL;
  if (close) at++;
  for (; close || !ends_cell(*at, delimiter); at++) {
    if (at == close) {
      close = NULL;
    } else if (hard_space_length(at)) {
      at += hard_space_length(at) - 1;
    } else {
      at += close && *at == '"';
      const bool space = g_ascii_isspace(*at);
      if (length < CSV_CELL_SIZE - 1 && (length || !space))
        cell[length++] = (char)(space ? ' ' : *at);
    }
  }
  while (length && cell[length - 1] == ' ') length--;
  cell[length] = '\0';
  drop_thousands(cell);
  return at;
}

const char *csv_split(const char *at, char delimiter, csv_record *record) {
  record->count = 0;
  for (int k = 0;; k = MIN(k + 1, CSV_MOST_COLUMNS), at++) {
    at = split_cell(at, delimiter, record->cell[k]);
    if (*record->cell[k]) record->count = k + 1;
    record->places = k + 1;
    if (!*at || *at == '\n') return at + (*at == '\n');
  }
}

const char *csv_next_line(const char *at) {
  at = strchrnul(at, '\n');
  return at + (*at == '\n');
}

const char *csv_skip_empty_lines(const char *at) {
  for (;;) {
    const char *first = at + strspn(at, " \t;,|\"");
    if (*first != '\n') return *first ? at : first;
    at = first + 1;
  }
}

/* A row that starts with a spreadsheet's error, such as #N/A, is no comment. */
bool csv_is_comment(const char *line) {
  while (is_blank(*line)) line++;
  if (*line != '#') return false;
  const char *after = line + 1 + strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ#/0!?");
  const char *next = after + strspn(after, " \t;,|\"");
  return !(g_ascii_isupper(line[1]) || line[1] == '#') || next == after ||
         !(g_ascii_isdigit(*next) || *next == '-');
}

csv_cell_kind csv_classify(const char *cell, double *value) {
  static const char *const gaps[] = {"", "-", "--", "?", "na", "n/a", "n.a.", "null", "none"};
  const bool parsed = anisph_number_parse(cell, value);
  if (parsed && fabs(*value) < LARGEST_NUMBER) return CSV_NUMBER;
  *value = NAN;
  if (parsed || (cell[0] == '#' && (g_ascii_isupper(cell[1]) || cell[1] == '#'))) return CSV_GAP;
  for (size_t k = 0; k < G_N_ELEMENTS(gaps); k++)
    if (!g_ascii_strcasecmp(cell, gaps[k])) return CSV_GAP;
  return CSV_WORD;
}

char *csv_heading(const char *cell, char **unit) {
  g_autofree char *valid = g_utf8_make_valid(cell, -1);
  char *open = valid + strcspn(valid, "([");
  char *close = *open ? strrchr(open, *open == '(' ? ')' : ']') : NULL;
  *unit = NULL;
  if (close && close > open + 1)
    *unit = g_strstrip(g_strndup(open + 1, (size_t)(close - open - 1)));
  if (close) *open = '\0';
  return g_strstrip(g_steal_pointer(&valid));
}
