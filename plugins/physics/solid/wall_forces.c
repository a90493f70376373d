/* Supports and loads, at the points of the true wall.
 *
 * A particle's quadratic gives the displacement at its wall points, and loads act through the same
 * weights. Where the wall is held, the gap between that value and the prescribed one strains the
 * particle as if its cell ended at the prescribed place. That is exact for a uniform strain and
 * needs no stiff penalty, which would shorten the time step. */
#include "local_fit.h"
#include "solid.h"

#include <float.h>

/* A spring of this many shear moduli per spacing also pulls the gap shut. A stiffer one would
 * shorten the time step. */
static const double GAP_STIFFNESS = 2;
/* A clamp confines a material that keeps its volume within a layer thinner than a cell, whose
 * stiffness the hourglass control lacks. This much more stands for it, and costs no time step
 * there. It is what makes a clamped beam of four to twelve layers bend as finite elements do. */
static const double CONFINED_GAP_STIFFNESS = 20;

/* A shell's cell bears its force along its own tangent, which its edge's normal leans from. */
static void place_on_shell(const solid *self, support *place) {
  const size_t i = place->point->particle;
  if (!is_shell_edge(self->particles, place->point)) {
    if (!place->is_held) place->load_area *= self->points.load_share[i];
    return;
  }
  place->closeness *= hourglass_share_along(self->particles, i);
  double across[INNER_CHANNELS];
  rows_layer_jet(&self->points, i, false, across);
  anisph_vector_normalise(across);
  const double lean = anisph_vector_dot(across, (double *)&place->outward);
  for (int a = 0; a < 3; a++)
    place->lifting[a] = (place->outward[a] - lean * across[a]) / (1 - lean * lean);
}

void walls_place(const solid *self, support *place) {
  const size_t i = place->point->particle;
  const quad area = self->points.wall_area[place->point - self->particles->walls];
  rows_wall_monomials(&self->points, place->point, place->monomials);
  place->area = place->load_area = anisph_vector_length((const double *)&area);
  place->outward = place->lifting = area / fmax(place->area, DBL_MIN);
  double metric[6];
  anisph_particles_spacing2(self->particles, i, metric);
  anisph_tensor_invert(3, metric, metric);
  place->closeness = sqrt(anisph_tensor_form(metric, place->point->normal, place->point->normal));
  for (int a = 0; a < 3; a++)
    place->from_centroid[a] =
        place->monomials[GRADIENT + a] - anisph_moments_of(self->particles, i)->centroid[a];
  if (self->particles->layers && rows_slots(&self->points, i)) place_on_shell(self, place);
}

INLINE int wall_channel(int monomial) {
  return monomial < HESSIAN ? FITTED_GRADIENT + monomial : monomial;
}

INLINE void extrapolate(const support *place, const jet *field, quad *value) {
  *value = field->of[VALUE];
  for (int m = 0; m < INNER_CHANNELS; m++)
    *value += place->monomials[m] * field->of[wall_channel(m)];
}

INLINE void keep_normal_part(const support *place, quad *vector) {
  const quad product = *vector * place->normal;
  *vector = (product[0] + product[1] + product[2]) * place->normal;
}

INLINE void keep_held_part(const support *place, quad *vector) {
  if (place->is_roller)
    keep_normal_part(place, vector);
  else
    *vector *= place->held_axes;
}

void wall_value(const support *place, const jet *field, quad *value) {
  extrapolate(place, field, value);
}

ANISPH_VECTORISED static void lift(const solid *self, size_t i, const jet *field, bool is_rate,
                                   quad columns[3]) {
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
    const support *place = &self->supports[k];
    if (!place->is_held) continue;
    quad gap;
    extrapolate(place, field, &gap);
    gap = (is_rate ? place->velocity : place->displacement) - gap;
    keep_held_part(place, &gap);
    gap *= place->area / self->particles->volume[i];
    for (int b = 0; b < 3; b++) columns[b] += place->lifting[b] * gap;
  }
}

void walls_lift(const solid *self, size_t i, const jet *field, bool is_rate, quad columns[3]) {
  lift(self, i, field, is_rate, columns);
}

/* Nanson's formula, cof(F) N, with F taken out to the wall. */
INLINE void find_area_ratio(const support *place, const batch *work, size_t index, quad *ratio) {
  quad F[3];
  for (int b = 0; b < 3; b++) {
    const quad *second = work->shape[index].of + HESSIAN;
    const double *offset = place->from_centroid;
    F[b] = (quad){work->deformation.F[0][b][index], work->deformation.F[1][b][index],
                  work->deformation.F[2][b][index]} +
           offset[0] * second[PAIR[b][0]] + offset[1] * second[PAIR[b][1]] +
           offset[2] * second[PAIR[b][2]];
  }
  *ratio = (quad){0};
  for (int b = 0; b < 3; b++) {
    const quad p = F[(b + 1) % 3], q = F[(b + 2) % 3];
    *ratio += place->outward[b] * (quad){p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2],
                                         p[0] * q[1] - p[1] * q[0]};
  }
}

void wall_area_ratio(const support *place, const batch *work, size_t index, quad *ratio) {
  find_area_ratio(place, work, index, ratio);
}

/* The traction of a held wall: the particle's own stress on it, and the pull on the gap. */
INLINE void add_reaction(const solid *self, const support *place, const batch *work, size_t index,
                         const quad *value, quad *traction) {
  const anisph_particles *particles = self->particles;
  quad reaction = {0};
  for (int b = 0; b < 3; b++) reaction += place->lifting[b] * work->forces[index].of[GRADIENT + b];
  reaction /= particles->volume[place->point->particle];
  reaction += (GAP_STIFFNESS + CONFINED_GAP_STIFFNESS * batch_incompressibility(work, index)) *
              work->stiffness[SHEAR_MODULUS][index] * place->closeness *
              (place->displacement - *value);
  keep_held_part(place, &reaction);
  *traction += reaction;
}

INLINE void find_force(const solid *self, const support *place, const batch *work, size_t index,
                       quad *force) {
  quad value, velocity = {0};
  extrapolate(place, &work->shape[index], &value);
  if (work->moving && place->dashpot + place->normal_dashpot != 0)
    extrapolate(place, &work->rate[index], &velocity);
  quad traction = -place->normal_spring * value - place->normal_dashpot * velocity;
  keep_normal_part(place, &traction);
  traction -= place->spring * value + place->dashpot * velocity;
  quad applied = place->traction;
  if (place->pressure != 0 && work->with_pressure) {
    quad ratio;
    find_area_ratio(place, work, index, &ratio);
    applied -= place->pressure * ratio;
  }
  if (place->is_held) {
    /* What acts along a held direction goes straight into the support. */
    quad held[2] = {traction, applied};
    keep_held_part(place, &held[0]), keep_held_part(place, &held[1]);
    traction -= held[0], applied -= held[1];
    add_reaction(self, place, work, index, &value, &traction);
  }
  *force = place->area * traction + place->load_area * applied;
}

void wall_force(const solid *self, const support *place, const batch *work, size_t index,
                quad *force) {
  find_force(self, place, work, index, force);
}

INLINE void spread_force(const support *place, const quad *force, jet *forces) {
  forces->of[VALUE] -= *force;
  for (int m = 0; m < INNER_CHANNELS; m++)
    forces->of[wall_channel(m)] -= place->monomials[m] * *force;
}

void wall_spread(const support *place, const quad *force, jet *forces) {
  spread_force(place, force, forces);
}

ANISPH_VECTORISED static void respond(const solid *self, batch *work, size_t index) {
  const size_t i = work->deformation.first + index;
  jet *forces = &work->forces[index];
  for (int m = VALUE; m < CHANNELS; m++) forces->of[m] = (quad){0};
  for (size_t k = self->support_first[i]; k < self->support_first[i + 1]; k++) {
    quad force;
    find_force(self, &self->supports[k], work, index, &force);
    spread_force(&self->supports[k], &force, forces);
  }
}

void walls_respond(const solid *self, batch *work, size_t index) { respond(self, work, index); }
