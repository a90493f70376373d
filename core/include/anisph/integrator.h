/* The "integrator" registry: advances du/dt = A u + s(t, u) under error control. All collective. */
#ifndef ANISPH_INTEGRATOR_H
#define ANISPH_INTEGRATOR_H

#include <anisph/field.h>
#include <anisph/instance.h>
#include <anisph/stencil.h>

ANISPH_BEGIN

/* What is known of a stencil A. */
typedef enum {
  ANISPH_SYMMETRIC = 1, /* volume[i] A[i][j] = volume[j] A[j][i], so its eigenvalues are real */
  ANISPH_MONOTONE =
      2, /* no negative weight off the diagonal: the default integrator keeps bounds */
} anisph_stencil_trait;

/* The caller keeps this struct, and all that it points to, alive. */
typedef struct {
  size_t size;
  anisph_field *field; /* u, a scalar */
  const anisph_stencil *stencil;
  const double *volume;
  unsigned traits;
  int order; /* in space, which sets the default tolerance; 0 for 2 */
  /* Adds s to `rate`, for the owned particles. On the calling thread. NULL if there is none. */
  bool (*add_source)(void *context, double time, const double *u, double *rate,
                     anisph_error **error);
  void *context;
  bool source_uses_time, source_uses_field; /* s depends on t; on u */
  bool source_is_shared; /* s may change between two advances, as other plugins' fields do */
  double typical_step;   /* of the caller's advances, if it sets them; else 0 */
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

ANISPH_END

#endif
