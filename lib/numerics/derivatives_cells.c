/* Derivatives among cells of any size and shape, by least squares over rings of face neighbours.
 *
 * The fit is made in local coordinates xi. In a shell these are the place in the tangent plane and
 * the height in the column, which all particles of a column, and of a layer, have in common. So the
 * sag of a thin wall never passes for a distance across it. The positions X are fitted with the
 * same weights as u, and the chain rule gives derivatives that are exact for linear fields:
 *
 *   grad u = J^-T du/dxi,  Hessian = J^-T (d2u/dxi2 - grad u . d2X/dxi2) J^-1,  J = dX/dxi */
#include "numerics/nearby.h"

#include <anisph/fit.h>
#include <anisph/geometry.h>
#include <glib.h>
#include <string.h>

enum { MOST_RINGS = 3 };
/* The share of a monomial's norm that must be its own, while a wider ring may still do better. */
static const double well_posed[] = {0, 0.1, 0.02};
/* A fit wants so many points for each term, so that no single one decides it. */
static const double points_a_term[] = {[ANISPH_LINEAR] = 2, [ANISPH_QUADRATIC] = 1.8};
/* In cells squared: levels off the weights of a shell's fit, which includes the particle itself. */
static const double level_within = 0.3;

typedef struct {
  uint32_t index;
  double xi[3], weight;
} fit_point;

typedef struct {
  const anisph_particles *particles;
  const neighbour_filter *filter;
  size_t centre;
  anisph_degree degree;
  int spanned;       /* the coordinates that the rings span: in a shell, those along it */
  double axes[3][3]; /* xi = axes offset; rows past `spanned` lie across the shell or the plane */
  GArray *ring;      /* of uint32_t: the centre, and then ring after ring */
  GArray *points;    /* of fit_point, the centre first */
} patch;

static bool admits(const patch *self, size_t other) {
  return !self->filter || self->filter->admits(self->filter->context, self->centre, other);
}

static void offset_of(const patch *self, size_t other, double offset[3]) {
  for (int k = 0; k < 3; k++)
    offset[k] = self->particles->position[k][other] - self->particles->position[k][self->centre];
}

/* Adds the face neighbours of the members from `first` on; in a shell, those of the same layer. */
static void add_ring(patch *self, size_t first) {
  const anisph_particles *particles = self->particles;
  const size_t layers = particles->layers;
  for (size_t m = first, end = self->ring->len; m < end; m++) {
    const uint32_t member = g_array_index(self->ring, uint32_t, m);
    for (size_t f = particles->face_first[member]; f < particles->face_first[member + 1]; f++) {
      const uint32_t other = particles->faces[f].neighbour;
      if (other == ANISPH_NO_PARTICLE || (layers && other / layers == member / layers)) continue;
      size_t k = 0;
      while (k < self->ring->len && g_array_index(self->ring, uint32_t, k) != other) k++;
      if (k == self->ring->len && admits(self, other)) g_array_append_val(self->ring, other);
    }
  }
}

/* Lengths are counted in the mean cell of the rings, as a single cell may be a sliver. */
static void find_axes(patch *self) {
  const anisph_particles *particles = self->particles;
  double mean[6] = {0}, values[3];
  for (size_t m = 0; m < self->ring->len; m++) {
    double spacing2[6];
    anisph_particles_spacing2(particles, g_array_index(self->ring, uint32_t, m), spacing2);
    for (int c = 0; c < 6; c++) mean[c] += spacing2[c] / self->ring->len;
  }
  const double *normal =
      particles->layers ? &particles->column_normal[3 * (self->centre / particles->layers)] : NULL;
  if (normal) {
    double projector[6];
    for (int a = 0; a < 3; a++)
      for (int b = a; b < 3; b++)
        projector[anisph_tensor_index(a, b)] = (a == b) - normal[a] * normal[b];
    anisph_tensor_transform(projector, mean, mean);
  }
  anisph_tensor_eigen(particles->dimension, mean, values, self->axes);
  for (int a = 0; a < self->spanned; a++)
    for (int k = 0; k < 3; k++) self->axes[a][k] /= sqrt(values[a]);
  if (normal) memcpy(self->axes[self->spanned], normal, sizeof self->axes[0]);
}

static void add_point(patch *self, size_t index, const double along[3], double height,
                      double weight) {
  fit_point point = {index, {along[0], along[1], along[2]}, weight};
  if (self->particles->layers) point.xi[self->spanned] = height;
  g_array_append_val(self->points, point);
}

/* A quadratic in a shell takes the same layers of every column, with weights that are products. A
 * field that is the same across the wall then has no derivative across it, however thin it is. */
static void list_points(patch *self) {
  const anisph_particles *particles = self->particles;
  const ptrdiff_t layers = MAX(particles->layers, 1), own = (ptrdiff_t)self->centre % layers;
  const bool product = particles->layers && self->degree == ANISPH_QUADRATIC;
  const ptrdiff_t lowest = product ? CLAMP(own - 1, 0, MAX(layers - 3, 0)) : MAX(own - 1, 0);
  const ptrdiff_t highest = MIN(product ? lowest + 2 : own + 1, layers - 1);
  double spacing2[6], offset[3];
  const double *normal = self->axes[MIN(self->spanned, 2)];
  anisph_particles_spacing2(particles, self->centre, spacing2);
  const double thickness = sqrt(anisph_tensor_form(spacing2, normal, normal));
  g_array_set_size(self->points, 0);
  for (size_t m = 0; m < self->ring->len; m++) {
    const uint32_t member = g_array_index(self->ring, uint32_t, m);
    double along[3] = {0};
    offset_of(self, member, offset);
    for (int a = 0; a < self->spanned; a++) along[a] = anisph_vector_dot(self->axes[a], offset);
    const double distance2 = anisph_vector_dot(along, along) + (product ? level_within : 0);
    const double weight = distance2 > 0 ? pow(distance2, -(double)self->degree) : 0;
    add_point(self, member, along, 0, weight);
    for (ptrdiff_t step = lowest - own; step <= highest - own && (product || m == 0); step++) {
      if (step == 0 || !admits(self, member + step)) continue;
      offset_of(self, self->centre + step, offset);
      const double height = anisph_vector_dot(normal, offset) / thickness;
      const double share = product ? weight * level_within / (level_within + height * height)
                                   : 1 / (height * height);
      add_point(self, member + step, along, height, share);
    }
  }
}

/* Whether the points carry every term; a shell of few layers need not carry those across it. */
static bool factor(const patch *self, bool last_try, anisph_fit *fit) {
  const bool product = self->particles->layers && self->degree == ANISPH_QUADRATIC;
  const fit_point *points = (const fit_point *)self->points->data;
  anisph_fit_start(fit, self->particles->dimension, product ? 0 : 1, self->degree);
  for (size_t j = 0; j < self->points->len; j++)
    anisph_fit_add(fit, points[j].xi, points[j].weight);
  anisph_fit_factor(fit, last_try ? NULL : well_posed);
  int needed = 0;
  for (int t = !!product; t < fit->terms; t++) {
    if (self->particles->layers && fit->powers[t][self->spanned] > 0) continue;
    if (!fit->kept[t]) return false;
    needed++;
  }
  return last_try || self->ring->len - 1 >= points_a_term[self->degree] * needed;
}

/* The weights of the derivatives by xi, for all points but the centre. */
static void weigh(const patch *self, const anisph_fit *fit, anisph_weight *weights) {
  const fit_point *points = (const fit_point *)self->points->data;
  for (size_t j = 1; j < self->points->len; j++) {
    double effect[ANISPH_FIT_TERMS_MAX];
    anisph_fit_monomials(fit, points[j].xi, effect);
    anisph_fit_solve(fit, effect);
    anisph_weight *weight = &weights[j - 1];
    *weight = (anisph_weight){0};
    for (int t = 0; t < fit->terms; t++) {
      int axes[2], order = 0;
      for (int k = 0; k < 3; k++)
        for (int n = 0; n < fit->powers[t][k]; n++) axes[order++] = k;
      const double value = points[j].weight * effect[t];
      if (order == 1) weight->gradient[axes[0]] = value;
      if (order == 2)
        weight->hessian[anisph_tensor_index(axes[0], axes[1])] = (1 + (axes[0] == axes[1])) * value;
    }
  }
}

static bool apply_chain_rule(const patch *self, anisph_derivatives *found) {
  double tangents[3][3] = {{0}}, bends[6][3] = {{0}}; /* J^T, and d2X/dxi2 */
  for (size_t j = 0; j < found->neighbours.count; j++)
    for (int k = 0; k < 3; k++) {
      const double offset = found->neighbours.items[j].offset[k];
      for (int a = 0; a < 3; a++) tangents[a][k] += found->weights[j].gradient[a] * offset;
      for (int c = 0; c < 6; c++) bends[c][k] += found->weights[j].hessian[c] * offset;
    }
  /* Nothing varies along a coordinate that no point spans. */
  for (int a = self->spanned; a < 3; a++)
    if (anisph_vector_length(tangents[a]) == 0)
      memcpy(tangents[a], self->axes[a], sizeof tangents[a]);
  double inverse[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  if (anisph_dense_solve(3, &tangents[0][0], 3, &inverse[0][0]) == 0) return false;
  for (size_t j = 0; j < found->neighbours.count; j++) {
    anisph_weight local = found->weights[j], *weight = &found->weights[j];
    for (int k = 0; k < 3; k++) weight->gradient[k] = anisph_vector_dot(inverse[k], local.gradient);
    if (self->degree == ANISPH_LINEAR) continue;
    for (int c = 0; c < 6; c++) local.hessian[c] -= anisph_vector_dot(weight->gradient, bends[c]);
    for (int a = 0; a < 3; a++)
      for (int b = a; b < 3; b++)
        weight->hessian[anisph_tensor_index(a, b)] =
            anisph_tensor_form(local.hessian, inverse[a], inverse[b]);
  }
  return true;
}

static void list_neighbours(const patch *self, anisph_derivatives *found) {
  const size_t count = self->points->len - 1;
  if (count > found->neighbours.capacity) {
    found->neighbours.capacity = 2 * count;
    found->neighbours.items = g_renew(anisph_neighbour, found->neighbours.items, 2 * count);
  }
  if (count > found->capacity) {
    found->capacity = 2 * count;
    found->weights = g_renew(anisph_weight, found->weights, 2 * count);
  }
  found->neighbours.count = count;
  for (size_t j = 0; j < count; j++) {
    const fit_point *point = &g_array_index(self->points, fit_point, j + 1);
    anisph_neighbour *item = &found->neighbours.items[j];
    const double length2 = anisph_vector_dot(point->xi, point->xi);
    *item = (anisph_neighbour){.index = point->index, .distance2 = length2 / (1 + length2)};
    offset_of(self, point->index, item->offset);
  }
}

bool derivatives_on_faces(const anisph_particles *particles, size_t index, anisph_degree degree,
                          const neighbour_filter *filter, anisph_derivatives *derivatives) {
  g_autoptr(GArray) ring = g_array_new(false, false, sizeof(uint32_t));
  g_autoptr(GArray) points = g_array_new(false, false, sizeof(fit_point));
  patch self = {
      particles,    filter,          index, degree, particles->dimension - !!particles->layers,
      .ring = ring, .points = points};
  g_array_append_vals(ring, &(uint32_t){index}, 1);
  size_t first = 0;
  for (int rings = 1; rings <= MOST_RINGS; rings++) {
    const size_t next = ring->len;
    add_ring(&self, first);
    first = next;
    find_axes(&self);
    list_points(&self);
    anisph_fit fit;
    if (!factor(&self, rings == MOST_RINGS, &fit)) continue;
    list_neighbours(&self, derivatives);
    weigh(&self, &fit, derivatives->weights);
    return apply_chain_rule(&self, derivatives);
  }
  return false;
}
