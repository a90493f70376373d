/* The host's side of measures: to the time loop, each is an entry that only derives a scalar. */
#include "run/simulation.h"

#include "particles/usage.h"
#include <anisph/measure.h>

typedef struct {
  const char *name;
  void *data;
  anisph_measure methods;
  anisph_scalar *result;
} measure_entry;

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  measure_entry *self = data;
  ANISPH_CHECK(self->methods.measure, error, ANISPH_ERROR_INPUT,
               "the measure '%s' has no `measure` method", instance->item->name);
  anisph_scalar_info info = {.size = sizeof info, .name = self->name, .components = 1};
  ANISPH_TRY(!self->methods.declare || self->methods.declare(self->data, instance, &info, error));
  info.name = self->name;
  info.flags |= ANISPH_FIELD_DERIVED;
  return (self->result = anisph_scalar_add(instance, &info, error));
}

static bool names_itself(const anisph_instance *instance, const anisph_scalar *result) {
  for (size_t k = 0; k < result->uses->len; k++) {
    const usage *use = &g_array_index(result->uses, usage, k);
    if (use->instance == instance && !(use->access & ANISPH_WRITE)) return true;
  }
  return false;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  measure_entry *self = data;
  ANISPH_CHECK(!names_itself(instance, self->result), error, ANISPH_ERROR_INPUT,
               "the measure '%s' is defined in terms of itself", self->name);
  return !self->methods.prepare || self->methods.prepare(self->data, instance, error);
}

static bool observe(void *data, double time, anisph_error **error) {
  const measure_entry *self = data;
  return self->methods.measure(self->data, time, anisph_scalar_values(self->result), error);
}

bool measures_add(time_loop *loop, anisph_error **error) {
  const anisph_list *measures = &settings_of(loop->root)->measures;
  for (size_t m = 0; m < measures->count; m++) {
    anisph_instance *instance = ((anisph_instance **)measures->items)[m];
    measure_entry *self = anisph_instance_allocate(instance, 1, sizeof *self, error);
    ANISPH_TRY(self);
    *self = (measure_entry){.name = measures->names[m], .data = anisph_instance_data(instance)};
    anisph_instance_methods(instance, &self->methods, sizeof self->methods);
    const anisph_physics methods = {.declare = declare, .prepare = prepare, .observe = observe};
    g_array_append_vals(loop->entries, &(physics_entry){instance, self, methods, true}, 1);
  }
  return true;
}
