/* du/dt = A u + s by the implicit part of ARK4(3)6L[2]SA, of Kennedy and Carpenter (2003).
 *
 *     time: {end: 1, integrator: esdirk} */
#include "common/stepper.h"

static bool prepare(void *self, anisph_instance *instance, const anisph_evolution *evolution,
                    anisph_error **error) {
  return stepper_prepare(self, instance, evolution, &esdirk_method, error);
}

STEPPER_PLUGIN("esdirk",
               "L-stable implicit steps of fourth order, for thin bodies and stiff sources",
               prepare);
