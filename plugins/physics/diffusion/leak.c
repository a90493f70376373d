/* Whether the strong direction of D leaks into the weak ones.
 *
 * A scheme's row spends the energy sum_j A_ij (u_j - u_i)^2 / 2, which stands for grad u . D grad
 * u. The truth comes from a gradient whose error enters squared, and so hardly leaks. What the
 * scheme spends beyond that, and beyond what the weak diffusivity explains, is flux that it sends
 * across the strong direction although the field is level along it. */
#include "diffusing.h"

#include <anisph/derivatives.h>
#include <string.h>

/* Below this ratio of D's eigenvalues a leak is no larger than the scheme's other errors. */
static const double least_ratio = 10;
/* Of all the energy spent: a larger leak is worth a warning. */
static const double leak_limit = 0.025;
/* Of the field's size: differences below this are round-off. */
static const double level_field = 1e-9;

enum { SPENT, TRUE_WHOLE, TRUE_WEAK, TRUE_AT_WALL, NOISE, SUMS };

typedef struct {
  const diffusing *self;
  double time;
  double *gradient[3];
  bool by_corners; /* the scheme is `symmetric`, whose energy is known only as a whole */
} leak_job;

static void eigenvalues(const diffusing *self, double tensors[6][ANISPH_RANGE_MAX], size_t k,
                        double tensor[6], double values[3]) {
  double axes[3][3];
  for (int c = 0; c < 6; c++) tensor[c] = tensors[c][k];
  anisph_tensor_eigen(self->particles->dimension, tensor, values, axes);
}

static void find_ratio(void *context, anisph_range range, double *largest) {
  const leak_job *job = context;
  double tensors[6][ANISPH_RANGE_MAX], tensor[6], values[3];
  if (!anisph_formula_uses_place(job->self->problem.origin)) range.end = range.begin + 1;
  coefficients_tensor(job->self, job->time, range, tensors);
  for (size_t k = 0; k < range.end - range.begin; k++) {
    eigenvalues(job->self, tensors, k, tensor, values);
    *largest = fmax(*largest, values[0] / values[job->self->particles->dimension - 1]);
  }
}

static void spend(const diffusing *self, size_t i, uint32_t *columns, double *weights,
                  double *energy, double *noise) {

  const size_t count = anisph_stencil_row(self->evolution.stencil, i, columns, weights);
  *energy = *noise = 0;
  for (size_t k = 0; k < count; k++) {

    *energy += weights[k] * pow(self->u[columns[k]] - self->u[i], 2) / 2;
    *noise += fabs(weights[k]) * pow(level_field * self->u[i], 2);
  }
}

static bool is_closed_or_held(const diffusing *self, size_t i) {
  const anisph_wall_point *first = &self->particles->walls[self->particles->wall_first[i]];
  const anisph_boundary *entry = anisph_scheme_boundary(&self->problem, first);
  return !entry || entry->value;
}

static void sum_energies(void *context, anisph_range range, double *sums) {
  const leak_job *job = context;
  const diffusing *self = job->self;
  const size_t width = anisph_stencil_width(self->evolution.stencil);
  g_autofree uint32_t *columns = g_new(uint32_t, width);
  g_autofree double *weights = g_new(double, width);
  double tensors[6][ANISPH_RANGE_MAX], tensor[6], values[3], energy, noise;
  coefficients_tensor(self, job->time, range, tensors);
  for (size_t i = range.begin; i < range.end; i++) {
    /* A row at a wall spends some of its energy there. */
    const bool at_wall = self->particles->wall_first[i + 1] > self->particles->wall_first[i];
    if (at_wall && !job->by_corners) continue;
    spend(self, i, columns, weights, &energy, &noise);
    eigenvalues(self, tensors, i - range.begin, tensor, values);
    const double gradient[] = {job->gradient[0][i], job->gradient[1][i], job->gradient[2][i]};
    const double storage = self->evolution.volume[i];
    const double volume = storage / (self->medium.capacities ? self->medium.capacities[i] : 1);
    sums[SPENT] += storage * energy;
    sums[NOISE] += storage * noise;
    sums[TRUE_WHOLE] += volume * anisph_tensor_form(tensor, gradient, gradient);
    const double weak =
        volume * values[self->particles->dimension - 1] * anisph_vector_dot(gradient, gradient);
    sums[TRUE_WEAK] += weak;
    if (at_wall && !is_closed_or_held(self, i))
      sums[TRUE_AT_WALL] += volume * anisph_tensor_form(tensor, gradient, gradient);
  }
}

static const char *advice(const leak_job *job) {
  const diffusing *self = job->self;
  if (job->by_corners)
    return "No other scheme leaks less: make the spacing finer, as the leak falls with its fourth "
           "power";
  return self->particles->on_lattice
             ? "Use `scheme: symmetric`, which leaks far less, though it keeps no bounds"
             : "Use `scheme: symmetric` on a lattice with no jitter, which leaks far less";
}

bool leak_judge(diffusing *self, double time) {
  const anisph_particles *particles = self->particles;
  leak_job job = {.self = self, .time = time};
  job.by_corners =
      !particles->faces && !strcmp(anisph_instance_item(self->scheme)->name, "symmetric");
  const anisph_formula *formula = self->problem.origin;
  if (anisph_formula_components(formula) == 1 && !anisph_formula_input(formula, 0)) return false;
  double ratio, sums[SUMS];
  anisph_particles_reduce(particles, ANISPH_MAX, find_ratio, &job, &ratio, 1);
  if (!(ratio >= least_ratio)) return false;
  g_autofree double *gradients = g_new(double, 3 * particles->owned + 1);
  for (size_t k = 0; k < 3; k++) job.gradient[k] = gradients + k * particles->owned;
  if (!anisph_derivatives_evaluate(self->instance, ANISPH_LINEAR, self->u, job.gradient, NULL,
                                   NULL))
    return false;
  anisph_particles_reduce(particles, ANISPH_SUM, sum_energies, &job, sums, SUMS);
  if (job.by_corners) sums[SPENT] = anisph_diffusion_dissipation(self->diffusion, time, self->u);
  if (!(sums[SPENT] > sums[NOISE])) return false;
  const double leak = fmin(fmax(fabs(sums[SPENT] - sums[TRUE_WHOLE]) - sums[TRUE_AT_WALL], 0),
                           fabs(sums[SPENT] - sums[TRUE_WEAK])) /
                      sums[SPENT];
  anisph_instance_report(self->instance, "leak", leak);
  if (leak <= leak_limit) return false;
  anisph_instance_warn(self->instance,
                       "the strong direction of the diffusivity, up to %.3g times the weak, leaks "
                       "into it: about %.0f%% of the diffusion of '%s' is an error of the scheme "
                       "'%s'. %s",
                       ratio, 100 * fmin(leak, 1), self->field,
                       anisph_instance_item(self->scheme)->name, advice(&job));
  return true;
}
