/* The "integrator" registry: advances du/dt = A u + s(t, u) under error control. All collective. */
#ifndef ANISPH_INTEGRATOR_H
#define ANISPH_INTEGRATOR_H

#include <anisph/field.h>
#include <anisph/instance.h>
#include <anisph/solver.h>
#include <anisph/stencil.h>

ANISPH_BEGIN

/* What is known of a stencil A. */
typedef enum {
  /* volume[i] A[i][j] = volume[j] A[j][i] among the rows that are not empty: real eigenvalues. */
  ANISPH_SYMMETRIC = 1,
  /* No negative weight off the diagonal: the bundled integrators keep the bounds. */
  ANISPH_MONOTONE = 2,
} anisph_stencil_trait;

/* The caller keeps this struct, and all that it points to, alive. */
typedef struct {
  size_t size;
  anisph_field *field; /* u, a scalar */
  const anisph_stencil *stencil;
  const double *volume;
  unsigned traits;
  int order; /* in space, which sets the default tolerance; 0 for 2 */
  /* Adds s to `rate`, for the owned particles; s at a particle depends on u there alone. On the
   * calling thread. NULL if there is none. */
  bool (*add_source)(void *context, double time, const double *u, double *rate,
                     anisph_error **error);
  void *context;
  bool source_uses_time, source_uses_field; /* s depends on t; on u */
  bool source_is_shared; /* s may change between two advances, as other plugins' fields do */
  /* Of the caller's advances, if it keeps them short enough for its accuracy; else 0. Each is then
   * one second-order step without error control, unless the case sets `time.tolerance`. */
  double typical_step;
  /* From ABI 1.1 on. A bound on the imaginary parts of A's eigenvalues that a flow causes, about
   * the sum of speed over spacing along the axes; else 0. */
  double sway;
} anisph_evolution;

typedef struct {
  size_t size;
  /* Once, before the first step. State goes into private fields and blocks of `instance`. */
  bool (*prepare)(void *self, anisph_instance *instance, const anisph_evolution *evolution,
                  anisph_error **error);
  /* The evolution's stencil has been replaced. */
  bool (*refresh)(void *self, anisph_error **error);
  /* The step that it would take next. */
  double (*step_limit)(void *self, double time);
  /* Advances by exactly dt, in as many steps as the tolerance needs. */
  bool (*advance)(void *self, double time, double dt, anisph_error **error);
} anisph_integrator;

/* A prepared instance of the case's `time.integrator`, or of the one that suits the evolution. */
ANISPH_API anisph_instance *anisph_integrator_create(anisph_instance *parent,
                                                     const anisph_evolution *evolution,
                                                     anisph_error **error);
ANISPH_API bool anisph_integrator_refresh(anisph_instance *integrator, anisph_error **error);
ANISPH_API double anisph_integrator_step_limit(anisph_instance *integrator, double time);
ANISPH_API bool anisph_integrator_advance(anisph_instance *integrator, double time, double dt,
                                          anisph_error **error);
/* Solves A u + s(time, u) = 0 through the solver registry. */
ANISPH_API bool anisph_evolution_solve_steady(anisph_instance *parent,
                                              const anisph_evolution *evolution, double time,
                                              anisph_error **error);

/* For integrators. */

/* rate = s(time, u), for the owned particles. */
ANISPH_API bool anisph_evolution_source(const anisph_evolution *evolution,
                                        const anisph_particles *particles, double time,
                                        const double *u, double *rate, anisph_error **error);
/* slope = ds/du at (time, u), for the owned particles. Overwrites the array `scratch`. */
ANISPH_API bool anisph_evolution_slope(const anisph_evolution *evolution,
                                       const anisph_particles *particles, double time,
                                       const double *u, double *slope, double *scratch,
                                       anisph_error **error);

/* Solves (shift - slope - A) x = right through the solver registry, for the evolution's A. */
typedef struct anisph_resolvent anisph_resolvent;

/* Free with anisph_resolvent_destroy. */
ANISPH_API anisph_resolvent *anisph_resolvent_create(anisph_instance *parent,
                                                     const anisph_evolution *evolution,
                                                     anisph_error **error);
ANISPH_API void anisph_resolvent_destroy(anisph_resolvent *resolvent);
/* `slope` has a value for each owned particle, or is NULL. `tolerance` is anisph_matrix's. In a
 * row that is all zeros, x is 0. With ANISPH_SYMMETRIC, the other rows take x as 0 wherever A has
 * an empty row. */
ANISPH_API anisph_factor_result anisph_resolvent_factor(anisph_resolvent *resolvent, double shift,
                                                        const double *slope, double tolerance,
                                                        anisph_error **error);
/* `solution` has room for the halo. Overwrites `right`. */
ANISPH_API bool anisph_resolvent_solve(anisph_resolvent *resolvent, double *right, double *solution,
                                       anisph_error **error);

ANISPH_END

#endif
