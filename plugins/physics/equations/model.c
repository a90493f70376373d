/* Turns the formulas of an entry into terms: finds what each name stands for, and keeps the slots
 * and operators that they need. */
#include "model.h"

#include <anisph/scalar.h>

#include "rates.h"

/* Marks a defined field whose formula is being read. */
#define TERM_UNDER_WAY (NO_TERM - 1)
enum { LINE_DOUBLES = 8, PAGE_DOUBLES = 512 };

anisph_term model_add_slot(model *self, slot added) {
  size_t index = added.values && !added.producer ? self->count : self->slots->len;
  while (index < self->slots->len && slot_at(self, index)->values != added.values) index++;
  if (index == self->slots->len) g_array_append_val(self->slots, added);
  return anisph_graph_input(self->graph, index, added.uniform);
}

double *model_allocate(model *self, size_t arrays) {
  /* Arrays start on different cache lines of a page, or a loop over many would evict its own data.
   */
  const size_t lead = self->allocations++ * 5 * LINE_DOUBLES % PAGE_DOUBLES;
  double *memory = anisph_instance_allocate(self->instance, lead + arrays * self->stride,
                                            sizeof(double), self->error);
  if (anisph_ranks_agree(self->particles, memory, self->error)) return memory + lead;
  self->failed = true;
  return NULL;
}

linear_operator *model_producer(const model *self, anisph_term term) {
  const anisph_term_info *info = term_info(self, term);
  return info->operation == ANISPH_OP_INPUT ? slot_at(self, info->input)->producer : NULL;
}

int model_level(const model *self, anisph_term term) {
  int level = 0;
  for (size_t k = 0; k < self->operators->len; k++)
    if (anisph_graph_contains(self->graph, term, operator_at(self, k)->result))
      level = MAX(level, operator_at(self, k)->level);
  return level;
}

bool model_is_fixed(const model *self, anisph_term term) {
  for (size_t k = 0; k < self->slots->len; k++) {
    anisph_term input = anisph_graph_input(self->graph, k, slot_at(self, k)->uniform);
    if (!slot_at(self, k)->fixed && anisph_graph_contains(self->graph, term, input)) return false;
  }
  return true;
}

anisph_term model_apply(model *self, linear_operator wanted) {
  if (wanted.kind != OPERATOR_WALL_LAWS) wanted.coefficient = wanted.operand;
  for (size_t k = 0; k < self->operators->len; k++) {
    const linear_operator *known = operator_at(self, k);
    if (known->kind == wanted.kind && known->stencil == wanted.stencil &&
        known->diffuser == wanted.diffuser && known->walls == wanted.walls &&
        known->operand == wanted.operand && known->coefficient == wanted.coefficient)
      return known->result;
  }
  if (!self->failed && self->operators->len == OPERATOR_LIMIT)
    self->failed =
        !anisph_formula_refuse(self->formula, self->error,
                               "the equations pass the limit of %d derivatives", OPERATOR_LIMIT);
  if (self->failed || !(wanted.results = model_allocate(self, 1))) return number(self, 0);
  wanted.level = 1 + MAX(model_level(self, wanted.operand), model_level(self, wanted.coefficient));
  wanted.index = self->operators->len;
  wanted.slot = self->slots->len;
  linear_operator *added = g_memdup2(&wanted, sizeof wanted);
  g_ptr_array_add(self->operators, added);
  return added->result = model_add_slot(self, (slot){added->results, .producer = added});
}

field_walls *model_walls_of(const model *self, anisph_term term) {
  for (size_t k = 0; k < self->walls->len; k++)
    if (g_array_index(self->walls, field_walls, k).term == term)
      return &g_array_index(self->walls, field_walls, k);
  return NULL;
}

static anisph_term formula_term(model *self, const anisph_formula *formula);

static anisph_term defined_term(model *self, size_t index) {
  if (self->defined[index] == TERM_UNDER_WAY) {
    self->failed = !anisph_formula_refuse(
        self->formula, self->error,
        "the field '%s' is defined through itself; to solve for it, give it a rate instead",
        self->field_formulas->names[index]);
    return number(self, 0);
  }
  if (self->defined[index] != NO_TERM) return self->defined[index];
  self->defined[index] = TERM_UNDER_WAY;
  return self->defined[index] = formula_term(self, formula_at(self->field_formulas, index));
}

/* A field of another entry or of the body, or else a named scalar. The host has checked the name.
 */
static anisph_term outside_term(model *self, const char *name) {
  const char *input;
  for (size_t k = 0, component; (input = anisph_formula_input(self->formula, k)); k++) {
    if (strcmp(input, name) != 0) continue;
    const anisph_field *field = anisph_formula_input_field(self->formula, k, &component);
    bool constant = anisph_field_describe(field)->flags & ANISPH_FIELD_CONSTANT;
    self->uses_others |= !constant;
    return model_add_slot(self, (slot){anisph_field_values(field, component), .fixed = constant});
  }
  self->uses_others = true;
  return model_add_slot(self, (slot){anisph_formula_scalar(self->formula, name), .uniform = true});
}

static anisph_term term_named(void *context, const char *name) {
  model *self = context;
  if (!strcmp(name, "t")) return self->uses_time = true, self->time;
  if (*name >= 'x' && *name <= 'z' && !name[1]) return self->position[*name - 'x'];
  size_t state = position_in(self->rate_formulas, name);
  size_t defined = position_in(self->field_formulas, name);
  anisph_term term = state < self->count                     ? state_term(self, state)
                     : defined < self->field_formulas->count ? defined_term(self, defined)
                                                             : outside_term(self, name);
  for (size_t k = 0; k < self->walls->len; k++)
    if (!strcmp(g_array_index(self->walls, field_walls, k).name, name))
      g_array_index(self->walls, field_walls, k).term = term;
  return term;
}

static anisph_term operator_term(void *context, anisph_space_operator kind, anisph_term coefficient,
                                 anisph_term operand) {
  return kind <= ANISPH_DZ ? derivative_of(context, kind - ANISPH_DX, operand)
                           : diffusion_of(context, coefficient, operand);
}

static anisph_term formula_term(model *self, const anisph_formula *formula) {
  const anisph_formula *outer = self->formula;
  self->formula = formula;
  anisph_formula_meanings meanings = {sizeof meanings, self, term_named, operator_term};
  anisph_term term = anisph_formula_term(formula, 0, self->graph, &meanings);
  if (outer) self->formula = outer;
  return term;
}

/* The entries of one name stand together. A plain list is that of the only state. */
static void gather_walls(model *self, const anisph_list *boundaries) {
  for (size_t k = 0; k < boundaries->count; k++) {
    const char *name = boundaries->names ? boundaries->names[k] : state_name(self, 0);
    field_walls added = {name, anisph_field_find(self->particles, name), NO_TERM,
                         .entries = (const anisph_boundary *)boundaries->items + k};
    if (!k || strcmp(name, g_array_index(self->walls, field_walls, self->walls->len - 1).name) != 0)
      g_array_append_val(self->walls, added);
    g_array_index(self->walls, field_walls, self->walls->len - 1).count++;
  }
}

static bool check_walls_are_used(const model *self, anisph_error **error) {
  for (size_t w = 0; w < self->walls->len; w++) {
    const field_walls *walls = &g_array_index(self->walls, field_walls, w);
    if (!walls->diffused && !walls->carried)
      return anisph_parameter_refuse(self->instance, walls->entries, error,
                                     "'%s' has no wall to set: its rate does not carry it along, "
                                     "and no formula takes its laplacian() or diffuse()",
                                     walls->name);
    for (size_t k = 0; !walls->diffused && k < walls->count; k++)
      if (!walls->entries[k].value)
        return anisph_parameter_refuse(self->instance, &walls->entries[k], error,
                                       "'%s' does not diffuse, so its walls take only a 'value'",
                                       walls->name);
  }
  return true;
}

static void free_diffuser(void *memory) {
  diffuser *self = memory;
  anisph_diffusion_destroy(self->assembly);
  anisph_program_destroy(self->at_position);
  g_free(self);
}

static void add_first_slots(model *self) {
  for (size_t state = 0; state < self->count; state++) model_add_slot(self, (slot){0});
  for (int axis = 0; axis < 3; axis++)
    self->position[axis] =
        axis < self->particles->dimension
            ? model_add_slot(self, (slot){self->particles->position[axis], .fixed = true})
            : number(self, 0);
  self->time = model_add_slot(self, (slot){&self->time_now, .uniform = true});
  for (int axis = 0; axis < 3; axis++)
    self->direction[axis] =
        model_add_slot(self, (slot){&self->direction_now[axis], .uniform = true});
}

bool model_build(model *self, const anisph_list *boundaries, anisph_error **error) {
  self->error = error;
  /* An odd number of cache lines, so that the arrays of a sum do not evict each other. */
  self->stride = ((self->particles->count / LINE_DOUBLES + 1) | 1) * LINE_DOUBLES;
  self->graph = anisph_graph_create();
  self->slots = g_array_new(false, false, sizeof(slot));
  self->walls = g_array_new(false, false, sizeof(field_walls));
  self->passages = g_array_new(false, false, sizeof(wall_passage));
  self->operators = g_ptr_array_new_with_free_func(g_free);
  self->diffusers = g_ptr_array_new_with_free_func(free_diffuser);
  self->stencils = g_ptr_array_new_with_free_func((GDestroyNotify)anisph_stencil_destroy);
  self->defined = g_new(anisph_term, self->field_formulas->count + 1);
  self->damping_speeds = anisph_block_add(self->instance, "damping_speeds", self->count + 1);
  self->time_now = anisph_instance_timing(self->instance)->start;
  add_first_slots(self);
  gather_walls(self, boundaries);
  for (size_t k = 0; k < self->field_formulas->count; k++) self->defined[k] = NO_TERM;
  for (size_t k = 0; k < self->field_formulas->count; k++)
    self->formula = NULL, defined_term(self, k);
  for (size_t k = 0; k < self->count; k++)
    self->formula = NULL, self->rates[k] = formula_term(self, formula_at(self->rate_formulas, k));
  memcpy(self->typed_rates, self->rates, sizeof self->rates);
  if (!self->failed) advection_stabilise(self);
  return !self->failed && check_walls_are_used(self, error);
}

void model_clear(model *self) {
  if (!self->graph) return;
  anisph_graph_destroy(self->graph);
  g_array_unref(self->slots);
  g_array_unref(self->walls);
  g_array_unref(self->passages);
  g_ptr_array_unref(self->operators);
  g_ptr_array_unref(self->diffusers);
  g_ptr_array_unref(self->stencils);
  g_free(self->defined);
}

void model_load(const model *self, double *vector) {
  for (size_t state = 0; state < self->count; state++)
    memcpy(vector + state * self->stride, anisph_field_values(self->states[state], 0),
           self->particles->owned * sizeof *vector);
}

void model_store(const model *self, const double *vector) {
  for (size_t state = 0; state < self->count; state++)
    memcpy(anisph_field_values(self->states[state], 0), vector + state * self->stride,
           self->particles->owned * sizeof *vector);
}
