/* Partial differential equations typed as formulas: each state's rate of change, and fields that
 * are defined at each moment. See docs/equations.md, and docs/method/equations.md for the parts.
 *
 *   - use: equations
 *     fields: {mu: c^3 - c - 0.01*laplacian(c)}
 *     rates: {c: laplacian(mu)}
 *     initial: {c: 0.1*(random() - 0.5)} */
#include <anisph/dimension.h>

#include "../diffusion/steady_rates.h"
#include "inflow.h"
#include "rates.h"
#include "solver.h"

static const double DEFAULT_TOLERANCE = 1e-6, LEAST_TOLERANCE = 1e-12;
/* In weights of a stencil: what an evaluation costs however few the particles are. */
static const double EVALUATION_OVERHEAD = 3000;

typedef struct {
  anisph_list rates, fields, initial, boundaries;
  anisph_instance *scheme;
  int method;

  model model;
  solver solver;
  plan *definitions;
  bool definitions_are_read; /* by another entry, which needs them after every step */
  inflow_meter meters[STATE_LIMIT];
} equations;

#define FORMULAS(member, ...)                                                                      \
  ANISPH_PARAMETER(equations, member, ANISPH_FORMULA, __VA_ARGS__, .form = ANISPH_MAP,             \
                   .fallback = "{}", .unit = "*", .reads_fields = true)

static const anisph_parameter parameters[] = {
    FORMULAS(rates,
             "Each field's rate of change. It may use dx(f), dy(f), dz(f), laplacian(f) and "
             "diffuse(d, f)",
             .reads_derivatives = true),
    FORMULAS(fields, "Fields that such formulas define at each moment", .reads_derivatives = true),
    FORMULAS(initial, "Starting values of fields in `rates` that get none elsewhere; else 0"),
    ANISPH_PARAMETER(equations, boundaries, ANISPH_GROUP,
                     "By field, the conditions on its walls, which are closed elsewhere",
                     .form = ANISPH_ONE_LIST_OR_MAP, .fallback = "{}",
                     .group = anisph_boundary_parameters, .group_size = sizeof(anisph_boundary)),
    ANISPH_PARAMETER(equations, scheme, ANISPH_ITEM,
                     "How laplacian() and diffuse() are discretised", .registry = "scheme",
                     .fallback = "monotone"),
    ANISPH_PARAMETER(equations, method, ANISPH_CHOICE,
                     "How steps are taken; by default in the way that costs least",
                     .fallback = "auto", .range = "explicit|stabilised|implicit|auto"),
    {0}};

static const anisph_boundary *boundary_at(const equations *self, size_t index) {
  return (const anisph_boundary *)self->boundaries.items + index;
}

static const char *boundary_field(const equations *self, size_t index) {
  return self->boundaries.names ? self->boundaries.names[index] : self->rates.names[0];
}

static bool declare_boundaries(const equations *self, anisph_instance *instance,
                               anisph_error **error) {
  if (self->boundaries.count && !self->boundaries.names && self->rates.count != 1)
    return anisph_parameter_refuse(
        instance, &self->boundaries, error,
        "'boundaries' needs a list for each field, as {u: [{at: all, value: 0}]}");
  for (size_t k = 0; k < self->boundaries.count; k++) {
    const anisph_boundary *entry = boundary_at(self, k);
    const char *name = boundary_field(self, k);
    if (!!entry->value + !!entry->flux + !!entry->transfer != 1 ||
        (entry->ambient && !entry->transfer))
      return anisph_parameter_refuse(instance, entry, error,
                                     "a boundary takes only one of 'value', 'flux' and 'transfer', "
                                     "and needs one; 'ambient' goes with 'transfer'");
    anisph_dimension_hold(entry->value, name, ANISPH_OF_FIELD, NULL);
    anisph_dimension_hold(entry->ambient, name, ANISPH_OF_FIELD, NULL);
    /* The coefficient in diffuse() may hold a capacity, as a conductivity does. */
    anisph_dimension_hold(entry->flux, name, ANISPH_OF_FIELD | ANISPH_OF_CAPACITY, "m/s");
    anisph_dimension_hold(entry->transfer, name, ANISPH_OF_CAPACITY, "m/s");
  }
  return true;
}

static bool declare_definitions(const equations *self, anisph_instance *instance,
                                anisph_error **error) {
  for (size_t k = 0; k < self->fields.count; k++) {
    const char *name = self->fields.names[k];
    const anisph_formula *formula = formula_at(&self->fields, k);
    if (anisph_field_find(self->model.particles, name))
      return anisph_formula_refuse(
          formula, error,
          "'%s' has a rate or comes from elsewhere, so no formula can define it too", name);
    ANISPH_TRY(check_name_is_free(name, formula, error) &&
               ANISPH_FIELD_ADD(instance, error, .name = name));
    g_autofree char *topic = g_strconcat(DEFINED_TOPIC, name, NULL);
    anisph_offer_add(instance, topic, formula, NULL);
    anisph_dimension_hold(formula, name, ANISPH_OF_FIELD, NULL);
  }
  return true;
}

static const anisph_physics methods_without_rates;

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  equations *self = data;
  self->model = (model){instance,     self->scheme,  anisph_instance_particles(instance),
                        &self->rates, &self->fields, .count = self->rates.count};
  if (self->rates.count > STATE_LIMIT || self->rates.count + self->fields.count == 0)
    return anisph_parameter_refuse(
        instance, &self->rates, error,
        "'rates' needs 1 to %d fields, each with a formula, as {u: laplacian(u)}", STATE_LIMIT);
  for (size_t k = 0; k < self->rates.count; k++) {
    ANISPH_TRY(self->model.states[k] =
                   ANISPH_FIELD_ADD(instance, error, .name = self->rates.names[k]));
    self->meters[k] = (inflow_meter){
        {sizeof(anisph_inflow), inflow_measure, &self->meters[k]}, &self->model, .state = k};
    g_autofree char *topic = g_strconcat(ANISPH_INFLOW_TOPIC, self->rates.names[k], NULL);
    anisph_offer_add(instance, topic, &self->meters[k].offer, NULL);
  }
  rates_offer(instance, &self->rates);
  if (!self->rates.count) anisph_physics_select(instance, &methods_without_rates);
  return rates_declare(&self->rates, &self->initial, error) &&
         declare_definitions(self, instance, error) && declare_boundaries(self, instance, error);
}

static bool check_wall_names(equations *self, anisph_instance *instance, anisph_error **error) {
  for (size_t k = 0; k < self->boundaries.count; k++) {
    const anisph_boundary *entry = boundary_at(self, k);
    const char *own = boundary_field(self, k), *name;
    if (!anisph_field_find(self->model.particles, own)) {
      g_autofree char *advice = anisph_name_suggest(own, self->rates.names, self->rates.count);
      return anisph_parameter_refuse(instance, entry, error,
                                     "there is no field '%s' to give a wall; %s", own, advice);
    }
    const anisph_formula *formulas[] = {anisph_boundary_formula(entry), entry->transfer};
    for (size_t f = 0; f < G_N_ELEMENTS(formulas); f++)
      for (size_t n = 0; formulas[f] && (name = anisph_formula_input(formulas[f], n)); n++) {
        if (position_in(&self->fields, name) < self->fields.count && strcmp(name, own) != 0)
          return anisph_formula_refuse(
              formulas[f], error, "a wall cannot name '%s', which `fields` defines; write it out",
              name);
        self->model.uses_others |=
            position_in(&self->rates, name) == self->rates.count && strcmp(name, own) != 0;
      }
  }
  return true;
}

/* The rates of several entries add up in time. That is meant where each brings its own terms. */
static bool check_other_entries(const equations *self, anisph_instance *instance,
                                anisph_error **error) {
  const model *system = &self->model;
  for (size_t k = 0; k < system->count; k++) {
    const char *name = self->rates.names[k];
    g_autofree char *rates = g_strconcat(RATE_TOPIC, name, NULL);
    g_autofree char *diffusions = g_strconcat(STEADY_SOLVER_TOPIC, name, NULL);
    const bool diffused = anisph_offer_take(instance, diffusions, 0),
               other_rate = anisph_offer_take(instance, rates, 1);
    if (anisph_instance_timing(instance)->steady && (diffused || other_rate))
      return anisph_formula_refuse(formula_at(&self->rates, k), error,
                                   "another entry changes '%s' too, and a steady case cannot be "
                                   "split; put all its terms into this rate",
                                   name);
    for (size_t n = 0; diffused && n < system->operators->len; n++) {
      const linear_operator *op = operator_at(system, n);
      if (op->order == 2 && op->operand == state_term(system, k) &&
          anisph_graph_contains(system->graph, system->rates[k], op->result))
        anisph_instance_warn(instance,
                             "'%s' diffuses both in its rate and in a diffusion entry, and the two "
                             "add up; remove one unless that is meant",
                             name);
    }
  }
  return rates_check_overlap(instance, &self->rates, error);
}

static bool prepare_solver(equations *self, anisph_instance *instance, anisph_error **error) {
  solver *own = &self->solver;
  model *system = &self->model;
  const double tolerance = anisph_instance_timing(instance)->tolerance;
  own->chosen = self->method;
  own->tolerance = tolerance > 0 ? fmax(tolerance, LEAST_TOLERANCE) : DEFAULT_TOLERANCE;
  own->state =
      (march_state *)anisph_block_add(instance, "march", sizeof(march_state) / sizeof(double));
  own->state->method = own->chosen == METHODS ? EXPLICIT : own->chosen;
  ANISPH_TRY((own->next = model_allocate(system, system->count)) &&
             (own->rates = plan_create(system, system->rates, system->count, true)) &&
             survey_create(&own->survey, system) &&
             (own->linearised =
                  ANISPH_FIELD_ADD(instance, error, .name = "linearised",
                                   .components = system->count, .flags = ANISPH_FIELD_PRIVATE)));
  own->jacobian = jacobian_create(system, own->rates, false);
  own->evaluation_work = EVALUATION_OVERHEAD + plan_work(own->rates) * system->particles->total;
  jacobian_estimate(own->jacobian, &own->factor_work, &own->solve_work);
  own->factor_work /= own->evaluation_work;
  own->solve_work /= own->evaluation_work;
  double *room = model_allocate(system, system->count);
  for (size_t k = 0; k < system->count; k++) self->meters[k].y = room;
  return room;
}

static void store_definitions(void *context, anisph_range range, double *const *values,
                              double *unused) {
  (void)unused;
  const equations *self = context;
  for (size_t k = 0; k < self->fields.count; k++)
    memcpy(anisph_field_values(anisph_field_find(self->model.particles, self->fields.names[k]), 0) +
               range.begin,
           values[k], (range.end - range.begin) * sizeof(double));
}

/* Runs a plan on the states as they stand, which may not read a table outside its range. */
static bool run_checked(equations *self, const plan *terms, double time, plan_task task,
                        anisph_error **error) {
  anisph_error *outside = NULL;
  model_load(&self->model, self->solver.y);
  plan_run(terms, time, self->solver.y,
           (plan_sink){.task = task, .context = self, .range = &outside});
  const bool within = !outside;
  if (outside && !*error) *error = g_steal_pointer(&outside);
  anisph_error_clear(&outside);
  return anisph_ranks_agree(self->model.particles, within, error);
}

static bool observe(void *data, double time, anisph_error **error) {
  equations *self = data;
  return !self->fields.count ||
         run_checked(self, self->definitions, time, store_definitions, error);
}

static bool conclude(equations *self, double time, anisph_error **error) {
  const plan *rates = self->solver.rates;
  return (!rates || !plan_has_ranges(rates) || run_checked(self, rates, time, NULL, error)) &&
         (!self->definitions_are_read || observe(self, time, error));
}

/* Unless a scheme's volumes are the particles' own, it conserves only the totals that use them. */
static bool publish_volumes(const equations *self, anisph_instance *instance,
                            anisph_error **error) {
  const model *system = &self->model;
  for (size_t k = 0; system->diffusers->len && k < system->count; k++) {
    g_autofree char *diffusions = g_strconcat(STEADY_SOLVER_TOPIC, self->rates.names[k], NULL);
    if (anisph_offer_take(instance, diffusions, 0) || !model_level(system, system->rates[k]))
      continue;
    ANISPH_TRY(anisph_diffusion_publish_volume(((diffuser *)system->diffusers->pdata[0])->assembly,
                                               instance, system->states[k], error));
  }
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  equations *self = data;
  model *system = &self->model;
  ANISPH_TRY(check_wall_names(self, instance, error) &&
             fields_start(instance, &self->initial, error) &&
             model_build(system, &self->boundaries, error) &&
             check_other_entries(self, instance, error) && publish_volumes(self, instance, error));
  inflow_check_factors(system);
  self->solver.model = system;
  ANISPH_TRY(
      (self->solver.y = model_allocate(system, system->count)) &&
      (self->definitions = plan_create(system, system->defined, self->fields.count, false)) &&
      (!system->count || prepare_solver(self, instance, error)));
  for (size_t k = 0; k < self->fields.count; k++)
    self->definitions_are_read |= anisph_field_is_shared(
        anisph_field_find(system->particles, self->fields.names[k]), instance);
  /* The steps see no error in what other entries change meanwhile. */
  if (system->count && system->uses_others) anisph_physics_watch_splitting(instance);
  if (self->fields.count) {
    model_load(system, self->solver.y);
    plan_run(self->definitions, system->time_now, self->solver.y,
             (plan_sink){.task = store_definitions, .context = self});
  }
  return true;
}

static double step_limit(void *data, double time) {
  (void)time;
  const equations *self = data;
  return self->rates.count ? solver_step_limit(&self->solver) : INFINITY;
}

static double next_event(void *data, double time) {
  const equations *self = data;
  double next = fmin(next_switch_in(&self->rates, time), next_switch_in(&self->fields, time));
  for (size_t k = 0; k < self->boundaries.count; k++) {
    const anisph_formula *formulas[] = {anisph_boundary_formula(boundary_at(self, k)),
                                        boundary_at(self, k)->transfer};
    for (size_t f = 0; f < G_N_ELEMENTS(formulas); f++)
      if (formulas[f]) next = fmin(next, anisph_formula_next_switch(formulas[f], time));
  }
  return next;
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  equations *self = data;
  return solver_advance(&self->solver, time, dt, error) && conclude(self, time + dt, error);
}

/* Only now have all entries set their starting values, or taken their step. */
static bool settle(void *data, double time, bool observed, anisph_error **error) {
  (void)observed;
  equations *self = data;
  const anisph_timing *timing = anisph_instance_timing(self->model.instance);
  ANISPH_TRY(timing->steady || time != timing->start ||
             fields_check_start(self->model.instance, &self->initial, error));
  return !(self->definitions_are_read && self->model.uses_others) || observe(self, time, error);
}

static bool solve_steady(void *data, anisph_error **error) {
  equations *self = data;
  return solver_find_steady(&self->solver, error) && conclude(self, self->solver.earliest, error);
}

/* Definitions alone follow the time and the other entries, and take no steps. */
static bool follow(void *data, double time, bool observed, anisph_error **error) {
  (void)observed;
  return conclude(data, time, error);
}

static void destroy(void *data) {
  equations *self = data;
  for (size_t k = 0; k < STATE_LIMIT; k++) plan_destroy(self->meters[k].plan);
  jacobian_destroy(self->solver.jacobian);
  survey_clear(&self->solver.survey);
  plan_destroy(self->solver.rates);
  plan_destroy(self->definitions);
  model_clear(&self->model);
}

static const anisph_physics methods_without_rates = {.size = sizeof methods_without_rates,
                                                     .prepare = prepare,
                                                     .step_limit = step_limit,
                                                     .next_event = next_event,
                                                     .settle = follow,
                                                     .observe = observe};
static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance,
                                       .settle = settle,
                                       .solve_steady = solve_steady,
                                       .observe = observe};

ANISPH_PLUGIN("physics", "equations", "Any partial differential equations, typed as formulas",
              equations, parameters, .methods = &methods, .destroy = destroy);
