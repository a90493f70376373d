/* What the files of the solid share. */
#ifndef ANISPH_SOLID_H
#define ANISPH_SOLID_H

#include "cloud.h"

#include <anisph/material.h>
#include <anisph/wall.h>
#include <math.h>

/* An entry of `boundaries`. */
typedef struct {
  anisph_wall_choice *at;
  anisph_formula *displacement, *traction, *pressure;
  anisph_formula *spring, *dashpot, *normal_spring, *normal_dashpot;
  bool roller;
} boundary;

/* A wall point with a boundary, and the values there of its formulas. */
typedef struct {
  const anisph_wall_point *point;
  const boundary *entry;
  double monomials[INNER_CHANNELS];
  quad normal;  /* the true one, for what acts only along it */
  quad outward; /* the one that, with `area`, agrees with the gradient weights */
  quad displacement, velocity, traction;
  double area, pressure, spring, dashpot, normal_spring, normal_dashpot;
} support;

/* The loads a `share` of the way from one time to another. They start from nothing if `from` is
 * -INFINITY. */
typedef struct {
  double from, to, share;
} load;

/* The rigid motion that best matches the held walls at the start. */
typedef struct {
  double angle; /* 0 if there is none to speak of */
  double axis[3], from[3], to[3];
} wall_turn;

enum { STATIC, DYNAMIC };
enum { TERMS_MAX = 16 };

/* The components of the field `stiffness`: a triangle of the deviatoric tangent that the hourglass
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

typedef struct {
  anisph_formula *displacement, *velocity;
} initial_state;

typedef struct {
  anisph_instance *material;
  int motion;
  anisph_formula *density, *gravity;
  double viscosity, damping, hourglass, tolerance;
  anisph_list boundaries;
  initial_state initial;

  anisph_instance *instance;
  const anisph_particles *particles;
  cloud points;
  double shortest; /* of the spacings */
  anisph_stress_term terms[TERMS_MAX];
  size_t term_count;
  const anisph_pore_fluid *fluid;
  support *supports;
  wall_turn turn;
  uint32_t *support_first; /* of each particle */
  bool has_rates;          /* viscosity or a dashpot */
  bool is_watched;         /* another entry reads its fields */
  anisph_field *displacement, *velocity, *stress, *jacobian, *deformation_gradient, *stiffness;
  double *dry_mass, *mass; /* the second with the pore fluid */
  quad *weight;            /* NULL without gravity */
  quad *fluid_flux;        /* NULL unless it carries momentum */
  jet *halo_forces;        /* NULL on one rank */
  struct statics *statics;
  struct dynamics *dynamics;
} solid;

/* A state at which to find stresses. The arrays have a fresh halo. */
typedef struct {
  const quad *displacement;
  const quad *velocity; /* may be NULL without viscosity and dashpots */
  double time;
  /* A stress to add, a batch row for each component, times a factor; or NULL. */
  double *const *offset;
  double offset_factor;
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

/* The place of an entry of a symmetric 3 by 3 tensor among its six, and the reverse. */
static const int PAIR[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
static const int ROW[6] = {0, 1, 2, 0, 1, 0}, COLUMN[6] = {0, 1, 2, 1, 2, 2};

INLINE int triangle_index(int a, int b) {
  return a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
}

INLINE double stress_size(const anisph_stress *stress, size_t i) {
  double sum = 0;
  for (int m = 0; m < 6; m++) sum += stress->S[m][i] * stress->S[m][i];
  return sqrt(sum);
}

/* walls.c: supports and loads */

extern const anisph_parameter boundary_parameters[];
/* Checks the entries, lists the supports, and builds the cloud with them. Collective. */
bool walls_prepare(solid *self, anisph_error **error);
/* Evaluates the supports' formulas and the weight. Held walls get the velocity `rate` times their
 * move since `earlier`. With `all` false, skips formulas that do not use t. */
void walls_load(solid *self, load now, load earlier, double rate, bool all);
/* The first switch of a formula after `time`. */
double walls_next_event(void *data, double time);
/* Adds to particle i's displacement gradient, columns[b] = du/dX_b, what its held walls lack. */
void walls_lift(const solid *self, size_t i, const jet *field, bool is_rate, quad columns[3]);
/* Adds the forces of the walls of a batch's particle, given those of its stress. */
void walls_respond(const solid *self, batch *work, size_t index);

/* rigid.c. Refuses a body that can move without strain. Collective. */
bool rigid_motion_refuse(const solid *self, anisph_error **error);

/* turn.c */

/* From the supports under the whole first load. Collective. */
void turn_find(solid *self);
/* Moves a support from a `share` of its straight way to that share of the turn. */
void turn_support(const solid *self, double share, support *place);

/* forces.c: from displacements to forces */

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
void batch_add_viscosity(const solid *self, batch *work);
/* Copies a field's components into batch rows. */
void batch_fetch(const anisph_field *field, size_t component, size_t rows,
                 const anisph_deformation *deformation, double (*result)[ANISPH_BATCH]);
/* The forces on the channels, from the stress and the stiffness. */
void batch_respond(const solid *self, batch *work);

typedef struct {
  double failed; /* 1 + the id of an inverted particle or one with no finite stress, or <= 0 */
  double stress_change; /* since `stiffness` was found, over the modulus */
} force_report;

/* Spreads the forces at a trial, for solid_force to collect. Collective. */
force_report forces_spread(const solid *self, const trial *state);

/* The force on an owned particle. */
INLINE void solid_force(const solid *self, size_t i, quad *force) {
  cloud_collect(&self->points, i, force);
  *force = -*force;
  if (self->weight) *force += self->weight[i];
}

/* stiffness.c */

/* The tangent of all terms, made symmetric, as a triangle. */
void batch_tangent(const solid *self, const anisph_deformation *deformation,
                   double (*tangent)[ANISPH_BATCH]);

typedef struct {
  double growth;      /* the largest ratio of a bound to its PACED_BOUND */
  double mean_change; /* of the shear modulus, relative */
} stiffness_report;

/* Updates the field `stiffness`. The hourglass control goes only a `share` of the way. Collective.
 */
stiffness_report stiffness_update(const solid *self, const trial *state, double share);

/* results.c: between fields and the arrays that are worked on */

/* An array of vectors with room for the halo, or NULL on all ranks. Collective. */
quad *vectors_allocate(const solid *self, size_t arrays, anisph_error **error);
/* From three components of a field on, with a fresh halo. Collective. */
void vectors_read(const solid *self, const anisph_field *field, size_t component, quad *vectors);
void vectors_write(const solid *self, const quad *vectors, const anisph_field *field,
                   size_t component);
void vectors_exchange(const solid *self, quad *vectors);
/* Collective. */
double vectors_dot(const solid *self, const quad *a, const quad *b);
double vectors_largest(const solid *self, const quad *vectors, double *id);
/* Numbers in [-1, 1] that depend on the particle's id alone. */
void vectors_scramble(const solid *self, quad *vectors);
/* Updates the masses and the fluid's flux from the pore fluid, if any. */
void fluid_sample(const solid *self);
/* Writes `jacobian` and `deformation_gradient`. Collective. */
void results_deformation(const solid *self, const trial *state);
/* Writes the second Piola-Kirchhoff stress, viscosity included. Collective. */
void results_stress(const solid *self, const trial *state, anisph_field *field);
/* Writes `stress` from that, and from the fields of results_deformation. */
void results_cauchy(const solid *self, const anisph_field *second_piola);
/* The position of the particle with an id. Collective. */
const char *results_place(const solid *self, double id, char text[ANISPH_PLACE_TEXT_SIZE]);

/* static.c and dynamic.c */

bool static_prepare(solid *self, anisph_error **error);
bool static_settle(void *data, double time, bool observed, anisph_error **error);
bool static_solve_steady(void *data, anisph_error **error);
double static_step_limit(void *data, double time);
bool static_observe(void *data, double time, anisph_error **error);
void static_destroy(solid *self);

bool dynamic_prepare(solid *self, anisph_error **error);
bool dynamic_advance(void *data, double time, double dt, anisph_error **error);
bool dynamic_settle(void *data, double time, bool observed, anisph_error **error);
double dynamic_step_limit(void *data, double time);
bool dynamic_observe(void *data, double time, anisph_error **error);

/* time_step.c. The largest rate, force over mass, at which a change of the displacement is
 * resisted, or of the velocity. `room` is four arrays of vectors. Collective. */
double fastest_mode(const solid *self, const trial *state, bool of_velocity, quad *room);

#endif
