/* A mesh, whose point and cell data become fields of the particles. Polygons at one z are a 2D
 * body; others are the surface of a 3D one.
 *
 *     shape: {use: mesh, file: heart.vtu, scale: 1000}
 *     shape: {use: mesh, file: graded.msh, particles: cells} */
#include "mesh_shape.h"
#include "topology.h"

/* A mesh is flat if it is thinner than this share of its size: files hold single precision. */
static const double FLAT = 1e-6;
/* Edges that bulge by this share of their length lose 0.7% of a disc's area as straight ones. */
static const double NOTABLE_BULGE = 0.025;

enum { LATTICE, CELLS };

typedef struct {
  mesh_shape shape;
  const char *file, *name;
  double scale;
  int particles;
  mesh_locator inside;
  mesh_cells offer;
} mesh;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(mesh, file, ANISPH_PATH,
                     "A Gmsh file, or one of VTK's: .vtu, .vtk, .vtp, .vts, .vtr or .vti"),
    SHAPE_SCALE_PARAMETER(mesh),
    SHAPE_NAME_PARAMETER(mesh),
    ANISPH_PARAMETER(
        mesh, particles, ANISPH_CHOICE,
        "With `cells`, each cell is one particle, and no spacing is needed; by default "
        "the body is filled with a lattice",
        .range = "lattice|cells", .optional = true),
    {0}};

/* Sets the unit normal of the plane that all triangles lie in; false if there is none. */
static bool find_plane(const mesh_data *data, double size, double normal[3]) {
  const double *origin = NULL;
  double largest = 0, own[3];
  for (guint c = 0; c < data->cells->len; c++) {
    const uint32_t *node = mesh_cell_at(data, c)->node;
    if (mesh_cell_at(data, c)->corners < 3) continue;
    triangle_normal(own, mesh_point(data, node[0]), mesh_point(data, node[1]),
                    mesh_point(data, node[2]));
    const double area = normalise(own);
    if (area > largest)
      largest = area, origin = mesh_point(data, node[0]), add_scaled(normal, own, 0, own);
  }
  for (guint k = 0; k < 3 * data->cells->len && origin; k++) {
    const mesh_cell *cell = mesh_cell_at(data, k / 3);
    subtract(own, mesh_point(data, cell->node[k % cell->corners]), origin);
    /* The largest triangle is still far smaller than the mesh, so its plane is less sure. */
    if (fabs(dot(own, normal)) > FLAT * size * fmax(1, size / sqrt(largest))) return false;
  }
  return origin;
}

/* Polygons that are neither a 2D body nor the surface of a 3D one. */
static bool refuse_plane(const mesh *self, const double normal[3], anisph_instance *instance,
                         anisph_error **error) {
  const bool xz = fabs(normal[1]) > 1 - FLAT, yz = fabs(normal[0]) > 1 - FLAT;
  return anisph_parameter_refuse(
      instance, &self->file, error,
      "the cells of '%s' lie in %s, but a 2D body must lie in the x-y plane; turn the mesh %s, "
      "with "
      "Gmsh's Rotate or ParaView's Transform. For a thin 3D sheet, give the file to 'use: shell'",
      self->file,
      xz   ? "the x-z plane"
      : yz ? "the y-z plane"
           : "a slanted plane",
      xz   ? "by -90 degrees about x"
      : yz ? "by 90 degrees about y"
           : "into it");
}

static bool open_surface(mesh *self, double size, anisph_instance *instance,
                         anisph_shape_outline *outline, anisph_error **error) {
  double normal[3] = {0};
  if (find_plane(&self->shape.data, size, normal))
    return refuse_plane(self, normal, instance, error);
  if (self->particles == CELLS)
    return anisph_parameter_refuse(instance, &self->particles, error,
                                   "'%s' holds a surface, whose cells have no volume; mesh its "
                                   "inside, or give the file to 'use: shell'",
                                   self->file);
  g_autofree char *name = g_strdup_printf("'%s'", self->file);
  return surface_open(&self->shape.wall, &self->shape.data, name, instance, outline, error);
}

static bool open_body(mesh *self, anisph_instance *instance, anisph_shape_outline *outline,
                      anisph_error **error) {
  mesh_overlap overlap;
  if (!mesh_shape_open_body(&self->shape, outline, &overlap))
    return anisph_parameter_refuse(instance, &self->file, error,
                                   "the cells of '%s' enclose no volume", self->file);
  if (!overlap.found) return true;
  char place[ANISPH_PLACE_TEXT_SIZE];
  g_autofree char *fault = g_strdup_printf(
      "volumes of '%s' overlap, or meet on a curved face without sharing its nodes, as at %s",
      self->file, position_text(overlap.position, outline->dimension, place));
  static const char remedy[] = "mesh them together, as with Gmsh's BooleanFragments or Coherence";
  if (self->particles == CELLS)
    return anisph_parameter_refuse(instance, &self->file, error, "%s; %s", fault, remedy);
  anisph_instance_warn(instance,
                       "%s. They are joined, but any crack between them counts as wall; %s", fault,
                       remedy);
  return true;
}

static void offer_fields(mesh *self, anisph_shape_outline *outline) {
  mesh_shape *shape = &self->shape;
  mesh_data *data = &shape->data;
  mesh_fields_offer(&shape->fields, outline, &shape->extras);
  if (shape->fields.fields->len == 0) return;
  guint triangles = 0;
  for (guint c = 0; c < data->cells->len; c++)
    if (mesh_cell_at(data, c)->corners == 3)
      *mesh_cell_at(data, triangles++) = *mesh_cell_at(data, c);
  g_array_set_size(data->cells, triangles);
  self->inside = data->dimension == 3 ? locator_of_solids(&shape->body)
                                      : locator_of_simplices(data, data->cells);
}

/* A run that goes on from a checkpoint of ABI 1.0 keeps the particles and the data that it had:
 * buried faces were wall then, and all vectors were arrows. */
static void keep_as_released(mesh_shape *shape) {
  if (shape->body.mesh) shape->wall.overlap.self_crossing = false;
  for (size_t f = 0; f < shape->fields.carried; f++)
    g_array_index(shape->fields.sources, field_source, f).opposite = NEVER_OPPOSITE;
}

static bool open_mesh(void *context, anisph_instance *instance, anisph_shape_outline *outline,
                      anisph_error **error) {
  mesh *self = context;
  mesh_data *data = &self->shape.data;
  *data = mesh_create();
  ANISPH_TRY(mesh_read(data, self->file, self->scale, error));
  if (data->dimension < 2)
    return anisph_parameter_refuse(
        instance, &self->file, error,
        "'%s' has only lines, and no triangles, tetrahedra or other "
        "cells; mesh it in two or three dimensions. Once a model has physical groups, Gmsh saves "
        "only what is in one, so give the body one too",
        self->file);
  const bounds box = mesh_bounds(data);
  const double size = separation(box.low, box.high);
  const bool flat = data->dimension == 2 && box.high[2] - box.low[2] <= FLAT * size;
  for (guint i = 0; i < data->points->len && flat; i++) mesh_point(data, i)[2] = 0;
  ANISPH_TRY(flat || data->dimension == 3 ? open_body(self, instance, outline, error)
                                          : open_surface(self, size, instance, outline, error));
  if (data->bulge > NOTABLE_BULGE)
    anisph_instance_warn(instance,
                         "the cells of '%s' count by their corners, but their edges bulge by up to "
                         "%.0f%% of their length; refine the mesh where it is curved",
                         self->file, 100 * data->bulge);
  mesh_shape_describe(&self->shape, instance, outline);
  offer_fields(self, outline);
  if (anisph_instance_origin(instance) == 0) keep_as_released(&self->shape);
  outline->name = self->name;
  self->offer = (mesh_cells){&self->shape, &self->inside, self->file};
  return true;
}

static void sample(const void *context, size_t field, size_t count, const double *positions,
                   double *values) {
  const mesh *self = context;
  locator_sample(&self->inside, &self->shape.fields, field, count, positions, values);
}

static const char *placement(const void *context, const void **source) {
  const mesh *self = context;
  if (self->particles != CELLS) return NULL;
  *source = &self->offer;
  return "cells";
}

static void destroy(void *context) {
  mesh *self = context;
  tree_free(&self->inside.boxes);
  mesh_shape_destroy(&self->shape);
}

static const anisph_shape methods = {.size = sizeof methods,
                                     .open = open_mesh,
                                     .locate = skin_locate,
                                     .sample = sample,
                                     .bound = skin_bound,
                                     .placement = placement,
                                     .extras = mesh_shape_extras,
                                     .sample_wall = mesh_shape_sample_wall};

ANISPH_PLUGIN("shape", "mesh", "A mesh from Gmsh or VTK, with its data as fields", mesh, parameters,
              .methods = &methods, .destroy = destroy);
