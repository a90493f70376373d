/* The loop over steps: their length, whether each one stands, and the choice of the method.
 *
 * It starts explicit. After each window of steps it surveys the equations and counts what a unit of
 * time has cost. While stability holds the steps back it tries a more stable method, and keeps that
 * if it costs less. Costs are counts of operations, so no clock enters a result. */
#include <anisph/step_control.h>

#include "solver.h"

enum { WINDOW = 16, FORCED_LIMIT = 200 };
/* Shares of the run: the first step; the longest while a rate depends on the time, so that a pulse
 * is seen; an advance, for a smooth plot; the stretch between checks for ill-posedness; and the
 * step that passes as it is where a state leaves zero or a rate jumps. */
static const double FIRST_STEP = 1e-4, SAMPLING_STEP = 1.0 / 32, PLOT_STEP = 1.0 / 200,
                    GROWTH_CHECK_STEP = 1.0 / 32, FORCED_STEP = 1e-9;
/* In weights of a stencil: about a second of work, and the loading of a direct solver's libraries.
 */
static const double ADVANCE_WORK = 5e9, LOADING_WORK = 1.5e8;
/* An implicit step: its solves, and its share of a factorisation; its length over a stabilised
 * one's, at equal error; and the steps that a trial takes. */
static const double SOLVES = 12, FACTORISATIONS = 0.3, IMPLICIT_GAIN = 8, TRIAL_STEPS = 40;
/* The stabilised method needs eigenvalues near the real axis: this share of the radius is decay. */
static const double DECAY_SHARE = 0.3;

/* The stabilised method starts again from this step times radius, and a trial of it takes about
 * this many evaluations a step. */
static const double STABILISED_REACH = 100, STABILISED_STAGES = 10;
/* An advance below this share of what was asked for was cut short; after this many, they all will
 * be. */
static const double CUT_SHARE = 0.4, CUT_ADVANCES = 2;

static double span_of(const solver *self) {
  const anisph_timing *timing = anisph_instance_timing(self->model->instance);
  return timing->end > timing->start ? timing->end - timing->start : INFINITY;
}

static double allowed_step(const solver *self) {
  double step = anisph_instance_timing(self->model->instance)->step;
  return self->model->uses_time ? fmin(step, SAMPLING_STEP * span_of(self)) : step;
}

static double next_step(const solver *self) {
  const march_state *state = self->state;
  return fmin(fmin(state->step, allowed_step(self)), method_longest_step(self, state->method));
}

/* A power of two of steps, so that they divide the advance evenly. */
double solver_step_limit(const solver *self) {
  const march_state *state = self->state;
  const double plot = PLOT_STEP * span_of(self);
  if (state->step == 0) return FIRST_STEP * span_of(self);
  const double step = next_step(self),
               affordable = ADVANCE_WORK / self->evaluation_work / state->costs[(int)state->method];
  const double steps = fmax(1, fmin(plot, affordable) / step);
  return isinf(steps) ? INFINITY
                      : fmax(step * anisph_step_ladder(steps), FORCED_STEP * span_of(self));
}

static void change_method(solver *self, int method) {
  march_state *state = self->state;
  /* The step of a more stable method may be far too long for this one. */
  if (method < state->method)
    state->step =
        fmin(state->step, (method == EXPLICIT ? 1 : STABILISED_REACH) / self->survey.found->radius);
  state->method = method;
  state->windows = 0;
  state->linear_step = 0;
}

static double implicit_step_work(const solver *self) {
  return SOLVES * (self->solve_work + 2) + FACTORISATIONS * self->factor_work;
}

static double trial_work(const solver *self, int method) {
  if (method == STABILISED) return STABILISED_STAGES * WINDOW;
  return LOADING_WORK / self->evaluation_work + TRIAL_STEPS * implicit_step_work(self);
}

static bool is_worth_trying(const solver *self, int method, double left, double dt) {
  const march_state *state = self->state;
  const findings *found = self->survey.found;
  const double cost = state->costs[(int)state->method], longest = fmin(allowed_step(self), dt);
  if (state->work < state->next_tries[method] || state->step * found->radius < 1 ||
      cost * left < 2 * trial_work(self, method))
    return false;
  if (method == STABILISED)
    return found->decay > DECAY_SHARE * found->radius && longest > 2 * state->step;
  const bool at_reach = state->step >= method_longest_step(self, STABILISED);
  const double step =
      state->method == STABILISED && !at_reach ? IMPLICIT_GAIN * state->step : left / TRIAL_STEPS;
  return implicit_step_work(self) / fmin(step, longest) < cost;
}

/* `dt` is the longest advance that the host is likely to ask for. */
static void choose_method(solver *self, double left, double dt) {
  march_state *state = self->state;
  const int now = state->method;
  int cheapest = now;
  for (int method = now; method-- > 0;)
    if (state->costs[method] > 0 && state->costs[method] < state->costs[cheapest])
      cheapest = method;
  /* In its first window a method is still lengthening its steps. */
  if (cheapest != now && state->windows > (now == IMPLICIT)) {
    state->waits[now] = 2 * state->waits[now] + 4 * trial_work(self, now);
    state->next_tries[now] = state->work + state->waits[now];
    change_method(self, cheapest);
    return;
  }
  for (int method = now + 1; method < METHODS && state->method == now; method++)
    if (is_worth_trying(self, method, left, dt)) change_method(self, method);
}

static bool end_window(solver *self, double time, double dt, anisph_error **error) {
  march_state *state = self->state;
  survey_take(&self->survey, fmax(time, self->earliest), self->y);
  const uint64_t surveys = state->surveys++;
  if (time >= state->next_growth_check || !(surveys & (surveys - 1))) {
    ANISPH_TRY(survey_check_growth(&self->survey, time, self->y, error));
    state->next_growth_check = time + GROWTH_CHECK_STEP * span_of(self);
  }
  if (state->window_span > 0) {
    state->costs[(int)state->method] = (state->work - state->window_work) / state->window_span;
    state->windows++;
    const double end = anisph_instance_timing(self->model->instance)->end;
    /* An advance that is shorter than was asked for is set by results or by other physics. */
    const bool is_cut = self->state->cut_advances > CUT_ADVANCES;
    if (self->chosen == METHODS) choose_method(self, fmax(end - time, dt), is_cut ? dt : INFINITY);
  }
  state->window_steps = state->window_span = 0;
  state->window_work = state->work;
  return true;
}

static void propose_step(solver *self, double step, double error, bool after_refusal) {
  march_state *state = self->state;
  anisph_step_control control = {method_order(state->method), .safety = 0.85, .least = 0.125,
                                 .most = after_refusal ? 1 : 4};
  double factor = anisph_step_factor(control, error);
  if (state->method == IMPLICIT) factor = error <= 1 && factor < 1 ? 1 : anisph_step_ladder(factor);
  /* A step that the caller cut short says nothing against a longer one. */
  if (factor < 1 || step * factor > state->step) state->step = step * factor;
}

static void accept_step(solver *self, double step) {
  march_state *state = self->state;
  double *old = self->y;
  self->y = self->next;
  self->next = old;
  for (size_t k = 0; k < self->model->count; k++)
    state->largest[k] = fmax(state->largest[k], self->sizes[k]);
  state->steps[(int)state->method]++;
  state->window_span += step;
}

static bool fail(solver *self, size_t state, double time, anisph_error **error) {
  return survey_check_growth(&self->survey, time, self->y, error) &&
         solver_fail(self, state, time,
                     "no step is short enough to follow it, as it grows without bound, or its rate "
                     "jumps back and forth or has no value beyond this",
                     error);
}

static bool march(solver *self, double time, double dt, anisph_error **error) {
  march_state *state = self->state;
  const double span = isinf(span_of(self)) ? dt : span_of(self);
  const double shortest = anisph_step_shortest(time, span);
  bool refused = false;
  for (double left = dt; left > 0; state->window_steps++) {
    const double now = time + (dt - left);
    if (state->surveys == 0 || state->window_steps >= WINDOW)
      ANISPH_TRY(end_window(self, now, dt, error) &&
                 anisph_instance_progress(self->model->instance, "stepping", 1 - left / dt, error));
    if (state->step == 0) state->step = fmin(FIRST_STEP * span, 1 / self->survey.found->radius);
    const double step = anisph_step_divide(left, fmax(next_step(self), shortest));
    double excess = INFINITY;
    ANISPH_TRY(method_step(self, state->method, now, step, &excess, error));
    const size_t worst = self->worst;
    const bool is_stable = state->method == IMPLICIT || step * self->survey.found->radius < 1;
    const bool is_least = step < 2 * shortest ||
                          (step < FORCED_STEP * span && is_stable && state->largest[worst] == 0);
    if (excess > 1 && step < 2 * shortest && state->method != IMPLICIT && !is_stable &&
        self->chosen == METHODS) {
      change_method(self, IMPLICIT);
      continue;
    }
    state->forced = excess > 1 && is_least ? state->forced + 1 : fmax(0, state->forced - 0.25);
    if (state->forced > FORCED_LIMIT || (isinf(excess) && step < 2 * shortest))
      return fail(self, worst, now, error);
    propose_step(self, step, excess, refused);
    refused = excess > 1 && (!is_least || isinf(excess));
    state->rejected += refused;
    if (refused) continue;
    accept_step(self, step);
    left = step < left ? left - step : 0;
  }
  return true;
}

static void report(const solver *self) {
  const march_state *state = self->state;
  static const char *const names[] = {"explicit_steps", "stabilised_steps", "implicit_steps",
                                      "rejected_steps", "evaluations",      "factorisations"};
  const double counts[] = {state->steps[EXPLICIT], state->steps[STABILISED], state->steps[IMPLICIT],
                           state->rejected,        state->evaluations,       state->factorisations};
  for (size_t k = 0; k < G_N_ELEMENTS(names); k++)
    if (counts[k] > 0) anisph_instance_report(self->model->instance, names[k], counts[k]);
}

bool solver_advance(solver *self, double time, double dt, anisph_error **error) {
  march_state *state = self->state;
  const double margin = fmin(anisph_step_shortest(time, dt) / 4, dt / 2);
  self->earliest = time + margin;
  self->latest = time + dt - margin;
  state->cut_advances = dt < CUT_SHARE * solver_step_limit(self) ? state->cut_advances + 1 : 0;
  /* The Jacobian of another advance rests on other entries' fields, which have changed since. */
  if (self->model->uses_others) state->linear_is_stale = true;
  model_load(self->model, self->y);
  const bool is_last = time + dt + margin >= anisph_instance_timing(self->model->instance)->end;
  const bool ok = march(self, time, dt, error) &&
                  (!is_last || survey_check_growth(&self->survey, self->latest, self->y, error));
  model_store(self->model, self->y);
  report(self);
  return ok;
}
