/* Equilibria: settling after a step, and steady cases. Where the outcome feeds back on itself, both
 * are fixed-point iterations, under-relaxed by Aitken's rule in the vector form of Irons and Tuck.
 */
#include "time/loop.h"

#include <math.h>

enum { ROUND_LIMIT = 500 };
static const double default_tolerance = 1e-8;
/* Enough for feedback that is a thousand times too strong for a plain iteration. */
static const double least_weight = 1e-3;

typedef struct {
  const GArray *parts;
  state_copy guess, residual; /* before this round; the change in the round before */
  double weight, change;
  int rounds;
} fixed_point;

static void fixed_point_clear(fixed_point *self) {
  g_free(self->guess.values);
  g_free(self->residual.values);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(fixed_point, fixed_point_clear)

/* Adds r . (r' - r) and |r' - r|^2, over the part's size squared, and keeps the new residual r'. */
static void add_secant(const anisph_particles *particles, fixed_point *self, const state_part *part,
                       double secant[2]) {
  const double *guess = state_within(particles, &self->guess, part);
  double *residual = state_within(particles, &self->residual, part), sums[3] = {0};
  const size_t count = part->per_particle ? particles->owned : 1;
  for (size_t c = 0; c < part->components; c++)
    for (size_t k = c * part->stride; k < c * part->stride + count; k++) {
      const double now = part->values[k] - guess[k], growth = now - residual[k];
      sums[0] += residual[k] * growth;
      sums[1] += growth * growth;
      sums[2] += part->values[k] * part->values[k] + guess[k] * guess[k];
      residual[k] = now;
    }
  if (part->per_particle) anisph_ranks_reduce(particles, ANISPH_SUM, sums, 3);
  for (int k = 0; k < 2 && sums[2] > 0; k++) secant[k] += sums[k] / sums[2];
}

/* After a round: sets `done`, or else moves the parts to the next guess. */
static bool judge_round(const time_loop *loop, fixed_point *self, bool *done,
                        anisph_error **error) {
  const anisph_particles *particles = loop->particles;
  const double asked = loop->root->world->timing.steady ? loop->root->world->timing.tolerance : 0;
  self->change = state_change(particles, self->parts, &self->guess, &self->guess);
  /* A value that is not finite is named by whoever looks at the results. */
  *done = self->change <= (asked > 0 ? asked : default_tolerance) || isinf(self->change);
  if (*done) return true;
  ANISPH_CHECK(++self->rounds < ROUND_LIMIT, error, ANISPH_ERROR_RUN,
               "no %s: after %d rounds the coupled fields still change by %.2g of their size; %s",
               loop->root->world->timing.steady ? "steady state" : "equilibrium", ROUND_LIMIT,
               self->change,
               loop->root->world->timing.steady ? "run in time instead"
                                                : "a load names a measure that it moves too much");
  if (self->rounds == 1) ANISPH_TRY(state_save(particles, &self->residual, error));
  double secant[2] = {0};
  for (size_t p = 0; p < self->parts->len; p++)
    add_secant(particles, self, &g_array_index(self->parts, state_part, p), secant);
  /* The first change is from the initial values, and says nothing about the feedback. */
  const double ideal =
      self->rounds > 2 && secant[1] > 0 ? -self->weight * secant[0] / secant[1] : 1;
  self->weight = ideal > 0 ? CLAMP(ideal, least_weight, 1) : self->weight;
  if (self->weight < 1) state_blend(particles, self->parts, &self->guess, self->weight);
  return true;
}

static bool settle_each(time_loop *loop, double time, bool observed, anisph_error **error) {
  FOR_EACH_ENTRY (entry, loop->entries) {
    if (!entry->methods.settle) continue;
    bool ok = entry->methods.settle(entry->self, time, observed, error);
    ANISPH_TRY(physics_outcome(loop, entry, ok, error));
  }
  return !observed || physics_observe(loop, time, error);
}

/* Each round starts from the same state, so that a history is advanced only once. */
static bool settle_with_feedback(time_loop *loop, double time, anisph_error **error) {
  g_auto(fixed_point) rounds = {.parts = loop->fed_back, .weight = 1};
  ANISPH_TRY(physics_observe(loop, time, error));
  for (bool done = false;;) {
    ANISPH_TRY(state_save(loop->particles, &rounds.guess, error) &&
               settle_each(loop, time, true, error) && judge_round(loop, &rounds, &done, error));
    if (done) return true;
    ANISPH_TRY(
        state_restore_others(loop->particles, rounds.parts, &rounds.guess, &loop->scratch, error));
  }
}

bool equilibrium_settle(time_loop *loop, double time, bool observed, anisph_error **error) {
  return loop->fed_back->len ? settle_with_feedback(loop, time, error)
                             : settle_each(loop, time, observed || loop->lagged->len, error);
}

bool equilibrium_solve_steady(time_loop *loop, anisph_error **error) {
  g_autoptr(GArray) parts = g_array_copy(loop->fed_back);
  size_t physics = 0;
  FOR_EACH_ENTRY (entry, loop->entries) {
    physics += !entry->is_measure;
  }
  FOR_EACH_ENTRY (entry, loop->entries) {
    if (physics > 1 || loop->fed_back->len) physics_add_written(loop, entry, parts);
  }
  g_auto(fixed_point) rounds = {.parts = parts, .weight = 1};
  for (bool done = false; !done;) {
    if (parts->len) ANISPH_TRY(state_save(loop->particles, &rounds.guess, error));
    FOR_EACH_ENTRY (entry, loop->entries) {
      bool ok = !entry->methods.solve_steady || entry->methods.solve_steady(entry->self, error);
      ANISPH_TRY(physics_outcome(loop, entry, ok, error));
    }
    loop->clock->steps++;
    ANISPH_TRY(settle_each(loop, loop->clock->time, true, error) &&
               judge_round(loop, &rounds, &done, error));
  }
  return true;
}
