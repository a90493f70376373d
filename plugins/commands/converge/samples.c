#include "samples.h"

#include <math.h>

enum { SAMPLE_LIMIT = 20000 };

struct samples {
  size_t count;
  double *positions, *volumes;
  GPtrArray *names;
  GPtrArray *values; /* for each field, component after component of each sample */
};

/* One particle of each run of `stride`, at a place in it that follows no lattice. */
static size_t sampled_particle(size_t sample, size_t stride) {
  const double golden = 0.6180339887498949;
  return sample * stride + (size_t)(fmod(golden * (double)sample, 1) * (double)stride);
}

/* An amount in each particle, or a volume, shrinks with the spacing and has no limit to reach. */
static bool converges(const anisph_particles *particles, const anisph_field *field) {
  if (anisph_field_describe(field)->flags & (ANISPH_FIELD_PRIVATE | ANISPH_FIELD_EXTENSIVE))
    return false;
  const anisph_field *other;
  for (size_t i = 0; (other = anisph_field_at(particles, i)); i++)
    if (anisph_field_describe(other)->volume == field) return false;
  return true;
}

samples *samples_take(const anisph_simulation *simulation) {
  const anisph_particles *particles = anisph_simulation_particles(simulation);
  const size_t stride = (particles->owned + SAMPLE_LIMIT - 1) / SAMPLE_LIMIT;
  const size_t count = particles->owned / stride;
  samples *kept = g_new(samples, 1);
  *kept = (samples){count, g_new(double, 3 * count), g_new(double, count),
                    g_ptr_array_new_with_free_func(g_free), g_ptr_array_new_with_free_func(g_free)};
  for (size_t k = 0; k < count; k++) {
    const size_t i = sampled_particle(k, stride);
    kept->volumes[k] = particles->volume[i];
    for (int axis = 0; axis < 3; axis++)
      kept->positions[3 * k + axis] =
          axis < particles->dimension ? particles->position[axis][i] : 0;
  }
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++) {
    if (!converges(particles, field)) continue;
    const anisph_field_info *info = anisph_field_describe(field);
    double *values = g_new(double, count * info->components);
    for (size_t c = 0; c < info->components; c++)
      for (size_t k = 0; k < count; k++)
        values[k * info->components + c] =
            anisph_field_values(field, c)[sampled_particle(k, stride)];
    g_ptr_array_add(kept->names, g_strdup(info->name));
    g_ptr_array_add(kept->values, values);
  }
  return kept;
}

void samples_free(samples *kept) {
  g_free(kept->positions);
  g_free(kept->volumes);
  g_ptr_array_unref(kept->names);
  g_ptr_array_unref(kept->values);
  g_free(kept);
}

const char *samples_field(const samples *kept, size_t index) {
  return index < kept->names->len ? kept->names->pdata[index] : NULL;
}

bool samples_compare(const samples *kept, size_t index, const anisph_simulation *finest, double *l2,
                     double *max) {
  const anisph_field *field =
      anisph_field_find(anisph_simulation_particles(finest), kept->names->pdata[index]);
  if (!field) return false;
  const anisph_field_info *info = anisph_field_describe(field);
  g_autofree double *fine = g_new(double, info->components);
  double error_sum = 0, size_sum = 0, error_max = 0, size_max = 0;
  for (size_t k = 0; k < kept->count; k++) {
    const double *coarse = (const double *)kept->values->pdata[index] + k * info->components;
    if (!anisph_simulation_probe(finest, field, kept->positions + 3 * k, fine, NULL)) continue;
    if (info->flags & ANISPH_FIELD_MAY_BE_UNKNOWN && (coarse[0] == -1 || fine[0] == -1)) continue;
    double error2 = 0, size2 = 0;
    for (size_t c = 0; c < info->components; c++) {
      error2 += (coarse[c] - fine[c]) * (coarse[c] - fine[c]);
      size2 += fine[c] * fine[c];
    }
    error_sum += kept->volumes[k] * error2;
    size_sum += kept->volumes[k] * size2;
    error_max = fmax(error_max, error2);
    size_max = fmax(size_max, size2);
  }
  *l2 = sqrt(error_sum / size_sum);
  *max = sqrt(error_max / size_max);
  return true;
}
