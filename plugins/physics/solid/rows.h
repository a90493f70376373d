/* The weights that give each particle's derivatives, and that carry its stresses back as forces.
 *
 * A particle's row has a slot for itself and for each of its near neighbours. Its channels are
 * weighted sums over the slots: the derivatives of a fitted quadratic, along x, y and z, at the
 * centroid of its cell. */
#ifndef ANISPH_SOLID_ROWS_H
#define ANISPH_SOLID_ROWS_H

#include <anisph/geometry.h>
#include <anisph/instance.h>
#include <anisph/tensor.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 19")

#define NO_MEMORY "no memory for a solid of %zu particles; use a larger body.spacing"

/* Four numbers that are worked on at once: a vector and a zero, or one value of four particles. */
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

enum {
  GRADIENT = 0,
  HESSIAN = 3,
  INNER_CHANNELS = 9,
  /* Beside a wall with a condition, also what extrapolates to it: the particle's own value, and the
   * gradient as it was before rows_balance. */
  VALUE = 9,
  FITTED_GRADIENT = 10,
  CHANNELS = 13,
  SLOTS_MAX = 96,
  GROUP = 256,
};

/* The channels of a vector field at one particle, or the forces that work on them. */
typedef struct {
  quad of[CHANNELS];
} jet;

typedef struct {
  double *weights; /* slot after slot, one for each channel; alike rows share them */
  uint32_t group : 31, at_joint : 1;
  uint16_t first; /* of its slots, in the group */
  uint8_t slots;  /* 0 in the halo where no owned particle needs the row */
  uint8_t channels;
} fit_row;

/* Up to GROUP consecutive particles, all owned or all in the halo. Forces go back in two stages, so
 * that no two threads add into one place: a group adds up a partial sum for each particle that it
 * touches, and each particle then collects its partial sums. */
typedef struct {
  size_t begin, end, touched_count;
  uint32_t *touched;
  uint16_t *place; /* of each slot's particle in `touched` */
  double *weights;
  quad *sums; /* one for each of `touched` */
} row_group;

typedef struct {
  const anisph_particles *particles;
  bool plain; /* a lattice of whole cells */
  fit_row *rows;
  row_group *groups;
  size_t group_count;
  /* The weights inside a lattice: central differences. After the particle come its neighbours
   * below and above along each axis, then (-,-), (+,-), (-,+), (+,+) in the planes xy, yz and xz.
   */
  double central[19 * INNER_CHANNELS];
  quad *sums;               /* those of all groups */
  uint32_t *incoming_first; /* for each owned particle, */
  uint32_t *incoming;       /* its places in `sums` */
  quad *wall_area; /* of each wall point, along its normal, as rows_balance has mended it */
  /* NULL, or for each particle of a shell, the area on which it bears loads over that of its face.
   */
  double *load_share;
} fit_rows;

/* A particle has all CHANNELS if it has supports, which `support_first` counts. `modulus` is NULL,
 * or any stiffness of each particle, whose jumps are joints. Free with rows_free, also after a
 * failure. Collective. */
bool rows_build(fit_rows *self, anisph_instance *instance, const uint32_t *support_first,
                const double *modulus, anisph_error **error);
void rows_free(fit_rows *self);

/* What multiplies each inner channel of particle i in the value on a face or wall of its cell, at
 * an offset from the particle. */
void rows_face_monomials(const anisph_particles *particles, size_t i, const double offset[3],
                         const double normal[3], double monomials[INNER_CHANNELS]);
void rows_wall_monomials(const fit_rows *self, const anisph_wall_point *wall,
                         double monomials[INNER_CHANNELS]);
/* The shortest of particle i's local spacings. */
double rows_cell_width(const fit_rows *self, size_t i);

INLINE size_t rows_slots(const fit_rows *self, size_t i) { return self->rows[i].slots; }
INLINE int rows_channels(const fit_rows *self, size_t i) { return self->rows[i].channels; }

/* Slot 0 is the particle itself. A neighbour may recur. */
INLINE uint32_t rows_neighbour(const fit_rows *self, size_t i, size_t slot) {
  const row_group *group = &self->groups[self->rows[i].group];
  return group->touched[group->place[self->rows[i].first + slot]];
}

INLINE const double *rows_weights(const fit_rows *self, size_t i, size_t slot) {
  return self->rows[i].weights + slot * self->rows[i].channels;
}

void rows_clear_sums(const fit_rows *self);

/* Adds up what was spread to an owned particle. */
INLINE void rows_collect(const fit_rows *self, size_t i, quad *sum) {
  quad total = {0};
  for (size_t k = self->incoming_first[i]; k < self->incoming_first[i + 1]; k++)
    total += self->sums[self->incoming[k]];
  *sum = total;
}

/* The jets of `count` particles from `first` on. */
void rows_gather_run(const fit_rows *self, size_t first, size_t count, const quad *values,
                     jet *results);
/* Its transpose, added to the partial sums. A group's first particle empties those first. */
void rows_spread_run(const fit_rows *self, size_t first, size_t count, const jet *forces);

INLINE void rows_gather(const fit_rows *self, size_t i, const quad *values, jet *result) {
  rows_gather_run(self, i, 1, values, result);
}

#endif
