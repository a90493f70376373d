/* du/dt = div(d grad u) + source with an ellipsoidal kernel and the full Hessian, so that the
 * spacing may differ from axis to axis (Tang, Haidn and Hu).
 *
 *   - {use: asph-diffusion, diffusivity: 1, boundaries: [{at: x_min, value: 1}]}
 */
#include "diffusing.h"

static const anisph_parameter parameters[] =
    DIFFUSING_PARAMETERS(ANISPH_FORMULA, "a positive scalar", "hessian");

ANISPH_PLUGIN("physics", "asph-diffusion",
              "Isotropic diffusion on a spacing that differs from axis to axis", diffusing,
              parameters, .methods = &diffusing_methods, .destroy = diffusing_destroy);
