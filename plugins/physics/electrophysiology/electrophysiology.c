/* The monodomain equation, dv/dt = div(D grad v) + the cell model's rate + stimuli, with closed
 * walls (Tang, Haidn and Hu), or its reaction-eikonal form for coarse spacings. This file has the
 * keys and the set-up; the step is in splitting.c. Example: cases/heart/niederer.yaml. */
#include "cable.h"
#include "tissue.h"

#include <glib.h>

/* A row for a member of one of the tissue's parts. */
#define PART(part, member, kind, ...)                                                              \
  {                                                                                                \
    .size = sizeof(anisph_parameter), .key = #member, .offset = offsetof(tissue, part.member),     \
    .type = (kind), .help = __VA_ARGS__                                                            \
  }

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(tissue, cell, ANISPH_ITEM, "The cell model", .registry = "cell"),
    ANISPH_PARAMETER(tissue, regions, ANISPH_GROUP,
                     "Parts of the body with other cells; where they overlap, the later one holds",
                     .optional = true, .form = ANISPH_LIST, .group = region_parameters,
                     .group_size = sizeof(cell_region)),
    PART(conduction, d_iso, ANISPH_FORMULA,
         "Diffusivity in every direction; 0 for unconnected cells", .optional = true,
         .range = "[0, inf)", .unit = "m2/s", .reads_fields = true),
    PART(conduction, d_ani, ANISPH_FORMULA, "Further diffusivity along the fibre", .fallback = "0",
         .range = "[0, inf)", .unit = "m2/s", .reads_fields = true),
    PART(conduction, conductivity, ANISPH_ANY_FORMULA,
         "In place of the diffusivities, in S/m: one value, [along, across the fibre] or [fibre, "
         "sheet, normal]",
         .optional = true, .range = "[0, inf)", .unit = "=S/m", .reads_fields = true),
    PART(conduction, chi, ANISPH_NUMBER,
         "Membrane area in each volume, for `conductivity` and a stimulus's `current`",
         .fallback = "140 1/mm", .range = "(0, inf)", .unit = "1/m"),
    PART(conduction, cm, ANISPH_NUMBER, "Membrane capacitance for the same, in uF/cm2",
         .fallback = "1", .range = "(0, inf)", .unit = "=uF/cm2"),
    ANISPH_PARAMETER(tissue, propagation, ANISPH_CHOICE,
                     "What carries the front: diffusion, or arrival times for coarse spacings",
                     .fallback = "monodomain", .range = "monodomain|eikonal"),
    PART(
        eikonal, speed, ANISPH_ANY_FORMULA,
        "For `eikonal`: one value, [along, across the fibre] or [fibre, sheet, normal]; by default "
        "found from the cell and the diffusivity",
        .optional = true, .range = "[0, inf)", .unit = "m/s", .reads_fields = true),
    PART(conduction, deformed, ANISPH_FLAG, "Conduct in the body as the solid deforms it",
         .fallback = "false"),
    PART(conduction, scheme, ANISPH_ITEM,
         "The diffusion scheme; by default finite volumes with a correction that keeps the wave's "
         "speed",
         .optional = true, .registry = "scheme"),
    ANISPH_PARAMETER(tissue, prepace, ANISPH_GROUP,
                     "Paces the cells, each alone, towards their limit cycle before the run",
                     .optional = true, .group = prepace_parameters,
                     .group_size = sizeof(prepacing)),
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

static void write_voltage(void *context, anisph_range range) {
  const tissue *self = context;
  double *voltage = anisph_field_values(self->voltage, 0);
  for (size_t i = range.begin; i < range.end; i++) voltage[i] = voltage_of(self, i);
}

static double next_event(void *data, double time) {
  const tissue *self = data;
  return fmin(stimuli_next_edge(&self->stimuli, time), cells_next_switch(&self->cells, time));
}

static double step_limit(void *data, double time) { return splitting_step_limit(data, time); }

static bool advance(void *data, double time, double dt, anisph_error **error) {
  tissue *self = data;
  double version;
  ANISPH_TRY(conduction_follow(&self->conduction, &version, error));
  if (self->propagation == EIKONAL)
    ANISPH_TRY(eikonal_follow(&self->eikonal, &self->conduction, version, error));
  ANISPH_TRY(splitting_advance(self, time, dt, error));
  capture_judge(self, time, dt);
  anisph_ranges_run(self->particles->owned, write_voltage, self);
  return true;
}

static bool declare_propagation(tissue *self, anisph_error **error) {
  const anisph_formula *speed = self->eikonal.speed;
  if (speed && self->propagation != EIKONAL)
    return anisph_formula_refuse(speed, error,
                                 "`speed` needs `propagation: eikonal`; otherwise the cell and the "
                                 "diffusivity set it");
  self->conduction.carries_front = self->propagation == MONODOMAIN;
  ANISPH_TRY(conduction_declare(&self->conduction, self->instance,
                                speed ? anisph_formula_components(speed) : 1, error));
  return self->propagation != EIKONAL || eikonal_declare(&self->eikonal, self->instance, error);
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  tissue *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  ANISPH_CHECK(!anisph_field_find(self->particles, "activation_time") ||
                   !anisph_field_find(self->particles, "v"),
               error, ANISPH_ERROR_INPUT,
               "an earlier entry of electrophysiology advances the same cells already; for other "
               "cells in a part of the body, give that entry `regions: [{where: ..., cell: ...}]`");
  ANISPH_TRY(cells_declare(&self->cells, instance, self->cell, &self->regions, error));
  ANISPH_TRY(self->voltage = ANISPH_FIELD_ADD(instance, error, .name = "voltage", .unit = "mV"));
  ANISPH_TRY(declare_propagation(self, error) && beats_declare(&self->maps, instance, error));

  stimulus_scales scales = {self->cells.voltage_scale, self->cells.voltage_offset, 0};
  ANISPH_TRY(conduction_per_current(&self->conduction, &scales.per_current, error) &&
             stimuli_declare(&self->stimuli, instance, scales, error));

  self->offer = (anisph_excitation){.size = sizeof self->offer,
                                    .context = &self->conduction,
                                    .voltage = self->voltage,
                                    .weigh = conduction_weigh};
  if (self->conduction.deformed)
    self->offer.displacement =
        anisph_field_use(instance, "displacement", ANISPH_VECTOR, ANISPH_READ | ANISPH_OPTIONAL);
  anisph_offer_add(instance, ANISPH_EXCITATION_TOPIC, &self->offer, NULL);
  return true;
}

/* The samples, at the rest that pacing leaves them in, which the tissue then starts from. */
static bool prepare_samples(tissue *self, anisph_error **error) {
  cell_samples *samples = &self->samples;
  ANISPH_TRY(samples_choose(samples, &self->cells, self->instance, error));
  cable_measure_rise(samples);
  if (self->prepace.period > 0) {
    ANISPH_TRY(prepace_samples(&self->prepace, samples, self->instance, error));
    samples_spread(samples, &self->cells);
    cable_measure_rise(samples);
  }
  self->rise_time = INFINITY;
  for (size_t k = 0; k < samples->count; k++)
    self->rise_time = fmin(self->rise_time, samples->items[k].rise_time);
  if (isinf(self->rise_time)) self->rise_time = self->splitting.longest_step;
  return true;
}

static double resting_voltage(const cell_sample *sample) {
  const anisph_cell *methods = &sample->kind->model.methods;
  return methods->voltage_scale * sample->state[0] + methods->voltage_offset;
}

static bool prepare_maps(tissue *self, anisph_error **error) {
  const double scale = self->cells.voltage_scale, offset = self->cells.voltage_offset;
  for (size_t k = 0; k < self->samples.count; k++) {
    const double rest = resting_voltage(&self->samples.items[k]);
    if (self->threshold <= rest)
      return anisph_parameter_refuse(
          self->instance, &self->threshold, error,
          "the threshold must lie above the cell's resting voltage, %g mV", rest);
  }
  self->maps.threshold = (self->threshold - offset) / scale;
  self->maps.follow_last = self->beat == LAST_BEAT;
  beats_prepare(&self->maps);
  for (size_t i = 0; i < self->particles->owned; i++)
    beats_start(&self->maps, i, anisph_instance_timing(self->instance)->start,
                (resting_voltage(sample_at(&self->samples, i)) - offset) / scale, self->cells.v[i]);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  tissue *self = data;
  const anisph_timing *timing = anisph_instance_timing(instance);
  ANISPH_TRY(cells_prepare(&self->cells, instance, error) &&
             stimuli_check(&self->stimuli, instance, error) && splitting_prepare(self, error) &&
             prepare_samples(self, error) &&
             cells_set_initial(&self->cells, &self->initial, timing->start, error) &&
             prepare_maps(self, error));
  anisph_ranges_run(self->particles->count, write_voltage, self);
  capture_prepare(self);

  ANISPH_TRY(conduction_prepare(&self->conduction, self->cells.kinds[0].fields[0], &self->samples,
                                fmin(self->splitting.longest_step, timing->step), error));
  return self->propagation != EIKONAL ||
         eikonal_prepare(&self->eikonal, &self->conduction, &self->cells, &self->samples,
                         &self->maps, self->threshold, error);
}

/* ABI 1.0 did not record whether a cell had fired, and took every beat for a real one. */
static bool upgrade(void *data, int minor, double time, anisph_error **error) {
  (void)minor, (void)time, (void)error;
  const tissue *self = data;
  for (size_t i = 0; i < self->particles->owned; i++) self->maps.values[FIRED][i] = BEAT_FIRED;
  return true;
}

static void destroy(void *data) {
  tissue *self = data;
  eikonal_destroy(&self->eikonal);
  conduction_destroy(&self->conduction);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance,
                                       .upgrade = upgrade};
ANISPH_PLUGIN("physics", "electrophysiology",
              "The monodomain equation: excitation that spreads through heart muscle", tissue,
              parameters, .methods = &methods, .destroy = destroy);
