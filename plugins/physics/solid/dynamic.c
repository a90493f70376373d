/* Motion with inertia, by the leapfrog method: half a drift, a kick, half a drift. It keeps linear
 * and angular momentum, and carries no acceleration from step to step. */
#include "solid.h"

#include <string.h>

/* The share of the stable step that is taken. */
static const double SAFETY = 0.88;
/* The hourglass stiffness follows the tangent over this many steps. Were it to swing with the
 * vibrations, it would pump energy into them. */
static const double FOLLOWING_STEPS = 600;
/* The stiffness is found again when a stress has changed by a share of its modulus. The share
 * adapts, within these limits, so that the stiffness grows by about GROWTH_WANTED in the meantime.
 */
static const double PATIENCE_MIN = 5e-4, PATIENCE_MAX = 0.015, GROWTH_WANTED = 0.08;
/* The host sees the body after about this many steps; more where nothing else needs it. */
enum { STEPS_AN_ADVANCE = 40 };
/* In steps: the greatest age of the stiffness; the least and greatest of the fastest modes. */
enum { STIFFNESS_AGE_MAX = 64, MODE_AGE_MIN = 256, MODE_AGE_MAX = 2048 };

/* The numbers that are carried from step to step. */
typedef struct {
  double frequency2, decay; /* of the fastest modes, when they were found */
  double growth;            /* a bound on the stiffening since then */
  double patience;          /* that share */
  double stiffness_age, mode_age, steps, updates;
} pace;

struct dynamics {
  pace *pace;
  quad *displacement, *velocity, *room;
  anisph_field *momentum; /* of the mixture, with a pore fluid */
};

bool dynamic_prepare(solid *self, anisph_error **error) {
  const size_t count = self->particles->count;
  const double start = anisph_instance_timing(self->instance)->start;
  struct dynamics *motion = self->dynamics =
      anisph_instance_allocate(self->instance, 1, sizeof *motion, error);
  quad *vectors = vectors_allocate(self, self->fluid ? 7 : 6, error);
  ANISPH_TRY(motion && vectors);
  motion->displacement = vectors, motion->velocity = vectors + count,
  motion->room = vectors + 2 * count;
  motion->pace = (pace *)anisph_block_add(self->instance, "pace", sizeof(pace) / sizeof(double));
  if (self->fluid) {
    self->fluid_flux = vectors + 6 * count;
    motion->momentum = ANISPH_FIELD_ADD(self->instance, error, .name = "momentum",
                                        .components = ANISPH_VECTOR, .flags = ANISPH_FIELD_PRIVATE);
    ANISPH_TRY(motion->momentum);
  }
  const initial_state *initial = &self->initial;
  for (int a = 0; a < self->particles->dimension; a++) {
    ANISPH_TRY(!initial->displacement ||
               anisph_formula_fill(initial->displacement, a, start,
                                   anisph_field_values(self->displacement, a), error));
    ANISPH_TRY(!initial->velocity ||
               anisph_formula_fill(initial->velocity, a, start,
                                   anisph_field_values(self->velocity, a), error));
  }
  return true;
}

/* The step at which leapfrog, with damping that lags by half a step, is on the edge of stability.
 */
static double stable_step(const pace *now) {
  return SAFETY * 4 /
         (now->decay + sqrt(now->decay * now->decay + 4 * now->frequency2 * now->growth));
}

static void load_at(solid *self, double time, bool all) {
  const pace *now = self->dynamics->pace;
  const double lag = self->viscosity > 0 && now->growth > 0 ? 1e-3 * stable_step(now) : 0;
  /* A held wall's velocity comes from a look ahead, as its formula may hold only from the start on.
   */
  const double ahead = fmin(lag, (walls_next_event(self, time) - time) / 2);
  walls_load(self, (load){time, time, 1}, (load){time, time + ahead, 1}, ahead > 0 ? -1 / ahead : 0,
             all);
}

static trial read_state(solid *self, double time) {
  const struct dynamics *motion = self->dynamics;
  vectors_read(self, self->displacement, 0, motion->displacement);
  vectors_read(self, self->velocity, 0, motion->velocity);
  fluid_sample(self);
  load_at(self, time, true);
  return (trial){.displacement = motion->displacement, .velocity = motion->velocity, .time = time};
}

static bool check_report(const solid *self, force_report report, double time,
                         anisph_error **error) {
  char place[ANISPH_PLACE_TEXT_SIZE];
  ANISPH_CHECK(
      !(report.failed > 0), error, ANISPH_ERROR_RUN,
      "the particle at %s is inverted, or its stress is not finite, at t = %g; try smaller or "
      "slower loads, "
      "some `viscosity`, a stiffer response to a change of volume, or a smaller body.spacing",
      results_place(self, report.failed - 1, place), time);
  return true;
}

/* Follows a change of stiffness: at once by a bound, and now and then by the modes themselves. */
static bool update_pace(solid *self, const trial *state, double stress_change,
                        anisph_error **error) {
  pace *now = self->dynamics->pace;
  const bool first = now->growth == 0;
  const double growth =
      stiffness_update(self, state, first ? 1 : now->stiffness_age / FOLLOWING_STEPS).growth;
  const double gain = first ? INFINITY : growth / now->growth - 1;
  const double fitting = gain > 0 ? stress_change * GROWTH_WANTED / gain : INFINITY;
  now->patience = fmax(PATIENCE_MIN, fmin(fmin(1.5 * now->patience, fitting), PATIENCE_MAX));
  now->growth = first ? INFINITY : fmax(now->growth, growth);
  now->stiffness_age = 0, now->updates++;
  if (now->mode_age < (now->growth > 1.2 ? MODE_AGE_MIN : MODE_AGE_MAX) && now->growth < 2)
    return true;
  ANISPH_TRY(check_report(self, forces_spread(self, state), state->time, error));
  now->frequency2 = fastest_mode(self, state, false, self->dynamics->room);
  now->decay = self->has_rates ? fastest_mode(self, state, true, self->dynamics->room) : 0;
  now->growth = 1, now->mode_age = 0;
  memcpy(anisph_field_values(self->stiffness, PACED_BOUND),
         anisph_field_values(self->stiffness, MODULUS_BOUND),
         self->particles->owned * sizeof(double));
  ANISPH_CHECK(stable_step(now) < INFINITY, error, ANISPH_ERROR_RUN,
               "the solid has no stiffness at t = %g; give it a `material`", state->time);
  return true;
}

typedef struct {
  const solid *self;
  double kick, drag, drift;
} leap;

ANISPH_VECTORISED static void kick_and_drift(void *context, anisph_range range) {
  const leap step = *(const leap *)context;
  quad *displacement = step.self->dynamics->displacement, *velocity = step.self->dynamics->velocity;
  for (size_t i = range.begin; i < range.end; i++) {
    if (step.kick > 0) {
      quad force;
      solid_force(step.self, i, &force);
      velocity[i] = step.drag * (step.drag * velocity[i] + step.kick / step.self->mass[i] * force);
    }
    displacement[i] += step.drift * velocity[i];
  }
}

static void move(const solid *self, double kick, double drift) {
  leap step = {self, kick, exp(-self->damping * kick / 2), drift};
  anisph_ranges_run(self->particles->owned, kick_and_drift, &step);
  vectors_exchange(self, self->dynamics->displacement);
  if (self->has_rates && kick > 0) vectors_exchange(self, self->dynamics->velocity);
}

/* The mixture's momentum is what is conserved: the solid's velocity yields to the fluid's flow. */
static void share_momentum(const solid *self, bool keep) {
  const struct dynamics *motion = self->dynamics;
  const double *J = anisph_field_values(self->jacobian, 0);
  for (int a = 0; a < 3; a++) {
    double *momentum = anisph_field_values(motion->momentum, a);
    for (size_t i = 0; i < self->particles->owned; i++) {
      const double relative = J[i] * self->particles->volume[i] * self->fluid_flux[i][a];
      if (keep)
        momentum[i] = self->mass[i] * motion->velocity[i][a] + relative;
      else
        motion->velocity[i][a] = (momentum[i] - relative) / self->mass[i];
    }
  }
  vectors_exchange(self, motion->velocity);
}

/* Equal steps, as few as are stable, for the time that is left. */
static double next_step(const pace *now, double left) {
  return left / ceil(left / stable_step(now));
}

bool dynamic_advance(void *data, double time, double dt, anisph_error **error) {
  solid *self = data;
  const struct dynamics *motion = self->dynamics;
  pace *now = motion->pace;
  trial state = read_state(self, time);
  if (self->fluid) share_momentum(self, false);
  double step = next_step(now, dt);
  move(self, 0, step / 2);
  for (double left = dt; left > 0;) {
    state.time = time + (dt - left) + step / 2;
    load_at(self, state.time, false);
    force_report report = forces_spread(self, &state);
    ANISPH_TRY(check_report(self, report, state.time, error));
    now->steps++, now->mode_age++;
    if (++now->stiffness_age >= STIFFNESS_AGE_MAX || report.stress_change > now->patience) {
      ANISPH_TRY(update_pace(self, &state, report.stress_change, error));
      forces_spread(self, &state);
    }
    left -= step;
    const double following = left > 0 ? next_step(now, left) : 0;
    ANISPH_CHECK(left <= 0 || following > 1e-7 * dt, error, ANISPH_ERROR_RUN,
                 "the solid has grown so stiff at t = %g that its step is %g; try smaller loads or "
                 "a smaller body.spacing",
                 state.time, following);
    move(self, step, (step + following) / 2);
    step = following;
  }
  if (self->fluid) share_momentum(self, true);
  vectors_write(self, motion->displacement, self->displacement, 0);
  vectors_write(self, motion->velocity, self->velocity, 0);
  return true;
}

bool dynamic_settle(void *data, double time, bool observed, anisph_error **error) {
  solid *self = data;
  const pace *now = self->dynamics->pace;
  const bool first = now->growth == 0;
  if (!first && !observed && !self->is_watched) return true;
  const trial state = read_state(self, time);
  results_deformation(self, &state);
  if (first && self->fluid) share_momentum(self, true);
  ANISPH_TRY(!first || update_pace(self, &state, 0, error));
  anisph_instance_report(self->instance, "steps", now->steps);
  anisph_instance_report(self->instance, "stiffness_updates", now->updates);
  anisph_instance_report(self->instance, "step", stable_step(now));
  return true;
}

double dynamic_step_limit(void *data, double time) {
  (void)time;
  const solid *self = data;
  return (STEPS_AN_ADVANCE - 0.5) * stable_step(self->dynamics->pace);
}

bool dynamic_observe(void *data, double time, anisph_error **error) {
  (void)error;
  solid *self = data;
  const trial state = read_state(self, time);
  /* After a failure the host observes a state that never settled. */
  results_deformation(self, &state);
  results_stress(self, &state, self->stress);
  results_cauchy(self, self->stress);
  return true;
}
