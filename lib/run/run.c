/* The time loop of a run, and the moments at which it takes results. */
#include "time/simulation.h"

#include <math.h>

enum { DEFAULT_PROBE_ROWS = 200 };
/* A run shorter than this is quicker to repeat than its last checkpoint is worth. */
static const double seconds_worth_saving = 2;

typedef struct {
  double probe, snapshot, checkpoint;
  double thinned_probe; /* with no probe_every, a row is taken at the first step's end after this */
} schedule;

typedef struct {
  state_copy state;
  double time, next_copy, last_checkpoint;
} safekeeping;

/* Rounded to 15 digits, so that three times 0.1 is 0.3. */
static double multiple_after(double every, double time) {
  if (every <= 0 || fabs(time / every) > 1e14) return INFINITY;
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  for (int64_t k = (int64_t)floor(time / every);; k++) {
    double multiple =
        g_ascii_strtod(g_ascii_formatd(text, sizeof text, "%.15g", (double)k * every), NULL);
    if (multiple > time) return multiple;
  }
}

static schedule schedule_after(const anisph_simulation *self, double time) {
  const output_settings *output = &self->settings->output;
  double span = self->world->timing.end - self->world->timing.start;
  bool thinned = output->probes.count && output->probe_every == 0;
  return (schedule){.probe = fmin(multiple_after(output->probe_every, time),
                                  expect_next_time(self->root, &self->settings->expect, time)),
                    .snapshot = multiple_after(output->every, time),
                    .checkpoint = multiple_after(output->checkpoint_every, time),
                    .thinned_probe =
                        thinned ? multiple_after(span / DEFAULT_PROBE_ROWS, time) : INFINITY};
}

static bool has_reached(const anisph_simulation *self, double time) {
  return self->clock->time >= time - time_slack(self);
}

static bool take_results(anisph_simulation *self, const schedule *next, anisph_error **error) {
  run_record *record = &self->record;
  double began = wall_seconds(), end = self->world->timing.end;
  bool at_end = has_reached(self, end), row_due = has_reached(self, next->probe),
       snapshot_due = has_reached(self, next->snapshot);
  double time = at_end ? end : self->clock->time;
  if (row_due || at_end || has_reached(self, next->thinned_probe))
    probe_table_record(&self->probes, &self->body.view, row_due ? next->probe : time);
  record->closing_row = at_end && !row_due;
  record->closing_snapshot = at_end && !snapshot_due && self->settings->output.every > 0;
  if (snapshot_due || record->closing_snapshot)
    ANISPH_TRY(output_snapshot(self, snapshot_due ? next->snapshot : time, error));
  self->output_seconds += wall_seconds() - began;
  return true;
}

/* Copies take at most a fiftieth of the run, so slow steps are all kept. */
static bool keep_good_state(anisph_simulation *self, safekeeping *kept, anisph_error **error) {
  double began = wall_seconds();
  if (!self->options.folder) return true;
  ANISPH_TRY(state_save(self, &kept->state, error));
  kept->time = self->clock->time;
  kept->next_copy = began + 50 * (wall_seconds() - began);
  return true;
}

static bool caller_wants_stop(const anisph_simulation *self) {
  const anisph_timing *timing = &self->world->timing;
  double fraction = fmin((self->clock->time - timing->start) / (timing->end - timing->start), 1);
  anisph_progress progress = {self->clock->time, fraction, (uint64_t)self->clock->steps};
  return self->options.on_step && !self->options.on_step(self->options.context, &progress);
}

/* Asks the caller and the wall clock, and has all ranks act alike. */
static bool keep_safe(anisph_simulation *self, const schedule *next, safekeeping *kept,
                      anisph_error **error) {
  const output_settings *output = &self->settings->output;
  bool at_end = has_reached(self, self->world->timing.end);
  double now = wall_seconds(), pause = at_end
                                           ? fmin(seconds_worth_saving, output->checkpoint_seconds)
                                           : output->checkpoint_seconds;
  enum { STOP, SAVE, COPY };
  double wishes[] = {[STOP] = caller_wants_stop(self) && !at_end,
                     [SAVE] = pause > 0 && now - kept->last_checkpoint >= pause,
                     [COPY] = now >= kept->next_copy && !at_end};
  anisph_ranks_reduce(&self->body.view, ANISPH_MAX, wishes, G_N_ELEMENTS(wishes));

  bool closing = at_end && (output->checkpoint_every > 0 || self->record.has_checkpoint);
  if (self->options.folder &&
      (wishes[STOP] || wishes[SAVE] || closing || has_reached(self, next->checkpoint))) {
    ANISPH_TRY(checkpoint_save(self, error) && output_tables(self, error));
    kept->last_checkpoint = wall_seconds();
    self->output_seconds += kept->last_checkpoint - now;
  }
  ANISPH_CHECK(!wishes[STOP], error, ANISPH_ERROR_STOPPED, "stopped at t = %g%s", self->clock->time,
               self->options.folder ? "; the same command with --resume goes on from here" : "");
  return !wishes[COPY] || keep_good_state(self, kept, error);
}

static bool march(anisph_simulation *self, safekeeping *kept, anisph_error **error) {
  double end = self->world->timing.end;
  while (!has_reached(self, end)) {
    schedule next = schedule_after(self, self->clock->time + time_slack(self));
    double until = fmin(end, fmin(next.probe, next.snapshot));

    ANISPH_TRY(step_take(self, until, error));
    ANISPH_TRY(physics_settle(self, has_reached(self, fmin(until, next.thinned_probe)), error));
    ANISPH_TRY(take_results(self, &next, error));
    ANISPH_TRY(keep_safe(self, &next, kept, error));
  }
  return true;
}

static bool begin(anisph_simulation *self, anisph_error **error) {
  ANISPH_TRY(physics_start(self, error));
  if (self->world->timing.steady) ANISPH_TRY(physics_solve_steady(self, error));
  schedule first = schedule_after(self, self->clock->time - fmax(time_slack(self), 1e-300));
  if (self->settings->output.probe_every == 0) first.probe = self->clock->time;
  if (self->settings->output.every > 0) first.snapshot = self->clock->time;
  return take_results(self, &first, error);
}

static void write_last_good(anisph_simulation *self, const safekeeping *kept,
                            anisph_error **error) {
  if (!kept->state.values || self->body.link.abandoned) return;
  state_restore(self, &kept->state);
  anisph_error *second = NULL;
  if (physics_observe(self, &second) && output_fields(self, "last_good.vtu", &second)) {
    statistics_total(self->statistics, false);
    g_autofree char *message = g_strdup(anisph_error_message(*error));
    anisph_error_clear(error);
    anisph_error_set(error, ANISPH_ERROR_RUN,
                     "%s. The last good state, of t = %g, is in %s/last_good.vtu", message,
                     kept->time, self->options.folder);
  }
  anisph_error_clear(&second);
}

bool run_to_end(anisph_simulation *self, anisph_error **error) {
  double began = wall_seconds();
  bool resumed = false;
  ANISPH_TRY(output_open(self, error));
  if (self->options.resume && self->options.folder)
    ANISPH_TRY(checkpoint_resume(self, &resumed, error));
  bool ok = output_begin(self, resumed, error);
  self->output_seconds += wall_seconds() - began;

  safekeeping kept = {.last_checkpoint = began - self->setup_seconds};
  ok = ok && keep_good_state(self, &kept, error) && (resumed || begin(self, error)) &&
       march(self, &kept, error) && (!resumed || physics_observe(self, error));
  ok = anisph_ranks_agree(&self->body.view, ok, error);
  self->solve_seconds += wall_seconds() - began - self->output_seconds;

  if (!ok && anisph_error_status(*error) == ANISPH_ERROR_RUN) write_last_good(self, &kept, error);
  g_free(kept.state.values);
  return output_close(self, ok && output_final(self, error), error);
}
