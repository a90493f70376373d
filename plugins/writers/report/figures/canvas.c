/* Each stroke has two forms: an SVG element, and calls to Cairo. */
#include "canvas.h"

#include "files.h"

#include <cairo.h>
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <zlib.h>

enum { FONT_SIZE = 13, TITLE_HEIGHT = 28 };

struct canvas {
  gallery target;
  GString *svg; /* for the page, or else */
  cairo_t *cairo;
};

char *label_with_unit(const char *name, const char *unit) {
  if (!*unit) return g_strdup(name);
  g_autoptr(GString) raised = g_string_new(unit);
  g_string_replace(raised, "^2", "²", 0);
  g_string_replace(raised, "^3", "³", 0);
  return g_strdup_printf("%s (%s)", name, raised->str);
}

canvas *canvas_create(const gallery *target, const char *title, double width, double height) {
  canvas *figure = g_new0(canvas, 1);
  figure->target = *target;
  if (target->html) {
    figure->svg = g_string_new("<figure><figcaption>");
    html_append_text(figure->svg, title);
    g_string_append_printf(figure->svg, "</figcaption><svg role=\"img\" viewBox=\"0 0 %.0f %.0f\">",
                           width, height);
    return figure;
  }
  cairo_surface_t *paper =
      cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)width, (int)height + TITLE_HEIGHT);
  figure->cairo = cairo_create(paper);
  cairo_surface_destroy(paper);
  cairo_set_source_rgb(figure->cairo, 1, 1, 1);
  cairo_paint(figure->cairo);
  cairo_set_font_size(figure->cairo, FONT_SIZE);
  cairo_set_line_join(figure->cairo, CAIRO_LINE_JOIN_ROUND);
  canvas_text(figure, width / 2, TITLE_HEIGHT * 0.6, TEXT_CENTRE, title);
  cairo_translate(figure->cairo, 0, TITLE_HEIGHT);
  return figure;
}

static cairo_status_t collect_cairo(void *bytes, const unsigned char *data, unsigned length) {
  g_string_append_len(bytes, (const char *)data, length);
  return CAIRO_STATUS_SUCCESS;
}

bool canvas_finish(canvas *figure, const char *name, anisph_error **error) {
  if (figure->svg) {
    g_string_append_len(figure->target.html, figure->svg->str, figure->svg->len);
    g_string_append(figure->target.html, "</svg></figure>\n");
    return true;
  }
  g_autofree char *file = g_strdelimit(g_strconcat(name, ".png", NULL), "/\\\n", '_');
  g_autofree char *path = g_build_filename(figure->target.png_folder, file, NULL);
  g_autoptr(GString) bytes = g_string_new(NULL);
  cairo_status_t status = cairo_status(figure->cairo);
  if (!status)
    status =
        cairo_surface_write_to_png_stream(cairo_get_target(figure->cairo), collect_cairo, bytes);
  ANISPH_CHECK(!status, error, ANISPH_ERROR_SYSTEM, "cannot draw %s: %s", path,
               cairo_status_to_string(status));
  return files_write(path, bytes, error);
}

void canvas_free(canvas *figure) {
  if (figure->svg) g_string_free(figure->svg, true);
  if (figure->cairo) cairo_destroy(figure->cairo);
  g_free(figure);
}

static void set_ink(cairo_t *cairo, colour ink) {
  cairo_set_source_rgb(cairo, (ink >> 16 & 0xff) / 255.0, (ink >> 8 & 0xff) / 255.0,
                       (ink & 0xff) / 255.0);
}

void canvas_curve(canvas *figure, const double *points, size_t count, colour ink, double width) {
  if (figure->svg) g_string_append(figure->svg, "<path d=\"");
  bool joined = false;
  for (size_t i = 0; i < count; i++) {
    const double x = points[2 * i], y = points[2 * i + 1];
    const bool finite = isfinite(x + y);
    if (finite && figure->svg)
      g_string_append_printf(figure->svg, "%c%.1f %.1f", joined ? 'L' : 'M', x, y);
    else if (finite)
      (joined ? cairo_line_to : cairo_move_to)(figure->cairo, x, y);
    joined = finite;
  }
  if (figure->svg) {
    g_string_append_printf(figure->svg, "\" stroke=\"#%06x\" stroke-width=\"%g\"/>", ink & 0xffffff,
                           width);
    return;
  }
  set_ink(figure->cairo, ink);
  cairo_set_line_width(figure->cairo, width);
  cairo_stroke(figure->cairo);
}

void canvas_line(canvas *figure, double x0, double y0, double x1, double y1, colour ink) {
  canvas_curve(figure, (const double[]){x0, y0, x1, y1}, 2, ink, 1);
}

void canvas_text(canvas *figure, double x, double y, text_place place, const char *text) {
  const double drop = 0.35 * FONT_SIZE;
  if (figure->svg) {
    static const char *const anchors[] = {"start", "middle", "end", "middle"};
    g_string_append_printf(
        figure->svg, "<text transform=\"translate(%.1f %.1f)%s\" y=\"%.1f\" text-anchor=\"%s\">", x,
        y, place == TEXT_UPWARD ? " rotate(-90)" : "", drop, anchors[place]);
    html_append_text(figure->svg, text);
    g_string_append(figure->svg, "</text>");
    return;
  }
  static const double shares[] = {0, 0.5, 1, 0.5};
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  cairo_t *cairo = figure->cairo;
  cairo_text_extents_t extents;
  cairo_text_extents(cairo, valid, &extents);
  cairo_save(cairo);
  cairo_translate(cairo, x, y);
  if (place == TEXT_UPWARD) cairo_rotate(cairo, -G_PI / 2);
  cairo_move_to(cairo, -shares[place] * extents.x_advance, drop);
  set_ink(cairo, COLOUR_TEXT);
  cairo_show_text(cairo, valid);
  cairo_new_path(cairo);
  cairo_restore(cairo);
}

static void collect_png(png_structp png, png_bytep data, size_t length) {
  g_string_append_len(png_get_io_ptr(png), (const char *)data, length);
}

/* With a palette and run lengths, which is many times faster than Cairo's full-colour PNG. */
static void append_png(GString *svg, const bitmap *image) {
  png_color colours[PALETTE_SIZE];
  png_byte opacities[PALETTE_SIZE];
  for (int i = 0; i < PALETTE_SIZE; i++) {
    const colour entry = image->palette[i];
    colours[i] = (png_color){entry >> 16 & 0xff, entry >> 8 & 0xff, entry & 0xff};
    opacities[i] = entry >> 24;
  }
  g_autoptr(GString) bytes = g_string_new(NULL);
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
  png_infop info = png_create_info_struct(png);
  png_set_write_fn(png, bytes, collect_png, NULL);
  png_set_IHDR(png, info, image->width, image->height, 8, PNG_COLOR_TYPE_PALETTE,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_set_PLTE(png, info, colours, PALETTE_SIZE);
  png_set_tRNS(png, info, opacities, PALETTE_SIZE, NULL);
  png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
  png_set_compression_strategy(png, Z_RLE);
  png_write_info(png, info);
  for (int row = 0; row < image->height; row++)
    png_write_row(png, image->pixels + row * image->width);
  png_write_end(png, info);
  png_destroy_write_struct(&png, &info);
  g_autofree char *coded = g_base64_encode((const guchar *)bytes->str, bytes->len);
  g_string_append(svg, coded);
}

static void paint_image(cairo_t *cairo, const bitmap *image, rectangle place) {
  const int count = image->width * image->height;
  g_autofree colour *pixels = g_new(colour, count);
  /* Cairo wants colours multiplied by their opacity; here those that are not opaque are black. */
  for (int i = 0; i < count; i++) pixels[i] = image->palette[image->pixels[i]];
  cairo_surface_t *source = cairo_image_surface_create_for_data(
      (unsigned char *)pixels, CAIRO_FORMAT_ARGB32, image->width, image->height,
      image->width * (int)sizeof(colour));
  cairo_save(cairo);
  cairo_translate(cairo, place.x, place.y);
  cairo_scale(cairo, place.width / image->width, place.height / image->height);
  cairo_set_source_surface(cairo, source, 0, 0);
  cairo_pattern_set_extend(cairo_get_source(cairo), CAIRO_EXTEND_PAD);
  cairo_rectangle(cairo, 0, 0, image->width, image->height);
  cairo_fill(cairo);
  cairo_restore(cairo);
  cairo_surface_finish(source);
  cairo_surface_destroy(source);
}

static void open_group(GString *svg, int frame) {
  g_string_append(svg, "<g");
  if (frame >= 0) g_string_append_printf(svg, " data-frame=\"%d\"", frame);
  g_string_append_c(svg, '>');
}

void canvas_image(canvas *figure, const bitmap *image, rectangle place, int frame, const char *id) {
  if (figure->cairo) {
    paint_image(figure->cairo, image, place);
    return;
  }
  open_group(figure->svg, frame);
  g_string_append(figure->svg, "<image");
  if (id) g_string_append_printf(figure->svg, " id=\"%s\"", id);
  g_string_append_printf(figure->svg,
                         " x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\" "
                         "preserveAspectRatio=\"none\" href=\"data:image/png;base64,",
                         place.x, place.y, place.width, place.height);
  append_png(figure->svg, image);
  g_string_append(figure->svg, "\"/></g>\n");
}

void canvas_repeat(canvas *figure, const bitmap *image, rectangle place, int frame,
                   const char *id) {
  if (figure->cairo) {
    paint_image(figure->cairo, image, place);
    return;
  }
  open_group(figure->svg, frame);
  g_string_append_printf(figure->svg, "<use href=\"#%s\"/></g>", id);
}
