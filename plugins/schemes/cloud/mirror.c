/* The faces of a box as mirrors. An image stands for its particle, changed by the wall condition,
 * so the rows at a face are those of the open lattice, folded. */
#include <math.h>

#include "cloud.h"

static double face_place(const anisph_particles *particles, int face) {
  return face % 2 ? particles->high[face / 2] : particles->low[face / 2];
}

static double offset_to(const anisph_particles *particles, size_t index, int face) {
  return face_place(particles, face) - particles->position[face / 2][index];
}

unsigned cloud_faces(const cloud *self) {
  const anisph_particles *particles = self->body->particles;
  unsigned faces = 0;
  for (int face = 0; face < 2 * particles->dimension; face++) {
    const int axis = face / 2;
    const double nearest = particles->on_lattice ? particles->spacing[axis] / 2 : 0;
    if (!particles->periodic[axis] &&
        fabs(offset_to(particles, self->centre, face)) + nearest < self->support.reach[axis])
      faces |= 1U << face;
  }
  return faces;
}

static bool can_mirror(const cloud *self, int axis) {
  const anisph_particles *particles = self->body->particles;
  const double *map = self->support.map, reach = self->support.reach[axis];
  const double skew = fabs(map[3 + axis]) + fabs(map[3 + (axis + 2) % 3]);
  return skew < 1e-9 * map[axis] &&
         reach <= particles->high[axis] - particles->low[axis] + particles->spacing[axis];
}

static void add_image(cloud *self, int face, anisph_neighbour point, cloud_pair pair) {
  const anisph_particles *particles = self->body->particles;
  const int axis = face / 2;
  double *offset = &point.offset[axis];
  *offset = 2 * offset_to(particles, self->centre, face) - *offset;
  if (particles->on_lattice)
    *offset = round(*offset / particles->spacing[axis]) * particles->spacing[axis];
  point.distance2 = anisph_tensor_form(self->support.metric, point.offset, point.offset);
  pair.mirror |= 1U << face;
  if (point.distance2 < 1 - 1e-9) cloud_append(self, point, pair);
}

bool cloud_mirror(cloud *self, unsigned faces) {
  for (int axis = 0; axis < 3; axis++)
    if (faces >> 2 * axis & 3 && !can_mirror(self, axis)) return false;
  for (int axis = 0; axis < 3; axis++) {
    const size_t count = self->count;
    for (int face = 2 * axis; face < 2 * axis + 2; face++) {
      if (!(faces >> face & 1)) continue;
      add_image(self, face, (anisph_neighbour){.index = self->centre}, (cloud_pair){.gain = 1});
      for (size_t j = 0; j < count; j++) add_image(self, face, self->points[j], self->pairs[j]);
    }
  }
  return true;
}

const anisph_boundary *cloud_face_entry(const cloud_body *body, size_t index, int face,
                                        anisph_wall_point *foot) {
  const anisph_particles *particles = body->particles;
  if (body->problem->boundary_count == 0) return NULL;
  *foot =
      (anisph_wall_point){.distance = fabs(offset_to(particles, index, face)), .particle = index};
  for (int k = 0; k < 3; k++) foot->position[k] = particles->position[k][index];
  foot->position[face / 2] = face_place(particles, face);
  foot->normal[face / 2] = face % 2 ? 1 : -1;
  anisph_wall_point nearest;
  foot->part = anisph_wall_nearest(particles, foot->position, &nearest) ? nearest.part : -1;
  return anisph_scheme_boundary(body->problem, foot);
}

/* An image in further faces has its foot beyond an edge, where the wall's value is extrapolated. */
static void add_level(cloud *self, const anisph_formula *level, const anisph_wall_point *foot,
                      unsigned further, double weight) {
  anisph_scheme_rows_add_wall(self->walls, self->centre, level, foot, further ? -weight : weight);
  if (!further) return;
  anisph_wall_point edge = *foot;
  for (int face = 0; face < 6; face++)
    if (further >> face & 1) edge.position[face / 2] = face_place(self->body->particles, face);
  anisph_scheme_rows_add_wall(self->walls, self->centre, level, &edge, 2 * weight);
}

/* The pair's own D across a face, so that an inflow arrives in full. */
static double conductivity(const cloud *self, size_t point, int axis) {
  const cloud_pair *pair = &self->pairs[point];
  if (self->rough || self->body->same_shape) return pair->gain * self->tensor[axis];
  double tensor[6];
  cloud_body_tensor(self->body, self->points[point].index, tensor);
  return pair->gain * (self->tensor[axis] + tensor[axis] / cloud_contrast(self, point)) / 2;
}

/* How far the wall's value lies from the particle's towards the entry's level. */
static double held_share(const cloud *self, const anisph_boundary *entry,
                         const anisph_wall_point *foot, double resistance) {
  if (!entry->transfer) return 1;
  const double ratio = resistance * anisph_scheme_rows_transfer(self->walls, entry, foot);
  return ratio / (1 + ratio);
}

/* The terms of an image in several faces mix those faces. Each counts as the inflow that it would
 * bring if the others were closed. */
static void state_flows(const cloud *self, size_t point) {
  const cloud_pair *pair = &self->pairs[point];
  const uint32_t particle = self->points[point].index;
  const double conductance =
      2 * pair->weight * pair->gain * self->body->particles->volume[self->centre];
  for (int face = 0; face < 6; face++) {
    anisph_wall_point foot;
    const anisph_boundary *entry =
        pair->mirror >> face & 1 ? cloud_face_entry(self->body, particle, face, &foot) : NULL;
    if (!entry) continue;
    const double resistance = foot.distance / conductivity(self, point, face / 2);
    const double share = entry->flux ? resistance : held_share(self, entry, &foot, resistance);
    anisph_scheme_rows_add_flow(self->walls, entry, &foot, share * conductance, !entry->flux,
                                &particle, &(double){-share * conductance});
  }
}

double cloud_fold(cloud *self, size_t point) {
  double weight = self->pairs[point].weight * self->pairs[point].gain;
  unsigned faces = self->pairs[point].mirror;
  if (!faces) return weight;
  const bool in_corner = faces & (faces - 1);
  if (in_corner) state_flows(self, point);
  anisph_scheme_rows_state_flows(self->walls, in_corner);
  for (int face = 0; faces; face++) {
    if (!(faces >> face & 1)) continue;
    faces &= ~(1U << face);
    anisph_wall_point foot;
    const anisph_boundary *entry =
        cloud_face_entry(self->body, self->points[point].index, face, &foot);
    if (!entry) continue;
    const double resistance = foot.distance / conductivity(self, point, face / 2);
    if (entry->flux) {
      anisph_scheme_rows_add_wall(self->walls, self->centre, entry->flux, &foot,
                                  2 * resistance * weight);
      continue;
    }
    const double held = held_share(self, entry, &foot, resistance);
    add_level(self, anisph_boundary_formula(entry), &foot, faces, 2 * held * weight);
    self->loss += 2 * held * weight;
    weight *= 1 - 2 * held;
  }
  anisph_scheme_rows_state_flows(self->walls, false);
  return weight;
}
