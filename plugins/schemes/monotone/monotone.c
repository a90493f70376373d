/* The scheme "monotone": V_i du_i/dt = sum over j of w_ij (u_j - u_i), with w_ij = w_ji >= 0.
 *
 * Finite volumes on Voronoi cells. In the metric D^-1 a face is square to the line between its two
 * particles, so the flux through it needs those two values alone. Such weights conserve, keep
 * bounds and are stable on any cloud. Not in the paper; see docs/method/diffusion.md.
 *
 *   - {use: tensor-diffusion, diffusivity: [[1, 0.9], [0.9, 1]], scheme: monotone} */
#include "contacts.h"
#include "links.h"

#include <anisph/tensor.h>
#include <stdatomic.h>
#include <string.h>

typedef struct {
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
  bool in_box, tensor_varies;
  double *volume;
  uint8_t *on_wall;
  link_table links;
  GArray *contacts; /* of wall_contact */
  anisph_error **error;
  atomic_bool failed;
} assembly;

/* A larger misfit of the volume is not the fault of the cells on the wall. */
static const double most_volume_change = 0.15;

static bool is_held(const assembly *work, size_t index) {
  return work->problem->held && work->problem->held[index];
}

/* Turns the mean of a pair's two weights into a harmonic mean of r . D r, which keeps the flux
 * continuous across a jump. A harmonic mean of the weights themselves would cut the long pairs that
 * carry the flux along turning fibres, as only one end may have them. */
static double series_factor(const assembly *work, const voronoi_cell *cell,
                            const anisph_neighbour *other) {
  double tensor[6];
  anisph_scheme_tensor(work->problem, other->index, tensor);
  const double near = anisph_tensor_form(cell->diffusivity, other->offset, other->offset);
  if (anisph_scheme_has_barrier(work->problem, cell->index) ||
      anisph_scheme_has_barrier(work->problem, other->index))
    return work->problem->series(work->problem->tensor_context, cell->index, other->offset) *
           anisph_vector_dot(other->offset, other->offset) / near;
  const double far = anisph_tensor_form(tensor, other->offset, other->offset);
  return 2 * far / (near + far);
}

/* Appends a cell's halves of its pairs. A whole weight is the face's area over the pair's distance,
 * both in the metric. */
static void add_halves(const assembly *work, const voronoi_cell *cell, GArray *halves) {
  const double *spacing = cell->spacing;
  const anisph_polytope *solid = &cell->solid;
  half_link found[ANISPH_POLYTOPE_PLANES];
  size_t count = 0;
  for (int face = 0; face < solid->plane_count; face++) {
    if (solid->planes[face].tag < 0 || solid->area[face] == 0) continue;
    const anisph_neighbour *other = &cell->neighbours.items[solid->planes[face].tag];
    if (other->index == cell->index) continue;
    const double prism =
        solid->area[face] * solid->planes[face].offset * spacing[0] * spacing[1] * spacing[2];
    double offset[3];
    cell_offset(cell, solid->planes[face].tag, offset);
    double conductance = prism / anisph_tensor_form(cell->metric, offset, offset);
    if (is_held(work, other->index))
      conductance *= 4; // both halves of the pair, over half the distance
    else if (work->tensor_varies)
      conductance *= series_factor(work, cell, other);
    found[count++] = (half_link){(int64_t)other->index - (int64_t)cell->index, conductance};
  }
  g_array_append_vals(halves, found, links_merge(found, count));
}

static bool same_medium(const assembly *work, size_t index) {
  const double *const *tensor = work->problem->tensor;
  for (int c = 0; work->tensor_varies && c < 6; c++)
    if (tensor[c] && tensor[c][index] != tensor[c][index - 1]) return false;
  return is_held(work, index) == is_held(work, index - 1);
}

/* Whether a particle has the cell and the halves of the one before, a lattice cell of `reach`. */
static bool repeats_cell(const assembly *work, size_t index, int reach, const GArray *halves,
                         anisph_range place) {
  const uint8_t *clearance = work->particles->clearance;
  if (clearance[index] <= reach || clearance[index - 1] <= reach) return false;
  if (work->problem->barriers) return false;
  if (!work->tensor_varies && !work->problem->held) return true;
  for (size_t k = place.begin; k < place.end; k++)
    if (!same_medium(work, index + g_array_index(halves, half_link, k).step)) return false;
  return same_medium(work, index);
}

static void draw_cells(void *context, anisph_range range) {
  assembly *work = context;
  g_autoptr(voronoi_cell) cell = cell_new(work->particles, work->in_box);
  const double *spacing = cell->spacing;
  g_autoptr(GArray) halves = g_array_new(false, false, sizeof(half_link));
  g_autoptr(GArray) contacts = g_array_new(false, false, sizeof(wall_contact));
  anisph_range places[ANISPH_RANGE_MAX], place = {0};
  int reach = UINT8_MAX;
  for (size_t i = range.begin; i < range.end; i++) {
    if (!repeats_cell(work, i, reach, halves, place)) {
      double diffusivity[6];
      cell_take_tensor(work->problem, work->particles->dimension, i, diffusivity);
      if (work->failed || !cell_build(cell, i, diffusivity, work->error)) {
        work->failed = true;
        return;
      }
      reach = cell_lattice_reach(cell);
      place.begin = halves->len;
      if (!is_held(work, i)) add_halves(work, cell, halves);
      place.end = halves->len;
      contacts_add(cell, work->problem, contacts);
    }
    places[i - range.begin] = place;
    work->on_wall[i] = reach == UINT8_MAX && cell_touches_wall(cell);
    work->volume[i] = cell->volume * spacing[0] * spacing[1] * spacing[2];
  }
  if (!links_store(&work->links, range, places, halves, work->error)) work->failed = true;
  g_mutex_lock(&work->links.lock);
  g_array_append_vals(work->contacts, contacts->data, contacts->len);
  g_mutex_unlock(&work->links.lock);
}

enum { SURPLUS, AT_WALL };

static void add_volumes(void *context, anisph_range range, double *sums) {
  const assembly *work = context;
  for (size_t i = range.begin; i < range.end; i++) {
    sums[SURPLUS] += work->volume[i] - work->particles->volume[i];
    if (work->on_wall[i]) sums[AT_WALL] += work->volume[i];
  }
}

/* Tangent planes add volume at a bulge and take it at a hollow. The cells on the wall make up the
 * difference from the body's own volume, as far as it can be theirs. */
static void fit_volumes(assembly *work) {
  double sums[2];
  anisph_particles_reduce(work->particles, ANISPH_SUM, add_volumes, work, sums, 2);
  if (sums[AT_WALL] == 0) return;
  const double factor =
      CLAMP(1 - sums[SURPLUS] / sums[AT_WALL], 1 - most_volume_change, 1 + most_volume_change);
  for (size_t i = 0; i < work->particles->owned; i++)
    if (work->on_wall[i]) work->volume[i] *= factor;
}

static void give_row(const assembly *work, size_t index, double to_walls, GArray *links,
                     anisph_stencil_rows *rows) {
  links_row(&work->links, index, links);
  const size_t count = links->len;
  uint32_t *columns = g_newa(uint32_t, count + 1);
  double *weights = g_newa(double, count + 1), diagonal = to_walls;
  for (size_t k = 0; k < count; k++) {
    const half_link *link = &g_array_index(links, half_link, k);
    columns[k] = (uint32_t)(index + link->step);
    weights[k] = link->conductance / work->volume[index];
    diagonal += weights[k];
  }
  columns[count] = (uint32_t)index;
  weights[count] = -diagonal;
  anisph_stencil_rows_add(rows, count + 1, columns, weights);
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_scheme_rows *walls, anisph_error **error) {
  (void)error;
  const assembly *work = context;
  const wall_contact *contacts = (const wall_contact *)work->contacts->data;
  size_t next = first_from_row(work->contacts, range.begin);
  g_autoptr(GArray) links = g_array_new(false, false, sizeof(half_link));
  bool after_plain_row = false;
  for (size_t i = range.begin; i < range.end; i++) {
    const bool held = is_held(work, i);
    bool plain = !held;
    double to_walls = 0;
    for (; next < work->contacts->len && contacts[next].row == i; next++, plain = false)
      if (!held) to_walls += contact_give(&contacts[next], work->volume[i], walls);
    if (held)
      anisph_stencil_rows_add(rows, 0, NULL, NULL);
    else if (plain && after_plain_row && work->volume[i] == work->volume[i - 1] &&
             links_repeat(&work->links, i))
      anisph_stencil_rows_repeat(rows);
    else
      give_row(work, i, to_walls, links, rows);
    after_plain_row = plain;
  }
  return true;
}

static bool build(assembly *work, anisph_diffusion *diffusion) {
  const anisph_particles *particles = work->particles;
  if (!work->failed) anisph_ranges_run(particles->owned, draw_cells, work);
  ANISPH_TRY(anisph_ranks_agree(particles, !work->failed, work->error));
  if (!work->in_box) fit_volumes(work);
  anisph_halo_exchange(particles, work->volume, 1);
  links_complete(&work->links);
  // Sorted first, so that the areas add up in the same order on any number of threads.
  sort_by_row(work->contacts);
  contacts_fit_areas(particles, work->in_box, work->problem, work->contacts);
  sort_by_row(work->contacts);
  anisph_scheme_declare(diffusion, ANISPH_SYMMETRIC | ANISPH_MONOTONE, 2, work->volume);
  return anisph_scheme_build(diffusion, give_rows, work, work->error);
}

static bool assemble(void *self, anisph_instance *instance, const anisph_diffusion_problem *problem,
                     anisph_diffusion *diffusion, anisph_error **error) {
  (void)self;
  const anisph_particles *particles = anisph_instance_particles(instance);
  if (particles->layers || (particles->faces && anisph_scheme_faces_are_square(diffusion)))
    return anisph_scheme_build_on_faces(diffusion, true, error);
  g_autofree double *volume = g_try_new0(double, particles->count + 1);
  g_autofree uint8_t *on_wall = g_try_malloc(particles->owned + 1);
  g_autoptr(GArray) contacts = g_array_new(false, false, sizeof(wall_contact));
  assembly work = {.particles = particles,
                   .problem = problem,
                   .in_box = !particles->faces && anisph_scheme_wall_is_box(particles),
                   .volume = volume,
                   .on_wall = on_wall,
                   .contacts = contacts,
                   .error = error};
  for (int c = 0; c < 6; c++) work.tensor_varies |= problem->tensor[c] != NULL;
  work.failed = !links_create(&work.links, particles, error) ||
                !((volume && on_wall) || links_refuse_memory(particles, error));
  const bool ok = build(&work, diffusion);
  links_clear(&work.links);
  return ok;
}

static const anisph_scheme methods = {.size = sizeof methods, .assemble = assemble};

ANISPH_PLUGIN("scheme", "monotone",
              "Voronoi finite volumes in the metric of D: conserves and keeps bounds on any cloud",
              char, NULL, .methods = &methods);
