/* Reads one scalar of the case as a number, a quantity or a formula. */
#include <math.h>

#include "case/graph.h"
#include "case/inference.h"

enum {
  FORMULA_LIMIT = 10000,      /* characters */
  TOTAL_CODE_LIMIT = 1 << 20, /* tokens in all formulas, with the defines that each uses */
  COMPILING_COST = 100,       /* a program costs as much as this many tokens do */
};

/* Nobody writes fewer degrees than this, and a charge or a capacitance is seldom larger. */
static const double SMALLEST_TEMPERATURE = 1e-3;
/* The letters that people write after a number as units. */
static const char LIKELY_UNITS[] = "ACFJKLMNVWgms";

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

static bool check_symbols(scope *names, const node *value, value_rules rules, expression *result,
                          anisph_error **error) {
  if (result->uses & USES_DERIVATIVES & ~rules.uses)
    return place_refuse(value->at, error,
                        "'%s' cannot use dx(), laplacian() or their kin; they belong in the rates "
                        "and fields of typed equations",
                        rules.key);
  g_autoptr(GPtrArray) symbols = scope_link(names, result, false);
  names->code_size += result->code->len + (result->uses ? COMPILING_COST : 0);
  for (size_t k = 0; k < symbols->len; k++) {
    const symbol *used = symbols->pdata[k];
    names->code_size += used->meaning.uses && used->meaning.code ? used->meaning.code->len : 0;
    if (used->source || !(used->meaning.uses & ~rules.uses)) continue;
    /* Whether the name is a scalar is known only once the plugins have declared theirs. */
    if (used->meaning.uses != USES_FIELDS || !(rules.uses & USES_TIME))
      return refuse_symbol(names, used, value, rules, error);
    result->uses |= USES_SCALARS;
  }
  return names->code_size <= TOTAL_CODE_LIMIT ||
         place_refuse(value->at, error,
                      "with their defines written out, the formulas pass the limit of %d numbers, "
                      "names and operators",
                      TOTAL_CODE_LIMIT);
}

static bool work_out(const scope *names, expression *constant, anisph_error **error) {
  g_autoptr(anisph_graph) graph = anisph_graph_create();
  anisph_term term = expression_term(names, constant, graph, NULL, 0);
  anisph_program *program = anisph_program_create(graph, &term, 1);
  anisph_program_run(program, 1, NULL, (double *[]){&constant->value});
  bool in_range = anisph_program_check(program, 1, NULL, error);
  anisph_program_destroy(program);
  return in_range;
}

/* Converts a formula whose quantities give it the dimension of a unit such as "=mV". */
static bool fit_fixed_unit(const scope *names, expression *result, value_rules rules) {
  unit_conversion own;
  ANISPH_TRY(*rules.unit == '=' &&
             units_find_conversion(&names->units, rules.unit + 1, "*", &own, NULL) &&
             !own.kind.has_offset && inference_gives(names, result, own.kind.dimension));
  expression_scale(result, units_apply(&(unit_conversion){.factor = 1 / own.factor}, 1));
  return true;
}

static bool read_formula(scope *names, const node *value, const char *text, value_rules rules,
                         expression *result, anisph_error **error) {
  ANISPH_TRY(formula_translate(names, text, value->at, result, error) &&
             check_symbols(names, value, rules, result, error));
  if (result->has_units && units_are_fixed(rules.unit) && !fit_fixed_unit(names, result, rules) &&
      result->converted)
    return place_refuse(value->at, error,
                        "'%s' is in %s, but a defined quantity is in other units within a formula; "
                        "define a bare number instead",
                        rules.key, rules.unit + (*rules.unit == '='));
  if (!(rules.uses & USES_FIELDS)) g_clear_pointer(&result->defines, g_ptr_array_unref);
  if (result->has_units) inference_check(names, result, value->at, rules);
  return result->uses || work_out(names, result, error);
}

/* Where no dimension would catch it, `2 t` is a product that lacks its '*', and not two tonnes. */
static bool is_factor(const scope *names, const char *name, value_rules rules) {
  const symbol *known = g_hash_table_lookup(names->named, name);
  bool unchecked = !rules.unit || *rules.unit == '*';
  if (known && known->source) return unchecked && known->state != SYMBOL_READING;
  if (known && known->number < SYMBOL_BUILT_IN) return unchecked || rules.uses;
  /* A letter is a likely name for a field. If it is a unit too, the fields decide when they are
   * bound. */
  return unchecked && rules.uses & USES_FIELDS && !names->depth && strlen(name) == 1 &&
         !strchr(LIKELY_UNITS, *name);
}

/* Whether `rest`, which follows a number, is a unit and not the rest of a formula. */
static bool is_unit(const scope *names, const char *rest, value_rules rules) {
  const char *start = rest + strspn(rest, " "), *word = start + (*start == '/');
  g_autofree char *name = g_strndup(word, name_length(word));
  if (start > rest && g_str_has_prefix(start, "1/")) return true;
  if (!strcmp(start, "%") || g_str_has_prefix(start, "°") || g_str_has_prefix(start, "℃"))
    return true;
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
    result->may_be_product = *rest && rules.uses & USES_FIELDS && strlen(result->unit) == 1 &&
                             (!rules.unit || *rules.unit == '*');
    return true;
  }
  /* A define that is one quantity keeps its unit when it stands alone. */
  const symbol *known = g_hash_table_lookup(names->named, text + sign);
  if (!known || !known->meaning.unit) return false;
  result->amount = *text == '-' ? -known->meaning.amount : known->meaning.amount;
  result->unit = known->meaning.unit;
  return true;
}

static bool convert_quantity(const scope *names, value_rules rules, expression *result,
                             anisph_error **error) {

  const char *unit = result->unit;
  if (result->amount != 0 && fabs(result->amount) < SMALLEST_TEMPERATURE)
    unit = !strcmp(unit, "C") ? "coulomb" : !strcmp(unit, "F") ? "farad" : unit;
  unit_conversion conversion;
  ANISPH_TRY(units_find_conversion(&names->units, unit, rules.unit, &conversion, error));
  result->value = units_apply(&conversion, result->amount);
  result->kind = conversion.kind;
  return result->converted = result->has_units = true;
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
    if (result->unit && !convert_quantity(names, rules, result, error))
      return place_error(value->at, error);
  } else {
    ANISPH_TRY(read_formula(names, value, text, rules, result, error));
  }
  return result->uses || isfinite(result->value) ||
         place_refuse(value->at, error, "'%s' must be finite, but '%.60s' is %s", rules.key, text,
                      isnan(result->value) ? "not a number" : "infinite");
}
