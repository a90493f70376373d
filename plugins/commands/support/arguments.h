/* The command line of a command plugin. */
#ifndef COMMAND_ARGUMENTS_H
#define COMMAND_ARGUMENTS_H

#include <anisph/command.h>
#include <glib.h>

/* Defines a plugin that is one command. */
#define COMMAND_PLUGIN(name, summary, words, function)                                             \
  static const anisph_command command = {sizeof command, (words), (function)};                     \
  ANISPH_PLUGIN("command", name, summary, char, NULL, .methods = &command)

/* Fills `options` and returns the other words, of which there must be `least` to `most`. Text
 * options are G_OPTION_ARG_FILENAME, which leaves their bytes alone. --help prints the usage and
 * exits. Free with g_strfreev. */
char **arguments_parse(int argc, char **argv, const char *usage, const GOptionEntry *options,
                       unsigned least, unsigned most, anisph_error **error);

#endif
