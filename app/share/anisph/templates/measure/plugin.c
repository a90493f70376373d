/* The centre of mass of a field, a vector. case.yaml shows it in use. */
#include <anisph/measure.h>

typedef struct {
  const char *of;
  const anisph_field *field;
  const anisph_particles *particles;
} centre;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(centre, of, ANISPH_TEXT, "The field", .fallback = "c"), {0}};

static bool declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                    anisph_error **error) {
  (void)error;
  centre *self = data;
  self->field = anisph_field_use(instance, self->of, ANISPH_SCALAR, ANISPH_READ);
  self->particles = anisph_instance_particles(instance);
  result->components = ANISPH_VECTOR;
  result->unit = "length";
  return true;
}

/* Adds up the three first moments and the mass of one range. */
static void add_moments(void *data, anisph_range range, double *sums) {
  const centre *self = data;
  for (size_t i = range.begin; i < range.end; i++) {
    const double mass = anisph_field_values(self->field, 0)[i] * self->particles->volume[i];
    for (int a = 0; a < 3; a++) sums[a] += mass * self->particles->position[a][i];
    sums[3] += mass;
  }
}

static bool measure(void *data, double time, double *values, anisph_error **error) {
  (void)time, (void)error;
  double sums[4];
  anisph_particles_reduce(((centre *)data)->particles, ANISPH_SUM, add_moments, data, sums, 4);
  for (int a = 0; a < 3; a++) values[a] = sums[3] != 0 ? sums[a] / sums[3] : 0;
  return true;
}

static const anisph_measure methods = {
    .size = sizeof methods, .declare = declare, .measure = measure};

ANISPH_PLUGIN("measure", "@NAME@", "The centre of a field", centre, parameters,
              .methods = &methods);
