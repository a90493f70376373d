/* The Cauchy stress is linear in the Almansi strain, as in Tang, Haidn and Hu:
 *   sigma = 2 mu e + lambda tr(e) I,   e = (I - (F F^T)^-1) / 2
 * Example: cases/membrane/membrane-2d.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void stress(const void *data, const anisph_deformation *restrict d,
                                     anisph_stress *restrict sum) {
  const isotropic *self = data;
  const double *mu = self->mu + d->first, *lambda = self->lambda + d->first;
  for (size_t i = 0; i < d->count; i++) {
    const tensor inverse = tensor_at(d->C_inverse, i);
    add(sum, i, d->J[i] * (mu[i] + lambda[i] * (3 - trace(inverse)) / 2), inverse);
    add(sum, i, -d->J[i] * mu[i], square(inverse));
  }
}

static const anisph_material methods = {
    .size = sizeof methods, .prepare = isotropic_prepare, .stress = stress};
ANISPH_PLUGIN("material", "almansi", "Cauchy stress linear in the Almansi strain", isotropic,
              isotropic_parameters, .methods = &methods);
