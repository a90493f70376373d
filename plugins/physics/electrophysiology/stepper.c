/* The exponential midpoint rule for a batch of cells (Rush and Larsen 1978, made second order). */
#include "stepper.h"

#include <anisph/step_control.h>
#include <math.h>
#include <string.h>

static const anisph_step_control CONTROL = {.order = 2, .safety = 0.8, .least = 0.1, .most = 2};
/* A cell that needs a smaller share of its advance than this has blown up. */
static const double SHORTEST_SHARE = 1e-5;

/* (1 - exp(-z)) / z. With the series of exp(z) cut short in a denominator, a gate still moves
 * toward its steady value and never past it, at any z >= 0. */
static inline double exponential_factor(double z) {
  const double tail = 1.0 / 24 + z * (1.0 / 120 + z * (1.0 / 720));
  const double series = 1 + z * (1.0 / 2 + z * (1.0 / 6 + z * tail));
  return series / (1 + z * series);
}

static inline void evaluate(const cell_stepper *stepper, const cell_drive *drive,
                            const anisph_cell_batch *batch) {
  double *rate = batch->rate[0];
  stepper->rates(stepper->model, batch);
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++)
    rate[i] = (rate[i] + drive->stimulus[i] + drive->inflow[i]) * drive->loose[i];
}

/* Tries one step of its own length for each cell. A cell whose `error` is too large stays. */
ANISPH_VECTORISED static void try_step(const cell_stepper *stepper, const cell_drive *drive,
                                       const double *step, anisph_cell_values *state,
                                       double *error) {
  const size_t states = stepper->state_count;
  const double bound = stepper->tolerance;
  _Alignas(64) anisph_cell_values middle[states], rate[states], decay[states], first_rate, half;
  memset(decay, 0, sizeof decay);
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) half[i] = 0.5 * step[i];
  anisph_cell_batch batch = {.size = sizeof batch,
                             .state = (const anisph_cell_values *)state,
                             .stimulus = drive->stimulus,
                             .rate = rate,
                             .decay = decay,
                             .parameters = stepper->parameters,
                             .step = half,
                             .start = (const anisph_cell_values *)state};

  evaluate(stepper, drive, &batch);
  memcpy(first_rate, rate[0], sizeof first_rate);
  for (size_t s = 0; s < states; s++) {
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      middle[s][i] = state[s][i] + half[i] * exponential_factor(half[i] * decay[s][i]) * rate[s][i];
    }
  }

  batch.state = (const anisph_cell_values *)middle;
  batch.step = step;
  evaluate(stepper, drive, &batch);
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

/* Takes the cells whose first try failed through their dt in shorter steps. */
static void subdivide(const cell_stepper *stepper, const cell_drive *drive,
                      anisph_cell_values *state) {
  _Alignas(64) anisph_cell_values step, left, error;
  memcpy(step, drive->dt, sizeof step);
  memcpy(left, drive->dt, sizeof left);
  memcpy(error, drive->error, sizeof error);
  for (bool busy = true; busy;) {
    busy = false;
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      if (left[i] == 0) continue;
      const bool taken = error[i] <= stepper->tolerance;
      if (taken) left[i] -= step[i];
      const double wanted = step[i] * anisph_step_factor(CONTROL, error[i] / stepper->tolerance);
      if (!taken && wanted < SHORTEST_SHARE * drive->dt[i]) {
        state[0][i] = NAN; /* which the host reports, with the place */
        left[i] = 0;
      }
      step[i] = left[i] > 0 ? anisph_step_divide(left[i], wanted) : 0;
      busy |= left[i] > 0;
    }
    if (busy) try_step(stepper, drive, step, state, error);
  }
}

void cell_stepper_advance(const cell_stepper *stepper, cell_drive *drive,
                          anisph_cell_values *state) {
  try_step(stepper, drive, drive->dt, state, drive->error);
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (int i = 0; i < ANISPH_CELL_BATCH; i++)
    largest = drive->error[i] > largest ? drive->error[i] : largest;
  if (largest > stepper->tolerance) subdivide(stepper, drive, state);
}
