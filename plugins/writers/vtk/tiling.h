/* The tiles of this rank's particles as one mesh, in which equal corners are one point. */
#ifndef WRITERS_TILING_H
#define WRITERS_TILING_H

#include <anisph/geometry.h>
#include <glib.h>

typedef struct {
  GArray *corners;      /* of double[3] */
  GArray *connectivity; /* of uint32_t */
  GByteArray *counts;   /* of each tile's corners */
  /* The particles around corner k are members[member_first[k]] up to those of the next corner, the
   * nearest first. */
  size_t *member_first;
  uint32_t *members;
} tiling;

void tiling_build(tiling *self, const anisph_particles *particles);
void tiling_clear(tiling *self);

static inline const double *tiling_corner(const tiling *self, size_t corner) {
  return (const double *)self->corners->data + 3 * corner;
}

#endif
