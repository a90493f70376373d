/* The lattice by its cells' numbers, and the particle in each cell. */
#include "symmetric.h"

#include <anisph/neighbours.h>

/* Keys leave room for so many cells beyond the bounds, for ghosts and the searches around them. */
enum { MARGIN = 12 };
/* In cells: a row reaches the next nodes, but near a wall it goes through a ghost at each end. */
enum { WALL_CLEARANCE = 4 };
static const double inner_reach = 1.8, wall_reach = 9;

lattice_cell grid_step(const lattice *self, lattice_cell cell, const int steps[3]) {
  for (int k = 0; k < MIN(self->dimension, 3); k++) {
    cell.at[k] += steps[k];
    if (self->particles->periodic[k])
      cell.at[k] = (cell.at[k] % self->cells[k] + self->cells[k]) % self->cells[k];
  }
  return cell;
}

lattice_cell grid_corner(const lattice *self, lattice_cell cell, int number, int sign) {
  return grid_step(self, cell,
                   (int[]){sign * (number & 1), sign * (number >> 1 & 1), sign * (number >> 2)});
}

lattice_cell grid_cell_of(const lattice *self, size_t index) {
  const anisph_particles *particles = self->particles;
  int steps[3] = {0};
  for (int k = 0; k < self->dimension; k++)
    steps[k] =
        (int)lround((particles->position[k][index] - self->origin[k]) / particles->spacing[k]);
  return grid_step(self, (lattice_cell){{0}}, steps);
}

void *grid_key(const lattice *self, lattice_cell cell) {
  size_t key = 0;
  for (int k = self->dimension; k-- > 0;)
    key = key * (self->cells[k] + 2 * MARGIN) + (cell.at[k] + MARGIN);
  return GSIZE_TO_POINTER(key);
}

lattice_cell grid_cell_of_key(const lattice *self, size_t key) {
  lattice_cell cell = {{0}};
  for (int k = 0; k < self->dimension; key /= self->cells[k++] + 2 * MARGIN)
    cell.at[k] = (int)(key % (self->cells[k] + 2 * MARGIN)) - MARGIN;
  return cell;
}

void grid_position(const lattice *self, lattice_cell cell, const double local[3], double x[3]) {
  for (int k = 0; k < 3; k++)
    x[k] = k < self->dimension
               ? self->origin[k] + (cell.at[k] + local[k]) * self->particles->spacing[k]
               : 0;
}

uint32_t grid_particle(const lattice *self, lattice_cell cell) {
  return GPOINTER_TO_UINT(g_hash_table_lookup(self->particle_at, grid_key(self, cell))) - 1;
}

bool grid_cube_step(const lattice *self, int reach, int number, int steps[3]) {
  for (int k = 0; k < 3; k++) {
    steps[k] = k < self->dimension ? number % (2 * reach + 1) - reach : 0;
    if (k < self->dimension) number /= 2 * reach + 1;
  }
  return number == 0;
}

/* The host widens the halo to what searches need, so these stand in for the look-ups by key. */
static void claim_halo(void *context, anisph_range range) {
  const anisph_particles *particles = ((const lattice *)context)->particles;
  anisph_neighbours found = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    const double reach = particles->clearance[i] <= WALL_CLEARANCE ? wall_reach : inner_reach;
    double metric[6] = {0};
    for (int k = 0; k < 3; k++) metric[k] = pow(reach * particles->spacing[k], -2);
    anisph_neighbours_find(particles, i, metric, &found);
  }
  anisph_neighbours_free(&found);
}

/* Cell 0 is the first within the bounds, as the particle with the lowest id places it. */
static void find_origin(lattice *self) {
  const anisph_particles *particles = self->particles;
  for (int k = 0; k < self->dimension; k++) {
    const double spacing = particles->spacing[k], low = particles->low[k];
    double first;
    anisph_particles_gather(particles, particles->position[k], (anisph_range){0, 1}, &first);
    self->origin[k] = first - floor((first - low) / spacing) * spacing;
    self->cells[k] = (int)lround((particles->high[k] - low) / spacing);
  }
}

static void free_element(void *data) {
  g_array_unref(((element *)data)->wall);
  g_free(data);
}

static void clear_flow(void *data) { g_array_unref(((node_flow *)data)->nodes); }

void grid_open(lattice *self) {
  const anisph_particles *particles = self->particles;
  self->dimension = particles->dimension;
  self->nodes = 1 << self->dimension;
  self->slit_key = INFINITY;
  self->is_box = anisph_scheme_fills_box(particles);
  find_origin(self);
  if (particles->ranks > 1) anisph_ranges_run(particles->owned, claim_halo, self);
  self->particle_at = g_hash_table_new(NULL, NULL);
  self->wall_nodes = g_hash_table_new_full(NULL, NULL, NULL, ghosts_free_node);
  self->cut_elements = g_hash_table_new(NULL, NULL);
  self->cut_order = g_ptr_array_new_with_free_func(free_element);
  self->flows = g_array_new(false, false, sizeof(node_flow));
  g_array_set_clear_func(self->flows, clear_flow);
  for (size_t i = 0; i < particles->count; i++)
    g_hash_table_insert(self->particle_at, grid_key(self, grid_cell_of(self, i)),
                        GUINT_TO_POINTER(i + 1));
}

void grid_close(lattice *self) {
  g_hash_table_unref(self->particle_at);
  g_hash_table_unref(self->wall_nodes);
  g_hash_table_unref(self->cut_elements);
  g_ptr_array_unref(self->cut_order);
  g_array_unref(self->flows);
  g_free(self->weak);
  g_free(self->tensors);
}
