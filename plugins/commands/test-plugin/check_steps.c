/* Calls the methods of each physics entry by itself, from a state in mid-run, and watches what they
 * touch. A cell model, material or scheme is called by its entry. */
#include "checks.h"

#include <anisph/material.h>
#include <math.h>

typedef struct {
  const trial *run;
  anisph_instance *entry;
  const state *before;
} stepper;

static const char *entry_name(const stepper *step) {
  return anisph_instance_item(step->entry)->name;
}

static bool take_step(const stepper *step, bool observe, anisph_error **error) {
  anisph_physics methods;
  anisph_instance_methods(step->entry, &methods, sizeof methods);
  void *self = anisph_instance_data(step->entry);
  const anisph_timing *timing = trial_timing(step->run);
  const double time = anisph_simulation_time(step->run->simulation);
  double dt = timing->steady ? 0 : fmin(timing->step, timing->end - time);
  if (dt > 0 && methods.step_limit) dt = fmin(dt, methods.step_limit(self, time));
  if (dt > 0 && methods.next_event) dt = fmin(dt, methods.next_event(self, time) - time);

  const size_t owned = anisph_instance_particles(step->entry)->owned;
  for (size_t i = 0; dt > 0 && methods.advance_range && i < owned; i += ANISPH_RANGE_MAX)
    methods.advance_range(self, time, dt, (anisph_range){i, MIN(i + ANISPH_RANGE_MAX, owned)});
  if (dt > 0 && methods.advance) ANISPH_TRY(methods.advance(self, time, dt, error));
  if (timing->steady && methods.solve_steady) ANISPH_TRY(methods.solve_steady(self, error));
  if (methods.settle) ANISPH_TRY(methods.settle(self, time + dt, true, error));
  return !observe || !methods.observe || methods.observe(self, time + dt, error);
}

/* A solid has the terms that were offered to it write their histories, which count as read by it.
 */
static bool runs_histories(const anisph_instance *entry) {
  if (!g_str_equal(anisph_instance_item(entry)->name, "solid")) return false;
  const anisph_stress_term *term;
  for (size_t i = 0; (term = anisph_offer_take((anisph_instance *)entry, ANISPH_STRESS_TOPIC, i));
       i++)
    if (term->size > offsetof(anisph_stress_term, methods.evolve) && term->methods.evolve)
      return true;
  return false;
}

static bool is_writable(const anisph_field *field, const void *entry) {
  return anisph_field_access(field, entry) & (runs_histories(entry) ? ANISPH_READ : ANISPH_WRITE) &&
         !(anisph_field_describe(field)->flags & ANISPH_FIELD_CONSTANT);
}

static bool is_protected(const anisph_field *field, const void *entry) {
  return !is_writable(field, entry);
}

static bool is_carried(const anisph_field *field, G_GNUC_UNUSED const void *context) {
  return !(anisph_field_describe(field)->flags & ANISPH_FIELD_DERIVED);
}

/* Gives other values to a field that the entry has not declared, or to all such if `only` is NULL.
 */
static void disturb(const stepper *step, const anisph_field *only) {
  const anisph_particles *particles = anisph_instance_particles(step->entry);
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++) {
    if (anisph_field_access(field, step->entry) || (only && field != only)) continue;
    for (size_t c = 0; c < anisph_field_describe(field)->components; c++) {
      double *values = anisph_field_values(field, c);
      for (size_t i = 0; i < particles->count; i++) values[i] = 1.37 * values[i] + 0.61;
    }
  }
}

/* Steps again from `before`, and returns the first field that is not as in `after`, or NULL. */
static const char *redo(const stepper *step, const state *after, bool disturbed,
                        const anisph_field *only) {
  state_restore(step->before, step->run->simulation);
  if (disturbed) disturb(step, only);
  if (!take_step(step, true, NULL)) return "success";
  return state_difference(after, step->run->simulation, is_writable, step->entry);
}

static bool check_reads(const stepper *step, const state *after, anisph_error **error) {
  /* A step that cannot be repeated at all is the other check's finding. */
  if (!redo(step, after, true, NULL) || redo(step, after, false, NULL)) return true;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(anisph_instance_particles(step->entry), f)); f++)
    if (redo(step, after, true, field)) break;
  return anisph_error_set(error, ANISPH_ERROR_EXPECT,
                          "%s reads '%s' without declaring it; call anisph_field_use in `declare`",
                          entry_name(step), field ? anisph_field_describe(field)->name : "a field");
}

static bool check_entry_fields(const stepper *step, anisph_error **error) {
  const anisph_simulation *simulation = step->run->simulation;
  ANISPH_TRY(take_step(step, true, error));
  const char *touched = state_difference(step->before, simulation, is_protected, step->entry);
  ANISPH_CHECK(!touched, error, ANISPH_ERROR_EXPECT,
               "%s changes '%s', which is constant or not declared with ANISPH_WRITE",
               entry_name(step), touched);
  g_autoptr(state) after = state_copy(simulation);
  return check_reads(step, after, error);
}

static bool check_entry_redo(const stepper *step, anisph_error **error) {
  const anisph_simulation *simulation = step->run->simulation;
  ANISPH_TRY(take_step(step, true, error));
  g_autoptr(state) after = state_copy(simulation);
  const char *differing = redo(step, after, false, NULL);
  ANISPH_CHECK(!differing, error, ANISPH_ERROR_EXPECT,
               "a step of %s, taken twice from one state, differs in '%s'; keep all that it "
               "carries between steps in fields and blocks",
               entry_name(step), differing);
  state_restore(step->before, simulation);
  ANISPH_TRY(take_step(step, false, error));
  differing = state_difference(after, simulation, is_carried, NULL);
  ANISPH_CHECK(!differing, error, ANISPH_ERROR_EXPECT,
               "`observe` of %s changes '%s', which is not ANISPH_FIELD_DERIVED", entry_name(step),
               differing);
  return true;
}

static bool check_entries(const bench *work, bool (*check)(const stepper *, anisph_error **),
                          anisph_error **error) {
  g_auto(trial) run = {0};
  ANISPH_TRY(trial_open(&run, work, NULL, (anisph_options){0}, error));
  /* At the start some rates are zero, and by the end others may be. */
  for (int stage = 0; stage < TRIAL_STAGES; stage += 2) {
    ANISPH_TRY(trial_advance(&run, MAX(stage - 1, 0), stage, error));
    g_autoptr(state) before = state_copy(run.simulation);
    stepper step = {.run = &run, .before = before};
    for (size_t i = 0; (step.entry = anisph_simulation_physics(run.simulation, i)); i++) {
      ANISPH_TRY(check(&step, error));
      state_restore(before, run.simulation);
    }
  }
  return true;
}

bool check_fields(const bench *work, G_GNUC_UNUSED const trial *reference,
                  G_GNUC_UNUSED const char **skipped, anisph_error **error) {
  return check_entries(work, check_entry_fields, error);
}

bool check_redo(const bench *work, G_GNUC_UNUSED const trial *reference,
                G_GNUC_UNUSED const char **skipped, anisph_error **error) {
  return check_entries(work, check_entry_redo, error);
}
