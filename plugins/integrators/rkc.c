/* du/dt = A u + s by the second-order Runge-Kutta-Chebyshev method of Sommeijer, Shampine and
 * Verwer (1997), damped for complex eigenvalues.
 *
 *     time: {end: 1, integrator: rkc} */
#include "common/stepper.h"

static bool prepare(void *self, anisph_instance *instance, const anisph_evolution *evolution,
                    anisph_error **error) {
  return stepper_prepare(self, instance, evolution, &rkc_method, error);
}

STEPPER_PLUGIN("rkc", "Damped Runge-Kutta-Chebyshev steps of second order", prepare);
