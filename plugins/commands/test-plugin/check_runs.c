/* Whole runs that must end in the same state, bit for bit. */
#include "checks.h"
#include "study.h"

#include <anisph/formula.h>
#include <anisph/measure.h>
#include <anisph/text.h>
#include <anisph/writer.h>

static const char *difference(const trial *run, const trial *reference) {
  g_autoptr(state) wanted = state_copy(reference->simulation);
  return state_difference(wanted, run->simulation, NULL, NULL);
}

/* The value of a parameter that is one constant, or else 0. */
static double constant_value(const anisph_parameter *row, const char *data) {
  if (row->form != ANISPH_ONE) return 0;
  if (row->type == ANISPH_NUMBER) return *(const double *)(data + row->offset);
  if (row->type != ANISPH_FORMULA && row->type != ANISPH_TENSOR_FORMULA) return 0;
  const anisph_formula *formula = *(anisph_formula *const *)(data + row->offset);
  const bool constant = formula && anisph_formula_components(formula) == 1 &&
                        !anisph_formula_uses_place(formula) && !anisph_formula_uses_time(formula);
  return constant ? anisph_formula_value(formula, 0, 0, NULL, NULL) : 0;
}

static void scale_parameters(const trial *reference, const anisph_instance *instance, double factor,
                             GPtrArray *settings) {
  const anisph_item *item = anisph_instance_item(instance);
  const char *label = anisph_instance_label(instance);
  g_autofree char *use = g_strconcat(label, ".use", NULL);
  char *written = anisph_case_get(reference->input, use);
  if (!written) g_ptr_array_add(settings, g_strdup_printf("%s={use: %s}", label, item->name));
  anisph_free(written);
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(item->parameters, i, &row, sizeof row); i++) {
    const double value = constant_value(&row, anisph_instance_data(instance));
    char text[ANISPH_NUMBER_TEXT_SIZE];
    if (value != 0)
      g_ptr_array_add(settings, g_strdup_printf("%s.%s=%s", label, row.key,
                                                anisph_number_format(factor * value, text)));
  }
}

/* The same case with other parameters and another spacing, as far as it allows them: two instances
 * that were alike would share a global unnoticed. */
static bool open_rival(const bench *work, const trial *reference, trial *rival,
                       anisph_error **error) {
  static const double factors[][2] = {{0.97, 1.2}, {1.03, 1.2}, {0.97, 1}, {1, 1.2}};
  const anisph_particles *particles = anisph_simulation_particles(reference->simulation);
  g_autoptr(GPtrArray) instances = trial_instances(reference);
  for (size_t attempt = 0; attempt < G_N_ELEMENTS(factors); attempt++) {
    g_autoptr(GPtrArray) settings = g_ptr_array_new_with_free_func(g_free);
    for (unsigned i = 0; i < instances->len && factors[attempt][0] != 1; i++)
      if (subject_owns(work->tested, instances->pdata[i]))
        scale_parameters(reference, instances->pdata[i], factors[attempt][0], settings);
    g_ptr_array_add(settings,
                    study_spacing(particles->dimension, particles->spacing, factors[attempt][1]));
    if (trial_open(rival, work, settings, (anisph_options){0}, NULL)) return true;
    trial_close(rival);
  }
  return trial_open(rival, work, NULL, (anisph_options){0}, error);
}

bool check_instances(const bench *work, const trial *reference, G_GNUC_UNUSED const char **skipped,
                     anisph_error **error) {
  g_auto(trial) run = {0};
  g_auto(trial) rival = {0};
  ANISPH_TRY(trial_open(&run, work, NULL, (anisph_options){0}, error) &&
             open_rival(work, reference, &rival, error));
  /* The rival is there to interfere; whether it gets to its own end does not matter. */
  bool rival_alive = true;
  for (int stage = 1; stage <= TRIAL_STAGES; stage++) {
    rival_alive = rival_alive && trial_advance(&rival, stage, stage, NULL);
    ANISPH_TRY(trial_advance(&run, stage, stage, error));
  }
  const char *differing = difference(&run, reference);
  ANISPH_CHECK(!differing, error, ANISPH_ERROR_EXPECT,
               "'%s' changes when another simulation runs beside this one; keep state in `self`, "
               "not in globals",
               differing);
  return true;
}

bool check_threads(const bench *work, const trial *reference, G_GNUC_UNUSED const char **skipped,
                   anisph_error **error) {
  enum { THREADS = 3 };
  g_auto(trial) run = {0};
  ANISPH_TRY(trial_open(&run, work, NULL, (anisph_options){.threads = THREADS}, error) &&
             trial_advance(&run, 1, TRIAL_STAGES, error));
  const char *differing = difference(&run, reference);
  ANISPH_CHECK(!differing, error, ANISPH_ERROR_EXPECT,
               "'%s' differs between 1 and %d threads; write only the particles of a range, and "
               "sum with anisph_particles_reduce",
               differing, THREADS);
  return true;
}

static bool stop_half_way(G_GNUC_UNUSED void *context, const anisph_progress *progress) {
  return progress->fraction < 0.4;
}

static bool run_into(const bench *work, const char *name, anisph_options options, trial *run,
                     anisph_error **error) {
  g_autofree char *folder = g_build_filename(work->scratch, name, NULL);
  options.folder = folder;
  return trial_open(run, work, NULL, options, error) &&
         anisph_simulation_run(run->simulation, error);
}

static bool run_until_stopped(const bench *work, const char *name, anisph_error **error) {
  g_auto(trial) run = {0};
  anisph_error *ending = NULL;
  const bool ended =
      run_into(work, name, (anisph_options){.on_step = stop_half_way}, &run, &ending);
  const bool stopped = !ended && anisph_error_status(ending) == ANISPH_ERROR_STOPPED;
  if (!stopped)
    anisph_error_set(error, ANISPH_ERROR_RUN, "the run did not stop half way: %s",
                     ended ? "it has too few steps" : anisph_error_message(ending));
  anisph_error_clear(&ending);
  return stopped;
}

bool check_restart(const bench *work, const trial *reference, const char **skipped,
                   anisph_error **error) {
  const anisph_timing *timing = trial_timing(reference);
  if (timing->steady || timing->end <= timing->start) {
    *skipped = "the case takes no steps in time";
    return true;
  }
  g_auto(trial) straight = {0};
  g_auto(trial) resumed = {0};
  ANISPH_TRY(run_into(work, "straight", (anisph_options){0}, &straight, error) &&
             run_until_stopped(work, "resumed", error) &&
             run_into(work, "resumed", (anisph_options){.resume = true}, &resumed, error));
  const char *differing = difference(&resumed, &straight);
  ANISPH_CHECK(!differing, error, ANISPH_ERROR_EXPECT,
               "'%s' differs after a restart; keep all that is carried between steps in fields and "
               "blocks",
               differing);
  return true;
}

bool check_writer(const bench *work, G_GNUC_UNUSED const trial *reference, const char **skipped,
                  anisph_error **error) {
  if (!g_str_equal(work->item->registry, "writer")) {
    *skipped = "";
    return true;
  }
  g_auto(trial) run = {0};
  ANISPH_TRY(run_into(work, "written", (anisph_options){0}, &run, error));
  anisph_instance *writer = NULL;
  g_autoptr(GPtrArray) listed = trial_instances(&run);
  for (unsigned i = 0; i < listed->len; i++)
    if (anisph_instance_item(listed->pdata[i]) == work->item) writer = listed->pdata[i];
  if (!writer)
    writer = anisph_instance_create(anisph_simulation_instance(run.simulation), "writer",
                                    work->item->name, error);
  ANISPH_TRY(writer);
  anisph_writer methods;
  anisph_instance_methods(writer, &methods, sizeof methods);
  ANISPH_CHECK(methods.write, error, ANISPH_ERROR_EXPECT, "it has no `write` method");
  g_autofree char *folder = g_build_filename(work->scratch, "written", NULL);
  g_autofree char *path = g_build_filename(work->scratch, "file", NULL);
  const anisph_moment moment = {anisph_simulation_time(run.simulation), folder, "{}"};
  g_autoptr(state) before = state_copy(run.simulation);
  ANISPH_TRY(methods.write(anisph_instance_data(writer), writer, path, &moment, error));
  ANISPH_CHECK(g_file_test(path, G_FILE_TEST_IS_REGULAR), error, ANISPH_ERROR_EXPECT,
               "`write` made no file at the path that it was given");
  const char *touched = state_difference(before, run.simulation, NULL, NULL);
  ANISPH_CHECK(!touched, error, ANISPH_ERROR_EXPECT, "`write` changes '%s'", touched);
  return true;
}

bool check_measure(const bench *work, const trial *reference, const char **skipped,
                   anisph_error **error) {
  *skipped = "";
  g_autoptr(GPtrArray) instances = trial_instances(reference);
  for (unsigned i = 0; i < instances->len; i++) {
    anisph_instance *instance = instances->pdata[i];
    if (!g_str_equal(anisph_instance_item(instance)->registry, "measure") ||
        !subject_owns(work->tested, instance))
      continue;
    anisph_measure methods;
    anisph_instance_methods(instance, &methods, sizeof methods);
    const char *name = strchr(anisph_instance_label(instance), '.') + 1;
    double *values = anisph_scalar_values(anisph_scalar_find(instance, name));
    g_autoptr(state) before = state_copy(reference->simulation);
    ANISPH_TRY(methods.measure(anisph_instance_data(instance),
                               anisph_simulation_time(reference->simulation), values, error));
    const char *touched = state_difference(before, reference->simulation, NULL, NULL);
    ANISPH_CHECK(!touched, error, ANISPH_ERROR_EXPECT,
                 "measuring again changes '%s'; a measure depends on the state alone", touched);
    *skipped = NULL;
  }
  return true;
}
