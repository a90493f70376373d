/* The value of a particle's quadratic on a face or a wall of its cell, as a sum of its channels. */
#include "local_fit.h"

void rows_face_monomials(const anisph_particles *particles, size_t i, const double offset[3],
                         const double normal[3], double monomials[INNER_CHANNELS]) {
  /* The mean of two particles exceeds the value between them by h^2 u'' / 8. A face's value must do
   * the same, for the differences across the cells to add up to it. */
  double spacing2[6];
  anisph_particles_spacing2(particles, i, spacing2);
  const double *centroid = anisph_moments_of(particles, i)->centroid;
  const double width2 = anisph_tensor_form(spacing2, normal, normal);
  for (int a = 0; a < 3; a++) {
    const int b = (a + 1) % 3;
    monomials[GRADIENT + a] = offset[a];
    monomials[HESSIAN + a] = offset[a] * (offset[a] / 2 - centroid[a]) +
                             normal[a] * normal[a] * (particles->faces ? width2 : spacing2[a]) / 8;
    monomials[HESSIAN + ANISPH_XY + a] =
        offset[a] * (offset[b] - centroid[b]) - offset[b] * centroid[a] +
        (particles->faces ? normal[a] * normal[b] * width2 / 4 : 0);
  }
}

void wall_offset(const anisph_particles *particles, const anisph_wall_point *wall,
                 double offset[3]) {
  for (int a = 0; a < 3; a++) {
    offset[a] = wall->position[a] - particles->position[a][wall->particle];
    if (particles->periodic[a])
      offset[a] = remainder(offset[a], particles->high[a] - particles->low[a]);
  }
}

void rows_layer_jet(const fit_rows *self, size_t i, bool as_fitted,
                    double channels[INNER_CHANNELS]) {
  const size_t layers = self->particles->layers;
  const int gradient = as_fitted && rows_channels(self, i) == CHANNELS ? FITTED_GRADIENT : GRADIENT;
  for (int m = 0; m < INNER_CHANNELS; m++) {
    channels[m] = 0;
    for (size_t k = 1; k < rows_slots(self, i); k++)
      channels[m] += rows_weights(self, i, k)[m < HESSIAN ? gradient + m : m] *
                     ((double)(rows_neighbour(self, i, k) % layers) - (double)(i % layers));
  }
}

/* On a shell's edge the value comes from the particle's own layer alone, as that on the faces
 * between the columns does. Any part of the other layers would give the force along a curved wall a
 * lever, and a thin wall yields to the least one. */
static void find_edge_monomials(const fit_rows *self, const anisph_wall_point *wall,
                                double offset[3], double monomials[INNER_CHANNELS]) {
  double layer[INNER_CHANNELS], across[3], outward[3];
  rows_layer_jet(self, wall->particle, true, layer);
  for (int a = 0; a < 3; a++) across[a] = layer[GRADIENT + a];
  const double steepness = anisph_vector_normalise(across);
  const double height = anisph_vector_dot(offset, across),
               lean = anisph_vector_dot(wall->normal, across);
  for (int a = 0; a < 3; a++) {
    offset[a] -= height * across[a];
    outward[a] = wall->normal[a] - lean * across[a];
  }
  anisph_vector_normalise(outward);
  rows_face_monomials(self->particles, wall->particle, offset, outward, monomials);
  const double drift = anisph_dense_dot(INNER_CHANNELS, monomials, layer) / steepness;
  for (int a = 0; a < 3; a++) monomials[GRADIENT + a] -= drift * across[a];
}

void rows_wall_monomials(const fit_rows *self, const anisph_wall_point *wall,
                         double monomials[INNER_CHANNELS]) {
  double offset[3];
  wall_offset(self->particles, wall, offset);
  if (is_shell_edge(self->particles, wall) && rows_slots(self, wall->particle))
    find_edge_monomials(self, wall, offset, monomials);
  else
    rows_face_monomials(self->particles, wall->particle, offset, wall->normal, monomials);
}
