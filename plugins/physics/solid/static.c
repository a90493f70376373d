/* Static motion: when an equilibrium is due, the path that leads to it, and its results.
 *
 * Loads that are formulas of time grow along the path. So does whatever other entries have changed,
 * through fields and scalars: it is first cancelled by a stress and a force, which then fade. */
#include "equilibrium.h"

/* A strain that is round-off. Newton's method is not started on it, as a law may have a kink there.
 */
static const double ROUND_OFF_STRAIN = 1e-12;
/* Two sums of squares that differ by less than this share come from the same forces. */
static const double SAME_FORCES = 1e-9;
/* A history's own step is due when this share of it has passed, lest it grow to twice its length.
 */
static const double DUE_SHARE = 0.6;

/* The steps of a run that creeps by viscosity, and the most rounds of feedback through `stress`. */
enum { OWN_STEPS = 200, STRESS_ROUNDS = 100 };

static bool allocate(statics *self, anisph_error **error) {
  const solid *body = self->body;
  quad **arrays[] = {&self->start,      &self->cancelling_force,
                     &self->accepted,   &self->displacement,
                     &self->velocity,   &self->force,
                     &self->base_force, &self->left,
                     &self->tried,      &self->tried_force,
                     &self->step.move};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
    ANISPH_TRY(*arrays[k] = vectors_allocate(body, 1, error));
  /* Pages that are never touched take no memory, and multigrid keeps few directions. */
  for (int k = 0; k < DIRECTIONS_MAX; k++)
    ANISPH_TRY((self->directions[k] = vectors_allocate(body, 1, error)) &&
               (self->images[k] = vectors_allocate(body, 1, error)));
  for (size_t k = 0; k < body->loads->cavities->count; k++)
    ANISPH_TRY((self->yielding[k] = vectors_allocate(body, 1, error)) &&
               (self->responses[k].move = vectors_allocate(body, 1, error)));
  enum { ROWS = 3 * 6 + 2 };
  const size_t count = body->particles->count;
  double *rows = (double *)vectors_allocate(body, (ROWS + 3) / 4, error);
  ANISPH_TRY(rows);
  for (size_t m = 0; m < 6; m++) {
    self->cancelling_stress[m] = rows + m * count;
    self->stress_shift[m] = rows + (6 + m) * count;
    body->law->earlier_strain[m] = rows + (12 + m) * count;
  }
  self->tension_shift = rows + (ROWS - 2) * count;
  self->volume_share = rows + (ROWS - 1) * count;
  return true;
}

/* The longest step that the histories and the fluids allow: INFINITY if there are none, and 0 if
 * one leaves it to the host. */
static double own_step(const statics *self) {
  const stress_law *law = self->body->law;
  const cavities *all = self->body->loads->cavities;
  double longest = INFINITY;
  for (const anisph_stress_term *term = law->terms; term < law->terms + law->count; term++)
    if (term->methods.evolve)
      longest =
          fmin(longest, term->methods.longest_step ? term->methods.longest_step(term->self) : 0);
  for (const cavity *one = all->each; one < all->each + all->count; one++)
    if (!one->entry && one->fluid.accept)
      longest =
          fmin(longest, one->fluid.longest_step ? one->fluid.longest_step(one->fluid.self) : 0);
  return longest;
}

bool statics_create(solid *body, double tolerance, int choice, statics **result,
                    anisph_error **error) {
  ANISPH_TRY(rigid_motion_refuse(body, error));
  turn_find(body);
  statics *self = *result = anisph_instance_allocate(body->instance, 1, sizeof *self, error);
  ANISPH_TRY(self);
  *self = (statics){.body = body, .tolerance = tolerance};
  self->settled_stress =
      ANISPH_FIELD_ADD(body->instance, error, .name = "settled_stress", .components = ANISPH_TENSOR,
                       .flags = ANISPH_FIELD_PRIVATE);
  self->past =
      (history *)anisph_block_add(body->instance, "history", sizeof(history) / sizeof(double));
  if (own_step(self) == 0) anisph_physics_watch_splitting(body->instance);
  return self->settled_stress && allocate(self, error) &&
         preconditioner_prepare(&self->tangent, body, choice, error);
}

void statics_destroy(statics *self) {
  if (self) preconditioner_destroy(&self->tangent);
}

const anisph_field *statics_stress(const statics *self) { return self->settled_stress; }

static void find_cancelling_stress(const solid *body, const trial *at, batch *work, void *context,
                                   double *failed) {
  const statics *self = context;
  const anisph_deformation *d = &work->deformation;
  law_stress(body, at, d, &work->stress);
  for (int m = 0; m < 6; m++) {
    const double *settled = anisph_field_values(self->settled_stress, m) + d->first;
    for (size_t i = 0; i < d->count; i++) {
      self->cancelling_stress[m][d->first + i] = settled[i] - work->stress.S[m][i];
      if (!isfinite(work->stress.S[m][i])) *failed = (double)body->particles->id[d->first + i] + 1;
    }
  }
}

/* Reads the last equilibrium, and what the other entries offer at this time. Leaves the whole load
 * on. */
static bool begin_path(statics *self, double time, anisph_error **error) {
  solid *body = self->body;
  const history *past = self->past;
  const bool started = past->started != 0;
  const double elapsed = started ? time - past->time : 0;
  self->rate = elapsed > 0 && body->has_rates ? 1 / elapsed : 0;
  self->duration = anisph_instance_timing(body->instance)->steady ? INFINITY : elapsed;
  self->accepted_share = 0;
  self->cancels_force = self->is_predicted = self->has_responses = false;
  vectors_read(body, body->displacement, 0, self->start);
  vectors_read(body, body->velocity, 0, self->step.move);
  for (size_t i = 0; i < body->particles->owned; i++) {
    self->accepted[i] = self->displacement[i] = self->start[i];
    self->step.move[i] *= elapsed;
  }
  fluid_sample(body);
  for (int m = 0; m < 6 && body->law->free_strain; m++)
    memcpy(body->law->earlier_strain[m], anisph_field_values(body->law->free_strain, m),
           body->particles->owned * sizeof(double));
  law_sample(body, time);
  cavities *all = body->loads->cavities;
  all->on_trial = true;
  for (size_t k = 0; k < all->count; k++) {
    cavity *one = &all->each[k];
    self->accepted_pressure[k] = one->pressure = one->memory->pressure;
    one->lag = cavity_excess(&(cavity_law){one, time, self->duration, 0}, one->memory->volume,
                             one->pressure);
  }
  iterate_load(self, (load){started ? past->time : -INFINITY, time, 1});
  return loads_check(body, error);
}

/* Makes the start of the path an exact equilibrium. */
static bool cancel_changes(statics *self, anisph_error **error) {
  solid *body = self->body;
  const load start = {self->load.from, self->load.to, 0};
  iterate_load(self, start);
  if (start.from > -INFINITY) {
    loads_hold_where_they_are(body, self->start);
    iterate_load(self, start);
  }
  const trial then = iterate_trial(self, self->displacement, false);
  batches_run(body, &then, find_cancelling_stress, self, &self->failed, 1);
  if (self->failed > 0) return path_give_up(self, error);
  if (start.from == -INFINITY) stiffness_update(body, &then, 1);
  if (!iterate_force(self, self->displacement, false, self->cancelling_force))
    return path_give_up(self, error);
  self->cancels_force = true;
  return true;
}

static double residual_of(statics *self) {
  if (!iterate_force(self, self->displacement, false, self->force)) return NAN;
  return vectors_dot(self->body, self->force, self->force);
}

static bool is_unchanged(statics *self) {
  const cavities *all = self->body->loads->cavities;
  for (const cavity *one = all->each; one < all->each + all->count; one++)
    if (cavity_excess(&(cavity_law){one, self->load.to, 0, 0}, one->memory->volume,
                      one->pressure) != one->memory->excess)
      return false;
  return fabs(residual_of(self) - self->past->residual) <= SAME_FORCES * self->past->residual;
}

static void publish(statics *self) {
  solid *body = self->body;
  history *past = self->past;
  const double time = self->load.to;
  const trial now = iterate_trial(self, self->displacement, false);
  results_deformation(body, &now);
  results_stress(body, &now, self->settled_stress);
  vectors_write(body, self->displacement, body->displacement, 0);
  if (past->started != 0 && time > past->time) {
    past->rate = 1 / (time - past->time);
    for (size_t i = 0; i < body->particles->owned; i++)
      self->tried[i] = past->rate * (self->displacement[i] - self->start[i]);
    vectors_write(body, self->tried, body->velocity, 0);
  }
  if (body->law->expansion_feeds_back) law_sample(body, time);
  cavities *all = body->loads->cavities;
  for (const cavity *one = all->each; one < all->each + all->count; one++) {
    const cavity_law law = linear_cavity_law(self, one, self->load);
    cavity_accept(&law, enclosure_volume(body, &one->wall, &now), one->pressure);
  }
  past->started = 1, past->time = time;
  past->residual = residual_of(self);
  anisph_instance_report(body->instance, "load_steps", past->load_steps);
  anisph_instance_report(body->instance, "factorisations", past->factorisations);
  anisph_instance_report(body->instance, "iterations", past->iterations);
}

static bool follow_changes(statics *self, bool observed, bool *moved, anisph_error **error) {
  solid *body = self->body;
  const load end = self->load;
  const bool is_repeat = end.from == end.to;
  *moved = false;
  if (is_repeat && is_unchanged(self)) return true;
  ANISPH_TRY(cancel_changes(self, error));
  iterate_load(self, end);
  /* A viscous body has had no time to move at the start. */
  bool resting = end.from == -INFINITY && body->viscosity > 0 && self->duration == 0;
  ANISPH_TRY(resting || iterate_is_at_rest(self, ROUND_OFF_STRAIN, &resting, error));
  if (resting)
    path_accept(self);
  else
    ANISPH_TRY(path_follow(self, self->past->rate > 0 && !is_repeat, observed, error));
  /* Entries are solved in turn until none changes, so a repeat within the tolerance must not. */
  iterate_combine(self, self->displacement, -1, self->start, self->tried);
  *moved = !is_repeat ||
           vectors_largest(body, self->tried, NULL) > iterate_length(self, self->tolerance / 10);
  if (!*moved) iterate_copy(self, self->start, self->displacement);
  publish(self);
  return true;
}

static bool find_equilibrium(statics *self, double time, bool observed, bool *moved,
                             anisph_error **error) {
  const bool ok = begin_path(self, time, error) && follow_changes(self, observed, moved, error);
  self->body->loads->cavities->on_trial = false;
  self->body->law->earlier_share = 0;
  self->body->law->volume_share = NULL;
  return ok;
}

/* Moves the field `stress` from `shown` towards the settled stress, by Aitken's relaxation (Irons
 * and Tuck 1969). The arrays hold six components of each owned particle. */
static void relax_stress(const statics *self, double *shown, double *last_change, double *factor,
                         bool is_first) {
  const solid *body = self->body;
  const size_t owned = body->particles->owned;
  double sums[2] = {0};
  results_cauchy(body, self->settled_stress);
  for (size_t k = 0; k < 6 * owned; k++) {
    const double change = anisph_field_values(body->stress, k / owned)[k % owned] - shown[k];
    sums[0] += last_change[k] * (change - last_change[k]);
    sums[1] += (change - last_change[k]) * (change - last_change[k]);
    last_change[k] = change;
  }
  anisph_ranks_reduce(body->particles, ANISPH_SUM, sums, 2);
  if (!is_first && sums[1] > 0) *factor *= -sums[0] / sums[1];
  for (size_t k = 0; k < 6 * owned; k++)
    anisph_field_values(body->stress, k / owned)[k % owned] = shown[k] += *factor * last_change[k];
}

/* A formula that names `stress` cannot be shown each trial's, which it helps to make. So the
 * equilibrium is found again until the field stands still. */
static bool settle_with_stress(statics *self, double time, bool observed, anisph_error **error) {
  const solid *body = self->body;
  const size_t owned = body->particles->owned;
  if (!self->shown_stress) self->shown_stress = (double *)vectors_allocate(body, 3, error);
  ANISPH_TRY(self->shown_stress);
  double *shown = self->shown_stress, factor = 1;
  results_cauchy(body, self->settled_stress);
  for (size_t m = 0; m < 6; m++)
    memcpy(shown + m * owned, anisph_field_values(body->stress, m), owned * sizeof *shown);
  for (int round = 0; round < STRESS_ROUNDS; round++) {
    bool moved;
    ANISPH_TRY(find_equilibrium(self, time, observed, &moved, error));
    if (!moved || self->rate > 0) return true;
    relax_stress(self, shown, shown + 6 * owned, &factor, round == 0);
  }
  return anisph_error_set(
      error, ANISPH_ERROR_RUN,
      "a formula that names `stress` does not converge at t = %g; write it in "
      "`deformation_gradient` or `displacement`, which are solved with the balance",
      time);
}

static bool is_due(const statics *self, double time, bool observed) {
  const solid *body = self->body;
  const anisph_timing *timing = anisph_instance_timing(body->instance);
  const double elapsed = time - self->past->time;
  if (self->past->started == 0 || timing->steady) return true;
  /* Others may have changed the loads since, but a viscous body has had no time to answer. */
  if (elapsed <= 0) return !body->has_rates;
  const cavities *all = body->loads->cavities;
  for (const cavity *one = all->each; one < all->each + all->count; one++)
    if (one->entry && one->entry->cavity.scalar &&
        anisph_scalar_is_shared(one->entry->cavity.scalar, body->instance))
      return true;
  /* A few long steps of the user's are meant as load steps. Many short ones are for other entries.
   */
  const bool is_load_step =
      timing->step * OWN_STEPS >= timing->end - timing->start && elapsed >= 0.49 * timing->step;
  const double own = own_step(self);
  return observed || is_load_step || body->is_watched || (body->has_rates && own == INFINITY) ||
         elapsed >= DUE_SHARE * own;
}

bool statics_settle(statics *self, double time, bool observed, anisph_error **error) {
  const solid *body = self->body;
  bool moved;
  if (!is_due(self, time, observed)) return true;
  if (body->loads->names_stress || anisph_field_is_shared(body->stress, body->instance))
    return settle_with_stress(self, time, observed, error);
  return find_equilibrium(self, time, observed, &moved, error);
}

double statics_step_limit(const statics *self) {
  const anisph_timing *timing = anisph_instance_timing(self->body->instance);
  const double own = own_step(self);
  const bool creeps = self->body->has_rates && timing->step == INFINITY;
  return fmin(own > 0 ? own : INFINITY,
              creeps ? (timing->end - timing->start) / OWN_STEPS : INFINITY);
}
