/* A stress is objective if turning the deformed body leaves the second Piola-Kirchhoff stress as it
 * was: S(Q F) = S(F) for every rotation Q. */
#include "checks.h"

#include <anisph/material.h>
#include <math.h>

/* Turns F about one axis. */
static void turn(anisph_deformation *deformation, size_t i, int axis, double angle) {
  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  for (int column = 0; column < 3; column++) {
    const double p = deformation->F[a][column][i], q = deformation->F[b][column][i];
    deformation->F[a][column][i] = cos(angle) * p - sin(angle) * q;
    deformation->F[b][column][i] = sin(angle) * p + cos(angle) * q;
  }
}

static bool check_term(const trial *run, const void *self, const anisph_material *methods,
                       const char *name, anisph_error **error) {
  const size_t owned = anisph_simulation_particles(run->simulation)->owned;
  anisph_deformation deformation = {.count = MIN(owned, ANISPH_BATCH),
                                    .time = anisph_simulation_time(run->simulation)};
  deformation.first = (owned - deformation.count) / 2;
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (size_t i = 0; i < deformation.count; i++)
    for (int k = 0; k < 9; k++)
      deformation.F[k / 3][k % 3][i] = (k % 4 == 0) + g_rand_double_range(random, -0.15, 0.15);
  anisph_stress plain = {0}, turned = {0};
  anisph_deformation_complete(&deformation);
  methods->stress(self, &deformation, &plain);
  for (size_t i = 0; i < deformation.count; i++)
    for (int axis = 0; axis < 3; axis++)
      turn(&deformation, i, axis, g_rand_double_range(random, -G_PI, G_PI));
  anisph_deformation_complete(&deformation);
  methods->stress(self, &deformation, &turned);

  double size = 0, change = 0;
  for (int k = 0; k < 6; k++)
    for (size_t i = 0; i < deformation.count; i++) {
      size += fabs(plain.S[k][i]);
      change += fabs(turned.S[k][i] - plain.S[k][i]);
    }
  ANISPH_CHECK(isfinite(change), error, ANISPH_ERROR_EXPECT,
               "the stress of %s is not finite at strains of about 15%%", name);
  ANISPH_CHECK(change <= 1e-9 * size, error, ANISPH_ERROR_EXPECT,
               "a rigid rotation changes the stress of %s by %.2g of its size; work S out from C "
               "and J, not from F",
               name, change / size);
  return true;
}

bool check_objectivity(const bench *work, const trial *reference, const char **skipped,
                       anisph_error **error) {
  *skipped = "";
  g_autoptr(GPtrArray) instances = trial_instances(reference);
  for (unsigned i = 0; i < instances->len; i++) {
    const anisph_instance *instance = instances->pdata[i];
    const anisph_item *item = anisph_instance_item(instance);
    if (!g_str_equal(item->registry, "material")) continue;
    anisph_material methods;
    anisph_instance_methods(instance, &methods, sizeof methods);
    ANISPH_TRY(check_term(reference, anisph_instance_data(instance), &methods, item->name, error));
    *skipped = NULL;
  }
  if (!g_str_equal(work->item->registry, "physics")) return true;
  anisph_instance *root = anisph_simulation_instance(reference->simulation);
  const anisph_stress_term *term;
  for (size_t i = 0; (term = anisph_offer_take(root, ANISPH_STRESS_TOPIC, i)); i++) {
    ANISPH_TRY(check_term(reference, term->self, &term->methods, "an offered term", error));
    *skipped = NULL;
  }
  return true;
}
