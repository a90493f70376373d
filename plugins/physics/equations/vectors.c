/* Sums and norms of vectors, each of which holds all states at the owned particles. */
#include <float.h>

#include "solver.h"

/* Errors count against a state's spread, so that kelvins are controlled much as degrees are. The
 * spread is at least these shares of its size now, and of its largest size so far. */
static const double SIZE_SHARE = 1e-2, PAST_SHARE = 1e-8;
/* No error is asked for below this share of the terms that a rate is the sum of. */
static const double ROUND_OFF = 16 * DBL_EPSILON;

enum { SWEEP_TERMS = 3 };

bool solver_reserve(solver *self, size_t vectors, anisph_error **error) {
  self->model->error = error;
  for (size_t k = 0; k < vectors; k++)
    ANISPH_TRY(self->work[k] || (self->work[k] = model_allocate(self->model, self->model->count)));
  return true;
}

typedef struct {
  const model *model;
  const vector_sum *sum;
  const double *other; /* that the sum is compared with */
} sum_job;

/* Adds `count` terms, from the `first` on, to what there is so far. */
static inline __attribute__((always_inline)) void
add_terms(const vector_sum *sum, size_t first, const size_t count, size_t at, size_t length,
          const double *base, double carried, const double *so_far, double *out) {
  const double *vectors[SWEEP_TERMS] = {0};
  double factors[SWEEP_TERMS] = {0};
  for (size_t k = 0; k < count; k++)
    vectors[k] = sum->vector[first + k] + at, factors[k] = sum->factor[first + k];
  const double keep = out == sum->out + at;
#pragma omp simd
  for (size_t i = 0; i < length; i++) {
    double change = carried * so_far[i];
    for (size_t k = 0; k < count; k++) change += factors[k] * (vectors[k][i] - base[i]);
    out[i] = keep * base[i] + change;
  }
}

ANISPH_VECTORISED static void sum_range(void *context, anisph_range range, double *const *rates,
                                        double *unused) {
  (void)unused;
  static const double zeros[ANISPH_RANGE_MAX];
  const sum_job *job = context;
  const vector_sum *sum = job->sum;
  size_t terms = 0, length = range.end - range.begin;
  while (terms < SUM_TERMS && sum->vector[terms]) terms++;
  for (size_t state = 0; state < job->model->count; state++) {
    const size_t at = state * job->model->stride + range.begin;
    double partial[ANISPH_RANGE_MAX], carried = sum->rate, *out = sum->out + at;
    const double *so_far = rates ? rates[state] : zeros, *base = sum->base ? sum->base + at : zeros;
    size_t k = 0;
    for (; terms - k > SWEEP_TERMS; k += SWEEP_TERMS, so_far = partial, carried = 1)
      add_terms(sum, k, SWEEP_TERMS, at, length, base, carried, so_far, partial);
    if (terms - k == 0) add_terms(sum, k, 0, at, length, base, carried, so_far, out);
    if (terms - k == 1) add_terms(sum, k, 1, at, length, base, carried, so_far, out);
    if (terms - k == 2) add_terms(sum, k, 2, at, length, base, carried, so_far, out);
    if (terms - k == 3) add_terms(sum, k, 3, at, length, base, carried, so_far, out);
  }
}

static void sum_without_rates(void *context, anisph_range range) {
  sum_range(context, range, NULL, NULL);
}

void solver_sum(const solver *self, const vector_sum *sum) {
  anisph_ranges_run(self->model->particles->owned, sum_without_rates,
                    &(sum_job){self->model, .sum = sum});
}

static void run_rates(solver *self, double time, double *y, plan_sink sink) {
  self->state->evaluations++;
  self->state->work++;
  plan_run(self->rates, CLAMP(time, self->earliest, self->latest), y, sink);
}

void solver_evaluate(solver *self, double time, double *y, double *rates, const vector_sum *sum) {
  run_rates(
      self, time, y,
      (plan_sink){rates, sum ? sum_range : NULL, .context = &(sum_job){self->model, .sum = sum}});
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

/* From the sums of the values and of their squares. */
static double size_and_spread(const model *owner, const double *moments, double *spread) {
  const double mean = moments[0] / owner->particles->total,
               square = moments[1] / owner->particles->total;
  if (spread) *spread = sqrt(fmax(square - mean * mean, 0));
  return sqrt(square);
}

void solver_measure(const solver *self, const double *vector, double *sizes, double *spreads) {
  const model *owner = self->model;
  double moments[2 * STATE_LIMIT];
  anisph_particles_reduce(owner->particles, ANISPH_SUM, fold_moments, &(measure_job){owner, vector},
                          moments, 2 * owner->count);
  for (size_t state = 0; state < owner->count; state++)
    sizes[state] = size_and_spread(owner, moments + 2 * state, spreads ? spreads + state : NULL);
}

static double weigh_errors(solver *self, const double *errors, const double *spreads, double step) {
  const findings *found = self->survey.found;
  double largest = 0;
  for (size_t state = 0; state < self->model->count; state++) {
    const double size = self->sizes[state];
    const double scale =
        fmax(fmax(spreads[state], SIZE_SHARE * size), PAST_SHARE * self->state->largest[state]);
    const double noise =
        ROUND_OFF * found->term_size[state] * fmin(step, 1 / found->own_rate[state]);
    double share = errors[state] / (self->tolerance * scale + noise + DBL_MIN);
    if (!isfinite(errors[state] + size)) share = INFINITY;
    if (share > largest) self->worst = state;
    largest = fmax(largest, share);
  }
  return largest;
}

double solver_judge(solver *self, const double *change, const double *y, double step) {
  double errors[STATE_LIMIT], spreads[STATE_LIMIT];
  solver_measure(self, change, errors, NULL);
  solver_measure(self, y, self->sizes, spreads);
  return weigh_errors(self, errors, spreads, step);
}

ANISPH_VECTORISED static void sum_and_compare(void *context, anisph_range range,
                                              double *const *rates, double *moments) {
  const sum_job *job = context;
  sum_range(context, range, rates, NULL);
  for (size_t state = 0; state < job->model->count; state++, moments += 3) {
    const double *made = job->sum->out + state * job->model->stride,
                 *other = job->other + state * job->model->stride;
    double sum = 0, squares = 0, misfit = 0;
#pragma omp simd reduction(+ : sum, squares, misfit)
    for (size_t i = range.begin; i < range.end; i++) {
      sum += made[i], squares += made[i] * made[i];
      misfit += (made[i] - other[i]) * (made[i] - other[i]);
    }
    moments[0] = sum, moments[1] = squares, moments[2] = misfit;
  }
}

double solver_evaluate_and_judge(solver *self, double time, double *y, const vector_sum *sum,
                                 double share, double step) {
  const model *owner = self->model;
  double moments[3 * STATE_LIMIT], errors[STATE_LIMIT], spreads[STATE_LIMIT];
  run_rates(self, time, y,
            (plan_sink){NULL, sum_and_compare, &(sum_job){owner, sum, y}, ANISPH_SUM, moments,
                        .width = 3 * owner->count});
  for (size_t state = 0; state < owner->count; state++) {
    self->sizes[state] = size_and_spread(owner, moments + 3 * state, &spreads[state]);
    errors[state] = share * sqrt(moments[3 * state + 2] / owner->particles->total);
  }
  return weigh_errors(self, errors, spreads, step);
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
