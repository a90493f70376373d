/* Words and numbers from the text or the bytes of a file. */
#include "cursor.h"

#include <math.h>
#include <string.h>

cursor cursor_over(const char *name, const char *bytes, size_t length, anisph_error **error) {
  return (cursor){.name = name, .start = bytes, .at = bytes, .end = bytes + length, .error = error};
}

void cursor_free(cursor *in) { anisph_free(in->decoded); }

void cursor_decode(cursor *in) {
  in->decoded = anisph_text_decode(in->at, (size_t)(in->end - in->at), in->name, in->error);
  in->failed = !in->decoded;
  in->start = in->at = in->decoded ? in->decoded : "";
  in->end = in->at + strlen(in->at);
  in->has_lines = true;
}

bool cursor_header_has(const cursor *in, const char *text) {
  enum { HEADER_BYTES = 2048 };
  return memmem(in->start, MIN(in->end - in->start, HEADER_BYTES), text, strlen(text)) != NULL;
}

bool cursor_fail(cursor *in, const char *format, ...) {
  if (in->failed) return false;
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *raw = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *message = g_utf8_make_valid(raw, -1);
  for (char *c = message; *c; c++)
    if (g_ascii_iscntrl(*c)) *c = '?';
  size_t line = in->has_lines;
  for (const char *c = in->start; c < in->at && line; c++) line += *c == '\n';
  in->failed = true;
  in->at = in->end;
  anisph_error_set(in->error, ANISPH_ERROR_INPUT, "%s", message);
  return anisph_error_place(in->error, in->name, line, 0);
}

bool cursor_more(cursor *in) {
  while (in->at < in->end && g_ascii_isspace(*in->at)) in->at++;
  return in->at < in->end && !in->failed;
}

bool cursor_more_on_line(cursor *in) {
  while (in->at < in->end && *in->at != '\n' && g_ascii_isspace(*in->at)) in->at++;
  return in->at < in->end && *in->at != '\n' && *in->at != '#';
}

static char *copy_text(char text[WORD_SIZE], const char *from, const char *to) {
  const size_t length = MIN(to - from, WORD_SIZE - 1);
  memcpy(text, from, length);
  text[length] = '\0';
  return text;
}

char *cursor_word(cursor *in, char text[WORD_SIZE]) {
  cursor_more(in);
  const char *from = in->at;
  while (in->at < in->end && !g_ascii_isspace(*in->at)) in->at++;
  return copy_text(text, from, in->at);
}

void cursor_skip_line(cursor *in) {
  const char *end = memchr(in->at, '\n', (size_t)(in->end - in->at));
  in->at = end ? end + 1 : in->end;
}

char *cursor_line(cursor *in, char text[WORD_SIZE]) {
  const char *from = in->at;
  cursor_skip_line(in);
  return g_strstrip(copy_text(text, from, in->at));
}

bool cursor_accept(cursor *in, const char *word) {
  const size_t length = strlen(word);
  const char *before = in->at;
  const bool found = cursor_more(in) && (size_t)(in->end - in->at) >= length &&
                     g_ascii_strncasecmp(in->at, word, length) == 0 &&
                     (in->at + length == in->end || g_ascii_isspace(in->at[length]));
  in->at = found ? in->at + length : before;
  return found;
}

static bool fail_on_word(cursor *in, const char *word, const char *wanted) {
  if (!*word && in->at == in->end)
    return cursor_fail(in, "the file ends where %s should come; it may be cut short", wanted);
  return cursor_fail(in, "found '%.40s' where %s should come", word, wanted);
}

bool cursor_expect(cursor *in, const char *word) {
  char found[WORD_SIZE];
  return cursor_accept(in, word) || fail_on_word(in, cursor_word(in, found), word);
}

scalar_type cursor_type(cursor *in, const char *name) {
  static const struct {
    const char *names;
    int type;
  } types[] = {
      {" char signed_char int8 vtktypeint8 ", SCALAR_SIGNED + 1},
      {" uchar unsigned_char uint8 vtktypeuint8 ", SCALAR_UNSIGNED + 1},
      {" short int16 vtktypeint16 ", SCALAR_SIGNED + 2},
      {" ushort unsigned_short uint16 vtktypeuint16 ", SCALAR_UNSIGNED + 2},
      {" int int32 vtktypeint32 vtkidtype ", SCALAR_INT},
      {" uint unsigned_int uint32 vtktypeuint32 ", SCALAR_UNSIGNED + 4},
      {" long int64 vtktypeint64 ", SCALAR_SIGNED + 8},
      {" unsigned_long uint64 vtktypeuint64 ", SCALAR_UNSIGNED + 8},
      {" bit ", SCALAR_BIT},
      {" float float32 ", SCALAR_FLOAT},
      {" double float64 ", SCALAR_DOUBLE},
  };
  g_autofree char *lower = g_ascii_strdown(name, -1);
  g_autofree char *spaced = g_strconcat(" ", lower, " ", NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(types); k++)
    if (strstr(types[k].names, spaced)) return (scalar_type)types[k].type;
  fail_on_word(in, name, "a type of number, such as float,");
  return SCALAR_DOUBLE;
}

static double binary_number(cursor *in, scalar_type type) {
  const int size = scalar_size(type), kind = (int)type - size;
  if (in->end - in->at < size) return fail_on_word(in, (in->at = in->end, ""), "more numbers");
  union {
    uint64_t bits;
    double value;
  } wide = {0};
  for (int k = 0; k < size; k++)
    wide.bits = wide.bits << 8 | (uint8_t)in->at[in->big_endian ? k : size - 1 - k];
  in->at += size;
  const union {
    uint32_t bits;
    float value;
  } narrow = {(uint32_t)wide.bits};
  if (kind == SCALAR_REAL) return size == 4 ? narrow.value : wide.value;
  if (kind == SCALAR_UNSIGNED) return (double)wide.bits;
  const uint64_t sign = size ? (uint64_t)1 << (8 * size - 1) : 0;
  return (double)(int64_t)((wide.bits ^ sign) - sign);
}

double cursor_number(cursor *in, scalar_type type) {
  if (in->binary && type != SCALAR_NONE) return binary_number(in, type);
  char word[WORD_SIZE];
  double value;
  return anisph_number_parse(cursor_word(in, word), &value) ? value
                                                            : fail_on_word(in, word, "a number");
}

size_t cursor_count(cursor *in, scalar_type type, size_t most, const char *what) {
  const double value = cursor_number(in, type);
  if (value >= 0 && value <= (double)most && value == floor(value)) return (size_t)value;
  char text[ANISPH_NUMBER_TEXT_SIZE];
  return cursor_fail(in, "the file claims %s %s, but the limit is a whole number from 0 to %zu",
                     anisph_number_format(value, text), what, most);
}

size_t cursor_claim(cursor *in, scalar_type type, size_t most, const char *what) {
  const size_t count = cursor_count(in, type, most, what);
  if (count <= (size_t)(in->end - in->at)) return count;
  return cursor_fail(in,
                     "the file claims %zu %s, but is too short to hold them; it may be cut short",
                     count, what);
}

bool cursor_reserve(cursor *in, size_t bytes) {
  enum { ALWAYS_THERE = 1 << 24 };
  g_autofree void *trial = bytes > ALWAYS_THERE ? g_try_malloc(bytes) : NULL;
  return bytes <= ALWAYS_THERE || trial ||
         cursor_fail(in, "reading this file takes %zu MB, more than memory holds", bytes >> 20);
}

void cursor_numbers(cursor *in, scalar_type type, size_t count, GArray *values) {
  const bool packed = in->binary && type == SCALAR_BIT;
  const size_t least_bytes = packed ? (count + 7) / 8 : count;
  if (least_bytes > (size_t)(in->end - in->at) || values->len + count > MOST_NUMBERS)
    cursor_fail(in,
                "the file claims an array of %zu numbers, but is too short to hold them or past "
                "the limit of %d",
                count, MOST_NUMBERS);
  else
    cursor_reserve(in, 2 * sizeof(double) * (values->len + count));
  if (in->failed) return;
  const guint first = values->len;
  double *next = &g_array_index(g_array_set_size(values, first + (guint)count), double, first);
  for (size_t k = 0; k < count && !in->failed; k++)
    next[k] = packed ? (uint8_t)in->at[k / 8] >> (7 - k % 8) & 1 : cursor_number(in, type);
  if (packed) in->at += least_bytes;
}

GArray *numbers_create(void) { return g_array_sized_new(false, true, sizeof(double), 4); }
