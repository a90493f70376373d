/* The coarse levels of multigrid, and their stiffness. */
#ifndef ANISPH_SOLID_LEVELS_H
#define ANISPH_SOLID_LEVELS_H

#include "frozen.h"
#include "grid.h"

/* A 3 by 3 matrix, row after row. */
typedef struct {
  quad row[3];
} block;

/* Integrals over the material in a cell of a grid. */
typedef struct {
  double volume, first[3],
      second[3]; /* of 1, and of each coordinate from the cell's middle and its square */
  double spring;
  block tangent[3][3]; /* [B][D].row[a][e] is dP_aB / dF_eD, without the excess bulk modulus */
  double bulk;         /* that excess, */
  quad swelling[3];    /* and it times the columns of F^-T */
} cell_integrals;

typedef struct {
  grid grid;
  grid_point *points; /* where the particles, or the nodes of the level before, lie in it */
  size_t point_count;
  cell_integrals *cells;
  block *matrix;
  block *inverses; /* of the diagonal */
  quad *force, *move, *left;
} level;

/* A box of material. */
typedef struct {
  double middle[3], width[3], volume;
} piece;

/* Cuts a particle's cell along the faces of a grid, into at most CORNERS_MAX pieces. The first is
 * the largest. Returns their count. */
int levels_cut(const anisph_particles *particles, size_t i, const grid *along, piece *pieces);
/* Fills the matrices of `count` levels, and the diagonal of the owned particles. Collective. */
void levels_assemble(level *levels, size_t count, const frozen_state *frozen, block *diagonal);

#endif
