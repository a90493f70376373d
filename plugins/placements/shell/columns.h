/* A shell's particles: a column of layers on each cell of its surface. */
#ifndef SHELL_COLUMNS_H
#define SHELL_COLUMNS_H

#include "tessellation.h"

#include <anisph/placement.h>

enum { INNER, OUTER, EDGE_PART };

/* The lines through the wall at many points. */
typedef struct {
  double (*ends)[2][3]; /* inner and outer */
  double *level;        /* layers + 1 for each: where the layers meet, as shares of the way */
} span_table;

typedef struct {
  const anisph_placement_request *request;
  const layered_wall *wall;
  size_t layers;
  sheet surface;
  tessellation cells;
  span_table at_sites, at_corners;
  tree triangle_index, site_index;
} shell_body;

/* The point of a line at `layer`, which counts from 0 at the inner face and may be a fraction. */
static inline void span_point(const shell_body *self, const span_table *table, size_t index,
                              double layer, double x[3]) {
  const size_t below = MIN((size_t)layer, self->layers - 1);
  const double *level = table->level + index * (self->layers + 1) + below,
               part = layer - (double)below;
  interpolate(x, table->ends[index][0], table->ends[index][1],
              (1 - part) * level[0] + part * level[1]);
}

/* columns.c */
void columns_fill(const shell_body *self, anisph_filling *result);
/* The face on one side of a layer's cell. */
anisph_face side_face(const shell_body *self, const cell_side *side, size_t layer);

/* queries.c: the placement's methods of these names. */
void shell_tiles(const void *self, const anisph_particles *particles, size_t index,
                 anisph_tile_visit visit, void *context);
bool shell_nearest(const void *self, const double position[3], anisph_wall_point *point);
void shell_sample(const void *self, size_t field, uint64_t id, double *values);

/* placement.c */
extern const anisph_placement shell_placement;
void shell_body_destroy(void *self);

#endif
