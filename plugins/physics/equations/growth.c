/* By Gelfand's formula: the spectral radius is the limit of the n-th root of the size of the n-th
 * power. Squaring reaches a huge n in a few products. */
#include "growth.h"

#include <glib.h>
#include <math.h>

/* Terms of exp for a matrix of radius 1/2, to round-off. */
enum { SQUARINGS = 36, SERIES_TERMS = 16 };

/* a becomes factor a b. */
static void multiply(size_t order, double complex *a, const double complex *b, double factor) {
  double complex *product = g_newa(double complex, order *order);
  for (size_t r = 0; r < order; r++)
    for (size_t c = 0; c < order; c++) {
      double complex sum = 0;
      for (size_t k = 0; k < order; k++) sum += a[r * order + k] * b[k * order + c];
      product[r * order + c] = factor * sum;
    }
  memcpy(a, product, order * order * sizeof *a);
}

/* Overwrites `power`. */
static double log_radius(size_t order, double complex *power) {
  double sum = 0;
  for (int squarings = 0; squarings < SQUARINGS; squarings++) {
    double size = 0;
    for (size_t k = 0; k < order * order; k++)
      size += fabs(creal(power[k])) + fabs(cimag(power[k]));
    if (size == 0) return -INFINITY;
    sum += ldexp(log(size), -squarings);
    for (size_t k = 0; k < order * order; k++) power[k] /= size;
    multiply(order, power, power, 1);
  }
  return sum;
}

double spectral_radius(size_t order, const double complex *matrix) {
  if (order == 1) return cabs(*matrix);
  g_autofree double complex *power = g_memdup2(matrix, order * order * sizeof *matrix);
  return exp(log_radius(order, power));
}

/* The radius of exp(step matrix) is exp(step abscissa). */
double spectral_abscissa(size_t order, const double complex *matrix, double radius) {
  if (order == 1 || radius == 0) return order == 1 ? creal(*matrix) : 0;
  const double step = 0.5 / radius;
  g_autofree double complex *sum = g_new0(double complex, order *order);
  for (int term = SERIES_TERMS; term > 0; term--) {
    multiply(order, sum, matrix, step / term);
    for (size_t k = 0; k < order; k++) sum[k * order + k] += 1;
  }
  return log_radius(order, sum) / step;
}
