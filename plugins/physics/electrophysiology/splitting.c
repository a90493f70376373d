/* The step: conduction and the cells take turns (Strang splitting), as often as the fastest cell
 * needs.
 *
 * A cell at rest or on its plateau sits those turns out. Its v just drifts at the rate of its last
 * step, until v strays or the longest step has passed. It then catches up in one step, with what
 * its neighbours brought meanwhile as a steady inflow. Each cell decides by its own state alone,
 * and all have caught up at the end of an advance, so threads, ranks and restarts change nothing.
 */
#include "tissue.h"

#include <anisph/step_control.h>
#include <glib.h>
#include <string.h>

static const double DEFAULT_TOLERANCE = 1e-3;
/* At that tolerance a step may differ from Euler's by this much: a splitting step, at the fastest
 * cell, which keeps a wave's speed within 0.5%; and a cell's own step. */
static const double SPLITTING_MV = 0.3, CELL_MV = 8;
/* A cell may sit out while v stays this near, and while its drift stays this right. */
static const double STRAY_MV = 1, DRIFT_ERROR_MV = 0.05;
/* A cell has fired if its own currents raise v by this much in a rise time. */
static const double FIRING_MV = 0.3;
/* The share of the longest step that is taken at the start and while a pulse is on, and the least
 * share. */
static const double CAUTION = 1.0 / 6, SHORTEST = 1.0 / 128;
/* One step of the host, which then scans every field, has at most so many splitting steps, and so
 * many of the longest. */
enum { STEPS_PER_ADVANCE = 48, LONGEST_PER_ADVANCE = 16 };
enum { TAKEN, POSSIBLE, WORK_COUNT };

/* One visit to all particles. */
typedef struct {
  const tissue *self;
  double time, dt;   /* of the cells' turn */
  double pulse_time; /* at which the stimuli are taken */
  double owed;       /* the time that cells have sat out before it */
  bool closing;      /* all catch up in this turn, and decide whether to sit out again */
} visit;

/* Hands the maps a sample of v. */
static void track(const visit *now, size_t i, double v) {
  const splitting *own = &now->self->splitting;
  beats_track(&now->self->maps, i, own->sampled_at[i], now->time, own->sample[i], v);
  own->sample[i] = v;
  own->sampled_at[i] = now->time;
}

static void visit_start(void *context, anisph_range range) {
  const visit *now = context;
  const tissue *self = now->self;
  const splitting *own = &self->splitting;
  applied_stimuli applied;
  stimuli_apply(&self->stimuli, now->pulse_time, range, self->cells.v, &applied);
  for (size_t i = range.begin; i < range.end; i++) {
    own->sample[i] = own->reacted[i] = self->cells.v[i];
    own->sampled_at[i] = now->time;
    own->leeway[i] = -1;
    track(now, i, self->cells.v[i]);
  }
}

/* Undoes conduction where a cell is cut off from it or is held. */
static bool constrain(const visit *now, anisph_range range, applied_stimuli *applied) {
  const tissue *self = now->self;
  if (self->propagation == EIKONAL)
    eikonal_shield(&self->eikonal, range, now->time, self->splitting.reacted, self->cells.v);
  return stimuli_apply(&self->stimuli, now->pulse_time, range, self->cells.v, applied);
}

/* Conduction and the cells have reached the same time. */
static void visit_end(void *context, anisph_range range) {
  const visit *now = context;
  applied_stimuli applied;
  constrain(now, range, &applied);
  for (size_t i = range.begin; i < range.end; i++) track(now, i, now->self->cells.v[i]);
}

/* Lets the cells drift that may, and lists the others. */
ANISPH_VECTORISED static void choose_cells(const visit *now, anisph_range range, cell_list *list) {
  const splitting *own = &now->self->splitting;
  const size_t first = range.begin, count = range.end - first;
  const double *drift = own->drift + first, *anchor = own->anchor + first;
  const double *leeway = own->leeway + first, dt = now->dt;
  double *v = now->self->cells.v + first;
  int64_t due[ANISPH_RANGE_MAX], any = now->closing;
  if (!now->closing) {
#pragma omp simd reduction(| : any)
    for (size_t i = 0; i < count; i++) {
      const double drifted = v[i] + dt * drift[i];
      due[i] = !(fabs(drifted - anchor[i]) <= leeway[i]) | (leeway[i] <= 0);
      v[i] = due[i] ? v[i] : drifted;
      any |= due[i];
    }
  }
  size_t listed = 0;
  for (size_t i = 0; i < count && any; i++) {
    list->particle[listed] = (uint32_t)(first + i);
    listed += now->closing || due[i];
  }
  list->count = listed;
}

/* A cell that has sat out goes back to its anchor. */
static void set_drives(const visit *now, anisph_range range, const applied_stimuli *applied,
                       cell_list *list) {
  const splitting *own = &now->self->splitting;
  double *v = now->self->cells.v;
  for (size_t k = 0; k < list->count; k++) {
    const size_t i = list->particle[k];
    /* The last conduction step straddled `time`, so v there lies between its two ends. */
    if (now->time > own->sampled_at[i]) track(now, i, 0.5 * (own->reacted[i] + v[i]));
    list->dt[k] = now->dt;
    list->inflow[k] = 0;
    list->stimulus[k] = applied ? applied->rate[i - range.begin] : 0;
    list->loose[k] = applied ? applied->loose[i - range.begin] : 1;
    if (own->leeway[i] >= 0 && now->owed > 0 && list->loose[k] != 0) {
      list->dt[k] += now->owed;
      list->inflow[k] = (v[i] - own->anchor[i] - now->owed * own->drift[i]) / list->dt[k];
      list->stimulus[k] *= now->dt / list->dt[k];
      v[i] = own->anchor[i];
    }
    own->anchor[i] = v[i];
  }
}

/* Returns the largest error in mV that a step of the visit's length has. */
static double note_results(const visit *now, const cell_list *list) {
  const tissue *self = now->self;
  const splitting *own = &self->splitting;
  const double millivolt = 1 / self->cells.voltage_scale, longest = own->longest_step;
  const double stray = STRAY_MV * millivolt * sqrt(fmin(1, own->looseness));
  const double calm = DRIFT_ERROR_MV * own->looseness / (longest * longest);
  const double firing_rate = FIRING_MV * millivolt / self->rise_time;
  double largest = 0;
  for (size_t k = 0; k < list->count; k++) {
    const size_t i = list->particle[k];
    const double per_time = 1 / list->dt[k], curvature = list->error[k] * per_time * per_time;
    const double v = self->cells.v[i];
    const double drift = (v - own->anchor[i]) * per_time - list->inflow[k] - list->stimulus[k];
    const bool held = list->loose[k] == 0;
    if (held ? v >= self->maps.threshold : drift > firing_rate) beats_mark_fired(&self->maps, i);
    own->anchor[i] = v;
    own->drift[i] = drift;
    own->leeway[i] = now->closing && curvature <= calm && !held ? stray : -1;
    largest = MAX(largest, curvature);
  }
  return largest * now->dt * now->dt;
}

static void visit_cells(void *context, anisph_range range, double *largest_error) {
  const visit *now = context;
  const tissue *self = now->self;
  const splitting *own = &self->splitting;
  applied_stimuli applied;
  bool driven = constrain(now, range, &applied);
  if (self->propagation == EIKONAL)
    driven = eikonal_kick(&self->eikonal, range, now->time, now->dt, driven, &applied);
  for (size_t i = range.begin; i < range.end && driven; i++)
    if (applied.rate[i - range.begin] != 0 || applied.loose[i - range.begin] == 0)
      own->leeway[i] = MIN(own->leeway[i], 0);

  cell_list list;
  choose_cells(now, range, &list);
  set_drives(now, range, driven ? &applied : NULL, &list);
  cells_advance(&self->cells, now->time + 0.5 * now->dt, CELL_MV * own->looseness, &list);
  *largest_error = note_results(now, &list);
  own->taken[range.begin / ANISPH_RANGE_MAX] += (double)list.count;
  memcpy(own->reacted + range.begin, self->cells.v + range.begin,
         (range.end - range.begin) * sizeof(double));
}

/* A pulse starts an upstroke with too little warning for the error of the last step to show it. */
static double wanted_step(const tissue *self, double time) {
  const splitting *own = &self->splitting;
  const bool driven = stimuli_are_on(&self->stimuli, time);
  return driven ? fmin(*own->step, CAUTION * own->longest_step) : *own->step;
}

double splitting_step_limit(const tissue *self, double time) {
  return fmin(STEPS_PER_ADVANCE * wanted_step(self, time),
              LONGEST_PER_ADVANCE * self->splitting.longest_step);
}

/* Sets the next step from the error of one of dt. Under the eikonal equation an upstroke does not
 * feel its neighbours, and the cell's own error control is enough. */
static void adapt_step(tissue *self, double time, double dt, double error) {
  const splitting *own = &self->splitting;
  const double longest = fmin(2 * wanted_step(self, time), own->longest_step);
  const anisph_step_control control = {
      .order = 2, .safety = 1, .least = SHORTEST * own->longest_step / dt, .most = longest / dt};
  const double excess = self->propagation == EIKONAL ? 0 : error / (SPLITTING_MV * own->looseness);
  *own->step = dt * anisph_step_factor(control, excess);
}

static void report_work(const tissue *self, size_t turns) {
  const splitting *own = &self->splitting;
  double taken = 0;
  for (size_t r = 0; r * ANISPH_RANGE_MAX < self->particles->owned; r++) {
    taken += own->taken[r];
    own->taken[r] = 0;
  }
  anisph_ranks_reduce(self->particles, ANISPH_SUM, &taken, 1);
  own->work[TAKEN] += taken;
  own->work[POSSIBLE] += (double)turns * (double)self->particles->total;
  anisph_instance_report(self->instance, "share_of_cell_steps",
                         own->work[TAKEN] / own->work[POSSIBLE]);
}

bool splitting_advance(tissue *self, double time, double dt, anisph_error **error) {
  const double end = time + dt, longest = self->splitting.longest_step;
  double step = anisph_step_divide(dt, wanted_step(self, time));
  visit now = {self, .time = time, .pulse_time = time + 0.5 * step};
  anisph_ranges_run(self->particles->owned, visit_start, &now);

  /* The halves of conduction between two turns of the cells are taken as one. */
  ANISPH_TRY(conduction_advance(&self->conduction, time, 0.5 * step, error));
  size_t turns = 0;
  for (double left = dt; left > 0; turns++) {
    left -= now.dt = step;
    now.pulse_time = now.time + 0.5 * step;
    now.closing = turns == 0 || left <= 0 || now.owed + 2 * step > longest * (1 + 1e-9);
    if (self->propagation == EIKONAL) eikonal_spread(&self->eikonal, now.time, step);
    double largest_error;
    anisph_particles_reduce(self->particles, ANISPH_MAX, visit_cells, &now, &largest_error, 1);
    adapt_step(self, now.time, step, largest_error);
    now.owed = now.closing ? 0 : now.owed + step;
    step = left > 0
               ? anisph_step_divide(left, fmin(wanted_step(self, now.time), longest - now.owed))
               : 0;
    ANISPH_TRY(conduction_advance(&self->conduction, now.pulse_time, 0.5 * (now.dt + step), error));
    now.time = end - left;
  }
  anisph_ranges_run(self->particles->owned, visit_end, &now);
  report_work(self, turns);
  return true;
}

bool splitting_prepare(tissue *self, anisph_error **error) {
  splitting *own = &self->splitting;
  double **const arrays[] = {&own->sample, &own->sampled_at, &own->reacted,
                             &own->anchor, &own->drift,      &own->leeway};
  const size_t count = self->particles->owned;
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++)
    ANISPH_TRY(*arrays[k] = anisph_instance_allocate(self->instance, count, sizeof(double), error));
  ANISPH_TRY(own->taken = anisph_instance_allocate(self->instance, count / ANISPH_RANGE_MAX + 1,
                                                   sizeof(double), error));

  /* The error is of second order in the step. A looser tolerance leaves the stable step alone. */
  const double tolerance = anisph_instance_timing(self->instance)->tolerance;
  own->looseness = tolerance > 0 ? tolerance / DEFAULT_TOLERANCE : 1;
  own->longest_step = INFINITY;
  for (size_t k = 0; k < self->cells.kind_count; k++) {
    const cell_model *model = &self->cells.kinds[k].model;
    own->longest_step = fmin(own->longest_step, model->methods.longest_step * model->time_unit);
  }
  own->longest_step *= sqrt(fmin(1, own->looseness));
  own->step = anisph_block_add(self->instance, "step", 1);
  own->work = anisph_block_add(self->instance, "work", WORK_COUNT);
  *own->step = CAUTION * own->longest_step;
  return true;
}
