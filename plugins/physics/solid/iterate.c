/* The forces at an iterate of static motion, and the sizes by which it is judged. */
#include "equilibrium.h"

/* Forces are differences of positions, so round-off leaves displacements uncertain by a share of
 * the body's size, and by more for each particle along it. */
static const double ROUND_OFF_SHARE = 1e-13, ROUND_OFF_PER_PARTICLE = 1e-15;

void iterate_load(statics *self, load at) {
  self->load = at;
  self->body->law->earlier_share = 1 - at.share;
  walls_load(self->body, at, (load){at.from, at.to, 0}, self->rate, true);
}

trial iterate_trial(const statics *self, quad *displacement, bool predicted) {
  const solid *body = self->body;
  const double share = self->load.share, unaccepted = share - self->accepted_share;
  predicted &= self->is_predicted;
  vectors_exchange(body, displacement);
  for (size_t i = 0; i < body->particles->count && self->rate > 0; i++)
    self->velocity[i] = self->rate * (displacement[i] - self->start[i]);
  body->law->added_tension = predicted ? self->tension_shift : NULL;
  return (trial){.displacement = displacement,
                 .velocity = self->rate > 0 ? self->velocity : NULL,
                 .time = self->load.to,
                 .offset = predicted   ? self->stress_shift
                           : share < 1 ? self->cancelling_stress
                                       : NULL,
                 .offset_factor = predicted ? 1 : 1 - share,
                 .step = self->duration == INFINITY ? INFINITY : unaccepted * self->duration};
}

typedef struct {
  const solid *body;
  const quad *origin, *vector;
  double factor;
  quad *result;
} vector_pass;

ANISPH_VECTORISED static void collect(void *context, anisph_range range) {
  const vector_pass pass = *(const vector_pass *)context;
  for (size_t i = range.begin; i < range.end; i++) {
    solid_force(pass.body, i, &pass.result[i]);
    if (pass.factor != 0) pass.result[i] += pass.factor * pass.vector[i];
  }
}

bool iterate_force(statics *self, quad *displacement, bool predicted, quad *force) {
  const trial at = iterate_trial(self, displacement, predicted);
  const force_report report = forces_spread(self->body, &at);
  self->body->law->added_tension = NULL;
  self->stress_change = report.stress_change;
  if (report.failed > 0) {
    self->failed = report.failed;
    return false;
  }
  const double factor = self->cancels_force ? self->load.share - 1 : 0;
  anisph_ranges_run(self->body->particles->owned, collect,
                    &(vector_pass){self->body, NULL, self->cancelling_force, factor, force});
  return true;
}

ANISPH_VECTORISED static void combine(void *context, anisph_range range) {
  const vector_pass pass = *(const vector_pass *)context;
  for (size_t i = range.begin; i < range.end; i++)
    pass.result[i] = pass.origin[i] + pass.factor * pass.vector[i];
}

void iterate_combine(const statics *self, const quad *origin, double factor, const quad *vector,
                     quad *result) {
  anisph_ranges_run(self->body->particles->owned, combine,
                    &(vector_pass){NULL, origin, vector, factor, result});
}

ANISPH_VECTORISED static void find_stride(void *context, anisph_range range, double *stride) {
  const vector_pass *pass = context;
  double largest = 0;
  for (size_t i = range.begin; i < range.end; i++) {
    jet move;
    rows_gather(&pass->body->points, i, pass->vector, &move);
    for (int b = 0; b < 3; b++)
      for (int a = 0; a < 3; a++) {
        const double entry = fabs(move.of[GRADIENT + b][a]);
        largest = entry > largest ? entry : largest;
      }
  }
  *stride = largest;
}

double iterate_stride(const statics *self, quad *move) {
  double stride;
  vectors_exchange(self->body, move);
  anisph_particles_reduce(self->body->particles, ANISPH_MAX, find_stride,
                          &(vector_pass){.body = self->body, .vector = move}, &stride, 1);
  return stride;
}

/* The stress over the modulus. */
static void find_elastic_strain(void *context, anisph_range range, double *strain) {
  const solid *body = context;
  const double *stress = anisph_field_values(body->stiffness, STRESS_SIZE),
               *bound = anisph_field_values(body->stiffness, MODULUS_BOUND);
  for (size_t i = range.begin; i < range.end; i++) *strain = fmax(*strain, stress[i] / bound[i]);
}

/* Stress counts as the displacement that would relieve it across a particle. */
double iterate_length(const statics *self, double tolerance) {
  const solid *body = self->body;
  const anisph_particles *particles = body->particles;
  double strain, size = 0;
  anisph_particles_reduce(particles, ANISPH_MAX, find_elastic_strain, self->body, &strain, 1);
  for (int a = 0; a < particles->dimension; a++)
    size = fmax(size, particles->high[a] - particles->low[a]);
  return tolerance * (vectors_largest(body, self->displacement, NULL) + strain * body->shortest) +
         size * (ROUND_OFF_SHARE + ROUND_OFF_PER_PARTICLE * size / body->shortest);
}

/* The force on each particle, as the strain that would bear it. */
static void find_force_strain(void *context, anisph_range range, double *strain) {
  const statics *self = context;
  const solid *body = self->body;
  const double *bound = anisph_field_values(body->stiffness, MODULUS_BOUND);
  for (size_t i = range.begin; i < range.end; i++)
    for (int a = 0; a < 3; a++)
      *strain = fmax(*strain, fabs(self->force[i][a]) * body->shortest /
                                  (bound[i] * body->particles->volume[i]));
}

bool iterate_is_at_rest(statics *self, double strain, bool *resting, anisph_error **error) {
  const solid *body = self->body;
  const cavities *all = body->loads->cavities;
  const double length = strain * body->shortest;
  double stressed;
  anisph_particles_reduce(body->particles, ANISPH_MAX, find_elastic_strain, self->body, &stressed,
                          1);
  *resting = stressed <= strain && vectors_largest(body, self->displacement, NULL) <= length &&
             iterate_force(self, self->displacement, false, self->force);
  for (const cavity *one = all->each; one < all->each + all->count; one++)
    *resting &= one->lag == 0;
  if (!*resting) return true;
  /* Most loads show here, and spare the preconditioner. */
  anisph_particles_reduce(body->particles, ANISPH_MAX, find_force_strain, self, &stressed, 1);
  *resting = stressed <= strain;
  if (!*resting || stressed == 0) return true;
  const outcome refreshed = iterate_refresh(self, error);
  ANISPH_TRY(refreshed != BROKEN &&
             (refreshed == STUCK ||
              preconditioner_apply(&self->tangent, self->force, self->tried, error)));
  *resting = refreshed == CONVERGED && vectors_largest(body, self->tried, NULL) <= length;
  return true;
}

outcome iterate_refresh(statics *self, anisph_error **error) {
  if (preconditioner_is_ready(&self->tangent)) return CONVERGED;
  if (preconditioner_is_worn(&self->tangent)) {
    const trial now = iterate_trial(self, self->displacement, true);
    preconditioner_freeze(&self->tangent, &now, self->rate);
    self->body->law->added_tension = NULL;
    self->past->factorisations++;
  }
  const anisph_factor_result result = preconditioner_build(&self->tangent, error);
  iterate_load(self, self->load);
  if (result != ANISPH_FACTOR_INDEFINITE) return result == ANISPH_FACTOR_DONE ? CONVERGED : BROKEN;
  /* A body that has given way under its load is not one without a material. */
  if (vectors_largest(self->body, self->displacement, NULL) > 0) return STUCK;
  anisph_error_set(
      error, ANISPH_ERROR_RUN,
      "the solid has no stiffness at t = %g; give it a `material`, or check its constants",
      self->load.to);
  return BROKEN;
}

bool iterate_report(const statics *self, anisph_error **error) {
  return anisph_instance_progress(self->body->instance, "loading the solid", self->accepted_share,
                                  error);
}
