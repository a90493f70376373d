/* The St Venant-Kirchhoff law, which gives way when squeezed to 58% of its length:
 *   S = 2 mu E + lambda tr(E) I
 * Example: cases/solid/cantilever.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void stress(const void *data, const anisph_deformation *restrict d,
                                     anisph_stress *restrict sum) {
  const isotropic *self = data;
  const double *mu = self->mu + d->first, *lambda = self->lambda + d->first;
  for (size_t i = 0; i < d->count; i++) {
    const tensor E = green_strain(d, i);
    add(sum, i, 2 * mu[i], E);
    add(sum, i, lambda[i] * trace(E), identity);
  }
}

static const anisph_material methods = {
    .size = sizeof methods, .prepare = isotropic_prepare, .stress = stress};
ANISPH_PLUGIN("material", "st-venant", "Linear elasticity with large rotations", isotropic,
              isotropic_parameters, .methods = &methods);
