/* Scales the cells' wall faces to the area of the wall's own pieces. The faces say which particle
 * gets an inflow, and the pieces how much there is: they also know concave edges, and the stretches
 * where the wall grazes a face between two cells. */
#include "contacts.h"

#include <anisph/tensor.h>
#include <math.h>

/* The areas are compared under the hat functions of a coarse grid over the body. A fine one would
 * see the faces' uneven sizes. */
enum { LEAST_SPACINGS = 6, MOST_INTERVALS = 4 };

typedef struct {
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
  const anisph_boundary *entry;
  int intervals[3]; /* 0 along an axis that has a single, flat hat */
} comparison;

/* The hat at a corner of the grid cell round `x`; returns its value there. */
static double hat_at(const comparison *grid, const double x[3], int corner_bits, size_t *hat) {
  const anisph_particles *particles = grid->particles;
  double value = 1;
  *hat = 0;
  for (int a = 0; a < 3; a++) {
    const int intervals = grid->intervals[a], upper = (corner_bits >> a) & 1;
    if (intervals == 0 && upper) return 0;
    if (intervals == 0) continue;
    const double share = (x[a] - particles->low[a]) / (particles->high[a] - particles->low[a]);
    const double place = CLAMP(share, 0, 1) * intervals, lower = MIN(floor(place), intervals - 1);
    value *= upper ? place - lower : 1 - (place - lower);
    *hat = *hat * (intervals + 1) + (size_t)lower + upper;
  }
  return value;
}

static void deposit(const comparison *grid, const double x[3], double area, double *sums) {
  for (int bits = 0; bits < 8; bits++) {
    size_t hat;
    const double value = hat_at(grid, x, bits, &hat);
    sums[hat] += value * area;
  }
}

/* Returns whether the entry has a face on any rank. */
static bool scale_faces(const comparison *grid, GArray *contacts) {
  const anisph_particles *particles = grid->particles;
  wall_contact *faces = (wall_contact *)contacts->data;
  size_t hats = 1;
  for (int a = 0; a < 3; a++) hats *= grid->intervals[a] + 1;
  g_autofree double *of_faces = g_new0(double, 2 * hats);
  double *of_wall = of_faces + hats;
  for (size_t k = 0; k < contacts->len; k++)
    if (faces[k].entry == grid->entry)
      deposit(grid, faces[k].middle, faces[k].point.area, of_faces);
  for (size_t k = 0; k < particles->wall_first[particles->owned]; k++) {
    const anisph_wall_point *piece = &particles->walls[k];
    if (anisph_scheme_boundary(grid->problem, piece) == grid->entry)
      deposit(grid, piece->position, piece->area, of_wall);
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, of_faces, 2 * hats);

  for (size_t k = 0; !grid->entry->value && k < contacts->len; k++) {
    if (faces[k].entry != grid->entry) continue;
    double factor = 0;
    for (int bits = 0; bits < 8; bits++) {
      size_t hat;
      const double value = hat_at(grid, faces[k].middle, bits, &hat);
      factor += of_faces[hat] > 0 ? value * of_wall[hat] / of_faces[hat] : 0;
    }
    faces[k].point.area *= factor;
  }
  return of_faces[0] > 0;
}

/* For an entry whose patch is so small that no face has its middle there. */
static void add_pieces(const comparison *grid, GArray *contacts) {
  const anisph_particles *particles = grid->particles;
  for (size_t k = 0; k < particles->wall_first[particles->owned]; k++) {
    const anisph_wall_point *piece = &particles->walls[k];
    if (anisph_scheme_boundary(grid->problem, piece) != grid->entry) continue;
    double diffusivity[6], size = 0;
    anisph_scheme_tensor(grid->problem, piece->particle, diffusivity);
    for (int a = 0; a < 3; a++) size += fabs(piece->normal[a]) * particles->spacing[a];
    const double along = anisph_tensor_form(diffusivity, piece->normal, piece->normal);
    const wall_contact contact = {.row = piece->particle,
                                  .entry = grid->entry,
                                  .point = *piece,
                                  .resistance = MAX(piece->distance, LEAST_DEPTH * size) / along};
    g_array_append_val(contacts, contact);
  }
}

void contacts_fit_areas(const anisph_particles *particles, bool in_box,
                        const anisph_diffusion_problem *problem, GArray *contacts) {
  for (size_t k = 0; k < problem->boundary_count; k++) {
    const comparison whole = {particles, problem, &problem->boundaries[k], {0}};
    comparison local = whole;
    for (int a = 0; a < particles->dimension; a++) {
      const double cells = (particles->high[a] - particles->low[a]) / particles->spacing[a];
      local.intervals[a] = (int)MIN(cells / LEAST_SPACINGS, MOST_INTERVALS);
    }
    if (!in_box && !whole.entry->value) scale_faces(&local, contacts);
    if (!scale_faces(&whole, contacts)) add_pieces(&whole, contacts);
  }
}
