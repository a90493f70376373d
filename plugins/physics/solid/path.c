/* From one equilibrium to the next, in load steps that adapt.
 *
 * Each load step ends in a real state of the body, with a real stability, so the path is the one
 * that slow loading takes. A step is as long as the tangent of the path allows. One that fails is
 * shortened, and a short one that fails is taken boldly: the body snaps or buckles. */
#include "equilibrium.h"

/* In shares of the whole way: the longest step that may leave the path, and the shortest step. */
static const double BOLD_STEP = 1.0 / 64, SHORTEST_STEP = 1e-5;
/* A history depends on the path within the first load too, where the host has no steps to offer. */
static const double HISTORY_STEP = 1.0 / 16;
/* An equilibrium that is only passed through may be this many times less exact. */
static const double LOOSENESS = 100, LOOSEST = 1e-3;
/* Within the path, a last move of this share of the step will do, or after a failure of that one.
 */
static const double SLACK = 0.25, WARY_SLACK = 0.003;
/* A step that changes F by less is short. */
static const double SHORT_STRIDE = 0.05;
/* A law that acts in tension only has a kink at rest, and Newton's method may stall on a strain too
 * small to tell the two sides apart. */
static const double KINK_STRAIN = 1e-5;

/* The bulk modulus of a softened body, and the rest of MODULUS_BOUND, in shear moduli. */
static const double SOFTENED_BULK = 15, SHEAR_IN_BOUND = 25;

/* After so many snaps that find nothing, the limit is known to a thousandth of the load. */
enum { ATTEMPTS_MAX = 2000, FAILED_SNAPS_MAX = 4 };

/* Whether a held wall moves between the present load and `next`. */
static bool moves_wall(statics *self, load next) {
  const solid *body = self->body;
  walls_load(self->body, next, self->load, 1, true);
  double moves = 0;
  for (size_t k = 0; k < body->support_first[body->particles->owned]; k++)
    for (int a = 0; a < 3; a++) moves += body->supports[k].velocity[a] != 0;
  anisph_ranks_reduce(body->particles, ANISPH_MAX, &moves, 1);
  iterate_load(self, self->load);
  return moves > 0;
}

static void accept_batch(const solid *body, const trial *state, batch *work, void *context,
                         double *unused) {
  (void)context, (void)unused;
  law_accept(body, state, &work->deformation, &work->stress);
}

void path_accept(statics *self) {
  const cavities *all = self->body->loads->cavities;
  const trial now = iterate_trial(self, self->displacement, false);
  double unused;
  if (self->body->law->has_history) batches_run(self->body, &now, accept_batch, NULL, &unused, 1);
  iterate_copy(self, self->displacement, self->accepted);
  self->accepted_share = self->load.share;
  for (size_t k = 0; k < all->count; k++) self->accepted_pressure[k] = all->each[k].pressure;
}

static void go_back(statics *self) {
  cavities *all = self->body->loads->cavities;
  iterate_copy(self, self->accepted, self->displacement);
  for (size_t k = 0; k < all->count; k++) all->each[k].pressure = self->accepted_pressure[k];
  self->is_predicted = self->has_responses = false;
  iterate_load(self, (load){self->load.from, self->load.to, self->accepted_share});
}

/* The bulk modulus over the shear modulus, roughly, from the field `stiffness`. */
static double bulk_ratio(double bound, double shear) {
  return (bound / shear - SHEAR_IN_BOUND) / 3;
}

/* Sets the share of a change of volume that the law sees, so that no particle is much stiffer in
 * volume than in shear. It follows the shear modulus as that grows. */
static void soften(statics *self) {
  const solid *body = self->body;
  const double *bound = anisph_field_values(body->stiffness, MODULUS_BOUND),
               *shear = anisph_field_values(body->stiffness, SHEAR_MODULUS);
  for (size_t i = 0; i < body->particles->owned; i++) {
    const double now = body->law->volume_share ? self->volume_share[i] : 1;
    self->volume_share[i] =
        fmin(now * sqrt(SOFTENED_BULK / fmax(bulk_ratio(bound[i], shear[i]), 1)), 1);
  }
  body->law->volume_share = self->volume_share;
}

static void harden(statics *self) { self->body->law->volume_share = NULL; }

static void add_bulk_ratios(void *context, anisph_range range, double *sum) {
  const solid *body = context;
  const double *bound = anisph_field_values(body->stiffness, MODULUS_BOUND),
               *shear = anisph_field_values(body->stiffness, SHEAR_MODULUS);
  for (size_t i = range.begin; i < range.end; i++) *sum += bulk_ratio(bound[i], shear[i]);
}

/* Multigrid takes iterations in proportion to the root of the bulk modulus. So a nearly
 * incompressible body is led from rest with a lower one, and gets its own back at the end, where it
 * has stiffened. */
static bool is_worth_softening(const statics *self) {
  const solid *body = self->body;
  double sum;
  if (!preconditioner_iterates(&self->tangent) || body->law->has_history ||
      vectors_largest(body, self->start, NULL) > 0)
    return false;
  anisph_particles_reduce(body->particles, ANISPH_SUM, add_bulk_ratios, self->body, &sum, 1);
  return sum / (double)body->particles->total > 3 * SOFTENED_BULK;
}

typedef struct {
  double length; /* in shares: what is wanted, and then what was tried */
  bool has_slope, bold, wary, observed;
} load_step;

static outcome take_step(statics *self, load_step *step, anisph_error **error) {
  const solid *body = self->body;
  const double from = self->accepted_share;
  load to = {self->load.from, self->load.to, step->length < 1 - from ? from + step->length : 1};
  /* A wall that moves alone would tear its particles, so the body must move with it. */
  const bool is_dragged = moves_wall(self, to);
  if (step->has_slope && !is_dragged && !body->loads->cavities->count) {
    iterate_load(self, to);
    newton_extrapolate(self);
  } else {
    const outcome predicted = newton_predict(self, &to.share, step->bold && !is_dragged, error);
    if (predicted != CONVERGED) return predicted;
    if (!step->bold) step->length = to.share - from;
  }
  if (to.share == 1 && body->law->volume_share) {
    const outcome softly =
        newton_solve(self, (newton_goal){.tolerance = LOOSEST, .slack = SLACK / 4}, error);
    if (softly != CONVERGED) return softly;
    newton_change_law(self, harden);
    preconditioner_expect_stiffening(&self->tangent);
    self->last_move = 0, self->last_stride = STRIDE;
  }
  const bool is_exact = (to.share == 1 && step->observed) || body->law->has_history;
  const newton_goal goal = {
      .tolerance = is_exact ? self->tolerance : fmin(LOOSENESS * self->tolerance, LOOSEST),
      .slack = is_exact || to.share == 1 || step->bold ? 0
               : step->wary                            ? WARY_SLACK
                                                       : SLACK,
      .bold = step->bold,
      .probing = step->observed && !body->law->volume_share,
      .is_short = step->has_slope && to.share == 1 && self->last_stride < SHORT_STRIDE};
  const outcome result = newton_solve(self, goal, error);
  bool resting = false;
  if (result == STUCK && !iterate_is_at_rest(self, KINK_STRAIN, &resting, error)) return BROKEN;
  if (!resting) return result;
  anisph_instance_warn(body->instance,
                       "at t = %g the load is so small that the displacement is exact only to %.1g",
                       to.to, KINK_STRAIN * body->shortest);
  return CONVERGED;
}

bool path_give_up(const statics *self, anisph_error **error) {
  char place[ANISPH_PLACE_TEXT_SIZE];
  double worst = self->failed - 1;
  if (worst < 0) vectors_largest(self->body, self->force, &worst);
  return anisph_error_set(
      error, ANISPH_ERROR_RUN,
      "the solid finds no equilibrium beyond %.1f%% of the load step to t = %g: %s %s. Try smaller "
      "loads, a material that bears large strain, such as neo-hookean, a `cavity` in place of a "
      "`pressure`, a smaller body.spacing, or `motion: dynamic`",
      100 * self->accepted_share, self->load.to,
      self->failed > 0 ? "a particle is inverted, or its stress is not finite, at"
                       : "the forces do not converge, worst at",
      results_place(self->body, worst, place));
}

static void finish_step(statics *self) {
  path_accept(self);
  self->past->load_steps++;
  if (self->accepted_share == 1) return;
  const trial now = iterate_trial(self, self->displacement, true);
  stiffness_update(self->body, &now, 1);
  self->body->law->added_tension = NULL;
  if (self->body->law->volume_share) newton_change_law(self, soften);
}

/* A softened body is no guide to a snap, nor to a failure: it gets STUCK at the first sign. */
static outcome take_steps(statics *self, load_step step, anisph_error **error) {
  const bool is_softened = self->body->law->volume_share;
  const double longest = step.length;
  double ceiling = longest;
  int failed_snaps = 0;
  go_back(self);
  for (int attempt = 0; self->accepted_share < 1; attempt++) {
    self->failed = 0;
    step.length = fmin(step.length, 1 - self->accepted_share);
    const outcome result = take_step(self, &step, error);
    if (result == BROKEN) return BROKEN;
    step.has_slope = false;
    if (result == CONVERGED) {
      finish_step(self);
      if (step.bold) failed_snaps = 0;
      /* After a failure the steps grow back slowly. */
      step.bold = false, step.length = ceiling;
      ceiling = fmin(2 * ceiling, longest);
      continue;
    }
    failed_snaps += step.bold;
    const bool turns_bold = !step.bold && step.length <= BOLD_STEP;
    if (step.length < SHORTEST_STEP || attempt >= ATTEMPTS_MAX ||
        failed_snaps == FAILED_SNAPS_MAX ||
        (is_softened && (turns_bold || !self->body->law->volume_share)))
      return STUCK;
    if (!turns_bold) step.length /= step.length > 4 * BOLD_STEP || step.bold ? 4 : 2;
    ceiling = step.length;
    step.bold = turns_bold, step.wary = true;
    go_back(self);
  }
  return CONVERGED;
}

static outcome take_softened_steps(statics *self, load_step step, anisph_error **error) {
  double pressures[CAVITIES_MAX];
  memcpy(pressures, self->accepted_pressure, sizeof pressures);
  go_back(self);
  soften(self);
  const trial softened = iterate_trial(self, self->displacement, false);
  stiffness_update(self->body, &softened, 1);
  const outcome result = take_steps(self, step, error);
  if (result != STUCK) return result;
  harden(self);
  iterate_copy(self, self->start, self->accepted);
  memcpy(self->accepted_pressure, pressures, sizeof pressures);
  self->accepted_share = 0;
  go_back(self);
  const trial hardened = iterate_trial(self, self->displacement, false);
  stiffness_update(self->body, &hardened, 1);
  preconditioner_wear_out(&self->tangent);
  return STUCK;
}

bool path_follow(statics *self, bool has_slope, bool observed, anisph_error **error) {
  const bool is_first_history = self->body->law->has_history && self->load.from == -INFINITY;
  const load_step first = {
      .length = is_first_history ? HISTORY_STEP : 1, .has_slope = has_slope, .observed = observed};
  outcome result = is_worth_softening(self) ? take_softened_steps(self, first, error) : STUCK;
  if (result == STUCK) result = take_steps(self, first, error);
  return result == STUCK ? path_give_up(self, error) : result == CONVERGED;
}
