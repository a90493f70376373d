/* The data that a shape carries onto its particles, as constant fields. */
#include "particles/fields.h"

typedef struct {
  const body *host;
  size_t index;
  const anisph_field *field;
} shape_sampling;

static void sample_range(void *context, anisph_range range) {
  const shape_sampling *job = context;
  size_t count = range.end - range.begin, components = job->field->info.components;
  double positions[3 * ANISPH_RANGE_MAX];
  for (size_t k = 0; k < 3 * count; k++)
    positions[k] = job->host->view.position[k % 3][range.begin + k / 3];
  g_autofree double *values = g_new(double, count *components);
  const body_placement *placement = &job->host->placement;
  for (size_t k = 0; placement->methods.sample && k < count; k++)
    placement->methods.sample(placement->self, job->index, job->host->view.id[range.begin + k],
                              values + k * components);
  if (!placement->methods.sample)
    job->host->shape.methods.sample(job->host->shape.self, job->index, count, positions, values);
  for (size_t k = 0; k < count * components; k++)
    anisph_field_values(job->field, k % components)[range.begin + k / components] = values[k];
}

bool shape_fields_add(body *self, anisph_error **error) {
  for (size_t f = 0; f < self->shape.outline.field_count; f++) {
    const anisph_shape_field *data = &self->shape.outline.fields[f];
    anisph_field *field =
        ANISPH_FIELD_ADD(self->shape.instance, error, .name = data->name,
                         .components = data->components, .flags = ANISPH_FIELD_CONSTANT);
    if (!field) return instance_place_error(self->shape.instance, error);
    anisph_ranges_run(self->view.count, sample_range, &(shape_sampling){self, f, field});
  }
  return true;
}
