/* What the laws of Young's modulus and Poisson's ratio share. */
#ifndef ANISPH_MATERIALS_ISOTROPIC_H
#define ANISPH_MATERIALS_ISOTROPIC_H

#include "algebra.h"

typedef struct {
  anisph_formula *young, *poisson;
  double *mu, *lambda; /* Lame's constants, for each particle */
} isotropic;

extern const anisph_parameter isotropic_parameters[];
bool isotropic_prepare(void *data, anisph_instance *instance, anisph_error **error);

#endif
