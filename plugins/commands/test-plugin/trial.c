#include "trial.h"

static bool apply(anisph_case *input, const GPtrArray *settings, anisph_error **error) {
  for (unsigned i = 0; settings && i < settings->len; i++)
    ANISPH_TRY(anisph_case_set(input, settings->pdata[i], error));
  return true;
}

bool trial_open(trial *run, const bench *work, const GPtrArray *settings, anisph_options options,
                anisph_error **error) {
  options.size = sizeof options;
  options.threads = MAX(options.threads, 1);
  run->input = subject_case(work->tested, work->item, error);
  ANISPH_TRY(run->input && apply(run->input, work->settings, error) &&
             apply(run->input, settings, error));
  run->simulation = anisph_simulation_create(work->tested->plugins, run->input, &options, error);
  return run->simulation;
}

void trial_close(trial *run) {
  g_clear_pointer(&run->simulation, anisph_simulation_destroy);
  g_clear_pointer(&run->input, anisph_case_destroy);
}

const anisph_timing *trial_timing(const trial *run) {
  return anisph_instance_timing(anisph_simulation_instance(run->simulation));
}

bool trial_advance(const trial *run, int first, int last, anisph_error **error) {
  const anisph_timing *timing = trial_timing(run);
  if (timing->steady) return first > 1 || anisph_simulation_advance(run->simulation, 0, error);
  for (int stage = first; stage <= last; stage++) {
    const double share = (double)stage / TRIAL_STAGES;
    const double time = (1 - share) * timing->start + share * timing->end;
    ANISPH_TRY(anisph_simulation_advance(run->simulation, time, error));
  }
  return true;
}

static void collect(const anisph_parameter *table, const char *data, GPtrArray *found) {
  anisph_parameter row;
  for (size_t i = 0; anisph_parameter_row(table, i, &row, sizeof row); i++) {
    if (row.type != ANISPH_ITEM && row.type != ANISPH_GROUP) continue;
    const char *member = data + row.offset;
    const anisph_list list =
        row.form == ANISPH_ONE ? (anisph_list){1, (char *)member, NULL} : *(anisph_list *)member;
    for (size_t k = 0; k < list.count; k++) {
      if (row.type == ANISPH_GROUP) {
        collect(row.group, (const char *)list.items + k * row.group_size, found);
        continue;
      }
      anisph_instance *instance = ((anisph_instance **)list.items)[k];
      if (!instance) continue;
      g_ptr_array_add(found, instance);
      collect(anisph_instance_item(instance)->parameters, anisph_instance_data(instance), found);
    }
  }
}

GPtrArray *trial_instances(const trial *run) {
  GPtrArray *found = g_ptr_array_new();
  const anisph_instance *root = anisph_simulation_instance(run->simulation);
  collect(anisph_instance_item(root)->parameters, anisph_instance_data(root), found);
  return found;
}
