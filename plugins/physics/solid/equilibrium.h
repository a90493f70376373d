/* What the files of static motion share. From the top down: static.c decides when an equilibrium is
 * due, path.c leads to it in load steps, newton.c solves one step, and conjugate.c one linear
 * problem, with the help of preconditioner.h. All calls are collective. */
#ifndef ANISPH_SOLID_EQUILIBRIUM_H
#define ANISPH_SOLID_EQUILIBRIUM_H

#include "cavity.h"
#include "preconditioner.h"
#include "statics.h"

#include <string.h>

/* The most directions that a linear solve keeps. */
enum { DIRECTIONS_MAX = 16 };

/* The largest entry of a change of F that a load step aims at. Steps of twice that have been seen
 * to leave the path. */
static const double STRIDE = 0.3;

/* The numbers that are carried from one equilibrium to the next. */
typedef struct {
  double started, time;
  double rate; /* one over the last step, or 0 */
  double factorisations, iterations, load_steps;
  double residual;  /* the square of the forces that were left, where a repeat is likely */
  double unused[6]; /* keeps the size that checkpoints have */
} history;

/* A move of the particles, with the change of the cavities' pressures that goes with it. */
typedef struct {
  quad *move;
  double pressure[CAVITIES_MAX];
} correction;

struct statics {
  solid *body;
  double tolerance;
  history *past;
  anisph_field *settled_stress;
  preconditioner tangent;
  double *shown_stress; /* room to relax feedback through the field `stress`, once there is some */

  /* The path from the last equilibrium. What has changed since is cancelled at its start by a
   * stress and a force, which fade along it. */
  load load;
  double duration; /* for histories: 0 at the start, INFINITY in a steady case */
  double rate; /* turns a move since `start` into a velocity, with viscosity or dashpots; else 0 */
  double *cancelling_stress[6];
  quad *start, *cancelling_force;
  bool cancels_force;
  /* The end of the last load step. */
  quad *accepted;
  double accepted_share, accepted_pressure[CAVITIES_MAX];

  /* The present iterate. */
  quad *displacement, *velocity, *force;
  double last_move, last_stride; /* the sizes of the move that led to it, and of its gradient */
  double failed;                 /* as in force_report, of the last state that was no good */
  double stress_change;          /* likewise, of the last forces */
  /* What turns its stress into the one that the last move predicted: see newton.c. */
  bool is_predicted;
  double *stress_shift[6], *tension_shift;
  double *volume_share; /* room for that of the law */

  /* Room for a linear solve. */
  quad *base_force, *left, *tried, *tried_force;
  quad *directions[DIRECTIONS_MAX], *images[DIRECTIONS_MAX];
  correction step;
  /* For each cavity: the preconditioned gradient, and the answer to a unit gain of volume. */
  quad *yielding[CAVITIES_MAX];
  correction responses[CAVITIES_MAX];
  bool has_responses;
};

typedef enum {
  CONVERGED,
  STUCK,  /* a shorter load step may help */
  BROKEN, /* with an error */
} outcome;

/* iterate.c: forces and sizes at the present iterate */

/* Sets the loads of the equilibrium that is sought. */
void iterate_load(statics *self, load at);
/* The trial of those loads at a displacement, whose halo it refreshes. Until the next call the law
 * gives the true stress, or if `predicted` that of the last prediction, where there is one. */
trial iterate_trial(const statics *self, quad *displacement, bool predicted);
/* False if a particle is inverted there, or its stress is not finite. */
bool iterate_force(statics *self, quad *displacement, bool predicted, quad *force);
/* result = origin + factor vector */
void iterate_combine(const statics *self, const quad *origin, double factor, const quad *vector,
                     quad *result);
/* The largest entry of the gradient of a move, whose halo it refreshes. */
double iterate_stride(const statics *self, quad *move);
/* A relative tolerance as a length. */
double iterate_length(const statics *self, double tolerance);
/* Whether the body is, and under the present load would stay, within `strain` of its reference. */
bool iterate_is_at_rest(statics *self, double strain, bool *resting, anisph_error **error);
/* Renews the preconditioner at the iterate, if that pays. */
outcome iterate_refresh(statics *self, anisph_error **error);
/* Tells the user how far the path has got; false if the run is to stop. */
bool iterate_report(const statics *self, anisph_error **error);

INLINE void iterate_copy(const statics *self, const quad *from, quad *to) {
  memcpy(to, from, self->body->particles->owned * sizeof *to);
}

/* conjugate.c: linear problems with the tangent at the iterate, whose forces are `base_force` */

typedef struct {
  double accuracy;  /* relative, in energy */
  double tolerance; /* a length below which the error does not matter */
  /* Results. */
  bool is_within_tolerance; /* and not just within the accuracy */
  quad *unstable;           /* a direction of negative stiffness, or NULL */
} linear_problem;

/* Finds `step` for the forces `left`, which it uses up. The cavities keep their volumes. */
outcome linear_solve(statics *self, linear_problem *problem, anisph_error **error);
/* Adds to `step` the change of the cavities' volumes that their laws ask for under the load `at`.
 * `gain` is the size of that move. Call it after linear_solve. */
outcome linear_fill_cavities(statics *self, load at, bool bold, double *gain, anisph_error **error);
/* A cavity's law under a load. */
cavity_law linear_cavity_law(const statics *self, const cavity *one, load at);

/* newton.c */

typedef struct {
  double tolerance; /* relative */
  double slack;     /* or a last move of this share of the whole step will do */
  bool bold;        /* it may leave the path, to snap or buckle */
  bool probing;     /* it makes sure of the stability, */
  bool is_short;    /* and after a short step may do so by a disturbance, which costs less */
} newton_goal;

/* Moves the iterate, an equilibrium under the present load, along the tangent of the path to the
 * share `*share`. Where that is too far it lowers the share, or if `only_the_move` shortens that.
 */
outcome newton_predict(statics *self, double *share, bool only_the_move, anisph_error **error);
/* Moves the iterate along `step` while that lowers the energy. */
void newton_extrapolate(statics *self);
/* Changes the law by calling `change`, and keeps the present stress as the predicted one. */
void newton_change_law(statics *self, void (*change)(statics *self));
/* Finds the stable equilibrium near the iterate. */
outcome newton_solve(statics *self, newton_goal goal, anisph_error **error);

/* path.c */

/* Takes `accepted` from the start of the path to its end. With `has_slope`, `step` is a guess. */
bool path_follow(statics *self, bool has_slope, bool observed, anisph_error **error);
/* Makes the iterate the end of a load step, and tells the histories. */
void path_accept(statics *self);
/* Fails, saying how far the path has got and what stopped it. */
bool path_give_up(const statics *self, anisph_error **error);

#endif
