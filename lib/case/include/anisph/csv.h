/* Tables of numbers, as spreadsheets, loggers and scripts save them.
 *
 * Cells are parted by commas, semicolons, tabs, bars or spaces, and may be quoted, with line breaks
 * inside. Any encoding, decimal commas, titles, `#` comments, empty rows, and a row of units under
 * the header are understood. A cell that is no number is a fault only for one who asks for its
 * column, so labels, dates and notes do no harm. */
#ifndef ANISPH_CSV_H
#define ANISPH_CSV_H

#include <anisph/error.h>

ANISPH_BEGIN

/* Read only. */
typedef struct {
  const char *name;     /* as in the header, less its unit; "" if there is none */
  const char *unit;     /* from "NAME [UNIT]", "NAME (UNIT)" or the row of units; else NULL */
  const double *values; /* one for each row; NAN where the cell is no finite number */
  size_t numbers;       /* how many are finite */
  size_t words;         /* how many cells hold text, other than a mark of a gap such as "N/A" */
} anisph_csv_column;

/* Read only. There are at least one row and one column. */
typedef struct {
  size_t rows, column_count;
  const anisph_csv_column *const *columns;
  const size_t *lines;   /* where each row starts in the file, from 1 */
  size_t header_line;    /* 0 if there is no header */
  bool header_uncertain; /* it is a comment or a line of words, which may as well be a title */
} anisph_csv;

/* `wanted` is NULL, or a list of names that ends with NULL. A line that has them all, in any case,
 * is the header. Without one, the header is the line of text that stands above the numbers. */
ANISPH_API anisph_csv *anisph_csv_read(const char *path, const char *const *wanted,
                                       anisph_error **error);
/* The same from memory. `name` is for messages. */
ANISPH_API anisph_csv *anisph_csv_parse(const char *name, const char *bytes, size_t length,
                                        const char *const *wanted, anisph_error **error);
ANISPH_API void anisph_csv_free(anisph_csv *table);

/* Finds the column of a name, with or without its unit, and in another case if need be. The error
 * lists the names that there are, or says that two columns have this one. */
ANISPH_API bool anisph_csv_find(const anisph_csv *table, const char *name, size_t *column,
                                anisph_error **error);
/* The values of a column if all are finite numbers. Otherwise NULL, and the error gives the file,
 * the line and the cause. */
ANISPH_API const double *anisph_csv_numbers(const anisph_csv *table, size_t column,
                                            anisph_error **error);

ANISPH_END

#endif
