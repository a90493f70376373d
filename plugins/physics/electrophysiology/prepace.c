/* Pacing before the run. The samples of one kind fill one batch, so they cost what one cell does.
 */
#include "prepace.h"

#include "cable.h"

#include <anisph/step_control.h>
#include <glib.h>
#include <string.h>

/* Pacing ends early once no state changes by this share of its size from beat to beat, and is
 * reported as unsettled while one changes by the larger share. */
static const double SETTLED = 1e-6, UNSETTLED = 0.01;
/* Steps that the kick and the upstroke after it are cut into. */
enum { KICK_STEPS = 16 };

const anisph_parameter prepace_parameters[] = {
    ANISPH_PARAMETER(prepacing, period, ANISPH_NUMBER, "The cycle length", .range = "(0, inf)",
                     .unit = "s"),
    ANISPH_PARAMETER(prepacing, beats, ANISPH_INTEGER,
                     "The most beats to take; pacing ends sooner if the cells repeat themselves",
                     .fallback = "100", .range = "[1, 1000000]"),
    {0}};

/* Advances by `span`, and raises `size` to the magnitudes that the states reach. */
static void run_for(cell_dish *dish, double span, double step, anisph_cell_values *size) {
  const double dt = anisph_step_divide(span, fmin(step, dish->model->methods.longest_step));
  for (long left = lround(span / dt); left > 0; left--) {
    dish_advance(dish, 1, dt);
    for (size_t s = 0; s < dish->model->state_count && left % KICK_STEPS == 1; s++)
      for (int i = 0; i < ANISPH_CELL_BATCH; i++)
        size[s][i] = MAX(size[s][i], fabs(dish->state[s][i]));
  }
}

/* One period. Returns the greatest change of a state over its size, or NAN if one is not finite. */
static double beat(cell_dish *dish, cell_sample *samples, size_t count, cell_kick kick,
                   double period) {
  const cell_model *model = dish->model;
  const double duration = kick.duration / model->time_unit;
  g_autofree anisph_cell_values *size = g_new0(anisph_cell_values, model->state_count);
  for (size_t i = 0; i < ANISPH_CELL_BATCH; i++)
    dish->drive.stimulus[i] = kick.rate * model->time_unit / model->methods.voltage_scale;
  run_for(dish, duration, duration / KICK_STEPS, size);
  memset(dish->drive.stimulus, 0, sizeof dish->drive.stimulus);
  run_for(dish, duration, duration / KICK_STEPS, size);
  run_for(dish, period / model->time_unit - 2 * duration, INFINITY, size);

  double change = 0;
  for (size_t i = 0; i < count; i++)
    for (size_t s = 0; s < model->state_count; s++) {
      const double now = dish->state[s][i];
      if (!isfinite(now)) return NAN;
      if (size[s][i] > 0) change = fmax(change, fabs(now - samples[i].state[s]) / size[s][i]);
      samples[i].state[s] = now;
    }
  return change;
}

static bool pace_kind(const prepacing *self, cell_sample *samples, size_t count,
                      anisph_instance *owner, double *change, anisph_error **error) {
  const cell_sample *fastest = samples;
  for (size_t i = 0; i < count; i++)
    if (samples[i].rise_time < fastest->rise_time) fastest = &samples[i];
  /* Cells that cannot fire get no kick, and just settle. */
  const cell_kick kick =
      isfinite(fastest->rise_time) ? cable_kick(fastest) : (cell_kick){self->period / 4, 0};
  if (self->period <= 2 * kick.duration)
    return anisph_parameter_refuse(owner, &self->period, error,
                                   "the period, %g, is no longer than the cell's upstroke, %.2g",
                                   self->period, 2 * kick.duration);
  cell_dish dish;
  dish_fill(&dish, samples, count, 1);
  bool going = true;
  *change = INFINITY;
  for (int64_t done = 0; going && *change > SETTLED && done < self->beats; done++) {
    *change = beat(&dish, samples, count, kick, self->period);
    going = anisph_instance_progress(owner, "pacing the cells", (double)done / (double)self->beats,
                                     error);
  }
  dish_clear(&dish);
  ANISPH_TRY(going);
  ANISPH_CHECK(!isnan(*change), error, ANISPH_ERROR_RUN,
               "a state of the cell model '%s' is not finite after pacing; check its parameters",
               anisph_instance_item(samples->kind->model.instance)->name);
  return true;
}

bool prepace_samples(const prepacing *self, cell_samples *samples, anisph_instance *owner,
                     anisph_error **error) {
  double largest = 0;
  for (size_t first = 0, end = 0; first < samples->count; first = end) {
    while (end < samples->count && samples->items[end].kind == samples->items[first].kind) end++;
    double change = 0;
    ANISPH_TRY(pace_kind(self, samples->items + first, end - first, owner, &change, error));
    largest = fmax(largest, change);
  }
  anisph_instance_report(owner, "prepace_change", largest);
  if (largest > UNSETTLED)
    anisph_instance_warn(owner,
                         "the last beat of `prepace` still changed a state by %.2g%%: the cells "
                         "alternate at this period, or need more `beats`",
                         100 * largest);
  return true;
}
