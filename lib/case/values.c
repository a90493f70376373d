/* Reads one value of each plain type, and says how it was understood. */
#include <anisph/text.h>
#include <errno.h>
#include <math.h>
#include <sys/stat.h>

#include "case/formula.h"
#include "case/reader.h"
#include "case/wall_reader.h"

static node *text_node(const char *text) {
  node *made = node_new(NODE_SCALAR, text, (place){0});
  made->quoted = true;
  return made;
}

static bool check_range(reading *self, const char *key, const char *range, const node *value,
                        double number) {
  if (range_holds(range, number)) return true;
  char text[ANISPH_NUMBER_TEXT_SIZE];
  const char *meaning = g_str_has_prefix(range, "(0, inf")   ? "be positive"
                        : g_str_has_prefix(range, "[0, inf") ? "not be negative"
                                                             : "be";
  return place_refuse(value->at, self->error, "'%s' must %s%s in the range %s, but it is %s", key,
                      meaning, meaning[2] ? "," : "", range, anisph_number_format(number, text));
}

static node *read_number(reading *self, const anisph_parameter *row, const node *value,
                         double *number) {
  bool usually_infinite = row->fallback && g_str_has_suffix(row->fallback, "inf");
  value_rules rules = {row->key, row->unit, 0,
                       usually_infinite || (row->range && strstr(row->range, "inf]"))};
  g_auto(expression) read = {0};
  if (!scope_read(self->reader->names, value, rules, &read, self->error)) return NULL;
  *number = read.value;
  bool fits = (usually_infinite && *number == INFINITY) ||
              check_range(self, row->key, row->range, value, *number);
  return fits ? node_from_number(*number) : NULL;
}

static node *read_integer(reading *self, slot into) {
  double number;
  g_autoptr(node) read = read_number(self, into.row, into.value, &number);
  if (!read) return NULL;
  gint64 exact;
  if (!g_ascii_string_to_signed(into.value->text, 10, G_MININT64, G_MAXINT64, &exact, NULL)) {
    if (!(fabs(number) <= 0x1p53) || fabs(number - round(number)) > 1e-9) {
      place_refuse(into.value->at, self->error,
                   "'%s' needs a whole number of at most 15 digits, not %s", into.row->key,
                   read->text);
      return NULL;
    }
    exact = llround(number);
  }
  *(int64_t *)into.member = exact;
  g_autofree char *text = g_strdup_printf("%" G_GINT64_FORMAT, exact);
  return node_new(NODE_SCALAR, text, into.value->at);
}

static node *read_flag(reading *self, slot into) {
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
  for (size_t i = 0; i < G_N_ELEMENTS(words) && into.value->kind == NODE_SCALAR; i++)
    if (!g_ascii_strcasecmp(into.value->text, words[i])) {
      *(bool *)into.member = i % 2;
      return node_new(NODE_SCALAR, words[i % 2], into.value->at);
    }
  node_expect(into.value, into.value->kind == NODE_SCALAR ? NODE_MAP : NODE_SCALAR, into.row->key,
              "true or false", self->error);
  return NULL;
}

static node *read_text(reading *self, slot into) {
  if (!node_expect(into.value, NODE_SCALAR, into.row->key, "text", self->error)) return NULL;
  *(const char **)into.member = into.value->text;
  const symbol *defined =
      g_hash_table_lookup(self->reader->names->named, into.value->key ? into.value->key : "");
  bool constant = defined && defined->source == into.value && !defined->meaning.uses;
  return constant ? node_from_number(defined->meaning.value) : text_node(into.value->text);
}

static node *read_choice(reading *self, slot into) {
  const node *value = into.value;
  if (!node_expect(value, NODE_SCALAR, into.row->key, into.row->range, self->error)) return NULL;
  g_auto(GStrv) words = g_strsplit(into.row->range, "|", 0);
  for (int i = 0; words[i]; i++)
    if (!strcmp(words[i], value->text)) {
      *(int *)into.member = i;
      return node_new(NODE_SCALAR, words[i], value->at);
    }
  g_autofree char *advice =
      anisph_name_suggest(value->text, (const char *const *)words, g_strv_length(words));
  place_refuse(value->at, self->error, "'%s' cannot be '%.60s'; %s", into.row->key, value->text,
               advice);
  return NULL;
}

static node *read_path(reading *self, slot into) {
  const node *value = into.value;
  if (!node_expect(value, NODE_SCALAR, into.row->key, "the path of a file", self->error))
    return NULL;
  g_autofree char *path = g_path_is_absolute(value->text)
                              ? g_strdup(value->text)
                              : g_build_filename(self->reader->folder, value->text, NULL);
  /* Cases written on Windows part their folders with backslashes. */
  if (!g_file_test(path, G_FILE_TEST_EXISTS)) g_strdelimit(path, "\\", '/');
  struct stat about;
  int fault = stat(path, &about) ? errno : S_ISDIR(about.st_mode) ? EISDIR : 0;
  if (fault) {
    place_refuse(value->at, self->error, "cannot read '%s': %s; paths start at the case's folder",
                 path, g_strerror(fault));
    return NULL;
  }
  /* The file keeps its own name, whose extension tells its format, even if it is a link. */
  g_autofree char *folder = g_path_get_dirname(path), *name = g_path_get_basename(path);
  g_autofree char *real = realpath(folder, NULL);
  g_autofree char *whole = g_build_filename(real ? real : folder, name, NULL);
  *(const char **)into.member = g_string_chunk_insert(self->reader->names->texts, whole);
  return text_node(g_utf8_validate(whole, -1, NULL) ? whole : value->text);
}

static bool check_count(reading *self, slot into, const node *list, const char *wanted,
                        bool count_fits) {
  ANISPH_TRY(node_expect(list, NODE_LIST, into.row->key, wanted, self->error));
  return count_fits ||
         place_refuse(list->at, self->error, "'%s' needs %s, but this list holds %zu%s",
                      into.row->key, wanted, node_count(list),
                      node_count(list) > 3 ? " (decimals are written with a point, as 0.5)" : "");
}

static node *read_point(reading *self, slot into) {
  size_t count = node_count(into.value);
  if (!check_count(self, into, into.value, "1, 2 or 3 coordinates, as [x, y]",
                   count >= 1 && count <= 3))
    return NULL;
  anisph_point *point = into.member;
  point->dimension = count;
  g_autoptr(node) resolved = node_new(NODE_LIST, NULL, into.value->at);
  for (size_t axis = 0; axis < count; axis++) {
    node *read = read_number(self, into.row, node_at(into.value, axis), &point->x[axis]);
    if (!read) return NULL;
    node_add(resolved, NULL, read);
  }
  return g_steal_pointer(&resolved);
}

static anisph_formula *new_formula(reading *self, place at, const char *range) {
  anisph_formula *formula = formula_new(self->reader->names, at, range);
  g_ptr_array_add(self->formulas, formula);
  return formula;
}

/* Appends a scalar, or all scalars `levels` lists down, to a formula. */
static node *read_components(reading *self, const anisph_parameter *row, const node *value,
                             int levels, anisph_formula *formula) {
  if (levels) {
    g_autoptr(node) resolved = node_new(NODE_LIST, NULL, value->at);
    for (size_t i = 0; i < node_count(value); i++) {
      node *read = read_components(self, row, node_at(value, i), levels - 1, formula);
      if (!read) return NULL;
      node_add(resolved, NULL, read);
    }
    return g_steal_pointer(&resolved);
  }
  value_rules rules = {.key = row->key, .unit = row->unit, .uses = USES_POSITION | USES_TIME};
  rules.uses |= (self->on_wall ? USES_NORMAL : 0) | (row->reads_fields ? USES_FIELDS : 0) |
                (row->reads_derivatives ? USES_DERIVATIVES : 0);
  g_auto(expression) read = {0};
  if (!scope_read(self->reader->names, value, rules, &read, self->error) ||
      !formula_append(formula, &read, self->error))
    return NULL;
  if (read.uses) return text_node(value->text);
  bool fits =
      check_range(self, row->key, formula_range_missed(formula, read.value), value, read.value);
  return fits ? node_from_number(read.value) : NULL;
}

static bool check_shape(reading *self, slot into, int levels) {
  static const char matrix[] = "one value, or a 2 by 2 or 3 by 3 matrix, as [[a, b], [b, c]]";
  size_t count = node_count(into.value);
  bool fits = count >= 1 && count <= 3;
  if (into.row->type == ANISPH_VECTOR_FORMULA)
    return check_count(self, into, into.value, "1, 2 or 3 components, as [x, y]", fits);
  if (levels == 1)
    return check_count(self, into, into.value, "one value, or 2, 3 or 6", fits || count == 6);
  for (size_t i = 0; i < count && levels; i++)
    ANISPH_TRY(check_count(self, into, node_at(into.value, i), matrix,
                           node_count(node_at(into.value, i)) == count));
  return !levels || check_count(self, into, into.value, matrix, fits);
}

static node *read_formula(reading *self, slot into) {
  anisph_type type = into.row->type;
  bool listed = into.value->kind == NODE_LIST && type != ANISPH_FORMULA;
  int levels = !listed ? 0 : type == ANISPH_TENSOR_FORMULA ? 2 : 1;
  if (!check_shape(self, into, levels)) return NULL;
  /* A range says nothing about the entries of a matrix. */
  anisph_formula *formula = new_formula(self, into.value->at, levels == 2 ? NULL : into.row->range);
  *(anisph_formula **)into.member = formula;
  return read_components(self, into.row, into.value, levels, formula);
}

node *read_plain_value(reading *self, slot into) {
  switch (into.row->type) {
  case ANISPH_NUMBER:
    return read_number(self, into.row, into.value, into.member);
  case ANISPH_INTEGER:
    return read_integer(self, into);
  case ANISPH_FLAG:
    return read_flag(self, into);
  case ANISPH_TEXT:
    return read_text(self, into);
  case ANISPH_CHOICE:
    return read_choice(self, into);
  case ANISPH_PATH:
    return read_path(self, into);
  case ANISPH_POINT:
    return read_point(self, into);
  case ANISPH_WALL:
    return read_wall_choice(self, into);
  default:
    return read_formula(self, into);
  }
}
