/* Compiles terms for the register machine: orders them, gives them registers, and lets two sums or
 * products in a row share a sweep. */
#include <math.h>

#include "case/program_layout.h"

typedef struct {
  anisph_program *program;
  location *places;      /* of each term */
  anisph_term *last_use; /* of each term */
  uint32_t *uses;        /* of each term, as an argument or an output */
  anisph_term swept;     /* the result of the last sweep */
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

static bool is_chainable(anisph_operation operation) {
  return operation >= ANISPH_OP_ADD && operation <= ANISPH_OP_MULTIPLY;
}

/* Lets the last sweep do `made` too, if nothing else needs that sweep's result. */
static bool join_last_sweep(const compiler *self, const anisph_term_info *info, instruction made) {
  GArray *sweeps = self->program->sweeps;
  ANISPH_TRY(sweeps->len && is_chainable(made.operation) && self->uses[self->swept] == 1);
  instruction *last = &g_array_index(sweeps, instruction, sweeps->len - 1);
  const bool first = info->arguments[0] == self->swept;
  ANISPH_TRY((first || info->arguments[1] == self->swept) && is_chainable(last->operation) &&
             !last->chain &&
             (ROUNDS_PRODUCTS || last->operation != ANISPH_OP_MULTIPLY ||
              made.operation == ANISPH_OP_MULTIPLY));
  last->chain = made.operation == ANISPH_OP_ADD        ? THEN_ADD
                : made.operation == ANISPH_OP_MULTIPLY ? THEN_MULTIPLY
                : first                                ? THEN_SUBTRACT
                                                       : THEN_SUBTRACT_FROM;
  last->arguments[2] = made.arguments[first];
  last->result = made.result;
  return true;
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
  if (info->uniform || !join_last_sweep(self, info, made))
    g_array_append_val(info->uniform ? program->once : program->sweeps, made);
  if (!info->uniform) self->swept = term->number;
}

/* Each term comes just before the first that needs it, which keeps few registers alive. */
static GPtrArray *in_order_of_need(const anisph_graph *graph, const anisph_term *outputs,
                                   size_t count) {
  GPtrArray *order = g_ptr_array_new();
  g_autofree uint8_t *visits = g_new0(uint8_t, graph->terms->len + 1);
  g_autoptr(GPtrArray) path = g_ptr_array_new();
  for (size_t k = count; k-- > 0;) g_ptr_array_add(path, graph->terms->pdata[outputs[k]]);
  while (path->len) {
    const graph_term *term = path->pdata[path->len - 1];
    uint8_t *seen = &visits[term->number];
    if (*seen < term->info.count) {
      g_ptr_array_add(path, graph->terms->pdata[term->info.arguments[(*seen)++]]);
      continue;
    }
    if (*seen == term->info.count) g_ptr_array_add(order, (void *)term), ++*seen;
    g_ptr_array_set_size(path, path->len - 1);
  }
  return order;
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
  g_autoptr(GPtrArray) order = in_order_of_need(graph, outputs, count);
  g_autofree location *places = g_new0(location, terms + 1);
  g_autofree anisph_term *last_use = g_new0(anisph_term, terms + 1);
  g_autoptr(GArray) spare = g_array_new(false, false, sizeof(location));
  g_autofree uint32_t *uses = g_new0(uint32_t, terms + 1);
  for (size_t n = 0; n < order->len; n++) {
    const graph_term *term = order->pdata[n];
    for (size_t k = 0; k < term->info.count; k++)
      last_use[term->info.arguments[k]] = term->number, uses[term->info.arguments[k]]++;
  }
  for (size_t k = 0; k < count; k++)
    places[outputs[k]] = (location){IN_OUTPUTS, k}, uses[outputs[k]]++;
  compiler self = {program, places, last_use, uses, .spare = spare};
  for (size_t n = 0; n < order->len; n++) compile_term(&self, order->pdata[n]);
  for (size_t k = 0; k < count; k++) {
    instruction copy = {ANISPH_OP_INPUT, NULL, {IN_OUTPUTS, k}, .arguments = {places[outputs[k]]}};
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
