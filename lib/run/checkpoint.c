/* A writer stores the fields and blocks. The note beside them holds the resolved case, a
 * fingerprint of the body, and the results so far. */
#include "run/checkpoint.h"

#include <anisph/text.h>

#include <glib/gstdio.h>
#include <math.h>

#define RUN "run"

enum { OF_PLACES, OF_DATA, FINGERPRINT_SIZE };
enum {
  /* Probe rows stay in the note up to this much text, so the checkpoint of a usual run is whole by
   * itself. */
  NOTE_ROW_BYTES = 1 << 18,
};
static const char *const newest_first[] = {NEWEST_CHECKPOINT, PREVIOUS_CHECKPOINT};
static const double fingerprint_round_off = 1e-11;

static bool load_writer(checkpoints *self, anisph_error **error) {
  if (!self->writer)
    self->writer = anisph_instance_create(self->loop->root, "writer", checkpoint_writer, error);
  return anisph_ranks_agree(self->loop->particles, self->writer != NULL, error);
}

/* Sums that move with any particle's position or volume, and with the data that the shape carries,
 * but barely with round-off. */
static void fingerprint_range(void *context, anisph_range range, double *sums) {
  const body *host = context;
  const anisph_particles *view = &host->view;
  for (size_t i = range.begin; i < range.end; i++) {
    double weight = 1 + (double)(view->id[i] * UINT64_C(0x9e3779b97f4a7c15) >> 56);
    sums[OF_PLACES] += weight * pow(view->volume[i], 1.0 / view->dimension);
    for (int a = 0; a < view->dimension; a++)
      sums[OF_PLACES] += weight * (a + 1) * fabs(view->position[a][i]);
    for (size_t f = 0; f < host->fields->len; f++) {
      const anisph_field *field = host->fields->pdata[f];
      if (field->source != host->shape.instance) continue;
      for (size_t c = 0; c < field->info.components; c++)
        sums[OF_DATA] += weight * (double)(c + 1) * fabs(anisph_field_values(field, c)[i]);
    }
  }
}

static void take_fingerprint(const anisph_particles *particles, double sums[FINGERPRINT_SIZE]) {
  anisph_particles_reduce(particles, ANISPH_SUM, fingerprint_range, body_of(particles), sums,
                          FINGERPRINT_SIZE);
}

static char *in_folder(const checkpoints *self, const char *name) {
  return g_build_filename(self->files->folder.path, name, NULL);
}

/* Brings the texts of the rows and snapshots up to date. The last row stays out of the journal, as
 * a run that goes further may drop it. */
static bool print_results(checkpoints *self, anisph_error **error) {
  const probe_table *probes = self->probes;
  const size_t rows = probe_table_row_count(probes), width = probes->columns->len + 1;
  if (!self->new_rows) self->new_rows = g_string_new(NULL), self->snapshot_times = g_string_new("");
  if (self->new_rows->len + (rows - self->rows_printed) * width * sizeof(double) > NOTE_ROW_BYTES) {
    g_autofree char *path = files_are_mine(self->files) ? in_folder(self, CHECKPOINT_ROWS) : NULL;
    const size_t first = self->old_rows.count;
    ANISPH_TRY(journal_append(&self->old_rows, path, (const double *)probes->rows->data + first,
                              (rows - 1) * width - first, error));
    g_string_truncate(self->new_rows, 0);
    self->rows_printed = rows - 1;
  }
  probe_table_print_rows(probes, self->rows_printed, self->new_rows);
  self->rows_printed = rows;
  char number[ANISPH_NUMBER_TEXT_SIZE];
  const GArray *times = self->files->snapshot_times;
  for (size_t *k = &self->snapshots_printed; *k < times->len; ++*k)
    g_string_append_printf(self->snapshot_times, "%s;",
                           anisph_number_format(g_array_index(times, double, *k), number));
  return true;
}

static char *compose_note(const checkpoints *self) {
  const time_loop *loop = self->loop;
  g_autoptr(GKeyFile) note = g_key_file_new();
  g_autofree char *resolved = world_resolved_case(loop->root->world);
  g_autoptr(GString) probes = g_string_new(NULL);
  probe_table_print_header(self->probes, probes);
  g_string_append(probes, self->new_rows->str);
  double fingerprint[FINGERPRINT_SIZE];
  take_fingerprint(loop->particles, fingerprint);
  g_key_file_set_integer(note, RUN, "abi_minor", ANISPH_ABI_MINOR);
  g_key_file_set_integer(note, RUN, "origin", loop->root->world->origin);
  g_key_file_set_string(note, RUN, "case", resolved);
  g_key_file_set_double(note, RUN, "time", loop->clock->time);
  g_key_file_set_uint64(note, RUN, "particles", loop->particles->total);
  g_key_file_set_double_list(note, RUN, "fingerprint", fingerprint, FINGERPRINT_SIZE);
  g_key_file_set_string(note, RUN, "probes", probes->str);
  g_key_file_set_uint64(note, RUN, "probe_rows", probe_table_row_count(self->probes));
  g_key_file_set_uint64(note, RUN, "journal_count", self->old_rows.count);
  g_key_file_set_uint64(note, RUN, "journal_checksum", self->old_rows.checksum);
  g_key_file_set_boolean(note, RUN, "closing_row", self->probes->closing_row);
  g_key_file_set_boolean(note, RUN, "closing_snapshot", self->files->closing_snapshot);
  if (self->snapshots_printed)
    g_key_file_set_value(note, RUN, "snapshots", self->snapshot_times->str);
  return g_key_file_to_data(note, NULL, NULL);
}

/* The new file, and all results that it counts on, reach the disk before the old one gives up its
 * name. */
static bool rotate(const checkpoints *self, anisph_error **error) {
  g_autofree char *newest = in_folder(self, NEWEST_CHECKPOINT);
  g_autofree char *previous = in_folder(self, PREVIOUS_CHECKPOINT);
  ANISPH_TRY(folder_sync(&self->files->folder, NEWEST_CHECKPOINT, error));
  g_rename(newest, previous);
  return true;
}

bool checkpoint_save(checkpoints *self, anisph_error **error) {
  const anisph_particles *particles = self->loop->particles;
  ANISPH_TRY(load_writer(self, error) &&
             anisph_ranks_agree(particles, print_results(self, error), error));
  g_autofree char *note = compose_note(self);
  bool ok = files_draft(self->files, self->writer, NEWEST_CHECKPOINT, note, error);
  if (files_are_mine(self->files))
    ok = folder_commit(&self->files->folder, NEWEST_CHECKPOINT, ok && rotate(self, error), error);
  ANISPH_TRY(anisph_ranks_agree(particles, ok, error));
  self->exists = true;
  self->time = self->loop->clock->time;
  return true;
}

static bool is_there(const anisph_particles *ranks, const char *path) {
  double exists = ranks->rank == 0 && g_file_test(path, G_FILE_TEST_EXISTS);
  anisph_ranks_reduce(ranks, ANISPH_MAX, &exists, 1);
  return exists > 0;
}

static GKeyFile *read_note(anisph_instance *writer, const char *path, anisph_error **damage) {
  anisph_writer methods;
  anisph_instance_methods(writer, &methods, sizeof methods);
  g_autofree char *text = methods.read_note(anisph_instance_data(writer), writer, path, damage);
  g_autoptr(GKeyFile) note = g_key_file_new();
  bool readable = (text && g_key_file_load_from_data(note, text, -1, G_KEY_FILE_NONE, NULL)) ||
                  anisph_error_set(damage, ANISPH_ERROR_INPUT, "%s is damaged", path);
  return anisph_ranks_agree(writer->world->particles, readable, damage) ? g_steal_pointer(&note)
                                                                        : NULL;
}

int checkpoint_origin(anisph_instance *root, const char *folder) {
  const anisph_particles *ranks = root->world->particles;
  for (size_t k = 0; k < G_N_ELEMENTS(newest_first); k++) {
    g_autofree char *path = g_build_filename(folder, newest_first[k], NULL);
    if (!is_there(ranks, path)) continue;
    /* Whatever is wrong here is met again, and told, when the run resumes. */
    anisph_error *fault = NULL;
    anisph_instance *writer = anisph_instance_create(root, "writer", checkpoint_writer, &fault);
    g_autoptr(GKeyFile) note =
        anisph_ranks_agree(ranks, writer, &fault) ? read_note(writer, path, &fault) : NULL;
    anisph_error_clear(&fault);
    if (note) return g_key_file_get_integer(note, RUN, "origin", NULL);
  }
  return ANISPH_ABI_MINOR;
}

/* Why the saved run is not this one, or NULL. */
static char *objection_to(const time_loop *loop, GKeyFile *note) {
  g_autofree char *saved_case = g_key_file_get_string(note, RUN, "case", NULL);
  char *change = case_change(loop->root, saved_case ? saved_case : "");
  if (change) return change;
  const double time = g_key_file_get_double(note, RUN, "time", NULL);
  const double end = loop->root->world->timing.end;
  if (time > end + loop_slack(loop))
    return g_strdup_printf("it is of t = %g, which is past time.end = %g", time, end);
  gsize count = 0;
  g_autofree double *saved = g_key_file_get_double_list(note, RUN, "fingerprint", &count, NULL);
  double fingerprint[FINGERPRINT_SIZE];
  take_fingerprint(loop->particles, fingerprint);
  bool same = count == FINGERPRINT_SIZE &&
              g_key_file_get_uint64(note, RUN, "particles", NULL) == loop->particles->total;
  for (size_t k = 0; same && k < FINGERPRINT_SIZE; k++) {
    same = fabs(saved[k] - fingerprint[k]) <= fingerprint_round_off * fingerprint[k];
    if (same || k != OF_DATA || g_key_file_has_key(note, RUN, "abi_minor", NULL)) continue;
    anisph_instance_warn(loop->root,
                         "the body's file gives other data than the checkpoint was saved with: "
                         "either the file changed, or the release that saved it misread it");
    same = true;
  }
  return same ? NULL
              : g_strdup("the body changed: its file gives other particles or data than it did");
}

/* Rank 0 reads the journal, and hands it on. */
static bool read_old_rows(const checkpoints *self, const journal *saved, GArray *values) {
  g_autofree char *path = in_folder(self, CHECKPOINT_ROWS);
  double found = files_are_mine(self->files) && journal_read(saved, path, values);
  anisph_ranks_reduce(self->loop->particles, ANISPH_MAX, &found, 1);
  if (!found || !saved->count) return found > 0;
  g_array_set_size(values, saved->count);
  anisph_ranks_reduce(self->loop->particles, ANISPH_BITS, (double *)values->data, values->len);
  return true;
}

static void restore_rows(checkpoints *self, GKeyFile *note, bool goes_on) {
  probe_table *probes = self->probes;
  const journal saved = {g_key_file_get_uint64(note, RUN, "journal_count", NULL),
                         g_key_file_get_uint64(note, RUN, "journal_checksum", NULL)};
  g_autoptr(GArray) values = g_array_new(FALSE, TRUE, sizeof(double));
  const bool whole = read_old_rows(self, &saved, values);
  if (!whole)
    anisph_instance_warn(self->loop->root,
                         CHECKPOINT_ROWS " is missing from the folder or damaged, so probes.csv "
                                         "lacks the early rows; copy it along with the checkpoint");
  g_autofree char *text = g_key_file_get_string(note, RUN, "probes", NULL);
  probe_table_restore(probes, values, text ? text : "");
  probes->closing_row = g_key_file_get_boolean(note, RUN, "closing_row", NULL);
  if (goes_on && probes->closing_row) probe_table_keep(probes, probe_table_row_count(probes) - 1);
  /* The journal goes on only with the columns that it has. */
  g_autoptr(GString) header = g_string_new(NULL);
  probe_table_print_header(probes, header);
  if (whole && text && g_str_has_prefix(text, header->str)) self->old_rows = saved;
  self->rows_printed = self->old_rows.count / (probes->columns->len + 1);
}

/* A row or snapshot that only marked the end is dropped when the run goes further. */
static void restore_results(checkpoints *self, GKeyFile *note) {
  const bool goes_on = !loop_has_reached(self->loop, self->loop->root->world->timing.end);
  restore_rows(self, note, goes_on);
  run_files *files = self->files;
  files->closing_snapshot = g_key_file_get_boolean(note, RUN, "closing_snapshot", NULL);
  gsize count = 0;
  g_autofree double *times = g_key_file_get_double_list(note, RUN, "snapshots", &count, NULL);
  if (count)
    g_array_append_vals(files->snapshot_times, times, count - (goes_on && files->closing_snapshot));
}

/* A file that cannot be read gives `damage`; one of another case gives `error`. */
static bool resume_from(checkpoints *self, const char *path, anisph_error **damage,
                        anisph_error **error) {
  time_loop *loop = self->loop;
  g_autoptr(GKeyFile) note = read_note(self->writer, path, damage);
  ANISPH_TRY(note);
  g_autofree char *objection = objection_to(loop, note);
  ANISPH_CHECK(!objection, error, ANISPH_ERROR_INPUT,
               "cannot resume from %s: %s. Undo the change, or start afresh without --resume", path,
               objection);
  anisph_writer methods;
  anisph_instance_methods(self->writer, &methods, sizeof methods);
  const bool read = methods.read_state(self->writer->data, self->writer, path, damage);
  ANISPH_TRY(anisph_ranks_agree(loop->particles, read, damage));
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(loop->particles, f)); f++)
    anisph_field_exchange(field);
  restore_results(self, note);
  loop->started = true;
  self->time = loop->clock->time;
  const int minor = g_key_file_get_integer(note, RUN, "abi_minor", NULL);
  return minor >= ANISPH_ABI_MINOR || physics_upgrade(loop, minor, error);
}

bool checkpoint_resume(checkpoints *self, anisph_error **error) {
  g_autoptr(GString) faults = g_string_new(NULL);
  for (size_t k = 0; k < G_N_ELEMENTS(newest_first) && !self->exists && !*error; k++) {
    g_autofree char *path = in_folder(self, newest_first[k]);
    if (!is_there(self->loop->particles, path)) continue;
    ANISPH_TRY(load_writer(self, error));
    anisph_error *damage = NULL;
    self->exists = resume_from(self, path, &damage, error);
    if (damage) g_string_append_printf(faults, "%s; ", anisph_error_message(damage));
    anisph_error_clear(&damage);
  }
  ANISPH_TRY(!*error);
  if (!faults->len) return true;
  ANISPH_CHECK(self->exists, error, ANISPH_ERROR_INPUT,
               "%sthere is no earlier checkpoint to fall back to, so start afresh without --resume",
               faults->str);
  anisph_instance_warn(self->loop->root, "%sgoing on from the previous checkpoint, of t = %g",
                       faults->str, self->time);
  /* Or the next save would put the damaged file in place of the good one. */
  g_autofree char *newest = in_folder(self, NEWEST_CHECKPOINT);
  g_autofree char *kept = g_strconcat(newest, ".damaged", NULL);
  if (files_are_mine(self->files)) g_rename(newest, kept);
  return true;
}

void checkpoints_clear(checkpoints *self) {
  if (!self->new_rows) return;
  g_string_free(self->new_rows, TRUE);
  g_string_free(self->snapshot_times, TRUE);
}
