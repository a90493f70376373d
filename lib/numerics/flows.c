/* Integrates a velocity over the faces of the cells, and tells where it truly diverges. */
#include "numerics/flows.h"
#include "case/binding.h"
#include "numerics/nearby.h"

#include <anisph/error.h>
#include <anisph/geometry.h>
#include <string.h>

/* A face is halved, at most so often, while two rules differ by this share of speed times area. */
enum { MOST_HALVINGS = 5 };
static const double rule_tolerance = 2e-3;
/* Of the way to a face: how far inside its own cell the velocity is taken, in case it jumps there.
 */
static const double inset = 1e-9;
/* Shares of the speed. A smaller normal part is round-off; across a shell, whose normals are only
 * fitted, the second holds. */
static const double least_crossing = 1e-10, least_crossing_of_shell = 0.02;
/* Of what passes through a cell: a smaller net flow is no divergence. */
static const double least_divergence = 1e-7;

/* A rectangle with its half sides, of which a line has one and a point none. */
typedef struct {
  double middle[3], sides[2][3], normal[3], area;
} patch;

typedef struct {
  double flow;
  double doubt;   /* the difference between two rules */
  double passage; /* speed times area */
} integral;

static bool names_fields(const flow_field *self) { return anisph_formula_input(self->velocity, 0); }

/* Where a formula fails between the particles, as at the centre of a well, nothing flows. */
static void velocity_at(const flow_field *self, size_t index, const double x[3], double v[3]) {
  const double *inputs[FORMULA_INPUT_LIMIT];
  for (size_t k = 0; anisph_formula_input(self->velocity, k); k++)
    inputs[k] = formula_binding_of(self->velocity)->inputs[k] + index;
  const anisph_formula_points point = {
      sizeof point, 1, self->time, {x, x + 1, x + 2}, .inputs = inputs};
  memset(v, 0, 3 * sizeof *v);
  for (int k = 0; k < self->particles->dimension; k++)
    anisph_formula_evaluate(self->velocity, k, &point, &v[k]);
  if (!isfinite(v[0] + v[1] + v[2])) memset(v, 0, 3 * sizeof *v);
}

static patch part_of(const patch *whole, int sides, int corner, double reach) {
  patch part = *whole;
  part.area /= 1 << sides;
  for (int s = 0; s < sides; s++)
    for (int k = 0; k < 3; k++) {
      part.middle[k] += (corner >> s & 1 ? reach : -reach) * whole->sides[s][k];
      part.sides[s][k] /= 2;
    }
  return part;
}

/* Gauss's rule of two points a side, checked against the middle. */
static integral integrate(const flow_field *self, size_t index, const patch *face, int halvings) {
  const int sides = halvings < 0 ? 0 : self->particles->dimension - 1;
  double v[3];
  velocity_at(self, index, face->middle, v);
  const double middle = anisph_vector_dot(v, face->normal) * face->area;
  integral sum = {sides ? 0 : middle, 0, anisph_vector_length(v) * face->area};
  for (int corner = 0; sides && corner < 1 << sides; corner++) {
    const patch part = part_of(face, sides, corner, 1 / sqrt(3));
    velocity_at(self, index, part.middle, v);
    sum.flow += anisph_vector_dot(v, face->normal) * part.area;
    sum.passage = MAX(sum.passage, anisph_vector_length(v) * face->area);
  }
  sum.doubt = fabs(sum.flow - middle);
  if (halvings <= 0 || sum.doubt <= rule_tolerance * sum.passage) return sum;
  sum = (integral){0};
  for (int corner = 0; corner < 1 << sides; corner++) {
    const patch part = part_of(face, sides, corner, 0.5);
    const integral share = integrate(self, index, &part, halvings - 1);
    sum = (integral){sum.flow + share.flow, sum.doubt + share.doubt, sum.passage + share.passage};
  }
  return sum;
}

/* The rectangle that stands for a face: exact in 2D and for a whole lattice cell. */
static patch make_patch(const anisph_particles *particles, const double middle[3],
                        const double normal[3], double area) {
  patch face = {.area = area};
  int least = 2;
  for (int k = 0; k < 3; k++) {
    face.middle[k] = middle[k];
    face.normal[k] = normal[k];
    if (particles->dimension == 3 && fabs(normal[k]) < fabs(normal[least])) least = k;
  }
  face.sides[1][least] = 1;
  anisph_vector_cross(normal, face.sides[1], face.sides[0]);
  anisph_vector_normalise(face.sides[0]);
  anisph_vector_cross(normal, face.sides[0], face.sides[1]);
  double lengths[2] = {0};
  for (int s = 0; s < 2; s++)
    for (int k = 0; k < 3; k++) lengths[s] += fabs(face.sides[s][k]) * particles->spacing[k];
  const double aspect = particles->faces ? 1 : lengths[0] / lengths[1];
  lengths[0] = particles->dimension == 3 ? sqrt(area * aspect) : area;
  lengths[1] = sqrt(area / aspect);
  for (int s = 0; s < 2; s++)
    for (int k = 0; k < 3; k++) face.sides[s][k] *= lengths[s] / 2;
  return face;
}

/* Out through a face whose middle lies at `way` from the particle. Fields have one value in a cell,
 * and a shell's faces are far from square, so there the middle serves alone. */
static integral cross(const flow_field *self, size_t index, const double way[3],
                      const double normal[3], double area) {
  const anisph_particles *particles = self->particles;
  double middle[3];
  for (int k = 0; k < 3; k++) middle[k] = particles->position[k][index] + (1 - inset) * way[k];
  const patch face = make_patch(particles, middle, normal, area);
  const bool plain =
      !anisph_formula_uses_place(self->velocity) || names_fields(self) || particles->layers;
  integral sum = integrate(self, index, &face, plain ? -1 : MOST_HALVINGS);
  const bool across_shell =
      particles->layers &&
      fabs(anisph_vector_dot(normal, &particles->column_normal[3 * (index / particles->layers)])) >
          G_SQRT2 / 2;
  if (fabs(sum.flow) <= (across_shell ? least_crossing_of_shell : least_crossing) * sum.passage)
    sum.flow = 0;
  return sum;
}

/* Whether more leaves a closed box around the particle than quadrature can explain. The box is a
 * little larger than the cell, to see a jump on its faces. */
static bool diverges(const flow_field *self, size_t index) {
  const anisph_particles *particles = self->particles;
  const int dimension = particles->dimension;
  if (!anisph_formula_uses_place(self->velocity)) return false;
  double spacing2[6], lengths[3], axes[3][3], volume = 1;
  anisph_particles_spacing2(particles, index, spacing2);
  anisph_tensor_eigen(dimension, spacing2, lengths, axes);
  const bool whole = particles->on_lattice && anisph_moments_are_whole(particles, index);
  for (int a = 0; a < dimension; a++)
    volume *= lengths[a] = (whole ? 1.001 : 1.5) * sqrt(lengths[a]);
  integral sum = {0};
  for (int side = 0; side < 2 * dimension; side++) {
    const int a = side / 2;
    patch face = {.area = volume / lengths[a]};
    for (int k = 0; k < 3; k++) {
      face.normal[k] = side % 2 ? axes[a][k] : -axes[a][k];
      face.middle[k] = particles->position[k][index] + lengths[a] / 2 * face.normal[k];
      for (int s = 0; s < dimension - 1; s++)
        face.sides[s][k] = lengths[(a + 1 + s) % dimension] / 2 * axes[(a + 1 + s) % dimension][k];
    }
    const integral share = integrate(self, index, &face, MOST_HALVINGS);
    sum = (integral){sum.flow + share.flow, sum.doubt + share.doubt, sum.passage + share.passage};
  }
  return fabs(sum.flow) > sum.doubt + least_divergence * sum.passage;
}

static void integrate_range(void *context, anisph_range range) {
  const flow_field *self = context;
  const anisph_particles *particles = self->particles;
  for (size_t i = range.begin; i < range.end; i++) {
    for (size_t f = 0; f < self->cells[i].count; f++) {
      flow_face *face = &self->cells[i].items[f];
      const integral sum = cross(self, i, face->middle, face->normal, face->area);
      face->flow = sum.flow;
      face->ease = sum.passage / anisph_vector_length(face->offset);
    }
    if (i >= particles->owned) continue;
    self->diverges[i] = names_fields(self) || diverges(self, i);
    for (size_t w = particles->wall_first[i]; w < particles->wall_first[i + 1]; w++) {
      const anisph_wall_point *piece = &particles->walls[w];
      double way[3], v[3];
      for (int k = 0; k < 3; k++) way[k] = piece->position[k] - particles->position[k][i];
      /* A flat patch leaves a curved wall, so the wall's own point says whether anything crosses.
       */
      velocity_at(self, i, piece->position, v);
      const bool crosses =
          fabs(anisph_vector_dot(v, piece->normal)) > least_crossing * anisph_vector_length(v);
      self->outflows[w] = crosses ? cross(self, i, way, piece->normal, piece->area).flow : 0;
    }
  }
}

static const flow_face *other_side(const flow_field *self, size_t index, const flow_face *face) {
  const flow_faces *cell = &self->cells[face->neighbour];
  for (size_t f = 0; f < cell->count; f++)
    if (cell->items[f].neighbour == index &&
        anisph_vector_dot(cell->items[f].offset, face->offset) < 0)
      return &cell->items[f];
  return NULL;
}

/* Both sides take the mean of their flows. A face that only one of them has carries nothing. */
static void join_sides(flow_field *self) {
  for (size_t i = 0; i < self->particles->owned; i++)
    for (size_t f = 0; f < self->cells[i].count; f++) {
      flow_face *face = &self->cells[i].items[f];
      flow_face *other = (flow_face *)other_side(self, i, face);
      if (!other) {
        face->flow = face->ease = 0;
        continue;
      }
      const bool open = face->ease > 0 && other->ease > 0;
      face->flow = open ? (face->flow - other->flow) / 2 : 0;
      other->flow = -face->flow;
      other->ease = face->ease = open ? (face->ease + other->ease) / 2 : 0;
    }
}

bool flows_find(flow_field *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  const size_t components = anisph_formula_components(self->velocity);
  if (components != (size_t)particles->dimension && !(components == 3 && names_fields(self)))
    return anisph_formula_refuse(self->velocity, error,
                                 "the body is %dD, and the velocity has %zu components",
                                 particles->dimension, components);
  for (size_t k = 0; anisph_formula_input(self->velocity, k); k++)
    anisph_halo_exchange(particles, (double *)formula_binding_of(self->velocity)->inputs[k], 1);
  self->cells = g_new0(flow_faces, particles->count + 1);
  self->outflows = g_new0(double, particles->wall_first[particles->owned] + 1);
  self->diverges = g_new0(bool, particles->owned + 1);
  flows_draw_cells(self);
  anisph_ranges_run(particles->count, integrate_range, self);
  join_sides(self);
  return true;
}

void flows_clear(flow_field *self) {
  for (size_t i = 0; self->cells && i < self->particles->count; i++) g_free(self->cells[i].items);
  g_free(self->cells);
  g_free(self->outflows);
  g_free(self->diverges);
}
