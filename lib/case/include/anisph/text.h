/* Text files as people save them, and numbers that do not depend on the locale. */
#ifndef ANISPH_TEXT_H
#define ANISPH_TEXT_H

#include <anisph/base.h>

ANISPH_BEGIN

/* The bytes of a regular file of at most `limit` bytes, with a NUL after them. Free with
 * anisph_free. */
ANISPH_API char *anisph_file_read(const char *path, size_t limit, size_t *length,
                                  anisph_error **error);
/* Turns UTF-8, UTF-16 or Windows-1252 bytes, with any byte-order mark and line ends, into UTF-8
 * with "\n". `name` is for messages. Free with anisph_free. */
ANISPH_API char *anisph_text_decode(const char *bytes, size_t length, const char *name,
                                    anisph_error **error);

/* Reads a whole word as a number, with a decimal point or comma, and an exponent after E or D. */
ANISPH_API bool anisph_number_parse(const char *word, double *value);
enum { ANISPH_NUMBER_TEXT_SIZE = 32 };
/* Writes the shortest text that reads back as `value`, and returns `text`. */
ANISPH_API const char *anisph_number_format(double value, char text[ANISPH_NUMBER_TEXT_SIZE]);
/* `text` as one CSV cell that a spreadsheet will not run as a formula. Free with anisph_free. */
ANISPH_API char *anisph_csv_quote(const char *text);

ANISPH_END

#endif
