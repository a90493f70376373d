/* Finds the moments at which a formula jumps, so that a step can end on them: comparisons of a
 * constant with a + b t, abs(a + b t) or mod(a + b t, period). */
#include <math.h>

#include "case/formula.h"

typedef struct {
  double start, slope;
} linear;

/* False unless the code is a + b t. */
static bool fit_line(const scope *names, const char *code, linear *line) {
  static const double times[] = {0, 1, 0.618034e-7, -0.4142, 2718.28, -3.14159e8, 1.7320508e9};
  char *end;
  *line = (linear){.start = g_ascii_strtod(code, &end)};
  if (!*end) return true;
  *line = (linear){.slope = 1};
  if (!strcmp(code, TIME_CODE)) return true;

  g_autoptr(GArray) symbols = g_array_new(false, false, sizeof(unsigned));
  g_autofree char *linked = scope_link(names, code, symbols);
  size_t clock = SIZE_MAX;
  for (size_t k = 0; k < symbols->len; k++) {
    if (scope_at(names, symbols, k)->meaning.uses != USES_TIME) return false;
    if (scope_at(names, symbols, k)->number == SYMBOL_T) clock = k;
  }
  g_autoptr(evaluator) machine = evaluator_create(symbols);
  ANISPH_TRY(evaluator_load(machine, linked));
  double values[G_N_ELEMENTS(times)];
  for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
    if (clock != SIZE_MAX) machine->variables[clock] = times[i];
    values[i] = evaluator_run(machine);
  }
  /* A far time gives the slope without the rounding of `start`, and a power of two adds none. */
  if (clock != SIZE_MAX) machine->variables[clock] = 0x1p200;
  *line = (linear){values[0], (evaluator_run(machine) - values[0]) / 0x1p200};
  for (size_t i = 1; i < G_N_ELEMENTS(times); i++) {
    double rise = line->slope * times[i];
    ANISPH_TRY(fabs(values[i] - line->start - rise) <= 1e-9 * (fabs(line->start) + fabs(rise)));
  }
  return true;
}

/* The arguments of `code` if it is one call of `function`, with at most two; else NULL. */
static char **call_arguments(const char *code, const char *function) {
  if (!g_str_has_prefix(code, function)) return NULL;
  const char *first = code + strlen(function), *comma = NULL, *c = first;
  for (int depth = 1; *c && (depth += (*c == '(') - (*c == ')')); c++)
    if (*c == ',' && depth == 1) comma = c;
  if (!*c || c[1]) return NULL;
  char **arguments = g_new0(char *, 3);
  arguments[0] = g_strndup(first, (comma ? comma : c) - first);
  if (comma) arguments[1] = g_strndup(comma + 1, c - comma - 1);
  return arguments;
}

static void add_crossing(GArray *switches, linear line, double level, double period) {
  time_switch found = {(level - line.start) / line.slope, fabs(period / line.slope)};
  if (isfinite(found.time) && isfinite(found.period)) g_array_append_val(switches, found);
}

static void find_crossings(const scope *names, const char *code, linear other, GArray *switches) {
  const symbol *defined = NULL;
  char *end;
  if (*code == '_') defined = names->symbols->pdata[g_ascii_strtoull(code + 1, &end, 10)];
  if (defined && !*end && defined->meaning.code) code = defined->meaning.code;
  g_auto(GStrv) folded = call_arguments(code, "abs(");
  g_auto(GStrv) wrapped = call_arguments(code, "mod(");
  linear line, period;
  if (folded && !other.slope && fit_line(names, folded[0], &line)) {
    add_crossing(switches, line, other.start, 0);
    add_crossing(switches, line, -other.start, 0);
  } else if (wrapped && wrapped[1] && !other.slope && fit_line(names, wrapped[0], &line) &&
             fit_line(names, wrapped[1], &period) && !period.slope) {
    add_crossing(switches, line, other.start, period.start);
    add_crossing(switches, line, 0, period.start);
  }
}

void switches_find(const scope *names, const GPtrArray *comparisons, GArray *switches) {
  for (size_t i = 0; i < comparisons->len; i += 2) {
    const char *left = comparisons->pdata[i], *right = comparisons->pdata[i + 1];
    linear a, b;
    bool left_linear = fit_line(names, left, &a), right_linear = fit_line(names, right, &b);
    if (left_linear && right_linear)
      add_crossing(switches, (linear){a.start, a.slope - b.slope}, b.start, 0);
    else if (left_linear || right_linear)
      find_crossings(names, left_linear ? right : left, left_linear ? a : b, switches);
  }
}

double switches_next(const GArray *switches, double time) {
  double next = INFINITY;
  for (size_t i = 0; i < switches->len; i++) {
    time_switch one = g_array_index(switches, time_switch, i);
    double turn = one.period ? floor((time - one.time) / one.period) : 0;
    for (int later = 0; later < 3; later++) {
      double moment = one.time + (turn + later) * one.period;
      if (moment > time) next = fmin(next, moment);
    }
  }
  return next;
}
