/* Laying the lattice over a shape, and refusing a spacing that cannot work. */
#include "particles/fill_cells.h"

#include <glib.h>

G_GNUC_PRINTF(4, 5)
static bool refuse_spacing(const body_shape *shape, double remedy, anisph_error **error,
                           const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *cause = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autoptr(GString) size = g_string_new(NULL);
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  for (int axis = 0; axis < shape->outline.dimension; axis++) {
    const double length = shape->outline.high[axis] - shape->outline.low[axis];
    g_string_append_printf(size, "%s%s", axis ? " by " : "",
                           g_ascii_formatd(text, sizeof text, "%.4g", length));
  }
  return anisph_error_set(error, ANISPH_ERROR_INPUT,
                          "%s; the body's size is %s, and a spacing of %s would do", cause,
                          size->str, g_ascii_formatd(text, sizeof text, "%.2g", remedy));
}

bool lattice_plan(const body_shape *shape, lattice *grid, double particle_limit, double *estimate,
                  anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  ANISPH_CHECK(outline->fills_bounds, error, ANISPH_ERROR_INPUT, "only a box can be filled");
  const int dimension = grid->dimension = outline->dimension;
  double volume = 1, thickness = INFINITY, cells[3] = {1, 1, 1};
  for (int axis = 0; axis < dimension; axis++) {
    const double length = outline->high[axis] - outline->low[axis];
    volume *= length, thickness = fmin(thickness, length);
    cells[axis] = round(length / grid->spacing[axis]);
  }
  const double remedy = fmin(thickness / 4, pow(volume / 1e4, 1.0 / dimension));
  if (grid->spacing[0] == 0) return refuse_spacing(shape, remedy, error, "body.spacing is missing");
  *estimate = cells[0] * cells[1] * cells[2];
  if (!(*estimate > 0))
    return refuse_spacing(shape, remedy, error, "body.spacing gives no particles");
  if (*estimate > particle_limit)
    return refuse_spacing(shape, remedy, error,
                          "body.spacing gives about %.0f particles, more than memory holds",
                          *estimate);
  grid->cells[2] = 1, grid->spacing[2] = 1, grid->origin[2] = -0.5;
  for (int axis = 0; axis < dimension; axis++) {
    if (cells[axis] < 2 && !grid->periodic[axis])
      return refuse_spacing(shape, remedy, error,
                            "body.spacing gives too few particles across the body");
    grid->cells[axis] = (int64_t)cells[axis];
    grid->origin[axis] = outline->low[axis];
    grid->spacing[axis] = (outline->high[axis] - outline->low[axis]) / cells[axis];
  }
  return true;
}
