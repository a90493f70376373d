/* The particles of one rank, loops over them, and all communication between ranks. */
#ifndef ANISPH_PARTICLES_H
#define ANISPH_PARTICLES_H

#include <anisph/base.h>

ANISPH_BEGIN

/* A point of the true wall. */
typedef struct {
  double position[3];
  double normal[3]; /* unit, outward */
  double area;      /* of the piece that it stands for; a length in 2D */
  double distance;  /* from its particle to the tangent plane, positive inside */
  uint32_t particle;
  int32_t part; /* for anisph_wall_part_name, or -1 */
} anisph_wall_point;

/* Where the material of a particle's cell lies. A shell's cell counts as laid flat, in the plane
 * through its particle across the column. Entries for an axis that the body lacks are 0. */
typedef struct {
  double centroid[3]; /* from the particle */
  double second[6];   /* the mean of r r over the cell, with r from the centroid */
} anisph_moments;

#define ANISPH_NO_PARTICLE UINT32_MAX

/* A face between two cells. The neighbour has the same face, with the opposite normal. */
typedef struct {
  double position[3]; /* its middle */
  double normal[3];   /* unit, towards the neighbour */
  double area;        /* a length in 2D */
  uint32_t neighbour; /* ANISPH_NO_PARTICLE beyond the outermost particles of the halo */
} anisph_face;

/* Read only. Arrays hold `count` values: the owned particles, in the order of their ids, and then
 * the halo, which copies particles of other ranks. Reference positions never move. */
struct anisph_particles {
  int dimension;
  size_t owned, count;
  uint64_t total;     /* on all ranks */
  const uint64_t *id; /* 0 to total - 1, whatever the partition */
  const double *position[3];
  const double *volume;   /* cut by the wall */
  double spacing[3];      /* 1 along an axis that the body lacks */
  double low[3], high[3]; /* the bounds of the whole body */
  bool periodic[3];
  double smoothing; /* h over spacing */
  bool on_lattice;  /* every particle is at the centre of a lattice cell */
  /* Out to clearance[i] - 1 cells along every axis, particle i sees only whole, unshifted lattice
   * cells with no wall point, whose indices differ from i by the same amounts as for every other
   * such particle in a run of consecutive ones. So equal rows need to be computed only once. */
  const uint8_t *clearance;
  /* Pieces that tile the wall. Those of particle i are wall_first[i] to wall_first[i + 1] - 1. */
  const anisph_wall_point *walls;
  const uint32_t *wall_first;
  int rank, ranks;

  /* From ABI 1.1 on. See anisph/geometry.h. */
  const anisph_moments *moments; /* row 0 is the whole lattice cell */
  const uint32_t *moment_row;    /* of each particle; NULL if all have row 0 */
  /* NULL on a lattice and among a shape's own points, where `spacing` holds for all particles.
   * Else `spacing` is only a typical one, and the faces of particle i are face_first[i] to
   * face_first[i + 1] - 1. With its wall points they enclose its cell. */
  const anisph_face *faces;
  const uint32_t *face_first;
  /* 0, or the particles stand in straight columns of this many, across a wall from the inside out:
   * particle i is in column i / layers and layer i % layers, in the halo too. A face joins two
   * particles of either one column or one layer. */
  size_t layers;
  const double *column_normal; /* three for each column: the unit vector along it */
};

/* Runs on any thread, beside other ranges. */
typedef void (*anisph_range_task)(void *context, anisph_range range);
/* Covers 0 to count - 1 on all threads, with ranges that do not depend on the number of threads. */
ANISPH_API void anisph_ranges_run(size_t count, anisph_range_task task, void *context);

typedef enum {
  ANISPH_SUM,
  ANISPH_MIN,
  ANISPH_MAX,
  ANISPH_BITS, /* bitwise or: spreads values that are zero on all ranks but one */
} anisph_reduction;

/* Folds a range into `partial`, which starts as the reduction's neutral values. On any thread. */
typedef void (*anisph_reduce_task)(void *context, anisph_range range, double *partial);
/* Reduces `width` values over the owned particles of all ranks, in an order that does not depend on
 * the number of threads. Collective. */
ANISPH_API void anisph_particles_reduce(const anisph_particles *particles,
                                        anisph_reduction reduction, anisph_reduce_task task,
                                        void *context, double *results, size_t width);
/* Reduces, in place, values that each rank has worked out for itself. Collective. */
ANISPH_API void anisph_ranks_reduce(const anisph_particles *particles, anisph_reduction reduction,
                                    double *values, size_t count);
/* True if `ok` on all ranks; otherwise all get the error of the first that failed. Collective. */
ANISPH_API bool anisph_ranks_agree(const anisph_particles *particles, bool ok,
                                   anisph_error **error);

/* Refreshes the halo of an array that has `width` consecutive values a particle. Collective. */
ANISPH_API void anisph_halo_exchange(const anisph_particles *particles, double *values,
                                     size_t width);
/* The same in two halves, between which the owned values may be read. */
ANISPH_API void anisph_halo_begin(const anisph_particles *particles, double *values, size_t width);
ANISPH_API void anisph_halo_end(const anisph_particles *particles, double *values, size_t width);

/* Copies the values of the ids in `ids` from their owners to every rank's `slice`. Collective. */
ANISPH_API void anisph_particles_gather(const anisph_particles *particles, const double *values,
                                        anisph_range ids, double *slice);
/* Copies rank 0's `slice` to the owners of the ids in `ids`; overwrites the others'. Collective. */
ANISPH_API void anisph_particles_scatter(const anisph_particles *particles, double *slice,
                                         anisph_range ids, double *values);

enum { ANISPH_PLACE_TEXT_SIZE = 64 };
/* Writes a particle's position for a message, as "(0.5, 2)", and returns `text`. */
ANISPH_API const char *anisph_particles_place(const anisph_particles *particles, size_t index,
                                              char text[ANISPH_PLACE_TEXT_SIZE]);

ANISPH_END

#endif
