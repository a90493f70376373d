/* Gives each array of a file a name of its own. A title that is a name as it stands has first call
 * on it, and then the others in their order. One that finds its name taken is spelt out. */
#include "field_names.h"

#include <string.h>

static const char *const reserved[] = {"",   "id", "volume", "x",  "y",  "z", "t",
                                       "pi", "π",  "nx",     "ny", "nz", NULL};
enum { QUIETLY_RESERVED = 3 }; /* the first so many */

/* With `spelt`, letters of any alphabet stay, and signs become words. */
static char *name_from(const char *text, bool spelt) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_autofree char *plain = spelt ? g_strdup(valid) : g_str_to_ascii(valid, "C");
  GString *name = g_string_new(NULL);
  bool gap = false;
  for (const char *c = plain; *c; c = g_utf8_next_char(c)) {
    const gunichar letter = g_utf8_get_char(c);
    const bool kept = g_ascii_isdigit(*c) || *c == '_' || g_unichar_isalpha(letter);
    const bool is_sign = spelt && (*c == '+' || (*c == '-' && !g_ascii_isalnum(c[1])));
    if ((kept || is_sign) && (name->len ? gap || is_sign : g_ascii_isdigit(*c)))
      g_string_append_c(name, '_');
    if (kept) g_string_append_unichar(name, letter);
    if (is_sign) g_string_append(name, *c == '+' ? "plus" : "minus");
    gap = !kept;
  }
  return g_string_free(name, false);
}

char *identifier_from(const char *text) { return name_from(text, false); }

static bool is_free(GHashTable *taken, const char *name) {
  return !g_hash_table_contains(taken, name) && !g_strv_contains(reserved, name);
}

static char *spelt_name(GHashTable *taken, const field_title *title) {
  g_autofree char *stem = name_from(title->text, true);
  if (is_free(taken, stem)) return g_steal_pointer(&stem);
  char *name =
      g_strconcat(stem, *stem ? "_" : "",
                  title->on_cells && g_hash_table_contains(taken, stem) ? "cells" : "data", NULL);
  for (int number = 2; !is_free(taken, name); number++) {
    g_free(name);
    name = g_strdup_printf("%s_%d", stem, number);
  }
  return name;
}

static bool is_ascii_name(const char *text) {
  g_autofree char *name = identifier_from(text);
  return g_str_equal(name, text);
}

/* "σ_x" and "ε_x" both come down to "_x", which neither should keep. */
static bool loses_its_meaning(const field_title *titles, char *const *plain, size_t count,
                              size_t index) {
  for (size_t k = 0; k < count && !g_str_is_ascii(titles[index].text); k++)
    if (g_str_equal(plain[k], plain[index]) && !g_str_equal(titles[k].text, titles[index].text))
      return true;
  return false;
}

GPtrArray *field_names_choose(field_title *titles, size_t count, anisph_instance *instance) {
  GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
  g_ptr_array_set_size(names, (int)count);
  g_autoptr(GHashTable) taken = g_hash_table_new(g_str_hash, g_str_equal);
  g_auto(GStrv) plain = g_new0(char *, count + 1);
  for (size_t k = 0; k < count; k++) {
    plain[k] = identifier_from(titles[k].text);
    for (int r = 0; r < QUIETLY_RESERVED; r++)
      titles[k].on_demand |= g_str_equal(plain[k], reserved[r]) && g_str_is_ascii(titles[k].text);
  }
  enum { ON_CELLS = 1, ALTERED = 2, ON_DEMAND = 4, RANKS = 8 };
  for (int rank = 0; rank < RANKS; rank++)
    for (size_t k = 0; k < count; k++) {
      const int own = titles[k].on_cells * ON_CELLS + !is_ascii_name(titles[k].text) * ALTERED +
                      titles[k].on_demand * ON_DEMAND;
      if (own == rank && is_free(taken, plain[k]) && !loses_its_meaning(titles, plain, count, k))
        g_hash_table_add(taken, names->pdata[k] = g_strdup(plain[k]));
    }
  g_autoptr(GString) told = g_string_new(NULL);
  for (size_t k = 0; k < count; k++) {
    if (names->pdata[k]) continue;
    g_hash_table_add(taken, names->pdata[k] = spelt_name(taken, &titles[k]));
    if (titles[k].on_demand || g_str_equal(names->pdata[k], titles[k].text)) continue;
    g_string_append_printf(told, "%s'%s' is %s", told->len ? ", " : "", titles[k].text,
                           (char *)names->pdata[k]);
    for (size_t other = 0; other < count; other++)
      if (other != k && !g_strcmp0(names->pdata[other], plain[k]))
        g_string_append_printf(told, " (%s is '%s')", plain[k], titles[other].text);
  }
  if (told->len && instance)
    anisph_instance_warn(instance, "some names of the file's data are taken, so in formulas %s",
                         told->str);
  return names;
}
