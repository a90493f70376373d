/* When and where each pulse acts, and how strongly. */
#include "stimuli.h"

#include "formulas.h"

#include <anisph/dimension.h>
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
                     "Added to dv/dt: the cell's v per unit of the case's time, or a quantity such "
                     "as 35 mV/ms or 35 uA/uF",
                     .optional = true, .unit = "*", .reads_fields = true),
    ANISPH_PARAMETER(stimulus, current, ANISPH_FORMULA,
                     "In place of a rate: the current into each volume of tissue, in uA/cm3, which "
                     "is divided by chi and cm",
                     .optional = true, .unit = "=uA/cm3", .reads_fields = true),
    ANISPH_PARAMETER(stimulus, value, ANISPH_FORMULA,
                     "In place of a rate: the v that is held, or a quantity such as 20 mV",
                     .optional = true, .unit = "*", .reads_fields = true),
    {0}};

static void sample_pulse(const stimulus *pulse, double time, anisph_range range, double *picked,
                         double *amount) {
  anisph_formula_sample(pulse->where, 0, time, range, picked);
  anisph_formula_sample(pulse->amount, 0, time, range, amount);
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

static void find_units(stimulus *pulse, stimulus_scales scales) {
  pulse->amount = pulse->rate ? pulse->rate : pulse->current ? pulse->current : pulse->value;
  pulse->gain = 1;
  const char *per_time = pulse->rate ? "1/s" : NULL;
  if (pulse->current) {
    pulse->gain = scales.per_current / scales.voltage_scale;
  } else if (anisph_dimension_convert(pulse->rate ? pulse->rate : pulse->value, "mV", per_time)) {
    pulse->gain = 1 / scales.voltage_scale;
    if (pulse->value) pulse->shift = -scales.voltage_offset / scales.voltage_scale;
  } else {
    anisph_dimension_hold(pulse->amount, NULL, 0, per_time);
  }
}

static bool check_keys(stimulus *pulse, anisph_instance *owner, anisph_error **error) {
  if (!!pulse->rate + !!pulse->current + !!pulse->value != 1)
    return anisph_parameter_refuse(
        owner, pulse->value ? (void *)&pulse->value : &pulse->duration, error,
        "a stimulus takes either `rate` or `value`, or a `current` in place of the rate");
  if (pulse->count > 1 && pulse->period == 0)
    return anisph_parameter_refuse(owner, &pulse->count, error,
                                   "a train of pulses needs a `period`");
  if (pulse->period > 0 && pulse->period <= pulse->duration)
    return anisph_parameter_refuse(owner, &pulse->period, error,
                                   "the period, %g, must be longer than the duration, %g",
                                   pulse->period, pulse->duration);
  return true;
}

bool stimuli_declare(const anisph_list *stimuli, anisph_instance *owner, stimulus_scales scales,
                     anisph_error **error) {
  stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++) {
    ANISPH_TRY(check_keys(&pulses[k], owner, error));
    find_units(&pulses[k], scales);
  }
  return true;
}

static bool check_place(stimulus *pulse, anisph_instance *owner, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(owner);
  if (!formula_is_fixed(pulse->where, particles)) return true;
  double counts[2];
  anisph_particles_reduce(particles, ANISPH_SUM, count_picked, pulse, counts, 2);
  if (counts[NOT_FINITE] > 0)
    return anisph_formula_refuse(pulse->amount, error,
                                 "this stimulus, or its `where`, is not finite at %.0f particles",
                                 counts[NOT_FINITE]);
  return counts[PICKED] > 0 ||
         anisph_formula_refuse(pulse->where, error,
                               "this stimulus picks no particle: `where` must hold at the centre "
                               "of one, so widen the region or refine the spacing");
}

bool stimuli_check(const anisph_list *stimuli, anisph_instance *owner, anisph_error **error) {
  stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++) ANISPH_TRY(check_place(&pulses[k], owner, error));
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

bool stimulus_is_on(const stimulus *pulse, double time, double *start) {
  double next;
  *start = pulse_start(pulse, time, &next);
  return time >= *start && time < *start + pulse->duration;
}

/* An edge that round-off leaves just ahead has been reached. */
static double just_after(const stimulus *pulse, double time) {
  return time + 1e-9 * pulse->duration + 1e-15 * fabs(time);
}

bool stimuli_are_on(const anisph_list *stimuli, double time) {
  const stimulus *pulses = stimuli->items;
  double start;
  for (size_t k = 0; k < stimuli->count; k++)
    if (stimulus_is_on(&pulses[k], just_after(&pulses[k], time), &start)) return true;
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
    edge = fmin(edge, anisph_formula_next_switch(pulse->amount, now));
  }
  return edge;
}

void stimuli_clear(applied_stimuli *applied) {
  for (size_t i = 0; i < ANISPH_RANGE_MAX; i++) {
    applied->rate[i] = 0;
    applied->loose[i] = 1;
  }
}

bool stimuli_apply(const anisph_list *stimuli, double time, anisph_range range, double *v,
                   applied_stimuli *applied) {
  bool any = false;
  const stimulus *pulses = stimuli->items;
  for (size_t k = 0; k < stimuli->count; k++) {
    const stimulus *pulse = &pulses[k];
    double start, picked[ANISPH_RANGE_MAX], amount[ANISPH_RANGE_MAX];
    if (!stimulus_is_on(pulse, time, &start)) continue;
    if (!any) stimuli_clear(applied);
    any = true;
    sample_pulse(pulse, time, range, picked, amount);
    for (size_t i = 0; i < range.end - range.begin; i++) {
      if (picked[i] == 0) continue;
      if (pulse->value) {
        v[range.begin + i] = pulse->gain * amount[i] + pulse->shift;
        applied->loose[i] = 0;
      } else {
        applied->rate[i] += pulse->gain * amount[i];
      }
    }
  }
  return any;
}
