#include "arguments.h"

char **arguments_parse(int argc, char **argv, const char *usage, const GOptionEntry *options,
                       unsigned least, unsigned most, anisph_error **error) {
  g_auto(GStrv) given = g_new0(char *, argc + 1);
  for (int i = 0; i < argc; i++) given[i] = g_strdup(argv[i]);
  g_auto(GStrv) words = NULL;
  const GOptionEntry rest[] = {
      {.long_name = G_OPTION_REMAINING, .arg = G_OPTION_ARG_FILENAME_ARRAY, .arg_data = &words},
      {0}};
  g_autoptr(GOptionContext) context = g_option_context_new(usage);
  g_autofree char *program = g_strconcat("anisph ", argv[0], NULL);
  g_set_prgname(program);
  g_option_context_add_main_entries(context, options, NULL);
  g_option_context_add_main_entries(context, rest, NULL);

  g_autoptr(GError) failure = NULL;
  const bool parsed = g_option_context_parse_strv(context, &given, &failure);
  const unsigned count = words ? g_strv_length(words) : 0;
  if (parsed && count >= least && count <= most)
    return words ? g_steal_pointer(&words) : g_new0(char *, 1);
  anisph_error_set(error, ANISPH_ERROR_INPUT, "%s\nusage: anisph %s %s",
                   !parsed         ? failure->message
                   : count < least ? "an argument is missing"
                                   : "there are too many arguments",
                   argv[0], usage);
  return NULL;
}
