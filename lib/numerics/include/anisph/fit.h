/* The weighted least-squares polynomial through scattered points, as weights on their values.
 *
 *   anisph_fit fit;
 *   anisph_fit_start(&fit, dimension, 0, 2);
 *   for (each point) anisph_fit_add(&fit, x, weight);
 *   anisph_fit_factor(&fit, NULL);
 *   double wanted[ANISPH_FIT_TERMS_MAX] = {1};    // the constant term: the value at x = 0
 *   anisph_fit_solve(&fit, wanted);
 *   for (each point) value += weight * anisph_fit_value(&fit, wanted, x) * u;
 *
 * Give x from the point of interest, and scaled to about 1. All calls may run on any thread. */
#ifndef ANISPH_FIT_H
#define ANISPH_FIT_H

#include <anisph/base.h>

ANISPH_BEGIN

enum { ANISPH_FIT_DEGREE_MAX = 4, ANISPH_FIT_TERMS_MAX = 35 };

typedef struct {
  int terms, degree;
  /* Of x, y and z in each monomial. The degree rises: 1, x, y, z, xx, xy, xz, yy, ... */
  uint8_t powers[ANISPH_FIT_TERMS_MAX][3];
  bool kept[ANISPH_FIT_TERMS_MAX]; /* set by anisph_fit_factor */
  /* The first terms * terms entries are sums over the points. Ranks that each add their own points
   * sum these before anisph_fit_factor. */
  double moments[ANISPH_FIT_TERMS_MAX * ANISPH_FIT_TERMS_MAX];
} anisph_fit;

/* For the monomials of degree `lowest` to `degree` in 1, 2 or 3 coordinates. With `lowest` 1 the
 * polynomial is 0 at the origin, which suits differences u[j] - u[i]. */
ANISPH_API void anisph_fit_start(anisph_fit *fit, int dimension, int lowest, int degree);
/* The place among the terms of x^power[0] y^power[1] z^power[2], or -1. */
ANISPH_API int anisph_fit_term(const anisph_fit *fit, const int power[3]);
/* Fills `terms` values. */
ANISPH_API void anisph_fit_monomials(const anisph_fit *fit, const double x[3], double *values);
ANISPH_API void anisph_fit_add(anisph_fit *fit, const double x[3], double weight);
/* Adds any other linear datum, such as a slope or a mean, by what it gives for each monomial. */
ANISPH_API void anisph_fit_add_row(anisph_fit *fit, const double *values, double weight);
/* Leaves out each monomial that those before it nearly span, as across a body of two layers, and
 * returns how many it kept. One of degree d stays if more than the share least[d] of its squared
 * norm is its own; NULL stands for 1e-8 up to degree 1, and 1e-5 above. */
ANISPH_API int anisph_fit_factor(anisph_fit *fit, const double *least);
/* `wanted` holds what a linear functional, such as a derivative, gives for each monomial. It
 * becomes the polynomial p for which the functional of the fit is the sum of weight p(x) u over the
 * points. Given the sums of weight monomial(x) u instead, it becomes the fitted polynomial itself.
 */
ANISPH_API void anisph_fit_solve(const anisph_fit *fit, double *wanted);
/* The polynomial with these coefficients at x. */
ANISPH_API double anisph_fit_value(const anisph_fit *fit, const double *coefficients,
                                   const double x[3]);

ANISPH_END

#endif
