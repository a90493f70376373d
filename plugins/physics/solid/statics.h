/* What the files of static motion share. */
#ifndef ANISPH_SOLID_STATICS_H
#define ANISPH_SOLID_STATICS_H

#include "boundaries.h"
#include "solid.h"

/* The most directions of one linear solve. */
enum { DIRECTIONS_MAX = 16 };

/* What the factorised tangent was built from, beside the field `frozen`. A resumed run builds the
 * same one from them. */
typedef struct {
  double key; /* tells one from another; 0 before the first */
  load load;
  double rate;
  double remedy; /* how far it had to be changed to be positive definite */
  double waste;  /* the iterations that a fresh one would have saved since */
} tangent_origin;

/* The numbers that are carried from one equilibrium to the next. */
typedef struct {
  double started, time;
  double rate; /* one over the last step, or 0 */
  double factorisations, iterations, load_steps;
  tangent_origin tangent;
} history;

typedef struct statics statics;
struct statics {
  solid *body;
  double tolerance;
  history *history;
  anisph_field *settled_stress, *frozen;

  /* The equilibrium that is being sought. */
  load load;
  double rate; /* turns a move since `start` into a velocity, with viscosity or dashpots; else 0 */
  double *offset[6];
  quad *start, *displacement, *force, *velocity;
  quad *accepted, *slope; /* the last load step's result, and its move for each share of the load */
  double failed;          /* as in force_report, of the last state that was no good */

  /* Room for Newton's method. */
  quad *step, *left, *tried, *tried_force, *directions, *images;

  /* A cache of the factorisation that `built` names. */
  double built;
  bool has_soft_mode;
  quad *soft_mode, *frozen_displacement;
  assembly system;
  anisph_instance *solver;
  double *right, *solution;
};

typedef enum {
  CONVERGED,
  STUCK,  /* a shorter load step may help */
  BROKEN, /* with an error */
} outcome;

statics *statics_create(solid *body, double tolerance, anisph_error **error);
bool statics_settle(statics *state, double time, bool observed, anisph_error **error);
bool statics_solve_steady(statics *state, anisph_error **error);
double statics_step_limit(const statics *state);
void statics_observe(const statics *state);
void statics_destroy(statics *state);

/* newton.c. All are collective. */

/* Sets the loads of the equilibrium that is sought. */
void newton_load(solid *self, load at);
/* The trial of those loads at a displacement, whose halo it refreshes. */
trial newton_trial(const solid *self, quad *displacement);
/* Moves `displacement`, an equilibrium under the load `from`, along the tangent of the path. */
outcome newton_predict(solid *self, load from, anisph_error **error);
/* Moves `displacement` along `step` while that lowers the energy. */
void newton_extrapolate(solid *self);
/* Whether the body is, and under the present load would stay, within `strain` of its reference. */
bool newton_is_at_rest(solid *self, double strain, bool *resting, anisph_error **error);
/* Finds the stable equilibrium near `displacement`. Unless `bold`, it gives up on signs that it is
 * leaving the path. With `probing`, it makes sure of the stability. */
outcome newton_solve(solid *self, double tolerance, bool bold, bool probing, anisph_error **error);

/* tangent.c. All are collective. */

bool tangent_prepare(solid *self, anisph_error **error);
/* Factorises the tangent at `displacement`. */
bool tangent_update(solid *self, anisph_error **error);
/* result = K^-1 force, with the tangent of the last update. */
bool tangent_solve(solid *self, const quad *force, quad *result, anisph_error **error);
/* A shape of unit size made mostly of the tangent's softest modes; NULL with an error. */
const quad *tangent_soft_mode(solid *self, anisph_error **error);

#endif
