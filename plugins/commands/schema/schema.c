/* anisph schema: the JSON Schema of a case and the reference pages, for all plugins on the path. */
#include "schema.h"

#include <stdio.h>

#include "files.h"

static const char usage[] = "[-o FILE] [--markdown DIR]";

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_autofree char *file = NULL, *folder = NULL;
  const GOptionEntry options[] = {
      {.long_name = "output", .short_name = 'o', .arg = G_OPTION_ARG_FILENAME, .arg_data = &file},
      {.long_name = "markdown", .arg = G_OPTION_ARG_FILENAME, .arg_data = &folder},
      {0}};
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, options, 0, 0, error);
  ANISPH_TRY(words);
  g_autoptr(GPtrArray) items = catalogue_load(plugins);
  if (folder) ANISPH_TRY(schema_write_pages(items, folder, error));
  g_autoptr(GString) json = schema_json(items);
  if (file) return files_write(file, json, error);
  ANISPH_CHECK(folder || (fputs(json->str, stdout) >= 0 && !fflush(stdout)), error,
               ANISPH_ERROR_SYSTEM, "cannot write the schema to the standard output");
  return true;
}

COMMAND_PLUGIN("schema", "Write the JSON Schema of a case, or the reference pages", usage, run);
