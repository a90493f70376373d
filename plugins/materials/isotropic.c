#include "isotropic.h"

const anisph_parameter isotropic_parameters[] = {
    ANISPH_PARAMETER(isotropic, young, ANISPH_FORMULA, "Young's modulus; may vary in space",
                     .range = "(0, inf)", .unit = "Pa"),
    ANISPH_PARAMETER(isotropic, poisson, ANISPH_FORMULA, "Poisson's ratio; may vary in space",
                     .range = "(-1, 0.5)"),
    {0}};

static double *sample(anisph_instance *instance, const anisph_formula *formula,
                      anisph_error **error) {
  if (anisph_formula_uses_time(formula)) {
    anisph_formula_refuse(formula, error, "an elastic constant may use x, y and z, but not t");
    return NULL;
  }
  double *values = anisph_instance_allocate(instance, anisph_instance_particles(instance)->count,
                                            sizeof *values, error);
  return values && anisph_formula_fill(formula, 0, 0, values, error) ? values : NULL;
}

bool isotropic_prepare(void *data, anisph_instance *instance, anisph_error **error) {
  isotropic *self = data;
  self->mu = sample(instance, self->young, error);
  self->lambda = self->mu ? sample(instance, self->poisson, error) : NULL;
  ANISPH_TRY(self->lambda);
  for (size_t i = 0; i < anisph_instance_particles(instance)->count; i++) {
    const double young = self->mu[i], poisson = self->lambda[i];
    self->mu[i] = young / (2 * (1 + poisson));
    self->lambda[i] = 2 * self->mu[i] * poisson / (1 - 2 * poisson);
  }
  return true;
}
