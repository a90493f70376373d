/* div(D grad u) from the full SPH Hessian of Tang, Haidn and Hu, collapsed into one weight for each
 * neighbour. Where those weights might not be stable (at walls that are no mirrors, at jumps in D,
 * under strong anisotropy) the row is refitted with non-negative weights, which are as exact.
 *
 *   scheme: {use: hessian, order: 4}
 */
#include "hessian.h"

typedef struct {
  int64_t order;
  bool in_trial;
  anisph_instance *monotone;
  GHashTable *verdicts; /* by the first entry's `at`: whether those walls need `monotone` */
} hessian;

/* A run warns if a larger share of its rows is of first order. */
static const double first_order_limit = 0.05;

static bool weigh(row_work *row, size_t centre, anisph_error **error) {
  const assembly *job = row->job;
  const bool widens = job->order == 4 && !job->body.particles->on_lattice;
  for (int k = 0; widens && k < QUARTIC_SUPPORTS; k++) {
    ANISPH_TRY(row_gather(row, centre, &job->wide[k], error));
    if (row_weigh_by_hessian(row, ROW_QUARTIC)) return true;
    if (row->samples->len || row->cloud.rough) break;
  }
  ANISPH_TRY(row_gather(row, centre, &job->body.support, error));
  if (job->order == 4 && !widens && row_weigh_by_hessian(row, ROW_QUARTIC)) return true;
  return row_weigh_by_hessian(row, ROW_PAPER) || row_refit(row, error);
}

static void count_row(void *context) {
  row_work *row = context;
  row->counts[row->kind]++;
}

static bool make_row(void *context, cloud *points, size_t centre, anisph_error **error) {
  ANISPH_TRY(weigh(context, centre, error));
  cloud_emit(points);
  count_row(context);
  return true;
}

static bool build_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                       anisph_scheme_rows *walls, anisph_error **error) {
  assembly *job = context;
  g_autoptr(GArray) samples = g_array_new(false, false, sizeof(wall_sample));
  g_autoptr(GArray) far_sides = g_array_new(false, false, sizeof(double[3]));
  g_autoptr(GArray) terms = g_array_new(false, false, sizeof(moment_term));
  g_autoptr(GArray) weights = g_array_new(false, false, sizeof(anisph_weight));
  row_work row = {.job = job,
                  .cloud = {.body = &job->body, .rows = rows, .walls = walls},
                  .samples = samples,
                  .far_sides = far_sides,
                  .terms = terms,
                  .weights = weights};
  const bool ok = cloud_rows(&row.cloud, range, make_row, count_row, &row, error);
  moments_forget(&row.memory);
  for (int kind = 0; kind < ROW_KINDS; kind++) {
#pragma omp atomic
    job->counts[kind] += row.counts[kind];
  }
  return ok;
}

static void declare(assembly *job, anisph_diffusion *diffusion) {
  const cloud_body *body = &job->body;
  double *counts = job->counts;
  anisph_ranks_reduce(body->particles, ANISPH_SUM, counts, ROW_KINDS);
  const double second = counts[ROW_PAPER] + counts[ROW_REFITTED];
  const double all = counts[ROW_QUARTIC] + second + counts[ROW_PAIRWISE];
  anisph_instance_report(body->instance, "refitted_particles", counts[ROW_REFITTED]);
  anisph_instance_report(body->instance, "first_order_particles", counts[ROW_PAIRWISE]);
  if (job->order == 4) anisph_instance_report(body->instance, "second_order_particles", second);
  if (job->order == 4 && counts[ROW_QUARTIC] < all / 2)
    anisph_instance_warn(body->instance,
                         "only %.0f of %.0f particles can carry order 4; the others lie near walls "
                         "or jumps, or in too rough a cloud, and use order 2",
                         counts[ROW_QUARTIC], all);
  if (counts[ROW_PAIRWISE] > first_order_limit * all)
    anisph_instance_warn(body->instance,
                         "%.0f of %.0f particles have too few neighbours for a Hessian, and use a "
                         "first-order sum: make the spacing finer, or use the scheme %s",
                         counts[ROW_PAIRWISE], all,
                         body->turns_strongly ? "symmetric" : "monotone");

  const bool symmetric =
      body->mirrors && body->particles->on_lattice && cloud_body_is_symmetric(body, diffusion);
  anisph_scheme_declare(diffusion, symmetric ? ANISPH_SYMMETRIC : 0,
                        counts[ROW_QUARTIC] > 0 ? 4 : 2, NULL);
}

/* Tried once for each set of walls, so that a run keeps to one scheme and one set of volumes. */
static bool needs_monotone(hessian *self, const cloud_body *body) {
  if (self->in_trial || body->problem->boundary_count == 0) return false;
  void *walls = body->problem->boundaries[0].at, *verdict;
  if (!self->verdicts) self->verdicts = g_hash_table_new(NULL, NULL);
  if (g_hash_table_lookup_extended(self->verdicts, walls, NULL, &verdict)) return verdict;
  self->in_trial = true;
  const bool misses = anisph_instance_origin(body->instance) > 0 && trial_is_needed(body) &&
                      trial_misses_inflow(body->instance, body->problem);
  self->in_trial = false;
  g_hash_table_insert(self->verdicts, walls, GINT_TO_POINTER(misses));
  return misses;
}

static bool build(const hessian *self, assembly *job, anisph_diffusion *diffusion,
                  anisph_error **error) {
  for (int k = 0; k < QUARTIC_SUPPORTS; k++)
    job->wide[k] = anisph_support_widen(job->body.particles, &job->body.support, k + 1);
  if (job->order == 4) job->lattice[ROW_QUARTIC] = lattice_weights_make(&job->body, ROW_QUARTIC);
  job->lattice[ROW_PAPER] = lattice_weights_make(&job->body, ROW_PAPER);
  ANISPH_TRY(anisph_scheme_build(diffusion, build_rows, job, error));
  if (!self->in_trial) declare(job, diffusion);
  return true;
}

static bool assemble(void *data, anisph_instance *instance, const anisph_diffusion_problem *problem,
                     anisph_diffusion *diffusion, anisph_error **error) {
  hessian *self = data;
  if (self->order == 3)
    return anisph_parameter_refuse(instance, &self->order, error, "the order is 2 or 4, not 3");
  if (anisph_instance_particles(instance)->faces) {
    bool done = self->order == 2;
    ANISPH_TRY(anisph_scheme_build_on_faces(diffusion, false, error) &&
               (done || anisph_scheme_sharpen_shell(diffusion, &done, error)));
    if (!done)
      anisph_instance_warn(instance, "`order: 4` changes nothing here: among cells with faces it "
                                     "needs a shell of even thickness, and a scalar diffusivity");
    return true;
  }
  assembly job = {.order = (int)self->order, .steady = anisph_instance_timing(instance)->steady};
  const bool ok = cloud_body_open(&job.body, instance, problem, error) &&
                  (problem->barriers || needs_monotone(self, &job.body)
                       ? cloud_hand_over(instance, &self->monotone, problem, diffusion, error)
                       : build(self, &job, diffusion, error));
  g_free(job.lattice[ROW_QUARTIC].weights);
  g_free(job.lattice[ROW_PAPER].weights);
  cloud_body_close(&job.body);
  return ok;
}

static void destroy(void *data) {
  g_clear_pointer(&((hessian *)data)->verdicts, g_hash_table_unref);
}

static const anisph_scheme methods = {.size = sizeof methods, .assemble = assemble};
static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(hessian, order, ANISPH_INTEGER,
                     "The order in space, 2 or 4. Rows at walls and jumps stay of order 2. On a "
                     "shell, 4 cancels the leading error along the wall",
                     .fallback = "2", .range = "[2, 4]"),
    {0}};

ANISPH_PLUGIN("scheme", "hessian", "The full SPH Hessian, of order 2 or 4", hessian, parameters,
              .methods = &methods, .destroy = destroy);
