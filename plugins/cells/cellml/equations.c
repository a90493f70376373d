/* Puts a description, its roles and the case's overrides together, and finds the gates. */
#include "equations.h"

#include "mathml.h"

#include <math.h>

typedef struct {
  cellml_equations *self;
  const cellml_roles *roles;
  translation terms;
  anisph_term time, current; /* stand-ins for the file's time and stimulus */
} assembly;

static anisph_term input(const assembly *job, size_t index) {
  return anisph_graph_input(job->self->graph, index, false);
}

static void set_inputs(assembly *job, const cellml_override *overrides, size_t count, bool trial) {
  cellml_equations *self = job->self;
  for (size_t s = 0; s < self->state_count; s++) {
    const cellml_state *state = roles_state(job->roles, s);
    translation_set(&job->terms, state->variable,
                    term_affine(self->graph, state->gain, input(job, s), state->shift));
  }
  self->input_count = self->state_count + 1;
  job->current = input(job, self->input_count + count);
  job->time =
      trial ? anisph_graph_number(self->graph, 0) : input(job, self->input_count + count + 1);
  translation_set(&job->terms, job->roles->clock, job->time);
  if (job->roles->stimulus) translation_set(&job->terms, job->roles->stimulus, job->current);
  for (size_t k = 0; k < count; k++) {
    const cellml_override *given = &overrides[k];
    if (given->varies && trial) continue;
    translation_set(&job->terms, given->variable,
                    given->varies ? input(job, self->input_count++)
                                  : anisph_graph_number(self->graph, given->value));
  }
}

static bool translate_state(assembly *job, size_t s) {
  cellml_equations *self = job->self;
  const cellml_state *state = roles_state(job->roles, s);
  anisph_term start, slope;
  ANISPH_TRY(translate_initial(&job->terms, state->variable, &start) &&
             translate_slope(&job->terms, state->variable, &job->roles->time_unit, &slope));
  const anisph_term_info *value = anisph_graph_describe(self->graph, start);
  if (value->operation != ANISPH_OP_NUMBER || !isfinite(value->number))
    return xml_refuse(
        state->variable->root->started->node, job->terms.error,
        "the initial value of '%.60s' must be a finite constant; one that varies goes "
        "into the case's `initial`",
        state->variable->name);
  self->initial[s] = (value->number - state->shift) / state->gain;
  self->rates[s] = term_affine(self->graph, 1 / state->gain, slope, 0);
  return true;
}

/* Names the variable nearest to the time on its way into the rate of state s. */
static bool refuse_time(const assembly *job, size_t s) {
  const anisph_graph *graph = job->self->graph;
  const cellml_variable *culprit = roles_state(job->roles, s)->variable, *variable;
  anisph_term nearest = job->self->rates[s];
  for (size_t k = 0; (variable = description_variable(job->terms.description, k)); k++) {
    const memo *known = &job->terms.values[k];
    if (known->progress == TERM_KNOWN && variable->right && known->term < nearest &&
        anisph_graph_contains(graph, known->term, job->time) &&
        anisph_graph_contains(graph, job->self->rates[s], known->term)) {
      culprit = variable_source(variable);
      nearest = known->term;
    }
  }
  return xml_refuse(
      culprit->root->right, job->terms.error,
      "the equation of '%.60s' depends on the time. If it is the model's own stimulus, name it as "
      "`stimulus`; else set it in `parameters`, or give the time there, as {%.60s: t}",
      culprit->name, job->roles->clock->name);
}

/* The tissue adds its stimulus to dv/dt itself. Ions that carry the file's stimulus get the current
 * that would have that effect. */
static void replace_stimulus(const assembly *job) {
  cellml_equations *self = job->self;
  anisph_graph *graph = self->graph;
  const anisph_term zero = anisph_graph_number(graph, 0);
  const anisph_term effect = anisph_graph_replace(
      graph, anisph_graph_derivative(graph, self->rates[0], job->current), job->current, zero);
  const anisph_term_info *info = anisph_graph_describe(graph, effect);
  const anisph_term applied = input(job, self->state_count);
  const anisph_term current = info->operation != ANISPH_OP_NUMBER
                                  ? anisph_graph_apply(graph, ANISPH_OP_DIVIDE, applied, effect)
                              : info->number != 0 ? term_affine(graph, 1 / info->number, applied, 0)
                                                  : zero;
  for (size_t s = 0; s < self->state_count; s++)
    self->rates[s] = anisph_graph_replace(graph, self->rates[s], job->current, s ? current : zero);
}

static state_kind classify(const assembly *job, size_t s, anisph_term slope) {
  const cellml_equations *self = job->self;
  if (anisph_graph_contains(self->graph, slope, input(job, s)) ||
      slope == anisph_graph_number(self->graph, 0))
    return NO_GATE;
  for (size_t k = 1; k < self->input_count; k++)
    if (k != s && anisph_graph_contains(self->graph, self->rates[s], input(job, k))) return GATE;
  return VOLTAGE_GATE;
}

/* v keeps no decay: the step's error control watches it. */
static void find_decays(const assembly *job) {
  cellml_equations *self = job->self;
  anisph_graph *graph = self->graph;
  const anisph_term zero = self->decays[0] = anisph_graph_number(graph, 0);
  for (size_t s = 1; s < self->state_count; s++) {
    const anisph_term slope = anisph_graph_derivative(graph, self->rates[s], input(job, s));
    self->kinds[s] = classify(job, s, slope);
    self->decays[s] = anisph_graph_call(
        graph, "max", anisph_graph_apply(graph, ANISPH_OP_NEGATE, slope, 0), zero);
  }
}

bool equations_build(cellml_equations *self, const cellml_description *description,
                     const cellml_roles *roles, const cellml_override *overrides,
                     size_t override_count, bool trial, anisph_error **error) {
  const size_t states = roles->states->len;
  *self = (cellml_equations){.graph = anisph_graph_create(),
                             .state_count = states,
                             .initial = g_new0(double, states),
                             .rates = g_new0(anisph_term, states),
                             .decays = g_new0(anisph_term, states),
                             .kinds = g_new0(state_kind, states)};
  assembly job = {.self = self, .roles = roles};
  translation_start(&job.terms, description, self->graph, error);
  set_inputs(&job, overrides, override_count, trial);
  bool ok = true;
  for (size_t s = 0; s < states && ok; s++)
    ok = translate_state(&job, s) &&
         (trial || !anisph_graph_contains(self->graph, self->rates[s], job.time) ||
          refuse_time(&job, s));
  if (ok) {
    replace_stimulus(&job);
    find_decays(&job);
  }
  translation_clear(&job.terms);
  return ok;
}

void equations_clear(cellml_equations *self) {
  g_clear_pointer(&self->graph, anisph_graph_destroy);
  g_clear_pointer(&self->initial, g_free);
  g_clear_pointer(&self->rates, g_free);
  g_clear_pointer(&self->decays, g_free);
  g_clear_pointer(&self->kinds, g_free);
}
