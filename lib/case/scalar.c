/* Reads one scalar of the case as a number, a quantity or a formula. */
#include <math.h>

#include "case/formula.h"

enum {
  FORMULA_LIMIT = 10000,      /* characters */
  TOTAL_CODE_LIMIT = 1 << 20, /* over all formulas of a case, with the defines that each uses */
};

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
    if (used->source || !(used->meaning.uses & ~rules.uses)) continue;
    /* Whether the name is a scalar is known only once the plugins have declared theirs. */
    if (used->meaning.uses != USES_FIELDS || !(rules.uses & USES_TIME))
      return refuse_symbol(names, used, value, rules, error);
    result->uses |= USES_SCALARS;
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

/* Where no dimension would catch it, `2 t` is a product that lacks its '*', and not two tonnes. */
static bool is_factor(const scope *names, const char *name, value_rules rules) {
  const symbol *known = g_hash_table_lookup(names->named, name);
  bool unchecked = !rules.unit || *rules.unit == '*';
  if (known && known->source) return unchecked && known->state != SYMBOL_READING;
  if (known && known->number < SYMBOL_BUILT_IN) return unchecked || rules.uses;
  /* Most single letters are both some unit and a likely name for a field. */
  return unchecked && rules.uses & USES_FIELDS && !names->depth && strlen(name) == 1;
}

/* Whether `rest`, which follows a number, is a unit and not the rest of a formula. */
static bool is_unit(const scope *names, const char *rest, value_rules rules) {
  const char *start = rest + strspn(rest, " "), *word = start + (*start == '/');
  g_autofree char *name = g_strndup(word, name_length(word));
  if (start > rest && g_str_has_prefix(start, "1/")) return true;
  if (!strcmp(start, "%") || g_str_has_prefix(start, "°")) return true;
  if (!*name || word[strlen(name)] == '(' || strpbrk(start, "+<>=?,&|")) return false;
  if (*start == '/')
    return rules.unit && *rules.unit != '*' && !(rules.uses & USES_FIELDS) &&
           !g_hash_table_contains(names->named, name) && strcmp(name, "pi") != 0;
  /* Fortran's 1d-3 is no power of a day, nor `1 e-3` one of a charge. */
  if (g_regex_match_simple("^([dDeE] ?-?[0-9]|e$)", start, 0, 0)) return false;
  return strchr(start, '/') || !is_factor(names, name, rules);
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
    if (letter == U'−' || letter == U'–') letter = '-';
    g_string_append_unichar(plain, g_unichar_isspace(letter) ? ' ' : letter);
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
