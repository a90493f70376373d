/* The weights are prior max(0, p), with p a quadratic whose coefficients maximise the concave dual
 * target . coefficients - sum of prior max(0, p)^2 / 2. Newton's method finds them in a few steps;
 * the dual grows without bound when there are no such weights. */
#include "moments.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { NEWTON_STEPS = 40, SEARCH_STEPS = 30 };
/* Weights whose norm is this many times that of the free fit lean on the rim of the support. */
static const double norm_limit = 1e5;

void moments_at(const double eta[3], double moments[MOMENTS]) {
  const double x = eta[0], y = eta[1], z = eta[2];
  memcpy(moments, (double[]){x, y, x * x, y * y, x * y, z, z * z, y * z, x * z},
         MOMENTS * sizeof(double));
}

void moments_slope(const double eta[3], const double direction[3], double moments[MOMENTS]) {
  const double x = eta[0], y = eta[1], z = eta[2];
  const double u = direction[0], v = direction[1], w = direction[2];
  memcpy(moments,
         (double[]){u, v, 2 * x * u, 2 * y * v, x * v + y * u, w, 2 * z * w, y * w + z * v,
                    x * w + z * u},
         MOMENTS * sizeof(double));
}

void moments_of_operator(const anisph_support *support, const double tensor[6],
                         const double drift[3], double target[MOMENTS]) {
  double d[6], b[3];
  anisph_tensor_transform(support->map, tensor, d);
  anisph_tensor_apply(support->map, drift, b);
  memcpy(target,
         (double[]){b[0], b[1], 2 * d[ANISPH_XX], 2 * d[ANISPH_YY], 2 * d[ANISPH_XY], b[2],
                    2 * d[ANISPH_ZZ], 2 * d[ANISPH_YZ], 2 * d[ANISPH_XZ]},
         MOMENTS * sizeof(double));
}

static inline double dot(int size, const double *a, const double *b) {
  double sum = 0;
  for (int k = 0; k < size; k++) sum += a[k] * b[k];
  return sum;
}

double moments_weight(const moment_term *term, const double coefficients[MOMENTS]) {
  const double level = dot(MOMENTS, term->moments, coefficients);
  return level > 0 ? term->prior * level : 0;
}

typedef struct {
  size_t count;
  const moment_term *terms;
  double *level, *rise; /* p at each term, and its change along the step */
} dual;

/* How far to go along a step whose gain from the target is `gain`: near to the dual's maximum. */
static double search(const dual *problem, double gain, double first_slope) {
  double low = 0, high = 1, length = 1;
  for (int step = 0; step < SEARCH_STEPS; step++) {
    double slope = gain, curvature = 0;
    for (size_t j = 0; j < problem->count; j++) {
      const double level = problem->level[j] + length * problem->rise[j];
      const double pull = level > 0 ? problem->terms[j].prior * problem->rise[j] : 0;
      slope -= pull * level;
      curvature += pull * problem->rise[j];
    }
    if (fabs(slope) < 0.1 * first_slope || (step == 0 && slope > 0)) break;
    *(slope > 0 ? &low : &high) = length;
    length += slope / curvature;
    if (!(length > low && length < high)) length = (low + high) / 2;
  }
  return length;
}

/* Adds a term to the curvature, or with a negative prior takes it out. */
static inline void add_curvature(int size, const double *moments, double prior, double *matrix) {
  for (int a = 0; a < size; a++)
    for (int b = 0; b < size; b++) matrix[a * size + b] += prior * moments[a] * moments[b];
}

static inline bool maximise(int size, const dual *problem, const double *target,
                            double *coefficients) {
  const double scale = sqrt(dot(size, target, target));
  double free_norm = 0, ridge[MOMENTS] = {0};
  for (int step = 0; step < NEWTON_STEPS; step++) {
    double matrix[MOMENTS * MOMENTS] = {0}, residual[MOMENTS], change[MOMENTS], norm = 0;
    memcpy(residual, target, size * sizeof(double));
    for (size_t j = 0; j < problem->count; j++) {
      const moment_term *term = &problem->terms[j];
      if (problem->level[j] < 0) continue;
      const double weight = term->prior * problem->level[j];
      norm += weight * problem->level[j];
      for (int a = 0; a < size; a++) residual[a] -= weight * term->moments[a];
      add_curvature(size, term->moments, term->prior, matrix);
    }
    if (dot(size, residual, residual) < 1e-22 * scale * scale) return true;
    if (2 * dot(size, target, coefficients) - norm > norm_limit * free_norm) return false;

    for (int a = 0; a < size; a++) {
      if (step == 0) ridge[a] = 1e-14 * (matrix[a * size + a] + matrix[2 * size + 2]);
      matrix[a * size + a] += ridge[a];
    }
    memcpy(change, residual, size * sizeof(double));
    if (anisph_dense_solve(size, matrix, 1, change) == 0) return false;
    for (size_t j = 0; j < problem->count; j++)
      problem->rise[j] = dot(size, problem->terms[j].moments, change);
    const double gain = dot(size, target, change);
    if (step == 0) free_norm = gain;
    const double length = step == 0 ? 1 : search(problem, gain, dot(size, residual, change));
    for (int a = 0; a < size; a++) coefficients[a] += length * change[a];
    for (size_t j = 0; j < problem->count; j++) problem->level[j] += length * problem->rise[j];
  }
  return false;
}

ANISPH_VECTORISED __attribute__((flatten)) static bool
maximise_in(int dimension, const dual *problem, const double *target, double *coefficients) {
  return dimension == 2 ? maximise(5, problem, target, coefficients)
                        : maximise(MOMENTS, problem, target, coefficients);
}

bool moments_fit(int dimension, size_t count, const moment_term *terms,
                 const double target[MOMENTS], double coefficients[MOMENTS]) {
  g_autofree double *work = g_new0(double, 2 * count + 1);
  memset(coefficients, 0, MOMENTS * sizeof(double));
  return maximise_in(dimension, &(dual){count, terms, work, work + count}, target, coefficients);
}
