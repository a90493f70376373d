/* Joins each wall face of a cell to the true wall. */
#include "contacts.h"

#include <anisph/tensor.h>
#include <math.h>
#include <string.h>

/* Follows the conormal D n to the true wall, by Newton's method. The difference of u along that ray
 * gives the flux through the face, whatever the wall's shape. `depth` is along n. */
static bool follow_conormal(const voronoi_cell *cell, const double normal[3], double *depth,
                            anisph_wall_point *hit) {
  const anisph_particles *particles = cell->particles;
  double ray[3], size = 0;
  anisph_tensor_apply(cell->diffusivity, normal, ray);
  const double along = anisph_vector_dot(ray, normal);
  for (int a = 0; a < 3; a++) {
    ray[a] = a < particles->dimension ? ray[a] / along : 0;
    size += fabs(normal[a]) * cell->spacing[a];
  }
  for (int attempt = 0; attempt < 6; attempt++) {
    double x[3];
    for (int a = 0; a < 3; a++) x[a] = particles->position[a][cell->index] + *depth * ray[a];
    if (!anisph_wall_nearest(particles, x, hit)) return false;
    if (fabs(hit->distance) < 1e-6 * size) return true;
    const double slope = anisph_vector_dot(hit->normal, ray);
    if (slope < 0.05) return false;
    *depth += hit->distance / slope;
    if (*depth < 0) return false;
  }
  return false;
}

/* Returns the area of a face in the case's units, with its normal and its distance. */
static double unscale_face(const voronoi_cell *cell, int face, double normal[3], double *depth) {
  const double *spacing = cell->spacing;
  const anisph_plane *side = &cell->solid.planes[face];
  for (int a = 0; a < 3; a++) normal[a] = side->normal[a] / spacing[a];
  const double length = sqrt(anisph_vector_dot(normal, normal));
  for (int a = 0; a < 3; a++) normal[a] /= length;
  *depth = side->offset / length;
  return cell->solid.area[face] * length * spacing[0] * spacing[1] * spacing[2];
}

static bool locate(const voronoi_cell *cell, const double point[3], anisph_wall_point *nearest) {
  const anisph_particles *particles = cell->particles;
  double x[3] = {0};
  for (int a = 0; a < particles->dimension; a++)
    x[a] = particles->position[a][cell->index] + point[a] * cell->spacing[a];
  return anisph_wall_nearest(particles, x, nearest);
}

/* The area, in spacings, that a wall face gains if an edge moves to where the true wall meets the
 * pair's bisector in their mean metric. Both cells then end their faces on one line. */
static double edge_gain(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                        const anisph_polytope_corner *from, int edge) {
  const int tag = cell->solid.planes[from->face[(edge + 2) % 3]].tag;
  if (tag < 0) return 0;
  const double *to = cell->solid.corners[from->next[edge]].x;
  const double *normal = cell->solid.planes[from->face[edge]].normal;
  double middle[3], along[3];
  for (int a = 0; a < 3; a++) {
    middle[a] = (from->x[a] + to[a]) / 2;
    along[a] = to[a] - from->x[a];
  }
  anisph_wall_point wall;
  if (!locate(cell, middle, &wall)) return 0;
  const anisph_plane shared = cell_shared_bisector(cell, problem, tag);
  double beyond = -shared.offset, outward = 0;
  for (int a = 0; a < 3; a++) {
    const int b = (a + 1) % 3, c = (a + 2) % 3;
    beyond += shared.normal[a] * (middle[a] + wall.distance * wall.normal[a] / cell->spacing[a]);
    outward += shared.normal[a] * (along[b] * normal[c] - along[c] * normal[b]);
  }
  const double length = sqrt(anisph_vector_dot(along, along));
  if (!(outward > 0)) return 0;
  return length * CLAMP(-beyond * length / outward, -0.5, 0.5);
}

/* Cells have planes and metrics of their own, so their faces overlap or leave gaps of order h^2
 * each. Over a whole wall that would make an inflow first order. */
static double tiling_factor(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                            int face) {
  const anisph_polytope *solid = &cell->solid;
  double gain = 0;
  for (int c = 0; c < solid->corner_count; c++)
    for (int edge = 0; edge < 3; edge++)
      if (solid->corners[c].face[edge] == face)
        gain += edge_gain(cell, problem, &solid->corners[c], edge);
  return MAX(1 + gain / solid->area[face], 0);
}

static void add_face(const voronoi_cell *cell, int face, double least_depth,
                     const anisph_diffusion_problem *problem, GArray *contacts) {
  wall_contact contact = {.row = cell->index};
  double middle[3], normal[3], depth;
  anisph_polytope_centroid(&cell->solid, face, middle);
  if (!locate(cell, middle, &contact.point)) return;
  contact.entry = anisph_scheme_boundary(problem, &contact.point);
  if (!contact.entry) return;
  memcpy(contact.middle, contact.point.position, sizeof contact.middle);

  const double area = unscale_face(cell, face, normal, &depth);
  anisph_wall_point hit;
  double hit_depth = depth;
  // Round an edge a value still gives the slope along the ray; a transfer is another wall's flux.
  if (!contact.entry->flux && follow_conormal(cell, normal, &hit_depth, &hit)) {
    const anisph_boundary *met = anisph_scheme_boundary(problem, &hit);
    if (contact.entry->value
            ? met && met->value
            : met == contact.entry && anisph_vector_dot(hit.normal, normal) > 0.8) {
      contact.entry = met;
      contact.point = hit;
      depth = hit_depth;
    }
  }
  contact.point.particle = cell->index;
  contact.point.area = contact.entry->value ? area : area * tiling_factor(cell, problem, face);
  depth = MAX(depth, least_depth);
  double conductivity = anisph_tensor_form(cell->diffusivity, normal, normal);
  if (anisph_scheme_has_barrier(problem, cell->index)) {
    const double way[] = {depth * normal[0], depth * normal[1], depth * normal[2]};
    conductivity = problem->series(problem->tensor_context, cell->index, way);
  }
  contact.resistance = depth / conductivity;
  g_array_append_val(contacts, contact);
}

void contacts_add(const voronoi_cell *cell, const anisph_diffusion_problem *problem,
                  GArray *contacts) {
  if (problem->boundary_count == 0) return;
  const double *spacing = cell->spacing;
  double wall_area = 0, normal[3], depth;
  for (int face = 0; face < cell->solid.plane_count; face++)
    if (cell_face_is_wall(cell, face)) wall_area += unscale_face(cell, face, normal, &depth);
  const double volume = cell->volume * spacing[0] * spacing[1] * spacing[2];
  for (int face = 0; face < cell->solid.plane_count; face++)
    if (cell_face_is_wall(cell, face))
      add_face(cell, face, LEAST_DEPTH * volume / wall_area, problem, contacts);
}

double contact_give(const wall_contact *contact, double volume, anisph_scheme_rows *walls) {
  const anisph_boundary *entry = contact->entry;
  const anisph_wall_point *point = &contact->point;
  double weight = point->area / volume;
  if (entry->flux) {
    anisph_scheme_rows_add_wall(walls, contact->row, entry->flux, point, weight);
    return 0;
  }
  if (entry->transfer) {
    const double transfer = anisph_scheme_rows_transfer(walls, entry, point);
    weight *= transfer / (1 + transfer * contact->resistance);
  } else {
    weight /= contact->resistance;
  }
  anisph_scheme_rows_add_wall(walls, contact->row, anisph_boundary_formula(entry), point, weight);
  return weight;
}
