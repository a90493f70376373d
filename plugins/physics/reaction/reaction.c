/* Reactions among any number of species, du/dt = f(t, x, u, ...), with the rates typed as formulas.
 * Diffusion entries for the same fields make it reaction-diffusion; see cases/reaction/fisher.yaml.
 *
 *   - use: reaction
 *     rates: {a: -k*a*b, b: -k*a*b, product: k*a*b}
 *     initial: {a: 1, b: 0.5} */
#include <anisph/physics.h>
#include <glib.h>
#include <math.h>

#include "../diffusion/steady_rates.h"
#include "kinetics.h"
#include "rates.h"

static const double DEFAULT_TOLERANCE = 1e-6, LEAST_TOLERANCE = 1e-12;
/* The tolerance is absolute below this share of a species' largest value. One that is still absent
 * has no size of its own, and takes a far smaller share of the others'. */
static const double FLOOR_SHARE = 1e-3, ABSENT_SHARE = 1e-9;

typedef struct {
  anisph_list rates, initial;

  const anisph_instance *instance;
  const anisph_particles *particles;
  anisph_field *fields[SPECIES_LIMIT];
  kinetics system;
  /* Of the advance under way. */
  double time, dt;
  anisph_error *failure;
} reaction;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(reaction, rates, ANISPH_FORMULA,
                     "Each field's rate of change. A field that no other entry adds is added here",
                     .form = ANISPH_MAP, .reads_fields = true, .unit = "*"),
    ANISPH_PARAMETER(reaction, initial, ANISPH_FORMULA,
                     "Starting values of fields in `rates` that get none elsewhere; else 0",
                     .form = ANISPH_MAP, .fallback = "{}", .unit = "*"),
    {0}};

static bool prepare(void *data, anisph_instance *instance, anisph_error **error);
static const anisph_physics steady_methods = {.size = sizeof steady_methods, .prepare = prepare};

static void hand_over_rates(const reaction *self, anisph_instance *instance) {
  anisph_physics_select(instance, &steady_methods);
  for (size_t s = 0; s < self->rates.count; s++) {
    g_autofree char *topic = g_strconcat(STEADY_RATE_TOPIC, self->rates.names[s], NULL);
    anisph_offer_add(instance, topic, formula_at(&self->rates, s), NULL);
  }
}

static bool check_rates_are_taken(const reaction *self, anisph_instance *instance,
                                  anisph_error **error) {
  for (size_t s = 0; s < self->rates.count; s++) {
    g_autofree char *topic = g_strconcat(STEADY_SOLVER_TOPIC, self->rates.names[s], NULL);
    if (!anisph_offer_take(instance, topic, 0))
      return anisph_formula_refuse(formula_at(&self->rates, s), error,
                                   "a steady case needs a diffusion entry for the field '%s'; add "
                                   "one, or give `time: {end: ...}` and run until nothing changes",
                                   self->rates.names[s]);
  }
  return true;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  reaction *self = data;
  self->instance = instance;
  self->particles = anisph_instance_particles(instance);
  if (!self->rates.count || self->rates.count > SPECIES_LIMIT)
    return anisph_parameter_refuse(instance, &self->rates, error,
                                   "'rates' needs 1 to %d fields, each with a formula, as {c: -c}",
                                   SPECIES_LIMIT);
  for (size_t s = 0; s < self->rates.count; s++)
    ANISPH_TRY(self->fields[s] = ANISPH_FIELD_ADD(instance, error, .name = self->rates.names[s]));
  ANISPH_TRY(rates_declare(&self->rates, &self->initial, error));
  rates_offer(instance, &self->rates);
  if (anisph_instance_timing(instance)->steady) hand_over_rates(self, instance);
  return true;
}

static void find_sizes(void *context, anisph_range range, double *sizes) {
  const kinetics *system = context;
  for (size_t s = 0; s < system->count; s++)
    for (size_t i = range.begin; i < range.end; i++)
      sizes[s] = MAX(sizes[s], fabs(system->values[s][i]));
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  reaction *self = data;
  if (anisph_instance_timing(instance)->steady)
    ANISPH_TRY(check_rates_are_taken(self, instance, error));
  kinetics *system = &self->system;
  double tolerance = anisph_instance_timing(instance)->tolerance;
  *system =
      (kinetics){.count = self->rates.count,
                 .rates = self->rates.items,
                 .tolerance = tolerance > 0 ? fmax(tolerance, LEAST_TOLERANCE) : DEFAULT_TOLERANCE};
  for (size_t s = 0; s < system->count; s++) {
    system->values[s] = anisph_field_values(self->fields[s], 0);
    system->uses_time |= anisph_formula_uses_time(system->rates[s]);
  }
  return rates_check_overlap(instance, &self->rates, error) &&
         fields_start(instance, &self->initial, error);
}

/* Only now have all entries set their starting values. */
static bool settle(void *data, double time, bool observed, anisph_error **error) {
  const reaction *self = data;
  (void)observed;
  if (time != anisph_instance_timing(self->instance)->start) return true;
  ANISPH_TRY(fields_check_start(self->instance, &self->initial, error));
  g_autofree double *rate = g_try_new(double, self->particles->count + 1);
  if (!rate) anisph_error_set(error, ANISPH_ERROR_SYSTEM, "out of memory for 'reaction'");
  ANISPH_TRY(anisph_ranks_agree(self->particles, rate, error));
  for (size_t s = 0; s < self->system.count; s++)
    ANISPH_TRY(anisph_formula_fill(self->system.rates[s], 0, time, rate, error));
  return true;
}

static double next_event(void *data, double time) {
  return next_switch_in(&((const reaction *)data)->rates, time);
}

static void advance_range(void *context, anisph_range range) {
  reaction *self = context;
  if (g_atomic_pointer_get(&self->failure)) return;
  g_autofree double *scratch = g_new(double, kinetics_scratch(&self->system));
  kinetics_failure failure;
  if (kinetics_advance(&self->system, self->time, self->dt, range, scratch, &failure)) return;
  char place[ANISPH_PLACE_TEXT_SIZE];
  anisph_error_set(&self->failure, ANISPH_ERROR_RUN,
                   "the field '%s' is not finite after t = %g at %s, where it is %g: its rate "
                   "grows without bound or has no value, as sqrt(u) has none for u < 0",
                   self->rates.names[failure.species], failure.time,
                   anisph_particles_place(self->particles, failure.particle, place), failure.value);
}

static bool advance(void *data, double time, double dt, anisph_error **error) {
  reaction *self = data;
  kinetics *system = &self->system;
  double sizes[SPECIES_LIMIT], largest = 0;
  anisph_particles_reduce(self->particles, ANISPH_MAX, find_sizes, system, sizes, system->count);
  for (size_t s = 0; s < system->count; s++) largest = fmax(largest, sizes[s]);
  for (size_t s = 0; s < system->count; s++)
    system->floor[s] = sizes[s] > 0 ? FLOOR_SHARE * sizes[s] : ABSENT_SHARE * largest;
  self->time = time;
  self->dt = dt;
  anisph_ranges_run(self->particles->owned, advance_range, self);
  bool done = !self->failure ||
              anisph_error_set(error, ANISPH_ERROR_RUN, "%s", anisph_error_message(self->failure));
  anisph_error_clear(&self->failure);
  return anisph_ranks_agree(self->particles, done, error);
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .settle = settle,
                                       .next_event = next_event,
                                       .advance = advance};

ANISPH_PLUGIN("physics", "reaction",
              "Reactions among any number of species, with rates as formulas", reaction, parameters,
              .methods = &methods);
