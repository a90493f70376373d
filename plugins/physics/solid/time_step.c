/* The fastest mode of the discrete body, by Lanczos's method on differences of the forces. It sees
 * whatever sets the stable step: the material, the stress, springs, or a ragged corner. */
#include "pace.h"
#include "solid.h"

#include <string.h>

/* Enough for the top of the spectrum to within a few percent. */
enum { ITERATIONS = 24, HALVINGS = 30 };
/* The displacement of the differences, in spacings: far above round-off, and still linear. */
static const double NUDGE = 1e-6;

/* Of a symmetric tridiagonal matrix, by bisection on the signs of its pivots. */
static double largest_eigenvalue(const double *diagonal, const double *beside, int order) {
  double low = 0, high = 0;
  for (int k = 0; k < order; k++) high = fmax(high, diagonal[k] + beside[k] + beside[k + 1]);
  for (int halving = 0; halving < HALVINGS; halving++) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (int k = 0; k < order && pivot > 0; k++)
      pivot = middle - diagonal[k] - beside[k] * beside[k] / pivot;
    *(pivot > 0 ? &high : &low) = middle;
  }
  return high;
}

typedef struct {
  const solid *self;
  quad *base, *last, *now, *moved;
  double amplitude, beside;
} lanczos;

static void keep_forces(void *context, anisph_range range) {
  const lanczos *work = context;
  for (size_t i = range.begin; i < range.end; i++) solid_force(work->self, i, &work->base[i]);
}

static void take_product(void *context, anisph_range range) {
  const lanczos *work = context;
  for (size_t i = range.begin; i < range.end; i++) {
    quad force;
    solid_force(work->self, i, &force);
    work->last[i] = (work->base[i] - force) / (work->amplitude * sqrt(work->self->mass[i])) -
                    work->beside * work->last[i];
  }
}

double fastest_mode(const solid *self, const trial *state, bool of_velocity, quad *room) {
  const size_t owned = self->particles->owned, count = self->particles->count;
  lanczos work = {self, room, room + count, room + 2 * count, room + 3 * count, 0, 0};
  trial moved = *state;
  const quad *origin = of_velocity ? state->velocity : state->displacement;
  *(of_velocity ? &moved.velocity : &moved.displacement) = work.moved;
  /* Forces are linear in the velocity, so any size of change will do for it. */
  const double reach =
      of_velocity ? self->shortest + vectors_largest(self, origin, NULL) : NUDGE * self->shortest;
  forces_spread(self, state);
  anisph_ranges_run(owned, keep_forces, &work);
  vectors_scramble(self, work.now);
  memset(work.last, 0, owned * sizeof(quad));

  double diagonal[ITERATIONS], beside[ITERATIONS + 1] = {0};
  double length = sqrt(vectors_dot(self, work.now, work.now));
  int order = 0;
  while (order < ITERATIONS && length > 0) {
    for (size_t i = 0; i < owned; i++) {
      work.now[i] *= 1 / length;
      work.moved[i] = work.now[i] * (1 / sqrt(self->mass[i]));
    }
    work.amplitude = reach / vectors_largest(self, work.moved, NULL);
    for (size_t i = 0; i < owned; i++) work.moved[i] = origin[i] + work.amplitude * work.moved[i];
    vectors_exchange(self, work.moved);
    forces_spread(self, &moved);
    work.beside = beside[order];
    anisph_ranges_run(owned, take_product, &work);
    diagonal[order] = vectors_dot(self, work.now, work.last);
    quad *next = work.last;
    for (size_t i = 0; i < owned; i++) next[i] -= diagonal[order] * work.now[i];
    work.last = work.now, work.now = next;
    length = beside[++order] = sqrt(vectors_dot(self, next, next));
  }
  return largest_eigenvalue(diagonal, beside, order);
}
