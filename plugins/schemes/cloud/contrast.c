/* Pairs whose ends differ in D. Across a jump the cells along a pair conduct in series, which keeps
 * the flux continuous; a held cell conducts perfectly. */
#include <math.h>

#include "cloud.h"

/* A gap this wide among the differences in a cloud is a jump: a factor of 1.4 in size, or a turn of
 * strong fibres by 35 to 50 degrees. */
static const double jump_gap = 0.35;

static double difference(const cloud_body *body, const cloud_medium *here,
                         const cloud_medium *there) {
  const float size = fabsf(there->size - here->size);
  if (body->same_shape) return size;
  float angle2 = 0;
  for (int c = 0; c < 6; c++) {
    const float turn = there->shape[c] - here->shape[c];
    angle2 += (c < 3 ? 1.0F : 2.0F) * turn * turn;
  }
  const float flatness = fabsf(there->flatness - here->flatness), angle = sqrtf(angle2);
  return MAX(size, 0.45 * MAX(flatness, angle));
}

void cloud_find_jumps(cloud *self) {
  const cloud_body *body = self->body;
  const uint8_t *held = body->problem->held;
  double *differences = self->values, most = 0;
  self->rough = false;
  for (size_t j = 0; j < self->count && !body->uniform; j++) {
    differences[j] =
        difference(body, &body->media[self->centre], &body->media[self->points[j].index]);
    most = MAX(most, differences[j]);
  }
  if (most < jump_gap && !held) return;
  double native = most < jump_gap ? most : 0, reached = -1;
  while (native < most && native > reached) {
    reached = native;
    for (size_t j = 0; j < self->count; j++)
      if (differences[j] < reached + jump_gap) native = MAX(native, differences[j]);
  }
  for (size_t j = 0; j < self->count; j++) {
    self->pairs[j].foreign =
        (native < most && differences[j] > native) || (held && held[self->points[j].index]);
    self->rough |= self->pairs[j].foreign;
  }
}

static double contrast_along(const cloud *self, size_t point, const double direction[3]) {
  if (self->body->uniform) return 1;
  double tensor[6];
  const double trace = cloud_body_tensor(self->body, self->points[point].index, tensor);
  if (!self->pairs[point].foreign)
    return trace / (self->tensor[0] + self->tensor[1] + self->tensor[2]);
  return anisph_tensor_form(tensor, direction, direction) /
         anisph_tensor_form(self->tensor, direction, direction);
}

double cloud_contrast(const cloud *self, size_t point) {
  return contrast_along(self, point, self->points[point].offset);
}

typedef struct {
  double place[3], square; /* in cells */
} site;

/* Walks from the centre to a point through the Voronoi cells of the cloud, and returns the mean of
 * 1 / contrast on the way. `last` gets the point at which it ended. */
static double resistance(const cloud *self, const site *sites, size_t point, size_t *last) {
  const uint8_t *held = self->body->problem->held;
  double sum = 0, entered = 0, contrast = 1, along = 0, square = 0;
  for (;;) {
    double leaves = 1, next_along = 0;
    size_t next = self->count;
    for (size_t j = 0; j < self->count; j++) {
      const double ahead = anisph_vector_dot(sites[j].place, sites[point].place) - along;
      const double border = (sites[j].square - square) / 2;
      if (ahead < 1e-9 || border > (leaves + 1e-9) * ahead) continue;
      /* Through a corner that several cells share, the walk goes on to the farthest. */
      if (border > (leaves - 1e-9) * ahead && ahead < next_along) continue;
      leaves = border / ahead;
      next_along = ahead;
      next = j;
    }
    sum += (leaves - entered) / contrast;
    *last = next < self->count ? next : point;
    if (next == self->count || (held && held[self->points[next].index])) return sum;
    entered = leaves;
    along += next_along;
    square = sites[next].square;
    contrast = contrast_along(self, next, self->points[point].offset);
  }
}

static void find_series_gains(cloud *self) {
  const uint8_t *held = self->body->problem->held;
  g_autofree site *sites = g_new(site, self->count);
  g_autofree uint32_t *ends = g_new(uint32_t, self->count);
  for (size_t j = 0; j < self->count; j++) {
    for (int k = 0; k < 3; k++)
      sites[j].place[k] = self->points[j].offset[k] / self->body->particles->spacing[k];
    sites[j].square = anisph_vector_dot(sites[j].place, sites[j].place);
  }
  for (size_t j = 0; j < self->count; j++) {
    size_t last = j;
    if (self->pairs[j].weight != 0) self->pairs[j].gain = 1 / resistance(self, sites, j, &last);
    ends[j] = self->points[last].index;
  }
  for (size_t j = 0; held && j < self->count; j++)
    if (held[ends[j]]) {
      self->points[j].index = ends[j];
      self->pairs[j].mirror = 0;
    }
}

void cloud_find_gains(cloud *self) {
  if (self->rough) {
    find_series_gains(self);
  } else if (!self->body->uniform) {
    for (size_t j = 0; j < self->count; j++)
      self->pairs[j].gain = 2 / (1 + 1 / cloud_contrast(self, j));
  }
}
