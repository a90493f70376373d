/* Von Mises plasticity with isotropic hardening at large strain, by the radial return of Simo and
 * Hughes, Computational Inelasticity, chapter 9, written in the reference frame. With G the inverse
 * of the plastic part of C, and DEV X = X - (X : C / 3) C^-1:
 *   S = mu J^(-2/3) DEV G + K ln(J) C^-1
 * The von Mises size of the Kirchhoff stress stays within yield_stress + hardening plastic_strain.
 * Example: cases/solid/hill-tube.yaml. */
#include "isotropic.h"

typedef struct {
  isotropic elastic;
  material_constant yield_stress, hardening;
  anisph_field *plastic_strain, *flow; /* the second is G - I */
  bool has_curve;                      /* yield_stress names plastic_strain */
} plastic;

/* Of the return to a hardening curve, relative to the stress. */
static const double CURVE_TOLERANCE = 1e-14;
enum { CURVE_ITERATIONS = 60 };

static const anisph_parameter parameters[] = {
    ISOTROPIC_CONSTANTS,
    MATERIAL_CONSTANT(plastic, yield_stress,
                      "In simple tension; for a hardening curve, a formula of plastic_strain",
                      .range = "(0, inf)", .unit = "Pa"),
    MATERIAL_CONSTANT(plastic, hardening,
                      "A further rise of the yield stress for each unit of plastic strain",
                      .fallback = "0", .range = "[0, inf)", .unit = "Pa"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  plastic *self = data;
  const char *name;
  for (size_t k = 0; (name = anisph_formula_input(self->yield_stress.formula, k)); k++)
    self->has_curve |= strcmp(name, "plastic_strain") == 0;
  ANISPH_TRY(self->plastic_strain = ANISPH_FIELD_ADD(instance, error, .name = "plastic_strain",
                                                     .flags = ANISPH_FIELD_UNWATCHED));
  self->flow = ANISPH_FIELD_ADD(instance, error, .name = "plastic_flow",
                                .components = ANISPH_TENSOR, .flags = ANISPH_FIELD_PRIVATE);
  return self->flow && constants_declare(data, instance, error);
}

/* The gain g of plastic strain at which stress - stiffness g meets the hardening curve, by the
 * Illinois form of regula falsi. The formula sees each trial in the field, which is put back. */
static double return_to_curve(const plastic *self, double time, size_t particle, double stress,
                              double excess, double stiffness) {
  double *strain = anisph_field_values(self->plastic_strain, 0) + particle;
  const double accepted = *strain;
  double other = 0, other_excess = excess, gain = stress / stiffness, last = 0, yield;
  for (int k = 0; k < CURVE_ITERATIONS; k++) {
    *strain = accepted + gain;
    anisph_formula_sample(self->yield_stress.formula, 0, time,
                          (anisph_range){particle, particle + 1}, &yield);
    const double left = stress - stiffness * gain - yield;
    if (!(fabs(left) > CURVE_TOLERANCE * stress)) break;
    if (left * excess < 0)
      other = last, other_excess = excess;
    else
      other_excess /= 2;
    last = gain, excess = left;
    gain -= left * (gain - other) / (left - other_excess);
  }
  *strain = accepted;
  return gain;
}

static void evolve(const void *data, const anisph_deformation *d, const anisph_increment *increment,
                   anisph_stress *sum) {
  bound_law room;
  const plastic *self = constants_bind(data, d, &room);
  const tensors flow = tensors_of(self->flow, 0, d);
  double *strain = anisph_field_values(self->plastic_strain, 0) + d->first;
  for (size_t i = 0; i < d->count; i++) {
    const tensor C = tensor_at(d->C, i), inverse = tensor_at(d->C_inverse, i);
    const tensor G = combine(1, identity, 1, stored(flow, i));
    const double volume = log(d->J[i]), mean = contract(G, C) / 3;
    const double mu = shear_modulus(&self->elastic, i) * exp(-2.0 / 3 * volume);
    const tensor deviator = combine(1, G, -mean, inverse);
    const double mises = mu * sqrt(fabs(1.5 * contract(sandwich(C, deviator), deviator)));
    const double stress = mises - self->hardening.at[i] * strain[i];
    const double excess = stress - self->yield_stress.at[i];
    double returned = 0; /* the share of the deviator that flows away */
    if (!(excess <= 0)) {
      const double stiffness = 3 * mu * mean + self->hardening.at[i];
      const double gain =
          self->has_curve && excess > CURVE_TOLERANCE * stress
              ? return_to_curve(data, d->time, d->first + i, stress, excess, stiffness)
              : excess / stiffness;
      returned = 3 * mu * mean * gain / mises;
      if (increment->accepted) {
        store(flow, i, combine(1, stored(flow, i), -returned, deviator));
        strain[i] += gain;
      }
    }
    add(sum, i, mu * (1 - returned), deviator);
    add(sum, i, bulk_modulus(&self->elastic, i) * volume, inverse);
  }
}

static const anisph_material methods = {.size = sizeof methods,
                                        .declare = declare,
                                        .prepare = constants_prepare,
                                        .tangent = isotropic_elastic_tangent,
                                        .evolve = evolve,
                                        .feeds_back = constants_feed_back};
ANISPH_PLUGIN("material", "plastic", "A metal that yields by von Mises, and hardens", plastic,
              parameters, .methods = &methods);
