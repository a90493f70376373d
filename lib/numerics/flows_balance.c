/* Quadrature and cut cells leave each cell a small net flow, even where the velocity has no
 * divergence, and a uniform field would not stay so. Each face's flow therefore gains
 * ease (p_i - p_j), with the potential p that cancels those net flows: a projection, as in
 * incompressible flow. Outflow walls take up what is left over. */
#include "numerics/flows.h"

#include <anisph/error.h>
#include <anisph/geometry.h>
#include <anisph/stencil.h>
#include <anisph/tensor.h>

enum { MOST_ITERATIONS = 20000 };
/* A cell where the velocity diverges keeps its net flow. This share of its faces' ease lets it take
 * up what is left over in a body with no outflow. */
static const double source_ease = 1e-6;

typedef struct {
  flow_field *field;
  double *potential, *residual, *direction, *product;
  double *diagonal; /* 1 where a cell has no flow at all */
} projection;

static double outflow_ease(const flow_field *field, size_t piece) {
  const anisph_wall_point *point = &field->particles->walls[piece];
  double spacing2[6];
  anisph_particles_spacing2(field->particles, point->particle, spacing2);
  return fmax(field->outflows[piece], 0) /
         sqrt(anisph_tensor_form(spacing2, point->normal, point->normal));
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  const projection *self = context;
  const flow_field *field = self->field;
  for (size_t i = range.begin; i < range.end; i++) {
    const flow_faces *cell = &field->cells[i];
    g_autofree uint32_t *columns = g_new(uint32_t, cell->count + 1);
    g_autofree double *weights = g_new(double, cell->count + 1);
    double diagonal = 0;
    for (size_t f = 0; f < cell->count; f++) {
      columns[f] = cell->items[f].neighbour;
      weights[f] = -cell->items[f].ease;
      diagonal += cell->items[f].ease;
    }
    if (field->diverges[i]) diagonal *= 1 + source_ease;
    for (size_t w = field->particles->wall_first[i]; w < field->particles->wall_first[i + 1]; w++)
      diagonal += outflow_ease(field, w);
    if (diagonal == 0) self->residual[i] = 0;
    columns[cell->count] = i;
    weights[cell->count] = self->diagonal[i] = diagonal > 0 ? diagonal : 1;
    anisph_stencil_rows_add(rows, cell->count + 1, columns, weights);
  }
  return true;
}

/* Fills the residual with each cell's spurious inflow, and returns the most that crosses a face. */
static double find_residual(const projection *self) {
  const flow_field *field = self->field;
  const anisph_particles *particles = field->particles;
  double most = 0;
  for (size_t i = 0; i < particles->owned; i++) {
    double net = 0;
    for (size_t f = 0; f < field->cells[i].count; f++) {
      net += field->cells[i].items[f].flow;
      most = MAX(most, fabs(field->cells[i].items[f].flow));
    }
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
      net += field->outflows[w];
    self->residual[i] = field->diverges[i] ? 0 : -net;
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, &most, 1);
  return most;
}

static double largest_residual(const projection *self) {
  double most = 0;
  for (size_t i = 0; i < self->field->particles->owned; i++)
    most = MAX(most, fabs(self->residual[i]));
  anisph_ranks_reduce(self->field->particles, ANISPH_MAX, &most, 1);
  return most;
}

/* Conjugate gradients, scaled by the diagonal. The system is singular in a closed body, which rules
 * out the solver registry. Returns the largest residual that is left. */
static double solve(const projection *self, const anisph_stencil *stencil, double wanted) {
  const anisph_particles *particles = self->field->particles;
  double before = INFINITY, left = largest_residual(self);
  for (int iteration = 0; iteration < MOST_ITERATIONS && left > wanted; iteration++) {
    double norm = 0;
    for (size_t i = 0; i < particles->owned; i++)
      norm += self->residual[i] * self->residual[i] / self->diagonal[i];
    anisph_ranks_reduce(particles, ANISPH_SUM, &norm, 1);
    for (size_t i = 0; i < particles->owned; i++)
      self->direction[i] =
          self->residual[i] / self->diagonal[i] + norm / before * self->direction[i];
    before = norm;
    anisph_stencil_apply(stencil, self->direction, self->product);
    double curvature = anisph_dense_dot(particles->owned, self->direction, self->product);
    anisph_ranks_reduce(particles, ANISPH_SUM, &curvature, 1);
    if (!(curvature > 0)) break;
    for (size_t i = 0; i < particles->owned; i++) {
      self->potential[i] += norm / curvature * self->direction[i];
      self->residual[i] -= norm / curvature * self->product[i];
    }
    left = largest_residual(self);
  }
  return left;
}

static void correct(const projection *self) {
  flow_field *field = self->field;
  const anisph_particles *particles = field->particles;
  anisph_halo_exchange(particles, self->potential, 1);
  for (size_t i = 0; i < particles->owned; i++) {
    for (size_t f = 0; f < field->cells[i].count; f++) {
      flow_face *face = &field->cells[i].items[f];
      face->flow += face->ease * (self->potential[i] - self->potential[face->neighbour]);
    }
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
      field->outflows[w] += outflow_ease(field, w) * self->potential[i];
  }
}

bool flows_balance(flow_field *field, double tolerance, anisph_error **error) {
  const size_t count = field->particles->count;
  g_autofree double *arrays = g_new0(double, 5 * count + 1);
  projection self = {
      field, arrays, arrays + count, arrays + 2 * count, arrays + 3 * count, arrays + 4 * count};
  const double wanted = tolerance * find_residual(&self), first = largest_residual(&self);
  if (first <= wanted) return true;
  anisph_stencil *stencil = anisph_stencil_create(field->particles, give_rows, &self, error);
  ANISPH_TRY(stencil);
  /* Flows that no potential can balance still conserve as they are. */
  if (solve(&self, stencil, wanted) < first) correct(&self);
  anisph_stencil_destroy(stencil);
  return true;
}
