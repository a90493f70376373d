#include "stepper.h"

#include <math.h>
#include <string.h>

/* (1 - exp(-z)) / z. With the series of exp(z) cut short in a denominator, a gate still moves
 * toward its steady value and never past it, at any z >= 0. */
static inline double exponential_factor(double z) {
  const double tail = 1.0 / 24 + z * (1.0 / 120 + z * (1.0 / 720));
  const double series = 1 + z * (1.0 / 2 + z * (1.0 / 6 + z * tail));
  return series / (1 + z * series);
}

static inline void evaluate(const cell_stepper *stepper, anisph_cell_values *state,
                            anisph_cell_values *rate, anisph_cell_values *decay) {
  const anisph_cell_batch batch = {sizeof batch, (const anisph_cell_values *)state,
                                   stepper->stimulus, rate, decay};
  stepper->rates(stepper->model, &batch);
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++)
    rate[0][i] = (rate[0][i] + stepper->stimulus[i]) * stepper->loose[i];
}

/* Tries one step of its own length for each cell. A cell whose `error` is over `bound` stays. */
ANISPH_VECTORISED static void try_step(const cell_stepper *stepper, const double *step,
                                       double bound, anisph_cell_values *state, double *error) {
  const size_t states = stepper->state_count;
  _Alignas(64) anisph_cell_values middle[states], rate[states], decay[states], first_rate;
  memset(decay, 0, sizeof decay);

  evaluate(stepper, state, rate, decay);
  memcpy(first_rate, rate[0], sizeof first_rate);
  for (size_t s = 0; s < states; s++) {
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      const double half = 0.5 * step[i];
      middle[s][i] = state[s][i] + half * exponential_factor(half * decay[s][i]) * rate[s][i];
    }
  }

  evaluate(stepper, middle, rate, decay);
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double difference = step[i] * fabs(rate[0][i] - first_rate[i]);
    error[i] = difference < INFINITY ? difference : INFINITY;
  }
  for (size_t s = 0; s < states; s++) {
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      const double slope = rate[s][i] + decay[s][i] * (middle[s][i] - state[s][i]);
      const double change = step[i] * exponential_factor(step[i] * decay[s][i]) * slope;
      state[s][i] += error[i] <= bound ? change : 0;
    }
  }
}

/* Takes the cells whose first try failed through dt in shorter steps. */
static void subdivide(const cell_stepper *stepper, double dt, double *step, double *error,
                      anisph_cell_values *state) {
  anisph_cell_values left;
  memcpy(left, step, sizeof left);
  for (bool busy = true; busy;) {
    busy = false;
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      if (left[i] == 0) continue;
      if (error[i] <= stepper->tolerance) left[i] -= step[i];
      const double wanted = step[i] * fmax(0.1, fmin(2, 0.8 * sqrt(stepper->tolerance / error[i])));
      if (left[i] > 0 && wanted < 1e-5 * dt && error[i] > stepper->tolerance) {
        /* No step is short enough: the host reports the cell as not finite. */
        state[0][i] = NAN;
        left[i] = 0;
      }
      step[i] = left[i] > 0 ? left[i] / ceil(left[i] / wanted) : 0;
      busy |= left[i] > 0;
    }
    if (busy) try_step(stepper, step, stepper->tolerance, state, error);
  }
}

double cell_stepper_advance(const cell_stepper *stepper, size_t count, double dt,
                            anisph_cell_values *state) {
  _Alignas(64) anisph_cell_values step, error;
  for (size_t i = 0; i < ANISPH_CELL_BATCH; i++) step[i] = i < count ? dt : 0;
  try_step(stepper, step, stepper->tolerance, state, error);

  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (size_t i = 0; i < count; i++) largest = error[i] > largest ? error[i] : largest;
  if (largest > stepper->tolerance) subdivide(stepper, dt, step, error, state);
  return largest;
}
