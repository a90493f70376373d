/* The length of the explicit steps. It follows a change of stiffness at once by a bound, and now
 * and then by measuring the fastest modes themselves. */
#include "pace.h"

#include "solid.h"

#include <string.h>

/* The share of the stable step that is taken. */
static const double SAFETY = 0.88;
/* The hourglass stiffness follows the tangent over this many steps. Were it to swing with the
 * vibrations, it would pump energy into them. */
static const double FOLLOWING_STEPS = 600;
/* The stiffness is found again when a stress has changed by a share of its modulus. The share
 * adapts, within these limits, so that the stiffness grows by about GROWTH_WANTED in the meantime.
 */
static const double STRESS_TOLERANCE_MIN = 5e-4, STRESS_TOLERANCE_MAX = 0.015,
                    STRESS_TOLERANCE_RISE = 1.5, GROWTH_WANTED = 0.08;
/* The modes are measured soon after the bound has grown by the first factor, and at once after the
 * second. */
static const double GROWTH_NOTABLE = 1.2, GROWTH_MAX = 2;
/* In steps: the greatest age of the stiffness, the least and greatest of the fastest vibration, and
 * the least of the fastest decay, which changes only with the shape. */
enum { STIFFNESS_AGE_MAX = 64, MODE_AGE_MIN = 256, MODE_AGE_MAX = 2048, DECAY_AGE_MIN = 1024 };

/* The viscous stress lags enough to use up only this share of the stability limit, */
static const double VISCOUS_SHARE = 0.1;
/* but by at most this many of the fastest decay times, about what momentum takes to cross a cell,
 */
static const double LAG_IN_DECAYS = 32;
/* and by at most this share of the time in which the viscous stress itself changes. */
static const double LAG_ERROR = 0.02;
/* The lag grows by at most this share of each step, so that it feeds no vibration. */
static const double LAG_RISE = 0.05;

bool pace_prepare(pace *self, const solid *body, anisph_error **error) {
  self->history = (pace_history *)anisph_block_add(body->instance, "pace",
                                                   sizeof(pace_history) / sizeof(double));
  self->viscous = (viscous_pace *)anisph_block_add(body->instance, "viscous_pace",
                                                   sizeof(viscous_pace) / sizeof(double));
  self->room = vectors_allocate(body, MODE_ARRAYS, error);
  return self->room;
}

/* Leapfrog's step h is stable while
 *   h^2 frequency2 / 4 + h dashpot_decay / 2 + h^2 decay / (4 lag + 2 h) <= 1.
 * Each term grows with h, so the last is frozen at the last iterate. */
double pace_stable_step(const pace *self) {
  const pace_history *now = self->history;
  const double lag = self->viscous->lag, stiffness = now->frequency2 * now->growth;
  enum { ROUNDS = 8 };
  double step = INFINITY;
  for (int round = 0; round < (lag > 0 ? ROUNDS : 1); round++) {
    const double unlagged = 1 / (1 + 2 * lag / step);
    const double decay = unlagged * now->decay + (1 - unlagged) * self->viscous->dashpot_decay;
    const double next = 4 / (decay + sqrt(decay * decay + 4 * stiffness));
    step = round ? sqrt(step * next) : next; /* the iterates alternate about the root */
  }
  return SAFETY * step;
}

static void adapt_lag(const pace *self, const force_report *report, double step) {
  const pace_history *now = self->history;
  viscous_pace *viscous = self->viscous;
  if (!(report->viscous_change > 0)) return;
  const double elastic_step = 2 / sqrt(now->frequency2 * now->growth);
  const double enough = elastic_step * (elastic_step * now->decay / (4 * VISCOUS_SHARE) - 0.5);
  const double accurate =
      LAG_ERROR * (viscous->lag + step) * report->viscous_size / report->viscous_change;
  viscous->lag = fmax(0, fmin(fmin(enough, LAG_IN_DECAYS / now->decay),
                              fmin(accurate, viscous->lag + LAG_RISE * step)));
}

bool pace_count_step(const pace *self, const force_report *report, double step) {
  pace_history *now = self->history;
  now->steps++, now->mode_age++, now->stiffness_age++, self->viscous->decay_due--;
  adapt_lag(self, report, step);
  return now->stiffness_age >= STIFFNESS_AGE_MAX || report->stress_change > now->stress_tolerance;
}

static void measure_decays(const pace *self, const solid *body, const trial *state) {
  trial inviscid = *state;
  inviscid.without_viscosity = true;
  self->history->decay = fastest_mode(body, state, true, self->room);
  self->viscous->dashpot_decay =
      body->viscosity > 0 ? fastest_mode(body, &inviscid, true, self->room) : self->history->decay;
  self->viscous->decay_due = DECAY_AGE_MIN;
}

static bool measure_modes(const pace *self, const solid *body, const trial *state,
                          anisph_error **error) {
  pace_history *now = self->history;
  trial inviscid = *state;
  inviscid.without_viscosity = true;
  ANISPH_TRY(forces_check(body, forces_spread(body, &inviscid), state->time, error));
  now->frequency2 = fastest_mode(body, &inviscid, false, self->room);
  if (body->has_rates && self->viscous->decay_due <= 0) measure_decays(self, body, state);
  now->growth = 1, now->mode_age = 0;
  memcpy(anisph_field_values(body->stiffness, PACED_BOUND),
         anisph_field_values(body->stiffness, MODULUS_BOUND),
         body->particles->owned * sizeof(double));
  ANISPH_CHECK(pace_stable_step(self) < INFINITY, error, ANISPH_ERROR_RUN,
               "the solid has no stiffness at t = %g; give it a `material`", state->time);
  return true;
}

bool pace_update(const pace *self, const solid *body, const trial *state, double stress_change,
                 anisph_error **error) {
  pace_history *now = self->history;
  const bool first = now->growth == 0;
  const double growth =
      stiffness_update(body, state, first ? 1 : now->stiffness_age / FOLLOWING_STEPS).growth;
  const double gain = first ? INFINITY : growth / now->growth - 1;
  const double fitting = gain > 0 ? stress_change * GROWTH_WANTED / gain : INFINITY;
  now->stress_tolerance =
      fmax(STRESS_TOLERANCE_MIN, fmin(fmin(STRESS_TOLERANCE_RISE * now->stress_tolerance, fitting),
                                      STRESS_TOLERANCE_MAX));
  now->growth = first ? INFINITY : fmax(now->growth, growth);
  now->stiffness_age = 0, now->updates++;
  const bool due = now->mode_age >= (now->growth > GROWTH_NOTABLE ? MODE_AGE_MIN : MODE_AGE_MAX);
  return (!due && now->growth < GROWTH_MAX) || measure_modes(self, body, state, error);
}
