/* The files of a run. Rank 0 writes them, and every rank learns the outcome. */
#include "time/simulation.h"
#include <anisph/text.h>

#include <math.h>

static bool is_scribe(const anisph_simulation *self) { return self->body.view.rank == 0; }

static bool agreed(anisph_simulation *self, bool ok, anisph_error **error) {
  return anisph_ranks_agree(&self->body.view, ok, error);
}

/* Takes over `text`. */
static bool write_text(anisph_simulation *self, const char *name, char *text,
                       anisph_error **error) {
  bool ok = !is_scribe(self) || folder_write(&self->record.folder, name, text, error);
  g_free(text);
  return agreed(self, ok, error);
}

static char *line_file(const output_settings *output, size_t index) {
  return g_strconcat("lines/", output->lines.names[index], ".csv", NULL);
}

static void plan_files(const output_settings *output, GPtrArray *files) {
  const char *names[] = {"summary.json",
                         "case.resolved.yaml",
                         "final.vtu",
                         "probes.csv",
                         "checkpoint.h5",
                         "checkpoint.previous.h5",
                         output->every > 0 ? "series.pvd" : NULL,
                         output->report ? "report.html" : NULL};
  for (size_t k = 0; k < G_N_ELEMENTS(names); k++)
    if (names[k]) g_ptr_array_add(files, g_strdup(names[k]));
  for (size_t l = 0; l < output->lines.count; l++) g_ptr_array_add(files, line_file(output, l));
}

bool output_open(anisph_simulation *self, anisph_error **error) {
  run_record *record = &self->record;
  if (!self->options.folder) return true;
  plan_files(&self->settings->output, record->files);
  record->fields_writer = anisph_instance_create(self->root, "writer", "vtu", error);
  bool ok = record->fields_writer &&
            (!is_scribe(self) ||
             folder_open(&record->folder, self->options.folder, record->files, error));
  if (!is_scribe(self))
    record->folder = (result_folder){.path = g_strdup(self->options.folder), .lock = -1};
  return agreed(self, ok, error);
}

void output_summarise(anisph_simulation *self, const char *status, const char *message) {
  summary_facts facts = {self->world,
                         self->settings->title,
                         status,
                         message,
                         self->clock->time,
                         self->clock->steps,
                         self->setup_seconds,
                         self->solve_seconds,
                         self->output_seconds,
                         self->statistics,
                         self->record.files};
  summary_build(&self->summary, &facts, &self->probes);
}

bool output_begin(anisph_simulation *self, bool resumed, anisph_error **error) {
  run_record *record = &self->record;
  if (!self->options.folder) return true;
  ANISPH_TRY(agreed(self,
                    resumed || !is_scribe(self) || folder_set_earlier_aside(&record->folder, error),
                    error));
  output_summarise(self, "running", NULL);
  ANISPH_TRY(write_text(self, "summary.json", summary_text(&self->summary), error));
  if (resumed && is_scribe(self)) folder_rewind(&record->folder, record->snapshot_times->len);
  g_autofree char *resolved = world_resolved_case(self->world);
  return write_text(self, "case.resolved.yaml",
                    g_strconcat("# The case with all its defaults, " ANISPH_WRITER_MARK
                                " " ANISPH_VERSION "\n",
                                resolved, NULL),
                    error);
}

static bool call_writer(anisph_simulation *self, anisph_instance *writer, const char *name,
                        const char *note, anisph_error **error) {
  anisph_writer methods;
  anisph_instance_methods(writer, &methods, sizeof methods);
  g_autofree char *scratch = folder_scratch(&self->record.folder, name);
  return methods.write(anisph_instance_data(writer), writer, scratch,
                       &(anisph_moment){self->clock->time, self->options.folder, note}, error);
}

bool output_draft(anisph_simulation *self, anisph_instance *writer, const char *name,
                  const char *note, anisph_error **error) {
  return agreed(self, call_writer(self, writer, name, note, error), error);
}

bool output_fields(anisph_simulation *self, const char *name, anisph_error **error) {
  bool written = output_draft(self, self->record.fields_writer, name, NULL, error);
  return agreed(
      self, is_scribe(self) ? folder_commit(&self->record.folder, name, written, error) : written,
      error);
}

static char *series_text(const GArray *times) {
  GString *text =
      g_string_new("<?xml version=\"1.0\"?>\n<!-- " ANISPH_WRITER_MARK
                   " -->\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
  char number[ANISPH_NUMBER_TEXT_SIZE];
  for (guint k = 0; k < times->len; k++)
    g_string_append_printf(text, "<DataSet timestep=\"%s\" file=\"snapshots/%06u.vtu\"/>\n",
                           anisph_number_format(g_array_index(times, double, k), number), k);
  return g_string_free(g_string_append(text, "</Collection>\n</VTKFile>\n"), FALSE);
}

bool output_tables(anisph_simulation *self, anisph_error **error) {
  if (!self->options.folder) return true;
  ANISPH_TRY(write_text(self, "probes.csv", probe_table_text(&self->probes), error));
  return !self->record.snapshot_times->len ||
         write_text(self, "series.pvd", series_text(self->record.snapshot_times), error);
}

bool output_snapshot(anisph_simulation *self, double time, anisph_error **error) {
  GArray *times = self->record.snapshot_times;
  if (!self->options.folder) return true;
  g_autofree char *name = g_strdup_printf("snapshots/%06u.vtu", times->len);
  ANISPH_TRY(output_fields(self, name, error));
  g_array_append_val(times, time);
  /* The tables are written whole each time, so they are refreshed for a watcher only now and then.
   */
  double now = wall_seconds(), due = now >= self->record.next_refresh;
  anisph_ranks_reduce(&self->body.view, ANISPH_MAX, &due, 1);
  if (!due) return true;
  ANISPH_TRY(output_tables(self, error));
  self->record.next_refresh = now + 1 + 20 * (wall_seconds() - now);
  return true;
}

bool output_final(anisph_simulation *self, anisph_error **error) {
  const output_settings *output = &self->settings->output;
  double began = wall_seconds();
  statistics_total(self->statistics, false);
  if (self->options.folder)
    ANISPH_TRY(output_fields(self, "final.vtu", error) && output_tables(self, error));
  for (size_t l = 0; self->options.folder && l < output->lines.count; l++) {
    g_autofree char *name = line_file(output, l);
    ANISPH_TRY(write_text(
        self, name, line_text(&self->body.view, (const line_settings *)output->lines.items + l),
        error));
  }
  ANISPH_TRY(statistics_compare(self->statistics, self->clock->time, error));
  self->output_seconds += wall_seconds() - began;
  return true;
}

/* Its own failure is of no interest beside the one that it tells of. */
static void record_failure(anisph_simulation *self, const anisph_error *failure) {
  anisph_status status = anisph_error_status(failure);
  run_record *record = &self->record;
  output_summarise(self, status == ANISPH_ERROR_STOPPED ? "stopped" : "failed",
                   anisph_error_message(failure));
  if (!self->options.folder || !(is_scribe(self) || self->body.link.abandoned)) return;
  bool restore = status == ANISPH_ERROR_SYSTEM && !record->has_checkpoint;
  folder_settle_earlier(&record->folder, restore);
  g_autofree char *text = summary_text(&self->summary);
  g_autofree char *probes = probe_table_text(&self->probes);
  g_autofree char *series = series_text(record->snapshot_times);
  if (!folder_write(&record->folder, "summary.json", text, NULL) || restore) return;
  folder_write(&record->folder, "probes.csv", probes, NULL);
  if (record->snapshot_times->len) folder_write(&record->folder, "series.pvd", series, NULL);
}

static bool write_verdict(anisph_simulation *self, anisph_error **miss, anisph_error **error) {
  output_summarise(self, "done", NULL);
  if (!expect_judge(self->root, &self->settings->expect, &self->summary, &self->probes, miss))
    summary_set_status(&self->summary, "missed", anisph_error_message(*miss));
  return !self->options.folder ||
         write_text(self, "summary.json", summary_text(&self->summary), error);
}

/* The report reads the finished files, the summary among them, so it comes last. */
static bool write_verdict_and_report(anisph_simulation *self, anisph_error **miss,
                                     anisph_error **error) {
  if (!self->options.folder || !self->settings->output.report)
    return write_verdict(self, miss, error);
  double began = wall_seconds();
  anisph_instance *writer =
      is_scribe(self) ? anisph_instance_create(self->root, "writer", "report", error) : NULL;
  ANISPH_TRY(agreed(self, writer || !is_scribe(self), error) && write_verdict(self, miss, error));
  bool ok = !writer || folder_commit(&self->record.folder, "report.html",
                                     call_writer(self, writer, "report.html", NULL, error), error);
  self->output_seconds += wall_seconds() - began;
  return agreed(self, ok, error) && write_verdict(self, miss, error);
}

bool output_close(anisph_simulation *self, bool ok, anisph_error **error) {
  anisph_error *miss = NULL;
  if (!ok || !write_verdict_and_report(self, &miss, error)) {
    anisph_error_clear(&miss);
    record_failure(self, *error);
    return false;
  }
  if (self->options.folder && is_scribe(self)) folder_settle_earlier(&self->record.folder, false);
  *error = miss;
  return !miss;
}
