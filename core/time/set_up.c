/* The set-up of the entries: they declare, prepare with sources first, and the host works out from
 * what they read and write how to step them. */
#include "particles/scalars.h"
#include "time/loop.h"

static bool check_uses(const time_loop *loop, case_binder *bind, anisph_error **error) {
  return bind(loop->root, ALL_DECLARED, error) &&
         fields_check_uses(body_of(loop->particles), error) &&
         scalars_check_uses(loop->root->world, error);
}

static bool declare_all(time_loop *loop, case_binder *bind, anisph_error **error) {
  ANISPH_TRY(bind(loop->root, NONE_DECLARED, error));
  FOR_EACH_ENTRY (entry, loop->entries) {
    ANISPH_TRY(bind(loop->root, SOME_DECLARED, error));
    bool ok =
        !entry->methods.declare || entry->methods.declare(entry->self, entry->instance, error);
    ANISPH_TRY(physics_outcome(loop, entry, ok, error));
    /* It may have selected others. */
    if (!entry->is_measure)
      anisph_instance_methods(entry->instance, &entry->methods, sizeof entry->methods);
  }
  return check_uses(loop, bind, error);
}

/* Reading a field binds more than sharing it: whoever also writes it may well set it first. */
static size_t dependence(const time_loop *loop, const physics_entry *user,
                         const physics_entry *source) {
  const size_t firm = loop->entries->len;
  if (user->is_measure != source->is_measure) return user->is_measure ? firm * firm : 0;
  size_t weight = 0;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(loop->particles, f)); f++) {
    unsigned access = instance_is_within(field->source, source->instance)
                          ? anisph_field_access(field, user->instance)
                          : 0;
    if (access) weight = MAX(weight, access & ANISPH_WRITE ? 1 : firm);
  }
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(loop->root, s)); s++)
    if (instance_is_within(scalar->source, source->instance) &&
        anisph_scalar_access(scalar, user->instance))
      weight = firm;
  return weight;
}

/* Next comes the first entry that waits for no other; in a cycle, the one that waits least. */
static void put_sources_first(time_loop *loop) {
  physics_entry *entries = (physics_entry *)loop->entries->data;
  const size_t count = loop->entries->len;
  for (size_t next = 0; next < count; next++) {
    size_t best = next, fewest = SIZE_MAX;
    for (size_t e = next; e < count; e++) {
      size_t waits = 0;
      for (size_t other = next; other < count; other++)
        waits += other == e ? 0 : dependence(loop, &entries[e], &entries[other]);
      if (waits < fewest) best = e;
      fewest = MIN(fewest, waits);
    }
    physics_entry chosen = entries[best];
    memmove(entries + next + 1, entries + next, (best - next) * sizeof *entries);
    entries[next] = chosen;
  }
}

/* A measure that waits for a later one is in a cycle, and has no value. */
static bool check_measure_order(const time_loop *loop, anisph_error **error) {
  FOR_EACH_ENTRY (entry, loop->entries)
    FOR_EACH_ENTRY (later, loop->entries) {
      if (later <= entry || !entry->is_measure || !dependence(loop, entry, later)) continue;
      anisph_error_set(error, ANISPH_ERROR_INPUT, "%s and %s are defined through each other",
                       entry->instance->label, later->instance->label);
      return instance_place_error(entry->instance, error);
    }
  return true;
}

static bool prepare_all(time_loop *loop, case_binder *bind, anisph_error **error) {
  put_sources_first(loop);
  ANISPH_TRY(check_measure_order(loop, error));
  FOR_EACH_ENTRY (entry, loop->entries) {
    bool ok =
        !entry->methods.prepare || entry->methods.prepare(entry->self, entry->instance, error);
    ANISPH_TRY(physics_outcome(loop, entry, ok, error));
    const anisph_field *field;
    for (size_t f = 0; (field = anisph_field_at(loop->particles, f)); f++)
      if (anisph_field_access(field, entry->instance) & ANISPH_WRITE) anisph_field_exchange(field);
  }
  return check_uses(loop, bind, error) && world_check_offers(loop->root->world, error);
}

static bool advances(const physics_entry *entry) {
  return entry->methods.advance || entry->methods.advance_range;
}

static bool check_timing(const physics_entry *entry, bool has_time, anisph_error **error) {
  const char *name = entry->instance->item->name;
  ANISPH_CHECK(has_time, error, ANISPH_ERROR_INPUT,
               "'%s' changes in time, so the case needs `time: {end: ...}` or `time: steady`",
               name);
  ANISPH_CHECK(
      !entry->instance->world->timing.steady || entry->methods.solve_steady, error,
      ANISPH_ERROR_INPUT,
      "'%s' cannot solve for a steady state; give `time: {end: ...}` and run until nothing changes",
      name);
  return true;
}

static bool plan_splitting(time_loop *loop, bool has_time, anisph_error **error) {
  FOR_EACH_ENTRY (entry, loop->entries) {
    if (!advances(entry)) continue;
    if (!check_timing(entry, has_time, error)) return instance_place_error(entry->instance, error);
    g_array_append_vals(loop->advancing, entry, 1);
  }
  return true;
}

static void add_part(GArray *parts, state_part part) {
  for (size_t k = 0; k < parts->len; k++)
    if (g_array_index(parts, state_part, k).values == part.values) return;
  g_array_append_val(parts, part);
}

static void add_scalar(GArray *parts, const anisph_scalar *scalar) {
  add_part(parts, (state_part){scalar->values, scalar->info.components, 1, false});
}

enum {
  NOT_COMPARED = ANISPH_FIELD_CONSTANT | ANISPH_FIELD_DERIVED | ANISPH_FIELD_MAY_BE_UNKNOWN |
                 ANISPH_FIELD_UNWATCHED
};

/* Returns how many the entry writes. */
static size_t add_written_fields(const time_loop *loop, const physics_entry *entry, unsigned skip,
                                 GArray *parts) {
  size_t count = 0;
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(loop->particles, f)); f++) {
    if (field_has(field, skip) || !(anisph_field_access(field, entry->instance) & ANISPH_WRITE))
      continue;
    add_part(parts, (state_part){field->values, field->info.components, field->stride, true});
    count++;
  }
  return count;
}

void physics_add_written(const time_loop *loop, const physics_entry *entry, GArray *parts) {
  if (!add_written_fields(loop, entry, NOT_COMPARED | ANISPH_FIELD_PRIVATE, parts) &&
      !entry->methods.step_limit && !advances(entry))
    add_written_fields(loop, entry, NOT_COMPARED, parts);
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(loop->root, s)); s++)
    if (!(scalar->info.flags & NOT_COMPARED) &&
        anisph_scalar_access(scalar, entry->instance) & ANISPH_WRITE)
      add_scalar(parts, scalar);
}

static bool shares_written_field(const time_loop *loop, const physics_entry *entry) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(loop->particles, f)); f++) {
    if (field_has(field, NOT_COMPARED | ANISPH_FIELD_PRIVATE) ||
        !(anisph_field_access(field, entry->instance) & ANISPH_WRITE))
      continue;
    FOR_EACH_ENTRY (other, loop->advancing) {
      if (other->instance != entry->instance &&
          anisph_field_access(field, other->instance) & ANISPH_WRITE)
        return true;
    }
  }
  return false;
}

static bool is_advanced(const time_loop *loop, const anisph_scalar *scalar) {
  FOR_EACH_ENTRY (entry, loop->advancing) {
    if (anisph_scalar_access(scalar, entry->instance) & ANISPH_WRITE)
      return !(scalar->info.flags & ANISPH_FIELD_DERIVED);
  }
  return false;
}

/* The scalars of a provider move within the step of whoever took its offer. */
static bool is_from_provider(const anisph_scalar *scalar, const anisph_instance *taker) {
  for (size_t p = 0; p < taker->providers->len; p++)
    if (instance_is_within(scalar->source, taker->providers->pdata[p])) return true;
  return false;
}

/* Sorts the scalars that others change under an entry, and returns whether any of them lags. */
static bool note_read_scalars(time_loop *loop, const physics_entry *entry) {
  bool any_lags = false;
  const anisph_scalar *scalar;
  for (size_t s = 0; (scalar = anisph_scalar_at(loop->root, s)); s++) {
    const unsigned access = anisph_scalar_access(scalar, entry->instance);
    if (!access || access & ANISPH_WRITE || scalar->info.flags & ANISPH_FIELD_CONSTANT ||
        is_from_provider(scalar, entry->instance))
      continue;
    const bool lags = advances(entry) && !is_advanced(loop, scalar);
    if (lags) add_scalar(loop->lagged, scalar);
    any_lags |= lags;
    bool balances = loop->root->world->timing.steady || (entry->methods.settle && !advances(entry));
    if (balances && scalar->info.flags & ANISPH_FIELD_DERIVED) add_scalar(loop->fed_back, scalar);
  }
  return any_lags;
}

static void choose_watched(time_loop *loop) {
  FOR_EACH_ENTRY (entry, loop->entries) {
    if (entry->is_measure) continue;
    const bool reads_lagged = note_read_scalars(loop, entry);
    const bool asks = !entry->methods.step_limit || entry->instance->watch_splitting;
    if (advances(entry) && (asks || reads_lagged || shares_written_field(loop, entry)))
      physics_add_written(loop, entry, loop->watched);
    if (advances(entry) || !entry->methods.settle || !asks) continue;
    const size_t before = loop->watched->len;
    physics_add_written(loop, entry, loop->watched);
    loop->watches_equilibrium |= loop->watched->len > before;
  }
}

bool physics_set_up(time_loop *loop, bool has_time, case_binder *bind, anisph_error **error) {
  ANISPH_TRY(declare_all(loop, bind, error) && plan_splitting(loop, has_time, error) &&
             prepare_all(loop, bind, error));
  choose_watched(loop);
  return true;
}
