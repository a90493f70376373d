/* Newton's method for one equilibrium.
 *
 * Each linear problem is solved loosely by conjugate directions, which need no symmetry. Their
 * products are differences of the true forces, and an old factorisation preconditions them. A
 * direction of negative stiffness shows that the state is unstable, and the body is let fall along
 * it. */
#include "statics.h"

#include <string.h>

/* A linear solve ends at a direction that gains under this share of the energy gained so far. */
static const double GAIN_SHARE = 3e-3;
/* The wasted iterations that cost as much as a factorisation. */
static const double WASTE_MAX = 24;
/* The disturbance that tests stability, in tolerances. */
static const double DISTURBANCE = 30;
/* The largest change of F in a load step that is sure to stay on the path. */
static const double STRIDE_MAX = 0.4;

enum { CAREFUL_ITERATIONS = 16, BOLD_ITERATIONS = 300 };

/* result = origin + factor vector */
static void combine(const solid *self, const quad *origin, double factor, const quad *vector,
                    quad *result) {
  for (size_t i = 0; i < self->particles->owned; i++) result[i] = origin[i] + factor * vector[i];
}

static void clear(const solid *self, quad *vectors) {
  memset(vectors, 0, self->particles->owned * sizeof *vectors);
}

static void copy(const solid *self, const quad *from, quad *to) {
  memcpy(to, from, self->particles->owned * sizeof *to);
}

void newton_load(solid *self, load at) {
  self->loads->statics->load = at;
  walls_load(self, at, (load){at.from, at.to, 0}, self->loads->statics->rate, true);
}

trial newton_trial(const solid *self, quad *displacement) {
  const struct statics *state = self->loads->statics;
  vectors_exchange(self, displacement);
  for (size_t i = 0; i < self->particles->count && state->rate > 0; i++)
    state->velocity[i] = state->rate * (displacement[i] - state->start[i]);
  return (trial){displacement,          state->rate > 0 ? state->velocity : NULL,
                 state->load.to,        state->load.share < 1 ? state->offset : NULL,
                 1 - state->load.share, 0};
}

typedef struct {
  const solid *self;
  quad *force;
} collector;

ANISPH_VECTORISED static void collect(void *context, anisph_range range) {
  const collector *work = context;
  for (size_t i = range.begin; i < range.end; i++) solid_force(work->self, i, &work->force[i]);
}

/* False if a particle is inverted there, or its stress is not finite. */
static bool find_force(const solid *self, quad *displacement, quad *force) {
  const trial at = newton_trial(self, displacement);
  const force_report report = forces_spread(self, &at);
  if (report.failed > 0) {
    self->loads->statics->failed = report.failed;
    return false;
  }
  anisph_ranges_run(self->particles->owned, collect, &(collector){self, force});
  return true;
}

/* The force's part along a direction, after a move along it; -INFINITY where that is too far. */
static double try_move(const solid *self, const quad *direction, double length) {
  const struct statics *state = self->loads->statics;
  combine(self, state->displacement, length, direction, state->tried);
  if (!find_force(self, state->tried, state->tried_force)) return -INFINITY;
  const double push = vectors_dot(self, direction, state->tried_force);
  return isfinite(push) ? push : -INFINITY;
}

static void accept_move(const solid *self) {
  copy(self, self->loads->statics->tried, self->loads->statics->displacement);
  copy(self, self->loads->statics->tried_force, self->loads->statics->force);
}

/* Moves along a direction of descent until the force along it has about gone, starting with
 * `length` and going no further than `longest`. Returns how far it went. */
static double search_line(const solid *self, const quad *direction, double length, double longest,
                          double slack) {
  double low = 0, high = INFINITY,
         low_push = vectors_dot(self, direction, self->loads->statics->force), high_push = 0;
  double peak = low_push;
  for (int attempt = 0; attempt < 40; attempt++) {
    const double push = try_move(self, direction, length);
    if (fabs(push) <= slack * peak || (push > 0 && length >= longest)) {
      accept_move(self);
      return length;
    }
    if (push > 0)
      low = length, low_push = push, peak = fmax(peak, push);
    else
      high = length, high_push = push;
    /* Between the bounds the push is taken to fall as a cube does, as it does in a thin body. */
    const double share = cbrt(low_push / (low_push - high_push)) * 0.7;
    length = high == INFINITY ? fmin(3 * low, longest) : low + (high - low) * fmax(share, 0.2);
  }
  if (low > 0 && try_move(self, direction, low) > -INFINITY) accept_move(self);
  return low;
}

typedef struct {
  int iterations;
  bool small;     /* the whole step is within the tolerance */
  quad *unstable; /* a direction of negative stiffness, or NULL */
} linear_result;

/* Solves K step = left, where K is the true tangent at `displacement`. Uses up `left`. */
static outcome solve_linear(solid *self, double tolerance, double gain_share, linear_result *result,
                            anisph_error **error) {
  const struct statics *state = self->loads->statics;
  const size_t count = self->particles->count;
  double stiffness[DIRECTIONS_MAX], gained = 0;
  *result = (linear_result){0};
  clear(self, state->step);
  /* A law that acts in tension only has a kink at rest, which a difference must not reach across.
   */
  const double moved = vectors_largest(self, state->displacement, NULL);
  const double reach = moved > 0 ? fmax(1e-5 * fmin(moved, self->shortest), 1e-9 * self->shortest)
                                 : 1e-5 * self->shortest;
  for (int k = 0; k < DIRECTIONS_MAX; k++) {
    quad *direction = state->directions + k * count, *image = state->images + k * count;
    if (!tangent_solve(self, state->left, direction, error)) return BROKEN;
    result->iterations++, state->history->iterations++;
    const double size = vectors_largest(self, direction, NULL),
                 expected = vectors_dot(self, direction, state->left);
    result->small = k == 0 && size <= tolerance;
    if (size == 0) break;
    const double nudge = reach / size;
    if (try_move(self, direction, nudge) == -INFINITY) return STUCK;
    for (size_t i = 0; i < self->particles->owned; i++)
      image[i] = (state->force[i] - state->tried_force[i]) / nudge;
    for (int j = 0; j < k; j++) {
      const double overlap = vectors_dot(self, state->directions + j * count, image) / stiffness[j];
      combine(self, direction, -overlap, state->directions + j * count, direction);
      combine(self, image, -overlap, state->images + j * count, image);
    }
    stiffness[k] = vectors_dot(self, direction, image);
    if (!(stiffness[k] > 1e-6 * expected)) {
      if (!result->small) result->unstable = direction;
      break;
    }
    const double length = vectors_dot(self, direction, state->left) / stiffness[k],
                 gain = length * length * stiffness[k];
    combine(self, state->step, length, direction, state->step);
    combine(self, state->left, -length, image, state->left);
    gained += gain;
    const bool negligible =
        fmax(size, fabs(length) * vectors_largest(self, direction, NULL)) <= tolerance;
    result->small &= negligible;
    if (negligible || gain < gain_share * gained) break;
  }
  state->history->tangent.waste += fmax(result->iterations - 3, 0);
  return CONVERGED;
}

static bool keep_tangent_useful(solid *self, anisph_error **error) {
  const tangent_origin *origin = &self->loads->statics->history->tangent;
  return (origin->key != 0 && origin->waste < WASTE_MAX) || tangent_update(self, error);
}

outcome newton_predict(solid *self, load from, anisph_error **error) {
  const struct statics *state = self->loads->statics;
  const load to = state->load;
  const double share = 1e-6;
  newton_load(self, (load){to.from, to.to, from.share + share * (to.share - from.share)});
  bool ok = find_force(self, state->displacement, state->left);
  newton_load(self, from);
  ok = ok && find_force(self, state->displacement, state->force);
  outcome result = !ok ? STUCK : keep_tangent_useful(self, error) ? CONVERGED : BROKEN;
  if (result == CONVERGED) {
    linear_result linear;
    for (size_t i = 0; i < self->particles->owned; i++)
      state->left[i] = (state->left[i] - state->force[i]) / share;
    result = solve_linear(self, 1e-9 * self->shortest, GAIN_SHARE / 100, &linear, error);
    combine(self, state->displacement, 1, state->step, state->displacement);
  }
  newton_load(self, to);
  return result;
}

void newton_extrapolate(solid *self) {
  const struct statics *state = self->loads->statics;
  if (find_force(self, state->displacement, state->force) &&
      vectors_dot(self, state->step, state->force) > 0)
    search_line(self, state->step, 1, 1, 0.2);
}

static void find_stride(void *context, anisph_range range, double *stride) {
  const solid *self = context;
  for (size_t i = range.begin; i < range.end; i++) {
    jet move;
    rows_gather(&self->points, i, self->loads->statics->tried, &move);
    for (int b = 0; b < 3; b++)
      for (int a = 0; a < 3; a++) *stride = fmax(*stride, fabs(move.of[GRADIENT + b][a]));
  }
}

/* The largest entry of the gradient of `tried`. */
static double stride_of_tried(const solid *self) {
  double stride;
  vectors_exchange(self, self->loads->statics->tried);
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_stride, (void *)self, &stride, 1);
  return stride;
}

static bool strays(const solid *self) {
  combine(self, self->loads->statics->displacement, -1, self->loads->statics->accepted,
          self->loads->statics->tried);
  return stride_of_tried(self) > STRIDE_MAX;
}

/* Moves down a direction of negative stiffness, to the bottom of its valley. */
static void fall(const solid *self, quad *direction, double tolerance) {
  if (vectors_dot(self, direction, self->loads->statics->force) < 0)
    combine(self, direction, -2, direction, direction);
  copy(self, direction, self->loads->statics->tried);
  const double longest = STRIDE_MAX / 2 / stride_of_tried(self);
  search_line(self, direction,
              fmin(DISTURBANCE * tolerance / vectors_largest(self, direction, NULL), longest),
              longest, 0.3);
}

static void find_strain_scale(void *context, anisph_range range, double *scale) {
  const solid *self = context;
  const double *stress = anisph_field_values(self->stiffness, STRESS_SIZE),
               *bound = anisph_field_values(self->stiffness, MODULUS_BOUND);
  for (size_t i = range.begin; i < range.end; i++) *scale = fmax(*scale, stress[i] / bound[i]);
}

/* A tolerance as a length. Stress counts as the displacement that would relieve it across a
 * particle, and round-off sets a floor. */
static double as_length(const solid *self, double tolerance) {
  const anisph_particles *particles = self->particles;
  double strain, size = 0;
  anisph_particles_reduce(particles, ANISPH_MAX, find_strain_scale, (void *)self, &strain, 1);
  for (int a = 0; a < particles->dimension; a++)
    size = fmax(size, particles->high[a] - particles->low[a]);
  return tolerance * (vectors_largest(self, self->loads->statics->displacement, NULL) +
                      strain * self->shortest) +
         size * (1e-11 + 1e-15 * size / self->shortest);
}

/* The force on each particle, as the strain that would bear it. */
static void find_force_strain(void *context, anisph_range range, double *strain) {
  const solid *self = context;
  const double *bound = anisph_field_values(self->stiffness, MODULUS_BOUND);
  for (size_t i = range.begin; i < range.end; i++)
    for (int a = 0; a < 3; a++)
      *strain = fmax(*strain, fabs(self->loads->statics->force[i][a]) * self->shortest /
                                  (bound[i] * self->particles->volume[i]));
}

bool newton_is_at_rest(solid *self, double strain, bool *resting, anisph_error **error) {
  const struct statics *state = self->loads->statics;
  const double length = strain * self->shortest;
  double stressed;
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_strain_scale, self, &stressed, 1);
  *resting = stressed <= strain && vectors_largest(self, state->displacement, NULL) <= length &&
             find_force(self, state->displacement, state->force);
  if (!*resting) return true;
  /* Most loads show here, and spare the factorisation. */
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_force_strain, self, &stressed, 1);
  *resting = stressed <= strain;
  if (!*resting || stressed == 0) return true;
  ANISPH_TRY(keep_tangent_useful(self, error) &&
             tangent_solve(self, state->force, state->step, error));
  *resting = vectors_largest(self, state->step, NULL) <= length;
  return true;
}

outcome newton_solve(solid *self, double tolerance, bool bold, bool probing, anisph_error **error) {
  const struct statics *state = self->loads->statics;
  if (!find_force(self, state->displacement, state->force)) return STUCK;
  if (probing &&
      vectors_largest(self, state->force, NULL) + vectors_largest(self, state->displacement, NULL) >
          0) {
    const quad *mode = tangent_soft_mode(self, error);
    if (!mode) return BROKEN;
    if (try_move(self, mode, DISTURBANCE * as_length(self, tolerance)) > -INFINITY)
      accept_move(self);
  }
  for (int iteration = 0; iteration < (bold ? BOLD_ITERATIONS : CAREFUL_ITERATIONS); iteration++) {
    if (!bold && strays(self)) return STUCK;
    if (!keep_tangent_useful(self, error)) return BROKEN;
    const double length = as_length(self, tolerance);
    linear_result linear;
    copy(self, state->force, state->left);
    const outcome result = solve_linear(self, length, GAIN_SHARE, &linear, error);
    if (result != CONVERGED) return result;
    if (linear.small) {
      if (try_move(self, state->step, 1) > -INFINITY) accept_move(self);
      return CONVERGED;
    }
    if (linear.unstable && !bold) return STUCK;
    const bool moved = vectors_dot(self, state->step, state->force) > 0 &&
                       search_line(self, state->step, 1, 1, 0.8) > 0;
    if (linear.unstable)
      fall(self, linear.unstable, length);
    else if (!moved)
      return STUCK;
  }
  return STUCK;
}
