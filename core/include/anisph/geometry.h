/* The cell of each particle: the piece of the body that it stands for. Its volume, moments, faces
 * and wall points are members of anisph_particles. All calls may run on any thread. */
#ifndef ANISPH_GEOMETRY_H
#define ANISPH_GEOMETRY_H

#include <anisph/particles.h>

ANISPH_BEGIN

static inline const anisph_moments *anisph_moments_of(const anisph_particles *particles,
                                                      size_t index) {
  return particles->moments + (particles->moment_row ? particles->moment_row[index] : 0);
}

/* Whether the particle sits at the centre of a whole lattice cell, and stands for nothing else. */
static inline bool anisph_moments_are_whole(const anisph_particles *particles, size_t index) {
  return !particles->moment_row || particles->moment_row[index] == 0;
}

/* The local spacing as a tensor, R diag(spacing^2) R^T. That is the lattice's for its particles,
 * cut cells included, and 12 times the second moment for any other. It is positive definite: an
 * axis that the body lacks has 1. */
ANISPH_API void anisph_particles_spacing2(const anisph_particles *particles, size_t index,
                                          double spacing2[6]);

enum { ANISPH_TILE_CORNERS = 8 };

/* A simple piece of a cell, with its corners in VTK's order. By their count, it is a line (2) in
 * 1D, a triangle (3) or quadrilateral (4) in 2D, and a tetrahedron (4), pyramid (5), wedge (6) or
 * hexahedron (8) in 3D. Tiles that share a corner give it alike, bit for bit, except in lattice
 * cells that a sharp edge cuts and among a shape's own points. */
typedef struct {
  int count;
  double corner[ANISPH_TILE_CORNERS][3];
} anisph_tile;

typedef void (*anisph_tile_visit)(void *context, const anisph_tile *tile);
/* Visits the tiles of an owned particle. Those of all particles fill the body out to its wall. */
ANISPH_API void anisph_particles_tiles(const anisph_particles *particles, size_t index,
                                       anisph_tile_visit visit, void *context);

ANISPH_END

#endif
