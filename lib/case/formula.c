/* Evaluates formulas on any number of threads. */
#include "case/formula.h"

#include <math.h>
#include <omp.h>
#include <stdatomic.h>

/* Threads beyond this many share places for their idle evaluators, which is slower but safe. */
enum { IDLE_PLACES = 256, COMPONENT_LIMIT = 9 };

/* Variable `variable` of an evaluator reads a built-in symbol, or past those an input or a scalar.
 */
typedef struct {
  unsigned variable, source;
  bool is_scalar;
} feed;

typedef struct {
  double value; /* of a constant, which has no code */
  char *code;
  unsigned uses;
  GArray *symbols, *feeds;
  _Atomic(evaluator *) *idle;
} formula_component;

struct anisph_formula {
  const scope *names;
  place at;
  const char *range;
  unsigned uses;
  size_t count;
  formula_component components[COMPONENT_LIMIT];
  GPtrArray *inputs, *scalars, *defines;
  GArray *switches;
  formula_binding *binding;
};

anisph_formula *formula_new(const scope *names, place at, const char *range) {
  anisph_formula *formula = g_new(anisph_formula, 1);
  *formula = (anisph_formula){.names = names, .at = at, .range = range};
  formula->inputs = g_ptr_array_new();
  formula->scalars = g_ptr_array_new();
  formula->defines = g_ptr_array_new();
  formula->switches = g_array_new(false, false, sizeof(time_switch));
  formula->binding = g_new0(formula_binding, 1);
  return formula;
}

void formula_destroy(anisph_formula *formula) {
  for (size_t c = 0; c < formula->count; c++) {
    formula_component *part = &formula->components[c];
    if (!part->code) continue;
    for (size_t i = 0; i < IDLE_PLACES; i++) evaluator_destroy(part->idle[i]);
    g_free(part->idle);
    g_free(part->code);
    g_array_unref(part->symbols);
    g_array_unref(part->feeds);
  }
  g_ptr_array_unref(formula->inputs);
  g_ptr_array_unref(formula->scalars);
  g_ptr_array_unref(formula->defines);
  g_array_unref(formula->switches);
  g_free(formula->binding);
  g_free(formula);
}

static void add_feed(anisph_formula *formula, formula_component *part, const symbol *used,
                     unsigned variable) {
  feed added = {variable, used->number, false};
  if (used->number >= SYMBOL_BUILT_IN) {
    unsigned input = formula->inputs->len;
    if (!g_ptr_array_find(formula->inputs, used->name, &input))
      g_ptr_array_add(formula->inputs, used->name);
    added.source = SYMBOL_BUILT_IN + input;
  }
  g_array_append_val(part->feeds, added);
}

/* A named scalar is to its users what the time is: one value everywhere, which changes. */
static void feed_from_scalar(formula_component *part, unsigned input, unsigned scalar) {
  part->uses &= ~(unsigned)USES_FIELDS;
  for (size_t k = 0; k < part->feeds->len; k++) {
    feed *one = &g_array_index(part->feeds, feed, k);
    if (one->source < SYMBOL_BUILT_IN || one->is_scalar) continue;
    if (one->source == SYMBOL_BUILT_IN + input)
      *one = (feed){one->variable, SYMBOL_BUILT_IN + scalar, true};
    else if (one->source > SYMBOL_BUILT_IN + input)
      one->source--;
    part->uses |= one->is_scalar ? USES_TIME : USES_FIELDS;
  }
}

void formula_make_scalar(anisph_formula *formula, size_t input) {
  char *name = g_ptr_array_remove_index(formula->inputs, input);
  const double **bound = formula->binding->inputs + input;
  memmove(bound, bound + 1, (formula->inputs->len - input) * sizeof *bound);
  formula->binding->inputs[formula->inputs->len] = NULL;
  unsigned scalar = formula->scalars->len;
  if (!g_ptr_array_find(formula->scalars, name, &scalar)) g_ptr_array_add(formula->scalars, name);
  formula->uses = 0;
  for (formula_component *part = formula->components; part < formula->components + formula->count;
       formula->uses |= part++->uses)
    if (part->code) feed_from_scalar(part, input, scalar);
}

const char *formula_scalar(const anisph_formula *formula, size_t index) {
  return index < formula->scalars->len ? formula->scalars->pdata[index] : NULL;
}

bool formula_refuse_name(const anisph_formula *formula, const char *name, const GPtrArray *scalars,
                         anisph_error **error) {
  g_autofree char *advice =
      scope_suggest(formula->names, name, scalars ? (const char *const *)scalars->pdata : NULL,
                    scalars ? scalars->len : 0);
  const symbol *used = g_hash_table_lookup(formula->names->named, name);
  g_autofree char *code = g_strdup_printf("_%u\\b", used->number);
  place at = formula->at;
  /* A name that came in through a define is shown where that define stands. */
  for (const formula_component *part = formula->components;
       part < formula->components + formula->count; part++)
    for (size_t k = 0; part->code && k < part->symbols->len; k++) {
      const symbol *define = scope_at(formula->names, part->symbols, k);
      if (define->source && g_regex_match_simple(code, define->meaning.code, 0, 0))
        at = define->source->at;
    }
  return place_refuse(at, error, "unknown name '%.60s' in a formula which cannot use fields; %s",
                      name, advice);
}

bool formula_append(anisph_formula *formula, const expression *component, anisph_error **error) {
  formula_component *part = &formula->components[formula->count++];
  part->value = component->value;
  formula->uses |= part->uses = component->uses & USES_ANY;
  if (component->defines) g_ptr_array_extend(formula->defines, component->defines, NULL, NULL);
  if (!component->uses) return true;
  part->symbols = g_array_new(false, false, sizeof(unsigned));
  part->feeds = g_array_new(false, false, sizeof(feed));
  part->idle = g_malloc0_n(IDLE_PLACES, sizeof *part->idle);
  part->code = scope_link(formula->names, component->code, part->symbols);
  switches_find(formula->names, component->comparisons, formula->switches);
  for (unsigned k = 0; k < part->symbols->len; k++) {
    const symbol *used = scope_at(formula->names, part->symbols, k);
    if (used->source)
      switches_find(formula->names, used->meaning.comparisons, formula->switches);
    else
      add_feed(formula, part, used, k);
  }
  if (formula->inputs->len + formula->scalars->len > FORMULA_INPUT_LIMIT)
    return place_refuse(formula->at, error, "the formula passes the limit of %d fields",
                        FORMULA_INPUT_LIMIT);
  while (component->uses & USES_SCALARS && formula->inputs->len) formula_make_scalar(formula, 0);
  part->idle[0] = evaluator_create(part->symbols);
  return evaluator_load(part->idle[0], part->code) ||
         place_refuse(formula->at, error, "cannot read this formula");
}

size_t anisph_formula_components(const anisph_formula *formula) { return formula->count; }
bool anisph_formula_uses_time(const anisph_formula *formula) { return formula->uses & USES_TIME; }
bool anisph_formula_uses_place(const anisph_formula *formula) { return formula->uses & ~USES_TIME; }

const char *anisph_formula_input(const anisph_formula *formula, size_t index) {
  return index < formula->inputs->len ? formula->inputs->pdata[index] : NULL;
}

const char *formula_define(const anisph_formula *formula, size_t index) {
  return index < formula->defines->len ? formula->defines->pdata[index] : NULL;
}

double anisph_formula_next_switch(const anisph_formula *formula, double time) {
  return switches_next(formula->switches, time);
}

static const double *source_array(const anisph_formula_points *points, unsigned source) {
  if (source < SYMBOL_NX) return points->position[source - SYMBOL_X];
  if (source < SYMBOL_T) return points->normal[source - SYMBOL_NX];
  return source > SYMBOL_T && points->inputs ? points->inputs[source - SYMBOL_BUILT_IN] : NULL;
}

static void run(const formula_component *part, const formula_binding *binding, evaluator *machine,
                const anisph_formula_points *points, size_t count, double *values) {
  const double *from[SYMBOL_BUILT_IN + FORMULA_INPUT_LIMIT];
  double *to[SYMBOL_BUILT_IN + FORMULA_INPUT_LIMIT];
  size_t arrays = 0;
  for (size_t k = 0; k < part->feeds->len; k++) {
    feed one = g_array_index(part->feeds, feed, k);
    to[arrays] = &machine->variables[one.variable];
    *to[arrays] = one.source == SYMBOL_T ? points->time : 0;
    const double *scalar = one.is_scalar ? binding->scalars[one.source - SYMBOL_BUILT_IN] : NULL;
    if (scalar) *to[arrays] = *scalar;
    if (!one.is_scalar && (from[arrays] = source_array(points, one.source))) arrays++;
  }
  for (size_t i = 0; i < count; i++) {
    for (size_t k = 0; k < arrays; k++) *to[k] = from[k][i];
    values[i] = evaluator_run(machine);
  }
}

void anisph_formula_evaluate(const anisph_formula *formula, size_t component,
                             const anisph_formula_points *points, double *values) {
  /* A vector of two has a third component of zero. */
  static const formula_component zero;
  const formula_component *part =
      component < formula->count ? &formula->components[component] : &zero;
  double uniform = part->value;
  bool varies = part->uses & ~USES_TIME;
  if (part->code) {
    _Atomic(evaluator *) *idle = &part->idle[omp_get_thread_num() % IDLE_PLACES];
    evaluator *machine = atomic_exchange(idle, NULL);
    if (!machine) evaluator_load(machine = evaluator_create(part->symbols), part->code);
    run(part, formula->binding, machine, points, varies ? points->count : 1,
        varies ? values : &uniform);
    evaluator_destroy(atomic_exchange(idle, machine));
  }
  for (size_t i = 0; i < points->count && !varies; i++) values[i] = uniform;
}

double anisph_formula_value(const anisph_formula *formula, size_t component, double time,
                            const double *position, const double *normal) {
  anisph_formula_points point = {.size = sizeof point, .count = 1, .time = time};
  for (size_t axis = 0; axis < 3; axis++) {
    point.position[axis] = position ? position + axis : NULL;
    point.normal[axis] = normal ? normal + axis : NULL;
  }
  double value = NAN;
  anisph_formula_evaluate(formula, component, &point, &value);
  return value;
}

bool anisph_formula_refuse(const anisph_formula *formula, anisph_error **error, const char *format,
                           ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  return place_refuse(formula->at, error, "%s", message);
}

formula_binding *formula_binding_of(const anisph_formula *formula) { return formula->binding; }

bool range_holds(const char *range, double value) {
  const char *comma = range ? strchr(range, ',') : NULL;
  if (!comma) return true;
  double low = g_ascii_strtod(range + 1, NULL), high = g_ascii_strtod(comma + 1, NULL);
  return (*range == '[' ? value >= low : value > low) &&
         (strchr(comma, ']') ? value <= high : value < high);
}

const char *formula_range_missed(const anisph_formula *formula, double value) {
  return range_holds(formula->range, value) ? NULL : formula->range;
}

char *formula_suggest(const anisph_formula *formula, const char *wrong, const char *const *fields,
                      size_t count) {
  return scope_suggest(formula->names, wrong, fields, count);
}
