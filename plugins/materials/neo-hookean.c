/* The compressible neo-Hookean law, in the form of Bonet and Wood:
 *   S = mu (I - C^-1) + lambda ln(J) C^-1
 * Example: cases/solid/tube.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void law(const void *data, const anisph_deformation *restrict d,
                                  anisph_stress *restrict sum) {
  const isotropic self = *(const isotropic *)data;
  for (size_t i = 0; i < d->count; i++) {
    const double mu = shear_modulus(&self, i), lambda = lame_modulus(&self, i);
    add(sum, i, mu, identity);
    add(sum, i, lambda * log(d->J[i]) - mu, tensor_at(d->C_inverse, i));
  }
}

static void stress(const void *self, const anisph_deformation *d, anisph_stress *sum) {
  constants_add_stress(self, law, d, sum);
}

static const anisph_material methods = {.size = sizeof methods,
                                        .declare = constants_declare,
                                        .prepare = constants_prepare,
                                        .stress = stress,
                                        .feeds_back = constants_feed_back};
ANISPH_PLUGIN("material", "neo-hookean", "Rubber-like elasticity, for large strains", isotropic,
              isotropic_parameters, .methods = &methods);
