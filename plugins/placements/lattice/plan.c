/* Laying the lattice over a shape, and refusing a spacing that cannot work. */
#include "cut.h"

#include <glib.h>
#include <stdlib.h>

/* The fewest spacings across half of a body's volume. */
static const double fewest_across = 1.35;
/* A wall is rough if that share of it is curved, and the body has that many particles. */
static const double rough_share = 0.08, rough_particles = 2000;
enum { CHORDS = 128 };

typedef struct {
  double volume;
  double thickness; /* the median over the volume, along the normal of the nearest wall */
  double across;    /* the same in spacings */
  double thinnest;  /* spacings across the thinnest tenth of the volume */
  double curved;    /* the share of the wall that turns by 4 to 35 degrees within a spacing */
} survey;

/* Point `index` of a sequence that covers the bounds evenly. */
static void spread_point(const anisph_shape_outline *outline, int index, double position[3]) {
  static const double steps[2][3] = {{0.7548776662466927, 0.5698402909980532},
                                     {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}};
  position[2] = 0;
  for (int a = 0; a < outline->dimension; a++) {
    const double share = fmod(0.5 + (index + 1) * steps[outline->dimension - 2][a], 1);
    position[a] = outline->low[a] + share * (outline->high[a] - outline->low[a]);
  }
}

/* From a wall point straight through the body, to within a few percent. */
static double chord_length(const body_shape *shape, const anisph_wall_point *wall) {
  double length = wall->distance, depth = length;
  for (int step = 0; step < 40 && depth > 0.02 * length; step++) {
    length += depth;
    double position[3];
    for (int a = 0; a < 3; a++) position[a] = wall->position[a] - length * wall->normal[a];
    depth = shape_locate(shape, position).distance;
  }
  return length;
}

static bool is_curved(const body_shape *shape, const lattice *grid, const anisph_wall_point *wall) {
  static const double least_turn = 0.9976, sharp_edge = 0.82, slant[3] = {0.6, 0.64, 0.48};
  double aside[3];
  anisph_vector_cross(wall->normal, slant, aside);
  anisph_vector_normalise(aside);
  for (int a = 0; a < 3; a++) aside[a] = wall->position[a] + aside[a] * grid->spacing[a];
  const anisph_wall_point other = shape_locate(shape, aside);
  const double cosine = anisph_vector_dot(wall->normal, other.normal);
  return cosine < least_turn && cosine > sharp_edge;
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double quantile(double *values, int count, double share) {
  qsort(values, count, sizeof *values, compare_numbers);
  return count ? values[(int)(share * count)] : INFINITY;
}

static survey survey_body(const body_shape *shape, const lattice *grid) {
  const anisph_shape_outline *outline = &shape->outline;
  survey found = {1, INFINITY, INFINITY, INFINITY, 0};
  for (int a = 0; a < outline->dimension; a++) {
    const double length = outline->high[a] - outline->low[a];
    found.volume *= length;
    found.thickness = fmin(found.thickness, length);
    if (!grid->periodic[a]) found.across = fmin(found.across, length / grid->spacing[a]);
  }
  if (outline->fills_bounds || outline->points) return found;
  double lengths[CHORDS], counts[CHORDS];
  int tries = 0, hits = 0, chords = 0;
  for (; hits < 500 && tries < 40000; tries++) {
    double position[3];
    spread_point(outline, tries, position);
    if (!(shape_bound(shape, position) > 0)) continue;
    hits++;
    if (chords == CHORDS) continue;
    const anisph_wall_point wall = shape_locate(shape, position);
    if (is_periodic_end(shape, grid, &wall)) continue;
    lengths[chords] = chord_length(shape, &wall);
    counts[chords] = lengths[chords] / spacing_along(grid, wall.normal);
    chords++;
    if (outline->dimension == 3) found.curved += (double)is_curved(shape, grid, &wall) / CHORDS;
  }
  found.volume *= (double)hits / tries;
  found.thickness = fmin(found.thickness, quantile(lengths, chords, 0.5));
  found.across = fmin(found.across, quantile(counts, chords, 0.5));
  found.thinnest = quantile(counts, chords, 0.1);
  return found;
}

/* The body must have the same, flat, cross-section at both ends of a periodic axis. */
static bool check_periodic(const body_shape *shape, int axis, anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  const double inset = 1e-4 * (outline->high[axis] - outline->low[axis]);
  int both = 0, one = 0;
  for (int i = 0; i < 2000; i++) {
    double position[3];
    spread_point(outline, i, position);
    position[axis] = outline->low[axis] + inset;
    const bool low = shape_bound(shape, position) > 0;
    position[axis] = outline->high[axis] - inset;
    const bool high = shape_bound(shape, position) > 0;
    const bool flat = low && high && fabs(shape_locate(shape, position).normal[axis]) > 1 - 1e-8;
    both += flat;
    one += (low || high) && !flat;
  }
  ANISPH_CHECK(both > 2 && both > 30 * one, error, ANISPH_ERROR_INPUT,
               "the body cannot be periodic along %c: it must end in two flat faces of the same "
               "outline; intersect it with a box of one period",
               "xyz"[axis]);
  return true;
}

static void append_numbers(GString *text, const char *format, const double *values, int count,
                           const char *between) {
  char number[G_ASCII_DTOSTR_BUF_SIZE];
  for (int a = 0; a < count; a++)
    g_string_append_printf(text, "%s%s", a ? between : "",
                           g_ascii_formatd(number, sizeof number, format, values[a]));
}

static bool refuse_spacing(const body_shape *shape, const survey *found, double particle_limit,
                           const char *cause, anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  const int dimension = outline->dimension;
  const double coarse = pow(found->volume / 1e4, 1.0 / dimension);
  double size[3], remedy[3] = {fmin(found->thickness / 4, coarse)};
  /* A very thin box needs a spacing for each axis. */
  const bool stretched =
      outline->fills_bounds && found->volume / pow(remedy[0], dimension) > particle_limit / 10;
  for (int a = 0; a < dimension; a++) {
    size[a] = outline->high[a] - outline->low[a];
    if (stretched) remedy[a] = size[a] / 20;
  }
  if (outline->points)
    remedy[0] =
        pow(outline->spacing[0] * outline->spacing[1] * (dimension == 3 ? outline->spacing[2] : 1),
            1.0 / dimension);
  g_autoptr(GString) text = g_string_new(cause);
  g_string_append(text, "; the body's size is ");
  append_numbers(text, "%.4g", size, dimension, " by ");
  g_string_append(text, stretched ? ", and a spacing of [" : ", and a spacing of ");
  append_numbers(text, "%.2g", remedy, stretched ? dimension : 1, ", ");
  return anisph_error_set(error, ANISPH_ERROR_INPUT, "%s%s would do", text->str,
                          stretched ? "]" : "");
}

static bool check_spacing(const body_shape *shape, const survey *found, const double cells[3],
                          double particle_limit, double estimate, anisph_error **error) {
  /* The search for neighbours keeps a table of all cells, the empty ones too. */
  const double load = fmax(estimate, cells[0] * cells[1] * cells[2] / 64);
  if (!(load <= particle_limit)) {
    char count[G_ASCII_DTOSTR_BUF_SIZE];
    g_autofree char *cause = g_strdup_printf(
        "body.spacing gives about %s %s, more than memory holds (is the shape in other units than "
        "the case?)",
        g_ascii_formatd(count, sizeof count, "%.2g", load > estimate ? 64 * load : estimate),
        load > estimate ? "lattice cells" : "particles");
    return refuse_spacing(shape, found, particle_limit, cause, error);
  }
  if (shape->outline.points && found->across > 0.75) return true;
  if (estimate < 0.5 || found->across < 0.25)
    return refuse_spacing(shape, found, particle_limit,
                          "body.spacing is so large that it gives no particles", error);
  if (found->across < (shape->outline.fills_bounds ? 1.5 : fewest_across))
    return refuse_spacing(shape, found, particle_limit,
                          "body.spacing gives too few particles across the body's wall", error);
  if (found->thinnest < 1.6)
    anisph_instance_warn(shape->instance,
                         "a tenth or more of the body has fewer than two particles across its "
                         "wall, so results there will be rough; a smaller body.spacing would help");
  return true;
}

bool lattice_plan(const body_shape *shape, lattice *grid, double particle_limit,
                  anisph_error **error) {
  const anisph_shape_outline *outline = &shape->outline;
  const int dimension = grid->dimension = outline->dimension;
  for (int a = 0; a < dimension; a++) {
    const double length = outline->high[a] - outline->low[a];
    ANISPH_CHECK(length > 1e-50 && length < 1e50, error, ANISPH_ERROR_INPUT,
                 "the shape's size along %c is not between 1e-50 and 1e50", "xyz"[a]);
    if (grid->spacing[a] == 0) grid->spacing[a] = outline->spacing[a];
  }
  ANISPH_CHECK(dimension > 1 || outline->fills_bounds, error, ANISPH_ERROR_INPUT,
               "a body of one coordinate must be a `box`; give this shape two or three");
  const survey found = survey_body(shape, grid);
  ANISPH_CHECK(
      found.volume > 0, error, ANISPH_ERROR_INPUT,
      "the shape is empty, or fills next to nothing of its bounds, so there are no particles");
  if (grid->spacing[0] == 0)
    return refuse_spacing(shape, &found, particle_limit, "body.spacing is missing", error);
  double cells[3] = {1, 1, 1};
  for (int a = dimension; a < 3; a++) grid->spacing[a] = 1, grid->origin[a] = -0.5;
  for (int a = 0; a < dimension; a++) {
    const double length = outline->high[a] - outline->low[a], wanted = length / grid->spacing[a];
    const bool fitted = outline->fills_bounds || grid->periodic[a];
    cells[a] = fmax(round(wanted), 1);
    /* Bounds that are a whole number of cells but for the rounding in a file keep them whole. */
    if (fitted || fabs(wanted - cells[a]) < 1e-4) {
      grid->spacing[a] = length / cells[a];
      grid->origin[a] = outline->low[a];
    } else {
      /* Centred, with the outermost particles about half a spacing from the bounds. */
      cells[a] += wanted > cells[a] ? 2 : 0;
      grid->origin[a] = outline->low[a] + (length - cells[a] * grid->spacing[a]) / 2;
    }
    if (grid->periodic[a] && !outline->fills_bounds && !outline->points)
      ANISPH_TRY(check_periodic(shape, a, error));
  }
  const double estimate =
      outline->points ? (double)outline->point_count : round(found.volume / cell_volume(grid));
  ANISPH_TRY(check_spacing(shape, &found, cells, particle_limit, estimate, error));
  grid->is_rough = found.curved > rough_share && estimate > rough_particles;
  for (int a = 0; a < 3; a++) grid->cells[a] = (int64_t)cells[a];
  return true;
}
