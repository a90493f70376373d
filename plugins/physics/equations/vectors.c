/* Sums and norms of vectors, each of which holds all states at the owned particles. */
#include <float.h>

#include "solver.h"

/* Errors count against a state's spread, so that kelvins are controlled much as degrees are. The
 * spread is at least these shares of its size now, and of its largest size so far. */
static const double SIZE_SHARE = 1e-2, PAST_SHARE = 1e-8;
/* No error is asked for below this share of the terms that a rate is the sum of. */
static const double ROUND_OFF = 16 * DBL_EPSILON;

bool solver_reserve(solver *self, size_t vectors, anisph_error **error) {
  self->model->error = error;
  for (size_t k = 0; k < vectors; k++)
    ANISPH_TRY(self->work[k] || (self->work[k] = model_allocate(self->model, self->model->count)));
  return true;
}

typedef struct {
  const model *model;
  const vector_sum *sum;
} sum_job;

/* Two terms go in each sweep, and the last sweep writes the result. */
ANISPH_VECTORISED static void sum_range(void *context, anisph_range range, double *const *rates,
                                        double *unused) {
  (void)unused;
  static const double zeros[ANISPH_RANGE_MAX];
  const sum_job *job = context;
  const vector_sum *sum = job->sum;
  for (size_t state = 0; state < job->model->count; state++) {
    const size_t first = state * job->model->stride + range.begin;
    double partial[ANISPH_RANGE_MAX], carried = sum->rate;
    const double *so_far = rates ? rates[state] : zeros;
    for (size_t k = 0; k < SUM_TERMS && sum->vector[k]; k += 2, so_far = partial, carried = 1) {
      const bool has_second = k + 1 < SUM_TERMS && sum->vector[k + 1];
      const double *a = sum->vector[k] + first,
                   *b = has_second ? sum->vector[k + 1] + first : zeros;
      const double of_a = sum->factor[k], of_b = has_second ? sum->factor[k + 1] : 0;
      double *out = k + 2 < SUM_TERMS && sum->vector[k + 2] ? partial : sum->out + first;
#pragma omp simd
      for (size_t i = 0; i < range.end - range.begin; i++)
        out[i] = carried * so_far[i] + of_b * b[i] + of_a * a[i];
    }
  }
}

static void sum_without_rates(void *context, anisph_range range) {
  sum_range(context, range, NULL, NULL);
}

void solver_sum(const solver *self, const vector_sum *sum) {
  anisph_ranges_run(self->model->particles->owned, sum_without_rates, &(sum_job){self->model, sum});
}

void solver_evaluate(solver *self, double time, double *y, double *rates, const vector_sum *sum) {
  self->state->evaluations++;
  self->state->work++;
  plan_run(self->rates, CLAMP(time, self->earliest, self->latest), y,
           (plan_sink){rates, sum ? sum_range : NULL, .context = &(sum_job){self->model, sum}});
}

typedef struct {
  const model *model;
  const double *vector;
} measure_job;

ANISPH_VECTORISED static void fold_moments(void *context, anisph_range range, double *moments) {
  const measure_job *job = context;
  for (size_t state = 0; state < job->model->count; state++) {
    const double *values = job->vector + state * job->model->stride;
    double sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
    for (size_t i = range.begin; i < range.end; i++)
      sum += values[i], squares += values[i] * values[i];
    moments[2 * state] = sum, moments[2 * state + 1] = squares;
  }
}

void solver_measure(const solver *self, const double *vector, double *sizes, double *spreads) {
  const model *owner = self->model;
  double moments[2 * STATE_LIMIT];
  anisph_particles_reduce(owner->particles, ANISPH_SUM, fold_moments, &(measure_job){owner, vector},
                          moments, 2 * owner->count);
  for (size_t state = 0; state < owner->count; state++) {
    const double mean = moments[2 * state] / owner->particles->total;
    const double square = moments[2 * state + 1] / owner->particles->total;
    sizes[state] = sqrt(square);
    if (spreads) spreads[state] = sqrt(fmax(square - mean * mean, 0));
  }
}

double solver_judge(solver *self, const double *change, const double *y, double step,
                    size_t *worst) {
  const findings *found = self->survey.found;
  double errors[STATE_LIMIT], spreads[STATE_LIMIT], largest = 0;
  solver_measure(self, change, errors, NULL);
  solver_measure(self, y, self->sizes, spreads);
  for (size_t state = 0; state < self->model->count; state++) {
    const double size = self->sizes[state];
    const double scale =
        fmax(fmax(spreads[state], SIZE_SHARE * size), PAST_SHARE * self->state->largest[state]);
    const double noise =
        ROUND_OFF * found->term_size[state] * fmin(step, 1 / found->own_rate[state]);
    double share = errors[state] / (self->tolerance * scale + noise + DBL_MIN);
    if (!isfinite(errors[state] + size)) share = INFINITY;
    if (share > largest && worst) *worst = state;
    largest = fmax(largest, share);
  }
  return largest;
}

bool solver_fail(solver *self, size_t state, double time, const char *cause, anisph_error **error) {
  const model *owner = self->model;
  const anisph_particles *particles = owner->particles;
  solver_evaluate(self, time, self->y, self->next, NULL);
  double sizes[STATE_LIMIT], worst = -1;
  solver_measure(self, self->next, sizes, NULL);
  for (size_t k = owner->count; k-- > 0;) state = isnan(sizes[k]) ? k : state;
  const double *values = self->y + state * owner->stride,
               *rates = self->next + state * owner->stride;
  size_t place = 0;
  for (size_t i = 0; i < particles->owned; i++) {
    const double badness = isnan(rates[i]) ? INFINITY : fabs(rates[i]);
    if (badness > worst) worst = badness, place = i;
  }
  double overall = worst;
  anisph_ranks_reduce(particles, ANISPH_MAX, &overall, 1);
  char text[ANISPH_PLACE_TEXT_SIZE];
  if (worst == overall)
    anisph_error_set(error, ANISPH_ERROR_RUN,
                     "the field '%s' is %g at %s, t = %g, with the rate %g: %s",
                     state_name(owner, state), values[place],
                     anisph_particles_place(particles, place, text), time, rates[place],
                     isinf(worst) ? "that is not finite; look for a division by zero, or a root or "
                                    "logarithm of a negative number"
                                  : cause);
  anisph_ranks_agree(particles, worst != overall, error);
  return false;
}
