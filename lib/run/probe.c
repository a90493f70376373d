/* Interpolation at any point: a weighted least-squares quadratic through the particles around it.
 * Each rank sums over those that it owns, so no halo is needed. */
#include "run/results.h"
#include <anisph/wall.h>

#include <math.h>

enum { TERMS = 10, WIDENINGS = 6 };
/* In spacings: a point on the wall must see three layers. */
static const double first_radius = 3.1;

bool probe_is_inside(const anisph_particles *particles, const double position[3]) {
  /* A point that was typed for a curved wall is rarely on it exactly. */
  double margin = 0.1, along_normal = 0;
  for (int a = 0; a < particles->dimension; a++)
    if (!(position[a] >= particles->low[a] - margin * particles->spacing[a] &&
          position[a] <= particles->high[a] + margin * particles->spacing[a]))
      return false;
  anisph_wall_point wall;
  if (!anisph_wall_nearest(particles, position, &wall)) return true;
  for (int a = 0; a < particles->dimension; a++)
    along_normal += fabs(wall.normal[a]) * particles->spacing[a];
  return wall.distance >= -margin * along_normal;
}

/* The monomials at a neighbour, lowest degree first, and its weight, which is all but infinite at
 * the point itself: a probe on a particle reads that particle. */
static double monomials(const anisph_particles *particles, const anisph_neighbour *neighbour,
                        double terms[TERMS]) {
  double x = neighbour->offset[0] / particles->spacing[0],
         y = neighbour->offset[1] / particles->spacing[1];
  double z = neighbour->offset[2] / particles->spacing[2], fade = 1 - neighbour->distance2;
  const double values[TERMS] = {1, x, y, z, x * x, y * y, z * z, x * y, y * z, x * z};
  for (int k = 0; k < TERMS; k++) terms[k] = values[k];
  return fade * fade * fade / pow(x * x + y * y + z * z + 1e-5, 2);
}

/* Solves moments x = (1, 0, ...), leaving out each monomial that the lower ones already span, as
 * across a body of two layers. Returns how many it kept. */
static int solve_moments(double moments[TERMS][TERMS], double solution[TERMS]) {
  double diagonal[TERMS];
  bool kept[TERMS];
  int count = 0;
  for (int k = 0; k < TERMS; k++) {
    diagonal[k] = moments[k][k];
    solution[k] = k == 0;
  }
  for (int k = 0; k < TERMS; k++) {
    kept[k] = moments[k][k] > (k < 4 ? 1e-8 : 1e-5) * diagonal[k] + 1e-12;
    count += kept[k];
    for (int row = k + 1; kept[k] && row < TERMS; row++) {
      double factor = moments[row][k] / moments[k][k];
      for (int column = k; column < TERMS; column++)
        moments[row][column] -= factor * moments[k][column];
      solution[row] -= factor * solution[k];
    }
  }
  for (int k = TERMS - 1; k >= 0; k--) {
    for (int column = k + 1; column < TERMS; column++)
      solution[k] -= moments[k][column] * solution[column];
    solution[k] = kept[k] ? solution[k] / moments[k][k] : 0;
  }
  return count;
}

static int fit(const anisph_particles *particles, const double position[3], double radius,
               anisph_neighbours *found, double solution[TERMS]) {
  double metric[6] = {0}, moments[TERMS][TERMS] = {{0}}, terms[TERMS];
  for (int a = 0; a < 3; a++) metric[a] = 1 / pow(radius * particles->spacing[a], 2);
  search_owned(body_of(particles), position, metric, found);
  for (size_t n = 0; n < found->count; n++) {
    double weight = monomials(particles, &found->items[n], terms);
    for (int k = 0; k < TERMS * TERMS; k++)
      moments[k / TERMS][k % TERMS] += weight * terms[k / TERMS] * terms[k % TERMS];
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, (double *)moments, TERMS * TERMS);
  return solve_moments(moments, solution);
}

static uint32_t find_nearest(const anisph_particles *particles, const anisph_neighbours *found) {
  double distance = INFINITY, id = INFINITY;
  for (size_t n = 0; n < found->count; n++) distance = fmin(distance, found->items[n].distance2);
  anisph_ranks_reduce(particles, ANISPH_MIN, &distance, 1);
  for (size_t n = 0; n < found->count; n++)
    if (found->items[n].distance2 == distance)
      id = fmin(id, (double)particles->id[found->items[n].index]);
  anisph_ranks_reduce(particles, ANISPH_MIN, &id, 1);
  for (size_t n = 0; n < found->count; n++)
    if ((double)particles->id[found->items[n].index] == id) return found->items[n].index;
  return NO_PARTICLE;
}

void probe_build(probe *self, const anisph_particles *particles, const double position[3]) {
  anisph_neighbours found = {0};
  double solution[TERMS], terms[TERMS], radius = first_radius;
  int wanted = particles->dimension == 2 ? 6 : TERMS;
  /* One wider try for a full quadratic; more only while there is no particle at all. */
  for (int attempt = 0; attempt < WIDENINGS; attempt++) {
    int kept = fit(particles, position, radius, &found, solution);
    if (kept == wanted || (kept > 0 && attempt > 0)) break;
    radius *= 1.5;
  }
  *self = (probe){found.count, g_new(uint32_t, found.count), g_new0(double, found.count),
                  g_new(bool, found.count), find_nearest(particles, &found)};
  for (size_t n = 0; n < found.count; n++) {
    double weight = monomials(particles, &found.items[n], terms);
    for (int k = 0; k < TERMS; k++) self->weight[n] += weight * terms[k] * solution[k];
    self->index[n] = found.items[n].index;
    self->touches[n] = fmax(fmax(fabs(terms[1]), fabs(terms[2])), fabs(terms[3])) <= 0.5 + 1e-9;
  }
  anisph_neighbours_free(&found);
}

/* The value imposed at the point, or -INFINITY if there is none. */
static double held_value(const probe *self, const anisph_field *field, const double *values) {
  double value = -INFINITY;
  for (size_t n = 0; n < self->count; n++)
    if (self->touches[n] && field->held->values[self->index[n]] == 1)
      value = fmax(value, values[self->index[n]]);
  anisph_ranks_reduce(field->particles, ANISPH_MAX, &value, 1);
  return value;
}

double probe_read(const probe *self, const anisph_field *field, size_t component) {
  const double *values = anisph_field_values(field, component);
  double held = field->held ? held_value(self, field, values) : -INFINITY;
  if (isfinite(held)) return held;
  /* Differences from the nearest value keep a uniform field exact. */
  double nearest = self->nearest == NO_PARTICLE ? 0 : values[self->nearest], sums[2] = {0};
  anisph_ranks_reduce(field->particles, ANISPH_SUM, &nearest, 1);
  for (size_t n = 0; n < self->count; n++) {
    sums[0] += self->weight[n] * (values[self->index[n]] - nearest);
    sums[1] += values[self->index[n]] == -1;
  }
  anisph_ranks_reduce(field->particles, ANISPH_SUM, sums, 2);
  return field_has(field, ANISPH_FIELD_MAY_BE_UNKNOWN) && sums[1] > 0 ? nearest : nearest + sums[0];
}

void probe_clear(probe *self) {
  g_clear_pointer(&self->index, g_free);
  g_clear_pointer(&self->weight, g_free);
  g_clear_pointer(&self->touches, g_free);
}
