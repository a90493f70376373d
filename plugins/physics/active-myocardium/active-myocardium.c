/* Active tension T along the fibre, which adds T f f to the second Piola-Kirchhoff stress. It is
 * prescribed, or follows calcium and length (land.c), or follows the voltage V (Nash and Panfilov
 * 2004, as in Tang, Haidn and Hu):
 *   dT/dt = epsilon (k_a max(V - v_rest, 0) - T)
 *   epsilon = epsilon0 + (epsilon_inf - epsilon0) exp(-exp(-xi (V - v_switch)))
 * Example: cases/heart/ventricle.yaml. */
#include "muscle.h"

#include <math.h>

/* The step times the faster of the two rates. */
static const double STEP_SHARE = 0.1;
/* Beyond these arguments the switch is 0 or 1 to round-off, and libm is slow. */
static const double SWITCH_OFF = -4, SWITCH_ON = 37;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(muscle, tension, ANISPH_FORMULA,
                     "A prescribed tension, in place of the equation and its constants",
                     .optional = true, .unit = "Pa", .reads_fields = true),
    ANISPH_PARAMETER(muscle, land, ANISPH_GROUP,
                     "Tension from calcium and length by Land's model, in place of the voltage's; "
                     "{} takes the paper's constants for a whole heart",
                     .optional = true, .group = land_parameters, .group_size = sizeof(land_model)),
    ANISPH_PARAMETER(muscle, k_a, ANISPH_FORMULA, "The steady tension for each mV above v_rest",
                     .fallback = "100 Pa", .range = "[0, inf)", .unit = "Pa", .reads_fields = true),
    ANISPH_PARAMETER(muscle, v_rest, ANISPH_NUMBER, "The voltage, in mV, that gives no tension",
                     .fallback = "-80", .unit = "=mV"),
    ANISPH_PARAMETER(muscle, v_switch, ANISPH_NUMBER,
                     "The voltage, in mV, about which the rate switches", .fallback = "0",
                     .unit = "=mV"),
    ANISPH_PARAMETER(muscle, xi, ANISPH_NUMBER, "The steepness of that switch, per mV",
                     .fallback = "1", .range = "(0, inf)"),
    ANISPH_PARAMETER(muscle, epsilon0, ANISPH_NUMBER, "The rate below the switch, per time_unit",
                     .fallback = "0.1", .range = "(0, inf)"),
    ANISPH_PARAMETER(muscle, epsilon_inf, ANISPH_NUMBER, "The rate above the switch, per time_unit",
                     .fallback = "1", .range = "(0, inf)"),
    ANISPH_PARAMETER(muscle, time_unit, ANISPH_NUMBER, "The time that the two rates refer to",
                     .fallback = "12.9 ms", .range = "(0, inf)", .unit = "s"),
    {0}};

void muscle_add_stress(const muscle *self, const anisph_deformation *deformation,
                       const double *tension, anisph_stress *sum) {
  for (size_t a = 0; a < 3; a++) {
    const double *f = anisph_field_values(self->fibre, a) + deformation->first;
    const double *g = anisph_field_values(self->fibre, (a + 1) % 3) + deformation->first;
#pragma omp simd
    for (size_t i = 0; i < deformation->count; i++) {
      sum->S[ANISPH_XX + a][i] += tension[i] * f[i] * f[i];
      sum->S[ANISPH_XY + a][i] += tension[i] * f[i] * g[i];
    }
  }
}

static void add_stress(const void *data, const anisph_deformation *deformation,
                       anisph_stress *sum) {
  const muscle *self = data;
  const size_t first = deformation->first;
  const double *tension = anisph_field_values(self->active_tension, 0) + first;
  // The field would be too late for the solid's own steps, and for its trials.
  double prescribed[ANISPH_BATCH];
  if (self->tension) {
    anisph_formula_sample(self->tension, 0, deformation->time,
                          (anisph_range){first, first + deformation->count}, prescribed);
    tension = prescribed;
  }
  muscle_add_stress(self, deformation, tension, sum);
}

static bool feeds_back(const void *data) {
  return anisph_formula_names_motion(((const muscle *)data)->tension);
}

/* For a stress that does not depend on the strain: it spares the solid its differences. */
static void add_no_tangent(const void *data, const anisph_deformation *deformation,
                           anisph_tangent *sum) {
  (void)data, (void)deformation, (void)sum;
}

static double step_limit(void *data, double time) {
  (void)time;
  const muscle *self = data;
  return self->tension ? INFINITY
                       : STEP_SHARE * self->time_unit / fmax(self->epsilon0, self->epsilon_inf);
}

static double next_event(void *data, double time) {
  const muscle *self = data;
  return anisph_formula_next_switch(self->tension ? self->tension : self->k_a, time);
}

/* Exact while the voltage stands still. */
static void follow_voltage(void *data, double time, double dt, anisph_range range) {
  const muscle *self = data;
  const double *voltage = anisph_field_values(self->voltage, 0);
  double *tension = anisph_field_values(self->active_tension, 0), gain[ANISPH_RANGE_MAX];
  anisph_formula_sample(self->k_a, 0, time + 0.5 * dt, range, gain);
  for (size_t i = range.begin; i < range.end; i++) {
    const double past = self->xi * (voltage[i] - self->v_switch);
    const double on = past < SWITCH_OFF ? 0 : past > SWITCH_ON ? 1 : exp(-exp(-past));
    const double rate = self->epsilon0 + (self->epsilon_inf - self->epsilon0) * on;
    const double steady = gain[i - range.begin] * fmax(voltage[i] - self->v_rest, 0);
    tension[i] = steady + (tension[i] - steady) * exp(-rate * dt / self->time_unit);
  }
}

static bool prescribe(void *data, double time, bool observed, anisph_error **error) {
  (void)observed;
  const muscle *self = data;
  return anisph_formula_fill(self->tension, 0, time, anisph_field_values(self->active_tension, 0),
                             error);
}

bool muscle_check_fibres(const muscle *self, anisph_error **error) {
  ANISPH_CHECK(anisph_field_values(self->fibre, 0) ||
                   !anisph_field_find(anisph_instance_particles(self->instance), "displacement"),
               error, ANISPH_ERROR_INPUT,
               "active-myocardium pulls along the fibres: add a `fibres` entry to `physics`");
  return true;
}

static bool prepare(void *data, anisph_instance *instance, anisph_error **error) {
  const muscle *self = data;
  ANISPH_TRY(muscle_check_fibres(self, error));
  const char *name;
  for (size_t k = 0; self->tension && (name = anisph_formula_input(self->tension, k)); k++)
    if (strcmp(name, "active_tension") == 0 || strncmp(name, "stress.", strlen("stress.")) == 0)
      return anisph_formula_refuse(self->tension, error,
                                   "'%s' is a result of the tension, so it cannot set it; name "
                                   "deformation_gradient or jacobian instead",
                                   name);
  ANISPH_CHECK(self->tension || anisph_field_values(self->voltage, 0), error, ANISPH_ERROR_INPUT,
               "active-myocardium needs a voltage: add an `electrophysiology` entry to `physics`, "
               "or prescribe `tension`");
  /* The first values are filled for the check of their range alone. */
  double *tension = anisph_field_values(self->active_tension, 0);
  ANISPH_TRY(anisph_formula_fill(self->tension ? self->tension : self->k_a, 0,
                                 anisph_instance_timing(instance)->start, tension, error));
  for (size_t i = 0; !self->tension && i < anisph_instance_particles(instance)->count; i++)
    tension[i] = 0;
  return true;
}

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  static const anisph_physics prescribed = {.size = sizeof prescribed,
                                            .prepare = prepare,
                                            .step_limit = step_limit,
                                            .next_event = next_event,
                                            .settle = prescribe};
  muscle *self = data;
  const unsigned if_there = ANISPH_READ | ANISPH_OPTIONAL;
  const bool by_land = anisph_parameter_given(instance, &self->land);
  if (by_land && self->tension)
    return anisph_formula_refuse(self->tension, error, "give either 'tension' or 'land', not both");
  self->instance = instance;
  self->fibre = anisph_field_use(instance, "fibre", ANISPH_VECTOR, if_there);
  ANISPH_TRY(self->active_tension = ANISPH_FIELD_ADD(instance, error, .name = "active_tension",
                                                     .flags = by_land ? ANISPH_FIELD_DERIVED : 0,
                                                     .unit = "mass/(length time^2)"));
  anisph_offer_add(instance, ANISPH_STRESS_TOPIC, &self->term, NULL);
  if (by_land) return land_declare(self, error);

  if (self->tension)
    anisph_physics_select(instance, &prescribed);
  else
    self->voltage = anisph_field_use(instance, "voltage", ANISPH_SCALAR, if_there);
  self->term = (anisph_stress_term){sizeof self->term,
                                    self,
                                    {.size = sizeof self->term.methods,
                                     .stress = add_stress,
                                     .tangent = feeds_back(self) ? NULL : add_no_tangent,
                                     .feeds_back = feeds_back}};
  return true;
}

static const anisph_physics methods = {.size = sizeof methods,
                                       .declare = declare,
                                       .prepare = prepare,
                                       .step_limit = step_limit,
                                       .next_event = next_event,
                                       .advance_range = follow_voltage};
ANISPH_PLUGIN("physics", "active-myocardium",
              "Tension along the fibres of heart muscle, from the voltage, calcium or a formula",
              muscle, parameters, .methods = &methods);
