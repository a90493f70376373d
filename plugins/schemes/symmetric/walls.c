/* The energy of the cut elements and of the wall conditions, on the nodes near the wall.
 *
 * A closed wall adds nothing, a flux is a load, and a transfer is a spring. A value is held by the
 * method of Nitsche (1971), which is symmetric and exact for linear fields. With the flux
 * q = n . D grad u, it adds for each piece of wall
 *
 *   area (penalty (u - value) v - q(u) v - q(v) (u - value)) */
#include "symmetric.h"

#include <anisph/wall.h>

/* The penalty over the least that keeps the energy positive. */
static const double penalty_margin = 2;
/* In cells: the flux is that of the element so far inside the wall, which is no sliver. */
static const double host_depth = 0.6;

/* A linear function of the nodes of one element. */
typedef struct {
  wall_node *nodes[ELEMENT_NODES];
  double weights[ELEMENT_NODES];
} node_form;

/* False beyond the halo, where a ghost may have no particle near it. */
static bool find_nodes(lattice *self, lattice_cell cell, node_form *form, uint32_t *nearest) {
  bool found = true;
  for (int n = 0; n < self->nodes; n++) {
    form->nodes[n] = ghosts_node(self, grid_corner(self, cell, n, 1));
    nearest[n] = form->nodes[n]->nearest;
    found &= nearest[n] != ANISPH_NO_PARTICLE;
  }
  return found;
}

static void add_share(GArray *shares, wall_node *node, double weight) {
  if (weight == 0) return;
  for (size_t k = 0; k < shares->len; k++) {
    node_share *share = &g_array_index(shares, node_share, k);
    if (share->node != node) continue;
    share->weight += weight;
    return;
  }
  g_array_append_vals(shares, &(node_share){node, weight}, 1);
}

static void add_product(const lattice *self, const node_form *test, const node_form *trial,
                        double factor) {
  for (int a = 0; a < self->nodes; a++)
    for (int b = 0; b < self->nodes; b++)
      add_share(test->nodes[a]->links, trial->nodes[b],
                factor * test->weights[a] * trial->weights[b]);
}

static void add_load(const lattice *self, const node_form *test, wall_share load, double factor) {
  for (int a = 0; a < self->nodes; a++) {
    load.weight = factor * test->weights[a];
    if (load.weight != 0) g_array_append_val(test->nodes[a]->loads, load);
  }
}

static void add_to_flow(const lattice *self, node_flow *flow, const node_form *form,
                        double factor) {
  for (int a = 0; a < self->nodes; a++)
    add_share(flow->nodes, form->nodes[a], factor * form->weights[a]);
}

static node_flow *start_flow(lattice *self, wall_share point) {
  const node_flow flow = {point, g_array_new(false, false, sizeof(node_share))};
  g_array_append_val(self->flows, flow);
  return &g_array_index(self->flows, node_flow, self->flows->len - 1);
}

static void to_local(const lattice *self, lattice_cell cell, const double x[3], double local[3]) {
  double corner[3];
  grid_position(self, cell, (double[3]){0}, corner);
  for (int k = 0; k < 3; k++) local[k] = (x[k] - corner[k]) / self->particles->spacing[k];
}

static void add_element(lattice *self, element *part) {
  node_form form;
  uint32_t nearest[ELEMENT_NODES];
  if (!find_nodes(self, part->cell, &form, nearest)) {
    part->share = 0;
    g_array_set_size(part->wall, 0);
    return;
  }
  ghosts_check_element(self, part->cell);
  part->tensor =
      self->weak ? element_tensor(self, part->cell, part->middle, nearest) : *self->tensors;
  for (int a = 0; a < self->nodes; a++) {
    element_row(self, part, self->is_box ? nearest : NULL, a, form.weights);
    for (int b = 0; b < self->nodes; b++)
      add_share(form.nodes[a]->links, form.nodes[b], form.weights[b]);
  }
  for (size_t w = 0; w < part->wall->len; w++) {
    anisph_wall_point *point = &g_array_index(part->wall, anisph_wall_point, w);
    double local[3], least = INFINITY;
    to_local(self, part->cell, point->position, local);
    for (int n = 0; n < self->nodes; n++) {
      const double way[] = {local[0] - (n & 1), local[1] - (n >> 1 & 1), local[2] - (n >> 2)};
      const double rank = anisph_vector_length(way) + (form.nodes[n]->particle != nearest[n]) * 2;
      if (rank < least) point->particle = nearest[n];
      least = MIN(least, rank);
    }
  }
}

/* The element whose gradient gives the flux at a point. A whole one joins the cut ones. */
static element *find_host(lattice *self, element *part, const anisph_wall_point *point,
                          GHashTable *hosts) {
  double local[3], inwards[3];
  int steps[3] = {0};
  to_local(self, part->cell, point->position, local);
  for (int k = 0; k < 3; k++) inwards[k] = -point->normal[k] * self->particles->spacing[k];
  anisph_vector_normalise(inwards);
  for (int k = 0; k < MIN(self->dimension, 3); k++)
    steps[k] = (int)floor(local[k] + host_depth * inwards[k]);
  const lattice_cell cell = grid_step(self, part->cell, steps);
  element *host = g_hash_table_lookup(self->cut_elements, grid_key(self, cell)), whole;
  if (!host) host = g_hash_table_lookup(hosts, grid_key(self, cell));
  uint32_t particles[ELEMENT_NODES];
  if (!host && element_whole(self, cell, &whole, particles))
    g_hash_table_insert(hosts, grid_key(self, cell), host = g_memdup2(&whole, sizeof whole));
  return host && host->share > part->share ? host : part;
}

static void add_held(lattice *self, const element *host, const node_form *value, wall_share wall) {
  const double *spacing = self->particles->spacing, *normal = wall.point.normal;
  const double area = wall.point.area;
  node_form flux;
  uint32_t nearest[ELEMENT_NODES];
  find_nodes(self, host->cell, &flux, nearest);
  double conormal[3], gradient[3];
  anisph_tensor_apply(host->tensor.strong, normal, conormal);
  for (int k = 0; k < 3; k++) conormal[k] += host->tensor.weak * normal[k];
  for (int n = 0; n < self->nodes; n++) {
    element_shape(self, n, host->middle, gradient);
    flux.weights[n] = anisph_vector_dot(conormal, gradient);
  }
  const double penalty = penalty_margin * anisph_vector_dot(conormal, normal) * host->hosted /
                         (host->share * spacing[0] * spacing[1] * spacing[2]);
  add_product(self, value, value, area * penalty);
  add_product(self, value, &flux, -area);
  add_product(self, &flux, value, -area);
  add_load(self, value, wall, area * penalty);
  add_load(self, &flux, wall, -area);
  wall.weight = area * penalty;
  node_flow *flow = start_flow(self, wall);
  add_to_flow(self, flow, value, -area * penalty);
  add_to_flow(self, flow, &flux, area);
}

static bool add_point(lattice *self, element *part, wall_share wall, GHashTable *hosts,
                      anisph_error **error) {
  node_form value;
  uint32_t nearest[ELEMENT_NODES];
  double local[3], gradient[3];
  find_nodes(self, part->cell, &value, nearest);
  to_local(self, part->cell, wall.point.position, local);
  for (int n = 0; n < self->nodes; n++) value.weights[n] = element_shape(self, n, local, gradient);
  if (wall.entry->value) {
    if (!self->is_box) add_held(self, find_host(self, part, &wall.point, hosts), &value, wall);
    return true;
  }
  wall.weight = wall.point.area;
  if (wall.entry->transfer) {
    const double *x = wall.point.position;
    const double transfer =
        anisph_formula_value(wall.entry->transfer, 0, self->problem->time, x, wall.point.normal);
    if (!(transfer >= 0 && isfinite(transfer)))
      return anisph_formula_refuse(wall.entry->transfer, error,
                                   "the formula gives %g on the wall at (%g, %g, %g), and must lie "
                                   "in [0, inf)",
                                   transfer, x[0], x[1], x[2]);
    wall.weight *= transfer;
    add_product(self, &value, &value, wall.weight);
  }
  add_load(self, &value, wall, wall.weight);
  node_flow *flow = start_flow(self, wall);
  if (wall.entry->transfer) add_to_flow(self, flow, &value, -wall.weight);
  return true;
}

/* For each entry, its true area over that of the clipped faces, which miss corners and small holes.
 */
static double *area_factors(const lattice *self) {
  const anisph_particles *particles = self->particles;
  const anisph_diffusion_problem *problem = self->problem;
  const size_t count = problem->boundary_count;
  double *areas = g_new0(double, 2 * count + 1);
  for (size_t w = 0; w < particles->wall_first[particles->owned]; w++) {
    const anisph_boundary *entry = anisph_scheme_boundary(problem, &particles->walls[w]);
    if (entry) areas[entry - problem->boundaries] += particles->walls[w].area;
  }
  for (size_t e = 0; e < self->cut_order->len; e++) {
    const GArray *wall = ((const element *)self->cut_order->pdata[e])->wall;
    for (size_t w = 0; w < wall->len; w++) {
      const anisph_wall_point *point = &g_array_index(wall, anisph_wall_point, w);
      const anisph_boundary *entry = anisph_scheme_boundary(problem, point);
      if (entry && point->particle < particles->owned)
        areas[count + (entry - problem->boundaries)] += point->area;
    }
  }
  anisph_ranks_reduce(particles, ANISPH_SUM, areas, 2 * count);
  for (size_t k = 0; k < count; k++)
    areas[k] = areas[count + k] == 0                           ? -areas[k]
               : problem->boundaries[k].value || areas[k] == 0 ? 1
                                                               : areas[k] / areas[count + k];
  return areas;
}

static int compare_flows(const void *a, const void *b) {
  const uint32_t first = ((const node_flow *)a)->point.point.particle,
                 second = ((const node_flow *)b)->point.point.particle;
  return (first > second) - (first < second);
}

/* The first round adds up what each element hosts, which the penalties of the second need. */
static bool add_points(lattice *self, const double *factors, anisph_error **error) {
  g_autoptr(GHashTable) hosts = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  for (int round = 0; round < 2; round++)
    for (size_t e = 0; e < self->cut_order->len; e++) {
      element *part = self->cut_order->pdata[e];
      for (size_t w = 0; w < part->wall->len; w++) {
        wall_share wall = {.point = g_array_index(part->wall, anisph_wall_point, w)};
        if (!(wall.entry = anisph_scheme_boundary(self->problem, &wall.point))) continue;
        wall.point.area *= factors[wall.entry - self->problem->boundaries];
        if (round == 1)
          ANISPH_TRY(add_point(self, part, wall, hosts, error));
        else if (wall.entry->value)
          find_host(self, part, &wall.point, hosts)->hosted += wall.point.area;
      }
    }
  return true;
}

bool walls_assemble(lattice *self, anisph_error **error) {
  for (size_t e = 0; e < self->cut_order->len; e++) {
    element *part = self->cut_order->pdata[e];
    if (part->share > 0) add_element(self, part);
    if (!(part->share > 0)) g_array_set_size(part->wall, 0);
  }
  g_autofree double *factors = area_factors(self);
  for (size_t k = 0; k < self->problem->boundary_count; k++)
    ANISPH_CHECK(factors[k] >= 0, error, ANISPH_ERROR_INPUT,
                 "the wall of entry %zu of `boundaries` is too small for the scheme 'symmetric' to "
                 "see: make the spacing finer, or use `scheme: monotone`",
                 k + 1);
  ANISPH_TRY(anisph_ranks_agree(self->particles, add_points(self, factors, error), error));
  g_array_sort(self->flows, compare_flows);
  return true;
}
