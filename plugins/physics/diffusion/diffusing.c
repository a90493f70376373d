#include "diffusing.h"
#include "steady_rates.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { PICARD_STEPS = 200 };

static unsigned changes_with(const diffusing *self, const anisph_formula *formula) {
  if (!formula) return 0;
  unsigned changes = anisph_formula_uses_time(formula) ? WITH_TIME : 0;
  const char *name;
  for (size_t k = 0; (name = anisph_formula_input(formula, k)); k++) {
    const anisph_field *field = anisph_field_find(self->particles, name);
    if (!field) {
      g_autofree char *stem = g_strndup(name, strrchr(name, '.') - name);
      field = anisph_field_find(self->particles, stem);
    }
    if (field == self->evolution.field)
      changes |= WITH_OWN_FIELD;
    else if (!(anisph_field_describe(field)->flags & ANISPH_FIELD_CONSTANT))
      changes |= WITH_OTHER_FIELDS;
  }
  return changes;
}

typedef struct {
  const diffusing *self;
  double time;
  const double *u;
  double *rate;
} source_job;

/* The formula is tied to the field, so a trial `u` takes the field's place while it is sampled. */
static void add_source_range(void *context, anisph_range range) {
  const source_job *job = context;
  const size_t count = range.end - range.begin, size = count * sizeof(double);
  const bool swap = job->self->evolution.source_uses_field && job->u != job->self->u;
  double values[ANISPH_RANGE_MAX], kept[ANISPH_RANGE_MAX], *field = job->self->u + range.begin;
  if (swap) {
    memcpy(kept, field, size);
    memcpy(field, job->u + range.begin, size);
  }
  for (size_t s = 0; s < job->self->sources->len; s++) {
    anisph_formula_sample(job->self->sources->pdata[s], 0, job->time, range, values);
    for (size_t k = 0; k < count; k++) job->rate[range.begin + k] += values[k];
  }
  if (swap) memcpy(field, kept, size);
}

void diffusing_add_source(diffusing *self, double time, const double *u, double *rate) {
  if (self->sources->len)
    anisph_ranges_run(self->particles->owned, add_source_range, &(source_job){self, time, u, rate});
}

static bool add_source(void *context, double time, const double *u, double *rate,
                       anisph_error **error) {
  (void)error;
  diffusing *self = context;
  anisph_diffusion_add_walls(self->diffusion, time, rate);
  diffusing_add_source(self, time, u, rate);
  return true;
}

/* Makes the operator that of the present fields at `time`. */
static bool assemble(diffusing *self, double time, anisph_error **error) {
  bool changed;
  ANISPH_TRY(diffusivity_take(self, time, &changed, error));
  if (self->diffusion && !changed && !(self->transfer_changes && time != self->problem.time))
    return true;
  self->problem.time = time;
  anisph_diffusion_destroy(self->diffusion);
  self->diffusion = anisph_diffusion_create(self->scheme, &self->problem, error);
  ANISPH_TRY(self->diffusion);
  anisph_diffusion_describe(self->diffusion, &self->evolution);
  ANISPH_TRY(anisph_diffusion_publish_volume(self->diffusion, self->instance, self->evolution.field,
                                             error));
  return !self->integrator || anisph_integrator_refresh(self->integrator, error);
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  diffusing *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  self->evolution = (anisph_evolution){.size = sizeof self->evolution, .context = self};
  self->problem = (anisph_diffusion_problem){.size = sizeof self->problem,
                                             .boundaries = self->boundaries.items,
                                             .boundary_count = self->boundaries.count,
                                             .origin = self->diffusivity};
  g_autofree char *topic = g_strconcat(STEADY_SOLVER_TOPIC, self->field, NULL);
  anisph_offer_add(instance, topic, self, NULL);
  self->evolution.field = ANISPH_FIELD_ADD(instance, error, .name = self->field);
  return self->evolution.field;
}

static void gather_sources(diffusing *self) {
  self->sources = g_ptr_array_new();
  if (self->source) g_ptr_array_add(self->sources, self->source);
  g_autofree char *topic = g_strconcat(STEADY_RATE_TOPIC, self->field, NULL);
  const void *rate;
  for (size_t k = 0; (rate = anisph_offer_take(self->instance, topic, k)); k++)
    g_ptr_array_add(self->sources, (void *)rate);
}

static void find_changes(diffusing *self) {
  anisph_evolution *evolution = &self->evolution;
  unsigned source = 0;
  for (size_t s = 0; s < self->sources->len; s++)
    source |= changes_with(self, self->sources->pdata[s]);
  for (size_t k = 0; k < self->problem.boundary_count; k++) {
    const anisph_boundary *entry = &self->problem.boundaries[k];
    source |= changes_with(self, entry->value) | changes_with(self, entry->flux) |
              changes_with(self, entry->ambient);
    self->transfer_changes |= changes_with(self, entry->transfer) != 0;
  }
  self->operator_changes =
      changes_with(self, self->diffusivity) | (self->transfer_changes ? WITH_TIME : 0);
  if (self->sources->len || self->problem.boundary_count) evolution->add_source = add_source;
  evolution->source_uses_time = source & WITH_TIME;
  evolution->source_uses_field = source & WITH_OWN_FIELD;
  evolution->source_is_shared = source & WITH_OTHER_FIELDS || self->operator_changes;
  /* The integrator sees no error in what is frozen during its advance. */
  if (evolution->source_is_shared) anisph_physics_watch_splitting(self->instance);
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  diffusing *self = data;
  const anisph_timing *timing = anisph_instance_timing(instance);
  const size_t count = self->particles->count;
  self->u = anisph_field_values(self->evolution.field, 0);
  gather_sources(self);
  find_changes(self);
  /* Pages that are never touched cost nothing. */
  self->scratch = g_try_new0(double, 2 * count + 1);
  if (!self->scratch)
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "out of memory for '%s'", self->field);
  ANISPH_TRY(anisph_ranks_agree(self->particles, self->scratch, error));
  self->kept = self->scratch + count;
  if (self->initial) {
    double *values = changes_with(self, self->initial) & WITH_OWN_FIELD ? self->scratch : self->u;
    ANISPH_TRY(anisph_formula_fill(self->initial, 0, timing->start, values, error));
    memmove(self->u, values, count * sizeof(double));
  }
  if (self->source)
    ANISPH_TRY(anisph_formula_fill(self->source, 0, timing->start, self->scratch, error));
  ANISPH_TRY(assemble(self, timing->start, error));
  for (int c = 0; c < 6 && !self->operator_changes; c++) g_clear_pointer(&self->tensor[c], g_free);
  if (timing->steady) return true;
  self->integrator = anisph_integrator_create(instance, &self->evolution, error);
  return self->integrator;
}

static double step_limit(void *data, double time) {
  const diffusing *self = data;
  if (!self->operator_changes) return anisph_integrator_step_limit(self->integrator, time);
  /* The integrator's limit would depend on the last operator, which a restart does not keep. */
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  return timing->end > timing->start ? (timing->end - timing->start) / 32 : INFINITY;
}

static double next_switch(const anisph_formula *formula, double time) {
  return formula ? anisph_formula_next_switch(formula, time) : INFINITY;
}

static double next_event(void *data, double time) {
  const diffusing *self = data;
  double next = fmin(next_switch(self->diffusivity, time), next_switch(self->source, time));
  for (size_t k = 0; k < self->problem.boundary_count; k++) {
    const anisph_boundary *entry = &self->problem.boundaries[k];
    const anisph_formula *formulas[] = {entry->value, entry->flux, entry->transfer, entry->ambient};
    for (size_t f = 0; f < G_N_ELEMENTS(formulas); f++)
      next = fmin(next, next_switch(formulas[f], time));
  }
  return next;
}

/* The operator of the step's middle gives second order. If D depends on the field, half a step with
 * the operator of the start finds the field there. */
static bool assemble_midway(diffusing *self, double time, double dt, anisph_error **error) {
  if (!(self->operator_changes & WITH_OWN_FIELD)) return assemble(self, time + dt / 2, error);
  const size_t size = self->particles->owned * sizeof(double);
  memcpy(self->kept, self->u, size);
  const bool ok = assemble(self, time + dt / 4, error) &&
                  anisph_integrator_advance(self->integrator, time, dt / 2, error) &&
                  assemble(self, time + dt / 2, error);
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

static void measure_change(void *context, anisph_range range, double *most) {
  const diffusing *self = context;
  for (size_t i = range.begin; i < range.end; i++) {
    most[0] = MAX(most[0], fabs(self->u[i] - self->kept[i]));
    most[1] = MAX(most[1], fabs(self->u[i]));
  }
}

/* Picard's iteration where D depends on the field, damped once it stops gaining. */
static bool solve_steady(void *data, anisph_error **error) {
  diffusing *self = data;
  const size_t owned = self->particles->owned;
  const double time = anisph_instance_timing(self->instance)->start;
  double most[2], last = INFINITY, share = 1;
  for (int step = 0; step < PICARD_STEPS; step++) {
    if (self->operator_changes) ANISPH_TRY(assemble(self, time, error));
    memcpy(self->kept, self->u, owned * sizeof(double));
    ANISPH_TRY(anisph_evolution_solve_steady(self->instance, &self->evolution, time, error));
    anisph_particles_reduce(self->particles, ANISPH_MAX, measure_change, self, most, 2);
    if (!(self->operator_changes & WITH_OWN_FIELD) || most[0] <= 1e-8 * most[1]) {
      watch_after(self, time, 0);
      return true;
    }
    if (most[0] > 0.9 * last) share = MAX(share / 2, 0.125);
    last = most[0];
    for (size_t i = 0; i < owned; i++) self->u[i] -= (1 - share) * (self->u[i] - self->kept[i]);
  }
  return anisph_error_set(error, ANISPH_ERROR_RUN,
                          "found no steady state of '%s' in %d updates of its diffusivity; start "
                          "from a nearer `initial`, or run it in time",
                          self->field, PICARD_STEPS);
}

void diffusing_destroy(void *data) {
  diffusing *self = data;
  anisph_diffusion_destroy(self->diffusion);
  for (int c = 0; c < 6; c++) g_free(self->tensor[c]);
  g_free(self->scratch);
  g_clear_pointer(&self->sources, g_ptr_array_unref);
}

const anisph_physics diffusing_methods = {.size = sizeof diffusing_methods,
                                          .declare = declare,
                                          .prepare = prepare,
                                          .step_limit = step_limit,
                                          .next_event = next_event,
                                          .advance = advance,
                                          .solve_steady = solve_steady};
