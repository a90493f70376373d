/* exp(hA) as a Chebyshev series. With X = 1 + 2A/radius and a = h radius/2,
 *
 *     exp(hA) = exp(-a) (I_0(a) + 2 sum I_k(a) T_k(X)),
 *
 * of which about sqrt(2a log(1/tolerance)) terms count. It is summed over the differences
 * T_k - T_(k-1), which keeps round-off out of the slow modes and the total. A source is a quartic
 * in time, whose powers join u as five more unknowns. */
#include "stepper.h"

enum { NODES = 5, SWEEP_LIMIT = 8, TERM_LIMIT = 4000 };
enum { EVEN, ODD, DIFFERENCE, SAMPLES, LAST = SAMPLES + NODES, ARRAYS };

/* A wave that turns by this angle in a step makes the terms swell by about e to half of it, and
 * round-off with them. */
static const double LARGEST_TURN = 4;

/* Shares of the tolerance that the series and Picard's iteration may leave; the accuracy that keeps
 * bounds; and the share of the quartic's top coefficient that counts as its error. */
static const double SERIES_SHARE = 0.01, PICARD_SHARE = 0.1, BOUNDED_ACCURACY = 1e-15,
                    TOP_SHARE = 0.1;
/* The weights are exp(-k^2/2a) or less, so sqrt(WEIGHT_REACH a) of them go down to exp(-80). */
static const double WEIGHT_REACH = 160, SPARE_TERMS = 24;
/* With a step times radius below this, the series would lose its digits to the source. */
static const double LEAST_REACH = 0.02;
/* The sum is first looked at when its last weight is below both of these, the second in units of
 * the accuracy; and then after each further share of its terms. Past the last it has gone too deep.
 */
static const double FIRST_LOOK = 1e-4, FIRST_LOOK_SHARE = 30, TOO_DEEP_SHARE = 1e-10;
enum { LOOK_SPACING = 32 };
/* The growth of the step after Picard's iteration has taken so many sweeps, and the error that one
 * which fails counts as: it halves a step of fifth order. */
static const double PICARD_GROWTH[SWEEP_LIMIT] = {2, 2, 2, 2, 1.1, 1.1, 0.8, 0.8},
                    PICARD_FAILURE = 32;

/* Chebyshev-Lobatto points of the step. */
static const double NODE[NODES] = {0, 0.14644660940672624, 0.5, 0.85355339059327376, 1};

/* One term of the series. */
typedef struct {
  const double *current, *sum_before, *samples[NODES];
  double *following, *difference, *sum;
  double keep, rate, weight, drive[NODES];
  size_t sample_count;
} term;

ANISPH_VECTORISED static void add_term(void *context, anisph_range range, const double *product) {
  const term t = *(const term *)context;
  double driven[ANISPH_RANGE_MAX];
  size_t begin = range.begin, count = range.end - begin;
  for (size_t m = 0; m < t.sample_count; m++, product = driven)
    for (size_t i = 0; i < count; i++)
      driven[i] = product[i] + t.drive[m] * t.samples[m][begin + i];
  const double *before = t.keep != 0 ? t.difference + begin : product;
#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    double difference = t.keep * before[i] + t.rate * product[i];
    t.difference[begin + i] = difference;
    t.following[begin + i] = t.current[begin + i] + difference;
    t.sum[begin + i] = t.sum_before[begin + i] + t.weight * difference;
  }
}

/* The weight of difference k within the sum, and as its last term, where it stands for all the rest
 * in a way that keeps the series exact to first order. */
typedef struct {
  double inner, last;
} weight;

static weight *find_weights(double a, size_t *count) {
  size_t n = *count = sqrt(WEIGHT_REACH * a) + SPARE_TERMS;
  weight *weights = g_new(weight, n + 1);
  double ratio = 0, value = 1, tail = 0, moment = 0;
  for (size_t k = n; k > 0; k--) weights[k].inner = ratio = 1 / (2 * k / a + ratio);
  for (size_t k = 1; k <= n; k++) weights[k].inner = value *= weights[k].inner;
  for (size_t k = n; k > 0; k--) {
    weights[k].inner = tail += 2 * weights[k].inner;
    weights[k].last = (moment += tail * (2 * k - 1)) / (2 * k - 1);
  }
  for (size_t k = 1; k <= n; k++)
    weights[k] = (weight){weights[k].inner / (1 + tail), weights[k].last / (1 + tail)};
  return weights;
}

/* Digits are cheap here. On a monotone stencil, round-off is all that may cross a bound. */
static double accuracy(const stepper *self) {
  return self->monotone ? BOUNDED_ACCURACY : SERIES_SHARE * stepper_tolerance(self);
}

/* The factor of each sample in the polynomial through them, given the powers of its argument. */
static void interpolate(const double power[NODES], double drive[NODES]) {
  for (size_t m = 0; m < NODES; m++) {
    double moments[NODES];
    for (size_t j = 0; j < NODES; j++) moments[j] = power[j];
    for (size_t other = 0, left = NODES - 1; other < NODES; other++) {
      if (other == m) continue;
      for (size_t j = 0; j < left; j++)
        moments[j] = (moments[j + 1] - NODE[other] * moments[j]) / (NODE[m] - NODE[other]);
      left--;
    }
    drive[m] = moments[0];
  }
}

/* Carries `from` into `next` over the shares `part` of the step. Eigenvalues off the real axis make
 * the differences grow, so the series goes on until they are seen not to matter. */
static void propagate(stepper *self, const double *from, double step, extent part, size_t samples,
                      step_outcome *outcome) {
  double span = step * (part.high - part.low);
  double radius = fmax(stepper_measures(self)->radius, LEAST_REACH / span);
  size_t count, check = 0;
  g_autofree weight *weights = find_weights(span * radius / 2, &count);
  term t = {from,
            from,
            .difference = self->work[DIFFERENCE],
            .sum = self->next,
            .drive = {1},
            .sample_count = samples};
  double power[NODES], change[NODES] = {0}, largest = 0, wanted = accuracy(self);
  for (size_t j = 0; j < NODES; j++) {
    t.samples[j] = self->work[SAMPLES + j];
    power[j] = pow(part.low, j);
  }
  for (size_t k = 1; k <= count; k++) {
    t.following = self->work[k % 2 ? ODD : EVEN];
    t.keep = k > 1;
    t.rate = (k > 1 ? 4 : 2) / radius;
    t.weight = weights[k].inner;
    if (samples > 1) interpolate(power, t.drive);
    for (size_t j = NODES - 1; j > 0; j--)
      power[j] += change[j] += t.rate * j * power[j - 1] / step;
    anisph_stencil_sweep(self->evolution->stencil, (double *)t.current, add_term, &t);
    self->state->products++;
    t.current = t.following;
    t.sum_before = t.sum;

    if (k < check || (samples > 1 && k < NODES) ||
        weights[k].last > fmin(FIRST_LOOK, FIRST_LOOK_SHARE * wanted))
      continue;
    check = k + 1 + k / LOOK_SPACING;
    double size = root_mean_square(self, t.difference);
    largest = fmax(largest, size);
    double missed = weights[k].last * largest / (wanted * stepper_scale(self, t.sum));
    if (missed <= 1 && isfinite(size)) {
      combine(self, &(combination){t.sum, t.sum, .factor = {weights[k].last - t.weight},
                                   .term = {t.difference}});
      /* So deep into the series, a longer step would not converge. */
      if (weights[k].last < TOO_DEEP_SHARE * wanted && k > LOOK_SPACING) outcome->growth = 1;
      return;
    }
    if (!isfinite(size + missed)) break;
  }
  outcome->error = INFINITY;
}

/* The quartic's top Chebyshev coefficient, over the time for which each particle remembers it. */
static double interpolation_error(stepper *self, double step) {
  double *top = self->work[EVEN], **s = self->work + SAMPLES;
  combine(self, &(combination){top, .factor = {0.125, -0.25, 0.25, -0.25, 0.125},
                               .term = {s[0], s[1], s[2], s[3], s[4]}});
  for (size_t i = 0; i < self->particles->owned; i++)
    top[i] *= step / (1 + step * fabs(self->row_sum[i]));
  return TOP_SHARE * root_mean_square(self, top) /
         (stepper_tolerance(self) * stepper_scale(self, self->next));
}

/* Picard's iteration: each sweep takes the source from the solution of the one before. */
static bool iterate(stepper *self, double time, double step, step_outcome *outcome,
                    anisph_error **error) {
  double *last = self->work[LAST], before = INFINITY;
  for (int sweep = 0; sweep < SWEEP_LIMIT; sweep++) {
    for (size_t m = 1; m < NODES; m++) {
      if (m > 1) combine(self, &(combination){.out = self->work[EVEN], .base = self->next});
      propagate(self, m > 1 ? self->work[EVEN] : self->u, step, (extent){NODE[m - 1], NODE[m]},
                NODES, outcome);
      if (outcome->error != 0) return true;
      ANISPH_TRY(
          stepper_source(self, time + NODE[m] * step, self->next, self->work[SAMPLES + m], error));
    }
    if (sweep > 0) {
      combine(self, &(combination){last, last, .factor = {-1}, .term = {self->next}});
      double change = root_mean_square(self, last) /
                      (PICARD_SHARE * stepper_tolerance(self) * stepper_scale(self, self->next));
      if (change <= 1 || (sweep > 1 && change * change < 0.3 * before)) {
        outcome->growth = fmin(outcome->growth, PICARD_GROWTH[sweep]);
        return true;
      }
      if (!(change < before)) break;
      before = change;
    }
    combine(self, &(combination){.out = last, .base = self->next});
  }
  outcome->error = PICARD_FAILURE;
  return true;
}

static bool step_series(stepper *self, double time, double step, step_outcome *outcome,
                        anisph_error **error) {
  const anisph_evolution *evolution = self->evolution;
  size_t samples = self->source_varies ? NODES : evolution->add_source != NULL;
  for (size_t m = 0; m < samples; m++) {
    if (m == 0 || evolution->source_uses_time)
      ANISPH_TRY(
          stepper_source(self, time + NODE[m] * step, self->u, self->work[SAMPLES + m], error));
    else
      combine(self, &(combination){.out = self->work[SAMPLES + m], .base = self->work[SAMPLES]});
  }
  if (samples == 1 && root_mean_square(self, self->work[SAMPLES]) == 0) samples = 0;
  if (evolution->source_uses_field)
    ANISPH_TRY(iterate(self, time, step, outcome, error));
  else
    propagate(self, self->u, step, (extent){0, 1}, samples, outcome);
  if (outcome->error == 0 && samples > 1) outcome->error = interpolation_error(self, step);
  return true;
}

static double products(const stepper *self, double step) {
  double sweeps = self->evolution->source_uses_field ? 4 : 1, parts = sweeps > 1 ? NODES - 1 : 1;
  return sweeps * parts *
         (6 + sqrt(step / parts * stepper_measures(self)->radius * -log(accuracy(self))));
}

static double longest(const stepper *self) {
  double terms = fmin(TERM_LIMIT, stepper_product_budget(self));
  return fmin(terms * terms / (stepper_measures(self)->radius * -log(accuracy(self))),
              stepper_turning_step(self, LARGEST_TURN));
}

const method series_method = {SERIES,
                              .order = NODES,
                              .arrays = SAMPLES,
                              .source_arrays = ARRAYS - SAMPLES,
                              .longest = longest,
                              .products = products,
                              .step = step_series};
