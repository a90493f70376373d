/* Reading words and numbers from text or binary data. The first fault sets the error; from then on
 * the cursor is at the end, and every number reads as 0. */
#ifndef SHAPES_CURSOR_H
#define SHAPES_CURSOR_H

#include <anisph/error.h>
#include <anisph/text.h>

#include <glib.h>

enum {
  MOST_FILE_BYTES = 1 << 30,
  MOST_ITEMS = 20000000,    /* points, or cells */
  MOST_NUMBERS = 200000000, /* in one array */
  MOST_FIELDS = 1024,
  MOST_COMPONENTS = 64,
  MOST_PARTS = 16384,
  MOST_POLYGON_CORNERS = 1024,
  WORD_SIZE = 128,
};

/* A few bytes can ask for a grid of any size, which a fuzzer would wait for. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
enum { MOST_GRID_POINTS = 1000 };
#else
enum { MOST_GRID_POINTS = MOST_ITEMS };
#endif

/* A kind, plus the size in bytes. */
typedef enum {
  SCALAR_NONE,
  SCALAR_BIT, /* eight to a byte, the highest first */
  SCALAR_SIGNED = 16,
  SCALAR_UNSIGNED = 32,
  SCALAR_REAL = 48,
  SCALAR_INT = SCALAR_SIGNED + 4,
  SCALAR_FLOAT = SCALAR_REAL + 4,
  SCALAR_DOUBLE = SCALAR_REAL + 8
} scalar_type;

static inline int scalar_size(scalar_type type) { return (int)type % SCALAR_SIGNED; }

typedef struct {
  const char *name;
  const char *start, *at, *end; /* a NUL follows */
  anisph_error **error;
  char *decoded; /* owned */
  bool binary, big_endian, failed;
  bool has_lines; /* messages can name a line of the file */
} cursor;

cursor cursor_over(const char *name, const char *bytes, size_t length, anisph_error **error);
void cursor_free(cursor *in);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(cursor, cursor_free)
/* Takes the rest as text, in any encoding. */
void cursor_decode(cursor *in);
/* Whether the first bytes hold `text`. */
bool cursor_header_has(const cursor *in, const char *text);
bool cursor_fail(cursor *in, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Skips white space; false at the end. */
bool cursor_more(cursor *in);
/* Skips white space within the line; false at its end or at a comment. */
bool cursor_more_on_line(cursor *in);
/* Each returns `text`, cut short if need be. The second gives the rest of the line, trimmed. */
char *cursor_word(cursor *in, char text[WORD_SIZE]);
char *cursor_line(cursor *in, char text[WORD_SIZE]);
void cursor_skip_line(cursor *in);
/* Takes the next word if it is `word`, in any case. */
bool cursor_accept(cursor *in, const char *word);
bool cursor_expect(cursor *in, const char *word);

/* By its name in PLY or VTK. */
scalar_type cursor_type(cursor *in, const char *name);
/* In binary data, a value of `type`; with SCALAR_NONE, or in text, a word. */
double cursor_number(cursor *in, scalar_type type);
/* The same for a whole number from 0 to `most`. */
size_t cursor_count(cursor *in, scalar_type type, size_t most, const char *what);
/* The same for a count of things that must fit into the rest of the file. */
size_t cursor_claim(cursor *in, scalar_type type, size_t most, const char *what);
/* Appends numbers to an array of doubles. */
void cursor_numbers(cursor *in, scalar_type type, size_t count, GArray *values);
/* GLib aborts when memory runs out, so large needs are tried first. */
bool cursor_reserve(cursor *in, size_t bytes);
GArray *numbers_create(void);

#endif
