/* Saving a run and taking it up again. A writer stores the fields and blocks; the note beside them
 * holds the resolved case, a fingerprint of the body, and the results so far. */
#include "time/simulation.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <math.h>
#include <unistd.h>

#define NEWEST "checkpoint.h5"
#define PREVIOUS "checkpoint.previous.h5"
#define RUN "run"

enum { FINGERPRINT_SIZE = 2 };

static bool load_writer(anisph_simulation *self, anisph_error **error) {
  if (!self->record.checkpoint_writer)
    self->record.checkpoint_writer = anisph_instance_create(self->root, "writer", "hdf5", error);
  return anisph_ranks_agree(&self->body.view, self->record.checkpoint_writer != NULL, error);
}

/* Sums that move with any particle's position or volume, and with the data that the shape carries,
 * but barely with round-off. */
static void fingerprint_range(void *context, anisph_range range, double *sums) {
  const body *host = context;
  const anisph_particles *view = &host->view;
  for (size_t i = range.begin; i < range.end; i++) {
    double weight = 1 + (double)(view->id[i] * UINT64_C(0x9e3779b97f4a7c15) >> 56);
    sums[0] += weight * pow(view->volume[i], 1.0 / view->dimension);
    for (int a = 0; a < view->dimension; a++)
      sums[0] += weight * (a + 1) * fabs(view->position[a][i]);
    for (size_t f = 0; f < host->shape.outline.field_count; f++) {
      const anisph_field *field = host->fields->pdata[f];
      for (size_t c = 0; c < field->info.components; c++)
        sums[1] += weight * (double)(c + 1) * fabs(anisph_field_values(field, c)[i]);
    }
  }
}

static char *compose_note(anisph_simulation *self) {
  const run_record *record = &self->record;
  g_autoptr(GKeyFile) note = g_key_file_new();
  g_autofree char *resolved = world_resolved_case(self->world);
  g_autofree char *probes = probe_table_text(&self->probes);
  double fingerprint[FINGERPRINT_SIZE];
  anisph_particles_reduce(&self->body.view, ANISPH_SUM, fingerprint_range, &self->body, fingerprint,
                          FINGERPRINT_SIZE);
  g_key_file_set_string(note, RUN, "case", resolved);
  g_key_file_set_double(note, RUN, "time", self->clock->time);
  g_key_file_set_uint64(note, RUN, "particles", self->body.view.total);
  g_key_file_set_double_list(note, RUN, "fingerprint", fingerprint, FINGERPRINT_SIZE);
  g_key_file_set_string(note, RUN, "probes", probes);
  g_key_file_set_uint64(note, RUN, "probe_rows", probe_table_row_count(&self->probes));
  g_key_file_set_boolean(note, RUN, "closing_row", record->closing_row);
  g_key_file_set_boolean(note, RUN, "closing_snapshot", record->closing_snapshot);
  if (record->snapshot_times->len)
    g_key_file_set_double_list(note, RUN, "snapshots",
                               &g_array_index(record->snapshot_times, double, 0),
                               record->snapshot_times->len);
  return g_key_file_to_data(note, NULL, NULL);
}

/* The new file reaches the disk before the old one gives up its name. */
static bool rotate(const result_folder *folder, anisph_error **error) {
  g_autofree char *scratch = folder_scratch(folder, NEWEST);
  g_autofree char *newest = g_build_filename(folder->path, NEWEST, NULL);
  g_autofree char *previous = g_build_filename(folder->path, PREVIOUS, NULL);
  int file = open(scratch, O_RDONLY | O_CLOEXEC);
  bool synced = file >= 0 && (!fsync(file) || errno == EINVAL);
  if (file >= 0) close(file);
  ANISPH_CHECK(synced, error, ANISPH_ERROR_SYSTEM, "cannot write %s: %s", newest,
               g_strerror(errno));
  g_rename(newest, previous);
  return true;
}

bool checkpoint_save(anisph_simulation *self, anisph_error **error) {
  run_record *record = &self->record;
  ANISPH_TRY(load_writer(self, error));
  g_autofree char *note = compose_note(self);
  bool ok = output_draft(self, record->checkpoint_writer, NEWEST, note, error);
  if (self->body.view.rank == 0)
    ok = folder_commit(&record->folder, NEWEST, ok && rotate(&record->folder, error), error);
  ANISPH_TRY(anisph_ranks_agree(&self->body.view, ok, error));
  record->has_checkpoint = true;
  return true;
}

/* Why the saved run is not this one, or NULL. */
static char *objection_to(anisph_simulation *self, GKeyFile *note) {
  g_autofree char *saved_case = g_key_file_get_string(note, RUN, "case", NULL);
  char *change = case_change(self, saved_case ? saved_case : "");
  if (change) return change;
  double time = g_key_file_get_double(note, RUN, "time", NULL), fingerprint[FINGERPRINT_SIZE];
  if (time > self->world->timing.end + time_slack(self))
    return g_strdup_printf("it is of t = %g, which is past time.end = %g", time,
                           self->world->timing.end);
  gsize count = 0;
  g_autofree double *saved = g_key_file_get_double_list(note, RUN, "fingerprint", &count, NULL);
  anisph_particles_reduce(&self->body.view, ANISPH_SUM, fingerprint_range, &self->body, fingerprint,
                          FINGERPRINT_SIZE);
  bool same = count == FINGERPRINT_SIZE &&
              g_key_file_get_uint64(note, RUN, "particles", NULL) == self->body.view.total;
  for (size_t k = 0; same && k < FINGERPRINT_SIZE; k++)
    same = fabs(saved[k] - fingerprint[k]) <= 1e-11 * fingerprint[k];
  return same ? NULL
              : g_strdup("the body changed: its file gives other particles or data than it did");
}

/* A row or snapshot that only marked the end is dropped when the run goes further. */
static void restore_record(anisph_simulation *self, GKeyFile *note) {
  run_record *record = &self->record;
  bool goes_on = self->clock->time < self->world->timing.end - time_slack(self);
  record->closing_row = g_key_file_get_boolean(note, RUN, "closing_row", NULL);
  record->closing_snapshot = g_key_file_get_boolean(note, RUN, "closing_snapshot", NULL);
  g_autofree char *probes = g_key_file_get_string(note, RUN, "probes", NULL);
  probe_table_restore(&self->probes, probes ? probes : "",
                      g_key_file_get_uint64(note, RUN, "probe_rows", NULL) -
                          (goes_on && record->closing_row));
  gsize count = 0;
  g_autofree double *times = g_key_file_get_double_list(note, RUN, "snapshots", &count, NULL);
  if (count)
    g_array_append_vals(record->snapshot_times, times,
                        count - (goes_on && record->closing_snapshot));
  record->has_checkpoint = self->started = true;
}

/* A file that cannot be read gives `damage`; one of another case gives `error`. */
static bool resume_from(anisph_simulation *self, const char *path, anisph_error **damage,
                        anisph_error **error) {
  const anisph_particles *particles = &self->body.view;
  anisph_instance *writer = self->record.checkpoint_writer;
  anisph_writer methods;
  anisph_instance_methods(writer, &methods, sizeof methods);
  g_autofree char *text = methods.read_note(anisph_instance_data(writer), writer, path, damage);
  g_autoptr(GKeyFile) note = g_key_file_new();
  bool readable = text && g_key_file_load_from_data(note, text, -1, G_KEY_FILE_NONE, NULL);
  ANISPH_TRY(anisph_ranks_agree(
      particles, readable || anisph_error_set(damage, ANISPH_ERROR_INPUT, "%s is damaged", path),
      damage));
  g_autofree char *objection = objection_to(self, note);
  ANISPH_CHECK(!objection, error, ANISPH_ERROR_INPUT,
               "cannot resume from %s: %s. Undo the change, or start afresh without --resume", path,
               objection);
  ANISPH_TRY(anisph_ranks_agree(
      particles, methods.read_state(anisph_instance_data(writer), writer, path, damage), damage));
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++) anisph_field_exchange(field);
  restore_record(self, note);
  return true;
}

bool checkpoint_resume(anisph_simulation *self, bool *resumed, anisph_error **error) {
  const char *const names[] = {NEWEST, PREVIOUS};
  g_autoptr(GString) faults = g_string_new(NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(names) && !*resumed && !*error; k++) {
    g_autofree char *path = g_build_filename(self->options.folder, names[k], NULL);
    double exists = self->body.view.rank == 0 && g_file_test(path, G_FILE_TEST_EXISTS);
    anisph_ranks_reduce(&self->body.view, ANISPH_MAX, &exists, 1);
    if (!exists) continue;
    ANISPH_TRY(load_writer(self, error));
    anisph_error *damage = NULL;
    *resumed = resume_from(self, path, &damage, error);
    if (damage) g_string_append_printf(faults, "%s; ", anisph_error_message(damage));
    anisph_error_clear(&damage);
  }
  ANISPH_TRY(!*error);
  if (!faults->len) return true;
  ANISPH_CHECK(*resumed, error, ANISPH_ERROR_INPUT,
               "%sthere is no earlier checkpoint to fall back to, so start afresh without --resume",
               faults->str);
  anisph_instance_warn(self->root, "%sgoing on from the previous checkpoint, of t = %g",
                       faults->str, self->clock->time);
  /* Or the next save would put the damaged file in place of the good one. */
  g_autofree char *newest = g_build_filename(self->options.folder, NEWEST, NULL);
  g_autofree char *kept = g_strconcat(newest, ".damaged", NULL);
  if (self->body.view.rank == 0) g_rename(newest, kept);
  return true;
}
