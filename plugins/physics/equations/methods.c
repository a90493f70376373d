/* One step of dy/dt = F(t, y) by each of three methods, with an estimate of its error. */
#include "../../integrators/common/esdirk_tableau.h"
#include "solver.h"

enum { STAGE_LIMIT = 250, NEWTON_LIMIT = 8, SLOW_NEWTON = 5 };
/* The damping of Sommeijer, Shampine and Verwer, and the reach of their s stages over s^2 - 1. */
static const double RKC_DAMPING = 2.0 / 13, RKC_REACH = 0.65;
/* The stiffness may grow by this factor between two surveys. */
static const double RADIUS_MARGIN = 1.1;
/* A method of second order takes so many steps that each gets only this share of the tolerance. */
static const double RKC_SHARE = 0.1;
/* Newton's method may leave this share of the tolerance, and keeps a matrix that was made for a
 * step within this factor of the one in hand. */
static const double NEWTON_SHARE = 0.03, MATRIX_MISFIT = 1.4;

/* Merson's method of order 4. It is stable out to 3.46 on the imaginary axis and 3.55 on the real
 * one, which suits waves, flows and mild diffusion alike. Each stage is written in terms of those
 * before it, so that no rate is stored. */
static double step_merson(solver *self, double time, double h) {
  double *y = self->y, *a = self->work[0], *b = self->work[1], *c = self->work[2];
  solver_evaluate(self, time, y, NULL, &(vector_sum){a, .rate = h / 3, .base = y});
  solver_evaluate(self, time + h / 3, a, NULL, &(vector_sum){b, {0.5}, {a}, h / 6, y});
  solver_evaluate(self, time + h / 3, b, NULL, &(vector_sum){c, {0.375}, {a}, 0.375 * h, y});
  solver_evaluate(self, time + h / 2, c, NULL, &(vector_sum){b, {3, -4}, {a, c}, 2 * h, y});
  const vector_sum last = {self->next, {-0.5, 4.0 / 3, 1.0 / 3}, {a, c, b}, h / 6, y};
  return solver_evaluate_and_judge(self, time + h, b, &last, 0.2, h);
}

static double stiffness(const solver *self) { return RADIUS_MARGIN * self->survey.found->radius; }

/* The Runge-Kutta-Chebyshev method of order 2 (Sommeijer, Shampine and Verwer 1997), whose reach
 * along the negative real axis grows with the square of its stages. */
static double step_rkc(solver *self, double time, double h) {
  const int stages = fmin(fmax(2, ceil(sqrt(1 + h * stiffness(self) / RKC_REACH))), STAGE_LIMIT);
  const double w0 = 1 + RKC_DAMPING / (stages * stages);
  double value[STAGE_LIMIT + 1] = {1, w0}, slope[STAGE_LIMIT + 1] = {0, 1},
                             bend[STAGE_LIMIT + 1] = {0};
  double b[STAGE_LIMIT + 1] = {0};
  for (int j = 2; j <= stages; j++) {
    value[j] = 2 * w0 * value[j - 1] - value[j - 2];
    slope[j] = 2 * value[j - 1] + 2 * w0 * slope[j - 1] - slope[j - 2];
    bend[j] = 4 * slope[j - 1] + 2 * w0 * bend[j - 1] - bend[j - 2];
    b[j] = bend[j] / (slope[j] * slope[j]);
  }
  b[0] = b[1] = b[2];
  const double w1 = slope[stages] / bend[stages];
  double *y = self->y, *first = self->work[0], *earlier = y, *latest = first, at = b[1] * w1;
  solver_evaluate(self, time, y, NULL, &(vector_sum){first, .rate = h * at, .base = y});
  for (int j = 2; j <= stages; j++) {
    const double mu = 2 * w0 * b[j] / b[j - 1], nu = -b[j] / b[j - 2], rate = h * mu * w1 / w0;
    double *out = j == stages ? self->next : self->work[j % 2 ? 1 : 2];
    const double of_first = (b[j - 1] * value[j - 1] - 1) * rate / (h * b[1] * w1);
    solver_evaluate(self, time + at * h, latest, NULL,
                    &(vector_sum){out, {of_first, mu, nu}, {first, latest, earlier}, rate, y});
    at = w1 * bend[j] / slope[j];
    earlier = latest, latest = out;
  }
  /* The error is 4/5 of the distance from the trapezoidal rule. */
  double *defect = self->work[1];
  solver_evaluate(self, time + h, self->next, NULL,
                  &(vector_sum){defect, {0.5 / (b[1] * w1)}, {first}, h / 2, y});
  solver_sum(self, &(vector_sum){defect, {1, -1}, .vector = {defect, self->next}});
  return 0.8 / RKC_SHARE * solver_judge(self, defect, self->next, h);
}

/* The vectors of the implicit method. */
enum { CHANGE, BASE, SLOPES };

/* The factorisation is a cache of what the state says, which the host may put back. */
static anisph_factor_result factorise(solver *self, anisph_error **error) {
  const march_state *state = self->state;
  const model *owner = self->model;
  const double wanted[] = {state->linear_time, state->linear_step, state->factorisations};
  if (wanted[0] == self->factored[0] && wanted[1] == self->factored[1] &&
      wanted[2] == self->factored[2])
    return ANISPH_FACTOR_DONE;
  for (size_t k = 0; k < owner->count; k++)
    memcpy(self->work[BASE] + k * owner->stride, anisph_field_values(self->linearised, k),
           owner->particles->owned * sizeof(double));
  anisph_factor_result result =
      jacobian_factor(self->jacobian, state->linear_time, self->work[BASE],
                      1 / (ESDIRK_GAMMA * state->linear_step), error);
  memcpy(self->factored, result == ANISPH_FACTOR_DONE ? wanted : (const double[3]){0},
         sizeof wanted);
  return result;
}

static void linearise(solver *self, double time, double h) {
  march_state *state = self->state;
  const model *owner = self->model;
  for (size_t k = 0; k < owner->count; k++)
    memcpy(anisph_field_values(self->linearised, k), self->y + k * owner->stride,
           owner->particles->owned * sizeof(double));
  state->linear_time = CLAMP(time, self->earliest, self->latest);
  state->linear_step = h;
  state->linear_is_stale = false;
  state->factorisations++;
  state->work += self->factor_work;
}

static bool solve(solver *self, anisph_error **error) {
  self->state->work += self->solve_work;
  return jacobian_solve(self->jacobian, self->work[CHANGE], error);
}

/* Brings `next` to Y = base + gamma h F(Y). `contraction` is that of Newton's rounds, as last seen
 * in this step; it becomes infinite if they fail. */
static bool solve_stage(solver *self, double time, double h, double *contraction,
                        anisph_error **error) {
  double *y = self->next, *change = self->work[CHANGE], before = INFINITY, sizes[STATE_LIMIT];
  const double shift = 1 / (ESDIRK_GAMMA * h);
  for (int round = 1; round <= NEWTON_LIMIT; round++) {
    solver_evaluate(self, time, y, NULL,
                    &(vector_sum){change, {shift, -shift}, {self->work[BASE], y}, .rate = 1});
    solver_measure(self, change, sizes, NULL);
    for (size_t k = 1; k < self->model->count; k++) sizes[0] += sizes[k];
    if (!isfinite(sizes[0])) break;
    ANISPH_TRY(solve(self, error));
    solver_sum(self, &(vector_sum){y, {1, 1}, .vector = {y, change}});
    const double size = solver_judge(self, change, y, h);
    if (round > 1) *contraction = size / before;
    if (round >= SLOW_NEWTON) self->state->linear_is_stale = true;
    if (size <= NEWTON_SHARE || size * *contraction <= NEWTON_SHARE * (1 - *contraction)) {
      *contraction = fmin(*contraction, 1);
      return true;
    }
    if (!(size < before)) break;
    before = size;
  }
  *contraction = INFINITY;
  return true;
}

static vector_sum sum_of_slopes(const solver *self, double *out, const double *factors,
                                size_t count) {
  vector_sum sum = {.out = out};
  for (size_t j = 0; j < count; j++)
    sum.factor[j] = factors[j], sum.vector[j] = self->work[SLOPES + j];
  return sum;
}

static bool run_stages(solver *self, double time, double h, bool *converged, anisph_error **error) {
  anisph_factor_result result = factorise(self, error);
  double contraction = result == ANISPH_FACTOR_DONE ? 1 : INFINITY;
  ANISPH_TRY(result != ANISPH_FACTOR_FAILED);
  solver_evaluate(self, time, self->y, NULL, &(vector_sum){self->work[SLOPES], .rate = h});
  solver_sum(self, &(vector_sum){self->next, {1}, .vector = {self->y}});
  for (size_t i = 1; i < ESDIRK_STAGES && isfinite(contraction); i++) {
    vector_sum base = sum_of_slopes(self, self->work[BASE], ESDIRK_TABLEAU[i], i);
    base.factor[i] = 1, base.vector[i] = self->y;
    solver_sum(self, &base);
    ANISPH_TRY(solve_stage(self, time + ESDIRK_AT[i] * h, h, &contraction, error));
    solver_sum(self, &(vector_sum){self->work[SLOPES + i],
                                   {1 / ESDIRK_GAMMA, -1 / ESDIRK_GAMMA},
                                   .vector = {self->next, self->work[BASE]}});
  }
  *converged = isfinite(contraction);
  return true;
}

/* An old Jacobian serves until Newton's method is slow with it. The estimate passes through the
 * matrix, so that stiff modes, which the step damps, do not count. */
static bool step_esdirk(solver *self, double time, double h, double *excess, anisph_error **error) {
  const march_state *state = self->state;
  bool converged = false;
  bool renew = state->linear_is_stale != 0 ||
               !(fmax(h / state->linear_step, state->linear_step / h) < MATRIX_MISFIT);
  for (;; renew = true) {
    if (renew) linearise(self, time, h);
    ANISPH_TRY(run_stages(self, time, h, &converged, error));
    if (converged || renew) break;
  }
  double factors[ESDIRK_STAGES];
  for (size_t j = 0; j < ESDIRK_STAGES; j++)
    factors[j] = esdirk_error_weight(j) / (ESDIRK_GAMMA * h);
  vector_sum sum = sum_of_slopes(self, self->work[CHANGE], factors, ESDIRK_STAGES);
  solver_sum(self, &sum);
  ANISPH_TRY(!converged || solve(self, error));
  *excess = converged ? solver_judge(self, self->work[CHANGE], self->next, h) : INFINITY;
  return true;
}

bool method_step(solver *self, int method, double time, double step, double *excess,
                 anisph_error **error) {
  ANISPH_TRY(solver_reserve(self, method == IMPLICIT ? SLOPES + ESDIRK_STAGES : 3, error));
  if (method == IMPLICIT) return step_esdirk(self, time, step, excess, error);
  *excess = (method == EXPLICIT ? step_merson : step_rkc)(self, time, step);
  return true;
}

/* Merson's estimate is of fifth order for a linear problem, and of fourth for any other. */
double method_order(int method) { return method == STABILISED ? 3 : method == EXPLICIT ? 4.5 : 4; }

double method_longest_step(const solver *self, int method) {
  return method == STABILISED ? RKC_REACH * (STAGE_LIMIT * STAGE_LIMIT - 1) / stiffness(self)
                              : INFINITY;
}
