/* Joints: faces across which the stiffness jumps, so that the displacement has a kink.
 *
 * Each side is fitted to its own particles, as beside a wall. The gap between the two sides' values
 * on the face then strains the cells as if they met, which is the lifting of discontinuous Galerkin
 * methods (Bassi and Rebay 1997), and the softer side takes most of it. A layer that is too thin
 * for a fit of its own takes all of the gap on both its faces. Any strain that is uniform on each
 * side of a flat joint is then exact. */
#include "local_fit.h"

#include <string.h>

/* The least ratio that counts as a jump, of moduli or of the thicknesses of a shell's layers. */
static const double JUMP = 1.2;
/* In local spacings: the reach of the neighbours that touch a cell. */
static const double TOUCHING = 1.5;
/* The faces on a particle's own side span all directions if their normals' moment has no eigenvalue
 * below this. */
static const double SPAN_MIN = 0.1;

enum { FACES_MAX = 64 };

typedef struct {
  uint32_t neighbour;
  double to_neighbour[3], offset[3], normal[3], area;
} cell_face;

static bool differ(double a, double b) { return a > JUMP * b || b > JUMP * a; }

static bool are_parted(const fit_setting *setting, size_t i, size_t j) {
  const anisph_particles *particles = setting->particles;
  if (setting->modulus && differ(setting->modulus[i], setting->modulus[j])) return true;
  return particles->layers && i / particles->layers == j / particles->layers &&
         differ(layer_thickness(particles, i), layer_thickness(particles, j));
}

bool joints_exist(const anisph_particles *particles, const double *modulus) {
  /* Scattered points have no faces. */
  if (!particles->faces && !particles->on_lattice) return false;
  double extremes[3] = {-INFINITY, -INFINITY, 0}; /* of the modulus, of minus it, of plies */
  const fit_setting geometry = {.particles = particles};
  for (size_t i = 0; i < particles->owned; i++) {
    if (modulus) extremes[0] = fmax(extremes[0], modulus[i]);
    if (modulus) extremes[1] = fmax(extremes[1], -modulus[i]);
    if (particles->layers && i % particles->layers && are_parted(&geometry, i, i - 1))
      extremes[2] = 1;
  }
  anisph_ranks_reduce(particles, ANISPH_MAX, extremes, 3);
  return (modulus && differ(extremes[0], -extremes[1])) || extremes[2] > 0;
}

/* Beside a wall the area is a guess, which rows_balance mends. */
static bool find_lattice_face(const anisph_particles *particles, size_t i,
                              const anisph_neighbour *other, cell_face *face) {
  int axis = 0;
  double steps = 0;
  for (int a = 0; a < 3; a++) {
    steps += round(fabs(other->offset[a]) / particles->spacing[a]);
    if (fabs(other->offset[a]) > particles->spacing[a] / 2) axis = a;
  }
  if (steps != 1) return false;
  *face = (cell_face){.neighbour = other->index,
                      .area = fmin(particles->volume[i], particles->volume[other->index]) /
                              particles->spacing[axis]};
  face->normal[axis] = copysign(1, other->offset[axis]);
  const double *mine = anisph_moments_of(particles, i)->centroid,
               *theirs = anisph_moments_of(particles, other->index)->centroid;
  for (int a = 0; a < 3; a++) {
    face->to_neighbour[a] = other->offset[a];
    face->offset[a] = (a == axis ? other->offset[a] : mine[a] + theirs[a]) / 2;
  }
  return true;
}

static size_t list_faces(const anisph_particles *particles, size_t i,
                         const anisph_neighbours *found, cell_face faces[FACES_MAX]) {
  size_t count = 0;
  if (!particles->faces) {
    for (size_t k = 0; k < found->count; k++)
      count += find_lattice_face(particles, i, &found->items[k], &faces[count]);
    return count;
  }
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const anisph_face *given = &particles->faces[f];
    if (given->neighbour == ANISPH_NO_PARTICLE || count == FACES_MAX) continue;
    cell_face *face = &faces[count++];
    face->neighbour = given->neighbour, face->area = given->area;
    for (int a = 0; a < 3; a++) {
      face->to_neighbour[a] = particles->position[a][given->neighbour] - particles->position[a][i];
      face->offset[a] = given->position[a] - particles->position[a][i];
      face->normal[a] = given->normal[a];
    }
  }
  return count;
}

bool joints_leave_thin(const fit_setting *setting, size_t i, const anisph_neighbours *found) {
  const int dimension = setting->particles->dimension;
  cell_face faces[FACES_MAX];
  const size_t count = list_faces(setting->particles, i, found, faces);
  double moment[6] = {0}, values[3], vectors[3][3];
  bool beside = false;
  for (const cell_face *face = faces; face < faces + count; face++) {
    const bool parted = are_parted(setting, i, face->neighbour);
    beside |= parted;
    for (int a = 0; a < 3 && !parted; a++)
      for (int b = 0; b <= a; b++)
        moment[anisph_tensor_index(a, b)] += face->normal[a] * face->normal[b];
  }
  if (!beside) return false;
  anisph_tensor_eigen(dimension, moment, values, vectors);
  return values[dimension - 1] < SPAN_MIN;
}

bool joint_hides(const fit_setting *setting, size_t i, size_t j) {
  return setting->thin && !setting->thin[i] && are_parted(setting, i, j);
}

static bool are_adjacent(const struct candidate *a, const struct candidate *b) {
  double distance2 = 0;
  for (int k = 0; k < 3; k++) distance2 += (a->x[k] - b->x[k]) * (a->x[k] - b->x[k]);
  return distance2 < TOUCHING * TOUCHING;
}

void joints_keep_own_side(const fit_setting *setting, size_t i, candidates *near) {
  const size_t all = near->count;
  near->count = 0;
  for (size_t k = 0; k < all; k++)
    if (!joint_hides(setting, i, near->items[k].index)) near->items[near->count++] = near->items[k];
  if (near->count == all) return;
  /* The same material may go on beyond a thin layer: keep what a near neighbour leads to. */
  bool reached[CANDIDATES_MAX];
  for (size_t k = 0; k < near->count; k++) {
    reached[k] = near->items[k].distance2 < TOUCHING * TOUCHING;
    for (size_t l = 0; l < near->count && !reached[k]; l++)
      reached[k] = near->items[l].distance2 < TOUCHING * TOUCHING &&
                   are_adjacent(&near->items[k], &near->items[l]);
  }
  size_t kept = 0;
  for (size_t k = 0; k < near->count; k++)
    if (reached[k]) near->items[kept++] = near->items[k];
  near->count = kept;
}

/* Particle i's part of the gap on a face to j. The two parts add up to 1, or are both 0. */
static double share_of_gap(const fit_setting *setting, size_t i, size_t j) {
  if (setting->thin[i] || setting->thin[j]) return !setting->thin[j];
  return setting->modulus ? setting->modulus[j] / (setting->modulus[i] + setting->modulus[j]) : 0.5;
}

/* Adds `sign` times a side's value on a face to the weights `gap` on the slots of `row`. The side's
 * particle lies at `origin` from the row's. False if the row has no room. */
static bool add_value(const anisph_particles *particles, const local_fit *side,
                      const double origin[3], const cell_face *face, double sign, local_fit *row,
                      double gap[SLOTS_MAX]) {
  /* Leaves out slots that serve only other directions. */
  static const double NEGLIGIBLE = 1e-13;
  double offset[3], monomials[INNER_CHANNELS], rest = 1;
  for (int a = 0; a < 3; a++) offset[a] = face->offset[a] - origin[a];
  rows_face_monomials(particles, side->index[0], offset, face->normal, monomials);
  for (size_t k = side->slots; k-- > 0;) {
    const double share = k ? anisph_dense_dot(INNER_CHANNELS, monomials, side->weights[k]) : rest;
    if (fabs(share) < NEGLIGIBLE) continue;
    for (int a = 0; a < 3; a++) offset[a] = origin[a] + side->offset[k][a];
    const size_t slot = fit_slot(row, side->index[k], offset);
    if (slot == SLOTS_MAX) return false;
    gap[slot] += sign * share;
    rest -= share;
  }
  return true;
}

/* The gap strains the cell by gap area / volume, and bends it as a parabola that meets the face. */
static void lift(const anisph_particles *particles, const cell_face *face, double share,
                 const double gap[SLOTS_MAX], local_fit *fit) {
  const size_t i = fit->index[0];
  const double strain = share * face->area / particles->volume[i];
  const double *second = anisph_moments_of(particles, i)->second;
  const double half_width = sqrt(3 * anisph_tensor_form(second, face->normal, face->normal));
  for (size_t k = 1; k < fit->slots; k++)
    for (int a = 0; a < 3; a++) {
      fit->weights[k][GRADIENT + a] += strain * gap[k] * face->normal[a];
      for (int b = 0; b <= a; b++)
        fit->weights[k][HESSIAN + anisph_tensor_index(a, b)] +=
            strain * gap[k] * face->normal[a] * face->normal[b] / half_width;
    }
}

static bool fit_far_side(const fit_setting *setting, size_t j, local_fit *fit) {
  anisph_neighbours found = {0};
  double metric[6];
  fit_search_metric(setting->particles, j, setting->reach, metric);
  anisph_neighbours_find(setting->particles, j, metric, &found);
  const bool sound = fit_particle(setting, j, &found, fit);
  anisph_neighbours_free(&found);
  return sound;
}

bool joints_glue(const fit_setting *setting, size_t i, const anisph_neighbours *found,
                 local_fit *fit) {
  if (!setting->thin) return false;
  const anisph_particles *particles = setting->particles;
  cell_face faces[FACES_MAX];
  const size_t count = list_faces(particles, i, found, faces);
  bool beside = false;
  local_fit own, far;
  for (const cell_face *face = faces; face < faces + count; face++) {
    if (!are_parted(setting, i, face->neighbour)) continue;
    if (!beside) own = *fit, beside = true;
    /* A side that takes none of the gap still names the other, so that the body is one piece. */
    fit_slot(fit, face->neighbour, face->to_neighbour);
    const double share = share_of_gap(setting, i, face->neighbour);
    double gap[SLOTS_MAX] = {0};
    if (share > 0 && fit_far_side(setting, face->neighbour, &far) &&
        add_value(particles, &own, own.offset[0], face, -1, fit, gap) &&
        add_value(particles, &far, face->to_neighbour, face, 1, fit, gap))
      lift(particles, face, share, gap, fit);
  }
  return beside;
}
