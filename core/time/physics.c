/* The entries of `physics`: their set-up, and every call to them but the step itself. */
#include "time/simulation.h"

#include "particles/sampling.h"
#include "particles/scalars.h"

#include <math.h>
#include <string.h>

enum { STEADY_ROUNDS = 500 };

void anisph_physics_select(anisph_instance *instance, const anisph_physics *methods) {
  instance->methods = methods;
}

void anisph_physics_watch_splitting(anisph_instance *instance) { instance->watch_splitting = true; }

/* A set-up that outgrows the halo is repeated, but a run cannot be. */
static bool check_halo(const anisph_simulation *self, anisph_error **error) {
  const int64_t *wanted = self->body.halo_wanted;
  int64_t widest = MAX(MAX(wanted[0], wanted[1]), wanted[2]);
  ANISPH_CHECK(!self->started || widest == 0, error, ANISPH_ERROR_INPUT,
               "at t = %g a neighbour search reached beyond the halo; set body.halo to %d or more",
               self->clock->time, (int)widest);
  return true;
}

bool physics_outcome(anisph_simulation *self, const physics_entry *entry, bool ok,
                     anisph_error **error) {
  ok = ok && check_halo(self, error);
  if (!ok) {
    anisph_error_set(error, ANISPH_ERROR_RUN, "'%s' failed without saying why",
                     entry->instance->item->name);
    instance_place_error(entry->instance, error);
  }
  return anisph_ranks_agree(&self->body.view, ok, error);
}

static bool for_each_instance(anisph_simulation *self,
                              bool (*action)(const body *, anisph_instance *, anisph_error **),
                              anisph_error **error) {
  for (size_t k = 0; k < self->world->instances->len; k++)
    ANISPH_TRY(action(&self->body, self->world->instances->pdata[k], error));
  return true;
}

static bool declare_all(anisph_simulation *self, anisph_error **error) {
  for (size_t k = 0; k < self->world->instances->len; k++)
    formulas_place(&self->body, self->world->instances->pdata[k]);
  ANISPH_TRY(for_each_instance(self, walls_bind, error));
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++) {
    anisph_instance_methods(entry->instance, &entry->methods, sizeof entry->methods);
    for (size_t k = 0; k < self->world->instances->len; k++)
      ANISPH_TRY(formulas_bind_scalars(self->world->instances->pdata[k], false, error));
    bool ok =
        !entry->methods.declare || entry->methods.declare(entry->self, entry->instance, error);
    ANISPH_TRY(physics_outcome(self, entry, ok, error));
    anisph_instance_methods(entry->instance, &entry->methods, sizeof entry->methods);
  }
  return for_each_instance(self, formulas_bind, error) && fields_check_uses(&self->body, error) &&
         scalars_check_uses(self->world, error);
}

/* Reading a field binds more than sharing it: whoever also writes it may well set it first. */
static size_t dependence(const anisph_simulation *self, const physics_entry *user,
                         const physics_entry *source) {
  size_t weight = 0;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(&self->body.view, f)); f++) {
    unsigned access = instance_is_within(field->source, source->instance)
                          ? anisph_field_access(field, user->instance)
                          : 0;
    if (access) weight = MAX(weight, access & ANISPH_WRITE ? 1 : self->entry_count);
  }
  return weight;
}

/* Next comes the first entry that waits for no other; in a cycle, the one that waits least. */
static void put_sources_first(anisph_simulation *self) {
  physics_entry *entries = self->entries;
  for (size_t next = 0; next < self->entry_count; next++) {
    size_t best = next, fewest = SIZE_MAX;
    for (size_t e = next; e < self->entry_count; e++) {
      size_t waits = 0;
      for (size_t other = next; other < self->entry_count; other++)
        waits += other == e ? 0 : dependence(self, &entries[e], &entries[other]);
      if (waits < fewest) best = e;
      fewest = MIN(fewest, waits);
    }
    physics_entry chosen = entries[best];
    memmove(entries + next + 1, entries + next, (best - next) * sizeof *entries);
    entries[next] = chosen;
  }
}

static bool prepare_all(anisph_simulation *self, anisph_error **error) {
  put_sources_first(self);
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++) {
    bool ok =
        !entry->methods.prepare || entry->methods.prepare(entry->self, entry->instance, error);
    ANISPH_TRY(physics_outcome(self, entry, ok, error));
    const anisph_field *field;
    for (size_t f = 0; (field = anisph_field_at(&self->body.view, f)); f++)
      if (anisph_field_access(field, entry->instance) & ANISPH_WRITE) anisph_field_exchange(field);
  }
  return for_each_instance(self, formulas_bind, error) && fields_check_uses(&self->body, error) &&
         world_check_offers(self->world, error);
}

static void add_written_fields(const anisph_simulation *self, const physics_entry *entry,
                               GPtrArray *fields) {
  unsigned unwatched = ANISPH_FIELD_PRIVATE | ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED |
                       ANISPH_FIELD_MAY_BE_UNKNOWN;
  anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(&self->body.view, f)); f++)
    if (!field_has(field, unwatched) &&
        anisph_field_access(field, entry->instance) & ANISPH_WRITE &&
        !g_ptr_array_find(fields, field, NULL))
      g_ptr_array_add(fields, field);
}

static bool shares_written_field(const anisph_simulation *self, const physics_entry *entry) {
  g_autoptr(GPtrArray) fields = g_ptr_array_new();
  add_written_fields(self, entry, fields);
  for (size_t f = 0; f < fields->len; f++)
    for (size_t e = 0; e < self->advancing->len; e++) {
      const physics_entry *other = &g_array_index(self->advancing, physics_entry, e);
      if (other != entry && anisph_field_access(fields->pdata[f], other->instance) & ANISPH_WRITE)
        return true;
    }
  return false;
}

static bool check_timing(const anisph_simulation *self, const physics_entry *entry,
                         anisph_error **error) {
  const char *name = entry->instance->item->name;
  ANISPH_CHECK(anisph_parameter_given(self->root, &self->settings->time), error, ANISPH_ERROR_INPUT,
               "'%s' changes in time, so the case needs `time: {end: ...}` or `time: steady`",
               name);
  ANISPH_CHECK(
      !self->world->timing.steady || entry->methods.solve_steady, error, ANISPH_ERROR_INPUT,
      "'%s' cannot solve for a steady state; give `time: {end: ...}` and run until nothing changes",
      name);
  return true;
}

static bool plan_splitting(anisph_simulation *self, anisph_error **error) {
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++) {
    if (!entry->methods.advance && !entry->methods.advance_range) continue;
    if (!check_timing(self, entry, error)) return instance_place_error(entry->instance, error);
    g_array_append_vals(self->advancing, entry, 1);
  }
  return true;
}

static void choose_watched_fields(anisph_simulation *self) {
  for (size_t e = 0; e < self->advancing->len; e++) {
    const physics_entry *entry = &g_array_index(self->advancing, physics_entry, e);
    if (!entry->methods.step_limit || entry->instance->watch_splitting ||
        shares_written_field(self, entry))
      add_written_fields(self, entry, self->watched);
  }
}

bool physics_set_up(anisph_simulation *self, anisph_error **error) {
  self->entry_count = self->settings->physics.count;
  self->entries = g_new0(physics_entry, self->entry_count + 1);
  for (size_t e = 0; e < self->entry_count; e++) {
    self->entries[e].instance = anisph_simulation_physics(self, e);
    self->entries[e].self = anisph_instance_data(self->entries[e].instance);
  }
  ANISPH_TRY(declare_all(self, error) && plan_splitting(self, error) && prepare_all(self, error));
  choose_watched_fields(self);
  return true;
}

bool physics_settle(anisph_simulation *self, bool observed, anisph_error **error) {
  double time = self->clock->time;
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++)
    if (entry->methods.settle)
      ANISPH_TRY(physics_outcome(self, entry,
                                 entry->methods.settle(entry->self, time, observed, error), error));
  return observed ? physics_observe(self, error)
                  : statistics_scan(self->statistics, ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED,
                                    time, error);
}

bool physics_observe(anisph_simulation *self, anisph_error **error) {
  double time = self->clock->time;
  for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++)
    if (entry->methods.observe)
      ANISPH_TRY(
          physics_outcome(self, entry, entry->methods.observe(entry->self, time, error), error));
  return statistics_scan(self->statistics, 0, time, error);
}

bool physics_start(anisph_simulation *self, anisph_error **error) {
  if (self->started) return true;
  self->started = true;
  ANISPH_TRY(self->world->timing.steady ? physics_observe(self, error)
                                        : physics_settle(self, true, error));
  statistics_total(self->statistics, true);
  return true;
}

/* Entries that feed each other are solved in turn until none of them moves. */
bool physics_solve_steady(anisph_simulation *self, anisph_error **error) {
  g_autoptr(GPtrArray) fields = g_ptr_array_new();
  for (size_t e = 0; self->entry_count > 1 && e < self->entry_count; e++)
    add_written_fields(self, &self->entries[e], fields);
  double tolerance = self->world->timing.tolerance > 0 ? self->world->timing.tolerance : 1e-8,
         change = 0;
  for (int round = 0; round < STEADY_ROUNDS; round++) {
    if (fields->len) ANISPH_TRY(state_save(self, &self->before_step, error));
    /* The guess that the solve starts from is no part of the run's extremes. */
    statistics_forget_extremes(self->statistics);
    for (physics_entry *entry = self->entries; entry < self->entries + self->entry_count; entry++)
      if (entry->methods.solve_steady)
        ANISPH_TRY(
            physics_outcome(self, entry, entry->methods.solve_steady(entry->self, error), error));
    ANISPH_TRY(physics_settle(self, true, error));
    self->clock->steps++;
    change = fields->len ? state_change(self, fields, &self->before_step, &self->before_step) : 0;
    if (change <= tolerance) return true;
  }
  return anisph_error_set(error, ANISPH_ERROR_RUN,
                          "no steady state: after %d rounds the coupled fields still change by "
                          "%.2g of their size; run in time instead",
                          STEADY_ROUNDS, change);
}
