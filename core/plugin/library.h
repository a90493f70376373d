/* Opens one plugin file, and checks what a plugin declares. */
#ifndef ANISPH_PLUGIN_LIBRARY_H
#define ANISPH_PLUGIN_LIBRARY_H

#include <anisph/plugin.h>

/* The file stays mapped for good: threads of OpenMP or BLAS may still be running its code. */
const anisph_plugin *library_open(const char *path, anisph_error **error);
/* Checks the version and the tables; `origin` is for messages. Returns a copy whose items have the
 * host's size. Free with g_free. */
anisph_plugin *library_adopt(const anisph_plugin *plugin, const char *origin, anisph_error **error);

#endif
