/* One step: its length, Strang's splitting, and the control of the error by step doubling. */
#include "time/loop.h"

#include <math.h>

enum {
  UNCHECKED_STEPS = 6, /* between checks while the error is steady: a check costs three steps */
  FORCED_STEP_LIMIT = 2000, /* least steps in a row that may miss the tolerance */
};
/* Of one step, relative. That of equilibria lies well above the noise of their own solves. */
static const double default_tolerance = 2e-6, equilibrium_tolerance = 3e-5;
/* Shares of the run. The longest keeps a quiet start from stepping over what follows it. */
static const double first_step = 1e-3, longest_checked_step = 0.05, least_step = 1e-9;
/* The next step over this one: the share of the ideal, and the bounds. */
static const double safety = 0.9, least_growth = 0.1, most_growth = 4;
/* The error counts as steady while the ideal step stays between these multiples of the step. */
static const double steady_low = 0.95, steady_high = 1.5;

static double span_of(const time_loop *loop) {
  return loop->root->world->timing.end - loop->root->world->timing.start;
}

typedef struct {
  const physics_entry *entry;
  double time, dt;
} range_step;

static void advance_range(void *context, anisph_range range) {
  const range_step *step = context;
  step->entry->methods.advance_range(step->entry->self, step->time, step->dt, range);
}

static bool advance(time_loop *loop, size_t index, double time, double dt, anisph_error **error) {
  const physics_entry *entry = &g_array_index(loop->advancing, physics_entry, index);
  if (entry->methods.advance_range)
    anisph_ranges_run(loop->particles->owned, advance_range, &(range_step){entry, time, dt});
  return !entry->methods.advance ||
         physics_outcome(loop, entry, entry->methods.advance(entry->self, time, dt, error), error);
}

static bool split_step(time_loop *loop, double time, double dt, anisph_error **error) {
  if (!loop->advancing->len) return true;
  size_t last = loop->advancing->len - 1;
  for (size_t e = 0; e < last; e++) ANISPH_TRY(advance(loop, e, time, dt / 2, error));
  ANISPH_TRY(advance(loop, last, time, dt, error));
  for (size_t e = last; e-- > 0;) ANISPH_TRY(advance(loop, e, time + dt / 2, dt / 2, error));
  return true;
}

/* Heun's method for the lagged scalars: a first try gives their values at the end, and the step
 * itself holds them at the mean of start and end. */
static bool predict_and_correct(time_loop *loop, double time, double dt, anisph_error **error) {
  const anisph_particles *particles = loop->particles;
  state_copy *start = &loop->before_predictor;
  ANISPH_TRY(state_save(particles, start, error) && split_step(loop, time, dt, error) &&
             equilibrium_settle(loop, time + dt, true, error));
  state_blend(particles, loop->lagged, start, 0.5);
  ANISPH_TRY(state_restore_others(particles, loop->lagged, start, &loop->scratch, error) &&
             split_step(loop, time, dt, error));
  state_blend(particles, loop->lagged, start, 0);
  return true;
}

static bool settles_within_checks(const time_loop *loop) {
  return loop->watches_equilibrium || loop->lagged->len;
}

/* From `time` to `end`, in a step of dt. */
static bool sweep(time_loop *loop, double time, double dt, double end, anisph_error **error) {
  ANISPH_TRY((loop->lagged->len ? predict_and_correct : split_step)(loop, time, dt, error));
  return !settles_within_checks(loop) || equilibrium_settle(loop, end, true, error);
}

static bool advances_in_halves(const time_loop *loop, const physics_entry *entry) {
  for (size_t e = 0; e + 1 < loop->advancing->len; e++)
    if (g_array_index(loop->advancing, physics_entry, e).instance == entry->instance) return true;
  return false;
}

/* The longest step that all entries allow, and the moment that it must not pass. */
static double longest_step(const time_loop *loop, double *until) {
  double time = loop->clock->time, slack = loop_slack(loop),
         least[2] = {loop->root->world->timing.step, INFINITY};
  FOR_EACH_ENTRY (entry, loop->entries) {
    if (entry->methods.step_limit)
      least[0] = fmin(least[0], (advances_in_halves(loop, entry) ? 2 : 1) *
                                    entry->methods.step_limit(entry->self, time));
    double event =
        entry->methods.next_event ? entry->methods.next_event(entry->self, time + slack) : INFINITY;
    if (event > time) least[1] = fmin(least[1], event);
  }
  anisph_ranks_reduce(loop->particles, ANISPH_MIN, least, 2);
  if (least[1] <= *until + slack) *until = least[1];
  return least[0];
}

/* Where a step of at most dt ends. Two equal steps are better than one and a sliver. */
static double step_end(double time, double dt, double until) {
  const double left = until - time, round_off = 1e-9;
  if (left <= dt * (1 + round_off)) return until;
  return time + (left < 2 * dt * (1 - round_off) ? left / 2 : dt);
}

/* Takes two half steps, and measures their error, over the tolerance, against one whole step. At
 * second order that error is a third of the difference. */
static bool try_step(time_loop *loop, double end, double *excess, anisph_error **error) {
  const double time = loop->clock->time, dt = end - time, middle = time + dt / 2;
  double tolerance = loop->root->world->timing.tolerance;
  if (tolerance == 0)
    tolerance = loop->watches_equilibrium ? equilibrium_tolerance : default_tolerance;
  ANISPH_TRY(sweep(loop, time, dt, end, error) &&
             state_save(loop->particles, &loop->after_whole_step, error));
  state_restore(loop->particles, &loop->before_step);
  ANISPH_TRY(sweep(loop, time, dt / 2, middle, error) && sweep(loop, middle, dt / 2, end, error));
  *excess =
      state_change(loop->particles, loop->watched, &loop->after_whole_step, &loop->before_step) /
      (3 * tolerance);
  return true;
}

static bool checked_step(time_loop *loop, double longest, double until, anisph_error **error) {
  clock_state *clock = loop->clock;
  const double time = clock->time, span = span_of(loop);
  /* A field that starts from zero has no size to compare with, so some step must pass as it is. */
  const double least = fmax(least_step * span, 100 * loop_slack(loop));
  double wanted = clock->controlled_step > 0 ? clock->controlled_step : first_step * span;
  ANISPH_TRY(state_save(loop->particles, &loop->before_step, error));
  for (;;) {
    double end = step_end(time, fmin(wanted, longest), until), dt = end - time, excess = INFINITY;
    bool last_try = dt <= least;
    if (!try_step(loop, end, &excess, error)) {
      /* A failure in a step that was too long is no failure of the run. */
      if (last_try || body_of(loop->particles)->link.abandoned ||
          anisph_error_status(*error) != ANISPH_ERROR_RUN)
        return false;
      anisph_error_clear(error);
    }
    /* The error of one step goes with its cube. A step cut short by an output says little of a much
     * longer one. */
    double ideal = dt * fmin(fmax(safety / cbrt(excess), least_growth), 1e3);
    if (excess <= 1 || last_try) {
      clock->time = end;
      clock->forced_steps = excess <= 1 ? 0 : clock->forced_steps + 1;
      clock->controlled_step =
          fmax(fmin(fmin(ideal, most_growth * wanted), longest_checked_step * span), least / 2);
      bool is_steady = ideal >= steady_low * dt && (ideal <= steady_high * dt || longest <= wanted);
      clock->unchecked_steps = is_steady && end != until ? UNCHECKED_STEPS : 0;
      ANISPH_CHECK(clock->forced_steps < FORCED_STEP_LIMIT, error, ANISPH_ERROR_RUN,
                   "no convergence at t = %g: steps of %.2g still miss the tolerance; a rate may "
                   "be growing without bound, or raise time.tolerance",
                   end, dt);
      return true;
    }
    wanted = ideal;
    state_restore(loop->particles, &loop->before_step);
  }
}

static bool unchecked_step(time_loop *loop, double longest, double until, anisph_error **error) {
  clock_state *clock = loop->clock;
  /* Between checks the steps are as long as the halves that passed. */
  if (loop->watched->len) longest = fmin(longest, clock->controlled_step / 2);
  const double end = step_end(clock->time, longest, until);
  ANISPH_TRY(sweep(loop, clock->time, end - clock->time, end, error));
  clock->time = end;
  clock->unchecked_steps = end == until ? 0 : fmax(clock->unchecked_steps - 1, 0);
  return true;
}

static bool step_and_settle(time_loop *loop, double longest, double until, double look,
                            anisph_error **error) {
  clock_state *clock = loop->clock;
  ANISPH_CHECK(clock->time + longest > clock->time, error, ANISPH_ERROR_RUN,
               "the step has shrunk to %g at t = %g, so the run cannot go on; a field may be "
               "growing without bound",
               longest, clock->time);
  clock->steps++;
  const bool checks = loop->watched->len && clock->unchecked_steps == 0;
  ANISPH_TRY((checks ? checked_step : unchecked_step)(loop, longest, until, error));
  return settles_within_checks(loop) ||
         equilibrium_settle(loop, clock->time, loop_has_reached(loop, look), error);
}

/* The shortest step that an entry has asked to retry with since the last call, or INFINITY. */
static double take_retry_requests(const time_loop *loop, bool *possible) {
  double shortest = INFINITY;
  FOR_EACH_ENTRY (entry, loop->entries) {
    *possible |= entry->instance->may_retry;
    if (entry->instance->may_retry && entry->instance->retry_step > 0)
      shortest = fmin(shortest, entry->instance->retry_step);
    entry->instance->retry_step = 0;
  }
  return shortest;
}

bool step_take(time_loop *loop, double until, double look, anisph_error **error) {
  const double time = loop->clock->time;
  double longest = longest_step(loop, &until);
  bool may_retry = false;
  take_retry_requests(loop, &may_retry);
  if (may_retry) ANISPH_TRY(state_save(loop->particles, &loop->before_retry, error));
  for (;;) {
    ANISPH_TRY(step_and_settle(loop, longest, until, look, error));
    const double retry = take_retry_requests(loop, &may_retry);
    if (isinf(retry)) return true;
    longest = fmin(retry, safety * (loop->clock->time - time));
    state_restore(loop->particles, &loop->before_retry);
  }
}
