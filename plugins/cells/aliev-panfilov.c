/* The two-variable cell of Aliev and Panfilov (1996), with v from 0 at rest to 1:
 *   dv/dt = -k v (v - a) (v - 1) - w v
 *   dw/dt = (epsilon0 + mu1 w / (mu2 + v)) (-w - k v (v - b - 1))
 * Example: cases/heart/action-potential.yaml. */
#include <anisph/cell.h>

typedef struct {
  anisph_cell_parameter k, a, b, epsilon0, mu1, mu2;
  double time_unit;
} model;

static const anisph_parameter parameters[] = {
    ANISPH_CELL_PARAMETER(model, k, "Gain of the upstroke", .fallback = "8", .range = "[0, inf)"),
    ANISPH_CELL_PARAMETER(model, a, "Threshold of v; 1 or more never fires", .fallback = "0.15"),
    ANISPH_CELL_PARAMETER(model, b, "Offset of the recovery", .fallback = "0.15"),
    ANISPH_CELL_PARAMETER(model, epsilon0, "Least rate of recovery", .fallback = "0.002",
                          .range = "[0, inf)"),
    ANISPH_CELL_PARAMETER(model, mu1, "Gain of restitution", .fallback = "0.2",
                          .range = "[0, inf)"),
    ANISPH_CELL_PARAMETER(model, mu2, "Offset of restitution", .fallback = "0.3",
                          .range = "(0, inf)"),
    ANISPH_PARAMETER(model, time_unit, ANISPH_NUMBER, "One unit of the model's time",
                     .fallback = "12.9 ms", .range = "(0, inf)", .unit = "s"),
    {0}};

enum { V, W };
static const anisph_cell_state states[] = {[V] = {.name = "v"}, [W] = {.name = "w"}, {0}};

ANISPH_VECTORISED static void rates(const void *self, const anisph_cell_batch *batch) {
  const model *m = self;
#pragma omp simd
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double v = batch->state[V][i], w = batch->state[W][i], k = m->k.at[i];
    const double epsilon = m->epsilon0.at[i] + m->mu1.at[i] * w / (m->mu2.at[i] + v);
    batch->rate[V][i] = -k * v * (v - m->a.at[i]) * (v - 1) - w * v;
    batch->rate[W][i] = epsilon * (-w - k * v * (v - m->b.at[i] - 1));
  }
}

static const anisph_cell methods = {.size = sizeof methods,
                                    .states = states,
                                    .voltage_scale = 100,
                                    .voltage_offset = -80,
                                    .longest_step = 0.04,
                                    .rates = rates};
ANISPH_PLUGIN("cell", "aliev-panfilov", "Two-variable model of a heart muscle cell", model,
              parameters, .methods = &methods);
