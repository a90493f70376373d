/* What the steps of filling a shape that is no box share. */
#ifndef LATTICE_FILLER_H
#define LATTICE_FILLER_H

#include "cut.h"

/* The side of a brick, and how many cells away a cut cell looks for a particle. */
enum { SIDE = 8, REACH = 3 };
/* A particle is this many spacings inside the wall, at least. */
static const double margin = 0.05;

typedef enum { EMPTY, PARTICLE, CUT = 2, CENTRED = 4 /* jitter would cross the wall */ } cell_flag;

/* A part of a cut cell on its way to the particle of cell `owner`, about whose centre it counts. */
typedef struct {
  uint64_t owner, source;
  cut_part part;
  bool draws; /* the owner gets the tiles of the source */
} share;

/* A cut cell with material but no particle. */
typedef struct {
  uint64_t key;
  double centroid[3];
} bare_cell;

typedef struct {
  uint8_t *flags; /* of each cell, or NULL if all have `uniform` */
  uint8_t uniform;
  GArray *shares;
  GArray *bare;           /* of bare_cell */
  anisph_wall_point lost; /* wall that no particle took, with the place of some of it */
} brick;

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  bool *wanted[3], *near[3]; /* the window, and the cells that bear on it */
  int64_t bricks_along[3];
  brick *bricks;
  size_t brick_count;
} filler;

static inline brick *brick_of(const filler *self, const int64_t cell[3]) {
  const int64_t *along = self->bricks_along;
  return &self->bricks[cell[0] / SIDE + along[0] * (cell[1] / SIDE + along[1] * (cell[2] / SIDE))];
}

static inline int slot_of(const int64_t cell[3]) {
  return (int)(cell[0] % SIDE + SIDE * (cell[1] % SIDE + SIDE * (cell[2] % SIDE)));
}

static inline unsigned flags_of(const filler *self, const int64_t cell[3]) {
  const brick *home = brick_of(self, cell);
  return home->flags ? home->flags[slot_of(cell)] : home->uniform;
}

static inline void particle_position(const lattice *grid, const int64_t cell[3], unsigned flags,
                                     double position[3]) {
  cell_site(grid, cell, position);
  for (int a = 0; a < 3 && flags & CENTRED; a++) position[a] = cell_centre(grid, a, cell[a]);
}

/* shares.c. Finds the owners of a brick's shares. */
void shares_hand_over(const filler *self, brick *source);
/* The shares for the window, by owner. */
GPtrArray *shares_collect(const filler *self);
/* Adds them to the particles, which have the volumes of their cells if those are whole. */
void shares_receive(const filler *self, GPtrArray *shares, anisph_filling *result, GArray *drawn);

/* unseen.c: warns of necks and fins that hold no particle. */
void warn_of_unseen(const filler *self, const anisph_filling *result);

#endif
