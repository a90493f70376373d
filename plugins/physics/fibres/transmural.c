/* On a lattice the equation takes the symmetric differences of Gibou, Fedkiw, Cheng and Kang
 * (2002): each particle has two arms along each axis, which end at a neighbour or where they meet
 * the wall. That is of second order, and needs little more than the wall points.
 * Other bodies go through a diffusion scheme. */
#include "transmural.h"

#include <anisph/derivatives.h>
#include <anisph/diffusion.h>
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>

/* In spacings: the shortest arm, which bounds the weights, and one too short for a slope. */
static const double SHORTEST_ARM = 0.01, SHORT_ARM = 0.03;
/* A wall cuts an arm to a neighbour only if it faces it at least this squarely. */
static const double FACING = 0.5;

typedef struct {
  uint32_t neighbour; /* ANISPH_NO_PARTICLE if the arm ends at the wall */
  double length;      /* 0 at a closed wall */
  double value;       /* on the wall */
} arm;

typedef struct {
  const transmural_problem *problem;
  const anisph_particles *particles;
  double *wall_rate; /* what the walls' values add to each row */
  const double *depth;
  double *const *gradient;
} lattice_job;

/* The wall point nearest to the middle of an arm, of those that face it. It may be a neighbour's,
 * since the sliver of an empty cell goes to any particle beside it. */
static const anisph_wall_point *wall_ahead(const anisph_particles *particles, size_t i, int axis,
                                           double step, const anisph_neighbours *near) {
  const anisph_wall_point *best = NULL;
  double least = INFINITY;
  for (size_t n = 0; n <= near->count; n++) {
    const size_t owner = n < near->count ? near->items[n].index : i;
    for (uint32_t w = particles->wall_first[owner]; w < particles->wall_first[owner + 1]; w++) {
      const anisph_wall_point *point = &particles->walls[w];
      double gap[3];
      for (int a = 0; a < 3; a++)
        gap[a] = (point->position[a] - particles->position[a][i] - (a == axis) * step / 2) /
                 particles->spacing[a];
      if (point->normal[axis] * step <= 0 || anisph_vector_dot(gap, gap) >= least) continue;
      least = anisph_vector_dot(gap, gap);
      best = point;
    }
  }
  return best;
}

/* Where the arm meets the point's tangent plane, as a share of its whole length. */
static double share_to(const anisph_particles *particles, size_t i, int axis, double step,
                       const anisph_wall_point *point) {
  double gap[3];
  for (int a = 0; a < 3; a++) gap[a] = point->position[a] - particles->position[a][i];
  return anisph_vector_dot(gap, point->normal) / (point->normal[axis] * step);
}

/* An arm that grazes a curved wall meets it far from the tangent plane's point. One Newton step on
 * the shape itself mends that. */
static double refine_share(const anisph_particles *particles, size_t i, int axis, double step,
                           double share) {
  double hit[3];
  for (int a = 0; a < 3; a++) hit[a] = particles->position[a][i];
  hit[axis] += CLAMP(share, 0, 1) * step;
  anisph_wall_point nearest;
  return anisph_wall_nearest(particles, hit, &nearest) && nearest.normal[axis] * step > 0
             ? share_to(particles, i, axis, step, &nearest)
             : share;
}

/* The arms of axis a are 2 a, backwards, and 2 a + 1. */
static void find_arms(const lattice_job *job, size_t i, anisph_neighbours *near, arm arms[6]) {
  const anisph_particles *particles = job->particles;
  double metric[6] = {0};
  for (int a = 0; a < 3; a++) metric[a] = pow(1.1 * particles->spacing[a], -2);
  anisph_neighbours_find(particles, i, metric, near);
  const bool at_wall = particles->wall_first[i] < particles->wall_first[i + 1];
  for (int k = 0; k < 2 * particles->dimension; k++) {
    const int axis = k / 2;
    const double step = (k % 2 ? 1 : -1) * particles->spacing[axis];
    arms[k] = (arm){ANISPH_NO_PARTICLE, 0, 0};
    for (size_t n = 0; n < near->count; n++)
      if (near->items[n].offset[axis] / step > 0.5)
        arms[k] = (arm){near->items[n].index, fabs(step), 0};

    const bool joined = arms[k].neighbour != ANISPH_NO_PARTICLE;
    const anisph_wall_point *point =
        joined && !at_wall
            ? NULL
            : wall_ahead(particles, i, axis, step, joined ? &(anisph_neighbours){0} : near);
    if (!point) continue;
    double share = share_to(particles, i, axis, step, point);
    /* Between two particles, only a slit has a wall. */
    if (joined && (share >= 1 || fabs(point->normal[axis]) < FACING)) continue;
    const wall_side side = job->problem->side_of(job->problem->context, point);
    if (side == SIDE_NONE) continue;
    if (fabs(point->normal[axis]) < FACING) share = refine_share(particles, i, axis, step, share);
    arms[k] =
        (arm){ANISPH_NO_PARTICLE, CLAMP(share, SHORTEST_ARM, 1) * fabs(step), side == SIDE_OUTER};
  }
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  const lattice_job *job = context;
  anisph_neighbours near = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    arm arms[6] = {0};
    find_arms(job, i, &near, arms);
    uint32_t columns[7] = {(uint32_t)i};
    double weights[7] = {0};
    size_t count = 1;
    for (int k = 0; k < 2 * job->particles->dimension; k++) {
      if (arms[k].length == 0) continue;
      const double weight = 1 / (arms[k].length * job->particles->spacing[k / 2]);
      weights[0] -= weight;
      job->wall_rate[i] += weight * arms[k].value;
      columns[count] = arms[k].neighbour;
      weights[count] = weight;
      count += arms[k].neighbour != ANISPH_NO_PARTICLE;
    }
    anisph_stencil_rows_add(rows, count, columns, weights);
  }
  anisph_neighbours_free(&near);
  return true;
}

static bool add_wall_rates(void *context, double time, const double *u, double *rate,
                           anisph_error **error) {
  (void)time, (void)u, (void)error;
  const lattice_job *job = context;
  for (size_t i = 0; i < job->particles->owned; i++) rate[i] += job->wall_rate[i];
  return true;
}

/* That of the parabola through the three values. The middle one is left out where an arm is so
 * short that it would amplify its error. */
static double slope_between(const arm *back, double middle, const arm *front, double spacing) {
  const double span = back->length + front->length;
  if (fmin(back->length, front->length) < SHORT_ARM * spacing)
    return span > 0 ? (front->value - back->value) / span : 0;
  return (back->length / front->length * (front->value - middle) +
          front->length / back->length * (middle - back->value)) /
         span;
}

static void differentiate(void *context, anisph_range range) {
  const lattice_job *job = context;
  anisph_neighbours near = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    arm arms[6] = {0};
    find_arms(job, i, &near, arms);
    for (int k = 0; k < 2 * job->particles->dimension; k++)
      if (arms[k].length == 0 || arms[k].neighbour != ANISPH_NO_PARTICLE)
        arms[k].value = job->depth[arms[k].length == 0 ? i : arms[k].neighbour];
    for (size_t a = 0; a < (size_t)job->particles->dimension; a++) {
      const arm *back = &arms[2 * a], *front = back + 1;
      job->gradient[a][i] = slope_between(back, job->depth[i], front, job->particles->spacing[a]);
    }
  }
  anisph_neighbours_free(&near);
}

static bool solve_on_lattice(const transmural_problem *problem, anisph_field *depth,
                             double *const gradient[3], anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(problem->instance);
  /* The gradient's zeroed memory serves until the gradient is known. */
  lattice_job job = {problem, particles, gradient[0], anisph_field_values(depth, 0), gradient};
  anisph_stencil *laplace = anisph_stencil_create(particles, give_rows, &job, error);
  ANISPH_TRY(laplace);
  const anisph_evolution evolution = {.size = sizeof evolution,
                                      .field = depth,
                                      .stencil = laplace,
                                      .volume = particles->volume,
                                      .traits = ANISPH_MONOTONE,
                                      .add_source = add_wall_rates,
                                      .context = &job};
  const bool solved = anisph_evolution_solve_steady(problem->instance, &evolution, 0, error);
  anisph_stencil_destroy(laplace);
  ANISPH_TRY(solved);
  anisph_field_exchange(depth);
  anisph_ranges_run(particles->owned, differentiate, &job);
  return true;
}

static bool is_inner(const void *context, const anisph_wall_point *point) {
  const transmural_problem *problem = context;
  return problem->side_of(problem->context, point) == SIDE_INNER;
}

static bool is_outer(const void *context, const anisph_wall_point *point) {
  const transmural_problem *problem = context;
  return problem->side_of(problem->context, point) == SIDE_OUTER;
}

static bool add_walls(void *context, double time, const double *u, double *rate,
                      anisph_error **error) {
  (void)u, (void)error;
  anisph_diffusion_add_walls(context, time, rate);
  return true;
}

static bool solve_by_scheme(const transmural_problem *problem, anisph_field *depth,
                            double *const gradient[3], anisph_error **error) {
  anisph_instance *instance = problem->instance, *scheme = problem->scheme;
  ANISPH_TRY(scheme || (scheme = anisph_instance_create(instance, "scheme", "hessian", error)));
  anisph_boundary walls[] = {{.at = anisph_wall_choice_create(instance, is_inner, problem)},
                             {.at = anisph_wall_choice_create(instance, is_outer, problem)}};
  ANISPH_TRY(walls[0].value = anisph_formula_create(instance, "0", error));
  ANISPH_TRY(walls[1].value = anisph_formula_create(instance, "1", error));
  const anisph_diffusion_problem equation = {
      .size = sizeof equation, .uniform = {1, 1, 1}, .boundaries = walls, .boundary_count = 2};
  anisph_diffusion *laplace = anisph_diffusion_create(scheme, &equation, error);
  ANISPH_TRY(laplace);

  anisph_evolution evolution = {
      .size = sizeof evolution, .field = depth, .add_source = add_walls, .context = laplace};
  anisph_diffusion_describe(laplace, &evolution);
  const bool solved = anisph_evolution_solve_steady(instance, &evolution, 0, error);
  anisph_diffusion_destroy(laplace);
  return solved &&
         anisph_derivatives_evaluate(instance, ANISPH_LINEAR, anisph_field_values(depth, 0),
                                     gradient, NULL, error);
}

bool transmural_solve(const transmural_problem *problem, anisph_field *depth,
                      double *const gradient[3], anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(problem->instance);
  /* A run that an earlier release began keeps the fibres that it had. */
  const bool by_arms = !problem->scheme && particles->on_lattice && !particles->faces &&
                       anisph_instance_origin(problem->instance) > 0;
  return (by_arms ? solve_on_lattice : solve_by_scheme)(problem, depth, gradient, error);
}
