/* One figure, drawn as SVG for the page or through Cairo for a PNG file. */
#ifndef REPORT_CANVAS_H
#define REPORT_CANVAS_H

#include "colours.h"
#include "html.h"

#include <anisph/error.h>
#include <glib.h>

/* Where finished figures go: onto the page, or else into files of a folder. */
typedef struct {
  GString *html;
  const char *png_folder;
} gallery;

typedef struct {
  double x, y, width, height;
} rectangle;

typedef struct {
  int width, height;
  uint8_t *pixels; /* row after row, from the top */
  const colour *palette;
} bitmap;

typedef enum { TEXT_LEFT, TEXT_CENTRE, TEXT_RIGHT, TEXT_UPWARD } text_place;

typedef struct canvas canvas;

/* The origin is at the top left. */
canvas *canvas_create(const gallery *target, const char *title, double width, double height);
/* Hands the figure to its gallery; `name` is the stem of its file. */
bool canvas_finish(canvas *figure, const char *name, anisph_error **error);
void canvas_free(canvas *figure);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(canvas, canvas_free)

/* Through `count` pairs of x and y; a pair that is not finite leaves a gap. */
void canvas_curve(canvas *figure, const double *points, size_t count, colour ink, double width);
void canvas_line(canvas *figure, double x0, double y0, double x1, double y1, colour ink);
/* `y` is the middle of the letters. */
void canvas_text(canvas *figure, double x, double y, text_place place, const char *text);
/* On the page, an image with a `frame` of 0 or more shows at that position of the slider alone.
 * One with an `id` can be repeated. */
void canvas_image(canvas *figure, const bitmap *image, rectangle place, int frame, const char *id);
/* The same, for an image that another figure of the page has at the same place. */
void canvas_repeat(canvas *figure, const bitmap *image, rectangle place, int frame, const char *id);

/* "NAME (UNIT)", or the name alone. Free with g_free. */
char *label_with_unit(const char *name, const char *unit);

#endif
