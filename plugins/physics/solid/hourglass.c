/* The forces on the channels, as the derivative of a sum of energies, one for each particle:
 *   volume (W(E) + 1/2 sum over a and b of M[a][b] dE/dX_a : D : dE/dX_b)
 * M is the second moment of the particle's cell, and D the tangent of stiffness.c. The second term
 * is the hourglass control: the energy of the strain's variation across the cell, which makes the
 * sum exact in pure bending. It does not change under rotation, and it has no part in a uniform
 * strain, nor along a bent beam, so it does not lock thin bodies. */
#include "lanes.h"
#include "local_fit.h"
#include "solid.h"

#include <string.h>

/* Central differences take a face's displacement as the mean of two particles. That leaves out of
 * the energy, for each axis b, h_b^2 / 8 times the squared slope along b of the traction on the
 * face, over the modulus: this many times the h_b^2 / 24 above. It vanishes in bending, but for its
 * normal part where D lacks some of the bulk modulus; there that part fades out. Beside a wall that
 * is oblique to the lattice it would not vanish, so only a plain lattice has the term. */
static const double TRACTION_TERM = 3;

/* Along a shell whose columns stand further apart than it is thick, the fit's error in the shear
 * would outweigh the bending. There the term is scaled by t^2 / (t^2 + this h^2), as the shear of
 * stabilised plate elements is (Lyly, Stenberg and Vihinen 1993). */
static const double SHELL_RELIEF = 0.2;

static size_t axes_row(const anisph_particles *particles, size_t i) {
  return particles->moment_row ? particles->moment_row[i] : 0;
}

static cell_axes factorise(const double moment[6], double scale) {
  double left[3][3];
  cell_axes axes = {{0}};
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) left[a][b] = scale * moment[PAIR[a][b]];
  for (int k = 0; k < 3; k++) {
    if (!(left[k][k] > 0)) continue;
    for (int a = k; a < 3; a++) axes.of[PAIR[a][k]] = left[a][k] / sqrt(left[k][k]);
    for (int a = k + 1; a < 3; a++)
      for (int b = k + 1; b < 3; b++) left[a][b] -= axes.of[PAIR[a][k]] * axes.of[PAIR[b][k]];
  }
  return axes;
}

double hourglass_share_along(const anisph_particles *particles, size_t i) {
  if (!particles->layers) return 1;
  const double slenderness =
      fit_cell_length(particles, i - i % particles->layers) / shell_thickness(particles, i);
  return 1 / (1 + SHELL_RELIEF * slenderness * slenderness);
}

/* A strain that only turns with a curved wall, as in a balloon, has the same energy all over the
 * cell. So on a shell the variation is that of its components along the wall's own directions. */
static bool find_turns(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  self->turns =
      anisph_instance_allocate(self->instance, particles->count, sizeof *self->turns, error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->turns, error));
  for (size_t i = 0; i < particles->count; i++) {
    double curvature[6], tilt[3];
    shell_curvature(particles, i, curvature);
    for (int k = 0; k < 3; k++) {
      for (int a = 0; a < 3; a++)
        tilt[a] = a < k ? 0 : self->axes[axes_row(particles, i)].of[PAIR[a][k]];
      anisph_tensor_apply(curvature, tilt, tilt);
      anisph_vector_cross(shell_normal(particles, i), tilt, self->turns[i].of[k]);
    }
  }
  return true;
}

bool hourglass_prepare(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  size_t rows = 1;
  for (size_t i = 0; i < particles->count; i++)
    if (axes_row(particles, i) >= rows) rows = axes_row(particles, i) + 1;
  self->axes = anisph_instance_allocate(self->instance, rows, sizeof *self->axes, error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->axes, error));
  self->axes[0] = factorise(particles->moments[0].second, self->hourglass);
  for (size_t i = 0; i < particles->count; i++) {
    if (i > 0 && axes_row(particles, i) == axes_row(particles, i - 1)) continue;
    double moment[6];
    memcpy(moment, anisph_moments_of(particles, i)->second, sizeof moment);
    if (particles->layers) {
      const double *n = shell_normal(particles, i);
      const double across = anisph_tensor_form(moment, n, n),
                   share = hourglass_share_along(particles, i);
      for (int m = 0; m < 6; m++)
        moment[m] = share * moment[m] + (1 - share) * across * n[ROW[m]] * n[COLUMN[m]];
    }
    self->axes[axes_row(particles, i)] = factorise(moment, self->hourglass);
  }
  return !particles->layers || find_turns(self, error);
}

/* Four particles' values. F and the force on it are stored column after column. */
typedef struct {
  quad F[3][3], on_F[3][3], second[6][3], on_second[6][3];
  quad compliance[6]; /* of the traction term: its factor over each diagonal entry of D */
} lanes;

INLINE void apply_tangent(const batch *work, size_t i, const quad strain[6], quad stress[6]) {
  UNROLLED for (int m = 0; m < 6; m++) {
    stress[m] = FOUR(work->stiffness[triangle_index(m, 0)], i) * strain[0];
    UNROLLED for (int n = 1; n < 6; n++) stress[m] +=
        FOUR(work->stiffness[triangle_index(m, n)], i) * strain[n];
  }
}

INLINE void add_traction_term(const batch *work, size_t i, int axis, const lanes *four,
                              quad stress[6]) {
  quad strain[3];
  UNROLLED for (int c = 0; c < 3; c++) strain[c] =
      four->compliance[PAIR[axis][c]] * stress[PAIR[axis][c]];
  UNROLLED for (int m = 0; m < 6; m++) UNROLLED for (int c = 0; c < 3; c++) stress[m] +=
      FOUR(work->stiffness[triangle_index(m, PAIR[axis][c])], i) * strain[c];
}

/* The change of the Green strain, with its shears doubled, that a change of F's columns makes. */
INLINE void find_strain(const lanes *four, const quad *const slope[3], quad strain[6]) {
  UNROLLED for (int m = 0; m < 6; m++) {
    strain[m] = (quad){0};
    UNROLLED for (int a = 0; a < 3; a++) {
      strain[m] += four->F[ROW[m]][a] * slope[COLUMN[m]][a];
      if (m >= 3) strain[m] += four->F[COLUMN[m]][a] * slope[ROW[m]][a];
    }
  }
}

/* Adds the forces of that strain's stress, on F and on its change. */
INLINE void add_forces(const quad stress[6], const quad *const slope[3], lanes *four,
                       quad *const on_slope[3]) {
  UNROLLED for (int a = 0; a < 3; a++) UNROLLED for (int b = 0; b < 3; b++)
      UNROLLED for (int c = 0; c < 3; c++) {
    four->on_F[b][a] += slope[c][a] * stress[PAIR[c][b]];
    on_slope[b][a] += four->F[c][a] * stress[PAIR[c][b]];
  }
}

/* The variation along axis k of a plain lattice. */
INLINE void add_plain_variation(const batch *work, size_t i, int k, double moment, lanes *four) {
  const quad *const slope[3] = {four->second[PAIR[k][0]], four->second[PAIR[k][1]],
                                four->second[PAIR[k][2]]};
  quad strain[6], stress[6];
  find_strain(four, slope, strain);
  UNROLLED for (int m = 0; m < 6; m++) strain[m] *= moment;
  apply_tangent(work, i, strain, stress);
  add_traction_term(work, i, k, four, stress);
  add_forces(stress, slope, four,
             (quad *const[]){four->on_second[PAIR[k][0]], four->on_second[PAIR[k][1]],
                             four->on_second[PAIR[k][2]]});
}

/* Adds `sign` times the change of three columns when their directions turn. */
INLINE void add_turn(double turn[3][ANISPH_BATCH], size_t i, double sign, quad columns[3][3],
                     quad sum[3][3]) {
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) sum[b][a] +=
      sign * (FOUR(turn[(b + 2) % 3], i) * columns[(b + 1) % 3][a] -
              FOUR(turn[(b + 1) % 3], i) * columns[(b + 2) % 3][a]);
}

/* The variation along axis k of any four cells. `turn` may be NULL. */
INLINE void add_variation(const batch *work, size_t i, int k, double axes[6][ANISPH_BATCH],
                          double turn[3][ANISPH_BATCH], lanes *four) {
  quad along[3][3], on_along[3][3], strain[6], stress[6];
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) {
    along[b][a] = on_along[b][a] = (quad){0};
    UNROLLED for (int c = k; c < 3; c++) along[b][a] +=
        FOUR(axes[PAIR[c][k]], i) * four->second[PAIR[c][b]][a];
  }
  if (turn) add_turn(turn, i, 1, four->F, along);
  const quad *const slope[3] = {along[0], along[1], along[2]};
  find_strain(four, slope, strain);
  apply_tangent(work, i, strain, stress);
  add_forces(stress, slope, four, (quad *const[]){on_along[0], on_along[1], on_along[2]});
  if (turn) add_turn(turn, i, -1, on_along, four->on_F);
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++)
      UNROLLED for (int c = k; c < 3; c++)
          four->on_second[PAIR[c][b]][a] += FOUR(axes[PAIR[c][k]], i) * on_along[b][a];
}

/* Takes four particles from i on, with the forces of their stress alone. */
INLINE void start_lanes(const batch *work, size_t i, lanes *four) {
  UNROLLED for (int m = 0; m < 6; m++) {
    take_channel(work->shape + i, HESSIAN + m, four->second[m]);
    UNROLLED for (int a = 0; a < 3; a++) four->on_second[m][a] = (quad){0};
  }
  UNROLLED for (int a = 0; a < 3; a++) {
    UNROLLED for (int b = 0; b < 3; b++) four->F[b][a] = FOUR(work->deformation.F[a][b], i);
    UNROLLED for (int b = 0; b < 3; b++) four->on_F[b][a] =
        four->F[0][a] * FOUR(work->stress.S[PAIR[0][b]], i) +
        four->F[1][a] * FOUR(work->stress.S[PAIR[1][b]], i) +
        four->F[2][a] * FOUR(work->stress.S[PAIR[2][b]], i);
  }
}

INLINE void finish_lanes(const lanes *four, const quad *volume, size_t i, batch *work) {
  UNROLLED for (int b = 0; b < 3; b++)
      put_channel(work->forces + i, GRADIENT + b, four->on_F[b], volume);
  UNROLLED for (int m = 0; m < 6; m++)
      put_channel(work->forces + i, HESSIAN + m, four->on_second[m], volume);
}

ANISPH_VECTORISED static void respond_plainly(const solid *self, batch *work) {
  const size_t count = work->deformation.count;
  const double *lengths = self->axes[0].of;
  const double *spacing = self->particles->spacing;
  const quad volume = (quad){0} + spacing[0] * spacing[1] * spacing[2];
  double normal_share[ANISPH_BATCH];
  for (size_t i = 0; i < padded(count); i++) normal_share[i] = 1 - batch_incompressibility(work, i);
  for (size_t i = 0; i < count; i += 4) {
    lanes four;
    UNROLLED for (int m = 0; m < 6; m++) {
      four.compliance[m] = TRACTION_TERM / (FOUR(work->stiffness[triangle_index(m, m)], i) + TINY);
      if (m < 3) four.compliance[m] *= FOUR(normal_share, i);
    }
    start_lanes(work, i, &four);
    UNROLLED for (int k = 0; k < 3; k++) if (k < 2 || lengths[k] > 0)
        add_plain_variation(work, i, k, lengths[k] * lengths[k], &four);
    finish_lanes(&four, &volume, i, work);
  }
}

ANISPH_VECTORISED static void respond(const solid *self, batch *work) {
  const anisph_particles *particles = self->particles;
  const anisph_deformation *d = &work->deformation;
  double volume[ANISPH_BATCH], axes[6][ANISPH_BATCH], turns[3][3][ANISPH_BATCH];
  for (size_t i = 0; i < padded(d->count); i++) {
    const size_t particle = d->first + (i < d->count ? i : 0);
    volume[i] = particles->volume[particle];
    for (int m = 0; m < 9 && self->turns; m++)
      turns[m / 3][m % 3][i] = self->turns[particle].of[m / 3][m % 3];
    UNROLLED for (int m = 0; m < 6; m++) axes[m][i] =
        self->axes[axes_row(particles, particle)].of[m];
  }
  for (size_t i = 0; i < d->count; i += 4) {
    lanes four;
    start_lanes(work, i, &four);
    UNROLLED for (int k = 0; k < 3; k++) if (k < 2 || particles->dimension == 3)
        add_variation(work, i, k, axes, self->turns ? turns[k] : NULL, &four);
    finish_lanes(&four, &FOUR(volume, i), i, work);
  }
}

void hourglass_respond(const solid *self, batch *work) {
  if (self->points.plain)
    respond_plainly(self, work);
  else
    respond(self, work);
}
