/* Finds the moments at which a formula jumps or kinks, so that a step can end on them: comparisons
 * of a constant with a + b t, abs(a + b t) or mod(a + b t, period), and the rows of a table that is
 * read at a + b t or mod(a + b t, period). */
#include <math.h>

#include "case/formula.h"
#include "case/graph.h"
#include "case/table.h"

/* start + slope t. The slope is no number for a term that is not of this form. */
typedef struct {
  double start, slope;
} linear;

static const linear NOT_LINEAR = {NAN, NAN};

/* A moment that comes again and again if it has a period; or the kinks of a table. */
typedef struct {
  double time, period;
  const case_table *table;
  linear argument; /* of the table; `period` is then that of the argument */
} time_switch;

typedef struct {
  const anisph_graph *graph;
  linear *lines; /* of each term */
  GArray *switches;
} search;

static linear line_of(const search *self, const anisph_term_info *term) {
  linear a = self->lines[term->arguments[0]], b = self->lines[term->arguments[1]];
  switch (term->operation) {
  case ANISPH_OP_NUMBER:
    return (linear){term->number, 0};
  case ANISPH_OP_INPUT:
    return term->input == SYMBOL_T ? (linear){0, 1} : NOT_LINEAR;
  case ANISPH_OP_ADD:
    return (linear){a.start + b.start, a.slope + b.slope};
  case ANISPH_OP_SUBTRACT:
    return (linear){a.start - b.start, a.slope - b.slope};
  case ANISPH_OP_NEGATE:
    return (linear){-a.start, -a.slope};
  case ANISPH_OP_MULTIPLY:
    if (a.slope != 0 && b.slope != 0) return NOT_LINEAR;
    return (linear){a.start * b.start, a.start * b.slope + a.slope * b.start};
  case ANISPH_OP_DIVIDE:
    return b.slope == 0 ? (linear){a.start / b.start, a.slope / b.start} : NOT_LINEAR;
  default:
    return NOT_LINEAR;
  }
}

static void add_crossing(const search *self, linear line, double level, double period) {
  time_switch found = {(level - line.start) / line.slope, .period = fabs(period / line.slope)};
  if (isfinite(found.time) && isfinite(found.period)) g_array_append_val(self->switches, found);
}

static bool calls(const graph_term *term, const char *function) {
  return term->function == function_find(function);
}

/* The period of a call of mod(); else 0. */
static double period_of(const search *self, const graph_term *term) {
  linear period = self->lines[term->info.arguments[1]];
  return calls(term, "mod") && period.slope == 0 ? period.start : 0;
}

static void add_comparison(const search *self, anisph_term left, anisph_term right) {
  linear a = self->lines[left], b = self->lines[right];
  add_crossing(self, (linear){a.start, a.slope - b.slope}, b.start, 0);
  if (a.slope != 0 && b.slope != 0) return;
  const graph_term *call = graph_at(self->graph, a.slope == 0 ? right : left);
  double level = a.slope == 0 ? a.start : b.start, period = period_of(self, call);
  linear inner = self->lines[call->info.arguments[0]];
  if (period == 0 && !calls(call, "abs")) return;
  add_crossing(self, inner, level, period);
  add_crossing(self, inner, period == 0 ? -level : 0, period);
}

static void add_table(const search *self, const case_table *table, anisph_term argument) {
  const graph_term *call = graph_at(self->graph, argument);
  time_switch found = {.period = period_of(self, call), .table = table};
  found.argument = self->lines[found.period == 0 ? argument : call->info.arguments[0]];
  if (!isnormal(found.argument.slope) || !isfinite(found.argument.start + found.period)) return;
  g_array_append_val(self->switches, found);
  if (found.period != 0) add_crossing(self, found.argument, 0, found.period);
}

GArray *switches_find(const anisph_graph *graph, anisph_term term) {
  g_autofree bool *needed = graph_needed(graph, &term, 1);
  g_autofree linear *lines = g_new0(linear, term + 1);
  search self = {graph, lines, g_array_new(false, false, sizeof(time_switch))};
  for (anisph_term k = 0; k <= term; k++) {
    const graph_term *here = graph_at(graph, k);
    lines[k] = line_of(&self, &here->info);
    if (!needed[k]) continue;
    if (here->info.operation >= ANISPH_OP_LESS && here->info.operation <= ANISPH_OP_UNEQUAL)
      add_comparison(&self, here->info.arguments[0], here->info.arguments[1]);
    if (here->function && here->function->table)
      add_table(&self, here->function->table, here->info.arguments[0]);
  }
  return self.switches;
}

/* Round-off may map a kink back to `time` itself, and then the one after it counts. A kink beyond
 * the period of mod() comes after that period's own switch, and so does no harm. */
static double next_kink(time_switch one, double time) {
  double x = one.argument.start + one.argument.slope * time;
  double shift = one.period != 0 ? floor(x / one.period) * one.period : 0;
  x -= shift;
  for (int tries = 0; tries < 3 && isfinite(x); tries++) {
    x = table_next_kink(one.table, x, one.argument.slope > 0 ? 1 : -1);
    double moment = (x + shift - one.argument.start) / one.argument.slope;
    if (moment > time) return moment;
  }
  return INFINITY;
}

static double next_repeat(time_switch one, double time) {
  double turn = one.period ? floor((time - one.time) / one.period) : 0;
  for (int later = 0; later < 3; later++) {
    double moment = one.time + (turn + later) * one.period;
    if (moment > time) return moment;
  }
  return INFINITY;
}

double switches_next(const GArray *switches, double time) {
  double next = INFINITY;
  for (size_t i = 0; i < switches->len; i++) {
    time_switch one = g_array_index(switches, time_switch, i);
    next = fmin(next, one.table ? next_kink(one, time) : next_repeat(one, time));
  }
  return next;
}
