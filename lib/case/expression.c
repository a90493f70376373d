/* From the postfix code of a formula and its defines to a term of a graph. */
#include <math.h>

#include "case/graph.h"
#include "case/scope.h"

void expression_clear(expression *self) {
  g_clear_pointer(&self->code, g_array_unref);
  g_clear_pointer(&self->defines, g_ptr_array_unref);
}

void expression_scale(expression *self, double factor) {
  token product[] = {{TOKEN_NUMBER, .number = factor},
                     {TOKEN_OPERATION, 2, .which = ANISPH_OP_MULTIPLY}};
  g_array_append_vals(self->code, product, G_N_ELEMENTS(product));
  self->factor = factor;
  self->has_units = false;
}

bool expression_names(const expression *self, const symbol *used) {
  for (size_t k = 0; self->code && k < self->code->len; k++) {
    const token *one = &g_array_index(self->code, token, k);
    if (one->kind == TOKEN_SYMBOL && one->which == used->number) return true;
  }
  return false;
}

typedef struct {
  anisph_graph *graph;
  anisph_formula_meanings meanings;
  double warming;
  anisph_term *symbols; /* by their numbers */
} builder;

/* 1 or 0. */
static anisph_term truth(anisph_graph *graph, anisph_term term) {
  anisph_operation operation = graph_at(graph, term)->info.operation;
  if (operation >= ANISPH_OP_LESS && operation <= ANISPH_OP_UNEQUAL) return term;
  return anisph_graph_apply(graph, ANISPH_OP_UNEQUAL, term, anisph_graph_number(graph, 0));
}

static anisph_term token_term(const builder *self, const token *one, const anisph_term *taken) {
  anisph_graph *graph = self->graph;
  if (one->kind == TOKEN_NUMBER) return anisph_graph_number(graph, one->number);
  if (one->kind == TOKEN_SYMBOL) return self->symbols[one->which];
  anisph_term first = taken[0], last = taken[one->count - 1];
  switch (one->kind) {
  case TOKEN_AND:
    return anisph_graph_select(graph, first, truth(graph, last), anisph_graph_number(graph, 0));
  case TOKEN_OR:
    return anisph_graph_select(graph, first, anisph_graph_number(graph, 1), truth(graph, last));
  case TOKEN_CALL:
    if (one->function->arguments) return graph_call(graph, one->function, first, last);
    for (size_t k = 1; k < one->count; k++)
      first = graph_call(graph, one->function, first, taken[k]);
    return first;
  case TOKEN_DERIVATIVE:
    if (!self->meanings.derivative) return anisph_graph_number(graph, NAN);
    return self->meanings.derivative(self->meanings.context, one->which,
                                     one->count > 1 ? first : anisph_graph_number(graph, 1), last);
  default:
    if (one->which == ANISPH_OP_SELECT) return anisph_graph_select(graph, first, taken[1], last);
    return one->reversed ? anisph_graph_apply(graph, one->which, last, first)
                         : anisph_graph_apply(graph, one->which, first, last);
  }
}

static anisph_term build(const builder *self, const expression *part, bool known) {
  if (!part->code || known)
    return anisph_graph_number(self->graph,
                               part->kind.has_offset ? part->value + self->warming : part->value);
  g_autofree anisph_term *stack = g_new0(anisph_term, part->code->len + 1);
  size_t depth = 0;
  for (size_t k = 0; k < part->code->len; k++) {
    const token *one = &g_array_index(part->code, token, k);
    depth -= one->count;
    stack[depth] = token_term(self, one, stack + depth);
    depth++;
  }
  return stack[0];
}

anisph_term expression_term(const scope *names, const expression *whole, anisph_graph *graph,
                            const anisph_formula_meanings *meanings, double warming) {
  g_autofree anisph_term *symbols = g_new0(anisph_term, names->symbols->len);
  builder self = {graph, .warming = warming, .symbols = symbols};
  if (meanings) memcpy(&self.meanings, meanings, MIN(meanings->size, sizeof *meanings));
  g_autoptr(GPtrArray) used = scope_link(names, whole, warming != 0);
  for (size_t k = 0; k < used->len; k++) {
    const symbol *one = used->pdata[k];
    if (one->source)
      symbols[one->number] = build(&self, &one->meaning, !one->meaning.uses && warming == 0);
    else if (self.meanings.name)
      symbols[one->number] = self.meanings.name(self.meanings.context, one->name);
  }
  return build(&self, whole, false);
}
