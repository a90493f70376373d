/* The trial beats of trial.h. They use the tissue's own stepper. */
#include "trial.h"

#include "stepper.h"

#include <anisph/step_control.h>
#include <math.h>
#include <string.h>

/* In ms: the first step to try, the kick that fires the cell, and the time between comparisons. */
static const double LONGEST_STEP = 0.2, KICK_DURATION = 2, INTERVAL = 5;
/* In mV: that kick; the difference from Euler's rule that the tissue allows in an upstroke; and the
 * difference from half the step at which a step is good enough. */
static const double KICK = 90, UPSTROKE_TOLERANCE = 0.3, GOOD_ENOUGH = 0.2;
/* A trace may also lag by this many ms, which matters where it is steep. */
static const double ALLOWED_LAG = 0.05;
enum { SAMPLES = 100 };

static void rates(const void *model, const anisph_cell_batch *batch) {
  const beat_trial *self = model;
  kinetics_rates(self->kinetics, batch);
  for (size_t s = 0; s < self->kinetics->state_count; s++)
    self->fastest_decay[s] = fmax(self->fastest_decay[s], batch->decay[s][0]);
}

/* Fills `trace` with v in mV, as far as it stays finite, and the rest with NAN. */
static void run_beat(const beat_trial *self, double step, double trace[SAMPLES]) {
  const size_t states = self->kinetics->state_count;
  _Alignas(64) anisph_cell_values state[states];
  cell_drive drive = {0};
  for (size_t s = 0; s < states; s++)
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) state[s][i] = self->initial[s];
  memset(self->fastest_decay, 0, states * sizeof *self->fastest_decay);
  const cell_stepper stepper = {rates, self, NULL, states, UPSTROKE_TOLERANCE * self->millivolt};
  const double kick = KICK_DURATION * self->millisecond, interval = INTERVAL * self->millisecond;
  drive.dt[0] = anisph_step_divide(kick, step);
  drive.loose[0] = 1;
  const long per_kick = lround(kick / drive.dt[0]), per_sample = lround(interval / drive.dt[0]);
  for (long sample = 0; sample < SAMPLES; sample++) {
    for (long k = 0; k < per_sample && isfinite(state[0][0]); k++) {
      drive.stimulus[0] = sample == 0 && k < per_kick ? KICK * self->millivolt / kick : 0;
      cell_stepper_advance(&stepper, &drive, state);
    }
    trace[sample] = state[0][0] / self->millivolt;
  }
}

static double difference(const double coarse[SAMPLES], const double fine[SAMPLES]) {
  double largest = 0;
  for (int k = 0; k < SAMPLES; k++) {
    const int before = MAX(k - 1, 0), after = MIN(k + 1, SAMPLES - 1);
    const double slope = fmax(fabs(fine[after] - fine[k]), fabs(fine[k] - fine[before])) / INTERVAL;
    const double gap = fabs(coarse[k] - fine[k]) - ALLOWED_LAG * slope;
    if (!isfinite(gap)) return INFINITY;
    largest = fmax(largest, gap);
  }
  return largest;
}

bool trial_has_converged(const beat_trial *self) { return self->error <= GOOD_ENOUGH; }

bool trial_run(beat_trial *self, anisph_instance *instance, anisph_error **error) {
  double coarse[SAMPLES], fine[SAMPLES];
  self->step = ldexp(LONGEST_STEP * self->millisecond, -self->halvings);

  run_beat(self, self->step, coarse);
  for (int halvings = self->halvings;; halvings++) {
    ANISPH_TRY(anisph_instance_progress(instance, "finding the cell's step", NAN, error));
    run_beat(self, self->step / 2, fine);
    self->error = difference(coarse, fine);
    if (trial_has_converged(self) || halvings == self->most_halvings) break;
    self->step /= 2;
    memcpy(coarse, fine, sizeof coarse);
  }
  return true;
}
