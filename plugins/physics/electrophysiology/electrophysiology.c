/* The monodomain equation, dv/dt = div(D grad v) + the cell model's rate + stimuli, with
 * D = d_iso I + d_ani f f and closed walls (Tang, Haidn and Hu). Conduction and the cells take
 * turns by Strang splitting. Example: cases/heart/niederer.yaml. */
#include "beats.h"
#include "cells.h"
#include "conduction.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* At the default tolerance a step may differ from Euler's by this much: a splitting step, at the
 * fastest cell, and a cell's own step. */
static const double SPLITTING_MV = 2, CELL_MV = 8;
static const double DEFAULT_TOLERANCE = 1e-3;
/* The share of the longest step that is taken at the start, and while a pulse is on. */
static const double CAUTION = 1.0 / 6;
/* Splitting steps in one step of the host, which then scans every field. */
enum { STEPS_PER_ADVANCE = 16 };

enum { FIRST_BEAT, LAST_BEAT };

typedef struct {
  anisph_instance *cell;
  conduction conduction;
  anisph_list initial, stimuli;
  double threshold;
  int beat;

  const anisph_particles *particles;
  cell_population cells;
  beat_maps maps;
  anisph_field *voltage;
  double longest_step, accuracy; /* accuracy: in v for each mV of the two bounds above */
  double *step;                  /* a block: the next splitting step */
  double *sample, *reacted;      /* within an advance: v when last tracked, and after the cells */
} tissue;

#define CONDUCTION(member, kind, ...)                                                              \
  {                                                                                                \
    .size = sizeof(anisph_parameter), .key = #member,                                              \
    .offset = offsetof(tissue, conduction.member), .type = (kind), .help = __VA_ARGS__             \
  }

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(tissue, cell, ANISPH_ITEM, "The cell model", .registry = "cell"),
    CONDUCTION(d_iso, ANISPH_FORMULA, "Diffusivity in every direction; 0 for unconnected cells",
               .range = "[0, inf)", .unit = "m2/s", .reads_fields = true),
    CONDUCTION(d_ani, ANISPH_FORMULA, "Further diffusivity along the fibre", .fallback = "0",
               .range = "[0, inf)", .unit = "m2/s", .reads_fields = true),
    CONDUCTION(scheme, ANISPH_ITEM, "The diffusion scheme", .fallback = "hessian",
               .registry = "scheme"),
    ANISPH_PARAMETER(tissue, initial, ANISPH_FORMULA, "States that do not start at rest",
                     .optional = true, .form = ANISPH_MAP, .reads_fields = true),
    ANISPH_PARAMETER(tissue, stimuli, ANISPH_GROUP, "Pulses and pacing trains", .optional = true,
                     .form = ANISPH_LIST, .group = stimulus_parameters,
                     .group_size = sizeof(stimulus)),
    ANISPH_PARAMETER(tissue, threshold, ANISPH_NUMBER,
                     "The voltage, in mV, whose upward crossing is an activation", .fallback = "0",
                     .unit = "=mV"),
    ANISPH_PARAMETER(tissue, beat, ANISPH_CHOICE, "The beat that activation_time and apd90 show",
                     .fallback = "first", .range = "first|last"),
    {0}};

/* One visit to all particles. */
typedef struct {
  const tissue *self;
  double tracked, time; /* of the last sample of v, and of this one */
  double dt;            /* for which the cells then advance */
  double pulse_time;    /* at which the stimuli are taken */
} visit;

static void write_voltage(void *context, anisph_range range) {
  const tissue *self = context;
  const anisph_cell *model = &self->cells.model;
  double *voltage = anisph_field_values(self->voltage, 0);
  for (size_t i = range.begin; i < range.end; i++)
    voltage[i] = model->voltage_scale * self->cells.states[0][i] + model->voltage_offset;
}

static void apply_stimuli(const visit *now, anisph_range range, applied_stimuli *applied) {
  const tissue *self = now->self;
  stimuli_apply(&self->stimuli, now->pulse_time, self->cells.time_unit, range,
                self->cells.states[0], applied);
}

/* Hands the maps a sample of v, which starts at the range. */
static void track(const visit *now, anisph_range range, const double *v) {
  double *sample = now->self->sample + range.begin;
  beats_track(&now->self->maps, range, now->tracked, now->time, sample, v);
  memcpy(sample, v, (range.end - range.begin) * sizeof *v);
}

/* At either end of an advance, where conduction and the cells have reached the same time. */
static void visit_end(void *context, anisph_range range) {
  const visit *now = context;
  applied_stimuli applied;
  apply_stimuli(now, range, &applied);
  track(now, range, now->self->cells.states[0] + range.begin);
  write_voltage((void *)now->self, range);
}

static void visit_cells(void *context, anisph_range range, double *largest_error) {
  const visit *now = context;
  const tissue *self = now->self;
  const size_t count = range.end - range.begin;
  double *v = self->cells.states[0] + range.begin, *reacted = self->reacted + range.begin;
  applied_stimuli applied;
  apply_stimuli(now, range, &applied);

  /* The last conduction step straddled `time`, so v there lies between its two ends. */
  if (now->time > now->tracked) {
    for (size_t i = 0; i < count; i++) reacted[i] = 0.5 * (reacted[i] + v[i]);
    track(now, range, reacted);
  }
  const double error =
      cells_advance(&self->cells, range, now->time, now->dt, CELL_MV * self->accuracy, &applied);
  *largest_error = MAX(*largest_error, error);
  memcpy(reacted, v, count * sizeof *v);
}

static double next_event(void *data, double time) {
  const tissue *self = data;
  double event = stimuli_next_edge(&self->stimuli, time);
  for (size_t k = 0; k < self->cells.source_count; k++)
    if (self->cells.sources[k].live)
      event = fmin(event, anisph_formula_next_switch(self->cells.sources[k].live, time));
  return event;
}

/* A pulse starts an upstroke with too little warning for the error of the last step to show it. */
static double wanted_step(const tissue *self, double time) {
  const bool driven = stimuli_are_on(&self->stimuli, time);
  return driven ? fmin(*self->step, CAUTION * self->longest_step) : *self->step;
}

static double step_limit(void *data, double time) {
  return STEPS_PER_ADVANCE * wanted_step(data, time);
}

/* Sets the next step from the error of one of dt, which grows as its square. */
static void adapt_step(tissue *self, double time, double dt, double error) {
  const double fitting = dt * sqrt(SPLITTING_MV * self->accuracy / error);
  const double longest = fmin(2 * wanted_step(self, time), self->longest_step);
  *self->step = fmax(self->longest_step / 64, fmin(fitting, longest));
}

/* The first of the equal steps that cover `span`. */
static double fit_step(double span, double step) { return span / ceil(span / step * (1 - 1e-9)); }

static bool advance(void *data, double time, double dt, anisph_error **error) {
  tissue *self = data;
  const double end = time + dt;
  double step = fit_step(dt, wanted_step(self, time));
  visit now = {self, .tracked = time, .time = time, .pulse_time = time + 0.5 * step};
  anisph_ranges_run(self->particles->owned, visit_end, &now);

  /* The halves of conduction between two steps of the cells are taken as one. */
  ANISPH_TRY(conduction_advance(&self->conduction, time, 0.5 * step, error));
  for (double left = dt; left > 0;) {
    now.dt = step;
    now.pulse_time = now.time + 0.5 * step;
    double largest_error;
    anisph_particles_reduce(self->particles, ANISPH_MAX, visit_cells, &now, &largest_error, 1);
    adapt_step(self, now.time, step, largest_error);
    left -= step;
    step = left > 0 ? fit_step(left, wanted_step(self, now.time)) : 0;
    ANISPH_TRY(conduction_advance(&self->conduction, now.pulse_time, 0.5 * (now.dt + step), error));
    now.tracked = now.time;
    now.time = end - left;
  }
  anisph_ranges_run(self->particles->owned, visit_end, &now);
  return true;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  tissue *self = data;
  ANISPH_TRY(cells_declare(&self->cells, instance, self->cell, error));
  ANISPH_TRY(self->voltage = ANISPH_FIELD_ADD(instance, error, .name = "voltage", .unit = "mV"));
  conduction_declare(&self->conduction, instance);
  return beats_declare(&self->maps, instance, error);
}

static bool prepare_maps(tissue *self, anisph_instance *instance, anisph_error **error) {
  const anisph_cell *model = &self->cells.model;
  const double rest = model->states[0].initial;
  self->maps.threshold = (self->threshold - model->voltage_offset) / model->voltage_scale;
  self->maps.follow_last = self->beat == LAST_BEAT;
  if (self->maps.threshold <= rest)
    return anisph_parameter_refuse(instance, &self->threshold, error,
                                   "the threshold must lie above the cell's resting voltage, %g mV",
                                   model->voltage_scale * rest + model->voltage_offset);
  beats_prepare(&self->maps, instance, rest, self->cells.states[0]);

  const size_t count = self->particles->count;
  ANISPH_TRY(self->sample = anisph_instance_allocate(instance, count, sizeof(double), error));
  return (self->reacted = anisph_instance_allocate(instance, count, sizeof(double), error));
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  tissue *self = data;
  self->particles = anisph_instance_particles(instance);
  ANISPH_TRY(cells_prepare(&self->cells, instance, &self->initial, error));
  ANISPH_TRY(stimuli_check(&self->stimuli, instance, error));
  ANISPH_TRY(prepare_maps(self, instance, error));
  anisph_ranges_run(self->particles->count, write_voltage, self);

  /* The error is of second order in the step. A looser tolerance leaves the stable step alone. */
  const anisph_timing *timing = anisph_instance_timing(instance);
  const double looseness = timing->tolerance > 0 ? timing->tolerance / DEFAULT_TOLERANCE : 1;
  self->accuracy = looseness / self->cells.model.voltage_scale;
  self->longest_step =
      self->cells.model.longest_step * self->cells.time_unit * sqrt(fmin(1, looseness));
  self->step = anisph_block_add(instance, "step", 1);
  *self->step = CAUTION * self->longest_step;
  return conduction_prepare(&self->conduction, instance, self->cells.fields[0],
                            fmin(self->longest_step, timing->step), error);
}

static void destroy(void *data) {
  tissue *self = data;
  if (self->conduction.diffusion) anisph_diffusion_destroy(self->conduction.diffusion);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance};
ANISPH_PLUGIN("physics", "electrophysiology",
              "The monodomain equation: excitation that spreads through heart muscle", tissue,
              parameters, .methods = &methods, .destroy = destroy);
