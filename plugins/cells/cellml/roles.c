/* Takes the roles from the Oxford metadata where a file has them, and else from the units, the
 * names and the equations. */
#include "roles.h"

#include "mathml.h"

#include <anisph/cell.h>
#include <math.h>
#include <string.h>

enum { MOST_STATES = 256 };

static bool is_among(const char *name, const char *const *words) {
  for (; *words; words++)
    if (g_ascii_strcasecmp(name, *words) == 0) return true;
  return false;
}

static bool find_states(cellml_roles *self, const cellml_description *description,
                        anisph_error **error) {
  const cellml_variable *variable;
  for (size_t k = 0; (variable = description_variable(description, k)); k++) {
    const cellml_variable *clock = variable->root->clock;
    if (!clock || variable != variable->root->defined) continue;
    if (self->clock && self->clock->root != clock->root)
      return xml_refuse(
          variable->root->right, error,
          "'%.60s' is differentiated by '%.60s', and other states by another variable",
          variable->name, clock->name);
    if (clock->root->defined)
      return xml_refuse(clock->root->right, error, "the time, '%.60s', cannot have an equation",
                        clock->name);
    if (self->states->len == MOST_STATES)
      return xml_refuse(variable->node, error, "the model has over %d states", MOST_STATES);
    self->clock = clock;
    g_array_append_val(self->states, ((cellml_state){.variable = variable, .gain = 1}));
  }
  if (!self->clock)
    return xml_refuse(description->model, error, "the model has no differential equation");
  self->timed = units_are_alike(&self->clock->unit, &MILLISECOND);
  self->time_unit = self->timed ? MILLISECOND : self->clock->unit;
  return true;
}

/* A translation in which state s is input s, and the time is the input after the states. */
typedef struct {
  translation terms;
  anisph_term time;
  anisph_term states[MOST_STATES];
} survey;

static void start_survey(survey *look, const cellml_roles *self,
                         const cellml_description *description, anisph_error **error) {
  anisph_graph *graph = anisph_graph_create();
  translation_start(&look->terms, description, graph, error);
  for (size_t s = 0; s < self->states->len; s++)
    translation_set(&look->terms, roles_state(self, s)->variable,
                    look->states[s] = anisph_graph_input(graph, s, false));
  look->time = anisph_graph_input(graph, self->states->len, false);
  translation_set(&look->terms, self->clock, look->time);
}

/* Makes the state of `index` the first, with voltage = scale state + offset in `unit`. */
static void put_first(cellml_roles *self, size_t index, const cellml_unit *unit, double scale,
                      double offset) {
  cellml_state state = *roles_state(self, index);
  self->in_millivolts = units_are_alike(unit, &MILLIVOLT);
  state.gain = (self->in_millivolts ? MILLIVOLT.factor / unit->factor : 1) / scale;
  state.shift = -offset / scale;
  state.unit = self->in_millivolts ? "mV" : NULL;
  state.name = g_strdup("v");
  g_array_remove_index(self->states, (guint)index);
  g_array_prepend_val(self->states, state);
}

/* The voltage is a state, or is linear in one, as phenomenological models have it. */
static bool take_voltage(cellml_roles *self, survey *look, const cellml_variable *voltage) {
  anisph_graph *graph = look->terms.graph;
  anisph_term term;
  ANISPH_TRY(translate_variable(&look->terms, voltage, &term));
  for (size_t s = 0; s < self->states->len; s++) {
    const anisph_term_info *slope =
        anisph_graph_describe(graph, anisph_graph_derivative(graph, term, look->states[s]));
    const anisph_term_info *at_zero = anisph_graph_describe(
        graph, anisph_graph_replace(graph, term, look->states[s], anisph_graph_number(graph, 0)));
    if (slope->operation != ANISPH_OP_NUMBER || !isnormal(slope->number) ||
        at_zero->operation != ANISPH_OP_NUMBER)
      continue;
    put_first(self, s, &voltage->unit, slope->number, at_zero->number);
    return true;
  }
  return xml_refuse(variable_source(voltage)->node, look->terms.error,
                    "the voltage, '%.60s', must be a state, or be linear in one", voltage->name);
}

/* The state that has the best claim: by its units, and then by its name. */
static const cellml_variable *guess_voltage(const cellml_roles *self) {
  static const char *const USUAL[] = {"v", "vm", "v_m", "em", "e", "u", "voltage", NULL};
  const cellml_variable *best = NULL;
  int best_claim = 0;
  for (size_t s = 0; s < self->states->len; s++) {
    const cellml_variable *state = roles_state(self, s)->variable;
    const int claim = 2 * units_are_alike(&state->unit, &MILLIVOLT) + is_among(state->name, USUAL);
    if (claim >= best_claim) best = claim > best_claim ? state : NULL;
    best_claim = MAX(claim, best_claim);
  }
  return best;
}

static bool reads_a_state(const cellml_roles *self, const survey *look, anisph_term term) {
  for (size_t s = 0; s < self->states->len; s++)
    if (anisph_graph_contains(look->terms.graph, term, look->states[s])) return true;
  return false;
}

/* The last variable, on the way from the time to dv/dt, that depends on the time and on no state.
 * If there is none, a constant with the usual name. */
static bool guess_stimulus(cellml_roles *self, survey *look) {
  static const char *const USUAL[] = {"i_stim", "istim", "i_st", "j_stim", "i_stimulus", NULL};
  anisph_term slope, latest = 0;
  ANISPH_TRY(
      translate_slope(&look->terms, roles_state(self, 0)->variable, &self->time_unit, &slope));
  const cellml_variable *variable;
  for (size_t k = 0; (variable = description_variable(look->terms.description, k)); k++) {
    const memo *known = &look->terms.values[variable->root->index];
    if (variable != variable_source(variable) || known->progress != TERM_KNOWN ||
        variable->root == self->clock->root || variable->root->clock)
      continue;
    const bool timed = anisph_graph_contains(look->terms.graph, known->term, look->time);
    if (timed ? known->term <= latest || reads_a_state(self, look, known->term)
              : latest > 0 || !is_among(variable->name, USUAL))
      continue;
    self->stimulus = variable;
    if (timed) latest = known->term;
  }
  return true;
}

/* Names that mean something else in a case's formulas or results. */
static bool is_reserved(const char *name) {
  static const char *const RESERVED[] = {"v",
                                         "x",
                                         "y",
                                         "z",
                                         "t",
                                         "nx",
                                         "ny",
                                         "nz",
                                         "pi",
                                         "id",
                                         "volume",
                                         "apd90",
                                         "voltage",
                                         "fibre",
                                         "sheet",
                                         "transmural",
                                         "depth",
                                         "normal",
                                         "ply",
                                         "stress",
                                         "velocity",
                                         "displacement",
                                         "jacobian",
                                         "activation_time",
                                         "active_tension",
                                         NULL};
  return g_strv_contains(RESERVED, name);
}

/* Concentrations are kept in mM, and the free calcium as ca_i, as the built-in cells have them. */
static void name_states(cellml_roles *self, const cellml_description *description) {
  const cellml_variable *calcium =
      g_hash_table_lookup(description->roles, "cytosolic_calcium_concentration");
  for (size_t s = 1; s < self->states->len; s++) {
    cellml_state *state = roles_state(self, s);
    const cellml_variable *variable = state->variable;
    if (units_are_alike(&variable->unit, &MILLIMOLAR)) {
      state->gain = MILLIMOLAR.factor / variable->unit.factor;
      state->unit = "mM";
    }
    bool taken = is_reserved(variable->name) || (calcium && g_str_equal(variable->name, "ca_i"));
    for (size_t other = 1; other < self->states->len; other++)
      taken |= other != s && g_str_equal(variable->name, roles_state(self, other)->variable->name);
    state->name = calcium && calcium->root == variable->root && state->unit ? g_strdup("ca_i")
                  : taken ? g_strconcat(variable->component->name, "_", variable->name, NULL)
                          : g_strdup(variable->name);
    /* One component may be imported twice, under one name. */
    for (size_t other = 0; other < s; other++)
      if (g_str_equal(state->name, roles_state(self, other)->name)) {
        g_autofree char *shared = state->name;
        state->name = g_strdup_printf("%s_%zu", shared, s);
      }
  }
}

bool roles_find(cellml_roles *self, const cellml_description *description,
                const cellml_variable *voltage, const cellml_variable *stimulus,
                anisph_error **error) {
  *self = (cellml_roles){.states = g_array_new(false, false, sizeof(cellml_state))};
  ANISPH_TRY(find_states(self, description, error));
  if (!voltage) voltage = g_hash_table_lookup(description->roles, "membrane_voltage");
  if (!voltage && !(voltage = guess_voltage(self)))
    return xml_refuse(description->model, error,
                      "it is not clear which state is the membrane's voltage; name it in the case, "
                      "as cell: {use: cellml, voltage: COMPONENT.NAME, ...}");
  self->stimulus =
      stimulus ? stimulus : g_hash_table_lookup(description->roles, "membrane_stimulus_current");

  survey look;
  start_survey(&look, self, description, error);
  const bool found =
      take_voltage(self, &look, voltage) && (self->stimulus || guess_stimulus(self, &look));
  anisph_graph_destroy(look.terms.graph);
  translation_clear(&look.terms);
  ANISPH_TRY(found);
  if (self->stimulus && (self->stimulus->root->clock || self->stimulus->root == self->clock->root))
    return xml_refuse(self->stimulus->node, error, "the stimulus cannot be a state or the time");
  name_states(self, description);
  return true;
}

void roles_clear(cellml_roles *self) {
  for (size_t s = 0; self->states && s < self->states->len; s++) g_free(roles_state(self, s)->name);
  g_clear_pointer(&self->states, g_array_unref);
}
