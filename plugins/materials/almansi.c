/* The Cauchy stress is linear in the Almansi strain, as in Tang, Haidn and Hu:
 *   sigma = 2 mu e + lambda tr(e) I,   e = (I - (F F^T)^-1) / 2
 * Example: cases/membrane/membrane-2d.yaml. */
#include "isotropic.h"

ANISPH_VECTORISED static void law(const void *data, const anisph_deformation *restrict d,
                                  anisph_stress *restrict sum) {
  const isotropic self = *(const isotropic *)data;
  for (size_t i = 0; i < d->count; i++) {
    const double mu = shear_modulus(&self, i), lambda = lame_modulus(&self, i);
    const tensor inverse = tensor_at(d->C_inverse, i);
    add(sum, i, d->J[i] * (mu + lambda * (3 - trace(inverse)) / 2), inverse);
    add(sum, i, -d->J[i] * mu, square(inverse));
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
ANISPH_PLUGIN("material", "almansi", "Cauchy stress linear in the Almansi strain", isotropic,
              isotropic_parameters, .methods = &methods);
