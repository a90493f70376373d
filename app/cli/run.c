/* `anisph run` and `anisph check`. */
#include "cli.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

enum { THREAD_LIMIT = 1024, PROBES_SHOWN = 12 };

typedef struct {
  char *folder;
  char **settings;
  int threads;
  gboolean resume, quiet;
  launch place;
  progress_display display;
  anisph_case *input;
  anisph_simulation *simulation;
} invocation;

static volatile sig_atomic_t caught_signal;

int stop_signal(void) { return caught_signal; }

static void note_signal(int number) { caught_signal = number; }

/* The first signal stops the run after its step; a second one ends it at once. */
static void catch_signals(void) {
  struct sigaction action = {.sa_handler = note_signal,
                             .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
  sigaction(SIGINT, &action, NULL);
  /* Launchers and `timeout` send it twice, to the process and to its group. */
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, NULL);
  /* A file size limit or a closed pipe is then an error that can be reported. */
  signal(SIGXFSZ, SIG_IGN);
  signal(SIGPIPE, SIG_IGN);
}

static void on_warning(void *context, const char *message) {
  invocation *call = context;
  progress_break(&call->display);
  if (call->place.rank == 0) fprintf(stderr, "warning: %s\n", message);
}

static bool on_step(void *context, const anisph_progress *progress) {
  invocation *call = context;
  if (!call->quiet) progress_show(&call->display, progress);
  return !caught_signal;
}

static bool read_arguments(invocation *call, int *argc, char **argv, const char *usage,
                           anisph_error **error) {
  GOptionEntry entries[] = {
      {"output", 'o', 0, G_OPTION_ARG_FILENAME, &call->folder,
       "Folder for the results; results/CASE by default", "DIR"},
      {"set", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &call->settings,
       "Override or add a key; the value is YAML", "PATH=VALUE"},
      {"threads", 0, 0, G_OPTION_ARG_INT, &call->threads, "Number of threads; all cores by default",
       "N"},
      {"resume", 0, 0, G_OPTION_ARG_NONE, &call->resume,
       "Go on from the checkpoint in DIR, if there is one", NULL},
      {"quiet", 'q', 0, G_OPTION_ARG_NONE, &call->quiet, "Print only warnings and errors", NULL},
      {0}};
  g_autofree char *title = g_strconcat("anisph ", argv[0], NULL);
  g_set_prgname(title);
  g_autoptr(GOptionContext) parser = g_option_context_new("CASE");
  g_autoptr(GError) fault = NULL;
  g_option_context_add_main_entries(parser, entries, NULL);
  call->threads = G_MININT;
  ANISPH_CHECK(g_option_context_parse(parser, argc, &argv, &fault), error, ANISPH_ERROR_INPUT,
               "%s; usage: %s %s", fault->message, title, usage);
  ANISPH_CHECK(*argc == 2, error, ANISPH_ERROR_INPUT, "give one case file; usage: %s %s", title,
               usage);
  ANISPH_CHECK(call->threads == G_MININT || (call->threads >= 1 && call->threads <= THREAD_LIMIT),
               error, ANISPH_ERROR_INPUT, "--threads takes 1 to %d, not %d", THREAD_LIMIT,
               call->threads);
  ANISPH_CHECK(!call->folder || *call->folder, error, ANISPH_ERROR_INPUT,
               "-o needs the name of a folder");
  call->threads = MAX(call->threads, 0);
  return true;
}

static char *default_folder(const char *case_path) {
  g_autofree char *name = g_path_get_basename(case_path);
  char *extension = strrchr(name, '.');
  if (extension && extension != name) *extension = '\0';
  return g_build_filename("results", name, NULL);
}

static bool check_engine(anisph_plugins *plugins, launch place, anisph_error **error) {
  anisph_error *absence = NULL;
  if (place.ranks < 2 || anisph_plugins_find(plugins, "parallel", "mpi", &absence)) return true;
  anisph_error_set(
      error, ANISPH_ERROR_INPUT,
      "started as one of %d MPI ranks, which would each run the whole case, because the MPI plugin "
      "cannot be loaded (%s). Build it with `make`, or run without the launcher",
      place.ranks, anisph_error_message(absence));
  anisph_error_clear(&absence);
  return false;
}

static bool open_case(invocation *call, anisph_plugins *plugins, int argc, char **argv,
                      const char *usage, anisph_error **error) {
  call->place = launcher_detect();
  ANISPH_TRY(read_arguments(call, &argc, argv, usage, error) &&
             check_engine(plugins, call->place, error));
  call->quiet = call->quiet || call->place.rank > 0;
  if (!call->folder) call->folder = default_folder(argv[1]);
  call->input = anisph_case_load(argv[1], error);
  ANISPH_TRY(call->input);
  for (char **setting = call->settings; setting && *setting; setting++)
    ANISPH_TRY(anisph_case_set(call->input, *setting, error));
  anisph_options options = {sizeof options,
                            call->folder,
                            call->threads,
                            call->resume,
                            call->place.ranks > 1 ? "mpi" : NULL,
                            on_warning,
                            on_step,
                            call,
                            on_step};
  call->simulation = anisph_simulation_create(plugins, call->input, &options, error);
  return call->simulation &&
         launcher_check(call->place, anisph_simulation_particles(call->simulation)->ranks, error);
}

static void close_case(invocation *call) {
  progress_break(&call->display);
  anisph_simulation_destroy(call->simulation);
  anisph_case_destroy(call->input);
  g_free(call->folder);
  g_strfreev(call->settings);
}

static void print_results(const invocation *call) {
  const anisph_simulation *simulation = call->simulation;
  double steps = anisph_simulation_result(simulation, "steps");
  printf("Done: %.0f particles, %.0f step%s to t = %g, in %.3g s\n",
         anisph_simulation_result(simulation, "particles"), steps, steps == 1 ? "" : "s",
         anisph_simulation_time(simulation), anisph_simulation_result(simulation, "seconds.total"));
  size_t probes = 0;
  const char *path;
  for (size_t k = 0; (path = anisph_simulation_result_path(simulation, k)); k++)
    probes += g_str_has_prefix(path, "probes.");
  for (size_t k = 0; (path = anisph_simulation_result_path(simulation, k)); k++)
    if (g_str_has_prefix(path, "errors.") || g_str_has_prefix(path, "measures.") ||
        (g_str_has_prefix(path, "probes.") && probes <= PROBES_SHOWN))
      printf("  %-28s %.6g\n", path, anisph_simulation_result(simulation, path));
  g_autofree char *report = g_build_filename(call->folder, "report.html", NULL);
  printf("Results are in %s", call->folder);
  if (g_file_test(report, G_FILE_TEST_EXISTS)) printf("; open %s", report);
  putchar('\n');
}

bool command_run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  invocation call = {.display = progress_begin()};
  bool ok = open_case(&call, plugins, argc, argv, RUN_USAGE, error);
  if (ok) {
    catch_signals();
    ok = anisph_simulation_run(call.simulation, error);
    progress_break(&call.display);
    if (!call.quiet && (ok || anisph_error_status(*error) == ANISPH_ERROR_EXPECT))
      print_results(&call);
  }
  close_case(&call);
  return ok;
}

/* The set-up's peak, and the copies of the state that a run adds. */
static double memory_estimate(const anisph_particles *particles) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  double bytes = 1024 * (double)usage.ru_maxrss;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++)
    bytes +=
        3 * (double)(anisph_field_describe(field)->components * particles->count * sizeof(double));
  return bytes;
}

bool command_check(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  invocation call = {.display = progress_begin()};
  bool ok = open_case(&call, plugins, argc, argv, CHECK_USAGE, error);
  if (ok && !call.quiet) {
    const anisph_particles *particles = anisph_simulation_particles(call.simulation);
    printf("%s is valid\nparticles: %" PRIu64 " in %dD\nspacing:  ", argv[1], particles->total,
           particles->dimension);
    for (int a = 0; a < particles->dimension; a++) printf(" %.6g", particles->spacing[a]);
    printf("\nmemory:    about %.0f MB%s, before any factorisation\nplugins:  ",
           memory_estimate(particles) / 1e6, particles->ranks > 1 ? " a rank" : "");
    const anisph_plugin *plugin;
    for (size_t p = 0; (plugin = anisph_plugins_loaded(plugins, p)); p++)
      printf(" %s", plugin->name);
    puts(", and the writers of the results");
  }
  close_case(&call);
  return ok;
}
