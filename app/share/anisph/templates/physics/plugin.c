/* First-order decay of the field c: dc/dt = -rate c. case.yaml shows it in use. */
#include <anisph/physics.h>
#include <math.h>

typedef struct {
  double rate;
  anisph_field *c;
} decay;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(decay, rate, ANISPH_NUMBER, "Decay rate", .unit = "1/s", .range = "[0, inf)"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  (void)error;
  ((decay *)data)->c = anisph_field_use(instance, "c", ANISPH_SCALAR, ANISPH_WRITE);
  return true;
}

static void advance(void *data, double time, double dt, anisph_range range) {
  (void)time;
  const decay *self = data;
  double *c = anisph_field_values(self->c, 0), factor = exp(-self->rate * dt);
  for (size_t i = range.begin; i < range.end; i++) c[i] *= factor;
}

static const anisph_physics methods = {
    .size = sizeof methods, .declare = declare, .advance_range = advance};

ANISPH_PLUGIN("physics", "@NAME@", "Decay of c", decay, parameters, .methods = &methods);
