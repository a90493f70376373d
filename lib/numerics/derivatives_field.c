/* Derivatives of whole fields. */
#include <anisph/derivatives.h>
#include <glib.h>

typedef struct {
  const anisph_instance *instance;
  const anisph_particles *particles;
  anisph_support support;
  anisph_degree degree;
  anisph_weight blend; /* of a stencil */
  const double *values;
  double *results[9];
  anisph_error *error;
} field_job;

static field_job start_job(const anisph_instance *instance, anisph_degree degree) {
  return (field_job){.instance = instance,
                     .particles = anisph_instance_particles(instance),
                     .support = anisph_support_of_body(instance),
                     .degree = degree};
}

/* Whether particle i has the weights in `last`, those of i - 1, with each neighbour one higher. */
static bool repeats(const field_job *job, anisph_range range, size_t i,
                    const anisph_derivatives *last) {
  return i > range.begin && anisph_support_repeats(job->particles, &last->support, i);
}

static void evaluate_range(void *context, anisph_range range) {
  field_job *job = context;
  anisph_derivatives found = {0};
  for (size_t i = range.begin, fitted = i; i < range.end; i++) {
    if (!repeats(job, range, i, &found)) {
      fitted = i;
      if (!anisph_derivatives_find(job->instance, i, &job->support, job->degree, &found,
                                   &job->error))
        break;
    }
    double sums[9] = {0};
    for (size_t j = 0; j < found.neighbours.count; j++) {
      const double rise =
          job->values[found.neighbours.items[j].index + i - fitted] - job->values[i];
      for (int k = 0; k < 3; k++) sums[k] += found.weights[j].gradient[k] * rise;
      for (int c = 0; c < 6; c++) sums[3 + c] += found.weights[j].hessian[c] * rise;
    }
    for (int k = 0; k < 9; k++)
      if (job->results[k]) job->results[k][i] = sums[k];
  }
  anisph_derivatives_free(&found);
}

bool anisph_derivatives_evaluate(const anisph_instance *instance, anisph_degree degree,
                                 double *values, double *const gradient[3],
                                 double *const hessian[6], anisph_error **error) {
  field_job job = start_job(instance, degree);
  job.values = values;
  for (int k = 0; k < 3 && gradient; k++) job.results[k] = gradient[k];
  for (int c = 0; c < 6 && hessian; c++) job.results[3 + c] = hessian[c];
  anisph_halo_exchange(job.particles, values, 1);
  anisph_ranges_run(job.particles->owned, evaluate_range, &job);
  const bool ok = !job.error || anisph_error_set(error, anisph_error_status(job.error), "%s",
                                                 anisph_error_message(job.error));
  anisph_error_clear(&job.error);
  return anisph_ranks_agree(job.particles, ok, error);
}

static void add_row(const field_job *job, size_t i, const anisph_derivatives *found,
                    anisph_stencil_rows *rows) {
  const size_t count = found->neighbours.count;
  g_autofree uint32_t *columns = g_new(uint32_t, count + 1);
  g_autofree double *weights = g_new0(double, count + 1);
  for (size_t j = 0; j < count; j++) {
    columns[j] = found->neighbours.items[j].index;
    weights[j] = anisph_vector_dot(job->blend.gradient, found->weights[j].gradient) +
                 anisph_tensor_contract(job->blend.hessian, found->weights[j].hessian);
    weights[count] -= weights[j];
  }
  columns[count] = i;
  anisph_stencil_rows_add(rows, count + 1, columns, weights);
}

static bool stencil_range(void *context, anisph_range range, anisph_stencil_rows *rows,
                          anisph_error **error) {
  const field_job *job = context;
  anisph_derivatives found = {0};
  bool ok = true;
  for (size_t i = range.begin; ok && i < range.end; i++) {
    if (repeats(job, range, i, &found)) {
      anisph_stencil_rows_repeat(rows);
      continue;
    }
    ok = anisph_derivatives_find(job->instance, i, &job->support, job->degree, &found, error);
    if (ok) add_row(job, i, &found, rows);
  }
  anisph_derivatives_free(&found);
  return ok;
}

anisph_stencil *anisph_derivatives_stencil(const anisph_instance *instance, anisph_degree degree,
                                           const double first[3], const double second[6],
                                           anisph_error **error) {
  field_job job = start_job(instance, second ? ANISPH_QUADRATIC : degree);
  for (int k = 0; k < 3 && first; k++) job.blend.gradient[k] = first[k];
  for (int c = 0; c < 6 && second; c++) job.blend.hessian[c] = second[c];
  return anisph_stencil_create(job.particles, stencil_range, &job, error);
}
