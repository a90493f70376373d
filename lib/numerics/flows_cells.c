/* The faces through which a velocity carries a field. Particles that have none get those of their
 * Voronoi cells, with lengths in spacings, cut by the tangent planes of their own wall. */
#include "numerics/flows.h"
#include "numerics/nearby.h"

#include <anisph/polytope.h>
#include <anisph/wall.h>
#include <string.h>

enum { WALL_TAG = -1, WIDENINGS = 3 };
/* In spacings: the searches that find a plain cell's neighbours, and nearly any other's. */
static const double plain_radius = 1.1, first_radius = 2.3, widening = 1.5;

static void copy_faces(const anisph_particles *particles, size_t index, GArray *faces) {
  for (size_t f = particles->face_first[index]; f < particles->face_first[index + 1]; f++) {
    const anisph_face *given = &particles->faces[f];
    if (given->neighbour == ANISPH_NO_PARTICLE) continue;
    flow_face face = {given->neighbour, .area = given->area};
    for (int k = 0; k < 3; k++) {
      face.offset[k] = particles->position[k][face.neighbour] - particles->position[k][index];
      face.middle[k] = given->position[k] - particles->position[k][index];
      face.normal[k] = given->normal[k];
    }
    face.reach = CLAMP(anisph_vector_dot(face.middle, face.normal) /
                           anisph_vector_dot(face.offset, face.normal),
                       0, 1);
    g_array_append_val(faces, face);
  }
}

static void search(const anisph_particles *particles, size_t index, double radius,
                   anisph_neighbours *found) {
  double metric[6] = {0};
  for (int k = 0; k < 3; k++) metric[k] = pow(radius * particles->spacing[k], -2);
  neighbours_in_sight(particles, index, metric, found);
}

/* The face on a plane of the scaled cell, which has `area` and `middle` there. */
static flow_face unscale(const anisph_particles *particles, const anisph_neighbour *other,
                         double area, const double middle[3]) {
  const double *spacing = particles->spacing;
  flow_face face = {other->index, .reach = 0.5};
  double scaled[3];
  for (int k = 0; k < 3; k++) {
    face.offset[k] = other->offset[k];
    face.middle[k] = k < particles->dimension ? middle[k] * spacing[k] : 0;
    scaled[k] = other->offset[k] / spacing[k];
    face.normal[k] = scaled[k] / spacing[k];
  }
  face.area = area * spacing[0] * spacing[1] * spacing[2] * anisph_vector_normalise(face.normal) /
              anisph_vector_length(scaled);
  return face;
}

static void cut(anisph_polytope *cell, const double direction[3], const double through[3],
                int tag) {
  anisph_plane plane = {{direction[0], direction[1], direction[2]}, .tag = tag};
  if (anisph_vector_normalise(plane.normal) == 0) return;
  plane.offset = anisph_vector_dot(plane.normal, through);
  if (plane.offset >= 0 && anisph_polytope_is_cut(cell, &plane)) anisph_polytope_cut(cell, &plane);
}

static void cut_by_wall(const anisph_particles *particles, size_t index,
                        const anisph_wall_point *point, anisph_polytope *cell) {
  double direction[3] = {0}, through[3] = {0};
  for (int k = 0; k < particles->dimension; k++) {
    direction[k] = point->normal[k] * particles->spacing[k];
    through[k] = (point->position[k] - particles->position[k][index]) / particles->spacing[k];
  }
  cut(cell, direction, through, WALL_TAG);
}

/* Returns whether no particle beyond the radius could cut the cell. */
static bool draw(const anisph_particles *particles, size_t index, double radius,
                 anisph_neighbours *found, anisph_polytope *cell) {
  double low[3], high[3], position[3], farthest2 = 0;
  for (int k = 0; k < 3; k++) low[k] = -(high[k] = k < particles->dimension ? radius : 0.5);
  anisph_polytope_start(cell, low, high, WALL_TAG);
  search(particles, index, radius, found);
  for (size_t j = 0; j < found->count; j++) {
    double half[3];
    for (int k = 0; k < 3; k++) half[k] = found->items[j].offset[k] / particles->spacing[k] / 2;
    cut(cell, half, half, (int)j);
  }
  anisph_wall_point nearest;
  particle_position(particles, index, position);
  if (anisph_wall_nearest(particles, position, &nearest))
    cut_by_wall(particles, index, &nearest, cell);
  for (size_t w = particles->wall_first[index]; w < particles->wall_first[index + 1]; w++)
    cut_by_wall(particles, index, &particles->walls[w], cell);
  for (int c = 0; c < cell->corner_count; c++) {
    const double *x = cell->corners[c].x;
    farthest2 = MAX(farthest2, anisph_dense_dot(particles->dimension, x, x));
  }
  return 4 * farthest2 <= radius * radius;
}

static void draw_faces(const anisph_particles *particles, size_t index, anisph_neighbours *found,
                       anisph_polytope *cell, GArray *faces) {
  double middle[3], radius = first_radius;
  if (particles->clearance[index] > 1) {
    search(particles, index, plain_radius, found);
    for (size_t j = 0; j < found->count; j++) {
      for (int k = 0; k < 3; k++) middle[k] = found->items[j].offset[k] / particles->spacing[k] / 2;
      const flow_face face = unscale(particles, &found->items[j], 1, middle);
      g_array_append_val(faces, face);
    }
    return;
  }
  for (int step = 0; !draw(particles, index, radius, found, cell) && step < WIDENINGS; step++)
    radius *= widening;
  anisph_polytope_measure(cell);
  for (int p = 0; p < cell->plane_count; p++) {
    if (cell->planes[p].tag == WALL_TAG || cell->area[p] <= cell->round_off) continue;
    anisph_polytope_centroid(cell, p, middle);
    const flow_face face =
        unscale(particles, &found->items[cell->planes[p].tag], cell->area[p], middle);
    g_array_append_val(faces, face);
  }
}

typedef struct {
  flow_field *field;
  const bool *wanted;
} drawing;

static void draw_range(void *context, anisph_range range) {
  const drawing *job = context;
  const anisph_particles *particles = job->field->particles;
  g_autofree anisph_polytope *cell = g_new(anisph_polytope, 1);
  g_autoptr(GArray) faces = g_array_new(false, false, sizeof(flow_face));
  anisph_neighbours found = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    if (job->wanted && !job->wanted[i]) continue;
    g_array_set_size(faces, 0);
    if (particles->faces)
      copy_faces(particles, i, faces);
    else
      draw_faces(particles, i, &found, cell, faces);
    job->field->cells[i] =
        (flow_faces){g_memdup2(faces->data, faces->len * sizeof(flow_face)), faces->len};
  }
  anisph_neighbours_free(&found);
}

void flows_draw_cells(flow_field *self) {
  const anisph_particles *particles = self->particles;
  anisph_ranges_run(particles->owned, draw_range, &(drawing){self, NULL});
  if (particles->count == particles->owned) return;
  g_autofree bool *wanted = g_new0(bool, particles->count);
  for (size_t i = 0; i < particles->owned; i++)
    for (size_t f = 0; f < self->cells[i].count; f++) {
      const size_t other = self->cells[i].items[f].neighbour;
      wanted[other] = other >= particles->owned;
    }
  anisph_ranges_run(particles->count, draw_range, &(drawing){self, wanted});
}
