/* Finds the ranges, and lays out the axes, the curves and the legend. */
#include "chart.h"

#include "scale.h"

enum { FIGURE_WIDTH = 620, LEGEND_COLUMNS = 3, LEGEND_ROW = 19, LEGEND_LETTERS = 20 };
static const rectangle BOX = {84, 10, 510, 230};
static const double MARGIN = 0.04; /* around the curves, as a share of their range */

static double coordinate(const chart *frame, const curve *line, size_t point, int axis) {
  const double value = line->points[2 * point + axis];
  return frame->logarithmic[axis] ? log10(value) : value;
}

static void draw_legend_entry(canvas *figure, unsigned index, const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_autoptr(GString) name = g_string_new(valid);
  if (g_utf8_strlen(name->str, -1) > LEGEND_LETTERS) {
    g_string_truncate(name, g_utf8_offset_to_pointer(name->str, LEGEND_LETTERS - 1) - name->str);
    g_string_append(name, "…");
  }
  const unsigned row = index / LEGEND_COLUMNS;
  const double x = BOX.x + index % LEGEND_COLUMNS * BOX.width / LEGEND_COLUMNS;
  const double y = BOX.y + BOX.height + 56 + row * LEGEND_ROW;
  canvas_curve(figure, (const double[]){x, y, x + 18, y}, 2, colours_series(index), 3);
  canvas_text(figure, x + 24, y, TEXT_LEFT, name->str);
}

static void draw_axes(canvas *figure, const chart *frame, const interval ranges[2]) {
  const double right = BOX.x + BOX.width, bottom = BOX.y + BOX.height;
  for (int axis = 0; axis < 2; axis++)
    (frame->logarithmic[axis] ? scale_draw_decades : scale_draw)(
        figure, BOX, axis ? AXIS_LEFT : AXIS_BELOW, ranges[axis], true);
  canvas_curve(figure, (const double[]){BOX.x, BOX.y, BOX.x, bottom, right, bottom}, 3, COLOUR_AXIS,
               1);
  canvas_text(figure, BOX.x + BOX.width / 2, bottom + 35, TEXT_CENTRE, frame->labels[0]);
  canvas_text(figure, 10, BOX.y + BOX.height / 2, TEXT_UPWARD, frame->labels[1]);
}

static void draw_curve(canvas *figure, const chart *frame, const curve *line,
                       const interval ranges[2], colour ink) {
  g_autofree double *points = g_new(double, 2 * line->count + 1);
  for (size_t k = 0; k < line->count; k++) {
    const double x = BOX.x + BOX.width * interval_share(ranges[0], coordinate(frame, line, k, 0));
    const double y =
        BOX.y + BOX.height * (1 - interval_share(ranges[1], coordinate(frame, line, k, 1)));
    points[2 * k] = x, points[2 * k + 1] = y;
    if (frame->marks_points) canvas_curve(figure, (const double[]){x - 3, y, x + 3, y}, 2, ink, 6);
  }
  canvas_curve(figure, points, line->count, ink, 2);
}

bool chart_draw(const chart *frame, const curve *curves, unsigned count, const gallery *target,
                anisph_error **error) {
  interval ranges[2] = {INTERVAL_EMPTY, INTERVAL_EMPTY};
  for (int axis = 0; axis < 2; axis++) {
    for (const curve *line = curves; line < curves + count; line++)
      for (size_t k = 0; k < line->count; k++)
        interval_include(&ranges[axis], coordinate(frame, line, k, axis));
    if (ranges[axis].low > ranges[axis].high) return true;
    ranges[axis] = interval_opened(ranges[axis]);
    const double margin = axis || frame->marks_points ? MARGIN * interval_size(ranges[axis]) : 0;
    ranges[axis] = (interval){ranges[axis].low - margin, ranges[axis].high + margin};
  }
  const unsigned legend_rows = *curves->name ? (count + LEGEND_COLUMNS - 1) / LEGEND_COLUMNS : 0;
  g_autoptr(canvas) figure = canvas_create(target, frame->title, FIGURE_WIDTH,
                                           BOX.y + BOX.height + 52 + legend_rows * LEGEND_ROW);
  draw_axes(figure, frame, ranges);
  for (unsigned k = 0; k < count; k++) {
    draw_curve(figure, frame, &curves[k], ranges, colours_series(k));
    if (legend_rows) draw_legend_entry(figure, k, curves[k].name);
  }
  return canvas_finish(figure, frame->file_stem, error);
}
