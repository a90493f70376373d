#include "stimuli.h"

#include "formulas.h"

#include <math.h>

const anisph_parameter stimulus_parameters[] = {
    ANISPH_PARAMETER(stimulus, where, ANISPH_FORMULA, "The condition that picks the particles",
                     .fallback = "1", .reads_fields = true),
    ANISPH_PARAMETER(stimulus, start, ANISPH_NUMBER, "When the first pulse starts", .fallback = "0",
                     .unit = "s"),
    ANISPH_PARAMETER(stimulus, duration, ANISPH_NUMBER, "The length of a pulse",
                     .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(stimulus, period, ANISPH_NUMBER,
                     "From the start of one pulse to the next; a single pulse without it",
                     .optional = true, .range = "(0, inf)", .unit = "s"),
    ANISPH_PARAMETER(stimulus, count, ANISPH_INTEGER, "Pulses in the train; endless without it",
                     .optional = true, .range = "[1, inf)"),
    ANISPH_PARAMETER(stimulus, rate, ANISPH_FORMULA,
                     "Added to dv/dt: the cell's v per unit of the case's time", .optional = true,
                     .unit = "1/s", .reads_fields = true),
    ANISPH_PARAMETER(stimulus, value, ANISPH_FORMULA, "The v that is held, in place of a rate",
                     .optional = true, .reads_fields = true),
    {0}};

static void sample_pulse(const stimulus *pulse, double time, anisph_range range, double *picked,
                         double *amount) {
  anisph_formula_sample(pulse->where, 0, time, range, picked);
  anisph_formula_sample(pulse->rate ? pulse->rate : pulse->value, 0, time, range, amount);
}

enum { PICKED, NOT_FINITE };

static void count_picked(void *context, anisph_range range, double *counts) {
  const stimulus *pulse = context;
  double picked[ANISPH_RANGE_MAX], amount[ANISPH_RANGE_MAX];
  sample_pulse(pulse, pulse->start + 0.5 * pulse->duration, range, picked, amount);
  for (size_t i = 0; i < range.end - range.begin; i++) {
    counts[PICKED] += picked[i] != 0;
    counts[NOT_FINITE] += picked[i] != 0 && !isfinite(picked[i] + amount[i]);
  }
}

static bool check_one(stimulus *pulse, anisph_instance *owner, anisph_error **error) {
  if (!pulse->rate == !pulse->value)
    return anisph_parameter_refuse(owner, pulse->rate ? (void *)&pulse->value : &pulse->duration,
                                   error, "a stimulus takes either `rate` or `value`");
  if (pulse->count > 1 && pulse->period == 0)
    return anisph_parameter_refuse(owner, &pulse->count, error,
                                   "a train of pulses needs a `period`");
  if (pulse->period > 0 && pulse->period <= pulse->duration)
    return anisph_parameter_refuse(owner, &pulse->period, error,
                                   "the period, %g, must be longer than the duration, %g",
                                   pulse->period, pulse->duration);

  const anisph_particles *particles = anisph_instance_particles(owner);
  if (!formula_is_fixed(pulse->where, particles)) return true;
  double counts[2];
  anisph_particles_reduce(particles, ANISPH_SUM, count_picked, pulse, counts, 2);
  if (counts[NOT_FINITE] > 0)
    return anisph_formula_refuse(pulse->rate ? pulse->rate : pulse->value, error,
                                 "this stimulus, or its `where`, is not finite at %.0f particles",
                                 counts[NOT_FINITE]);
  return counts[PICKED] > 0 ||
         anisph_formula_refuse(pulse->where, error,
                               "this stimulus picks no particle: `where` must hold at the centre "
                               "of one, so widen the region or refine the spacing");
}

bool stimuli_check(const anisph_list *stimuli, anisph_instance *owner, anisph_error **error) {
  stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++) ANISPH_TRY(check_one(&pulses[k], owner, error));
  return true;
}

/* The start of the last pulse that starts by `time`, or else of the first; and of the one after. */
static double pulse_start(const stimulus *pulse, double time, double *next) {
  const double count = pulse->period == 0 ? 1 : pulse->count ? (double)pulse->count : INFINITY;
  const double passed = count > 1 ? floor((time - pulse->start) / pulse->period) : 0;
  const double index = fmax(0, fmin(passed, count - 1));
  *next = index + 1 < count ? pulse->start + (index + 1) * pulse->period : INFINITY;
  return pulse->start + index * pulse->period;
}

static bool is_on(const stimulus *pulse, double time) {
  double next;
  const double start = pulse_start(pulse, time, &next);
  return time >= start && time < start + pulse->duration;
}

/* An edge that round-off leaves just ahead has been reached. */
static double just_after(const stimulus *pulse, double time) {
  return time + 1e-9 * pulse->duration + 1e-15 * fabs(time);
}

bool stimuli_are_on(const anisph_list *stimuli, double time) {
  const stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++)
    if (is_on(&pulses[k], just_after(&pulses[k], time))) return true;
  return false;
}

double stimuli_next_edge(const anisph_list *stimuli, double time) {
  const stimulus *pulses = stimuli->items;
  double edge = INFINITY;
  for (size_t k = 0; k < stimuli->count; k++) {
    const stimulus *pulse = &pulses[k];
    const double now = just_after(pulse, time);
    double next;
    const double start = pulse_start(pulse, now, &next), end = start + pulse->duration;
    edge = fmin(edge, now < start ? start : now < end ? end : next);
    if (now < start || now >= end) continue;
    edge = fmin(edge, anisph_formula_next_switch(pulse->where, now));
    edge = fmin(edge, anisph_formula_next_switch(pulse->rate ? pulse->rate : pulse->value, now));
  }
  return edge;
}

void stimuli_apply(const anisph_list *stimuli, double time, double time_unit, anisph_range range,
                   double *v, applied_stimuli *applied) {
  for (size_t i = 0; i < ANISPH_RANGE_MAX; i++) {
    applied->rate[i] = 0;
    applied->loose[i] = 1;
  }
  const stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++) {
    const stimulus *pulse = &pulses[k];
    if (!is_on(pulse, time)) continue;
    double picked[ANISPH_RANGE_MAX], amount[ANISPH_RANGE_MAX];
    sample_pulse(pulse, time, range, picked, amount);
    for (size_t i = 0; i < range.end - range.begin; i++) {
      if (picked[i] == 0) continue;
      if (pulse->rate) {
        applied->rate[i] += amount[i] * time_unit;
      } else {
        v[range.begin + i] = amount[i];
        applied->loose[i] = 0;
      }
    }
  }
}
