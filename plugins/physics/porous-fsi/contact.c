/* The region that a drop holds at the porosity. The scheme puts a wall round the cells that are
 * covered whole. Where the region's edge passes through cells, their weights are corrected here. */
#include "porous.h"

#include <glib.h>
#include <math.h>

enum { PLANE_SAMPLES = 16, SPACE_SAMPLES = 8, MOST_SAMPLES = 512 };

typedef struct {
  porous *self;
  double time;
  bool touching;
} cover_task;

/* Samples `where` on a grid of `side` points an axis, the outermost at `extent` spacings. */
static void sample_cell(const cover_task *task, size_t index, int side, double extent,
                        double cover[COVER_COMPONENTS]) {
  const anisph_particles *particles = task->self->particles;
  const int count = particles->dimension == 2 ? side * side : side * side * side;
  double shift[3][MOST_SAMPLES], x[3][MOST_SAMPLES], inside[MOST_SAMPLES];
  for (int a = 0, stride = 1; a < 3; a++, stride *= side)
    for (int k = 0; k < count; k++) {
      const bool spread = side > 1 && a < particles->dimension;
      shift[a][k] = spread ? extent * (2.0 * (k / stride % side) / (side - 1) - 1) : 0;
      x[a][k] = particles->position[a][index] + shift[a][k] * particles->spacing[a];
    }
  const anisph_formula_points points = {
      .size = sizeof points, .count = count, .time = task->time, .position = {x[0], x[1], x[2]}};
  anisph_formula_evaluate(task->self->contact.where, 0, &points, inside);
  for (int c = 0; c < COVER_COMPONENTS; c++) {
    double sum = 0;
    for (int k = 0; k < count; k++)
      if (fabs(inside[k]) > 0) sum += c == COVER_SHARE ? 1 : shift[c - COVER_MOMENT][k];
    cover[c] = sum / count;
  }
}

static void measure_cell(const cover_task *task, size_t index, double cover[COVER_COMPONENTS]) {
  sample_cell(task, index, 1, 0, cover);
  if (!task->self->keeps_bounds) return; // the correction of the edge needs weights of pairs
  const int side = task->self->particles->dimension == 2 ? PLANE_SAMPLES : SPACE_SAMPLES;
  const double extent = 0.5 - 0.5 / side;
  double corners[COVER_COMPONENTS];
  sample_cell(task, index, 2, extent, corners);
  if (corners[COVER_SHARE] != cover[COVER_SHARE]) sample_cell(task, index, side, extent, cover);
}

static void cover_range(void *context, anisph_range range, double *covered) {
  const cover_task *task = context;
  const porous *self = task->self;
  double *saturation = anisph_field_values(self->saturation, 0), *fields[COVER_COMPONENTS];
  for (int c = 0; c < COVER_COMPONENTS; c++) fields[c] = anisph_field_values(self->cover, c);
  for (size_t i = range.begin; i < range.end; i++) {
    double cover[COVER_COMPONENTS] = {0};
    if (task->touching) measure_cell(task, i, cover);
    const double before = fields[COVER_SHARE][i], now = cover[COVER_SHARE];
    if (now > before)
      saturation[i] = self->porosity - (self->porosity - saturation[i]) * (1 - now) / (1 - before);
    for (int c = 0; c < COVER_COMPONENTS; c++) fields[c][i] = cover[c];
    *covered = MAX(*covered, now);
  }
}

bool contact_update(porous *self, double time, bool first, anisph_error **error) {
  const porous_contact *contact = &self->contact;
  if (!contact->where) return true;
  const bool moves = anisph_formula_uses_time(contact->where);
  const bool ends = anisph_parameter_given(self->instance, &contact->until);
  cover_task task = {self, time, !ends || time < contact->until};
  if (task.touching && !moves && !first) return true;
  double covered;
  anisph_particles_reduce(self->particles, ANISPH_MAX, cover_range, &task, &covered, 1);
  if (task.touching && !moves && covered == 0)
    return anisph_formula_refuse(contact->where, error,
                                 "this condition picks no particle; widen the region of contact, "
                                 "or use a finer body.spacing");
  return true;
}

/* From the free part of particle i to the edge of the further cover that j has, over the distance
 * of the pair: a half when the edge is on the face between them, or lies along the pair. */
static double edge_distance(const porous *self, const double *const *cover, size_t i, size_t j) {
  const anisph_particles *particles = self->particles;
  double along = 0, length2 = 0;
  for (int a = 0; a < particles->dimension; a++) {
    double offset = particles->position[a][j] - particles->position[a][i];
    if (particles->periodic[a]) offset = remainder(offset, particles->high[a] - particles->low[a]);
    offset /= particles->spacing[a];
    along += offset * (cover[COVER_MOMENT + a][j] - cover[COVER_MOMENT + a][i]);
    length2 += offset * offset;
  }
  const double distance = 0.5 + along / (length2 * (cover[COVER_SHARE][j] - cover[COVER_SHARE][i]));
  return CLAMP(distance, 0.5 / PLANE_SAMPLES, 1);
}

/* Of a pair's face, the share that is free on both sides joins the two free parts, and the share
 * that is covered on the far side alone is a wall at the porosity. */
static bool give_edge_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                           anisph_error **error) {
  (void)error;
  const porous *self = context;
  const porous_operator *flow = &self->flow;
  const double *cover[COVER_COMPONENTS];
  for (int c = 0; c < COVER_COMPONENTS; c++) cover[c] = anisph_field_values(self->cover, c);
  const size_t width = anisph_stencil_width(flow->stencil) + 1;
  g_autofree uint32_t *columns = g_new(uint32_t, width);
  g_autofree double *weights = g_new(double, width);
  for (size_t i = range.begin; i < range.end; i++) {
    const size_t count = anisph_stencil_row(flow->stencil, i, columns, weights);
    size_t kept = 0;
    double diagonal = 0, soak = 0;
    for (size_t k = 0; k < count; k++) {
      const size_t j = columns[k];
      const double near = cover[COVER_SHARE][i], far = cover[COVER_SHARE][j];
      if (j == i || (near == 0 && (far == 0 || far == 1))) continue;
      const double plain = far == 1 ? weights[k] / 2 : weights[k];
      if (far > near) soak += plain * (far - near) / edge_distance(self, cover, i, j);
      columns[kept] = columns[k];
      weights[kept] = plain * (1 - MAX(near, far)) - weights[k];
      diagonal -= weights[kept++];
    }
    columns[kept] = (uint32_t)i;
    weights[kept] = diagonal - soak;
    flow->soak[i] = flow->scale[i] * soak;
    flow->stiffness[i] -= flow->scale[i] * weights[kept];
    anisph_stencil_rows_add(rows, kept ? kept + 1 : 0, columns, weights);
  }
  return true;
}

bool contact_build_edge(porous *self, anisph_error **error) {
  if (!self->cover) return true;
  const double *cover = anisph_field_values(self->cover, COVER_SHARE);
  double partial = 0;
  for (size_t i = 0; i < self->particles->owned; i++)
    if (cover[i] > 0 && cover[i] < 1) partial = 1;
  anisph_ranks_reduce(self->particles, ANISPH_MAX, &partial, 1);
  if (partial == 0) return true;
  self->flow.edge = anisph_stencil_create(self->particles, give_edge_rows, self, error);
  return self->flow.edge != NULL;
}
