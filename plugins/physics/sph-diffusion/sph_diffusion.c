/* du/dt = div(d grad u) + source by classic SPH: the pairwise sum of Brookshaw (1985).
 *
 *   - {use: sph-diffusion, diffusivity: 1, initial: "x < 0.5 ? 1 : 0"}
 */
#include "diffusing.h"

static const anisph_parameter parameters[] =
    DIFFUSING_PARAMETERS(ANISPH_FORMULA, "a positive scalar", "brookshaw");

ANISPH_PLUGIN("physics", "sph-diffusion", "Isotropic diffusion by the pairwise sum of classic SPH",
              diffusing, parameters, .methods = &diffusing_methods, .destroy = diffusing_destroy);
