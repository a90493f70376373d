/* Making the gradient weights integrate by parts, so that a uniform stress is in equilibrium with
 * its own tractions on any cloud: the patch test.
 *
 * For each particle j, the sum over i of volume[i] gradient_weight[i][j] must equal the sum over
 * the wall points of area, normal and j's share in the wall's value. The weights get the least
 * change that does this and leaves them exact for linear fields. Changes that also leave them exact
 * for quadratics are cheaper. The flat pieces of a curved wall do not quite close, so their areas
 * may change a little too. One multiplier a particle and axis solves that problem. */
#include "cloud.h"

#include <glib.h>
#include <math.h>

/* The share of changes that a quadratic field would notice. */
static const double CURVATURE_SHARE = 0.03;
/* The share of changes to the pieces of a curved wall. */
static const double WALL_SHARE = 0.01;
/* Volumes and wall points that do not quite agree cannot be made to, and the attempt needs large
 * changes. More damping confines it to fewer spacings. */
static const double DAMPINGS[] = {1e-6, 1e-4, 1e-2, 1};
static const double LARGEST_CHANGE = 1.5, TYPICAL_CHANGE = 0.3;

typedef struct {
  cloud *points;
  const slot_place *places;
  double lengths[INNER_CHANNELS], whole_volume;
  double *defect[3], *multiplier[3];
  assembly system;
} balancer;

/* Each slot's share in the value at a wall point. */
static void find_shares(const cloud *points, const anisph_wall_point *wall, double *shares) {
  double monomials[INNER_CHANNELS];
  cloud_wall_monomials(points->particles, wall, monomials);
  for (size_t k = 0; k < cloud_slots(points, wall->particle); k++) {
    shares[k] = k == 0;
    for (int m = 0; m < INNER_CHANNELS; m++)
      shares[k] += monomials[m] * cloud_weights(points, wall->particle, k)[m];
  }
}

/* How freely a wall point's area may change: not at all on a flat face, where it is exact. */
static double wall_freedom(const balancer *work, const anisph_wall_point *wall) {
  const cloud *points = work->points;
  const anisph_particles *particles = points->particles;
  bool curved = false;
  for (size_t slot = points->first[wall->particle]; slot < points->first[wall->particle + 1];
       slot++) {
    const uint32_t *first = particles->wall_first + points->neighbour[slot];
    for (size_t w = first[0]; w < first[1]; w++) {
      const double cosine = anisph_vector_dot(wall->normal, particles->walls[w].normal);
      curved |= cosine > 0.8 && cosine < 1 - 1e-9;
    }
  }
  double depth2 = 0;
  for (int a = 0; a < 3; a++) depth2 += pow(wall->normal[a] * particles->spacing[a], 2);
  return curved ? WALL_SHARE * wall->area * sqrt(depth2) / work->whole_volume : 0;
}

/* Fills `defect`, in spacings, and returns the largest. */
static double find_defects(balancer *work) {
  const cloud *points = work->points;
  const anisph_particles *particles = points->particles;
  for (size_t i = 0; i < particles->count; i++) {
    const uint32_t *parcel = points->parcel + points->first[i];
    for (size_t k = 0; k < cloud_slots(points, i); k++) {
      const double *weights = cloud_weights(points, i, k);
      points->parcels[parcel[k]] -=
          particles->volume[i] * (quad){weights[0], weights[1], weights[2]};
    }
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      const anisph_wall_point *wall = &particles->walls[w];
      double shares[SLOTS_MAX];
      find_shares(points, wall, shares);
      points->wall_area[w] = wall->area * (quad){wall->normal[0], wall->normal[1], wall->normal[2]};
      for (size_t k = 0; k < cloud_slots(points, i); k++)
        points->parcels[parcel[k]] += shares[k] * points->wall_area[w];
    }
  }
  double largest = 0;
  for (size_t i = 0; i < particles->owned; i++) {
    quad defect;
    cloud_collect(points, i, &defect);
    for (int a = 0; a < particles->dimension; a++) {
      work->defect[a][i] = defect[a] * particles->spacing[a] / work->whole_volume;
      largest = fmax(largest, fabs(work->defect[a][i]));
    }
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  return largest;
}

/* The change of particle i's weights, in spacings, that multipliers at its slots ask for. */
static void find_change(const balancer *work, size_t i, const double *multipliers, double *change) {
  const cloud *points = work->points;
  const slot_place *places = work->places + points->first[i];
  const size_t slots = cloud_slots(points, i);
  double fit[INNER_CHANNELS] = {0};
  for (size_t k = 1; k < slots; k++)
    for (int m = 0; m < INNER_CHANNELS; m++)
      fit[m] += cloud_weights(points, i, k)[m] * (multipliers[k] - multipliers[0]);
  change[0] = 0;
  for (size_t k = 1; k < slots; k++) {
    double monomials[INNER_CHANNELS], misfit = multipliers[k] - multipliers[0], curved = 0;
    cloud_monomials(places[k].offset, monomials);
    for (int m = 0; m < INNER_CHANNELS; m++) misfit -= monomials[m] * fit[m];
    for (int m = HESSIAN; m < INNER_CHANNELS; m++)
      curved += cloud_weights(points, i, k)[m] * fit[m] * work->lengths[m] * work->lengths[m];
    change[k] = places[k].weight * misfit + CURVATURE_SHARE * curved;
    change[0] -= change[k];
  }
}

static void find_axis_change(const balancer *work, size_t i, int axis, double *change) {
  const cloud *points = work->points;
  double multipliers[SLOTS_MAX] = {0};
  for (size_t k = 0; k < cloud_slots(points, i); k++)
    multipliers[k] = work->multiplier[axis][points->neighbour[points->first[i] + k]];
  find_change(work, i, multipliers, change);
}

static void assemble(balancer *work) {
  const cloud *points = work->points;
  for (size_t i = 0; i < points->particles->count; i++) {
    const size_t slots = cloud_slots(points, i);
    double local[SLOTS_MAX * SLOTS_MAX], unit[SLOTS_MAX] = {0};
    for (size_t k = 0; k < slots; k++) {
      unit[k] = points->particles->volume[i] / work->whole_volume;
      find_change(work, i, unit, local + k * slots);
      unit[k] = 0;
    }
    for (size_t w = points->particles->wall_first[i]; w < points->particles->wall_first[i + 1];
         w++) {
      const double freedom = wall_freedom(work, &points->particles->walls[w]);
      double shares[SLOTS_MAX];
      find_shares(points, &points->particles->walls[w], shares);
      for (size_t k = 0; k < slots; k++)
        for (size_t l = 0; l < slots; l++) local[k * slots + l] += freedom * shares[k] * shares[l];
    }
    assembly_add(&work->system, points, i, local);
  }
}

static bool changes_are_modest(const balancer *work) {
  const anisph_particles *particles = work->points->particles;
  double largest = 0, sum = 0;
  for (size_t i = 0; i < particles->owned; i++)
    for (int a = 0; a < particles->dimension; a++) {
      double change[SLOTS_MAX], size2 = 0;
      find_axis_change(work, i, a, change);
      for (size_t k = 1; k < cloud_slots(work->points, i); k++) size2 += change[k] * change[k];
      largest = fmax(largest, size2), sum += size2;
    }
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  anisph_ranks_reduce(particles, ANISPH_SUM, &sum, 1);
  return sqrt(largest) < LARGEST_CHANGE &&
         sqrt(sum / (double)particles->total / particles->dimension) < TYPICAL_CHANGE;
}

static bool find_multipliers(balancer *work, anisph_instance *instance, anisph_error **error) {
  const anisph_particles *particles = work->points->particles;
  ANISPH_TRY(
      anisph_ranks_agree(particles, assembly_create(&work->system, work->points, 1, error), error));
  assemble(work);
  work->system.matrix.tolerance = 1e-6;
  anisph_instance *solver = assembly_solver(&work->system, work->points, instance, error);
  ANISPH_TRY(solver);
  anisph_factor_result result = ANISPH_FACTOR_INDEFINITE;
  for (size_t k = 0; k < G_N_ELEMENTS(DAMPINGS); k++) {
    for (size_t i = 0; i < particles->owned; i++)
      assembly_shift(&work->system, i, DAMPINGS[k] - (k ? DAMPINGS[k - 1] : 0));
    result = anisph_solver_factor(solver, &work->system.matrix, error);
    for (int a = 0; a < particles->dimension && result == ANISPH_FACTOR_DONE; a++) {
      result = assembly_solve(&work->system, work->points, solver, work->defect[a],
                              work->multiplier[a], error);
      anisph_halo_exchange(particles, work->multiplier[a], 1);
    }
    ANISPH_TRY(result != ANISPH_FACTOR_FAILED);
    if (result == ANISPH_FACTOR_DONE && changes_are_modest(work)) break;
  }
  ANISPH_CHECK(result == ANISPH_FACTOR_DONE, error, ANISPH_ERROR_RUN,
               "the solid's gradient weights cannot be balanced on these particles; try "
               "`time.solver: direct` or another body.spacing");
  return true;
}

static void change_area(const balancer *work, size_t w) {
  const cloud *points = work->points;
  const anisph_wall_point *wall = &points->particles->walls[w];
  const uint32_t *neighbour = points->neighbour + points->first[wall->particle];
  const double scale = wall_freedom(work, wall) * work->whole_volume;
  double shares[SLOTS_MAX];
  find_shares(points, wall, shares);
  for (int a = 0; a < points->particles->dimension; a++)
    for (size_t k = 0; k < cloud_slots(points, wall->particle); k++)
      points->wall_area[w][a] -=
          scale / points->particles->spacing[a] * shares[k] * work->multiplier[a][neighbour[k]];
}

static void change_weights(void *context, anisph_range range) {
  const balancer *work = context;
  const anisph_particles *particles = work->points->particles;
  for (size_t i = range.begin; i < range.end; i++) {
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
      change_area(work, w);
    double change[3][SLOTS_MAX];
    for (int a = 0; a < particles->dimension; a++) find_axis_change(work, i, a, change[a]);
    for (int a = 0; a < particles->dimension; a++)
      for (size_t k = 0; k < cloud_slots(work->points, i); k++)
        cloud_weights(work->points, i, k)[GRADIENT + a] += change[a][k] / particles->spacing[a];
  }
}

bool cloud_balance(cloud *self, anisph_instance *instance, const slot_place *places,
                   anisph_error **error) {
  const anisph_particles *particles = self->particles;
  balancer work = {.points = self, .places = places};
  cloud_channel_lengths(particles, work.lengths);
  work.whole_volume = particles->spacing[0] * particles->spacing[1] * particles->spacing[2];
  double *room = anisph_instance_allocate(instance, 6 * particles->count, sizeof *room, error);
  self->wall_area = anisph_instance_allocate(instance, particles->wall_first[particles->count],
                                             sizeof(quad), error);
  ANISPH_TRY(anisph_ranks_agree(particles, room && self->wall_area, error));
  for (int a = 0; a < 3; a++) {
    work.defect[a] = room + a * particles->count;
    work.multiplier[a] = room + (3 + a) * particles->count;
  }
  if (find_defects(&work) < 1e-6) return true;
  const bool ok = find_multipliers(&work, instance, error);
  if (ok) anisph_ranges_run(particles->count, change_weights, &work);
  assembly_free(&work.system);
  return ok;
}
