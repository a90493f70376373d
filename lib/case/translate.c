/* Turns a formula into postfix code, by Dijkstra's shunting yard. On the way it refuses, with the
 * cause, what other languages would misread: `1,5` as 5, `x=3` as an assignment and `0 < x < 1` as
 * always true. */
#include <math.h>

#include "case/scope.h"
#include "case/table.h"

enum { BRACKET_LIMIT = 100 };

/* How tightly an operator binds. A '?' waits for its ':', and a bracket for its end. */
typedef enum {
  BRACKET,
  QUESTION,
  CHOICE,
  EITHER,
  BOTH,
  COMPARISON,
  SUM,
  PRODUCT,
  SIGN,
  POWER
} precedence;

/* An operator or an open bracket that waits for its operands. */
typedef struct {
  precedence level;
  token made;
  const char *name; /* of the call that a bracket belongs to */
  size_t arguments; /* that it needs; 0 for any number */
} pending;

/* In the order of anisph_space_operator. */
static const char *const derivatives[] = {"dx", "dy", "dz", "laplacian", "diffuse", NULL};

typedef struct {
  scope *names;
  const char *text, *next;
  place at;
  expression *result;
  GArray *waiting;
  bool after_operand;
  size_t depth;
  anisph_error **error;
} translator;

static bool refuse(const translator *self, const char *cause) {
  return place_refuse(self->at, self->error, "cannot read '%.60s%s': %s", self->text,
                      strlen(self->text) > 60 ? "..." : "", cause);
}

size_t number_length(const char *text) {
  static const char digits[] = "0123456789";
  size_t whole = strspn(text, digits), length = whole;
  if (text[length] == '.') length += 1 + strspn(text + length + 1, digits);
  if (!whole && length < 2) return 0;
  if (g_ascii_tolower(text[length]) != 'e') return length;
  size_t exponent = length + 1 + (text[length + 1] == '-' || text[length + 1] == '+');
  return g_ascii_isdigit(text[exponent]) ? exponent + strspn(text + exponent, digits) : length;
}

size_t name_length(const char *text) {
  const char *end = text;
  while (*end == '_' || g_unichar_isalpha(g_utf8_get_char(end)) ||
         (end > text && (g_ascii_isdigit(*end) || (*end == '.' && g_ascii_isalnum(end[1])))))
    end = g_utf8_next_char(end);
  return end - text;
}

static const char *skip_spaces(const char *text) { return text + strspn(text, " "); }

static bool accept(translator *self, const char *sign) {
  if (!g_str_has_prefix(self->next, sign)) return false;
  self->next += strlen(sign);
  return true;
}

static bool put(translator *self, token made) {
  g_array_append_val(self->result->code, made);
  return self->after_operand = true;
}

static bool put_number(translator *self, double value) {
  put(self, (token){TOKEN_NUMBER, .number = value});
  return isfinite(value) || refuse(self, "a number in it is too large to be finite");
}

static bool postpone(translator *self, pending added) {
  g_array_append_val(self->waiting, added);
  self->after_operand = false;
  return true;
}

/* Puts out the waiting operators from `level` up, and returns the one that is then on top. */
static pending *unwind(translator *self, precedence level) {
  for (;; g_array_set_size(self->waiting, self->waiting->len - 1)) {
    pending *top = &g_array_index(self->waiting, pending, self->waiting->len - 1);
    if (top->level < level) return top;
    put(self, top->made);
  }
}

static bool open_bracket(translator *self, const char *name, size_t arguments, token call) {
  if (self->depth++ == BRACKET_LIMIT)
    return refuse(self, "the brackets nest past the limit of 100");
  call.count = 1;
  return postpone(self, (pending){BRACKET, call, name, arguments});
}

/* A number in [0, 1) that depends on the seed, this call and the position, and so not on threads or
 * ranks. */
static bool read_random(translator *self) {
  self->next = skip_spaces(self->next);
  if (!accept(self, ")")) return refuse(self, "random() takes no argument; its seed is body.seed");
  draws *here = &self->names->draws;
  double stream = function_value(&scramble_function, self->names->seed, here->count++);
  put_number(
      self, function_value(&scramble_function, stream, g_str_hash(here->label ? here->label : "")));
  for (unsigned axis = 0; axis < 3; axis++) {
    put(self, (token){TOKEN_SYMBOL, .which = SYMBOL_X + axis});
    put(self, (token){TOKEN_CALL, 2, .function = &scramble_function});
  }
  self->result->uses |= USES_POSITION;
  return true;
}

bool name_is_function(const char *name) {
  return function_find(name) || g_strv_contains(derivatives, name) || !strcmp(name, "random");
}

static const case_table *table_named(const scope *names, const char *name) {
  for (size_t k = 0; k < names->tables->len; k++) {
    const case_table *table = names->tables->pdata[k];
    if (!strcmp(name, table->value.name)) return table;
  }
  return NULL;
}

static bool refuse_call(const translator *self, const char *name) {
  if (!strcmp(name, "if")) return refuse(self, "a choice is written \"condition ? a : b\"");
  g_autoptr(GPtrArray) known = g_ptr_array_new();
  for (size_t k = 0; k < self->names->tables->len; k++)
    g_ptr_array_add(known, (char *)((case_table *)self->names->tables->pdata[k])->value.name);
  for (size_t k = 0; derivatives[k]; k++) g_ptr_array_add(known, (char *)derivatives[k]);
  g_ptr_array_add(known, "random");
  for (size_t k = 0; formula_functions[k].name; k++)
    g_ptr_array_add(known, (char *)formula_functions[k].name);
  bool is_value = g_hash_table_contains(self->names->named, name) || !strcmp(name, "pi");
  bool is_operator = g_regex_match_simple("^(grad|div|curl|nabla|d2?[txyz]{1,2})", name, 0, 0);
  g_autofree char *advice =
      is_value ? g_strdup("write '*' for a product")
      : is_operator
          ? g_strdup("the operators are dx, dy, dz, laplacian and diffuse, which may nest")
          : anisph_name_suggest(name, (const char *const *)known->pdata, known->len);
  g_autofree char *cause = g_strdup_printf("unknown function '%.60s'; %s", name, advice);
  return refuse(self, cause);
}

static bool read_call(translator *self, const char *name) {
  const case_table *table = table_named(self->names, name);
  const formula_function *function = table ? &table->value : function_find(name);
  self->result->has_units |= table && (table->has_unit || table->in_degrees);
  if (function)
    return open_bracket(self, function->name, function->arguments,
                        (token){TOKEN_CALL, .function = function});
  for (unsigned k = 0; derivatives[k]; k++) {
    if (strcmp(name, derivatives[k]) != 0) continue;
    self->result->uses |= USES_DERIVATIVES | USES_POSITION;
    return open_bracket(self, derivatives[k], k == ANISPH_DIFFUSE ? 2 : 1,
                        (token){TOKEN_DERIVATIVE, .which = k});
  }
  return !strcmp(name, "random") ? read_random(self) : refuse_call(self, name);
}

static bool read_name(translator *self, size_t length) {
  g_autofree char *name = g_strndup(self->next, length);
  self->next = skip_spaces(self->next + length);
  if (accept(self, "(")) return read_call(self, name);
  if (!strcmp(name, "pi") || !strcmp(name, "π")) return put_number(self, G_PI);
  if (!g_ascii_strcasecmp(name, "true")) return put_number(self, 1);
  if (!g_ascii_strcasecmp(name, "false")) return put_number(self, 0);
  const symbol *found = scope_symbol(self->names, name, self->at, self->error);
  ANISPH_TRY(found);
  if (found->source) g_ptr_array_add(self->result->defines, found->name);
  self->result->uses |= found->meaning.uses;
  self->result->converted |= found->meaning.converted;
  self->result->has_units |= found->meaning.has_units;
  return put(self, (token){TOKEN_SYMBOL, .which = found->number});
}

static bool refuse_token(const translator *self, const char *expected) {
  int length = *self->next ? g_utf8_next_char(self->next) - self->next : 0;
  g_autofree char *cause =
      length ? g_strdup_printf("%s must stand where '%.*s' does", expected, length, self->next)
             : g_strdup_printf("%s is missing at the end", expected);
  return refuse(self, cause);
}

static bool read_operand(translator *self) {
  bool negative = false;
  for (; *self->next == '-' || *self->next == '+'; self->next = skip_spaces(self->next + 1))
    negative ^= *self->next == '-';
  if (negative)
    postpone(self, (pending){SIGN, .made = {TOKEN_OPERATION, 1, .which = ANISPH_OP_NEGATE}});
  size_t length = number_length(self->next);
  if (length) {
    g_autofree char *number = g_strndup(self->next, length);
    self->next += length;
    return put_number(self, g_ascii_strtod(number, NULL));
  }
  if ((length = name_length(self->next))) return read_name(self, length);
  if (accept(self, "(")) return open_bracket(self, NULL, 1, (token){0});
  if (*self->next == '!') return refuse(self, "there is no '!'; write (condition) == 0");
  return refuse_token(self, "a number, a name or '('");
}

/* The open bracket, or NULL if a choice within it is unfinished. */
static pending *end_argument(translator *self) {
  pending *top = unwind(self, CHOICE);
  if (top->level == BRACKET) return top;
  refuse(self, "a '?' lacks its ':', as in c ? a : b");
  return NULL;
}

static bool close_bracket(translator *self) {
  if (!self->depth) return refuse(self, "a ')' has no '(' before it");
  const pending *top = end_argument(self);
  ANISPH_TRY(top);
  const pending closed = *top;
  g_array_set_size(self->waiting, self->waiting->len - 1);
  self->depth--;
  if (!closed.name) return true;
  if (!closed.arguments || closed.arguments == closed.made.count) return put(self, closed.made);
  g_autofree char *cause =
      g_strdup_printf("%s takes %s, not %zu", closed.name,
                      closed.arguments == 1 ? "one argument" : "two arguments", closed.made.count);
  return refuse(self, cause);
}

static bool read_comma(translator *self) {
  pending *top = end_argument(self);
  ANISPH_TRY(top);
  self->after_operand = false;
  if (top->name &&
      (!top->arguments || top->made.count < top->arguments || !g_ascii_isdigit(*self->next)))
    return ++top->made.count;
  return refuse(self, "a comma only parts a function's arguments; write decimals with a point, as "
                      "0.5, and a list in brackets, as [1, 2]");
}

static bool read_colon(translator *self) {
  pending *top = unwind(self, CHOICE);
  if (top->level != QUESTION) return refuse(self, "a ':' has no '?' before it");
  top->level = CHOICE;
  self->after_operand = false;
  return true;
}

static bool refuse_operator(const translator *self) {
  const char *next = self->next;
  if (*next == '=') return refuse(self, "'=' would assign; write '==' to compare");
  if (*next == '%') return refuse(self, "write a remainder as mod(a, b)");
  if (*next == '&' || *next == '|' ||
      g_regex_match_simple("^(and|or)\\b", next, G_REGEX_CASELESS, 0))
    return refuse(self, "write 'and' as '&&', and 'or' as '||'");
  if (g_regex_match_simple("^([dDeE] ?[-+]?[0-9]|e$)", next, 0, 0))
    return refuse(self, "write a power of ten as in 1e-3, with no space");
  g_autofree char *name = g_strndup(next, name_length(next));
  const symbol *known = g_hash_table_lookup(self->names->named, name);
  if (known && known->source)
    return refuse(
        self, "write '*' for a product; if a unit is meant, rename the define that has its name");
  if (*name || *next == '(')
    return refuse(self, "an operator is missing: write '*' for a product, and give a quantity "
                        "with a unit a name in 'define' to use it in a formula");
  return refuse_token(self, "an operator");
}

#define BINARY(sign, level, operation, ...)                                                        \
  { level, {TOKEN_OPERATION, 2, .which = ANISPH_OP_##operation, __VA_ARGS__}, .name = (sign) }

static const pending operators[] = {BINARY("+", SUM, ADD, ),
                                    BINARY("-", SUM, SUBTRACT, ),
                                    BINARY("*", PRODUCT, MULTIPLY, ),
                                    BINARY("/", PRODUCT, DIVIDE, ),
                                    BINARY("<=", COMPARISON, LESS_EQUAL, ),
                                    BINARY(">=", COMPARISON, LESS_EQUAL, .reversed = true),
                                    BINARY("==", COMPARISON, EQUAL, ),
                                    BINARY("!=", COMPARISON, UNEQUAL, ),
                                    BINARY("<", COMPARISON, LESS, ),
                                    BINARY(">", COMPARISON, LESS, .reversed = true),
                                    {BOTH, {TOKEN_AND, .count = 2}, .name = "&&"},
                                    {EITHER, {TOKEN_OR, .count = 2}, .name = "||"}};

/* Powers and choices group from the right, and all else from the left. */
static bool read_operator(translator *self) {
  if (accept(self, "^") || accept(self, "**"))
    return postpone(self,
                    (pending){POWER, .made = {TOKEN_CALL, 2, .function = function_find("pow")}});
  for (const pending *one = operators; one < operators + G_N_ELEMENTS(operators); one++) {
    if (!accept(self, one->name)) continue;
    if (one->level == COMPARISON && unwind(self, SUM)->level == COMPARISON)
      return refuse(self, "comparisons do not chain; write a < x && x < b");
    unwind(self, one->level);
    return postpone(self, *one);
  }
  if (accept(self, ")")) return close_bracket(self);
  if (accept(self, ":")) return read_colon(self);
  if (accept(self, ",")) return read_comma(self);
  if (!accept(self, "?")) return refuse_operator(self);
  unwind(self, EITHER);
  return postpone(self,
                  (pending){QUESTION, .made = {TOKEN_OPERATION, 3, .which = ANISPH_OP_SELECT}});
}

bool formula_translate(scope *names, const char *text, place at, expression *result,
                       anisph_error **error) {
  g_autoptr(GArray) waiting = g_array_new(false, false, sizeof(pending));
  translator self = {names, text, text, at, result, waiting, .error = error};
  result->defines = g_ptr_array_new();
  result->code = g_array_new(false, false, sizeof(token));
  postpone(&self, (pending){.level = BRACKET});
  while (*(self.next = skip_spaces(self.next)) || !self.after_operand)
    ANISPH_TRY(self.after_operand ? read_operator(&self) : read_operand(&self));
  if (self.depth) return refuse(&self, "a '(' lacks its ')'");
  return end_argument(&self);
}
