/* The table of Young's modulus and Poisson's ratio, and the elastic tangent that they give. */
#include "isotropic.h"

const anisph_parameter isotropic_parameters[] = {ISOTROPIC_CONSTANTS, {0}};

/* D_ijkl = lambda B_ij B_kl + mu (B_ik B_jl + B_il B_jk), with B = C^-1 */
void isotropic_elastic_tangent(const void *self, const anisph_deformation *d, anisph_tangent *sum) {
  static const int rows[6] = {0, 1, 2, 0, 1, 0}, columns[6] = {0, 1, 2, 1, 2, 2};
  bound_law room;
  const isotropic *law = constants_bind(self, d, &room);
  for (int a = 0; a < 6; a++)
    for (int b = 0; b < 6; b++) {
      const double *ik = d->C_inverse[anisph_tensor_index(rows[a], rows[b])];
      const double *jl = d->C_inverse[anisph_tensor_index(columns[a], columns[b])];
      const double *il = d->C_inverse[anisph_tensor_index(rows[a], columns[b])];
      const double *jk = d->C_inverse[anisph_tensor_index(columns[a], rows[b])];
      for (size_t i = 0; i < d->count; i++)
        sum->D[a][b][i] += lame_modulus(law, i) * d->C_inverse[a][i] * d->C_inverse[b][i] +
                           shear_modulus(law, i) * (ik[i] * jl[i] + il[i] * jk[i]);
    }
}
