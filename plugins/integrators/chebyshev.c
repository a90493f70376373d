/* u(t + h) = exp(hA) u(t) plus the source's integral, by the Chebyshev series of Tal-Ezer and
 * Kosloff (1984).
 *
 *     time: {end: 1, integrator: chebyshev} */
#include "common/stepper.h"

static bool prepare(void *self, anisph_instance *instance, const anisph_evolution *evolution,
                    anisph_error **error) {
  return stepper_prepare(self, instance, evolution, &series_method, error);
}

STEPPER_PLUGIN("chebyshev", "The exact exponential as a Chebyshev series, in steps of any length",
               prepare);
