/* When to save, to copy and to stop. Ranks differ in their clocks and signals, so they agree first.
 */
#include "run/safekeeping.h"

#include "run/summary.h"

#include <math.h>

/* A run shorter than this is quicker to repeat than its last checkpoint is worth. */
static const double seconds_worth_saving = 2;
/* Copies take at most this share of the run, so slow steps are all kept. */
static const double share_for_copies = 0.02;

bool safekeeping_copy(safekeeping *self, anisph_error **error) {
  const checkpoints *saved = self->saved;
  if (!files_wanted(saved->files) && !self->options->on_progress) return true;
  const double began = wall_seconds();
  ANISPH_TRY(state_save(saved->loop->particles, &self->good, error));
  self->good_is_started = saved->loop->started;
  self->good_rows = probe_table_row_count(saved->probes);
  self->good_snapshots = saved->files->snapshot_times->len;
  self->next_copy = began + (wall_seconds() - began) / share_for_copies;
  return true;
}

bool safekeeping_restore(safekeeping *self) {
  time_loop *loop = self->saved->loop;
  if (!self->good.values || body_of(loop->particles)->link.abandoned) return false;
  state_restore(loop->particles, &self->good);
  loop->started = self->good_is_started;
  return true;
}

static anisph_progress progress_of(const time_loop *loop, const char *activity, double fraction) {
  const anisph_timing *timing = &loop->root->world->timing;
  const double span = timing->end - timing->start, time = loop->clock->time;
  return (anisph_progress){time, span > 0 ? fmin((time - timing->start) / span, 1) : 0,
                           (uint64_t)loop->clock->steps, activity, fraction};
}

static bool report_stop(const safekeeping *self, anisph_error **error) {
  return anisph_error_set(
      error, ANISPH_ERROR_STOPPED, "stopped at t = %g%s", self->saved->loop->clock->time,
      self->saved->exists ? "; the same command with --resume goes on from here" : "");
}

bool safekeeping_on_progress(void *data, const char *activity, double fraction,
                             anisph_error **error) {
  safekeeping *self = data;
  const time_loop *loop = self->saved->loop;
  if (!self->options->on_progress || !loop->root) return true;
  const anisph_progress progress = progress_of(loop, activity, fraction);
  double stop = !self->options->on_progress(self->options->context, &progress);
  anisph_ranks_reduce(loop->particles, ANISPH_MAX, &stop, 1);
  ANISPH_CHECK(!stop, error, ANISPH_ERROR_STOPPED, "stopped before the first result");
  return true;
}

void safekeeping_stop(safekeeping *self, anisph_error **error) {
  checkpoints *saved = self->saved;
  const bool is_whole = self->stopped_between_steps;
  self->stopped_between_steps = false;
  if (is_whole || anisph_error_status(*error) != ANISPH_ERROR_STOPPED) return;
  if (!safekeeping_restore(self) || !self->good_is_started) return;
  anisph_error_clear(error);
  if (self->is_running) {
    probe_table_keep(saved->probes, self->good_rows);
    g_array_set_size(saved->files->snapshot_times, self->good_snapshots);
  }
  const bool is_newer = !saved->exists || saved->loop->clock->time > saved->time;
  if (self->is_running && files_wanted(saved->files) && is_newer) checkpoint_save(saved, error);
  report_stop(self, error);
}

static bool caller_wants_stop(const safekeeping *self) {
  const anisph_options *options = self->options;
  const anisph_progress progress = progress_of(self->saved->loop, NULL, NAN);
  bool (*ask)(void *, const anisph_progress *) =
      self->is_running ? options->on_step : options->on_progress;
  return ask && !ask(options->context, &progress);
}

static bool keep_safe(void *data, const loop_moment *moment, anisph_error **error) {
  safekeeping *self = data;
  checkpoints *saved = self->saved;
  if (moment->at_start) return moment->at_end || safekeeping_copy(self, error);

  const output_settings *output = &settings_of(saved->loop->root)->output;
  const double now = wall_seconds();
  const double pause = moment->at_end ? fmin(seconds_worth_saving, output->checkpoint_seconds)
                                      : output->checkpoint_seconds;
  enum { STOP, SAVE, COPY };
  double wishes[] = {[STOP] = caller_wants_stop(self) && !moment->at_end,
                     [SAVE] = pause > 0 && now - self->last_save >= pause,
                     [COPY] = now >= self->next_copy && !moment->at_end};
  anisph_ranks_reduce(saved->loop->particles, ANISPH_MAX, wishes, G_N_ELEMENTS(wishes));

  const bool closing = moment->at_end && (output->checkpoint_every > 0 || saved->exists);
  const bool on_time =
      loop_has_reached(saved->loop, multiple_after(output->checkpoint_every, moment->since));
  if (self->is_running && files_wanted(saved->files) &&
      (wishes[STOP] || wishes[SAVE] || closing || on_time)) {
    ANISPH_TRY(checkpoint_save(saved, error) && files_refresh_tables(saved->files, error));
    self->last_save = wall_seconds();
    saved->files->seconds += self->last_save - now;
  }
  self->stopped_between_steps = wishes[STOP];
  if (wishes[STOP]) return report_stop(self, error);
  return !wishes[COPY] || safekeeping_copy(self, error);
}

observer safekeeping_observer(safekeeping *self) { return (observer){self, NULL, keep_safe}; }
