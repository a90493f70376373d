/* A uniform flow carries a field: dc/dt = -velocity . grad c. Beside tensor-diffusion this is the
 * advection-dispersion equation of groundwater. advection.yaml shows it in use. */
#include <anisph/derivatives.h>
#include <anisph/physics.h>
#include <math.h>

typedef struct {
  const char *field;
  anisph_point velocity;

  const anisph_particles *particles;
  anisph_field *carried;
  anisph_stencil *transport;
  double *stage, *rate;
} advection;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(advection, field, ANISPH_TEXT, "The field that is carried", .fallback = "c"),
    ANISPH_PARAMETER(advection, velocity, ANISPH_POINT, "Of the flow", .unit = "m/s"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  advection *self = data;
  self->particles = anisph_instance_particles(instance);
  if (self->velocity.dimension != self->particles->dimension)
    return anisph_parameter_refuse(instance, &self->velocity, error,
                                   "the body is %dD; give the velocity that many components",
                                   self->particles->dimension);
  self->carried = anisph_field_use(instance, self->field, ANISPH_SCALAR, ANISPH_WRITE);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  advection *self = data;
  const double *u = self->velocity.x, against[3] = {-u[0], -u[1], -u[2]};
  self->transport = anisph_derivatives_stencil(instance, ANISPH_QUADRATIC, against, NULL, error);
  self->stage = anisph_instance_allocate(instance, self->particles->count, sizeof(double), error);
  self->rate = anisph_instance_allocate(instance, self->particles->count, sizeof(double), error);
  return self->transport && self->stage && self->rate;
}

/* The time in which the flow crosses one spacing. */
static double step_limit(void *data, double time) {
  (void)time;
  const advection *self = data;
  double crossings = 0;
  for (int axis = 0; axis < self->particles->dimension; axis++)
    crossings += fabs(self->velocity.x[axis]) / self->particles->spacing[axis];
  return 1 / crossings;
}

/* Fourth-order Runge-Kutta, which for dc/dt = A c is c + dt A (c + dt/2 A (c + dt/3 A (...))). */
static bool advance(void *data, double time, double dt, anisph_error **error) {
  (void)time, (void)error;
  const advection *self = data;
  double *c = anisph_field_values(self->carried, 0);
  for (int k = 4; k >= 1; k--) {
    anisph_stencil_apply(self->transport, k == 4 ? c : self->stage, self->rate);
    double *next = k == 1 ? c : self->stage;
    for (size_t i = 0; i < self->particles->owned; i++) next[i] = c[i] + dt / k * self->rate[i];
  }
  return true;
}

static void destroy(void *data) { anisph_stencil_destroy(((advection *)data)->transport); }

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .advance = advance};

ANISPH_PLUGIN("physics", "advection", "A uniform flow carries a field", advection, parameters,
              .methods = &methods, .destroy = destroy);
