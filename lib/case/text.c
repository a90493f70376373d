/* Files in the encodings that people save them in, and numbers in the C locale. */
#include <anisph/error.h>
#include <anisph/text.h>
#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char *read_open_file(int file, const char *path, size_t limit, size_t *length,
                            anisph_error **error) {
  struct stat about;
  if (fstat(file, &about) || !S_ISREG(about.st_mode)) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "cannot read '%s': it is a %s, not a regular file",
                     path, g_file_test(path, G_FILE_TEST_IS_DIR) ? "folder" : "device or pipe");
    return NULL;
  }
  size_t size = about.st_size, done = 0;
  if (size > limit) {
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "'%s' is too large: %zu bytes, and the limit is %zu", path, size, limit);
    return NULL;
  }
  g_autofree char *bytes = g_try_malloc(size + 1);
  ssize_t count = 1;
  while (bytes && done < size && count > 0) {
    count = read(file, bytes + done, size - done);
    if (count > 0) done += count;
    if (count < 0 && errno == EINTR) count = 1;
  }
  if (!bytes || count < 0) {
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot read '%s': %s", path,
                     g_strerror(bytes ? errno : ENOMEM));
    return NULL;
  }
  bytes[done] = 0;
  if (length) *length = done;
  return g_steal_pointer(&bytes);
}

char *anisph_file_read(const char *path, size_t limit, size_t *length, anisph_error **error) {
  /* Without O_NONBLOCK a named pipe would wait for a writer. */
  int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "cannot read '%s': %s", path, g_strerror(errno));
    return NULL;
  }
  char *bytes = read_open_file(file, path, limit, length, error);
  close(file);
  return bytes;
}

/* Known by the byte-order mark, or else by the zeros beside the first ASCII characters. */
static const char *wide_encoding(const char *bytes, size_t length) {
  if (length < 2) return NULL;
  if (length >= 4 && !memcmp(bytes, "\xff\xfe\0\0", 4)) return "UTF-32LE";
  if (length >= 4 && !memcmp(bytes, "\0\0\xfe\xff", 4)) return "UTF-32BE";
  if (!memcmp(bytes, "\xff\xfe", 2)) return "UTF-16LE";
  if (!memcmp(bytes, "\xfe\xff", 2)) return "UTF-16BE";
  if (length >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return "UTF-16LE";
  if (length >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return "UTF-16BE";
  return NULL;
}

/* Keeps what is UTF-8 and reads any other byte as Windows-1252: pasted files hold both. */
static char *from_narrow(const char *bytes, size_t *length) {
  const char *end = bytes + *length, *stop;
  bool valid = g_utf8_validate_len(bytes, *length, NULL);
  char *text = g_try_malloc((valid ? 1 : 3) * *length + 1), *out = text;
  if (!text) return NULL;
  gunichar known[256] = {0};
  while (bytes < end) {
    stop = end;
    if (!valid) g_utf8_validate_len(bytes, end - bytes, &stop);
    out = mempcpy(out, bytes, stop - bytes);
    if (stop == end) break;
    gunichar *letter = &known[(unsigned char)*stop];
    if (!*letter) {
      g_autofree char *one = g_convert(stop, 1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
      *letter = one ? g_utf8_get_char(one) : 0xFFFD;
    }
    out += g_unichar_to_utf8(*letter, out);
    bytes = stop + 1;
  }
  *out = 0;
  *length = out - text;
  return text;
}

char *anisph_text_decode(const char *bytes, size_t length, const char *name, anisph_error **error) {
  const char *wide = wide_encoding(bytes, length);
  g_autofree char *text = NULL;
  if (wide) {
    size_t used = 0, size = length;
    text = g_convert(bytes, size, "UTF-8", wide, &used, &length, NULL);
    if (used != size || (text && strlen(text) != length)) g_clear_pointer(&text, g_free);
  } else if (!memchr(bytes, 0, length) && !(text = from_narrow(bytes, &length))) {
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "there is not enough memory to read '%s'", name);
    return NULL;
  }
  if (!text) {
    anisph_error_set(error, ANISPH_ERROR_INPUT,
                     "this is not a text file, or it is damaged; save it as UTF-8 text");
    anisph_error_place(error, name, 0, 0);
    return NULL;
  }
  const char *in = text, *end = text + length;
  while (g_str_has_prefix(in, "\xef\xbb\xbf")) in += 3;
  char *out = text;
  for (; in < end; in++)
    if (*in != '\r' || in[1] != '\n') *out++ = *in == '\r' ? '\n' : *in;
  if (out > text && out[-1] == '\x1a') out--; /* the end-of-file mark of DOS */
  *out = 0;
  return g_steal_pointer(&text);
}

bool anisph_number_parse(const char *word, double *value) {
  enum { LONGEST_NUMBER = 128 };
  static const char minus_sign[] = "\u2212";
  char *end, plain[LONGEST_NUMBER];
  *value = g_ascii_strtod(word, &end);
  if (*end == '\0') return end != word;
  size_t length = 0;
  for (; *word && length < sizeof plain - 1; word++) {
    const bool is_minus = *word == minus_sign[0] && g_str_has_prefix(word, minus_sign);
    const bool is_exponent = g_ascii_toupper(*word) == 'D' && (word[1] == '+' || word[1] == '-');
    plain[length++] = (char)(is_minus ? '-' : is_exponent ? 'e' : *word == ',' ? '.' : *word);
    if (is_minus) word += strlen(minus_sign) - 1;
  }
  plain[length] = '\0';
  *value = g_ascii_strtod(plain, &end);
  return !*word && !*end;
}

const char *anisph_number_format(double value, char text[ANISPH_NUMBER_TEXT_SIZE]) {
  static const char *const formats[] = {"%.15g", "%.16g", "%.17g"};
  for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
    g_ascii_formatd(text, ANISPH_NUMBER_TEXT_SIZE, formats[i], isnan(value) ? NAN : value);
    if (g_ascii_strtod(text, NULL) == value) break;
  }
  return text;
}

char *anisph_csv_quote(const char *text) {
  char *end;
  g_ascii_strtod(text, &end);
  bool runs = *text && strchr("=+-@\t\r", *text) && *end;
  if (!runs && !strpbrk(text, ",;\"\n\r")) return g_strdup(text);
  GString *cell = g_string_new(text);
  g_string_replace(cell, "\"", "\"\"", 0);
  g_string_prepend(cell, runs ? "\"'" : "\"");
  return g_string_free(g_string_append_c(cell, '"'), false);
}
