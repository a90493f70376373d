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
  const size_t first = i - i % particles->layers;
  double thickness = 0;
  for (size_t j = first; j < first + particles->layers; j++)
    thickness += layer_thickness(particles, j);
  const double slenderness = fit_cell_length(particles, first) / thickness;
  return 1 / (1 + SHELL_RELIEF * slenderness * slenderness);
}

bool hourglass_prepare(solid *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  size_t rows = 1;
  for (size_t i = 0; i < particles->count; i++)
    if (axes_row(particles, i) >= rows) rows = axes_row(particles, i) + 1;
  self->axes = anisph_instance_allocate(self->instance, rows, sizeof *self->axes, error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->axes, error));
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
  return true;
}

/* Four particles' values. F and the force on it are stored column after column. */
typedef struct {
  quad F[3][3], second[6][3], on_F[3][3], on_second[6][3];
  quad normal_share; /* of the traction term */
} lanes;

INLINE void add_traction_term(const batch *work, size_t i, int axis, const quad *normal_share,
                              quad stress[6]) {
  quad strain[3];
  UNROLLED for (int c = 0; c < 3; c++) {
    const int m = PAIR[axis][c];
    strain[c] = TRACTION_TERM * stress[m] / (FOUR(work->stiffness[triangle_index(m, m)], i) + TINY);
  }
  strain[axis] *= *normal_share;
  UNROLLED for (int c = 0; c < 3; c++) UNROLLED for (int m = 0; m < 6; m++) stress[m] +=
      FOUR(work->stiffness[triangle_index(m, PAIR[axis][c])], i) * strain[c];
}

/* From `slope`, the change of F's columns along one axis of the cell, to the forces on F and on
 * that change. `lattice_axis` is that axis on a plain lattice, and else -1. */
INLINE void respond_to_slope(const batch *work, size_t i, int lattice_axis, quad slope[3][3],
                             lanes *four, quad on_slope[3][3]) {
  quad strain[6], stress[6];
  UNROLLED for (int m = 0; m < 6; m++) {
    strain[m] = (quad){0};
    UNROLLED for (int a = 0; a < 3; a++) {
      strain[m] += four->F[ROW[m]][a] * slope[COLUMN[m]][a];
      if (m >= 3) strain[m] += four->F[COLUMN[m]][a] * slope[ROW[m]][a];
    }
  }
  UNROLLED for (int m = 0; m < 6; m++) {
    stress[m] = (quad){0};
    UNROLLED for (int n = 0; n < 6; n++) stress[m] +=
        FOUR(work->stiffness[triangle_index(m, n)], i) * strain[n];
  }
  if (lattice_axis >= 0) add_traction_term(work, i, lattice_axis, &four->normal_share, stress);
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) {
    on_slope[b][a] = (quad){0};
    UNROLLED for (int c = 0; c < 3; c++) {
      four->on_F[b][a] += slope[c][a] * stress[PAIR[c][b]];
      on_slope[b][a] += four->F[c][a] * stress[PAIR[c][b]];
    }
  }
}

/* Adds the forces of the variation along axis k of four cells. */
INLINE void add_variation(const batch *work, size_t i, int k, bool plain, const quad axes[6],
                          lanes *four) {
  const int last = plain ? k : 2;
  quad slope[3][3], on_slope[3][3];
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) {
    slope[b][a] = axes[k] * four->second[PAIR[k][b]][a];
    UNROLLED for (int c = k + 1; c <= last; c++) slope[b][a] +=
        axes[PAIR[c][k]] * four->second[PAIR[c][b]][a];
  }
  respond_to_slope(work, i, plain ? k : -1, slope, four, on_slope);
  UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++)
      UNROLLED for (int c = k; c <= last; c++)
          four->on_second[PAIR[c][b]][a] += axes[PAIR[c][k]] * on_slope[b][a];
}

INLINE void respond_all(const solid *self, bool plain, batch *work) {
  const anisph_particles *particles = self->particles;
  const anisph_deformation *d = &work->deformation;
  double volume[ANISPH_BATCH] = {0}, cells[6][ANISPH_BATCH] = {{0}},
         normal_share[ANISPH_BATCH] = {0};
  for (size_t i = 0; i < d->count && plain; i++)
    normal_share[i] = 1 - batch_incompressibility(work, i);
  memcpy(volume, particles->volume + d->first, d->count * sizeof *volume);
  for (size_t i = 0; i < (plain ? 4 : padded(d->count)); i++) {
    const cell_axes *own = &self->axes[axes_row(particles, d->first + (i < d->count ? i : 0))];
    UNROLLED for (int m = 0; m < 6; m++) cells[m][i] = own->of[m];
  }
  for (size_t i = 0; i < d->count; i += 4) {
    lanes four;
    four.normal_share = FOUR(normal_share, i);
    quad axes[6];
    UNROLLED for (int m = 0; m < 6; m++) {
      axes[m] = FOUR(cells[m], plain ? 0 : i);
      take_channel(work->shape + i, HESSIAN + m, four.second[m]);
      UNROLLED for (int a = 0; a < 3; a++) four.on_second[m][a] = (quad){0};
    }
    UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) four.F[b][a] =
        FOUR(d->F[a][b], i);
    UNROLLED for (int b = 0; b < 3; b++) UNROLLED for (int a = 0; a < 3; a++) four.on_F[b][a] =
        four.F[0][a] * FOUR(work->stress.S[PAIR[0][b]], i) +
        four.F[1][a] * FOUR(work->stress.S[PAIR[1][b]], i) +
        four.F[2][a] * FOUR(work->stress.S[PAIR[2][b]], i);
    UNROLLED for (int k = 0; k < 3; k++) if (k < particles->dimension)
        add_variation(work, i, k, plain, axes, &four);
    UNROLLED for (int b = 0; b < 3; b++)
        put_channel(work->forces + i, GRADIENT + b, four.on_F[b], &FOUR(volume, i));
    UNROLLED for (int m = 0; m < 6; m++)
        put_channel(work->forces + i, HESSIAN + m, four.on_second[m], &FOUR(volume, i));
  }
}

ANISPH_VECTORISED static void respond(const solid *self, batch *work) {
  if (self->points.plain)
    respond_all(self, true, work);
  else
    respond_all(self, false, work);
}

void hourglass_respond(const solid *self, batch *work) { respond(self, work); }
