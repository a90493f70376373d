/* The FitzHugh-Nagumo cell. case.yaml shows it in use.
 *   dv/dt = k v (v - a) (1 - v) - w,   dw/dt = epsilon (v - gamma w) */
#include <anisph/cell.h>

typedef struct {
  anisph_cell_parameter k, a, epsilon, gamma;
} model;

static const anisph_parameter parameters[] = {
    ANISPH_CELL_PARAMETER(model, k, "Rate of the upstroke", .fallback = "1"),
    ANISPH_CELL_PARAMETER(model, a, "Threshold of excitation", .fallback = "0.1"),
    ANISPH_CELL_PARAMETER(model, epsilon, "Rate of recovery", .fallback = "0.005"),
    ANISPH_CELL_PARAMETER(model, gamma, "Decay of the recovery variable", .fallback = "2.5"),
    {0}};

enum { V, W };
static const anisph_cell_state states[] = {{.name = "v"}, {.name = "w"}, {0}};

static void rates(const void *data, const anisph_cell_batch *batch) {
  const model *self = data;
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) {
    const double v = batch->state[V][i], w = batch->state[W][i];
    batch->rate[V][i] = self->k.at[i] * v * (v - self->a.at[i]) * (1 - v) - w;
    batch->rate[W][i] = self->epsilon.at[i] * (v - self->gamma.at[i] * w);
  }
}

static const anisph_cell methods = {.size = sizeof methods,
                                    .states = states,
                                    .time_unit = "1 ms",
                                    .voltage_scale = 100,
                                    .voltage_offset = -80,
                                    .longest_step = 0.2,
                                    .rates = rates};

ANISPH_PLUGIN("cell", "@NAME@", "FitzHugh-Nagumo", model, parameters, .methods = &methods);
