/* anisph test-plugin NAME holds a plugin to the rules that threads, restarts and MPI rest on. */
#include "arguments.h"
#include "checks.h"
#include "files.h"

#include <anisph/text.h>
#include <stdio.h>

static const char usage[] = "NAME|FILE.so [--case CASE]";

static const struct {
  const char *name, *promise;
  run_check *check;
} checks[] = {
    {"fields", "only declared fields are read or written", check_fields},
    {"redo", "a step can be taken again from an earlier state", check_redo},
    {"instances", "two instances do not meet", check_instances},
    {"threads", "the results do not depend on the number of threads", check_threads},
    {"restart", "a resumed run equals a straight one", check_restart},
    {"history", "state changes only when an increment is accepted", check_history},
    {"objectivity", "a rigid rotation leaves the stress as it was", check_objectivity},
    {"writing", "it writes its file and changes no state", check_writer},
    {"measuring", "it gives the same value twice, and changes no state", check_measure},
};

/* Prints the outcome of a check, clears its failure, and returns 1 if there was one. */
static int conclude(const char *name, const char *promise, const char *skipped,
                    anisph_error **failure) {
  const bool failed = *failure;
  if (failed)
    printf("FAILED   %-12s %s\n", name, anisph_error_message(*failure));
  else if (!skipped || *skipped)
    printf("%-8s %-12s %s\n", skipped ? "skipped" : "ok", name, skipped ? skipped : promise);
  fflush(stdout);
  anisph_error_clear(failure);
  return failed;
}

/* Leaves out what is not under test, and makes sure of enough steps to stop between. */
static bool prepare_bench(const bench *work, anisph_error **error) {
  enum { LEAST_STEPS = 8 };
  g_ptr_array_add(work->settings, g_strdup("expect=[]"));
  g_ptr_array_add(work->settings, g_strdup("output.report=false"));
  g_auto(trial) run = {0};
  ANISPH_TRY(trial_open(&run, work, NULL, (anisph_options){0}, error));
  const anisph_timing *timing = trial_timing(&run);
  const double step = (timing->end - timing->start) / LEAST_STEPS;
  char text[ANISPH_NUMBER_TEXT_SIZE];
  if (!timing->steady && step > 0 && step < timing->step)
    g_ptr_array_add(work->settings,
                    g_strconcat("time.step=", anisph_number_format(step, text), NULL));
  return true;
}

static bool check_case(const subject *tested, const anisph_item *item, anisph_error **error) {
  anisph_error *failure = NULL;
  if (subject_is_used(tested, item, &failure)) return true;
  anisph_error_set(error, anisph_error_status(failure), "%s%s", anisph_error_message(failure),
                   tested->case_path ? "" : "\nThe built-in case does not suit; give --case CASE");
  anisph_error_clear(&failure);
  return false;
}

static int run_checks(const bench *work) {
  anisph_error *failure = NULL;
  g_auto(trial) reference = {0};
  const bool ran = prepare_bench(work, &failure) &&
                   trial_open(&reference, work, NULL, (anisph_options){0}, &failure) &&
                   trial_advance(&reference, 1, TRIAL_STAGES, &failure);
  int failed = conclude("run", "the case runs to its end", NULL, &failure);
  for (size_t i = 0; ran && i < G_N_ELEMENTS(checks); i++) {
    const char *skipped = NULL;
    if (!checks[i].check(work, &reference, &skipped, &failure))
      anisph_error_set(&failure, ANISPH_ERROR_RUN, "a method returned false and set no error");
    failed += conclude(checks[i].name, checks[i].promise, skipped, &failure);
  }
  return failed;
}

static bool test_item(const subject *tested, const anisph_item *item, int *failed,
                      anisph_error **error) {
  /* These two act on the whole process, and no case can name them. */
  if (g_str_equal(item->registry, "command") || g_str_equal(item->registry, "parallel")) {
    printf("%s %s is no part of a case\n", item->registry, item->name);
    return true;
  }
  ANISPH_TRY(check_case(tested, item, error));
  printf("%s %s, on %s\n", item->registry, item->name,
         tested->case_path ? tested->case_path : "the built-in case");
  g_autoptr(GError) failure = NULL;
  g_autofree char *scratch = g_dir_make_tmp("anisph-test-XXXXXX", &failure);
  ANISPH_CHECK(scratch, error, ANISPH_ERROR_SYSTEM, "%s", failure->message);
  g_autoptr(GPtrArray) settings = g_ptr_array_new_with_free_func(g_free);
  *failed += run_checks(&(bench){tested, item, settings, scratch});
  files_remove_tree(scratch);
  return true;
}

static bool run(anisph_plugins *plugins, int argc, char **argv, anisph_error **error) {
  g_autofree char *case_path = NULL;
  const GOptionEntry options[] = {
      {"case", 0, 0, G_OPTION_ARG_FILENAME, &case_path, "A small case that uses it", "CASE"}, {0}};
  g_auto(GStrv) words = arguments_parse(argc, argv, usage, options, 1, 1, error);
  g_auto(subject) tested = {0};
  ANISPH_TRY(words && subject_open(&tested, plugins, words[0], case_path, error));

  anisph_error *failure = NULL;
  check_description(tested.plugin, &failure);
  int failed = conclude("description", "every item and parameter has help", NULL, &failure);
  for (size_t i = 0; i < tested.plugin->item_count; i++)
    ANISPH_TRY(test_item(&tested, subject_item(tested.plugin, i), &failed, error));
  ANISPH_CHECK(failed == 0, error, ANISPH_ERROR_EXPECT, "%s failed %d of the checks",
               tested.plugin->name, failed);
  printf("%s conforms\n", tested.plugin->name);
  return true;
}

COMMAND_PLUGIN("test-plugin", "Checks that a plugin keeps the rules of the plugin interface", usage,
               run);
