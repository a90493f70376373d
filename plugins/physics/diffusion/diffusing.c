/* The life of a diffusion entry: its field, its operator and its steps. */
#include "diffusing.h"
#include "steady_rates.h"

#include <anisph/dimension.h>
#include <math.h>
#include <string.h>

/* While the operator changes, the host's step starts from this share of the run. */
static const double first_step_share = 1.0 / 32;

static bool add_source(void *context, double time, const double *u, double *rate,
                       anisph_error **error) {
  (void)error;
  diffusing *self = context;
  anisph_diffusion_add_terms(self->diffusion, time, u, rate);
  sources_add(self, time, u, rate);
  return true;
}

bool diffusing_assemble(diffusing *self, double time, anisph_error **error) {
  bool changed;
  ANISPH_TRY(coefficients_take(self, time, &changed, error));
  if (self->diffusion && !changed && !self->flow_changes) return true;
  self->problem.time = time;
  anisph_diffusion_destroy(self->diffusion);
  self->diffusion = anisph_diffusion_create(self->scheme, &self->problem, error);
  ANISPH_TRY(self->diffusion);
  anisph_diffusion_describe(self->diffusion, &self->evolution);
  ANISPH_TRY(anisph_diffusion_publish_volume(self->diffusion, self->instance, self->evolution.field,
                                             error));
  return !self->integrator || anisph_integrator_refresh(self->integrator, error);
}

/* Every advance assembles for itself, so the operator may be moved to the moment of a result. */
static bool measure_inflow(void *context, double time, const anisph_wall_choice *at, double *inflow,
                           anisph_error **error) {
  diffusing *self = context;
  if (self->operator_changes && self->integrator) ANISPH_TRY(diffusing_assemble(self, time, error));
  *inflow = anisph_diffusion_inflow(self->diffusion, time, self->u, at);
  return true;
}

static bool check_coefficients(const diffusing *self, anisph_error **error) {
  if (self->diffusivity && self->conductivity)
    return anisph_formula_refuse(self->conductivity, error,
                                 "give either 'diffusivity' or 'conductivity', not both");
  if (self->diffusivity && self->capacity)
    return anisph_formula_refuse(self->capacity, error,
                                 "'capacity' goes with 'conductivity'; a 'diffusivity' is already "
                                 "the conductivity over the capacity");
  ANISPH_CHECK(self->diffusivity || self->conductivity, error, ANISPH_ERROR_INPUT,
               "%s lacks the key 'diffusivity', or 'conductivity' in its place",
               anisph_instance_item(self->instance)->name);
  return true;
}

static void hold_dimensions(const diffusing *self) {
  static const char *const volume_rates[] = {"m/s", "m2/s", "m3/s"};
  const anisph_diffusion_problem *problem = &self->problem;
  const char *name = self->field;
  const unsigned capacity = self->conductivity ? ANISPH_OF_CAPACITY : 0;
  const unsigned amount = ANISPH_OF_FIELD | capacity;
  anisph_dimension_hold(self->initial, name, ANISPH_OF_FIELD, NULL);
  for (size_t k = 0; k < problem->boundary_count; k++) {
    anisph_dimension_hold(problem->boundaries[k].value, name, ANISPH_OF_FIELD, NULL);
    anisph_dimension_hold(problem->boundaries[k].ambient, name, ANISPH_OF_FIELD, NULL);
  }
  anisph_dimension_hold(self->conductivity, name, capacity, "m2/s");
  anisph_dimension_hold(self->capacity, name, capacity, NULL);
  for (size_t k = 0; k < problem->boundary_count; k++) {
    anisph_dimension_hold(problem->boundaries[k].flux, name, amount, "m/s");
    anisph_dimension_hold(problem->boundaries[k].transfer, name, capacity, "m/s");
  }
  anisph_dimension_hold(self->source, name, amount, "1/s");
  for (size_t k = 0; k < problem->point_source_count; k++)
    anisph_dimension_hold(problem->point_sources[k].rate, name, amount,
                          volume_rates[self->particles->dimension - 1]);
}

static void offer(const diffusing *self, const char *topic, const void *service) {
  g_autofree char *whole = g_strconcat(topic, self->field, NULL);
  anisph_offer_add(self->instance, whole, service, NULL);
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  diffusing *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  ANISPH_TRY(check_coefficients(self, error));
  anisph_field *field = ANISPH_FIELD_ADD(instance, error, .name = self->field);
  ANISPH_TRY(field);
  self->evolution = (anisph_evolution){sizeof self->evolution, field, .context = self};
  self->problem = (anisph_diffusion_problem){.size = sizeof self->problem,
                                             .boundaries = self->boundaries.items,
                                             .boundary_count = self->boundaries.count,
                                             .origin = self->diffusivity ? self->diffusivity
                                                                         : self->conductivity,
                                             .field = field,
                                             .velocity = self->velocity,
                                             .point_sources = self->point_sources.items,
                                             .point_source_count = self->point_sources.count};
  self->inflow = (anisph_inflow){sizeof self->inflow, measure_inflow, self};
  offer(self, STEADY_SOLVER_TOPIC, self);
  offer(self, ANISPH_INFLOW_TOPIC, &self->inflow);
  hold_dimensions(self);
  return true;
}

static unsigned changes_with(const diffusing *self, const anisph_formula *formula) {
  return anisph_dependence_of(formula, self->particles, self->evolution.field);
}

static void find_changes(diffusing *self) {
  anisph_evolution *evolution = &self->evolution;
  unsigned source;
  anisph_diffusion_dependence(&self->problem, self->particles, &source, &self->flow_changes);
  source |= sources_gather(self);
  self->operator_changes = changes_with(self, self->problem.origin) |
                           changes_with(self, self->capacity) | self->flow_changes;
  self->problem.capacity_is_carried = changes_with(self, self->capacity) & ANISPH_WITH_OWN_FIELD;
  if (self->source || self->rates->len || self->boundaries.count || self->point_sources.count)
    evolution->add_source = add_source;
  evolution->source_uses_time = source & ANISPH_WITH_TIME;
  evolution->source_uses_field = source & ANISPH_WITH_OWN_FIELD;
  evolution->source_is_shared = source & ANISPH_WITH_OTHER_FIELDS || self->operator_changes;
  /* The integrator sees no error in what is frozen during its advance. */
  if (evolution->source_is_shared) anisph_physics_watch_splitting(self->instance);
}

/* Filling a formula refuses values that are not finite, with their place. */
static bool check_finite(diffusing *self, const anisph_formula *formula, anisph_error **error) {
  const double start = anisph_instance_timing(self->instance)->start;
  for (size_t c = 0; formula && c < anisph_formula_components(formula); c++)
    ANISPH_TRY(anisph_formula_fill(formula, c, start, self->scratch, error));
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  diffusing *self = data;
  const anisph_timing *timing = anisph_instance_timing(instance);
  const size_t count = self->particles->count;
  self->u = anisph_field_values(self->evolution.field, 0);
  find_changes(self);
  /* Pages that are never touched cost nothing. */
  self->scratch = g_try_new0(double, 2 * count + 1);
  if (!self->scratch)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "out of memory for '%s'", self->field);
  ANISPH_TRY(anisph_ranks_agree(self->particles, self->scratch, error));
  self->kept = self->scratch + count;
  if (self->initial) {
    double *values =
        changes_with(self, self->initial) & ANISPH_WITH_OWN_FIELD ? self->scratch : self->u;
    ANISPH_TRY(anisph_formula_fill(self->initial, 0, timing->start, values, error));
    memmove(self->u, values, count * sizeof(double));
  }
  ANISPH_TRY(check_finite(self, self->source, error) && check_finite(self, self->velocity, error));
  ANISPH_TRY(averaged_prepare(&self->own_source, instance, self->source, error) &&
             averaged_prepare(&self->medium.conduction, instance, self->problem.origin, error) &&
             averaged_prepare(&self->medium.capacity, instance, self->capacity, error));
  ANISPH_TRY(diffusing_assemble(self, timing->start, error));
  if (!self->operator_changes) coefficients_free_tensor(&self->medium);
  if (timing->steady) return true;
  self->integrator = anisph_integrator_create(instance, &self->evolution, error);
  return self->integrator;
}

static double step_limit(void *data, double time) {
  const diffusing *self = data;
  if (!self->operator_changes) return anisph_integrator_step_limit(self->integrator, time);
  /* The integrator's limit would depend on the last operator, which a restart does not keep. */
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  return timing->end > timing->start ? first_step_share * (timing->end - timing->start) : INFINITY;
}

static double next_switch(const anisph_formula *formula, double time) {
  return formula ? anisph_formula_next_switch(formula, time) : INFINITY;
}

static double next_event(void *data, double time) {
  const diffusing *self = data;
  double next = fmin(fmin(next_switch(self->problem.origin, time), next_switch(self->source, time)),
                     fmin(next_switch(self->capacity, time), next_switch(self->velocity, time)));
  for (size_t k = 0; k < self->problem.point_source_count; k++)
    next = fmin(next, next_switch(self->problem.point_sources[k].rate, time));
  for (size_t k = 0; k < self->problem.boundary_count; k++) {
    const anisph_boundary *entry = &self->problem.boundaries[k];
    const anisph_formula *formulas[] = {entry->value, entry->flux, entry->transfer, entry->ambient};
    for (size_t f = 0; f < G_N_ELEMENTS(formulas); f++)
      next = fmin(next, next_switch(formulas[f], time));
  }
  return next;
}

/* The operator of the step's middle gives second order. If it depends on the field, half a step
 * with the operator of the start finds the field there. */
static bool assemble_midway(diffusing *self, double time, double dt, anisph_error **error) {
  if (!(self->operator_changes & ANISPH_WITH_OWN_FIELD))
    return diffusing_assemble(self, time + dt / 2, error);
  const size_t size = self->particles->owned * sizeof(double);
  memcpy(self->kept, self->u, size);
  const bool ok = diffusing_assemble(self, time + dt / 4, error) &&
                  anisph_integrator_advance(self->integrator, time, dt / 2, error) &&
                  diffusing_assemble(self, time + dt / 2, error);
  memcpy(self->u, self->kept, size);
  return ok;
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  diffusing *self = data;
  if (self->operator_changes) ANISPH_TRY(assemble_midway(self, time, dt, error));
  watch_before(self);
  ANISPH_TRY(anisph_integrator_advance(self->integrator, time, dt, error));
  watch_after(self, time, dt);
  return true;
}

void diffusing_destroy(void *data) {
  diffusing *self = data;
  anisph_diffusion_destroy(self->diffusion);
  coefficients_free_tensor(&self->medium);
  g_free(self->medium.capacities);
  g_free(self->medium.barriers);
  g_free(self->scratch);
  g_clear_pointer(&self->rates, g_ptr_array_unref);
}

const anisph_physics diffusing_methods = {.size = sizeof diffusing_methods,
                                          .declare = declare,
                                          .prepare = prepare,
                                          .step_limit = step_limit,
                                          .next_event = next_event,
                                          .advance = advance,
                                          .solve_steady = steady_solve};
