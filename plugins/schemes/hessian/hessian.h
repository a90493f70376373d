/* The parts of the `hessian` scheme. */
#ifndef ANISPH_SCHEMES_HESSIAN_H
#define ANISPH_SCHEMES_HESSIAN_H

#include "cloud.h"
#include "moments.h"

/* How a row was made, from the most accurate to the least. */
typedef enum { ROW_QUARTIC, ROW_PAPER, ROW_REFITTED, ROW_PAIRWISE, ROW_KINDS } row_kind;

enum { QUARTIC_SUPPORTS = 3 };

/* Hessian weights amid the lattice, by the offset in cells. */
typedef struct {
  int reach[3];
  size_t count;           /* of the offsets that the support covers */
  anisph_weight *weights; /* x fastest; NULL if the support holds too few */
} lattice_weights;

typedef struct {
  cloud_body body;
  int order;
  bool steady;
  lattice_weights lattice[2];            /* for ROW_QUARTIC and ROW_PAPER */
  anisph_support wide[QUARTIC_SUPPORTS]; /* for quartics off the lattice */
  double counts[ROW_KINDS];
} assembly;

/* A point of the wall near a particle, at which the wall condition enters its row. */
typedef struct {
  anisph_wall_point point;
  const anisph_boundary *entry; /* NULL where the wall is closed */
  double offset[3];             /* from the centre */
  double reach[3];              /* from its own particle */
  double prior;
  double transfer; /* INFINITY at a value */
  double scale;    /* from its weight to that of its formula */
} wall_sample;

/* One thread's work on a row. */
typedef struct {
  const assembly *job;
  cloud cloud;
  GArray *samples;   /* of wall_sample */
  GArray *far_sides; /* the normals of the pieces of wall that the centre lies behind */
  GArray *terms;     /* of moment_term: the points, and then the samples */
  GArray *weights;   /* of anisph_weight */
  moment_memory memory;
  row_kind kind;
  double counts[ROW_KINDS];
} row_work;

/* samples.c: gathers the cloud with its images, or else with the wall points in sight. */
bool row_gather(row_work *row, size_t centre, const anisph_support *support, anisph_error **error);

/* paper.c */
lattice_weights lattice_weights_make(const cloud_body *body, row_kind kind);
/* Weighs the gathered cloud by D : Hessian. False if that cannot be done or might not be stable. */
bool row_weigh_by_hessian(row_work *row, row_kind kind);

/* trial.c */
bool trial_is_needed(const cloud_body *body);
/* Whether this scheme would miss what the walls' fluxes bring. It assembles an operator with
 * `instance`. Collective. */
bool trial_misses_inflow(anisph_instance *instance, const anisph_diffusion_problem *problem);

/* quartic.c: Hessian weights that are exact for polynomials of degree 4. */
bool quartic_fit(const cloud_body *body, const anisph_support *support, size_t count,
                 const anisph_neighbour *points, anisph_weight *weights);

/* refit.c: weighs the row, which is gathered in the body's support, with no negative weight. */
bool row_refit(row_work *row, anisph_error **error);

#endif
