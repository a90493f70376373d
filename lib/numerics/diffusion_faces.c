/* Finite volumes on the faces of the particles' own cells, for shells and meshes.
 *
 * The flux through a face is a difference along the conormal D n through its middle. On each side
 * that line passes the particle at the same depth, a step `aside` from it, so
 *
 *   flux = (u_j + aside_j . grad u_j - u_i - aside_i . grad u_i) / (resistance_i + resistance_j)
 *
 * with a least-squares gradient. Both cells use the same flux, so the total is kept to round-off.
 * Where the two steps agree, as between Voronoi cells under an isotropic D, they drop out, and the
 * rows are symmetric and keep bounds. In a shell that leaves each particle joined across the wall
 * to its own column alone, and along it to its own layer, so the thickness does not matter. */
#include "numerics/diffusion_parts.h"
#include "numerics/layer_links.h"
#include "numerics/nearby.h"

#include <string.h>

/* As shares of the distance across a face. If no step aside in the body is above the first, none is
 * worth the loss of symmetry; a single one below the second is round-off. */
static const double slight_step = 2e-3, no_step = 1e-7;
/* Dropping the steps is worth a warning where their root mean square is above this share. */
static const double harmful_step = 0.1;
/* A particle counts as at least this share of the way to a face's middle from its plane. */
static const double least_depth = 0.02;
/* D differs across a jump by this share of its size, and the gradient then has a kink. */
static const double jump_share = 0.3;
/* Neighbouring columns of a shell that are more than 35 degrees apart meet at a crease. */
static const double crease_cosine = 0.82;

typedef struct {
  uint32_t index;
  double weight[3];
} gradient_term;

typedef struct {
  gradient_term *terms;
  size_t count;
} gradient;

typedef struct {
  const anisph_particles *particles;
  anisph_diffusion_problem problem;
  gradient *gradients; /* for each particle; NULL if the steps aside are dropped */
  bool keeps_bounds;
  GArray **layer_links; /* in place of the faces along a shell, or NULL */
} volumes;

/* The way from a particle to a face or a wall. */
typedef struct {
  size_t index;
  double depth, resistance, aside[3];
} half_link;

/* Weights on u, among which an index may recur. */
typedef struct {
  GArray *columns, *weights;
} linear_form;

static bool is_held(const volumes *self, size_t index) {
  return self->problem.held && self->problem.held[index];
}

/* No flux crosses a single layer, and links that keep bounds cannot follow a D that leans across.
 */
static void take_tensor(const volumes *self, size_t index, double tensor[6]) {
  if (self->particles->layers == 1 || (self->particles->layers && self->keeps_bounds))
    layer_tensor(self->particles, &self->problem, index, tensor);
  else
    anisph_scheme_tensor(&self->problem, index, tensor);
}

/* Whether a face is one of those that `layer_links` replace. */
static bool is_redrawn(const volumes *self, size_t index, const anisph_face *face) {
  const size_t layers = self->particles->layers;
  return self->layer_links && face->neighbour / layers != index / layers;
}

static half_link make_half(const volumes *self, size_t index, const double middle[3],
                           const double normal[3], double sign) {
  double tensor[6], conormal[3], way[3];
  take_tensor(self, index, tensor);
  anisph_tensor_apply(tensor, normal, conormal);
  for (int k = 0; k < 3; k++) way[k] = middle[k] - self->particles->position[k][index];
  half_link half = {
      index, MAX(sign * anisph_vector_dot(way, normal), least_depth * anisph_vector_length(way)),
      .resistance = 0};
  if (is_held(self, index)) return half;
  half.resistance = half.depth / anisph_vector_dot(conormal, normal);
  for (int k = 0; k < MIN(self->particles->dimension, 3); k++)
    half.aside[k] = way[k] - sign * half.resistance * conormal[k];
  if (!anisph_scheme_has_barrier(&self->problem, index)) return half;
  half.resistance = half.depth / self->problem.series(self->problem.tensor_context, index, way);
  memset(half.aside, 0, sizeof half.aside);
  return half;
}

static bool is_same_medium(const void *context, size_t centre, size_t other) {
  const volumes *self = context;
  if (is_held(self, other)) return false;
  double here[6], there[6];
  if (!anisph_scheme_tensor(&self->problem, centre, here)) return true;
  anisph_scheme_tensor(&self->problem, other, there);
  const double size2 =
      MAX(anisph_tensor_contract(here, here), anisph_tensor_contract(there, there));
  for (int c = 0; c < 6; c++) there[c] -= here[c];
  return anisph_tensor_contract(there, there) < jump_share * jump_share * size2;
}

static bool is_crease(const anisph_particles *particles, size_t one, size_t other) {
  const size_t layers = particles->layers;
  return layers &&
         anisph_vector_dot(&particles->column_normal[3 * (one / layers)],
                           &particles->column_normal[3 * (other / layers)]) < crease_cosine;
}

/* The face at a crease is a mitre, and the flux turns with the wall. So each side takes the normal
 * in its own plane. Returns the wall's cross-section over the mitre's area. */
static double unfold(const anisph_particles *particles, size_t index, double normal[3]) {
  const double *column = &particles->column_normal[3 * (index / particles->layers)];
  const double across = anisph_vector_dot(normal, column);
  for (int k = 0; k < 3; k++) normal[k] -= across * column[k];
  return anisph_vector_normalise(normal);
}

/* Steps that agree only move the flux along the face, and are dropped. Returns their difference, as
 * a share of the distance across. */
static double make_halves(const volumes *self, size_t index, const anisph_face *face,
                          half_link halves[2]) {
  const bool creased = is_crease(self->particles, index, face->neighbour);
  for (int side = 0; side < 2; side++) {
    const size_t own = side ? face->neighbour : index;
    double normal[3] = {face->normal[0], face->normal[1], face->normal[2]};
    const double slant = creased ? unfold(self->particles, own, normal) : 1;
    halves[side] = make_half(self, own, face->position, normal, side ? -1 : 1);
    halves[side].resistance /= slant;
  }
  double left[3];
  for (int k = 0; k < 3; k++) left[k] = halves[1].aside[k] - halves[0].aside[k];
  const double share = anisph_vector_length(left) / (halves[0].depth + halves[1].depth);
  for (int k = 0; k < 3 && share < no_step; k++) halves[0].aside[k] = halves[1].aside[k] = 0;
  return share;
}

static double step_to_wall(const volumes *self, const anisph_wall_point *piece) {
  const anisph_boundary *entry = anisph_scheme_boundary(&self->problem, piece);
  if (!entry || entry->flux) return 0;
  const half_link half = make_half(self, piece->particle, piece->position, piece->normal, 1);
  return anisph_vector_length(half.aside) / half.depth;
}

static void find_largest_step(void *context, anisph_range range, double *largest) {
  const volumes *self = context;
  const anisph_particles *particles = self->particles;
  half_link halves[2];
  for (size_t i = range.begin; i < range.end; i++) {
    if (is_held(self, i)) continue;
    for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++)
      *largest = fmax(*largest, make_halves(self, i, &particles->faces[f], halves));
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
      *largest = fmax(*largest, step_to_wall(self, &particles->walls[w]));
  }
}

static void sum_steps(void *context, anisph_range range, double *sums) {
  const volumes *self = context;
  half_link halves[2];
  for (size_t i = range.begin; i < range.end; i++)
    for (size_t f = self->particles->face_first[i]; f < self->particles->face_first[i + 1]; f++) {
      const anisph_face *face = &self->particles->faces[f];
      if (is_held(self, i) || is_held(self, face->neighbour) || is_redrawn(self, i, face)) continue;
      sums[0] += pow(make_halves(self, i, face, halves), 2);
      sums[1] += 1;
    }
}

/* A medium too thin for a gradient of its own borrows its neighbours. */
static void find_gradients(void *context, anisph_range range) {
  const volumes *self = context;
  const neighbour_filter medium = {is_same_medium, self};
  anisph_derivatives found = {0};
  for (size_t i = range.begin; i < range.end; i++) {
    if (is_held(self, i) ||
        !(derivatives_on_faces(self->particles, i, ANISPH_LINEAR, &medium, &found) ||
          derivatives_on_faces(self->particles, i, ANISPH_LINEAR, NULL, &found)))
      continue;
    gradient *own = &self->gradients[i];
    *own = (gradient){g_new(gradient_term, found.neighbours.count), found.neighbours.count};
    for (size_t j = 0; j < own->count; j++) {
      own->terms[j].index = found.neighbours.items[j].index;
      memcpy(own->terms[j].weight, found.weights[j].gradient, sizeof own->terms[j].weight);
    }
  }
  anisph_derivatives_free(&found);
}

static void add_term(linear_form *form, uint32_t column, double weight) {
  g_array_append_val(form->columns, column);
  g_array_append_val(form->weights, weight);
}

/* Adds `factor` times u at the end of the step aside. */
static void add_value(const volumes *self, const half_link *half, double factor,
                      linear_form *form) {
  double own = factor;
  if (self->gradients && anisph_vector_length(half->aside) > no_step * half->depth) {
    const gradient *slope = &self->gradients[half->index];
    for (size_t j = 0; j < slope->count; j++) {
      const double weight = factor * anisph_vector_dot(slope->terms[j].weight, half->aside);
      add_term(form, slope->terms[j].index, weight);
      own -= weight;
    }
  }
  add_term(form, half->index, own);
}

static void add_wall(const volumes *self, const anisph_wall_point *piece, linear_form *form,
                     anisph_scheme_rows *walls) {
  const anisph_boundary *entry = anisph_scheme_boundary(&self->problem, piece);
  if (!entry) return;
  const size_t first = form->columns->len;
  double conductance = piece->area;
  if (!entry->flux) {
    const half_link half = make_half(self, piece->particle, piece->position, piece->normal, 1);
    const double film = entry->transfer ? 1 / anisph_scheme_rows_transfer(walls, entry, piece) : 0;
    conductance /= half.resistance + film;
    add_value(self, &half, -conductance, form);
  }
  anisph_scheme_rows_add_wall(walls, piece->particle, anisph_boundary_formula(entry), piece,
                              conductance / self->particles->volume[piece->particle]);
  anisph_scheme_rows_add_flow(walls, entry, piece, conductance, form->columns->len - first,
                              (uint32_t *)form->columns->data + first,
                              (double *)form->weights->data + first);
}

static void add_layer_links(const volumes *self, size_t index, linear_form *gain) {
  const GArray *links = self->layer_links[index];
  for (size_t k = 1; k < links->len; k++) {
    const layer_link *link = &g_array_index(links, layer_link, k);
    const double conductance = layer_links_whole(self->layer_links, index, link);
    add_term(gain, link->neighbour, conductance);
    add_term(gain, index, -conductance);
  }
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_scheme_rows *walls, anisph_error **error) {
  (void)error;
  const volumes *self = context;
  const anisph_particles *particles = self->particles;
  g_autoptr(GArray) columns = g_array_sized_new(false, false, sizeof(uint32_t), 1);
  g_autoptr(GArray) weights = g_array_sized_new(false, false, sizeof(double), 1);
  linear_form gain = {columns, weights};
  anisph_scheme_rows_state_flows(walls, true);
  for (size_t i = range.begin; i < range.end; i++) {
    g_array_set_size(columns, 0);
    g_array_set_size(weights, 0);
    if (!is_held(self, i)) {
      for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
        if (is_redrawn(self, i, &particles->faces[f])) continue;
        half_link halves[2];
        make_halves(self, i, &particles->faces[f], halves);
        const double conductance =
            particles->faces[f].area / (halves[0].resistance + halves[1].resistance);
        add_value(self, &halves[0], -conductance, &gain);
        add_value(self, &halves[1], conductance, &gain);
      }
      if (self->layer_links) add_layer_links(self, i, &gain);
      for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++)
        add_wall(self, &particles->walls[w], &gain, walls);
    }
    for (size_t k = 0; k < weights->len; k++)
      g_array_index(weights, double, k) /= particles->volume[i];
    anisph_stencil_rows_add(rows, columns->len, (uint32_t *)columns->data, (double *)weights->data);
  }
  return true;
}

static void warn_of_steps(anisph_diffusion *diffusion, volumes *self) {
  double sums[2];
  anisph_particles_reduce(self->particles, ANISPH_SUM, sum_steps, self, sums, 2);
  if (sums[0] > harmful_step * harmful_step * sums[1])
    anisph_instance_warn(diffusion->scheme,
                         "to keep bounds, the scheme '%s' joins these cells in pairs, and the flux "
                         "leans %.0f degrees off those links: expect "
                         "errors of some per cent at any spacing. `scheme: hessian` converges",
                         anisph_instance_item(diffusion->scheme)->name,
                         atan(sqrt(sums[0] / sums[1])) * 180 / G_PI);
}

static volumes open_volumes(const anisph_diffusion *diffusion) {
  volumes self = {diffusion->particles, .problem = diffusion->problem};
  self.problem.boundaries = diffusion->shown;
  return self;
}

bool anisph_scheme_faces_are_square(const anisph_diffusion *diffusion) {
  volumes self = open_volumes(diffusion);
  double largest;
  anisph_particles_reduce(self.particles, ANISPH_MAX, find_largest_step, &self, &largest, 1);
  return largest <= slight_step;
}

bool anisph_scheme_build_on_faces(anisph_diffusion *diffusion, bool keep_bounds,
                                  anisph_error **error) {
  const anisph_particles *particles = diffusion->particles;
  ANISPH_CHECK(particles->faces, error, ANISPH_ERROR_INPUT,
               "the scheme '%s' needs a shell, or a mesh with `particles: cells`",
               anisph_instance_item(diffusion->scheme)->name);
  volumes self = open_volumes(diffusion);
  diffusion->conserves = true;
  const bool square = anisph_scheme_faces_are_square(diffusion);
  if (!square && keep_bounds) {
    if (particles->layers && particles->dimension == 3)
      self.layer_links = layer_links_draw(particles, &self.problem);
    warn_of_steps(diffusion, &self);
    self.keeps_bounds = true;
  }
  if (!square && !keep_bounds) {
    self.gradients = g_new0(gradient, particles->count + 1);
    anisph_ranges_run(particles->count, find_gradients, &self);
  }
  anisph_scheme_declare(diffusion, self.gradients ? 0 : ANISPH_SYMMETRIC | ANISPH_MONOTONE, 2,
                        NULL);
  const bool ok = anisph_scheme_build(diffusion, give_rows, &self, error);
  for (size_t i = 0; self.gradients && i < particles->count; i++) g_free(self.gradients[i].terms);
  g_free(self.gradients);
  layer_links_free(self.layer_links, particles->count);
  return ok;
}
