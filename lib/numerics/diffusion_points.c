/* Point sources. Each is shared among the particles around it with weights that are not negative,
 * add up to 1, and have their mean at the point wherever such weights can: on a lattice, the hat
 * functions of multilinear interpolation. */
#include "case/binding.h"
#include "numerics/diffusion_parts.h"

#include <anisph/fit.h>
#include <anisph/tensor.h>

/* In local spacings: how far a point may lie outside the wall, and how far it reaches off the
 * lattice. */
static const double wall_margin = 0.1, cell_reach = 1.3;

const anisph_parameter anisph_point_source_parameters[] = {
    ANISPH_PARAMETER(anisph_point_source, at, ANISPH_POINT, "Where it lies", .unit = "m"),
    ANISPH_PARAMETER(anisph_point_source, rate, ANISPH_FORMULA,
                     "The amount that enters in unit time. It may name the field", .unit = "*",
                     .reads_fields = true),
    {0}};

static void offset_to(const anisph_particles *particles, size_t index, const double point[3],
                      double offset[3]) {
  for (int k = 0; k < 3; k++) {
    offset[k] = k < particles->dimension ? particles->position[k][index] - point[k] : 0;
    if (particles->periodic[k])
      offset[k] = remainder(offset[k], particles->high[k] - particles->low[k]);
  }
}

static double hat(const anisph_particles *particles, size_t index, const double offset[3]) {
  if (!particles->faces) {
    double weight = 1;
    for (int k = 0; k < 3; k++) weight *= MAX(1 - fabs(offset[k]) / particles->spacing[k], 0);
    return weight;
  }
  double metric[6];
  anisph_particles_spacing2(particles, index, metric);
  anisph_tensor_invert(particles->dimension, metric, metric);
  return MAX(1 - sqrt(anisph_tensor_form(metric, offset, offset)) / cell_reach, 0);
}

static bool check_inside(const anisph_diffusion *diffusion, const anisph_point_source *source,
                         anisph_error **error) {
  const anisph_particles *particles = diffusion->particles;
  if (source->at.dimension != particles->dimension)
    return anisph_formula_refuse(source->rate, error,
                                 "the body is %dD, and this source's `at` has %d coordinates",
                                 particles->dimension, source->at.dimension);
  anisph_wall_point wall;
  if (!anisph_wall_nearest(particles, source->at.x, &wall)) return true;
  double depth = 0;
  for (int k = 0; k < particles->dimension; k++)
    depth += fabs(wall.normal[k]) * particles->spacing[k];
  return wall.distance >= -wall_margin * depth ||
         anisph_formula_refuse(source->rate, error, "this source's `at` lies %g outside the body",
                               -wall.distance);
}

/* Tilts the weights so that their mean is at the point, unless that makes one negative. */
static void centre_shares(const anisph_particles *particles, const double point[3], size_t count,
                          point_share *shares) {
  anisph_fit fit;
  double offset[3], wanted[ANISPH_FIT_TERMS_MAX] = {1}, least = 0;
  anisph_fit_start(&fit, particles->dimension, 0, 1);
  for (size_t k = 0; k < count; k++) {
    offset_to(particles, shares[k].particle, point, offset);
    anisph_fit_add(&fit, offset, shares[k].weight);
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, fit.moments, (size_t)fit.terms * fit.terms);
  const double sum = fit.moments[0];
  anisph_fit_factor(&fit, NULL);
  anisph_fit_solve(&fit, wanted);
  g_autofree double *tilts = g_new(double, count + 1);
  for (size_t k = 0; k < count; k++) {
    offset_to(particles, shares[k].particle, point, offset);
    tilts[k] = anisph_fit_value(&fit, wanted, offset);
    least = MIN(least, tilts[k]);
  }
  anisph_ranks_reduce(particles, ANISPH_MIN, &least, 1);
  for (size_t k = 0; k < count; k++) shares[k].weight *= least < 0 ? 1 / sum : tilts[k];
}

/* The nearest particle takes it all if no hat covers the point. */
static void place(anisph_diffusion *diffusion, const anisph_point_source *source) {
  const anisph_particles *particles = diffusion->particles;
  GArray *shares = diffusion->point_shares;
  const size_t first = shares->len;
  point_share nearest = {source, .weight = 1};
  double distance = INFINITY;
  for (size_t i = 0; i < particles->owned; i++) {
    double offset[3];
    offset_to(particles, i, source->at.x, offset);
    if (anisph_vector_dot(offset, offset) < distance) nearest.particle = i;
    distance = MIN(distance, anisph_vector_dot(offset, offset));
    const point_share share = {source, i, hat(particles, i, offset)};
    if (share.weight > 0 && !anisph_wall_separates(particles, source->at.x, offset))
      g_array_append_val(shares, share);
  }
  double least[] = {distance, shares->len == first};
  anisph_ranks_reduce(particles, ANISPH_MIN, least, 2);
  if (least[1] > 0 && least[0] == distance) g_array_append_val(shares, nearest);

  point_share *own = (point_share *)shares->data + first;
  centre_shares(particles, source->at.x, shares->len - first, own);
  for (size_t k = 0; k < shares->len - first; k++)
    own[k].weight /= diffusion_storage(diffusion)[own[k].particle];
}

bool points_place(anisph_diffusion *diffusion, anisph_error **error) {
  for (size_t k = 0; k < diffusion->problem.point_source_count; k++) {
    ANISPH_TRY(check_inside(diffusion, &diffusion->problem.point_sources[k], error));
    place(diffusion, &diffusion->problem.point_sources[k]);
  }
  return true;
}

/* Each share reads the fields of its own particle, so that b there depends on u there alone. */
void points_add(const anisph_diffusion *diffusion, double time, const double *u, double *rate) {
  const anisph_field *field = diffusion->problem.field;
  const double *own = field ? anisph_field_values(field, 0) : NULL;
  for (size_t s = 0; s < diffusion->point_shares->len; s++) {
    const point_share *share = &g_array_index(diffusion->point_shares, point_share, s);
    const anisph_formula *formula = share->source->rate;
    const double *inputs[FORMULA_INPUT_LIMIT], *x = share->source->at.x;
    for (size_t k = 0; anisph_formula_input(formula, k); k++) {
      const double *values = formula_binding_of(formula)->inputs[k];
      inputs[k] = (values == own ? u : values) + share->particle;
    }
    const anisph_formula_points point = {
        sizeof point, 1, time, {x, x + 1, x + 2}, .inputs = inputs};
    double value = NAN;
    anisph_formula_evaluate(formula, 0, &point, &value);
    rate[share->particle] += share->weight * value;
  }
}
