/* A thin wall along a surface, in layers of stretched particles: the shape, and its placement.
 *
 *     shape: {use: shell, of: {use: ellipsoid, radii: [1, 1, 1]}, at: z > 0, thickness: 0.01}
 *     shape: {use: shell, file: hull.stl, thickness: [2 mm, 8 mm], layers: [2, 4], side: inside} */
#include "columns.h"
#include "mesh_shape.h"

#include <anisph/formula.h>
#include <anisph/wall.h>

enum { MIDDLE, OUTSIDE, INSIDE };

static const anisph_shape_field own_fields[] = {{"normal", 3}, {"depth", 1}, {"ply", 1}};

typedef struct {
  anisph_instance *of;
  const char *file;
  double scale;
  anisph_wall_choice *at;
  anisph_list thickness, layers;
  int side;
  operand solid;
  mesh_shape mesh;
  GArray *data; /* of anisph_shape_field: that of the file, or of the shape in `of` */
  GPtrArray *faults;
  anisph_shape_extras extras;
  int64_t ply_layers[MOST_PLIES];
  layered_wall wall;
} shell;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(shell, of, ANISPH_ITEM, "The shape along whose wall it lies",
                     .registry = "shape", .optional = true),
    ANISPH_PARAMETER(shell, file, ANISPH_PATH,
                     "In place of `of`: a file with an open or closed surface, or with lines in 2D",
                     .optional = true),
    SHAPE_SCALE_PARAMETER(shell),
    ANISPH_PARAMETER(shell, at, ANISPH_WALL, "The piece of that surface to cover",
                     .fallback = "all"),
    ANISPH_PARAMETER(
        shell, thickness, ANISPH_FORMULA,
        "A formula of the point on the surface, or one for each ply from the inside out",
        .form = ANISPH_ONE_OR_LIST, .unit = "m", .range = "(0, inf)"),
    ANISPH_PARAMETER(shell, layers, ANISPH_INTEGER,
                     "Particles across each ply: one number for all, or one for each",
                     .form = ANISPH_ONE_OR_LIST, .fallback = "4", .range = "[1, 1000]"),
    ANISPH_PARAMETER(shell, side, ANISPH_CHOICE, "Where the wall lies from the surface",
                     .range = "middle|outside|inside", .fallback = "middle"),
    {0}};

static anisph_wall_point nearest(const void *context, const double position[3]) {
  const shell *self = context;
  const double x[3] = {position[0], position[1], self->wall.dimension == 3 ? position[2] : 0};
  anisph_wall_point found = {.part = -1};
  self->solid.methods.locate(self->solid.self, 1, x, &found);
  return found;
}

static bool picks(const void *context, const anisph_wall_point *point) {
  return anisph_wall_chosen(((const shell *)context)->at, point);
}

static bool span(const void *context, const double position[3], const double director[3],
                 wall_span *made) {
  const shell *self = context;
  const double x[3] = {position[0], position[1], self->wall.dimension == 3 ? position[2] : 0};
  double total = 0;
  for (size_t ply = 0; ply < self->wall.plies; ply++) {
    const double thickness =
        anisph_formula_value(((anisph_formula **)self->thickness.items)[ply], 0, 0, x, director);
    ANISPH_TRY(thickness > 0 && isfinite(thickness));
    made->ply_end[ply] = total += thickness;
  }
  for (size_t ply = 0; ply < self->wall.plies; ply++) made->ply_end[ply] /= total;
  const double below = self->side == MIDDLE ? total / 2 : self->side == INSIDE ? total : 0;
  add_scaled(made->inner, position, -below, director);
  add_scaled(made->outer, position, total - below, director);
  return true;
}

static bool read_plies(shell *self, anisph_instance *instance, anisph_error **error) {
  const size_t plies = self->wall.plies = self->thickness.count, counts = self->layers.count;
  if (plies == 0 || plies > MOST_PLIES)
    return anisph_parameter_refuse(instance, &self->thickness, error,
                                   "a shell has from 1 to %d plies, and this has %zu", MOST_PLIES,
                                   plies);
  if (counts != 1 && counts != plies)
    return anisph_parameter_refuse(
        instance, &self->layers, error,
        "`layers` has %zu numbers and `thickness` %zu; give one for each ply", counts, plies);
  self->wall.is_even = true;
  for (size_t ply = 0; ply < plies; ply++) {
    const anisph_formula *thickness = ((anisph_formula **)self->thickness.items)[ply];
    if (anisph_formula_uses_time(thickness))
      return anisph_formula_refuse(
          thickness, error, "the thickness is that of the body at rest, and cannot change with t");
    self->wall.is_even &= !anisph_formula_uses_place(thickness);
    self->ply_layers[ply] = ((const int64_t *)self->layers.items)[ply % counts];
  }
  return true;
}

static bool open_file(shell *self, anisph_instance *instance, anisph_shape_outline *surface,
                      anisph_error **error) {
  mesh_data *mesh = &self->mesh.data;
  *mesh = mesh_create();
  ANISPH_TRY(mesh_read(mesh, self->file, self->scale, error));
  if (mesh->dimension == 3)
    return anisph_parameter_refuse(
        instance, &self->file, error,
        "this file holds a volume; for a shell on its wall, write `of: {use: mesh, file: ...}`");
  const bounds box = mesh_bounds(mesh);
  if (mesh->dimension == 1 && box.high[2] - box.low[2] > 1e-6 * separation(box.low, box.high))
    return anisph_parameter_refuse(
        instance, &self->file, error,
        "this file holds only lines, which make a 2D shell, but they do not all lie at one z");
  *surface = (anisph_shape_outline){.dimension = mesh->dimension + 1};
  mesh_shape_describe(&self->mesh, instance, surface);
  mesh_fields_offer(&self->mesh.fields, surface, &self->mesh.extras);
  self->solid = (operand){.self = &self->mesh,
                          .methods = {.size = sizeof(anisph_shape),
                                      .sample = mesh_shape_sample_sheet,
                                      .extras = mesh_shape_extras,
                                      .sample_wall = mesh_shape_sample_wall}};
  memcpy(surface->low, box.low, surface->dimension * sizeof *box.low);
  memcpy(surface->high, box.high, surface->dimension * sizeof *box.high);
  self->wall.file = mesh;
  return true;
}

/* The data of the surface holds through the thickness, for a case that names it. */
static void offer_data(shell *self, const anisph_shape_outline *surface) {
  const anisph_shape_extras more = anisph_shape_extras_of(&self->solid.methods, self->solid.self);
  self->data = g_array_new(false, false, sizeof(anisph_shape_field));
  self->faults = g_ptr_array_new();
  g_array_append_vals(self->data, surface->fields, (guint)surface->field_count);
  g_ptr_array_set_size(self->faults, (int)self->data->len);
  g_array_append_vals(self->data, more.spare_fields, (guint)more.spare_field_count);
  for (size_t k = 0; k < more.spare_field_count; k++)
    g_ptr_array_add(self->faults, more.spare_faults ? (char *)more.spare_faults[k] : NULL);
  self->extras = (anisph_shape_extras){.size = sizeof self->extras,
                                       .spare_fields = (const anisph_shape_field *)self->data->data,
                                       .spare_faults = (const char *const *)self->faults->pdata,
                                       .spare_field_count = self->data->len};
}

static const anisph_shape_extras *extras(const void *data) {
  return &((const shell *)data)->extras;
}

/* The placement samples the shell's own fields, and passes on the others with the column's foot. */
static void sample(const void *data, size_t field, size_t count, const double *positions,
                   double *values) {
  const operand *solid = &((const shell *)data)->solid;
  if (field >= G_N_ELEMENTS(own_fields))
    solid->methods.sample(solid->self, field - G_N_ELEMENTS(own_fields), count, positions, values);
}

static bool open_shell(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                       anisph_error **error) {
  static const char *const parts[] = {"inner", "outer", "edge"};
  shell *self = data;
  ANISPH_CHECK(!self->of != !self->file, error, ANISPH_ERROR_INPUT,
               "a shell lies along either a shape or a file; give one of `of` and `file`");
  if (self->of && self->scale != 1)
    return anisph_parameter_refuse(instance, &self->scale, error,
                                   "`scale` is the unit of `file`; give it to the shape in `of`");
  self->wall = (layered_wall){.context = self,
                              .nearest = nearest,
                              .picks = picks,
                              .span = span,
                              .layers = self->ply_layers,
                              .surface_key = self->of ? (const void *)&self->of : &self->file,
                              .choice_key = &self->at,
                              .thickness_key = &self->thickness};
  anisph_shape_outline surface = {0};
  ANISPH_TRY(read_plies(self, instance, error));
  ANISPH_TRY(self->file ? open_file(self, instance, &surface, error)
                        : operand_open(&self->solid, instance, &self->of, &surface, error));
  if (surface.dimension < 2)
    return anisph_parameter_refuse(instance, self->wall.surface_key, error,
                                   "a shell needs a shape of two or three coordinates");
  ANISPH_TRY(anisph_wall_choice_bind(instance, self->at, &self->solid.methods, self->solid.self,
                                     &surface, error));
  offer_data(self, &surface);
  *outline = (anisph_shape_outline){.dimension = self->wall.dimension = surface.dimension,
                                    .parts = parts,
                                    .part_count = G_N_ELEMENTS(parts),
                                    .fields = own_fields,
                                    .field_count = G_N_ELEMENTS(own_fields)};
  for (int a = 0; a < surface.dimension; a++) {
    self->wall.box.low[a] = outline->low[a] = surface.low[a];
    self->wall.box.high[a] = outline->high[a] = surface.high[a];
  }
  return true;
}

static const char *placement(const void *data, const void **source) {
  *source = &((const shell *)data)->wall;
  return "shell";
}

static void destroy(void *data) {
  shell *self = data;
  mesh_shape_destroy(&self->mesh);
  g_clear_pointer(&self->data, g_array_unref);
  g_clear_pointer(&self->faults, g_ptr_array_unref);
}

static const anisph_shape methods = {.size = sizeof methods,
                                     .open = open_shell,
                                     .sample = sample,
                                     .placement = placement,
                                     .extras = extras};

static const anisph_item items[] = {
    {.size = sizeof(anisph_item),
     .registry = "shape",
     .name = "shell",
     .summary = "A thin wall along a shape's surface or a file's",
     .data_size = sizeof(shell),
     .parameters = parameters,
     .methods = &methods,
     .destroy = destroy},
    {.size = sizeof(anisph_item),
     .registry = "placement",
     .name = "shell",
     .summary = "Columns of particles across a wall, for a shape with layers",
     .data_size = sizeof(shell_body),
     .methods = &shell_placement,
     .destroy = shell_body_destroy}};

ANISPH_EXPORT const anisph_plugin anisph_plugin_descriptor = {
    ANISPH_ABI_MAJOR,
    ANISPH_ABI_MINOR,
    "shell",
    "A thin wall along a surface, in layers of stretched particles",
    items,
    G_N_ELEMENTS(items)};
