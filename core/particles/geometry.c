/* The size and the outline of a particle's cell. */
#include "particles/body.h"

#include <math.h>

void anisph_particles_spacing2(const anisph_particles *particles, size_t index,
                               double spacing2[6]) {
  const anisph_moments *cell =
      particles->face_first ? anisph_moments_of(particles, index) : particles->moments;
  for (int c = 0; c < 6; c++) spacing2[c] = 12 * cell->second[c];
  for (int a = particles->dimension; a < 3; a++) spacing2[a] = 1;
}

void anisph_particles_tiles(const anisph_particles *particles, size_t index,
                            anisph_tile_visit visit, void *context) {
  const body_placement *placement = &body_of(particles)->placement;
  if (placement->methods.tiles) {
    placement->methods.tiles(placement->self, particles, index, visit, context);
    return;
  }
  const anisph_moments *cell = anisph_moments_of(particles, index);
  anisph_tile box = {.count = 1 << particles->dimension};
  for (int k = 0; k < box.count; k++)
    for (int a = 0; a < particles->dimension; a++) {
      /* VTK goes round the square, so its x is a Gray code. */
      const int upper = (a == 0 ? k ^ k >> 1 : k >> a) & 1;
      box.corner[k][a] = particles->position[a][index] + cell->centroid[a] +
                         (upper - 0.5) * sqrt(12 * cell->second[a]);
    }
  visit(context, &box);
}
