/* Builds terms, each only once, and simplifies them in ways that keep their values. */
#include "case/graph.h"

#include <math.h>

/* Whole powers up to this one become products, which lose less than a unit of the last place each.
 */
enum { LARGEST_PRODUCT_POWER = 8 };
/* In additions: a function, a division, and reading a stored value in place of working it out. */
enum { FUNCTION_COST = 8, DIVISION_COST = 4, STORED_COST = 4 };

static uint64_t bits_of(double number) {
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  return bits;
}

static guint term_hash(const void *memory) {
  const anisph_term_info *info = &((const graph_term *)memory)->info;
  uint64_t hash = bits_of(info->number) + info->input + info->operation;
  for (size_t k = 0; k < info->count; k++) hash = hash * 1000003 + info->arguments[k];
  return hash ^ (hash >> 32);
}

static gboolean term_equal(const void *first, const void *second) {
  const graph_term *a = first, *b = second;
  return a->info.operation == b->info.operation && a->function == b->function &&
         bits_of(a->info.number) == bits_of(b->info.number) && a->info.input == b->info.input &&
         a->info.uniform == b->info.uniform &&
         !memcmp(a->info.arguments, b->info.arguments, sizeof a->info.arguments);
}

anisph_graph *anisph_graph_create(void) {
  anisph_graph *graph = g_new(anisph_graph, 1);
  graph->terms = g_ptr_array_new_with_free_func(g_free);
  graph->known = g_hash_table_new(term_hash, term_equal);
  return graph;
}

void anisph_graph_destroy(anisph_graph *graph) {
  if (!graph) return;
  g_hash_table_unref(graph->known);
  g_ptr_array_unref(graph->terms);
  g_free(graph);
}

const anisph_term_info *anisph_graph_describe(const anisph_graph *graph, anisph_term term) {
  return &graph_at(graph, term)->info;
}

static anisph_term find_or_add(anisph_graph *graph, graph_term wanted) {
  const graph_term *known = g_hash_table_lookup(graph->known, &wanted);
  if (known) return known->number;
  wanted.number = graph->terms->len;
  graph_term *added = g_memdup2(&wanted, sizeof wanted);
  g_ptr_array_add(graph->terms, added);
  g_hash_table_add(graph->known, added);
  return wanted.number;
}

anisph_term anisph_graph_number(anisph_graph *graph, double number) {
  return find_or_add(graph,
                     (graph_term){.info = {ANISPH_OP_NUMBER, .uniform = true, .number = number}});
}

anisph_term anisph_graph_input(anisph_graph *graph, size_t index, bool uniform) {
  return find_or_add(graph,
                     (graph_term){.info = {ANISPH_OP_INPUT, .uniform = uniform, .input = index}});
}

double operation_value(anisph_operation operation, const formula_function *function, double a,
                       double b, double c) {
  switch (operation) {
  case ANISPH_OP_ADD:
    return a + b;
  case ANISPH_OP_SUBTRACT:
    return a - b;
  case ANISPH_OP_MULTIPLY:
    return a * b;
  case ANISPH_OP_DIVIDE:
    return a / b;
  case ANISPH_OP_NEGATE:
    return -a;
  case ANISPH_OP_LESS:
    return a < b;
  case ANISPH_OP_LESS_EQUAL:
    return a <= b;
  case ANISPH_OP_EQUAL:
    return a == b;
  case ANISPH_OP_UNEQUAL:
    return a != b;
  case ANISPH_OP_SELECT:
    return a != 0 ? b : c;
  default:
    return function ? function_value(function, a, b) : NAN;
  }
}

/* The term, or its value if all its arguments are numbers. A table keeps its term, so that its
 * range is checked. */
static anisph_term fold_or_add(anisph_graph *graph, graph_term wanted) {
  bool constant = !wanted.function || !wanted.function->table;
  double values[3] = {0};
  wanted.info.uniform = true;
  for (size_t k = 0; k < wanted.info.count; k++) {
    const anisph_term_info *argument = &graph_at(graph, wanted.info.arguments[k])->info;
    constant &= argument->operation == ANISPH_OP_NUMBER;
    wanted.info.uniform &= argument->uniform;
    values[k] = argument->number;
  }
  if (!constant) return find_or_add(graph, wanted);
  return anisph_graph_number(graph, operation_value(wanted.info.operation, wanted.function,
                                                    values[0], values[1], values[2]));
}

anisph_term anisph_graph_apply(anisph_graph *graph, anisph_operation operation, anisph_term a,
                               anisph_term b) {
  if (operation == ANISPH_OP_NEGATE) {
    const anisph_term_info *inner = &graph_at(graph, a)->info;
    if (inner->operation == ANISPH_OP_NEGATE) return inner->arguments[0];
    return fold_or_add(graph, (graph_term){.info = {operation, 1, .arguments = {a}}});
  }
  bool sum = operation == ANISPH_OP_ADD, product = operation == ANISPH_OP_MULTIPLY;
  if ((sum || operation == ANISPH_OP_SUBTRACT) && graph_is_number(graph, b, 0)) return a;
  if ((product || operation == ANISPH_OP_DIVIDE) && graph_is_number(graph, b, 1)) return a;
  if ((sum || product) && graph_is_number(graph, a, product)) return b;
  bool swap = (sum || product) && b < a;
  return fold_or_add(
      graph, (graph_term){.info = {operation, 2, .arguments = {swap ? b : a, swap ? a : b}}});
}

anisph_term anisph_graph_select(anisph_graph *graph, anisph_term condition, anisph_term chosen,
                                anisph_term otherwise) {
  const anisph_term_info *test = &graph_at(graph, condition)->info;
  if (test->operation == ANISPH_OP_NUMBER) return test->number != 0 ? chosen : otherwise;
  if (chosen == otherwise) return chosen;
  return fold_or_add(graph, (graph_term){.info = {ANISPH_OP_SELECT, 3,
                                                  .arguments = {condition, chosen, otherwise}}});
}

static anisph_term whole_power(anisph_graph *graph, anisph_term base, int power) {
  if (power < 0)
    return anisph_graph_apply(graph, ANISPH_OP_DIVIDE, anisph_graph_number(graph, 1),
                              whole_power(graph, base, -power));
  if (power < 2) return power ? base : anisph_graph_number(graph, 1);
  anisph_term half = whole_power(graph, base, power / 2);
  anisph_term square = anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, half, half);
  return power % 2 ? anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, square, base) : square;
}

anisph_term graph_call(anisph_graph *graph, const formula_function *function, anisph_term a,
                       anisph_term b) {
  if (function->arguments == 1)
    return fold_or_add(
        graph, (graph_term){{ANISPH_OP_FUNCTION, 1, .arguments = {a}}, .function = function});
  if (function->binary == pow && graph_at(graph, b)->info.operation == ANISPH_OP_NUMBER) {
    double power = graph_at(graph, b)->info.number;
    bool varies = graph_at(graph, a)->info.operation != ANISPH_OP_NUMBER;
    if (power == 2 || (varies && power == round(power) && fabs(power) <= LARGEST_PRODUCT_POWER))
      return whole_power(graph, a, (int)power);
    if (varies && power == 0.5) return anisph_graph_call(graph, "sqrt", a, a);
  }
  return fold_or_add(
      graph, (graph_term){{ANISPH_OP_FUNCTION, 2, .arguments = {a, b}}, .function = function});
}

anisph_term anisph_graph_call(anisph_graph *graph, const char *name, anisph_term a, anisph_term b) {
  const formula_function *function = function_find(name);
  return function ? graph_call(graph, function, a, b) : anisph_graph_number(graph, NAN);
}

bool *graph_needed(const anisph_graph *graph, const anisph_term *outputs, size_t count) {
  bool *needed = g_new0(bool, graph->terms->len + 1);
  anisph_term last = 0;
  for (size_t k = 0; k < count; k++) needed[outputs[k]] = true, last = MAX(last, outputs[k]);
  for (anisph_term term = last; term > 0; term--)
    for (size_t k = 0; needed[term] && k < graph_at(graph, term)->info.count; k++)
      needed[graph_at(graph, term)->info.arguments[k]] = true;
  return needed;
}

bool anisph_graph_contains(const anisph_graph *graph, anisph_term term, anisph_term part) {
  if (part >= term) return part == term;
  g_autofree bool *needed = graph_needed(graph, &term, 1);
  return needed[part];
}

anisph_term anisph_graph_replace(anisph_graph *graph, anisph_term term, anisph_term part,
                                 anisph_term replacement) {
  g_autofree bool *needed = graph_needed(graph, &term, 1);
  g_autofree anisph_term *changed = g_new0(anisph_term, term + 1);
  for (anisph_term k = 0; k <= term; k++) {
    const graph_term *old = graph_at(graph, k);
    changed[k] = k == part ? replacement : k;
    if (k <= part || !needed[k] || !old->info.count) continue;
    const anisph_term *was = old->info.arguments;
    anisph_term a = changed[was[0]], b = changed[was[1]];
    changed[k] = old->function ? graph_call(graph, old->function, a, b)
                 : old->info.operation == ANISPH_OP_SELECT
                     ? anisph_graph_select(graph, a, b, changed[was[2]])
                     : anisph_graph_apply(graph, old->info.operation, a, b);
  }
  return changed[term];
}

size_t anisph_graph_find_fixed(const anisph_graph *graph, const anisph_term *outputs, size_t count,
                               const bool *fixed_inputs, anisph_term *found, size_t room) {
  size_t terms = graph->terms->len, total = 0;
  g_autofree bool *needed = graph_needed(graph, outputs, count);
  g_autofree bool *wanted = g_new0(bool, terms + 1);   /* by an output, or by a term that changes */
  g_autofree double *cost = g_new0(double, terms + 1); /* of a fixed term; else infinite */
  for (size_t k = 0; k < count; k++) wanted[outputs[k]] = true;
  for (anisph_term term = 0; term < terms; term++) {
    const anisph_term_info *info = &graph_at(graph, term)->info;
    if (!needed[term]) continue;
    if (info->operation == ANISPH_OP_INPUT && !fixed_inputs[info->input]) cost[term] = INFINITY;
    if (info->count)
      cost[term] = info->operation == ANISPH_OP_FUNCTION ? FUNCTION_COST
                   : info->operation == ANISPH_OP_DIVIDE ? DIVISION_COST
                                                         : 1;
    for (size_t k = 0; k < info->count; k++) cost[term] += cost[info->arguments[k]];
    for (size_t k = 0; k < info->count; k++) wanted[info->arguments[k]] |= isinf(cost[term]) != 0;
  }
  for (size_t term = terms; term-- > 0 && total < room;)
    if (wanted[term] && isfinite(cost[term]) && cost[term] > STORED_COST &&
        !graph_at(graph, term)->info.uniform)
      found[total++] = term;
  return total;
}
