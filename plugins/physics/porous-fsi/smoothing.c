/* Lets neighbours share the swelling that the solid is too coarse to show.
 *
 * The solid finds J from differences across two cells, so it cannot swell one particle and shrink
 * the next. Water that came in such a pattern would meet no compliance at all: its pressure would
 * alternate, and a step could be no longer than a rigid cell's. So the part of each step's water
 * that is meant to swell the solid is smoothed, with the weights 1/4, 1/2, 1/4 along each axis in
 * turn, which removes those patterns. This conserves the water and is second order in space. It
 * does the work of the pressure stabilisation of equal-order finite elements. */
#include "porous.h"

#include <anisph/neighbours.h>
#include <anisph/tensor.h>
#include <math.h>

/* The forecast is stable while no pattern is more than 4/3 times as stiff as it expects. Up to this
 * factor nothing is smoothed, which leaves a weakly coupled body alone. */
static const double HARMLESS_STIFFNESS = 1.15;
/* In spacings: reaches the next particle along each axis, on a jittered lattice too. */
static const double REACH = 1.9;
/* The passes: along x, y and z, and along the columns of a shell. */
enum { COLUMN_PASS = 3, PASSES };
/* The solid's hourglass control resists patterns a little longer than two cells too. After one
 * round of the passes, enough of those is left to shorten the steps twentyfold. */
enum { ROUNDS = 2 };

static void add_link(porous *self, size_t i, size_t j, int pass, double share) {
  const smoothing_link link = {(uint32_t)j, pass,
                               share * MIN(self->volume[i], self->volume[j]) / 4};
  if (share > 0 && j != i) g_array_append_val(self->links, link);
}

static void link_by_faces(porous *self, size_t i) {
  const anisph_particles *particles = self->particles;
  for (size_t f = particles->face_first[i]; f < particles->face_first[i + 1]; f++) {
    const anisph_face *face = &particles->faces[f];
    const size_t j = face->neighbour, layers = particles->layers;
    if (j == ANISPH_NO_PARTICLE) continue;
    if (layers && i / layers == j / layers)
      add_link(self, i, j, COLUMN_PASS, 1);
    else
      for (int a = 0; a < particles->dimension; a++)
        add_link(self, i, j, a, face->normal[a] * face->normal[a]);
  }
}

static void link_by_search(porous *self, size_t i, anisph_neighbours *found) {
  const anisph_particles *particles = self->particles;
  double metric[6] = {0};
  for (int a = 0; a < 3; a++) metric[a] = pow(REACH * particles->spacing[a], -2);
  anisph_neighbours_find(particles, i, metric, found);
  const double *const *x = particles->position;
  anisph_neighbours_keep_visible(particles, (const double[]){x[0][i], x[1][i], x[2][i]}, found);
  for (const anisph_neighbour *other = found->items; other < found->items + found->count; other++) {
    double cells[3];
    for (int a = 0; a < 3; a++) cells[a] = round(other->offset[a] / particles->spacing[a]);
    for (int a = 0; a < 3 && anisph_vector_dot(cells, cells) == 1; a++)
      add_link(self, i, other->index, a, fabs(cells[a]));
  }
}

bool smoothing_prepare(porous *self, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  if (!self->solid || !self->solid->stress || self->pressure_coefficient == 0) return true;
  self->link_first =
      anisph_instance_allocate(self->instance, particles->owned + 1, sizeof(size_t), error);
  ANISPH_TRY(anisph_ranks_agree(particles, self->link_first, error));
  self->links = g_array_new(false, false, sizeof(smoothing_link));
  anisph_halo_exchange(particles, self->volume, 1);
  anisph_neighbours found = {0};
  for (size_t i = 0; i < particles->owned; i++) {
    if (particles->faces)
      link_by_faces(self, i);
    else
      link_by_search(self, i, &found);
    self->link_first[i + 1] = self->links->len;
  }
  anisph_neighbours_free(&found);
  return true;
}

typedef struct {
  const porous *self;
  double *share;    /* of a particle's new water that is smoothed */
  double *swelling; /* that water, as far as the passes have got */
  double *next;
  int pass;
} smoother;

static void find_swelling(void *context, anisph_range range, double *largest) {
  const smoother *work = context;
  const porous *self = work->self;
  const double *response = anisph_field_values(self->response, RESPONSE_SWELLING);
  const double *jacobian = anisph_field_values(self->strain, STRAIN_J);
  for (size_t i = range.begin; i < range.end; i++) {
    const double before = self->water_before[i], least = MAX(MIN(before, self->water[i]), 0);
    work->share[i] = MAX(1 - HARMLESS_STIFFNESS / (1 + response[i] * least / jacobian[i]), 0);
    work->swelling[i] = work->share[i] * (self->water[i] - before);
    *largest = MAX(*largest, work->share[i]);
  }
}

/* A particle that hardly swells takes hardly any part, so a dry one is never drawn on. */
static void take_pass(void *context, anisph_range range) {
  const smoother *work = context;
  const porous *self = work->self;
  double *shared = anisph_field_values(self->response, RESPONSE_SHARED);
  for (size_t i = range.begin; i < range.end; i++) {
    double gain = 0;
    for (size_t k = self->link_first[i]; k < self->link_first[i + 1] && work->share[i] > 0; k++) {
      const smoothing_link *link = &g_array_index(self->links, smoothing_link, k);
      const double near = work->share[i], far = work->share[link->particle];
      if (link->pass == work->pass)
        gain += link->weight * MIN(near, far) / MAX(near, far) *
                (work->swelling[link->particle] - work->swelling[i]);
    }
    work->next[i] = work->swelling[i] + gain / self->volume[i];
    shared[i] += gain / self->volume[i];
  }
}

void smoothing_share_water(const porous *self) {
  if (!self->links) return;
  const anisph_particles *particles = self->particles;
  smoother work = {self, self->free_saturation, self->stage, self->potential, 0};
  double largest;
  anisph_particles_reduce(particles, ANISPH_MAX, find_swelling, &work, &largest, 1);
  if (!(largest > 0)) return;
  anisph_halo_exchange(particles, work.share, 1);
  for (int k = 0; k < ROUNDS * PASSES; k++) {
    work.pass = k % PASSES;
    if (work.pass == COLUMN_PASS ? !particles->layers : work.pass >= particles->dimension) continue;
    anisph_halo_exchange(particles, work.swelling, 1);
    anisph_ranges_run(particles->owned, take_pass, &work);
    work = (smoother){self, work.share, work.next, work.swelling, work.pass};
  }
}
