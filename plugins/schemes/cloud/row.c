/* From a weighed cloud to a row of the stencil. */
#include "cloud.h"

/* A particle counts as at least this share of a cell from its wall, which bounds the stiffness. */
static const double least_depth = 0.15;

void cloud_add_own_walls(cloud *self) {
  const anisph_particles *particles = self->body->particles;
  const size_t i = self->centre;
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const anisph_wall_point *piece = &particles->walls[w];
    const anisph_boundary *entry = anisph_scheme_boundary(self->body->problem, piece);
    if (!entry) continue;
    double weight = piece->area / particles->volume[i];
    if (entry->flux) {
      anisph_scheme_rows_add_wall(self->walls, i, entry->flux, piece, weight);
      continue;
    }
    const double least = least_depth * cloud_body_depth(self->body, piece->normal);
    double resistance = MAX(piece->distance, least) /
                        anisph_tensor_form(self->tensor, piece->normal, piece->normal);
    if (entry->transfer) resistance += 1 / anisph_scheme_rows_transfer(self->walls, entry, piece);
    weight /= resistance;
    anisph_scheme_rows_add_wall(self->walls, i, entry->value ? entry->value : entry->ambient, piece,
                                weight);
    self->loss += weight;
  }
}

void cloud_emit(cloud *self) {
  size_t length = 0;
  double sum = 0;
  for (size_t j = 0; j < self->count; j++) {
    if (self->pairs[j].weight == 0) continue;
    const double weight = cloud_fold(self, j);
    if (self->points[j].index == self->centre) continue;
    self->columns[length] = self->points[j].index;
    self->values[length++] = weight;
    sum += weight;
  }
  const uint32_t centre = self->centre;
  const double diagonal = -sum - self->loss;
  if (length == 0) {
    anisph_stencil_rows_add(self->rows, 1, &centre, &diagonal);
    return;
  }
  self->columns[length] = centre;
  self->values[length] = diagonal;
  anisph_stencil_rows_add(self->rows, length + 1, self->columns, self->values);
}

static bool meets_held(const cloud *self, size_t centre) {
  const uint8_t *held = self->body->problem->held;
  for (size_t j = 0; held && j < self->count; j++)
    if (held[self->points[j].index + centre - self->centre]) return true;
  return false;
}

bool cloud_rows(cloud *self, anisph_range range, cloud_row_task task, void (*repeat)(void *context),
                void *context, anisph_error **error) {
  const cloud_body *body = self->body;
  bool ok = true, repeatable = false;
  for (size_t i = range.begin; ok && i < range.end; i++) {
    if (body->problem->held && body->problem->held[i]) {
      anisph_stencil_rows_add(self->rows, 0, (uint32_t[]){0}, (double[]){0});
      repeatable = false;
    } else if (repeatable && anisph_support_repeats(body->particles, &self->support, i) &&
               !meets_held(self, i)) {
      anisph_stencil_rows_repeat(self->rows);
      if (repeat) repeat(context);
    } else {
      ok = task(context, self, i, error);
      repeatable = body->uniform && !self->rough;
    }
  }
  cloud_free(self);
  return ok;
}
