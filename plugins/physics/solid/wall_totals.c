/* The force on a piece of the wall, and the volume that it encloses.
 *
 * By the divergence theorem, the tensor M = integral of (x - c) n da over a closed surface is V I.
 * A flat cap adds nothing to t.M t if it passes through c, or if t lies in it. So c is put on the
 * symmetry planes that the wall meets, and V is read from the directions t that lie in the other
 * caps. No rim has to be traced. */
#include "wall_totals.h"

#include <string.h>

/* A wall is open if its area vectors add up to more than this share of its area. */
static const double LEAST_OPENING = 5e-3;
/* Directions whose volumes agree this well differ by discretisation alone, and not by a cap. */
static const double AGREEMENT = 0.02;
/* A symmetry plane counts if it has this share of the contact that the largest has. */
static const double LEAST_CONTACT = 1e-3;

/* Of two normals that count as the same. */
static const double FLAT_COSINE = 1 - 1e-6;

/* Positions x are taken from the middle of the body. Area vectors a point out of the cavity. */
typedef struct {
  double area, x[3]; /* weighted by the reference area */
  double a[3], xa[3][3];
  /* n, n n, n n.x and (n.x)^2 of the rollers beside it, by area. */
  double facing[3], planes[6], level[3], level2;
} wall_sums;

typedef struct {
  const solid *self;
  const enclosure *wall;
  const trial *state; /* NULL for the reference state */
} wall_summer;

static bool is_chosen(const wall_summer *job, size_t w) {
  return job->wall->chosen ? job->wall->chosen[w]
                           : anisph_wall_chosen(job->wall->at, &job->self->particles->walls[w]);
}

static bool is_held_across(const support *place) {
  const quad held = place->held_axes * place->normal * place->normal;
  return place->is_roller || (place->is_held && place->entry->has_free_axis &&
                              held[0] + held[1] + held[2] > FLAT_COSINE);
}

/* A roller is one where it is flat: a neighbour, outside its own column of a shell, has the same.
 */
static bool is_symmetry_plane(const solid *self, const support *place) {
  const size_t i = place->point->particle, layers = self->particles->layers;
  if (!is_held_across(place)) return false;
  if (layers > 0 && self->particles->dimension == 2) return true;
  for (size_t slot = 1; slot < rows_slots(&self->points, i); slot++) {
    const size_t j = rows_neighbour(&self->points, i, slot);
    for (size_t k = self->support_first[j]; k < self->support_first[j + 1]; k++)
      if ((layers == 0 || j / layers != i / layers) && is_held_across(&self->supports[k]) &&
          anisph_vector_dot(self->supports[k].point->normal, place->point->normal) > FLAT_COSINE)
        return true;
  }
  return false;
}

static void find_position(const wall_summer *job, const support *place, const batch *work,
                          double x[3]) {
  const anisph_particles *particles = job->self->particles;
  quad moved = {0};
  if (job->state) wall_value(place, &work->shape[0], &moved);
  for (int a = 0; a < 3; a++)
    x[a] = a < particles->dimension
               ? place->point->position[a] - (particles->low[a] + particles->high[a]) / 2 + moved[a]
               : 0;
}

static void add_point(const wall_summer *job, const anisph_wall_point *point, const batch *work,
                      wall_sums *sum) {
  support place = {.point = point,
                   .normal = {point->normal[0], point->normal[1], point->normal[2]}};
  walls_place(job->self, &place);
  /* The true wall, and not the one that was adjusted to balance the weights. */
  place.outward = place.normal, place.area = point->area;
  double x[3];
  quad ratio = place.outward;
  find_position(job, &place, work, x);
  if (job->state) wall_area_ratio(&place, work, 0, &ratio);
  sum->area += place.area;
  for (int a = 0; a < 3; a++) {
    sum->x[a] += place.area * x[a];
    sum->a[a] -= place.area * ratio[a];
    for (int b = 0; b < 3; b++) sum->xa[a][b] -= x[a] * place.area * ratio[b];
  }
}

static void add_plane(const wall_summer *job, const support *place, const batch *work,
                      wall_sums *sum) {
  const double *n = place->point->normal;
  double x[3];
  find_position(job, place, work, x);
  for (int m = 0; m < 6; m++) sum->planes[m] += place->area * n[ROW[m]] * n[COLUMN[m]];
  for (int a = 0; a < 3; a++) sum->level[a] += place->area * n[a] * anisph_vector_dot(n, x);
  for (int a = 0; a < 3; a++) sum->facing[a] += place->area * n[a];
  sum->level2 += place->area * anisph_vector_dot(n, x) * anisph_vector_dot(n, x);
}

static void deform_for_wall(const solid *self, const trial *state, size_t i, batch *work) {
  particle_deform(self, state, i, work);
  if (rows_channels(&self->points, i) == CHANNELS) return;
  /* A particle at a free wall keeps no channels of its own for the value there. */
  jet *shape = &work->shape[0];
  shape->of[VALUE] = state->displacement[i];
  for (int b = 0; b < 3; b++) shape->of[FITTED_GRADIENT + b] = shape->of[GRADIENT + b];
}

static void sum_range(void *context, anisph_range range, double *partial) {
  const wall_summer *job = context;
  const solid *self = job->self;
  const uint32_t *first = self->particles->wall_first;
  _Alignas(64) batch work;
  wall_sums sum = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    bool touches = false;
    for (size_t w = first[i]; w < first[i + 1]; w++) {
      if (!is_chosen(job, w)) continue;
      if (!touches && job->state) deform_for_wall(self, job->state, i, &work);
      touches = true;
      add_point(job, &self->particles->walls[w], &work, &sum);
    }
    for (size_t k = self->support_first[i]; touches && k < self->support_first[i + 1]; k++)
      if (is_symmetry_plane(self, &self->supports[k]) &&
          !is_chosen(job, self->supports[k].point - self->particles->walls))
        add_plane(job, &self->supports[k], &work, &sum);
  }
  memcpy(partial, &sum, sizeof sum);
}

/* A plane through c adds to M, but not to its trace over any space that holds the plane's normal.
 * So M is replaced by its mean over the span of the directions that have a bit in `which`. */
static void average_over(double M[6], double directions[3][3], unsigned which) {
  double span[6] = {0}, rest[6];
  for (int k = 0; k < 3; k++)
    for (int m = 0; m < 6 && which >> k & 1; m++)
      span[m] += directions[k][ROW[m]] * directions[k][COLUMN[m]];
  const double mean = which ? anisph_tensor_contract(M, span) / __builtin_popcount(which) : 0;
  for (int m = 0; m < 6; m++) rest[m] = (m < 3) - span[m];
  anisph_tensor_transform(rest, M, M);
  for (int m = 0; m < 6; m++) M[m] += mean * span[m];
}

/* The normal of a plane at right angles to the others stands alone, as a cap may face it. So does
 * that of two parallel planes, which cannot both pass through c: the one in which M falls short. */
static void remove_planes(const wall_sums *sum, const double contact[3], double normals[3][3],
                          int count, bool has_parallel, double M[6]) {
  unsigned oblique = 0;
  int least = 0;
  for (int k = 1; k < count; k++)
    if (fabs(anisph_tensor_form(M, normals[k], normals[k])) <
        fabs(anisph_tensor_form(M, normals[least], normals[least])))
      least = k;
  for (int k = 0; k < count; k++) {
    const double facing = fabs(anisph_vector_dot(normals[k], sum->facing));
    if (fabs(facing - contact[k]) < AGREEMENT * contact[k] || (has_parallel && k == least))
      average_over(M, normals, 1U << k);
    else
      oblique |= 1U << k;
  }
  average_over(M, normals, oblique);
}

/* Finds the symmetric part of M, and the sum of the area vectors that the symmetry planes leave,
 * over the wall's area. */
static void find_moment(const solid *self, const enclosure *wall, const trial *state, double M[6],
                        double opening[3]) {
  const int dimension = self->particles->dimension;
  wall_sums sum;
  anisph_particles_reduce(self->particles, ANISPH_SUM, sum_range, &(wall_summer){self, wall, state},
                          &sum.area, sizeof sum / sizeof(double));
  double centre[3], contact[3], normals[3][3];
  for (int a = 0; a < 3; a++) {
    centre[a] = sum.x[a] / sum.area;
    opening[a] = sum.a[a] / sum.area;
  }
  anisph_tensor_eigen(dimension, sum.planes, contact, normals);
  int planes = 0;
  for (; planes < dimension && contact[planes] > LEAST_CONTACT * contact[0]; planes++) {
    const int k = planes;
    const double move = anisph_vector_dot(normals[k], sum.level) / contact[k] -
                        anisph_vector_dot(normals[k], centre);
    const double closed = anisph_vector_dot(normals[k], opening);
    for (int a = 0; a < 3; a++) {
      centre[a] += move * normals[k][a];
      opening[a] -= closed * normals[k][a];
    }
  }
  for (int m = 0; m < 6; m++) {
    const int a = ROW[m], b = COLUMN[m];
    M[m] = (sum.xa[a][b] + sum.xa[b][a] - centre[a] * sum.a[b] - centre[b] * sum.a[a]) / 2;
  }
  const double misfit2 = sum.level2 - anisph_vector_dot(centre, sum.level);
  if (planes > 0)
    remove_planes(&sum, contact, normals, planes,
                  misfit2 > contact[planes - 1] * self->shortest * self->shortest, M);
}

/* Leaves in M only what lies across the opening. */
static void remove_direction(double M[6], double opening[3]) {
  double across[6];
  anisph_vector_normalise(opening);
  for (int m = 0; m < 6; m++) across[m] = (m < 3) - opening[ROW[m]] * opening[COLUMN[m]];
  anisph_tensor_transform(across, M, M);
}

static void find_volumes(const solid *self, const enclosure *wall, const double M[6],
                         double volumes[3]) {
  double positive[6], directions[3][3];
  for (int m = 0; m < 6; m++) positive[m] = wall->sign * M[m];
  anisph_tensor_eigen(self->particles->dimension, positive, volumes, directions);
}

static double mean_volume(const enclosure *wall, const double volumes[3]) {
  double sum = 0;
  for (int k = 0; k < wall->whole_axes; k++) sum += volumes[k];
  return wall->sign * sum / wall->whole_axes;
}

void enclosure_find(const solid *self, enclosure *wall) {
  double M[6], opening[3], volumes[3];
  find_moment(self, wall, NULL, M, opening);
  wall->is_open = anisph_vector_length(opening) > LEAST_OPENING;
  if (wall->is_open) remove_direction(M, opening);
  /* A flat wall encloses nothing yet, and gains what it is pushed in by. */
  const double trace = M[ANISPH_XX] + M[ANISPH_YY] + M[ANISPH_ZZ];
  const bool is_flat = fabs(trace) <= 1e-6 * pow(self->shortest, self->particles->dimension);
  wall->sign = trace < 0 && !is_flat ? -1 : 1;
  find_volumes(self, wall, M, volumes);
  const int axes = self->particles->dimension - wall->is_open;
  for (wall->whole_axes = 1; wall->whole_axes < axes; wall->whole_axes++)
    if (!is_flat && volumes[wall->whole_axes] < (1 - AGREEMENT) * volumes[0]) break;
  wall->reference = mean_volume(wall, volumes);
}

double enclosure_volume(const solid *self, const enclosure *wall, const trial *state) {
  double M[6], opening[3], volumes[3];
  find_moment(self, wall, state, M, opening);
  if (wall->is_open) remove_direction(M, opening);
  if (wall->whole_axes == self->particles->dimension - wall->is_open)
    return (M[ANISPH_XX] + M[ANISPH_YY] + M[ANISPH_ZZ]) / wall->whole_axes;
  find_volumes(self, wall, M, volumes);
  return mean_volume(wall, volumes);
}

/* The trial of the latest result, under its loads. */
static bool read_result(solid *self, double time, trial *state, anisph_error **error) {
  struct loads *loads = self->loads;
  if (!loads->measured) loads->measured = vectors_allocate(self, 2, error);
  ANISPH_TRY(loads->measured);
  quad *velocity = loads->measured + self->particles->count;
  vectors_read(self, self->displacement, 0, loads->measured);
  vectors_read(self, self->velocity, 0, velocity);
  *state = (trial){.displacement = loads->measured, .velocity = velocity, .time = time};
  walls_load(self, (load){time, time, 1}, (load){0}, 0, true);
  loads_follow(self, state);
  return true;
}

bool wall_enclosed_volume(solid *self, double time, const anisph_wall_choice *at, double *volume,
                          anisph_error **error) {
  trial state;
  enclosure wall = {.at = at};
  ANISPH_TRY(read_result(self, time, &state, error));
  enclosure_find(self, &wall);
  *volume = wall.sign * enclosure_volume(self, &wall, &state);
  return true;
}

typedef struct {
  const solid *self;
  const trial *state;
  const anisph_field *stress;
  const anisph_wall_choice *at;
} force_summer;

static void respond_alone(const force_summer *job, size_t i, batch *work) {
  const solid *self = job->self;
  particle_deform(self, job->state, i, work);
  if (job->stress) {
    batch_fetch(job->stress, 0, 6, &work->deformation, work->stress.S);
  } else {
    batch_stress(self, job->state, &work->deformation, &work->stress);
    batch_add_viscosity(self, work);
  }
  batch_fetch(self->stiffness, 0, SHEAR_MODULUS + 1, &work->deformation, work->stiffness);
  batch_respond(self, work);
}

static void add_forces(void *context, anisph_range range, double *total) {
  const force_summer *job = context;
  const solid *self = job->self;
  _Alignas(64) batch work;
  for (size_t i = range.begin; i < range.end; i++) {
    bool responded = false;
    for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
      if (!anisph_wall_chosen(job->at, self->supports[k].point)) continue;
      if (!responded) respond_alone(job, i, &work);
      responded = true;
      quad force;
      wall_force(self, &self->supports[k], &work, 0, &force);
      for (int a = 0; a < 3; a++) total[a] += force[a];
    }
  }
}

bool wall_total_force(solid *self, double time, const anisph_field *stress,
                      const anisph_wall_choice *at, double force[3], anisph_error **error) {
  trial state;
  ANISPH_TRY(read_result(self, time, &state, error));
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_forces,
                          &(force_summer){self, &state, stress, at}, force, 3);
  return true;
}
