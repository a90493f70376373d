/* A strain e that the solid takes on without stress: thermal expansion, swelling or growth. Its
 * material then sees the deformation F (I + e)^-1.
 *
 *   - {use: expansion, strain: 1.2e-5*(T - 20)}
 *
 * Example: cases/solid/bimetal.yaml. */
#include <anisph/average.h>
#include <anisph/material.h>
#include <anisph/tensor.h>
#include <glib.h>

typedef struct {
  anisph_formula *strain;
  size_t order; /* of the matrix; 1 for a strain that is the same in all directions */
  anisph_averages *averages;
  anisph_free_strain offer;
} expansion;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(expansion, strain, ANISPH_TENSOR_FORMULA,
                     "The stress-free linear strain: one formula for all three directions, or a "
                     "matrix, whose symmetric part is taken",
                     .range = "(-1, inf)", .reads_fields = true),
    {0}};

static void add_strain(const void *data, double time, anisph_range range, double *const strain[6]) {
  const expansion *self = data;
  const size_t count = range.end - range.begin;
  for (size_t entry = 0; entry < self->order * self->order; entry++) {
    double values[ANISPH_RANGE_MAX];
    anisph_formula_sample(self->strain, entry, time, range, values);
    anisph_averages_apply(self->averages, entry, time, range, values);
    const int row = (int)(entry / self->order), column = (int)(entry % self->order);
    const int first = anisph_tensor_index(row, column), last = self->order == 1 ? ANISPH_ZZ : first;
    for (int c = first; c <= last; c++)
      for (size_t k = 0; k < count; k++) strain[c][k] += row == column ? values[k] : values[k] / 2;
  }
}

static bool feeds_back(const void *data) {
  return anisph_formula_names_motion(((const expansion *)data)->strain);
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  expansion *self = data;
  const int dimension = anisph_instance_particles(instance)->dimension;
  self->order = (size_t)lround(sqrt((double)anisph_formula_components(self->strain)));
  if (self->order > 1 && self->order < (size_t)dimension)
    return anisph_formula_refuse(self->strain, error,
                                 "the body is 3D, so this needs one formula or a 3 by 3 matrix");
  self->offer = (anisph_free_strain){sizeof self->offer, self, add_strain, feeds_back};
  anisph_offer_add(instance, ANISPH_FREE_STRAIN_TOPIC, &self->offer, "solid");
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  expansion *self = data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  const double start = anisph_instance_timing(instance)->start;
  // Fields may hold only a first guess as yet, so a formula of them is not checked here.
  if (!anisph_formula_input(self->strain, 0)) {
    g_autofree double *checked = g_new(double, particles->count + 1);
    for (size_t entry = 0; entry < self->order * self->order; entry++)
      ANISPH_TRY(anisph_formula_fill(self->strain, entry, start, checked, error));
  }
  self->averages = anisph_averages_create(instance, self->strain, start, error);
  return self->averages;
}

static double next_event(void *data, double time) {
  return anisph_formula_next_switch(((const expansion *)data)->strain, time);
}

static const anisph_physics methods = {
    .size = sizeof methods, .declare = declare, .prepare = prepare, .next_event = next_event};
ANISPH_PLUGIN("physics", "expansion",
              "A stress-free strain of the solid, such as thermal expansion, from any fields",
              expansion, parameters, .methods = &methods);
