/* The entries of `boundaries`: walls that are held at a saturation, take a flux, or evaporate.
 *
 * The scheme treats held walls. It is linear in the potential, so the saturation that it takes to a
 * particle from its walls is turned into a potential here. The other walls are closed for the
 * scheme, and their water is added here, as flux times area. */
#include "porous.h"

#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* A row's weights add up to less than this share of its diagonal only by round-off. */
static const double CLOSED_ROW = 1e-10;

const anisph_parameter porous_boundary_parameters[] = {
    ANISPH_PARAMETER(porous_boundary, at, ANISPH_WALL, "The wall that this entry holds on"),
    ANISPH_PARAMETER(porous_boundary, saturation, ANISPH_FORMULA,
                     "The saturation on the wall: the porosity, where it lies in water",
                     .optional = true, .range = "[0, 1]"),
    ANISPH_PARAMETER(porous_boundary, drained, ANISPH_FLAG,
                     "Keeps the pore pressure at zero, and so the saturation at `initial`",
                     .fallback = "false"),
    ANISPH_PARAMETER(porous_boundary, flux, ANISPH_FORMULA,
                     "The inward flux of volume, for each unit of reference area; 0 seals the wall",
                     .optional = true, .unit = "m/s"),
    ANISPH_PARAMETER(porous_boundary, evaporation, ANISPH_FORMULA,
                     "The coefficient of an outward flux evaporation (saturation - ambient), for "
                     "each unit of present area",
                     .optional = true, .range = "[0, inf)", .unit = "m/s"),
    ANISPH_PARAMETER(porous_boundary, ambient, ANISPH_FORMULA,
                     "The saturation at which `evaporation` stops; 0 if left out", .optional = true,
                     .range = "[0, 1]"),
    ANISPH_PARAMETER(porous_boundary, until, ANISPH_NUMBER,
                     "The time from which this entry is left out; never, by default",
                     .optional = true, .unit = "s"),
    {0}};

enum { ENTRY_FORMULAS = 4 };

static const anisph_formula *entry_formula(const porous_boundary *entry, int index) {
  const anisph_formula *const all[ENTRY_FORMULAS] = {entry->saturation, entry->flux,
                                                     entry->evaporation, entry->ambient};
  return all[index];
}

static bool check_entry(const porous *self, const porous_boundary *entry, anisph_error **error) {
  if (entry->ambient && !entry->evaporation)
    return anisph_formula_refuse(entry->ambient, error,
                                 "'ambient' needs 'evaporation'; to hold the wall, write "
                                 "'saturation'");
  if (!!entry->saturation + entry->drained + !!entry->flux + !!entry->evaporation != 1)
    return anisph_parameter_refuse(self->instance, entry, error,
                                   "a boundary takes exactly one of 'saturation', 'drained: true', "
                                   "'flux' and 'evaporation'");
  if (entry->drained &&
      (anisph_formula_uses_time(self->initial) || anisph_formula_input(self->initial, 0)))
    return anisph_parameter_refuse(self->instance, entry, error,
                                   "'drained' holds the wall at 'initial', which then may use only "
                                   "x, y and z; give the wall's 'saturation' instead");
  return true;
}

bool walls_prepare(porous *self, anisph_error **error) {
  const porous_boundary *entries = self->boundaries.items;
  const anisph_particles *particles = self->particles;
  porous_walls *walls = &self->walls;
  if (!self->boundaries.count) return true;
  for (size_t k = 0; k < self->boundaries.count; k++) {
    ANISPH_TRY(check_entry(self, &entries[k], error));
    for (int f = 0; f < ENTRY_FORMULAS; f++)
      walls->vary_in_time |=
          entry_formula(&entries[k], f) && anisph_formula_uses_time(entry_formula(&entries[k], f));
  }
  anisph_instance *instance = self->instance;
  const bool ok =
      (walls->zero = anisph_formula_create(instance, "0", error)) &&
      (walls->for_scheme = anisph_instance_allocate(instance, self->boundaries.count,
                                                    sizeof *walls->for_scheme, error)) &&
      (walls->exchange =
           anisph_instance_allocate(instance, particles->wall_first[particles->owned] + 1,
                                    sizeof *walls->exchange, error)) &&
      (walls->conductance =
           anisph_instance_allocate(instance, 2 * particles->owned + 1, sizeof(double), error));
  if (ok) walls->held = walls->conductance + particles->owned;
  return anisph_ranks_agree(particles, ok, error);
}

static double end_of(const porous *self, const porous_boundary *entry) {
  return anisph_parameter_given(self->instance, &entry->until) ? entry->until : INFINITY;
}

bool walls_select(porous *self, double time) {
  const porous_boundary *entries = self->boundaries.items;
  const anisph_particles *particles = self->particles;
  porous_walls *walls = &self->walls;
  // Entries only ever end, so their number tells which they are.
  size_t count = 0;
  for (size_t k = 0; k < self->boundaries.count; k++) count += time < end_of(self, &entries[k]);
  if (count == walls->in_force) return false;

  const size_t points = particles->wall_first[particles->owned];
  memset(walls->exchange, 0, points * sizeof *walls->exchange);
  walls->in_force = 0;
  for (const porous_boundary *entry = entries; entry < entries + self->boundaries.count; entry++) {
    if (time >= end_of(self, entry)) continue;
    anisph_formula *held = entry->drained ? self->initial : entry->saturation;
    walls->for_scheme[walls->in_force++] =
        (anisph_boundary){.at = entry->at, .value = held, .flux = held ? NULL : walls->zero};
    for (size_t p = 0; p < points; p++)
      if (anisph_wall_chosen(entry->at, &particles->walls[p]))
        walls->exchange[p].entry = held ? NULL : entry;
  }
  return true;
}

void walls_measure(porous *self) {
  const porous_operator *flow = &self->flow;
  double *conductance = self->walls.conductance;
  if (!self->walls.in_force) return;
  for (size_t i = 0; i < self->particles->count; i++) self->potential[i] = -1;
  anisph_stencil_apply(flow->stencil, self->potential, conductance);
  for (size_t i = 0; i < self->particles->owned; i++)
    if (fabs(flow->scale[i] * conductance[i]) <= CLOSED_ROW * flow->stiffness[i])
      conductance[i] = 0;
}

/* Fails on a value that is not finite or, where it may not be, is negative. */
static bool sample_point(const anisph_formula *formula, double time, const anisph_wall_point *point,
                         double least, double *value, anisph_error **error) {
  const double *x = point->position;
  *value = formula ? anisph_formula_value(formula, 0, time, x, point->normal) : 0;
  return (isfinite(*value) && *value >= least) ||
         anisph_formula_refuse(formula, error,
                               "the formula gives %g on the wall at (%g, %g, %g), t = %g, and must "
                               "be finite%s",
                               *value, x[0], x[1], x[2], time,
                               least == 0 ? " and not negative" : "");
}

bool walls_sample(porous *self, double time, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const porous_walls *walls = &self->walls;
  if (!walls->in_force) return true;
  memset(walls->held, 0, particles->owned * sizeof(double));
  anisph_diffusion_add_walls(self->flow.diffusion, time, walls->held);
  for (size_t i = 0; i < particles->owned; i++)
    walls->held[i] = walls->conductance[i] != 0 ? walls->held[i] / walls->conductance[i] : 0;
  bool ok = true;
  for (size_t p = 0; ok && p < particles->wall_first[particles->owned]; p++) {
    porous_exchange *site = &walls->exchange[p];
    const anisph_wall_point *point = &particles->walls[p];
    ok = !site->entry ||
         (sample_point(site->entry->flux, time, point, -INFINITY, &site->flux, error) &&
          sample_point(site->entry->evaporation, time, point, 0, &site->evaporation, error) &&
          sample_point(site->entry->ambient, time, point, 0, &site->ambient, error));
  }
  return anisph_ranks_agree(particles, ok, error);
}

double walls_next_event(const porous *self, double time) {
  const porous_boundary *entries = self->boundaries.items;
  double event = INFINITY;
  for (const porous_boundary *entry = entries; entry < entries + self->boundaries.count; entry++) {
    if (end_of(self, entry) <= time) continue;
    event = fmin(event, end_of(self, entry));
    for (int f = 0; f < ENTRY_FORMULAS; f++)
      if (entry_formula(entry, f))
        event = fmin(event, anisph_formula_next_switch(entry_formula(entry, f), time));
  }
  return event;
}

/* For each unit of reference area: the coefficient of evaporation, and the resistance from the
 * particle to the wall. */
static void find_coefficients(const porous *self, size_t point_index, double *evaporation,
                              double *resistance) {
  const anisph_wall_point *point = &self->particles->walls[point_index];
  const size_t i = point->particle;
  double across = 1, area_ratio = 1;
  if (self->assembled) {
    double tensor[6];
    for (int c = 0; c < 6; c++) tensor[c] = anisph_field_values(self->assembled, c)[i];
    across = anisph_tensor_form(tensor, point->normal, point->normal);
    area_ratio = sqrt(anisph_field_values(self->strain, STRAIN_J)[i] * across); // Nanson
  }
  *evaporation = area_ratio * self->walls.exchange[point_index].evaporation;
  *resistance = MAX(point->distance, 0) / (self->local_diffusivity[i] * across);
}

/* The saturation s on the wall at which what evaporates also arrives from a particle at c:
 *   p(c) - p(s) = biot (s - ambient) */
static double wall_saturation(const porous *self, double c, double biot, double ambient) {
  if (self->flux_law == LAW_LINEAR) return (c + biot * ambient) / (1 + biot);
  const double square = (c > 0 ? c * c : 0) + 2 * biot * ambient;
  return square > 0 ? square / (biot + sqrt(biot * biot + square)) : 0;
}

void walls_add_rate(const porous *self, anisph_range range, double *rate) {
  const anisph_particles *particles = self->particles;
  const porous_walls *walls = &self->walls;
  const double *cover = porous_values(self->cover, COVER_SHARE);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    // A scheme with weights of both signs can give a mean that is no saturation.
    const double mobility = self->flux_law == LAW_LINEAR ? 1 : CLAMP(walls->held[i], 0, 1) / 2;
    rate[k] += self->flow.scale[i] * walls->conductance[i] * mobility * walls->held[i];
    for (size_t p = particles->wall_first[i]; p < particles->wall_first[i + 1]; p++) {
      const porous_exchange *site = &walls->exchange[p];
      if (!site->entry) continue;
      double evaporation, resistance;
      find_coefficients(self, p, &evaporation, &resistance);
      const double on_wall =
          wall_saturation(self, self->free_saturation[i], evaporation * resistance, site->ambient);
      rate[k] += (1 - value_or(cover, i, 0)) * particles->walls[p].area / self->volume[i] *
                 (site->flux - evaporation * (on_wall - site->ambient));
    }
  }
}

double walls_evaporation_rate(const porous *self, size_t index, double mobility) {
  const anisph_particles *particles = self->particles;
  double rate = 0;
  for (size_t p = particles->wall_first[index]; p < particles->wall_first[index + 1]; p++) {
    if (!self->walls.exchange[p].entry) continue;
    double evaporation, resistance;
    find_coefficients(self, p, &evaporation, &resistance);
    rate += particles->walls[p].area * evaporation / (1 + evaporation * resistance / mobility);
  }
  return rate / self->volume[index];
}
