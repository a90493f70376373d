/* What the water does to the solid: the pore pressure C_p (c - c_0) as a stress term, the fluid's
 * mass and flux, and how much the solid yields to a rise of that pressure. */
#include "porous.h"

#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* At a dry front the linear law's velocity has no bound. That of the particles' water is at most
 * this many times the speed at which it diffuses across a cell. */
static const double FASTEST_SEEPAGE = 3;
/* The stretch of the differences that give the modulus. */
static const double TRIAL_STRETCH = 1e-7;
/* Those differences cannot tell a drained modulus under this share of the undrained one. */
static const double SOFTEST_SHARE = 1e-6;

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
  for (int a = 0; a < 3; a++) q[a] = anisph_field_values(self->fluid_flux, a);
  for (size_t i = range.begin, k = 0; i < range.end; i++, k++) {
    const double density = self->fluid_density * MAX(saturation[i], 0);
    mass[k] = density * value_or(jacobian, i, 1);
    const double most =
        FASTEST_SEEPAGE * density * sqrt(self->local_diffusivity[i] / self->cell_time);
    for (int a = 0; a < 3; a++) flux[a][k] = CLAMP(q[a][i], -most, most);
  }
}

void pressure_offer(porous *self) {
  self->term = (anisph_stress_term){.size = sizeof self->term,
                                    .self = self,
                                    .methods = {.size = sizeof(anisph_material),
                                                .stress = add_stress,
                                                .tangent = add_tangent,
                                                .sees_whole_deformation = true}};
  self->fluid = (anisph_pore_fluid){sizeof self->fluid, self, sample_fluid};
  anisph_offer_add(self->instance, ANISPH_STRESS_TOPIC, &self->term, NULL);
  anisph_offer_add(self->instance, ANISPH_PORE_FLUID_TOPIC, &self->fluid, NULL);
}

/* The whole Cauchy stress along an axis of the current frame, with the particles of an equilibrium
 * stretched along that axis. */
static void find_normal_stress(const porous *self, const anisph_deformation *settled, int axis,
                               double stretch, double *normal_stress) {
  anisph_deformation trial = *settled;
  for (int b = 0; b < 3; b++)
    for (size_t k = 0; k < trial.count; k++) trial.F[axis][b][k] *= stretch;
  anisph_deformation_complete(&trial);
  anisph_stress sum = {{{0}}};
  self->solid->stress(self->solid->self, &trial, &sum);
  for (size_t k = 0; k < trial.count; k++) {
    const double row[3] = {trial.F[axis][0][k], trial.F[axis][1][k], trial.F[axis][2][k]};
    double S[6];
    for (int c = 0; c < 6; c++) S[c] = sum.S[c][k];
    normal_stress[k] = anisph_tensor_form(S, row, row) / trial.J[k];
  }
}

/* A local rise of the pore pressure swells an elastic body by that rise over its drained
 * constrained modulus, lambda + 2 mu (Biot 1941). Of an anisotropic body's moduli the stiffest is
 * taken: too little response costs steps, but too much could make them unstable. */
static void find_batch_response(const porous *self, const anisph_deformation *settled) {
  double undrained[ANISPH_BATCH] = {0}, before[ANISPH_BATCH] = {0}, after[ANISPH_BATCH] = {0};
  for (int axis = 0; axis < self->particles->dimension; axis++) {
    find_normal_stress(self, settled, axis, 1, before);
    find_normal_stress(self, settled, axis, 1 + TRIAL_STRETCH, after);
    for (size_t k = 0; k < settled->count; k++)
      undrained[k] = fmax(undrained[k], (after[k] - before[k]) / TRIAL_STRETCH);
  }
  const double *saturation = anisph_field_values(self->saturation, 0);
  const double *cover = porous_values(self->cover, COVER_SHARE);
  double *swelling = anisph_field_values(self->response, RESPONSE_SWELLING);
  for (size_t i = settled->first, k = 0; k < settled->count; i++, k++) {
    const double trapped = porous_free_share(self, saturation[i], value_or(cover, i, 0));
    const double drained = undrained[k] - self->pressure_coefficient * trapped;
    swelling[i] =
        drained > 0 ? self->pressure_coefficient / fmax(drained, SOFTEST_SHARE * undrained[k]) : 0;
  }
}

typedef struct {
  const porous *self;
  double time;
} equilibrium;

static void find_range_response(void *context, anisph_range range) {
  const equilibrium *now = context;
  const porous *self = now->self;
  for (size_t i = range.begin; i < range.end; i++)
    anisph_field_values(self->response, RESPONSE_SATURATION)[i] =
        anisph_field_values(self->saturation, 0)[i];
  if (!self->solid || !self->solid->stress || self->pressure_coefficient == 0) return;
  for (size_t first = range.begin; first < range.end; first += ANISPH_BATCH) {
    anisph_deformation settled = {
        .first = first, .count = MIN(range.end - first, ANISPH_BATCH), .time = now->time};
    for (int c = 0; c < 9; c++)
      memcpy(settled.F[c / 3][c % 3], anisph_field_values(self->deformation, c) + first,
             settled.count * sizeof(double));
    find_batch_response(self, &settled);
  }
}

void pressure_find_response(porous *self, double time) {
  anisph_ranges_run(self->particles->owned, find_range_response, &(equilibrium){self, time});
}
