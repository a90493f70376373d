/* The stiffness of the coarse levels: trilinear finite elements with the particles' own tangents.
 *
 * Each cell takes the mean tangent of its material, and integrates it over a box with the same
 * centroid and spread, so a wall need not follow the grid. A large bulk modulus resists only the
 * cell's mean change of volume, or it would lock (Nagtegaal, Parks and Rice 1974). */
#include "levels.h"

#include <anisph/geometry.h>
#include <string.h>

/* A particle's cell is not cut for less than this share of its width. */
static const double SLIVER = 0.25;
/* Margins, in shear moduli and in the coupling of volume and shear, for the bulk modulus that stays
 * in the tangent. The hourglass stiffness that measures them is somewhat too stiff. */
static const double KEPT_BULK = 3, KEPT_COUPLING = 1.5;
/* Estimates of the force loop, which need only be right within a factor: the stiffness of the
 * hourglass control and of a held wall's gap, in shear moduli. */
static const double HOURGLASS_STIFFNESS = 1.5, GAP_STIFFNESS = 6;

int levels_cut(const anisph_particles *particles, size_t i, const grid *along, piece *pieces) {
  const anisph_moments *moments = anisph_moments_of(particles, i);
  int count = 1;
  pieces[0] = (piece){.volume = particles->volume[i]};
  for (int a = 0; a < particles->dimension; a++) {
    const double middle = particles->position[a][i] + moments->centroid[a],
                 width = sqrt(12 * moments->second[a]);
    const double face =
        along->origin[a] + along->width[a] * round((middle - along->origin[a]) / along->width[a]);
    const double beyond = 0.5 - fabs(face - middle) / width, share = beyond > SLIVER ? beyond : 0;
    const double way = face > middle ? 1 : -1;
    for (int k = 0; k < count; k++) {
      piece *kept = &pieces[k], *other = &pieces[count + k];
      if (share > 0) {
        *other = *kept;
        other->middle[a] = face + way * share * width / 2, other->width[a] = share * width;
        other->volume *= share;
      }
      kept->middle[a] = middle - way * share * width / 2, kept->width[a] = (1 - share) * width;
      kept->volume *= 1 - share;
    }
    if (share > 0) count *= 2;
  }
  return count;
}

/* dP/dF at one particle. */
typedef struct {
  block of[3][3];
  double bulk, shear;
  quad swelling[3];
} nominal_tangent;

/* The part of the bulk modulus without which the tangent stays positive: that of a body which is
 * free to shear as it swells, less a margin. */
static double find_excess_bulk(const frozen_batch *state, size_t k) {
  const anisph_deformation *d = &state->work.deformation;
  double coupling[6] = {0}, shearing[6], stiffness[6][6], bulk = 0;
  for (int m = 0; m < 6; m++) {
    for (int n = 0; n < 6; n++)
      coupling[m] += state->tangent[triangle_index(m, n)][k] * d->C[n][k] * (n < 3 ? 1 : 2) / 3;
    bulk += coupling[m] * d->C[m][k] * (m < 3 ? 1 : 2) / 3;
  }
  const double excess = bulk - KEPT_BULK * state->work.stiffness[SHEAR_MODULUS][k];
  if (excess <= 0) return 0;
  for (int m = 0; m < 6; m++) {
    shearing[m] = coupling[m] -= bulk * d->C_inverse[m][k];
    for (int n = 0; n < 6; n++) stiffness[m][n] = state->work.stiffness[triangle_index(m, n)][k];
  }
  anisph_dense_solve(6, &stiffness[0][0], 1, shearing);
  return fmax(excess - KEPT_COUPLING * anisph_dense_dot(6, coupling, shearing), 0);
}

/* dP_aB / dF_eD = delta_ae S_BD + F_aI D_IBJD F_eJ */
INLINE void find_tangent(const frozen_batch *state, size_t k, nominal_tangent *A) {
  const anisph_deformation *d = &state->work.deformation;
  quad F[3] = {{0}}, pushed[6][3];
  for (int b = 0; b < 3; b++) F[b] = (quad){d->F[0][b][k], d->F[1][b][k], d->F[2][b][k]};
  for (int m = 0; m < 6; m++) {
    double D[6];
    for (int n = 0; n < 6; n++) D[n] = state->tangent[triangle_index(m, n)][k];
    for (int b = 0; b < 3; b++)
      pushed[m][b] = D[PAIR[0][b]] * F[0] + D[PAIR[1][b]] * F[1] + D[PAIR[2][b]] * F[2];
  }
  A->shear = state->work.stiffness[SHEAR_MODULUS][k];
  A->bulk = find_excess_bulk(state, k);
  for (int b = 0; b < 3; b++) {
    A->swelling[b] = d->C_inverse[PAIR[0][b]][k] * F[0] + d->C_inverse[PAIR[1][b]][k] * F[1] +
                     d->C_inverse[PAIR[2][b]][k] * F[2];
    for (int c = 0; c < 3; c++)
      for (int a = 0; a < 3; a++) {
        A->of[b][c].row[a] = F[0][a] * pushed[PAIR[0][b]][c] + F[1][a] * pushed[PAIR[1][b]][c] +
                             F[2][a] * pushed[PAIR[2][b]][c];
        A->of[b][c].row[a][a] += state->stress[PAIR[b][c]][k];
      }
  }
}

INLINE void add_block(block *sum, double factor, const block *term) {
  for (int a = 0; a < 3; a++) sum->row[a] += factor * term->row[a];
}

INLINE void add_identity(block *sum, double factor) {
  for (int a = 0; a < 3; a++) sum->row[a][a] += factor;
}

/* Adds the stiffness against a gradient along `direction`. */
INLINE void add_acoustic(block *sum, double factor, const nominal_tangent *A,
                         const double *direction) {
  for (int b = 0; b < 3; b++)
    for (int c = 0; c < 3 && direction[b] != 0; c++)
      add_block(sum, factor * direction[b] * direction[c], &A->of[b][c]);
}

INLINE void add_to_diagonal(const solid *body, const frozen_batch *state, size_t k,
                            const nominal_tangent *A, block *diagonal) {
  const anisph_particles *particles = body->particles;
  const anisph_deformation *d = &state->work.deformation;
  const size_t i = d->first + k;
  const double *spread = anisph_moments_of(particles, i)->second, volume = particles->volume[i];
  double metric[6];
  for (int m = 0; m < 6; m++) metric[m] = d->C_inverse[m][k];
  for (size_t slot = 0; slot < rows_slots(&body->points, i); slot++) {
    const double *weights = rows_weights(&body->points, i, slot), *second = weights + HESSIAN;
    block *sum = &diagonal[rows_neighbour(&body->points, i, slot)];
    double variation = 0;
    for (int a = 0; a < 3; a++) {
      const double along[3] = {second[PAIR[a][0]], second[PAIR[a][1]], second[PAIR[a][2]]};
      variation += spread[a] * anisph_tensor_form(metric, along, along);
    }
    add_identity(sum, volume * HOURGLASS_STIFFNESS * body->hourglass * A->shear * variation);
    add_acoustic(sum, volume, A, weights + GRADIENT);
  }
}

INLINE void add_to_cell(level *on, const piece *part, const nominal_tangent *A, double spring) {
  const grid_point at = grid_locate(&on->grid, part->middle, part->middle);
  cell_integrals *sum = &on->cells[at.cell];
  sum->volume += part->volume;
  sum->spring += spring * part->volume;
  sum->bulk += part->volume * A->bulk;
  for (int b = 0; b < 3; b++) {
    const double offset = (at.along[b] - 0.5) * on->grid.width[b];
    sum->first[b] += part->volume * offset;
    sum->second[b] += part->volume * (offset * offset + part->width[b] * part->width[b] / 12);
    sum->swelling[b] += part->volume * A->bulk * A->swelling[b];
    for (int c = 0; c < 3; c++) {
      add_block(&sum->tangent[b][c], part->volume, &A->of[b][c]);
      for (int a = 0; a < 3; a++)
        sum->tangent[b][c].row[a] -= part->volume * A->bulk * A->swelling[b][a] * A->swelling[c];
    }
  }
}

/* The stiffness of a support against a move of its wall point. */
static block support_stiffness(const solid *body, const support *place, const nominal_tangent *A) {
  const double closeness = place->area / body->particles->volume[place->point->particle];
  const double *n = place->point->normal;
  block held = {0}, sum = {0};
  add_acoustic(&held, closeness, A, n);
  add_identity(&held, GAP_STIFFNESS * A->shear * closeness);
  double along_normal = place->normal_spring;
  for (int a = 0; a < 3 && place->is_roller; a++)
    along_normal += n[a] * anisph_vector_dot((const double *)&held.row[a], n);
  for (int a = 0; a < 3; a++) {
    sum.row[a] = along_normal * n[a] * place->normal;
    if (place->is_held && !place->is_roller)
      sum.row[a] += place->held_axes[a] * held.row[a] * place->held_axes;
    sum.row[a][a] += place->spring;
    sum.row[a] *= place->area;
  }
  return sum;
}

static void add_support_to_diagonal(const solid *body, const support *place, const block *stiffness,
                                    block *diagonal) {
  const size_t i = place->point->particle;
  jet unit = {0};
  wall_spread(place, &(quad){1}, &unit);
  for (size_t slot = 0; slot < rows_slots(&body->points, i); slot++) {
    double share = 0;
    for (int m = 0; m < CHANNELS; m++)
      share += rows_weights(&body->points, i, slot)[m] * unit.of[m][0];
    add_block(&diagonal[rows_neighbour(&body->points, i, slot)], share * share, stiffness);
  }
}

static void add_support_to_levels(level *levels, size_t count, const double *inside,
                                  const support *place, const block *stiffness) {
  double position[3];
  memcpy(position, inside, sizeof position);
  for (level *on = levels; on < levels + count; on++) {
    const grid_point at = grid_locate(&on->grid, position, place->point->position);
    const uint32_t *nodes = on->grid.corners[at.cell];
    double weights[CORNERS_MAX];
    grid_weights(&at, weights);
    for (int c = 0; c < CORNERS_MAX; c++)
      for (int d = 0; d < CORNERS_MAX && weights[c] != 0; d++)
        add_block(&on->matrix[grid_entry(&on->grid, nodes[c], nodes[d])], weights[c] * weights[d],
                  stiffness);
    memcpy(position, on->grid.middles[at.cell], sizeof position);
  }
}

ANISPH_VECTORISED static void add_batch(level *levels, size_t count, const frozen_state *frozen,
                                        const frozen_batch *state, block *diagonal) {
  const solid *body = frozen->body;
  for (size_t k = 0; k < state->work.deformation.count; k++) {
    const size_t i = state->work.deformation.first + k;
    if (rows_slots(&body->points, i) == 0) continue;
    const bool is_owned = i < body->particles->owned;
    const double spring = frozen_spring(frozen, i);
    nominal_tangent A;
    piece pieces[CORNERS_MAX];
    find_tangent(state, k, &A);
    add_to_diagonal(body, state, k, &A, diagonal);
    add_identity(&diagonal[i], spring);
    const int piece_count = is_owned ? levels_cut(body->particles, i, &levels->grid, pieces) : 0;
    for (int p = 0; p < piece_count; p++)
      add_to_cell(levels, &pieces[p], &A, spring / body->particles->volume[i]);
    for (const support *place = body->supports + body->support_first[i];
         place < body->supports + body->support_first[i + 1]; place++) {
      if (!place->is_held && place->spring + place->normal_spring == 0) continue;
      const block stiffness = support_stiffness(body, place, &A);
      add_support_to_diagonal(body, place, &stiffness, diagonal);
      if (is_owned) add_support_to_levels(levels, count, pieces[0].middle, place, &stiffness);
    }
  }
}

static void merge_cells(const level *fine, level *coarse) {
  for (size_t cell = 0; cell < fine->grid.cell_count; cell++) {
    const double *middle = fine->grid.middles[cell];
    const uint32_t parent = grid_locate(&coarse->grid, middle, middle).cell;
    cell_integrals moved = fine->cells[cell];
    for (int a = 0; a < fine->grid.dimension; a++) {
      const double shift = middle[a] - coarse->grid.middles[parent][a];
      moved.second[a] += shift * (2 * moved.first[a] + shift * moved.volume);
      moved.first[a] += shift * moved.volume;
    }
    double *sum = (double *)&coarse->cells[parent];
    for (size_t k = 0; k < sizeof moved / sizeof(double); k++)
      sum[k] += ((const double *)&moved)[k];
  }
}

/* Along each axis, the means over a cell's material of the products of its two linear functions and
 * their slopes: [axis][is the first a slope][is the second][first's end][second's end]. */
typedef struct {
  double product[3][2][2][2][2], single[3][2][2];
} axis_means;

static void find_means(const grid *on, const cell_integrals *cell, axis_means *means) {
  for (int a = 0; a < 3; a++) {
    const bool exists = a < on->dimension;
    const double offset = cell->first[a] / cell->volume, width = on->width[a];
    const double variance = cell->second[a] / cell->volume - offset * offset;
    double(*single)[2] = means->single[a];
    single[0][1] = exists ? 0.5 + offset / width : 0, single[0][0] = 1 - single[0][1];
    single[1][1] = exists ? 1 / width : 0, single[1][0] = -single[1][1];
    for (int k = 0; k < 16; k++) {
      const int first = k >> 3, second = k >> 2 & 1, c = k >> 1 & 1, d = k & 1;
      means->product[a][first][second][c][d] =
          single[first][c] * single[second][d] +
          (first || second ? 0 : variance * single[1][c] * single[1][d]);
    }
  }
}

ANISPH_VECTORISED static void add_element(level *on, size_t index) {
  const cell_integrals *cell = &on->cells[index];
  const uint32_t *nodes = on->grid.corners[index];
  const int dimension = on->grid.dimension, corners = 1 << dimension;
  axis_means means;
  find_means(&on->grid, cell, &means);
  quad swelling[CORNERS_MAX] = {{0}};
  for (int c = 0; c < corners && cell->bulk > 0; c++)
    for (int b = 0; b < dimension; b++)
      swelling[c] += means.single[0][b == 0][c & 1] * means.single[1][b == 1][c >> 1 & 1] *
                     means.single[2][b == 2][c >> 2] / sqrt(cell->bulk) * cell->swelling[b];
  for (int c = 0; c < corners; c++)
    for (int d = 0; d < corners; d++) {
      block sum;
      for (int a = 0; a < 3; a++) sum.row[a] = swelling[c][a] * swelling[d];
      _Pragma("GCC unroll 3") for (int b = 0; b < 3; b++)
          _Pragma("GCC unroll 3") for (int e = 0; e < 3; e++)
              add_block(&sum,
                        means.product[0][b == 0][e == 0][c & 1][d & 1] *
                            means.product[1][b == 1][e == 1][c >> 1 & 1][d >> 1 & 1] *
                            means.product[2][b == 2][e == 2][c >> 2][d >> 2],
                        &cell->tangent[b][e]);
      if (c == d) add_identity(&sum, cell->spring / corners);
      add_block(&on->matrix[grid_entry(&on->grid, nodes[c], nodes[d])], 1, &sum);
    }
}

void levels_assemble(level *levels, size_t count, const frozen_state *frozen, block *diagonal) {
  const anisph_particles *particles = frozen->body->particles;
  memset(diagonal, 0, particles->count * sizeof *diagonal);
  for (level *on = levels; on < levels + count; on++) {
    memset(on->cells, 0, on->grid.cell_count * sizeof *on->cells);
    memset(on->matrix, 0, on->grid.row_first[on->grid.node_count] * sizeof *on->matrix);
  }
  _Alignas(64) frozen_batch state;
  for (size_t first = 0; first < particles->count; first += ANISPH_BATCH) {
    const size_t left = particles->count - first;
    frozen_fetch(frozen, first, left < ANISPH_BATCH ? left : ANISPH_BATCH, &state);
    add_batch(levels, count, frozen, &state, diagonal);
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, (double *)levels->cells,
                      levels->grid.cell_count * sizeof *levels->cells / sizeof(double));
  for (level *on = levels; on < levels + count; on++) {
    anisph_ranks_reduce(particles, ANISPH_SUM, (double *)on->matrix,
                        on->grid.row_first[on->grid.node_count] * sizeof(block) / sizeof(double));
    if (on > levels) merge_cells(on - 1, on);
    for (size_t cell = 0; cell < on->grid.cell_count; cell++) add_element(on, cell);
  }
}
