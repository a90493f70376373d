/* Between jets, which hold a particle's vectors, and the rows of a batch, four particles at a time.
 */
#ifndef ANISPH_SOLID_LANES_H
#define ANISPH_SOLID_LANES_H

#include "rows.h"

/* Turns one channel of four particles into three components, each of the four. */
INLINE void take_channel(const jet *jets, int channel, quad components[3]) {
  const quad a = jets[0].of[channel], b = jets[1].of[channel], c = jets[2].of[channel],
             d = jets[3].of[channel];
  const quad even_ab = __builtin_shufflevector(a, b, 0, 4, 2, 6),
             odd_ab = __builtin_shufflevector(a, b, 1, 5, 3, 7);
  const quad even_cd = __builtin_shufflevector(c, d, 0, 4, 2, 6),
             odd_cd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
  components[0] = __builtin_shufflevector(even_ab, even_cd, 0, 1, 4, 5);
  components[1] = __builtin_shufflevector(odd_ab, odd_cd, 0, 1, 4, 5);
  components[2] = __builtin_shufflevector(even_ab, even_cd, 2, 3, 6, 7);
}

/* The reverse, times a factor for each particle. */
INLINE void put_channel(jet *jets, int channel, const quad components[3], const quad *factor) {
  const quad x = *factor * components[0], y = *factor * components[1], z = *factor * components[2],
             zero = {0};
  const quad even_xy = __builtin_shufflevector(x, y, 0, 4, 2, 6),
             odd_xy = __builtin_shufflevector(x, y, 1, 5, 3, 7);
  const quad even_z = __builtin_shufflevector(z, zero, 0, 4, 2, 6),
             odd_z = __builtin_shufflevector(z, zero, 1, 5, 3, 7);
  jets[0].of[channel] = __builtin_shufflevector(even_xy, even_z, 0, 1, 4, 5);
  jets[1].of[channel] = __builtin_shufflevector(odd_xy, odd_z, 0, 1, 4, 5);
  jets[2].of[channel] = __builtin_shufflevector(even_xy, even_z, 2, 3, 6, 7);
  jets[3].of[channel] = __builtin_shufflevector(odd_xy, odd_z, 2, 3, 6, 7);
}

#endif
