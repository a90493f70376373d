/* Curves on two axes, with a legend. */
#ifndef REPORT_CHART_H
#define REPORT_CHART_H

#include "canvas.h"

typedef struct {
  const char *name;
  size_t count;
  const double *points; /* pairs of x and y; one that is not finite leaves a gap */
} curve;

typedef struct {
  const char *title, *file_stem;
  const char *labels[2];
  bool logarithmic[2];
  bool marks_points;
} chart;

/* Of at most COLOUR_SERIES curves. Draws nothing if they have no point. */
bool chart_draw(const chart *frame, const curve *curves, unsigned count, const gallery *target,
                anisph_error **error);

#endif
