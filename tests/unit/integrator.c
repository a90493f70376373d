/* Time error alone: each integrator on the five-point stencil, whose modes are known exactly. */
#include "simulation.h"

#include <criterion/criterion.h>
#include <glib.h>
#include <math.h>
#include <string.h>

enum { NX = 40, NY = 6, COUNT = NX * NY };

static const char *const NAMES[] = {"auto", "chebyshev", "rkc", "ssp", "esdirk"};

/* Rows wrap along x and are closed along y. */
typedef struct problem {
  double along, across, drift; /* weights; the drift makes eigenvalues complex */
  double (*source)(const struct problem *self, size_t i, double time, double u);
  anisph_evolution evolution;
  test_simulation test;
  anisph_instance *integrator;
  double *u, time;
} problem;

static double phase(size_t i) { return 2 * G_PI * (i % NX) / NX; }
static double decay(const problem *self, int mode) {
  return self->along * (2 - 2 * cos(mode * phase(1)));
}

static bool give_rows(void *context, anisph_range range, anisph_stencil_rows *rows,
                      anisph_error **error) {
  (void)error;
  const problem *p = context;
  for (size_t i = range.begin; i < range.end; i++) {
    size_t line = i / NX * NX;
    uint32_t columns[] = {line + (i + 1) % NX, line + (i + NX - 1) % NX, i < NX ? i : i - NX,
                          i + NX < COUNT ? i + NX : i, i};
    double weights[] = {p->along + p->drift, p->along - p->drift, p->across, p->across,
                        -2 * (p->along + p->across)};
    anisph_stencil_rows_add(rows, 5, columns, weights);
  }
  return true;
}

static bool add_source(void *context, double time, const double *u, double *rate,
                       anisph_error **error) {
  (void)error;
  const problem *self = context;
  for (size_t i = 0; i < COUNT; i++) rate[i] += self->source(self, i, time, u[i]);
  return true;
}

static void open_problem(problem *self, const char *integrator) {
  self->test =
      test_simulation_open(NULL,
                           "body: {shape: {use: box, min: [0, 0], max: [%d, %d]}, spacing: 1}\n"
                           "time: {end: 1, integrator: %s}",
                           NX, NY, integrator);
  anisph_evolution *evolution = &self->evolution;
  evolution->size = sizeof *evolution;
  evolution->field = ANISPH_FIELD_ADD(self->test.instance, NULL, .name = "u");
  evolution->stencil = anisph_stencil_create(self->test.particles, give_rows, self, NULL);
  evolution->volume = self->test.particles->volume;
  evolution->add_source = self->source ? add_source : NULL;
  evolution->context = self;
  self->u = anisph_field_values(evolution->field, 0);
  self->integrator = anisph_integrator_create(self->test.instance, evolution, NULL);
  cr_assert(self->integrator);
}

static void close_problem(problem *self) {
  anisph_stencil_destroy((anisph_stencil *)self->evolution.stencil);
  test_simulation_close(&self->test);
}

/* One step towards time 1, as the host takes it. */
static bool step(problem *self, anisph_error **error) {
  double left = 1 - self->time, limit = anisph_integrator_step_limit(self->integrator, self->time);
  double dt = left / fmax(1, ceil(left / limit - 1e-9));
  ANISPH_TRY(anisph_integrator_advance(self->integrator, self->time, dt, error));
  self->time = dt < left ? self->time + dt : 1;
  return true;
}

static void run(problem *self) {
  anisph_error *error = NULL;
  while (self->time < 1) cr_assert(step(self, &error), "%s", anisph_error_message(error));
}

static double total(const problem *self) {
  double sum = 0;
  for (size_t i = 0; i < COUNT; i++) sum += self->u[i];
  return sum;
}

static void set_pulse(problem *self, double height) {
  for (size_t i = 0; i < COUNT; i++) self->u[i] = i % NX < 5 && i < COUNT / 2 ? height : 0;
}

/* The drift puts eigenvalues 4% of the radius off the real axis. */
Test(integrator, a_step_spreads_as_its_fourier_series_in_any_units) {
  for (size_t k = 0; k < 2 * G_N_ELEMENTS(NAMES); k++) {
    double height = k % 2 ? 1e-20 : 1e12;
    problem p = {.along = 100,
                 .across = 1,
                 .drift = k % 2 ? 8 : 0,
                 .evolution.traits = k % 2 ? 0 : ANISPH_SYMMETRIC};
    open_problem(&p, NAMES[k / 2]);
    for (size_t i = 0; i < COUNT; i++) p.u[i] = i % NX < 5 ? height : 0;
    run(&p);
    for (size_t i = 0; i < NX; i++) {
      double exact = 0;
      for (int mode = 0; mode < NX; mode++)
        for (size_t j = 0; j < 5; j++)
          exact += exp(-decay(&p, mode)) / NX *
                   cos(mode * (phase(i) - phase(j)) + 2 * p.drift * sin(mode * phase(1)));
      cr_assert_float_eq(p.u[i] / height, exact, 2e-6, "%s: %g", NAMES[k / 2],
                         p.u[i] / height - exact);
    }
    cr_assert_float_eq(total(&p) / height, 5 * NY, 1e-11);
    close_problem(&p);
  }
}

Test(integrator, long_steps_stay_stable_with_complex_eigenvalues) {
  for (size_t k = 0; k < 3; k++) {
    problem p = {.along = 2e4, .across = 1, .drift = 1600};
    open_problem(&p, NAMES[k]);
    for (size_t i = 0; i < COUNT; i++) p.u[i] = i % NX < 5;
    run(&p);
    for (size_t i = 0; i < COUNT; i++) cr_assert_float_eq(p.u[i], 5.0 / NX, 1e-6, "%s", NAMES[k]);
    close_problem(&p);
  }
}

static double wave(const problem *self, size_t i, double t, double u) {
  (void)u;
  return (decay(self, 2) * pow(sin(7 * t), 3) + 21 * pow(sin(7 * t), 2) * cos(7 * t)) *
         cos(2 * phase(i));
}

static double hidden_switch(const problem *self, size_t i, double t, double u) {
  (void)self, (void)i, (void)u;
  return t > 0.31 && t < 0.37;
}

static double logistic(const problem *self, size_t i, double t, double u) {
  (void)self, (void)i, (void)t;
  return 5 * u * (1 - u);
}

static double stiff_sink(const problem *self, size_t i, double t, double u) {
  (void)self, (void)i;
  return -1e3 * (u - cos(t)) - sin(t);
}

Test(integrator, follows_sources_in_time_and_in_the_field) {
  const struct {
    double (*source)(const problem *, size_t, double, double);
    double start, end;
  } cases[] = {{wave, 0, pow(sin(7), 3)},
               {hidden_switch, 0, 0.06},
               {logistic, 0.1, 1 / (1 + 9 * exp(-5))},
               {stiff_sink, 0, cos(1)}};
  for (size_t c = 0; c < G_N_ELEMENTS(cases); c++)
    for (size_t k = 0; k < G_N_ELEMENTS(NAMES); k++) {
      problem p = {50, 50, .source = cases[c].source,
                   .evolution = {.traits = c % 2 ? 0 : ANISPH_SYMMETRIC | ANISPH_MONOTONE,
                                 .source_uses_time = c != 2,
                                 .source_uses_field = c >= 2}};
      open_problem(&p, NAMES[k]);
      for (size_t i = 0; i < COUNT; i++) p.u[i] = cases[c].start;
      run(&p);
      cr_expect_float_eq(p.u[0], cases[c].end, 1e-5 * cases[c].end, "%s, source %zu: %g", NAMES[k],
                         c, p.u[0] - cases[c].end);
      close_problem(&p);
    }
}

Test(integrator, a_monotone_stencil_keeps_bounds_and_mass_at_every_step) {
  for (size_t k = 0; k < G_N_ELEMENTS(NAMES) + 2; k++) {
    bool thin = k >= G_N_ELEMENTS(NAMES);
    const char *name = !thin ? NAMES[k] : k % 2 ? "auto" : "esdirk";
    problem p = {.along = 3,
                 .across = thin ? 1e9 : 300,
                 .evolution.traits = ANISPH_SYMMETRIC | ANISPH_MONOTONE};
    open_problem(&p, name);
    set_pulse(&p, 1);
    for (int steps = 0; p.time < 1; steps++) {
      cr_assert(step(&p, NULL));
      cr_assert(!thin || steps < 300);
      for (size_t i = 0; i < COUNT; i++)
        cr_assert(p.u[i] >= -1e-12 && p.u[i] <= 1 + 1e-12, "%s", name);
      cr_assert_float_eq(total(&p), 15, 15e-11, "%s: %g", name, total(&p) - 15);
    }
    close_problem(&p);
  }
}

Test(integrator, the_callers_own_steps_are_second_order) {
  for (unsigned traits = 0; traits <= ANISPH_MONOTONE; traits++) {
    double errors[2];
    for (int fine = 0; fine < 2; fine++) {
      double dt = fine ? 0.01 : 0.02;
      problem p = {10, 10, .evolution = {.traits = traits, .typical_step = dt}};
      open_problem(&p, "auto");
      for (size_t i = 0; i < COUNT; i++) p.u[i] = cos(2 * phase(i));
      for (int n = 0; n < 50 << fine; n++)
        cr_assert(anisph_integrator_advance(p.integrator, n * dt, dt, NULL));
      errors[fine] = fabs(p.u[0] - exp(-decay(&p, 2)));
      close_problem(&p);
    }
    cr_assert_float_eq(log2(errors[0] / errors[1]), 2, 0.05);
  }
}

static double square(const problem *self, size_t i, double t, double u) {
  (void)self, (void)i, (void)t;
  return u * u;
}

Test(integrator, growth_without_bound_ends_in_an_error) {
  for (size_t k = 0; k < 2 * G_N_ELEMENTS(NAMES); k++) {
    problem p = {k % 2 ? -10 : 1, 1, .source = k % 2 ? NULL : square,
                 .evolution.source_uses_field = k % 2 == 0};
    open_problem(&p, NAMES[k / 2]);
    set_pulse(&p, 100);
    anisph_error *error = NULL;
    while (p.time < 1 && step(&p, &error)) continue;
    cr_assert(error, "%s", NAMES[k / 2]);
    cr_assert_eq(anisph_error_status(error), ANISPH_ERROR_RUN);
    const char *message = anisph_error_message(error);
    cr_assert(strstr(message, "'u'") && strstr(message, " at (") && strstr(message, "time"), "%s",
              message);
    anisph_error_clear(&error);
    close_problem(&p);
  }
}
