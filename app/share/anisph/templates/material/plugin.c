/* A compressible neo-Hookean solid. case.yaml shows it in use.
 *   S = mu (I - C^-1) + lambda ln(J) C^-1
 * The solid derives the tangent and the stable step from the stress. */
#include <anisph/material.h>
#include <math.h>

typedef struct {
  double mu, lambda;
} law;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(law, mu, ANISPH_NUMBER, "Shear modulus", .unit = "Pa", .range = "(0, inf)"),
    ANISPH_PARAMETER(law, lambda, ANISPH_NUMBER, "Lame's first parameter", .unit = "Pa",
                     .range = "[0, inf)"),
    {0}};

static void stress(const void *data, const anisph_deformation *deformation, anisph_stress *sum) {
  const law *self = data;
  for (size_t i = 0; i < deformation->count; i++) {
    const double factor = self->lambda * log(deformation->J[i]) - self->mu;
    for (int k = 0; k < 6; k++) sum->S[k][i] += factor * deformation->C_inverse[k][i];
    for (int k = 0; k < 3; k++) sum->S[k][i] += self->mu;
  }
}

static const anisph_material methods = {.size = sizeof methods, .stress = stress};

ANISPH_PLUGIN("material", "@NAME@", "Neo-Hookean", law, parameters, .methods = &methods);
