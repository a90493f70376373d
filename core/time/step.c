/* One step: its length, Strang's splitting, and the control of the splitting error. */
#include "time/simulation.h"

#include <math.h>

enum { UNCHECKED_STEPS = 6, FORCED_STEP_LIMIT = 2000 };
static const double default_tolerance = 2e-6;

static double span_of(const anisph_simulation *self) {
  return self->world->timing.end - self->world->timing.start;
}

double time_slack(const anisph_simulation *self) {
  return 1e-13 * fmax(fabs(self->clock->time), span_of(self));
}

typedef struct {
  const physics_entry *entry;
  double time, dt;
} range_step;

static void advance_range(void *context, anisph_range range) {
  const range_step *step = context;
  step->entry->methods.advance_range(step->entry->self, step->time, step->dt, range);
}

static bool advance(anisph_simulation *self, size_t index, double time, double dt,
                    anisph_error **error) {
  const physics_entry *entry = &g_array_index(self->advancing, physics_entry, index);
  if (entry->methods.advance_range)
    anisph_ranges_run(self->body.view.owned, advance_range, &(range_step){entry, time, dt});
  return !entry->methods.advance ||
         physics_outcome(self, entry, entry->methods.advance(entry->self, time, dt, error), error);
}

static bool split_step(anisph_simulation *self, double time, double dt, anisph_error **error) {
  if (!self->advancing->len) return true;
  size_t last = self->advancing->len - 1;
  for (size_t e = 0; e < last; e++) ANISPH_TRY(advance(self, e, time, dt / 2, error));
  ANISPH_TRY(advance(self, last, time, dt, error));
  for (size_t e = last; e-- > 0;) ANISPH_TRY(advance(self, e, time + dt / 2, dt / 2, error));
  return true;
}

static bool advances_in_halves(const anisph_simulation *self, const physics_entry *entry) {
  for (size_t e = 0; e + 1 < self->advancing->len; e++)
    if (g_array_index(self->advancing, physics_entry, e).instance == entry->instance) return true;
  return false;
}

/* The longest step that all entries allow, and the moment that it must not pass. */
static double longest_step(const anisph_simulation *self, double *until) {
  double time = self->clock->time, slack = time_slack(self),
         least[2] = {self->world->timing.step, INFINITY};
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++) {
    if (entry->methods.step_limit)
      least[0] = fmin(least[0], (advances_in_halves(self, entry) ? 2 : 1) *
                                    entry->methods.step_limit(entry->self, time));
    double event =
        entry->methods.next_event ? entry->methods.next_event(entry->self, time + slack) : INFINITY;
    if (event > time) least[1] = fmin(least[1], event);
  }
  anisph_ranks_reduce(&self->body.view, ANISPH_MIN, least, 2);
  if (least[1] <= *until + slack) *until = least[1];
  return least[0];
}

/* Where a step of at most dt ends. Two equal steps are better than one and a sliver. */
static double step_end(double time, double dt, double until) {
  double left = until - time;
  if (left <= dt * (1 + 1e-9)) return until;
  return time + (left < 2 * dt * (1 - 1e-9) ? left / 2 : dt);
}

/* Takes two half steps, and measures their error, over the tolerance, against one whole step. */
static bool try_step(anisph_simulation *self, double dt, double *excess, anisph_error **error) {
  double time = self->clock->time, tolerance = self->world->timing.tolerance;
  ANISPH_TRY(split_step(self, time, dt, error) && state_save(self, &self->after_whole_step, error));
  state_restore(self, &self->before_step);
  ANISPH_TRY(split_step(self, time, dt / 2, error) &&
             split_step(self, time + dt / 2, dt / 2, error));
  *excess = state_change(self, self->watched, &self->after_whole_step, &self->before_step) /
            (3 * (tolerance > 0 ? tolerance : default_tolerance));
  return true;
}

static bool checked_step(anisph_simulation *self, double longest, double until,
                         anisph_error **error) {
  clock_state *clock = self->clock;
  /* A field that starts from zero has no size to compare with, so some step must pass as it is. */
  double time = clock->time, least = fmax(1e-9 * span_of(self), 100 * time_slack(self));
  double wanted = clock->controlled_step > 0 ? clock->controlled_step : span_of(self) / 1000;
  ANISPH_TRY(state_save(self, &self->before_step, error));
  for (;;) {
    double end = step_end(time, fmin(wanted, longest), until), dt = end - time, excess = INFINITY;
    bool last_try = dt <= least;
    if (!try_step(self, dt, &excess, error)) {
      /* A failure in a step that was too long is no failure of the run. */
      if (last_try || self->body.link.abandoned || anisph_error_status(*error) != ANISPH_ERROR_RUN)
        return false;
      anisph_error_clear(error);
    }
    double best = dt * fmin(fmax(0.9 / cbrt(excess), 0.1), 1e3);
    if (excess <= 1 || last_try) {
      clock->time = end;
      clock->forced_steps = excess <= 1 ? 0 : clock->forced_steps + 1;
      clock->controlled_step = fmax(fmin(fmin(best, 4 * wanted), span_of(self) / 20), least / 2);
      bool steady_error = best >= 0.95 * dt && (best <= 1.5 * dt || longest <= wanted);
      clock->unchecked_steps = steady_error && end != until ? UNCHECKED_STEPS : 0;
      ANISPH_CHECK(clock->forced_steps < FORCED_STEP_LIMIT, error, ANISPH_ERROR_RUN,
                   "no convergence at t = %g: steps of %.2g still miss the tolerance; a rate may "
                   "be growing without bound, or raise time.tolerance",
                   end, dt);
      return true;
    }
    wanted = best;
    state_restore(self, &self->before_step);
  }
}

bool step_take(anisph_simulation *self, double until, anisph_error **error) {
  clock_state *clock = self->clock;
  double time = clock->time, longest = longest_step(self, &until);
  ANISPH_CHECK(time + longest > time, error, ANISPH_ERROR_RUN,
               "the step has shrunk to %g at t = %g, so the run cannot go on; a field may be "
               "growing without bound",
               longest, time);
  clock->steps++;
  if (self->watched->len && clock->unchecked_steps == 0)
    return checked_step(self, longest, until, error);

  /* Between checks the steps are as long as the halves that passed. */
  if (self->watched->len) longest = fmin(longest, clock->controlled_step / 2);
  double end = step_end(time, longest, until);
  ANISPH_TRY(split_step(self, time, end - time, error));
  clock->time = end;
  clock->unchecked_steps = end == until ? 0 : fmax(clock->unchecked_steps - 1, 0);
  return true;
}
