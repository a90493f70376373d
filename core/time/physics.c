/* Calls to the entries of `physics`, and their outcome on all ranks. */
#include "time/loop.h"

void anisph_physics_select(anisph_instance *instance, const anisph_physics *methods) {
  instance->methods = methods;
}

void anisph_physics_watch_splitting(anisph_instance *instance) { instance->watch_splitting = true; }

void anisph_physics_may_retry(anisph_instance *instance) { instance->may_retry = true; }
void anisph_physics_retry(anisph_instance *instance, double dt) { instance->retry_step = dt; }

/* A set-up that outgrows the halo is repeated, but a run cannot be. */
static bool check_halo(const time_loop *loop, anisph_error **error) {
  const int64_t *wanted = body_of(loop->particles)->halo_wanted;
  int64_t widest = MAX(MAX(wanted[0], wanted[1]), wanted[2]);
  ANISPH_CHECK(!loop->started || widest == 0, error, ANISPH_ERROR_INPUT,
               "at t = %g a neighbour search reached beyond the halo; set body.halo to %d or more",
               loop->clock->time, (int)widest);
  return true;
}

bool physics_outcome(const time_loop *loop, const physics_entry *entry, bool ok,
                     anisph_error **error) {
  ok = ok && check_halo(loop, error);
  if (!ok) {
    anisph_error_set(error, ANISPH_ERROR_RUN, "'%s' failed without saying why",
                     entry->instance->item->name);
    instance_place_error(entry->instance, error);
  }
  return anisph_ranks_agree(loop->particles, ok, error);
}

bool physics_observe(time_loop *loop, double time, anisph_error **error) {
  /* Measures come last, so a derived field that names one is right only in a second pass. */
  for (int passes = loop->lagged->len + loop->fed_back->len ? 2 : 1; passes > 0; passes--)
    FOR_EACH_ENTRY (entry, loop->entries) {
      bool ok =
          !entry->methods.observe ||
          physics_outcome(loop, entry, entry->methods.observe(entry->self, time, error), error);
      ANISPH_TRY(ok);
    }
  return true;
}

bool physics_upgrade(time_loop *loop, int minor, anisph_error **error) {
  FOR_EACH_ENTRY (entry, loop->entries) {
    bool ok = !entry->methods.upgrade ||
              entry->methods.upgrade(entry->self, minor, loop->clock->time, error);
    ANISPH_TRY(physics_outcome(loop, entry, ok, error));
  }
  return true;
}
