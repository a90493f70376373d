/* Choosing each particle's neighbours, as few as carry a quadratic, and fitting it to them. */
#include "cloud.h"

#include <anisph/derivatives.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* Distances are in spacings. All neighbours within NEAR are used; the search goes further. */
static const double NEAR = 1.5, REACHES[] = {2.6, 4.2};

enum { ORDER = INNER_CHANNELS };

typedef struct {
  size_t count;
  uint32_t index[SLOTS_MAX];
  slot_place place[SLOTS_MAX];
  double row[SLOTS_MAX][ORDER]; /* the monomials, in spacings */
} choice;

typedef struct {
  cloud *points;
  double reach, metric[6], lengths[ORDER];
  uint8_t *needed;
  slot_place *places;
  anisph_error **error;
} builder;

void cloud_monomials(const double offset[3], double monomials[INNER_CHANNELS]) {
  for (int a = 0; a < 3; a++) {
    monomials[GRADIENT + a] = offset[a];
    monomials[HESSIAN + ANISPH_XX + a] = offset[a] * offset[a] / 2;
    monomials[HESSIAN + ANISPH_XY + a] = offset[a] * offset[(a + 1) % 3];
  }
}

static void offset_to_wall(const anisph_particles *particles, const anisph_wall_point *wall,
                           double offset[3]) {
  for (int a = 0; a < 3; a++) {
    offset[a] = wall->position[a] - particles->position[a][wall->particle];
    if (particles->periodic[a])
      offset[a] = remainder(offset[a], particles->high[a] - particles->low[a]);
  }
}

void cloud_wall_monomials(const anisph_particles *particles, const anisph_wall_point *wall,
                          double monomials[INNER_CHANNELS]) {
  double offset[3];
  offset_to_wall(particles, wall, offset);
  cloud_monomials(offset, monomials);
  /* The mean of two particles exceeds the value between them by h^2 u'' / 8. The wall's value must
   * do the same, for the differences across the cells to add up to it. */
  for (int a = 0; a < 3; a++)
    monomials[HESSIAN + a] += pow(wall->normal[a] * particles->spacing[a], 2) / 8;
}

void cloud_channel_lengths(const anisph_particles *particles, double lengths[INNER_CHANNELS]) {
  cloud_monomials(particles->spacing, lengths);
  for (int a = 0; a < 3; a++) lengths[HESSIAN + a] *= 2;
}

/* Cholesky's factor, in place. A monomial that those before it nearly explain, so that its pivot is
 * under `least` times its diagonal, is left out: its row of the factor is zero. The diagonal holds
 * reciprocals. */
static void factorise(double moments[ORDER][ORDER], double least) {
  for (int a = 0; a < ORDER; a++) {
    double pivot = moments[a][a];
    for (int b = 0; b < a; b++) {
      for (int c = 0; c < b; c++) moments[a][b] -= moments[a][c] * moments[b][c];
      moments[a][b] *= moments[b][b];
      pivot -= moments[a][b] * moments[a][b];
    }
    const bool kept = pivot > least * moments[a][a] && pivot > 1e-12;
    moments[a][a] = kept ? 1 / sqrt(pivot) : 0;
  }
}

/* Solves with the lower triangle, in place, and returns the square of the result's length. */
static double substitute(double factor[ORDER][ORDER], double values[ORDER]) {
  double length2 = 0;
  for (int a = 0; a < ORDER; a++) {
    for (int b = 0; b < a; b++) values[a] -= factor[a][b] * values[b];
    values[a] *= factor[a][a];
    length2 += values[a] * values[a];
  }
  return length2;
}

static void add_moments(const choice *chosen, bool weighted, double moments[ORDER][ORDER]) {
  for (size_t k = 1; k < chosen->count; k++) {
    const double *row = chosen->row[k], weight = weighted ? chosen->place[k].weight : 1;
    for (int a = 0; a < ORDER; a++)
      for (int b = 0; b <= a; b++) moments[a][b] += weight * row[a] * row[b];
  }
}

/* A wall point of a particle whose tangent plane hides the place at `sign` times an offset; or
 * NULL. */
static const anisph_wall_point *hiding_wall(const anisph_particles *particles, size_t i,
                                            double sign, const double offset[3]) {
  const anisph_wall_point *best = NULL;
  double most = 0;
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const double beyond =
        sign * anisph_vector_dot(particles->walls[w].normal, offset) - particles->walls[w].distance;
    if (beyond > most) best = &particles->walls[w], most = beyond;
  }
  return best;
}

/* Whether a slit may lie between two particles. Near ones are parted only by walls that face each
 * other; further ones, which can be spared, by any wall. */
static bool across_gap(const anisph_particles *particles, size_t i, const anisph_neighbour *other,
                       bool near) {
  const anisph_wall_point *mine = hiding_wall(particles, i, 1, other->offset);
  const anisph_wall_point *theirs = hiding_wall(particles, other->index, -1, other->offset);
  return near ? mine && theirs && anisph_vector_dot(mine->normal, theirs->normal) < -0.7
              : mine || theirs;
}

static void scaled_monomials(const builder *work, const double offset[3], double row[ORDER]) {
  cloud_monomials(offset, row);
  for (int m = 0; m < ORDER; m++) row[m] /= work->lengths[m];
}

static void take(const builder *work, const anisph_neighbour *other, choice *chosen) {
  if (chosen->count == SLOTS_MAX) return;
  const size_t k = chosen->count++;
  const double *offset = other->offset, distance2 = other->distance2 * work->reach * work->reach;
  chosen->index[k] = other->index;
  scaled_monomials(work, offset, chosen->row[k]);
  /* A plain lattice takes all it can from its axes, as central differences already integrate by
   * parts. Elsewhere the weight falls as the slope of a Wendland kernel does, but has no end. */
  const bool on_axis = (offset[0] != 0) + (offset[1] != 0) + (offset[2] != 0) == 1;
  const double weight = work->points->plain ? (on_axis ? 1 : 1e-9) : pow(fmax(distance2, 1), -2);
  chosen->place[k] = (slot_place){{offset[0], offset[1], offset[2]}, weight};
}

/* Takes the near neighbours, and then, shell by shell, those whose values the ones taken so far
 * predict poorly. */
static void choose(const builder *work, size_t i, const anisph_neighbours *found, choice *chosen) {
  const anisph_particles *particles = work->points->particles;
  const double surprise = work->points->plain ? 50 : 3;
  *chosen = (choice){.count = 1, .index = {(uint32_t)i}};
  /* The shells' edges lie between the distances that occur on a lattice. */
  for (int shell = 0; shell < work->reach * work->reach - NEAR * NEAR + 1; shell++) {
    const double outer = NEAR * NEAR + shell, inner = shell ? outer - 1 : 0;
    double moments[ORDER][ORDER] = {{0}};
    add_moments(chosen, false, moments);
    for (int a = 0; a < ORDER; a++) moments[a][a] += 1e-4;
    factorise(moments, 0);
    for (size_t k = 0; k < found->count; k++) {
      const anisph_neighbour *other = &found->items[k];
      const double distance2 = other->distance2 * work->reach * work->reach;
      if (distance2 < inner || distance2 >= outer) continue;
      double row[ORDER];
      scaled_monomials(work, other->offset, row);
      if ((inner == 0 || substitute(moments, row) > surprise * distance2) &&
          (work->reach > REACHES[0] || !across_gap(particles, i, other, shell == 0)))
        take(work, other, chosen);
    }
  }
}

/* False if the neighbours cannot carry a gradient. */
static bool factorise_fit(const builder *work, const choice *chosen, double factor[ORDER][ORDER]) {
  memset(factor, 0, sizeof(double[ORDER][ORDER]));
  add_moments(chosen, true, factor);
  factorise(factor, 0.02);
  for (int a = 0; a < work->points->particles->dimension; a++)
    if (factor[a][a] == 0) return false;
  return true;
}

static void write_weights(const builder *work, size_t i, const choice *chosen,
                          double factor[ORDER][ORDER]) {
  const cloud *points = work->points;
  double *own = cloud_weights(points, i, 0);
  for (size_t k = 0; k < chosen->count; k++) {
    points->neighbour[points->first[i] + k] = chosen->index[k];
    work->places[points->first[i] + k] = chosen->place[k];
    if (k == 0) continue;
    double values[ORDER], *weights = cloud_weights(points, i, k);
    memcpy(values, chosen->row[k], sizeof values);
    substitute(factor, values);
    for (int a = ORDER - 1; a >= 0; a--) {
      for (int b = a + 1; b < ORDER; b++) values[a] -= factor[b][a] * values[b];
      values[a] *= factor[a][a];
      weights[a] = chosen->place[k].weight * values[a] / work->lengths[a];
      own[a] -= weights[a];
    }
  }
  if (points->channels[i] != CHANNELS) return;
  own[VALUE] = 1;
  for (size_t k = 0; k < chosen->count; k++)
    memcpy(cloud_weights(points, i, k) + FITTED_GRADIENT, cloud_weights(points, i, k),
           sizeof(double[3]));
}

/* Counts the slots, into first[i + 1], or fills them once there is room. */
static void fit_range(void *context, anisph_range range) {
  const builder *work = context;
  const anisph_particles *particles = work->points->particles;
  anisph_neighbours found = {0};
  choice chosen = {0};
  double factor[ORDER][ORDER] = {{0}};
  bool sound = false, regular = false;
  for (size_t i = range.begin; i < range.end; i++) {
    /* Deep in a lattice the fit is that of the particle before, moved on by one. */
    const bool was_regular = regular;
    regular = particles->clearance[i] > work->reach;
    if (!work->needed[i]) continue;
    if (was_regular && regular) {
      for (size_t k = 0; k < chosen.count; k++) chosen.index[k]++;
    } else {
      anisph_neighbours_find(particles, i, work->metric, &found);
      if (!anisph_derivatives_check(particles, i, &found, work->error)) break;
      choose(work, i, &found, &chosen);
      sound = factorise_fit(work, &chosen, factor);
    }
    char place[ANISPH_PLACE_TEXT_SIZE];
    if (!sound)
      anisph_error_set(work->error, ANISPH_ERROR_INPUT,
                       "the body is only one particle thick at %s, and a solid needs two or more; "
                       "use a smaller body.spacing",
                       anisph_particles_place(particles, i, place));
    else if (work->places)
      write_weights(work, i, &chosen, factor);
    else
      work->points->first[i + 1] = chosen.count;
  }
  anisph_neighbours_free(&found);
}

/* A halo particle is needed if an owned one may be among its neighbours. */
static void mark_needed(const builder *work) {
  const anisph_particles *particles = work->points->particles;
  anisph_neighbours found = {0};
  memset(work->needed, 1, particles->owned);
  for (size_t i = 0; i < particles->owned && particles->ranks > 1; i++) {
    anisph_neighbours_find(particles, i, work->metric, &found);
    for (size_t k = 0; k < found.count; k++) work->needed[found.items[k].index] = 1;
  }
  anisph_neighbours_free(&found);
}

static bool count_slots(builder *work) {
  const anisph_particles *particles = work->points->particles;
  for (size_t k = 0; k < G_N_ELEMENTS(REACHES); k++) {
    anisph_error_clear(work->error);
    work->reach = REACHES[k];
    for (int a = 0; a < 3; a++) work->metric[a] = pow(work->reach * particles->spacing[a], -2);
    mark_needed(work);
    anisph_ranges_run(particles->count, fit_range, work);
    if (anisph_ranks_agree(particles, !*work->error, work->error)) return true;
  }
  return false;
}

static bool allocate(builder *work, anisph_instance *instance, anisph_error **error) {
  cloud *self = work->points;
  const size_t count = self->particles->count;
  for (size_t i = 0; i < count; i++) {
    self->weight_first[i + 1] = self->weight_first[i] + self->first[i + 1] * self->channels[i];
    self->first[i + 1] += self->first[i];
  }
  const size_t slots = self->first[count];
  work->places = slots <= UINT32_MAX ? g_try_new(slot_place, slots + 1) : NULL;
  ANISPH_CHECK(work->places, error, ANISPH_ERROR_SYSTEM, NO_MEMORY, count);
  self->neighbour = anisph_instance_allocate(instance, slots, sizeof(uint32_t), error);
  self->parcel = anisph_instance_allocate(instance, slots, sizeof(uint32_t), error);
  self->parcel_first = anisph_instance_allocate(instance, count / GROUP + 3, sizeof(size_t), error);
  self->weights =
      anisph_instance_allocate(instance, self->weight_first[count], sizeof(double), error);
  return self->neighbour && self->parcel && self->parcel_first && self->weights;
}

void cloud_invert(size_t owned, size_t count, const uint32_t *names, size_t *first,
                  uint32_t *places) {
  for (size_t k = 0; k < count; k++)
    if (names[k] < owned) first[names[k]]++;
  for (size_t i = 0; i < owned; i++) first[i + 1] += first[i];
  for (size_t k = count; k-- > 0;)
    if (names[k] < owned) places[--first[names[k]]] = (uint32_t)k;
}

static bool starts_group(const anisph_particles *particles, size_t i) {
  return i < particles->owned ? i % GROUP == 0 : i == particles->owned;
}

void cloud_begin_group(const cloud *self, size_t i) {
  if (!starts_group(self->particles, i) || i == self->particles->count) return;
  const size_t *first = self->parcel_first + (i + GROUP - 1) / GROUP;
  memset(self->parcels + first[0], 0, (first[1] - first[0]) * sizeof(quad));
}

static bool list_parcels(cloud *self, anisph_instance *instance, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  g_autofree uint32_t *addressee = g_try_new(uint32_t, self->first[particles->count] + 1);
  g_autofree size_t *latest =
      g_try_new0(size_t, particles->count + 1); /* one more than its parcel */
  ANISPH_CHECK(addressee && latest, error, ANISPH_ERROR_SYSTEM, NO_MEMORY, particles->count);
  size_t parcels = 0, groups = 0;
  for (size_t i = 0; i < particles->count; i++) {
    groups += starts_group(particles, i);
    for (size_t slot = self->first[i]; slot < self->first[i + 1]; slot++) {
      const uint32_t j = self->neighbour[slot];
      if (latest[j] <= self->parcel_first[groups - 1]) {
        addressee[parcels] = j;
        latest[j] = ++parcels;
      }
      self->parcel[slot] = (uint32_t)(latest[j] - 1);
    }
    self->parcel_first[groups] = parcels;
  }
  self->incoming = anisph_instance_allocate(instance, parcels, sizeof(uint32_t), error);
  self->parcels = anisph_instance_allocate(instance, parcels, sizeof(quad), error);
  ANISPH_TRY(self->incoming && self->parcels);
  cloud_invert(particles->owned, parcels, addressee, self->incoming_first, self->incoming);
  return true;
}

static bool is_plain(const anisph_particles *particles) {
  const double whole = particles->spacing[0] * particles->spacing[1] * particles->spacing[2];
  double misfit = !particles->on_lattice;
  for (size_t i = 0; i < particles->owned; i++)
    misfit = fmax(misfit, fabs(particles->volume[i] / whole - 1));
  anisph_ranks_reduce(particles, ANISPH_MAX, &misfit, 1);
  return misfit < 1e-6;
}

bool cloud_build(cloud *self, anisph_instance *instance, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  anisph_error *failure = NULL;
  builder work = {.points = self, .error = &failure};
  cloud_channel_lengths(particles, work.lengths);
  self->plain = is_plain(particles);
  self->first = anisph_instance_allocate(instance, particles->count + 1, sizeof(size_t), error);
  self->weight_first =
      anisph_instance_allocate(instance, particles->count + 1, sizeof(size_t), error);
  self->incoming_first =
      anisph_instance_allocate(instance, particles->owned + 1, sizeof(size_t), error);
  work.needed = anisph_instance_allocate(instance, particles->count, 1, error);
  ANISPH_TRY(anisph_ranks_agree(
      particles, self->first && self->weight_first && self->incoming_first && work.needed, error));
  if (!count_slots(&work)) {
    anisph_error_set(error, anisph_error_status(failure), "%s", anisph_error_message(failure));
    anisph_error_clear(&failure);
    return false;
  }
  bool ok = anisph_ranks_agree(particles, allocate(&work, instance, error), error);
  if (ok) {
    anisph_ranges_run(particles->count, fit_range, &work);
    ok = anisph_ranks_agree(particles, list_parcels(self, instance, error), error) &&
         cloud_balance(self, instance, work.places, error);
  }
  g_free(work.places);
  return ok;
}
