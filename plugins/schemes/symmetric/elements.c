/* The energy of one element. D is split into its weakest eigenvalue and the rest. The weak part
 * acts along the element's edges, as in the five-point stencil. The strong part sees only the
 * gradient at one point, so each element puts a single constraint on a field that is level along
 * the strong direction, and there are about as many of those as there are particles. */
#include "symmetric.h"

#include <string.h>

/* Nodes whose D differs in size by more than this factor lie across a jump. */
static const double jump_ratio = 2;

static split_tensor split(int dimension, double values[3], double axes[3][3]) {
  split_tensor tensor = {.weak = values[dimension - 1]};
  for (int k = 0; k < dimension; k++) values[k] -= tensor.weak;
  anisph_tensor_compose(dimension, values, axes, tensor.strong);
  return tensor;
}

/* The mean of turning tensors is thicker than they are, and would leak. So it gives only the axes,
 * and each eigenvalue is the harmonic mean of the nodes' own. */
split_tensor element_tensor(const lattice *self, lattice_cell cell, const double middle[3],
                            const uint32_t particles[ELEMENT_NODES]) {
  const anisph_diffusion_problem *problem = self->problem;
  const int dimension = MIN(self->dimension, 3);
  double tensors[ELEMENT_NODES][6], sum[6] = {0}, values[3], axes[3][3], x[3];
  double least = INFINITY, greatest = 0;
  for (int node = 0; node < self->nodes; node++) {
    anisph_scheme_tensor(problem, particles[node], tensors[node]);
    const double trace = anisph_dense_dot(dimension, tensors[node], (double[]){1, 1, 1});
    for (int c = 0; c < 6; c++) sum[c] += tensors[node][c] / trace;
    least = MIN(least, trace);
    greatest = MAX(greatest, trace);
  }
  if (problem->tensor_at && greatest < jump_ratio * least) {
    double exact[6];
    grid_position(self, cell, middle, x);
    problem->tensor_at(problem->tensor_context, x, exact);
    anisph_tensor_eigen(dimension, exact, values, axes);
    if (values[dimension - 1] > 0 && values[0] < jump_ratio * greatest)
      return split(dimension, values, axes);
  }
  double means[3] = {0};
  for (int node = 0; node < self->nodes; node++) {
    anisph_tensor_eigen(dimension, tensors[node], values, axes);
    for (int k = 0; k < dimension; k++) means[k] += 1 / values[k];
  }
  for (int k = 0; k < dimension; k++) means[k] = self->nodes / means[k];
  anisph_tensor_eigen(dimension, sum, values, axes);
  return split(dimension, means, axes);
}

static bool find_particles(const lattice *self, lattice_cell cell,
                           uint32_t particles[ELEMENT_NODES]) {
  for (int node = 0; node < self->nodes; node++) {
    particles[node] = grid_particle(self, grid_corner(self, cell, node, 1));
    if (particles[node] == ANISPH_NO_PARTICLE) return false;
  }
  return true;
}

static void split_range(void *context, anisph_range range) {
  const lattice *self = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double tensor[6], values[3], axes[3][3];
    anisph_scheme_tensor(self->problem, i, tensor);
    anisph_tensor_eigen(self->dimension, tensor, values, axes);
    self->weak[i] = values[self->dimension - 1];
    const lattice_cell cell = grid_cell_of(self, i);
    uint32_t particles[ELEMENT_NODES];
    if (find_particles(self, cell, particles))
      self->tensors[i] = element_tensor(self, cell, (double[]){0.5, 0.5, 0.5}, particles);
  }
}

void elements_split_tensors(lattice *self) {
  const size_t count = self->particles->count;
  bool varies = false;
  for (int c = 0; c < 6; c++) varies |= self->problem->tensor[c] != NULL;
  self->tensors = g_new0(split_tensor, varies ? count + 1 : 1);
  if (varies) {
    self->weak = g_new(double, count + 1);
    anisph_ranges_run(count, split_range, self);
    return;
  }
  double values[3], axes[3][3];
  anisph_tensor_eigen(self->dimension, self->problem->uniform, values, axes);
  self->tensors[0] = split(self->dimension, values, axes);
}

bool element_whole(const lattice *self, lattice_cell cell, element *whole,
                   uint32_t particles[ELEMENT_NODES]) {
  if (!find_particles(self, cell, particles)) return false;
  *whole =
      (element){cell, 1, {0.5, 0.5, 0.5}, .tensor = self->tensors[self->weak ? particles[0] : 0]};
  return true;
}

double element_shape(const lattice *self, int node, const double local[3], double gradient[3]) {
  double factors[3] = {1, 1, 1};
  for (int k = 0; k < self->dimension; k++) factors[k] = node >> k & 1 ? local[k] : 1 - local[k];
  for (int k = 0; k < 3; k++)
    gradient[k] = k < self->dimension ? (node >> k & 1 ? 1 : -1) * factors[(k + 1) % 3] *
                                            factors[(k + 2) % 3] / self->particles->spacing[k]
                                      : 0;
  return factors[0] * factors[1] * factors[2];
}

void element_row(const lattice *self, const element *part, const uint32_t *particles, int node,
                 double row[ELEMENT_NODES]) {
  const double *spacing = self->particles->spacing;
  const double volume = part->share * spacing[0] * spacing[1] * spacing[2];
  double own[3], flux[3], other[3];
  element_shape(self, node, part->middle, own);
  anisph_tensor_apply(part->tensor.strong, own, flux);
  for (int n = 0; n < self->nodes; n++) {
    element_shape(self, n, part->middle, other);
    row[n] = volume * anisph_vector_dot(flux, other);
  }
  /* The harmonic mean along an edge keeps the flux continuous across a jump. */
  for (int k = 0; k < self->dimension; k++) {
    const int across = node ^ 1 << k;
    const double weak =
        particles && self->weak
            ? 2 / (1 / self->weak[particles[node]] + 1 / self->weak[particles[across]])
            : part->tensor.weak;
    const double conductance = volume * weak * fabs(own[k]) / spacing[k];
    row[node] += conductance;
    row[across] -= conductance;
  }
}
