/* The weights of Tang, Haidn and Hu, worked out in eta = G r, where they are well conditioned at
 * any spacing ratio, and then mapped back. */
#include "numerics/nearby.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { WIDENINGS = 6 };
/* Noise above the first widens the support; above the second the weights are refused. */
static const double noise_wanted = 150, noise_limit = 1e4;
/* A determinant below this share of its trace's power means points on a line or in a plane. */
static const double least_determinant = 1e-6;
/* An inverse above this multiple of the matrix's size rests on round-off. */
static const double largest_inverse = 1e4;
/* In the support's metric: particles closer than its root coincide. */
static const double coincident2 = 1e-14;

typedef struct {
  double eta[3];
  double square[6]; /* eta eta, as a tensor */
  double pull;      /* -V w' / |eta|, and later the F of the paper */
} scaled_point;

static void scale_points(const anisph_instance *instance, const anisph_support *support,
                         size_t count, const anisph_neighbour *points, const double *volume,
                         scaled_point *scaled) {
  for (size_t first = 0; first < count; first += ANISPH_RANGE_MAX) {
    const size_t length = MIN(count - first, (size_t)ANISPH_RANGE_MAX);
    double distance[ANISPH_RANGE_MAX], value[ANISPH_RANGE_MAX], slope[ANISPH_RANGE_MAX];
    for (size_t j = 0; j < length; j++) {
      scaled_point *point = &scaled[first + j];
      const double *eta = point->eta;
      anisph_tensor_apply(support->map, points[first + j].offset, point->eta);
      for (int k = 0; k < 3; k++) {
        point->square[k] = eta[k] * eta[k];
        point->square[3 + k] = eta[k] * eta[(k + 1) % 3];
      }
      distance[j] = sqrt(anisph_vector_dot(eta, eta));
    }
    anisph_kernel_profile(instance, length, distance, value, slope);
    for (size_t j = 0; j < length; j++) {
      const double size = volume ? volume[points[first + j].index] * support->determinant : 1;
      scaled[first + j].pull = distance[j] > 0 ? -size * slope[j] / distance[j] : 0;
    }
  }
}

/* g = V B grad W, with the B that makes the sum of g eta the identity. */
static bool fit_gradient(int dimension, size_t count, const scaled_point *scaled,
                         anisph_weight *weights) {
  double moment[6] = {0}, correction[6];
  for (size_t j = 0; j < count; j++)
    for (int c = 0; c < 6; c++) moment[c] += scaled[j].pull * scaled[j].square[c];
  const double trace = moment[0] + moment[1] + moment[2];
  const double scale = pow(trace, dimension);
  if (!(anisph_tensor_invert(dimension, moment, correction) > least_determinant * scale))
    return false;
  for (size_t j = 0; j < count; j++) {
    weights[j] = (anisph_weight){0};
    anisph_tensor_apply(correction, scaled[j].eta, weights[j].gradient);
    for (int k = 0; k < 3; k++) weights[j].gradient[k] *= scaled[j].pull;
  }
  return true;
}

/* Solves M q = sum of F s (P d) for the coefficients q of the squares s, as weights on d. */
static bool fit_hessian(int dimension, size_t count, scaled_point *scaled, anisph_weight *weights) {
  double matrix[6][6] = {{0}}, inverse[6][6] = {{0}};
  double lean[6][3] = {{0}}, leak[6][3] = {{0}}; /* the sums of F s eta and of s g */
  for (size_t j = 0; j < count; j++) {
    scaled_point *point = &scaled[j];
    const double distance2 = point->square[0] + point->square[1] + point->square[2];
    if (distance2 == 0) continue;
    point->pull = anisph_vector_dot(point->eta, weights[j].gradient) / (distance2 * distance2);
    for (int a = 0; a < 6; a++) {
      const double test = point->pull * point->square[a];
      for (int b = 0; b < 6; b++) matrix[a][b] += test * point->square[b];
      for (int k = 0; k < 3; k++) {
        lean[a][k] += test * point->eta[k];
        leak[a][k] += point->square[a] * weights[j].gradient[k];
      }
    }
  }
  const double size = matrix[0][0] + matrix[1][1] + matrix[2][2];
  for (int a = 0; a < 6; a++) {
    for (int b = 0; b < 6; b++) matrix[a][b] -= anisph_vector_dot(lean[a], leak[b]);
    if (!anisph_tensor_has(dimension, a)) matrix[a][a] = size;
    inverse[a][a] = 1;
  }
  if (anisph_dense_solve(6, &matrix[0][0], 6, &inverse[0][0]) == 0) return false;
  /* Where a plane fits the points too well, M is what round-off leaves of a difference. */
  for (int k = 0; k < 36; k++)
    if (!(fabs(inverse[k / 6][k % 6]) * size < largest_inverse)) return false;

  for (size_t j = 0; j < count; j++) {
    double test[6], *gradient = weights[j].gradient;
    for (int a = 0; a < 6; a++)
      test[a] = scaled[j].pull * scaled[j].square[a] - anisph_vector_dot(lean[a], gradient);
    for (int a = 0; a < 6; a++) {
      double coefficient = 0;
      for (int b = 0; b < 6; b++) coefficient += inverse[a][b] * test[b];
      weights[j].hessian[a] = (a < 3 ? 2 : 1) * coefficient;
      for (int k = 0; k < 3; k++) gradient[k] -= leak[a][k] * coefficient;
    }
  }
  return true;
}

double anisph_derivatives_fit(const anisph_instance *instance, const anisph_support *support,
                              anisph_degree degree, size_t count, const anisph_neighbour *points,
                              const double *volume, anisph_weight *weights) {
  const int dimension = anisph_instance_particles(instance)->dimension;
  g_autofree scaled_point *scaled = g_new(scaled_point, count + 1);
  scale_points(instance, support, count, points, volume, scaled);
  if (!fit_gradient(dimension, count, scaled, weights)) return INFINITY;
  if (degree == ANISPH_QUADRATIC && !fit_hessian(dimension, count, scaled, weights))
    return INFINITY;

  double maps[6][6], noise = 0; /* G E G for each unit tensor E */
  for (int c = 0; c < 6 && degree == ANISPH_QUADRATIC; c++) {
    double unit[6] = {0};
    unit[c] = 1;
    anisph_tensor_transform(support->map, unit, maps[c]);
  }
  for (size_t j = 0; j < count; j++) {
    anisph_weight mapped = {0};
    for (int k = 0; k < 3; k++) noise += fabs(weights[j].gradient[k]);
    anisph_tensor_apply(support->map, weights[j].gradient, mapped.gradient);
    for (int c = 0; c < 6 && degree == ANISPH_QUADRATIC; c++) {
      noise += fabs(weights[j].hessian[c]);
      for (int k = 0; k < 6; k++) mapped.hessian[k] += weights[j].hessian[c] * maps[c][k];
    }
    weights[j] = mapped;
  }
  return noise / (degree == ANISPH_QUADRATIC ? 2 * dimension * dimension : dimension);
}

bool anisph_derivatives_check(const anisph_particles *particles, size_t index,
                              const anisph_neighbours *neighbours, anisph_error **error) {
  char place[ANISPH_PLACE_TEXT_SIZE];
  for (size_t j = 0; j < neighbours->count; j++)
    ANISPH_CHECK(neighbours->items[j].distance2 > coincident2, error, ANISPH_ERROR_INPUT,
                 "two particles coincide at %s: remove one of them",
                 anisph_particles_place(particles, index, place));
  return true;
}

static bool refuse_thin(const anisph_particles *particles, size_t index, anisph_degree degree,
                        anisph_error **error) {
  char place[ANISPH_PLACE_TEXT_SIZE];
  return anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "the particle at %s has too few neighbours for a %s: the body needs %d "
                          "particles across there, so make the spacing finer",
                          anisph_particles_place(particles, index, place),
                          degree == ANISPH_LINEAR ? "gradient" : "Hessian", (int)degree + 1);
}

bool anisph_derivatives_find(const anisph_instance *instance, size_t index,
                             const anisph_support *support, anisph_degree degree,
                             anisph_derivatives *derivatives, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  if (particles->faces) {
    derivatives->support = anisph_support_of_particle(instance, index);
    return derivatives_on_faces(particles, index, degree, NULL, derivatives) ||
           refuse_thin(particles, index, degree, error);
  }
  const anisph_support narrow = support ? *support : anisph_support_of_body(instance);
  anisph_neighbours *neighbours = &derivatives->neighbours;
  for (int steps = 0; steps <= WIDENINGS; steps++) {
    derivatives->support = anisph_support_widen(particles, &narrow, steps);
    neighbours_in_sight(particles, index, derivatives->support.metric, neighbours);
    ANISPH_TRY(anisph_derivatives_check(particles, index, neighbours, error));
    if (neighbours->count > derivatives->capacity) {
      derivatives->capacity = 2 * neighbours->count;
      derivatives->weights = g_renew(anisph_weight, derivatives->weights, derivatives->capacity);
    }
    const double noise =
        anisph_derivatives_fit(instance, &derivatives->support, degree, neighbours->count,
                               neighbours->items, particles->volume, derivatives->weights);
    if (noise < (steps < WIDENINGS ? noise_wanted : noise_limit)) return true;
  }
  return refuse_thin(particles, index, degree, error);
}

void anisph_derivatives_free(anisph_derivatives *derivatives) {
  anisph_neighbours_free(&derivatives->neighbours);
  g_free(derivatives->weights);
  *derivatives = (anisph_derivatives){0};
}
