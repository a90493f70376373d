/* The areas on which the columns of a curved shell bear their loads.
 *
 * A curved wall carries a pressure by its tension times its curvature. The rows give that force not
 * to the particle itself but to its neighbours, whose parts add up to a column's own area only amid
 * a regular grid. What is left over would bend a thin wall, by (spacing^2 / (radius thickness))^2.
 * So each face's load goes to the same neighbours, in the same parts. Laplace's law is then exact
 * on a sphere, a cylinder and a cone, out to their edges, and the total load does not change. */
#include "balance.h"

/* A wall that sags between two columns by much less than this share of a layer counts as flat. */
static const double FLAT_SAG = 0.01;

size_t rows_slot_in_layer(const fit_rows *self, size_t i, size_t slot) {
  const size_t layers = self->particles->layers, j = rows_neighbour(self, i, slot);
  for (size_t k = 0; layers && k < rows_slots(self, i); k++)
    if (rows_neighbour(self, i, k) == j - j % layers + i % layers) return k;
  return slot;
}

/* The membrane force that bears a unit pressure, if each direction takes a part in proportion to
 * its squared curvature. Returns the share that is left to bending: all of it where the wall is
 * flat. */
static double find_tension(const fit_rows *self, size_t i, double tension[6]) {
  const anisph_particles *particles = self->particles;
  shell_curvature(particles, i, tension);
  const double flat =
      FLAT_SAG * layer_thickness(particles, i) / pow(fit_cell_length(particles, i), 2);
  const double total = anisph_tensor_contract(tension, tension) + flat * flat;
  bool smooth = true;
  for (size_t k = 0; k < rows_slots(self, i); k++)
    smooth &= !meet_at_crease(particles, i, rows_neighbour(self, i, k));
  for (int m = 0; m < 6; m++) tension[m] *= smooth / total;
  return smooth ? flat * flat / total : 1;
}

/* Spreads a force through a sum of channels, and keeps its part along each column. */
static void spread_force(const fit_rows *self, size_t i, const double on_channels[INNER_CHANNELS],
                         double on_value, const double force[3]) {
  const row_group *group = &self->groups[self->rows[i].group];
  for (size_t k = 0; k < rows_slots(self, i); k++) {
    const size_t place = group->place[self->rows[i].first + rows_slot_in_layer(self, i, k)];
    const double weight = anisph_dense_dot(INNER_CHANNELS, on_channels, rows_weights(self, i, k));
    group->sums[place][0] +=
        (weight + (k == 0 ? on_value : 0)) *
        anisph_vector_dot(force, shell_normal(self->particles, group->touched[place]));
  }
}

static void spread_area(const fit_rows *self, size_t i) {
  const anisph_particles *particles = self->particles;
  const row_group *group = &self->groups[self->rows[i].group];
  const double thickness = layer_thickness(particles, i), area = particles->volume[i] / thickness;
  double tension[6], normal[INNER_CHANNELS], force[3];
  group->sums[group->place[self->rows[i].first]][0] += area * find_tension(self, i, tension);
  rows_layer_jet(self, i, false, normal);
  anisph_vector_normalise(normal);
  for (int a = 0; a < 3; a++) {
    double on_channels[INNER_CHANNELS] = {0};
    on_channels[GRADIENT + a] = area;
    for (int b = 0; b < 3; b++) force[b] = tension[anisph_tensor_index(a, b)];
    const double across = anisph_vector_dot(force, normal);
    for (int b = 0; b < 3; b++) force[b] -= across * normal[b];
    spread_force(self, i, on_channels, 0, force);
  }
  for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
    const anisph_wall_point *wall = &particles->walls[w];
    if (!is_shell_edge(particles, wall)) continue;
    double monomials[INNER_CHANNELS];
    rows_wall_monomials(self, wall, monomials);
    anisph_tensor_apply(tension, wall->normal, force);
    const double length =
        anisph_vector_dot((const double *)&self->wall_area[w], wall->normal) / thickness;
    /* The part of it that pulls on the edge does so along the edge's own normal. */
    const double pull = anisph_vector_dot(force, wall->normal),
                 lean = anisph_vector_dot(wall->normal, shell_normal(particles, i));
    for (int a = 0; a < 3; a++)
      force[a] = -length * (force[a] + pull * lean * shell_normal(particles, i)[a]);
    spread_force(self, i, monomials, 1, force);
  }
}

bool rows_share_loads(fit_rows *self, anisph_instance *instance, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  self->load_share = anisph_instance_allocate(instance, particles->count, sizeof(double), error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->load_share, error));
  rows_clear_sums(self);
  for (size_t i = 0; i < particles->count; i++)
    if (rows_slots(self, i)) spread_area(self, i);
  for (size_t i = 0; i < particles->owned; i++) {
    quad area;
    rows_collect(self, i, &area);
    self->load_share[i] = area[0] * layer_thickness(particles, i) / particles->volume[i];
  }
  anisph_halo_exchange(particles, self->load_share, 1);
  return true;
}
