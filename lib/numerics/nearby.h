/* The particles around one, on any placement, and derivatives among those that have faces. */
#ifndef ANISPH_NUMERICS_NEARBY_H
#define ANISPH_NUMERICS_NEARBY_H

#include <anisph/derivatives.h>

static inline void particle_position(const anisph_particles *particles, size_t index,
                                     double position[3]) {
  for (int k = 0; k < 3; k++) position[k] = particles->position[k][index];
}

/* As anisph_neighbours_find, without those beyond a slit. */
static inline void neighbours_in_sight(const anisph_particles *particles, size_t index,
                                       const double metric[6], anisph_neighbours *found) {
  double position[3];
  particle_position(particles, index, position);
  anisph_neighbours_find(particles, index, metric, found);
  anisph_neighbours_keep_visible(particles, position, found);
}

/* Tells which particles a fit at `centre` may use. */
typedef struct {
  bool (*admits)(const void *context, size_t centre, size_t other);
  const void *context;
} neighbour_filter;

/* derivatives_cells.c: anisph_derivatives_find through the faces. `filter` may be NULL. False if
 * the neighbours are too few. */
bool derivatives_on_faces(const anisph_particles *particles, size_t index, anisph_degree degree,
                          const neighbour_filter *filter, anisph_derivatives *derivatives);

#endif
