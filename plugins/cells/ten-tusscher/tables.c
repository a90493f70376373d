/* The gates and current factors of ten Tusscher and Panfilov (2006), with the paper's numbers. */
#include "tables.h"

#include <math.h>

/* Per ms. Under a shock some rates grow without bound, and would overflow the step's series. */
static const double FASTEST_GATE = 1e12;

static double sigmoid(double x) { return 1 / (1 + exp(x)); }
static double square(double x) { return x * x; }

static void set_gate(double *row, int gate, double steady, double tau) {
  row[STEADY + gate - M] = steady;
  row[DECAY + gate - M] = fmin(1 / tau, FASTEST_GATE);
}

static void fill_sodium_gates(double v, double *row) {
  set_gate(row, M, square(sigmoid((-56.86 - v) / 9.03)),
           sigmoid((-60 - v) / 5) * 0.1 * (sigmoid((v + 35) / 5) + sigmoid((v - 50) / 200)));

  double h_rate, j_rate;
  if (v < -40) {
    h_rate = 0.057 * exp(-(v + 80) / 6.8) + 2.7 * exp(0.079 * v) + 310000 * exp(0.3485 * v);
    j_rate = (-25428 * exp(0.2444 * v) - 6.948e-6 * exp(-0.04391 * v)) * (v + 37.78) *
                 sigmoid(0.311 * (v + 79.23)) +
             0.02424 * exp(-0.01052 * v) * sigmoid(-0.1378 * (v + 40.14));
  } else {
    h_rate = 0.77 / 0.13 * sigmoid(-(v + 10.66) / 11.1);
    j_rate = 0.6 * exp(0.057 * v) * sigmoid(-0.1 * (v + 32));
  }
  const double available = square(sigmoid((v + 71.55) / 7.43));
  set_gate(row, H, available, 1 / h_rate);
  set_gate(row, J, available, 1 / j_rate);
}

static void fill_potassium_gates(double v, bool endocardial, double *row) {
  set_gate(row, XR1, sigmoid((-26 - v) / 7),
           450 * sigmoid((-45 - v) / 10) * 6 * sigmoid((v + 30) / 11.5));
  set_gate(row, XR2, sigmoid((v + 88) / 24),
           3 * sigmoid((-60 - v) / 20) * 1.12 * sigmoid((v - 60) / 20));
  set_gate(row, XS, sigmoid((-5 - v) / 14),
           1400 * sqrt(sigmoid((5 - v) / 6)) * sigmoid((v - 35) / 15) + 80);
  if (endocardial)
    set_gate(row, S, sigmoid((v + 28) / 5), 1000 * exp(-square(v + 67) / 1000) + 8);
  else
    set_gate(row, S, sigmoid((v + 20) / 5),
             85 * exp(-square(v + 45) / 320) + 5 * sigmoid((v - 20) / 5) + 3);
  set_gate(row, R, sigmoid((20 - v) / 6), 9.5 * exp(-square(v + 40) / 1800) + 0.8);
}

static void fill_calcium_gates(double v, double *row) {
  set_gate(row, D, sigmoid((-8 - v) / 7.5),
           (1.4 * sigmoid((-35 - v) / 13) + 0.25) * 1.4 * sigmoid((v + 5) / 5) +
               sigmoid((50 - v) / 20));
  set_gate(row, F, sigmoid((v + 20) / 7),
           1102.5 * exp(-square(v + 27) / 225) + 200 * sigmoid((13 - v) / 10) +
               180 * sigmoid((v + 30) / 10) + 20);
  set_gate(row, F2, 0.67 * sigmoid((v + 35) / 7) + 0.33,
           562 * exp(-square(v + 27) / 240) + 31 * sigmoid((25 - v) / 10) +
               80 * sigmoid((v + 30) / 10));
}

static void fill_current_factors(double v, double *row) {
  /* The driving force of the L-type current is 0 / 0 at 15 mV. */
  const double z = 2 * (v - 15) / RT_OVER_F;
  row[CAL_OUTSIDE] = 2 * FARADAY * (z == 0 ? 1 : z / expm1(z));
  row[CAL_INSIDE] = 0.25 * exp(z) * row[CAL_OUTSIDE];

  const double u = v / RT_OVER_F;
  row[NAK_FACTOR] = 1 / (1 + 0.1245 * exp(-0.1 * u) + 0.0353 * exp(-u));
  const double saturation = 1 + 0.1 * exp(-0.65 * u);
  row[NACA_FORWARD] = exp(0.35 * u) / saturation;
  row[NACA_BACKWARD] = 2.5 * exp(-0.65 * u) / saturation;
  row[PK_FACTOR] = sigmoid((25 - v) / 5.98);
}

double rectifier_share(double drive) {
  const double alpha = 0.1 * sigmoid(0.06 * (drive - 200));
  const double beta =
      (3 * exp(0.0002 * (drive + 100)) + exp(0.1 * (drive - 10))) * sigmoid(-0.5 * drive);
  return alpha / (alpha + beta);
}

void voltage_row_fill(double v, bool endocardial, double *row) {
  fill_sodium_gates(v, row);
  fill_potassium_gates(v, endocardial, row);
  fill_calcium_gates(v, row);
  fill_current_factors(v, row);
}

void voltage_tables_fill(voltage_tables *tables, bool endocardial) {
  tables->endocardial = endocardial;
  for (int k = 0; k < ROW_COUNT; k++) {
    const double v = (double)k / ROWS_PER_MV - TABLE_REACH;
    voltage_row_fill(v, endocardial, tables->rows[k]);
    tables->rectifier[k] = rectifier_share(v);
  }
}
