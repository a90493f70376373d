/* The tangent of the stress terms, and what the hourglass control and the time step take from it.
 */
#include "solid.h"

#include <string.h>

/* No way of shearing is softer in the hourglass control than this share of the mean. */
static const double SOFTEST_SHARE = 0.02;
/* A material with no shear stiffness at all starts from this share of its bound, and doubles it. */
static const double LEAST_SHARE = 1e-9;
enum { DOUBLINGS_MAX = 40 };
/* A pressure does no work on a shear, but that cancels only to second order beside a wall. The
 * remainder cannot buckle against a modulus of this many p (p / mu)^(1/3). */
static const double PRESSURE_SHARE = 1.5;

/* The hourglass control's part in the bound, in mean shear moduli, when it is all along one fibre.
 */
static const double HOURGLASS_IN_BOUND = 15;

/* Entry (m, n) of the map from a strain e to A e B + B e A, for symmetric tensors of four
 * particles. */
INLINE void sandwich(const quad A[6], const quad B[6], int m, int n, quad *entry) {
  const int ik = PAIR[ROW[m]][ROW[n]], jl = PAIR[COLUMN[m]][COLUMN[n]];
  const int il = PAIR[ROW[m]][COLUMN[n]], jk = PAIR[COLUMN[m]][ROW[n]];
  *entry = (A[ik] * B[jl] + A[il] * B[jk] + B[ik] * A[jl] + B[il] * A[jk]) / 2;
}

INLINE double doubled(int m) { return m < 3 ? 1 : 2; }

/* Makes D act on, and give, only the parts that keep the volume. Gives the bulk modulus
 * that it had. */
INLINE void remove_volume(const quad C[6], const quad inverse[6], quad D[6][6], quad *removed) {
  quad swelling[6], bulk = {0};
  for (int m = 0; m < 6; m++) {
    swelling[m] = (quad){0};
    for (int n = 0; n < 6; n++) swelling[m] += D[m][n] * C[n] * (doubled(n) / 3);
    bulk += swelling[m] * C[m] * (doubled(m) / 3);
  }
  for (int m = 0; m < 6; m++)
    for (int n = 0; n < 6; n++)
      D[m][n] +=
          bulk * inverse[m] * inverse[n] - inverse[m] * swelling[n] - swelling[m] * inverse[n];
  *removed = bulk;
}

/* Voigt's mean of the shear moduli of a D that keeps the volume. */
INLINE void find_shear_modulus(const quad C[6], quad D[6][6], quad *modulus) {
  *modulus = (quad){0};
  for (int m = 0; m < 6; m++)
    for (int n = 0; n < 6; n++) {
      quad entry;
      sandwich(C, C, m, n, &entry);
      *modulus += D[m][n] * entry * (doubled(m) * doubled(n) / 20);
    }
}

/* Leaves D with at most BULK_IN_SHEARS against a change of volume, and gives its shear modulus. */
INLINE void limit_bulk(const quad C[6], const quad inverse[6], quad D[6][6], quad *modulus) {
  quad whole[6][6], bulk, share;
  memcpy(whole, D, sizeof whole);
  remove_volume(C, inverse, D, &bulk);
  find_shear_modulus(C, D, modulus);
  for (int lane = 0; lane < 4; lane++) {
    const double most = BULK_IN_SHEARS * (*modulus)[lane];
    share[lane] = !(most > 0 && bulk[lane] > 0) ? 0 : most < bulk[lane] ? most / bulk[lane] : 1;
  }
  for (int m = 0; m < 6; m++)
    for (int n = 0; n < 6; n++) D[m][n] += share * (whole[m][n] - D[m][n]);
}

/* The smallest pivot of D + modulus isotropic. */
INLINE void find_least_pivot(quad D[6][6], quad isotropic[6][6], const quad *modulus, quad *least) {
  quad matrix[6][6];
  for (int m = 0; m < 6; m++)
    for (int n = 0; n <= m; n++) matrix[m][n] = D[m][n] + *modulus * isotropic[m][n];
  *least = matrix[0][0];
  for (int k = 0; k < 6; k++) {
    for (int lane = 0; lane < 4; lane++)
      if (matrix[k][k][lane] < (*least)[lane]) (*least)[lane] = matrix[k][k][lane];
    const quad reciprocal = 1 / matrix[k][k];
    for (int m = k + 1; m < 6; m++)
      for (int n = k + 1; n <= m; n++) matrix[m][n] -= matrix[m][k] * reciprocal * matrix[n][k];
  }
}

/* Adds an isotropic stiffness, as little as makes D positive definite; and adds it to
 * `modulus`. */
INLINE void make_positive(const quad C[6], const quad inverse[6], const quad S[6],
                          const quad *bound, quad D[6][6], quad *modulus) {
  quad isotropic[6][6], extra, least, pressure = {0};
  for (int m = 0; m < 6; m++)
    for (int n = 0; n < 6; n++) sandwich(inverse, inverse, m, n, &isotropic[m][n]);
  for (int lane = 0; lane < 4; lane++)
    extra[lane] = SOFTEST_SHARE * fabs((*modulus)[lane]) + LEAST_SHARE * (*bound)[lane];
  for (int attempt = 0, soft = 1; attempt < DOUBLINGS_MAX && soft; attempt++) {
    find_least_pivot(D, isotropic, &extra, &least);
    soft = 0;
    for (int lane = 0; lane < 4; lane++)
      if (least[lane] < 0) extra[lane] *= 2, soft = 1;
  }
  /* Twice that, so that no mode is left on the edge. */
  extra *= 2;
  for (int m = 0; m < 6; m++) pressure += S[m] * C[m] * (doubled(m) / 3);
  for (int lane = 0; lane < 4; lane++) {
    const double size = fabs(pressure[lane]);
    if (size > 0)
      extra[lane] += PRESSURE_SHARE * size * cbrt(size / ((*modulus)[lane] + extra[lane]));
  }
  *modulus += extra;
  for (int m = 0; m < 6; m++)
    for (int n = 0; n < 6; n++) D[m][n] += extra * isotropic[m][n];
}

/* Replaces the tangent by the rows of the field `stiffness`. The hourglass control follows the
 * corotational rate of the Kirchhoff stress, in which a pressure has no shear stiffness and a
 * tension along a fibre has its own. */
ANISPH_VECTORISED static void condense(const batch *work, double (*rows)[ANISPH_BATCH]) {
  const anisph_deformation *d = &work->deformation;
  for (size_t i = 0; i < padded(d->count); i++)
    rows[STRESS_SIZE][i] = stress_size(&work->stress, i);
  for (size_t i = 0; i < d->count; i += 4) {
    quad C[6], inverse[6], S[6], D[6][6], bound = 3 * FOUR(rows[STRESS_SIZE], i);
    for (int m = 0; m < 6; m++) {
      C[m] = FOUR(d->C[m], i);
      inverse[m] = FOUR(d->C_inverse[m], i);
      S[m] = FOUR(work->stress.S[m], i);
    }
    /* The trace of dP/dF. */
    for (int b = 0; b < 3; b++)
      for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
          bound += C[PAIR[j][k]] * FOUR(rows[triangle_index(PAIR[j][b], PAIR[k][b])], i);
    for (int lane = 0; lane < 4; lane++) bound[lane] = fabs(bound[lane]);
    for (int m = 0; m < 6; m++)
      for (int n = 0; n < 6; n++) {
        sandwich(inverse, S, m, n, &D[m][n]);
        D[m][n] += FOUR(rows[triangle_index(m, n)], i);
      }
    limit_bulk(C, inverse, D, &FOUR(rows[SHEAR_MODULUS], i));
    make_positive(C, inverse, S, &bound, D, &FOUR(rows[SHEAR_MODULUS], i));
    FOUR(rows[MODULUS_BOUND], i) = bound;
    for (int m = 0; m < 6; m++)
      for (int n = 0; n <= m; n++) FOUR(rows[triangle_index(m, n)], i) = D[m][n];
  }
}

typedef struct {
  double share, *change;
} updater;

static void update_batch(const solid *self, const trial *state, batch *work, void *context,
                         double *growth) {
  const updater *update = context;
  const anisph_deformation *d = &work->deformation;
  double rows[STIFFNESS_SIZE][ANISPH_BATCH];
  batch_stress(self, state, d, &work->stress);
  law_tangent(self, state, d, false, rows);
  condense(work, rows);
  const double *paced = anisph_field_values(self->stiffness, PACED_BOUND) + d->first;
  const double *modulus = anisph_field_values(self->stiffness, SHEAR_MODULUS) + d->first;
  for (size_t i = 0; i < d->count; i++) {
    const double coming = modulus[i] + update->share * (rows[SHEAR_MODULUS][i] - modulus[i]);
    rows[MODULUS_BOUND][i] += HOURGLASS_IN_BOUND * self->hourglass * coming;
    *growth = fmax(*growth, rows[MODULUS_BOUND][i] / paced[i]);
    update->change[d->first + i] =
        fabs(rows[SHEAR_MODULUS][i] - modulus[i]) / (rows[SHEAR_MODULUS][i] + modulus[i]);
  }
  for (int row = 0; row < PACED_BOUND; row++) {
    const double share = row <= SHEAR_MODULUS ? update->share : 1;
    double *values = anisph_field_values(self->stiffness, row) + d->first;
    for (size_t i = 0; i < d->count; i++)
      values[i] = share == 1 ? rows[row][i] : values[i] + share * (rows[row][i] - values[i]);
  }
}

static void add_changes(void *context, anisph_range range, double *sum) {
  const double *change = context;
  for (size_t i = range.begin; i < range.end; i++) *sum += change[i];
}

stiffness_report stiffness_update(const solid *self, const trial *state, double share) {
  stiffness_report report;
  double *change = self->scratch;
  batches_run(self, state, update_batch, &(updater){share, change}, &report.growth, 1);
  anisph_particles_reduce(self->particles, ANISPH_SUM, add_changes, change, &report.mean_change, 1);
  report.mean_change *= 2 / (double)self->particles->total;
  return report;
}
