/* The terms of the ten Tusscher cell that depend on one voltage alone, tabulated over it. */
#ifndef TEN_TUSSCHER_TABLES_H
#define TEN_TUSSCHER_TABLES_H

#include <anisph/cell.h>

#define FARADAY 96485.3415
#define RT_OVER_F (8314.472 * 310 / FARADAY) /* mV */

/* The states. Those from M to R are gates that follow the voltage alone. */
/* clang-format off */
enum { V, M, H, J, XR1, XR2, XS, D, F, F2, S, R,
       F_CASS, R_PRIME, CA_I, CA_SR, CA_SS, NA_I, K_I, STATE_COUNT };
/* clang-format on */
enum { GATE_COUNT = R - M + 1 };

/* The columns of a row. */
enum {
  STEADY,                      /* of each gate */
  DECAY = STEADY + GATE_COUNT, /* 1 / tau of each gate */
  CAL_INSIDE = DECAY + GATE_COUNT,
  CAL_OUTSIDE,
  NAK_FACTOR,
  NACA_FORWARD,
  NACA_BACKWARD,
  PK_FACTOR,
  COLUMN_COUNT
};
/* A row is a whole number of cache lines. */
enum { BLOCK = 8, ROW_WIDTH = (COLUMN_COUNT + BLOCK - 1) / BLOCK * BLOCK };

/* Rows span -TABLE_REACH to TABLE_REACH mV; linear interpolation is then good to 1e-4. */
enum { TABLE_REACH = 200, ROWS_PER_MV = 10, ROW_COUNT = 2 * TABLE_REACH * ROWS_PER_MV + 1 };

typedef struct {
  double rows[ROW_COUNT][ROW_WIDTH];
  double rectifier[ROW_COUNT]; /* the open share of the K1 channels, over V - E_K */
  bool endocardial;            /* the transient outward current inactivates as there */
} voltage_tables;

void voltage_tables_fill(voltage_tables *tables, bool endocardial);
/* The same terms at any voltage, for a shock that drives it beyond the tables. */
void voltage_row_fill(double v, bool endocardial, double *row);
double rectifier_share(double drive);

#endif
