/* Wall formulas that name fields. A field is carried from its particle to the wall along its
 * gradient. Under a law q(u), u takes the way along the conormal D n, on which the inflow itself
 * gives the slope: u[wall] = u[beside] + resistance q(u[wall]), which is solved at each site. */
#include "case/binding.h"
#include "numerics/diffusion_parts.h"

#include <anisph/derivatives.h>
#include <float.h>
#include <string.h>

/* Enough for bisection to reach round-off, where a law jumps as a thermostat does. */
enum { LAW_STEPS = 100 };
/* A particle counts as at least this share of its cell from the wall, which bounds the stiffness.
 */
static const double least_depth = 0.1;
/* Of the values in hand: the step of a difference quotient, and the misfit at which to stop. */
static const double nudge_share = 1e-7, misfit_share = 8 * DBL_EPSILON;

void laws_prepare_site(anisph_scheme_rows *block, wall_site *site) {
  const anisph_diffusion *diffusion = block->diffusion;
  const anisph_particles *particles = diffusion->particles;
  const size_t i = site->point.particle;
  const double *normal = site->point.normal;
  double tensor[6], spacing2[6], conormal[3], way[3] = {0}, sideways[3] = {0};
  anisph_scheme_tensor(&diffusion->problem, i, tensor);
  anisph_particles_spacing2(particles, i, spacing2);
  anisph_tensor_apply(tensor, normal, conormal);
  for (int k = 0; k < particles->dimension; k++)
    way[k] = site->point.position[k] - particles->position[k][i];
  const double least = least_depth * sqrt(anisph_tensor_form(spacing2, normal, normal));
  site->resistance =
      MAX(anisph_vector_dot(way, normal), least) / anisph_vector_dot(conormal, normal);
  for (int k = 0; k < particles->dimension; k++)
    sideways[k] = way[k] - site->resistance * conormal[k];
  if (anisph_scheme_has_barrier(&diffusion->problem, i)) {
    site->resistance *= anisph_vector_dot(conormal, normal) /
                        diffusion->problem.series(diffusion->problem.tensor_context, i, way);
    memset(sideways, 0, sizeof sideways);
  }

  /* Where the body is too thin for a gradient, the particle's own values have to do. */
  anisph_derivatives found = {0};
  site->slope.begin = block->slopes->len;
  if (anisph_derivatives_find(diffusion->scheme, i, NULL, ANISPH_LINEAR, &found, NULL))
    for (size_t j = 0; j < found.neighbours.count; j++) {
      const double *gradient = found.weights[j].gradient;
      const site_slope slope = {found.neighbours.items[j].index, anisph_vector_dot(gradient, way),
                                anisph_vector_dot(gradient, sideways)};
      g_array_append_val(block->slopes, slope);
    }
  site->slope.end = block->slopes->len;
  anisph_derivatives_free(&found);
}

const double *laws_refresh(const anisph_diffusion *diffusion, const double *u, double **copy) {
  const anisph_particles *particles = diffusion->particles;
  if (particles->ranks == 1) return u;
  for (size_t k = 0; k < diffusion->wall_inputs->len; k++)
    anisph_halo_exchange(particles, diffusion->wall_inputs->pdata[k], 1);
  if (!diffusion->has_laws) return u;
  *copy = memcpy(g_new(double, particles->count + 1), u, particles->owned * sizeof *u);
  anisph_halo_exchange(particles, *copy, 1);
  return *copy;
}

/* A site in the course of one evaluation. */
typedef struct {
  const anisph_diffusion *diffusion;
  const wall_site *site;
  const site_slope *slopes;
  double time;
  double u; /* on the wall */
} site_state;

static double carry(const site_state *state, const double *values, bool sideways) {
  const double own = values[state->site->point.particle];
  double value = own, low = own, high = own;
  for (size_t k = state->site->slope.begin; k < state->site->slope.end; k++) {
    const site_slope *slope = &state->slopes[k];
    const double other = values[slope->particle];
    value += (sideways ? slope->sideways : slope->whole_way) * (other - own);
    low = MIN(low, other);
    high = MAX(high, other);
  }
  return sideways && state->diffusion->traits & ANISPH_MONOTONE ? CLAMP(value, low, high) : value;
}

/* A formula with its inputs at the site. */
typedef struct {
  const anisph_formula *formula;
  double values[FORMULA_INPUT_LIMIT];
  const double *inputs[FORMULA_INPUT_LIMIT];
} bound_formula;

/* A constant field may be a label, which has no slope, and so keeps its particle's value. */
static void bind(const site_state *state, const anisph_formula *formula, bound_formula *bound) {
  const anisph_diffusion *diffusion = state->diffusion;
  const anisph_field *own = diffusion->problem.field;
  bound->formula = formula;
  for (size_t k = 0; formula && anisph_formula_input(formula, k); k++) {
    const double *field = formula_binding_of(formula)->inputs[k];
    bound->values[k] = g_ptr_array_find(diffusion->wall_inputs, field, NULL)
                           ? carry(state, field, false)
                           : field[state->site->point.particle];
    bound->inputs[k] = own && field == anisph_field_values(own, 0) ? &state->u : &bound->values[k];
  }
}

static double evaluate(const site_state *state, const bound_formula *bound) {
  if (!bound->formula) return 0;
  anisph_formula_points point = {sizeof point, 1, state->time, .inputs = bound->inputs};
  for (int k = 0; k < 3; k++) {
    point.position[k] = &state->site->point.position[k];
    point.normal[k] = &state->site->point.normal[k];
  }
  double value = NAN;
  anisph_formula_evaluate(bound->formula, 0, &point, &value);
  return value;
}

static double inflow_at(site_state *state, const bound_formula bound[2], double u) {
  state->u = u;
  const double first = evaluate(state, &bound[0]);
  if (state->site->law->flux) return first;
  return first >= 0 ? first * (evaluate(state, &bound[1]) - u) : NAN;
}

/* Newton's method, kept within the bracket that its steps have found. */
static double solve_law(site_state *state, const bound_formula bound[2], double beside) {
  const double resistance = state->site->resistance;
  double u = beside, low = -INFINITY, high = INFINITY;
  for (int step = 0; step < LAW_STEPS; step++) {
    const double inflow = inflow_at(state, bound, u), misfit = u - beside - resistance * inflow;
    const double size = fabs(u) + fabs(beside);
    if (fabs(misfit) <= misfit_share * size || (step == 0 && !isfinite(misfit))) return inflow;
    /* A step that left the law's domain, as under a root, went too far. */
    const bool too_high = isfinite(misfit) ? misfit > 0 : u > beside;
    *(too_high ? &high : &low) = u;
    if (high - low <= misfit_share * size) break;
    const double nudge = nudge_share * (size > 0 ? size : fabs(misfit));
    const double slope = 1 - resistance * (inflow_at(state, bound, u + nudge) - inflow) / nudge;
    const double next = u - misfit / (slope > 0 && isfinite(slope) ? slope : 1);
    if (fabs(next - u) <= misfit_share * size) break;
    u = next > low && next < high ? next : (low + high) / 2;
  }
  return (u - beside) / resistance;
}

static double site_value(site_state *state, const double *u) {
  const wall_site *site = state->site;
  bound_formula bound[2];
  bind(state, site->formula, &bound[0]);
  if (!site->law) {
    state->u = state->diffusion->has_laws ? u[site->point.particle] : 0;
    return evaluate(state, &bound[0]);
  }
  bind(state, site->law->ambient, &bound[1]);
  return solve_law(state, bound, carry(state, u, true));
}

double *laws_evaluate(const anisph_diffusion *diffusion, const anisph_scheme_rows *block,
                      double time, const double *u) {
  double *values = g_new(double, block->sites->len + 1);
  site_state state = {diffusion, .slopes = (const site_slope *)block->slopes->data, .time = time};
  values[0] = 1;
  for (size_t k = 0; k < block->sites->len; k++) {
    state.site = &g_array_index(block->sites, wall_site, k);
    values[k + 1] = site_value(&state, u);
  }
  return values;
}
