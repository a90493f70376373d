/* Derivatives of terms by the chain rule. A factor that is 0 removes its product outright, so that
 * a term which does not depend on a part has the derivative 0 even where it is not finite. */
#include "case/graph.h"
#include "case/scope.h"
#include "case/table.h"

static anisph_term times(anisph_graph *graph, anisph_term a, anisph_term b) {
  if (graph_is_number(graph, a, 0) || graph_is_number(graph, b, 0))
    return anisph_graph_number(graph, 0);
  return anisph_graph_apply(graph, ANISPH_OP_MULTIPLY, a, b);
}

static anisph_term argument_named(void *arguments, const char *name) {
  return ((const anisph_term *)arguments)[*name - 'a'];
}

/* The slope of a call by one of its arguments. */
static anisph_term function_slope(anisph_graph *graph, const graph_term *call, size_t argument) {
  const formula_function *function = call->function;
  if (function->table && function == &function->table->value)
    return graph_call(graph, &function->table->slope, call->info.arguments[0], 0);
  if (!function->slopes[argument]) return anisph_graph_number(graph, 0);
  scope *names = scope_create();
  g_auto(expression) slope = {0};
  formula_translate(names, function->slopes[argument], (place){0}, &slope, NULL);
  anisph_formula_meanings meanings = {sizeof meanings, (void *)call->info.arguments,
                                      .name = argument_named};
  anisph_term made = expression_term(names, &slope, graph, &meanings, 0);
  scope_destroy(names);
  return made;
}

/* The derivative of `term`, from those of its arguments. */
static anisph_term chain(anisph_graph *graph, const graph_term *term, const anisph_term *slopes) {
  const anisph_term *arguments = term->info.arguments, a = arguments[0], b = arguments[1];
  anisph_term sum = anisph_graph_number(graph, 0);
  switch (term->info.operation) {
  case ANISPH_OP_ADD:
  case ANISPH_OP_SUBTRACT:
  case ANISPH_OP_NEGATE:
    return anisph_graph_apply(graph, term->info.operation, slopes[a], slopes[b]);
  case ANISPH_OP_MULTIPLY:
    return anisph_graph_apply(graph, ANISPH_OP_ADD, times(graph, slopes[a], b),
                              times(graph, a, slopes[b]));
  case ANISPH_OP_DIVIDE:
    sum = anisph_graph_apply(graph, ANISPH_OP_SUBTRACT, slopes[a],
                             times(graph, term->number, slopes[b]));
    return anisph_graph_apply(graph, ANISPH_OP_DIVIDE, sum, b);
  case ANISPH_OP_SELECT:
    return anisph_graph_select(graph, a, slopes[b], slopes[arguments[2]]);
  case ANISPH_OP_FUNCTION:
    for (size_t k = 0; k < term->info.count; k++)
      if (!graph_is_number(graph, slopes[arguments[k]], 0))
        sum =
            anisph_graph_apply(graph, ANISPH_OP_ADD, sum,
                               times(graph, function_slope(graph, term, k), slopes[arguments[k]]));
    return sum;
  default:
    return sum;
  }
}

anisph_term anisph_graph_derivative(anisph_graph *graph, anisph_term term, anisph_term part) {
  anisph_term zero = anisph_graph_number(graph, 0), one = anisph_graph_number(graph, 1);
  g_autofree bool *needed = graph_needed(graph, &term, 1);
  g_autofree anisph_term *slopes = g_new0(anisph_term, term + 1);
  for (anisph_term k = 0; k <= term; k++) {
    const graph_term *here = graph_at(graph, k);
    bool depends = false;
    for (size_t j = 0; needed[k] && j < here->info.count; j++)
      depends |= slopes[here->info.arguments[j]] != zero;
    slopes[k] = k == part ? one : depends ? chain(graph, here, slopes) : zero;
    if (graph_is_number(graph, slopes[k], 0)) slopes[k] = zero; /* not -0 */
  }
  return slopes[term];
}
