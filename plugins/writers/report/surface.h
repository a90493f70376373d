/* What can be seen of a grid: every cell in 2D, and the outer faces in 3D. */
#ifndef REPORT_SURFACE_H
#define REPORT_SURFACE_H

#include "grid.h"

typedef struct {
  double rest[3];
  uint32_t samples[8]; /* of the cells that meet there */
  int sample_count;
  int fixed_axis; /* along which the cut holds it, or -1 */
} corner;

typedef struct {
  uint32_t corners[4]; /* anticlockwise from outside */
  uint32_t sample;
  bool curved; /* a piece of a smoothed wall */
} face;

typedef struct {
  GArray *particles; /* of size_t: the particle of each sample */
  GArray *corners, *faces;
  bool is_cut;
} surface;

/* Leaves out the cells whose index along y is below `cut`. */
surface *surface_create(const grid *cells, int cut);
void surface_free(surface *skin);

/* Gives each corner the mean of the samples around it that are numbers. */
void surface_spread(const surface *skin, const double *samples, double *corners);

#endif
