/* From displacements to forces, in batches of consecutive particles. */
#ifndef ANISPH_SOLID_FORCES_H
#define ANISPH_SOLID_FORCES_H

#include "law.h"
#include "rows.h"

#include <math.h>

/* The components of the field `stiffness`: a triangle of the tangent that the hourglass
 * control uses, its mean shear modulus, a bound on the whole tangent, the size of the stress, and
 * the bound when the time step was last measured. */
enum {
  TRIANGLE = 21,
  SHEAR_MODULUS = TRIANGLE,
  MODULUS_BOUND,
  STRESS_SIZE,
  PACED_BOUND,
  STIFFNESS_SIZE
};

/* A substep of dynamic motion. */
typedef struct {
  double elapsed; /* since the one before; 0 for the first */
  double lag;     /* of the viscous stress */
} substep;

/* A state at which to find stresses. The arrays have a fresh halo. */
typedef struct trial {
  const quad *displacement;
  const quad *velocity; /* may be NULL without viscosity and dashpots */
  double time;
  /* A stress to add, a batch row for each component, times a factor; or NULL. */
  double *const *offset;
  double offset_factor;
  /* For terms with a history: the time since their state was last accepted. */
  double step;
  /* NULL, or the state is one that dynamic motion passes through, and histories move on to it. */
  const substep *substep;
  bool without_viscosity; /* dashpots still act */
} trial;

/* Up to ANISPH_BATCH consecutive particles at a trial. Rows are filled to a multiple of four. */
typedef struct {
  anisph_deformation deformation;
  anisph_stress stress;
  double stiffness[SHEAR_MODULUS + 1][ANISPH_BATCH];
  bool moving, with_pressure;
  jet shape[ANISPH_BATCH], rate[ANISPH_BATCH], forces[ANISPH_BATCH];
} batch;

/* Four particles' values of a batch row. */
#define FOUR(row, i) (*(quad *)&(row)[i])

INLINE size_t padded(size_t count) { return (count + 3) & ~(size_t)3; }

INLINE double stress_size(const anisph_stress *stress, size_t i) {
  double sum = 0;
  for (int m = 0; m < 6; m++) sum += stress->S[m][i] * stress->S[m][i];
  return sqrt(sum);
}

/* The hourglass control resists a change of volume with at most this many shear moduli. That is all
 * of the bulk modulus up to a Poisson's ratio of 0.44, and too little to lock rubber or muscle. */
static const double BULK_IN_SHEARS = 8;
/* Keeps a ratio of stiffnesses finite where there is no stiffness. */
static const double TINY = 1e-150;

/* From about 0 for a Poisson's ratio up to 0.3, to 1 where that limit on the bulk modulus binds. */
INLINE double batch_incompressibility(const batch *work, size_t i) {
  double sum = 0;
  UNROLLED for (int m = 0; m < 3; m++) UNROLLED for (int n = 0; n < 3; n++) sum +=
      work->stiffness[triangle_index(m, n)][i];
  const double share = sum / (9 * BULK_IN_SHEARS * work->stiffness[SHEAR_MODULUS][i] + TINY);
  return share < 1 ? share * share * share : 1;
}

/* Works on a batch whose jets and deformation are filled, and raises `largest`. On any thread. */
typedef void (*batch_task)(const solid *self, const trial *state, batch *work, void *context,
                           double *largest);
/* Runs a task over the owned particles, and finds the largest of `width` values. Collective. */
void batches_run(const solid *self, const trial *state, batch_task task, void *context,
                 double *largest, size_t width);
void batch_gather(const solid *self, const trial *state, size_t first, size_t count, batch *work);
/* The deformation, from the jets. */
void batch_deform(const solid *self, batch *work);
/* The stress of all terms. */
void batch_stress(const solid *self, const trial *state, const anisph_deformation *deformation,
                  anisph_stress *stress);
/* gradient[a][b] is d(velocity a) / d(reference b), with what the held walls add. */
void batch_velocity_gradient(const solid *self, const batch *work,
                             double gradient[3][3][ANISPH_BATCH]);
/* Copies a field's components into batch rows. */
void batch_fetch(const anisph_field *field, size_t component, size_t rows,
                 const anisph_deformation *deformation, double (*result)[ANISPH_BATCH]);
/* The forces on the channels, from the stress and the stiffness. */
void batch_respond(const solid *self, batch *work);

typedef struct {
  double failed; /* 1 + the id of an inverted particle or one with no finite stress, or <= 0 */
  double stress_change; /* since `stiffness` was found, over the modulus */
  /* In a substep: the largest viscous stress, and its largest change were it to have no lag. */
  double viscous_size, viscous_change;
} force_report;

/* Spreads the forces at a trial, for solid_force to collect. Collective. */
force_report forces_spread(const solid *self, const trial *state);
/* Turns a failed report of dynamic motion into an error. Collective. */
bool forces_check(const solid *self, force_report report, double time, anisph_error **error);

#endif
