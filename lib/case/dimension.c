/* Gives each field the dimension of the first quantity that sets it, and holds its other formulas
 * to that. Values go first, then capacities, then fluxes and sources. */
#include <anisph/dimension.h>
#include <math.h>

#include "case/formula.h"
#include "case/graph.h"
#include "case/inference.h"
#include "case/table.h"

enum { OF_AMOUNT = ANISPH_OF_FIELD | ANISPH_OF_CAPACITY };
/* In kelvins. A bare number below it, beside degrees Celsius, is most likely in those too. */
static const double COLDEST_LIKELY = 200;
static const unit_dimension ENERGY_DENSITY = {{-1, -2, 1}},
                            TEMPERATURE = {{[UNIT_TEMPERATURE] = 1}};

typedef struct {
  anisph_formula *formula;
  const char *name, *unit;
  unsigned factors;
} hold;

/* Of one field, by the factors of a hold: the field, its capacity, and their product. */
typedef struct {
  unit_dimension dimensions[OF_AMOUNT + 1];
  const anisph_formula *origins[OF_AMOUNT + 1]; /* NULL while the dimension is unknown */
  bool has_offset, has_degree_table;
} field_record;

void anisph_dimension_hold(const anisph_formula *formula, const char *name, unsigned factors,
                           const char *unit) {
  if (!formula) return;
  scope *names = formula->names;
  if (!names->holds) names->holds = g_array_new(false, false, sizeof(hold));
  hold added = {(anisph_formula *)formula,
                g_string_chunk_insert_const(names->texts, name ? name : ""),
                unit ? g_string_chunk_insert_const(names->texts, unit) : NULL, factors & OF_AMOUNT};
  g_array_append_val(names->holds, added);
}

bool anisph_dimension_convert(anisph_formula *formula, const char *unit, const char *per) {
  if (!formula || formula->count != 1 || !formula->components[0].source.has_units) return false;
  unit_conversion own;
  unit_dimension rest;
  ANISPH_TRY(units_dimension(per, &rest) &&
             units_find_conversion(&formula->names->units, unit, "*", &own, NULL) &&
             inference_gives(formula->names, &formula->components[0].source,
                             dimension_times(own.kind.dimension, rest, 1)));
  formula_rescale(formula, units_apply(&(unit_conversion){.factor = 1 / own.factor}, 1));
  return true;
}

static field_record *record_of(GHashTable *records, const char *name) {
  if (!g_hash_table_contains(records, name))
    g_hash_table_insert(records, (char *)name, g_new0(field_record, 1));
  return g_hash_table_lookup(records, name);
}

static const unit_dimension *field_dimension(void *records, const char *name) {
  const field_record *record = g_hash_table_lookup(records, name);
  return record && record->origins[ANISPH_OF_FIELD] ? &record->dimensions[ANISPH_OF_FIELD] : NULL;
}

/* Any two of the three give the third. */
static void learn(field_record *record, const hold *rule, unit_dimension found) {
  record->dimensions[rule->factors] = found;
  record->origins[rule->factors] = rule->formula;
  for (unsigned other = 1; other <= OF_AMOUNT; other++) {
    unsigned third = other ^ rule->factors;
    if (!third || !record->origins[other] || record->origins[third]) continue;
    unit_dimension larger = record->dimensions[MAX(other, rule->factors)];
    record->dimensions[third] = dimension_times(
        larger, record->dimensions[MIN(other, rule->factors)], third == OF_AMOUNT ? 1 : -1);
    record->origins[third] = rule->formula;
  }
}

static char *place_in_words(place at) {
  return at.line ? g_strdup_printf("on line %zu", at.line) : g_strdup_printf("in %s", at.file);
}

static const char HEAT_ADVICE[] = "; to heat a temperature by watts, give `conductivity` and "
                                  "`capacity` in place of `diffusivity`";

/* Quantities alone that disagree are refused. Where fields or bare factors have a part, the formula
 * may be right after all. */
static bool report_mismatch(const hold *rule, const field_record *record, inferred found,
                            unit_dimension needed, anisph_error **error) {
  bool heats = found.kind.is_energy && rule->unit && rule->factors == ANISPH_OF_FIELD &&
               needed.power[UNIT_MASS] == 0 && found.kind.dimension.power[UNIT_MASS] != 0;
  if (found.certainty != DIMENSION_SURE && !heats) return true;
  g_autofree char *has = dimension_describe(found.kind.dimension);
  g_autofree char *needs = dimension_describe(needed);
  g_autoptr(GString) message = g_string_new("");
  g_string_printf(message, "this has the dimension %s, but %s is needed here", has, needs);
  if (rule->factors) {
    g_autofree char *where = place_in_words(record->origins[rule->factors]->at);
    g_string_append_printf(message, ", to agree with the quantity given for '%s' %s", rule->name,
                           where);
  }
  if (heats) g_string_append(message, HEAT_ADVICE);
  if (found.certainty == DIMENSION_SURE && !found.names_fields)
    return place_refuse(rule->formula->at, error, "%s", message->str);
  scope_warn(rule->formula->names, rule->formula->at, "%s", message->str);
  return true;
}

/* Watts on a field of bare numbers would make it an energy in each volume, which few people mean.
 */
static bool refuse_heat(const hold *rule, inferred found, anisph_error **error) {
  g_autofree char *message = g_strdup_printf(
      "this is a flow of energy, but '%s' has no heat capacity that would turn it into a "
      "temperature%s. If '%s' is an energy in each volume, give one of its values in J/m^3",
      rule->name, HEAT_ADVICE, rule->name);
  if (found.certainty == DIMENSION_SURE)
    return place_refuse(rule->formula->at, error, "%s", message);
  scope_warn(rule->formula->names, rule->formula->at, "%s", message);
  return true;
}

static bool check_component(GHashTable *records, const hold *rule, const expression *part,
                            anisph_error **error) {
  inference job = {field_dimension, .context = records};
  inferred found = inference_run(&job, rule->formula->names, part);
  unit_dimension unit;
  if (job.clash && found.names_fields) {
    g_autofree char *first = dimension_describe(job.clashing[0]);
    g_autofree char *second = dimension_describe(job.clashing[1]);
    scope_warn(rule->formula->names, rule->formula->at,
               "with the dimensions of its fields, this adds or compares %s and %s", first, second);
  }
  if (job.clash || !found.written || !found.certainty || !units_dimension(rule->unit, &unit))
    return true;
  field_record *record = record_of(records, rule->name);
  if (!rule->factors || record->origins[rule->factors]) {
    unit_dimension needed = dimension_times(record->dimensions[rule->factors], unit, 1);
    return dimensions_agree(found.kind.dimension, needed) ||
           report_mismatch(rule, record, found, needed, error);
  }
  unit_dimension own = dimension_times(found.kind.dimension, unit, -1);
  if (rule->factors == ANISPH_OF_FIELD && rule->unit && found.kind.is_energy &&
      dimensions_agree(own, ENERGY_DENSITY))
    return refuse_heat(rule, found, error);
  if (found.certainty == DIMENSION_SURE) learn(record, rule, own);
  return true;
}

static int turn_of(const hold *rule) {
  if (rule->factors == ANISPH_OF_FIELD && !rule->unit) return 0;
  return rule->factors == ANISPH_OF_CAPACITY ? 1 : 2;
}

/* For each variable: one at which few formulas are singular. */
static anisph_term some_value(void *graph, const char *name) {
  (void)name;
  return anisph_graph_number(graph, 0.37);
}

/* How many degrees a value rises when all its Celsius temperatures rise by one. That is 1 for a
 * temperature and 0 for a difference. */
static double weight_of_degrees(const scope *names, const expression *part) {
  g_autoptr(anisph_graph) graph = anisph_graph_create();
  anisph_formula_meanings meanings = {sizeof meanings, graph, .name = some_value};
  const anisph_term_info *cold =
      &graph_at(graph, expression_term(names, part, graph, &meanings, 0))->info;
  const anisph_term_info *warm =
      &graph_at(graph, expression_term(names, part, graph, &meanings, 1))->info;
  return warm->operation == ANISPH_OP_NUMBER ? warm->number - cold->number : 1;
}

static bool reads_degree_table(const scope *names, const expression *part) {
  g_autoptr(GPtrArray) used = scope_link(names, part, true);
  for (size_t s = 0; s <= used->len; s++) {
    const GArray *code = s < used->len ? ((symbol *)used->pdata[s])->meaning.code : part->code;
    for (size_t k = 0; code && k < code->len; k++) {
      const formula_function *function = g_array_index(code, token, k).function;
      if (function && function->table && function->table->in_degrees) return true;
    }
  }
  return false;
}

static void note_degrees(field_record *record, const hold *rule) {
  scope *names = rule->formula->names;
  const expression *part = &rule->formula->components[0].source;
  record->has_degree_table |= reads_degree_table(names, part);
  inferred found = inference_run(&(inference){0}, names, part);
  if (!found.kind.has_offset || !dimensions_agree(found.kind.dimension, TEMPERATURE)) return;
  record->has_offset = true;
  double weight = weight_of_degrees(names, part);
  if (fabs(weight) > 1e-6 && fabs(weight - 1) > 1e-6)
    scope_warn(names, rule->formula->at,
               "this adds up or scales temperatures in degrees, each of which counts from absolute "
               "zero, as 5 degC is 278.15 K; write a difference of temperature in K");
}

static void check_bare_temperature(const field_record *record, const hold *rule) {
  const expression *part = &rule->formula->components[0].source;
  if (part->has_units || part->uses) return;
  if (record->has_offset && part->value < COLDEST_LIKELY)
    scope_warn(rule->formula->names, rule->formula->at,
               "'%s' has values in degrees, which become kelvins, so this bare number is %g K; if "
               "it is in degrees too, write its unit",
               rule->name, part->value);
  if (record->has_degree_table && part->value > COLDEST_LIKELY)
    scope_warn(rule->formula->names, rule->formula->at,
               "'%s' follows a table in degrees, so this bare number is in those too; if it is in "
               "kelvins, write %g K",
               rule->name, part->value);
}

bool dimensions_check(scope *names, const char *(*fixed_unit)(void *context, const char *name),
                      void *context, anisph_error **error) {
  g_autoptr(GArray) holds = g_steal_pointer(&names->holds);
  if (!holds) return true;
  const hold *first = (const hold *)holds->data, *end = first + holds->len;
  g_autoptr(GHashTable) records = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
  for (int turn = 0; turn < 3; turn++)
    for (const hold *rule = first; rule < end; rule++) {
      if (turn_of(rule) != turn) continue;
      const char *own = rule->factors == ANISPH_OF_FIELD ? fixed_unit(context, rule->name) : NULL;
      if (own && anisph_dimension_convert(rule->formula, own, rule->unit)) continue;
      for (size_t c = 0; c < rule->formula->count; c++) {
        const expression *part = &rule->formula->components[c].source;
        if (!part->has_units) continue;
        ANISPH_TRY(check_component(records, rule, part, error));
        if (turn == 0 && c == 0) note_degrees(record_of(records, rule->name), rule);
      }
    }
  for (const hold *rule = first; rule < end; rule++)
    if (turn_of(rule) == 0) check_bare_temperature(record_of(records, rule->name), rule);
  return true;
}
