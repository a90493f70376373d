/* The present volume that a piece of a solid's wall encloses; an area in 2D. Symmetry planes close
 * it where it meets them, and flat caps elsewhere. Example: cases/solid/filling-cavity.yaml. */
#include <anisph/material.h>
#include <anisph/measure.h>

typedef struct {
  anisph_wall_choice *at;
  anisph_solid solid;
} cavity;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(cavity, at, ANISPH_WALL, "The wall around it"), {0}};

static bool declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                    anisph_error **error) {
  (void)data;
  const int dimension = anisph_instance_particles(instance)->dimension;
  ANISPH_CHECK(dimension > 1, error, ANISPH_ERROR_INPUT, "a 1D body has no cavity");
  result->unit = dimension == 3 ? "length^3" : "length^2";
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  cavity *self = data;
  return anisph_solid_take(instance, &self->solid, error);
}

static bool measure(void *data, double time, double *values, anisph_error **error) {
  const cavity *self = data;
  return self->solid.volume(self->solid.self, time, self->at, values, error);
}

static const anisph_measure methods = {sizeof methods, declare, prepare, measure};
ANISPH_PLUGIN("measure", "cavity", "The present volume that a wall of the solid encloses", cavity,
              parameters, .methods = &methods);
