/* The nodes beyond the wall. A ghost takes the value of a quadratic through the nearest particles,
 * as in aggregated finite elements (Badia, Verdugo and Martin, 2018), so a sliver of an element has
 * no unknown of its own. Behind a face of a box that holds a value, it is the particle's odd image.
 */
#include "symmetric.h"

#include <anisph/fit.h>
#include <anisph/wall.h>

/* In cells, around a ghost. */
enum { DONOR_REACH = 3 };
/* The donors lie within so many cells of the nearest one's distance, which spans three layers. */
static const double donor_depth = 2.3;
/* The share of a monomial's norm that must be its own; a thin body gets a lower degree. */
static const double independence[] = {0, 1e-4, 1e-4};

static GArray *new_array(size_t size) { return g_array_new(false, false, size); }

void ghosts_free_node(void *node) {
  wall_node *self = node;
  GArray *arrays[] = {self->donors, self->levels, self->ghosts, self->links, self->loads};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  g_free(self);
}

static void add_donor(wall_node *ghost, wall_node *donor, double weight) {
  g_array_append_vals(ghost->donors, &(node_share){donor, weight}, 1);
  g_array_append_vals(donor->ghosts, &(node_share){ghost, weight}, 1);
}

/* Adds `weight` times the value of a node, which may be a ghost itself. */
static void add_node(wall_node *ghost, wall_node *node, double weight) {
  if (node->particle != ANISPH_NO_PARTICLE) add_donor(ghost, node, weight);
  for (size_t k = 0; k < node->donors->len; k++) {
    const node_share *donor = &g_array_index(node->donors, node_share, k);
    add_donor(ghost, donor->node, weight * donor->weight);
  }
  for (size_t k = 0; k < node->levels->len; k++) {
    wall_share level = g_array_index(node->levels, wall_share, k);
    level.weight *= weight;
    g_array_append_val(ghost->levels, level);
  }
}

/* The entry of the face that lies between a cell and the box along an axis, at the point straight
 * across. Beyond an edge that point is off the wall, and the entry is that of the nearest foot. */
static wall_share face_level(const lattice *self, lattice_cell cell, int axis) {
  const int sign = cell.at[axis] < 0 ? -1 : 1;
  lattice_cell inside = cell;
  for (int k = 0; k < self->dimension; k++) inside.at[k] = CLAMP(cell.at[k], 0, self->cells[k] - 1);
  double local[3] = {0}, x[3];
  local[axis] = sign / 2.0;
  grid_position(self, inside, local, x);
  wall_share level = {.weight = 2};
  anisph_wall_nearest(self->particles, x, &level.point);
  level.point.particle = grid_particle(self, inside);
  level.entry = anisph_scheme_boundary(self->problem, &level.point);
  return level;
}

/* Beyond an edge the wall's value is extrapolated from the foot through the edge. */
static void add_level(const lattice *self, wall_node *ghost, int axis, wall_share level) {
  wall_share edge = level;
  for (int k = 0; k < self->dimension; k++) {
    if (k == axis || (ghost->cell.at[k] >= 0 && ghost->cell.at[k] < self->cells[k])) continue;
    edge.point.position[k] =
        (ghost->cell.at[k] < 0 ? self->particles->low : self->particles->high)[k];
    edge.weight = 2 * fabs(level.weight);
    level.weight = -fabs(level.weight);
  }
  g_array_append_val(ghost->levels, level);
  if (level.weight < 0) g_array_append_val(ghost->levels, edge);
}

/* A face that holds a value goes first; across any other the ghost continues a straight line. */
static void mirror(lattice *self, wall_node *ghost) {
  int axis = -1;
  wall_share level = {0};
  for (int k = 0; k < self->dimension && !(level.entry && level.entry->value); k++)
    if (ghost->cell.at[k] < 0 || ghost->cell.at[k] >= self->cells[k])
      level = face_level(self, ghost->cell, axis = k);
  if (axis < 0 || level.point.particle == ANISPH_NO_PARTICLE) return; /* beyond the halo */
  ghost->nearest = level.point.particle;
  int inwards[3] = {0};
  inwards[axis] = ghost->cell.at[axis] < 0 ? 1 : -1;
  const lattice_cell first = grid_step(self, ghost->cell, inwards);
  if (level.entry && level.entry->value) {
    add_node(ghost, ghosts_node(self, first), -1);
    add_level(self, ghost, axis, level);
    return;
  }
  add_node(ghost, ghosts_node(self, first), self->cells[axis] > 1 ? 2 : 1);
  if (self->cells[axis] > 1)
    add_node(ghost, ghosts_node(self, grid_step(self, first, inwards)), -1);
}

typedef struct {
  lattice_cell cell;
  double steps[3];
  bool reached;
} candidate;

static GArray *particles_around(const lattice *self, lattice_cell cell, int reach, int least_step) {
  GArray *found = new_array(sizeof(candidate));
  int steps[3];
  for (int n = 0; grid_cube_step(self, reach, n, steps); n++) {
    const candidate next = {grid_step(self, cell, steps), {steps[0], steps[1], steps[2]}, false};
    if (MIN(steps[0], MIN(steps[1], steps[2])) >= least_step &&
        grid_particle(self, next.cell) != ANISPH_NO_PARTICLE)
      g_array_append_val(found, next);
  }
  return found;
}

static bool is_parted(const lattice *self, const candidate *from, const candidate *to) {
  double x[3], offset[3];
  grid_position(self, from->cell, (double[3]){0}, x);
  for (int k = 0; k < 3; k++)
    offset[k] = (to->steps[k] - from->steps[k]) * self->particles->spacing[k];
  return anisph_wall_separates(self->particles, x, offset);
}

static void reach_from(const lattice *self, GArray *found, candidate *from) {
  from->reached = true;
  for (size_t k = 0; k < found->len; k++) {
    candidate *next = &g_array_index(found, candidate, k);
    if (!next->reached && !is_parted(self, from, next)) reach_from(self, found, next);
  }
}

/* Particles that share a ghost or an element, and that no path among them joins, have a slit
 * between them. A small hole leaves a way round. */
static void check_slit(lattice *self, lattice_cell cell, int least_step) {
  g_autoptr(GArray) found = particles_around(self, cell, 1, least_step);
  if (found->len > 0) reach_from(self, found, (candidate *)found->data);
  for (size_t k = 0; k < found->len; k++)
    if (!g_array_index(found, candidate, k).reached)
      self->slit_key = fmin(self->slit_key, (double)GPOINTER_TO_SIZE(grid_key(self, cell)));
}

void ghosts_check_element(lattice *self, lattice_cell cell) {
  if (!self->is_box) check_slit(self, cell, 0);
}

static void extrapolate(lattice *self, wall_node *ghost) {
  g_autoptr(GArray) found = particles_around(self, ghost->cell, DONOR_REACH, -DONOR_REACH);
  const candidate *all = (const candidate *)found->data, *nearest = all;
  if (found->len == 0) return;
  for (size_t k = 0; k < found->len; k++)
    if (anisph_vector_length(all[k].steps) < anisph_vector_length(nearest->steps))
      nearest = &all[k];
  ghost->nearest = grid_particle(self, nearest->cell);
  const double radius = anisph_vector_length(nearest->steps) + donor_depth;
  g_autofree double *weights = g_new0(double, found->len);
  anisph_fit fit;
  anisph_fit_start(&fit, self->dimension, 0, 2);
  for (size_t k = 0; k < found->len; k++) {
    const double distance = anisph_vector_length(all[k].steps);
    if (distance >= radius || is_parted(self, nearest, &all[k])) continue;
    weights[k] = pow(distance, -4);
    anisph_fit_add(&fit, all[k].steps, weights[k]);
  }
  anisph_fit_factor(&fit, independence);
  double wanted[ANISPH_FIT_TERMS_MAX] = {1};
  anisph_fit_solve(&fit, wanted);
  for (size_t k = 0; k < found->len; k++)
    if (weights[k] > 0)
      add_donor(ghost, ghosts_node(self, all[k].cell),
                weights[k] * anisph_fit_value(&fit, wanted, all[k].steps));
  check_slit(self, ghost->cell, -1);
}

wall_node *ghosts_node(lattice *self, lattice_cell cell) {
  wall_node *node = g_hash_table_lookup(self->wall_nodes, grid_key(self, cell));
  if (node) return node;
  node = g_new(wall_node, 1);
  const uint32_t particle = grid_particle(self, cell);
  *node = (wall_node){cell,
                      particle,
                      particle,
                      .donors = new_array(sizeof(node_share)),
                      .levels = new_array(sizeof(wall_share)),
                      .ghosts = new_array(sizeof(node_share)),
                      .links = new_array(sizeof(node_share)),
                      .loads = new_array(sizeof(wall_share))};
  g_hash_table_insert(self->wall_nodes, grid_key(self, cell), node);
  if (particle != ANISPH_NO_PARTICLE) return node;
  if (self->is_box)
    mirror(self, node);
  else
    extrapolate(self, node);
  return node;
}
