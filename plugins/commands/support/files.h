/* The files that commands read and write. */
#ifndef COMMAND_FILES_H
#define COMMAND_FILES_H

#include <anisph/plugin.h>
#include <glib.h>

/* The top of the installed tree, or of the build tree, that is running. Free with g_free. */
char *files_prefix(const anisph_plugins *plugins);
/* With any folders above it. */
bool files_make_folder(const char *path, anisph_error **error);
/* Under a scratch name that is renamed once the file is whole. */
bool files_write(const char *path, const GString *bytes, anisph_error **error);
/* A folder that the caller made, with all that is in it. */
void files_remove_tree(const char *path);

#endif
