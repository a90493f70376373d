/* The scheme "symmetric", for strong anisotropy: the rows are the gradient of the energy
 *
 *   sum over the corners of the lattice cells of  volume grad u . D grad u / 2
 *
 * with the strong part's gradient taken at the corner itself (Guenter, Yu, Krueger and Lackner,
 * 2005). The strong direction then hardly leaks into the weak ones. The rows are symmetric, stable
 * and conserve exactly, but keep no bounds.
 *
 *   - {use: tensor-diffusion, diffusivity: [[1e6, 1e3], [1e3, 2]], scheme: symmetric} */
#include "symmetric.h"

/* A sum of weights times the particles' values, in which each particle stands once. */
typedef struct {
  GHashTable *places;
  GArray *columns, *weights;
} particle_sum;

static void add_particle(particle_sum *sum, uint32_t particle, double weight) {
  const size_t place =
      GPOINTER_TO_SIZE(g_hash_table_lookup(sum->places, GUINT_TO_POINTER(particle)));
  if (place) {
    g_array_index(sum->weights, double, place - 1) += weight;
    return;
  }
  g_array_append_val(sum->columns, particle);
  g_array_append_val(sum->weights, weight);
  g_hash_table_insert(sum->places, GUINT_TO_POINTER(particle), GSIZE_TO_POINTER(sum->weights->len));
}

static void add_node(particle_sum *sum, const wall_node *node, double weight) {
  if (node->particle != ANISPH_NO_PARTICLE) add_particle(sum, node->particle, weight);
  for (size_t k = 0; k < node->donors->len; k++) {
    const node_share *donor = &g_array_index(node->donors, node_share, k);
    add_particle(sum, donor->node->particle, weight * donor->weight);
  }
}

static void clear_sum(particle_sum *sum) {
  g_hash_table_remove_all(sum->places);
  g_array_set_size(sum->columns, 0);
  g_array_set_size(sum->weights, 0);
}

static void add_wall_shares(const GArray *shares, size_t row, double factor,
                            anisph_scheme_rows *walls) {
  for (size_t k = 0; k < shares->len; k++) {
    const wall_share *share = &g_array_index(shares, wall_share, k);
    anisph_scheme_rows_add_wall(walls, row, anisph_boundary_formula(share->entry), &share->point,
                                factor * share->weight);
  }
}

/* Adds `factor` times what a node gains from the cut elements and the wall. */
static void add_wall_gain(const wall_node *node, size_t row, double factor, particle_sum *sum,
                          anisph_scheme_rows *walls) {
  for (size_t k = 0; k < node->links->len; k++) {
    const node_share *link = &g_array_index(node->links, node_share, k);
    add_node(sum, link->node, -factor * link->weight);
    add_wall_shares(link->node->levels, row, -factor * link->weight, walls);
  }
  add_wall_shares(node->loads, row, factor, walls);
}

static void add_whole_elements(const lattice *self, lattice_cell cell, double factor,
                               particle_sum *sum) {
  for (int node = 0; node < self->nodes; node++) {
    const lattice_cell lowest = grid_corner(self, cell, node, -1);
    element whole;
    uint32_t particles[ELEMENT_NODES];
    double row[ELEMENT_NODES];
    if (g_hash_table_contains(self->cut_elements, grid_key(self, lowest)) ||
        !element_whole(self, lowest, &whole, particles))
      continue;
    element_row(self, &whole, particles, node, row);
    for (int n = 0; n < self->nodes; n++) add_particle(sum, particles[n], -factor * row[n]);
  }
}

static void state_flow(const node_flow *flow, particle_sum *sum, anisph_scheme_rows *walls) {
  clear_sum(sum);
  for (size_t k = 0; k < flow->nodes->len; k++) {
    const node_share *share = &g_array_index(flow->nodes, node_share, k);
    add_node(sum, share->node, share->weight);
  }
  anisph_scheme_rows_add_flow(walls, flow->point.entry, &flow->point.point, flow->point.weight,
                              sum->columns->len, (uint32_t *)sum->columns->data,
                              (double *)sum->weights->data);
}

static void state_flows(const lattice *self, anisph_range range, particle_sum *sum,
                        anisph_scheme_rows *walls) {
  const node_flow *flows = (const node_flow *)self->flows->data;
  size_t first = 0;
  for (size_t end = self->flows->len; first < end;) {
    const size_t middle = (first + end) / 2;
    if (flows[middle].point.point.particle < range.begin)
      first = middle + 1;
    else
      end = middle;
  }
  for (; first < self->flows->len && flows[first].point.point.particle < range.end; first++)
    state_flow(&flows[first], sum, walls);
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_scheme_rows *walls, anisph_error **error) {
  (void)error;
  const lattice *self = context;
  g_autoptr(GHashTable) places = g_hash_table_new(NULL, NULL);
  g_autoptr(GArray) columns = g_array_sized_new(false, false, sizeof(uint32_t), 1);
  g_autoptr(GArray) weights = g_array_sized_new(false, false, sizeof(double), 1);
  particle_sum sum = {places, columns, weights};
  anisph_scheme_rows_state_flows(walls, true);
  bool after_plain = false;
  for (size_t i = range.begin; i < range.end; i++) {
    const lattice_cell cell = grid_cell_of(self, i);
    const wall_node *node = g_hash_table_lookup(self->wall_nodes, grid_key(self, cell));
    const bool plain = !node && !self->weak && self->particles->clearance[i] > 1;
    const bool repeats = plain && after_plain;
    after_plain = plain;
    if (repeats) {
      anisph_stencil_rows_repeat(rows);
      continue;
    }
    const double factor = 1 / self->particles->volume[i];
    clear_sum(&sum);
    add_whole_elements(self, cell, factor, &sum);
    if (node) add_wall_gain(node, i, factor, &sum, walls);
    for (size_t k = 0; node && k < node->ghosts->len; k++) {
      const node_share *ghost = &g_array_index(node->ghosts, node_share, k);
      add_wall_gain(ghost->node, i, factor * ghost->weight, &sum, walls);
    }
    anisph_stencil_rows_add(rows, columns->len, (uint32_t *)columns->data, (double *)weights->data);
  }
  /* Images mix the faces of a box at its edges, so there the host fits the inflows. */
  if (!self->is_box) state_flows(self, range, &sum, walls);
  return true;
}

static void warn_of_slit(lattice *self) {
  anisph_ranks_reduce(self->particles, ANISPH_MIN, &self->slit_key, 1);
  if (isinf(self->slit_key)) return;
  double x[3];
  grid_position(self, grid_cell_of_key(self, (size_t)self->slit_key), (double[3]){0}, x);
  anisph_instance_warn(self->instance,
                       "the scheme 'symmetric' reaches across the slit near (%g, %g, %g): make the "
                       "spacing less than half its width, or use the scheme hessian or monotone",
                       x[0], x[1], x[2]);
}

static bool assemble(void *data, anisph_instance *instance, const anisph_diffusion_problem *problem,
                     anisph_diffusion *diffusion, anisph_error **error) {
  (void)data;
  const anisph_particles *particles = anisph_instance_particles(instance);
  if (particles->faces) return anisph_scheme_build_on_faces(diffusion, false, error);
  ANISPH_CHECK(particles->on_lattice && !problem->held, error, ANISPH_ERROR_INPUT,
               "the scheme 'symmetric' needs a lattice with no jitter and no held region; use the "
               "scheme hessian or monotone here");
  lattice self = {instance, particles, .problem = problem};
  grid_open(&self);
  elements_split_tensors(&self);
  cut_find_elements(&self);
  anisph_scheme_declare(diffusion, ANISPH_SYMMETRIC, 2, NULL);
  const bool ok =
      walls_assemble(&self, error) && anisph_scheme_build(diffusion, give_rows, &self, error);
  if (ok) warn_of_slit(&self);
  grid_close(&self);
  return ok;
}

static const anisph_scheme methods = {.size = sizeof methods, .assemble = assemble};

ANISPH_PLUGIN("scheme", "symmetric",
              "Gradients at the corners of the lattice cells, for strong anisotropy", char, NULL,
              .methods = &methods);
