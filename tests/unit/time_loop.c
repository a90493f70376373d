/* The splitting, its error control, and that simulations in one process do not meet. */
#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>
#include <string.h>

/* du/dt = rate w, solved exactly. Two of them, crossed, make an oscillator whose parts do not
 * commute. */
typedef struct {
  const char *field, *driver;
  double rate, initial;
  anisph_field *u, *w;
} drift;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(drift, field, ANISPH_TEXT, "The field that moves"),
    ANISPH_PARAMETER(drift, driver, ANISPH_TEXT, "The field that moves it"),
    ANISPH_PARAMETER(drift, rate, ANISPH_NUMBER, "Factor"),
    ANISPH_PARAMETER(drift, initial, ANISPH_NUMBER, "First value"),
    {0}};

static bool declare(void *data, anisph_instance *instance, anisph_error **error) {
  drift *self = data;
  self->w = anisph_field_use(instance, self->driver, 1, ANISPH_READ);
  self->u = ANISPH_FIELD_ADD(instance, error, .name = self->field);
  ANISPH_TRY(self->u);
  for (size_t i = 0; i < anisph_instance_particles(instance)->owned; i++)
    anisph_field_values(self->u, 0)[i] = self->initial;
  return true;
}

static void advance_range(void *data, double time, double dt, anisph_range range) {
  (void)time;
  const drift *self = data;
  for (size_t i = range.begin; i < range.end; i++)
    anisph_field_values(self->u, 0)[i] += dt * self->rate * anisph_field_values(self->w, 0)[i];
}

static const anisph_physics methods = {sizeof methods, .declare = declare,
                                       .advance_range = advance_range};
ANISPH_PLUGIN("physics", "drift", "One field moves another", drift, parameters,
              .methods = &methods);

static double oscillator_error(const char *timing) {
  test_simulation test =
      test_simulation_open(&anisph_plugin_descriptor,
                           "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}\n"
                           "physics: [{use: drift, field: u, driver: w, rate: 1, initial: 0},\n"
                           "          {use: drift, field: w, driver: u, rate: -1, initial: 1}]\n"
                           "exact: {u: sin(t)}\ntime: %s",
                           timing);
  cr_assert(anisph_simulation_run(test.simulation, NULL));
  double error = anisph_simulation_result(test.simulation, "errors.u.max");
  test_simulation_close(&test);
  return error;
}

Test(time_loop, splitting_is_second_order) {
  double coarse = oscillator_error("{end: 4, step: 0.004, tolerance: 0.5}"),
         fine = oscillator_error("{end: 4, step: 0.002, tolerance: 0.5}");
  cr_assert_float_eq(log2(coarse / fine), 2, 0.1);
}

Test(time_loop, the_automatic_step_follows_the_tolerance) {
  cr_assert_lt(oscillator_error("{end: 4}"), 3e-4);
  cr_assert_lt(oscillator_error("{end: 4, tolerance: 1e-10}"), 1e-6);
}

static GBytes *final_values(const char *units, const char *scheme) {
  test_simulation test = test_simulation_open(
      NULL,
      "units: {length: %s}\n"
      "body: {shape: {use: ellipsoid, centre: [0, 0], radii: [1, 0.7]}, spacing: 0.1, jitter: "
      "0.2}\n"
      "physics: [{use: asph-diffusion, diffusivity: 1 mm^2/s, initial: x*y, scheme: %s}]\n"
      "time: {end: 0.1}",
      units, scheme);
  cr_assert(anisph_simulation_run(test.simulation, NULL));
  GBytes *values = g_bytes_new(anisph_field_values(anisph_field_find(test.particles, "c"), 0),
                               test.particles->owned * sizeof(double));
  test_simulation_close(&test);
  return values;
}

Test(time_loop, cases_a_b_a_give_the_same_a_twice) {
  g_autoptr(GBytes) first = final_values("mm", "hessian");
  g_autoptr(GBytes) other = final_values("cm", "monotone");
  g_autoptr(GBytes) again = final_values("mm", "hessian");
  cr_assert(g_bytes_equal(first, again));
  cr_assert_not(g_bytes_equal(first, other));
}
