/* Weighted least squares by the normal equations, factorised as L D L^T. Only the lower triangle of
 * the moments is used; the factor takes its place, with 1 / D on the diagonal. */
#include <anisph/fit.h>
#include <math.h>
#include <string.h>

/* A slope needs only a second point off the line, however little; a curvature that rests on so
 * little would amplify noise. */
static const double default_least[ANISPH_FIT_DEGREE_MAX + 1] = {1e-8, 1e-8, 1e-5, 1e-5, 1e-5};
/* A monomial this much smaller than the largest of its degree is round-off, as across a plane. */
static const double negligible_norm = 1e-20;

static int degree_of(const anisph_fit *fit, int term) {
  return fit->powers[term][0] + fit->powers[term][1] + fit->powers[term][2];
}

void anisph_fit_start(anisph_fit *fit, int dimension, int lowest, int degree) {
  fit->terms = 0;
  fit->degree = degree < ANISPH_FIT_DEGREE_MAX ? degree : ANISPH_FIT_DEGREE_MAX;
  for (int total = lowest; total <= fit->degree; total++)
    for (int x = total; x >= 0; x--)
      for (int y = total - x; y >= 0; y--) {
        const int z = total - x - y;
        if ((y > 0 && dimension < 2) || (z > 0 && dimension < 3)) continue;
        memcpy(fit->powers[fit->terms++], (uint8_t[]){x, y, z}, sizeof fit->powers[0]);
      }
  memset(fit->moments, 0, (size_t)fit->terms * fit->terms * sizeof(double));
}

int anisph_fit_term(const anisph_fit *fit, const int power[3]) {
  for (int t = 0; t < fit->terms; t++)
    if (fit->powers[t][0] == power[0] && fit->powers[t][1] == power[1] &&
        fit->powers[t][2] == power[2])
      return t;
  return -1;
}

void anisph_fit_monomials(const anisph_fit *fit, const double x[3], double *values) {
  double raised[3][ANISPH_FIT_DEGREE_MAX + 1] = {{1}, {1}, {1}};
  for (int k = 0; k < 3; k++)
    for (int n = 1; n <= fit->degree; n++) raised[k][n] = raised[k][n - 1] * x[k];
  for (int t = 0; t < fit->terms; t++) {
    const uint8_t *power = fit->powers[t];
    values[t] = raised[0][power[0]] * raised[1][power[1]] * raised[2][power[2]];
  }
}

void anisph_fit_add_row(anisph_fit *fit, const double *values, double weight) {
  for (int a = 0; a < fit->terms; a++) {
    double *row = &fit->moments[a * fit->terms];
    const double weighted = weight * values[a];
    for (int b = 0; b <= a; b++) row[b] += weighted * values[b];
  }
}

void anisph_fit_add(anisph_fit *fit, const double x[3], double weight) {
  double values[ANISPH_FIT_TERMS_MAX];
  anisph_fit_monomials(fit, x, values);
  anisph_fit_add_row(fit, values, weight);
}

int anisph_fit_factor(anisph_fit *fit, const double *least) {
  const int terms = fit->terms;
  double largest[ANISPH_FIT_DEGREE_MAX + 1] = {0};
  for (int a = 0; a < terms; a++)
    largest[degree_of(fit, a)] = fmax(largest[degree_of(fit, a)], fit->moments[a * terms + a]);
  int kept = 0;
  for (int a = 0; a < terms; a++) {
    double *row = &fit->moments[a * terms], pivot = row[a];
    for (int b = 0; b < a; b++)
      for (int c = 0; c < b; c++) row[b] -= row[c] * fit->moments[b * terms + c];
    for (int b = 0; b < a; b++) {
      const double multiplier = row[b] * fit->moments[b * terms + b];
      pivot -= multiplier * row[b];
      row[b] = multiplier;
    }
    const int degree = degree_of(fit, a);
    fit->kept[a] = pivot > (least ? least : default_least)[degree] * row[a] +
                               negligible_norm * largest[degree];
    row[a] = fit->kept[a] ? 1 / pivot : 0;
    kept += fit->kept[a];
  }
  return kept;
}

void anisph_fit_solve(const anisph_fit *fit, double *wanted) {
  const int terms = fit->terms;
  for (int a = 0; a < terms; a++)
    for (int b = 0; b < a; b++) wanted[a] -= fit->moments[a * terms + b] * wanted[b];
  for (int a = terms; a-- > 0;) {
    wanted[a] *= fit->moments[a * terms + a];
    for (int b = a + 1; b < terms; b++) wanted[a] -= fit->moments[b * terms + a] * wanted[b];
  }
}

double anisph_fit_value(const anisph_fit *fit, const double *coefficients, const double x[3]) {
  double values[ANISPH_FIT_TERMS_MAX], sum = 0;
  anisph_fit_monomials(fit, x, values);
  for (int t = 0; t < fit->terms; t++) sum += coefficients[t] * values[t];
  return sum;
}
