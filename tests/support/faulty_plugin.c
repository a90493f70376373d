/* A plugin that breaks one rule, picked by its parameter `fault` or by a macro. */
#include <anisph/material.h>
#include <anisph/writer.h>
#include <omp.h>
#include <signal.h>
#include <stdlib.h>

enum { NONE, WRITE, READ, OBSERVE, GLOBAL, THREADS, MEMORY, CRASH, EXIT };

typedef struct {
  int fault;
  double rate;
  const anisph_particles *particles;
  anisph_field *c;
  double steps;
} faulty;

static double shared_rate;

#ifndef HELP
#define HELP "How fast c grows"
#endif

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(faulty, fault, ANISPH_CHOICE, "The rule to break", .fallback = "none",
                     .range = "none|write|read|observe|global|threads|memory|crash|exit"),
    ANISPH_PARAMETER(faulty, rate, ANISPH_NUMBER, HELP, .range = "(0, inf)"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  (void)error;
  faulty *self = data;
  self->particles = anisph_instance_particles(instance);
  self->c = anisph_field_use(instance, "c", ANISPH_SCALAR, ANISPH_WRITE);
  shared_rate = self->rate;
  return true;
}

static double step_limit(void *data, double time) {
  (void)data, (void)time;
  return 1;
}

static double *bystander(const faulty *self) {
  return anisph_field_values(anisph_field_find(self->particles, "bystander"), 0);
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  (void)time, (void)error;
  faulty *self = data;
  double rate = self->rate;
  if (self->fault == WRITE) bystander(self)[7] += dt;
  if (self->fault == READ) rate *= bystander(self)[7];
  if (self->fault == GLOBAL) rate = shared_rate;
  if (self->fault == THREADS) rate *= omp_get_max_threads();
  if (self->fault == MEMORY) rate *= ++self->steps;
  if (self->fault == CRASH) raise(SIGKILL);
  if (self->fault == EXIT) exit(0);
  for (size_t i = 0; i < self->particles->owned; i++)
    anisph_field_values(self->c, 0)[i] += rate * dt;
  return true;
}

static bool observe(void *data, double time, anisph_error **error) {
  (void)time, (void)error;
  const faulty *self = data;
  if (self->fault == OBSERVE) anisph_field_values(self->c, 0)[7] += 1;
  return true;
}

/* Small-strain elasticity, which takes a rotation for a strain. */
static void stress(const void *data, const anisph_deformation *d, anisph_stress *sum) {
  (void)data;
  for (size_t i = 0; i < d->count; i++) {
    for (int a = 0; a < 3; a++) {
      const int b = (a + 1) % 3;
      sum->S[a][i] += 2 * (d->F[a][a][i] - 1);
      sum->S[ANISPH_XY + a][i] += d->F[a][b][i] + d->F[b][a][i];
    }
  }
}

static bool write_nothing(void *data, anisph_instance *instance, const char *path,
                          const anisph_moment *moment, anisph_error **error) {
  (void)data, (void)instance, (void)path, (void)moment, (void)error;
  return true;
}

const anisph_physics physics = {.size = sizeof physics,
                                .declare = declare,
                                .step_limit = step_limit,
                                .advance = advance,
                                .observe = observe};
const anisph_material material = {.size = sizeof material, .stress = stress};
const anisph_writer writer = {.size = sizeof writer, .write = write_nothing};

#if defined(MATERIAL)
ANISPH_PLUGIN("material", "faulty", "Breaks a rule", faulty, parameters, .methods = &material);
#elif defined(WRITER)
ANISPH_PLUGIN("writer", "faulty", "Breaks a rule", faulty, NULL, .methods = &writer);
#else
ANISPH_PLUGIN("physics", "faulty", "Breaks a rule", faulty, parameters, .methods = &physics);
#endif
