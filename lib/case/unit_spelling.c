/* Units as engineers and physiologists write them, respelt for UDUNITS. That would read `deg C` as
 * an angle times a charge, `W/mK` as watts per millikelvin and `J/kg K` as J K/kg, and it would
 * take "m + 3" for three metres. */
#include <glib.h>

#include "case/units.h"

enum { LONGEST_UNIT = 64, BRACKET_LIMIT = 8 };

/* Patterns and what stands for them, in this order, before the text is cut into words. */
static const char *const rewrites[][2] = {
    {"[μµ]", "u"},
    {"[ΩΩ]", "ohm"},
    {"℃", "°C"},
    {"℉", "°F"},
    {"(?:[°º˚]|[Dd]eg(?:ree)?s?\\.?)[ "
     "_]?(?:(C)(?:elsius)?|(F)(?:ahrenheit)?|(K)(?:elvin)?)(?!\\pL)",
     "°\\1\\2\\3"},
    {"(?<!\\pL)o([CF])(?!\\pL)", "°\\1"},
    {"(?<!\\pL)(?:deg(?:ree)?s? )?[Cc]elsius", "°C"},
    {"(?<!\\pL)(?:deg(?:ree)?s? )?[Ff]ahrenheit", "°F"},
    {"°K", "K"},
    {"(?<=\\pL)°", " °"},
    {"(?<!\\pL)(mm|cm|in) ?Hg", "\\1Hg"},
    {"(?<!\\pL)(mm|cm|m|in)[ _]?H[2₂]O", "\\1_water"},
    {"(?:^| )per ", "/"},
    {"(?:\\^|\\*\\*)[({]([-+]?[0-9])[)}]", "^\\1"},
    {"⁻", "-"},
    {"¹", "1"},
    {"²", "2"},
    {"³", "3"},
    {"⁴", "4"},
    {"[·⋅∙•×]", "."},
    {"^ */", "1/"}};

/* Words that UDUNITS lacks, or knows as something that nobody means. */
static const char *const synonyms[][2] = {{"°C", "degC"},
                                          {"°F", "degF"},
                                          {"Kg", "kg"},
                                          {"gm", "g"},
                                          {"kgs", "kg"},
                                          {"KPa", "kPa"},
                                          {"Kpa", "kPa"},
                                          {"kpa", "kPa"},
                                          {"Mpa", "MPa"},
                                          {"Gpa", "GPa"},
                                          {"KN", "kN"},
                                          {"KW", "kW"},
                                          {"KJ", "kJ"},
                                          {"Km", "km"},
                                          {"hrs", "h"},
                                          {"mins", "min"},
                                          {"y", "year"},
                                          {"yrs", "year"},
                                          {"a", "year"},
                                          {"ka", "kiloyear"},
                                          {"Ma", "megayear"},
                                          {"bpm", "(1/min)"},
                                          {"beats", "1"},
                                          {"beat", "1"},
                                          {"BTU", "Btu"},
                                          {"mph", "(mile/h)"},
                                          {"kph", "(km/h)"},
                                          {"mD", "millidarcy"},
                                          {"mho", "S"},
                                          {"dyn", "dyne"},
                                          {"cP", "(mPa*s)"},
                                          {"molar", "M"},
                                          {"mmHg", "mm_Hg"},
                                          {"cmHg", "cm_Hg"},
                                          {"inHg", "in_Hg"},
                                          {"mm_water", "(0.1*cm_H2O)"},
                                          {"cm_water", "cm_H2O"},
                                          {"m_water", "(100*cm_H2O)"},
                                          {"in_water", "(2.54*cm_H2O)"}};

/* A word with two meanings, in the units that match `context`. */
typedef struct {
  const char *word, *context;
  const char *first, *second; /* with '|' between two words that are multiplied */
  const char *both;           /* NULL if the first is much the likelier */
} homonym;

static const homonym homonyms[] = {
    {"C", "^C(/(k?m|s|min|h|d|day))?$|/.*C", "degC", "C",
     "degrees Celsius (write degC) or coulombs (write coulomb)"},
    {"F", "^F(/(s|min|h))?$|(Btu|BTU|W|J|^1)/.*F", "degF", "F",
     "degrees Fahrenheit (write degF) or farads (write farad)"},
    {"deg", "(W|J|cal)/.*deg", "K", "deg",
     "a degree of temperature (write K) or of angle (write arc_degree)"},
    {"mK", "(W|J|cal|^1|^u?m)/.*mK|mK/k?W", "m|K", "mK", NULL},
    {"mC", "(W|J|cal)/.*mC", "m|degC", "mC",
     "metre times degree Celsius (write m K) or millicoulombs (write millicoulomb)"},
    {"ms", "^k?g ?/ ?\\(?ms\\)?$", "m|s", "ms",
     "metre times second (write m s) or milliseconds (write msec)"},
    {"ms", "^ms\\^?-[12]$", "ms", "m|s", NULL},
    {"mpa", "", "MPa", "mPa", "megapascals (write MPa) or millipascals (write mPa)"},
    {"mb", "", "mbar", "mb", NULL},
    {"gal", "", "US_liquid_gallon", "UK_liquid_gallon",
     "US gallons (write US_liquid_gallon) or imperial ones (write UK_liquid_gallon)"},
    {"ton", "", "t", "ton", "tonnes (write tonne) or US tons (write short_ton)"},
    {"tons", "", "t", "ton", "tonnes (write tonne) or US tons (write short_ton)"}};

/* Symbols that people join without a sign, as in Pas and kWh. Some join only below the line, as in
 * J/kgK, since kgs and gm are no products. */
static const char *const leading[] = {"N",  "kN",  "Pa",   "mPa", "kPa", "MPa", "W", "kW",
                                      "MW", "ohm", "kohm", "A",   "mA",  "V",   NULL};
static const char *const leading_below[] = {"m",  "cm", "mm",  "km",   "ft", "g",
                                            "kg", "lb", "mol", "kmol", "L",  NULL};
static const char *const trailing[] = {"K", "C", "F", "s", "h", "m", "cm", "mm", NULL};

/* One of the two readings, as it grows. */
typedef struct {
  const char *whole; /* the text after the rewrites */
  bool second;
  GString *text;
  const char *both;
  size_t depth;
  bool below[BRACKET_LIMIT + 1]; /* a '/' has passed within this bracket */
} respelling;

static bool matches(const char *pattern, const char *text) {
  return g_regex_match_simple(pattern, text, 0, 0);
}

/* What follows a '/' stays below the line, as in J/kg K, though not in the second reading. */
static void put_product(respelling *self, bool strict) {
  g_string_append_c(self->text, self->below[self->depth] && !strict ? '/' : '*');
}

static bool put_homonym(respelling *self, const char *word) {
  for (const homonym *one = homonyms; one < homonyms + G_N_ELEMENTS(homonyms); one++) {
    if (strcmp(word, one->word) != 0 || !matches(one->context, self->whole)) continue;
    for (const char *c = self->second ? one->second : one->first; *c; c++)
      *c == '|' ? put_product(self, false) : (void)g_string_append_c(self->text, *c);
    if (one->both) self->both = one->both;
    return true;
  }
  return false;
}

static void put_word(respelling *self, const char *word) {
  if (put_homonym(self, word)) return;
  for (size_t k = 0; k < G_N_ELEMENTS(synonyms); k++)
    if (!strcmp(word, synonyms[k][0])) word = synonyms[k][1];
  for (size_t length = 1; length < strlen(word); length++) {
    g_autofree char *start = g_strndup(word, length);
    const char *rest = word + length;
    bool joins = g_strv_contains(leading, start) ||
                 (strchr(self->text->str, '/') && g_strv_contains(leading_below, start) &&
                  !strchr(rest, 'm'));
    if (!joins || !g_strv_contains(trailing, rest) || units_know(word)) continue;
    g_string_append(self->text, start);
    put_product(self, false);
    put_word(self, rest);
    return;
  }
  g_string_append(self->text, word);
}

static size_t word_length(const char *text) {
  const char *end = text;
  for (gunichar c;
       (c = g_utf8_get_char(end)), g_unichar_isalpha(c) || c == U'°' || c == '%' || c == '_';)
    end = g_utf8_next_char(end);
  return end - text;
}

/* Moves past a power of one digit, if there is one. */
static const char *put_power(respelling *self, const char *text) {
  const char *sign = text + (*text == '^' ? 1 : g_str_has_prefix(text, "**") ? 2 : 0);
  const char *digit = sign + (*sign == '-');
  if (*digit < '1' || *digit > '9' || g_ascii_isdigit(digit[1])) return text;
  g_string_append_printf(self->text, "^%.*s", (int)(digit + 1 - sign), sign);
  return digit + 1;
}

/* Moves past a word with its brackets and powers. NULL if there is none. */
static const char *put_factor(respelling *self, const char *text) {
  for (; *text == '(' || *text == ' '; text++) {
    if (*text == ' ') continue;
    if (self->depth == BRACKET_LIMIT) return NULL;
    self->below[++self->depth] = false;
    g_string_append_c(self->text, '(');
  }
  size_t length =
      g_str_has_prefix(text, "1/") || g_str_has_prefix(text, "1 /") ? 1 : word_length(text);
  if (!length) return NULL;
  g_autofree char *word = g_strndup(text, length);
  put_word(self, word);
  for (text = put_power(self, text + length); text[strspn(text, " ")] == ')' && self->depth;) {
    self->depth--;
    g_string_append_c(self->text, ')');
    text = put_power(self, strchr(text, ')') + 1);
  }
  return text;
}

static bool respell(respelling *self) {
  for (const char *text = self->whole; (text = put_factor(self, text));) {
    text += strspn(text, " ");
    if (!*text) return !self->depth;
    char sign = strchr("*/.-", *text) ? *text++ : ' ';
    if (sign == '/') {
      self->below[self->depth] = true;
      g_string_append_c(self->text, '/');
      continue;
    }
    /* In m/s*kg, mol/L m/s and J/kg K-1 the writer may well mean what arithmetic says. */
    if (self->below[self->depth] && (sign == '*' || matches("^[^)]*(/|-[0-9])", text)))
      self->both = "that all after the '/' divides, as in a/(b c), or only the next unit, as in "
                   "a c/b; write one of these";
    put_product(self, self->second);
  }
  return false;
}

static char *rewrite(const char *text) {
  char *plain = g_strdup(text);
  for (size_t k = 0; k < G_N_ELEMENTS(rewrites); k++) {
    g_autoptr(GRegex) pattern = g_regex_new(rewrites[k][0], 0, 0, NULL);
    g_autofree char *before = plain;
    plain = g_regex_replace(pattern, before, -1, 0, rewrites[k][1], 0, NULL);
  }
  return plain;
}

bool unit_respell(const char *text, unit_readings *readings) {
  *readings = (unit_readings){0};
  if (strlen(text) > LONGEST_UNIT || !g_utf8_validate(text, -1, NULL)) return false;
  g_autofree char *plain = rewrite(text);
  respelling first = {plain, false, .text = g_string_new("")};
  respelling second = {plain, true, .text = g_string_new("")};
  bool fits = respell(&first) && respell(&second);
  bool differ = !g_string_equal(first.text, second.text);
  readings->likely = g_string_free(first.text, false);
  readings->other = g_string_free(second.text, !differ);
  readings->both = differ ? first.both : NULL;
  readings->is_energy = matches("^\\(?[a-zMG]?(W|J|cal|Btu|watts?|joules?)\\b", readings->likely);
  return fits;
}

void unit_readings_clear(unit_readings *readings) {
  g_clear_pointer(&readings->likely, g_free);
  g_clear_pointer(&readings->other, g_free);
}
