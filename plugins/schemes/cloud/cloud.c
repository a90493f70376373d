/* Gathers the points around a particle. */
#include "cloud.h"

#include <math.h>

void cloud_append(cloud *self, anisph_neighbour point, cloud_pair pair) {
  if (self->count == self->capacity) {
    self->capacity = 2 * self->capacity + 64;
    self->points = g_renew(anisph_neighbour, self->points, self->capacity);
    self->pairs = g_renew(cloud_pair, self->pairs, self->capacity);
    self->columns = g_renew(uint32_t, self->columns, self->capacity + 1);
    self->values = g_renew(double, self->values, self->capacity + 1);
  }
  self->points[self->count] = point;
  self->pairs[self->count++] = pair;
}

bool cloud_gather(cloud *self, size_t centre, const anisph_support *support, anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  self->centre = centre;
  self->support = *support;
  self->count = 0;
  self->loss = 0;
  cloud_body_tensor(self->body, centre, self->tensor);
  anisph_neighbours_find(particles, centre, support->metric, &self->found);
  const double *const *x = particles->position;
  anisph_neighbours_keep_visible(particles, (double[]){x[0][centre], x[1][centre], x[2][centre]},
                                 &self->found);
  ANISPH_TRY(anisph_derivatives_check(particles, centre, &self->found, error));
  for (size_t j = 0; j < self->found.count; j++)
    if (self->found.items[j].distance2 < 1 - 1e-9)
      cloud_append(self, self->found.items[j], (cloud_pair){.gain = 1});
  cloud_find_jumps(self);
  return true;
}

double cloud_prior(const cloud_body *body, double eta2, double volume) {
  const double distance = sqrt(MAX(eta2, 0.01));
  double value, slope;
  anisph_kernel_profile(body->instance, 1, &distance, &value, &slope);
  return -volume * slope / (distance * distance * distance);
}

void cloud_free(cloud *self) {
  anisph_neighbours_free(&self->found);
  g_free(self->points);
  g_free(self->pairs);
  g_free(self->columns);
  g_free(self->values);
}
