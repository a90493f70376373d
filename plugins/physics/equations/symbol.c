/* The symbol of the rates: how they answer a small wave exp(i k direction . x) in each state, with
 * all coefficients frozen. It is a matrix of polynomials in i k, and tells the speeds of waves, the
 * stiffness, and whether the equations are well posed. */
#include "model.h"

/* Entries of one place and order add up. */
static void add_entry(const model *self, GArray *entries, symbol_entry added) {
  if (is_zero(self, added.term)) return;
  for (size_t k = 0; k < entries->len; k++) {
    symbol_entry *known = &g_array_index(entries, symbol_entry, k);
    if (known->row != added.row || known->column != added.column || known->order != added.order)
      continue;
    known->term = plus(self, known->term, added.term);
    return;
  }
  g_array_append_val(entries, added);
}

/* `of_results` holds the entries of the operators' results, each with its operator as the row. */
static void add_row(const model *self, GArray *entries, size_t row, anisph_term term,
                    const GArray *of_results) {
  for (size_t state = 0; state < self->count; state++)
    add_entry(self, entries,
              (symbol_entry){row, state, 0,
                             anisph_graph_derivative(self->graph, term, state_term(self, state))});
  for (size_t k = 0; k < of_results->len; k++) {
    symbol_entry inner = g_array_index(of_results, symbol_entry, k);
    anisph_term slope =
        anisph_graph_derivative(self->graph, term, operator_at(self, inner.row)->result);
    add_entry(self, entries,
              (symbol_entry){row, inner.column, inner.order, times(self, slope, inner.term)});
  }
}

GArray *symbol_entries(model *self) {
  g_autoptr(GArray) of_results = g_array_new(false, false, sizeof(symbol_entry));
  for (size_t k = 0; k < self->operators->len; k++) {
    const linear_operator *op = operator_at(self, k);
    g_autoptr(GArray) own = g_array_new(false, false, sizeof(symbol_entry));
    if (!op->lagged) add_row(self, own, k, op->operand, of_results);
    for (size_t n = 0; n < own->len; n++) {
      symbol_entry entry = g_array_index(own, symbol_entry, n);
      add_entry(self, of_results,
                (symbol_entry){k, entry.column, entry.order + op->order,
                               times(self, op->gain, entry.term)});
    }
  }
  GArray *entries = g_array_new(false, false, sizeof(symbol_entry));
  for (size_t state = 0; state < self->count; state++)
    add_row(self, entries, state, self->rates[state], of_results);
  return entries;
}
