/* Hessian weights of least kernel-weighted norm that are exact up to degree 4. */
#include <anisph/fit.h>
#include <math.h>

#include "hessian.h"

enum { DEGREE = 4 };
/* The share of each monomial's norm that must be its own for the points to carry a quartic. */
static const double independence[DEGREE + 1] = {0, 1e-7, 1e-7, 1e-7, 1e-7};
/* Within this |eta|^2 the weight levels off, so that no close neighbour takes a large one. */
static const double level_within = 0.5;

/* The Hessian in x of a monomial in eta, at the centre. */
static void hessian_of(const uint8_t power[3], const anisph_support *support, double hessian[6]) {
  double unit[6] = {0};
  for (int k = 0; k < 3 && power[0] + power[1] + power[2] == 2; k++) {
    if (power[k] == 2) unit[k] = 2;
    if (power[k] == 1 && power[(k + 1) % 3] == 1) unit[3 + k] = 1;
  }
  anisph_tensor_transform(support->map, unit, hessian);
}

bool quartic_fit(const cloud_body *body, const anisph_support *support, size_t count,
                 const anisph_neighbour *points, anisph_weight *weights) {
  anisph_fit fit;
  anisph_fit_start(&fit, body->dimension, 1, DEGREE);
  g_autofree double *priors = g_new(double, count + 1);
  double eta[3];
  for (size_t j = 0; j < count; j++) {
    /* Falling faster than the paper's weights keeps the lattice symbol negative in 3D. */
    const double eta2 = MAX(4 * points[j].distance2, level_within);
    priors[j] = cloud_prior(body, eta2, 1) / eta2;
    anisph_tensor_apply(support->map, points[j].offset, eta);
    anisph_fit_add(&fit, eta, priors[j]);
  }
  if (anisph_fit_factor(&fit, independence) < fit.terms) return false;

  double wanted[6][ANISPH_FIT_TERMS_MAX], values[ANISPH_FIT_TERMS_MAX];
  for (int t = 0; t < fit.terms; t++) {
    double hessian[6];
    hessian_of(fit.powers[t], support, hessian);
    for (int c = 0; c < 6; c++) wanted[c][t] = hessian[c];
  }
  for (int c = 0; c < 6; c++) anisph_fit_solve(&fit, wanted[c]);
  for (size_t j = 0; j < count; j++) {
    anisph_tensor_apply(support->map, points[j].offset, eta);
    anisph_fit_monomials(&fit, eta, values);
    weights[j] = (anisph_weight){0};
    for (int c = 0; c < 6; c++)
      weights[j].hessian[c] = priors[j] * anisph_dense_dot(fit.terms, values, wanted[c]);
  }
  return true;
}
