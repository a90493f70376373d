/* Which files of a folder are ours, and how they are written, set aside and removed. */
#include "run/folder.h"

#include <anisph/writer.h>

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define EARLIER ".anisph-earlier"
#define SCRATCH ".anisph-part"

enum { MARK_WITHIN = 512, SNAPSHOT_DIGITS = 6 };

static const char *const subfolders[] = {"snapshots", "lines"};

bool system_failure(const char *verb, const char *path, anisph_error **error) {
  return anisph_error_set(error, ANISPH_ERROR_SYSTEM, "cannot %s %s: %s", verb, path,
                          g_strerror(errno));
}

/* A file that a power cut left empty, or full of zeros, counts too: it holds nothing to lose. */
static bool bears_mark(const char *folder, const char *name) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "rb") : NULL;
  if (!file) return false;
  static const char blank[MARK_WITHIN];
  char head[MARK_WITHIN];
  size_t length = fread(head, 1, sizeof head, file);
  bool marked = memmem(head, length, ANISPH_WRITER_MARK, strlen(ANISPH_WRITER_MARK));
  while (!marked && length && !memcmp(head, blank, length))
    length = fread(head, 1, sizeof head, file);
  marked = marked || (!length && !ferror(file));
  fclose(file);
  return marked;
}

static GHashTable *names_new(void) {
  return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

/* The summary, which is written first, lists the names that its run reserves. */
static void add_listed(const char *folder, GHashTable *names) {
  static const char *const summaries[] = {"summary.json", "summary.earlier.json"};
  for (size_t s = 0; s < G_N_ELEMENTS(summaries); s++) {
    g_autofree char *path = g_build_filename(folder, summaries[s], NULL);
    json_t *summary = bears_mark(folder, summaries[s]) ? json_load_file(path, 0, NULL) : NULL;
    const json_t *listed = json_object_get(summary, "reserved_files");
    for (size_t k = 0; k < json_array_size(listed); k++)
      if (json_is_string(json_array_get(listed, k)))
        g_hash_table_add(names, g_strdup(json_string_value(json_array_get(listed, k))));
    json_decref(summary);
  }
}

/* The digits of a snapshot's number; NULL in any other name. */
static const char *snapshot_number(const char *name) {
  const size_t stem = strcspn(name, ".");
  if (!g_str_has_prefix(name, "snapshots/") || stem < strlen("snapshots/") + SNAPSHOT_DIGITS)
    return NULL;
  const char *number = name + stem - SNAPSHOT_DIGITS;
  return strspn(number, G_CSET_DIGITS) == SNAPSHOT_DIGITS ? number : NULL;
}

static bool is_listed(GHashTable *listed, const char *name) {
  if (!listed) return true; /* on a rank that failed alone, and tells of it */
  g_autofree char *pattern = g_strdup(name);
  const char *number = snapshot_number(name);
  if (number) memset(pattern + (number - name), '?', SNAPSHOT_DIGITS);
  return g_hash_table_contains(listed, pattern);
}

/* A CSV has no room for the mark, a damaged checkpoint may have lost it, and another's writer may
 * have left it out. For those the summary vouches. */
static bool is_ours(const char *folder, const char *name, GHashTable *listed) {
  static const char *const always_marked[] = {".vtu", ".pvd", ".html", ".yaml", NULL};
  const char *extension = strrchr(name, '.');
  const bool needs_mark = g_str_has_prefix(name, "summary.") ||
                          (extension && g_strv_contains(always_marked, extension));
  return (!needs_mark && is_listed(listed, name)) || bears_mark(folder, name);
}

/* Those that a run may write without listing them. The summaries come last, since they vouch for
 * the others. */
static const char *const usual_files[] = {"final.vtu",         "last_good.vtu",
                                          "series.pvd",        "case.resolved.yaml",
                                          "report.html",       NEWEST_CHECKPOINT,
                                          PREVIOUS_CHECKPOINT, "summary.earlier.json",
                                          "summary.json",      NULL};

static void add_if_ours(const char *folder, const char *name, GHashTable *listed,
                        GPtrArray *names) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  if (g_file_test(path, G_FILE_TEST_IS_REGULAR) && is_ours(folder, name, listed))
    g_ptr_array_add(names, g_strdup(name));
}

/* `earlier` holds more names that count as listed, or is NULL. */
static GPtrArray *our_files(const char *folder, GHashTable *earlier) {
  GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
  g_autoptr(GHashTable) listed = earlier ? g_hash_table_ref(earlier) : names_new();
  add_listed(folder, listed);
  for (size_t k = 0; k <= G_N_ELEMENTS(subfolders); k++) {
    const char *subfolder = k < G_N_ELEMENTS(subfolders) ? subfolders[k] : "";
    g_autofree char *path = g_build_filename(folder, subfolder, NULL);
    g_autoptr(GDir) listing = g_dir_open(path, 0, NULL);
    for (const char *entry; listing && (entry = g_dir_read_name(listing));) {
      g_autofree char *name = g_build_filename(subfolder, entry, NULL);
      if ((snapshot_number(name) && g_pattern_match_simple("snapshots/??????.vtu", name)) ||
          (is_listed(listed, name) && !g_strv_contains(usual_files, name)))
        add_if_ours(folder, name, listed, names);
    }
  }
  for (const char *const *name = usual_files; *name; name++)
    add_if_ours(folder, *name, listed, names);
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
  g_autoptr(GPtrArray) names = our_files(folder, NULL);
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
  g_autoptr(GPtrArray) names = our_files(from, NULL);
  for (size_t k = 0; k < names->len; k++) {
    g_autofree char *source = g_build_filename(from, names->pdata[k], NULL);
    ANISPH_TRY(move_entry(source, to, names->pdata[k], error));
  }
  if (names->len) delete_empty_subfolders(from);
  return true;
}

static bool check_free(const result_folder *folder, const char *name, anisph_error **error) {
  g_autofree char *path = g_build_filename(folder->path, name, NULL);
  ANISPH_CHECK(
      !g_file_test(path, G_FILE_TEST_EXISTS) || is_ours(folder->path, name, folder->reserved),
      error, ANISPH_ERROR_INPUT,
      "%s is in the way, and anisph did not write it; move it, or choose another folder with -o",
      path);
  return true;
}

static bool check_series_free(const result_folder *folder, const char *pattern,
                              anisph_error **error) {
  if (!g_str_has_prefix(pattern, "snapshots/")) return check_free(folder, pattern, error);
  g_autofree char *path = g_build_filename(folder->path, "snapshots", NULL);
  g_autoptr(GDir) listing = g_dir_open(path, 0, NULL);
  for (const char *entry; listing && (entry = g_dir_read_name(listing));) {
    g_autofree char *name = g_build_filename("snapshots", entry, NULL);
    if (snapshot_number(name) && g_pattern_match_simple(pattern, name))
      ANISPH_TRY(check_free(folder, name, error));
  }
  return true;
}

bool folder_open(result_folder *folder, const char *path, const GPtrArray *names,
                 anisph_error **error) {
  if (g_mkdir_with_parents(path, 0777)) return system_failure("make the folder", path, error);
  if (g_access(path, W_OK)) return system_failure("write to the folder", path, error);
  int lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (lock < 0) return system_failure("open the folder", path, error);
  *folder = (result_folder){
      .path = g_strdup(path), .lock = lock, .reserved = names_new(), .unsynced = names_new()};
  add_listed(path, folder->reserved);
  /* Some network file systems have no locks, which is no reason to refuse them. */
  ANISPH_CHECK(!flock(lock, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK, error, ANISPH_ERROR_INPUT,
               "another run is writing to %s; wait for it, or choose another folder with -o", path);
  for (size_t k = 0; k < names->len; k++)
    ANISPH_TRY(check_series_free(folder, names->pdata[k], error));
  for (size_t k = 0; k < names->len; k++)
    g_hash_table_add(folder->reserved, g_strdup(names->pdata[k]));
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
  g_autoptr(GPtrArray) names = our_files(folder->path, folder->reserved);
  for (size_t k = 0; k < names->len; k++) {
    const char *name = names->pdata[k];
    bool keep = snapshot_number(name)
                    ? g_ascii_strtoull(snapshot_number(name), NULL, 10) < snapshots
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
  if (written && check_free(folder, name, error) &&
      move_entry(scratch, folder->path, name, error)) {
    if (folder->unsynced) g_hash_table_add(folder->unsynced, g_strdup(name));
    return true;
  }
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

/* Some file systems cannot sync, which is no reason to refuse them. */
static bool sync_path(const char *path, anisph_error **error) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno == ENOENT || system_failure("write", path, error);
  bool synced = !fsync(file) || errno == EINVAL || system_failure("write", path, error);
  close(file);
  return synced;
}

bool folder_sync(const result_folder *folder, const char *name, anisph_error **error) {
  g_autofree char *scratch = folder_scratch(folder, name);
  g_autoptr(GHashTable) parents = names_new();
  GHashTableIter each;
  g_hash_table_iter_init(&each, folder->unsynced);
  for (void *written; g_hash_table_iter_next(&each, &written, NULL);) {
    g_autofree char *path = g_build_filename(folder->path, written, NULL);
    ANISPH_TRY(!strcmp(written, name) || sync_path(path, error));
    g_hash_table_add(parents, g_path_get_dirname(path));
  }
  g_hash_table_remove_all(folder->unsynced);
  g_hash_table_iter_init(&each, parents);
  for (void *parent; g_hash_table_iter_next(&each, &parent, NULL);)
    ANISPH_TRY(sync_path(parent, error));
  return sync_path(scratch, error);
}

void folder_close(result_folder *folder) {
  g_clear_pointer(&folder->reserved, g_hash_table_unref);
  g_clear_pointer(&folder->unsynced, g_hash_table_unref);
  if (folder->path && folder->lock >= 0) close(folder->lock);
  g_clear_pointer(&folder->path, g_free);
}
