/* UDUNITS-2 says what a unit is in SI. Its database is read on the first need, once a process. */
#include "case/units.h"

#include <anisph/text.h>
#include <glib.h>
#include <locale.h>
#include <math.h>
#include <udunits2.h>

const char *const unit_dimensions[UNIT_BASES] = {"length", "time", "mass", "current"};
const char *const unit_si[UNIT_BASES] = {"m", "s", "kg", "A"};
static const char *const symbols[UNIT_DIMENSIONS] = {"m", "s", "kg", "A", "K", "mol", "cd", "rad"};
static const char *const others[] = {"temperature", "amount", "luminosity", "angle"};

/* x of this unit is scale (x + offset) in SI. */
typedef struct {
  double scale, offset;
  unit_dimension dimension;
  bool is_energy;
} measure;

static ut_status add_product(const ut_unit *unit, int count, const ut_unit *const *bases,
                             const int *powers, void *result) {
  (void)unit;
  for (int i = 0; i < count; i++)
    for (size_t d = 0; d < UNIT_DIMENSIONS; d++)
      if (!g_strcmp0(ut_get_symbol(bases[i], UT_ASCII), symbols[d]))
        ((measure *)result)->dimension.power[d] += powers[i];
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

bool units_know(const char *text) { return ask_udunits(text, &(measure){.scale = 1}, NULL); }

/* Of a unit in UDUNITS' own spelling. The base units need no database. */
static bool measure_of(const char *text, measure *result, anisph_error **error) {
  *result = (measure){.scale = 1};
  if (!text || !strcmp(text, "1")) return true;
  for (size_t d = 0; d < UNIT_DIMENSIONS; d++)
    if (!strcmp(text, symbols[d])) return (result->dimension.power[d] = 1);
  return ask_udunits(text, result, error) && isnormal(result->scale);
}

unit_dimension dimension_times(unit_dimension a, unit_dimension b, double power) {
  for (size_t d = 0; d < UNIT_DIMENSIONS; d++) a.power[d] += power * b.power[d];
  return a;
}

bool dimensions_agree(unit_dimension a, unit_dimension b) {
  for (size_t d = 0; d < UNIT_ANGLE; d++)
    if (!(fabs(a.power[d] - b.power[d]) < 1e-6)) return false;
  return true;
}

char *dimension_describe(unit_dimension described) {
  GString *text = g_string_new("");
  for (int sign = 1; sign >= -1; sign -= 2)
    for (size_t d = 0; d < UNIT_DIMENSIONS; d++) {
      double power = sign * described.power[d];
      char digits[ANISPH_NUMBER_TEXT_SIZE];
      if (power <= 0) continue;
      g_string_append(text, sign > 0 ? (text->len ? "*" : "") : (text->len ? "/" : "1/"));
      g_string_append(text, d < UNIT_BASES ? unit_dimensions[d] : others[d - UNIT_BASES]);
      if (power != 1) g_string_append_printf(text, "^%s", anisph_number_format(power, digits));
    }
  if (!text->len) g_string_append(text, "none");
  return g_string_free(text, false);
}

/* Radians count as pure numbers, as in rad/s, but an angle must be one. */
static bool fits(const measure *has, const measure *needs) {
  double angle = needs->dimension.power[UNIT_ANGLE];
  return dimensions_agree(has->dimension, needs->dimension) &&
         (angle == 0 || angle == has->dimension.power[UNIT_ANGLE]);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(unit_readings, unit_readings_clear)

/* Of a unit as people write it. Where it can be read in two ways, `needs` decides, unless it is
 * NULL. */
static bool read_unit(const char *written, const measure *needs, measure *result,
                      anisph_error **error) {
  if (!written || !strcmp(written, "1")) return measure_of(written, result, error);
  for (size_t d = 0; d < UNIT_DIMENSIONS; d++)
    if (!strcmp(written, symbols[d])) return measure_of(written, result, error);
  g_auto(unit_readings) readings = {0};
  ANISPH_CHECK(
      unit_respell(written, &readings) && measure_of(readings.likely, result, error), error,
      ANISPH_ERROR_INPUT,
      "'%.60s' is not a known unit; units look like mm, kPa or m^2/s, and a product needs its '*'",
      written);
  measure other;
  bool first = !needs || fits(result, needs);
  bool second =
      readings.other && measure_of(readings.other, &other, NULL) && (!needs || fits(&other, needs));
  ANISPH_CHECK(!(first && second && readings.both), error, ANISPH_ERROR_INPUT,
               "the unit '%s' has two meanings: %s", written, readings.both);
  if (second && !first) *result = other;
  result->is_energy = readings.is_energy;
  return true;
}

static bool read_for(const char *written, const char *wanted, const measure *needs, measure *has,
                     anisph_error **error) {
  ANISPH_TRY(read_unit(written, needs, has, error));
  if (fits(has, needs)) return true;
  g_autofree char *found = dimension_describe(has->dimension);
  g_autofree char *needed = dimension_describe(needs->dimension);
  ANISPH_CHECK(wanted, error, ANISPH_ERROR_INPUT,
               "the unit '%s' has the dimension %s, but a pure number is needed here", written,
               found);
  return anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "the unit '%s' has the dimension %s, but %s is needed here, as in %s",
                          written, found, needed, wanted);
}

bool units_choose(unit_system *system, size_t base, const char *unit, anisph_error **error) {
  measure has, needs = {.scale = 1};
  needs.dimension.power[base] = 1;
  ANISPH_TRY(read_for(unit, unit_si[base], &needs, &has, error));
  system->scale[base] = has.scale;
  return true;
}

bool units_dimension(const char *unit, unit_dimension *found) {
  measure read;
  ANISPH_TRY(measure_of(unit && *unit == '=' ? unit + 1 : unit, &read, NULL));
  *found = read.dimension;
  return true;
}

bool units_are_fixed(const char *wanted) {
  unit_dimension found;
  if (!wanted || *wanted == '*') return false;
  if (*wanted == '=') return true;
  ANISPH_TRY(units_dimension(wanted, &found));
  for (size_t d = 0; d < UNIT_BASES; d++) ANISPH_TRY(found.power[d] == 0);
  return true;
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

bool units_find_conversion(const unit_system *system, const char *written, const char *wanted,
                           unit_conversion *conversion, anisph_error **error) {
  measure has, needs = {.scale = 1};
  bool fixed = units_are_fixed(wanted);
  if (wanted && *wanted == '=') wanted++;
  if (wanted && *wanted == '*')
    ANISPH_TRY(read_unit(written, NULL, &has, error));
  else
    ANISPH_TRY((measure_of(wanted, &needs, error) || read_unit(wanted, NULL, &needs, error)) &&
               read_for(written, wanted, &needs, &has, error));
  if (!fixed) {
    needs = (measure){.scale = 1};
    for (size_t d = 0; d < UNIT_BASES; d++)
      needs.scale *= pow(system->scale[d], has.dimension.power[d]);
  }
  *conversion = (unit_conversion){has.offset, has.scale / needs.scale, needs.offset,
                                  .kind = {has.dimension, has.offset != 0, has.is_energy}};
  return true;
}

double units_apply(const unit_conversion *conversion, double value) {
  if (conversion->offset) value += conversion->offset;
  return scaled(value, conversion->factor) - conversion->origin;
}

bool units_convert(const unit_system *system, const char *written, const char *wanted,
                   double *value, anisph_error **error) {
  unit_conversion conversion;
  ANISPH_TRY(units_find_conversion(system, written, wanted, &conversion, error));
  *value = units_apply(&conversion, *value);
  return true;
}
