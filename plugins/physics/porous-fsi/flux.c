/* The fields that show the water: its amount in each particle, and its flux. */
#include "porous.h"

#include <anisph/derivatives.h>
#include <anisph/tensor.h>
#include <math.h>

bool flux_prepare(porous *self, anisph_error **error) {
  for (int a = 0; a < self->particles->dimension; a++) {
    const double axis[3] = {a == 0, a == 1, a == 2};
    ANISPH_TRY(self->gradient[a] =
                   anisph_derivatives_stencil(self->instance, ANISPH_LINEAR, axis, NULL, error));
  }
  return true;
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
    const double J = jacobian ? coupling_cofactors(self, i, cofactor) : 1;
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

void flux_publish(porous *self) {
  anisph_field_exchange(self->saturation);
  anisph_ranges_run(self->particles->owned, publish_range, self);
}
