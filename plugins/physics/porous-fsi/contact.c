/* The region that a drop holds at the porosity. The scheme puts a wall round the cells that are
 * covered whole. Where the region's edge passes through cells, their weights are corrected here. */
#include "porous.h"

#include <anisph/geometry.h>
#include <anisph/tensor.h>
#include <glib.h>
#include <math.h>

/* Along each axis of a cell that the edge passes through, in 1D and 2D, and in 3D; and in all. */
enum { PLANE_SAMPLES = 16, SPACE_SAMPLES = 8, MOST_SAMPLES = 512 };

typedef struct {
  porous *self;
  double time;
  bool touching;
} cover_task;

/* A particle's cell as a box: its edges' unit vectors and lengths. */
typedef struct {
  double axes[3][3], lengths[3];
} cell_box;

static cell_box box_of(const anisph_particles *particles, size_t index) {
  cell_box box = {.axes = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  double spacing2[6];
  anisph_particles_spacing2(particles, index, spacing2);
  memcpy(box.lengths, spacing2, sizeof box.lengths);
  if (particles->faces) anisph_tensor_eigen(particles->dimension, spacing2, box.lengths, box.axes);
  for (int a = 0; a < particles->dimension; a++) box.lengths[a] = sqrt(box.lengths[a]);
  return box;
}

/* Evaluates `where` at points of a particle's cell, with the particle's values of the fields. */
static void evaluate_region(const cover_task *task, size_t index, int count,
                            double x[3][MOST_SAMPLES], double *inside) {
  const anisph_formula *where = task->self->contact.where;
  size_t fields = 0;
  while (anisph_formula_input(where, fields)) fields++;
  g_autofree double *values = g_new(double, fields *count);
  g_autofree const double **inputs = g_new(const double *, fields);
  for (size_t f = 0; f < fields; f++) {
    size_t component;
    const anisph_field *field = anisph_formula_input_field(where, f, &component);
    for (int k = 0; k < count; k++)
      values[f * count + k] = anisph_field_values(field, component)[index];
    inputs[f] = values + f * count;
  }
  const anisph_formula_points points = {.size = sizeof points,
                                        .count = count,
                                        .time = task->time,
                                        .position = {x[0], x[1], x[2]},
                                        .inputs = inputs};
  anisph_formula_evaluate(where, 0, &points, inside);
}

/* Samples `where` on a grid of `side` points an axis, the outermost at `extent` spacings. */
static void sample_cell(const cover_task *task, size_t index, const cell_box *box, int side,
                        double extent, double cover[COVER_COMPONENTS]) {
  const anisph_particles *particles = task->self->particles;
  int count = 1;
  for (int a = 0; a < particles->dimension; a++) count *= side;
  double shift[3][MOST_SAMPLES], x[3][MOST_SAMPLES], inside[MOST_SAMPLES];
  for (int b = 0; b < 3; b++)
    for (int k = 0; k < count; k++) shift[b][k] = 0, x[b][k] = particles->position[b][index];
  for (int a = 0, stride = 1; a < particles->dimension && side > 1; a++, stride *= side)
    for (int k = 0; k < count; k++)
      for (int b = 0; b < 3; b++) {
        const double along =
            extent * (2.0 * (k / stride % side) / (side - 1) - 1) * box->axes[a][b];
        shift[b][k] += along;
        x[b][k] += along * box->lengths[a];
      }
  evaluate_region(task, index, count, x, inside);
  for (int c = 0; c < COVER_COMPONENTS; c++) {
    double sum = 0;
    for (int k = 0; k < count; k++)
      if (fabs(inside[k]) > 0) sum += c == COVER_SHARE ? 1 : shift[c - COVER_MOMENT][k];
    cover[c] = sum / count;
  }
}

static void measure_cell(const cover_task *task, size_t index, double cover[COVER_COMPONENTS]) {
  const cell_box box = box_of(task->self->particles, index);
  sample_cell(task, index, &box, 1, 0, cover);
  if (!task->self->keeps_bounds) return; // the correction of the edge needs weights of pairs
  const int side = task->self->particles->dimension == 3 ? SPACE_SAMPLES : PLANE_SAMPLES;
  const double extent = 0.5 - 0.5 / side;
  double corners[COVER_COMPONENTS];
  sample_cell(task, index, &box, 2, extent, corners);
  if (corners[COVER_SHARE] != cover[COVER_SHARE])
    sample_cell(task, index, &box, side, extent, cover);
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
  const cell_box box = box_of(particles, i);
  double offset[3] = {0}, moment[3] = {0}, along = 0, length2 = 0;
  for (int a = 0; a < particles->dimension; a++) {
    offset[a] = particles->position[a][j] - particles->position[a][i];
    if (particles->periodic[a])
      offset[a] = remainder(offset[a], particles->high[a] - particles->low[a]);
    moment[a] = cover[COVER_MOMENT + a][j] - cover[COVER_MOMENT + a][i];
  }
  for (int a = 0; a < particles->dimension; a++) {
    const double spacings = anisph_vector_dot(offset, box.axes[a]) / box.lengths[a];
    along += spacings * anisph_vector_dot(moment, box.axes[a]);
    length2 += spacings * spacings;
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
