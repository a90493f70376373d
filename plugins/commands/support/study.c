#include "study.h"

#include "arguments.h"

#include <anisph/text.h>
#include <stdio.h>
#include <string.h>

static bool apply_settings(anisph_case *input, const char *const *settings, anisph_error **error) {
  for (; settings && *settings; settings++) ANISPH_TRY(anisph_case_set(input, *settings, error));
  return true;
}

static bool load_case(const study *plan, study_run *run, anisph_error **error) {
  run->input = anisph_case_load(plan->case_path, error);
  return run->input && apply_settings(run->input, (const char *const *)plan->settings, error);
}

static bool begin(study *plan, const char *command, const char *case_path, anisph_error **error) {
  ANISPH_CHECK(plan->threads >= 0, error, ANISPH_ERROR_INPUT,
               "--threads is %d; give 1 or more, or leave it out to use all", plan->threads);
  plan->case_path = case_path;
  if (!plan->folder) {
    g_autofree char *stem = g_path_get_basename(case_path);
    char *dot = strrchr(stem, '.');
    if (dot) *dot = '\0';
    plan->folder = g_strdup_printf("results/%s-%s", stem, command);
  }
  g_auto(study_run) trial = {0};
  return load_case(plan, &trial, error);
}

char **study_parse(study *plan, int argc, char **argv, const char *usage, const GOptionEntry *own,
                   unsigned least, unsigned most, anisph_error **error) {
  const GOptionEntry shared[] = {
      {"output", 'o', 0, G_OPTION_ARG_FILENAME, &plan->folder, "The folder of the study", "DIR"},
      {"set", 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &plan->settings, "Change a key for every run",
       "PATH=VALUE"},
      {"threads", 0, 0, G_OPTION_ARG_INT, &plan->threads, "The threads of each run (all)", "N"}};
  g_autoptr(GArray) options = g_array_new(true, false, sizeof(GOptionEntry));
  for (; own->long_name; own++) g_array_append_vals(options, own, 1);
  g_array_append_vals(options, shared, G_N_ELEMENTS(shared));
  g_auto(GStrv) words =
      arguments_parse(argc, argv, usage, (const GOptionEntry *)options->data, least, most, error);
  return words && begin(plan, argv[0], words[0], error) ? g_steal_pointer(&words) : NULL;
}

void study_clear(study *plan) {
  g_free(plan->folder);
  g_strfreev(plan->settings);
}

char *study_spacing(int dimension, const double spacing[3], double factor) {
  GString *setting = g_string_new("body.spacing=[");
  for (int axis = 0; axis < dimension; axis++) {
    char text[ANISPH_NUMBER_TEXT_SIZE];
    g_string_append_printf(setting, "%s%s", anisph_number_format(factor * spacing[axis], text),
                           axis + 1 < dimension ? ", " : "]");
  }
  return g_string_free(setting, false);
}

static void print_warning(G_GNUC_UNUSED void *context, const char *message) {
  fprintf(stderr, "warning: %s\n", message);
}

bool study_run_member(const study *plan, const char *name, const char *const *settings,
                      study_run *run, anisph_error **error) {
  ANISPH_TRY(load_case(plan, run, error) && apply_settings(run->input, settings, error));
  g_autofree char *folder = g_build_filename(plan->folder, name, NULL);
  const anisph_options options = {.size = sizeof options,
                                  .folder = folder,
                                  .threads = plan->threads,
                                  .on_warning = print_warning};
  run->simulation = anisph_simulation_create(plan->plugins, run->input, &options, error);
  return run->simulation && anisph_simulation_run(run->simulation, error);
}

void study_run_clear(study_run *run) {
  g_clear_pointer(&run->simulation, anisph_simulation_destroy);
  g_clear_pointer(&run->input, anisph_case_destroy);
}
