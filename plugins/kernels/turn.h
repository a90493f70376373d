/* The parameters that turn a kernel's ellipsoid away from the lattice's axes. */
#ifndef ANISPH_KERNELS_TURN_H
#define ANISPH_KERNELS_TURN_H

#include <anisph/kernel.h>

typedef struct {
  double rotation;
  anisph_point axis;
} kernel_turn;

extern const anisph_parameter kernel_turn_parameters[];
void kernel_turn_axes(const void *self, int dimension, double axes[3][3]);

#endif
