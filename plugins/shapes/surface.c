/* The inside of a triangle surface, from one file or from patches that become the wall's parts.
 *
 *     shape: {use: surface, file: part.stl, scale: 0.001}
 *     shape: {use: surface, file: {base: base.ply, epicardium: epi.ply, endocardium: endo.ply}} */
#include "topology.h"

#include <string.h>

typedef struct {
  skin wall;
  anisph_list file;
  double scale;
  const char *name;
  GPtrArray *parts;
} surface;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(
        surface, file, ANISPH_PATH,
        "An STL, OBJ or PLY file; a list of patches; or a map from part names to patches",
        .form = ANISPH_ONE_LIST_OR_MAP),
    SHAPE_SCALE_PARAMETER(surface),
    SHAPE_NAME_PARAMETER(surface),
    {0}};

/* A patch is the part that the case names, or else the one of its file's name. */
static void add_patch(const surface *self, size_t index, const mesh_data *patch, mesh_data *whole) {
  g_autofree char *stem = g_path_get_basename(((const char **)self->file.items)[index]);
  *strrchr(stem, '.') = '\0';
  const char *name = self->file.names       ? self->file.names[index]
                     : self->file.count > 1 ? stem
                                            : NULL;
  g_autofree int *parts = g_new(int, patch->parts->len);
  for (guint k = 0; k < patch->parts->len; k++)
    parts[k] = mesh_part(whole, name ? name : patch->parts->pdata[k]);
  for (guint c = 0; c < patch->cells->len; c++) {
    mesh_cell cell = *mesh_cell_at(patch, c);
    for (int k = 0; k < cell.corners; k++) cell.node[k] += whole->points->len;
    cell.part = parts[cell.part];
    g_array_append_val(whole->cells, cell);
  }
  g_array_append_vals(whole->points, patch->points->data, patch->points->len);
}

static bool open_surface(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                         anisph_error **error) {
  surface *self = data;
  const char **paths = self->file.items;
  if (self->file.count == 0)
    return anisph_parameter_refuse(instance, &self->file, error, "give at least one file");
  g_auto(mesh_data) whole = mesh_create();
  for (size_t k = 0; k < self->file.count; k++) {
    g_auto(mesh_data) patch = mesh_create();
    ANISPH_TRY(mesh_read(&patch, paths[k], self->scale, error));
    if (mesh_has_tetrahedra(&patch))
      return anisph_parameter_refuse(instance, paths + k, error,
                                     "'%s' holds tetrahedra; read it with 'use: mesh'", paths[k]);
    if ((size_t)whole.cells->len + patch.cells->len > MOST_ITEMS)
      return anisph_parameter_refuse(instance, paths + k, error,
                                     "the patches have more than the limit of %d triangles",
                                     MOST_ITEMS);
    add_patch(self, k, &patch, &whole);
  }
  g_autofree char *name =
      g_strdup_printf(self->file.count > 1 ? "of '%s' and the other patches" : "'%s'", paths[0]);
  ANISPH_TRY(surface_open(&self->wall, &whole, name, instance, outline, error));
  self->parts = skin_name_parts(&self->wall, &whole, outline);
  /* The name of a file's only solid is usually that of the program that wrote it. */
  if (outline->part_count == 1 && !self->file.names) outline->parts = plain_parts;
  outline->name = self->name;
  return true;
}

static void destroy(void *data) {
  surface *self = data;
  skin_close(&self->wall);
  if (self->parts) g_ptr_array_unref(self->parts);
}

static const anisph_shape methods = {
    .size = sizeof methods, .open = open_surface, .locate = skin_locate, .bound = skin_bound};

ANISPH_PLUGIN("shape", "surface", "The inside of an STL, OBJ or PLY surface", surface, parameters,
              .methods = &methods, .destroy = destroy);
