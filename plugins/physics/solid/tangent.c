/* The factorised tangent stiffness, which preconditions Newton's method for as long as it serves.
 *
 * It is built from a frozen copy of the state, with the stress made linear in the strain. So it
 * needs no stress term, the halo can build its own share, and a resumed run gets the same one. */
#include "statics.h"

#include <glib.h>
#include <string.h>

/* The components of the field `frozen`. */
enum {
  FROZEN_DISPLACEMENT = 0,
  FROZEN_STRESS = 3,
  FROZEN_TANGENT = FROZEN_STRESS + 6,
  FROZEN_STIFFNESS = FROZEN_TANGENT + TRIANGLE,
  FROZEN_SIZE = FROZEN_STIFFNESS + SHEAR_MODULUS + 1,
};

/* The first remedy drops compression and follower loads; later ones add ever stiffer springs. */
enum { REMEDIES = 9 };
/* The strain of the central differences. */
static const double STRAIN_STEP = 1e-5;

enum { ORDER_MAX = 3 * CHANNELS };

typedef struct {
  batch work;
  double stress[6][ANISPH_BATCH], tangent[TRIANGLE][ANISPH_BATCH], C[6][ANISPH_BATCH];
  /* For each particle, the change of its channels' forces with each channel. */
  double matrix[ANISPH_BATCH][ORDER_MAX][ORDER_MAX];
  double half[ORDER_MAX * 3 * SLOTS_MAX], local[9 * SLOTS_MAX * SLOTS_MAX];
} workshop;

bool tangent_prepare(solid *self, anisph_error **error) {
  struct statics *state = self->loads->statics;
  const size_t dimension = self->particles->dimension;
  state->frozen = ANISPH_FIELD_ADD(self->instance, error, .name = "frozen",
                                   .components = FROZEN_SIZE, .flags = ANISPH_FIELD_PRIVATE);
  state->right = (double *)vectors_allocate(self, 1, error);
  state->solution = (double *)vectors_allocate(self, 1, error);
  ANISPH_TRY(state->frozen && state->right && state->solution);
  ANISPH_TRY(anisph_ranks_agree(
      self->particles, assembly_create(&state->system, &self->points, dimension, error), error));
  state->system.matrix.tolerance = 1e-3;
  state->solver = assembly_solver(&state->system, &self->points, self->instance, error);
  return state->solver;
}

static void freeze_batch(const solid *self, const trial *state, batch *work, void *context,
                         double *unused) {
  (void)context, (void)unused;
  const anisph_deformation *d = &work->deformation;
  double rows[FROZEN_SIZE][ANISPH_BATCH];
  batch_stress(self, state, d, &work->stress);
  batch_add_viscosity(self, work);
  memcpy(rows[FROZEN_STRESS], work->stress.S, sizeof work->stress.S);
  batch_tangent(self, d, rows + FROZEN_TANGENT);
  batch_fetch(self->stiffness, 0, SHEAR_MODULUS + 1, d, rows + FROZEN_STIFFNESS);
  for (int row = FROZEN_STRESS; row < FROZEN_SIZE; row++)
    memcpy(anisph_field_values(self->loads->statics->frozen, row) + d->first, rows[row],
           d->count * sizeof(double));
}

static void drop_compression(double stress[6][ANISPH_BATCH], size_t i) {
  double tensor[6], values[3], vectors[3][3];
  for (int m = 0; m < 6; m++) tensor[m] = stress[m][i];
  anisph_tensor_eigen(3, tensor, values, vectors);
  for (int a = 0; a < 3; a++) values[a] = fmax(values[a], 0);
  anisph_tensor_compose(3, values, vectors, tensor);
  for (int m = 0; m < 6; m++) stress[m][i] = tensor[m];
}

static void thaw(const solid *self, size_t first, size_t count, workshop *shop) {
  const struct statics *state = self->loads->statics;
  const tangent_origin *origin = &state->history->tangent;
  batch *work = &shop->work;
  batch_gather(self, &(trial){.displacement = state->frozen_displacement}, first, count, work);
  batch_deform(self, work);
  work->moving = origin->rate > 0;
  work->with_pressure = origin->remedy == 0;
  if (work->moving) memset(work->rate, 0, sizeof work->rate);
  memcpy(shop->C, work->deformation.C, sizeof shop->C);
  batch_fetch(state->frozen, FROZEN_STRESS, 6, &work->deformation, shop->stress);
  batch_fetch(state->frozen, FROZEN_TANGENT, TRIANGLE, &work->deformation, shop->tangent);
  batch_fetch(state->frozen, FROZEN_STIFFNESS, SHEAR_MODULUS + 1, &work->deformation,
              work->stiffness);
  for (size_t i = 0; i < count && origin->remedy > 0; i++) drop_compression(shop->stress, i);
}

ANISPH_VECTORISED static void find_linear_stress(workshop *shop) {
  const anisph_deformation *d = &shop->work.deformation;
  for (size_t i = 0; i < d->count; i += 4)
    for (int m = 0; m < 6; m++) {
      quad stress = FOUR(shop->stress[m], i);
      for (int n = 0; n < 6; n++)
        stress += FOUR(shop->tangent[triangle_index(m, n)], i) *
                  (FOUR(d->C[n], i) - FOUR(shop->C[n], i)) * (n < 3 ? 0.5 : 1);
      FOUR(shop->work.stress.S[m], i) = stress;
    }
}

/* Adds one side of the central difference by one component of one channel. */
static void add_difference(const solid *self, workshop *shop, int channel, int axis, double step) {
  batch *work = &shop->work;
  const size_t count = work->deformation.count;
  double kept[ANISPH_BATCH];
  for (size_t i = 0; i < count; i++) {
    kept[i] = work->shape[i].of[channel][axis];
    work->shape[i].of[channel][axis] += step;
    if (work->moving)
      work->rate[i].of[channel][axis] = step * self->loads->statics->history->tangent.rate;
  }
  batch_deform(self, work);
  find_linear_stress(shop);
  batch_add_viscosity(self, work);
  batch_respond(self, work);
  for (size_t i = 0; i < count; i++) {
    double *row = shop->matrix[i][3 * channel + axis];
    for (int m = 0; m < rows_channels(&self->points, work->deformation.first + i); m++)
      for (int a = 0; a < 3; a++)
        row[3 * m + a] = (step > 0 ? 0 : row[3 * m + a]) + work->forces[i].of[m][a] * (0.5 / step);
    work->shape[i].of[channel][axis] = kept[i];
    if (work->moving) work->rate[i].of[channel][axis] = 0;
  }
}

/* In 2D, those that involve z are always zero. */
static bool is_used(int dimension, int channel) {
  const bool second = channel >= HESSIAN && channel < INNER_CHANNELS;
  return dimension == 3 || (second ? COLUMN[channel - HESSIAN] < 2
                                   : channel != GRADIENT + 2 && channel != FITTED_GRADIENT + 2);
}

static void differentiate(const solid *self, workshop *shop) {
  const anisph_deformation *d = &shop->work.deformation;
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
      add_difference(self, shop, channel, axis, step);
      add_difference(self, shop, channel, axis, -step);
    }
  }
}

/* Takes the symmetric part of a particle's matrix from its channels to its slots. */
ANISPH_VECTORISED static void expand(const fit_rows *points, size_t i,
                                     double matrix[ORDER_MAX][ORDER_MAX], double *restrict half,
                                     double *restrict local) {
  const size_t dimension = points->particles->dimension, slots = rows_slots(points, i),
               width = dimension * slots;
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

static void assemble(const solid *self, workshop *shop) {
  struct statics *state = self->loads->statics;
  const anisph_particles *particles = self->particles;
  const size_t block = state->system.matrix.block;
  memset(state->system.values, 0,
         state->system.row_first[particles->owned] * block * block * sizeof(double));
  for (size_t first = 0; first < particles->count; first += ANISPH_BATCH) {
    const size_t count = MIN(ANISPH_BATCH, particles->count - first);
    size_t slots = 0;
    for (size_t i = first; i < first + count; i++) slots += rows_slots(&self->points, i);
    if (slots == 0) continue;
    thaw(self, first, count, shop);
    differentiate(self, shop);
    for (size_t i = 0; i < count; i++) {
      expand(&self->points, first + i, shop->matrix[i], shop->half, shop->local);
      assembly_add(&state->system, &self->points, first + i, shop->local);
    }
  }
  const double remedy = state->history->tangent.remedy;
  const double *modulus = anisph_field_values(state->frozen, FROZEN_STIFFNESS + SHEAR_MODULUS);
  const double spring = 1e-6 * pow(100, remedy - 2) / (self->shortest * self->shortest);
  for (size_t i = 0; i < particles->owned && remedy >= 2; i++)
    assembly_shift(&state->system, i, spring * modulus[i] * particles->volume[i]);
}

/* Factorises the tangent that the history names, with a stronger remedy if it must. */
static bool build(solid *self, anisph_error **error) {
  struct statics *state = self->loads->statics;
  tangent_origin *origin = &state->history->tangent;
  g_autofree workshop *shop = g_new0(workshop, 1);
  anisph_field_exchange(state->frozen);
  vectors_read(self, state->frozen, FROZEN_DISPLACEMENT, state->frozen_displacement);
  walls_load(self, origin->load, origin->load, 0, true);
  state->built = 0, state->has_soft_mode = false;
  anisph_factor_result result;
  do {
    assemble(self, shop);
    result = anisph_solver_factor(state->solver, &state->system.matrix, error);
  } while (result == ANISPH_FACTOR_INDEFINITE && ++origin->remedy < REMEDIES);
  newton_load(self, state->load);
  ANISPH_CHECK(result != ANISPH_FACTOR_INDEFINITE, error, ANISPH_ERROR_RUN,
               "the solid has no stiffness at t = %g; give it a `material`, or check its constants",
               state->load.to);
  ANISPH_TRY(result == ANISPH_FACTOR_DONE);
  state->built = origin->key;
  return true;
}

bool tangent_update(solid *self, anisph_error **error) {
  struct statics *state = self->loads->statics;
  const trial now = newton_trial(self, state->displacement);
  double unused;
  batches_run(self, &now, freeze_batch, NULL, &unused, 1);
  vectors_write(self, state->displacement, state->frozen, FROZEN_DISPLACEMENT);
  /* The count alone would recur when the host redoes a step. */
  const double moment =
      state->load.to + state->load.share + vectors_largest(self, state->displacement, NULL);
  const double key = ++state->history->factorisations + sin(moment) / 4;
  state->history->tangent = (tangent_origin){.key = key, .load = state->load, .rate = state->rate};
  return build(self, error);
}

bool tangent_solve(solid *self, const quad *force, quad *result, anisph_error **error) {
  const struct statics *state = self->loads->statics;
  const size_t dimension = self->particles->dimension, owned = self->particles->owned;
  if (state->history->tangent.key == 0) ANISPH_TRY(tangent_update(self, error));
  if (state->built != state->history->tangent.key) ANISPH_TRY(build(self, error));
  for (size_t i = 0; i < owned; i++)
    for (size_t a = 0; a < dimension; a++) state->right[i * dimension + a] = force[i][a];
  /* An iterative solver finds out only now that the tangent is indefinite. */
  anisph_factor_result solved;
  while ((solved = assembly_solve(&state->system, &self->points, state->solver, state->right,
                                  state->solution, error)) == ANISPH_FACTOR_INDEFINITE) {
    ANISPH_CHECK(++state->history->tangent.remedy < REMEDIES, error, ANISPH_ERROR_RUN,
                 "the solid's linear solver does not converge at t = %g; try `time.solver: direct`",
                 state->load.to);
    state->history->tangent.key += 1e-3;
    ANISPH_TRY(build(self, error));
  }
  ANISPH_TRY(solved == ANISPH_FACTOR_DONE);
  for (size_t i = 0; i < owned; i++) {
    const double *values = state->solution + i * dimension;
    result[i] = (quad){values[0], values[1], dimension == 3 ? values[2] : 0};
  }
  return true;
}

const quad *tangent_soft_mode(solid *self, anisph_error **error) {
  struct statics *state = self->loads->statics;
  quad *mode = state->soft_mode;
  if (state->has_soft_mode && state->built == state->history->tangent.key) return mode;
  vectors_scramble(self, mode);
  if (!tangent_solve(self, mode, mode, error)) return NULL;
  const double size = vectors_largest(self, mode, NULL);
  for (size_t i = 0; i < self->particles->owned; i++) mode[i] /= size;
  state->has_soft_mode = true;
  return mode;
}
