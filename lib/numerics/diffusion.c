/* The host's side of a diffusion operator: it checks the problem, has the scheme assemble
 * div(D grad u), and adds the rest. */
#include "numerics/diffusion_parts.h"

#include <anisph/tensor.h>
#include <math.h>
#include <string.h>

/* With fewer blocks of wall terms than this, waking the threads costs more than it saves. */
enum { THREADED_BLOCKS = 16 };
/* A row's sum below this share of the largest diagonal is round-off. */
static const double negligible_sum = 1e-13;
/* In spacings and in radians: a wall that is off a face of the bounds by less lies on it. */
static const double flat_wall = 1e-6;

bool anisph_scheme_tensor(const anisph_diffusion_problem *problem, size_t index, double tensor[6]) {
  bool varies = false;
  for (int c = 0; c < 6; c++) {
    tensor[c] = problem->tensor[c] ? problem->tensor[c][index] : 0;
    varies |= problem->tensor[c] != NULL;
  }
  if (!varies) memcpy(tensor, problem->uniform, sizeof problem->uniform);
  return varies;
}

static bool on_bounds(const anisph_particles *particles, const anisph_wall_point *point) {
  for (int k = 0; k < particles->dimension; k++) {
    const double face = point->normal[k] > 0 ? particles->high[k] : particles->low[k];
    if (fabs(point->normal[k]) > 1 - flat_wall * flat_wall)
      return fabs(point->position[k] - face) < flat_wall * particles->spacing[k];
  }
  return false;
}

bool anisph_scheme_wall_is_box(const anisph_particles *particles) {
  double is_box = 1;
  for (size_t w = 0; is_box != 0 && w < particles->wall_first[particles->owned]; w++)
    is_box = on_bounds(particles, &particles->walls[w]);
  anisph_ranks_reduce(particles, ANISPH_MIN, &is_box, 1);
  return is_box != 0;
}

bool anisph_scheme_fills_box(const anisph_particles *particles) {
  double cells = 1;
  for (int k = 0; k < particles->dimension; k++) {
    const double along = (particles->high[k] - particles->low[k]) / particles->spacing[k];
    cells *= fabs(along - round(along)) < flat_wall ? round(along) : 0;
  }
  return cells == (double)particles->total && anisph_scheme_wall_is_box(particles);
}

static bool check_tensors(const anisph_particles *particles,
                          const anisph_diffusion_problem *problem, anisph_error **error) {
  for (size_t i = 0; i < particles->count; i++) {
    double tensor[6], values[3], axes[3][3];
    const bool varies = anisph_scheme_tensor(problem, i, tensor);
    if (anisph_tensor_is_positive(particles->dimension, tensor)) {
      if (varies) continue;
      break;
    }
    char place[ANISPH_PLACE_TEXT_SIZE];
    anisph_tensor_eigen(particles->dimension, tensor, values, axes);
    g_autofree char *message = g_strdup_printf(
        "the diffusivity is not symmetric positive definite%s%s: its eigenvalues run from %g to "
        "%g, and all must be above 0",
        varies ? " at " : "", varies ? anisph_particles_place(particles, i, place) : "",
        values[particles->dimension - 1], values[0]);
    return problem->origin ? anisph_formula_refuse(problem->origin, error, "%s", message)
                           : anisph_error_set(error, ANISPH_ERROR_INPUT, "%s", message);
  }
  return true;
}

static void find_slowest(void *context, anisph_range range, double *least) {
  const anisph_diffusion *diffusion = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double tensor[6], inverse[6];
    anisph_scheme_tensor(&diffusion->problem, i, tensor);
    const double trace = tensor[0] + tensor[1] + tensor[2];
    for (int c = 0; c < 6; c++) tensor[c] /= trace;
    anisph_tensor_invert(diffusion->particles->dimension, tensor, inverse);
    const double weakest = trace / (inverse[0] + inverse[1] + inverse[2]);
    *least = MIN(*least, weakest / diffusion_capacity(diffusion, i));
  }
}

/* Whether the scheme's rows leave the level of u open, and how slowly the rest may then decay. */
static void survey_level(anisph_diffusion *diffusion) {
  const anisph_particles *particles = diffusion->particles;
  g_autofree double *ones = g_new(double, 2 * particles->count + 1);
  double *sums = ones + particles->count, most = 0, width2 = 0;
  for (size_t i = 0; i < particles->count; i++) ones[i] = 1;
  anisph_stencil_apply(diffusion->stencil, ones, sums);
  for (size_t i = 0; i < particles->owned; i++) most = MAX(most, fabs(sums[i]));
  anisph_ranks_reduce(particles, ANISPH_MAX, &most, 1);
  diffusion->has_free_level =
      !diffusion->problem.held &&
      most <= negligible_sum * anisph_stencil_measure(diffusion->stencil)->diagonal;
  if (!diffusion->has_free_level) return;
  for (int k = 0; k < particles->dimension; k++)
    width2 += pow(particles->high[k] - particles->low[k], 2);
  anisph_particles_reduce(particles, ANISPH_MIN, find_slowest, diffusion, &diffusion->slowest_rate,
                          1);
  diffusion->slowest_rate /= width2;
}

static bool assemble(anisph_diffusion *diffusion, anisph_error **error) {
  const anisph_particles *particles = diffusion->particles;
  const bool sound =
      walls_take_entries(diffusion, error) && check_tensors(particles, &diffusion->problem, error);
  ANISPH_TRY(anisph_ranks_agree(particles, sound, error));

  anisph_instance *scheme = diffusion->scheme;
  anisph_diffusion_problem shown = diffusion->problem;
  shown.boundaries = diffusion->shown;
  anisph_scheme methods;
  anisph_instance_methods(scheme, &methods, sizeof methods);
  ANISPH_CHECK(methods.assemble(anisph_instance_data(scheme), scheme, &shown, diffusion, error) &&
                   diffusion->stencil,
               error, ANISPH_ERROR_RUN, "the scheme '%s' built no operator",
               anisph_instance_item(scheme)->name);
  if (anisph_instance_timing(scheme)->steady) survey_level(diffusion);
  return inflow_fit(diffusion, error) && transport_add(diffusion, error) &&
         points_place(diffusion, error);
}

anisph_diffusion *anisph_diffusion_create(anisph_instance *scheme,
                                          const anisph_diffusion_problem *problem,
                                          anisph_error **error) {
  anisph_diffusion *diffusion = g_new0(anisph_diffusion, 1);
  memcpy(&diffusion->problem, problem, MIN(problem->size, sizeof *problem));
  diffusion->problem.size = sizeof *problem;
  diffusion->scheme = scheme;
  diffusion->particles = anisph_instance_particles(scheme);
  for (int pass = 0; pass < PASS_COUNT; pass++) {
    diffusion->blocks[pass] = g_array_new(false, false, sizeof(anisph_scheme_rows));
    g_array_set_clear_func(diffusion->blocks[pass], walls_clear_block);
  }
  diffusion->point_shares = g_array_new(false, false, sizeof(point_share));
  diffusion->wall_inputs = g_ptr_array_new();
  g_mutex_init(&diffusion->lock);
  if (assemble(diffusion, error)) return diffusion;
  anisph_diffusion_destroy(diffusion);
  return NULL;
}

void anisph_diffusion_destroy(anisph_diffusion *diffusion) {
  if (!diffusion) return;
  anisph_stencil_destroy(diffusion->stencil);
  for (int pass = 0; pass < PASS_COUNT; pass++) g_array_unref(diffusion->blocks[pass]);
  g_array_unref(diffusion->point_shares);
  g_ptr_array_unref(diffusion->wall_inputs);
  g_mutex_clear(&diffusion->lock);
  g_free(diffusion->shown);
  g_free(diffusion->volume);
  g_free(diffusion->storage);
  g_free(diffusion);
}

void anisph_diffusion_describe(const anisph_diffusion *diffusion, anisph_evolution *evolution) {
  evolution->stencil = diffusion->stencil;
  evolution->volume = diffusion_storage(diffusion);
  evolution->traits = diffusion->traits;
  evolution->order = diffusion->order;
  if (evolution->size >= offsetof(anisph_evolution, sway) + sizeof evolution->sway)
    evolution->sway = diffusion->crossing_rate;
}

static void add_block(const anisph_diffusion *diffusion, const anisph_scheme_rows *block,
                      double time, const double *u, double *rate) {
  g_autofree double *values = laws_evaluate(diffusion, block, time, u);
  for (size_t k = 0; k < block->terms->len; k++) {
    const wall_term_of_b *term = &g_array_index(block->terms, wall_term_of_b, k);
    rate[term->row] += term->weight * values[term->site];
  }
}

void diffusion_add_wall_terms(const anisph_diffusion *diffusion, double time, const double *u,
                              double *rate) {
  g_autofree double *copy = NULL;
  u = laws_refresh(diffusion, u, &copy);
  for (int pass = PASS_SCHEME; pass <= PASS_VELOCITY; pass++) {
    const GArray *blocks = diffusion->blocks[pass];
#pragma omp parallel for schedule(static) if (blocks->len > THREADED_BLOCKS)
    for (size_t k = 0; k < blocks->len; k++)
      add_block(diffusion, &g_array_index(blocks, anisph_scheme_rows, k), time, u, rate);
  }
}

void anisph_diffusion_add_terms(const anisph_diffusion *diffusion, double time, const double *u,
                                double *rate) {
  diffusion_add_wall_terms(diffusion, time, u, rate);
  points_add(diffusion, time, u, rate);
}

void anisph_diffusion_add_walls(const anisph_diffusion *diffusion, double time, double *rate) {
  const anisph_field *field = diffusion->problem.field;
  anisph_diffusion_add_terms(diffusion, time, field ? anisph_field_values(field, 0) : NULL, rate);
}

bool anisph_diffusion_publish_volume(const anisph_diffusion *diffusion, anisph_instance *instance,
                                     anisph_field *field, anisph_error **error) {
  if (!diffusion->volume) return true;
  g_autofree char *name = g_strconcat(anisph_field_describe(field)->name, "_volume", NULL);
  anisph_field *volume = anisph_field_find(diffusion->particles, name);
  if (!volume)
    volume = ANISPH_FIELD_ADD(instance, error, .name = name,
                              .flags = ANISPH_FIELD_CONSTANT | ANISPH_FIELD_EXTENSIVE);
  ANISPH_TRY(volume);
  memcpy(anisph_field_values(volume, 0), diffusion->volume,
         diffusion->particles->count * sizeof(double));
  anisph_field_set_volume(field, volume);
  return true;
}

static bool build_range(void *context, anisph_range range, anisph_stencil_rows *rows,
                        anisph_error **error) {
  anisph_diffusion *diffusion = context;
  anisph_scheme_rows block = {.first_row = range.begin, .diffusion = diffusion, .error = error};
  const bool ok = diffusion->task(diffusion->context, range, rows, &block, error);
  g_clear_pointer(&block.known_values, g_free);
  if (block.terms) {
    g_clear_pointer(&block.site_numbers, g_hash_table_unref);
    g_clear_pointer(&block.flow_numbers, g_hash_table_unref);
    g_mutex_lock(&diffusion->lock);
    g_array_append_val(diffusion->blocks[diffusion->pass], block);
    g_mutex_unlock(&diffusion->lock);
  }
  return ok && !block.failed;
}

static int compare_blocks(const void *a, const void *b) {
  const anisph_scheme_rows *first = a, *second = b;
  return (first->first_row > second->first_row) - (first->first_row < second->first_row);
}

anisph_stencil *diffusion_pass(anisph_diffusion *diffusion, assembly_pass pass,
                               anisph_scheme_task task, void *context, anisph_error **error) {
  diffusion->pass = pass;
  diffusion->task = task;
  diffusion->context = context;
  anisph_stencil *stencil =
      anisph_stencil_create(diffusion->particles, build_range, diffusion, error);
  g_array_sort(diffusion->blocks[pass], compare_blocks);
  return stencil;
}

bool anisph_scheme_build(anisph_diffusion *diffusion, anisph_scheme_task task, void *context,
                         anisph_error **error) {
  diffusion->stencil = diffusion_pass(diffusion, PASS_SCHEME, task, context, error);
  return diffusion->stencil != NULL;
}

void anisph_scheme_declare(anisph_diffusion *diffusion, unsigned traits, int order,
                           const double *volume) {
  diffusion->traits = traits;
  diffusion->order = order;
  g_free(diffusion->volume);
  diffusion->volume = g_memdup2(volume, diffusion->particles->count * sizeof(double));
}
