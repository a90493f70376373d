/* Follows the definitions of units down to the ones that the CellML specifications build in. */
#include "unit.h"

#include <math.h>

/* Definitions that one unit may take to resolve; a circle of them would take no end. */
enum { MOST_DEFINITIONS = 500 };

const cellml_unit MILLIVOLT = {1e-3, 0, {2, 1, -3, -1}}, MILLISECOND = {1e-3, 0, {0, 0, 1}},
                  MILLIMOLAR = {1, 0, {[METRE] = -3, [MOLE] = 1}}, DIMENSIONLESS = {1, 0, {0}};

/* clang-format off */
static const struct { const char *name; cellml_unit unit; } BUILT_IN[] = {
  {"ampere", {1, 0, {0, 0, 0, 1}}},    {"becquerel", {1, 0, {0, 0, -1}}},
  {"candela", {1, 0, {[CANDELA] = 1}}}, {"celsius", {1, 273.15, {[KELVIN] = 1}}},
  {"coulomb", {1, 0, {0, 0, 1, 1}}},   {"dimensionless", {1, 0, {0}}},
  {"farad", {1, 0, {-2, -1, 4, 2}}},   {"gram", {1e-3, 0, {0, 1}}},
  {"gray", {1, 0, {2, 0, -2}}},        {"henry", {1, 0, {2, 1, -2, -2}}},
  {"hertz", {1, 0, {0, 0, -1}}},       {"joule", {1, 0, {2, 1, -2}}},
  {"katal", {1, 0, {[SECOND] = -1, [MOLE] = 1}}}, {"kelvin", {1, 0, {[KELVIN] = 1}}},
  {"kilogram", {1, 0, {0, 1}}},        {"liter", {1e-3, 0, {3}}},
  {"litre", {1e-3, 0, {3}}},           {"lumen", {1, 0, {[CANDELA] = 1}}},
  {"lux", {1, 0, {-2, [CANDELA] = 1}}}, {"meter", {1, 0, {1}}},
  {"metre", {1, 0, {1}}},              {"mole", {1, 0, {[MOLE] = 1}}},
  {"newton", {1, 0, {1, 1, -2}}},      {"ohm", {1, 0, {2, 1, -3, -2}}},
  {"pascal", {1, 0, {-1, 1, -2}}},     {"radian", {1, 0, {0}}},
  {"second", {1, 0, {0, 0, 1}}},       {"siemens", {1, 0, {-2, -1, 3, 2}}},
  {"sievert", {1, 0, {2, 0, -2}}},     {"steradian", {1, 0, {0}}},
  {"tesla", {1, 0, {0, 1, -2, -1}}},   {"volt", {1, 0, {2, 1, -3, -1}}},
  {"watt", {1, 0, {2, 1, -3}}},        {"weber", {1, 0, {2, 1, -2, -1}}}};

static const struct { const char *name; int power; } PREFIXES[] = {
  {"yotta", 24}, {"zetta", 21}, {"exa", 18}, {"peta", 15}, {"tera", 12}, {"giga", 9}, {"mega", 6},
  {"kilo", 3}, {"hecto", 2}, {"deka", 1}, {"deca", 1}, {"deci", -1}, {"centi", -2}, {"milli", -3},
  {"micro", -6}, {"nano", -9}, {"pico", -12}, {"femto", -15}, {"atto", -18}, {"zepto", -21},
  {"yocto", -24}};
/* clang-format on */

typedef struct {
  import_opener open;
  void *context;
  int definitions;
  anisph_error **error;
} resolution;

static bool resolve(resolution *self, const xml_node *scope, const char *name, cellml_unit *unit);

static bool read_number(resolution *self, const xml_node *part, const char *key, double *value) {
  const char *text = xml_attribute(part, key);
  for (size_t k = 0; text && k < G_N_ELEMENTS(PREFIXES); k++)
    if (g_str_equal(key, "prefix") && g_str_equal(text, PREFIXES[k].name)) {
      *value = PREFIXES[k].power;
      return true;
    }
  return !text || xml_number(text, value) ||
         xml_refuse(part, self->error, "'%.40s' is not a valid %s of a unit", text, key);
}

/* Each part contributes multiplier (10^prefix units)^exponent. */
static bool multiply_parts(resolution *self, const xml_node *definition, cellml_unit *unit) {
  *unit = DIMENSIONLESS;
  size_t parts = 0;
  const xml_node *part;
  for (size_t k = 0; (part = xml_next(definition, "unit", &k)); parts++) {
    double prefix = 0, exponent = 1, multiplier = 1, offset = 0;
    const char *name = xml_require(part, "units", self->error);
    cellml_unit base = DIMENSIONLESS;
    ANISPH_TRY(name && resolve(self, part, name, &base) &&
               read_number(self, part, "prefix", &prefix) &&
               read_number(self, part, "exponent", &exponent) &&
               read_number(self, part, "multiplier", &multiplier) &&
               read_number(self, part, "offset", &offset));
    unit->factor *= multiplier * pow(pow(10, prefix) * base.factor, exponent);
    unit->offset = parts == 0 && exponent == 1 ? base.offset - offset : 0;
    for (int b = 0; b < BASE_COUNT; b++) unit->power[b] += exponent * base.power[b];
  }
  if (parts == 0) unit->power[INVENTED] = 1 + g_str_hash(xml_attribute(definition, "name")) % 9973;
  return isnormal(unit->factor) ||
         xml_refuse(definition, self->error, "these units have no finite size");
}

static const xml_node *find_definition(const xml_node *parent, const char *name) {
  const xml_node *units;
  for (size_t k = 0; (units = xml_next(parent, "units", &k));)
    if (g_strcmp0(xml_attribute(units, "name"), name) == 0) return units;
  return NULL;
}

static bool resolve(resolution *self, const xml_node *scope, const char *name, cellml_unit *unit) {
  if (++self->definitions > MOST_DEFINITIONS)
    return xml_refuse(scope, self->error, "the units '%.60s' are defined through themselves", name);
  for (const xml_node *outer = scope; outer; outer = outer->parent) {
    const xml_node *definition = find_definition(outer, name), *import;
    if (definition) return multiply_parts(self, definition, unit);
    for (size_t k = 0; (import = xml_next(outer, "import", &k));) {
      if (!(definition = find_definition(import, name))) continue;
      const char *original = xml_require(definition, "units_ref", self->error);
      const xml_node *model = original ? self->open(self->context, import, self->error) : NULL;
      return model && resolve(self, model, original, unit);
    }
  }
  for (size_t k = 0; k < G_N_ELEMENTS(BUILT_IN); k++)
    if (g_str_equal(name, BUILT_IN[k].name)) {
      *unit = BUILT_IN[k].unit;
      return true;
    }
  return xml_refuse(scope, self->error, "the units '%.60s' are not defined", name);
}

bool unit_resolve(const xml_node *user, import_opener open, void *context, cellml_unit *unit,
                  anisph_error **error) {
  const char *name = xml_require(user, "units", error);
  return name && resolve(&(resolution){open, context, 0, error}, user, name, unit);
}

bool units_are_alike(const cellml_unit *a, const cellml_unit *b) {
  for (int k = 0; k < BASE_COUNT; k++)
    if (!(fabs(a->power[k] - b->power[k]) < 1e-9)) return false;
  return true;
}
