/* Hessian weights of least kernel-weighted norm that are exact up to degree 4. */
#include <math.h>
#include <string.h>

#include "hessian.h"

enum { DEGREE = 4, TERMS_MAX = 34 };

/* The powers of x, y and z in the monomials of degree 1 to 4.
 * Returns their number. */
static int list_powers(int dimension, int powers[TERMS_MAX][3]) {
  int count = 0;
  for (int z = 0; z <= (dimension == 3 ? DEGREE : 0); z++)
    for (int y = 0; y + z <= DEGREE; y++)
      for (int x = y + z == 0; x + y + z <= DEGREE; x++)
        memcpy(powers[count++], (int[]){x, y, z}, sizeof powers[0]);
  return count;
}

static void evaluate(int terms, int powers[TERMS_MAX][3], const anisph_support *support,
                     const double offset[3], double *values) {
  double eta[3], raised[3][DEGREE + 1] = {{1}, {1}, {1}};
  anisph_tensor_apply(support->map, offset, eta);
  for (int k = 0; k < 3; k++)
    for (int n = 1; n <= DEGREE; n++) raised[k][n] = raised[k][n - 1] * eta[k];
  for (int t = 0; t < terms; t++)
    values[t] = raised[0][powers[t][0]] * raised[1][powers[t][1]] * raised[2][powers[t][2]];
}

/* The Hessian in x of a monomial in eta, at the centre. */
static void hessian_of(const int power[3], const anisph_support *support, double hessian[6]) {
  double unit[6] = {0};
  for (int k = 0; k < 3 && power[0] + power[1] + power[2] == 2; k++) {
    if (power[k] == 2) unit[k] = 2;
    if (power[k] == 1 && power[(k + 1) % 3] == 1) unit[3 + k] = 1;
  }
  anisph_tensor_transform(support->map, unit, hessian);
}

bool quartic_fit(const cloud_body *body, const anisph_support *support, size_t count,
                 const anisph_neighbour *points, anisph_weight *weights) {
  int powers[TERMS_MAX][3];
  const int terms = list_powers(body->dimension, powers);
  double matrix[TERMS_MAX * TERMS_MAX] = {0}, coefficients[TERMS_MAX][6], values[TERMS_MAX];
  g_autofree double *priors = g_new(double, count + 1);
  for (size_t j = 0; j < count; j++) {
    /* Falling faster than the paper's weights keeps the lattice symbol negative in 3D; levelling
     * off keeps a close neighbour from taking a large weight of either sign. */
    const double eta2 = MAX(4 * points[j].distance2, 0.5);
    priors[j] = cloud_prior(body, eta2, 1) / eta2;
    evaluate(terms, powers, support, points[j].offset, values);
    for (int a = 0; a < terms; a++)
      for (int b = 0; b < terms; b++) matrix[a * terms + b] += priors[j] * values[a] * values[b];
  }
  for (int t = 0; t < terms; t++) hessian_of(powers[t], support, coefficients[t]);
  if (anisph_dense_solve(terms, matrix, 6, &coefficients[0][0]) < 1e-9) return false;
  for (size_t j = 0; j < count; j++) {
    evaluate(terms, powers, support, points[j].offset, values);
    weights[j] = (anisph_weight){0};
    for (int t = 0; t < terms; t++)
      for (int c = 0; c < 6; c++)
        weights[j].hessian[c] += priors[j] * values[t] * coefficients[t][c];
  }
  return true;
}
