/* The time loop. Start here: each step asks the observers where it must end, advances the physics,
 * and shows the observers the outcome. */
#include "time/loop.h"

#include <float.h>
#include <math.h>

enum { OBSERVER_LIMIT = 8 };
/* Some hundred roundings of the clock, which is what a long sum of steps gathers. */
static const double clock_precision = 1e-13;

void loop_init(time_loop *loop, anisph_instance *root) {
  *loop = (time_loop){
      .root = root,
      .particles = root->world->particles,
      .clock = (clock_state *)anisph_block_add(root, "clock", sizeof(clock_state) / sizeof(double)),
      .entries = g_array_new(FALSE, FALSE, sizeof(physics_entry)),
      .advancing = g_array_new(FALSE, FALSE, sizeof(physics_entry)),
      .watched = g_array_new(FALSE, FALSE, sizeof(state_part)),
      .lagged = g_array_new(FALSE, FALSE, sizeof(state_part)),
      .fed_back = g_array_new(FALSE, FALSE, sizeof(state_part))};
  loop->clock->time = root->world->timing.start;
}

void loop_clear(time_loop *loop) {
  if (!loop->root) return;
  GArray *arrays[] = {loop->entries, loop->advancing, loop->watched, loop->lagged, loop->fed_back};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  g_free(loop->before_step.values);
  g_free(loop->after_whole_step.values);
  g_free(loop->before_predictor.values);
  g_free(loop->before_retry.values);
  g_free(loop->scratch.values);
}

double loop_slack(const time_loop *loop) {
  const anisph_timing *timing = &loop->root->world->timing;
  return clock_precision * fmax(fabs(loop->clock->time), timing->end - timing->start);
}

bool loop_has_reached(const time_loop *loop, double time) {
  return loop->clock->time >= time - loop_slack(loop);
}

/* Fills each observer's plan, and returns the earliest of them all. */
static observer_plan gather_plans(const observer *observers, double time, double until,
                                  observer_plan plans[OBSERVER_LIMIT]) {
  observer_plan first = {until, until};
  for (size_t k = 0; observers[k].observe; k++) {
    g_assert(k < OBSERVER_LIMIT);
    plans[k] = observers[k].plan ? observers[k].plan(observers[k].self, time)
                                 : (observer_plan){INFINITY, INFINITY};
    first.stop = fmin(first.stop, plans[k].stop);
    first.look = fmin(first.look, fmin(plans[k].stop, plans[k].look));
  }
  return first;
}

static bool tell(const time_loop *loop, const observer *observers, const observer_plan *plans,
                 loop_moment moment, anisph_error **error) {
  const double end = loop->root->world->timing.end;
  moment.at_end = loop_has_reached(loop, end);
  moment.time = moment.at_end ? end : loop->clock->time;
  for (size_t k = 0; observers[k].observe; k++) {
    moment.plan = plans[k];
    ANISPH_TRY(observers[k].observe(observers[k].self, &moment, error));
  }
  return true;
}

bool loop_show_start(time_loop *loop, const observer *observers, anisph_error **error) {
  observer_plan plans[OBSERVER_LIMIT];
  const double since = loop->clock->time - fmax(loop_slack(loop), DBL_MIN);
  gather_plans(observers, since, INFINITY, plans);
  return tell(loop, observers, plans,
              (loop_moment){.since = since, .at_start = true, .observed = true}, error);
}

bool loop_march(time_loop *loop, double until, const observer *observers, anisph_error **error) {
  while (!loop_has_reached(loop, until)) {
    observer_plan plans[OBSERVER_LIMIT];
    const double since = loop->clock->time + loop_slack(loop);
    const observer_plan next = gather_plans(observers, since, until, plans);

    ANISPH_TRY(step_take(loop, next.stop, next.look, error));

    const loop_moment moment = {.since = since, .observed = loop_has_reached(loop, next.look)};
    ANISPH_TRY(tell(loop, observers, plans, moment, error));
  }
  return true;
}
