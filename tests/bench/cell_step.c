/* Times the ten Tusscher step of electrophysiology against the same rule written plainly: one cell
 * at a time, with libm. Both take the same cells through their upstrokes. Prints one JSON line. */
#include "cells.h"

#include <anisph/anisph.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CELLS = 4096, STEPS = 200 };
static const double DT = 0.02; /* ms */

/* clang-format off */
enum { V, M, H, J, XR1, XR2, XS, D, F, F2, S, R, FCASS, RP, CAI, CASR, CASS, NAI, KI, STATES };
/* clang-format on */

typedef struct {
  double rate[STATES], decay[STATES];
} slopes;

static void gate(const double *y, slopes *out, int state, double steady, double tau) {
  out->decay[state] = 1 / tau;
  out->rate[state] = (steady - y[state]) / tau;
}

static void plain_gates(const double *y, slopes *out) {
  const double v = y[V];
  gate(y, out, M, 1 / pow(1 + exp((-56.86 - v) / 9.03), 2),
       (0.1 / (1 + exp((v + 35) / 5)) + 0.1 / (1 + exp((v - 50) / 200))) /
           (1 + exp((-60 - v) / 5)));
  const double h_inf = 1 / pow(1 + exp((v + 71.55) / 7.43), 2);
  if (v < -40) {
    gate(y, out, H, h_inf,
         1 / (0.057 * exp(-(v + 80) / 6.8) + 2.7 * exp(0.079 * v) + 3.1e5 * exp(0.3485 * v)));
    gate(y, out, J, h_inf,
         1 / ((-25428 * exp(0.2444 * v) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78) /
                  (1 + exp(0.311 * (v + 79.23))) +
              0.02424 * exp(-0.01052 * v) / (1 + exp(-0.1378 * (v + 40.14)))));
  } else {
    gate(y, out, H, h_inf, 0.13 * (1 + exp((v + 10.66) / -11.1)) / 0.77);
    gate(y, out, J, h_inf, (1 + exp(-0.1 * (v + 32))) / (0.6 * exp(0.057 * v)));
  }
  gate(y, out, XR1, 1 / (1 + exp((-26 - v) / 7)),
       2700 / ((1 + exp((-45 - v) / 10)) * (1 + exp((v + 30) / 11.5))));
  gate(y, out, XR2, 1 / (1 + exp((v + 88) / 24)),
       3.36 / ((1 + exp((-60 - v) / 20)) * (1 + exp((v - 60) / 20))));
  gate(y, out, XS, 1 / (1 + exp((-5 - v) / 14)),
       1400 / (sqrt(1 + exp((5 - v) / 6)) * (1 + exp((v - 35) / 15))) + 80);
  gate(y, out, D, 1 / (1 + exp((-8 - v) / 7.5)),
       (1.4 / (1 + exp((-35 - v) / 13)) + 0.25) * 1.4 / (1 + exp((v + 5) / 5)) +
           1 / (1 + exp((50 - v) / 20)));
  gate(y, out, F, 1 / (1 + exp((v + 20) / 7)),
       1102.5 * exp(-pow(v + 27, 2) / 225) + 200 / (1 + exp((13 - v) / 10)) +
           180 / (1 + exp((v + 30) / 10)) + 20);
  gate(y, out, F2, 0.67 / (1 + exp((v + 35) / 7)) + 0.33,
       562 * exp(-pow(v + 27, 2) / 240) + 31 / (1 + exp((25 - v) / 10)) +
           80 / (1 + exp((v + 30) / 10)));
  gate(y, out, S, 1 / (1 + exp((v + 20) / 5)),
       85 * exp(-pow(v + 45, 2) / 320) + 5 / (1 + exp((v - 20) / 5)) + 3);
  gate(y, out, R, 1 / (1 + exp((20 - v) / 6)), 9.5 * exp(-pow(v + 40, 2) / 1800) + 0.8);
  const double bound = 1 + pow(y[CASS] / 0.05, 2);
  gate(y, out, FCASS, 0.6 / bound + 0.4, 80 / bound + 2);
}

static void plain_rates(const double *y, slopes *out) {
  const double faraday = 96485.3415, rtf = 8314.472 * 310 / faraday;
  const double vc = 0.016404, vsr = 0.001094, vss = 0.00005468, cm = 0.185;
  const double v = y[V], u = v / rtf, dk = v - rtf * log(5.4 / y[KI]);
  plain_gates(y, out);

  const double alpha = 0.1 / (1 + exp(0.06 * (dk - 200)));
  const double beta = (3 * exp(0.0002 * (dk + 100)) + exp(0.1 * (dk - 10))) / (1 + exp(-0.5 * dk));
  const double i_k = dk * (5.405 * alpha / (alpha + beta) + 0.294 * y[R] * y[S] +
                           0.153 * y[XR1] * y[XR2] + 0.0146 / (1 + exp((25 - v) / 5.98))) +
                     0.392 * y[XS] * y[XS] * (v - rtf * log(9.6 / (y[KI] + 0.03 * y[NAI])));
  const double i_na =
      (14.838 * y[M] * y[M] * y[M] * y[H] * y[J] + 0.00029) * (v - rtf * log(140 / y[NAI]));
  const double ghk = exp(2 * (v - 15) / rtf), back = exp(-0.65 * u);
  const double i_cal = 3.98e-5 * y[D] * y[F] * y[F2] * y[FCASS] * 4 * (v - 15) * faraday / rtf *
                       (0.25 * y[CASS] * ghk - 2) / (ghk - 1);
  const double i_nak =
      2.724 * 5.4 / 6.4 * y[NAI] / (y[NAI] + 40) / (1 + 0.1245 * exp(-0.1 * u) + 0.0353 * exp(-u));
  const double i_naca =
      1000 * (exp(0.35 * u) * y[NAI] * y[NAI] * y[NAI] * 2 - back * 2744000 * y[CAI] * 2.5) /
      ((669921.875 + 2744000) * 3.38 * (1 + 0.1 * back));
  const double i_ca =
      0.000592 * (v - 0.5 * rtf * log(2 / y[CAI])) + 0.1238 * y[CAI] / (y[CAI] + 0.0005);

  const double casr = 2.5 - 1.5 / (1 + pow(1.5 / y[CASR], 2)), k1 = 0.15 / casr * pow(y[CASS], 2);
  const double i_rel = 0.102 * k1 * y[RP] / (0.06 + k1) * (y[CASR] - y[CASS]);
  const double i_up = 0.006375 / (1 + pow(0.00025 / y[CAI], 2)) - 0.00036 * (y[CASR] - y[CAI]);
  const double i_xfer = 0.0038 * (y[CASS] - y[CAI]), closing = 0.045 * casr * y[CASS] + 0.005;
  gate(y, out, RP, 0.005 / closing, 1 / closing);
  out->rate[CAI] = (i_xfer - i_up * vsr / vc - (i_ca - 2 * i_naca) * cm / (2 * vc * faraday)) /
                   (1 + 0.2 * 0.001 / pow(y[CAI] + 0.001, 2));
  out->rate[CASR] = (i_up - i_rel) / (1 + 10 * 0.3 / pow(y[CASR] + 0.3, 2));
  out->rate[CASS] = (i_rel * vsr - i_xfer * vc - i_cal * cm / (2 * faraday)) / vss /
                    (1 + 0.4 * 0.00025 / pow(y[CASS] + 0.00025, 2));
  out->rate[NAI] = -(i_na + 3 * i_nak + 3 * i_naca) * cm / (vc * faraday);
  out->rate[KI] = -(i_k - 2 * i_nak) * cm / (vc * faraday);
  out->rate[V] = -(i_k + i_na + i_cal + i_nak + i_naca + i_ca);
}

/* The time for which a slope acts in a step of dt. */
static double reach(double dt, double decay) {
  return decay > 0 ? (1 - exp(-dt * decay)) / decay : dt;
}

static void plain_step(double *y) {
  slopes at = {{0}, {0}};
  double middle[STATES];
  plain_rates(y, &at);
  for (int s = 0; s < STATES; s++) middle[s] = y[s] + reach(DT / 2, at.decay[s]) * at.rate[s];
  plain_rates(middle, &at);
  for (int s = 0; s < STATES; s++)
    y[s] += reach(DT, at.decay[s]) * (at.rate[s] + at.decay[s] * (middle[s] - y[s]));
}

static double cpu_nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

static void compare(const cell_population *cells) {
  static double plain[CELLS][STATES];
  static cell_list list = {.count = ANISPH_RANGE_MAX};
  for (int k = 0; k < ANISPH_RANGE_MAX; k++) {
    list.dt[k] = DT;
    list.loose[k] = 1;
  }
  double *const *states = cells->kinds[0].states;
  for (int i = 0; i < CELLS; i++) {
    states[V][i] = -50 + 20.0 * i / CELLS;
    for (int s = 0; s < STATES; s++) plain[i][s] = states[s][i];
  }

  /* The two take turns, so that a busy machine slows both alike. */
  double ours = 0, scalar = 0, difference = 0;
  for (int step = 0; step < STEPS; step++) {
    const double start = cpu_nanoseconds();
    for (uint32_t first = 0; first < CELLS; first += ANISPH_RANGE_MAX) {
      for (uint32_t k = 0; k < ANISPH_RANGE_MAX; k++) list.particle[k] = first + k;
      cells_advance(cells, step * DT, INFINITY, &list);
    }
    const double between = cpu_nanoseconds();
    for (int i = 0; i < CELLS; i++) plain_step(plain[i]);
    scalar += cpu_nanoseconds() - between;
    ours += between - start;
    for (int i = 0; i < CELLS; i++) difference = fmax(difference, fabs(plain[i][V] - states[V][i]));
  }
  printf("{\"ours_ns\": %.2f, \"scalar_ns\": %.2f, \"ratio\": %.2f, \"difference_mV\": %.2g}\n",
         ours / (CELLS * STEPS), scalar / (CELLS * STEPS), scalar / ours, difference);
}

int main(void) {
  static cell_population cells;
  anisph_error *error = NULL;
  anisph_plugins *plugins = anisph_plugins_create(NULL, 0);
  anisph_case *input =
      anisph_case_parse("{units: {time: ms}, body: {shape: {use: box, min: [0, 0], max: [64, 64]},"
                        " spacing: 1}}",
                        "cell_step", &error);
  anisph_simulation *simulation =
      input ? anisph_simulation_create(plugins, input, NULL, &error) : NULL;
  anisph_instance *owner = simulation ? anisph_simulation_instance(simulation) : NULL;
  anisph_instance *cell =
      owner ? anisph_instance_create(owner, "cell", "ten-tusscher-2006", &error) : NULL;
  const bool ready = cell && cells_declare(&cells, owner, cell, &(anisph_list){0}, &error) &&
                     cells_prepare(&cells, owner, &error);
  if (ready)
    compare(&cells);
  else
    fprintf(stderr, "%s\n", anisph_error_message(error));

  anisph_error_clear(&error);
  anisph_simulation_destroy(simulation);
  anisph_case_destroy(input);
  anisph_plugins_destroy(plugins);
  return ready ? EXIT_SUCCESS : EXIT_FAILURE;
}
