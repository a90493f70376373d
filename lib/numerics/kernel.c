/* The ellipsoids that kernels cover, and the values of the case's kernel within them. */
#include <anisph/geometry.h>
#include <anisph/kernel.h>
#include <math.h>

#include "plugin/world.h"

static const void *body_kernel(const anisph_instance *instance, anisph_kernel *methods) {
  anisph_instance_methods(instance->world->kernel, methods, sizeof *methods);
  return instance->world->kernel->data;
}

anisph_support anisph_support_make(int dimension, const double lengths2[6]) {
  anisph_support support = {.determinant = 1};
  double values[3], axes[3][3];
  anisph_tensor_eigen(dimension, lengths2, values, axes);
  for (int k = 0; k < dimension; k++) values[k] = 0.25 / values[k];
  anisph_tensor_compose(dimension, values, axes, support.metric);
  for (int k = 0; k < dimension; k++) {
    values[k] = 2 * sqrt(values[k]);
    support.determinant *= values[k];
  }
  anisph_tensor_compose(dimension, values, axes, support.map);
  for (int k = 0; k < dimension; k++) support.reach[k] = 2 * sqrt(lengths2[k]);
  return support;
}

static double length2_along(const anisph_particles *particles, int axis) {
  const double length = particles->smoothing * particles->spacing[axis];
  return length * length;
}

anisph_support anisph_support_of_body(const anisph_instance *instance) {
  const anisph_particles *particles = instance->world->particles;
  double axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, values[3], lengths2[6];
  anisph_kernel kernel;
  const void *self = body_kernel(instance, &kernel);
  if (kernel.turn) kernel.turn(self, particles->dimension, axes);
  for (int k = 0; k < 3; k++) values[k] = length2_along(particles, k);
  anisph_tensor_compose(particles->dimension, values, axes, lengths2);
  return anisph_support_make(particles->dimension, lengths2);
}

anisph_support anisph_support_of_particle(const anisph_instance *instance, size_t index) {
  const anisph_particles *particles = instance->world->particles;
  if (!particles->face_first) return anisph_support_of_body(instance);
  double lengths2[6];
  anisph_particles_spacing2(particles, index, lengths2);
  for (int c = 0; c < 6; c++) lengths2[c] *= particles->smoothing * particles->smoothing;
  return anisph_support_make(particles->dimension, lengths2);
}

anisph_support anisph_support_widen(const anisph_particles *particles,
                                    const anisph_support *support, int steps) {
  if (steps == 0) return *support;
  double lengths2[6];
  anisph_tensor_invert(particles->dimension, support->metric, lengths2);
  for (int c = 0; c < 6; c++) lengths2[c] /= 4;
  for (int k = 0; k < particles->dimension; k++)
    lengths2[k] += (pow(1.25, 2 * steps) - 1) * length2_along(particles, k);
  return anisph_support_make(particles->dimension, lengths2);
}

bool anisph_support_repeats(const anisph_particles *particles, const anisph_support *support,
                            size_t index) {
  if (index == 0) return false;
  const int clearance = MIN(particles->clearance[index - 1], particles->clearance[index]);
  for (int k = 0; k < particles->dimension; k++)
    if (support->reach[k] >= clearance * particles->spacing[k]) return false;
  return true;
}

void anisph_kernel_profile(const anisph_instance *instance, size_t count, const double *distance,
                           double *value, double *slope) {
  anisph_kernel kernel;
  const void *self = body_kernel(instance, &kernel);
  for (size_t first = 0; first < count; first += ANISPH_RANGE_MAX) {
    const size_t length = MIN(count - first, (size_t)ANISPH_RANGE_MAX);
    double inside[ANISPH_RANGE_MAX];
    for (size_t j = 0; j < length; j++) inside[j] = MIN(distance[first + j], 2);
    kernel.evaluate(self, instance->world->particles->dimension, length, inside, value + first,
                    slope + first);
    for (size_t j = 0; j < length; j++)
      if (inside[j] == 2) value[first + j] = slope[first + j] = 0;
  }
}

double anisph_kernel_value(const anisph_instance *instance, const anisph_support *support,
                           const double offset[3], double gradient[3]) {
  double eta[3], value, slope;
  anisph_tensor_apply(support->map, offset, eta);
  const double distance = sqrt(anisph_vector_dot(eta, eta));
  anisph_kernel_profile(instance, 1, &distance, &value, &slope);
  if (gradient) {
    const double scale = distance > 0 ? -support->determinant * slope / distance : 0;
    anisph_tensor_apply(support->map, eta, gradient);
    for (int k = 0; k < 3; k++) gradient[k] *= scale;
  }
  return support->determinant * value;
}
