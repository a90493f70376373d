/* The cubic B-spline of Monaghan and Lattanzio, w = A ((2 - q)^3 - 4 max(1 - q, 0)^3) for q < 2.
 *
 *   body: {kernel: cubic-spline}
 */
#include <math.h>

#include "turn.h"

static void evaluate(const void *self, int dimension, size_t count, const double *distance,
                     double *value, double *slope) {
  (void)self;
  const double scale = dimension == 2 ? 5 / (14 * M_PI) : 1 / (4 * M_PI);
  for (size_t j = 0; j < count; j++) {
    const double outer = 2 - distance[j], inner = distance[j] < 1 ? 1 - distance[j] : 0;
    value[j] = scale * (outer * outer * outer - 4 * inner * inner * inner);
    slope[j] = -3 * scale * (outer * outer - 4 * inner * inner);
  }
}

static const anisph_kernel methods = {
    .size = sizeof methods, .evaluate = evaluate, .turn = kernel_turn_axes};

ANISPH_PLUGIN("kernel", "cubic-spline", "The cubic B-spline kernel on an ellipsoid", kernel_turn,
              kernel_turn_parameters, .methods = &methods);
