/* The trials of cable.h. Within this file times are the model's, and D is 1, so that the front is
 * about sqrt(rise time) wide. */
#include "cable.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Levels above rest, in mV: an action potential's, the least that a kick adds, the one that marks
 * the front's arrival, and the least that a cell must gain by itself to count as excitable. */
static const double AMPLITUDE = 100, LEAST_KICK = 50, ARRIVAL = 45, LEAST_GAIN = 1;
/* A kick is this many times the least jump of the voltage that fires the cell. */
static const double KICK_MARGIN = 1.8;
/* In rise times: a kick, a step of a trial, and the wait for a cell that may yet fire. */
static const double KICK_DURATION = 2, STEP = 1.0 / 24, WAIT = 120;
/* In front widths: the spacing at which a fourth-order cable has converged to 0.1%, the length of a
 * cable, and the part of it that is excited at the start. */
static const double FINE_SPACING = 0.25, LENGTH = 32, EXCITED = 6;
/* The speed is taken between these shares of the length, away from the start and the closed end. */
static const double FIRST_MARK = 0.5, SECOND_MARK = 0.85;
/* Sharpening is fitted where the spacing is this many times the length of the foot, D / speed. */
static const double FITTED_PECLET = 2, TRIAL_WEIGHT = 0.25;
/* With more weight than this, oblique waves run over 10% fast, and v rings ahead of the front. */
static const double GREATEST_WEIGHT = 0.65;
/* Samples of one kind whose rise times agree this well share their cables. */
static const double ALIKE = 0.01;

enum { MOST_BATCHES = 4, MOST_CELLS = MOST_BATCHES * ANISPH_CELL_BATCH, GHOSTS = 2 };

static double millivolt(const cell_sample *sample) {
  return 1 / sample->kind->model.methods.voltage_scale;
}

static double own_rise_time(const cell_sample *sample) {
  return sample->rise_time / sample->kind->model.time_unit;
}

/* Each lane starts at another voltage. Short steps catch a fast upstroke, long ones a slow one. */
static void measure_rise(cell_sample *sample) {
  enum { STEPS_OF_EACH_LENGTH = 128, SHORTENING = 16 };
  const cell_model *model = &sample->kind->model;
  cell_dish dish;
  dish_fill(&dish, sample, 1, 1);
  double *v = dish.state[0], fastest = 0, gain = 0;
  anisph_cell_values start, before, gained = {0};
  for (int i = 0; i < ANISPH_CELL_BATCH; i++)
    start[i] = v[i] += AMPLITUDE * millivolt(sample) * (i + 1) / (ANISPH_CELL_BATCH + 1);
  for (int step = 0; step < 2 * STEPS_OF_EACH_LENGTH; step++) {
    const double dt = model->methods.longest_step / (step < STEPS_OF_EACH_LENGTH ? SHORTENING : 1);
    memcpy(before, v, sizeof before);
    dish_advance(&dish, 1, dt);
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      fastest = fmax(fastest, (v[i] - before[i]) / dt);
      gained[i] = fmax(gained[i], v[i] - start[i]);
      gain = fmax(gain, gained[i]);
    }
  }
  dish_clear(&dish);
  int fired = 0;
  while (gained[fired] < 0.5 * gain) fired++;
  sample->kick =
      fmax(LEAST_KICK, KICK_MARGIN * (start[fired] - sample->state[0]) / millivolt(sample));
  sample->rise_time = gain >= LEAST_GAIN * millivolt(sample) && isfinite(fastest)
                          ? AMPLITUDE * millivolt(sample) / fastest * model->time_unit
                          : INFINITY;
}

void cable_measure_rise(cell_samples *samples) {
  for (size_t k = 0; k < samples->count; k++) measure_rise(&samples->items[k]);
}

cell_kick cable_kick(const cell_sample *sample) {
  const double duration = KICK_DURATION * sample->rise_time;
  return (cell_kick){duration, sample->kick / duration};
}

static double trial_step(const cell_sample *sample) {
  const double step = STEP * own_rise_time(sample);
  return step / ceil(step / sample->kind->model.methods.longest_step);
}

double cable_latency(const cell_sample *sample, double voltage) {
  if (isinf(sample->rise_time)) return INFINITY;
  const cell_model *model = &sample->kind->model;
  const double level = (voltage - model->methods.voltage_offset) * millivolt(sample);
  const double dt = trial_step(sample), duration = KICK_DURATION * own_rise_time(sample);
  cell_dish dish;
  dish_fill(&dish, sample, 1, 1);
  double latency = INFINITY;
  for (int step = 0; isinf(latency) && step * dt < WAIT * own_rise_time(sample); step++) {
    const double before = dish.state[0][0];
    dish.drive.stimulus[0] =
        (step + 0.5) * dt < duration ? sample->kick * millivolt(sample) / duration : 0;
    dish_advance(&dish, 1, dt);
    const double after = dish.state[0][0];
    if (after >= level) latency = (step + (level - before) / (after - before)) * dt;
  }
  dish_clear(&dish);
  return latency * model->time_unit;
}

/* to = from + share (second difference - weight fourth difference), between closed ends. */
static void euler_step(int cells, double share, double weight, double *from, double *to) {
  for (int g = 0; g < GHOSTS; g++) {
    from[-1 - g] = from[g];
    from[cells + g] = from[cells - 1 - g];
  }
  for (int i = 0; i < cells; i++)
    to[i] = from[i] + share * ((1 + 4 * weight) * (from[i - 1] + from[i + 1] - 2 * from[i]) -
                               weight * (from[i - 2] + from[i + 2] - 2 * from[i]));
}

/* Heun's rule, in steps of half its stability limit. `share` is dt over the crossing time. */
static void conduct(int cells, double share, double weight, double *v) {
  double first[MOST_CELLS + 2 * GHOSTS] = {0}, second[MOST_CELLS];
  const int steps = (int)ceil(share * (4 + 16 * weight));
  for (int step = 0; step < steps; step++) {
    euler_step(cells, share / steps, weight, v, first + GHOSTS);
    euler_step(cells, share / steps, weight, first + GHOSTS, second);
    for (int i = 0; i < cells; i++) v[i] = 0.5 * (v[i] + second[i]);
  }
}

double cable_speed(const cell_sample *sample, double crossing, double weight) {
  if (isinf(sample->rise_time)) return 0;
  const cell_model *model = &sample->kind->model;
  const double spacing = sqrt(crossing / model->time_unit), width = sqrt(own_rise_time(sample));
  const int batches =
      (int)CLAMP(ceil(LENGTH * width / spacing / ANISPH_CELL_BATCH), 1, MOST_BATCHES);
  const int cells = batches * ANISPH_CELL_BATCH;
  const int first = (int)(FIRST_MARK * cells), last = (int)(SECOND_MARK * cells);
  const double dt = trial_step(sample), level = sample->state[0] + ARRIVAL * millivolt(sample);

  double line[MOST_CELLS + 2 * GHOSTS] = {0}, *v = line + GHOSTS, arrival[MOST_CELLS + 1] = {0};
  int front = (int)CLAMP(EXCITED * width / spacing, 4, 0.5 * first);
  for (int i = 0; i < cells; i++)
    v[i] = sample->state[0] + (i < front ? 2 * ARRIVAL * millivolt(sample) : 0);

  cell_dish dish;
  dish_fill(&dish, sample, 1, batches);
  for (double time = 0; front <= last && time < arrival[front - 1] + WAIT * width * width;) {
    const double before = v[front];
    for (int b = 0; b < batches; b++)
      memcpy(dish.state[b * model->state_count], v + b * ANISPH_CELL_BATCH, sizeof *dish.state);
    dish_advance(&dish, batches, dt);
    for (int b = 0; b < batches; b++)
      memcpy(v + b * ANISPH_CELL_BATCH, dish.state[b * model->state_count], sizeof *dish.state);
    conduct(cells, dt / (spacing * spacing), weight, v);
    if (v[front] >= level) {
      arrival[front] = time + (before < level ? dt * (level - before) / (v[front] - before) : 0);
      front++;
    }
    time += dt;
  }
  dish_clear(&dish);
  if (front <= last) return 0;
  return (last - first) * spacing / (arrival[last] - arrival[first]) / sqrt(model->time_unit);
}

/* The weight that a cable needs grows with the spacing, as sqrt(1/144 + sharpening crossing). The
 * speed is near to linear in the weight, so two trials find it. */
static double fit_sharpening(const cell_sample *sample) {
  if (sample->speed == 0) return 0;
  const double crossing = pow(FITTED_PECLET / sample->speed, 2);
  const double low = cable_speed(sample, crossing, FOURTH_ORDER);
  const double high = cable_speed(sample, crossing, TRIAL_WEIGHT);
  const double share = high > low ? CLAMP((sample->speed - low) / (high - low), 0, 2) : 0;
  const double weight = FOURTH_ORDER + share * (TRIAL_WEIGHT - FOURTH_ORDER);
  return (weight * weight - FOURTH_ORDER * FOURTH_ORDER) / crossing;
}

double cable_sharpening(const cell_sample *sample, double crossing) {
  if (isnan(sample->sharpening)) return FOURTH_ORDER;
  return fmin(GREATEST_WEIGHT, sqrt(FOURTH_ORDER * FOURTH_ORDER + sample->sharpening * crossing));
}

void cable_measure_waves(cell_samples *samples, bool sharpening) {
  for (cell_sample *sample = samples->items; sample < samples->items + samples->count; sample++) {
    for (const cell_sample *twin = samples->items; twin < sample; twin++)
      if (twin->kind == sample->kind && fabs(twin->rise_time / sample->rise_time - 1) < ALIKE) {
        sample->speed = twin->speed;
        sample->sharpening = twin->sharpening;
        break;
      }
    if (isnan(sample->speed))
      sample->speed =
          cable_speed(sample, FINE_SPACING * FINE_SPACING * sample->rise_time, FOURTH_ORDER);
    if (sharpening && isnan(sample->sharpening)) sample->sharpening = fit_sharpening(sample);
  }
}
