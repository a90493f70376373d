/* The inflow is what the walls add to the integral of a state: for each second derivative in its
 * rate, that operator's own inflow times the factor before it, and for each first derivative, its
 * operand on the wall times the normal and the factor. */
#include "inflow.h"

#include <anisph/tensor.h>

/* The terms for each passage; and for each axis, the flux and its gradient. */
enum { FACTOR, OPERAND, COEFFICIENT, HELD_PART, PASSAGE_TERMS };
enum { AXIS_TERMS = 4 };

static const wall_passage *passage_at(const model *self, size_t index) {
  return &g_array_index(self->passages, wall_passage, index);
}

static bool depends_on_state(const model *self, anisph_term term, size_t state) {
  return anisph_graph_contains(self->graph, term, state_term(self, state)) ||
         model_level(self, term);
}

static bool add_flux(model *self, size_t state, int axis, GArray *terms, anisph_error **error) {
  anisph_term flux = number(self, 0);
  for (size_t k = 0; k < self->operators->len; k++) {
    const linear_operator *op = operator_at(self, k);
    if (!op->stencil || op->stencil != self->gradient[axis]) continue;
    anisph_term factor = anisph_graph_derivative(self->graph, self->typed_rates[state], op->result);
    ANISPH_CHECK(
        !depends_on_state(self, factor, state), error, ANISPH_ERROR_INPUT,
        "the rate of '%s' is no divergence, so it has no inflow; write u*dx(u) as dx(u^2/2)",
        state_name(self, state));
    flux = plus(self, flux, times(self, factor, op->operand));
  }
  g_array_append_val(terms, flux);
  for (int along = 0; along < 3; along++)
    g_array_append_vals(terms, &(anisph_term){gradient_of(self, along, flux)}, 1);
  return true;
}

static bool prepare(inflow_meter *meter, anisph_error **error) {
  model *self = meter->model;
  self->error = error;
  g_autoptr(GArray) terms = g_array_new(false, false, sizeof(anisph_term));
  for (int axis = 0; axis < 3; axis++) ANISPH_TRY(add_flux(self, meter->state, axis, terms, error));
  for (size_t k = 0; k < self->passages->len; k++) {
    const wall_passage *passage = passage_at(self, k);
    anisph_term added[PASSAGE_TERMS] = {
        anisph_graph_derivative(self->graph, self->typed_rates[meter->state], passage->whole),
        passage->diffuser->walls->term, passage->coefficient,
        passage->held_part == NO_TERM ? number(self, 0) : passage->held_part};
    g_array_append_vals(terms, added, PASSAGE_TERMS);
  }
  return (meter->values = model_allocate(self, terms->len)) &&
         (meter->plan = plan_create(self, (anisph_term *)terms->data, terms->len, false));
}

static double carried_in(const inflow_meter *meter, const anisph_wall_point *point) {
  const anisph_particles *particles = meter->model->particles;
  const size_t stride = meter->model->stride;
  double sum = 0;
  for (int axis = 0; axis < particles->dimension; axis++) {
    const double *flux = meter->values + AXIS_TERMS * axis * stride + point->particle;
    double on_wall = flux[0];
    for (int along = 0; along < particles->dimension; along++)
      on_wall += flux[(1 + along) * stride] *
                 (point->position[along] - particles->position[along][point->particle]);
    sum += point->normal[axis] * on_wall;
  }
  return point->area * sum;
}

/* Under a coefficient that changes. A particle's points with a value share its held part by area.
 */
static double let_in(const model *self, const wall_passage *passage, const double *values,
                     const anisph_wall_point *point) {
  const field_walls *walls = passage->diffuser->walls;
  const anisph_boundary *entry = walls_entry(walls, point);
  const size_t i = point->particle;
  if (!entry || !entry->value)
    return point->area * walls_law(self, walls, point, values[OPERAND * self->stride + i],
                                   values[COEFFICIENT * self->stride + i]);
  double area = 0;
  for (size_t k = self->particles->wall_first[i]; k < self->particles->wall_first[i + 1]; k++) {
    entry = walls_entry(walls, &self->particles->walls[k]);
    if (entry && entry->value) area += self->particles->walls[k].area;
  }
  return values[HELD_PART * self->stride + i] * passage->diffuser->described.volume[i] *
         point->area / area;
}

static double through_passage(const inflow_meter *meter, size_t index,
                              const anisph_wall_choice *at) {
  const model *self = meter->model;
  const anisph_particles *particles = self->particles;
  const wall_passage *passage = passage_at(self, index);
  double *values = meter->values + (3 * AXIS_TERMS + index * PASSAGE_TERMS) * self->stride;
  double area = 0, factor = 0, inflow = 0;
  for (const anisph_wall_point *point = particles->walls;
       point < particles->walls + particles->wall_first[particles->owned]; point++) {
    if (at && !anisph_wall_chosen(at, point)) continue;
    area += point->area;
    factor += point->area * values[point->particle];
    if (passage->diffuser->values_only)
      inflow += values[point->particle] * let_in(self, passage, values, point);
  }
  double sums[] = {area, factor, inflow};
  anisph_ranks_reduce(particles, ANISPH_SUM, sums, 3);
  if (passage->diffuser->values_only || sums[1] == 0) return sums[2];
  return sums[1] / sums[0] *
         anisph_diffusion_inflow(passage->diffuser->assembly, self->time_now,
                                 values + OPERAND * self->stride, at);
}

bool inflow_measure(void *context, double time, const anisph_wall_choice *at, double *inflow,
                    anisph_error **error) {
  inflow_meter *meter = context;
  const model *self = meter->model;
  const anisph_particles *particles = self->particles;
  ANISPH_TRY(meter->plan || prepare(meter, error));
  model_load(self, meter->y);
  plan_run(meter->plan, time, meter->y, (plan_sink){.vector = meter->values});
  *inflow = 0;
  for (size_t k = 0; k < particles->wall_first[particles->owned]; k++)
    if (!at || anisph_wall_chosen(at, &particles->walls[k]))
      *inflow += carried_in(meter, &particles->walls[k]);
  anisph_ranks_reduce(particles, ANISPH_SUM, inflow, 1);
  for (size_t k = 0; k < self->passages->len; k++) *inflow += through_passage(meter, k, at);
  return true;
}

static bool gives_a_flux(const field_walls *walls) {
  for (const anisph_boundary *entry = walls->entries; entry < walls->entries + walls->count;
       entry++) {
    const anisph_formula *given = entry->flux ? entry->flux : entry->transfer;
    if (given && (anisph_formula_uses_time(given) || anisph_formula_uses_place(given) ||
                  anisph_formula_value(given, 0, 0, NULL, NULL) != 0))
      return true;
  }
  return false;
}

void inflow_check_factors(const model *self) {
  for (size_t k = 0; k < self->passages->len; k++) {
    const wall_passage *passage = passage_at(self, k);
    const field_walls *walls = passage->diffuser->walls;
    const size_t state = term_info(self, walls->term)->input;
    if (state >= self->count || walls->term != state_term(self, state) ||
        passage->coefficient != number(self, 1) || !gives_a_flux(walls))
      continue;
    anisph_term factor =
        anisph_graph_derivative(self->graph, self->typed_rates[state], passage->whole);
    if (!is_zero(self, factor) && factor != number(self, 1))
      anisph_instance_warn(
          self->instance,
          "under laplacian(%s) a wall's `flux` or `transfer` sets the slope of '%s', "
          "so what enters is that times the factor in the rate; to give what enters "
          "itself, write diffuse(d, %s)",
          walls->name, walls->name, walls->name);
  }
}
