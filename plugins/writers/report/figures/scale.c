/* Round numbers for ticks, and the ticks themselves. */
#include "scale.h"

bool interval_is_flat(interval range) {
  return !(interval_size(range) > 1e-9 * fmax(fabs(range.low), fabs(range.high)) + 1e-280);
}

interval interval_opened(interval range) {
  if (!interval_is_flat(range)) return range;
  const bool sized = isfinite(range.low) && fabs(range.low) > 1e-270;
  const double margin = 0.1 * fabs(range.low);
  return sized ? (interval){range.low - margin, range.low + margin} : (interval){-1, 1};
}

double scale_round_up(double value) {
  const double decade = pow(10, floor(log10(value))), lead = value / decade;
  return decade * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

static void draw_tick(canvas *figure, rectangle box, axis_side side, double share, bool ruled,
                      const char *text) {
  const double tick = 4, right = box.x + box.width, bottom = box.y + box.height;
  if (side == AXIS_BELOW) {
    const double x = box.x + share * box.width;
    if (ruled) canvas_line(figure, x, box.y, x, bottom, COLOUR_GRID);
    canvas_line(figure, x, bottom, x, bottom + tick, COLOUR_AXIS);
    canvas_text(figure, x, bottom + 15, TEXT_CENTRE, text);
    return;
  }
  const double y = bottom - share * box.height;
  const double edge = side == AXIS_LEFT ? box.x : right, outward = side == AXIS_LEFT ? -1 : 1;
  if (ruled) canvas_line(figure, box.x, y, right, y, COLOUR_GRID);
  canvas_line(figure, edge, y, edge + outward * tick, y, COLOUR_AXIS);
  canvas_text(figure, edge + outward * 2 * tick, y, side == AXIS_LEFT ? TEXT_RIGHT : TEXT_LEFT,
              text);
}

void scale_draw(canvas *figure, rectangle box, axis_side side, interval range, bool ruled) {
  if (interval_is_flat(range) || !isfinite(interval_size(range))) return;
  const double room = side == AXIS_BELOW ? box.width / 56 : box.height / 32;
  const double step = scale_round_up(interval_size(range) / CLAMP(room, 2, 8));
  const double largest = fmax(fabs(range.low), fabs(range.high));
  const int digits = MAX(5, (int)ceil(log10(largest / step)) + 1);
  const double slack = 0.02; /* a tick that is less than a pixel outside still labels the end */
  for (int64_t k = (int64_t)ceil(range.low / step - slack); k <= range.high / step + slack; k++) {
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_snprintf(text, sizeof text, "%.*g", digits, k * step);
    draw_tick(figure, box, side, interval_share(range, k * step), ruled, text);
  }
}

void scale_draw_decades(canvas *figure, rectangle box, axis_side side, interval range, bool ruled) {
  static const int leads[] = {1, 2, 5};
  enum { FEW_DECADES = 3, MOST_TICKS = 7 };
  if (!isfinite(interval_size(range))) return;
  const int stride = (int)ceil(interval_size(range) / MOST_TICKS);
  const size_t count = interval_size(range) < FEW_DECADES ? G_N_ELEMENTS(leads) : 1;
  for (int decade = (int)floor(range.low); decade <= range.high; decade += MAX(stride, 1))
    for (size_t k = 0; k < count; k++) {
      const double share = interval_share(range, decade + log10(leads[k]));
      char text[G_ASCII_DTOSTR_BUF_SIZE];
      g_snprintf(text, sizeof text, "%g", leads[k] * pow(10, decade));
      if (share >= 0 && share <= 1) draw_tick(figure, box, side, share, ruled, text);
    }
}
