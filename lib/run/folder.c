/* The folder of results. A file appears whole or not at all, only our own files are ever removed or
 * replaced, and one run at a time holds the folder. */
#include "run/results.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define EARLIER ".anisph-earlier"
#define SCRATCH ".anisph-part"

static const char *const subfolders[] = {"snapshots", "lines"};

static bool system_failure(const char *verb, const char *path, anisph_error **error) {
  return anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot %s %s: %s", verb, path,
                          g_strerror(errno));
}

static bool bears_mark(const char *folder, const char *name) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rb") : NULL;
  if (!file) return false;
  char head[512];
  size_t length = fread(head, 1, sizeof head, file);
  fclose(file);
  return memmem(head, length, ANISPH_WRITER_MARK, strlen(ANISPH_WRITER_MARK)) != NULL;
}

static bool listed_in(const char *folder, const char *summary_name, const char *name) {
  g_autofree char *path = g_build_filename(folder, summary_name, NULL);
  g_autofree char *text = NULL;
  g_autofree char *quoted = g_strconcat("\"", name, "\"", NULL);
  return bears_mark(folder, summary_name) && g_file_get_contents(path, &text, NULL, NULL) &&
         strstr(text, quoted);
}

/* A CSV has no room for the mark, and a damaged checkpoint may have lost it. So the summary, which
 * is written first, lists the names that the run reserves. */
static bool is_ours(const char *folder, const char *name) {
  if (bears_mark(folder, name)) return true;
  if (!g_str_has_suffix(name, ".csv") && !g_str_has_suffix(name, ".h5")) return false;
  return listed_in(folder, "summary.json", name) || listed_in(folder, "summary.earlier.json", name);
}

static bool is_snapshot(const char *name) {
  return g_pattern_match_simple("snapshots/??????.vtu", name) &&
         strspn(strchr(name, '/') + 1, "0123456789") == 6;
}

/* The summaries come last, since they vouch for the others. */
static GPtrArray *our_files(const char *folder) {
  static const char *const fixed[] = {
      "final.vtu",     "last_good.vtu",          "series.pvd",
      "probes.csv",    "case.resolved.yaml",     "report.html",
      "checkpoint.h5", "checkpoint.previous.h5", "summary.earlier.json",
      "summary.json"};
  GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
  for (size_t k = 0; k < G_N_ELEMENTS(subfolders); k++) {
    g_autofree char *path = g_build_filename(folder, subfolders[k], NULL);
    g_autoptr(GDir) listing = g_dir_open(path, 0, NULL);
    for (const char *entry; listing && (entry = g_dir_read_name(listing));) {
      g_autofree char *name = g_build_filename(subfolders[k], entry, NULL);
      if ((is_snapshot(name) || g_str_has_suffix(name, ".csv")) && is_ours(folder, name))
        g_ptr_array_add(names, g_steal_pointer(&name));
    }
  }
  for (size_t k = 0; k < G_N_ELEMENTS(fixed); k++) {
    g_autofree char *path = g_build_filename(folder, fixed[k], NULL);
    if (g_file_test(path, G_FILE_TEST_IS_REGULAR) && is_ours(folder, fixed[k]))
      g_ptr_array_add(names, g_strdup(fixed[k]));
  }
  return names;
}

static void delete_entry(const char *folder, const char *name) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  g_remove(path);
}

static void delete_empty_subfolders(const char *folder) {
  for (size_t k = 0; k < G_N_ELEMENTS(subfolders); k++) {
    g_autofree char *path = g_build_filename(folder, subfolders[k], NULL);
    g_rmdir(path);
  }
}

static void delete_ours(const char *folder) {
  g_autoptr(GPtrArray) names = our_files(folder);
  for (size_t k = 0; k < names->len; k++) delete_entry(folder, names->pdata[k]);
  if (names->len) delete_empty_subfolders(folder);
}

static bool move_entry(const char *source, const char *folder, const char *name,
                       anisph_error **error) {
  g_autofree char *target = g_build_filename(folder, name, NULL);
  g_autofree char *parent = g_path_get_dirname(target);
  if (g_mkdir_with_parents(parent, 0777)) return system_failure("make the folder", parent, error);
  return !g_rename(source, target) || system_failure("write", target, error);
}

static bool move_ours(const char *from, const char *to, anisph_error **error) {
  g_autoptr(GPtrArray) names = our_files(from);
  for (size_t k = 0; k < names->len; k++) {
    g_autofree char *source = g_build_filename(from, names->pdata[k], NULL);
    ANISPH_TRY(move_entry(source, to, names->pdata[k], error));
  }
  if (names->len) delete_empty_subfolders(from);
  return true;
}

static bool check_free(const char *folder, const char *name, anisph_error **error) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  ANISPH_CHECK(
      !g_file_test(path, G_FILE_TEST_EXISTS) || is_ours(folder, name), error, ANISPH_ERROR_INPUT,
      "%s is in the way, and anisph did not write it; move it, or choose another folder with -o",
      path);
  return true;
}

bool folder_open(result_folder *folder, const char *path, const GPtrArray *names,
                 anisph_error **error) {
  if (g_mkdir_with_parents(path, 0777)) return system_failure("make the folder", path, error);
  if (g_access(path, W_OK)) return system_failure("write to the folder", path, error);
  int lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock < 0) return system_failure("open the folder", path, error);
  *folder = (result_folder){.path = g_strdup(path), .lock = lock};
  /* Some network file systems have no locks, which is no reason to refuse them. */
  ANISPH_CHECK(!flock(lock, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK, error, ANISPH_ERROR_INPUT,
               "another run is writing to %s; wait for it, or choose another folder with -o", path);
  for (size_t k = 0; k < names->len; k++) ANISPH_TRY(check_free(path, names->pdata[k], error));
  g_autoptr(GDir) listing = g_dir_open(path, 0, NULL);
  for (const char *entry; listing && (entry = g_dir_read_name(listing));)
    if (g_str_has_suffix(entry, SCRATCH)) delete_entry(path, entry);
  return true;
}

bool folder_set_earlier_aside(result_folder *folder, anisph_error **error) {
  g_autofree char *aside = g_build_filename(folder->path, EARLIER, NULL);
  delete_ours(aside);
  folder->holds_earlier = move_ours(folder->path, aside, error);
  if (!folder->holds_earlier) move_ours(aside, folder->path, NULL);
  return folder->holds_earlier;
}

void folder_settle_earlier(result_folder *folder, bool restore) {
  g_autofree char *aside = g_build_filename(folder->path, EARLIER, NULL);
  if (restore && folder->holds_earlier && g_file_test(aside, G_FILE_TEST_IS_DIR)) {
    delete_ours(folder->path);
    if (!move_ours(aside, folder->path, NULL)) return;
    g_autofree char *path = g_build_filename(folder->path, "summary.json", NULL);
    g_autofree char *kept = g_build_filename(folder->path, "summary.earlier.json", NULL);
    /* A second name, so that the old summary outlives the one that tells of the failure. */
    if (link(path, kept) && errno != EEXIST) g_rename(path, kept);
  }
  delete_ours(aside);
  g_rmdir(aside);
  folder->holds_earlier = false;
}

void folder_rewind(const result_folder *folder, size_t snapshots) {
  g_autoptr(GPtrArray) names = our_files(folder->path);
  for (size_t k = 0; k < names->len; k++) {
    const char *name = names->pdata[k];
    bool keep = is_snapshot(name)
                    ? g_ascii_strtoull(strchr(name, '/') + 1, NULL, 10) < snapshots
                    : g_str_has_prefix(name, "checkpoint") || !strcmp(name, "summary.json");
    if (!keep) delete_entry(folder->path, name);
  }
}

char *folder_scratch(const result_folder *folder, const char *name) {
  g_autofree char *base = g_path_get_basename(name);
  return g_strconcat(folder->path, "/.", base, SCRATCH, NULL);
}

bool folder_commit(const result_folder *folder, const char *name, bool written,
                   anisph_error **error) {
  g_autofree char *scratch = folder_scratch(folder, name);
  if (written && check_free(folder->path, name, error) &&
      move_entry(scratch, folder->path, name, error))
    return true;
  g_remove(scratch);
  return false;
}

bool folder_write(const result_folder *folder, const char *name, const char *text,
                  anisph_error **error) {
  g_autofree char *scratch = folder_scratch(folder, name);
  g_autofree char *path = g_build_filename(folder->path, name, NULL);
  FILE *file = fopen(scratch, "wb");
  if (!file) return system_failure("write", path, error);
  bool written = fputs(text, file) >= 0;
  written = (!fclose(file) && written) || system_failure("write", path, error);
  return folder_commit(folder, name, written, error);
}

void folder_close(result_folder *folder) {
  if (folder->path && folder->lock >= 0) close(folder->lock);
  g_clear_pointer(&folder->path, g_free);
}
