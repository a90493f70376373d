/* Errors, and the nearest right name for a wrong one. */
#include <anisph/error.h>
#include <glib.h>
#include <string.h>

#include "case/names.h"

struct anisph_error {
  anisph_status status;
  bool placed;
  char *message;
};

void anisph_free(void *memory) { g_free(memory); }

bool anisph_error_set(anisph_error **error, anisph_status status, const char *format, ...) {
  if (!error || g_atomic_pointer_get(error)) return false;
  va_list arguments;
  va_start(arguments, format);
  anisph_error *made = g_new0(anisph_error, 1);
  made->status = status;
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  made->message = g_utf8_make_valid(message, -1); /* a quotation may have been cut short */
  if (!g_atomic_pointer_compare_and_exchange(error, NULL, made)) anisph_error_clear(&made);
  return false;
}

bool anisph_error_place(anisph_error **error, const char *file, size_t line, size_t column) {
  if (!error || !*error || (*error)->placed || !file) return false;
  g_autofree char *valid = g_utf8_make_valid(file, -1);
  GString *text = g_string_new(valid);
  if (line) g_string_append_printf(text, ":%zu", line);
  if (line && column) g_string_append_printf(text, ":%zu", column);
  g_string_append_printf(text, ": %s", (*error)->message);
  g_free((*error)->message);
  (*error)->message = g_string_free(text, false);
  (*error)->placed = true;
  return false;
}

anisph_status anisph_error_status(const anisph_error *error) {
  return error ? error->status : ANISPH_OK;
}

const char *anisph_error_message(const anisph_error *error) { return error ? error->message : ""; }

void anisph_error_clear(anisph_error **error) {
  if (!error || !*error) return;
  g_free((*error)->message);
  g_free(*error);
  *error = NULL;
}

enum { LONGEST_NAME = 64, LONGEST_LIST = 40 };

static int folded(char letter) { return letter == '-' ? '_' : g_ascii_tolower(letter); }

/* Damerau's edit distance, blind to case and to '-' against '_'. */
static size_t edit_distance(const char *a, size_t rows, const char *b, size_t columns) {
  size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
  for (size_t i = 0; i <= rows; i++)
    for (size_t j = 0; j <= columns; j++) {
      size_t best = i + j;
      if (i && j) {
        best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
        best = MIN(best, cost[i - 1][j - 1] + (folded(a[i - 1]) != folded(b[j - 1])));
      }
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = MIN(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  return cost[rows][columns];
}

size_t name_distance(const char *wrong, const char *name) {
  size_t rows = strlen(wrong), columns = strlen(name), shorter = MIN(rows, columns);
  if (rows > LONGEST_NAME || columns > LONGEST_NAME) return SIZE_MAX;
  size_t distance = edit_distance(wrong, rows, name, columns);
  if (distance < shorter && distance <= MAX(1, (shorter + 1) / 3)) return distance;
  bool contained = shorter >= 4 && (strstr(name, wrong) || strstr(wrong, name));
  return contained ? distance : SIZE_MAX;
}

char *anisph_name_suggest(const char *wrong, const char *const *names, size_t count) {
  const char *nearest = NULL;
  size_t least = SIZE_MAX;
  for (size_t i = 0; i < count; i++) {
    size_t distance = name_distance(wrong, names[i]);
    if (distance < least) least = distance, nearest = names[i];
  }
  if (nearest) return g_strdup_printf("did you mean '%s'?", nearest);
  if (!count) return g_strdup("there is none to choose from");
  GString *text = g_string_new(count == 1 ? "the only choice is " : "the choices are ");
  for (size_t i = 0; i < MIN(count, LONGEST_LIST); i++)
    g_string_append_printf(text, "%s%s", i ? ", " : "", names[i]);
  if (count > LONGEST_LIST) g_string_append(text, ", ...");
  return g_string_free(text, false);
}
