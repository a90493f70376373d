/* The "command" registry: `anisph NAME ...` runs the item of that name. */
#ifndef ANISPH_COMMAND_H
#define ANISPH_COMMAND_H

#include <anisph/plugin.h>

ANISPH_BEGIN

typedef struct {
  size_t size;
  const char *usage; /* what follows the name, such as "CASE [--levels N]" */
  /* argv[0] is the name, and --plugin-path has been taken out. It prints its own results; the
   * caller prints the error, and exits with its status. */
  bool (*run)(anisph_plugins *plugins, int argc, char **argv, anisph_error **error);
} anisph_command;

ANISPH_END

#endif
