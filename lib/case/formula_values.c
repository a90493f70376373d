/* Evaluates formulas, on any number of threads. */
#include <math.h>

#include "case/formula.h"
#include "case/graph.h"

/* Terms of position alone are stored once a formula has covered its points this often, which those
 * that only set a start or judge an end never do. */
enum { PASSES_BEFORE_STORING = 4 };

static void gather_inputs(const anisph_formula *formula, const anisph_formula_points *points,
                          const double **inputs) {
  for (size_t axis = 0; axis < 3; axis++) {
    inputs[SYMBOL_X + axis] = points->position[axis];
    inputs[SYMBOL_NX + axis] = points->normal[axis];
  }
  inputs[SYMBOL_T] = &points->time;
  for (size_t k = 0; k < formula->inputs->len; k++)
    inputs[FIRST_FIELD + k] = points->inputs ? points->inputs[k] : NULL;
  for (size_t k = 0; k < formula->scalars->len; k++)
    inputs[FIRST_SCALAR + k] = formula->binding->scalars[k];
}

/* A vector of two has a third component of zero. */
static const formula_component *component_at(const anisph_formula *formula, size_t component) {
  static const formula_component zero;
  return component < formula->count ? &formula->components[component] : &zero;
}

/* `inputs` holds the fixed terms if `program` needs them. */
static void run(const anisph_formula *formula, const formula_component *part,
                const anisph_program *program, const anisph_formula_points *points,
                const double **inputs, double *values) {
  gather_inputs(formula, points, inputs);
  if (anisph_program_has_ranges(part->whole)) {
    if (!formula->inputs->len && !formula->scalars->len)
      anisph_program_check(part->whole, points->count, inputs, &part->traces->out_of_range);
    else if (!part->traces->evaluated)
      part->traces->evaluated = true;
  }
  anisph_program_run(program, points->count, inputs, &values);
}

void anisph_formula_evaluate(const anisph_formula *formula, size_t component,
                             const anisph_formula_points *points, double *values) {
  const formula_component *part = component_at(formula, component);
  const double *inputs[PROGRAM_INPUTS];
  if (part->whole) run(formula, part, part->whole, points, inputs, values);
  for (size_t i = 0; !part->whole && i < points->count; i++) values[i] = part->source.value;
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

/* NULL until they are stored. The thread that passes the count stores them, while the others go on
 * without, to the same bits. */
static const double *fixed_values(const formula_component *part,
                                  const anisph_formula_points *points, size_t first, size_t count) {
  double *stored = part->traces->fixed_values;
  size_t due = PASSES_BEFORE_STORING * count;
  if (stored || part->traces->sampled > due) return stored;
  size_t before = atomic_fetch_add(&part->traces->sampled, points->count);
  if (before > due || before + points->count <= due) return NULL;
  if (!(stored = g_try_new(double, part->fixed_count *count))) return NULL;
  const double *positions[3];
  double *outputs[FIXED_TERM_LIMIT];
  for (size_t axis = 0; axis < 3; axis++)
    positions[axis] = points->position[axis] ? points->position[axis] - first : NULL;
  for (size_t k = 0; k < part->fixed_count; k++) outputs[k] = stored + k * count;
  anisph_program_run(part->fixed, count, positions, outputs);
  part->traces->fixed_values = stored;
  return stored;
}

void formula_evaluate_fixed(const anisph_formula *formula, size_t component,
                            const anisph_formula_points *points, size_t first, size_t count,
                            double *values) {
  const formula_component *part = component_at(formula, component);
  const double *stored = part->fixed ? fixed_values(part, points, first, count) : NULL;
  if (!stored) {
    anisph_formula_evaluate(formula, component, points, values);
    return;
  }
  const double *inputs[PROGRAM_INPUTS];
  for (size_t k = 0; k < part->fixed_count; k++)
    inputs[FIRST_FIXED + k] = stored + k * count + first;
  run(formula, part, part->rest, points, inputs, values);
}

bool formula_check_ranges(const anisph_formula *formula, bool *doubtful, anisph_error **error) {
  *doubtful = false;
  for (size_t c = 0; c < formula->count; c++) {
    formula_traces *traces = formula->components[c].traces;
    if (!traces) continue;
    *doubtful |= atomic_exchange(&traces->evaluated, false);
    if (!traces->out_of_range) continue;
    if (error && !*error) *error = g_steal_pointer(&traces->out_of_range);
    return false;
  }
  return true;
}

bool formula_check_at(const anisph_formula *formula, const anisph_formula_points *points,
                      anisph_error **error) {
  const double *inputs[PROGRAM_INPUTS];
  gather_inputs(formula, points, inputs);
  for (size_t c = 0; c < formula->count; c++)
    if (formula->components[c].whole)
      ANISPH_TRY(anisph_program_check(formula->components[c].whole, points->count, inputs, error));
  return true;
}
