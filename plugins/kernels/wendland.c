/* Wendland's C2 kernel, w = A (1 - q/2)^4 (1 + 2q) for q < 2, as Tang, Haidn and Hu use it.
 *
 *   body: {kernel: {use: wendland, rotation: 30 degree}}
 */
#include <math.h>

#include "turn.h"

static void evaluate(const void *self, int dimension, size_t count, const double *distance,
                     double *value, double *slope) {
  (void)self;
  const double scale = dimension == 2 ? 7 / (4 * M_PI) : 21 / (16 * M_PI);
  for (size_t j = 0; j < count; j++) {
    const double q = distance[j], rest = 1 - q / 2, cube = scale * rest * rest * rest;
    value[j] = cube * rest * (1 + 2 * q);
    slope[j] = -5 * q * cube;
  }
}

static const anisph_kernel methods = {
    .size = sizeof methods, .evaluate = evaluate, .turn = kernel_turn_axes};

ANISPH_PLUGIN("kernel", "wendland", "Wendland's C2 kernel on an ellipsoid", kernel_turn,
              kernel_turn_parameters, .methods = &methods);
