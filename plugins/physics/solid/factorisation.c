/* The frozen tangent as a sparse matrix over the particles.
 *
 * Each particle's forces on its channels are differenced by those channels, so that the matrix
 * follows the force loop whatever that does. The weights of its row then take the result to its
 * neighbours. */
#include "factorisation.h"

#include <glib.h>
#include <string.h>

/* The strain of the central differences. */
static const double STRAIN_STEP = 1e-5;
/* Of an iterative solver, which only preconditions. */
static const double SOLVER_TOLERANCE = 1e-3;

enum { ORDER_MAX = 3 * CHANNELS };

typedef struct {
  frozen_batch state;
  double C[6][ANISPH_BATCH]; /* before any difference */
  /* For each particle, the change of its channels' forces with each channel. */
  double matrix[ANISPH_BATCH][ORDER_MAX][ORDER_MAX];
  double half[ORDER_MAX * 3 * SLOTS_MAX], by_slots[9 * SLOTS_MAX * SLOTS_MAX];
} local_stiffness;

struct factorisation {
  const solid *body;
  anisph_matrix matrix;
  size_t *row_first;
  uint32_t *columns, *place; /* `place` finds a column in the row at hand */
  double *values, *right, *solution;
  anisph_instance *solver;
};

/* Lists for each owned particle those whose rows hold it. `first` starts as zeros. */
static uint32_t *list_users(const solid *body, size_t *first) {
  const fit_rows *rows = &body->points;
  const size_t owned = body->particles->owned, count = body->particles->count;
  for (size_t i = 0; i < count; i++)
    for (size_t slot = 0; slot < rows_slots(rows, i); slot++)
      if (rows_neighbour(rows, i, slot) < owned) first[rows_neighbour(rows, i, slot)]++;
  for (size_t i = 0; i < owned; i++) first[i + 1] += first[i];
  uint32_t *users = g_try_new(uint32_t, first[owned] + 1);
  for (size_t i = count; users && i-- > 0;)
    for (size_t slot = 0; slot < rows_slots(rows, i); slot++)
      if (rows_neighbour(rows, i, slot) < owned)
        users[--first[rows_neighbour(rows, i, slot)]] = (uint32_t)i;
  return users;
}

/* Counts the columns of every row, and lists them if there is room. */
static void find_columns(factorisation *self, const size_t *user_first, const uint32_t *users) {
  const fit_rows *rows = &self->body->points;
  uint32_t *last_row = self->place;
  for (size_t i = 0; i < self->body->particles->count; i++) last_row[i] = UINT32_MAX;
  for (size_t row = 0, entry = 0; row < self->body->particles->owned; row++) {
    for (size_t k = user_first[row]; k < user_first[row + 1]; k++)
      for (size_t slot = 0; slot < rows_slots(rows, users[k]); slot++) {
        const uint32_t column = rows_neighbour(rows, users[k], slot);
        if (last_row[column] == row) continue;
        last_row[column] = (uint32_t)row;
        if (self->columns) self->columns[entry] = column;
        entry++;
      }
    self->row_first[row + 1] = entry;
  }
}

static bool lay_out(factorisation *self, anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  const size_t block = particles->dimension;
  g_autofree size_t *user_first = g_try_new0(size_t, particles->owned + 1);
  g_autofree uint32_t *users = user_first ? list_users(self->body, user_first) : NULL;
  self->row_first = g_try_new0(size_t, particles->owned + 1);
  self->place = g_try_new(uint32_t, particles->count + 1);
  self->right = g_try_new(double, 2 * block * particles->count + 1);
  if (users && self->row_first && self->place && self->right) {
    find_columns(self, user_first, users);
    const size_t entries = self->row_first[particles->owned] + 1;
    self->columns = g_try_new(uint32_t, entries);
    self->values = g_try_new(double, block *block *entries);
  }
  ANISPH_CHECK(self->columns && self->values, error, ANISPH_ERROR_SYSTEM,
               "no memory for the stiffness matrix of %zu particles; use a larger body.spacing",
               particles->owned);
  find_columns(self, user_first, users);
  self->solution = self->right + block * particles->count;
  self->matrix = (anisph_matrix){.size = sizeof self->matrix,
                                 .block = block,
                                 .row_first = self->row_first,
                                 .columns = self->columns,
                                 .values = self->values,
                                 .symmetric = true,
                                 .tolerance = SOLVER_TOLERANCE};
  return true;
}

bool factorisation_create(const solid *body, factorisation **result, anisph_error **error) {
  const anisph_particles *particles = body->particles;
  factorisation *self = *result = g_new0(factorisation, 1);
  self->body = body;
  ANISPH_TRY(anisph_ranks_agree(particles, lay_out(self, error), error));
  double entries = (double)self->row_first[particles->owned];
  anisph_ranks_reduce(particles, ANISPH_SUM, &entries, 1);
  self->solver = anisph_solver_choose(body->instance, self->matrix.block,
                                      (size_t)(entries / (double)particles->total), true, error);
  return self->solver;
}

void factorisation_destroy(factorisation *self) {
  if (!self) return;
  void *arrays[] = {self->row_first, self->columns, self->place, self->values, self->right, self};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
}

ANISPH_VECTORISED static void find_linear_stress(local_stiffness *local) {
  const anisph_deformation *d = &local->state.work.deformation;
  for (size_t i = 0; i < d->count; i += 4)
    for (int m = 0; m < 6; m++) {
      quad stress = FOUR(local->state.stress[m], i);
      for (int n = 0; n < 6; n++)
        stress += FOUR(local->state.tangent[triangle_index(m, n)], i) *
                  (FOUR(d->C[n], i) - FOUR(local->C[n], i)) * (n < 3 ? 0.5 : 1);
      FOUR(local->state.work.stress.S[m], i) = stress;
    }
}

/* Adds one side of the central difference by one component of one channel. */
static void add_difference(const solid *self, local_stiffness *local, int channel, int axis,
                           double step) {
  batch *work = &local->state.work;
  const size_t count = work->deformation.count;
  double kept[ANISPH_BATCH];
  for (size_t i = 0; i < count; i++) {
    kept[i] = work->shape[i].of[channel][axis];
    work->shape[i].of[channel][axis] += step;
  }
  batch_deform(self, work);
  find_linear_stress(local);
  batch_respond(self, work);
  for (size_t i = 0; i < count; i++) {
    double *row = local->matrix[i][3 * channel + axis];
    for (int m = 0; m < rows_channels(&self->points, work->deformation.first + i); m++)
      for (int a = 0; a < 3; a++)
        row[3 * m + a] = (step > 0 ? 0 : row[3 * m + a]) + work->forces[i].of[m][a] * (0.5 / step);
    work->shape[i].of[channel][axis] = kept[i];
  }
}

/* Those that involve an axis which the body lacks are always zero. */
static bool is_used(int dimension, int channel) {
  if (channel >= HESSIAN && channel < INNER_CHANNELS) return COLUMN[channel - HESSIAN] < dimension;
  return channel == VALUE || channel - (channel < HESSIAN ? GRADIENT : FITTED_GRADIENT) < dimension;
}

static void differentiate(const solid *self, local_stiffness *local) {
  const anisph_deformation *d = &local->state.work.deformation;
  const int dimension = self->particles->dimension;
  const int channels = self->support_first[d->first + d->count] > self->support_first[d->first]
                           ? CHANNELS
                           : INNER_CHANNELS;
  for (int channel = 0; channel < channels; channel++) {
    const bool second = channel >= HESSIAN && channel < INNER_CHANNELS;
    const double step = STRAIN_STEP * (channel == VALUE ? self->shortest
                                       : second         ? 1 / self->shortest
                                                        : 1);
    for (int axis = 0; axis < dimension && is_used(dimension, channel); axis++) {
      add_difference(self, local, channel, axis, step);
      add_difference(self, local, channel, axis, -step);
    }
  }
}

/* Takes the symmetric part of a particle's matrix from its channels to its slots. */
ANISPH_VECTORISED static void expand(const fit_rows *points, int axes, size_t i,
                                     double matrix[ORDER_MAX][ORDER_MAX], double *restrict half,
                                     double *restrict local) {
  const size_t dimension = (size_t)axes, slots = rows_slots(points, i), width = dimension * slots;
  int used[CHANNELS], channels = 0;
  for (int m = 0; m < rows_channels(points, i); m++)
    if (is_used((int)dimension, m)) used[channels++] = m;
  for (int m = 0; m < channels; m++)
    for (size_t a = 0; a < dimension; a++) {
      quad blocks[CHANNELS] = {{0}};
      for (int n = 0; n < channels; n++)
        for (size_t b = 0; b < dimension; b++)
          blocks[n][b] = (matrix[3 * used[m] + a][3 * used[n] + b] +
                          matrix[3 * used[n] + b][3 * used[m] + a]) /
                         2;
      for (size_t l = 0; l < slots; l++) {
        quad sum = {0};
        for (int n = 0; n < channels; n++) sum += rows_weights(points, i, l)[used[n]] * blocks[n];
        for (size_t b = 0; b < dimension; b++)
          half[m * dimension * width + a * width + l * dimension + b] = sum[b];
      }
    }
  memset(local, 0, width * width * sizeof *local);
  for (size_t k = 0; k < slots; k++)
    for (int m = 0; m < channels; m++) {
      const double weight = rows_weights(points, i, k)[used[m]];
      for (size_t entry = 0; entry < dimension * width && weight != 0; entry++)
        local[k * dimension * width + entry] += weight * half[m * dimension * width + entry];
    }
}

/* Adds a square of `block` rows and columns for each slot of particle i, stored row after row. */
static void add_square(factorisation *self, size_t i, const double *square) {
  const fit_rows *rows = &self->body->points;
  const size_t slots = rows_slots(rows, i), block = self->matrix.block;
  uint32_t neighbour[SLOTS_MAX];
  for (size_t k = 0; k < slots; k++) neighbour[k] = rows_neighbour(rows, i, k);
  for (size_t k = 0; k < slots; k++) {
    if (neighbour[k] >= self->body->particles->owned) continue;
    const size_t first = self->row_first[neighbour[k]], end = self->row_first[neighbour[k] + 1];
    for (size_t entry = first; entry < end; entry++)
      self->place[self->columns[entry]] = (uint32_t)(entry - first);
    for (size_t l = 0; l < slots; l++) {
      double *values = self->values + (first + self->place[neighbour[l]]) * block * block;
      for (size_t a = 0; a < block; a++)
        for (size_t b = 0; b < block; b++)
          values[a * block + b] += square[((k * block + a) * slots + l) * block + b];
    }
  }
}

static void add_spring(factorisation *self, size_t i, double spring) {
  const size_t block = self->matrix.block;
  for (size_t entry = self->row_first[i]; entry < self->row_first[i + 1]; entry++)
    for (size_t a = 0; a < block && self->columns[entry] == i; a++)
      self->values[(entry * block + a) * block + a] += spring;
}

anisph_factor_result factorisation_build(factorisation *self, const frozen_state *frozen,
                                         anisph_error **error) {
  const solid *body = self->body;
  const anisph_particles *particles = body->particles;
  const size_t block = self->matrix.block;
  g_autofree local_stiffness *local = g_new0(local_stiffness, 1);
  memset(self->values, 0, self->row_first[particles->owned] * block * block * sizeof(double));
  for (size_t first = 0; first < particles->count; first += ANISPH_BATCH) {
    const size_t count = MIN(ANISPH_BATCH, particles->count - first);
    size_t slots = 0;
    for (size_t i = 0; i < count; i++) slots += rows_slots(&body->points, first + i);
    if (slots == 0) continue;
    frozen_fetch(frozen, first, count, &local->state);
    memcpy(local->C, local->state.work.deformation.C, sizeof local->C);
    differentiate(body, local);
    for (size_t i = 0; i < count; i++) {
      expand(&body->points, particles->dimension, first + i, local->matrix[i], local->half,
             local->by_slots);
      add_square(self, first + i, local->by_slots);
    }
  }
  for (size_t i = 0; i < particles->owned && frozen->alteration > 1; i++)
    add_spring(self, i, frozen_spring(frozen, i));
  return anisph_solver_factor(self->solver, &self->matrix, error);
}

anisph_factor_result factorisation_solve(factorisation *self, const quad *force, quad *result,
                                         anisph_error **error) {
  const anisph_particles *particles = self->body->particles;
  const size_t block = self->matrix.block;
  for (size_t i = 0; i < particles->owned; i++)
    for (size_t a = 0; a < block; a++) self->right[i * block + a] = force[i][a];
  memset(self->solution, 0, particles->count * block * sizeof *self->solution);
  if (!anisph_solver_solve(self->solver, self->right, self->solution, error)) {
    if (anisph_error_status(*error) != ANISPH_ERROR_RUN) return ANISPH_FACTOR_FAILED;
    anisph_error_clear(error);
    return ANISPH_FACTOR_INDEFINITE;
  }
  for (size_t i = 0; i < particles->owned; i++) {
    result[i] = (quad){0};
    for (size_t a = 0; a < block; a++) result[i][a] = self->solution[i * block + a];
  }
  return ANISPH_FACTOR_DONE;
}
