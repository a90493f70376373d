/* A particle's Voronoi cell in the metric of its own D^-1, clipped by the wall.
 *
 * Lengths are in spacings along each axis, from the particle, so that round-off has one scale. */
#ifndef MONOTONE_CELL_H
#define MONOTONE_CELL_H

#include <anisph/polytope.h>

#include <anisph/diffusion.h>
#include <anisph/neighbours.h>
#include <glib.h>

/* A face's tag is one of these, or the place of its neighbour in `neighbours`. */
enum { FACE_WALL = -1, FACE_BLANK = -2 };

/* A tangent plane of the wall, and the point where it touches. */
typedef struct {
  anisph_plane tangent;
  double point[3];
  double distance2; /* of the point, in the metric */
} wall_piece;

/* One thread's workspace, which holds the last cell that it built. */
typedef struct {
  const anisph_particles *particles;
  bool in_box; /* the wall is the body's bounds and nothing else */
  size_t index;
  double spacing[3];     /* the lattice's, or the size of the particle's own cell in a mesh */
  double diffusivity[6]; /* in the case's units */
  double spread[6];      /* the same in spacings */
  double metric[6];      /* its inverse */
  anisph_neighbours neighbours, bystanders;
  GArray *pieces; /* of wall_piece: the nearest to the particle, and then by distance */
  anisph_polytope solid;
  double volume; /* in lattice cells */
} voronoi_cell;

voronoi_cell *cell_new(const anisph_particles *particles, bool in_box);
void cell_free(voronoi_cell *cell);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(voronoi_cell, cell_free)

bool cell_build(voronoi_cell *cell, size_t index, const double diffusivity[6],
                anisph_error **error);
/* D at a particle. A cell with a barrier counts as round, since its links see the barrier. */
void cell_take_tensor(const anisph_diffusion_problem *problem, int dimension, size_t index,
                      double tensor[6]);
/* From the particle to the neighbour at a place in `neighbours`. */
void cell_offset(const voronoi_cell *cell, int neighbour, double offset[3]);
/* Where D varies, the cells overlap and leave gaps. This is the bisector that both particles of a
 * pair agree on. */
anisph_plane cell_shared_bisector(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                                  int neighbour);
/* If the cell is that of an endless lattice, the clearance above which any particle with the same D
 * has the same cell; else a value above every clearance. */
int cell_lattice_reach(const voronoi_cell *cell);
/* The other particles with offset . metric offset < radius^2, for a metric in spacings. */
void cell_search(const voronoi_cell *cell, const double metric[6], double radius,
                 anisph_neighbours *found);

bool cell_face_is_wall(const voronoi_cell *cell, int face);
bool cell_touches_wall(const voronoi_cell *cell);

/* Collects the pieces of wall within `radius` in the metric, or a little more. */
void cell_find_walls(voronoi_cell *cell, double radius);
/* Whether the way to a neighbour leaves the body, as it does across a thin gap. */
bool cell_is_hidden(const voronoi_cell *cell, const double offset[3]);
void cell_clip_by_walls(voronoi_cell *cell);

#endif
