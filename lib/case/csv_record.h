/* The records of a CSV text, and where in it the header, the units and the numbers are. */
#ifndef ANISPH_CASE_CSV_RECORD_H
#define ANISPH_CASE_CSV_RECORD_H

#include <anisph/base.h>

#include <glib.h>

enum { CSV_MOST_COLUMNS = 1024, CSV_CELL_SIZE = 128 };

/* One line, or several where a quoted cell holds line breaks. */
typedef struct {
  int count;  /* up to the last cell that is not empty; one too many if the line has more */
  int places; /* the same with the empty cells at its end */
  char cell[CSV_MOST_COLUMNS + 1][CSV_CELL_SIZE]; /* trimmed, and cut short if need be */
} csv_record;

/* Splits the record at `at`, and returns the start of the next. A space as the delimiter stands for
 * any run of white space. */
const char *csv_split(const char *at, char delimiter, csv_record *record);
const char *csv_next_line(const char *at);
/* The first line from `at` on that holds more than delimiters, or the end of the text. */
const char *csv_skip_empty_lines(const char *at);
bool csv_is_comment(const char *line);

typedef enum { CSV_NUMBER, CSV_GAP, CSV_WORD } csv_cell_kind;
/* A gap is an empty cell, a number that is not finite, or a mark such as "N/A" or "#DIV/0!". */
csv_cell_kind csv_classify(const char *cell, double *value);
/* Parts a cell of the header into its name, which it returns, and its unit. Free both. */
char *csv_heading(const char *cell, char **unit);

typedef struct {
  char delimiter, header_delimiter;
  const char *header, *units; /* NULL if there is none; the header starts after any comment sign */
  const char *data;
  bool header_uncertain;
} csv_layout;

/* `record` is scratch space. */
csv_layout csv_find_layout(const char *text, const char *const *wanted, csv_record *record);

#endif
