/* What the three layers of the ten Tusscher cell share. They differ in two conductances, in one
 * gate and in their initial states, and each is a plugin of its own. */
#ifndef TEN_TUSSCHER_CELL_H
#define TEN_TUSSCHER_CELL_H

#include "tables.h"

typedef struct {
  anisph_cell_parameter g_na, g_k1, g_kr, g_ks, g_to, g_cal, g_bna, g_bca, g_pk, g_pca;
  anisph_cell_parameter p_nak, k_naca, k_o, na_o, ca_o;
  voltage_tables *tables;
} ten_tusscher;

#define STRENGTH(member, value, help)                                                              \
  ANISPH_CELL_PARAMETER(ten_tusscher, member, help, .fallback = #value, .range = "[0, inf)")
#define OUTSIDE(member, value, ion)                                                                \
  ANISPH_CELL_PARAMETER(ten_tusscher, member, "Extracellular " ion ", mM", .fallback = #value,     \
                        .range = "(0, inf)")

/* clang-format off */
#define TEN_TUSSCHER_PARAMETERS(slow_rectifier, transient_outward) {                               \
  STRENGTH(g_na, 14.838, "Fast sodium conductance, nS/pF"),                                        \
  STRENGTH(g_k1, 5.405, "Inward rectifier conductance, nS/pF"),                                    \
  STRENGTH(g_kr, 0.153, "Rapid delayed rectifier conductance, nS/pF"),                             \
  STRENGTH(g_ks, slow_rectifier, "Slow delayed rectifier conductance, nS/pF"),                     \
  STRENGTH(g_to, transient_outward, "Transient outward conductance, nS/pF"),                       \
  STRENGTH(g_cal, 3.98e-5, "L-type calcium permeability, in the model's units"),                   \
  STRENGTH(g_bna, 0.00029, "Background sodium conductance, nS/pF"),                                \
  STRENGTH(g_bca, 0.000592, "Background calcium conductance, nS/pF"),                              \
  STRENGTH(g_pk, 0.0146, "Plateau potassium conductance, nS/pF"),                                  \
  STRENGTH(g_pca, 0.1238, "Greatest calcium pump current, pA/pF"),                                 \
  STRENGTH(p_nak, 2.724, "Greatest sodium-potassium pump current, pA/pF"),                         \
  STRENGTH(k_naca, 1000, "Greatest sodium-calcium exchanger current, pA/pF"),                      \
  OUTSIDE(k_o, 5.4, "potassium"),                                                                  \
  OUTSIDE(na_o, 140, "sodium"),                                                                    \
  OUTSIDE(ca_o, 2, "calcium"),                                                                     \
  {0}}

/* The list of states, from their initial values in the order of tables.h. */
#define TEN_TUSSCHER_STATES(v, m, h, j, xr1, xr2, xs, d, f, f2, s, r, f_cass, r_prime, ca_i,       \
                            ca_sr, ca_ss, na_i, k_i) {                                             \
  {"v", v, "mV"}, {"m", m, NULL}, {"h", h, NULL}, {"j", j, NULL}, {"xr1", xr1, NULL},              \
  {"xr2", xr2, NULL}, {"xs", xs, NULL}, {"d", d, NULL}, {"f", f, NULL}, {"f2", f2, NULL},          \
  {"s", s, NULL}, {"r", r, NULL}, {"f_cass", f_cass, NULL}, {"r_prime", r_prime, NULL},            \
  {"ca_i", ca_i, "mM"}, {"ca_sr", ca_sr, "mM"}, {"ca_ss", ca_ss, "mM"}, {"na_i", na_i, "mM"},      \
  {"k_i", k_i, "mM"}, {0}}

#define TEN_TUSSCHER_METHODS(list, preparation) {                                                  \
  .size = sizeof(anisph_cell), .states = (list), .time_unit = "1 ms", .voltage_scale = 1,          \
  .longest_step = 0.2, .prepare = (preparation), .rates = ten_tusscher_rates}
/* clang-format on */

void ten_tusscher_rates(const void *self, const anisph_cell_batch *batch);
bool ten_tusscher_prepare(void *self, anisph_instance *instance, anisph_error **error);
bool ten_tusscher_prepare_endocardial(void *self, anisph_instance *instance, anisph_error **error);

#endif
