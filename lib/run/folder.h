/* The folder of results. A file appears whole or not at all, only our own files are ever removed or
 * replaced, and one run at a time holds the folder. Rank 0 alone calls these. */
#ifndef ANISPH_RUN_FOLDER_H
#define ANISPH_RUN_FOLDER_H

#include <anisph/error.h>
#include <glib.h>

#define NEWEST_CHECKPOINT "checkpoint.h5"
#define PREVIOUS_CHECKPOINT "checkpoint.previous.h5"
#define CHECKPOINT_ROWS "checkpoint.rows"

typedef struct {
  char *path;
  int lock;
  GHashTable *reserved; /* the names that this run, or the one before it, listed as its own */
  GHashTable *unsynced; /* the names written since folder_sync */
  bool holds_earlier;   /* results of an earlier run have been set aside */
} result_folder;

/* Makes and locks the folder, and refuses if one of `names` is a file of the user's. A series of
 * snapshots has one name, with '?' for each digit of their numbers. */
bool folder_open(result_folder *folder, const char *path, const GPtrArray *names,
                 anisph_error **error);
bool folder_set_earlier_aside(result_folder *folder, anisph_error **error);
/* Deletes what was set aside, or with `restore` puts it back in place of this run's files. */
void folder_settle_earlier(result_folder *folder, bool restore);
/* Deletes our files, except the summary, checkpoints and the first `snapshots` snapshots. */
void folder_rewind(const result_folder *folder, size_t snapshots);
/* Where to write `name` until it is whole. Free with g_free. */
char *folder_scratch(const result_folder *folder, const char *name);
/* Gives the scratch file its name if it was `written`; otherwise deletes it. */
bool folder_commit(const result_folder *folder, const char *name, bool written,
                   anisph_error **error);
bool folder_write(const result_folder *folder, const char *name, const char *text,
                  anisph_error **error);
/* Has every file so far, and the scratch file of `name`, reach the disk. */
bool folder_sync(const result_folder *folder, const char *name, anisph_error **error);
void folder_close(result_folder *folder);
/* Sets the error "cannot VERB PATH" with the cause in errno, and returns false. */
bool system_failure(const char *verb, const char *path, anisph_error **error);

#endif
