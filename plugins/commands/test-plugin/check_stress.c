/* A stress is objective if turning the deformed body leaves the second Piola-Kirchhoff stress as it
 * was: S(Q F) = S(F) for every rotation Q. A law with a history must also keep it in the way that
 * material.h says. */
#include "checks.h"

#include <anisph/material.h>
#include <math.h>

static const double trial_step = 0.1; /* as a share of the run */
static const double round_off = 1e-9;
/* A law with a history may solve for its state, and does so only to some tolerance. */
static const double history_tolerance = 1e-6;

/* Turns F about one axis. */
static void turn(anisph_deformation *deformation, size_t i, int axis, double angle) {
  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  for (int column = 0; column < 3; column++) {
    const double p = deformation->F[a][column][i], q = deformation->F[b][column][i];
    deformation->F[a][column][i] = cos(angle) * p - sin(angle) * q;
    deformation->F[b][column][i] = sin(angle) * p + cos(angle) * q;
  }
}

static anisph_deformation random_deformation(const trial *run, GRand *random) {
  const size_t owned = anisph_simulation_particles(run->simulation)->owned;
  anisph_deformation deformation = {.count = MIN(owned, ANISPH_BATCH),
                                    .time = anisph_simulation_time(run->simulation)};
  deformation.first = (owned - deformation.count) / 2;
  for (size_t i = 0; i < deformation.count; i++)
    for (int k = 0; k < 9; k++)
      deformation.F[k / 3][k % 3][i] = (k % 4 == 0) + g_rand_double_range(random, -0.15, 0.15);
  anisph_deformation_complete(&deformation);
  return deformation;
}

static anisph_stress stress_of(const trial *run, const anisph_stress_term *term,
                               const anisph_deformation *deformation, double share_of_run,
                               bool accepted) {
  const anisph_timing *timing = trial_timing(run);
  const anisph_increment increment = {sizeof increment,
                                      share_of_run * (timing->end - timing->start), accepted};
  anisph_stress stress = {0};
  anisph_stress_term_add(term, deformation, &increment, &stress);
  return stress;
}

/* Of `second` from `first`, over the size of `first`. */
static double difference(const anisph_stress *first, const anisph_stress *second, size_t count) {
  double size = 0, change = 0;
  for (int k = 0; k < 6; k++)
    for (size_t i = 0; i < count; i++) {
      size += fabs(first->S[k][i]);
      change += fabs(second->S[k][i] - first->S[k][i]);
    }
  return change == 0 ? 0 : isfinite(change) ? change / size : NAN;
}

static bool check_turning(const trial *run, const anisph_stress_term *term, const char *name,
                          anisph_error **error) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  anisph_deformation deformation = random_deformation(run, random);
  const anisph_stress plain = stress_of(run, term, &deformation, trial_step, false);
  for (size_t i = 0; i < deformation.count; i++)
    for (int axis = 0; axis < 3; axis++)
      turn(&deformation, i, axis, g_rand_double_range(random, -G_PI, G_PI));
  anisph_deformation_complete(&deformation);
  const anisph_stress turned = stress_of(run, term, &deformation, trial_step, false);
  const double change = difference(&plain, &turned, deformation.count);
  ANISPH_CHECK(!isnan(change), error, ANISPH_ERROR_EXPECT,
               "the stress of %s is not finite at strains of about 15%%", name);
  ANISPH_CHECK(change <= round_off, error, ANISPH_ERROR_EXPECT,
               "a rigid rotation changes the stress of %s by %.2g of its size; work S out from C "
               "and J, not from F",
               name, change);
  return true;
}

static bool check_accepting(const trial *run, const anisph_stress_term *term, const char *name,
                            anisph_error **error) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  const anisph_deformation deformation = random_deformation(run, random);
  g_autoptr(state) before = state_copy(run->simulation);
  const anisph_stress tried = stress_of(run, term, &deformation, trial_step, false);
  const char *touched = state_difference(before, run->simulation, NULL, NULL);
  const anisph_stress accepted = stress_of(run, term, &deformation, trial_step, true);
  const anisph_stress again = stress_of(run, term, &deformation, 0, false);
  state_restore(before, run->simulation);
  ANISPH_CHECK(!touched, error, ANISPH_ERROR_EXPECT,
               "%s changes '%s' in a trial; write state only if the increment is `accepted`", name,
               touched);
  ANISPH_CHECK(
      difference(&tried, &accepted, deformation.count) <= history_tolerance &&
          difference(&tried, &again, deformation.count) <= history_tolerance,
      error, ANISPH_ERROR_EXPECT,
      "once an increment of %s is accepted, a step of 0 gives another stress; store all of "
      "the state that it reached",
      name);
  return true;
}

typedef bool term_check(const trial *run, const anisph_stress_term *term, const char *name,
                        anisph_error **error);

static bool check_terms(const bench *work, const trial *run, term_check *check, bool with_history,
                        const char **skipped, anisph_error **error) {
  *skipped = "";
  g_autoptr(GPtrArray) instances = trial_instances(run);
  for (unsigned i = 0; i < instances->len; i++) {
    const anisph_item *item = anisph_instance_item(instances->pdata[i]);
    if (!g_str_equal(item->registry, "material")) continue;
    anisph_stress_term term = {.self = anisph_instance_data(instances->pdata[i])};
    anisph_instance_methods(instances->pdata[i], &term.methods, sizeof term.methods);
    if (with_history && !term.methods.evolve) continue;
    ANISPH_TRY(check(run, &term, item->name, error));
    *skipped = NULL;
  }
  if (!g_str_equal(work->item->registry, "physics")) return true;
  anisph_instance *root = anisph_simulation_instance(run->simulation);
  const anisph_stress_term *offered;
  for (size_t i = 0; (offered = anisph_offer_take(root, ANISPH_STRESS_TOPIC, i)); i++) {
    anisph_stress_term term = {0};
    memcpy(&term, offered, MIN(offered->size, sizeof term));
    if (with_history && !term.methods.evolve) continue;
    ANISPH_TRY(check(run, &term, "an offered term", error));
    *skipped = NULL;
  }
  return true;
}

bool check_objectivity(const bench *work, const trial *reference, const char **skipped,
                       anisph_error **error) {
  return check_terms(work, reference, check_turning, false, skipped, error);
}

bool check_history(const bench *work, const trial *reference, const char **skipped,
                   anisph_error **error) {
  return check_terms(work, reference, check_accepting, true, skipped, error);
}
