/* The rates of the human ventricular cell of ten Tusscher and Panfilov (2006), in mV, ms, mM and
 * pA/pF, with the constants of its CellML description. The numbers in the formulas are the paper's.
 */
#include "cell.h"

#include <anisph/instance.h>
#include <math.h>
#include <string.h>

typedef ten_tusscher model;

/* The volumes of the cytoplasm, the reticulum and the subspace, and the membrane's capacitance. */
static const double V_C = 0.016404, V_SR = 0.001094, V_SS = 0.00005468, CAPACITANCE = 0.185;

/* Each helper is compiled into `rates`, and so for the same vector width. */
#define INLINE static inline __attribute__((always_inline))

/* The natural logarithm to 1e-12, in a form that vectorises, unlike libm's. */
INLINE double logarithm(double x) {
  /* x = 2^e m, with m between 1 / sqrt 2 and sqrt 2. */
  const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits += one - root_half;
  const uint64_t m_bits = (bits & 0x000fffffffffffff) + root_half;
  const uint64_t e_bits = bits >> 52 | 0x4330000000000000; /* 2^52 + 1023 + e */
  double m, e;
  memcpy(&m, &m_bits, sizeof m);
  memcpy(&e, &e_bits, sizeof e);

  const double s = (m - 1) / (m + 1), z = s * s;
  const double tail = 1.0 / 7 + z * (1.0 / 9 + z * (1.0 / 11 + z * (1.0 / 13)));
  const double series = 1 + z * (1.0 / 3 + z * (1.0 / 5 + z * tail));
  return (e - (0x1p52 + 1023)) * M_LN2 + 2 * s * series + (x > 0 ? 0 : NAN);
}

typedef struct {
  anisph_cell_values share; /* of the way to the next row */
  int row[ANISPH_CELL_BATCH];
} table_places;

/* Beyond the ends of the tables, and for NaN, an end stands, and the result is false. */
INLINE bool find_places(const double *voltage, table_places *at) {
  int beyond = 0;
#pragma omp simd reduction(| : beyond)
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double place = (voltage[i] + TABLE_REACH) * ROWS_PER_MV, last = ROW_COUNT - 1.001;
    at->share[i] = place > 0 ? place < last ? place : last : 0;
    beyond |= at->share[i] != place;
  }
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    at->row[i] = (int)at->share[i];
    at->share[i] -= at->row[i];
  }
  return !beyond;
}

INLINE bool is_beyond_tables(double voltage) {
  return fabs(voltage) > TABLE_REACH - 1.0 / ROWS_PER_MV;
}

/* Whole rows are interpolated, and then turned into columns: that beats gathering each column. */
INLINE void look_up(const voltage_tables *tables, const double *voltage,
                    anisph_cell_values *restrict columns) {
  _Alignas(64) table_places at;
  _Alignas(64) double blocks[ROW_WIDTH / BLOCK][ANISPH_CELL_BATCH][BLOCK];
  const bool within = find_places(voltage, &at);
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double *low = tables->rows[at.row[i]], *high = tables->rows[at.row[i] + 1];
    const double share = at.share[i];
    for (int b = 0; b < ROW_WIDTH / BLOCK; b++) {
#pragma omp simd
      for (int c = 0; c < BLOCK; c++)
        blocks[b][i][c] = low[b * BLOCK + c] + share * (high[b * BLOCK + c] - low[b * BLOCK + c]);
    }
  }
  for (int b = 0; b < ROW_WIDTH / BLOCK; b++) {
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++)
#pragma GCC unroll 8
      for (int c = 0; c < BLOCK; c++) columns[b * BLOCK + c][i] = blocks[b][i][c];
  }
  for (int i = 0; i < ANISPH_CELL_BATCH && !within; i++) {
    if (!is_beyond_tables(voltage[i])) continue;
    double row[ROW_WIDTH] = {0};
    voltage_row_fill(voltage[i], tables->endocardial, row);
    for (int c = 0; c < COLUMN_COUNT; c++) columns[c][i] = row[c];
  }
}

INLINE void gate_rates(const anisph_cell_batch *batch, anisph_cell_values *columns) {
  for (int g = 0; g < GATE_COUNT; g++) {
#pragma omp simd
    for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
      batch->decay[M + g][i] = columns[DECAY + g][i];
      batch->rate[M + g][i] =
          (columns[STEADY + g][i] - batch->state[M + g][i]) * columns[DECAY + g][i];
    }
  }
}

/* The currents through the membrane, outward, by the ion that carries them. */
typedef struct {
  anisph_cell_values sodium, potassium, calcium, l_type;
} currents;

INLINE void channel_currents(const model *p, const anisph_cell_values *y,
                             anisph_cell_values *columns, currents *out) {
  _Alignas(64) anisph_cell_values k_drive, k1_open;
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++)
    k_drive[i] = y[V][i] - RT_OVER_F * logarithm(p->k_o.at[i] / y[K_I][i]);
  _Alignas(64) table_places at;
  const bool within = find_places(k_drive, &at);
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double *low = &p->tables->rectifier[at.row[i]];
    k1_open[i] = low[0] + at.share[i] * (low[1] - low[0]);
  }
  for (int i = 0; i < ANISPH_CELL_BATCH && !within; i++)
    if (is_beyond_tables(k_drive[i])) k1_open[i] = rectifier_share(k_drive[i]);

#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double v = y[V][i], k_o = p->k_o.at[i], na_o = p->na_o.at[i], ca_o = p->ca_o.at[i];
    const double na_drive = v - RT_OVER_F * logarithm(na_o / y[NA_I][i]);
    const double ks_drive =
        v - RT_OVER_F * logarithm((k_o + 0.03 * na_o) / (y[K_I][i] + 0.03 * y[NA_I][i]));
    const double ca_drive = v - 0.5 * RT_OVER_F * logarithm(ca_o / y[CA_I][i]);
    const double k_conductance = p->g_k1.at[i] * k1_open[i] + p->g_to.at[i] * y[R][i] * y[S][i] +
                                 p->g_kr.at[i] * sqrt(k_o * (1 / 5.4)) * y[XR1][i] * y[XR2][i] +
                                 p->g_pk.at[i] * columns[PK_FACTOR][i];
    const double na_open = y[M][i] * y[M][i] * y[M][i] * y[H][i] * y[J][i];

    out->potassium[i] = k_conductance * k_drive[i] + p->g_ks.at[i] * y[XS][i] * y[XS][i] * ks_drive;
    out->sodium[i] = (p->g_na.at[i] * na_open + p->g_bna.at[i]) * na_drive;
    out->calcium[i] = p->g_bca.at[i] * ca_drive;
    out->l_type[i] = p->g_cal.at[i] * y[D][i] * y[F][i] * y[F2][i] * y[F_CASS][i] *
                     (y[CA_SS][i] * columns[CAL_INSIDE][i] - ca_o * columns[CAL_OUTSIDE][i]);
  }
}

INLINE void add_pump_currents(const model *p, const anisph_cell_values *y,
                              anisph_cell_values *columns, currents *out) {
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double na = y[NA_I][i], ca = y[CA_I][i], k_o = p->k_o.at[i], ca_o = p->ca_o.at[i];
    const double na_o3 = p->na_o.at[i] * p->na_o.at[i] * p->na_o.at[i];
    const double pump =
        p->p_nak.at[i] * k_o * na * columns[NAK_FACTOR][i] / ((k_o + 1) * (na + 40));
    const double exchanger =
        p->k_naca.at[i] *
        (columns[NACA_FORWARD][i] * na * na * na * ca_o - columns[NACA_BACKWARD][i] * na_o3 * ca) /
        ((87.5 * 87.5 * 87.5 + na_o3) * (1.38 + ca_o));
    out->sodium[i] += 3 * (pump + exchanger);
    out->potassium[i] -= 2 * pump;
    out->calcium[i] += p->g_pca.at[i] * ca / (ca + 0.0005) - 2 * exchanger;
  }
}

/* The share of added calcium that a rapid buffer leaves free. */
INLINE double unbuffered(double calcium, double capacity, double half) {
  const double square = (calcium + half) * (calcium + half);
  return square / (square + capacity * half);
}

INLINE void calcium_rates(const anisph_cell_batch *batch, const currents *in) {
  const anisph_cell_values *y = batch->state;
  anisph_cell_values *rate = batch->rate, *decay = batch->decay;
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double ca = y[CA_I][i], sr = y[CA_SR][i], ss = y[CA_SS][i], ready = y[R_PRIME][i];
    const double load = 2.5 - 1.5 * sr * sr / (sr * sr + 1.5 * 1.5);
    const double opening = 0.15 * ss * ss;
    const double release = 0.102 * opening * ready / (0.06 * load + opening) * (sr - ss);
    const double uptake = 0.006375 * ca * ca / (ca * ca + 0.00025 * 0.00025) - 0.00036 * (sr - ca);
    const double transfer = 0.0038 * (ss - ca);
    const double charge = CAPACITANCE / (2 * FARADAY);

    rate[CA_I][i] = unbuffered(ca, 0.2, 0.001) *
                    (transfer - V_SR / V_C * uptake - charge / V_C * in->calcium[i]);
    rate[CA_SR][i] = unbuffered(sr, 10, 0.3) * (uptake - release);
    rate[CA_SS][i] = unbuffered(ss, 0.4, 0.00025) * (V_SR / V_SS * release - V_C / V_SS * transfer -
                                                     charge / V_SS * in->l_type[i]);

    decay[R_PRIME][i] = 0.045 * load * ss + 0.005;
    rate[R_PRIME][i] = 0.005 - decay[R_PRIME][i] * ready;
    const double inactivation = 1 + ss * ss * (1 / (0.05 * 0.05));
    const double per_tau = 1 / (80 + 2 * inactivation);
    decay[F_CASS][i] = inactivation * per_tau;
    rate[F_CASS][i] = (0.6 + (0.4 - y[F_CASS][i]) * inactivation) * per_tau;
  }
}

ANISPH_VECTORISED static void rates(const void *self, const anisph_cell_batch *batch) {
  const model *p = self;
  _Alignas(64) anisph_cell_values columns[ROW_WIDTH];
  _Alignas(64) currents out;
  look_up(p->tables, batch->state[V], columns);
  gate_rates(batch, columns);
  channel_currents(p, batch->state, columns, &out);
  add_pump_currents(p, batch->state, columns, &out);
  calcium_rates(batch, &out);

  /* Potassium carries the stimulus, so that charge is conserved over long pacing. */
  const double per_current = CAPACITANCE / (V_C * FARADAY);
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    batch->rate[V][i] = -(out.sodium[i] + out.potassium[i] + out.calcium[i] + out.l_type[i]);
    batch->rate[NA_I][i] = -per_current * out.sodium[i];
    batch->rate[K_I][i] = -per_current * (out.potassium[i] - batch->stimulus[i]);
  }
}

void ten_tusscher_rates(const void *self, const anisph_cell_batch *batch) { rates(self, batch); }

static bool make_tables(model *p, bool endocardial, anisph_instance *instance,
                        anisph_error **error) {
  ANISPH_TRY(p->tables = anisph_instance_allocate(instance, 1, sizeof *p->tables, error));
  voltage_tables_fill(p->tables, endocardial);
  return true;
}

bool ten_tusscher_prepare(void *self, anisph_instance *instance, anisph_error **error) {
  return make_tables(self, false, instance, error);
}

bool ten_tusscher_prepare_endocardial(void *self, anisph_instance *instance, anisph_error **error) {
  return make_tables(self, true, instance, error);
}
