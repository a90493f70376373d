/* D from a formula, a matrix of formulas, or a tensor field that is named alone. */
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>
#include <string.h>

#include "diffusing.h"

typedef struct {
  diffusing *self;
  double time;
  const anisph_field *field; /* that holds the whole tensor, or NULL */
  size_t components;         /* 1, 4 or 9, or 6 in a field */
} tensor_job;

static void sample_entry(const tensor_job *job, int row, int column, anisph_range range,
                         double *values) {
  const size_t side = job->components == 4 ? 2 : 3;
  const size_t component = job->components == 6   ? (size_t)anisph_tensor_index(row, column)
                           : job->components == 1 ? 0
                                                  : row * side + column;
  const size_t size = (range.end - range.begin) * sizeof(double);
  if (job->field)
    memcpy(values, anisph_field_values(job->field, component) + range.begin, size);
  else
    anisph_formula_sample(job->self->diffusivity, component, job->time, range, values);
}

/* Fills the six entries for a range, and returns the first particle at which the matrix is not
 * finite and symmetric, or range.end. */
static size_t sample_tensor(const tensor_job *job, anisph_range range,
                            double tensor[6][ANISPH_RANGE_MAX]) {
  const int dimension = job->components == 1 ? 1 : job->self->particles->dimension;
  const size_t count = range.end - range.begin;
  size_t sound = count;
  for (int row = 0; row < dimension; row++)
    for (int column = row; column >= 0; column--) {
      double *entry = tensor[anisph_tensor_index(row, column)], opposite[ANISPH_RANGE_MAX];
      sample_entry(job, row, column, range, entry);
      if (column < row) sample_entry(job, column, row, range, opposite);
      for (size_t k = 0; k < sound; k++) {
        const double slack = 1e-6 * sqrt(fabs(tensor[row][k])) * sqrt(fabs(tensor[column][k]));
        if (!isfinite(entry[k]) || (column < row && !(fabs(entry[k] - opposite[k]) <= slack)))
          sound = k;
      }
    }
  return range.begin + sound;
}

/* Finds whether D changed, and whether it is faulty. */
static void take_range(void *context, anisph_range range, double *found) {
  const tensor_job *job = context;
  double tensor[6][ANISPH_RANGE_MAX];
  const size_t size = (range.end - range.begin) * sizeof(double);
  found[1] = MAX(found[1], sample_tensor(job, range, tensor) < range.end);
  for (int c = 0; c < 6; c++) {
    if (!job->self->tensor[c]) continue;
    found[0] = MAX(found[0], memcmp(job->self->tensor[c] + range.begin, tensor[c], size) != 0);
    memcpy(job->self->tensor[c] + range.begin, tensor[c], size);
  }
}

static bool name_fault(const tensor_job *job, anisph_error **error) {
  const anisph_particles *particles = job->self->particles;
  for (size_t i = 0; i < particles->owned; i++) {
    double tensor[6][ANISPH_RANGE_MAX], sum = 0;
    if (sample_tensor(job, (anisph_range){i, i + 1}, tensor) > i) continue;
    for (int row = 0; row < particles->dimension; row++)
      for (int column = 0; column < particles->dimension; column++) {
        sample_entry(job, row, column, (anisph_range){i, i + 1}, tensor[0]);
        sum += tensor[0][0];
      }
    char place[ANISPH_PLACE_TEXT_SIZE];
    return anisph_formula_refuse(
        job->self->diffusivity, error, "the diffusivity is not %s at %s, t = %g: %s",
        isfinite(sum) ? "symmetric" : "finite", anisph_particles_place(particles, i, place),
        job->time,
        isfinite(sum) ? "it must be symmetric positive definite, so make xy equal yx"
                      : "look for a division by zero, or a root of a negative number");
  }
  return true;
}

static bool find_form(tensor_job *job, anisph_error **error) {
  const diffusing *self = job->self;
  const int dimension = self->particles->dimension;
  const char *name = anisph_formula_input(self->diffusivity, 0);
  const anisph_field *field = name ? anisph_field_find(self->particles, name) : NULL;
  job->components = anisph_formula_components(self->diffusivity);
  if (field && anisph_field_describe(field)->components > 1) {
    job->field = field;
    job->components = anisph_field_describe(field)->components;
  }
  const size_t components = job->components;
  if (components == 1 || components == (size_t)dimension * dimension ||
      (job->field && (components == 6 || components == 9)))
    return true;
  return anisph_formula_refuse(self->diffusivity, error,
                               "the body is %dD, so the diffusivity is one value or a %d by %d "
                               "matrix, and this has %zu values",
                               dimension, dimension, dimension, components);
}

static bool allocate(const tensor_job *job, anisph_error **error) {
  diffusing *self = job->self;
  for (int row = 0; row < (job->components == 1 ? 1 : self->particles->dimension); row++)
    for (int column = 0; column <= row; column++) {
      const int c = anisph_tensor_index(row, column);
      if (!self->tensor[c]) self->tensor[c] = g_try_new0(double, self->particles->count + 1);
      ANISPH_CHECK(self->tensor[c], error, ANISPH_ERROR_SYSTEM,
                   "out of memory for the diffusivity");
      self->problem.tensor[c] = self->tensor[c];
    }
  for (int k = 1; k < self->particles->dimension && job->components == 1; k++)
    self->problem.tensor[k] = self->tensor[0];
  return true;
}

static bool take_varying(tensor_job *job, bool *changed, anisph_error **error) {
  const anisph_particles *particles = job->self->particles;
  ANISPH_TRY(anisph_ranks_agree(particles, allocate(job, error), error));
  double found[2];
  anisph_particles_reduce(particles, ANISPH_MAX, take_range, job, found, 2);
  if (found[1] > 0) return anisph_ranks_agree(particles, name_fault(job, error), error);
  *changed = found[0] > 0;
  for (int c = 0; c < 6 && *changed; c++)
    if (job->self->tensor[c]) anisph_halo_exchange(particles, job->self->tensor[c], 1);
  return true;
}

static bool take_uniform(const tensor_job *job, bool *changed, anisph_error **error) {
  diffusing *self = job->self;
  double tensor[6][ANISPH_RANGE_MAX] = {{0}};
  const bool sound = sample_tensor(job, (anisph_range){0, 1}, tensor) == 1;
  if (!sound) return anisph_ranks_agree(self->particles, name_fault(job, error), error);
  for (int c = 0; c < 6; c++) {
    const double entry = tensor[job->components == 1 && c < self->particles->dimension ? 0 : c][0];
    *changed |= entry != self->problem.uniform[c];
    self->problem.uniform[c] = entry;
  }
  return true;
}

bool diffusivity_take(diffusing *self, double time, bool *changed, anisph_error **error) {
  tensor_job job = {.self = self, .time = time};
  *changed = false;
  ANISPH_TRY(find_form(&job, error));
  return anisph_formula_uses_place(self->diffusivity) ? take_varying(&job, changed, error)
                                                      : take_uniform(&job, changed, error);
}
