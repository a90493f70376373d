/* Motion with inertia, by the leapfrog method: half a drift, a kick, half a drift. It keeps linear
 * and angular momentum, and carries no acceleration from step to step. */
#include "pace.h"
#include "solid.h"
#include "viscosity.h"

#include <anisph/step_control.h>

/* The host sees the body after about this many steps; more where nothing else needs it. */
enum { STEPS_AN_ADVANCE = 40 };
/* A held wall's velocity is the difference of its formula over this share of a step. */
static const double LOOK_AHEAD = 1e-3;
/* A step below this share of an advance means that the stiffness has run away. */
static const double SHORTEST_STEP = 1e-7;

/* The block `last_substep`: where the laws with a history were last told of a state. */
typedef struct {
  double since;   /* from then to the time of the fields */
  double started; /* 0 until there has been one */
} substep_history;

struct dynamics {
  pace pace;
  substep_history *last;
  quad *displacement, *velocity;
  anisph_field *momentum; /* of the mixture, with a pore fluid */
};

bool dynamic_prepare(solid *self, anisph_error **error) {
  const size_t count = self->particles->count;
  const double start = anisph_instance_timing(self->instance)->start;
  struct dynamics *motion = self->dynamics =
      anisph_instance_allocate(self->instance, 1, sizeof *motion, error);
  quad *vectors = vectors_allocate(self, self->fluid ? 3 : 2, error);
  ANISPH_TRY(motion && vectors && pace_prepare(&motion->pace, self, error));
  motion->displacement = vectors, motion->velocity = vectors + count;
  motion->last = (substep_history *)anisph_block_add(self->instance, "last_substep",
                                                     sizeof(substep_history) / sizeof(double));
  if (self->viscosity > 0) {
    self->viscous_history =
        ANISPH_FIELD_ADD(self->instance, error, .name = "viscous_history",
                         .components = VISCOUS_HISTORY_SIZE, .flags = ANISPH_FIELD_PRIVATE);
    ANISPH_TRY(self->viscous_history);
  }
  if (self->fluid) {
    self->fluid_flux = vectors + 2 * count;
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

static void load_at(solid *self, double time, bool all) {
  const pace *steps = &self->dynamics->pace;
  const bool needs_velocity = self->viscosity > 0 && steps->history->growth > 0;
  /* It looks ahead, as the formula may hold only from the start on. */
  const double ahead = needs_velocity ? fmin(LOOK_AHEAD * pace_stable_step(steps),
                                             (walls_next_event(self, time) - time) / 2)
                                      : 0;
  walls_load(self, (load){time, time, 1}, (load){time, time + ahead, 1}, ahead > 0 ? -1 / ahead : 0,
             all);
  law_sample(self, time);
}

static trial read_state(solid *self, double time) {
  const struct dynamics *motion = self->dynamics;
  vectors_read(self, self->displacement, 0, motion->displacement);
  vectors_read(self, self->velocity, 0, motion->velocity);
  fluid_sample(self);
  load_at(self, time, true);
  return (trial){.displacement = motion->displacement,
                 .velocity = motion->velocity,
                 .time = time,
                 .step = motion->last->since};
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
  if (drift > 0) vectors_exchange(self, self->dynamics->displacement);
  if (kick > 0 && self->has_rates) vectors_exchange(self, self->dynamics->velocity);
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

/* The kick at state->time, in the middle of a step that ends with the time `left` still to go, and
 * the drift to the middle of the next. Sets `step` to that one's length. */
static bool take_step(solid *self, trial *state, double left, double *step, anisph_error **error) {
  const struct dynamics *motion = self->dynamics;
  load_at(self, state->time, false);
  trial accepted = *state;
  accepted.substep = &(substep){motion->last->started ? state->step : 0, motion->pace.viscous->lag};
  const force_report report = forces_spread(self, &accepted);
  ANISPH_TRY(forces_check(self, report, state->time, error));
  motion->last->started = 1, state->step = 0;
  ANISPH_TRY(cavities_kick(self, state, *step, motion->velocity, error));
  double kick = *step;
  if (pace_count_step(&motion->pace, &report, *step)) {
    move(self, kick, 0), kick = 0;
    ANISPH_TRY(pace_update(&motion->pace, self, state, report.stress_change, error));
  }
  const double next = left > 0 ? anisph_step_divide(left, pace_stable_step(&motion->pace)) : 0;
  state->step = (*step + next) / 2;
  move(self, kick, state->step);
  *step = next;
  return true;
}

bool dynamic_advance(void *data, double time, double dt, anisph_error **error) {
  solid *self = data;
  const struct dynamics *motion = self->dynamics;
  trial state = read_state(self, time);
  if (self->fluid) share_momentum(self, false);
  double step = anisph_step_divide(dt, pace_stable_step(&motion->pace));
  move(self, 0, step / 2);
  state.step += step / 2;
  for (double left = dt, taken = 0; left > 0; taken++) {
    if (taken > STEPS_AN_ADVANCE)
      ANISPH_TRY(anisph_instance_progress(self->instance, "moving", 1 - left / dt, error));
    state.time = time + (dt - left) + step / 2;
    left -= step;
    ANISPH_TRY(take_step(self, &state, left, &step, error));
    ANISPH_CHECK(left <= 0 || step > SHORTEST_STEP * dt, error, ANISPH_ERROR_RUN,
                 "the solid has grown so stiff at t = %g that its step is %g; try smaller loads or "
                 "a smaller body.spacing",
                 state.time, step);
  }
  motion->last->since = state.step;
  if (self->fluid) share_momentum(self, true);
  vectors_write(self, motion->displacement, self->displacement, 0);
  vectors_write(self, motion->velocity, self->velocity, 0);
  return true;
}

bool dynamic_settle(void *data, double time, bool observed, anisph_error **error) {
  solid *self = data;
  const pace *steps = &self->dynamics->pace;
  const bool first = steps->history->growth == 0;
  if (!first && !observed && !self->is_watched) return true;
  const trial state = read_state(self, time);
  results_deformation(self, &state);
  if (first && self->fluid) share_momentum(self, true);
  ANISPH_TRY(!first || pace_update(steps, self, &state, 0, error));
  anisph_instance_report(self->instance, "steps", steps->history->steps);
  anisph_instance_report(self->instance, "stiffness_updates", steps->history->updates);
  anisph_instance_report(self->instance, "step", pace_stable_step(steps));
  return true;
}

/* The earlier release had other weights, so its stable step does not hold. */
bool dynamic_upgrade(void *data, int minor, double time, anisph_error **error) {
  (void)minor;
  solid *self = data;
  const pace *steps = &self->dynamics->pace;
  steps->history->growth = 0;
  const trial state = read_state(self, time);
  return pace_update(steps, self, &state, 0, error);
}

double dynamic_step_limit(void *data, double time) {
  (void)time;
  const solid *self = data;
  return (STEPS_AN_ADVANCE - 0.5) * pace_stable_step(&self->dynamics->pace);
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
