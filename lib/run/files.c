/* Which files a run writes, under which names, and when. */
#include "run/files.h"

#include "run/summary.h"
#include <anisph/text.h>

#include <math.h>

/* The tables are written whole each time, so that may take only this share of the run. */
static const double share_for_tables = 0.05;

typedef struct {
  anisph_instance *instance;
  bool reads_results;
  char *file;
  char *snapshot_stem, *extension; /* a snapshot is the stem, six digits and the extension */
  char *series;                    /* ParaView's list of the snapshots, or NULL */
} file_writer;

static void writer_clear(void *memory) {
  file_writer *writer = memory;
  g_free(writer->file);
  g_free(writer->snapshot_stem);
  g_free(writer->extension);
  g_free(writer->series);
}

static const output_settings *output_of(const run_files *self) {
  return &settings_of(self->loop->root)->output;
}

static const file_writer *writer_at(const run_files *self, size_t index) {
  return index < self->writers->len ? &g_array_index(self->writers, file_writer, index) : NULL;
}

static bool agreed(const run_files *self, bool ok, anisph_error **error) {
  return anisph_ranks_agree(self->loop->particles, ok, error);
}

void files_init(run_files *self, const time_loop *loop, const probe_table *probes) {
  *self = (run_files){.loop = loop,
                      .probes = probes,
                      .names = g_ptr_array_new_with_free_func(g_free),
                      .writers = g_array_new(FALSE, FALSE, sizeof(file_writer)),
                      .snapshot_times = g_array_new(FALSE, FALSE, sizeof(double))};
  g_array_set_clear_func(self->writers, writer_clear);
}

void files_clear(run_files *self) {
  if (!self->loop) return;
  folder_close(&self->folder);
  g_ptr_array_unref(self->names);
  g_array_unref(self->writers);
  g_array_unref(self->snapshot_times);
}

/* Takes over `name`. */
static bool reserve(run_files *self, char *name, anisph_error **error) {
  bool taken = g_ptr_array_find_with_equal_func(self->names, name, g_str_equal, NULL);
  g_ptr_array_add(self->names, name);
  ANISPH_CHECK(!taken, error, ANISPH_ERROR_INPUT,
               "the run writes %s already; list each writer once", name);
  return true;
}

static bool reserve_for(run_files *self, const file_writer *writer, anisph_error **error) {
  ANISPH_CHECK(*writer->file && *writer->file != '.' && !strpbrk(writer->file, "/?"), error,
               ANISPH_ERROR_INPUT, "the writer '%s' is faulty: '%s' is no plain name of a file",
               writer->instance->item->name, writer->file);
  ANISPH_TRY(reserve(self, g_strdup(writer->file), error));
  if (writer->reads_results || output_of(self)->every == 0) return true;
  return (!writer->series || reserve(self, g_strdup(writer->series), error)) &&
         reserve(self, g_strconcat(writer->snapshot_stem, "??????", writer->extension, NULL),
                 error);
}

static bool add_writer(run_files *self, anisph_instance *instance, anisph_error **error) {
  ANISPH_TRY(instance);
  anisph_writer methods;
  anisph_instance_methods(instance, &methods, sizeof methods);
  ANISPH_CHECK(methods.write, error, ANISPH_ERROR_INPUT, "the writer '%s' has no `write` method",
               instance->item->name);
  if (methods.reads_results && !output_of(self)->report) return true;
  file_writer writer = {.instance = instance, .reads_results = methods.reads_results};
  writer.file =
      methods.file ? g_strdup(methods.file) : g_strconcat("final.", instance->item->name, NULL);
  g_autofree char *stem = g_strndup(writer.file, strcspn(writer.file, "."));
  const bool is_final = !strcmp(stem, "final");
  writer.extension = g_strdup(writer.file + strlen(stem));
  writer.snapshot_stem = g_strconcat("snapshots/", is_final ? NULL : stem, "-", NULL);
  if (g_pattern_match_simple(".vt?", writer.extension) && strcmp(writer.extension, ".vtk") != 0)
    writer.series = g_strconcat(is_final ? "series" : stem, ".pvd", NULL);
  g_array_append_val(self->writers, writer);
  return reserve_for(self, &writer, error) || instance_place_error(instance, error);
}

static bool add_writers(run_files *self, anisph_error **error) {
  anisph_instance *root = self->loop->root;
  const output_settings *output = output_of(self);
  for (size_t w = 0; w < output->writers.count; w++)
    ANISPH_TRY(add_writer(self, ((anisph_instance **)output->writers.items)[w], error));
  if (anisph_parameter_given(root, &output->writers)) return true;
  for (const char *const *name = output->report ? writers_with_report : writers_without_report;
       *name; name++)
    ANISPH_TRY(add_writer(self, anisph_instance_create(root, "writer", *name, error), error));
  return true;
}

static char *line_file(const output_settings *output, size_t index) {
  return g_strconcat("lines/", output->lines.names[index], ".csv", NULL);
}

bool files_open(run_files *self, const char *path, anisph_error **error) {
  static const char *const own[] = {"summary.json",    "case.resolved.yaml", "probes.csv",
                                    NEWEST_CHECKPOINT, PREVIOUS_CHECKPOINT,  CHECKPOINT_ROWS};
  if (!path) return true;
  for (size_t k = 0; k < G_N_ELEMENTS(own); k++) g_ptr_array_add(self->names, g_strdup(own[k]));
  for (size_t l = 0; l < output_of(self)->lines.count; l++)
    g_ptr_array_add(self->names, line_file(output_of(self), l));
  bool ok = add_writers(self, error);
  if (self->loop->particles->rank == 0)
    ok = ok && folder_open(&self->folder, path, self->names, error);
  else
    self->folder = (result_folder){.path = g_strdup(path), .lock = -1};
  return agreed(self, ok, error);
}

bool files_write_text(run_files *self, const char *name, char *text, anisph_error **error) {
  bool ok = !files_are_mine(self) || folder_write(&self->folder, name, text, error);
  g_free(text);
  return agreed(self, ok, error);
}

static bool call_writer(run_files *self, anisph_instance *writer, const char *name,
                        const char *note, anisph_error **error) {
  anisph_writer methods;
  anisph_instance_methods(writer, &methods, sizeof methods);
  g_autofree char *scratch = folder_scratch(&self->folder, name);
  const anisph_moment moment = {self->loop->clock->time, self->folder.path, note};
  /* A writer's search that outgrows the halo makes do with fewer particles, and ends no run. */
  int64_t *halo_wanted = body_of(self->loop->particles)->halo_wanted, before[3];
  memcpy(before, halo_wanted, sizeof before);
  const bool written = methods.write(anisph_instance_data(writer), writer, scratch, &moment, error);
  memcpy(halo_wanted, before, sizeof before);
  return written ||
         anisph_error_set(error, ANISPH_ERROR_SYSTEM, "the writer '%s' failed without saying why",
                          writer->item->name);
}

bool files_draft(run_files *self, anisph_instance *writer, const char *name, const char *note,
                 anisph_error **error) {
  return agreed(self, call_writer(self, writer, name, note, error), error);
}

bool files_write_with(run_files *self, anisph_instance *writer, const char *name,
                      anisph_error **error) {
  bool ok = files_draft(self, writer, name, "", error);
  return agreed(self, files_are_mine(self) ? folder_commit(&self->folder, name, ok, error) : ok,
                error);
}

static char *snapshot_file(const file_writer *writer, unsigned number) {
  return g_strdup_printf("%s%06u%s", writer->snapshot_stem, number, writer->extension);
}

static char *series_text(const file_writer *writer, const GArray *times, unsigned first) {
  GString *text =
      g_string_new("<?xml version=\"1.0\"?>\n<!-- " ANISPH_WRITER_MARK
                   " -->\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n");
  char number[ANISPH_NUMBER_TEXT_SIZE];
  for (unsigned k = first; k < times->len; k++) {
    g_autofree char *file = snapshot_file(writer, k);
    g_string_append_printf(text, "<DataSet timestep=\"%s\" file=\"%s\"/>\n",
                           anisph_number_format(g_array_index(times, double, k), number), file);
  }
  return g_string_free(g_string_append(text, "</Collection>\n</VTKFile>\n"), FALSE);
}

/* A writer that was switched on for a resumed run lacks the earlier snapshots. */
static unsigned first_snapshot(const run_files *self, const file_writer *writer) {
  unsigned first = 0;
  for (; first < self->snapshot_times->len; first++) {
    g_autofree char *name = snapshot_file(writer, first);
    g_autofree char *path = g_build_filename(self->folder.path, name, NULL);
    if (g_file_test(path, G_FILE_TEST_EXISTS)) break;
  }
  return first;
}

bool files_put_tables(run_files *self, anisph_error **error) {
  g_autofree char *probes = probe_table_text(self->probes);
  ANISPH_TRY(folder_write(&self->folder, "probes.csv", probes, error));
  const file_writer *writer;
  for (size_t w = 0; self->snapshot_times->len && (writer = writer_at(self, w)); w++) {
    if (!writer->series) continue;
    g_autofree char *text = series_text(writer, self->snapshot_times, first_snapshot(self, writer));
    ANISPH_TRY(folder_write(&self->folder, writer->series, text, error));
  }
  return true;
}

bool files_write_tables(run_files *self, anisph_error **error) {
  return agreed(self, !files_are_mine(self) || files_put_tables(self, error), error);
}

bool files_refresh_tables(run_files *self, anisph_error **error) {
  double now = wall_seconds(), due = now >= self->next_refresh;
  anisph_ranks_reduce(self->loop->particles, ANISPH_MAX, &due, 1);
  if (!due) return true;
  ANISPH_TRY(files_write_tables(self, error));
  self->next_refresh = now + 1 + (wall_seconds() - now) / share_for_tables;
  return true;
}

static observer_plan plan_snapshot(void *data, double time) {
  return (observer_plan){multiple_after(output_of(data)->every, time), INFINITY};
}

static bool take_snapshot(void *data, const loop_moment *moment, anisph_error **error) {
  run_files *self = data;
  if (output_of(self)->every == 0 || !files_wanted(self)) return true;
  const bool on_time = loop_has_reached(self->loop, moment->plan.stop);
  self->closing_snapshot = moment->at_end && !moment->at_start && !on_time;
  if (!on_time && !moment->at_start && !moment->at_end) return true;
  const double began = wall_seconds();
  const file_writer *writer;
  for (size_t w = 0; (writer = writer_at(self, w)); w++) {
    g_autofree char *name = snapshot_file(writer, self->snapshot_times->len);
    ANISPH_TRY(writer->reads_results || files_write_with(self, writer->instance, name, error));
  }
  const double time = on_time && !moment->at_start ? moment->plan.stop : moment->time;
  g_array_append_val(self->snapshot_times, time);
  ANISPH_TRY(files_refresh_tables(self, error));
  self->seconds += wall_seconds() - began;
  return true;
}

observer files_observer(run_files *self) { return (observer){self, plan_snapshot, take_snapshot}; }

bool files_write_final(run_files *self, anisph_error **error) {
  if (!files_wanted(self)) return true;
  const file_writer *writer;
  for (size_t w = 0; (writer = writer_at(self, w)); w++)
    ANISPH_TRY(writer->reads_results ||
               files_write_with(self, writer->instance, writer->file, error));
  const output_settings *output = output_of(self);
  for (size_t l = 0; l < output->lines.count; l++) {
    g_autofree char *name = line_file(output, l);
    const line_settings *line = (const line_settings *)output->lines.items + l;
    ANISPH_TRY(files_write_text(self, name, line_text(self->loop->particles, line), error));
  }
  return files_write_tables(self, error);
}

bool files_write_last(run_files *self, anisph_error **error) {
  bool ok = true;
  const file_writer *writer;
  for (size_t w = 0; ok && files_are_mine(self) && (writer = writer_at(self, w)); w++)
    ok = !writer->reads_results ||
         folder_commit(&self->folder, writer->file,
                       call_writer(self, writer->instance, writer->file, "", error), error);
  return agreed(self, ok, error);
}
