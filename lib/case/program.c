/* Compiles terms for a register machine, and runs it on blocks of points.
 *
 * Each instruction sweeps a whole block, so that deciding what to do costs little beside doing it.
 * Each rounds by itself, so that a point's result is the same in any lane and with any vector
 * width. */
#include <math.h>

#include "case/graph.h"
#include "case/table.h"

/* The numbers that registers may fill: 32 kB, which stays in the first cache and fits the stack. */
enum { SCRATCH = 4096 };

typedef enum { IN_CONSTANTS, IN_UNIFORMS, IN_REGISTERS, IN_INPUTS, IN_OUTPUTS } storage;

typedef struct {
  storage in;
  uint32_t index;
} location;

/* ANISPH_OP_INPUT copies its first argument. */
typedef struct {
  anisph_operation operation;
  const formula_function *function;
  location result, arguments[3];
} instruction;

/* Gives the argument where a table is read outside its range, and elsewhere no number. */
typedef struct {
  const case_table *table;
  anisph_program *outside;
} range_check;

struct anisph_program {
  GArray *constants;     /* LANES copies of each */
  GArray *once, *sweeps; /* the instructions for uniform terms, and for the others */
  GArray *arrays;        /* the indices of the inputs that are not uniform */
  GArray *checks;
  size_t registers, input_count, output_count, block;
};

typedef struct {
  anisph_program *program;
  location *places;      /* of each term */
  anisph_term *last_use; /* of each term */
  GArray *spare;         /* registers */
} compiler;

static location add_constant(anisph_program *program, double number) {
  location made = {IN_CONSTANTS, program->constants->len / LANES};
  for (size_t k = 0; k < LANES; k++) g_array_append_val(program->constants, number);
  return made;
}

static location take_register(compiler *self) {
  if (!self->spare->len) return (location){IN_REGISTERS, self->program->registers++};
  location taken = g_array_index(self->spare, location, self->spare->len - 1);
  g_array_set_size(self->spare, self->spare->len - 1);
  return taken;
}

static void compile_term(compiler *self, const graph_term *term) {
  anisph_program *program = self->program;
  const anisph_term_info *info = &term->info;
  location *result = &self->places[term->number];
  instruction made = {info->operation, .function = term->function};
  if (info->operation == ANISPH_OP_NUMBER) {
    *result = add_constant(program, info->number);
    return;
  }
  if (info->operation == ANISPH_OP_INPUT) {
    *result = made.arguments[0] = (location){IN_INPUTS, info->input};
    program->input_count = MAX(program->input_count, info->input + 1);
    if (!info->uniform) g_array_append_val(program->arrays, info->input);
    if (!info->uniform) return;
  }
  for (size_t k = 0; k < info->count; k++) {
    anisph_term argument = info->arguments[k];
    made.arguments[k] = self->places[argument];
    if (made.arguments[k].in != IN_REGISTERS || self->last_use[argument] != term->number) continue;
    g_array_append_val(self->spare, made.arguments[k]);
    self->last_use[argument] = 0;
  }
  if (info->uniform)
    *result = (location){IN_UNIFORMS, program->once->len};
  else if (result->in != IN_OUTPUTS)
    *result = take_register(self);
  made.result = *result;
  g_array_append_val(info->uniform ? program->once : program->sweeps, made);
}

static anisph_program *compile(const anisph_graph *graph, const anisph_term *outputs,
                               size_t count) {
  anisph_program *program = g_new0(anisph_program, 1);
  program->constants = g_array_new(false, false, sizeof(double));
  program->once = g_array_new(false, false, sizeof(instruction));
  program->sweeps = g_array_new(false, false, sizeof(instruction));
  program->arrays = g_array_new(false, false, sizeof(size_t));
  program->checks = g_array_new(false, false, sizeof(range_check));
  program->output_count = count;
  add_constant(program, 0); /* what an absent argument reads */

  size_t terms = graph->terms->len;
  g_autofree bool *needed = graph_needed(graph, outputs, count);
  g_autofree location *places = g_new0(location, terms + 1);
  g_autofree anisph_term *last_use = g_new0(anisph_term, terms + 1);
  g_autoptr(GArray) spare = g_array_new(false, false, sizeof(location));
  for (anisph_term term = 0; term < terms; term++)
    for (size_t k = 0; needed[term] && k < graph_at(graph, term)->info.count; k++)
      last_use[graph_at(graph, term)->info.arguments[k]] = term;
  for (size_t k = 0; k < count; k++) places[outputs[k]] = (location){IN_OUTPUTS, k};
  compiler self = {program, places, last_use, spare};
  for (anisph_term term = 0; term < terms; term++)
    if (needed[term]) compile_term(&self, graph_at(graph, term));
  for (size_t k = 0; k < count; k++) {
    instruction copy = {ANISPH_OP_INPUT, NULL, {IN_OUTPUTS, k}, {places[outputs[k]]}};
    if (copy.arguments[0].in != IN_OUTPUTS || copy.arguments[0].index != k)
      g_array_append_val(program->sweeps, copy);
  }
  size_t fitting = SCRATCH / MAX(program->registers, 1) / LANES * LANES;
  program->block = CLAMP(fitting, 4 * LANES, ANISPH_RANGE_MAX);
  return program;
}

/* The first of two terms that is a number. */
static anisph_term either(anisph_graph *graph, anisph_term a, anisph_term b) {
  return anisph_graph_select(graph, anisph_graph_apply(graph, ANISPH_OP_EQUAL, a, a), a, b);
}

/* A branch that is not chosen does not count, so `t < 9 ? air(t) : 0` may outlast its table. */
static void add_check(anisph_program *program, anisph_graph *graph, const anisph_term *outputs,
                      const case_table *table) {
  anisph_term none = anisph_graph_number(graph, NAN), all = none, terms = graph->terms->len;
  g_autofree bool *needed = graph_needed(graph, outputs, program->output_count);
  g_autofree anisph_term *outside = g_new0(anisph_term, terms);
  for (anisph_term k = 0; k < terms; k++) {
    const graph_term *term = graph_at(graph, k);
    const anisph_term *arguments = term->info.arguments;
    outside[k] = none;
    if (!needed[k] || !term->info.count) continue;
    if (term->function == &table->value)
      outside[k] = graph_call(graph, &table->outside, arguments[0], 0);
    else if (term->info.operation == ANISPH_OP_SELECT)
      outside[k] =
          anisph_graph_select(graph, arguments[0], outside[arguments[1]], outside[arguments[2]]);
    else if (term->info.count == 2)
      outside[k] = outside[arguments[1]];
    outside[k] = either(graph, outside[arguments[0]], outside[k]);
  }
  for (size_t k = 0; k < program->output_count; k++) all = either(graph, all, outside[outputs[k]]);
  range_check check = {table, compile(graph, &all, 1)};
  g_array_append_val(program->checks, check);
}

anisph_program *anisph_program_create(anisph_graph *graph, const anisph_term *outputs,
                                      size_t count) {
  anisph_program *program = compile(graph, outputs, count);
  g_autofree bool *needed = graph_needed(graph, outputs, count);
  g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
  for (size_t term = 0, terms = graph->terms->len; term < terms; term++) {
    const formula_function *function = graph_at(graph, term)->function;
    const case_table *table = needed[term] && function ? function->table : NULL;
    if (table && table->beyond == BEYOND_ERROR && g_hash_table_add(seen, (void *)table))
      add_check(program, graph, outputs, table);
  }
  return program;
}

void anisph_program_destroy(anisph_program *program) {
  if (!program) return;
  for (size_t k = 0; k < program->checks->len; k++)
    anisph_program_destroy(g_array_index(program->checks, range_check, k).outside);
  GArray *arrays[] = {program->constants, program->once, program->sweeps, program->arrays,
                      program->checks};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  g_free(program);
}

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

static inline double choose(double condition, double chosen, double otherwise) {
  return condition != 0 ? chosen : otherwise;
}

/* All arrays have room up to the first multiple of LANES that holds `count`. */
ANISPH_VECTORISED static void run_block(const machine *self, size_t count) {
  const GArray *sweeps = self->program->sweeps;
  for (size_t n = 0; n < sweeps->len; n++) {
    const instruction *step = &g_array_index(sweeps, instruction, n);
    batch a = locate(self, step->arguments[0]), b = locate(self, step->arguments[1]), c = a;
    double *result = (double *)locate(self, step->result).values;
    switch (step->operation) {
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
      c = locate(self, step->arguments[2]);
      SWEEP(choose(x[k], y[k], z[k]));
    case ANISPH_OP_FUNCTION:
      function_values(step->function, count, a, b, result);
      break;
    default:
      SWEEP(x[k]);
    }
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
  if (self.first < count) run_remainder(self, count - self.first, self.uniforms + uniforms);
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
