/* Tells the user when the scheme, and nothing in the case, takes the field below zero. */
#include <glib.h>
#include <math.h>
#include <string.h>

#include "diffusing.h"

/* Of the field's largest value: smaller dips are the integrator's tolerance. */
static const double noise = 1e-7;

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

bool sign_is_negative(const diffusing *self, double *least) {
  return dips(self->particles, self->u, least);
}

/* Whether a wall or the source would take something from a field that is zero. */
static bool is_drained(diffusing *self, double time) {
  const anisph_particles *particles = self->particles;
  memset(self->scratch, 0, 2 * particles->count * sizeof(double));
  diffusing_add_source(self, time, self->kept, self->scratch);
  double least, drained = dips(particles, self->scratch, &least);
  for (size_t w = 0; w < particles->wall_first[particles->owned] && drained == 0; w++) {
    const anisph_wall_point *point = &particles->walls[w];
    const anisph_boundary *entry = anisph_scheme_boundary(&self->problem, point);
    if (!entry) continue;
    const anisph_formula *formula =
        entry->value ? entry->value : (entry->flux ? entry->flux : entry->ambient);
    drained = formula && anisph_formula_value(formula, 0, time, point->position, point->normal) < 0;
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &drained, 1);
  return drained != 0;
}

void sign_watch(diffusing *self, double time, double dt) {
  double least;
  if (!sign_is_negative(self, &least)) return;
  self->sign_is_judged = true;
  for (int part = 0; part <= 4; part++)
    if (is_drained(self, time + part * dt / 4)) return;
  anisph_instance_warn(self->instance,
                       "'%s' fell to %.3g at t = %g, though nothing in the case makes it negative: "
                       "the scheme '%s' does not keep bounds. Use `scheme: monotone`, which does",
                       self->field, least, time + dt, anisph_instance_item(self->scheme)->name);
}
