/* The St Venant-Kirchhoff law, which gives way when squeezed to 58% of its length:
 *   S = 2 mu E + lambda tr(E) I
 * Example: cases/solid/cantilever.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void law(const void *data, const anisph_deformation *restrict d,
                                  anisph_stress *restrict sum) {
  const isotropic self = *(const isotropic *)data;
  for (size_t i = 0; i < d->count; i++) {
    const double mu = shear_modulus(&self, i), lambda = lame_modulus(&self, i);
    const tensor E = green_strain(d, i);
    add(sum, i, 2 * mu, E);
    add(sum, i, lambda * trace(E), identity);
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
ANISPH_PLUGIN("material", "st-venant", "Linear elasticity with large rotations", isotropic,
              isotropic_parameters, .methods = &methods);
