/* Joins the wall points of neighbouring particles into surfaces by union-find, across ranks too. */
#include "surfaces.h"

#include "vectors.h"

#include <anisph/geometry.h>
#include <anisph/neighbours.h>
#include <glib.h>

/* Faces are joined within this many spacings if their normals agree this well, which keeps the two
 * sides of a thin wall apart. */
static const double JOIN_DISTANCE = 1.8, JOIN_COSINE = 0.3;
/* The particles of such faces are at most this many spacings apart. */
static const double SEARCH_DISTANCE = 2.5;
/* A surface with less than this share of the area is a speck that the base has cut off. */
static const double SPECK = 0.02;

/* The wall points of a particle that look one way. Particle i has the faces 2 i and 2 i + 1. */
typedef struct {
  double offset[3], normal[3]; /* the offset is from the particle */
  double area;                 /* 0 if there is no such face */
  wall_side side;
} face;

struct wall_surfaces {
  const anisph_particles *particles;
  const anisph_wall_choice *base;

  face *faces;
  double *labels; /* of each face: in the end the least number of any face of its surface */
  size_t count;
};

static void gather_faces(wall_surfaces *self, size_t i) {
  const anisph_particles *particles = self->particles;
  face *pair = &self->faces[2 * i];
  for (uint32_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const anisph_wall_point *point = &particles->walls[w];
    if (anisph_wall_chosen(self->base, point)) continue;
    face *own = &pair[anisph_vector_dot(pair[0].normal, point->normal) < 0];
    own->area += point->area;
    for (int a = 0; a < 3; a++) {
      own->offset[a] += point->area * (point->position[a] - particles->position[a][i]);
      own->normal[a] += point->area * point->normal[a];
    }
  }
  for (size_t k = 0; k < 2; k++) {
    for (int a = 0; a < 3 && pair[k].area > 0; a++) pair[k].offset[a] /= pair[k].area;
    vector_normalise(pair[k].normal, 0);
    self->labels[2 * i + k] = (double)(2 * particles->id[i] + k);
  }
}

/* Reaches the particles whose faces may be joined to those of particle i. Cells of their own may be
 * thin, and lie along a wall that curves out of their plane, so their longest side counts. */
static void search_metric(const anisph_particles *particles, size_t i, double metric[6]) {
  anisph_particles_spacing2(particles, i, metric);
  if (particles->faces) {
    double values[3], axes[3][3];
    anisph_tensor_eigen(particles->dimension, metric, values, axes);
    for (int c = 0; c < 6; c++) metric[c] = c < 3 ? values[0] : 0;
  }
  for (int a = 0; a < 3; a++) metric[a] = 1 / (SEARCH_DISTANCE * SEARCH_DISTANCE * metric[a]);
}

/* From `origin` to a neighbour's face, in spacings; INFINITY unless it looks along `normal`. */
static double face_distance(const double metric[6], const double origin[3], const double normal[3],
                            const double offset[3], const face *other) {
  if (other->area == 0 || anisph_vector_dot(normal, other->normal) < JOIN_COSINE) return INFINITY;
  double gap[3];
  for (int a = 0; a < 3; a++) gap[a] = offset[a] + other->offset[a] - origin[a];
  return SEARCH_DISTANCE * sqrt(anisph_tensor_form(metric, gap, gap));
}

static size_t root_of(size_t *parent, size_t k) {
  while (parent[k] != k) k = parent[k] = parent[parent[k]];
  return k;
}

static void join_faces(const wall_surfaces *self, size_t *parent) {
  anisph_neighbours near = {0};
  for (size_t k = 0; k < 2 * self->particles->count; k++) parent[k] = k;
  for (size_t k = 0; k < 2 * self->particles->owned; k++) {
    const face *own = &self->faces[k];
    if (own->area == 0) continue;
    double metric[6];
    search_metric(self->particles, k / 2, metric);
    anisph_neighbours_find(self->particles, k / 2, metric, &near);
    for (size_t n = 0; n < 2 * near.count; n++) {
      const anisph_neighbour *neighbour = &near.items[n / 2];
      const size_t other = 2 * (size_t)neighbour->index + n % 2;
      if (face_distance(metric, own->offset, own->normal, neighbour->offset, &self->faces[other]) >
          JOIN_DISTANCE)
        continue;
      const size_t root = root_of(parent, k);
      parent[root_of(parent, other)] = root;
    }
  }
  anisph_neighbours_free(&near);
}

/* Each round spreads the least label over what this rank has joined, and then to other ranks. */
static void spread_labels(wall_surfaces *self, size_t *parent) {
  const size_t faces = 2 * self->particles->count;
  double *labels = self->labels;
  for (double changed = 1; changed > 0;) {
    changed = 0;
    for (int sweep = 0; sweep < 2; sweep++)
      for (size_t k = 0; k < faces; k++) {
        const size_t root = root_of(parent, k);
        if (labels[k] == labels[root]) continue;
        if ((labels[k] > labels[root] ? k : root) < 2 * self->particles->owned) changed = 1;
        labels[k] = labels[root] = fmin(labels[k], labels[root]);
      }
    anisph_halo_exchange(self->particles, labels, 2);
    anisph_ranks_reduce(self->particles, ANISPH_MAX, &changed, 1);
  }
}

/* The least label above `after`, or INFINITY. */
static double next_label(const wall_surfaces *self, double after) {
  double least = INFINITY;
  for (size_t k = 0; k < 2 * self->particles->owned; k++)
    if (self->faces[k].area > 0 && self->labels[k] > after) least = fmin(least, self->labels[k]);
  anisph_ranks_reduce(self->particles, ANISPH_MIN, &least, 1);
  return least;
}

/* Returns the share of the area that a surface has, and gives the squared diagonal of its box. */
static double measure_surface(const wall_surfaces *self, double label, double *extent) {
  double areas[2] = {0}, bounds[6];
  for (int a = 0; a < 6; a++) bounds[a] = -INFINITY;
  for (size_t k = 0; k < 2 * self->particles->owned; k++) {
    const face *own = &self->faces[k];
    areas[1] += own->area;
    if (own->area == 0 || self->labels[k] != label) continue;
    areas[0] += own->area;
    for (int a = 0; a < 3; a++) {
      const double x = self->particles->position[a][k / 2] + own->offset[a];
      bounds[a] = fmax(bounds[a], x);
      bounds[3 + a] = fmax(bounds[3 + a], -x);
    }
  }
  anisph_ranks_reduce(self->particles, ANISPH_SUM, areas, 2);
  anisph_ranks_reduce(self->particles, ANISPH_MAX, bounds, 6);
  for (int a = 0; a < 3; a++) bounds[a] += bounds[3 + a];
  *extent = anisph_vector_dot(bounds, bounds);
  return areas[0] / areas[1];
}

static void set_side(wall_surfaces *self, double label, wall_side side) {
  for (size_t k = 0; k < 2 * self->particles->count; k++)
    if (self->labels[k] == label) self->faces[k].side = side;
}

static void choose_sides(wall_surfaces *self) {
  double outermost = -1, widest = 0, label = -1;
  while (isfinite(label = next_label(self, label))) {
    double extent;
    if (measure_surface(self, label, &extent) < SPECK) continue;
    self->count++;
    set_side(self, label, SIDE_INNER);
    if (extent > widest * (1 + 1e-9)) {
      widest = extent;
      outermost = label;
    }
  }
  set_side(self, outermost, SIDE_OUTER);
}

wall_surfaces *surfaces_find(anisph_instance *instance, const anisph_wall_choice *base,
                             anisph_error **error) {
  const anisph_particles *particles = anisph_instance_particles(instance);
  const size_t faces = 2 * particles->count;
  wall_surfaces *self = anisph_instance_allocate(instance, 1, sizeof *self, error);
  size_t *parent = anisph_instance_allocate(instance, faces, sizeof *parent, error);
  const bool allocated =
      self && parent &&
      (self->faces = anisph_instance_allocate(instance, faces, sizeof *self->faces, error)) &&
      (self->labels = anisph_instance_allocate(instance, faces, sizeof *self->labels, error));
  if (!anisph_ranks_agree(particles, allocated, error) || !allocated) return NULL;

  self->particles = particles;
  self->base = base;

  for (size_t i = 0; i < particles->count; i++) gather_faces(self, i);
  join_faces(self, parent);
  spread_labels(self, parent);
  choose_sides(self);
  return self;
}

size_t surfaces_count(const wall_surfaces *surfaces) { return surfaces->count; }

wall_side surfaces_side(const wall_surfaces *surfaces, const anisph_wall_point *point) {
  if (anisph_wall_chosen(surfaces->base, point)) return SIDE_NONE;
  const anisph_particles *particles = surfaces->particles;
  /* One of the body's own wall points is part of a face of its particle. */
  const bool listed = point >= particles->walls &&
                      point < particles->walls + particles->wall_first[particles->count];
  if (listed) {
    const face *pair = &surfaces->faces[2 * (size_t)point->particle];
    const face *own = &pair[anisph_vector_dot(pair[1].normal, point->normal) >
                            anisph_vector_dot(pair[0].normal, point->normal)];
    if (own->area > 0 && own->side != SIDE_NONE) return own->side;
  }
  double metric[6];
  search_metric(particles, point->particle < particles->count ? point->particle : 0, metric);
  anisph_neighbours near = {0};
  anisph_neighbours_find_at(particles, point->position, metric, &near);
  wall_side side = SIDE_NONE;
  double least = INFINITY;
  for (size_t n = 0; n < 2 * near.count; n++) {
    const anisph_neighbour *neighbour = &near.items[n / 2];
    const face *other = &surfaces->faces[2 * (size_t)neighbour->index + n % 2];
    const double distance =
        face_distance(metric, (double[3]){0}, point->normal, neighbour->offset, other);
    if (distance < least && other->side != SIDE_NONE) {
      least = distance;
      side = other->side;
    }
  }
  anisph_neighbours_free(&near);
  return side;
}
