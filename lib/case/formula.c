/* Makes formulas: finds what they name, and compiles them. */
#include "case/formula.h"

#include <anisph/text.h>
#include <math.h>

#include "case/graph.h"

anisph_formula *formula_new(scope *names, place at, const char *range) {
  anisph_formula *formula = g_new(anisph_formula, 1);
  *formula = (anisph_formula){.names = names, .at = at, .range = range};
  formula->inputs = g_ptr_array_new();
  formula->scalars = g_ptr_array_new();
  formula->defines = g_ptr_array_new();
  formula->binding = g_new0(formula_binding, 1);
  return formula;
}

static void drop_programs(formula_component *part) {
  g_clear_pointer(&part->whole, anisph_program_destroy);
  g_clear_pointer(&part->fixed, anisph_program_destroy);
  g_clear_pointer(&part->rest, anisph_program_destroy);
  g_clear_pointer(&part->switches, g_array_unref);
  if (!part->traces) return;
  g_free(part->traces->fixed_values);
  anisph_error_clear(&part->traces->out_of_range);
  g_clear_pointer(&part->traces, g_free);
}

void formula_destroy(anisph_formula *formula) {
  for (size_t c = 0; c < formula->count; c++) {
    drop_programs(&formula->components[c]);
    expression_clear(&formula->components[c].source);
  }
  g_ptr_array_unref(formula->inputs);
  g_ptr_array_unref(formula->scalars);
  g_ptr_array_unref(formula->defines);
  g_free(formula->binding);
  g_free(formula);
}

typedef struct {
  const anisph_formula *formula;
  anisph_graph *graph;
  unsigned uses;
} compilation;

/* A named scalar is to its users what the time is: one value everywhere, which changes. */
static anisph_term input_named(void *context, const char *name) {
  compilation *job = context;
  unsigned index = 0;
  if (g_ptr_array_find(job->formula->scalars, name, &index)) {
    job->uses |= USES_TIME;
    return anisph_graph_input(job->graph, FIRST_SCALAR + index, true);
  }
  const symbol *used = g_hash_table_lookup(job->formula->names->named, name);
  job->uses |= used->meaning.uses;
  bool is_field = g_ptr_array_find(job->formula->inputs, name, &index);
  return anisph_graph_input(job->graph, is_field ? FIRST_FIELD + index : used->number,
                            used->number == SYMBOL_T);
}

static void set_fixed_terms_apart(formula_component *part, anisph_graph *graph, anisph_term term) {
  static const bool positions[PROGRAM_INPUTS] = {true, true, true};
  anisph_term fixed[FIXED_TERM_LIMIT];
  part->fixed_count = anisph_graph_find_fixed(graph, &term, 1, positions, fixed, FIXED_TERM_LIMIT);
  if (!part->fixed_count) return;
  for (size_t k = 0; k < part->fixed_count; k++)
    term = anisph_graph_replace(graph, term, fixed[k],
                                anisph_graph_input(graph, FIRST_FIXED + k, false));
  part->fixed = anisph_program_create(graph, fixed, part->fixed_count);
  part->rest = anisph_program_create(graph, &term, 1);
}

static void compile(const anisph_formula *formula, formula_component *part) {
  drop_programs(part);
  if (!part->source.uses) return;
  g_autoptr(anisph_graph) graph = anisph_graph_create();
  compilation job = {formula, graph, part->source.uses & USES_POSITION};
  anisph_formula_meanings meanings = {sizeof meanings, &job, .name = input_named};
  anisph_term term = expression_term(formula->names, &part->source, graph, &meanings, 0);
  part->uses = job.uses;
  part->traces = g_new0(formula_traces, 1);
  part->switches = switches_find(graph, term);
  part->whole = anisph_program_create(graph, &term, 1);
  set_fixed_terms_apart(part, graph, term);
}

void formula_make_scalar(anisph_formula *formula, size_t input) {
  char *name = g_ptr_array_remove_index(formula->inputs, input);
  const double **bound = formula->binding->inputs + input;
  memmove(bound, bound + 1, (formula->inputs->len - input) * sizeof *bound);
  formula->binding->inputs[formula->inputs->len] = NULL;
  g_ptr_array_add(formula->scalars, name);
  formula->uses = 0;
  for (size_t c = 0; c < formula->count; c++) {
    compile(formula, &formula->components[c]);
    formula->uses |= formula->components[c].uses;
  }
}

bool formula_append(anisph_formula *formula, const expression *component, anisph_error **error) {
  formula_component *part = &formula->components[formula->count++];
  part->source = *component;
  part->source.code = component->code ? g_array_copy(component->code) : NULL;
  part->source.defines = NULL;
  if (component->defines) g_ptr_array_extend(formula->defines, component->defines, NULL, NULL);
  g_autoptr(GPtrArray) symbols = scope_link(formula->names, component, false);
  GPtrArray *known = component->uses & USES_SCALARS ? formula->scalars : formula->inputs;
  for (size_t k = 0; k < symbols->len; k++) {
    const symbol *used = symbols->pdata[k];
    if (!used->source && used->number >= SYMBOL_BUILT_IN &&
        !g_ptr_array_find(known, used->name, NULL))
      g_ptr_array_add(known, used->name);
  }
  if (formula->inputs->len + formula->scalars->len > FORMULA_INPUT_LIMIT)
    return place_refuse(formula->at, error, "the formula passes the limit of %d fields",
                        FORMULA_INPUT_LIMIT);
  compile(formula, part);
  formula->uses |= part->uses;
  return true;
}

static node *node_of(node *tree, const anisph_formula *formula) {
  if (!tree || tree->formula == formula) return tree;
  node *found = NULL;
  for (size_t i = 0; !found && i < node_count(tree); i++)
    found = node_of(node_at(tree, i), formula);
  return found;
}

static void set_text(node *value, char *text) {
  g_free(value->text);
  value->text = text;
}

/* The defines of a resolved case are bare numbers, so a conversion has to be written out. */
static void write_factor(node *resolved, double factor) {
  g_autoptr(node) number = node_from_number(factor);
  set_text(resolved, g_strdup_printf("%s*(%s)", number->text, resolved->text));
}

static void note_components(const anisph_formula *formula, node *resolved, const char *word,
                            size_t *component) {
  for (size_t i = 0; i < node_count(resolved); i++)
    note_components(formula, node_at(resolved, i), word, component);
  if (resolved->kind != NODE_SCALAR) return;
  const expression *source = &formula->components[*component].source;
  if (source->uses && source->factor != 0) write_factor(resolved, source->factor);
  if (anisph_formula_is_word(formula, (*component)++)) set_text(resolved, g_strdup(word));
}

void formula_note_reading(anisph_formula *formula, node *resolved, unsigned words,
                          const char *word) {
  formula->words = words;
  resolved->formula = formula;
  note_components(formula, resolved, word, &(size_t){0});
}

bool anisph_formula_is_word(const anisph_formula *formula, size_t component) {
  return component < formula->count && formula->words >> component & 1;
}

void formula_rescale(anisph_formula *formula, double factor) {
  expression *source = &formula->components[0].source;
  source->value = units_apply(&(unit_conversion){.factor = factor}, source->value);
  if (source->uses) expression_scale(source, factor);
  source->has_units = false;
  compile(formula, &formula->components[0]);
  node *resolved = node_of(*formula->names->resolved, formula);
  if (!resolved || resolved->kind != NODE_SCALAR) return;
  g_autoptr(node) number = node_from_number(source->value);
  source->uses ? write_factor(resolved, factor) : set_text(resolved, g_strdup(number->text));
}

anisph_term anisph_formula_term(const anisph_formula *formula, size_t component,
                                anisph_graph *graph, const anisph_formula_meanings *meanings) {
  const expression *source =
      component < formula->count ? &formula->components[component].source : NULL;
  if (!source || !source->uses) return anisph_graph_number(graph, source ? source->value : 0);
  return expression_term(formula->names, source, graph, meanings, 0);
}

const double *anisph_formula_scalar(const anisph_formula *formula, const char *name) {
  unsigned index = 0;
  bool named = g_ptr_array_find_with_equal_func(formula->scalars, name, g_str_equal, &index);
  return named ? formula->binding->scalars[index] : NULL;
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
  place at = formula->at;
  /* A name that came in through a define is shown where that define stands. */
  for (size_t c = 0; c < formula->count; c++) {
    g_autoptr(GPtrArray) symbols =
        scope_link(formula->names, &formula->components[c].source, false);
    for (size_t k = 0; k < symbols->len; k++) {
      const symbol *define = symbols->pdata[k];
      if (expression_names(&define->meaning, used)) at = define->source->at;
    }
  }
  return place_refuse(at, error, "unknown name '%.60s' in a formula which cannot use fields; %s",
                      name, advice);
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

bool anisph_formula_hides(const anisph_formula *formula, const char *name) {
  const symbol *known = g_hash_table_lookup(formula->names->named, name);
  if (known) return known->source || known->number < SYMBOL_BUILT_IN;
  return g_regex_match_simple("^(pi|π|(?i)true|false|[-+]?[0-9.]+)$", name, 0, 0);
}

bool formula_uses_position(const anisph_formula *formula) { return formula->uses & USES_POSITION; }

const char *formula_lone_unit(const anisph_formula *formula, size_t component) {
  const expression *source = &formula->components[component].source;
  return source->may_be_product ? source->unit : NULL;
}

double anisph_formula_next_switch(const anisph_formula *formula, double time) {
  double next = INFINITY;
  for (size_t c = 0; c < formula->count; c++)
    if (formula->components[c].switches)
      next = fmin(next, switches_next(formula->components[c].switches, time));
  return next;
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
