/* The register machine. Each instruction sweeps a whole block of points, so that deciding what to
 * do costs little beside doing it. Each operation rounds by itself, so that a point's result is the
 * same in any lane, with any vector width, and however a term is cut up. */
#ifndef __clang__
#pragma GCC optimize("fp-contract=off")
#endif

#include <math.h>

#include "case/program_layout.h"

/* The storage of one run. */
typedef struct {
  const anisph_program *program;
  double *uniforms, *registers;
  const double *const *inputs;
  double *const *outputs;
  size_t first; /* of the block, among the points */
} machine;

static inline batch locate(const machine *self, location at) {
  const double *constants = (const double *)self->program->constants->data;
  switch (at.in) {
  case IN_CONSTANTS:
    return (batch){constants + at.index * LANES, 0};
  case IN_UNIFORMS:
    return (batch){self->uniforms + at.index * LANES, 0};
  case IN_REGISTERS:
    return (batch){self->registers + at.index * self->program->block, SIZE_MAX};
  case IN_OUTPUTS:
    return (batch){self->outputs[at.index] + self->first, SIZE_MAX};
  default:
    return self->inputs[at.index] ? (batch){self->inputs[at.index] + self->first, SIZE_MAX}
                                  : (batch){constants, 0};
  }
}

static void run_uniform_terms(const machine *self) {
  const GArray *once = self->program->once;
  for (size_t n = 0; n < once->len; n++) {
    const instruction *step = &g_array_index(once, instruction, n);
    double value = *locate(self, step->arguments[0]).values;
    if (step->operation != ANISPH_OP_INPUT)
      value = operation_value(step->operation, step->function, value,
                              *locate(self, step->arguments[1]).values,
                              *locate(self, step->arguments[2]).values);
    for (size_t k = 0; k < LANES; k++) self->uniforms[n * LANES + k] = value;
  }
}

/* Sets each result from x[k], y[k] and z[k]. */
#define SWEEP(value)                                                                               \
  for (size_t i = 0; i < count; i += LANES) {                                                      \
    const double *x = a.values + (i & a.mask), *y = b.values + (i & b.mask),                       \
                 *z = c.values + (i & c.mask);                                                     \
    (void)y, (void)z;                                                                              \
    _Pragma("omp simd") for (size_t k = 0; k < LANES; k++) result[i + k] = (value);                \
  }                                                                                                \
  break

/* The cases of one operation followed by another. */
#define CHAINED(operation, sign)                                                                   \
  case CHAIN_CASE(operation, THEN_ADD):                                                            \
    SWEEP((x[k] sign y[k]) + z[k]);                                                                \
  case CHAIN_CASE(operation, THEN_SUBTRACT):                                                       \
    SWEEP((x[k] sign y[k]) - z[k]);                                                                \
  case CHAIN_CASE(operation, THEN_SUBTRACT_FROM):                                                  \
    SWEEP(z[k] - (x[k] sign y[k]));                                                                \
  case CHAIN_CASE(operation, THEN_MULTIPLY):                                                       \
    SWEEP((x[k] sign y[k]) * z[k])
#define CHAIN_CASE(operation, chain) ((int)(operation) + (chain) * (ANISPH_OP_FUNCTION + 1))

static inline double choose(double condition, double chosen, double otherwise) {
  return condition != 0 ? chosen : otherwise;
}

/* All arrays have room up to the first multiple of LANES that holds `count`. */
ANISPH_VECTORISED static void run_block(const machine *self, size_t count) {
  const GArray *sweeps = self->program->sweeps;
  for (size_t n = 0; n < sweeps->len; n++) {
    const instruction *step = &g_array_index(sweeps, instruction, n);
    batch a = locate(self, step->arguments[0]), b = locate(self, step->arguments[1]);
    batch c = locate(self, step->arguments[2]);
    double *result = (double *)locate(self, step->result).values;
    switch (CHAIN_CASE(step->operation, step->chain)) {
      CHAINED(ANISPH_OP_ADD, +);
      CHAINED(ANISPH_OP_SUBTRACT, -);
      CHAINED(ANISPH_OP_MULTIPLY, *);
    case ANISPH_OP_ADD:
      SWEEP(x[k] + y[k]);
    case ANISPH_OP_SUBTRACT:
      SWEEP(x[k] - y[k]);
    case ANISPH_OP_MULTIPLY:
      SWEEP(x[k] * y[k]);
    case ANISPH_OP_DIVIDE:
      SWEEP(x[k] / y[k]);
    case ANISPH_OP_NEGATE:
      SWEEP(-x[k]);
    case ANISPH_OP_LESS:
      SWEEP(x[k] < y[k] ? 1.0 : 0.0);
    case ANISPH_OP_LESS_EQUAL:
      SWEEP(x[k] <= y[k] ? 1.0 : 0.0);
    case ANISPH_OP_EQUAL:
      SWEEP(x[k] == y[k] ? 1.0 : 0.0);
    case ANISPH_OP_UNEQUAL:
      SWEEP(x[k] != y[k] ? 1.0 : 0.0);
    case ANISPH_OP_SELECT:
      SWEEP(choose(x[k], y[k], z[k]));
    case ANISPH_OP_FUNCTION:
      function_values(step->function, count, a, b, result);
      break;
    default:
      SWEEP(x[k]);
    }
  }
}

/* One point, as on a wall, goes without vectors and copies. */
static void run_one(machine self) {
  const GArray *sweeps = self.program->sweeps;
  for (size_t n = 0; n < sweeps->len; n++) {
    const instruction *step = &g_array_index(sweeps, instruction, n);
    double x = *locate(&self, step->arguments[0]).values, value = x;
    double y = *locate(&self, step->arguments[1]).values,
           z = *locate(&self, step->arguments[2]).values;
    if (step->function) {
      double first[LANES] = {x, x, x, x}, second[LANES] = {y, y, y, y}, values[LANES];
      function_values(step->function, 1, (batch){first, 0}, (batch){second, 0}, values);
      value = values[0];
    } else if (step->operation != ANISPH_OP_INPUT) {
      value = operation_value(step->operation, NULL, x, y, z);
    }
    if (step->chain == THEN_ADD) value += z;
    if (step->chain == THEN_SUBTRACT) value -= z;
    if (step->chain == THEN_SUBTRACT_FROM) value = z - value;
    if (step->chain == THEN_MULTIPLY) value *= z;
    *(double *)locate(&self, step->result).values = value;
  }
}

/* The last points, fewer than LANES, go through copies that have room for a whole group. */
static void run_remainder(machine self, size_t count, double *room) {
  const anisph_program *program = self.program;
  const double **inputs = g_newa(const double *, program->input_count + 1);
  double **outputs = g_newa(double *, program->output_count + 1);
  for (size_t n = 0; n < program->arrays->len; n++, room += LANES) {
    size_t input = g_array_index(program->arrays, size_t, n);
    const double *given = self.inputs[input];
    for (size_t k = 0; k < LANES; k++) room[k] = given ? given[self.first + MIN(k, count - 1)] : 0;
    inputs[input] = room;
  }
  for (size_t n = 0; n < program->output_count; n++) outputs[n] = room + n * LANES;
  run_block(&(machine){program, self.uniforms, self.registers, inputs, outputs, 0}, count);
  for (size_t n = 0; n < program->output_count; n++)
    for (size_t k = 0; k < count; k++) self.outputs[n][self.first + k] = room[n * LANES + k];
}

void anisph_program_run(const anisph_program *program, size_t count, const double *const *inputs,
                        double *const *outputs) {
  _Alignas(64) double stack[2 * SCRATCH];
  size_t registers = program->registers * program->block, uniforms = program->once->len * LANES;
  size_t size = registers + uniforms + (program->arrays->len + program->output_count) * LANES;
  g_autofree double *heap = size > G_N_ELEMENTS(stack) ? g_new(double, size) : NULL;
  double *scratch = heap ? heap : stack;
  machine self = {program, scratch + registers, scratch, inputs, outputs, 0};
  run_uniform_terms(&self);
  for (size_t whole = count - count % LANES, block; self.first < whole; self.first += block)
    run_block(&self, block = MIN(program->block, whole - self.first));
  if (self.first + 1 == count) run_one(self);
  if (self.first + 1 < count) run_remainder(self, count - self.first, self.uniforms + uniforms);
}

bool anisph_program_has_ranges(const anisph_program *program) { return program->checks->len; }

bool anisph_program_check(const anisph_program *program, size_t count, const double *const *inputs,
                          anisph_error **error) {
  g_autofree double *outside = program->checks->len ? g_new0(double, count + 1) : NULL;
  for (size_t k = 0; outside && k < program->checks->len; k++) {
    const range_check *check = &g_array_index(program->checks, range_check, k);
    anisph_program_run(check->outside, count, inputs, &outside);
    for (size_t i = 0; i < count; i++)
      if (!isnan(outside[i])) return table_refuse_argument(check->table, outside[i], error);
  }
  return true;
}
