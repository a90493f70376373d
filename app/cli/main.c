/* Picks the command, and turns its error into a message and an exit status. */
#include "cli.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: anisph COMMAND [--plugin-path DIR]...\n\n"
    "  run " RUN_USAGE "\n"
    "                          run a case\n"
    "  check CASE              validate a case, and print its size and plugins\n"
    "  list                    list what is on the plugin path\n"
    "  describe NAME           print an item's parameters\n"
    "  schema                  print the JSON Schema of case files\n"
    "  converge CASE           refine the spacing, and print errors and orders\n"
    "  sweep CASE ...          vary keys over lists, into one CSV\n"
    "  report DIR              rebuild a run's report\n"
    "  new-plugin NAME         write a plugin project\n"
    "  test-plugin NAME        check a plugin against the contract\n\n"
    "`anisph COMMAND --help` has the details; `anisph --version` the version.";

/* Moves each --plugin-path from the arguments into `folders`. */
static bool take_plugin_path(int *argc, char **argv, GPtrArray *folders, anisph_error **error) {
  int kept = 1;
  for (int k = 1; k < *argc; k++) {
    const char *folder = NULL;
    if (g_str_has_prefix(argv[k], "--plugin-path=")) {
      folder = strchr(argv[k], '=') + 1;
    } else if (!strcmp(argv[k], "--plugin-path")) {
      folder = ++k < *argc ? argv[k] : "";
    } else {
      argv[kept++] = argv[k];
      continue;
    }
    ANISPH_CHECK(g_file_test(folder, G_FILE_TEST_IS_DIR), error, ANISPH_ERROR_INPUT,
                 "--plugin-path needs a folder, and '%s' is none", folder);
    g_ptr_array_add(folders, (char *)folder);
  }
  *argc = kept;
  argv[kept] = NULL;
  return true;
}

static bool run_plugin_command(anisph_plugins *plugins, int argc, char **argv,
                               anisph_error **error) {
  bool exists = false;
  const char *name;
  for (size_t k = 0; (name = anisph_plugins_available(plugins, k)); k++)
    exists = exists || !strcmp(name, argv[0]);
  if (!exists) {
    static const char *const commands[] = {"run",        "check",      "list",  "describe",
                                           "schema",     "converge",   "sweep", "report",
                                           "new-plugin", "test-plugin"};
    for (size_t k = 0; k < G_N_ELEMENTS(commands); k++)
      ANISPH_CHECK(strcmp(commands[k], argv[0]) != 0, error, ANISPH_ERROR_INPUT,
                   "the command's plugin, %s.so, is missing from the plugin path; build or install "
                   "anisph again",
                   argv[0]);
    g_autofree char *hint = anisph_name_suggest(argv[0], commands, G_N_ELEMENTS(commands));
    return anisph_error_set(error, ANISPH_ERROR_INPUT, "there is no command '%s'; %s", argv[0],
                            hint);
  }
  const anisph_item *item = anisph_plugins_find(plugins, "command", argv[0], error);
  ANISPH_TRY(item);
  /* These only print, so the first process answers for all. */
  static const char *const harmless[] = {"list", "describe", "schema", NULL};
  const launch place = launcher_detect();
  const bool only_prints = g_strv_contains(harmless, argv[0]);
  if (only_prints && place.rank > 0) return true;
  ANISPH_CHECK(only_prints || place.ranks < 2 || (place.size_unknown && place.rank == 0), error,
               ANISPH_ERROR_INPUT, "`%s` works in one process; start it without the MPI launcher",
               argv[0]);
  return ((const anisph_command *)item->methods)->run(plugins, argc, argv, error);
}

static bool dispatch(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  ANISPH_CHECK(argc > 0, error, ANISPH_ERROR_INPUT, "%s", usage);
  if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help"))
    return puts(usage) >= 0;
  if (!strcmp(argv[0], "--version"))
    return printf("anisph %s, plugin ABI %d.%d\n", ANISPH_VERSION, ANISPH_ABI_MAJOR,
                  ANISPH_ABI_MINOR) > 0;
  if (!strcmp(argv[0], "run")) return command_run(plugins, argc, argv, error);
  if (!strcmp(argv[0], "check")) return command_check(plugins, argc, argv, error);
  return run_plugin_command(plugins, argc, argv, error);
}

/* OpenBLAS reads these as it loads. The program may set them for itself, as the library may not. */
static void choose_blas_settings(void) {
  /* Its idle threads would spin, and count against a limit on address space. */
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
#ifdef __x86_64__
  /* It takes a processor that is newer than itself for a very old one, at under half the speed. */
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
    setenv("OPENBLAS_CORETYPE", "SkylakeX", 0);
  else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    setenv("OPENBLAS_CORETYPE", "Haswell", 0);
#endif
}

int main(int argc, char **argv) {
  /* Ranks are for large runs, where memory that goes back to the system matters more. */
  if (launcher_detect().ranks < 2) heap_use_huge_pages();
  choose_blas_settings();
  /* Characters follow the user's locale; numbers never do. */
  setlocale(LC_CTYPE, "");
  g_autoptr(GPtrArray) folders = g_ptr_array_new();
  anisph_error *error = NULL;
  anisph_plugins *plugins = NULL;
  if (take_plugin_path(&argc, argv, folders, &error)) {
    plugins = anisph_plugins_create((const char *const *)folders->pdata, folders->len);
    if (!dispatch(plugins, argc - 1, argv + 1, &error))
      anisph_error_set(&error, ANISPH_ERROR_SYSTEM, "`%s` failed", argv[1]);
  }
  int status = error ? (int)anisph_error_status(error) : 0;
  /* Under a launcher the signal may have gone to another rank. */
  if (status == ANISPH_ERROR_STOPPED) status = 128 + (stop_signal() ? stop_signal() : SIGTERM);
  if (error && launcher_detect().ranks > 1)
    launcher_fail(launcher_detect(), anisph_error_message(error), status);
  fflush(stdout);
  if (error) fprintf(stderr, "%s\n", anisph_error_message(error));
  anisph_error_clear(&error);
  if (plugins) anisph_plugins_destroy(plugins);
  return status;
}
