/* Choosing a particle's neighbours, as few as carry a quadratic, and fitting it to them.
 *
 * The fit is made in the coordinates of the particle's own cell. The same weights then give the
 * derivatives of the reference position, which map them to x, y and z, as in an isoparametric
 * element. So every row is exact for rigid motion and uniform strain, however the cell lies. */
#include "local_fit.h"

#include <anisph/fit.h>
#include <string.h>

/* In local spacings. All neighbours within it are used. */
static const double NEAR = 1.5;
/* A further one is used if the variance with which those so far predict it, over its squared
 * distance, exceeds this. A plain lattice needs such neighbours only along its axes. */
static const double LEVERAGE_MIN = 3, PLAIN_LEVERAGE_MIN = 50;
/* Added to the moments in that test, so that a direction with no neighbour has a finite variance.
 */
static const double RIDGE = 1e-4;
/* A monomial is left out if less than this share of it differs from those before it. */
static const double OWN_SHARE_MIN = 0.02;
/* The weight of the diagonal neighbours of a plain lattice: they serve only the mixed derivatives.
 */
static const double OFF_AXIS_WEIGHT = 1e-9;

static void spacings_of(const anisph_particles *particles, size_t i, double spacings2[3]) {
  double tensor[6], vectors[3][3];
  anisph_particles_spacing2(particles, i, tensor);
  anisph_tensor_eigen(particles->dimension, tensor, spacings2, vectors);
}

double fit_cell_length(const anisph_particles *particles, size_t i) {
  double spacings2[3];
  spacings_of(particles, i, spacings2);
  return sqrt(spacings2[0]);
}

double rows_cell_width(const fit_rows *self, size_t i) {
  double spacings2[3];
  spacings_of(self->particles, i, spacings2);
  return sqrt(spacings2[self->particles->dimension - 1]);
}

/* The cell's own spacing. A shell curves out of its thin cells, so there it is a ball. */
static void search_spacing2(const anisph_particles *particles, size_t i, double spacing2[6]) {
  anisph_particles_spacing2(particles, i, spacing2);
  if (!particles->layers) return;
  const double length = fit_cell_length(particles, i);
  for (int m = 0; m < 6; m++) spacing2[m] = m < 3 ? length * length : 0;
}

void fit_search_metric(const anisph_particles *particles, size_t i, double reach,
                       double metric[6]) {
  search_spacing2(particles, i, metric);
  anisph_tensor_invert(particles->dimension, metric, metric);
  for (int m = 0; m < 6; m++) metric[m] /= reach * reach;
}

bool fit_is_mutual(const fit_setting *setting, size_t j, const double offset[3]) {
  if (!setting->particles->faces) return true;
  double metric[6];
  fit_search_metric(setting->particles, j, MUTUAL_REACH * setting->reach, metric);
  return anisph_tensor_form(metric, offset, offset) < 1;
}

static void take(const struct candidate *other, local_fit *fit) {
  const size_t k = fit->slots++;
  fit->index[k] = other->index;
  memcpy(fit->offset[k], other->offset, sizeof other->offset);
  memcpy(fit->x[k], other->x, sizeof other->x);
}

size_t fit_slot(local_fit *fit, uint32_t index, const double offset[3]) {
  /* Across a short periodic axis a particle recurs, and one slot serves all its images. */
  for (size_t k = 0; k < fit->slots; k++)
    if (fit->index[k] == index) return k;
  if (fit->slots == SLOTS_MAX) return SLOTS_MAX;
  fit->index[fit->slots] = index;
  memcpy(fit->offset[fit->slots], offset, sizeof fit->offset[0]);
  memset(fit->weights[fit->slots], 0, sizeof fit->weights[0]);
  return fit->slots++;
}

static void start_predictor(const local_fit *fit, anisph_fit *predictor) {
  anisph_fit_start(predictor, fit->dimension, 1, 2);
  for (size_t k = 1; k < fit->slots; k++) anisph_fit_add(predictor, fit->x[k], 1);
  for (int t = 0; t < predictor->terms; t++)
    predictor->moments[t * (predictor->terms + 1)] += RIDGE;
  anisph_fit_factor(predictor, (const double[]){0, 0, 0});
}

static double leverage(const anisph_fit *predictor, const double x[3]) {
  double monomials[ANISPH_FIT_TERMS_MAX], solved[ANISPH_FIT_TERMS_MAX];
  anisph_fit_monomials(predictor, x, monomials);
  memcpy(solved, monomials, predictor->terms * sizeof *solved);
  anisph_fit_solve(predictor, solved);
  return anisph_dense_dot(predictor->terms, monomials, solved);
}

/* Takes the near neighbours, and then, ring by ring, those that the ones so far predict poorly. */
static void choose(const fit_setting *setting, const candidates *near, local_fit *fit) {
  const double least = setting->plain ? PLAIN_LEVERAGE_MIN : LEVERAGE_MIN;
  /* A shell's row holds three layers of them; a joint's, those of the far side too. */
  const size_t most = setting->particles->layers ? SLOTS_MAX / 4 : SLOTS_MAX * 2 / 3;
  const double near2 = NEAR * NEAR;
  anisph_fit predictor;
  size_t known = 0;
  /* The rings' edges lie between the distances that occur on a lattice. */
  for (int ring = 0; near2 + ring - 1 < setting->reach * setting->reach; ring++) {
    const double outer = near2 + ring, inner = ring ? outer - 1 : 0;
    if (ring > 0 && known < fit->slots) start_predictor(fit, &predictor), known = fit->slots;
    for (const struct candidate *other = near->items; other < near->items + near->count; other++)
      if (other->distance2 >= inner && other->distance2 < outer && fit->slots < most &&
          (ring == 0 || leverage(&predictor, other->x) > least * other->distance2))
        take(other, fit);
  }
}

/* A plain lattice takes all it can from its axes, as central differences already integrate by
 * parts. Elsewhere the weight falls as the slope of a Wendland kernel does, but has no end. */
static double weight_at(const fit_setting *setting, const double x[3]) {
  const bool on_axis = (x[0] != 0) + (x[1] != 0) + (x[2] != 0) == 1;
  if (setting->plain) return on_axis ? 1 : OFF_AXIS_WEIGHT;
  const double distance2 = fmax(anisph_vector_dot(x, x), 1);
  return 1 / (distance2 * distance2);
}

/* The channel of a monomial, and the factor from its coefficient to the derivative. */
static int channel_of(const uint8_t power[3], double *factor) {
  int axes[2] = {0}, degree = 0;
  for (int a = 0; a < 3; a++)
    for (int n = 0; n < power[a]; n++) axes[degree++] = a;
  *factor = degree == 2 && axes[0] == axes[1] ? 2 : 1;
  return degree == 1 ? GRADIENT + axes[0] : HESSIAN + anisph_tensor_index(axes[0], axes[1]);
}

bool fit_quadratic(const fit_setting *setting, size_t i, const candidates *near, local_fit *fit) {
  fit->slots = 0, fit->dimension = near->dimension;
  take(&(struct candidate){.index = (uint32_t)i}, fit);
  choose(setting, near, fit);
  fit->fitted = fit->slots;
  anisph_fit polynomial;
  anisph_fit_start(&polynomial, fit->dimension, 1, 2);
  for (size_t k = 1; k < fit->slots; k++)
    anisph_fit_add(&polynomial, fit->x[k], weight_at(setting, fit->x[k]));
  anisph_fit_factor(&polynomial, (const double[]){0, OWN_SHARE_MIN, OWN_SHARE_MIN});
  for (int a = 0; a < fit->dimension; a++)
    if (!polynomial.kept[a]) return false;
  memset(fit->weights, 0, fit->slots * sizeof fit->weights[0]);
  for (size_t k = 1; k < fit->slots; k++) {
    const double weight = weight_at(setting, fit->x[k]);
    double coefficients[ANISPH_FIT_TERMS_MAX], factor;
    anisph_fit_monomials(&polynomial, fit->x[k], coefficients);
    anisph_fit_solve(&polynomial, coefficients);
    for (int t = 0; t < polynomial.terms; t++) {
      const int channel = channel_of(polynomial.powers[t], &factor);
      fit->weights[k][channel] = weight * factor * coefficients[t];
    }
  }
  return true;
}

static bool fit_in_bulk(const fit_setting *setting, size_t i, anisph_neighbours *found,
                        local_fit *fit) {
  const anisph_particles *particles = setting->particles;
  const double position[3] = {particles->position[0][i], particles->position[1][i],
                              particles->position[2][i]};
  anisph_neighbours_keep_visible(particles, position, found);
  double to_local[6] = {0};
  if (particles->faces) {
    anisph_particles_spacing2(particles, i, to_local);
    anisph_tensor_power(particles->dimension, to_local, -0.5, to_local);
  }
  for (int a = 0; a < 3 && !particles->faces; a++) to_local[a] = 1 / particles->spacing[a];
  candidates near;
  near.dimension = particles->dimension, near.count = 0;
  for (size_t k = 0; k < found->count && near.count < CANDIDATES_MAX; k++) {
    const anisph_neighbour *other = &found->items[k];
    if (!fit_is_mutual(setting, other->index, other->offset)) continue;
    struct candidate *taken = &near.items[near.count++];
    taken->index = other->index;
    memcpy(taken->offset, other->offset, sizeof taken->offset);
    anisph_tensor_apply(to_local, other->offset, taken->x);
    taken->distance2 = anisph_vector_dot(taken->x, taken->x);
  }
  joints_keep_own_side(setting, i, &near);
  return fit_quadratic(setting, i, &near, fit);
}

/* With J = dX/dx for the fit's coordinates x, the chain rule gives
 *   du/dX = du/dx J^-1,   d2u/dX2 = J^-T (d2u/dx2 - du/dX d2X/dx2) J^-1. */
static bool map_to_body(int dimension, local_fit *fit) {
  double shape[INNER_CHANNELS][3] = {{0}}, jacobian[9] = {0}, inverse[3][3] = {{0}};
  for (size_t k = 1; k < fit->slots; k++)
    for (int m = 0; m < INNER_CHANNELS; m++)
      for (int a = 0; a < 3; a++) shape[m][a] += fit->weights[k][m] * fit->offset[k][a];
  for (int p = 0; p < 3; p++) {
    const double length = p < dimension ? anisph_vector_length(shape[GRADIENT + p]) : 1;
    for (int a = 0; a < 3; a++)
      jacobian[3 * p + a] = p < dimension ? shape[GRADIENT + p][a] / length : a == p;
    inverse[p][p] = 1 / length;
  }
  if (!(anisph_dense_solve(3, jacobian, 3, inverse[0]) > OWN_SHARE_MIN)) return false;
  for (size_t k = 1; k < fit->slots; k++) {
    double *weights = fit->weights[k], gradient[3], second[6];
    for (int a = 0; a < 3; a++) gradient[a] = anisph_vector_dot(inverse[a], weights + GRADIENT);
    for (int m = 0; m < 6; m++)
      second[m] = weights[HESSIAN + m] - anisph_vector_dot(gradient, shape[HESSIAN + m]);
    memcpy(weights + GRADIENT, gradient, sizeof gradient);
    for (int a = 0; a < 3; a++) {
      double half[3];
      anisph_tensor_apply(second, inverse[a], half);
      for (int b = 0; b <= a; b++)
        weights[HESSIAN + anisph_tensor_index(a, b)] = anisph_vector_dot(half, inverse[b]);
    }
  }
  return true;
}

bool fit_particle(const fit_setting *setting, size_t i, anisph_neighbours *found, local_fit *fit) {
  const anisph_particles *particles = setting->particles;
  if (!(particles->layers ? fit_on_shell(setting, i, found, fit)
                          : fit_in_bulk(setting, i, found, fit)) ||
      !map_to_body(particles->dimension, fit))
    return false;
  /* The energy of a cell is that of the strain at its centroid. */
  for (size_t k = 1; k < fit->slots; k++) {
    double shift[3];
    anisph_tensor_apply(fit->weights[k] + HESSIAN, anisph_moments_of(particles, i)->centroid,
                        shift);
    for (int a = 0; a < 3; a++) fit->weights[k][GRADIENT + a] += shift[a];
  }
  return true;
}
