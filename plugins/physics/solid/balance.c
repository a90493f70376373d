/* Making the gradient weights integrate by parts, so that a uniform stress is in equilibrium with
 * its own tractions on any particles: the patch test.
 *
 * For each particle j, the sum over i of volume[i] gradient_weight[i][j] must equal the sum over
 * the wall points of area, normal and j's share in the wall's value. The weights get the least
 * change that does this and leaves them exact for linear fields. Changes that also leave them exact
 * for quadratics are cheaper. The flat pieces of a curved wall do not quite close, so their areas
 * may change a little too. An iteration with no matrix finds that problem's multipliers, a vector
 * at each particle.
 *
 * On a shell the same is done within each layer, with areas for volumes, and along the wall only:
 * what is left across it is the curvature. */
#include "balance.h"

#include <anisph/fit.h>
#include <glib.h>
#include <string.h>

/* The share of changes that a quadratic field would notice. */
static const double CURVATURE_SHARE = 0.06;
/* The share of changes to the areas of a curved wall. Its normals stay: on a free wall a tilt would
 * be a false traction. */
static const double WALL_SHARE = 0.01;
/* Two pieces belong to one curved wall if the cosine between them lies within these. */
static const double SMOOTH = 0.8, FLAT = 1 - 1e-9;
/* Volumes and wall points that do not quite agree cannot be made to, and the attempt needs large
 * changes. More damping confines it to fewer spacings. */
static const double DAMPINGS[] = {1e-6, 1e-4, 1e-2, 1};
static const double LARGEST_CHANGE = 1.5, TYPICAL_CHANGE = 0.3;
/* Of the imbalance of a particle, in the areas of its faces. */
static const double TOLERANCE = 1e-6;
/* What is left after this many iterations is smooth and small. The bound keeps the cost linear. */
enum { ITERATIONS_MAX = 200 };
/* A 2D body has few particles by its wall, and affords this many times more. */
enum { FLAT_ITERATIONS = 5 };

static double thickness_of(const anisph_particles *particles, size_t i) {
  return particles->layers ? layer_thickness(particles, i) : 1;
}

static void keep_along_wall(const anisph_particles *particles, size_t i, quad *vector) {
  if (!particles->layers) return;
  const double *normal = shell_normal(particles, i);
  *vector -= anisph_vector_dot(normal, (double *)vector) * (quad){normal[0], normal[1], normal[2]};
}

/* The volume of the box of a particle's local spacings, or on a shell its area. */
static double whole_size(const anisph_particles *particles, size_t i) {
  return particles->faces ? particles->volume[i] / thickness_of(particles, i)
                          : particles->spacing[0] * particles->spacing[1] * particles->spacing[2];
}

/* How readily a row changes. Cells of all sizes then change by like shares of their weights. */
static double mobility(const anisph_particles *particles, size_t i) {
  return 1 / fit_cell_length(particles, i);
}

/* How freely a wall point's area may change: not at all on a flat face of a lattice, where it is
 * exact. */
static double wall_freedom(const anisph_particles *particles, const anisph_wall_point *wall,
                           const uint32_t *neighbours, size_t count) {
  bool curved = false;
  for (size_t k = 0; k < count && !curved && !particles->faces; k++)
    for (size_t w = particles->wall_first[neighbours[k]];
         w < particles->wall_first[neighbours[k] + 1]; w++) {
      const double cosine = anisph_vector_dot(wall->normal, particles->walls[w].normal);
      curved |= cosine > SMOOTH && cosine < FLAT;
    }
  curved |= is_shell_edge(particles, wall);
  double spacing2[6];
  anisph_particles_spacing2(particles, wall->particle, spacing2);
  const double depth2 = anisph_tensor_form(spacing2, wall->normal, wall->normal);
  return curved ? WALL_SHARE * wall->area * sqrt(depth2) : 0;
}

/* The curved pieces of a particle change together. */
static void find_wall_freedom(const anisph_particles *particles, const local_fit *fit,
                              row_freedom *row) {
  slot_freedom *slots = row->slots;
  const size_t i = fit->index[0];
  double total = 0, normal[3] = {0}, mean[INNER_CHANNELS] = {0}, monomials[INNER_CHANNELS];
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const double freedom = wall_freedom(particles, &particles->walls[w], fit->index, fit->fitted);
    double offset[3];
    wall_offset(particles, &particles->walls[w], offset);
    rows_face_monomials(particles, i, offset, particles->walls[w].normal, monomials);
    for (int m = 0; m < INNER_CHANNELS; m++) mean[m] += freedom * monomials[m];
    for (int a = 0; a < 3; a++) normal[a] += freedom * particles->walls[w].normal[a];
    total += freedom;
  }
  anisph_vector_normalise(normal);
  for (int a = 0; a < 3; a++) row->wall_normal[a] = (float)normal[a];
  if (total == 0 || (fit->slots > fit->fitted && !particles->layers)) return;
  const double scale = sqrt(total / particles->volume[i]);
  const size_t layers = particles->layers;
  slots[0].wall = (float)scale;
  for (size_t k = 1; k < fit->slots; k++)
    for (size_t l = 1; l < fit->fitted; l++)
      if (layers ? fit->index[l] / layers == fit->index[k] / layers : l == k)
        slots[l].wall +=
            (float)(scale * anisph_dense_dot(INNER_CHANNELS, mean, fit->weights[k]) / total);
}

/* The basis is the monomials, made orthonormal under the weights by Gram and Schmidt's method. */
void balance_freedom(const anisph_particles *particles, const local_fit *fit,
                     row_freedom *freedom) {
  slot_freedom *slots = freedom->slots;
  static const double DEPENDENT = 1e-6;
  anisph_fit polynomial;
  anisph_fit_start(&polynomial, fit->dimension, 1, 2);
  double root[SLOTS_MAX], basis[INNER_CHANNELS][SLOTS_MAX], monomials[ANISPH_FIT_TERMS_MAX];
  const size_t count = freedom->count = (uint32_t)fit->fitted;
  for (size_t k = 0; k < count; k++) {
    root[k] = 1 / fmax(anisph_vector_dot(fit->x[k], fit->x[k]), 1);
    slots[k] = (slot_freedom){.weight = (float)(root[k] * root[k])};
    anisph_fit_monomials(&polynomial, fit->x[k], monomials);
    for (int t = 0; t < polynomial.terms; t++) basis[t][k] = root[k] * monomials[t];
  }
  for (int t = 0; t < polynomial.terms; t++) {
    for (int earlier = 0; earlier < t; earlier++) {
      const double overlap = anisph_dense_dot(count, basis[t], basis[earlier]);
      for (size_t k = 0; k < count; k++) basis[t][k] -= overlap * basis[earlier][k];
    }
    const double length2 = anisph_dense_dot(count, basis[t], basis[t]);
    const double scale = length2 > DEPENDENT ? 1 / sqrt(length2) : 0;
    const double held = t < fit->dimension ? 1 : sqrt(1 - CURVATURE_SHARE);
    for (size_t k = 0; k < count; k++) {
      basis[t][k] *= scale;
      slots[k].basis[t] = (float)(held * root[k] * basis[t][k]);
    }
  }
  find_wall_freedom(particles, fit, freedom);
}

static void spread_defect(const fit_rows *self, size_t i) {
  const anisph_particles *particles = self->particles;
  const row_group *group = &self->groups[self->rows[i].group];
  const uint16_t *place = group->place + self->rows[i].first;
  const double thickness = thickness_of(particles, i);
  quad on_channels[INNER_CHANNELS] = {{0}};
  for (int a = 0; a < 3; a++) on_channels[GRADIENT + a][a] = -particles->volume[i] / thickness;
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const anisph_wall_point *wall = &particles->walls[w];
    quad area = wall->area * (quad){wall->normal[0], wall->normal[1], wall->normal[2]};
    self->wall_area[w] = area;
    if (particles->layers && !is_shell_edge(particles, wall)) continue;
    double monomials[INNER_CHANNELS];
    rows_wall_monomials(self, wall, monomials);
    for (int m = 0; m < INNER_CHANNELS; m++) on_channels[m] += monomials[m] / thickness * area;
    if (rows_slots(self, i)) group->sums[place[0]] += area / thickness;
  }
  const int channels = particles->wall_first[i + 1] > particles->wall_first[i] ? INNER_CHANNELS : 3;
  for (size_t k = 1; k < rows_slots(self, i); k++) {
    quad sum = {0};
    for (int m = 0; m < channels; m++) sum += rows_weights(self, i, k)[m] * on_channels[m];
    group->sums[place[rows_slot_in_layer(self, i, k)]] += sum;
    group->sums[place[0]] -= sum;
  }
}

/* The squared length of a vector of weights, in those of central differences. */
static double length2_in_cell(const anisph_particles *particles, size_t i, const quad *weights) {
  double spacing2[6];
  anisph_particles_spacing2(particles, i, spacing2);
  return anisph_tensor_form(spacing2, (const double *)weights, (const double *)weights);
}

static void collect_defect(const fit_rows *self, size_t i, quad *defect) {
  rows_collect(self, i, defect);
  keep_along_wall(self->particles, i, defect);
}

bool rows_are_balanced(const fit_rows *self) {
  const anisph_particles *particles = self->particles;
  rows_clear_sums(self);
  for (size_t i = 0; i < particles->count; i++) spread_defect(self, i);
  double largest = 0;
  for (size_t i = 0; i < particles->owned; i++) {
    quad defect;
    collect_defect(self, i, &defect);
    defect /= whole_size(particles, i);
    largest = fmax(largest, length2_in_cell(particles, i, &defect));
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  return sqrt(largest) < TOLERANCE;
}

/* A particle whose multiplier a row that may change depends on. */
typedef struct {
  quad defect, product, direction, image;
  double diagonal, scale2; /* the second takes a squared residual to the units of TOLERANCE */
  size_t index;
} unknown;

typedef struct {
  const fit_rows *rows;
  const row_freedom *freedom;
  double *strength;            /* of each row: its mobility times its size */
  quad *multiplier, *residual; /* the second is over the diagonal */
  unknown *unknowns;
  size_t count;
} balancer;

/* The change of row i's gradient weights, over its mobility, that multipliers ask for. `wall` gets
 * that of the wall. */
INLINE void find_change(const balancer *work, size_t i, const quad *multipliers, quad *change,
                        quad *wall) {
  const slot_freedom *slots = work->freedom[i].slots;
  const size_t count = work->freedom[i].count;
  const row_group *group = &work->rows->groups[work->rows->rows[i].group];
  const uint16_t *place = group->place + work->rows->rows[i].first;
  quad parts[INNER_CHANNELS] = {{0}}, on_wall = (double)slots[0].wall * multipliers[i], own = {0};
  for (size_t k = 1; k < count; k++) {
    const quad difference = multipliers[group->touched[place[k]]] - multipliers[i];
    UNROLLED for (int t = 0; t < INNER_CHANNELS; t++) parts[t] +=
        (double)slots[k].basis[t] * difference;
    on_wall += (double)slots[k].wall * difference;
    change[k] = (double)slots[k].weight * difference;
  }
  for (size_t k = 1; k < count; k++) {
    quad sum = change[k];
    UNROLLED for (int t = 0; t < INNER_CHANNELS; t++) sum -= (double)slots[k].basis[t] * parts[t];
    change[k] = sum, own -= sum;
  }
  const float *n = work->freedom[i].wall_normal;
  change[0] = own;
  *wall = (n[0] * on_wall[0] + n[1] * on_wall[1] + n[2] * on_wall[2]) * (quad){n[0], n[1], n[2]};
}

/* Spreads the change of the defects that `residual` makes as multipliers. */
ANISPH_VECTORISED static void spread_changes(void *context, anisph_range range) {
  const balancer *work = context;
  for (size_t g = (range.begin + GROUP - 1) / GROUP; g * GROUP < range.end; g++) {
    const row_group *group = &work->rows->groups[g];
    bool cleared = false;
    for (size_t i = group->begin; i < group->end; i++) {
      const slot_freedom *slots = work->freedom[i].slots;
      if (!work->freedom[i].count) continue;
      if (!cleared) memset(group->sums, 0, group->touched_count * sizeof(quad)), cleared = true;
      const uint16_t *place = group->place + work->rows->rows[i].first;
      quad change[SLOTS_MAX], wall;
      find_change(work, i, work->residual, change, &wall);
      double own_share = slots[0].wall;
      for (size_t k = 1; k < work->freedom[i].count; k++) {
        group->sums[place[k]] += work->strength[i] * (change[k] + (double)slots[k].wall * wall);
        own_share -= slots[k].wall;
      }
      group->sums[place[0]] += work->strength[i] * (change[0] + own_share * wall);
    }
  }
}

static void multiply(void *context, anisph_range range) {
  const balancer *work = context;
  for (size_t u = range.begin; u < range.end; u++)
    collect_defect(work->rows, work->unknowns[u].index, &work->unknowns[u].product);
}

INLINE double dot(const quad *a, const quad *b) {
  return anisph_vector_dot((const double *)a, (const double *)b);
}

/* The preconditioned method of conjugate residuals (Saad, Iterative Methods for Sparse Linear
 * Systems, section 6.8), whose residual falls at every iteration, so it may be stopped at any. The
 * damping is in shares of the diagonal. */
static bool find_multipliers(balancer *work, double damping, anisph_instance *instance,
                             anisph_error **error) {
  const anisph_particles *particles = work->rows->particles;
  unknown *const begin = work->unknowns, *const end = begin + work->count;
  for (unknown *u = begin; u < end; u++) {
    work->residual[u->index] = u->defect / u->diagonal;
    work->multiplier[u->index] = u->direction = u->image = (quad){0};
  }
  double last_energy = INFINITY, largest = INFINITY;
  const int iterations = ITERATIONS_MAX * (particles->dimension < 3 ? FLAT_ITERATIONS : 1);
  for (int iteration = 0; iteration < iterations && largest > TOLERANCE; iteration++) {
    ANISPH_TRY(anisph_instance_progress(instance, "balancing the weights", NAN, error));
    anisph_halo_exchange(particles, (double *)work->residual, 4);
    anisph_ranges_run(work->rows->group_count * GROUP, spread_changes, work);
    anisph_ranges_run(work->count, multiply, work);
    double energy = 0, image2 = 0, largest2 = 0;
    for (unknown *u = begin; u < end; u++) {
      u->product += damping * u->diagonal * work->residual[u->index];
      energy += dot(&u->product, &work->residual[u->index]);
    }
    anisph_ranks_reduce(particles, ANISPH_SUM, &energy, 1);
    for (unknown *u = begin; u < end; u++) {
      u->direction = work->residual[u->index] + energy / last_energy * u->direction;
      u->image = u->product + energy / last_energy * u->image;
      image2 += dot(&u->image, &u->image) / u->diagonal;
    }
    anisph_ranks_reduce(particles, ANISPH_SUM, &image2, 1);
    if (!(energy > 0 && image2 > 0)) break;
    for (const unknown *u = begin; u < end; u++) {
      quad *residual = &work->residual[u->index];
      work->multiplier[u->index] += energy / image2 * u->direction;
      *residual -= energy / image2 / u->diagonal * u->image;
      if (dot(residual, residual) * u->scale2 > largest2)
        largest2 = dot(residual, residual) * u->scale2;
    }
    anisph_ranks_reduce(particles, ANISPH_MAX, &largest2, 1);
    last_energy = energy, largest = sqrt(largest2);
  }
  anisph_halo_exchange(particles, (double *)work->multiplier, 4);
  return true;
}

static bool changes_are_modest(const balancer *work) {
  const anisph_particles *particles = work->rows->particles;
  double largest = 0, sums[2] = {0};
  for (size_t i = 0; i < particles->owned; i++) {
    if (!work->freedom[i].count) continue;
    quad change[SLOTS_MAX], wall;
    find_change(work, i, work->multiplier, change, &wall);
    double size2 = 0;
    for (size_t k = 1; k < work->freedom[i].count; k++)
      size2 += length2_in_cell(particles, i, &change[k]);
    size2 *= pow(mobility(particles, i), 2) / particles->dimension;
    largest = fmax(largest, size2), sums[0] += size2, sums[1]++;
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &largest, 1);
  anisph_ranks_reduce(particles, ANISPH_SUM, sums, 2);
  return sqrt(largest) < LARGEST_CHANGE && sqrt(sums[0] / sums[1]) < TYPICAL_CHANGE;
}

static void change_areas(const balancer *work, size_t i, const quad *wall) {
  const anisph_particles *particles = work->rows->particles;
  const row_freedom *freedom = &work->freedom[i];
  if (freedom->slots[0].wall == 0) return;
  uint32_t neighbours[SLOTS_MAX];
  for (size_t k = 0; k < freedom->count; k++) neighbours[k] = rows_neighbour(work->rows, i, k);
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
    work->rows->wall_area[w] -=
        wall_freedom(particles, &particles->walls[w], neighbours, freedom->count) *
        mobility(particles, i) / (double)freedom->slots[0].wall * *wall;
}

static void change_row(const balancer *work, size_t i) {
  const fit_rows *rows = work->rows;
  const anisph_particles *particles = rows->particles;
  quad change[SLOTS_MAX] = {{0}}, wall, on_axes[3] = {{0}};
  find_change(work, i, work->multiplier, change, &wall);
  change_areas(work, i, &wall);
  /* Round-off, and the curvature of a shell, leave it a response to the position, which goes. */
  for (size_t k = 1; k < work->freedom[i].count; k++)
    for (int a = 0; a < 3; a++) {
      const double *position = particles->position[a];
      if (!particles->periodic[a])
        on_axes[a] += (position[rows_neighbour(rows, i, k)] - position[i]) * change[k];
    }
  const double scale = mobility(particles, i);
  for (size_t k = 0; k < rows_slots(rows, i); k++) {
    double *weights = rows->rows[i].weights + k * rows->rows[i].channels + GRADIENT;
    for (int a = 0; a < 3; a++) change[k] -= weights[a] * on_axes[a];
    for (int a = 0; a < 3; a++) weights[a] += scale * change[k][a];
  }
}

static void change_rows(void *context, anisph_range range) {
  const balancer *work = context;
  for (size_t i = range.begin; i < range.end; i++)
    if (work->freedom[i].count) change_row(work, i);
}

/* Lists the unknowns, from the defects that rows_are_balanced has spread. `diagonal` is zeros. */
static void list_unknowns(balancer *work, double *diagonal) {
  const fit_rows *rows = work->rows;
  const anisph_particles *particles = rows->particles;
  for (size_t i = 0; i < particles->count; i++) {
    const row_freedom *freedom = &work->freedom[i];
    if (!freedom->count) continue;
    work->strength[i] = mobility(particles, i) * particles->volume[i] / thickness_of(particles, i);
    /* The weights stand in for the diagonal, of which they are a bound. */
    for (size_t k = 1; k < freedom->count; k++) {
      diagonal[rows_neighbour(rows, i, k)] += work->strength[i] * freedom->slots[k].weight / 2;
      diagonal[i] += work->strength[i] * freedom->slots[k].weight / 2;
    }
  }
  for (size_t i = 0; i < particles->owned; i++) {
    if (diagonal[i] == 0) continue;
    unknown *u = &work->unknowns[work->count++];
    *u = (unknown){
        .index = i,
        .diagonal = diagonal[i],
        .scale2 = pow(diagonal[i] * fit_cell_length(particles, i) / whole_size(particles, i), 2)};
    collect_defect(rows, i, &u->defect);
  }
  rows_clear_sums(rows);
}

bool rows_balance(const fit_rows *self, anisph_instance *instance, const row_freedom *freedom,
                  anisph_error **error) {
  const size_t count = self->particles->count;
  g_autofree double *scalars = g_try_new0(double, 2 * count + 1);
  g_autofree quad *vectors = g_try_new0(quad, 2 * count + 1);
  g_autofree unknown *unknowns = g_try_new(unknown, count + 1);
  const bool has_room = (scalars && vectors && unknowns) ||
                        anisph_error_set(error, ANISPH_ERROR_SYSTEM, NO_MEMORY, count);
  ANISPH_TRY(anisph_ranks_agree(self->particles, has_room, error) && scalars && vectors &&
             unknowns);
  balancer work = {self, freedom, scalars, vectors, vectors + count, unknowns, 0};
  list_unknowns(&work, scalars + count);
  for (size_t k = 0; k < G_N_ELEMENTS(DAMPINGS); k++) {
    ANISPH_TRY(find_multipliers(&work, DAMPINGS[k], instance, error));
    if (changes_are_modest(&work)) break;
  }
  anisph_ranges_run(count, change_rows, &work);
  return true;
}
