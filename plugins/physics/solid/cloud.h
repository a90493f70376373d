/* The weights that give each particle's derivatives, and that carry its stresses back as forces.
 *
 * A particle's slots are itself and its near neighbours. Its channels are weighted sums over its
 * slots: the derivatives of a quadratic, fitted with the kernel's weights. */
#ifndef ANISPH_SOLID_CLOUD_H
#define ANISPH_SOLID_CLOUD_H

#include <anisph/instance.h>
#include <anisph/solver.h>
#include <anisph/tensor.h>

#define INLINE static inline __attribute__((always_inline))

#define NO_MEMORY "no memory for a solid of %zu particles; use a larger body.spacing"

/* Four numbers that are worked on at once: a vector and a zero, or one value of four particles. */
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

enum {
  GRADIENT = 0,
  HESSIAN = 3,
  INNER_CHANNELS = 9,
  /* Beside a wall with a condition, also what extrapolates to it: the particle's own value, and the
   * gradient as it was fitted, before cloud_balance. */
  VALUE = 9,
  FITTED_GRADIENT = 10,
  CHANNELS = 13,
  SLOTS_MAX = 64,
  GROUP = 256,
};

/* The channels of a vector field at one particle, or the forces that work on them. */
typedef struct {
  quad of[CHANNELS];
} jet;

typedef struct {
  const anisph_particles *particles;
  bool plain;           /* a lattice of whole cells */
  size_t *first;        /* each particle's first slot; none for one that no owned particle needs */
  uint32_t *neighbour;  /* of each slot */
  uint8_t *channels;    /* of each particle */
  size_t *weight_first; /* of each particle */
  double *weights;      /* slot after slot, one for each channel */
  /* Forces go back in two stages, so that no two threads add into one place. A group of particles
   * adds up a parcel for each particle that it touches, and each particle then collects its
   * parcels. */
  uint32_t *parcel;       /* of each slot */
  size_t *parcel_first;   /* of each group; the halo is the last group */
  size_t *incoming_first; /* for each owned particle, */
  uint32_t *incoming;     /* its parcels */
  quad *parcels;
  quad *wall_area; /* of each wall point, along its normal, as cloud_balance has mended it */
} cloud;

/* What the fit knew of a slot, kept while the cloud is built. */
typedef struct {
  double offset[3], weight;
} slot_place;

/* `channels` is filled by the caller. Collective. */
bool cloud_build(cloud *self, anisph_instance *instance, anisph_error **error);
/* Corrects the gradient weights so that they integrate by parts. Collective. */
bool cloud_balance(cloud *self, anisph_instance *instance, const slot_place *places,
                   anisph_error **error);
/* Empties the parcels of the group that starts at a particle, if one does. */
void cloud_begin_group(const cloud *self, size_t i);
/* Lists, for each owned particle, the places in `names` that name it. `first` starts as zeros. */
void cloud_invert(size_t owned, size_t count, const uint32_t *names, size_t *first,
                  uint32_t *places);
/* What multiplies each inner channel in the quadratic's value at an offset. */
void cloud_monomials(const double offset[3], double monomials[INNER_CHANNELS]);
/* The same for the value at a wall point. */
void cloud_wall_monomials(const anisph_particles *particles, const anisph_wall_point *wall,
                          double monomials[INNER_CHANNELS]);
/* A length for each inner channel that makes it a pure number on the lattice. */
void cloud_channel_lengths(const anisph_particles *particles, double lengths[INNER_CHANNELS]);

INLINE size_t cloud_slots(const cloud *self, size_t i) {
  return self->first[i + 1] - self->first[i];
}

INLINE double *cloud_weights(const cloud *self, size_t i, size_t slot) {
  return self->weights + self->weight_first[i] + slot * self->channels[i];
}

INLINE void cloud_gather_channels(const cloud *self, size_t i, const quad *values, int channels,
                                  jet *result) {
  const double *weights = cloud_weights(self, i, 0);
  quad sums[CHANNELS];
#pragma GCC unroll 13
  for (int m = 0; m < channels; m++) sums[m] = (quad){0};
  for (size_t slot = self->first[i] + 1; slot < self->first[i + 1]; slot++) {
    const quad difference = values[self->neighbour[slot]] - values[i];
    weights += channels;
    /* The weights outgrow the caches, and the processor does not look ahead across pages. */
    __builtin_prefetch((const char *)weights + 4096, 0, 2);
    __builtin_prefetch((const char *)weights + 4096 + 36, 0, 2);
#pragma GCC unroll 13
    for (int m = 0; m < channels; m++) sums[m] += weights[m] * difference;
  }
#pragma GCC unroll 13
  for (int m = 0; m < channels; m++) result->of[m] = m == VALUE ? values[i] : sums[m];
}

INLINE void cloud_gather(const cloud *self, size_t i, const quad *values, jet *result) {
  if (self->channels[i] == CHANNELS)
    cloud_gather_channels(self, i, values, CHANNELS, result);
  else
    cloud_gather_channels(self, i, values, INNER_CHANNELS, result);
}

INLINE void cloud_spread_channels(const cloud *self, size_t i, const jet *forces, int channels) {
  const double *weights = cloud_weights(self, i, 0);
  const uint32_t *parcel = self->parcel + self->first[i], *end = parcel + cloud_slots(self, i);
  quad held[CHANNELS], *parcels = self->parcels;
#pragma GCC unroll 13
  for (int m = 0; m < channels; m++) held[m] = forces->of[m];
  for (; parcel < end; parcel++, weights += channels) {
    quad sum = weights[0] * held[0];
#pragma GCC unroll 13
    for (int m = 1; m < channels; m++) sum += weights[m] * held[m];
    parcels[*parcel] += sum;
  }
}

/* The transpose of cloud_gather, added to the parcels of the particle's group. */
INLINE void cloud_spread(const cloud *self, size_t i, const jet *forces) {
  if (self->channels[i] == CHANNELS)
    cloud_spread_channels(self, i, forces, CHANNELS);
  else
    cloud_spread_channels(self, i, forces, INNER_CHANNELS);
}

/* Adds up what was spread to an owned particle. */
INLINE void cloud_collect(const cloud *self, size_t i, quad *sum) {
  quad total = {0};
  for (size_t k = self->incoming_first[i]; k < self->incoming_first[i + 1]; k++)
    total += self->parcels[self->incoming[k]];
  *sum = total;
}

typedef cloud fit_rows;
#define rows_slots cloud_slots
#define rows_weights cloud_weights
#define rows_gather cloud_gather
INLINE uint32_t rows_neighbour(const fit_rows *self, size_t i, size_t slot) {
  return self->neighbour[self->first[i] + slot];
}
INLINE int rows_channels(const fit_rows *self, size_t i) { return self->channels[i]; }

/* A matrix over the owned particles that is the sum of a small one for each particle's slots. */
typedef struct {
  anisph_matrix matrix;
  size_t *row_first;
  uint32_t *columns, *place; /* `place` finds a column in the row at hand */
  double *values;
} assembly;

/* Lays out the pattern, with zeros. Free with assembly_free, also after a failure. */
bool assembly_create(assembly *self, const cloud *points, size_t block, anisph_error **error);
void assembly_free(assembly *self);
/* Adds a square of `block` rows and columns for each slot of particle i, stored row after row. */
void assembly_add(assembly *self, const cloud *points, size_t i, const double *local);
/* Adds to the diagonal of an owned particle. */
void assembly_shift(assembly *self, size_t i, double amount);
/* Solves from a zero guess. An iteration that does not converge is no error, but gives
 * ANISPH_FACTOR_INDEFINITE. Collective. */
anisph_factor_result assembly_solve(const assembly *self, const cloud *points,
                                    anisph_instance *solver, const double *right, double *solution,
                                    anisph_error **error);
/* The solver that suits it. Collective. */
anisph_instance *assembly_solver(const assembly *self, const cloud *points, anisph_instance *parent,
                                 anisph_error **error);

#endif
