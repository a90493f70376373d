/* The time loop: the entries that it steps, and the observers that it tells of each step. */
#ifndef ANISPH_TIME_LOOP_H
#define ANISPH_TIME_LOOP_H

#include "particles/fields.h"
#include "time/state.h"
#include <anisph/physics.h>

typedef struct {
  anisph_instance *instance;
  void *self;
  anisph_physics methods;
  bool is_measure; /* it only derives a scalar, and comes after all physics */
} physics_entry;

/* A block, so that it is saved with the rest of the state. */
typedef struct {
  double time, steps;
  double controlled_step; /* that the host would check next; 0 before the first */
  double unchecked_steps; /* that it may take until then */
  double forced_steps;    /* in a row that missed the tolerance at the least step */
} clock_state;

typedef struct {
  anisph_instance *root;
  const anisph_particles *particles;
  clock_state *clock;
  bool started;
  GArray *entries;   /* in the order of the case, and from `prepare` on with sources first */
  GArray *advancing; /* copies of those that take part in the splitting, in the case's order */
  GArray *watched;   /* of state_part: those on which the host controls its error */
  GArray *lagged;    /* scalars that an advance reads, but that only settling or observing writes */
  GArray *fed_back;  /* derived scalars that an equilibrium depends on */
  bool watches_equilibrium; /* some watched parts change only in settling */
  state_copy before_step, after_whole_step, before_predictor, before_retry, scratch;
} time_loop;

/* What an observer wants of the steps after some time. Either may be INFINITY. */
typedef struct {
  double stop; /* a step must end here, and it takes results then */
  double look; /* it takes results at the first step's end from here on */
} observer_plan;

/* The end of a step, or the start of the run, as an observer sees it. */
typedef struct {
  double time, since; /* the step began just before `since` */
  bool at_start, at_end;
  bool observed; /* derived fields and measures are up to date */
  observer_plan plan;
} loop_moment;

/* Probes, writers, checkpoints and whatever else follows a run. Both methods are collective. */
typedef struct {
  void *self;
  observer_plan (*plan)(void *self, double time); /* optional */
  bool (*observe)(void *self, const loop_moment *moment, anisph_error **error);
} observer;

/* loop.c */

/* Once the particles exist. The caller then appends its `entries`, and calls physics_set_up. */
void loop_init(time_loop *loop, anisph_instance *root);
void loop_clear(time_loop *loop);
/* Two times closer than this are the same. */
double loop_slack(const time_loop *loop);
bool loop_has_reached(const time_loop *loop, double time);
/* Tells the observers, up to one with no `observe`, of the state at the start. */
bool loop_show_start(time_loop *loop, const observer *observers, anisph_error **error);
/* Steps to `until`, and tells them of each step. */
bool loop_march(time_loop *loop, double until, const observer *observers, anisph_error **error);

/* set_up.c */

typedef enum { NONE_DECLARED, SOME_DECLARED, ALL_DECLARED } set_up_stage;
/* Ties the names in the case's formulas to what exists at that stage, which makes them uses. */
typedef bool case_binder(anisph_instance *root, set_up_stage stage, anisph_error **error);
/* `has_time` says whether the case has that section. */
bool physics_set_up(time_loop *loop, bool has_time, case_binder *bind, anisph_error **error);
/* Adds the changing fields and scalars that an entry writes, but for private ones if it has others.
 */
void physics_add_written(const time_loop *loop, const physics_entry *entry, GArray *parts);

/* physics.c */

#define FOR_EACH_ENTRY(entry, array)                                                               \
  for (physics_entry * (entry) = (physics_entry *)(array)->data;                                   \
       (entry) < (physics_entry *)(array)->data + (array)->len; (entry)++)

/* Turns what an entry's method returned on this rank into the outcome on all. */
bool physics_outcome(const time_loop *loop, const physics_entry *entry, bool ok,
                     anisph_error **error);
/* Updates the derived fields and scalars. */
bool physics_observe(time_loop *loop, double time, anisph_error **error);
bool physics_upgrade(time_loop *loop, int minor, anisph_error **error);

/* equilibrium.c */

/* With `observed`, the derived fields and scalars are up to date afterwards. */
bool equilibrium_settle(time_loop *loop, double time, bool observed, anisph_error **error);
bool equilibrium_solve_steady(time_loop *loop, anisph_error **error);

/* step.c. Takes one step, which ends at `until` or before, and settles. The state is observed if
 * the step reaches `look`. */
bool step_take(time_loop *loop, double until, double look, anisph_error **error);

#endif
