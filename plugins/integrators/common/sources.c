/* The source, and what it says of the solution: its stiffness, its size, its bounds, its failure.
 */
#include "stepper.h"

/* The source is sampled for its size at these shares of the run, which no round period divides. */
static const double SAMPLE_TIMES[] = {0.07, 0.44, 0.81};
/* It counts for at most the first share of the run, and errors for the second share of its effect.
 */
static const double ACTING_SHARE = 1e-4, EFFECT_SHARE = 0.01;
/* A rate below this share of the diagonal's term is round-off. */
static const double NEGLIGIBLE_RATE = 1e-15;

typedef struct {
  const double *rate, *row_sum;
} sampled;

/* A row that sums to less than zero draws u towards the value that balances its source. */
static void fold_reach(void *context, anisph_range range, double *largest) {
  const sampled *source = context;
  for (size_t i = range.begin; i < range.end; i++) {
    double rate = source->rate ? source->rate[i] : 0, sum = source->row_sum[i];
    double value = sum < 0 ? -rate / sum : rate, *pair = largest + (sum < 0 ? 0 : 2);
    pair[0] = MAX(pair[0], -value);
    pair[1] = MAX(pair[1], value);
    largest[4] = MAX(largest[4], sum);
  }
}

static extent join(extent a, extent b) {
  return (extent){fmin(a.low, b.low), fmax(a.high, b.high)};
}

static void note_reach(stepper *self, const double *rate) {
  double largest[5];
  source_reach *reach = &self->reach;
  anisph_particles_reduce(self->particles, ANISPH_MAX, fold_reach, &(sampled){rate, self->row_sum},
                          largest, 5);
  reach->pull = join(reach->pull, (extent){-largest[0], largest[1]});
  reach->drift = join(reach->drift, (extent){-largest[2], largest[3]});
  reach->gain = fmax(reach->gain, largest[4]);
}

static double within_step(const stepper *self, double time) {
  return CLAMP(time, self->times.low, self->times.high);
}

bool stepper_source(stepper *self, double time, const double *u, double *rate,
                    anisph_error **error) {
  ANISPH_TRY(anisph_evolution_source(self->evolution, self->particles, within_step(self, time), u,
                                     rate, error));
  if (self->checked && !self->evolution->source_uses_field) note_reach(self, rate);
  return true;
}

bool stepper_stiffness(stepper *self, double time, double *stiffness, anisph_error **error) {
  *stiffness = 0;
  if (!self->evolution->source_uses_field) return true;
  ANISPH_TRY(anisph_evolution_slope(self->evolution, self->particles, within_step(self, time),
                                    self->u, self->work[0], self->work[1], error));
  *stiffness = fmax(0, -extent_of(self, self->work[0]).low);
  return true;
}

/* Relative error means nothing while u is still 0. The least that a source can bring about is its
 * rate over that of the fastest decay. */
bool stepper_know_least_size(stepper *self, anisph_error **error) {
  const anisph_evolution *evolution = self->evolution;
  if (!isnan(self->least_size)) return true;
  self->least_size = 0;
  if (!evolution->source_uses_time || evolution->source_is_shared) return true;
  double *zeros = self->work[1];
  combine(self, &(combination){.out = zeros});
  double start = anisph_instance_timing(self->instance)->start;
  for (size_t sample = 0; sample < G_N_ELEMENTS(SAMPLE_TIMES); sample++) {
    ANISPH_TRY(anisph_evolution_source(evolution, self->particles,
                                       start + self->duration * SAMPLE_TIMES[sample], zeros,
                                       self->work[0], error));
    double size = root_mean_square(self, self->work[0]) /
                  (stepper_measures(self)->radius + 1 / (ACTING_SHARE * self->duration));
    if (isfinite(size)) self->least_size = fmax(self->least_size, EFFECT_SHARE * size);
  }
  return true;
}

/* Whether u, were it `level` everywhere, would nowhere move to the `side` (1 or -1) of it. */
static bool is_barrier(stepper *self, double time, double level, int side, bool *holds,
                       anisph_error **error) {
  double *u = self->work[0], *rate = self->work[1];
  for (size_t i = 0; i < self->particles->owned; i++) u[i] = level;
  ANISPH_TRY(anisph_evolution_source(self->evolution, self->particles, within_step(self, time), u,
                                     rate, error));
  combine(self, &(combination){rate, rate, .factor = {level}, .term = {self->row_sum}});
  extent rates = extent_of(self, rate);
  *holds = (side > 0 ? rates.high : -rates.low) <=
           NEGLIGIBLE_RATE * fabs(level) * stepper_measures(self)->diagonal;
  return true;
}

/* With a source that depends on u, the bound is the first of these levels that it cannot cross. */
static bool find_barrier(stepper *self, double time, double step, int side, double *bound,
                         anisph_error **error) {
  double start = *bound, levels[] = {start, 0, 1};
  for (size_t k = 0; k < G_N_ELEMENTS(levels); k++) {
    bool holds = side * (levels[k] - start) >= 0;
    for (int half = 0; holds && half <= (self->evolution->source_uses_time ? 2 : 0); half++)
      ANISPH_TRY(is_barrier(self, time + half * step / 2, levels[k], side, &holds, error));
    *bound = levels[k];
    if (holds) return true;
  }
  *bound = side * INFINITY;
  return true;
}

bool stepper_bounds(stepper *self, double time, double step, extent *bounds, anisph_error **error) {
  if (self->evolution->source_uses_field)
    return find_barrier(self, time, step, -1, &bounds->low, error) &&
           find_barrier(self, time, step, 1, &bounds->high, error);
  if (!self->evolution->add_source && self->monotone) note_reach(self, NULL);
  /* Twice the drift, since a uniform source reaches the bound itself. */
  const source_reach *reach = &self->reach;
  double gain = exp(2 * step * reach->gain);
  *bounds = join(*bounds, reach->pull);
  *bounds = (extent){bounds->low + 2 * step * reach->drift.low,
                     bounds->high + 2 * step * reach->drift.high};
  *bounds = join(*bounds, (extent){gain * bounds->low, gain * bounds->high});
  return true;
}

static double badness(double u, double rate) { return isfinite(u + rate) ? fabs(u) : INFINITY; }

bool stepper_fail(stepper *self, double time, const char *cause, anisph_error **error) {
  const anisph_particles *particles = self->particles;
  double *rate = self->work[0], worst = -1;
  ANISPH_TRY(anisph_evolution_source(self->evolution, particles, time, self->u, rate, error));
  size_t place = 0;
  for (size_t i = 0; i < particles->owned; i++) {
    if (badness(self->u[i], rate[i]) <= worst) continue;
    worst = badness(self->u[i], rate[i]);
    place = i;
  }
  double overall = worst;
  anisph_ranks_reduce(particles, ANISPH_MAX, &overall, 1);
  if (worst == overall) {
    char text[ANISPH_PLACE_TEXT_SIZE];
    const char *name = anisph_field_describe(self->evolution->field)->name;
    anisph_particles_place(particles, place, text);
    if (isinf(worst))
      anisph_error_set(error, ANISPH_ERROR_RUN,
                       "field '%s' is not finite at %s after time %g, as its source or a wall's "
                       "value is %g there; check those formulas",
                       name, text, time, rate[place]);
    else
      anisph_error_set(error, ANISPH_ERROR_RUN,
                       "field '%s' has reached %g at %s at time %g, and %s", name, self->u[place],
                       text, time, cause);
  }
  anisph_ranks_agree(particles, worst != overall, error);
  return false;
}
