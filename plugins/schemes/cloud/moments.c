/* The weights are prior max(0, p), with p a quadratic whose coefficients maximise the concave dual
 * target . coefficients - sum of prior max(0, p)^2 / 2. Newton's method finds them in a few steps;
 * the dual grows without bound when there are no such weights. */
#include "moments.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { NEWTON_STEPS = 40, SEARCH_STEPS = 30 };

void moments_at(const double eta[3], double moments[MOMENTS]) {
  const double x = eta[0], y = eta[1], z = eta[2];
  memcpy(moments, (double[]){x, x * x, y, y * y, x * y, z, z * z, y * z, x * z},
         MOMENTS * sizeof(double));
}

void moments_slope(const double eta[3], const double direction[3], double moments[MOMENTS]) {
  const double x = eta[0], y = eta[1], z = eta[2];
  const double u = direction[0], v = direction[1], w = direction[2];
  memcpy(moments,
         (double[]){u, 2 * x * u, v, 2 * y * v, x * v + y * u, w, 2 * z * w, y * w + z * v,
                    x * w + z * u},
         MOMENTS * sizeof(double));
}

void moments_of_operator(const anisph_support *support, const double tensor[6],
                         const double drift[3], double target[MOMENTS]) {
  double d[6], b[3];
  anisph_tensor_transform(support->map, tensor, d);
  anisph_tensor_apply(support->map, drift, b);
  memcpy(target,
         (double[]){b[0], 2 * d[ANISPH_XX], b[1], 2 * d[ANISPH_YY], 2 * d[ANISPH_XY], b[2],
                    2 * d[ANISPH_ZZ], 2 * d[ANISPH_YZ], 2 * d[ANISPH_XZ]},
         MOMENTS * sizeof(double));
}

double moments_weight(const moment_term *term, const double coefficients[MOMENTS]) {
  const double level = anisph_dense_dot(MOMENTS, term->moments, coefficients);
  return level > 0 ? term->prior * level : 0;
}

/* The terms as columns, padded with zeros to whole vectors. */
typedef struct {
  int size;
  size_t count;
  double *moments[MOMENTS], *prior;
  double *level, *rise; /* p at each term, and its change along the step */
  double *scratch;
} dual;

static inline double sum_products(size_t count, const double *a, const double *b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t j = 0; j < count; j++) sum += a[j] * b[j];
  return sum;
}

/* The dual's gradient and the lower half of its curvature; returns the norm of the weights. */
ANISPH_VECTORISED static double differentiate(const dual *self, const double *target,
                                              double *residual, double curvature[][MOMENTS]) {
  const size_t count = self->count;
  const double *level = self->level, *prior = self->prior;
  double *scratch = self->scratch;
  for (int a = 0; a < self->size; a++) {
    const double *moments = self->moments[a];
#pragma omp simd
    for (size_t j = 0; j < count; j++) scratch[j] = (level[j] >= 0) * prior[j] * moments[j];
    residual[a] = target[a] - sum_products(count, scratch, level);
    for (int b = 0; b <= a; b++) curvature[a][b] = sum_products(count, scratch, self->moments[b]);
  }
#pragma omp simd
  for (size_t j = 0; j < count; j++) scratch[j] = (level[j] >= 0) * prior[j] * level[j];
  return sum_products(count, scratch, level);
}

/* Solves in place by L D L^T. The ridge keeps the step finite where the active terms are too few.
 */
static void solve(int size, double matrix[][MOMENTS], const double *ridge, double *right) {
  double inverse[MOMENTS] = {0};
  for (int a = 0; a < size; a++) {
    for (int b = 0; b < a; b++) matrix[a][b] -= anisph_dense_dot(b, matrix[a], matrix[b]);
    double pivot = matrix[a][a];
    for (int b = 0; b < a; b++) {
      pivot -= matrix[a][b] * matrix[a][b] * inverse[b];
      matrix[a][b] *= inverse[b];
    }
    inverse[a] = 1 / MAX(pivot, ridge[a]);
    right[a] -= anisph_dense_dot(a, matrix[a], right);
  }
  for (int a = size; a-- > 0;) {
    right[a] *= inverse[a];
    for (int b = a + 1; b < size; b++) right[a] -= matrix[b][a] * right[b];
  }
}

/* Moves the levels along a step whose gain from the target is `gain`, to near the dual's maximum on
 * that line. Returns the share of the step that it took. */
ANISPH_VECTORISED static double take_step(const dual *self, const double *change, double gain,
                                          double first_slope) {
  const size_t count = self->count;
  double *level = self->level, *rise = self->rise, low = 0, high = 1, length = 1;
  memset(rise, 0, count * sizeof *rise);
  for (int a = 0; a < self->size; a++) {
#pragma omp simd
    for (size_t j = 0; j < count; j++) rise[j] += self->moments[a][j] * change[a];
  }
  for (int step = 0; step < SEARCH_STEPS; step++) {
    double fall = 0, curvature = 0;
#pragma omp simd reduction(+ : fall, curvature)
    for (size_t j = 0; j < count; j++) {
      const double reached = level[j] + length * rise[j];
      const double pull = (reached > 0) * self->prior[j] * rise[j];
      fall += pull * reached;
      curvature += pull * rise[j];
    }
    const double slope = gain - fall;
    if (fabs(slope) < 0.1 * first_slope || (step == 0 && slope > 0)) break;
    *(slope > 0 ? &low : &high) = length;
    length += slope / curvature;
    if (!(length > low && length < high)) length = (low + high) / 2;
  }
#pragma omp simd
  for (size_t j = 0; j < count; j++) level[j] += length * rise[j];
  return length;
}

static bool maximise(const dual *self, const double *target, double norm_limit,
                     double *coefficients) {
  const int size = self->size;
  const double tolerance = 1e-22 * anisph_dense_dot(size, target, target);
  double free_norm = 0, ridge[MOMENTS] = {0};
  for (int step = 0; step < NEWTON_STEPS; step++) {
    double curvature[MOMENTS][MOMENTS] = {{0}}, residual[MOMENTS] = {0}, change[MOMENTS];
    const double norm = differentiate(self, target, residual, curvature);
    if (anisph_dense_dot(size, residual, residual) < tolerance) return true;
    if (!(2 * anisph_dense_dot(size, target, coefficients) - norm <= norm_limit * free_norm))
      return false;
    for (int a = 0; a < size && step == 0; a++)
      ridge[a] = 1e-13 * (curvature[a][a] + curvature[MOMENT_XX][MOMENT_XX]);
    memcpy(change, residual, sizeof change);
    solve(size, curvature, ridge, change);
    const double gain = anisph_dense_dot(size, target, change);
    if (step == 0) free_norm = gain;
    const double length = take_step(self, change, gain, anisph_dense_dot(size, residual, change));
    for (int a = 0; a < size; a++) coefficients[a] += length * change[a];
  }
  return false;
}

bool moments_fit(int dimension, size_t count, const moment_term *terms,
                 const double target[MOMENTS], double norm_limit, double coefficients[MOMENTS]) {
  dual problem = {.size = dimension * (dimension + 3) / 2, .count = (count / 8 + 1) * 8};
  g_autofree double *columns = g_new0(double, (problem.size + 4) * problem.count);
  problem.prior = columns;
  problem.level = columns + problem.count;
  problem.rise = columns + 2 * problem.count;
  problem.scratch = columns + 3 * problem.count;
  for (int a = 0; a < problem.size; a++) problem.moments[a] = columns + (4 + a) * problem.count;
  for (size_t j = 0; j < count; j++) {
    problem.prior[j] = terms[j].prior;
    for (int a = 0; a < problem.size; a++) problem.moments[a][j] = terms[j].moments[a];
  }
  memset(coefficients, 0, MOMENTS * sizeof(double));
  return maximise(&problem, target, norm_limit, coefficients);
}

static bool same_bits(const void *a, const void *b, size_t size) { return !memcmp(a, b, size); }

bool moments_recall(moment_memory *memory, int dimension, size_t count, const moment_term *terms,
                    const double target[MOMENTS], double coefficients[MOMENTS]) {
  moment_fit *fit = memory->fits;
  while (fit < memory->fits + MOMENT_FITS && !(fit->terms && fit->count == count &&
                                               same_bits(fit->target, target, sizeof fit->target) &&
                                               same_bits(fit->terms, terms, count * sizeof *terms)))
    fit++;
  if (fit == memory->fits + MOMENT_FITS) {
    fit = &memory->fits[memory->made++ % MOMENT_FITS];
    g_free(fit->terms);
    *fit = (moment_fit){.count = count, .terms = g_memdup2(terms, count * sizeof *terms)};
    memcpy(fit->target, target, sizeof fit->target);
    fit->found = moments_fit(dimension, count, terms, target, MOMENT_NORM_LIMIT, fit->coefficients);
  }
  memcpy(coefficients, fit->coefficients, sizeof fit->coefficients);
  return fit->found;
}

void moments_forget(moment_memory *memory) {
  for (int k = 0; k < MOMENT_FITS; k++) g_free(memory->fits[k].terms);
}
