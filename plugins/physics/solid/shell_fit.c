/* The fit on a shell: the product of one along the particle's layer and one along its column.
 *
 * A curved wall sags by more than a layer between two columns, so one polynomial in space would
 * take the stiff stretching of the wall for its soft bending. All layers of a column share the
 * weights along the wall, which makes a turn of the column exact at any thickness. */
#include "local_fit.h"

#include <string.h>

/* The cosine below which two columns face apart too far to be laid flat side by side. */
static const double FOLDED = -0.7;

/* The cosine below which two columns meet at a crease. */
static const double CREASE = 0.8;
/* A wall is an edge if its cosine to the column is below this. */
static const double FACING = 0.7;

const double *shell_normal(const anisph_particles *particles, size_t i) {
  return particles->column_normal + 3 * (i / particles->layers);
}

bool meet_at_crease(const anisph_particles *particles, size_t i, size_t j) {
  return anisph_vector_dot(shell_normal(particles, i), shell_normal(particles, j)) < CREASE;
}

double layer_thickness(const anisph_particles *particles, size_t i) {
  const double *normal = shell_normal(particles, i);
  return sqrt(12 * anisph_tensor_form(anisph_moments_of(particles, i)->second, normal, normal));
}

double shell_thickness(const anisph_particles *particles, size_t i) {
  double thickness = 0;
  for (size_t layer = 0; layer < particles->layers; layer++)
    thickness += layer_thickness(particles, i - i % particles->layers + layer);
  return thickness;
}

bool is_shell_edge(const anisph_particles *particles, const anisph_wall_point *wall) {
  return particles->layers &&
         fabs(anisph_vector_dot(wall->normal, shell_normal(particles, wall->particle))) < FACING;
}

static void offset_between(const anisph_particles *particles, size_t from, size_t to,
                           double offset[3]) {
  for (int a = 0; a < 3; a++) offset[a] = particles->position[a][to] - particles->position[a][from];
}

void shell_curvature(const anisph_particles *particles, size_t i, double curvature[6]) {
  const double *normal = shell_normal(particles, i);
  double spread[3][3] = {{0}}, turn[3][3] = {{0}};
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const size_t j = particles->faces[f].neighbour;
    if (j == ANISPH_NO_PARTICLE || j % particles->layers != i % particles->layers ||
        meet_at_crease(particles, i, j))
      continue;
    double offset[3];
    offset_between(particles, i, j, offset);
    const double length2 = anisph_vector_dot(offset, offset);
    for (int a = 0; a < 3; a++)
      for (int b = 0; b < 3; b++) {
        spread[a][b] += offset[a] * offset[b] / length2;
        turn[a][b] += offset[a] * (shell_normal(particles, j)[b] - normal[b]) / length2;
      }
  }
  /* Least squares, kept from the normal and from any direction with no neighbour. */
  static const double STIFF = 1e4, RIDGE = 1e-9;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) spread[a][b] += STIFF * normal[a] * normal[b] + RIDGE * (a == b);
  anisph_dense_solve(3, spread[0], 3, turn[0]);
  for (int a = 0; a < 3; a++) {
    const double across = anisph_vector_dot(turn[a], normal);
    for (int b = 0; b < 3; b++) turn[a][b] -= across * normal[b];
  }
  for (int a = 0; a < 3; a++)
    for (int b = 0; b <= a; b++)
      curvature[anisph_tensor_index(a, b)] = (turn[a][b] + turn[b][a]) / 2;
}

/* Rows that take an offset along the wall to local spacings: the inverse of Cholesky's factor of
 * the spacing, on two tangents. */
static void find_duals(const anisph_particles *particles, size_t i, double duals[2][3]) {
  const double *normal = shell_normal(particles, i);
  double spacing2[6], first[3], second[3], helper[3] = {0};
  helper[particles->dimension == 2 || fabs(normal[2]) < 0.5 ? 2 : 0] = 1;
  anisph_vector_cross(normal, helper, first);
  anisph_vector_normalise(first);
  anisph_vector_cross(normal, first, second);
  anisph_particles_spacing2(particles, i, spacing2);
  const double first2 = anisph_tensor_form(spacing2, first, first);
  const double skew = anisph_tensor_form(spacing2, first, second) / first2;
  const double second2 = anisph_tensor_form(spacing2, second, second) - skew * skew * first2;
  for (int a = 0; a < 3; a++) {
    duals[0][a] = first[a] / sqrt(first2);
    duals[1][a] = particles->dimension == 3 ? (second[a] - skew * first[a]) / sqrt(second2) : 0;
  }
}

/* The offset of column j's middle from column i's, with the wall between them laid flat. That is
 * exact across a crease. */
static void unfold(const anisph_particles *particles, size_t i, size_t j, double flat[3]) {
  const size_t layer = i % particles->layers, last = particles->layers - 1;
  const double *mine = shell_normal(particles, i), *theirs = shell_normal(particles, j);
  double inner[3], outer[3];
  offset_between(particles, i - layer, j - layer, inner);
  offset_between(particles, i - layer + last, j - layer + last, outer);
  for (int a = 0; a < 3; a++) flat[a] = (inner[a] + outer[a]) / 2;
  const double sag = anisph_vector_dot(flat, mine) / (1 + anisph_vector_dot(mine, theirs));
  /* That is the way along the two tangents, which the arc of a smooth wall undercuts. */
  const double half = acos(fmin(anisph_vector_dot(mine, theirs), 1)) / 2;
  const double arc = half > 0 && !meet_at_crease(particles, i, j) ? half / tan(half) : 1;
  for (int a = 0; a < 3; a++) flat[a] = arc * (flat[a] - sag * (mine[a] + theirs[a]));
}

static bool is_listed(const candidates *near, uint32_t index) {
  for (size_t k = 0; k < near->count; k++)
    if (near->items[k].index == index) return true;
  return false;
}

static bool is_found(const anisph_neighbours *found, uint32_t index) {
  for (size_t k = 0; k < found->count; k++)
    if (found->items[k].index == index) return true;
  return false;
}

/* Walks from face to face in the layer, so that it crosses neither a slit nor to another sheet. */
static void list_layer(const fit_setting *setting, size_t i, const anisph_neighbours *found,
                       candidates *near) {
  const anisph_particles *particles = setting->particles;
  const size_t layers = particles->layers;
  double duals[2][3];
  find_duals(particles, i - i % layers + layers / 2, duals);
  near->dimension = particles->dimension - 1, near->count = 0;
  for (size_t walked = 0; walked <= near->count; walked++) {
    const size_t from = walked ? near->items[walked - 1].index : i;
    for (size_t f = particles->face_first[from]; f < particles->face_first[from + 1]; f++) {
      struct candidate other = {.index = particles->faces[f].neighbour};
      if (other.index == ANISPH_NO_PARTICLE || other.index % layers != i % layers ||
          near->count == CANDIDATES_MAX || is_listed(near, other.index) ||
          !is_found(found, other.index) || joint_hides(setting, i, other.index) ||
          anisph_vector_dot(shell_normal(particles, i), shell_normal(particles, other.index)) <
              FOLDED)
        continue;
      double flat[3];
      offset_between(particles, i, other.index, other.offset);
      unfold(particles, i, other.index, flat);
      for (int a = 0; a < 2; a++) other.x[a] = anisph_vector_dot(duals[a], flat);
      other.distance2 = anisph_vector_dot(other.x, other.x);
      if (other.distance2 < setting->reach * setting->reach &&
          fit_is_mutual(setting, other.index, other.offset))
        near->items[near->count++] = other;
    }
  }
}

/* The parabola through up to three layers of a column, as weights on their differences from the
 * particle's own. */
typedef struct {
  int count, shift[2];
  double slope[2], curvature[2];
} column_fit;

static column_fit fit_column(const fit_setting *setting, size_t i) {
  const anisph_particles *particles = setting->particles;
  const int layer = (int)(i % particles->layers);
  column_fit fit = {0};
  bool open[2] = {true, true};
  double height[2] = {0};
  for (int distance = 1; distance <= 2; distance++)
    for (int side = 0; side < 2 && fit.count < 2; side++) {
      const int shift = side ? distance : -distance;
      open[side] = open[side] && layer + shift >= 0 && layer + shift < (int)particles->layers &&
                   !joint_hides(setting, i, i + shift);
      if (!open[side]) continue;
      double offset[3];
      offset_between(particles, i, i + shift, offset);
      height[fit.count] = anisph_vector_dot(offset, shell_normal(particles, i));
      fit.shift[fit.count++] = shift;
    }
  if (fit.count == 1) fit.slope[0] = 1 / height[0];
  for (int k = 0; k < 2 && fit.count == 2; k++) {
    fit.curvature[k] = 2 / (height[k] * (height[k] - height[1 - k]));
    fit.slope[k] = -height[1 - k] * fit.curvature[k] / 2;
  }
  return fit;
}

bool fit_on_shell(const fit_setting *setting, size_t i, const anisph_neighbours *found,
                  local_fit *fit) {
  const anisph_particles *particles = setting->particles;
  candidates near;
  list_layer(setting, i, found, &near);
  const column_fit column = fit_column(setting, i);
  if (column.count == 0 || !fit_quadratic(setting, i, &near, fit)) return false;
  const int across = fit->dimension;
  for (int c = 0; c < column.count; c++) {
    double offset[3];
    offset_between(particles, i, i + column.shift[c], offset);
    double *own = fit->weights[fit_slot(fit, (uint32_t)(i + column.shift[c]), offset)];
    own[GRADIENT + across] = column.slope[c];
    own[HESSIAN + across] = column.curvature[c];
    for (size_t k = 1; k < fit->fitted; k++) {
      const uint32_t j = fit->index[k] + column.shift[c];
      offset_between(particles, i, j, offset);
      double *weights = fit->weights[fit_slot(fit, j, offset)];
      for (int a = 0; a < across; a++) {
        const int mixed = HESSIAN + anisph_tensor_index(a, across);
        weights[mixed] = column.slope[c] * fit->weights[k][GRADIENT + a];
        fit->weights[k][mixed] -= weights[mixed];
        own[mixed] -= weights[mixed];
      }
    }
  }
  return true;
}
