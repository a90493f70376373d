/* The force that supports and loads put on a solid, over a piece of its wall. In 2D it is the force
 * for each unit of depth. Example: cases/solid/filling-cavity.yaml. */
#include <anisph/material.h>
#include <anisph/measure.h>

typedef struct {
  anisph_wall_choice *at;
  anisph_solid solid;
} force;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(force, at, ANISPH_WALL, "The wall that it acts on"), {0}};

static bool declare(void *data, anisph_instance *instance, anisph_scalar_info *result,
                    anisph_error **error) {
  (void)data, (void)error;
  static const char *const units[] = {"mass/(length time^2)", "mass/time^2", "mass length/time^2"};
  result->components = ANISPH_VECTOR;
  result->unit = units[anisph_instance_particles(instance)->dimension - 1];
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  force *self = data;
  return anisph_solid_take(instance, &self->solid, error);
}

static bool measure(void *data, double time, double *values, anisph_error **error) {
  const force *self = data;
  return self->solid.force(self->solid.self, time, self->at, values, error);
}

static const anisph_measure methods = {sizeof methods, declare, prepare, measure};
ANISPH_PLUGIN("measure", "force", "The force that supports and loads put on a wall of the solid",
              force, parameters, .methods = &methods);
