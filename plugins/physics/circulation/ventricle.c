/* A compartment between two valves: the count of its strokes and, where it is a cavity of the
 * solid, the law of its blood. That law is a backward Euler step of both valves and of the
 * compartments behind them, so the solid finds the pressure with its balance, and closed valves
 * hold the volume.
 */
#include "circulation.h"

#include <glib.h>
#include <math.h>

/* Flows under this share of the volume in a step of the circuit count as none. */
static const double NO_FLOW = 1e-12;

void ventricle_count(const ventricle *self, double volume) {
  const circulation *circuit = self->circuit;
  const double *flow = circuit->state->flow, least = NO_FLOW * fabs(volume) / circuit->own_step;
  beat_state *beat = self->beat;
  const bool ejecting = flow[self->index] > least;
  if (beat->ejecting != 0 && !ejecting) {
    *anisph_scalar_values(self->stroke_volume) = beat->fullest - volume;
    *anisph_scalar_values(self->ejection_fraction) = 1 - volume / beat->fullest;
    beat->has_ejected = 1;
  }
  beat->ejecting = ejecting;
  if (beat->has_ejected != 0 && flow[circuit_previous(circuit, self->index)] > least)
    beat->has_ejected = beat->fullest = 0;
  beat->fullest = fmax(beat->fullest, volume);
}

/* A compartment that yields over the step acts as a resistance of step times its elastance. */
static void find_flows(const ventricle *self, const anisph_cavity_trial *trial, double *inflow,
                       double *outflow) {
  const circulation *circuit = self->circuit;
  const size_t before = circuit_previous(circuit, self->index);
  const size_t after = circuit_next(circuit, self->index);
  const double time = trial->time;
  *inflow = circuit_flow(&circuit->compartments[before],
                         circuit_pressure(circuit, circuit->state, before, time) - trial->pressure,
                         trial->step * circuit_elastance(circuit, before, time));
  *outflow = circuit_flow(&circuit->compartments[self->index],
                          trial->pressure - circuit_pressure(circuit, circuit->state, after, time),
                          trial->step * circuit_elastance(circuit, after, time));
}

static double excess(const void *data, const anisph_cavity_trial *trial) {
  const ventricle *self = data;
  const circulation *circuit = self->circuit;
  if (self->beat->started == 0) // the cavity starts at the pressure that fills it
    return trial->pressure - circuit_pressure(circuit, circuit->state,
                                              circuit_previous(circuit, self->index), trial->time);
  double inflow, outflow;
  find_flows(self, trial, &inflow, &outflow);
  return trial->volume - (circuit->state->volume[self->index] + trial->step * (inflow - outflow));
}

static void accept(void *data, const anisph_cavity_trial *trial) {
  const ventricle *self = data;
  circuit_state *state = self->circuit->state;
  const size_t before = circuit_previous(self->circuit, self->index);
  if (self->beat->started == 0) state->volume[self->index] = trial->volume;
  find_flows(self, trial, &state->flow[before], &state->flow[self->index]);
  const double in = trial->step * state->flow[before], out = trial->step * state->flow[self->index];
  state->volume[before] -= in;
  state->volume[self->index] += in - out;
  state->volume[circuit_next(self->circuit, self->index)] += out;
  self->beat->started = 1;
  self->beat->volume = trial->volume;
  self->beat->pressure = trial->pressure;
  ventricle_count(self, trial->volume);
  circuit_publish(self->circuit, trial->time); // the solid may be the last entry to move
}

static double longest_step(const void *data) {
  return ((const ventricle *)data)->circuit->coupled_step;
}

bool ventricle_declare(circulation *self, size_t index, const char *name,
                       const anisph_wall_choice *at, anisph_error **error) {
  ventricle *one = &self->ventricles[self->ventricle_count++];
  g_autofree char *stroke = g_strconcat(name, "_stroke_volume", NULL);
  g_autofree char *fraction = g_strconcat(name, "_ejection_fraction", NULL);
  *one = (ventricle){.circuit = self, .index = index};
  one->beat =
      (beat_state *)anisph_block_add(self->instance, name, sizeof(beat_state) / sizeof(double));
  ANISPH_TRY(one->stroke_volume = ANISPH_SCALAR_ADD(
                 self->instance, error, .name = stroke, .flags = ANISPH_FIELD_MAY_BE_UNKNOWN,
                 .unit = anisph_scalar_describe(self->compartments[index].volume)->unit));
  ANISPH_TRY(one->ejection_fraction = ANISPH_SCALAR_ADD(self->instance, error, .name = fraction,
                                                        .flags = ANISPH_FIELD_MAY_BE_UNKNOWN));
  if (!at) return true;
  one->offer = (anisph_cavity){sizeof one->offer, one, at, excess, accept, longest_step};
  anisph_offer_add(self->instance, ANISPH_CAVITY_TOPIC, &one->offer, "solid");
  return true;
}
