/* The state of the cut of one cell. */
#ifndef LATTICE_CUTTER_H
#define LATTICE_CUTTER_H

#include "cut.h"

/* Eight planes make at most 93 pieces. */
enum { CUT_PLANES = 8, PIECES = 96, NO_PLANE = -1 };

/* An area, and its first moment. */
typedef struct {
  double size, moment[3];
} measure;

typedef struct {
  material held;
  measure face[CUT_PLANES];
  unsigned sides; /* bit k is set beyond plane k */
  bool inside;
} piece;

typedef struct {
  const body_shape *shape;
  const lattice *grid;
  const double *centre;
  anisph_wall_point plane[CUT_PLANES];
  int plane_count, split_count; /* found so far, and used in this attempt */
  bool is_curved, grazes;
  piece pieces[PIECES];
  int piece_count;
  /* The result. */
  double volume, depths[8];
  anisph_wall_point walls[CUT_PLANES];
  int wall_plane[CUT_PLANES], wall_count;
} cutter;

/* Begins with the planes of the wall points in `nearest`. */
void start_cut(cutter *self, const body_shape *shape, const lattice *grid, const double centre[3],
               const anisph_wall_point *nearest, int count);
/* False if the wall in the cell is not one smooth face. */
bool attempt_smooth_cut(cutter *self, const anisph_polytope *box, const anisph_wall_point *nearest);
/* Cuts by the planes. */
void finish_cut(cutter *self, const anisph_polytope *cell, bool centre_inside);
/* After attempt_smooth_cut. */
void give_smooth(const cutter *self, const cut_output *output);
/* After finish_cut. */
void give_pieces(cutter *self, const anisph_polytope *cell, const cut_output *output);

#endif
