/* UDUNITS-2 says what a unit is in SI. Its database is read on the first need, once a process. */
#include "case/units.h"

#include <anisph/text.h>
#include <glib.h>
#include <locale.h>
#include <math.h>
#include <udunits2.h>

enum { ANGLE = 7, DIMENSIONS, LONGEST_UNIT = 48 };

const char *const unit_dimensions[UNIT_BASES] = {"length", "time", "mass", "current"};
const char *const unit_si[UNIT_BASES] = {"m", "s", "kg", "A"};
static const char *const symbols[DIMENSIONS] = {"m", "s", "kg", "A", "K", "mol", "cd", "rad"};
static const char *const others[] = {"temperature", "amount", "luminosity", "angle"};

/* x of this unit is scale (x + offset) in SI. */
typedef struct {
  double scale, offset;
  int power[DIMENSIONS];
} measure;

static ut_status add_product(const ut_unit *unit, int count, const ut_unit *const *bases,
                             const int *powers, void *result) {
  (void)unit;
  for (int i = 0; i < count; i++)
    for (size_t d = 0; d < DIMENSIONS; d++)
      if (!g_strcmp0(ut_get_symbol(bases[i], UT_ASCII), symbols[d]))
        ((measure *)result)->power[d] += powers[i];
  return UT_SUCCESS;
}

static ut_status add_base(const ut_unit *unit, void *result) {
  return add_product(unit, 1, &unit, (int[]){1}, result);
}

static ut_status add_scaled(const ut_unit *unit, double scale, const ut_unit *under, double offset,
                            void *result);

static ut_status refuse_date(const ut_unit *unit, const ut_unit *step, double origin,
                             void *result) {
  (void)unit, (void)step, (void)origin, (void)result;
  return UT_MEANINGLESS;
}

static ut_status refuse_log(const ut_unit *unit, double base, const ut_unit *level, void *result) {
  return refuse_date(unit, level, base, result);
}

static const ut_visitor visitor = {add_base, add_product, add_scaled, refuse_date, refuse_log};

static ut_status add_scaled(const ut_unit *unit, double scale, const ut_unit *under, double offset,
                            void *result) {
  (void)unit;
  ((measure *)result)->scale *= scale;
  ((measure *)result)->offset = offset;
  return ut_accept_visitor(under, &visitor, result);
}

static void add_alias(ut_system *system, const char *symbol, const char *meaning) {
  ut_unit *unit = ut_parse(system, meaning, UT_UTF8);
  ut_map_symbol_to_unit(symbol, UT_ASCII, unit);
  ut_free(unit);
}

/* UDUNITS has global state, prints its errors and reads numbers in the current locale. */
static bool ask_udunits(const char *text, measure *result, anisph_error **error) {
  static GMutex lock;
  static ut_system *system;
  g_mutex_lock(&lock);
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), before = uselocale(plain);
  ut_error_message_handler handler = ut_set_error_message_handler(ut_ignore);
  if (!system && (system = ut_read_xml(NULL))) {
    add_alias(system, "deg", "degree");
    add_alias(system, "M", "mol/L");
  }
  if (!system)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                     "cannot read the database of units; install libudunits2-data, or point "
                     "UDUNITS2_XML_PATH at udunits2.xml");
  ut_unit *unit = system ? ut_parse(system, text, UT_UTF8) : NULL;
  bool known = unit && ut_accept_visitor(unit, &visitor, result) == UT_SUCCESS;
  ut_free(unit);
  ut_set_error_message_handler(handler);
  uselocale(before);
  freelocale(plain);
  g_mutex_unlock(&lock);
  return known;
}

static bool measure_of(const char *text, measure *result, anisph_error **error) {
  *result = (measure){.scale = 1};
  if (!text || !strcmp(text, "1")) return true;
  for (size_t d = 0; d < DIMENSIONS; d++)
    if (!strcmp(text, symbols[d])) return (result->power[d] = 1);
  /* Names, small powers and brackets only: UDUNITS would read "m + 3" as three metres. */
  static const char *const form =
      "^(1 ?/ ?)?(?:[ (]*+[\\pL°%_]++(?:\\)*+(?:(?:\\^|\\*\\*)?-?[1-9]|⁻?[¹²³⁴])?+"
      "(?![0-9])\\)*+) *+[*./·]?)++$";
  g_autoptr(GString) plain = g_string_new(*text == '/' ? "1" : "");
  g_string_append(plain, text);
  bool fits = plain->len <= LONGEST_UNIT && g_regex_match_simple(form, plain->str, 0, 0);
  static const char *const spellings[][2] = {{"μ", "u"},   {"µ", "u"},   {"⁻¹", "-1"}, {"⁻²", "-2"},
                                             {"⁻³", "-3"}, {"⁻⁴", "-4"}, {" *", "*"},  {"* ", "*"}};
  for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++)
    g_string_replace(plain, spellings[i][0], spellings[i][1], 0);
  ANISPH_CHECK(
      fits && ask_udunits(plain->str, result, error) && isnormal(result->scale), error,
      ANISPH_ERROR_INPUT,
      "'%.60s' is not a known unit; units look like mm, kPa or m^2/s, and a product needs its '*'",
      text);
  return true;
}

/* As "length^2/time". */
static char *describe(const measure *unit) {
  GString *text = g_string_new("");
  for (int sign = 1; sign >= -1; sign -= 2)
    for (size_t d = 0; d < DIMENSIONS; d++) {
      int power = sign * unit->power[d];
      if (power <= 0) continue;
      g_string_append(text, sign > 0 ? (text->len ? "*" : "") : (text->len ? "/" : "1/"));
      g_string_append(text, d < UNIT_BASES ? unit_dimensions[d] : others[d - UNIT_BASES]);
      if (power > 1) g_string_append_printf(text, "^%d", power);
    }
  if (!text->len) g_string_append(text, "none");
  return g_string_free(text, false);
}

static bool check_dimension(const char *written, const measure *has, const char *wanted,
                            const measure *needs, anisph_error **error) {
  /* Radians count as pure numbers, as in rad/s, but an angle must be one. */
  size_t compared = needs->power[ANGLE] ? DIMENSIONS : ANGLE;
  if (!memcmp(has->power, needs->power, compared * sizeof(int))) return true;
  g_autofree char *found = describe(has), *needed = describe(needs);
  ANISPH_CHECK(wanted, error, ANISPH_ERROR_INPUT,
               "the unit '%s' has the dimension %s, but a pure number is needed here", written,
               found);
  return anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "the unit '%s' has the dimension %s, but %s is needed here, as in %s",
                          written, found, needed, wanted);
}

bool units_choose(unit_system *system, size_t base, const char *unit, anisph_error **error) {
  measure has, needs = {.scale = 1};
  needs.power[base] = 1;
  ANISPH_TRY(measure_of(unit, &has, error) &&
             check_dimension(unit, &has, unit_si[base], &needs, error));
  system->scale[base] = has.scale;
  return true;
}

bool units_are_fixed(const char *wanted) {
  measure unit;
  if (!wanted || *wanted == '*') return false;
  if (*wanted == '=') return true;
  return measure_of(wanted, &unit, NULL) &&
         !memcmp(unit.power, (int[UNIT_BASES]){0}, sizeof(int[UNIT_BASES]));
}

/* A power of ten moves the decimal point, so that 50 ms is the very number that 0.05 s is. */
static double scaled(double value, double factor) {
  double shift = round(log10(factor));
  if (!isfinite(value) || !(fabs(factor / pow(10, shift) - 1) < 1e-14)) return value * factor;
  char digits[ANISPH_NUMBER_TEXT_SIZE];
  char *exponent = strchr(anisph_number_format(value, digits), 'e');
  if (exponent) shift += g_ascii_strtod(exponent + 1, NULL), *exponent = 0;
  g_autofree char *moved = g_strdup_printf("%se%d", digits, (int)shift);
  return g_ascii_strtod(moved, NULL);
}

bool units_convert(const unit_system *system, const char *written, const char *wanted,
                   double *value, anisph_error **error) {
  measure has, needs = {.scale = 1};
  ANISPH_TRY(measure_of(written, &has, error));
  bool fixed = units_are_fixed(wanted);
  if (wanted && *wanted == '=') wanted++;
  if (!wanted || *wanted != '*')
    ANISPH_TRY(measure_of(wanted, &needs, error) &&
               check_dimension(written, &has, wanted, &needs, error));
  if (!fixed) {
    needs = (measure){.scale = 1};
    for (size_t d = 0; d < UNIT_BASES; d++) needs.scale *= pow(system->scale[d], has.power[d]);
  }
  if (has.offset) *value += has.offset;
  *value = scaled(*value, has.scale / needs.scale) - needs.offset;
  return true;
}
