/* Valves and vessels round a cavity of the solid: a preload and a Windkessel, or the closed loop of
 * Regazzoni et al., "A cardiac electromechanical model coupled with a lumped-parameter model for
 * closed-loop blood circulation" (2022). This file lays out the circuit and its scalars.
 *
 *   - {use: circulation, loop: {lv: {at: endocardium}}}
 *
 * Example: cases/heart/pump.yaml. */
#include "circulation.h"

#include <glib.h>
#include <math.h>

/* The circuit's own step times its fastest rate, and the fewest such steps in a beat. */
static const double OWN_STEP = 0.1, OWN_STEPS_IN_BEAT = 2000;
/* The exchange with a cavity is first order. It takes this many steps in a beat, in the time in
 * which the Windkessel drains, or in the run, at a time.tolerance of TOLERANCE. */
static const double COUPLED_STEPS = 400, TOLERANCE = 1e-3;
/* More steps of the circuit than this in the run can only be a mistake in the case. */
static const double MOST_STEPS = 1e9;

enum { OPEN_PRELOAD, OPEN_CAVITY, OPEN_ARTERIES, OPEN_VEINS, OPEN_COUNT };

static bool add_scalar(circulation *self, const char *name, const char *suffix, const char *unit,
                       anisph_scalar **scalar, anisph_error **error) {
  g_autofree char *whole = g_strconcat(name, suffix, NULL);
  *scalar = ANISPH_SCALAR_ADD(self->instance, error, .name = whole, .unit = unit);
  return *scalar;
}

/* In 2D a cavity's volume is an area. */
static const char *volume_unit(const circulation *self, bool per_time) {
  if (self->is_closed || anisph_instance_particles(self->instance)->dimension == 3)
    return per_time ? "length^3/time" : "length^3";
  return per_time ? "length^2/time" : "length^2";
}

/* Adds NAME_pressure, NAME_outflow and, for a chamber, NAME_volume. */
static bool show(circulation *self, size_t index, const char *name, anisph_error **error) {
  compartment *part = &self->compartments[index];
  if (part->is_cavity || part->chamber)
    ANISPH_TRY(add_scalar(self, name, "_volume", volume_unit(self, false), &part->volume, error));
  return add_scalar(self, name, "_pressure", "mass/(length time^2)", &part->pressure, error) &&
         add_scalar(self, name, "_outflow", volume_unit(self, true), &part->outflow, error);
}

static compartment behind_valve(compartment part, const valve_keys *valve) {
  part.forward = valve->open;
  part.backward = valve->closed > 0 ? valve->closed : INFINITY;
  return part;
}

static bool lay_out_open(circulation *self, anisph_error **error) {
  const windkessel_keys *arteries = &self->windkessel;
  const anisph_formula *const reservoirs[] = {self->preload, arteries->venous_pressure};
  for (size_t k = 0; k < G_N_ELEMENTS(reservoirs); k++)
    if (anisph_formula_uses_place(reservoirs[k]))
      return anisph_formula_refuse(
          reservoirs[k], error,
          "a reservoir has one pressure: it may use t and scalars, but not "
          "x, y or z");
  compartment *parts = self->compartments;
  self->count = OPEN_COUNT;
  parts[OPEN_PRELOAD] = behind_valve((compartment){.reservoir = self->preload}, &self->inlet);
  parts[OPEN_CAVITY] = behind_valve((compartment){.is_cavity = true}, &self->outlet);
  parts[OPEN_ARTERIES] = (compartment){.elastance = 1 / arteries->compliance,
                                       .forward = arteries->resistance,
                                       .backward = arteries->resistance};
  parts[OPEN_VEINS] = (compartment){.reservoir = arteries->venous_pressure};
  self->state->volume[OPEN_ARTERIES] = arteries->compliance * arteries->pressure;
  g_autofree char *artery = g_strconcat(self->name, "_arterial", NULL);
  return show(self, OPEN_CAVITY, self->name, error) &&
         add_scalar(self, self->name, "_inflow", volume_unit(self, true),
                    &parts[OPEN_PRELOAD].outflow, error) &&
         show(self, OPEN_ARTERIES, artery, error) &&
         ventricle_declare(self, OPEN_CAVITY, self->name, self->at, error);
}

static bool add_chamber(circulation *self, const chamber_keys *keys, const char *name,
                        anisph_error **error) {
  const size_t index = self->count++;
  if (!keys->at && keys->contraction + keys->relaxation > self->loop.period)
    return anisph_parameter_refuse(self->instance, &self->loop.period, error,
                                   "'%s' takes %g to contract and relax, which is longer than the "
                                   "period of %g",
                                   name, keys->contraction + keys->relaxation, self->loop.period);
  if (keys->at && anisph_instance_particles(self->instance)->dimension != 3)
    return anisph_parameter_refuse(self->instance, &keys->at, error,
                                   "a cavity in the closed loop needs a 3D body");
  const compartment lumped = {
      .chamber = keys, .elastance = keys->passive_elastance, .rest_volume = keys->rest_volume};
  self->compartments[index] =
      behind_valve(keys->at ? (compartment){.is_cavity = true} : lumped, &keys->valve);
  self->state->volume[index] = keys->volume;
  return show(self, index, name, error);
}

static bool add_vessels(circulation *self, const vessel_keys *keys, const char *name,
                        anisph_error **error) {
  const size_t index = self->count++;
  self->compartments[index] = (compartment){.elastance = 1 / keys->compliance,
                                            .forward = keys->resistance,
                                            .backward = keys->resistance,
                                            .inertance = keys->inertance};
  self->state->volume[index] = keys->compliance * keys->pressure;
  self->state->flow[index] = keys->flow;
  return show(self, index, name, error);
}

static bool lay_out_closed(circulation *self, anisph_error **error) {
  const loop_keys *loop = &self->loop;
  return add_chamber(self, &loop->la, "la", error) && add_chamber(self, &loop->lv, "lv", error) &&
         ventricle_declare(self, self->count - 1, "lv", loop->lv.at, error) &&
         add_vessels(self, &loop->systemic_arteries, "systemic_arterial", error) &&
         add_vessels(self, &loop->systemic_veins, "systemic_venous", error) &&
         add_chamber(self, &loop->ra, "ra", error) && add_chamber(self, &loop->rv, "rv", error) &&
         ventricle_declare(self, self->count - 1, "rv", loop->rv.at, error) &&
         add_vessels(self, &loop->pulmonary_arteries, "pulmonary_arterial", error) &&
         add_vessels(self, &loop->pulmonary_veins, "pulmonary_venous", error) &&
         add_scalar(self, "blood", "_volume", volume_unit(self, false), &self->blood_volume, error);
}

static bool choose_steps(circulation *self, anisph_error **error) {
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  const double span = timing->end - timing->start;
  const double cycle = self->is_closed ? self->loop.period
                                       : self->windkessel.resistance * self->windkessel.compliance;
  const double finer = timing->tolerance > 0 ? timing->tolerance / TOLERANCE : 1;
  self->coupled_step = finer * (span > 0 ? fmin(cycle, span) : cycle) / COUPLED_STEPS;
  self->own_step = fmin(OWN_STEP / circuit_fastest_rate(self), cycle / OWN_STEPS_IN_BEAT);
  ANISPH_CHECK(span < MOST_STEPS * self->own_step, error, ANISPH_ERROR_INPUT,
               "the circulation needs steps of %g; check the units of its resistances and "
               "compliances",
               self->own_step);
  return true;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  circulation *self = data;
  self->instance = instance;
  self->is_closed = anisph_parameter_given(instance, &self->loop);
  const struct {
    const char *key;
    const void *member;
  } open_keys[] = {{"at", &self->at},
                   {"preload", &self->preload},
                   {"inlet", &self->inlet},
                   {"outlet", &self->outlet},
                   {"windkessel", &self->windkessel}};
  for (size_t k = 0; k < G_N_ELEMENTS(open_keys); k++) {
    const bool given = anisph_parameter_given(instance, open_keys[k].member);
    ANISPH_CHECK(given || self->is_closed, error, ANISPH_ERROR_INPUT,
                 "circulation lacks '%s': it needs at, preload, inlet, outlet and windkessel, or "
                 "else `loop`",
                 open_keys[k].key);
    if (given && self->is_closed)
      return anisph_parameter_refuse(instance, open_keys[k].member, error,
                                     "'%s' is for an open circuit; a closed one has all its keys "
                                     "under `loop`, as in loop: {lv: {at: endocardium}}",
                                     open_keys[k].key);
  }
  self->state = (circuit_state *)anisph_block_add(instance, "circuit",
                                                  sizeof(circuit_state) / sizeof(double));
  ANISPH_TRY(self->is_closed ? lay_out_closed(self, error) : lay_out_open(self, error));
  return choose_steps(self, error);
}

static bool publish(const circulation *self, double time, anisph_error **error) {
  ANISPH_CHECK(circuit_publish(self, time), error, ANISPH_ERROR_RUN,
               "a pressure of the circulation is not finite at t = %g", time);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  const circulation *self = data;
  for (size_t k = 0; k < self->ventricle_count; k++) {
    *anisph_scalar_values(self->ventricles[k].stroke_volume) = -1;
    *anisph_scalar_values(self->ventricles[k].ejection_fraction) = -1;
  }
  return publish(self, anisph_instance_timing(instance)->start, error);
}

static double step_limit(void *data, double time) {
  (void)time;
  return ((const circulation *)data)->coupled_step;
}

static double next_event(void *data, double time) {
  const circulation *self = data;
  double event = INFINITY;
  for (const compartment *part = self->compartments; part < self->compartments + self->count;
       part++)
    if (part->reservoir) event = fmin(event, anisph_formula_next_switch(part->reservoir, time));
  return event;
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  circuit_advance(data, time, dt);
  return publish(data, time + dt, error);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance};
ANISPH_PLUGIN("physics", "circulation",
              "Valves, a preload and a Windkessel on a cavity, or a closed loop of the blood",
              circulation, circulation_parameters, .methods = &methods);
