/* The steady state. Where the operator depends on the field, Picard's iteration solves with the
 * operator of the last iterate, and Anderson's mixing (Walker and Ni, 2011) combines the last few
 * results so that their changes cancel best. */
#include "diffusing.h"

#include <anisph/tensor.h>
#include <string.h>

enum { MOST_UPDATES = 400, MEMORY = 6 };
/* Of the field's range, and of its size for round-off: the change at which to stop. */
static const double range_tolerance = 1e-8, size_tolerance = 1e-11;
/* An iterate whose change is this many times the best so far is given up, for half the step. */
static const double setback = 2, least_share = 1.0 / 64;
/* Added to the diagonal of the mixing, as a share of it, where changes are nearly parallel. */
static const double ridge = 1e-10;

typedef struct {
  diffusing *physics;
  size_t owned;
  int known;                                  /* iterates in memory, the latest first */
  double *iterates[MEMORY], *changes[MEMORY]; /* change = Picard's result - iterate */
  double share;                               /* of the change that is taken */
} mixing;

static void remember(mixing *self) {
  double *iterate = self->iterates[MEMORY - 1], *change = self->changes[MEMORY - 1];
  memmove(self->iterates + 1, self->iterates, (MEMORY - 1) * sizeof *self->iterates);
  memmove(self->changes + 1, self->changes, (MEMORY - 1) * sizeof *self->changes);
  self->iterates[0] = memcpy(iterate, self->physics->kept, self->owned * sizeof *iterate);
  self->changes[0] = change;
  for (size_t i = 0; i < self->owned; i++) change[i] = self->physics->u[i] - iterate[i];
  self->known = MIN(self->known + 1, MEMORY);
}

/* The weights, which add up to 1, of the combination with the least change. */
static void find_weights(const mixing *self, double weights[MEMORY]) {
  const int known = self->known;
  double products[MEMORY * MEMORY], sum = 0;
  for (int a = 0; a < known; a++) {
    weights[a] = 1;
    for (int b = 0; b < known; b++)
      products[a * known + b] = anisph_dense_dot(self->owned, self->changes[a], self->changes[b]) *
                                (a == b ? 1 + ridge : 1);
  }
  anisph_ranks_reduce(self->physics->particles, ANISPH_SUM, products, (size_t)known * known);
  const bool solved = anisph_dense_solve(known, products, 1, weights) > 0;
  for (int a = 0; a < known; a++) sum += weights[a] = solved ? weights[a] : a == 0;
  for (int a = 0; a < known; a++) weights[a] /= sum;
}

/* The mixture stays within the values that it mixes, where the coefficients are known to hold. */
static void mix(const mixing *self) {
  double weights[MEMORY], *u = self->physics->u;
  find_weights(self, weights);
  double most[] = {-INFINITY, -INFINITY};
  for (size_t i = 0; i < self->owned; i++) {
    const double now = self->iterates[0][i], next = now + self->changes[0][i];
    most[0] = MAX(most[0], -MIN(now, next));
    most[1] = MAX(most[1], MAX(now, next));
  }
  anisph_ranks_reduce(self->physics->particles, ANISPH_MAX, most, 2);
  for (size_t i = 0; i < self->owned; i++) {
    double value = 0;
    for (int a = 0; a < self->known; a++)
      value += weights[a] * (self->iterates[a][i] + self->share * self->changes[a][i]);
    u[i] = CLAMP(value, -most[0], most[1]);
  }
}

static void measure_change(void *context, anisph_range range, double *most) {
  const diffusing *self = context;
  for (size_t i = range.begin; i < range.end; i++) {
    most[0] = MAX(most[0], fabs(self->u[i] - self->kept[i]));
    most[1] = MAX(most[1], self->u[i]);
    most[2] = MAX(most[2], -self->u[i]);
  }
}

static bool solve_frozen(diffusing *self, double time, anisph_error **error) {
  if (self->operator_changes) ANISPH_TRY(diffusing_assemble(self, time, error));
  memcpy(self->kept, self->u, self->particles->owned * sizeof(double));
  return anisph_diffusion_solve_steady(self->diffusion, self->instance, &self->evolution, time,
                                       error);
}

static bool iterate(diffusing *self, double time, anisph_error **error) {
  mixing mixer = {self, self->particles->owned, .share = 1};
  g_autofree double *memory = g_new(double, 2 * MEMORY * mixer.owned + 1);
  for (size_t a = 0; a < MEMORY; a++) {
    mixer.iterates[a] = memory + 2 * a * mixer.owned;
    mixer.changes[a] = mixer.iterates[a] + mixer.owned;
  }
  double most[3], best = INFINITY;
  for (int update = 1; update <= MOST_UPDATES; update++) {
    ANISPH_TRY(anisph_instance_progress(self->instance, "solving", NAN, error));
    ANISPH_TRY(solve_frozen(self, time, error));
    anisph_instance_report(self->instance, "operator_updates", update);
    anisph_particles_reduce(self->particles, ANISPH_MAX, measure_change, self, most, 3);
    if (most[0] <= range_tolerance * (most[1] + most[2]) + size_tolerance * MAX(most[1], most[2]))
      return true;
    if (most[0] > setback * best) {
      mixer.share = MAX(mixer.share / 2, least_share);
      mixer.known = 0;
      best = INFINITY;
    }
    best = MIN(best, most[0]);
    remember(&mixer);
    mix(&mixer);
  }
  return anisph_error_set(error, ANISPH_ERROR_RUN,
                          "found no steady state of '%s' in %d updates of its coefficients; start "
                          "from a nearer `initial`, or run it in time",
                          self->field, MOST_UPDATES);
}

bool steady_solve(void *data, anisph_error **error) {
  diffusing *self = data;
  const double time = anisph_instance_timing(self->instance)->start;
  ANISPH_TRY(self->operator_changes & ANISPH_WITH_OWN_FIELD ? iterate(self, time, error)
                                                            : solve_frozen(self, time, error));
  watch_after(self, time, 0);
  return true;
}
