/* Particles from a CSV file: columns x, y and perhaps z and volume. Further columns become fields.
 * The wall is another shape's, or is given by the columns nx, ny, nz and distance, or else lies
 * half a spacing beyond the outermost points.
 *
 *     shape: {use: points, file: cloud.csv} */
#include "cursor.h"
#include "field_names.h"
#include "point_set.h"
#include "shape_file.h"
#include "table.h"

#include <anisph/text.h>

#include <float.h>
#include <string.h>

/* Points that are nearer than this share of the body's size are the same point. */
static const double COINCIDENT = 1e-9;
/* A wall counts as a face of the bounds if its normal has more than this along that axis. */
static const double ALONG_AXIS = 0.75;

typedef struct {
  const char *file;
  double scale;
  anisph_point spacing;
  anisph_instance *wall;
  table rows;
  point_set set;
  operand given_wall;
  double *volumes;
  GArray *fields; /* those with a fault come last, and are spare */
  GPtrArray *names, *columns, *faults;
  anisph_shape_extras extras;
} points;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(points, file, ANISPH_PATH, "A CSV file with a row for each particle"),
    SHAPE_SCALE_PARAMETER(points),
    ANISPH_PARAMETER(
        points, spacing, ANISPH_POINT,
        "Along each axis, for a stretched cloud that is no lattice; estimated by default",
        .unit = "m", .optional = true),
    ANISPH_PARAMETER(points, wall, ANISPH_ITEM,
                     "A shape that holds the points, and gives them its wall", .registry = "shape",
                     .optional = true),
    {0}};

static bool refuse_point(const points *self, size_t index, const char *fault,
                         anisph_error **error) {
  g_autoptr(GString) place = g_string_new(NULL);
  char number[G_ASCII_DTOSTR_BUF_SIZE];
  for (int a = 0; a < self->set.dimension; a++)
    g_string_append_printf(
        place, "%s%s", a ? ", " : "",
        g_ascii_formatd(number, sizeof number, "%.9g", self->set.points[3 * index + a]));
  anisph_error_set(error, ANISPH_ERROR_INPUT, "the particle at (%s) %s", place->str, fault);
  return anisph_error_place(error, self->file, self->rows.csv->lines[index], 0);
}

/* 0 where the file has no such column, or a gap in it. */
static double value_of(const points *self, size_t row, known_column column) {
  const double *values = self->rows.known[column];
  return values && !isnan(values[row]) ? values[row] : 0;
}

/* Points at one z are 2D. */
static bool take_points(points *self, anisph_error **error) {
  point_set *set = &self->set;
  set->dimension = 2, set->count = self->rows.csv->rows, set->spacing[2] = 1;
  for (size_t i = 1; i < set->count; i++)
    if (value_of(self, i, COLUMN_Z) != value_of(self, 0, COLUMN_Z)) set->dimension = 3;
  set->points = g_new0(double, 3 * set->count);
  for (int a = 0; a < set->dimension; a++)
    for (size_t i = 0; i < set->count; i++)
      set->points[3 * i + a] = self->scale * self->rows.known[COLUMN_X + a][i];
  set->all = tree_of_points(set->count, set->points);
  const bounds *box = &set->all.nodes->box;
  size_t twins[2];
  if (point_set_find_twins(set, COINCIDENT * separation(box->low, box->high) + DBL_MIN, twins)) {
    g_autofree char *fault =
        g_strdup_printf("coincides with the one on line %zu; remove one of the two",
                        self->rows.csv->lines[twins[0]]);
    return refuse_point(self, twins[1], fault, error);
  }
  for (int a = 0; a < set->dimension; a++)
    ANISPH_CHECK(box->high[a] > box->low[a], error, ANISPH_ERROR_INPUT,
                 "the points of '%s' all have the same %c, so they fill no %s", self->file,
                 "xyz"[a],
                 set -> dimension == 2 ? "area"
                                       : "volume; a 2D body lies in the x-y plane, so name the two "
                                         "columns that vary x and y, and the third z");
  if (!self->rows.known[COLUMN_VOLUME]) return true;
  self->volumes = g_new(double, set->count);
  for (size_t i = 0; i < set->count; i++)
    if (!((self->volumes[i] = value_of(self, i, COLUMN_VOLUME) * pow(self->scale, set->dimension)) >
          0))
      return refuse_point(self, i, "needs a volume above 0", error);
  return true;
}

static bool find_spacing(points *self, anisph_instance *instance, anisph_error **error) {
  point_set *set = &self->set;
  if (!self->spacing.dimension && !point_set_find_lattice(set)) point_set_estimate_spacing(set);
  for (int a = 0; a < set->dimension && self->spacing.dimension; a++) {
    set->spacing[a] = self->spacing.x[a];
    if (!(set->spacing[a] > 0))
      return anisph_parameter_refuse(instance, &self->spacing, error,
                                     "spacing needs %d numbers above 0", set->dimension);
  }
  return true;
}

static bool open_given_wall(points *self, anisph_instance *instance, anisph_shape_outline *outline,
                            anisph_error **error) {
  operand *wall = &self->given_wall;
  ANISPH_TRY(operand_open(wall, instance, &self->wall, outline, error));
  if (outline->dimension != self->set.dimension)
    return anisph_parameter_refuse(instance, &self->wall, error,
                                   "the wall is %dD but the points are %dD", outline->dimension,
                                   self->set.dimension);
  for (size_t i = 0; i < self->set.count; i++) {
    anisph_wall_point nearest;
    wall->methods.locate(wall->self, 1, self->set.points + 3 * i, &nearest);
    if (!(nearest.distance > 0))
      return refuse_point(self, i, "is on or outside the wall; remove it, or move the wall out",
                          error);
  }
  outline->fills_bounds = false;
  return true;
}

static bool has_wall_columns(const points *self) {
  return self->rows.known[COLUMN_NX] && self->rows.known[COLUMN_NY];
}

/* With no column `distance`, a normal marks one of the outermost points. */
static bool read_wall(const points *self, size_t index, wall_planes *beside, anisph_error **error) {
  double normal[3] = {value_of(self, index, COLUMN_NX), value_of(self, index, COLUMN_NY),
                      self->set.dimension == 3 ? value_of(self, index, COLUMN_NZ) : 0};
  double step[3];
  if (normalise(normal) == 0) return true;
  for (int a = 0; a < 3; a++) step[a] = normal[a] * self->set.spacing[a];
  const double spacing = normalise(step);
  const double distance = !self->rows.known[COLUMN_DISTANCE]
                              ? spacing / 2
                              : self->scale * value_of(self, index, COLUMN_DISTANCE);
  if (!(distance > 0))
    return refuse_point(self, index, "needs a distance to the wall that is above 0", error);
  *beside = (wall_planes){distance < 2 * spacing,
                          {plane_beyond(self->set.points + 3 * index, normal, distance)}};
  return true;
}

static bool find_wall(points *self, anisph_shape_outline *outline, anisph_error **error) {
  point_set *set = &self->set;
  const bool listed = has_wall_columns(self);
  for (size_t i = 0; i < set->count; i++) {
    wall_planes beside = listed ? (wall_planes){0} : point_set_estimate_wall(set, i);
    if (listed) ANISPH_TRY(read_wall(self, i, &beside, error));
    if (beside.count) point_set_add_planes(set, i, &beside);
  }
  ANISPH_CHECK(
      point_set_close_wall(set), error, ANISPH_ERROR_INPUT,
      "no point of '%s' is beside a wall; check its normals and distances, or give a 'wall'",
      self->file);
  *outline = (anisph_shape_outline){
      .dimension = set->dimension, .parts = box_parts, .part_count = 2 * (size_t)set->dimension};
  for (int a = 0; a < set->dimension; a++) {
    outline->low[a] = set->all.nodes->box.low[a] - set->spacing[a] / 2;
    outline->high[a] = set->all.nodes->box.high[a] + set->spacing[a] / 2;
  }
  return true;
}

static void list_fields(points *self, anisph_instance *instance, anisph_shape_outline *outline) {
  const table_field *columns = (const table_field *)self->rows.fields->data;
  const guint count = self->rows.fields->len;
  g_autofree field_title *titles = g_new0(field_title, count + 1);
  for (guint k = 0; k < count; k++) titles[k].text = columns[k].title;
  self->names = field_names_choose(titles, count, instance);
  self->fields = g_array_new(false, false, sizeof(anisph_shape_field));
  self->columns = g_ptr_array_new(), self->faults = g_ptr_array_new();
  g_autoptr(GString) faults = g_string_new(NULL);
  for (int spare = 0; spare < 2; spare++) {
    outline->field_count = self->fields->len;
    for (guint k = 0; k < count; k++) {
      if (spare != (titles[k].on_demand || columns[k].fault)) continue;
      g_array_append_vals(self->fields, &(anisph_shape_field){self->names->pdata[k], 1}, 1);
      g_ptr_array_add(self->columns, (double *)columns[k].values);
      if (spare) g_ptr_array_add(self->faults, columns[k].fault);
      if (columns[k].fault && !titles[k].on_demand)
        g_string_append_printf(faults, "; %s", columns[k].fault);
    }
  }
  if (faults->len)
    anisph_instance_warn(
        instance, "a column with a gap or a word cannot be used, and is not in the results%s",
        faults->str);
  if (count == 0) return;
  outline->fields = (const anisph_shape_field *)self->fields->data;
  self->extras = (anisph_shape_extras){.size = sizeof self->extras,
                                       .spare_fields = outline->fields + outline->field_count,
                                       .spare_faults = (const char *const *)self->faults->pdata,
                                       .spare_field_count = self->faults->len};
}

static bool open_points(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                        anisph_error **error) {
  points *self = data;
  size_t length;
  char *bytes = anisph_file_read(self->file, MOST_FILE_BYTES, &length, error);
  const bool parsed = bytes && table_parse(&self->rows, self->file, bytes, length, error);
  anisph_free(bytes);
  ANISPH_TRY(parsed && take_points(self, error) && find_spacing(self, instance, error));
  ANISPH_TRY(self->wall ? open_given_wall(self, instance, outline, error)
                        : find_wall(self, outline, error));
  if (self->rows.has_units && self->scale == 1)
    anisph_instance_warn(
        instance,
        "the units in the header of '%s' are not read; if they are not the case's, give 'scale'",
        self->file);
  list_fields(self, instance, outline);
  outline->points = self->set.points;
  outline->volumes = self->volumes;
  outline->point_count = self->set.count;
  memcpy(outline->spacing, self->set.spacing, sizeof outline->spacing);
  return true;
}

/* A wall that is not another shape's has the parts of a box, where it lies on the bounds. */
static void locate(const void *data, size_t count, const double *positions,
                   anisph_wall_point *nearest) {
  const points *self = data;
  if (self->wall) self->given_wall.methods.locate(self->given_wall.self, count, positions, nearest);
  for (size_t i = 0; i < count && !self->wall; i++) {
    const bounds *box = &self->set.all.nodes->box;
    anisph_wall_point *wall = &nearest[i];
    *wall = point_set_nearest_wall(&self->set, positions + 3 * i);
    wall->part = -1;
    for (int a = 0; a < self->set.dimension; a++) {
      if (wall->normal[a] < -ALONG_AXIS &&
          wall->position[a] < box->low[a] + self->set.spacing[a] / 2)
        wall->part = 2 * a;
      if (wall->normal[a] > ALONG_AXIS &&
          wall->position[a] > box->high[a] - self->set.spacing[a] / 2)
        wall->part = 2 * a + 1;
    }
  }
}

static void sample(const void *data, size_t field, size_t count, const double *positions,
                   double *values) {
  const points *self = data;
  const double *column = self->columns->pdata[field];
  for (size_t i = 0; i < count; i++)
    values[i] = column[tree_nearest_point(&self->set.all, self->set.points, positions + 3 * i)];
}

static const anisph_shape_extras *extras(const void *data) {
  return &((const points *)data)->extras;
}

static void destroy(void *data) {
  points *self = data;
  table_free(&self->rows);
  point_set_free(&self->set);
  g_free(self->volumes);
  if (!self->fields) return;
  g_array_unref(self->fields);
  g_ptr_array_unref(self->names);
  g_ptr_array_unref(self->columns);
  g_ptr_array_unref(self->faults);
}

static const anisph_shape methods = {.size = sizeof methods,
                                     .open = open_points,
                                     .locate = locate,
                                     .sample = sample,
                                     .extras = extras};

ANISPH_PLUGIN("shape", "points", "Particles from a CSV file, with its columns as fields", points,
              parameters, .methods = &methods, .destroy = destroy);
