/* The "physics" registry: an entry of a case's `physics` list.
 *
 * A step of the host from t to t + dt advances the entries in their order by dt / 2, the last one
 * by dt, and the others again in reverse, which is second order. Then each one settles. Every
 * method is optional. All but `advance_range` run on the calling thread of every rank, and may be
 * collective. */
#ifndef ANISPH_PHYSICS_H
#define ANISPH_PHYSICS_H

#include <anisph/field.h>
#include <anisph/formula.h>
#include <anisph/instance.h>
#include <anisph/scalar.h>

ANISPH_BEGIN

typedef struct {
  size_t size;
  /* Adds and uses fields, and makes offers. Parameters and particles are ready. */
  bool (*declare)(void *self, anisph_instance *instance, anisph_error **error);
  /* Builds operators and sets initial values, after the entries whose fields it uses. A resumed run
   * is prepared like a new one, and then gets its saved state. */
  bool (*prepare)(void *self, anisph_instance *instance, anisph_error **error);
  /* The longest dt that it wants for its next advance. Without this method, for an entry that
   * advances or settles, the host finds the step by comparing one step with two half steps, on the
   * fields and scalars that the entry writes. */
  double (*step_limit)(void *self, double time);
  /* The first moment after `time` at which a step must end, such as a switch; else INFINITY. */
  double (*next_event)(void *self, double time);
  /* Advances owned particles that need no neighbours. On any thread, beside other ranges. */
  void (*advance_range)(void *self, double time, double dt, anisph_range range);
  /* Advances by exactly dt, in as many steps of its own as it needs. */
  bool (*advance)(void *self, double time, double dt, anisph_error **error);
  /* Restores an equilibrium at the start and after each step. With `observed` false no result is
   * taken from this moment, so an entry that nothing depends on may put the work off. */
  bool (*settle)(void *self, double time, bool observed, anisph_error **error);
  /* For `time: steady`: solves for the state that no longer changes. An entry that advances needs
   * it. */
  bool (*solve_steady)(void *self, anisph_error **error);
  /* Updates derived fields before results are taken. It changes no other state. */
  bool (*observe)(void *self, double time, anisph_error **error);
  /* After a checkpoint of an earlier release, of ABI 1.`minor`, has been read. The fields and
   * blocks that it lacked have kept their prepared values; this derives them from the rest. */
  bool (*upgrade)(void *self, int minor, double time, anisph_error **error);
} anisph_physics;

/* In `declare`: replaces the other methods, where a parameter picks the mode. */
ANISPH_API void anisph_physics_select(anisph_instance *instance, const anisph_physics *methods);
/* In `declare`: has the host control the error in that way although there is a `step_limit`. For
 * an entry that only settles that may wait until `prepare`. */
ANISPH_API void anisph_physics_watch_splitting(anisph_instance *instance);
/* For an entry that learns its error only in `settle`. It says so in `declare` or `prepare`. It may
 * then have the host undo the step and take it again, by at most `dt`, alike on all ranks. */
ANISPH_API void anisph_physics_may_retry(anisph_instance *instance);
ANISPH_API void anisph_physics_retry(anisph_instance *instance, double dt);

ANISPH_END

#endif
