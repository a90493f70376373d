/* Moves the free water by Heun's method. That is a mean of Euler steps, so with a monotone scheme
 * and a short enough step it keeps the bounds. Evaporation is exact, half before and half after. */
#include "porous.h"

#include <anisph/step_control.h>
#include <glib.h>
#include <math.h>

/* The share that is taken of the longest step that keeps the bounds. */
static const double SAFETY = 0.8;
/* The rate of evaporation times the step, for the accuracy of the splitting. */
static const double MOST_DRYING = 0.1;
/* That step depends on the water, so it is found again after this many. */
static const double STEPS_IN_ROUND = 16;
/* In the whole run, where the case's formulas vary with time however slow the water is. */
static const double FEWEST_STEPS = 400;
/* Of the water in a particle, over one advance. */
static const double ROUND_OFF = 1e-12;
/* In one advance: more than this can only be a mistake in the case. */
static const double MOST_STEPS = 1e9;

typedef struct {
  const porous *self;
  double time, dt;
  bool second; /* stage */
} step;

/* The saturation of the cell's open part. */
static double open_saturation(const porous *self, const volume_forecast *forecast, size_t k,
                              double open, double water) {
  return open > 0 ? water / (open * forecast_jacobian(forecast, k, water)) : self->porosity;
}

enum { WETTEST, MINUS_DRIEST, DRYING, EXTREMES };

static void find_extremes(void *context, anisph_range range, double *extremes) {
  const step *span = context;
  const porous *self = span->self;
  const porous_walls *walls = &self->walls;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  volume_forecast forecast;
  double drying[ANISPH_RANGE_MAX];
  coupling_forecast(self, span->time, range, &forecast);
  anisph_formula_sample(self->evaporation, 0, span->time, range, drying);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    const double open = 1 - value_or(cover, i, 0);
    const double c = open_saturation(self, &forecast, k, open, self->water[i]);
    const double held = walls->in_force && walls->conductance[i] != 0 ? walls->held[i] : c;
    const bool may_fill = open < 1 || walls->in_force;
    extremes[WETTEST] = MAX(extremes[WETTEST], MAX(fabs(c), may_fill ? self->porosity : 0));
    extremes[WETTEST] = MAX(extremes[WETTEST], held);
    extremes[MINUS_DRIEST] = MAX(extremes[MINUS_DRIEST], -MIN(c, held));
    extremes[DRYING] = MAX(extremes[DRYING], drying[k]);
  }
}

typedef struct {
  const porous *self;
  double time, end;
  double mobility, driest;
} step_bounds;

/* The fastest rate at which a particle's saturation can fall towards the driest one. A particle
 * that shrinks as it drains is the slower for it. */
static void find_fastest(void *context, anisph_range range, double *fastest) {
  const step_bounds *bounds = context;
  const porous *self = bounds->self;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  volume_forecast first, last;
  coupling_forecast(self, bounds->time, range, &first);
  coupling_forecast(self, bounds->end, range, &last);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    const double open = 1 - value_or(cover, i, 0), swelling = first.swelling[k];
    if (open == 0) continue;
    const double room = MIN(first.dry[k], last.dry[k]) + swelling * MAX(self->water[i], 0);
    const double secant = (first.divisor[k] - swelling * open * bounds->driest) / (open * room);
    double rate = bounds->mobility * self->flow.stiffness[i];
    if (self->walls.in_force) rate += open * walls_evaporation_rate(self, i, bounds->mobility);
    *fastest = MAX(*fastest, rate * secant);
  }
}

/* The longest step from `time` on, and for how long it holds. */
static double stable_step(const porous *self, double time, double end, double *lasting) {
  double extremes[EXTREMES], fastest;
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_extremes,
                          &(step){.self = self, .time = time}, extremes, EXTREMES);
  step_bounds bounds = {self, time, end, self->flux_law == LAW_LINEAR ? 1 : extremes[WETTEST],
                        MAX(-extremes[MINUS_DRIEST], 0)};
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_fastest, &bounds, &fastest, 1);
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  const double drying = extremes[DRYING] > 0 ? MOST_DRYING / extremes[DRYING] : INFINITY;
  double stable = MIN(fastest > 0 ? SAFETY / fastest : INFINITY, drying);
  if (self->walls.vary_in_time || anisph_formula_uses_time(self->evaporation))
    stable = MIN(stable, (timing->end - timing->start) / FEWEST_STEPS);
  *lasting = MIN(STEPS_IN_ROUND * stable, drying);
  return stable;
}

static void load_water(void *context, anisph_range range) {
  const porous *self = context;
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  const double *shared = porous_values(self->response, RESPONSE_SHARED);
  for (size_t i = range.begin; i < range.end; i++)
    self->water[i] = self->water_before[i] =
        value_or(jacobian, i, 1) * porous_free_share(self, saturation[i], value_or(cover, i, 0)) -
        value_or(shared, i, 0);
}

static void store_water(void *context, anisph_range range) {
  const porous *self = context;
  double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  const double *shared = porous_values(self->response, RESPONSE_SHARED);
  for (size_t i = range.begin; i < range.end; i++)
    saturation[i] = value_or(cover, i, 0) * self->porosity +
                    (self->water[i] + value_or(shared, i, 0)) / value_or(jacobian, i, 1);
}

/* A solid does not answer round-off, so the forecast would make it grow in a body at rest. */
static void drop_round_off(void *context, anisph_range range) {
  const porous *self = context;
  for (size_t i = range.begin; i < range.end; i++)
    if (fabs(self->water[i] - self->water_before[i]) < ROUND_OFF * self->water_before[i])
      self->water[i] = self->water_before[i];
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
  volume_forecast forecast;
  coupling_forecast(self, now->time + (now->second ? now->dt : 0), range, &forecast);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    if (!now->second) self->stage[i] = self->water[i] *= self->survival[i];
    self->free_saturation[i] =
        open_saturation(self, &forecast, k, 1 - value_or(cover, i, 0), self->stage[i]);
    self->potential[i] = porous_potential(self, self->free_saturation[i]);
  }
}

static void take_stage(void *context, anisph_range range) {
  const step *now = context;
  const porous *self = now->self;
  const double full = porous_potential(self, self->porosity);
  double rate[ANISPH_RANGE_MAX];
  operator_apply(self, range, rate);
  if (self->walls.in_force) walls_add_rate(self, range, rate);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    self->stage[i] += now->dt * (rate[k] + self->flow.soak[i] * full);
    if (now->second) self->water[i] = self->survival[i] * (self->water[i] + self->stage[i]) / 2;
  }
}

/* `count` equal steps from `time` to `end`. The walls are taken in the middle of each, which keeps
 * clear of a switch at its ends. */
static bool take_steps(porous *self, double time, double end, size_t count, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const double dt = (end - time) / (double)count;
  for (size_t k = 0; k < count; k++) {
    step now = {.self = self, .time = time + (double)k * dt, .dt = dt};
    if (self->walls.vary_in_time) ANISPH_TRY(walls_sample(self, now.time + dt / 2, error));
    if (k == 0 || anisph_formula_uses_time(self->evaporation)) {
      ANISPH_TRY(
          anisph_formula_fill(self->evaporation, 0, now.time + dt / 2, self->survival, error));
      anisph_ranges_run(particles->owned, find_survival, &now);
    }
    for (int stage = 0; stage < 2; stage++) {
      now.second = stage;
      anisph_ranges_run(particles->owned, find_potential, &now);
      anisph_halo_exchange(particles, self->potential, 1);
      anisph_ranges_run(particles->owned, take_stage, &now);
    }
  }
  return true;
}

bool transport_advance(porous *self, double time, double dt, anisph_error **error) {
  const double end = time + dt;
  anisph_ranges_run(self->particles->owned, load_water, self);
  ANISPH_TRY(walls_sample(self, time + dt / 2, error));
  while (time < end) {
    double lasting;
    const double stable = stable_step(self, time, end, &lasting);
    const double until = time + lasting < end ? time + lasting : end;
    ANISPH_CHECK(dt < MOST_STEPS * stable && until > time, error, ANISPH_ERROR_RUN,
                 "at t = %g the water needs steps of %g; check the units of diffusivity and "
                 "evaporation, or use a larger body.spacing",
                 time, stable);
    const double count = round((until - time) / anisph_step_divide(until - time, stable));
    ANISPH_TRY(take_steps(self, time, until, (size_t)count, error));
    time = until;
  }
  if (self->strain) anisph_ranges_run(self->particles->owned, drop_round_off, self);
  smoothing_share_water(self);
  anisph_ranges_run(self->particles->owned, store_water, self);
  return true;
}
