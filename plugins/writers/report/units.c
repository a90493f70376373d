/* Finds the dimension of a unit that is made of the case's own, and picks from that one's family.
 */
#include "units.h"

#include <math.h>
#include <string.h>

enum { LENGTH, TIME, MASS, BASES };
static const char *const bases[BASES] = {"length", "time", "mass"};
static const double PASCALS_IN_MMHG = 133.322387415;

/* Each family rises in steps of a thousand from its first member, whose size is in SI. */
static const struct {
  int powers[BASES];
  double first;
  const char *names[5];
} families[] = {{{-1, -2, 1}, 1, {"Pa", "kPa", "MPa", "GPa"}},
                {{1, -2, 1}, 1e-6, {"µN", "mN", "N", "kN", "MN"}},
                {{0, -2, 1}, 1e-3, {"mN/m", "N/m", "kN/m", "MN/m"}},
                {{2, -2, 1}, 1e-6, {"µJ", "mJ", "J", "kJ", "MJ"}},
                {{2, -3, 1}, 1e-6, {"µW", "mW", "W", "kW", "MW"}},
                {{3, 0, 0}, 1e-12, {"nL", "µL", "mL", "L", "m³"}},
                {{3, -1, 0}, 1e-12, {"nL/s", "µL/s", "mL/s", "L/s", "m³/s"}}};

/* Reads a product such as "g/(mm ms^2)". False if it holds any other unit than the case's. */
static bool read_powers(const folder *results, const char *unit, int powers[BASES]) {
  int sign = 1, depth = 0;
  for (const char *at = unit; *at;) {
    if (strchr(" */()", *at)) {
      depth += (*at == '(') - (*at == ')');
      sign = *at == '/' ? -1 : *at == ')' ? 1 : sign;
      at++;
      continue;
    }
    const size_t length = strcspn(at, " */()^");
    g_autofree char *name = g_strndup(at, length);
    int base = 0;
    while (base < BASES && !g_str_equal(name, folder_unit(results, bases[base]))) base++;
    if (base == BASES || !length) return false;
    char *end = (char *)at + length;
    const int64_t power = *end == '^' ? g_ascii_strtoll(end + 1, &end, 10) : 1;
    powers[base] += sign * (int)CLAMP(power, -9, 9);
    if (depth == 0) sign = 1;
    at = end;
  }
  return true;
}

/* The family of a unit, or -1; and its size in SI. */
static int family_of(const folder *results, const char *unit, double *size) {
  int powers[BASES] = {0};
  if (!read_powers(results, unit, powers)) return -1;
  json_t *scales = node_member(results->summary, "units_in_si");
  *size = 1;
  for (int base = 0; base < BASES; base++)
    *size *= pow(node_number(node_member(scales, bases[base])), powers[base]);
  for (size_t f = 0; f < G_N_ELEMENTS(families) && isfinite(*size); f++)
    if (!memcmp(families[f].powers, powers, sizeof powers)) return (int)f;
  return -1;
}

shown_unit units_choose(const folder *results, const char *unit, double largest) {
  double size;
  const int family = family_of(results, unit, &size);
  if (family < 0) return (shown_unit){unit, 1};
  const char *const *names = families[family].names;
  double factor = size / families[family].first;
  size_t step = 0;
  for (; step + 1 < G_N_ELEMENTS(families->names) && names[step + 1] && largest * factor >= 1e3;
       step++)
    factor /= 1e3;
  return (shown_unit){names[step], factor};
}

shown_unit units_of_blood(const folder *results, const char *unit) {
  double size;
  const bool is_pressure = family_of(results, unit, &size) == 0;
  return is_pressure ? (shown_unit){"mmHg", size / PASCALS_IN_MMHG} : (shown_unit){unit, 1};
}
