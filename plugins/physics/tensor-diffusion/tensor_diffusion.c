/* du/dt = div(D grad u) + source with a full tensor D (Tang, Haidn and Hu).
 *
 *   - {use: tensor-diffusion, diffusivity: [[0.1, 0.03], [0.03, 0.03]], initial: exp(-x^2 - y^2)}
 */
#include "diffusing.h"

static const anisph_parameter parameters[] = DIFFUSING_PARAMETERS(
    ANISPH_TENSOR_FORMULA,
    "a scalar, a symmetric positive definite matrix, or the name of a tensor field", "hessian");

ANISPH_PLUGIN("physics", "tensor-diffusion",
              "Diffusion with a full tensor that may vary in space and time", diffusing, parameters,
              .methods = &diffusing_methods, .destroy = diffusing_destroy);
