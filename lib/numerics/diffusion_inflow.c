/* What enters through the walls. A scheme that conserves knows that exactly. For any other it comes
 * from the slope of a quadratic fit at each piece of wall; what the sum of those misses of the
 * scheme's own gain goes to the pieces with the densest flux, where the fit is least sure. */
#include "numerics/diffusion_parts.h"
#include "numerics/nearby.h"

#include <anisph/fit.h>
#include <anisph/kernel.h>
#include <anisph/neighbours.h>
#include <string.h>

/* In spacings, around a wall's particle: the fit must see three layers. */
static const double fit_radius = 2.6;
/* Across a larger ratio of n . D n the field has a kink, which no fit may straddle. */
static const double jump_ratio = 1.5;
/* In spacings squared: keeps the weight of a particle on the wall finite. */
static const double nearest2 = 0.01;

typedef struct {
  double eta[3]; /* from the wall point, in spacings */
  double weight;
  uint32_t particle;
} fit_point;

/* Finds the weights on u[j] - u[wall] that give direction . grad u. */
static void weigh_slope(const anisph_particles *particles, const GArray *points, int degree,
                        const double direction[3], double *weights) {
  const fit_point *point = (const fit_point *)points->data;
  anisph_fit fit;
  anisph_fit_start(&fit, particles->dimension, 1, degree);
  for (size_t j = 0; j < points->len; j++) anisph_fit_add(&fit, point[j].eta, point[j].weight);
  anisph_fit_factor(&fit, (double[]){0, 1e-4, 1e-3});
  double wanted[ANISPH_FIT_TERMS_MAX] = {0};
  for (int k = 0; k < MIN(particles->dimension, 3); k++)
    wanted[k] = direction[k] / particles->spacing[k];
  anisph_fit_solve(&fit, wanted);
  for (size_t j = 0; j < points->len; j++)
    weights[j] = point[j].weight * anisph_fit_value(&fit, wanted, point[j].eta);
}

static double across(const anisph_diffusion *diffusion, size_t index, const double normal[3]) {
  double tensor[6];
  anisph_scheme_tensor(&diffusion->problem, index, tensor);
  return anisph_tensor_form(tensor, normal, normal);
}

static GArray *gather(const anisph_diffusion *diffusion, const anisph_wall_point *piece,
                      const anisph_neighbours *found) {
  const anisph_particles *particles = diffusion->particles;
  const double own = across(diffusion, piece->particle, piece->normal);
  GArray *points = g_array_new(false, false, sizeof(fit_point));
  for (size_t j = 0; j <= found->count; j++) {
    const anisph_neighbour other =
        j < found->count ? found->items[j] : (anisph_neighbour){.index = piece->particle};
    const double ratio = across(diffusion, other.index, piece->normal) / own;
    if (ratio > jump_ratio || ratio * jump_ratio < 1) continue;
    fit_point point = {.particle = other.index};
    for (int k = 0; k < particles->dimension; k++)
      point.eta[k] =
          (particles->position[k][piece->particle] + other.offset[k] - piece->position[k]) /
          particles->spacing[k];
    point.weight =
        (1 - other.distance2) * pow(anisph_vector_dot(point.eta, point.eta) + nearest2, -2);
    g_array_append_val(points, point);
  }
  return points;
}

/* D n at the wall itself if that is known and no jump lies between, and else at the particle. */
static void find_conormal(const anisph_diffusion *diffusion, const anisph_wall_point *piece,
                          double conormal[3]) {
  const anisph_diffusion_problem *problem = &diffusion->problem;
  double tensor[6], at_wall[6];
  anisph_scheme_tensor(problem, piece->particle, tensor);
  anisph_tensor_apply(tensor, piece->normal, conormal);
  if (!problem->tensor_at) return;
  problem->tensor_at(problem->tensor_context, piece->position, at_wall);
  const double ratio = anisph_tensor_form(at_wall, piece->normal, piece->normal) /
                       anisph_vector_dot(conormal, piece->normal);
  if (ratio < jump_ratio && ratio * jump_ratio > 1)
    anisph_tensor_apply(at_wall, piece->normal, conormal);
}

static void fit_piece(anisph_scheme_rows *block, const anisph_boundary *entry,
                      const anisph_wall_point *piece, const anisph_neighbours *found) {
  const anisph_diffusion *diffusion = block->diffusion;
  g_autoptr(GArray) points = gather(diffusion, piece, found);
  const size_t count = points->len;
  g_autofree double *fine = g_new(double, 2 * count);
  double *crude = fine + count, conormal[3], conductance = 0, crude_conductance = 0;
  find_conormal(diffusion, piece, conormal);
  weigh_slope(diffusion->particles, points, 2, conormal, fine);
  weigh_slope(diffusion->particles, points, 1, conormal, crude);
  for (size_t j = 0; j < count; j++) {
    conductance -= fine[j];
    crude_conductance -= crude[j];
  }
  /* A transfer lies in series with the way to the particles. */
  double area = piece->area;
  if (entry->transfer) {
    const double transfer = anisph_scheme_rows_transfer(block, entry, piece);
    area *= transfer > 0 ? transfer / (transfer + fabs(conductance)) : 0;
  }
  /* The doubt is the crude fit's difference, with both taken to the same level of the wall. */
  const double scale = crude_conductance != 0 ? conductance / crude_conductance : 1;
  g_autofree flow_term *terms = g_new(flow_term, count);
  for (size_t j = 0; j < count; j++)
    terms[j] = (flow_term){g_array_index(points, fit_point, j).particle, area * fine[j],
                           area * (fine[j] - scale * crude[j])};
  walls_add_flow(block, (wall_flow){*piece, FLOW_FITTED, .of_site = area * conductance},
                 anisph_boundary_formula(entry), count, terms);
}

static bool fit_range(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_scheme_rows *block, anisph_error **error) {
  (void)error;
  const anisph_diffusion *diffusion = context;
  const anisph_particles *particles = diffusion->particles;
  anisph_diffusion_problem shown = diffusion->problem;
  shown.boundaries = diffusion->shown;
  double metric[6] = {0};
  for (int k = 0; k < 3; k++) metric[k] = pow(fit_radius * particles->spacing[k], -2);
  anisph_neighbours found = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    anisph_stencil_rows_repeat(rows);
    bool searched = false;
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      const anisph_wall_point *piece = &particles->walls[w];
      const anisph_boundary *entry = anisph_scheme_boundary(&shown, piece);
      if (!entry) continue;
      if (entry->flux) {
        walls_add_flow(block, (wall_flow){*piece, FLOW_FITTED, true, .of_site = piece->area},
                       entry->flux, 0, NULL);
        continue;
      }
      if (!searched) neighbours_in_sight(particles, i, metric, &found);
      searched = true;
      fit_piece(block, entry, piece, &found);
    }
  }
  anisph_neighbours_free(&found);
  return true;
}

static bool has_flows(const anisph_diffusion *diffusion) {
  const GArray *blocks = diffusion->blocks[PASS_SCHEME];
  double flows = 0;
  for (size_t b = 0; b < blocks->len; b++)
    flows += g_array_index(blocks, anisph_scheme_rows, b).flows->len;
  anisph_ranks_reduce(diffusion->particles, ANISPH_SUM, &flows, 1);
  return flows > 0;
}

bool inflow_fit(anisph_diffusion *diffusion, anisph_error **error) {
  if (!diffusion->problem.field || diffusion->problem.boundary_count == 0) return true;
  diffusion->flow_kind =
      (diffusion->conserves || diffusion->traits & ANISPH_SYMMETRIC) && has_flows(diffusion)
          ? FLOW_OF_SCHEME
          : FLOW_FITTED;
  if (diffusion->flow_kind != FLOW_FITTED || diffusion->particles->faces) return true;
  anisph_stencil *empty = diffusion_pass(diffusion, PASS_FITS, fit_range, diffusion, error);
  anisph_stencil_destroy(empty);
  return empty != NULL;
}

/* Sums over the flows. A density is flow^2 / area, of those that no flux gives. */
enum { ALL, CHOSEN, DENSITY, CHOSEN_DENSITY, GIVEN, DOUBT, GAIN, DISSIPATION, DENSE_VALUE, SUMS };

static double wall_value(const anisph_diffusion *diffusion, const wall_flow *flow,
                         const double *values, const double *u) {
  const anisph_boundary *entry =
      flow->is_given ? NULL : anisph_scheme_boundary(&diffusion->problem, &flow->point);
  return entry && entry->value ? flow->level * values[flow->site] : u[flow->point.particle];
}

static void add_block(const anisph_diffusion *diffusion, const anisph_scheme_rows *block,
                      double time, const double *u, const anisph_wall_choice *at, double *sums) {
  g_autofree double *values = laws_evaluate(diffusion, block, time, u);
  for (size_t f = 0; f < block->flows->len; f++) {
    const wall_flow *flow = &g_array_index(block->flows, wall_flow, f);
    if (flow->kind != diffusion->flow_kind && flow->kind != FLOW_CARRIED) continue;
    double inflow = flow->of_site * values[flow->site], doubt = 0;
    for (size_t k = flow->sum.begin; k < flow->sum.end; k++) {
      const flow_term *term = &g_array_index(block->flow_terms, flow_term, k);
      inflow += term->weight * u[term->particle];
      doubt += term->doubt * u[term->particle];
    }
    const bool chosen = !at || anisph_wall_chosen(at, &flow->point);
    const bool is_open = !flow->is_given && flow->kind != FLOW_CARRIED;
    const double density =
        is_open ? inflow * inflow / (flow->point.area > 0 ? flow->point.area : 1) : 0;
    sums[ALL] += inflow;
    sums[DENSITY] += density;
    sums[CHOSEN] += chosen ? inflow : 0;
    sums[CHOSEN_DENSITY] += chosen ? density : 0;
    sums[GIVEN] += flow->is_given ? fabs(inflow) : 0;
    sums[DOUBT] += doubt;
    const double value = wall_value(diffusion, flow, values, u);
    sums[DISSIPATION] += inflow * value;
    sums[DENSE_VALUE] += density * value;
  }
}

/* GAIN is what A and the walls' terms add to the total in unit time. */
static void sum_flows(const anisph_diffusion *diffusion, double time, double *u,
                      const anisph_wall_choice *at, double sums[SUMS]) {
  const anisph_particles *particles = diffusion->particles;
  g_autofree double *rate = g_new(double, particles->count + 1);
  anisph_stencil_apply(diffusion->stencil, u, rate);
  diffusion_add_wall_terms(diffusion, time, u, rate);
  memset(sums, 0, SUMS * sizeof *sums);
  sums[GAIN] = anisph_dense_dot(particles->owned, diffusion_storage(diffusion), rate);
  for (size_t i = 0; i < particles->owned; i++)
    sums[DISSIPATION] -= diffusion_storage(diffusion)[i] * u[i] * rate[i];
  for (int pass = 0; pass < PASS_COUNT; pass++) {
    const GArray *blocks = diffusion->blocks[pass];
    for (size_t b = 0; b < blocks->len; b++)
      add_block(diffusion, &g_array_index(blocks, anisph_scheme_rows, b), time, u, at, sums);
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, sums, SUMS);
}

/* A capacity that moves with u makes the stored amount no sum of the storage times u. */
static bool has_total(const anisph_diffusion *diffusion) {
  return !diffusion->problem.held &&
         !(diffusion->problem.velocity && diffusion->problem.capacity_is_carried);
}

double anisph_diffusion_inflow(const anisph_diffusion *diffusion, double time, double *u,
                               const anisph_wall_choice *at) {
  double sums[SUMS];
  sum_flows(diffusion, time, u, at, sums);
  if (diffusion->conserves || sums[DENSITY] == 0 || !has_total(diffusion)) return sums[CHOSEN];
  return sums[CHOSEN] + (sums[GAIN] - sums[ALL]) * sums[CHOSEN_DENSITY] / sums[DENSITY];
}

anisph_inflow_check anisph_diffusion_check_inflow(const anisph_diffusion *diffusion, double time,
                                                  double *u) {
  bool has_flux = false;
  for (size_t k = 0; k < diffusion->problem.boundary_count; k++)
    has_flux |= diffusion->shown[k].flux != NULL;
  if (diffusion->flow_kind != FLOW_FITTED || diffusion->traits & ANISPH_SYMMETRIC || !has_flux ||
      !has_total(diffusion))
    return (anisph_inflow_check){0};
  double sums[SUMS];
  sum_flows(diffusion, time, u, NULL, sums);
  const double excess = sums[GAIN] - sums[ALL];
  return (anisph_inflow_check){sums[GIVEN],
                               copysign(fmax(fabs(excess) - fabs(sums[DOUBT]), 0), excess)};
}

double anisph_diffusion_dissipation(const anisph_diffusion *diffusion, double time, double *u) {
  if (!(diffusion->traits & ANISPH_SYMMETRIC) || !diffusion->problem.field) return NAN;
  double sums[SUMS];
  sum_flows(diffusion, time, u, NULL, sums);
  if (sums[DENSITY] == 0) return sums[DISSIPATION];
  return sums[DISSIPATION] + (sums[GAIN] - sums[ALL]) * sums[DENSE_VALUE] / sums[DENSITY];
}

void inflow_given(const anisph_diffusion *diffusion, double time, double *u, double given[2]) {
  double sums[SUMS];
  sum_flows(diffusion, time, u, NULL, sums);
  given[0] = sums[ALL];
  given[1] = sums[GIVEN];
}
