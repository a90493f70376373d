/* The pseudo-ECG: the potential that the tissue's currents make at an electrode in an unbounded,
 * uniform conductor (Plonsey and Barr, Bioelectricity),
 *
 *   ecg = -gain integral (D grad voltage) . grad(1 / r) dV.
 *
 * It is linear in the voltage, so each particle's weight is found once.
 *
 *   measures: {v1: {use: ecg, electrode: [40, 0, 10]}} */
#include <anisph/excitation.h>
#include <anisph/measure.h>
#include <anisph/tensor.h>
#include <math.h>

typedef struct {
  anisph_point electrode, reference;
  double gain;

  const anisph_particles *particles;
  const anisph_excitation *tissue;
  double *potential, *weights;
} ecg;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(ecg, electrode, ANISPH_POINT,
                     "Where the potential is taken; it may lie off the plane of a 2D body",
                     .unit = "m"),
    ANISPH_PARAMETER(ecg, reference, ANISPH_POINT,
                     "The other electrode of a bipolar lead; by default infinitely far",
                     .optional = true, .unit = "m"),
    ANISPH_PARAMETER(ecg, gain, ANISPH_NUMBER, "A factor on the result", .fallback = "1"),
    {0}};

/* 1 / r. Within a particle's own piece of tissue it is that of a uniform ball, which is finite. */
static double lead_field(const ecg *self, const anisph_point *electrode, size_t i) {
  const anisph_particles *particles = self->particles;
  double offset[3];
  for (size_t a = 0; a < 3; a++) {
    const double *moved = anisph_field_values(self->tissue->displacement, a);
    offset[a] = particles->position[a][i] + (moved ? moved[i] : 0) - electrode->x[a];
  }
  const double distance = sqrt(anisph_vector_dot(offset, offset));
  const double radius = 0.5 * pow(particles->volume[i], 1.0 / particles->dimension);
  return distance >= radius ? 1 / distance : (3 - pow(distance / radius, 2)) / (2 * radius);
}

static void fill_potential(void *context, anisph_range range) {
  const ecg *self = context;
  for (size_t i = range.begin; i < range.end; i++)
    self->potential[i] = lead_field(self, &self->electrode, i) -
                         (self->reference.dimension ? lead_field(self, &self->reference, i) : 0);
}

static bool weigh(ecg *self, anisph_error **error) {
  anisph_ranges_run(self->particles->owned, fill_potential, self);
  return self->tissue->weigh(self->tissue->context, self->potential, self->weights, error);
}

static bool declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                    anisph_error **error) {
  (void)data, (void)result, (void)error;
  anisph_field_use(instance, "voltage", ANISPH_SCALAR, ANISPH_READ | ANISPH_OPTIONAL);
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  ecg *self = data;
  const anisph_particles *particles = self->particles = anisph_instance_particles(instance);
  self->tissue = anisph_offer_take(instance, ANISPH_EXCITATION_TOPIC, 0);
  ANISPH_CHECK(self->tissue, error, ANISPH_ERROR_INPUT,
               "the measure ecg needs an entry of electrophysiology in `physics`");
  const anisph_point *points[] = {&self->electrode, &self->reference};
  for (int k = 0; k < 2; k++)
    if (points[k]->dimension > 0 && points[k]->dimension < particles->dimension)
      return anisph_parameter_refuse(instance, points[k], error,
                                     "an electrode of a %dD body needs %d coordinates",
                                     particles->dimension, particles->dimension);
  ANISPH_TRY(self->potential =
                 anisph_instance_allocate(instance, particles->count, sizeof(double), error));
  ANISPH_TRY(self->weights =
                 anisph_instance_allocate(instance, particles->owned, sizeof(double), error));
  return weigh(self, error);
}

static void add_products(void *context, anisph_range range, double *sum) {
  const ecg *self = context;
  const double *voltage = anisph_field_values(self->tissue->voltage, 0);
  for (size_t i = range.begin; i < range.end; i++) *sum += self->weights[i] * voltage[i];
}

static bool measure(void *data, double time, double *value, anisph_error **error) {
  (void)time;
  ecg *self = data;
  if (self->tissue->displacement) ANISPH_TRY(weigh(self, error));
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_products, self, value, 1);
  *value *= self->gain;
  return true;
}

static const anisph_measure methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare, .measure = measure};
ANISPH_PLUGIN("measure", "ecg", "The potential of the heart's currents at an electrode", ecg,
              parameters, .methods = &methods);
