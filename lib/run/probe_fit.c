/* The polynomials behind a probe. One quadratic through all points serves a smooth field. At a
 * joint of materials a field has a kink or a jump, which that would blur. So, as in essentially
 * non-oscillatory schemes (Harten and others, 1987), the points on one side of a plane are tried
 * too, and taken if a quadratic fits them far better. */
#include "run/probe.h"
#include <anisph/fit.h>
#include <anisph/tensor.h>

#include <math.h>

/* A field is smooth if the fit misses by less than this share of the spread of its values; one side
 * is far better if it misses by less than that share of what the fit through all does. */
static const double smooth_misfit = 0.02, far_better = 0.03;

/* Beyond the particles, a quadratic whose weights add up to more than this, regardless of sign,
 * makes much of noise. It is used only if it misses by less than that share of what a plane does.
 */
static const double steady_gain = 4, worth_curving = 0.2;

int probe_fit_weights(probe_point *points, size_t count, int dimension) {
  anisph_fit fit;
  anisph_fit_start(&fit, dimension, 0, 2);
  for (size_t k = 0; k < count; k++) anisph_fit_add(&fit, points[k].x, points[k].closeness);
  const int kept = anisph_fit_factor(&fit, NULL);
  double wanted[ANISPH_FIT_TERMS_MAX] = {1};
  anisph_fit_solve(&fit, wanted);
  for (size_t k = 0; k < count; k++)
    points[k].weight = points[k].closeness * anisph_fit_value(&fit, wanted, points[k].x);
  return fit.terms - kept;
}

/* The points with x . normal >= -behind. */
typedef struct {
  double normal[3], behind;
} half_space;

static bool holds(const half_space *side, const probe_point *point) {
  return anisph_vector_dot(point->x, side->normal) >= -side->behind;
}

/* The root mean square by which the plain least-squares polynomial misses, and its value at the
 * probe. It is infinite if there are too few points to tell. */
static double misfit(const probe_point *points, size_t count, int dimension, const double *values,
                     const half_space *side, double *value) {
  anisph_fit fit;
  anisph_fit_start(&fit, dimension, 0, 2);
  double sums[ANISPH_FIT_TERMS_MAX] = {0}, terms[ANISPH_FIT_TERMS_MAX], square = 0;
  int used = 0;
  for (size_t k = 0; k < count; k++) {
    if (!holds(side, &points[k])) continue;
    anisph_fit_monomials(&fit, points[k].x, terms);
    anisph_fit_add_row(&fit, terms, 1);
    for (int t = 0; t < fit.terms; t++) sums[t] += terms[t] * values[k];
    used++;
  }
  /* Three rows fit any quadratic across them, which would prove nothing: so it is linear across. */
  const int across = fabs(side->normal[0]) == 1   ? 0
                     : fabs(side->normal[1]) == 1 ? 1
                     : fabs(side->normal[2]) == 1 ? 2
                                                  : -1;
  if (across >= 0) {
    const int term =
        anisph_fit_term(&fit, (int[3]){2 * (across == 0), 2 * (across == 1), 2 * (across == 2)});
    for (int t = 0; t < fit.terms; t++)
      fit.moments[term * fit.terms + t] = fit.moments[t * fit.terms + term] = 0;
  }
  const int kept = anisph_fit_factor(&fit, NULL);
  if (used <= kept + dimension - 1 || kept <= dimension) return INFINITY;
  anisph_fit_solve(&fit, sums);
  for (size_t k = 0; k < count; k++)
    if (holds(side, &points[k]))
      square += pow(anisph_fit_value(&fit, sums, points[k].x) - values[k], 2);
  *value = sums[0];
  return sqrt(square / (used - kept));
}

/* The weighted fit of a degree: the sum of its squared misses for each spare point, and its value.
 */
static double weighted_misfit(const probe_point *points, size_t count, int dimension, int degree,
                              const double *values, double *value) {
  anisph_fit fit;
  anisph_fit_start(&fit, dimension, 0, degree);
  double sums[ANISPH_FIT_TERMS_MAX] = {0}, terms[ANISPH_FIT_TERMS_MAX], square = 0;
  for (size_t k = 0; k < count; k++) {
    anisph_fit_monomials(&fit, points[k].x, terms);
    anisph_fit_add_row(&fit, terms, points[k].closeness);
    for (int t = 0; t < fit.terms; t++) sums[t] += points[k].closeness * terms[t] * values[k];
  }
  const int kept = anisph_fit_factor(&fit, NULL);
  anisph_fit_solve(&fit, sums);
  for (size_t k = 0; k < count; k++)
    square += points[k].closeness * pow(anisph_fit_value(&fit, sums, points[k].x) - values[k], 2);
  *value = sums[0];
  return square / fmax((double)count - kept, 1);
}

double probe_fit_gain(const probe_point *points, size_t count) {
  double gain = 0;
  for (size_t k = 0; k < count; k++) gain += fabs(points[k].weight);
  return gain;
}

static double steadied(const probe_point *points, size_t count, int dimension, const double *values,
                       double fitted) {
  if (probe_fit_gain(points, count) < steady_gain) return fitted;
  double plane, curved;
  const double flat = weighted_misfit(points, count, dimension, 1, values, &plane);
  return weighted_misfit(points, count, dimension, 2, values, &curved) <=
                 worth_curving * worth_curving * flat
             ? fitted
             : plane;
}

double probe_fit_value(const probe_point *points, size_t count, int dimension, const double *values,
                       double fitted) {
  enum { PLANES = 3 };
  double least = 0, greatest = 0, value = 0;
  for (size_t k = 0; k < count; k++) {
    least = MIN(least, values[k]), greatest = MAX(greatest, values[k]);
    if (anisph_vector_dot(points[k].x, points[k].x) < 1e-6) return fitted;
  }
  if (!(greatest > least)) return fitted;
  const double whole = misfit(points, count, dimension, values, &(half_space){0}, &value);
  if (!(whole > smooth_misfit * (greatest - least)) || isinf(whole))
    return steadied(points, count, dimension, values, fitted);
  /* Between the two rows at a joint, both sides fit. The true value is the one on the probe's side
   * of where they meet, which is the one nearer to the blurred value. */
  double best = INFINITY;
  for (int k = 0; k < 2 * dimension * PLANES; k++) {
    half_space side = {.behind = k % PLANES};
    side.normal[k / PLANES / 2] = k / PLANES % 2 ? 1 : -1;
    if (misfit(points, count, dimension, values, &side, &value) < far_better * whole &&
        fabs(value - fitted) < fabs(best - fitted))
      best = value;
  }
  return isfinite(best) ? best : steadied(points, count, dimension, values, fitted);
}
