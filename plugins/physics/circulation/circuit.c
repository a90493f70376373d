/* The circuit's own equations, by Heun's method. For each compartment and its outlet:
 *   dV/dt = inflow - outflow,   p = elastance(t) (V - rest_volume)
 *   inertance dq/dt = p - p_next - resistance q
 * A valve has no inertance, and one resistance each way. Every flow leaves one compartment and
 * enters the next, so blood is conserved to round-off. */
#include "circulation.h"

#include <anisph/step_control.h>
#include <math.h>

/* Rises from 0 to 1 and falls again as two halves of a cosine. */
static double activation(const chamber_keys *chamber, double period, double time) {
  const double since = time - chamber->onset - period * floor((time - chamber->onset) / period);
  if (since < chamber->contraction) return (1 - cos(M_PI * since / chamber->contraction)) / 2;
  const double relaxed = (since - chamber->contraction) / chamber->relaxation;
  return relaxed < 1 ? (1 + cos(M_PI * relaxed)) / 2 : 0;
}

double circuit_elastance(const circulation *self, size_t index, double time) {
  const compartment *part = &self->compartments[index];
  if (!part->chamber) return part->elastance;
  return part->elastance +
         part->chamber->active_elastance * activation(part->chamber, self->loop.period, time);
}

double circuit_pressure(const circulation *self, const circuit_state *state, size_t index,
                        double time) {
  const compartment *part = &self->compartments[index];
  if (part->reservoir) return anisph_formula_value(part->reservoir, 0, time, NULL, NULL);
  return circuit_elastance(self, index, time) * (state->volume[index] - part->rest_volume);
}

double circuit_flow(const compartment *from, double drop, double further) {
  return drop / ((drop > 0 ? from->forward : from->backward) + further);
}

/* The outlets into and out of a cavity are solved with the solid. */
static bool is_own_outlet(const circulation *self, size_t index) {
  return (self->is_closed || index + 1 < self->count) && !self->compartments[index].is_cavity &&
         !self->compartments[circuit_next(self, index)].is_cavity;
}

static double peak_elastance(const compartment *part) {
  return part->elastance + (part->chamber ? part->chamber->active_elastance : 0);
}

double circuit_fastest_rate(const circulation *self) {
  double fastest = 0;
  for (size_t k = 0; k < self->count; k++) {
    if (!is_own_outlet(self, k)) continue;
    const compartment *part = &self->compartments[k];
    const double elastance =
        peak_elastance(part) + peak_elastance(&self->compartments[circuit_next(self, k)]);
    fastest = fmax(fastest, part->inertance > 0 ? part->forward / part->inertance +
                                                      sqrt(elastance / part->inertance)
                                                : elastance / fmin(part->forward, part->backward));
  }
  return fastest;
}

/* One Euler step in place. It leaves the flows without inertance at their values before it. */
static void euler_step(const circulation *self, circuit_state *state, double time, double dt) {
  double pressure[COMPARTMENTS_MAX];
  for (size_t k = 0; k < self->count; k++) pressure[k] = circuit_pressure(self, state, k, time);
  for (size_t k = 0; k < self->count; k++) {
    if (!is_own_outlet(self, k)) continue;
    const compartment *part = &self->compartments[k];
    const size_t next = circuit_next(self, k);
    const double drop = pressure[k] - pressure[next];
    if (part->inertance == 0) state->flow[k] = circuit_flow(part, drop, 0);
    state->volume[k] -= dt * state->flow[k];
    state->volume[next] += dt * state->flow[k];
    if (part->inertance > 0)
      state->flow[k] += dt * (drop - part->forward * state->flow[k]) / part->inertance;
  }
}

void circuit_advance(circulation *self, double time, double dt) {
  circuit_state *state = self->state;
  const double step = anisph_step_divide(dt, self->own_step);
  for (long n = 0, count = lround(dt / step); n < count; n++) {
    const double now = time + (double)n * step;
    circuit_state ahead = *state;
    euler_step(self, &ahead, now, step);
    euler_step(self, &ahead, now + step, step);
    for (size_t k = 0; k < self->count; k++) {
      state->volume[k] = (state->volume[k] + ahead.volume[k]) / 2;
      state->flow[k] = self->compartments[k].inertance > 0 ? (state->flow[k] + ahead.flow[k]) / 2
                                                           : ahead.flow[k];
    }
    for (const ventricle *one = self->ventricles; one < self->ventricles + self->ventricle_count;
         one++)
      if (!self->compartments[one->index].is_cavity)
        ventricle_count(one, state->volume[one->index]);
  }
}

bool circuit_publish(const circulation *self, double time) {
  bool finite = true;
  circuit_state shown = *self->state;
  double pressure[COMPARTMENTS_MAX], blood = 0;
  for (size_t k = 0; k < self->count; k++) pressure[k] = circuit_pressure(self, &shown, k, time);
  for (const ventricle *one = self->ventricles; one < self->ventricles + self->ventricle_count;
       one++)
    if (self->compartments[one->index].is_cavity) {
      shown.volume[one->index] = one->beat->volume;
      pressure[one->index] = one->beat->pressure;
    }
  for (size_t k = 0; k < self->count; k++) {
    const compartment *part = &self->compartments[k];
    finite &= isfinite(pressure[k]);
    if (part->volume) *anisph_scalar_values(part->volume) = shown.volume[k];
    if (part->pressure) *anisph_scalar_values(part->pressure) = pressure[k];
    if (part->outflow) *anisph_scalar_values(part->outflow) = shown.flow[k];
    blood += shown.volume[k];
  }
  if (self->blood_volume) *anisph_scalar_values(self->blood_volume) = blood;
  return finite;
}
