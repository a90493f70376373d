/* Ranges of values, and the axes that show them. */
#ifndef REPORT_SCALE_H
#define REPORT_SCALE_H

#include "canvas.h"

#include <math.h>

typedef struct {
  double low, high;
} interval;

#define INTERVAL_EMPTY ((interval){INFINITY, -INFINITY})

static inline void interval_include(interval *range, double value) {
  if (!isfinite(value)) return;
  if (value < range->low) range->low = value;
  if (value > range->high) range->high = value;
}

static inline double interval_size(interval range) { return range.high - range.low; }

static inline double interval_share(interval range, double value) {
  return (value - range.low) / interval_size(range);
}

/* True if it is empty, or no wider than round-off. */
bool interval_is_flat(interval range);
/* The same range, or one around it if it is flat. */
interval interval_opened(interval range);

/* The smallest of 1, 2 or 5 times a power of ten that is at least `value`. */
double scale_round_up(double value);

typedef enum { AXIS_BELOW, AXIS_LEFT, AXIS_RIGHT } axis_side;

/* Draws ticks at round numbers along one side of `box`, with their lines across it if `ruled`. */
void scale_draw(canvas *figure, rectangle box, axis_side side, interval range, bool ruled);
/* The same for a range of logarithms. */
void scale_draw_decades(canvas *figure, rectangle box, axis_side side, interval range, bool ruled);

#endif
