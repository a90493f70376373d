/* What holds for the whole body: its form, and how D varies in it. */
#include <math.h>
#include <string.h>

#include "cloud.h"

/* The greatest of each over the body; the first four groups are D, -D, D / trace and its negative.
 */
enum { SKEW = 24, FINDINGS = SKEW + 3 };
/* D is far from round once the product of its eigenvalues, each over their mean, is below this: a
 * ratio of about 14 in 2D. A layered cell, which is one of few, does not make it so. */
static const double least_roundness = 0.25, flat_share = 0.25;
/* As shares of the trace: smaller entries and differences are round-off. */
static const double negligible_entry = 1e-12, negligible_change = 1e-13;

double cloud_body_tensor(const cloud_body *body, size_t index, double tensor[6]) {
  if (body->uniform) {
    memcpy(tensor, body->tensor, sizeof body->tensor);
  } else {
    const double *const *arrays = body->problem->tensor;
    for (int c = 0; c < 6; c++)
      tensor[c] = arrays[c] && anisph_tensor_has(body->dimension, c) ? arrays[c][index] : 0;
  }
  return tensor[0] + tensor[1] + tensor[2];
}

static void survey(void *context, anisph_range range, double *most) {
  const cloud_body *body = context;
  for (size_t i = range.begin; i < (body->uniform ? range.begin + 1 : range.end); i++) {
    double tensor[6];
    const double trace = cloud_body_tensor(body, i, tensor);
    for (int c = 0; c < 6; c++) {
      const double found[4] = {tensor[c], -tensor[c], tensor[c] / trace, -tensor[c] / trace};
      for (int k = 0; k < 4; k++) most[6 * k + c] = MAX(most[6 * k + c], found[k]);
    }
    for (int k = 0; k < 3; k++) {
      const double skew = fabs(tensor[3 + k]) + fabs(tensor[3 + (k + 2) % 3]);
      most[SKEW + k] = MAX(most[SKEW + k], skew - negligible_entry * trace);
    }
  }
}

static void describe_media(void *context, anisph_range range) {
  const cloud_body *body = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double tensor[6];
    const double trace = cloud_body_tensor(body, i, tensor);
    cloud_medium *medium = &body->media[i];
    for (int c = 0; c < 6; c++) medium->shape[c] = (float)(tensor[c] /= trace);
    medium->size = (float)log(trace);
    medium->flatness = (float)log(anisph_tensor_determinant(body->dimension, tensor));
  }
}

bool cloud_body_open(cloud_body *body, anisph_instance *instance,
                     const anisph_diffusion_problem *problem, anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  *body = (cloud_body){.instance = instance,
                       .particles = particles,
                       .problem = problem,
                       .dimension = particles->dimension,
                       .support = anisph_support_of_body(instance),
                       .uniform = true,
                       .same_shape = true};
  for (int c = 0; c < 6; c++) {
    body->uniform &= !problem->tensor[c];
    if (anisph_tensor_has(body->dimension, c)) body->tensor[c] = problem->uniform[c];
  }
  double most[FINDINGS];
  anisph_particles_reduce(particles, ANISPH_MAX, survey, body, most, FINDINGS);
  body->uniform = true;
  for (int c = 0; c < 6; c++) {
    body->tensor[c] = most[c];
    body->uniform &= most[c] == -most[6 + c];
    body->same_shape &= most[12 + c] + most[18 + c] < negligible_change;
  }
  body->mirrors = anisph_scheme_fills_box(particles);
  for (int k = 0; k < body->dimension; k++)
    body->mirrors &= particles->periodic[k] || most[SKEW + k] <= 0;
  if (body->uniform) return true;

  body->media = g_try_malloc_n(particles->count + 1, sizeof *body->media);
  if (body->media)
    anisph_ranges_run(particles->count, describe_media, body);
  else
    anisph_error_set(error, ANISPH_ERROR_SYSTEM, "out of memory for the diffusion operator");
  ANISPH_TRY(anisph_ranks_agree(particles, body->media != NULL, error) && body->media);
  const double limit = log(least_roundness) - body->dimension * log(body->dimension);
  double flat = 0;
  for (size_t i = 0; i < particles->owned; i++) flat += body->media[i].flatness < limit;
  anisph_ranks_reduce(particles, ANISPH_SUM, &flat, 1);
  body->turns_strongly = !body->same_shape && flat > flat_share * (double)particles->total;
  return true;
}

void cloud_body_close(cloud_body *body) { g_free(body->media); }

double cloud_body_anisotropy(const cloud_body *body, const double tensor[6]) {
  const double *spacing = body->particles->spacing;
  double scaled[6], values[3], axes[3][3];
  anisph_tensor_transform((double[6]){1 / spacing[0], 1 / spacing[1], 1 / spacing[2]}, tensor,
                          scaled);
  anisph_tensor_eigen(body->dimension, scaled, values, axes);
  return values[0] / values[body->dimension - 1];
}

anisph_neighbour *cloud_body_lattice(const cloud_body *body, size_t *count) {
  const double *spacing = body->particles->spacing;
  GArray *points = g_array_new(false, false, sizeof(anisph_neighbour));
  int reach[3];
  for (int k = 0; k < 3; k++) reach[k] = (int)(body->support.reach[k] / spacing[k]);
  for (int z = -reach[2]; z <= reach[2]; z++)
    for (int y = -reach[1]; y <= reach[1]; y++)
      for (int x = -reach[0]; x <= reach[0]; x++) {
        anisph_neighbour point = {.offset = {x * spacing[0], y * spacing[1], z * spacing[2]}};
        point.distance2 = anisph_tensor_form(body->support.metric, point.offset, point.offset);
        if (point.distance2 > 0 && point.distance2 < 1 - 1e-9) g_array_append_val(points, point);
      }
  *count = points->len;
  return (anisph_neighbour *)g_array_free(points, false);
}

double cloud_body_depth(const cloud_body *body, const double normal[3]) {
  double cell[3];
  for (int k = 0; k < 3; k++) cell[k] = normal[k] * body->particles->spacing[k];
  return sqrt(anisph_vector_dot(cell, cell));
}

typedef struct {
  anisph_evolution evolution;
  double *probes[2];
} symmetry_test;

static void sum_products(void *context, anisph_range range, double *sums) {
  const symmetry_test *test = context;
  double products[2][ANISPH_RANGE_MAX];
  for (int k = 0; k < 2; k++)
    anisph_stencil_apply_range(test->evolution.stencil, test->probes[k], range, products[k]);
  for (size_t i = range.begin; i < range.end; i++) {
    const double volume = test->evolution.volume[i];
    const double one = volume * test->probes[1][i] * products[0][i - range.begin];
    sums[0] += one - volume * test->probes[0][i] * products[1][i - range.begin];
    sums[1] += one * one;
  }
}

/* x . V A y = y . V A x for two vectors of noise. */
bool cloud_body_is_symmetric(const cloud_body *body, const anisph_diffusion *diffusion) {
  const anisph_particles *particles = body->particles;
  g_autofree double *noise = g_new(double, 2 * particles->count + 1);
  symmetry_test test = {.evolution = {.size = sizeof test.evolution},
                        .probes = {noise, noise + particles->count}};
  anisph_diffusion_describe(diffusion, &test.evolution);
  for (size_t i = 0; i < particles->count; i++) {
    uint64_t bits = (particles->id[i] + 1) * UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    if (body->problem->held && body->problem->held[i]) bits = 0;
    test.probes[0][i] = (int32_t)(bits >> 32) * 0x1p-31;
    test.probes[1][i] = (int32_t)(bits ^ bits >> 37) * 0x1p-31;
  }
  double sums[2];
  anisph_particles_reduce(particles, ANISPH_SUM, sum_products, &test, sums, 2);
  return fabs(sums[0]) <= 1e-11 * sqrt(sums[1]);
}

bool cloud_hand_over(anisph_instance *instance, anisph_instance **monotone,
                     const anisph_diffusion_problem *problem, anisph_diffusion *diffusion,
                     anisph_error **error) {
  if (!*monotone) *monotone = anisph_instance_create(instance, "scheme", "monotone", error);
  ANISPH_TRY(*monotone);
  anisph_instance_report(instance, "uses_monotone", 1);
  anisph_scheme other;
  anisph_instance_methods(*monotone, &other, sizeof other);
  return other.assemble(anisph_instance_data(*monotone), *monotone, problem, diffusion, error);
}
