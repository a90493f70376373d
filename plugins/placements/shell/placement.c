/* The placement `shell`: the steps from a surface to columns of particles, and what it refuses. */
#include "columns.h"

/* What a particle costs with its faces and one operator. */
static const double bytes_per_particle = 1500;
/* Beyond the cosine of 45 degrees between a cell's site and its corner, the spacing is too coarse.
 */
static const double coarse_cosine = 0.7;

typedef struct {
  char text[ANISPH_PLACE_TEXT_SIZE];
} place_text;

static place_text place_of(const shell_body *self, const double x[3]) {
  place_text place;
  position_text(x, self->wall->dimension, place.text);
  return place;
}

/* The area of the whole surface, or the length of a curve, from a coarse copy. */
static double estimate_extent(const layered_wall *wall, double size) {
  enum { STEPS = 12 };
  sheet coarse = sheet_create(wall, size / STEPS);
  double where[3];
  if (wall->file)
    sheet_from_file(&coarse, where);
  else
    sheet_contour(&coarse, coarse.spacing);
  const double extent = sheet_area(&coarse) / (wall->dimension == 2 ? coarse.spacing : 1);
  sheet_free(&coarse);
  return extent;
}

static bool check_spacing(const shell_body *self, anisph_error **error) {
  enum { USUAL_STEPS = 40, SURELY_FEW = 200, MOST_STEPS = 1000000 };
  const layered_wall *wall = self->wall;
  const double *spacing = self->request->spacing, size = separation(wall->box.low, wall->box.high);
  ANISPH_CHECK(spacing[0] > 0, error, ANISPH_ERROR_INPUT,
               "body.spacing is missing; it is the spacing along the wall, and %.2g would do",
               size / USUAL_STEPS);
  for (int a = 1; a < wall->dimension; a++)
    ANISPH_CHECK(spacing[a] == spacing[0], error, ANISPH_ERROR_INPUT,
                 "on a wall of layers, body.spacing is one number, the spacing along the wall; "
                 "`layers` sets that across it");
  ANISPH_CHECK(spacing[0] < 2 * size, error, ANISPH_ERROR_INPUT,
               "body.spacing is larger than the whole surface, whose size is %.4g; a spacing of "
               "%.2g would do",
               size, size / USUAL_STEPS);
  if (size / spacing[0] < SURELY_FEW) return true;
  const double count =
      estimate_extent(wall, size) / pow(spacing[0], wall->dimension - 1) * (double)self->layers;
  enum { FACES = 8 };
  ANISPH_CHECK(count < fmin(self->request->memory / self->request->ranks / bytes_per_particle,
                            INT32_MAX / FACES) &&
                   size / spacing[0] < MOST_STEPS,
               error, ANISPH_ERROR_INPUT,
               "body.spacing gives about %.2g particles, more than memory holds (is the shape in "
               "other units than the "
               "case?); the surface's size is %.4g, and a spacing of %.2g would do",
               count, size, size / USUAL_STEPS);
  return true;
}

static bool make_surface(shell_body *self, anisph_error **error) {
  anisph_instance *shape = self->request->shape;
  const layered_wall *wall = self->wall;
  double where[3] = {0};
  self->surface = sheet_create(wall, self->request->spacing[0]);
  const char *fault = wall->file ? sheet_from_file(&self->surface, where) : NULL;
  if (fault)
    return anisph_parameter_refuse(
        shape, wall->surface_key, error,
        "a shell needs a surface with two sides, and this one has not: %s at %s", fault,
        place_of(self, where).text);
  if (!wall->file && !sheet_from_solid(&self->surface, where) && self->surface.triangles->len)
    anisph_instance_warn(shape,
                         "the surface has features finer than the spacing near %s, so the shell "
                         "may be torn there; use a smaller body.spacing",
                         place_of(self, where).text);
  self->cells = tessellate(&self->surface);
  return self->cells.sites->len ||
         anisph_parameter_refuse(
             shape, wall->choice_key, error,
             "this picks nothing of the surface, or far less than body.spacing resolves");
}

static bool set_span(shell_body *self, span_table *table, size_t index, const double x[3],
                     const double director[3], anisph_error **error) {
  const layered_wall *wall = self->wall;
  wall_span span;
  if (!wall->span(wall->context, x, director, &span))
    return anisph_parameter_refuse(
        self->request->shape, wall->thickness_key, error,
        "the thickness must be a finite number above 0, and is not at %s", place_of(self, x).text);
  copy_vector(table->ends[index][0], span.inner);
  copy_vector(table->ends[index][1], span.outer);
  double *level = table->level + index * (self->layers + 1);
  for (size_t ply = 0; ply < wall->plies; ply++) {
    const double begin = ply ? span.ply_end[ply - 1] : 0;
    for (int64_t k = 0; k < wall->layers[ply]; k++)
      *level++ = begin + (span.ply_end[ply] - begin) * (double)k / (double)wall->layers[ply];
  }
  *level = 1;
  return true;
}

static span_table span_table_create(size_t count, size_t layers) {
  return (span_table){g_malloc_n(count, sizeof(double[2][3])), g_new(double, count *(layers + 1))};
}

static bool set_spans(shell_body *self, anisph_error **error) {
  const tessellation *cells = &self->cells;
  self->at_sites = span_table_create(cells->sites->len, self->layers);
  self->at_corners = span_table_create(cells->corners->len, self->layers);
  for (guint i = 0; i < cells->sites->len; i++) {
    sheet_point *foot = &site_at(cells, i)->at;
    if (self->wall->dimension == 2) foot->x[2] = 0;
    ANISPH_TRY(set_span(self, &self->at_sites, i, foot->x, foot->normal, error));
  }
  for (guint c = 0; c < cells->corners->len; c++) {
    const cell_corner *corner = &g_array_index(cells->corners, cell_corner, c);
    ANISPH_TRY(set_span(self, &self->at_corners, c, corner->at.x, corner->director, error));
  }
  return true;
}

/* Where the wall reaches the centre of curvature, a cell's outline turns inside out. */
static bool keeps_outline(const shell_body *self, uint32_t cell, int face) {
  static const double least_share = 0.01;
  const tessellation *cells = &self->cells;
  const sheet_point *foot = &site_at(cells, cell)->at;
  /* The linear map from the outline on the surface to that on the face, by least squares. */
  double tangents[2][3], plain[2][2] = {{0}}, mixed[2][2] = {{0}}, from[3], to[3];
  tangents_of(foot->normal, tangents);
  for (uint32_t k = 2 * cells->side_first[cell]; k < 2 * cells->side_first[cell + 1]; k++) {
    const cell_side *side = side_at(cells, k / 2);
    subtract(from, end_of(cells, side, k % 2)->at.x, foot->x);
    subtract(to, self->at_corners.ends[side->corner[k % 2]][face], self->at_sites.ends[cell][face]);
    for (int e = 0; e < 4; e++) {
      plain[e / 2][e % 2] += dot(from, tangents[e / 2]) * dot(from, tangents[e % 2]);
      mixed[e / 2][e % 2] += dot(to, tangents[e / 2]) * dot(from, tangents[e % 2]);
    }
  }
  const double area = plain[0][0] * plain[1][1] - plain[0][1] * plain[1][0];
  return mixed[0][0] + mixed[1][1] > 0 &&
         mixed[0][0] * mixed[1][1] - mixed[0][1] * mixed[1][0] > least_share * least_share * area;
}

/* Whether a face of the wall is nearer to another part of the surface, which faces it. */
static bool overlaps(const shell_body *self, uint32_t cell, int face) {
  const sheet_point *foot = &site_at(&self->cells, cell)->at;
  const double *end = self->at_sites.ends[cell][face];
  const sheet_point near = sheet_nearest(&self->surface, &self->triangle_index, end);
  return dot(near.normal, foot->normal) < -crease_cosine &&
         separation(near.x, end) < 0.9 * separation(foot->x, end);
}

static bool check_cells(const shell_body *self, const anisph_filling *result,
                        anisph_error **error) {
  anisph_instance *shape = self->request->shape;
  const tessellation *cells = &self->cells;
  for (uint32_t cell = 0; cell < cells->sites->len; cell++) {
    const sheet_point *foot = &site_at(cells, cell)->at;
    bool fits = keeps_outline(self, cell, INNER) && keeps_outline(self, cell, OUTER);
    for (size_t k = 0; k < self->layers; k++)
      fits = fits && result->volume[cell * self->layers + k] > 0;
    if (!fits)
      return anisph_parameter_refuse(shape, self->wall->thickness_key, error,
                                     "at %s the shell is thicker than the surface's curvature "
                                     "allows, so its layers would pass through each "
                                     "other; make it thinner, or put it on the other `side`. At a "
                                     "sharp edge, a larger body.spacing helps too",
                                     place_of(self, foot->x).text);
    if (overlaps(self, cell, INNER) || overlaps(self, cell, OUTER))
      return anisph_parameter_refuse(
          shape, self->wall->thickness_key, error,
          "at %s the shell runs into itself, as the surface comes nearer to itself than the shell "
          "is thick; make it thinner, or put it on the other `side`",
          place_of(self, foot->x).text);
    for (uint32_t s = cells->side_first[cell]; s < cells->side_first[cell + 1]; s++)
      if (dot(end_of(cells, side_at(cells, s), 0)->at.normal, foot->normal) < coarse_cosine)
        anisph_instance_warn(shape,
                             "near %s the surface turns by over 90 degrees within one spacing, so "
                             "results there will be rough; use a smaller body.spacing",
                             place_of(self, foot->x).text);
  }
  return true;
}

static bool plan(void *data, anisph_instance *instance, const anisph_placement_request *request,
                 anisph_lattice *lattice, anisph_error **error) {
  shell_body *self = data;
  self->request = request;
  self->wall = request->source;
  if (!self->wall)
    return anisph_parameter_refuse(instance, self, error,
                                   "the placement `shell` needs a shape with layers: a `shell`, or "
                                   "a `ventricle` with `layers`");
  for (size_t ply = 0; ply < self->wall->plies; ply++) self->layers += self->wall->layers[ply];
  for (int a = 0; a < 3; a++) lattice->spacing[a] = request->spacing[0];
  return check_spacing(self, error);
}

static void measure_site(const void *context, size_t item, bounds *box) {
  bounds_include(box, site_at(context, item)->at.x);
}

static bool fill(void *data, const anisph_window *window, anisph_filling *result,
                 anisph_error **error) {
  (void)window;
  shell_body *self = data;
  ANISPH_TRY(make_surface(self, error) && set_spans(self, error));
  self->triangle_index = sheet_index(&self->surface);
  self->site_index = tree_build(self->cells.sites->len, measure_site, &self->cells);
  columns_fill(self, result);
  return check_cells(self, result, error);
}

void shell_body_destroy(void *data) {
  shell_body *self = data;
  sheet_free(&self->surface);
  tessellation_free(&self->cells);
  tree_free(&self->triangle_index);
  tree_free(&self->site_index);
  g_free(self->at_sites.ends), g_free(self->at_sites.level);
  g_free(self->at_corners.ends), g_free(self->at_corners.level);
}

const anisph_placement shell_placement = {.size = sizeof shell_placement,
                                          .plan = plan,
                                          .fill = fill,
                                          .tiles = shell_tiles,
                                          .nearest = shell_nearest,
                                          .sample = shell_sample};
