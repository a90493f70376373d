/* Turns a formula into code for muparser. On the way it refuses, with the cause, what muparser
 * would misread: `1,5` as 5, `x=3` as an assignment and `0 < x < 1` as always true. */
#include <anisph/text.h>
#include <math.h>

#include "case/scope.h"

enum { BRACKET_LIMIT = 100 };

/* An open bracket. Offsets are into the code. */
typedef struct {
  const formula_function *function;
  size_t start, arguments, choices; /* choices: each `?` that still lacks its `:` */
  size_t left, sign, right;         /* of the current comparison; `right` is 0 without one */
  bool logical;                     /* it follows `&&` or `||` */
} bracket;

typedef struct {
  scope *names;
  const char *text, *next;
  place at;
  expression *result;
  GString *code;
  size_t operand; /* where the last one starts in the code */
  bool after_operand;
  size_t depth;
  bracket open[BRACKET_LIMIT + 1];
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

static bool accept(translator *self, const char *token) {
  if (!g_str_has_prefix(self->next, token)) return false;
  self->next += strlen(token);
  return true;
}

static bool put_number(translator *self, double value) {
  char text[ANISPH_NUMBER_TEXT_SIZE];
  g_string_append_printf(self->code, signbit(value) ? "(%s)" : "%s",
                         anisph_number_format(value, text));
  self->after_operand = true;
  return isfinite(value) || refuse(self, "a number in it is too large to be finite");
}

static bool open_bracket(translator *self, const formula_function *function) {
  if (self->depth == BRACKET_LIMIT) return refuse(self, "the brackets nest past the limit of 100");
  size_t start = self->code->len;
  g_string_append_printf(self->code, "%s(", function ? function->name : "");
  self->open[++self->depth] =
      (bracket){.function = function, .start = start, .arguments = 1, .left = self->code->len};
  return true;
}

static bool read_call(translator *self, const char *name) {
  const char *names[64];
  size_t count = 0;
  for (; formula_functions[count].name; count++) {
    names[count] = formula_functions[count].name;
    if (!strcmp(name, names[count])) return open_bracket(self, &formula_functions[count]);
  }
  if (!strcmp(name, "if")) return refuse(self, "a choice is written \"condition ? a : b\"");
  bool is_value = g_hash_table_contains(self->names->named, name) || !strcmp(name, "pi");
  g_autofree char *advice =
      is_value ? g_strdup("write '*' for a product") : anisph_name_suggest(name, names, count);
  g_autofree char *cause = g_strdup_printf("unknown function '%.60s'; %s", name, advice);
  return refuse(self, cause);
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
  if (!found->meaning.uses) return put_number(self, found->meaning.value);
  g_string_append_printf(self->code, "_%u", found->number);
  return self->after_operand = true;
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
  if (negative) g_string_append(self->code, " -");
  self->operand = self->code->len;
  size_t length = number_length(self->next);
  if (length) {
    g_autofree char *number = g_strndup(self->next, length);
    self->next += length;
    return put_number(self, g_ascii_strtod(number, NULL));
  }
  if ((length = name_length(self->next))) return read_name(self, length);
  if (accept(self, "(")) return open_bracket(self, NULL);
  if (*self->next == '!') return refuse(self, "there is no '!'; write (condition) == 0");
  return refuse_token(self, "a number, a name or '('");
}

/* Notes a comparison that ends here, and writes the token that ends it. */
static bool end_comparison(translator *self, const char *token) {
  bracket *top = &self->open[self->depth];
  const char *code = self->code->str;
  if (top->right) {
    g_ptr_array_add(self->result->comparisons, g_strndup(code + top->left, top->sign - top->left));
    g_ptr_array_add(self->result->comparisons, g_strdup(code + top->right));
  }
  /* Where both sides are constants, muparser would take 0.5 for false. */
  bool logical = *token == '&' || *token == '|';
  if (!top->right && (logical || top->logical)) g_string_append(self->code, "!=0");
  top->logical = logical;
  g_string_append(self->code, token);
  top->left = self->code->len;
  top->right = 0;
  return true;
}

static bool end_argument(translator *self, const char *token) {
  if (self->open[self->depth].choices) return refuse(self, "a '?' lacks its ':', as in c ? a : b");
  return end_comparison(self, token);
}

static bool close_bracket(translator *self) {
  if (!self->depth) return refuse(self, "a ')' has no '(' before it");
  ANISPH_TRY(end_argument(self, ")"));
  const bracket *closed = &self->open[self->depth--];
  const formula_function *function = closed->function;
  self->operand = closed->start;
  self->after_operand = true;
  if (!function || !function->arguments || function->arguments == closed->arguments) return true;
  g_autofree char *cause = g_strdup_printf(
      "%s takes %s, not %zu", function->name,
      function->arguments == 1 ? "one argument" : "two arguments", closed->arguments);
  return refuse(self, cause);
}

static bool read_power(translator *self) {
  const char *exponent = skip_spaces(self->next);
  const char *after = *exponent ? skip_spaces(exponent + 1) : exponent;
  if (*exponent != '2' || number_length(exponent) != 1 || *after == '^' ||
      g_str_has_prefix(after, "**"))
    return g_string_append_c(self->code, '^');
  g_string_insert(self->code, self->operand, EVALUATOR_SQUARE "(");
  g_string_append_c(self->code, ')');
  self->next = after;
  return self->after_operand = true;
}

static bool read_comparison(translator *self, const char *sign) {
  bracket *top = &self->open[self->depth];
  if (top->right) return refuse(self, "comparisons do not chain; write a < x && x < b");
  top->sign = self->code->len;
  top->right = g_string_append(self->code, sign)->len;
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

static bool read_operator(translator *self) {
  static const char *const signs[] = {"<=", ">=", "==", "!=", "<", ">"};
  bracket *top = &self->open[self->depth];
  self->after_operand = false;
  if (accept(self, "^") || accept(self, "**")) return read_power(self);
  if (strchr("+-*/", *self->next)) return g_string_append_c(self->code, *self->next++);
  for (size_t i = 0; i < G_N_ELEMENTS(signs); i++)
    if (accept(self, signs[i])) return read_comparison(self, signs[i]);
  if (accept(self, "&&")) return end_comparison(self, "&&");
  if (accept(self, "||")) return end_comparison(self, "||");
  if (accept(self, ")")) return close_bracket(self);
  if (accept(self, "?")) return top->choices++, end_comparison(self, "?");
  if (accept(self, ":"))
    return top->choices-- ? end_comparison(self, ":") : refuse(self, "a ':' has no '?' before it");
  if (!accept(self, ",")) return refuse_operator(self);
  if (top->function && (!top->function->arguments || top->arguments < top->function->arguments ||
                        !g_ascii_isdigit(*self->next)))
    return top->arguments++, end_argument(self, ",");
  return refuse(self, "a comma only parts a function's arguments; write decimals with a point, as "
                      "0.5, and a list in brackets, as [1, 2]");
}

bool formula_translate(scope *names, const char *text, place at, expression *result,
                       anisph_error **error) {
  g_autoptr(GString) code = g_string_new("");
  g_autofree translator *self = g_new0(translator, 1);
  *self = (translator){names, text, text, at, result, code, .error = error};
  result->defines = g_ptr_array_new();
  result->comparisons = g_ptr_array_new_with_free_func(g_free);
  while (*(self->next = skip_spaces(self->next)) || !self->after_operand)
    ANISPH_TRY(self->after_operand ? read_operator(self) : read_operand(self));
  if (self->depth) return refuse(self, "a '(' lacks its ')'");
  ANISPH_TRY(end_argument(self, ""));
  result->code = g_strdup(code->str);
  return true;
}
