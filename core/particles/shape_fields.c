/* The data that a shape carries onto its particles, as constant fields. What is wrong with an array
 * stops only a case that uses it. */
#include "particles/shape_fields.h"

#include "particles/fields.h"
#include "particles/usage.h"
#include <anisph/formula.h>

#include <math.h>

/* Larger numbers are the fill values of some programs, and their squares would overflow. */
static const double LARGEST_VALUE = 1e100;

typedef struct {
  const body *host;
  size_t index, components;
  double *values; /* component after component for each particle */
} shape_sampling;

static void sample_range(void *context, anisph_range range) {
  const shape_sampling *job = context;
  const body *host = job->host;
  const size_t count = range.end - range.begin;
  double positions[3 * ANISPH_RANGE_MAX], *values = job->values + range.begin * job->components;
  for (size_t k = 0; k < 3 * count; k++)
    positions[k] = host->view.position[k % 3][range.begin + k / 3];
  for (size_t k = 0; host->placement.methods.sample && k < count; k++)
    host->placement.methods.sample(host->placement.self, job->index, host->view.id[range.begin + k],
                                   values + k * job->components);
  if (!host->placement.methods.sample)
    host->shape.methods.sample(host->shape.self, job->index, count, positions, values);
}

/* Names the particle of the lowest id at which it is not. Collective. */
static bool check_finite(const shape_sampling *job, const char *name, anisph_error **gap) {
  const anisph_particles *particles = &job->host->view;
  size_t k = 0;
  while (k < particles->owned * job->components && fabs(job->values[k]) < LARGEST_VALUE) k++;
  const size_t first = k / job->components;
  const double own = first < particles->owned ? (double)particles->id[first] : INFINITY;
  double lowest = own, x[3] = {0};
  anisph_ranks_reduce(particles, ANISPH_MIN, &lowest, 1);
  if (lowest == INFINITY) return true;
  for (int a = 0; a < 3 && own == lowest; a++) x[a] = particles->position[a][first];
  anisph_ranks_reduce(particles, ANISPH_SUM, x, 3);
  const anisph_particles one = {.dimension = particles->dimension, .position = {x, x + 1, x + 2}};
  char where[ANISPH_PLACE_TEXT_SIZE];
  return anisph_error_set(gap, ANISPH_ERROR_INPUT,
                          "the body's data '%s' is not a finite number at %s", name,
                          anisph_particles_place(&one, 0, where));
}

/* Adds the field, unless it sets `gap` for a value that is not finite. */
static bool carry(const body *self, size_t index, const anisph_shape_field *data,
                  anisph_error **gap, anisph_error **error) {
  g_autofree double *values = g_try_new(double, (self->view.count + 1) * data->components);
  ANISPH_CHECK(values, error, ANISPH_ERROR_SYSTEM, "out of memory for the field '%s'", data->name);
  shape_sampling job = {self, index, data->components, values};
  anisph_ranges_run(self->view.count, sample_range, &job);
  if (!check_finite(&job, data->name, gap)) return true;
  anisph_field *field =
      ANISPH_FIELD_ADD(self->shape.instance, error, .name = data->name,
                       .components = data->components, .flags = ANISPH_FIELD_CONSTANT);
  if (!field) return instance_place_error(self->shape.instance, error);
  for (size_t k = 0; k < self->view.count * data->components; k++)
    anisph_field_values(field, k % data->components)[k / data->components] = values[k];
  return true;
}

bool shape_fields_add(body *self, anisph_error **error) {
  g_autoptr(GString) gaps = g_string_new(NULL);
  for (size_t f = 0; f < self->shape.outline.field_count; f++) {
    anisph_error *gap = NULL;
    ANISPH_TRY(carry(self, f, &self->shape.outline.fields[f], &gap, error));
    if (gap) g_string_append_printf(gaps, "%s; ", anisph_error_message(gap));
    anisph_error_clear(&gap);
  }
  if (gaps->len)
    anisph_instance_warn(self->shape.instance,
                         "%ssuch data cannot be used, and is not in the results", gaps->str);
  return true;
}

/* Makes the shape's field of that name, if it has one and there is no other. */
static bool supply(const body *self, const char *name, anisph_error **error) {
  if (anisph_field_find(&self->view, name)) return true;
  const anisph_shape_outline *outline = &self->shape.outline;
  const anisph_shape_extras extras = anisph_shape_extras_of(&self->shape.methods, self->shape.self);
  for (size_t f = 0; f < outline->field_count + extras.spare_field_count; f++) {
    const bool is_spare = f >= outline->field_count;
    const size_t spare = f - outline->field_count;
    const anisph_shape_field *data = is_spare ? &extras.spare_fields[spare] : &outline->fields[f];
    if (!g_str_equal(data->name, name)) continue;
    const char *fault = is_spare && extras.spare_faults ? extras.spare_faults[spare] : NULL;
    ANISPH_CHECK(!fault, error, ANISPH_ERROR_INPUT, "the body's data '%s' cannot be used: %s", name,
                 fault);
    anisph_error *gap = NULL;
    const bool ok = carry(self, f, data, &gap, error) &&
                    (!gap || anisph_error_set(error, ANISPH_ERROR_INPUT, "%s; mend it in the file",
                                              anisph_error_message(gap)));
    anisph_error_clear(&gap);
    return ok;
  }
  return true;
}

/* A mesh's group is 1 inside and 0 outside, which `region == NAME` would take for its number. */
static void warn_of_group_beside_region(const body *self, const anisph_formula *formula,
                                        anisph_instance *instance) {
  const anisph_shape_extras extras = anisph_shape_extras_of(&self->shape.methods, self->shape.self);
  const char *name, *group = NULL;
  bool names_region = false;
  for (size_t k = 0; (name = anisph_formula_input(formula, k)); k++) {
    names_region |= g_str_equal(name, "region");
    for (size_t f = 0; f < extras.spare_field_count; f++)
      if (g_str_equal(name, extras.spare_fields[f].name)) group = name;
  }
  if (names_region && group)
    anisph_instance_warn(instance,
                         "the name of a group is 1 inside it and 0 outside; write '%s' alone, not "
                         "'region == %s'",
                         group, group);
}

/* A plugin that would take any field of some name, if there were one, has not named the shape's;
 * one that asks for a form of it, as NAME.direction, has. */
static bool asks_for(const anisph_instance *instance, const anisph_field *field) {
  for (guint k = 0; k < field->uses->len; k++) {
    const usage *use = &g_array_index(field->uses, usage, k);
    if (use->instance == instance &&
        (!(use->access & ANISPH_OPTIONAL) || strchr(field->info.name, '.')))
      return true;
  }
  return false;
}

bool shape_fields_supply(const body *self, anisph_instance *instance, anisph_error **error) {
  bool ok = true;
  for (size_t f = 0; f < instance->formulas->len; f++) {
    const anisph_formula *formula = instance->formulas->pdata[f];
    const char *name;
    for (size_t k = 0; ok && (name = anisph_formula_input(formula, k)); k++) {
      g_autofree char *stem = g_strdup(name);
      if (strchr(stem, '.')) *strrchr(stem, '.') = '\0';
      ok = supply(self, stem, error);
    }
    warn_of_group_beside_region(self, formula, instance);
  }
  for (size_t f = 0; ok && f < self->fields->len; f++) {
    const anisph_field *field = self->fields->pdata[f];
    if (!field->source && asks_for(instance, field)) ok = supply(self, field->info.name, error);
  }
  return ok || instance_place_error(instance, error);
}

void shape_fields_give_way(const body *self, const char *name, size_t components) {
  anisph_field *field = anisph_field_find(&self->view, name);
  if (!field || field->source != self->shape.instance || field->info.components == components ||
      anisph_field_is_shared(field, field->source))
    return;
  GString *other = g_string_new(name);
  while (anisph_field_find(&self->view, other->str)) g_string_append(other, "_data");
  anisph_instance_warn(
      field->source,
      "the physics has a field '%s' of its own, so the body's data of that name is %s", name,
      other->str);
  g_free((char *)field->info.name);
  field->info.name = g_string_free(other, false);
}
