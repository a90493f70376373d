/* A material with a history: a spring beside a Maxwell arm, the standard linear solid.
 *   S = modulus E + q,   dq/dt = arm dE/dt - q / tau,   with the Green strain E
 * case.yaml shows it in use. The state lives in fields, so restart and MPI need no code here. */
#include <anisph/material.h>
#include <math.h>

typedef struct {
  double modulus, arm, tau;
  anisph_field *arm_stress, *strain; /* q and E, as they were last accepted */
} law;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(law, modulus, ANISPH_NUMBER, "Once relaxed", .unit = "Pa",
                     .range = "(0, inf)"),
    ANISPH_PARAMETER(law, arm, ANISPH_NUMBER, "What relaxes", .unit = "Pa", .range = "[0, inf)"),
    ANISPH_PARAMETER(law, tau, ANISPH_NUMBER, "Relaxation time", .unit = "s", .range = "(0, inf)"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  law *self = data;
  self->arm_stress = ANISPH_FIELD_ADD(instance, error, .name = "arm_stress", .components = 6);
  self->strain = ANISPH_FIELD_ADD(instance, error, .name = "strain", .components = 6,
                                  .flags = ANISPH_FIELD_PRIVATE);
  return self->arm_stress && self->strain;
}

/* Exact where the strain changes at a steady rate within the step. */
static void evolve(const void *data, const anisph_deformation *deformation,
                   const anisph_increment *increment, anisph_stress *sum) {
  const law *self = data;
  const double x = increment->step / self->tau, kept = exp(-x), mean = x > 0 ? -expm1(-x) / x : 1;
  for (int k = 0; k < 6; k++) {
    double *q = anisph_field_values(self->arm_stress, k) + deformation->first;
    double *before = anisph_field_values(self->strain, k) + deformation->first;
    for (size_t i = 0; i < deformation->count; i++) {
      const double strain = (deformation->C[k][i] - (k < 3)) / 2;
      const double arm_stress = kept * q[i] + self->arm * mean * (strain - before[i]);
      sum->S[k][i] += self->modulus * strain + arm_stress;
      if (increment->accepted) q[i] = arm_stress, before[i] = strain;
    }
  }
}

static const anisph_material methods = {
    .size = sizeof methods, .declare = declare, .evolve = evolve};

ANISPH_PLUGIN("material", "@NAME@", "A standard linear solid", law, parameters,
              .methods = &methods);
