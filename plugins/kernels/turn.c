/* Turning a kernel's ellipsoid about an axis. */
#include "turn.h"

#include <math.h>

const anisph_parameter kernel_turn_parameters[] = {
    ANISPH_PARAMETER(kernel_turn, rotation, ANISPH_NUMBER,
                     "The angle by which the ellipsoid is turned from the axes of the spacing",
                     .fallback = "0", .unit = "degree"),
    ANISPH_PARAMETER(kernel_turn, axis, ANISPH_POINT, "The axis of that rotation in 3D",
                     .fallback = "[0, 0, 1]"),
    {0}};

/* Rodrigues' formula. */
void kernel_turn_axes(const void *self, int dimension, double axes[3][3]) {
  const kernel_turn *turn = self;
  const double length = sqrt(anisph_vector_dot(turn->axis.x, turn->axis.x));
  double unit[3] = {0, 0, 1};
  for (int k = 0; k < 3 && dimension == 3 && length > 0; k++) unit[k] = turn->axis.x[k] / length;
  const double angle = turn->rotation * M_PI / 180, cosine = cos(angle), sine = sin(angle);
  for (int a = 0; a < 3; a++) {
    const double old[3] = {axes[a][0], axes[a][1], axes[a][2]};
    const double along = (1 - cosine) * anisph_vector_dot(unit, old);
    for (int k = 0; k < 3; k++) {
      const int next = (k + 1) % 3, last = (k + 2) % 3;
      axes[a][k] = cosine * old[k] + along * unit[k] +
                   sine * (unit[next] * old[last] - unit[last] * old[next]);
    }
  }
}
