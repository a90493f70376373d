/* What the laws of Young's modulus and Poisson's ratio share. */
#ifndef ANISPH_MATERIALS_ISOTROPIC_H
#define ANISPH_MATERIALS_ISOTROPIC_H

#include "constants.h"

typedef struct {
  law_header header;
  material_constant young, poisson;
} isotropic;

/* The rows of the two constants, for any struct that starts with an `isotropic`. */
#define ISOTROPIC_CONSTANTS                                                                        \
  MATERIAL_CONSTANT(isotropic, young, "Young's modulus", .range = "(0, inf)", .unit = "Pa"),       \
      MATERIAL_CONSTANT(isotropic, poisson, "Poisson's ratio", .range = "(-1, 0.5)")

extern const anisph_parameter isotropic_parameters[];

ALGEBRA double shear_modulus(const isotropic *law, size_t i) {
  return law->young.at[i] / (2 * (1 + law->poisson.at[i]));
}

ALGEBRA double bulk_modulus(const isotropic *law, size_t i) {
  return law->young.at[i] / (3 * (1 - 2 * law->poisson.at[i]));
}

/* Lame's lambda. */
ALGEBRA double lame_modulus(const isotropic *law, size_t i) {
  return 2 * shear_modulus(law, i) * law->poisson.at[i] / (1 - 2 * law->poisson.at[i]);
}

/* The tangent of the unstressed solid in its present shape: the stiffest that a law with a history
 * can be. `self` starts with an `isotropic`. */
void isotropic_elastic_tangent(const void *self, const anisph_deformation *d, anisph_tangent *sum);

#endif
