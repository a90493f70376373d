/* Neighbour search in any metric. Searches may run on any thread, each with a list of its own.
 *
 * Under MPI the host widens the halo until every search of the set-up fits into it. So search from
 * a halo particle only if a search from an owned one found it. */
#ifndef ANISPH_NEIGHBOURS_H
#define ANISPH_NEIGHBOURS_H

#include <anisph/particles.h>

ANISPH_BEGIN

typedef struct {
  /* From the centre, across periodic ends. Equal, bit for bit, all over a lattice. */
  double offset[3];
  double distance2; /* offset . metric offset */
  uint32_t index;   /* may recur, at other offsets, along a short periodic axis */
} anisph_neighbour;

/* Starts as {0}, and is reused from search to search. */
typedef struct {
  anisph_neighbour *items;
  size_t count, capacity;
} anisph_neighbours;

/* Finds the other particles with offset . metric offset < 1, in an order that does not depend on
 * the partition. `metric` is symmetric and positive definite; in 2D its z entries are ignored. */
ANISPH_API void anisph_neighbours_find(const anisph_particles *particles, size_t index,
                                       const double metric[6], anisph_neighbours *found);
/* The same around any point. */
ANISPH_API void anisph_neighbours_find_at(const anisph_particles *particles,
                                          const double position[3], const double metric[6],
                                          anisph_neighbours *found);
/* Drops from what was found around `position` the particles that anisph_wall_separates from it. It
 * costs next to nothing away from slits. */
ANISPH_API void anisph_neighbours_keep_visible(const anisph_particles *particles,
                                               const double position[3], anisph_neighbours *found);
ANISPH_API void anisph_neighbours_free(anisph_neighbours *found);

ANISPH_END

#endif
