/* Each particle gets its Voronoi cell in the tangent plane, in the metric D^-1, among two rings of
 * its own layer. In that metric a face is square to its link, so two values give the flux. */
#include "numerics/layer_links.h"

#include <anisph/geometry.h>
#include <anisph/polytope.h>
#include <anisph/tensor.h>

enum { RINGS = 2, NO_LINK = -1 };
/* In cells: the square from which a cell is cut. */
static const double widest_cell = 2;

typedef struct {
  const anisph_particles *particles;
  const anisph_diffusion_problem *problem;
  GArray **links;
} drawing;

/* Two unit vectors along the shell, and D in them; lengths count in `size`. */
typedef struct {
  double axes[2][3], size, thickness;
  double tensor[6], metric[6];
} tangent_plane;

static const double *column_of(const anisph_particles *particles, size_t index) {
  return &particles->column_normal[3 * (index / particles->layers)];
}

void layer_tensor(const anisph_particles *particles, const anisph_diffusion_problem *problem,
                  size_t index, double tensor[6]) {
  const double *normal = column_of(particles, index);
  double conormal[3];
  anisph_scheme_tensor(problem, index, tensor);
  anisph_tensor_apply(tensor, normal, conormal);
  const double across = anisph_vector_dot(conormal, normal);
  for (int a = 0; a < 3; a++)
    for (int b = a; b < 3; b++)
      tensor[anisph_tensor_index(a, b)] +=
          across * normal[a] * normal[b] - conormal[a] * conormal[b] / across;
}

static tangent_plane find_plane(const drawing *job, size_t index) {
  const double *normal = column_of(job->particles, index);
  tangent_plane plane = {0};
  plane.axes[1][fabs(normal[0]) < 0.5 ? 0 : 1] = 1;
  anisph_vector_cross(plane.axes[1], normal, plane.axes[0]);
  anisph_vector_normalise(plane.axes[0]);
  anisph_vector_cross(normal, plane.axes[0], plane.axes[1]);
  double spacing2[6], tensor[6];
  anisph_particles_spacing2(job->particles, index, spacing2);
  layer_tensor(job->particles, job->problem, index, tensor);
  plane.thickness = sqrt(anisph_tensor_form(spacing2, normal, normal));
  for (int a = 0; a < 2; a++) {
    plane.size = fmax(plane.size, sqrt(anisph_tensor_form(spacing2, plane.axes[a], plane.axes[a])));
    for (int b = a; b < 2; b++)
      plane.tensor[anisph_tensor_index(a, b)] =
          anisph_tensor_form(tensor, plane.axes[a], plane.axes[b]);
  }
  anisph_tensor_invert(2, plane.tensor, plane.metric);
  return plane;
}

/* Turns a vector into the plane, and keeps its length. */
static void flatten(const tangent_plane *plane, const double vector[3], double flat[3]) {
  for (int a = 0; a < 3; a++) flat[a] = a < 2 ? anisph_vector_dot(plane->axes[a], vector) : 0;
  anisph_vector_normalise(flat);
  for (int a = 0; a < 2; a++) flat[a] *= anisph_vector_length(vector) / plane->size;
}

static void way_to(const anisph_particles *particles, size_t index, size_t other, double way[3]) {
  for (int k = 0; k < 3; k++)
    way[k] = particles->position[k][other] - particles->position[k][index];
}

/* The particle itself comes first. Returns the end of the first ring. */
static size_t gather(const anisph_particles *particles, size_t index, GArray *links) {
  g_array_append_vals(links, &(layer_link){.neighbour = index}, 1);
  size_t first = 0;
  for (int ring = 0; ring < RINGS; ring++) {
    const size_t end = links->len;
    for (size_t m = first; m < end; m++) {
      const size_t member = g_array_index(links, layer_link, m).neighbour;
      for (size_t f = particles->face_first[member]; f < particles->face_first[member + 1]; f++) {
        const layer_link link = {.neighbour = particles->faces[f].neighbour};
        bool is_new = link.neighbour != ANISPH_NO_PARTICLE &&
                      link.neighbour % particles->layers == index % particles->layers;
        for (size_t k = 0; is_new && k < links->len; k++)
          is_new = g_array_index(links, layer_link, k).neighbour != link.neighbour;
        if (is_new) g_array_append_val(links, link);
      }
    }
    first = end;
  }
  return first;
}

static void cut(anisph_polytope *cell, anisph_plane side, const double through[3]) {
  if (anisph_vector_normalise(side.normal) == 0) return;
  side.offset = anisph_vector_dot(side.normal, through);
  if (side.offset > 0 && anisph_polytope_is_cut(cell, &side)) anisph_polytope_cut(cell, &side);
}

static void cut_by_edges(const anisph_particles *particles, const tangent_plane *plane,
                         size_t index, size_t owner, anisph_polytope *cell) {
  for (size_t w = particles->wall_first[owner]; w < particles->wall_first[owner + 1]; w++) {
    const anisph_wall_point *piece = &particles->walls[w];
    if (fabs(anisph_vector_dot(piece->normal, column_of(particles, owner))) > G_SQRT2 / 2) continue;
    anisph_plane side = {.tag = NO_LINK};
    double way[3], through[3];
    for (int k = 0; k < 3; k++) way[k] = piece->position[k] - particles->position[k][index];
    flatten(plane, piece->normal, side.normal);
    flatten(plane, way, through);
    cut(cell, side, through);
  }
}

/* As in the scheme `monotone`: a harmonic mean across a jump, and a held cell's edge half way. */
static double series_factor(const drawing *job, size_t index, size_t other, const double way[3]) {
  if (job->problem->held && job->problem->held[other]) return 4;
  double near[6], far[6];
  layer_tensor(job->particles, job->problem, index, near);
  layer_tensor(job->particles, job->problem, other, far);
  return 2 / (1 + anisph_tensor_form(near, way, way) / anisph_tensor_form(far, way, way));
}

static void draw(const drawing *job, size_t index, anisph_polytope *cell) {
  const anisph_particles *particles = job->particles;
  GArray *list = job->links[index] = g_array_new(false, false, sizeof(layer_link));
  const size_t near = gather(particles, index, list);
  if (job->problem->held && job->problem->held[index]) return;
  layer_link *links = (layer_link *)list->data;
  const tangent_plane plane = find_plane(job, index);
  anisph_polytope_start(cell, (double[]){-widest_cell, -widest_cell, -0.5},
                        (double[]){widest_cell, widest_cell, 0.5}, NO_LINK);
  double way[3], flat[3];
  for (size_t k = 1; k < list->len; k++) {
    anisph_plane side = {.tag = (int)k};
    way_to(particles, index, links[k].neighbour, way);
    flatten(&plane, way, flat);
    anisph_tensor_apply(plane.metric, flat, side.normal);
    cut(cell, side, (double[]){flat[0] / 2, flat[1] / 2, 0});
  }
  for (size_t k = 0; k < near; k++)
    cut_by_edges(particles, &plane, index, links[k].neighbour, cell);
  anisph_polytope_measure(cell);
  for (int p = 0; p < cell->plane_count; p++) {
    const anisph_plane *side = &cell->planes[p];
    if (side->tag == NO_LINK) continue;
    layer_link *link = &links[side->tag];
    way_to(particles, index, link->neighbour, way);
    link->conductance = plane.thickness * cell->area[p] / (4 * side->offset) *
                        anisph_tensor_form(plane.tensor, side->normal, side->normal) *
                        series_factor(job, index, link->neighbour, way);
  }
}

static void draw_range(void *context, anisph_range range) {
  g_autofree anisph_polytope *cell = g_new(anisph_polytope, 1);
  for (size_t i = range.begin; i < range.end; i++) draw(context, i, cell);
}

GArray **layer_links_draw(const anisph_particles *particles,
                          const anisph_diffusion_problem *problem) {
  drawing job = {particles, problem, g_new0(GArray *, particles->count + 1)};
  anisph_ranges_run(particles->count, draw_range, &job);
  return job.links;
}

double layer_links_whole(GArray *const *links, size_t index, const layer_link *link) {
  const GArray *others = links[link->neighbour];
  for (size_t k = 1; k < others->len; k++)
    if (g_array_index(others, layer_link, k).neighbour == index)
      return link->conductance + g_array_index(others, layer_link, k).conductance;
  return link->conductance;
}

void layer_links_free(GArray **links, size_t count) {
  for (size_t i = 0; links && i < count; i++) g_array_unref(links[i]);
  g_free(links);
}
