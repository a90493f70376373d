/* The rows of this scheme conserve only as well as they resolve the wall, so a well thinner than
 * the spacing, or a sharp corner, can take in the wrong amount. A trial finds out: with the other
 * walls closed, each wall that has a flux or a transfer brings in 1, and the field spreads a few
 * cells. */
#include <math.h>
#include <string.h>

#include "hessian.h"

/* Explicit steps, which spread the field by about five cells. */
enum { TRIAL_STEPS = 150 };
/* A trial that is off by more than this share has failed; a run may miss by twice as much. */
static const double miss_limit = 0.005;

static bool brings_known_inflow(const anisph_boundary *entry) {
  const anisph_formula *formula = entry->flux ? entry->flux : entry->transfer;
  return formula && (anisph_formula_uses_place(formula) || anisph_formula_uses_time(formula) ||
                     anisph_formula_value(formula, 0, 0, NULL, NULL) != 0);
}

/* Fills the entries of the trial, and returns what they bring in all. */
static double make_entries(anisph_instance *instance, const anisph_diffusion_problem *problem,
                           anisph_boundary *entries) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  g_autofree double *areas = g_new0(double, problem->boundary_count + 1);
  for (size_t w = 0; w < particles->wall_first[particles->owned]; w++) {
    const anisph_boundary *entry = anisph_scheme_boundary(problem, &particles->walls[w]);
    if (entry) areas[entry - problem->boundaries] += particles->walls[w].area;
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, areas, problem->boundary_count);
  double inflow = 0;
  for (size_t k = 0; k < problem->boundary_count; k++) {
    const bool brings = areas[k] > 0 && brings_known_inflow(&problem->boundaries[k]);
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_dtostr(text, sizeof text, brings ? 1 / areas[k] : 0);
    entries[k] = (anisph_boundary){problem->boundaries[k].at,
                                   .flux = anisph_formula_create(instance, text, NULL)};
    inflow += brings;
  }
  return inflow;
}

/* The larger miss: of all that arrived, or of the last step's gain. */
static double spread(const anisph_particles *particles, const anisph_diffusion *trial,
                     double inflow) {
  anisph_evolution evolution = {.size = sizeof evolution};
  anisph_diffusion_describe(trial, &evolution);
  g_autofree double *u = g_new0(double, 3 * particles->count + 1);
  double *walls = u + particles->count, *rate = walls + particles->count;
  anisph_diffusion_add_walls(trial, 0, walls);
  const double step = 1.5 / anisph_stencil_measure(evolution.stencil)->radius;
  for (int n = 0; n < TRIAL_STEPS; n++) {
    anisph_stencil_apply(evolution.stencil, u, rate);
    for (size_t i = 0; i < particles->owned; i++) u[i] += step * (rate[i] += walls[i]);
  }
  double gains[] = {anisph_dense_dot(particles->owned, particles->volume, u) / (TRIAL_STEPS * step),
                    anisph_dense_dot(particles->owned, particles->volume, rate)};
  anisph_ranks_reduce(particles, ANISPH_SUM, gains, 2);
  return fmax(fabs(gains[0] / inflow - 1), fabs(gains[1] / inflow - 1));
}

bool trial_misses_inflow(anisph_instance *instance, const anisph_diffusion_problem *problem) {
  g_autofree anisph_boundary *entries = g_new(anisph_boundary, problem->boundary_count + 1);
  anisph_diffusion_problem closed = {
      .size = sizeof closed, .boundaries = entries, .boundary_count = problem->boundary_count};
  memcpy(closed.uniform, problem->uniform, sizeof closed.uniform);
  memcpy(closed.tensor, problem->tensor, sizeof closed.tensor);
  const double inflow = make_entries(instance, problem, entries);
  anisph_diffusion *trial = inflow > 0 ? anisph_diffusion_create(instance, &closed, NULL) : NULL;
  if (!trial) return false;
  const double miss = spread(anisph_instance_particles(instance), trial, inflow);
  anisph_diffusion_destroy(trial);
  anisph_instance_report(instance, "trial_miss", miss);
  return !(miss <= miss_limit);
}

bool trial_is_needed(const cloud_body *body) {
  const anisph_diffusion_problem *problem = body->problem;
  bool brings = false;
  for (size_t k = 0; k < problem->boundary_count; k++)
    brings |= brings_known_inflow(&problem->boundaries[k]);
  /* Images bring a flux in full. Where fibres turn, `monotone` would leak more than it mends. */
  return brings && !(body->mirrors && body->particles->on_lattice) && !body->turns_strongly;
}
