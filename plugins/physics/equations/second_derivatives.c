/* laplacian() and diffuse(), from the operators that the scheme assembles.
 *
 * A coefficient that never changes is assembled with its operator. One that changes uses the
 * operator L of the coefficient 1, through the identity
 *
 *     sum over j of L_ij (d_i + d_j)/2 (f_j - f_i) = (L(d f) + d L f - f L d)/2,
 *
 * which conserves whatever L does, and needs no further assembly. */
#include "model.h"

static bool is_number(const model *self, anisph_term term) {
  return term_info(self, term)->operation == ANISPH_OP_NUMBER;
}

/* `term` without the minus signs of its factors, which go into `sign`. */
static anisph_term without_sign(const model *self, anisph_term term, double *sign) {
  const anisph_term_info *info = term_info(self, term);
  if (info->operation == ANISPH_OP_NEGATE || info->number < 0) {
    *sign = -*sign;
    return info->count ? without_sign(self, info->arguments[0], sign) : number(self, -info->number);
  }
  if (info->operation != ANISPH_OP_MULTIPLY && info->operation != ANISPH_OP_DIVIDE) return term;
  anisph_term b = info->arguments[1];
  if (info->arguments[0] == b) return term;
  anisph_term a = without_sign(self, info->arguments[0], sign);
  return anisph_graph_apply(self->graph, info->operation, a, without_sign(self, b, sign));
}

/* The values of a fixed term at all particles, if all are above 0; else NULL. Free with g_free. */
static double *positive_values(const model *self, anisph_term term, double *largest) {
  const double **inputs = g_newa(const double *, self->slots->len);
  for (size_t k = 0; k < self->slots->len; k++) inputs[k] = slot_at(self, k)->values;
  g_autofree double *values = g_new0(double, self->stride);
  anisph_program *program = anisph_program_create(self->graph, &term, 1);
  anisph_program_run(program, self->particles->count, inputs, &values);
  double found[2] = {0, !anisph_program_check(program, self->particles->count, inputs, NULL)};
  anisph_program_destroy(program);
  for (size_t i = 0; i < self->particles->count; i++) {
    found[0] = fmax(found[0], values[i]);
    found[1] += !(values[i] > 0 && values[i] < INFINITY);
  }
  anisph_ranks_reduce(self->particles, ANISPH_MAX, found, 2);
  *largest = found[0];
  return found[1] == 0 ? g_steal_pointer(&values) : NULL;
}

static void tensor_at(const void *context, const double position[3], double tensor[6]) {
  double value = 0;
  anisph_program_run(context, 1, (const double *[]){position, position + 1, position + 2},
                     (double *[]){&value});
  for (int c = 0; c < 6; c++) tensor[c] = c < 3 ? value : 0;
}

/* A program of the inputs x, y and z, if `term` reads nothing else. */
static anisph_program *program_of_position(const model *self, anisph_term term) {
  const size_t dimension = self->particles->dimension;
  for (size_t k = self->count + dimension; k < self->slots->len; k++)
    if (anisph_graph_contains(self->graph, term, anisph_graph_input(self->graph, k, false)))
      return NULL;
  /* The positions' slots follow the states', so none is overwritten before its turn. */
  for (size_t axis = 0; axis < dimension; axis++)
    term = anisph_graph_replace(self->graph, term, self->position[axis],
                                anisph_graph_input(self->graph, axis, false));
  return anisph_program_create(self->graph, &term, 1);
}

static anisph_diffusion_problem problem_of(const model *self, const field_walls *walls) {
  return (anisph_diffusion_problem){.size = sizeof(anisph_diffusion_problem),
                                    .boundaries = walls ? walls->entries : NULL,
                                    .boundary_count = walls ? walls->count : 0,
                                    .time = self->time_now,
                                    .field = walls ? walls->field : NULL};
}

/* The same entries, with those that give no value closed. */
static const anisph_boundary *values_of(model *self, const field_walls *walls) {
  anisph_boundary *entries =
      anisph_instance_allocate(self->instance, walls->count, sizeof *entries, self->error);
  anisph_formula *none = anisph_formula_create(self->instance, "0", self->error);
  for (size_t k = 0; entries && k < walls->count; k++)
    entries[k] = walls->entries[k].value ? walls->entries[k]
                                         : (anisph_boundary){walls->entries[k].at, .flux = none};
  self->failed |= !entries || !none;
  return entries;
}

/* NULL if the model has failed, or the coefficient is not above 0 everywhere. */
static diffuser *find_diffuser(model *self, anisph_term coefficient, const field_walls *walls,
                               bool values_only) {
  for (size_t k = 0; k < self->diffusers->len; k++) {
    diffuser *known = self->diffusers->pdata[k];
    if (known->coefficient == coefficient && known->walls == walls &&
        known->values_only == values_only)
      return known;
  }
  diffuser made = {coefficient, walls, values_only, .described = {.size = sizeof(anisph_evolution)},
                   .row_sums = NO_TERM};
  g_autofree double *values =
      self->failed ? NULL : positive_values(self, coefficient, &made.largest);
  anisph_diffusion_problem problem = problem_of(self, walls);
  if (values && values_only) problem.boundaries = values_of(self, walls);
  if (!values || self->failed) return NULL;
  for (int axis = 0; axis < 3; axis++) {
    problem.uniform[axis] = made.largest;
    problem.tensor[axis] = is_number(self, coefficient) ? NULL : values;
  }
  if (problem.tensor[0]) made.at_position = program_of_position(self, coefficient);
  if (made.at_position) problem.tensor_at = tensor_at, problem.tensor_context = made.at_position;
  made.assembly = anisph_diffusion_create(self->scheme, &problem, self->error);
  diffuser *added = g_memdup2(&made, sizeof made);
  g_ptr_array_add(self->diffusers, added);
  self->failed |= !added->assembly;
  if (added->assembly) anisph_diffusion_describe(added->assembly, &added->described);
  return added->assembly ? added : NULL;
}

static anisph_term product_with(model *self, const diffuser *by, anisph_term operand) {
  return model_apply(self,
                     (linear_operator){OPERATOR_STENCIL, by->described.stencil, .operand = operand,
                                       .order = 2, .gain = by->coefficient});
}

static anisph_term wall_terms(model *self, const diffuser *by, anisph_term operand) {
  return walls_apply(self, (linear_operator){OPERATOR_WALL_TERMS, .diffuser = by,
                                             .walls = by->walls, .operand = operand});
}

static anisph_term row_sums(model *self, diffuser *by) {
  if (by->row_sums != NO_TERM) return by->row_sums;
  double *sums = model_allocate(self, 1);
  g_autofree double *ones = g_new(double, self->stride);
  for (size_t i = 0; i < self->stride; i++) ones[i] = 1;
  if (sums) anisph_stencil_apply(by->described.stencil, ones, sums);
  return by->row_sums = model_add_slot(self, (slot){sums, .fixed = true});
}

/* The identity above, from the results of any stencil for d f, f and d. */
static anisph_term between_pairs(const model *self, anisph_term d, anisph_term f,
                                 const anisph_term results[3]) {
  anisph_term others = minus(self, times(self, d, results[1]), times(self, f, results[2]));
  return scaled(self, 0.5, plus(self, results[0], others));
}

/* On a wall with a value, A f + b holds s f + b beyond its pairs, with s the row's sum. That part
 * takes the mean of d at the particle and d at the wall's value, -b/s. */
static wall_passage changing_diffusion(model *self, anisph_term d, anisph_term f,
                                       const field_walls *walls) {
  diffuser *unit = find_diffuser(self, number(self, 1), walls, walls);
  wall_passage made = {number(self, 0), NO_TERM, d, unit};
  if (!unit) return made;
  anisph_term s = walls ? row_sums(self, unit) : number(self, 0), own = times(self, s, f);
  if (term_info(self, d)->uniform) {
    made.whole = times(self, d, minus(self, product_with(self, unit, f), own));
  } else {
    anisph_term results[3] = {product_with(self, unit, times(self, d, f))};
    results[1] = minus(self, product_with(self, unit, f), own);
    results[2] = product_with(self, unit, d);
    made.whole = between_pairs(self, d, f, results);
  }
  if (!walls) return made;
  anisph_term b = wall_terms(self, unit, f);
  anisph_term value = anisph_graph_select(
      self->graph, s, scaled(self, -1, anisph_graph_apply(self->graph, ANISPH_OP_DIVIDE, b, s)), f);
  anisph_term mean =
      scaled(self, 0.5, plus(self, d, anisph_graph_replace(self->graph, d, f, value)));
  made.held_part = times(self, mean, plus(self, own, b));
  anisph_term laws =
      walls_apply(self, (linear_operator){OPERATOR_WALL_LAWS, .diffuser = unit, .walls = walls,
                                          .operand = f, .coefficient = d});
  made.whole = plus(self, plus(self, made.whole, made.held_part), laws);
  return made;
}

/* Whether the walls leave the operator the same throughout the run. */
static bool can_assemble(const model *self, const field_walls *walls) {
  anisph_diffusion_problem problem = problem_of(self, walls);
  unsigned terms, stencil;
  anisph_diffusion_dependence(&problem, self->particles, &terms, &stencil);
  return !stencil;
}

static anisph_term diffuse_field(model *self, anisph_term d, anisph_term f, field_walls *walls) {
  if (!walls && term_info(self, d)->uniform && d != number(self, 1))
    return times(self, d, diffuse_field(self, number(self, 1), f, NULL));
  bool fixed = model_is_fixed(self, d) && can_assemble(self, walls);
  const diffuser *whole = fixed ? find_diffuser(self, d, walls, false) : NULL;
  wall_passage made = {NO_TERM, NO_TERM, d, whole};
  if (whole) made.whole = product_with(self, whole, f);
  if (whole && walls) made.whole = plus(self, made.whole, wall_terms(self, whole, f));
  if (!whole) made = changing_diffusion(self, d, f, walls);
  if (!walls) return made.whole;
  walls->diffused = true;
  for (size_t k = 0; k < self->passages->len; k++)
    if (g_array_index(self->passages, wall_passage, k).whole == made.whole) return made.whole;
  g_array_append_val(self->passages, made);
  return made.whole;
}

/* Whether `operand` is a plain function of fields, of which some have walls. */
static bool inherits_walls(const model *self, anisph_term operand) {
  for (size_t k = 0; k < self->walls->len; k++) {
    anisph_term field = g_array_index(self->walls, field_walls, k).term;
    if (field != NO_TERM && term_info(self, field)->operation == ANISPH_OP_INPUT &&
        anisph_graph_contains(self->graph, operand, field))
      return model_level(self, operand) == 0;
  }
  return false;
}

anisph_term diffusion_of(model *self, anisph_term coefficient, anisph_term operand) {
  double sign = 1;
  anisph_term d = without_sign(self, coefficient, &sign), sum = number(self, 0);
  field_walls *walls = model_walls_of(self, operand);
  if (walls && is_zero(self, d)) walls->diffused = true;
  if (is_zero(self, d) || term_info(self, operand)->uniform || self->failed) return sum;
  if (walls || !inherits_walls(self, operand))
    return scaled(self, sign, diffuse_field(self, d, operand, walls));
  /* By the chain rule, so that laplacian(u^2) obeys the walls of u. */
  for (size_t k = 0, slots = self->slots->len; k < slots; k++) {
    anisph_term input = anisph_graph_input(self->graph, k, false);
    anisph_term slope = anisph_graph_derivative(self->graph, operand, input);
    sum = plus(self, sum, diffusion_of(self, times(self, d, slope), input));
  }
  return scaled(self, sign, sum);
}

/* One component of the Hessian, less its share of the trace, which the scheme's operator has. */
static anisph_term traceless_hessian(model *self, int a, int b, anisph_term operand) {
  const int dimension = self->particles->dimension, last = dimension - 1;
  anisph_term sum = number(self, 0);
  if (term_info(self, operand)->uniform || self->failed) return sum;
  for (int axis = 0; a == last && b == last && axis < last; axis++)
    sum = minus(self, sum, traceless_hessian(self, axis, axis, operand));
  if (a == last && b == last) return sum;
  const int component = a == b ? a : a + b == 1 ? ANISPH_XY : a + b == 3 ? ANISPH_YZ : ANISPH_XZ;
  const double trace = a == b ? 1.0 / dimension : 0;
  if (!self->hessian[component]) {
    stencil_recipe recipe = {.kind = STENCIL_SECOND};
    for (int axis = 0; axis < dimension; axis++) recipe.second[axis] = -trace;
    recipe.second[component] += a == b ? 1 : 0.5;
    self->hessian[component] = fitted_stencil(self, recipe);
  }
  anisph_term gain =
      minus(self, times(self, self->direction[a], self->direction[b]), number(self, trace));
  return model_apply(self, (linear_operator){OPERATOR_STENCIL, self->hessian[component],
                                             .operand = operand, .order = 2, .gain = gain});
}

/* Summed over the axes with one coefficient, these give diffuse() itself, walls and all. */
anisph_term second_derivative_of(model *self, int outer, anisph_term coefficient, int inner,
                                 anisph_term operand) {
  anisph_term plain = traceless_hessian(self, outer, inner, operand);
  anisph_term sum = times(self, coefficient, plain);
  if (outer != inner)
    return plus(
        self, sum,
        times(self, gradient_of(self, outer, coefficient), gradient_of(self, inner, operand)));
  if (!term_info(self, coefficient)->uniform) {
    anisph_term results[3] = {
        traceless_hessian(self, outer, inner, times(self, coefficient, operand)), plain};
    results[2] = traceless_hessian(self, outer, inner, coefficient);
    sum = between_pairs(self, coefficient, operand, results);
  }
  return plus(
      self, sum,
      scaled(self, 1.0 / self->particles->dimension, diffusion_of(self, coefficient, operand)));
}
