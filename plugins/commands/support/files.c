#include "files.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>

char *files_prefix(const anisph_plugins *plugins) {
  size_t last = 0;
  while (anisph_plugins_folder(plugins, last + 1)) last++;
  /* The bundled folder is PREFIX/lib/anisph/plugins. */
  g_autofree char *bundled = g_canonicalize_filename(anisph_plugins_folder(plugins, last), NULL);
  return g_canonicalize_filename("../../..", bundled);
}

bool files_make_folder(const char *path, anisph_error **error) {
  ANISPH_CHECK(g_mkdir_with_parents(path, 0777) == 0, error, ANISPH_ERROR_SYSTEM,
               "cannot make the folder %s: %s", path, g_strerror(errno));
  return true;
}

bool files_write(const char *path, const GString *bytes, anisph_error **error) {
  g_autoptr(GError) failure = NULL;
  ANISPH_CHECK(g_file_set_contents(path, bytes->str, bytes->len, &failure), error,
               ANISPH_ERROR_SYSTEM, "cannot write %s: %s", path, failure->message);
  return true;
}

static int remove_entry(const char *path, G_GNUC_UNUSED const struct stat *status,
                        G_GNUC_UNUSED int kind, G_GNUC_UNUSED struct FTW *walk) {
  return remove(path);
}

void files_remove_tree(const char *path) {
  enum { OPEN_FOLDERS = 8 };
  nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}
