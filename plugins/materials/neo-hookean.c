/* The compressible neo-Hookean law, in the form of Bonet and Wood:
 *   S = mu (I - C^-1) + lambda ln(J) C^-1
 * Example: cases/solid/tube.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void stress(const void *data, const anisph_deformation *restrict d,
                                     anisph_stress *restrict sum) {
  const isotropic *self = data;
  const double *mu = self->mu + d->first, *lambda = self->lambda + d->first;
  for (size_t i = 0; i < d->count; i++) {
    add(sum, i, mu[i], identity);
    add(sum, i, lambda[i] * log(d->J[i]) - mu[i], tensor_at(d->C_inverse, i));
  }
}

static const anisph_material methods = {
    .size = sizeof methods, .prepare = isotropic_prepare, .stress = stress};
ANISPH_PLUGIN("material", "neo-hookean", "Rubber-like elasticity, for large strains", isotropic,
              isotropic_parameters, .methods = &methods);
