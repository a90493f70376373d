/* Stencils from the quadratic that is fitted through each particle's neighbours.
 *
 * The neighbours are those of derivatives.h. On a lattice its kernel weights all but vanish at two
 * spacings, so a one-sided derivative rests on a near cancellation, and its weights reach 15 over
 * the spacing: harmless for one look at a field, but unstable in time. Weights that fall as a power
 * of the distance give the usual one-sided differences there. */
#include <anisph/derivatives.h>
#include <anisph/fit.h>
#include <anisph/tensor.h>

#include "model.h"

static const double DISTANCE_POWER = 6;

typedef struct {
  const model *model;
  stencil_recipe recipe;
} stencil_job;

/* Where a lattice has all the neighbours along the axes, those give central differences. */
static void keep_axis_neighbours(const anisph_particles *particles, anisph_neighbours *found) {
  anisph_neighbour kept[6];
  int count = 0;
  for (size_t j = 0; j < found->count && count < 6; j++) {
    double cells = 0;
    for (int axis = 0; axis < particles->dimension; axis++)
      cells += fabs(found->items[j].offset[axis]) / particles->spacing[axis];
    if (lround(cells) == 1) kept[count++] = found->items[j];
  }
  if (count < 2 * particles->dimension) return;
  memcpy(found->items, kept, count * sizeof *kept);
  found->count = count;
}

/* The fit is made in the support's own coordinates, eta = map offset. */
static void refit(const stencil_job *job, anisph_derivatives *found) {
  const int dimension = job->model->particles->dimension;
  const double *map = found->support.map;
  anisph_fit fit;
  anisph_fit_start(&fit, dimension, 1, 2);
  double eta[3], wanted[4][ANISPH_FIT_TERMS_MAX] = {{0}}, second[6];
  for (size_t j = 0; j < found->neighbours.count; j++) {
    anisph_tensor_apply(map, found->neighbours.items[j].offset, eta);
    anisph_fit_add(&fit, eta, pow(anisph_vector_length(eta), -DISTANCE_POWER));
  }
  anisph_fit_factor(&fit, NULL);
  anisph_tensor_transform(map, job->recipe.second, second);
  for (int a = 0; a < MIN(dimension, 3); a++) {
    double unit[3] = {a == 0, a == 1, a == 2}, column[3] = {0}, bent[3] = {0};
    anisph_tensor_apply(map, unit, column);
    anisph_tensor_apply(second, unit, bent);
    for (int b = 0; b < MIN(dimension, 3); b++) {
      int power[3] = {b == 0, b == 1, b == 2};
      wanted[a][anisph_fit_term(&fit, power)] = column[b];
      power[a]++;
      wanted[3][anisph_fit_term(&fit, power)] = 2 * bent[b];
    }
  }
  for (int k = 0; k < 4; k++) anisph_fit_solve(&fit, wanted[k]);
  for (size_t j = 0; j < found->neighbours.count; j++) {
    anisph_tensor_apply(map, found->neighbours.items[j].offset, eta);
    const double weight = pow(anisph_vector_length(eta), -DISTANCE_POWER);
    for (int a = 0; a < dimension; a++)
      found->weights[j].gradient[a] = weight * anisph_fit_value(&fit, wanted[a], eta);
    found->weights[j].hessian[0] = weight * anisph_fit_value(&fit, wanted[3], eta);
  }
}

/* Leaves the gradient in each weight, and the recipe's second derivative in its first Hessian
 * entry. A body that is too thin for a quadratic still has first derivatives. */
static bool find_weights(const stencil_job *job, size_t i, anisph_derivatives *found,
                         anisph_error **error) {
  const model *self = job->model;
  const anisph_particles *particles = self->particles;
  const bool curves = job->recipe.kind == STENCIL_SECOND;
  ANISPH_TRY(
      anisph_derivatives_find(self->instance, i, NULL, ANISPH_QUADRATIC, found,
                              curves ? error : NULL) ||
      (!curves && anisph_derivatives_find(self->instance, i, NULL, ANISPH_LINEAR, found, error)));
  for (size_t j = 0; particles->faces && j < found->neighbours.count; j++)
    found->weights[j].hessian[0] =
        anisph_tensor_contract(job->recipe.second, found->weights[j].hessian);
  if (particles->faces) return true;
  if (!curves && particles->on_lattice) keep_axis_neighbours(particles, &found->neighbours);
  refit(job, found);
  return true;
}

/* The mean place of a particle's wall points that have a value, from the particle. False if there
 * are none. */
static bool find_way(const stencil_job *job, size_t i, double way[3]) {
  const anisph_particles *particles = job->model->particles;
  double area = 0;
  for (size_t k = particles->wall_first[i]; k < particles->wall_first[i + 1]; k++) {
    const anisph_wall_point *point = &particles->walls[k];
    const anisph_boundary *entry = walls_entry(job->recipe.walls, point);
    if (!entry || !entry->value) continue;
    area += point->area;
    for (int axis = 0; axis < particles->dimension; axis++)
      way[axis] += point->area * (point->position[axis] - particles->position[axis][i]);
  }
  for (int axis = 0; axis < 3 && area > 0; axis++) way[axis] /= area;
  return area > 0;
}

/* In the damping a pair counts by the size of its gradient weight, which is about the area between
 * the two over twice the volume. */
static double weight_of(const stencil_recipe *recipe, const anisph_derivatives *found, size_t j,
                        const double way[3]) {
  const anisph_weight *weight = &found->weights[j];
  switch (recipe->kind) {
  case STENCIL_FIRST:
    return weight->gradient[recipe->axis];
  case STENCIL_SECOND:
    return weight->hessian[0];
  case STENCIL_TO_WALL:
    return anisph_vector_dot(weight->gradient, way);
  case STENCIL_JUMPS:
    return anisph_vector_length(weight->gradient);
  default:
    return -0.5 * anisph_vector_length(weight->gradient) *
           found->neighbours.items[j].offset[recipe->axis];
  }
}

static void add_row(const stencil_recipe *recipe, size_t i, const anisph_derivatives *found,
                    const double way[3], anisph_stencil_rows *rows) {
  const size_t count = found->neighbours.count;
  g_autofree uint32_t *columns = g_new(uint32_t, count + 1);
  g_autofree double *weights = g_new0(double, count + 1);
  for (size_t j = 0; j < count; j++) {
    columns[j] = found->neighbours.items[j].index;
    weights[j] = weight_of(recipe, found, j, way);
    weights[count] += recipe->kind == STENCIL_SLOPES ? weights[j] : -weights[j];
  }
  columns[count] = i;
  anisph_stencil_rows_add(rows, count + 1, columns, weights);
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  const stencil_job *job = context;
  const bool to_wall = job->recipe.kind == STENCIL_TO_WALL;
  anisph_derivatives found = {0};
  bool ok = true;
  for (size_t i = range.begin; ok && i < range.end; i++) {
    double way[3] = {0};
    if (to_wall && !find_way(job, i, way))
      anisph_stencil_rows_add(rows, 0, NULL, NULL);
    else if (!to_wall && i > range.begin &&
             anisph_support_repeats(job->model->particles, &found.support, i))
      anisph_stencil_rows_repeat(rows);
    else if ((ok = find_weights(job, i, &found, error)))
      add_row(&job->recipe, i, &found, way, rows);
  }
  anisph_derivatives_free(&found);
  return ok;
}

anisph_stencil *fitted_stencil(model *self, stencil_recipe recipe) {
  if (self->failed) return NULL;
  anisph_stencil *made =
      anisph_stencil_create(self->particles, give_rows, &(stencil_job){self, recipe}, self->error);
  if (made) g_ptr_array_add(self->stencils, made);
  self->failed |= !made;
  return made;
}
