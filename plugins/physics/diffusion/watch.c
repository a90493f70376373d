/* Tells the user when the scheme, and nothing in the case, takes the field below zero, changes
 * its total, or misses what its walls bring in. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "diffusing.h"

/* Of the field's largest value: smaller dips are the integrator's tolerance. */
static const double noise = 1e-7;
/* Of the total of its size: a larger drift is worth a warning. */
static const double drift_limit = 0.01;
/* A leak is looked for when the run has lasted each of these shares of its length. */
static const double first_leak_share = 1.0 / 16, leak_growth = 4;

static void find_extremes(void *context, anisph_range range, double *most) {
  const double *values = context;
  double low = -most[0], high = most[1];
#pragma omp simd reduction(min : low) reduction(max : high)
  for (size_t i = range.begin; i < range.end; i++) {
    low = MIN(low, values[i]);
    high = MAX(high, values[i]);
  }
  most[0] = -low;
  most[1] = high;
}

static bool dips(const anisph_particles *particles, double *values, double *least) {
  double most[2];
  anisph_particles_reduce(particles, ANISPH_MAX, find_extremes, values, most, 2);
  *least = -most[0];
  return most[0] > noise * fabs(most[1]);
}

/* With all fields at zero. */
static bool may_be_negative(const anisph_formula *formula, double time, const double *position,
                            const double *normal) {
  return formula && anisph_formula_value(formula, 0, time, position, normal) < 0;
}

/* Whether a wall or the source would take something from a field that is zero. */
static bool is_drained(diffusing *self, double time) {
  const anisph_particles *particles = self->particles;
  memset(self->scratch, 0, 2 * particles->count * sizeof(double));
  sources_add(self, time, self->kept, self->scratch);
  double least, drained = dips(particles, self->scratch, &least);
  for (size_t w = 0; w < particles->wall_first[particles->owned] && drained == 0; w++) {
    const anisph_wall_point *point = &particles->walls[w];
    const anisph_boundary *entry = anisph_scheme_boundary(&self->problem, point);
    if (!entry) continue;
    drained = may_be_negative(anisph_boundary_formula(entry), time, point->position, point->normal);
  }
  for (size_t k = 0; k < self->problem.point_source_count; k++) {
    const anisph_point_source *source = &self->problem.point_sources[k];
    if (may_be_negative(source->rate, time, source->at.x, NULL)) drained = 1;
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &drained, 1);
  return drained != 0;
}

static bool watches_sign(const diffusing *self) {
  return !self->watch.sign_is_judged && !(self->evolution.traits & ANISPH_MONOTONE);
}

static void judge_sign(diffusing *self, double time, double dt) {
  double least;
  if (!dips(self->particles, self->u, &least)) return;
  self->watch.sign_is_judged = true;
  for (int part = 0; part <= 4; part++)
    if (is_drained(self, time + part * dt / 4)) return;
  anisph_instance_warn(self->instance,
                       "'%s' fell to %.3g at t = %g, though nothing in the case makes it negative: "
                       "the scheme '%s' does not keep bounds. Use `scheme: monotone`, which does",
                       self->field, least, time + dt, anisph_instance_item(self->scheme)->name);
}

/* Symmetric operators and finite volumes conserve. With a source, an open wall or a capacity that
 * changes, the total is free to change. */
static bool watches_total(const diffusing *self) {
  return !self->evolution.add_source && !self->velocity && !self->particles->faces &&
         !anisph_dependence_of(self->capacity, self->particles, NULL) &&
         !(self->evolution.traits & ANISPH_SYMMETRIC) && fabs(self->watch.drift) <= drift_limit;
}

static void sum_amounts(void *context, anisph_range range, double *sums) {
  const diffusing *self = context;
  double total = 0, size = 0;
  for (size_t i = range.begin; i < range.end; i++) {
    total += self->evolution.volume[i] * self->u[i];
    size += self->evolution.volume[i] * fabs(self->u[i]);
  }
  sums[0] += total;
  sums[1] += size;
}

static void judge_total(diffusing *self, double time) {
  double after[2];
  anisph_particles_reduce(self->particles, ANISPH_SUM, sum_amounts, self, after, 2);
  if (self->watch.size > 0) self->watch.drift += (after[0] - self->watch.total) / self->watch.size;
  if (fabs(self->watch.drift) > drift_limit)
    anisph_instance_warn(
        self->instance,
        "the total of '%s' has drifted by %.2g%% at t = %g in a closed body: the "
        "scheme '%s' conserves only as well as it resolves. Make the spacing finer, "
        "or use `scheme: monotone`, which conserves exactly",
        self->field, 100 * self->watch.drift, time, anisph_instance_item(self->scheme)->name);
}

/* The rates at the ends of the steps stand for the whole steps. */
static void judge_inflow(diffusing *self, double time, double dt, bool last) {
  const anisph_inflow_check check = anisph_diffusion_check_inflow(self->diffusion, time, self->u);
  self->watch.given += (dt > 0 ? dt : 1) * check.given;
  self->watch.missed += (dt > 0 ? dt : 1) * check.missed;
  if (!last ||
      !(self->watch.given > 0 && fabs(self->watch.missed) > drift_limit * self->watch.given))
    return;
  anisph_instance_warn(self->instance,
                       "'%s' gains %.2g%% %s than the fluxes of its walls bring: the scheme '%s' "
                       "conserves only as well as it resolves. Make the spacing finer, or use "
                       "`scheme: monotone` or `scheme: symmetric`, which conserve exactly",
                       self->field, 100 * fabs(self->watch.missed) / self->watch.given,
                       self->watch.missed > 0 ? "more" : "less",
                       anisph_instance_item(self->scheme)->name);
}

static void judge_leak(diffusing *self, double time, bool last) {
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  const double share = (time - timing->start) / (timing->end - timing->start);
  if (self->watch.leak_is_judged ||
      !(last || share >= MAX(self->watch.next_leak_share, first_leak_share)))
    return;
  self->watch.next_leak_share = leak_growth * share;
  self->watch.leak_is_judged = leak_judge(self, time);
}

void watch_before(diffusing *self) {
  double least, sums[2];
  if (watches_sign(self)) self->watch.sign_is_judged = dips(self->particles, self->u, &least);
  if (!watches_total(self)) return;
  anisph_particles_reduce(self->particles, ANISPH_SUM, sum_amounts, self, sums, 2);
  self->watch.total = sums[0];
  self->watch.size = MAX(self->watch.size, sums[1]);
}

void watch_after(diffusing *self, double time, double dt) {
  const double end = anisph_instance_timing(self->instance)->end;
  const bool last = dt == 0 || end - (time + dt) < dt / 2;
  judge_leak(self, time + dt, last);
  judge_inflow(self, time + dt, dt, last);
  if (watches_sign(self)) judge_sign(self, time, dt);
  if (dt > 0 && watches_total(self)) judge_total(self, time + dt);
}
