/* The host's side of the integrator registry, and an evolution's source. */
#include "plugin/world.h"

#include <anisph/integrator.h>
#include <math.h>
#include <string.h>

/* Relative, for a slope: about the root of round-off. Below the other it would underflow. */
static const double NUDGE = 1e-7, LEAST_SIZE = 1e-280;

static anisph_integrator methods_of(const anisph_instance *integrator) {
  anisph_integrator methods;
  anisph_instance_methods(integrator, &methods, sizeof methods);
  return methods;
}

anisph_instance *anisph_integrator_create(anisph_instance *parent,
                                          const anisph_evolution *evolution, anisph_error **error) {
  const anisph_instance *chosen = parent->world->integrator;
  anisph_instance *integrator = chosen
                                    ? instance_copy(parent, chosen, error)
                                    : anisph_instance_create(parent, "integrator", "auto", error);
  if (integrator && methods_of(integrator).prepare(integrator->data, integrator, evolution, error))
    return integrator;
  if (integrator && chosen) instance_place_error(integrator, error);
  return NULL;
}

bool anisph_integrator_refresh(anisph_instance *integrator, anisph_error **error) {
  anisph_integrator methods = methods_of(integrator);
  return !methods.refresh || methods.refresh(integrator->data, error);
}

double anisph_integrator_step_limit(anisph_instance *integrator, double time) {
  anisph_integrator methods = methods_of(integrator);
  return methods.step_limit ? methods.step_limit(integrator->data, time) : INFINITY;
}

bool anisph_integrator_advance(anisph_instance *integrator, double time, double dt,
                               anisph_error **error) {
  return methods_of(integrator).advance(integrator->data, time, dt, error);
}

bool anisph_evolution_source(const anisph_evolution *evolution, const anisph_particles *particles,
                             double time, const double *u, double *rate, anisph_error **error) {
  memset(rate, 0, particles->owned * sizeof *rate);
  return !evolution->add_source || evolution->add_source(evolution->context, time, u, rate, error);
}

static double largest_size(const anisph_particles *particles, const double *values) {
  double largest = 0;
  for (size_t i = 0; i < particles->owned; i++) largest = MAX(largest, fabs(values[i]));
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  return largest;
}

/* One difference gives the whole Jacobian, since it is diagonal. */
bool anisph_evolution_slope(const anisph_evolution *evolution, const anisph_particles *particles,
                            double time, const double *u, double *slope, double *scratch,
                            anisph_error **error) {
  double size = largest_size(particles, u);
  /* A field of zeros takes the size at which the stencil would balance its source. */
  if (size < LEAST_SIZE) {
    ANISPH_TRY(anisph_evolution_source(evolution, particles, time, u, scratch, error));
    size = largest_size(particles, scratch) / anisph_stencil_measure(evolution->stencil)->radius;
    size = size >= LEAST_SIZE && size < INFINITY ? size / sqrt(NUDGE) : 1;
  }
  double nudge = NUDGE * size;
  for (size_t i = 0; i < particles->owned; i++) scratch[i] = u[i] + nudge;
  ANISPH_TRY(anisph_evolution_source(evolution, particles, time, scratch, slope, error));
  ANISPH_TRY(anisph_evolution_source(evolution, particles, time, u, scratch, error));
  for (size_t i = 0; i < particles->owned; i++) slope[i] = (slope[i] - scratch[i]) / nudge;
  return true;
}
