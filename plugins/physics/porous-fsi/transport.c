/* Moves the free water by Heun's method. That is a mean of Euler steps, so with a monotone scheme
 * and a short enough step it keeps the bounds. Evaporation is exact, half before and half after. */
#include "porous.h"

#include <glib.h>
#include <math.h>

static const double SAFETY = 0.8;
static const double MOST_DRYING = 0.1; /* rate times step, for the accuracy of the splitting */
static const double MOST_STEPS = 1e9;
enum { MOST_SPILLS = 2000 };

typedef struct {
  const porous *self;
  double time, dt;
  bool second; /* stage */
} step;

enum { WETTEST, STIFFEST, DRYING, EXTREMES };

static void find_extremes(void *context, anisph_range range, double *extremes) {
  const step *span = context;
  const porous *self = span->self;
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  double first[ANISPH_RANGE_MAX], last[ANISPH_RANGE_MAX], drying[ANISPH_RANGE_MAX];
  coupling_jacobian(self, span->time, range, first);
  coupling_jacobian(self, span->time + span->dt, range, last);
  anisph_formula_sample(self->evaporation, 0, span->time + span->dt / 2, range, drying);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    const double open = 1 - value_or(cover, i, 0);
    extremes[WETTEST] = MAX(extremes[WETTEST], open < 1 ? self->porosity : fabs(saturation[i]));
    const double room = open * MIN(first[k], last[k]);
    extremes[STIFFEST] = MAX(extremes[STIFFEST], open > 0 ? self->flow.stiffness[i] / room : 0);
    extremes[DRYING] = MAX(extremes[DRYING], drying[k]);
  }
}

static double stable_step(const porous *self, double time, double end) {
  double extremes[EXTREMES];
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_extremes,
                          &(step){.self = self, .time = time, .dt = end - time}, extremes,
                          EXTREMES);
  const double mobility = self->flux_law == LAW_LINEAR ? 1 : extremes[WETTEST];
  const double rate = MAX(mobility * extremes[STIFFEST] / SAFETY, extremes[DRYING] / MOST_DRYING);
  return rate > 0 ? 1 / rate : INFINITY;
}

static void load_water(void *context, anisph_range range) {
  const porous *self = context;
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  for (size_t i = range.begin; i < range.end; i++)
    self->water[i] =
        value_or(jacobian, i, 1) * porous_free_share(self, saturation[i], value_or(cover, i, 0));
}

static void store_water(void *context, anisph_range range) {
  const porous *self = context;
  double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  for (size_t i = range.begin; i < range.end; i++)
    saturation[i] =
        value_or(cover, i, 0) * self->porosity + self->water[i] / value_or(jacobian, i, 1);
}

/* The share of the water that half a step leaves. */
static void find_survival(void *context, anisph_range range) {
  const step *now = context;
  for (size_t i = range.begin; i < range.end; i++)
    now->self->survival[i] = exp(-now->self->survival[i] * now->dt / 2);
}

static void find_potential(void *context, anisph_range range) {
  const step *now = context;
  const porous *self = now->self;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  double jacobian[ANISPH_RANGE_MAX];
  coupling_jacobian(self, now->time + (now->second ? now->dt : 0), range, jacobian);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    if (!now->second) self->stage[i] = self->water[i] *= self->survival[i];
    const double open = 1 - value_or(cover, i, 0);
    self->potential[i] =
        porous_potential(self, open > 0 ? self->stage[i] / (open * jacobian[k]) : self->porosity);
  }
}

static void take_stage(void *context, anisph_range range) {
  const step *now = context;
  const porous *self = now->self;
  const double full = porous_potential(self, self->porosity);
  double rate[ANISPH_RANGE_MAX];
  operator_apply(self, range, rate);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    self->stage[i] += now->dt * (rate[k] + self->flow.soak[i] * full);
    if (now->second) self->water[i] = self->survival[i] * (self->water[i] + self->stage[i]) / 2;
  }
}

bool transport_advance(porous *self, double time, double dt, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const double stable = stable_step(self, time, time + dt);
  const double count = MAX(ceil(dt / stable), 1);
  ANISPH_CHECK(count < MOST_STEPS, error, ANISPH_ERROR_RUN,
               "at t = %g the water needs steps of %g; check the units of diffusivity and "
               "evaporation, or use a larger body.spacing",
               time, stable);
  anisph_ranges_run(particles->owned, load_water, self);
  for (size_t k = 0; k < (size_t)count; k++) {
    step now = {.self = self, .time = time + (double)k * dt / count, .dt = dt / count};
    if (k == 0 || anisph_formula_uses_time(self->evaporation)) {
      ANISPH_TRY(
          anisph_formula_fill(self->evaporation, 0, now.time + now.dt / 2, self->survival, error));
      anisph_ranges_run(particles->owned, find_survival, &now);
    }
    for (int stage = 0; stage < 2; stage++) {
      now.second = stage;
      anisph_ranges_run(particles->owned, find_potential, &now);
      anisph_halo_exchange(particles, self->potential, 1);
      anisph_ranges_run(particles->owned, take_stage, &now);
    }
  }
  anisph_ranges_run(particles->owned, store_water, self);
  return true;
}

/* Sets the potential that would drain each particle's excess in one unit of time. */
static void find_excess(void *context, anisph_range range, double *largest) {
  const porous *self = context;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = anisph_field_values(self->strain, STRAIN_J);
  for (size_t i = range.begin; i < range.end; i++) {
    const double room = (1 - value_or(cover, i, 0)) * jacobian[i] * self->porosity;
    const double excess = (self->water[i] - room) / self->porosity;
    const bool spills = excess > 1e-14 && self->flow.stiffness[i] > 0;
    // A little more than the excess leaves, or the last of it would circle for ever.
    const double amount = MIN((excess + 1e-8) * self->porosity, self->water[i]);
    self->potential[i] = spills ? amount / self->flow.stiffness[i] : 0;
    *largest = MAX(*largest, spills ? excess : 0);
  }
}

static void pass_excess(void *context, anisph_range range) {
  const porous *self = context;
  double rate[ANISPH_RANGE_MAX];
  operator_apply(self, range, rate);
  for (size_t i = range.begin; i < range.end; i++) self->water[i] += rate[i - range.begin];
}

void transport_spill(porous *self) {
  const anisph_particles *particles = self->particles;
  anisph_ranges_run(particles->owned, load_water, self);
  double excess;
  int round = 0;
  for (;; round++) {
    anisph_particles_reduce(particles, ANISPH_MAX, find_excess, self, &excess, 1);
    if (!(excess > 0) || round == MOST_SPILLS) break;
    anisph_halo_exchange(particles, self->potential, 1);
    anisph_ranges_run(particles->owned, pass_excess, self);
  }
  if (round > 0) anisph_ranges_run(particles->owned, store_water, self);
  if (excess > 1e-6)
    anisph_instance_warn(self->instance,
                         "saturation is %.2g%% above the porosity: the solid squeezes full pores, "
                         "and the water has no room nearby. It is kept, not clipped",
                         100 * excess);
}
