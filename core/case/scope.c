/* Defines, and the reading of one scalar as a number, a quantity or a formula. */
#include "case/scope.h"

#include <math.h>

enum {
  FORMULA_LIMIT = 10000, /* characters */
  SYMBOL_LIMIT = 1000,
  DEFINE_DEPTH_LIMIT = 100,
  TOTAL_CODE_LIMIT = 1 << 20, /* over all formulas of a case, with the defines that each uses */
};

static const char *const variables[SYMBOL_BUILT_IN] = {"x", "y", "z", "nx", "ny", "nz", "t"};

void expression_clear(expression *self) {
  g_clear_pointer(&self->code, g_free);
  g_clear_pointer(&self->defines, g_ptr_array_unref);
  g_clear_pointer(&self->comparisons, g_ptr_array_unref);
}

static void symbol_free(void *memory) {
  symbol *self = memory;
  expression_clear(&self->meaning);
  g_free(self);
}

static symbol *add_symbol(scope *names, const char *name, unsigned uses) {
  symbol *made = g_new0(symbol, 1);
  made->number = names->symbols->len;
  made->name = g_string_chunk_insert_const(names->texts, name);
  made->meaning.uses = uses;
  g_ptr_array_add(names->symbols, made);
  g_hash_table_insert(names->named, made->name, made);
  return made;
}

scope *scope_create(void) {
  scope *names = g_new0(scope, 1);
  names->units = (unit_system){{1, 1, 1, 1}};
  names->symbols = g_ptr_array_new_with_free_func(symbol_free);
  names->named = g_hash_table_new(g_str_hash, g_str_equal);
  names->texts = g_string_chunk_new(256);
  for (size_t i = 0; i < SYMBOL_BUILT_IN; i++)
    add_symbol(names, variables[i],
               i == SYMBOL_T    ? USES_TIME
               : i >= SYMBOL_NX ? USES_NORMAL
                                : USES_POSITION);
  return names;
}

void scope_destroy(scope *names) {
  g_ptr_array_unref(names->symbols);
  g_hash_table_unref(names->named);
  g_string_chunk_free(names->texts);
  evaluator_destroy(names->constants);
  g_free(names);
}

static bool check_room(const scope *names, place at, anisph_error **error) {
  return names->symbols->len < SYMBOL_BUILT_IN + SYMBOL_LIMIT ||
         place_refuse(at, error, "the formulas pass the limit of %d names", SYMBOL_LIMIT);
}

symbol *scope_symbol(scope *names, const char *name, place at, anisph_error **error) {
  symbol *found = g_hash_table_lookup(names->named, name);
  if (!found) {
    if (!check_room(names, at, error)) return NULL;
    found = add_symbol(names, name, USES_FIELDS);
    found->first_use = at;
  }
  if (found->state == SYMBOL_READY) return found;
  if (found->state == SYMBOL_READING)
    place_refuse(at, error, "'%s' is defined in terms of itself", name);
  else if (names->depth == DEFINE_DEPTH_LIMIT)
    place_refuse(at, error, "defines that use later ones nest past the limit of %d; reorder them",
                 DEFINE_DEPTH_LIMIT);
  else {
    found->state = SYMBOL_READING;
    names->depth++;
    value_rules rules = {.key = found->name, .unit = "*", .uses = USES_ANY};
    bool read = scope_read(names, found->source, rules, &found->meaning, error);
    names->depth--;
    if (read) return found->state = SYMBOL_READY, found;
  }
  return NULL;
}

static bool is_name(const char *text) {
  for (const char *c = text; *c; c = g_utf8_next_char(c))
    if (*c != '_' && !g_unichar_isalpha(g_utf8_get_char(c)) && !(c > text && g_ascii_isdigit(*c)))
      return false;
  return *text;
}

bool scope_define(scope *names, const node *defines, anisph_error **error) {
  /* A define may hide nx, ny and nz, which people also use for counts. */
  static const char *const taken[] = {"x", "y", "z", "t", "pi", "π", "true", "false", NULL};
  if (!defines || defines->kind == NODE_EMPTY) return true;
  ANISPH_TRY(node_expect(defines, NODE_MAP, "define", "names with values, as {a: 1}", error));
  for (size_t i = 0; i < node_count(defines); i++) {
    const node *entry = node_at(defines, i);
    if (g_strv_contains(taken, entry->key))
      return place_refuse(entry->key_at, error,
                          "'%s' has a meaning in every formula; define another name", entry->key);
    if (!is_name(entry->key))
      return place_refuse(entry->key_at, error,
                          "a formula could not use '%.60s': a name is a letter, and then letters, "
                          "digits or '_'",
                          entry->key);
    ANISPH_TRY(check_room(names, entry->key_at, error));
    symbol *made = add_symbol(names, entry->key, 0);
    made->source = entry;
    made->state = SYMBOL_UNREAD;
  }
  for (size_t i = 0; i < node_count(defines); i++)
    ANISPH_TRY(scope_symbol(names, node_at(defines, i)->key, node_at(defines, i)->at, error));
  return true;
}

char *scope_suggest(const scope *names, const char *wrong, const char *const *more, size_t count) {
  if (!strcmp(wrong, "e")) return g_strdup("write exp(1) for Euler's number, and 1e-3 for 0.001");
  g_autoptr(GPtrArray) known = g_ptr_array_new();
  for (size_t i = 0; i < count; i++) g_ptr_array_add(known, (char *)more[i]);
  for (size_t i = 0; i < names->symbols->len; i++) {
    const symbol *one = names->symbols->pdata[i];
    if (one->source || one->meaning.uses & (USES_POSITION | USES_TIME))
      g_ptr_array_add(known, one->name);
  }
  g_ptr_array_add(known, "pi");
  for (const formula_function *function = formula_functions; function->name; function++)
    if (!strcmp(wrong, function->name))
      return g_strdup_printf("a function is called as %s(x)", wrong);
  return anisph_name_suggest(wrong, (const char *const *)known->pdata, known->len);
}

static void link_symbols(const scope *names, const char *code, bool *seen, GArray *symbols,
                         GString *linked) {
  while ((code = strchr(code, '_'))) {
    unsigned number = g_ascii_strtoull(++code, NULL, 10);
    if (seen[number]) continue;
    seen[number] = true;
    g_array_append_val(symbols, number);
    const char *meaning = ((symbol *)names->symbols->pdata[number])->meaning.code;
    if (!meaning) continue;
    link_symbols(names, meaning, seen, symbols, linked);
    g_string_append_printf(linked, "_%u=(%s),", number, meaning);
  }
}

char *scope_link(const scope *names, const char *code, GArray *symbols) {
  g_autofree bool *seen = g_new0(bool, names->symbols->len);
  GString *linked = g_string_new("");
  link_symbols(names, code, seen, symbols, linked);
  return g_string_free(g_string_append(linked, code), false);
}

static bool refuse_symbol(const scope *names, const symbol *used, const node *value,
                          value_rules rules, anisph_error **error) {
  if (used->meaning.uses == USES_FIELDS) {
    g_autofree char *advice = scope_suggest(names, used->name, NULL, 0);
    bool direct = strstr(value->text, used->name) && !names->depth;
    return place_refuse(direct ? value->at : used->first_use, error,
                        "unknown name '%.60s' in the formula for '%s'%s; %s", used->name, rules.key,
                        rules.uses ? ", which cannot use fields" : "", advice);
  }
  if (rules.uses)
    return place_refuse(value->at, error, "'%s' cannot use %s, the normal, which only a wall has",
                        rules.key, used->name);
  return place_refuse(value->at, error, "'%s' must be a constant, but it depends on %s", rules.key,
                      used->name);
}

static bool read_formula(scope *names, const node *value, const char *text, value_rules rules,
                         expression *result, anisph_error **error) {
  ANISPH_TRY(formula_translate(names, text, value->at, result, error));
  g_autoptr(GArray) symbols = g_array_new(false, false, sizeof(unsigned));
  g_autofree char *linked = scope_link(names, result->code, symbols);
  for (size_t k = 0; k < symbols->len; k++) {
    const symbol *used = scope_at(names, symbols, k);
    if (!used->source && used->meaning.uses & ~rules.uses)
      return refuse_symbol(names, used, value, rules, error);
  }
  /* Compiling costs as much as some hundred characters do. */
  names->code_size += strlen(linked) + (result->uses ? 200 : 10);
  if (strlen(linked) > EVALUATOR_CODE_LIMIT || names->code_size > TOTAL_CODE_LIMIT)
    return place_refuse(value->at, error,
                        "with their defines written out, the formulas pass the limit of %d "
                        "characters for one, or of 1 MiB for all",
                        EVALUATOR_CODE_LIMIT);
  if (result->converted && units_are_fixed(rules.unit))
    return place_refuse(value->at, error,
                        "'%s' is in %s, but a defined quantity is in other units within a formula; "
                        "define a bare number instead",
                        rules.key, rules.unit + (*rules.unit == '='));
  if (!(rules.uses & USES_FIELDS)) g_clear_pointer(&result->defines, g_ptr_array_unref);
  if (result->uses) return true;
  if (!names->constants) names->constants = evaluator_create(NULL);
  if (!evaluator_load(names->constants, linked))
    return place_refuse(value->at, error, "cannot read the formula '%.60s'", text);
  result->value = evaluator_run(names->constants);
  return true;
}

/* Whether `rest`, which follows a number, is a unit and not the rest of a formula. */
static bool is_unit(const scope *names, const char *rest, value_rules rules) {
  const char *start = rest + strspn(rest, " ");
  if (*start == '/') {
    g_autofree char *name =
        g_strndup(start + 1, strspn(start + 1, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_"));
    return rules.unit && *rules.unit != '*' && !(rules.uses & USES_FIELDS) && is_name(name) &&
           !g_hash_table_contains(names->named, name) && strcmp(name, "pi") &&
           start[1 + strlen(name)] != '(';
  }
  if (start > rest && g_str_has_prefix(start, "1/")) return true;
  if (!strcmp(start, "%") || g_str_has_prefix(start, "°")) return true;
  /* Where no dimension would catch it, `2 t` is a product that lacks its '*', not two tonnes. */
  const symbol *known = g_hash_table_lookup(names->named, start);
  bool unchecked = !rules.unit || *rules.unit == '*';
  if (known && (known->source ? unchecked && known->state != SYMBOL_READING
                              : known->number < SYMBOL_BUILT_IN && (unchecked || rules.uses)))
    return false;
  return g_unichar_isalpha(g_utf8_get_char(start)) && !strpbrk(start, "+<>=?,&|");
}

/* Fills `amount`, and `unit` if there is one, unless the text is a formula. */
static bool split_quantity(scope *names, const char *text, value_rules rules, expression *result) {
  size_t sign = *text == '-' || *text == '+', length = number_length(text + sign);
  const char *rest = text + sign + length;
  if (length && (!*rest || is_unit(names, rest, rules))) {
    g_autofree char *number = g_strndup(text, sign + length);
    result->amount = g_ascii_strtod(number, NULL);
    if (*rest) result->unit = g_string_chunk_insert_const(names->texts, rest + strspn(rest, " "));
    return true;
  }
  /* A define that is one quantity keeps its unit when it stands alone. */
  const symbol *known = g_hash_table_lookup(names->named, text + sign);
  if (!known || !known->meaning.unit) return false;
  result->amount = *text == '-' ? -known->meaning.amount : known->meaning.amount;
  result->unit = known->meaning.unit;
  return true;
}

/* With the spaces and minus signs of typeset text made plain. */
static char *plain_text(const char *text) {
  GString *plain = g_string_new("");
  for (const char *c = text; *c; c = g_utf8_next_char(c)) {
    gunichar letter = g_utf8_get_char(c);
    g_string_append_unichar(plain, g_unichar_isspace(letter) ? ' '
                                   : letter == 0x2212        ? '-'
                                                             : letter);
  }
  return g_strstrip(g_string_free(plain, false));
}

bool scope_read(scope *names, const node *value, value_rules rules, expression *result,
                anisph_error **error) {
  ANISPH_TRY(node_expect(value, NODE_SCALAR, rules.key,
                         rules.uses ? "a number or a formula" : "a number", error));
  if (strlen(value->text) > FORMULA_LIMIT)
    return place_refuse(value->at, error, "the formula is longer than the limit of %d characters",
                        FORMULA_LIMIT);
  g_autofree char *text = plain_text(value->text);
  const char *word = text + (*text == '-' || *text == '+');
  word += *word == '.';
  bool infinite = !g_ascii_strcasecmp(word, "inf") || !g_ascii_strcasecmp(word, "infinity");
  if ((infinite || !g_ascii_strcasecmp(word, "nan")) &&
      !g_hash_table_contains(names->named, word)) {
    result->value = !infinite ? NAN : *text == '-' ? -INFINITY : INFINITY;
    if (infinite && rules.infinite) return true;
  } else if (split_quantity(names, text, rules, result)) {
    result->value = result->amount;
    result->converted = result->unit;
    if (result->unit &&
        !units_convert(&names->units, result->unit, rules.unit, &result->value, error))
      return place_error(value->at, error);
  } else {
    ANISPH_TRY(read_formula(names, value, text, rules, result, error));
  }
  return result->uses || isfinite(result->value) ||
         place_refuse(value->at, error, "'%s' must be finite, but '%.60s' is %s", rules.key, text,
                      isnan(result->value) ? "not a number" : "infinite");
}
