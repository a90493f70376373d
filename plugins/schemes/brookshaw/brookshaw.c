/* The pairwise sum of classic SPH (Brookshaw 1985), du_i/dt = sum of V_j w_ij (u_j - u_i), with w
 * the kernel's slope over the distance. It is normalised so that its second moment on the lattice
 * is exactly 2 D. Pairs are symmetric and non-negative, so it conserves and keeps bounds on any
 * cloud; it is of second order on a lattice in a box.
 *
 *   scheme: brookshaw
 */
#include "cloud.h"
#include "moments.h"

/* Off the lattice, the pairs of the strong direction leak into the weak one. */
static const double anisotropy_limit = 2.5;
/* A particle with few neighbours makes up for at most this many times as many. */
static const double boost_limit = 3;
/* The error of a slow mode for each share of particles at the wall, as measured on rings of two to
 * eight layers, and the error that is worth a warning in a slender body and in any other. */
static const double wall_error = 0.2, error_limit = 0.015, bulky_error_limit = 0.08;
static const double slenderness = 4;

typedef struct {
  cloud_body body;
  moment_term *lattice;
  size_t lattice_count;
  double (*normalisers)[MOMENTS]; /* for D / trace: one, or one for each particle */
  double *boosts; /* make up for what walls and jitter take from each second moment; or NULL */
} assembly;

static moment_term make_term(const cloud_body *body, const anisph_neighbour *point, double volume) {
  moment_term term = {.prior = cloud_prior(body, 4 * point->distance2, volume)};
  double eta[3];
  anisph_tensor_apply(body->support.map, point->offset, eta);
  moments_at(eta, term.moments);
  return term;
}

static bool normalise(const assembly *job, size_t index, double *coefficients,
                      anisph_error **error) {
  const cloud_body *body = &job->body;
  double tensor[6], target[MOMENTS];
  const double trace = cloud_body_tensor(body, index, tensor);
  for (int c = 0; c < 6; c++) tensor[c] /= trace;
  moments_of_operator(&body->support, tensor, (double[3]){0}, target);
  if ((body->particles->on_lattice || cloud_body_anisotropy(body, tensor) < anisotropy_limit) &&
      moments_fit(body->dimension, job->lattice_count, job->lattice, target, MOMENT_NORM_ANY,
                  coefficients)) {
    /* The odd terms are round-off. */
    coefficients[MOMENT_X] = coefficients[MOMENT_Y] = coefficients[MOMENT_Z] = 0;
    return true;
  }
  char place[ANISPH_PLACE_TEXT_SIZE];
  return anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "the classic pairwise sum 'brookshaw' cannot follow this spacing and "
                          "diffusivity: at %s they make one direction %.3g times faster than "
                          "another. Use asph-diffusion, or the scheme hessian or monotone",
                          anisph_particles_place(body->particles, index, place),
                          cloud_body_anisotropy(body, tensor));
}

static bool normalise_all(assembly *job, anisph_error **error) {
  const cloud_body *body = &job->body;
  const anisph_particles *particles = body->particles;
  const double *spacing = particles->spacing;
  g_autofree anisph_neighbour *points = cloud_body_lattice(body, &job->lattice_count);
  job->lattice = g_new(moment_term, job->lattice_count);
  for (size_t j = 0; j < job->lattice_count; j++)
    job->lattice[j] = make_term(body, &points[j], spacing[0] * spacing[1] * spacing[2]);

  const size_t count = MIN(particles->count, body->same_shape ? 1 : SIZE_MAX);
  job->normalisers = g_try_malloc_n(count + 1, sizeof *job->normalisers);
  ANISPH_CHECK(job->normalisers, error, ANISPH_ERROR_SYSTEM, "out of memory for the pair weights");
  size_t refused = count;
#pragma omp parallel for reduction(min : refused) if (count > ANISPH_RANGE_MAX)
  for (size_t i = 0; i < count; i++)
    if (i < refused && !normalise(job, i, job->normalisers[i], NULL)) refused = i;
  return refused == count || normalise(job, refused, job->normalisers[refused], error);
}

/* The mean of what each end's normaliser gives the pair. */
static double pair_weight(const assembly *job, const cloud *row, size_t j) {
  const cloud_body *body = &job->body;
  const anisph_neighbour *point = &row->points[j];
  const double trace = row->tensor[0] + row->tensor[1] + row->tensor[2];
  const moment_term term = make_term(body, point, body->particles->volume[point->index]);
  if (body->same_shape) return trace * moments_weight(&term, job->normalisers[0]);

  double tensor[6];
  const double other = cloud_body_tensor(body, point->index, tensor) / cloud_contrast(row, j);
  return (trace * moments_weight(&term, job->normalisers[row->centre]) +
          other * moments_weight(&term, job->normalisers[point->index])) /
         2;
}

static void find_boosts(void *context, anisph_range range) {
  const assembly *job = context;
  const cloud_body *body = &job->body;
  cloud row = {.body = body};
  for (size_t i = range.begin; i < range.end; i++) {
    job->boosts[i] = 1;
    if (anisph_support_repeats(body->particles, &body->support, i) ||
        !cloud_gather(&row, i, &body->support, NULL))
      continue;
    if (body->mirrors) cloud_mirror(&row, cloud_faces(&row));
    double metric[6], moment = 0;
    anisph_tensor_invert(body->dimension, row.tensor, metric);
    for (size_t j = 0; j < row.count; j++)
      moment += pair_weight(job, &row, j) *
                anisph_tensor_form(metric, row.points[j].offset, row.points[j].offset);
    job->boosts[i] = MIN(2 * body->dimension / moment, boost_limit);
  }
  cloud_free(&row);
}

static void boost(assembly *job) {
  const anisph_particles *particles = job->body.particles;
  if (job->body.mirrors && particles->on_lattice) return;
  job->boosts = g_new(double, particles->count + 1);
  anisph_ranges_run(particles->owned, find_boosts, job);
  anisph_halo_exchange(particles, job->boosts, 1);
}

static bool weigh_row(void *context, cloud *row, size_t centre, anisph_error **error) {
  const assembly *job = context;
  const double *boosts = job->boosts;
  ANISPH_TRY(cloud_gather(row, centre, &job->body.support, error));
  if (!job->body.mirrors || !cloud_mirror(row, cloud_faces(row))) cloud_add_own_walls(row);
  for (size_t j = 0; j < row->count; j++)
    row->pairs[j].weight = pair_weight(job, row, j) *
                           (boosts ? (boosts[centre] + boosts[row->points[j].index]) / 2 : 1);
  cloud_find_gains(row);
  cloud_emit(row);
  /* Through their boosts, the row depends on the neighbours of its neighbours. */
  for (int k = 0; k < 3 && boosts; k++) row->support.reach[k] *= 2;
  return true;
}

static bool build_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                       anisph_scheme_rows *walls, anisph_error **error) {
  assembly *job = context;
  cloud row = {.body = &job->body, .rows = rows, .walls = walls};
  return cloud_rows(&row, range, weigh_row, NULL, job, error);
}

/* Only an image with the opposite sign can make a weight negative. */
static void find_least(void *context, anisph_range range, double *least) {
  const anisph_stencil *stencil = ((const anisph_evolution *)context)->stencil;
  const cloud_body *body = ((const anisph_evolution *)context)->context;
  g_autofree uint32_t *columns = g_new(uint32_t, anisph_stencil_width(stencil));
  g_autofree double *weights = g_new(double, anisph_stencil_width(stencil));
  for (size_t i = range.begin; i < range.end; i++) {
    if (anisph_support_repeats(body->particles, &body->support, i)) continue;
    for (size_t k = anisph_stencil_row(stencil, i, columns, weights); k-- > 0;)
      if (columns[k] != i) *least = MIN(*least, weights[k]);
  }
}

static unsigned find_traits(cloud_body *body, const anisph_diffusion *diffusion) {
  anisph_evolution built = {.size = sizeof built, .context = body};
  anisph_diffusion_describe(diffusion, &built);
  double least = 0;
  if (body->mirrors && body->problem->boundary_count)
    anisph_particles_reduce(body->particles, ANISPH_MIN, find_least, &built, &least, 1);
  return (least >= 0 ? ANISPH_MONOTONE : 0) |
         (cloud_body_is_symmetric(body, diffusion) ? ANISPH_SYMMETRIC : 0);
}

static void warn_if_inaccurate(const cloud_body *body) {
  const anisph_particles *particles = body->particles;
  if (!particles->on_lattice) {
    anisph_instance_warn(body->instance,
                         "off the lattice the classic sum 'brookshaw' is wrong by some per "
                         "cent at any spacing; the schemes hessian and monotone converge");
    return;
  }
  double at_wall = 0, cells_along = 0;
  for (size_t i = 0; i < particles->owned && !body->mirrors; i++)
    at_wall += particles->wall_first[i + 1] > particles->wall_first[i];
  anisph_ranks_reduce(particles, ANISPH_SUM, &at_wall, 1);
  for (int k = 0; k < particles->dimension; k++)
    cells_along =
        MAX(cells_along, (particles->high[k] - particles->low[k]) / particles->spacing[k]);
  /* The error is in the flux along the wall, which carries most of it only in a slender body. */
  const double share = at_wall / (double)particles->total, cells_across = 2 / share;
  const bool slender = cells_along > slenderness * cells_across;
  if (wall_error * share > (slender ? error_limit : bulky_error_limit))
    anisph_instance_warn(body->instance,
                         "the classic sum 'brookshaw' is of first order at a wall that is no face "
                         "of a box, and %.0f%% of the particles lie at one: expect an error of "
                         "about %.0f%%. Use asph-diffusion or `scheme: monotone`, a `shell` for a "
                         "thin wall, or a finer spacing",
                         100 * share, 100 * wall_error * share);
}

static bool assemble(void *data, anisph_instance *instance, const anisph_diffusion_problem *problem,
                     anisph_diffusion *diffusion, anisph_error **error) {
  anisph_instance **monotone = data;
  if (anisph_instance_particles(instance)->faces)
    return anisph_scheme_build_on_faces(diffusion, false, error);
  if (problem->barriers) return cloud_hand_over(instance, monotone, problem, diffusion, error);
  assembly job = {0};
  bool ok = cloud_body_open(&job.body, instance, problem, error) &&
            anisph_ranks_agree(job.body.particles, normalise_all(&job, error), error);
  if (ok) boost(&job);
  ok = ok && anisph_scheme_build(diffusion, build_rows, &job, error);
  if (ok) anisph_scheme_declare(diffusion, find_traits(&job.body, diffusion), 2, NULL);
  if (ok) warn_if_inaccurate(&job.body);
  cloud_body_close(&job.body);
  g_free(job.lattice);
  g_free(job.boosts);
  g_free(job.normalisers);
  return ok;
}

static const anisph_scheme methods = {.size = sizeof methods, .assemble = assemble};
static const anisph_parameter parameters[] = {{0}};

ANISPH_PLUGIN("scheme", "brookshaw", "The pairwise sum of classic SPH, normalised",
              anisph_instance *, parameters, .methods = &methods);
