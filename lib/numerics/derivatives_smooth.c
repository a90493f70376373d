/* Derivatives of a least-squares quadratic through a particle's own value. Beside a curved wall the
 * kernel's own second derivatives can magnify noise a hundredfold; these stay near ten. */
#include "numerics/nearby.h"
#include <anisph/fit.h>

#include <glib.h>
#include <math.h>

/* In spacings, and within the usual halo. */
static const double reach = 2.95;
/* By degree: a monomial that the others all but span would make much of noise. */
static const double least_share[] = {0, 1e-3, 1e-2};

/* Sets `x` to the neighbour's offset in spacings, and returns its weight in the fit. */
static double place(const anisph_particles *particles, const anisph_neighbour *other, double x[3]) {
  for (int a = 0; a < 3; a++)
    x[a] = a < particles->dimension ? other->offset[a] / particles->spacing[a] : 0;
  return (1 - other->distance2) * (1 - other->distance2);
}

/* Turns the coefficients of the monomials into derivatives. */
static anisph_weight weight_of(const anisph_fit *fit, const double spacing[3],
                               const double *coefficients) {
  anisph_weight weight = {0};
  for (int t = 0; t < fit->terms; t++) {
    const uint8_t *power = fit->powers[t];
    const int a = power[0] ? 0 : power[1] ? 1 : 2, b = power[2] ? 2 : power[1] ? 1 : 0;
    if (power[0] + power[1] + power[2] == 1)
      weight.gradient[a] = coefficients[t] / spacing[a];
    else
      weight.hessian[anisph_tensor_index(a, b)] =
          (a == b ? 2 : 1) * coefficients[t] / (spacing[a] * spacing[b]);
  }
  return weight;
}

void anisph_derivatives_find_smooth(const anisph_instance *instance, size_t index,
                                    anisph_derivatives *derivatives) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  anisph_neighbours *around = &derivatives->neighbours;
  if (particles->faces) {
    if (!anisph_derivatives_find(instance, index, NULL, ANISPH_QUADRATIC, derivatives, NULL) &&
        !anisph_derivatives_find(instance, index, NULL, ANISPH_LINEAR, derivatives, NULL))
      around->count = 0;
    return;
  }
  double metric[6] = {1, 1, 1}, x[3];
  for (int a = 0; a < MIN(particles->dimension, 3); a++)
    metric[a] = pow(reach * particles->spacing[a], -2);
  neighbours_in_sight(particles, index, metric, around);
  if (around->count > derivatives->capacity) {
    derivatives->capacity = 2 * around->count;
    derivatives->weights = g_renew(anisph_weight, derivatives->weights, derivatives->capacity);
  }
  anisph_fit fit;
  anisph_fit_start(&fit, particles->dimension, 1, 2);
  for (size_t n = 0; n < around->count; n++) {
    const double share = place(particles, &around->items[n], x);
    anisph_fit_add(&fit, x, share);
  }
  anisph_fit_factor(&fit, least_share);
  for (size_t n = 0; n < around->count; n++) {
    double coefficients[ANISPH_FIT_TERMS_MAX];
    const double share = place(particles, &around->items[n], x);
    anisph_fit_monomials(&fit, x, coefficients);
    for (int t = 0; t < fit.terms; t++) coefficients[t] *= share;
    anisph_fit_solve(&fit, coefficients);
    derivatives->weights[n] = weight_of(&fit, particles->spacing, coefficients);
  }
}
