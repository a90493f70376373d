/* The capacity, and D from a formula, a matrix of formulas, or a tensor field that is named alone.
 * A cell in which D jumps counts as a stack of layers: in series across them, and side by side
 * along them. */
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>
#include <string.h>

#include "diffusing.h"

/* Of the root of the two diagonal entries: how far xy and yx may differ. */
static const double symmetry_slack = 1e-6;
/* A tensor whose size changes by less within a cell only turns there, and is left as it is. */
static const double least_jump = 1.05;
/* A cell holds a barrier if it conducts less than this share of what lies on both sides of it. */
static const double barrier_share = 0.9;

typedef struct {
  const diffusing *self;
  double time;
  const anisph_field *field; /* that holds the whole tensor, or NULL */
  size_t components;         /* 1, 4 or 9, or 6 in a field */
} tensor_job;

static const char *key_of(const diffusing *self) {
  return self->diffusivity ? "diffusivity" : "conductivity";
}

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
    anisph_formula_sample(job->self->problem.origin, component, job->time, range, values);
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
        const double slack =
            symmetry_slack * sqrt(fabs(tensor[row][k])) * sqrt(fabs(tensor[column][k]));
        if (!isfinite(entry[k]) || (column < row && !(fabs(entry[k] - opposite[k]) <= slack)))
          sound = k;
      }
    }
  return range.begin + sound;
}

/* The tensor at a point, of a formula that names no field. */
static void evaluate_tensor(const diffusing *self, double time, const double position[3],
                            double tensor[6]) {
  const anisph_formula *formula = self->problem.origin;
  const int dimension = self->particles->dimension;
  const bool scalar = anisph_formula_components(formula) == 1;
  memset(tensor, 0, 6 * sizeof *tensor);
  for (int row = 0; row < dimension; row++)
    for (int column = row; column < (scalar ? row + 1 : dimension); column++)
      tensor[anisph_tensor_index(row, column)] =
          scalar && row > 0
              ? tensor[0]
              : anisph_formula_value(formula, row * dimension + column, time, position, NULL);
}

static void tensor_at(const void *context, const double position[3], double tensor[6]) {
  const diffusing *self = context;
  evaluate_tensor(self, self->problem.time, position, tensor);
}

/* Layers with the normal n share the flux across them and the gradient along them (Backus, 1962).
 * With c = D n and r = 1 / n . D n, the whole is <D - r c c> + <r c> <r c> / <r>. */
static bool stack_tensors(const tensor_job *job, size_t index, const double normal[3],
                          double whole[6]) {
  size_t count;
  const anisph_sample *rule =
      anisph_averages_rule(job->self->medium.conduction.averages, index, &count);
  double resistance = 0, lean[3] = {0}, least = INFINITY, greatest = 0;
  memset(whole, 0, 6 * sizeof *whole);
  for (size_t s = 0; s < count; s++) {
    double tensor[6], conormal[3];
    evaluate_tensor(job->self, job->time, rule[s].position, tensor);
    anisph_tensor_apply(tensor, normal, conormal);
    const double share = rule[s].weight / anisph_vector_dot(conormal, normal);
    resistance += share;
    for (int a = 0; a < 3; a++) {
      lean[a] += share * conormal[a];
      for (int b = a; b < 3; b++)
        whole[anisph_tensor_index(a, b)] +=
            rule[s].weight * tensor[anisph_tensor_index(a, b)] - share * conormal[a] * conormal[b];
    }
    least = fmin(least, tensor[0] + tensor[1] + tensor[2]);
    greatest = fmax(greatest, tensor[0] + tensor[1] + tensor[2]);
  }
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++) whole[anisph_tensor_index(a, b)] += lean[a] * lean[b] / resistance;
  return greatest > least_jump * least;
}

static double series(const void *context, size_t index, const double offset[3]) {
  const diffusing *self = context;
  return anisph_averages_series(self->medium.conduction.averages, 0, self->problem.time, index,
                                offset);
}

/* Looks past the next cell on either side of the layers, where that is within the body. */
static bool is_barrier(const tensor_job *job, size_t index, const anisph_layering *layers) {
  const anisph_particles *particles = job->self->particles;
  double spacing2[6], beside = layers->greatest;
  anisph_particles_spacing2(particles, index, spacing2);
  const double depth = sqrt(anisph_tensor_form(spacing2, layers->normal, layers->normal));
  for (int side = -1; side <= 1; side += 2) {
    double x[3];
    for (int k = 0; k < 3; k++)
      x[k] = particles->position[k][index] + side * 1.5 * depth * layers->normal[k];
    anisph_wall_point wall;
    if (anisph_wall_nearest(particles, x, &wall) && wall.distance < 0) continue;
    if (job->self->problem.tensor_at)
      beside = fmin(beside, anisph_formula_value(job->self->problem.origin, 0, job->time, x, NULL));
    else
      beside = fmin(beside, layers->parallel);
  }
  return layers->series < barrier_share * beside;
}

/* False where the value at the particle serves. */
static bool average_tensor(const tensor_job *job, size_t index, double whole[6]) {
  const diffusing *self = job->self;
  const int dimension = self->particles->dimension;
  anisph_layering layers = {.least = 1, .greatest = 1}, entry;
  for (size_t c = 0; c < job->components; c += dimension + 1)
    if (anisph_averages_layering(self->medium.conduction.averages, c, job->time, index, &entry) &&
        entry.least > 0 && entry.greatest / entry.least > layers.greatest / layers.least)
      layers = entry;
  if (layers.greatest == layers.least) return false;
  const double *normal = layers.normal;
  const bool layered = anisph_vector_length(normal) > 0;
  if (job->components > 1)
    return layered && self->problem.tensor_at && stack_tensors(job, index, normal, whole) &&
           anisph_tensor_is_positive(dimension, whole);
  self->medium.barriers[index] = layered && is_barrier(job, index, &layers);
  /* With no layers, as round a grain, the geometric mean lies between the two bounds. */
  const double along = layered ? layers.parallel : sqrt(layers.parallel * layers.series);
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      whole[anisph_tensor_index(a, b)] =
          (a == b) * along + (layers.series - along) * normal[a] * normal[b];
  return anisph_tensor_is_positive(dimension, whole);
}

static void spread_scalar(const tensor_job *job, size_t count, double tensor[6][ANISPH_RANGE_MAX]) {
  const int dimension = job->self->particles->dimension;
  for (int c = 1; c < 6; c++)
    for (size_t k = 0; k < count && (job->components == 1 || !anisph_tensor_has(dimension, c)); k++)
      tensor[c][k] = c < dimension ? tensor[0][k] : 0;
}

/* Finds whether D changed, and whether it is faulty. */
static void take_range(void *context, anisph_range range, double *found) {
  const tensor_job *job = context;
  double tensor[6][ANISPH_RANGE_MAX];
  const size_t size = (range.end - range.begin) * sizeof(double);
  found[1] = MAX(found[1], sample_tensor(job, range, tensor) < range.end);
  if (job->self->medium.conduction.averages && !job->field) {
    spread_scalar(job, range.end - range.begin, tensor);
    for (size_t i = range.begin; i < range.end; i++) {
      double whole[6];
      job->self->medium.barriers[i] = 0;
      if (!average_tensor(job, i, whole)) continue;
      for (int c = 0; c < 6; c++) tensor[c][i - range.begin] = whole[c];
    }
  }
  for (int c = 0; c < 6; c++) {
    if (!job->self->medium.tensor[c]) continue;
    found[0] =
        MAX(found[0], memcmp(job->self->medium.tensor[c] + range.begin, tensor[c], size) != 0);
    memcpy(job->self->medium.tensor[c] + range.begin, tensor[c], size);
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
        job->self->problem.origin, error, "the %s is not %s at %s, t = %g: %s", key_of(job->self),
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
  const char *name = anisph_formula_input(self->problem.origin, 0);
  const anisph_field *field = name ? anisph_field_find(self->particles, name) : NULL;
  job->components = anisph_formula_components(self->problem.origin);
  if (field && anisph_field_describe(field)->components > 1) {
    job->field = field;
    job->components = anisph_field_describe(field)->components;
  }
  const size_t components = job->components;
  if (components == 1 || components == (size_t)dimension * dimension ||
      (job->field && (components == 6 || components == 9)))
    return true;
  return anisph_formula_refuse(self->problem.origin, error,
                               "the body is %dD, so the %s is one value or a %d by %d "
                               "matrix, and this has %zu values",
                               dimension, key_of(self), dimension, dimension, components);
}

static bool allocate(diffusing *self, const tensor_job *job, anisph_error **error) {
  const bool scalar = job->components == 1 && (job->field || !self->medium.conduction.averages);
  for (int row = 0; row < (scalar ? 1 : self->particles->dimension); row++)
    for (int column = 0; column <= row; column++) {
      const int c = anisph_tensor_index(row, column);
      if (!self->medium.tensor[c])
        self->medium.tensor[c] = g_try_new0(double, self->particles->count + 1);
      ANISPH_CHECK(self->medium.tensor[c], error, ANISPH_ERROR_SYSTEM,
                   "out of memory for the diffusivity");
      self->problem.tensor[c] = self->medium.tensor[c];
    }
  for (int k = 1; k < self->particles->dimension && scalar; k++)
    self->problem.tensor[k] = self->medium.tensor[0];
  return true;
}

static void share_barriers(diffusing *self) {
  const anisph_particles *particles = self->particles;
  double any = 0;
  for (size_t i = 0; i < particles->owned; i++) any += self->scratch[i] = self->medium.barriers[i];
  anisph_ranks_reduce(particles, ANISPH_MAX, &any, 1);
  anisph_halo_exchange(particles, self->scratch, 1);
  for (size_t i = particles->owned; i < particles->count; i++)
    self->medium.barriers[i] = self->scratch[i] != 0;
  self->problem.barriers = any > 0 ? self->medium.barriers : NULL;
}

static bool take_varying(diffusing *self, tensor_job *job, bool *changed, anisph_error **error) {
  const anisph_particles *particles = job->self->particles;
  ANISPH_TRY(anisph_ranks_agree(particles, allocate(self, job, error), error));
  if (self->medium.conduction.averages && !self->medium.barriers)
    self->medium.barriers = g_new0(uint8_t, particles->count + 1);
  double found[2];
  anisph_particles_reduce(particles, ANISPH_MAX, take_range, job, found, 2);
  if (found[1] > 0) return anisph_ranks_agree(particles, name_fault(job, error), error);
  *changed = found[0] > 0;
  for (int c = 0; c < 6 && *changed; c++)
    if (job->self->medium.tensor[c])
      anisph_halo_exchange(particles, job->self->medium.tensor[c], 1);
  if (self->medium.barriers) share_barriers(self);
  return true;
}

static bool take_uniform(diffusing *self, const tensor_job *job, bool *changed,
                         anisph_error **error) {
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

typedef struct {
  const anisph_averages *averages;
  double time, *values;
} capacity_job;

static void average_capacity(void *context, anisph_range range) {
  const capacity_job *job = context;
  anisph_averages_apply(job->averages, 0, job->time, range, job->values + range.begin);
}

static bool take_capacity(diffusing *self, double time, bool *changed, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  coefficients *medium = &self->medium;
  if (!medium->capacities) medium->capacities = g_new0(double, particles->count + 1);
  self->problem.capacity = medium->capacities;
  ANISPH_TRY(anisph_formula_fill(self->capacity, 0, time, self->scratch, error));
  averaged_update(&medium->capacity, time);
  if (medium->capacity.averages)
    anisph_ranges_run(particles->owned, average_capacity,
                      &(capacity_job){medium->capacity.averages, time, self->scratch});
  double differs =
      memcmp(medium->capacities, self->scratch, particles->owned * sizeof(double)) != 0;
  anisph_ranks_reduce(particles, ANISPH_MAX, &differs, 1);
  *changed |= differs > 0;
  memcpy(medium->capacities, self->scratch, particles->owned * sizeof(double));
  anisph_halo_exchange(particles, medium->capacities, 1);
  return true;
}

bool coefficients_take(diffusing *self, double time, bool *changed, anisph_error **error) {
  const anisph_formula *formula = self->problem.origin;
  tensor_job job = {.self = self, .time = time};
  *changed = false;
  ANISPH_TRY(find_form(&job, error));
  if (anisph_formula_uses_place(formula) && !anisph_formula_input(formula, 0))
    self->problem.tensor_at = tensor_at;
  self->problem.series = series;
  self->problem.tensor_context = self;
  averaged_update(&self->medium.conduction, time);
  ANISPH_TRY(anisph_formula_uses_place(formula) ? take_varying(self, &job, changed, error)
                                                : take_uniform(self, &job, changed, error));
  return !self->capacity || take_capacity(self, time, changed, error);
}

void coefficients_tensor(const diffusing *self, double time, anisph_range range,
                         double tensor[6][ANISPH_RANGE_MAX]) {
  tensor_job job = {.self = self, .time = time};
  find_form(&job, NULL);
  sample_tensor(&job, range, tensor);
  spread_scalar(&job, range.end - range.begin, tensor);
}

void coefficients_free_tensor(coefficients *self) {
  for (int c = 0; c < 6; c++) g_clear_pointer(&self->tensor[c], g_free);
}
