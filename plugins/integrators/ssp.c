/* du/dt = A u + s by the strong-stability-preserving methods SSPRK(s, 2) of Kraaijevanger (1991):
 * each step is a convex combination of forward Euler steps.
 *
 *     time: {end: 1, integrator: ssp} */
#include "common/stepper.h"

static bool prepare(void *self, anisph_instance *instance, const anisph_evolution *evolution,
                    anisph_error **error) {
  return stepper_prepare(self, instance, evolution, &ssp_method, error);
}

STEPPER_PLUGIN("ssp", "Second-order explicit steps that keep bounds by construction", prepare);
