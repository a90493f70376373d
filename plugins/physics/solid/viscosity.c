/* The viscous stress, viscosity dE/dt.
 *
 * Explicit steps would have to resolve its diffusion of momentum across a cell, which can be far
 * faster than sound. So in dynamic motion the stress follows that value with a short lag,
 *   lag dS/dt + S = viscosity dE/dt,
 * as in Maxwell's element with a stiff spring. The finest modes then feel a spring instead of a
 * dashpot. dynamic.c keeps the lag short against the motion itself. */
#include "viscosity.h"

#include "solid.h"

ANISPH_VECTORISED static void find_from_velocity(const solid *self, const batch *work,
                                                 double stress[6][ANISPH_BATCH]) {
  const anisph_deformation *d = &work->deformation;
  double rate[3][3][ANISPH_BATCH];
  batch_velocity_gradient(self, work, rate);
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < d->count; i += 4) {
      quad sum = {0};
      for (int a = 0; a < 3; a++)
        sum += FOUR(d->F[a][ROW[m]], i) * FOUR(rate[a][COLUMN[m]], i) +
               FOUR(d->F[a][COLUMN[m]], i) * FOUR(rate[a][ROW[m]], i);
      FOUR(stress[m], i) += self->viscosity / 2 * sum;
    }
}

void batch_add_viscosity(const solid *self, batch *work) {
  if (work->moving && self->viscosity > 0) find_from_velocity(self, work, work->stress.S);
}

/* The first substep has no earlier strain, and starts the history from the velocities. */
static void start_history(const solid *self, batch *work) {
  const anisph_deformation *d = &work->deformation;
  double stress[6][ANISPH_BATCH] = {{0}};
  find_from_velocity(self, work, stress);
  for (int m = 0; m < 6; m++)
    for (size_t i = 0; i < d->count; i++) {
      anisph_field_values(self->viscous_history, LAST_STRETCH + m)[d->first + i] = d->C[m][i];
      anisph_field_values(self->viscous_history, LAST_VISCOUS_STRESS + m)[d->first + i] =
          stress[m][i];
      work->stress.S[m][i] += stress[m][i];
    }
}

/* One step of backward Euler, in which a share of the way to the unlagged stress is gone. */
ANISPH_VECTORISED static void follow(const solid *self, const substep *step, batch *work,
                                     double *restrict size2, double *restrict change2) {
  const anisph_deformation *d = &work->deformation;
  const double share = step->elapsed / (step->elapsed + step->lag),
               factor = self->viscosity / (2 * step->elapsed);
  for (int m = 0; m < 6; m++) {
    double *restrict last_C = anisph_field_values(self->viscous_history, LAST_STRETCH + m),
                     *restrict stress =
                         anisph_field_values(self->viscous_history, LAST_VISCOUS_STRESS + m);
    last_C += d->first, stress += d->first;
    for (size_t i = 0, count = d->count; i < count; i++) {
      const double change = factor * (d->C[m][i] - last_C[i]) - stress[i];
      last_C[i] = d->C[m][i];
      stress[i] += share * change;
      work->stress.S[m][i] += stress[i];
      size2[i] += stress[i] * stress[i];
      change2[i] += change * change;
    }
  }
}

void batch_advance_viscosity(const solid *self, const trial *state, batch *work, double *size2,
                             double *change2) {
  if (state->substep->elapsed == 0) {
    start_history(self, work);
    return;
  }
  double sizes[ANISPH_BATCH] = {0}, changes[ANISPH_BATCH] = {0};
  follow(self, state->substep, work, sizes, changes);
  for (size_t i = 0; i < work->deformation.count; i++) {
    if (sizes[i] > *size2) *size2 = sizes[i];
    if (changes[i] > *change2) *change2 = changes[i];
  }
}
