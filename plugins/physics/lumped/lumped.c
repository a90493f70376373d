/* Ordinary differential equations for named scalars, dy/dt = f(t, y, ...): a tank, a thermostat or
 * a circuit beside the body. Their rates may name measures, and any formula may name them.
 *
 *   - use: lumped
 *     rates: {water: -heat/capacity}
 *     initial: {water: 90} */
#include <anisph/scalar.h>
#include <anisph/tensor.h>
#include <float.h>
#include <glib.h>
#include <math.h>

#include "kinetics.h"
#include "rates.h"

/* Steps in a run: enough for a smooth plot, or few where each costs another physics a step too. */
enum { STEPS_ALONE = 200, STEPS_SHARED = 20 };
enum { NEWTON_LIMIT = 200, HALVING_LIMIT = 60, LARGEST_POWER = 100 };
/* Relative, for a slope: about the root of round-off. */
static const double NUDGE = 1e-7;
/* A few numbers cost next to nothing, so they get more digits than a field does. */
static const double DEFAULT_TOLERANCE = 1e-9, LEAST_TOLERANCE = 1e-12;
/* Below this share of the largest size that a scalar has had, its tolerance is absolute. */
static const double FLOOR_SHARE = 1e-3;

typedef struct {
  anisph_list rates, initial;

  const anisph_instance *instance;
  anisph_scalar *scalars[SPECIES_LIMIT];
  kinetics system;
  double *largest, *scratch;
} lumped;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(lumped, rates, ANISPH_FORMULA,
                     "Each scalar's rate of change, from t, scalars and measures",
                     .form = ANISPH_MAP, .unit = "*"),
    ANISPH_PARAMETER(lumped, initial, ANISPH_FORMULA, "Starting values; else 0", .form = ANISPH_MAP,
                     .fallback = "{}", .unit = "*"),
    {0}};

static bool check_uniform(const anisph_list *formulas, anisph_error **error) {
  for (size_t k = 0; k < formulas->count; k++)
    if (anisph_formula_uses_place(formula_at(formulas, k)))
      return anisph_formula_refuse(formula_at(formulas, k), error,
                                   "'%s' is one number for the whole body, so it cannot depend on "
                                   "the position; name a measure, such as a `mean`, instead",
                                   formulas->names[k]);
  return true;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  lumped *self = data;
  self->instance = instance;
  if (!self->rates.count || self->rates.count > SPECIES_LIMIT)
    return anisph_parameter_refuse(instance, &self->rates, error,
                                   "'rates' needs 1 to %d names, each with a formula, as {y: -y}",
                                   SPECIES_LIMIT);
  for (size_t s = 0; s < self->rates.count; s++)
    ANISPH_TRY(self->scalars[s] = ANISPH_SCALAR_ADD(instance, error, .name = self->rates.names[s]));
  return check_uniform(&self->rates, error) && check_uniform(&self->initial, error) &&
         rates_declare(&self->rates, &self->initial, error);
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  lumped *self = data;
  const anisph_timing *timing = anisph_instance_timing(instance);
  kinetics *system = &self->system;
  *system = (kinetics){self->rates.count, self->rates.items, .tolerance = DEFAULT_TOLERANCE};
  if (timing->tolerance > 0)
    system->tolerance = CLAMP(timing->tolerance, LEAST_TOLERANCE, DEFAULT_TOLERANCE);
  for (size_t s = 0; s < system->count; s++) {
    system->values[s] = anisph_scalar_values(self->scalars[s]);
    system->uses_time |= anisph_formula_uses_time(system->rates[s]);
  }
  for (size_t k = 0; k < self->initial.count; k++) {
    const anisph_formula *start = formula_at(&self->initial, k);
    double *value = system->values[position_in(&self->rates, self->initial.names[k])];
    if (!isfinite(*value = anisph_formula_value(start, 0, timing->start, NULL, NULL)))
      return anisph_formula_refuse(start, error, "the formula is not finite at t = %g",
                                   timing->start);
  }
  self->largest = anisph_block_add(instance, "largest", system->count);
  self->scratch =
      anisph_instance_allocate(instance, kinetics_scratch(system), sizeof(double), error);
  return self->scratch;
}

static double step_limit(void *data, double time) {
  (void)time;
  const lumped *self = data;
  const anisph_timing *timing = anisph_instance_timing(self->instance);
  bool shared = false;
  for (size_t s = 0; s < self->system.count; s++)
    shared |= anisph_scalar_is_shared(self->scalars[s], self->instance);
  double span = timing->end - timing->start;
  return span > 0 ? span / (shared ? STEPS_SHARED : STEPS_ALONE) : INFINITY;
}

static double next_event(void *data, double time) {
  return next_switch_in(&((const lumped *)data)->rates, time);
}

/* The scalars are the species of a single particle. */
static bool advance(void *data, double time, double dt, anisph_error **error) {
  lumped *self = data;
  kinetics *system = &self->system;
  for (size_t s = 0; s < system->count; s++) {
    self->largest[s] = fmax(self->largest[s], fabs(*system->values[s]));
    system->floor[s] = FLOOR_SHARE * self->largest[s];
  }
  kinetics_failure failure;
  ANISPH_CHECK(kinetics_advance(system, time, dt, (anisph_range){0, 1}, self->scratch, &failure),
               error, ANISPH_ERROR_RUN,
               "the scalar '%s' is not finite after t = %g, where it is %g: its rate grows without "
               "bound, jumps back and forth, or has no value",
               self->rates.names[failure.species], failure.time, failure.value);
  return true;
}

static void find_rates(const kinetics *system, double time, double *rates) {
  for (size_t s = 0; s < system->count; s++)
    rates[s] = anisph_formula_value(system->rates[s], 0, time, NULL, NULL);
}

/* Newton's step from the present values, with these slopes. False if they are singular. */
static bool newton_step(const kinetics *system, double time, const double *slopes, double *step) {
  g_autofree double *matrix = g_memdup2(slopes, system->count * system->count * sizeof *slopes);
  find_rates(system, time, step);
  /* Each row is scaled to its largest slope, as the rates may have any units. */
  for (size_t r = 0; r < system->count; r++) {
    double *row = matrix + r * system->count, largest = DBL_MIN;
    for (size_t c = 0; c < system->count; c++) largest = fmax(largest, fabs(row[c]));
    for (size_t c = 0; c < system->count; c++) row[c] /= -largest;
    step[r] /= largest;
  }
  return anisph_dense_solve(system->count, matrix, 1, step) > 0;
}

/* By differences. A scalar that is 0 has no size, so its nudge grows until each rate shows it. */
static void find_slopes(const kinetics *system, double time, double *slopes) {
  double base[SPECIES_LIMIT], moved[SPECIES_LIMIT];
  find_rates(system, time, base);
  memset(slopes, 0, system->count * system->count * sizeof *slopes);
  for (size_t c = 0; c < system->count; c++) {
    double *y = system->values[c], kept = *y;
    for (int power = -LARGEST_POWER; power <= (kept != 0 ? -LARGEST_POWER : LARGEST_POWER);
         power++) {
      *y = kept != 0 ? kept * (1 + NUDGE) : pow(10, power);
      find_rates(system, time, moved);
      for (size_t r = 0; r < system->count; r++) {
        double *slope = &slopes[r * system->count + c], rise = moved[r] - base[r];
        if (*slope == 0 && (kept != 0 || fabs(rise) > NUDGE * fabs(base[r])))
          *slope = rise / (*y - kept);
      }
    }
    *y = kept;
  }
}

/* The largest change, relative to the larger of its scalar's two sizes. */
static double relative_size(size_t count, const double *step, const double *a, const double *b) {
  double largest = 0;
  for (size_t s = 0; s < count; s++) {
    double share = fabs(step[s]) / (fabs(a[s]) + fabs(b[s]) + DBL_MIN);
    largest = isnan(share) ? INFINITY : fmax(largest, share);
  }
  return largest;
}

/* Newton's method. A step is halved until the one after it would be shorter (Deuflhard's natural
 * monotonicity test), which needs no scale for the rates. */
static bool solve_steady(void *data, anisph_error **error) {
  const lumped *self = data;
  const kinetics *system = &self->system;
  const size_t count = system->count;
  double time = anisph_instance_timing(self->instance)->start;
  double start[SPECIES_LIMIT], step[SPECIES_LIMIT], next[SPECIES_LIMIT];
  g_autofree double *slopes = g_new0(double, count *count);
  for (int iteration = 0; iteration < NEWTON_LIMIT; iteration++) {
    find_slopes(system, time, slopes);
    if (!newton_step(system, time, slopes, step)) break;
    for (size_t s = 0; s < count; s++) start[s] = *system->values[s];
    double size = relative_size(count, step, start, step);
    for (int halvings = 0; halvings < HALVING_LIMIT; halvings++) {
      for (size_t s = 0; s < count; s++) *system->values[s] = start[s] + ldexp(step[s], -halvings);
      if (size <= system->tolerance) return true;
      newton_step(system, time, slopes, next);
      if (relative_size(count, next, start, step) < size) break;
    }
  }
  return anisph_error_set(error, ANISPH_ERROR_RUN,
                          "found no steady state of '%s'%s: each rate must depend on these scalars "
                          "themselves; start from a nearer `initial`, or run it in time",
                          self->rates.names[0], count > 1 ? " and the scalars beside it" : "");
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance = advance,
                                       .solve_steady = solve_steady};

ANISPH_PLUGIN("physics", "lumped", "Ordinary differential equations for named scalars", lumped,
              parameters, .methods = &methods);
