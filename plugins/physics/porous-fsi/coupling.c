/* What water and solid need of each other.
 *
 * The solid settles only after a step, so during one the water sees the strain carried on at its
 * last rate, which is second order. How far that missed then sets the length of the next step. */
#include "porous.h"

#include <anisph/derivatives.h>
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>

static const double TOLERANCE = 2e-3;
/* In cell times. Water cannot follow what the solid does within less than the shortest step. */
static const double FIRST_STEP = 0.2, SHORTEST_SHARE = 0.02;
static const double MOST_GROWTH = 2.5, MOST_SHRINKAGE = 0.3;

/* J times the pore pressure is drained J + sealed: the contact holds its part of the cell at the
 * porosity, while the free water keeps its volume as the solid tries another J. */
static void find_pressure(const porous *self, const anisph_deformation *trial, double *drained,
                          double *sealed) {
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  for (size_t i = trial->first, k = 0; k < trial->count; i++, k++) {
    const double share = value_or(cover, i, 0);
    drained[k] = self->pressure_coefficient * (share * self->porosity - self->rest_saturation[i]);
    sealed[k] = self->pressure_coefficient * value_or(jacobian, i, 1) *
                porous_free_share(self, saturation[i], share);
  }
}

static void add_stress(const void *self, const anisph_deformation *trial, anisph_stress *sum) {
  double drained[ANISPH_BATCH], sealed[ANISPH_BATCH];
  find_pressure(self, trial, drained, sealed);
  for (int c = 0; c < 6; c++)
    for (size_t k = 0; k < trial->count; k++)
      sum->S[c][k] -= (drained[k] * trial->J[k] + sealed[k]) * trial->C_inverse[c][k];
}

static void add_tangent(const void *self, const anisph_deformation *trial, anisph_tangent *sum) {
  static const int rows[6] = {0, 1, 2, 0, 1, 0}, columns[6] = {0, 1, 2, 1, 2, 2};
  double drained[ANISPH_BATCH], sealed[ANISPH_BATCH];
  find_pressure(self, trial, drained, sealed);
  for (int a = 0; a < 6; a++)
    for (int b = 0; b < 6; b++) {
      const double *ik = trial->C_inverse[anisph_tensor_index(rows[a], rows[b])];
      const double *jl = trial->C_inverse[anisph_tensor_index(columns[a], columns[b])];
      const double *il = trial->C_inverse[anisph_tensor_index(rows[a], columns[b])];
      const double *jk = trial->C_inverse[anisph_tensor_index(columns[a], rows[b])];
      for (size_t k = 0; k < trial->count; k++) {
        const double open = drained[k] * trial->J[k];
        sum->D[a][b][k] += (open + sealed[k]) * (ik[k] * jl[k] + il[k] * jk[k]) -
                           open * trial->C_inverse[a][k] * trial->C_inverse[b][k];
      }
    }
}

static void sample_fluid(const void *context, anisph_range range, double *mass,
                         double *const flux[3]) {
  const porous *self = context;
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *jacobian = porous_values(self->strain, STRAIN_J), *q[3];
  const double *spacing = self->particles->spacing;
  double finest = INFINITY;
  for (int a = 0; a < self->particles->dimension; a++) finest = MIN(finest, spacing[a]);
  for (int a = 0; a < 3; a++) q[a] = anisph_field_values(self->fluid_flux, a);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    const double density = self->fluid_density * MAX(saturation[i], 0);
    mass[k] = density * value_or(jacobian, i, 1);
    // At a dry front the linear law's velocity has no bound, but the particles' has.
    const double most = 4 * density * self->local_diffusivity[i] / finest;
    for (int a = 0; a < 3; a++) flux[a][k] = CLAMP(q[a][i], -most, most);
  }
}

void coupling_offer(porous *self) {
  self->term = (anisph_stress_term){
      .size = sizeof self->term,
      .self = self,
      .methods = {.size = sizeof(anisph_material), .stress = add_stress, .tangent = add_tangent}};
  self->fluid = (anisph_pore_fluid){sizeof self->fluid, self, sample_fluid};
  anisph_offer_add(self->instance, ANISPH_STRESS_TOPIC, &self->term, NULL);
  anisph_offer_add(self->instance, ANISPH_PORE_FLUID_TOPIC, &self->fluid, NULL);
}

static bool add_unstrained(porous *self, const char *name, size_t components, anisph_field **field,
                           anisph_error **error) {
  ANISPH_TRY(*field = ANISPH_FIELD_ADD(self->instance, error, .name = name,
                                       .components = components, .flags = ANISPH_FIELD_PRIVATE));
  for (size_t c = 0; c < components; c++) {
    double *values = anisph_field_values(*field, c);
    for (size_t i = 0; i < self->particles->count; i++) values[i] = c < 3 || c == STRAIN_J;
  }
  return true;
}

/* The halo is fixed by the searches of the set-up, and those of a strained body reach farther. */
static void reserve_halo(const anisph_particles *particles) {
  double reach = 0;
  for (int a = 0; a < particles->dimension; a++) reach = MAX(reach, particles->spacing[a]);
  reach *= particles->on_lattice ? 3 : 4.5;
  const double metric[6] = {1 / (reach * reach), 1 / (reach * reach), 1 / (reach * reach)};
  anisph_neighbours found = {0};
  for (size_t i = 0; i < particles->owned; i++)
    anisph_neighbours_find(particles, i, metric, &found);
  anisph_neighbours_free(&found);
}

bool coupling_prepare(porous *self, anisph_error **error) {
  for (int a = 0; a < self->particles->dimension; a++) {
    const double axis[3] = {a == 0, a == 1, a == 2};
    ANISPH_TRY(self->gradient[a] =
                   anisph_derivatives_stencil(self->instance, ANISPH_LINEAR, axis, NULL, error));
  }
  if (!anisph_field_values(self->deformation, 0)) return true;
  if (self->particles->ranks > 1) reserve_halo(self->particles);
  self->clock = anisph_block_add(self->instance, "clock", CLOCK_ENTRIES);
  self->clock[SETTLED_AT] = self->clock[ASSEMBLY_DUE] =
      anisph_instance_timing(self->instance)->start;
  ANISPH_TRY(add_unstrained(self, "pore_strain", STRAIN_COMPONENTS, &self->strain, error));
  ANISPH_TRY(add_unstrained(self, "pore_tensor", 6, &self->assembled, error));
  self->strain_rate =
      ANISPH_FIELD_ADD(self->instance, error, .name = "pore_strain_rate",
                       .components = STRAIN_COMPONENTS, .flags = ANISPH_FIELD_PRIVATE);
  return self->strain_rate != NULL;
}

/* The rows of F^-T, times J; returns J. */
static double cofactors(const porous *self, size_t index, double cofactor[3][3]) {
  double F[3][3];
  for (int c = 0; c < 9; c++) F[c / 3][c % 3] = anisph_field_values(self->deformation, c)[index];
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      cofactor[a][b] = F[(a + 1) % 3][(b + 1) % 3] * F[(a + 2) % 3][(b + 2) % 3] -
                       F[(a + 1) % 3][(b + 2) % 3] * F[(a + 2) % 3][(b + 1) % 3];
  return anisph_vector_dot(F[0], cofactor[0]);
}

static void measure_strain(const porous *self, size_t index, double strain[STRAIN_COMPONENTS]) {
  double cofactor[3][3];
  const double J = strain[STRAIN_J] = cofactors(self, index, cofactor);
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      strain[anisph_tensor_index(a, b)] =
          (cofactor[0][a] * cofactor[0][b] + cofactor[1][a] * cofactor[1][b] +
           cofactor[2][a] * cofactor[2][b]) /
          J;
}

void coupling_jacobian(const porous *self, double time, anisph_range range, double *jacobian) {
  const double *settled = porous_values(self->strain, STRAIN_J);
  const double *rate = porous_values(self->strain_rate, STRAIN_J);
  const double ahead = settled ? time - self->clock[SETTLED_AT] : 0;
  for (size_t i = range.begin; i < range.end; i++)
    *jacobian++ = settled ? MAX(settled[i] + ahead * rate[i], settled[i] / 2) : 1;
}

static void foresee_strain(const porous *self, double time, size_t index,
                           double strain[STRAIN_COMPONENTS]) {
  const double ahead = time - self->clock[SETTLED_AT];
  double halfway[6];
  for (int c = 0; c < 6; c++) {
    const double settled = anisph_field_values(self->strain, c)[index];
    strain[c] = settled + ahead * anisph_field_values(self->strain_rate, c)[index];
    halfway[c] = strain[c] - settled / 2;
  }
  // The rate of a snap leads nowhere.
  if (!anisph_tensor_is_positive(self->particles->dimension, halfway))
    for (int c = 0; c < 6; c++) strain[c] = anisph_field_values(self->strain, c)[index];
  coupling_jacobian(self, time, (anisph_range){index, index + 1}, &strain[STRAIN_J]);
}

/* Adds the squared relative difference of two strains to sums[0], and its weight to sums[1]. Only
 * wet particles count. */
static void add_difference(const porous *self, size_t index, const double *strain,
                           const double *other, double *sums) {
  double change[6];
  for (int c = 0; c < 6; c++) change[c] = other[c] - strain[c];
  const double c = anisph_field_values(self->saturation, 0)[index];
  const double weight = self->volume[index] * c * c;
  const double swelling = other[STRAIN_J] / strain[STRAIN_J] - 1;
  const double shear =
      anisph_tensor_contract(change, change) / anisph_tensor_contract(strain, strain);
  sums[0] += weight * MAX(swelling * swelling, shear);
  sums[1] += weight;
}

typedef struct {
  const porous *self;
  double time;
  bool renews_rate;
} moment;

/* The root mean square of what a task adds up, over the tolerance. */
static double relative_miss(anisph_reduce_task task, moment *now) {
  const double given = anisph_instance_timing(now->self->instance)->tolerance;
  double sums[2];
  anisph_particles_reduce(now->self->particles, ANISPH_SUM, task, now, sums, 2);
  return sums[1] > 0 ? sqrt(sums[0] / sums[1]) / (given > 0 ? given : TOLERANCE) : 0;
}

static void compare_assembled(void *context, anisph_range range, double *sums) {
  const moment *now = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double strain[STRAIN_COMPONENTS], used[STRAIN_COMPONENTS];
    foresee_strain(now->self, now->time, i, strain);
    for (int c = 0; c < 6; c++) used[c] = anisph_field_values(now->self->assembled, c)[i];
    used[STRAIN_J] = strain[STRAIN_J];
    add_difference(now->self, i, strain, used, sums);
  }
}

static void renew_assembled(void *context, anisph_range range) {
  const moment *now = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double strain[STRAIN_COMPONENTS];
    foresee_strain(now->self, now->time, i, strain);
    for (int c = 0; c < 6; c++) anisph_field_values(now->self->assembled, c)[i] = strain[c];
  }
}

void coupling_foresee(porous *self, double time) {
  moment now = {.self = self, .time = time};
  if (!self->strain || time < self->clock[ASSEMBLY_DUE]) return;
  if (relative_miss(compare_assembled, &now) < 0.5) return;
  anisph_ranges_run(self->particles->owned, renew_assembled, &now);
  self->clock[ASSEMBLY_DUE] = time + SHORTEST_SHARE * self->cell_time;
}

static void take_strain(void *context, anisph_range range, double *sums) {
  const moment *now = context;
  const porous *self = now->self;
  double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  for (size_t i = range.begin; i < range.end; i++) {
    double strain[STRAIN_COMPONENTS], foreseen[STRAIN_COMPONENTS];
    measure_strain(self, i, strain);
    foresee_strain(self, now->time, i, foreseen);
    const double share = value_or(cover, i, 0);
    const double shrinkage = anisph_field_values(self->strain, STRAIN_J)[i] / strain[STRAIN_J];
    saturation[i] =
        share * self->porosity + shrinkage * porous_free_share(self, saturation[i], share);
    add_difference(self, i, strain, foreseen, sums);
    for (int c = 0; c < STRAIN_COMPONENTS; c++) {
      double *settled = &anisph_field_values(self->strain, c)[i];
      if (now->renews_rate)
        anisph_field_values(self->strain_rate, c)[i] =
            (strain[c] - *settled) / (now->time - self->clock[SETTLED_AT]);
      *settled = strain[c];
    }
  }
}

void coupling_settle(porous *self, double time) {
  double *clock = self->clock;
  const double elapsed = time - clock[SETTLED_AT], shortest = SHORTEST_SHARE * self->cell_time;
  moment now = {self, time, elapsed > shortest / 2};
  const double miss = relative_miss(take_strain, &now);
  clock[SETTLED_AT] = time;
  if (clock[NEXT_STEP] == 0) clock[NEXT_STEP] = FIRST_STEP * self->cell_time;
  if (!now.renews_rate) return;
  // A step that an output cut short says nothing against the one that was wanted.
  const double longest = MAX(MOST_GROWTH * elapsed, clock[NEXT_STEP]);
  const double step = CLAMP(0.9 * elapsed / sqrt(miss), MOST_SHRINKAGE * elapsed, longest);
  clock[NEXT_STEP] = MAX(step, shortest);
}

/* q = -fluid_density D c grad c, or without the c, in the current frame. */
static void publish_range(void *context, anisph_range range) {
  const porous *self = context;
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *jacobian = porous_values(self->strain, STRAIN_J);
  double slope[3][ANISPH_RANGE_MAX] = {{0}};
  for (int a = 0; a < self->particles->dimension; a++)
    anisph_stencil_apply_range(self->gradient[a], saturation, range, slope[a]);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    double cofactor[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    const double J = jacobian ? cofactors(self, i, cofactor) : 1;
    const double gradient[3] = {slope[0][k], slope[1][k], slope[2][k]};
    const double mobility = self->flux_law == LAW_LINEAR ? 1 : fabs(saturation[i]);
    const double scale = -self->fluid_density * self->local_diffusivity[i] * mobility / J;
    for (int a = 0; a < 3; a++)
      anisph_field_values(self->fluid_flux, a)[i] =
          scale * anisph_vector_dot(cofactor[a], gradient);
    anisph_field_values(self->fluid_volume, 0)[i] =
        self->volume[i] * value_or(jacobian, i, 1) * saturation[i];
  }
}

void coupling_publish(porous *self) {
  anisph_field_exchange(self->saturation);
  anisph_ranges_run(self->particles->owned, publish_range, self);
}
