/* Loads a solid from outside, as a stranger's plugin would: a rigid floor at y = `level` that
 * pushes back in proportion to how far the wall is below it, or an ideal gas in a cavity. */
#include <anisph/material.h>

typedef struct {
  anisph_wall_choice *at;
  double stiffness, level, gas;
  anisph_wall_load floor;
  anisph_cavity cavity;
  anisph_scalar *pressure;
} foundation;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(foundation, at, ANISPH_WALL, "The wall"),
    ANISPH_PARAMETER(foundation, stiffness, ANISPH_NUMBER, "Of the floor", .fallback = "0"),
    ANISPH_PARAMETER(foundation, level, ANISPH_NUMBER, "Of the floor", .fallback = "0"),
    ANISPH_PARAMETER(foundation, gas, ANISPH_NUMBER, "Pressure times volume", .fallback = "0"),
    {0}};

static void push_back(const void *data, const anisph_wall_trial *trial, double sum[3]) {
  const foundation *self = data;
  const double depth = self->level - trial->point->position[1] - trial->displacement[1];
  if (depth >= 0) sum[1] += self->stiffness * depth;
}

static double excess(const void *data, const anisph_cavity_trial *trial) {
  return trial->pressure - ((const foundation *)data)->gas / trial->volume;
}

static void accept(void *data, const anisph_cavity_trial *trial) {
  *anisph_scalar_values(((foundation *)data)->pressure) = trial->pressure;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  foundation *self = data;
  self->floor = (anisph_wall_load){sizeof self->floor, self, self->at, push_back};
  self->cavity = (anisph_cavity){sizeof self->cavity, self, self->at, excess, accept, NULL};
  if (self->gas == 0) {
    anisph_offer_add(instance, ANISPH_WALL_LOAD_TOPIC, &self->floor, "solid");
    return true;
  }
  anisph_offer_add(instance, ANISPH_CAVITY_TOPIC, &self->cavity, "solid");
  self->pressure = ANISPH_SCALAR_ADD(instance, error, .name = "p");
  return self->pressure;
}

static const anisph_physics methods = {.size = sizeof methods, .declare = declare};
ANISPH_PLUGIN("physics", "foundation", "A floor or a gas for a solid", foundation, parameters,
              .methods = &methods);
