/* The inside of a triangle surface, from one file or from patches that become the wall's parts.
 *
 *     shape: {use: surface, file: part.stl, scale: 0.001}
 *     shape: {use: surface, file: {base: base.ply, epicardium: epi.ply, endocardium: endo.ply}} */
#include "mesh_shape.h"
#include "topology.h"

#include <string.h>

typedef struct {
  mesh_shape shape;
  anisph_list file;
  double scale;
  const char *name;
} surface;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(
        surface, file, ANISPH_PATH,
        "An STL, OBJ, PLY or VTK file; a list of patches; or a map from part names to patches",
        .form = ANISPH_ONE_LIST_OR_MAP),
    SHAPE_SCALE_PARAMETER(surface),
    SHAPE_NAME_PARAMETER(surface),
    {0}};

/* Pads a field with zeros, for the patches that lack it. */
static void pad_field(const mesh_data *whole, const mesh_field *field) {
  const size_t rows = field->on_cells ? whole->sources : whole->points->len;
  g_array_set_size(field->values, (guint)(rows * field->components));
}

static void add_fields(const mesh_data *patch, mesh_data *whole) {
  for (guint f = 0; f < patch->fields->len; f++) {
    const mesh_field *own = mesh_field_at(patch, f);
    const mesh_field *field =
        own->fault ? NULL : mesh_field_named(whole, own->name, own->components, own->on_cells);
    if (!field) continue;
    pad_field(whole, field);
    g_array_append_vals(field->values, own->values->data, own->values->len);
  }
}

/* A patch is the part that the case names, or else the one of its file's name. */
static void add_patch(const surface *self, size_t index, const mesh_data *patch, mesh_data *whole) {
  g_autofree char *stem = g_path_get_basename(((const char **)self->file.items)[index]);
  *strrchr(stem, '.') = '\0';
  const int part = mesh_part(whole, self->file.names ? self->file.names[index] : stem);
  for (guint c = 0; c < patch->cells->len; c++) {
    mesh_cell cell = *mesh_cell_at(patch, c);
    for (int k = 0; k < cell.corners; k++) cell.node[k] += whole->points->len;
    cell.part = part, cell.source += whole->sources;
    g_array_append_val(whole->cells, cell);
  }
  add_fields(patch, whole);
  g_array_append_vals(whole->points, patch->points->data, patch->points->len);
  whole->sources += patch->sources;
  for (guint f = 0; f < whole->fields->len; f++) pad_field(whole, mesh_field_at(whole, f));
}

static bool read_file(const surface *self, const char *const *path, mesh_data *mesh,
                      anisph_instance *instance, anisph_error **error) {
  ANISPH_TRY(mesh_read(mesh, *path, self->scale, error));
  if (mesh->dimension == 2) return true;
  return anisph_parameter_refuse(
      instance, path, error,
      mesh->dimension == 3 ? "'%s' holds tetrahedra or other solids; read it with 'use: mesh'"
                           : "'%s' has only lines, and no triangles or other faces",
      *path);
}

static bool read_patches(surface *self, anisph_instance *instance, anisph_error **error) {
  const char *const *paths = self->file.items;
  mesh_data *whole = &self->shape.data;
  if (self->file.count == 1 && !self->file.names)
    return read_file(self, paths, whole, instance, error);
  for (size_t k = 0; k < self->file.count; k++) {
    g_auto(mesh_data) patch = mesh_create();
    ANISPH_TRY(read_file(self, paths + k, &patch, instance, error));
    if ((size_t)whole->cells->len + patch.cells->len > MOST_ITEMS)
      return anisph_parameter_refuse(instance, paths + k, error,
                                     "the patches have more than the limit of %d triangles",
                                     MOST_ITEMS);
    add_patch(self, k, &patch, whole);
  }
  return true;
}

static bool open_surface(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                         anisph_error **error) {
  surface *self = data;
  mesh_shape *shape = &self->shape;
  if (self->file.count == 0)
    return anisph_parameter_refuse(instance, &self->file, error, "give at least one file");
  shape->data = mesh_create();
  ANISPH_TRY(read_patches(self, instance, error));
  g_autofree char *name =
      g_strdup_printf(self->file.count > 1 ? "of '%s' and the other patches" : "'%s'",
                      *(const char **)self->file.items);
  ANISPH_TRY(surface_open(&shape->wall, &shape->data, name, instance, outline, error));
  mesh_shape_describe(shape, NULL, outline);
  /* The name of a file's only solid is usually that of the program that wrote it. */
  if (outline->part_count == 1 && !self->file.names) outline->parts = plain_parts;
  outline->name = self->name;
  return true;
}

static const anisph_shape methods = {.size = sizeof methods,
                                     .open = open_surface,
                                     .locate = skin_locate,
                                     .bound = skin_bound,
                                     .extras = mesh_shape_extras,
                                     .sample_wall = mesh_shape_sample_wall};

ANISPH_PLUGIN("shape", "surface", "The inside of an STL, OBJ, PLY or VTK surface", surface,
              parameters, .methods = &methods, .destroy = mesh_shape_destroy);
