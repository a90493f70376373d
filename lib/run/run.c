/* A run from its start to its verdict: which observers follow the loop, and what is written before
 * and after it. */
#include "run/simulation.h"

void run_summarise(anisph_simulation *self, const char *status, const char *message) {
  const double output = self->files.seconds;
  const run_seconds seconds = {self->setup_seconds, MAX(self->run_seconds - output, 0), output};
  summary_build(&self->summary, &(summary_facts){&self->loop, &self->statistics, &self->probes,
                                                 self->files.names, seconds, status, message});
}

static bool write_summary(anisph_simulation *self, anisph_error **error) {
  return files_write_text(&self->files, "summary.json", summary_text(&self->summary), error);
}

/* Brings the first state into equilibrium, or solves a steady case. */
static bool start(anisph_simulation *self, anisph_error **error) {
  time_loop *loop = &self->loop;
  const double time = loop->clock->time;
  const bool steady = self->world->timing.steady;
  if (!loop->started) {
    loop->started = true;
    ANISPH_TRY(steady ? physics_observe(loop, time, error)
                      : equilibrium_settle(loop, time, true, error));
    ANISPH_TRY(statistics_scan(&self->statistics, !steady, time, error));
    statistics_total(&self->statistics, true);
  }
  if (!steady) return true;
  /* The guess that the solve starts from is no part of the run's extremes. */
  statistics_forget_extremes(&self->statistics);
  return equilibrium_solve_steady(loop, error) &&
         statistics_scan(&self->statistics, true, time, error);
}

static bool conclude(anisph_simulation *self, anisph_error **error) {
  statistics_total(&self->statistics, false);
  return statistics_compare(&self->statistics, self->loop.clock->time, error);
}

bool run_until(anisph_simulation *self, double time, anisph_error **error) {
  const observer observers[] = {
      statistics_observer(&self->statistics), safekeeping_observer(&self->keeping), {0}};
  /* The caller may have changed the fields, and with them the measures that the physics read. */
  const bool is_stale = self->loop.started && self->loop.lagged->len;
  bool ok = (!is_stale || physics_observe(&self->loop, self->loop.clock->time, error)) &&
            safekeeping_copy(&self->keeping, error) && start(self, error) &&
            (self->world->timing.steady || loop_march(&self->loop, time, observers, error)) &&
            conclude(self, error);
  ok = anisph_ranks_agree(self->loop.particles, ok, error);
  if (!ok) safekeeping_stop(&self->keeping, error);
  if (ok) run_summarise(self, "running", NULL);
  return ok;
}

/* The summary is written first, since it vouches for the files that bear no mark. */
static bool clear_folder(anisph_simulation *self, bool resumed, anisph_error **error) {
  run_files *files = &self->files;
  if (!files_wanted(files)) return true;
  bool ok = resumed || !files_are_mine(files) || folder_set_earlier_aside(&files->folder, error);
  ANISPH_TRY(anisph_ranks_agree(self->loop.particles, ok, error));
  run_summarise(self, "running", NULL);
  ANISPH_TRY(write_summary(self, error));
  if (resumed && files_are_mine(files)) folder_rewind(&files->folder, files->snapshot_times->len);
  g_autofree char *resolved = world_resolved_case(self->world);
  const char *heading =
      "# The case with all its defaults, " ANISPH_WRITER_MARK " " ANISPH_VERSION "\n";
  return files_write_text(files, "case.resolved.yaml", g_strconcat(heading, resolved, NULL), error);
}

static bool observe(anisph_simulation *self, anisph_error **error) {
  const double time = self->loop.clock->time;
  return physics_observe(&self->loop, time, error) &&
         statistics_scan(&self->statistics, true, time, error);
}

static bool march(anisph_simulation *self, bool resumed, anisph_error **error) {
  const observer observers[] = {statistics_observer(&self->statistics),
                                probe_table_observer(&self->probes),
                                files_observer(&self->files),
                                safekeeping_observer(&self->keeping),
                                {0}};
  ANISPH_TRY(safekeeping_copy(&self->keeping, error));
  if (!resumed) ANISPH_TRY(start(self, error) && loop_show_start(&self->loop, observers, error));
  ANISPH_TRY(loop_march(&self->loop, self->world->timing.end, observers, error));
  /* A run that was resumed at its end has taken no step. */
  return !resumed || observe(self, error);
}

static void write_last_good(anisph_simulation *self, anisph_error **error) {
  if (!files_wanted(&self->files) || !safekeeping_restore(&self->keeping)) return;
  anisph_error *second = NULL;
  anisph_instance *writer =
      anisph_instance_create(self->root, "writer", *writers_without_report, &second);
  if (writer && observe(self, &second) &&
      files_write_with(&self->files, writer, "last_good.vtu", &second)) {
    statistics_total(&self->statistics, false);
    g_autofree char *message = g_strdup(anisph_error_message(*error));
    anisph_error_clear(error);
    anisph_error_set(error, ANISPH_ERROR_RUN,
                     "%s. The last good state, of t = %g, is in %s/last_good.vtu", message,
                     self->loop.clock->time, self->options.folder);
  }
  anisph_error_clear(&second);
}

/* Its own failure is of no interest beside the one that it tells of. */
static void record_failure(anisph_simulation *self, const anisph_error *failure) {
  const anisph_status status = anisph_error_status(failure);
  run_files *files = &self->files;
  run_summarise(self, status == ANISPH_ERROR_STOPPED ? "stopped" : "failed",
                anisph_error_message(failure));
  if (!files_are_mine(files) && !(files_wanted(files) && self->body.link.abandoned)) return;
  const bool restore = status == ANISPH_ERROR_SYSTEM && !self->checkpoints.exists;
  folder_settle_earlier(&files->folder, restore);
  g_autofree char *text = summary_text(&self->summary);
  if (folder_write(&files->folder, "summary.json", text, NULL) && !restore)
    files_put_tables(files, NULL);
}

static bool write_verdict(anisph_simulation *self, anisph_error **miss, anisph_error **error) {
  run_summarise(self, "done", NULL);
  const anisph_list *checks = &settings_of(self->root)->expect;
  if (!expect_judge(self->root, checks, &self->summary, &self->probes, miss))
    summary_set_status(&self->summary, "missed", anisph_error_message(*miss));
  return write_summary(self, error);
}

static bool timed(anisph_simulation *self, bool (*write)(run_files *, anisph_error **),
                  anisph_error **error) {
  const double began = wall_seconds();
  const bool ok = write(&self->files, error);
  const double seconds = wall_seconds() - began;
  self->files.seconds += seconds;
  self->run_seconds += seconds;
  return ok;
}

/* The last writers read the summary, which then is written again with the time that they took. */
static bool finish(anisph_simulation *self, anisph_error **miss, anisph_error **error) {
  return timed(self, files_write_final, error) && conclude(self, error) &&
         write_verdict(self, miss, error) && timed(self, files_write_last, error) &&
         write_verdict(self, miss, error);
}

bool run_to_end(anisph_simulation *self, anisph_error **error) {
  const double began = wall_seconds();
  self->keeping.is_running = true;
  self->keeping.last_save = began - self->setup_seconds;
  ANISPH_TRY(files_open(&self->files, self->options.folder, error));
  if (self->options.resume && self->options.folder)
    ANISPH_TRY(checkpoint_resume(&self->checkpoints, error));
  const bool resumed = self->checkpoints.exists;
  bool ok = clear_folder(self, resumed, error);
  self->files.seconds += wall_seconds() - began;

  ok = anisph_ranks_agree(self->loop.particles, ok && march(self, resumed, error), error);
  self->run_seconds += wall_seconds() - began;
  if (!ok) safekeeping_stop(&self->keeping, error);
  if (!ok && anisph_error_status(*error) == ANISPH_ERROR_RUN) write_last_good(self, error);

  anisph_error *miss = NULL;
  if (!ok || !finish(self, &miss, error)) {
    anisph_error_clear(&miss);
    record_failure(self, *error);
    return false;
  }
  if (files_are_mine(&self->files)) folder_settle_earlier(&self->files.folder, false);
  *error = miss;
  return !miss;
}
