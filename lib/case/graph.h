/* The inside of a graph of terms, for the code that compiles or analyses one. */
#ifndef ANISPH_CASE_GRAPH_H
#define ANISPH_CASE_GRAPH_H

#include <anisph/program.h>
#include <glib.h>

#include "case/functions.h"

typedef struct {
  anisph_term_info info;
  const formula_function *function; /* of ANISPH_OP_FUNCTION */
  anisph_term number;
} graph_term;

struct anisph_graph {
  GPtrArray *terms;
  GHashTable *known; /* the same terms, by their content */
};

G_DEFINE_AUTOPTR_CLEANUP_FUNC(anisph_graph, anisph_graph_destroy)

static inline const graph_term *graph_at(const anisph_graph *graph, anisph_term term) {
  return graph->terms->pdata[term];
}

static inline bool graph_is_number(const anisph_graph *graph, anisph_term term, double number) {
  const anisph_term_info *info = &graph_at(graph, term)->info;
  return info->operation == ANISPH_OP_NUMBER && info->number == number;
}

anisph_term graph_call(anisph_graph *graph, const formula_function *function, anisph_term a,
                       anisph_term b);
/* For each term of the graph, whether `outputs` need it. Free with g_free. */
bool *graph_needed(const anisph_graph *graph, const anisph_term *outputs, size_t count);
/* One operation on numbers. */
double operation_value(anisph_operation operation, const formula_function *function, double a,
                       double b, double c);

#endif
