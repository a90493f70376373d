/* A mesh of tetrahedra or triangles, whose point and cell data become fields of the particles.
 * Triangles at one z are a 2D body; others are the surface of a 3D one.
 *
 *     shape: {use: mesh, file: heart.vtu, scale: 1000} */
#include "topology.h"

#include <string.h>

typedef struct {
  skin wall;
  const char *file, *name;
  double scale;
  mesh_data data; /* with only the cells that fields are taken from */
  tree cells;
  GPtrArray *parts, *sources;
  GArray *fields;
} mesh;

static const anisph_parameter parameters[] = {
    ANISPH_PARAMETER(mesh, file, ANISPH_PATH, "A VTU, legacy VTK or Gmsh file"),
    SHAPE_SCALE_PARAMETER(mesh),
    SHAPE_NAME_PARAMETER(mesh),
    {0}};

static void measure_cell(const void *context, size_t item, bounds *box) {
  const mesh_cell *cell = mesh_cell_at(context, item);
  for (int k = 0; k < cell->corners; k++) bounds_include(box, mesh_point(context, cell->node[k]));
}

/* Of point and cell data of one name, the point data stands. */
static void list_fields(mesh *self, anisph_instance *instance, int corners,
                        anisph_shape_outline *outline) {
  self->fields = g_array_new(false, false, sizeof(anisph_shape_field));
  self->sources = g_ptr_array_new();
  const guint count = self->data.fields->len;
  for (guint k = 0; k < 2 * count; k++) {
    mesh_field *source = &g_array_index(self->data.fields, mesh_field, k < count ? k : k - count);
    if (source->on_cells != (k >= count)) continue;
    if (shape_field_add(self->fields, instance, source->name, source->components))
      g_ptr_array_add(self->sources, source);
  }
  outline->fields = (const anisph_shape_field *)self->fields->data;
  outline->field_count = self->fields->len;
  guint kept = 0;
  for (guint c = 0; c < self->data.cells->len && self->fields->len; c++)
    if (mesh_cell_at(&self->data, c)->corners == corners)
      *mesh_cell_at(&self->data, kept++) = *mesh_cell_at(&self->data, c);
  g_array_set_size(self->data.cells, kept);
  self->cells = tree_build(kept, measure_cell, &self->data);
}

static bool open_mesh(void *data, anisph_instance *instance, anisph_shape_outline *outline,
                      anisph_error **error) {
  mesh *self = data;
  self->data = mesh_create();
  ANISPH_TRY(mesh_read(&self->data, self->file, self->scale, error));
  const bounds box = mesh_bounds(&self->data);
  const bool solid = mesh_has_tetrahedra(&self->data);
  const bool flat = !solid && box.high[2] - box.low[2] <= 1e-9 * separation(box.low, box.high);
  for (guint i = 0; i < self->data.points->len && flat; i++) mesh_point(&self->data, i)[2] = 0;
  if (solid || flat) {
    g_autoptr(GArray) facets = mesh_boundary(&self->data, solid ? 3 : 2);
    if (facets->len == 0)
      return anisph_parameter_refuse(instance, &self->file, error,
                                     "the cells of '%s' enclose no volume", self->file);
    skin_open(&self->wall, solid ? 3 : 2, g_steal_pointer(&facets), false, outline);
  } else {
    g_autofree char *name = g_strdup_printf("'%s'", self->file);
    ANISPH_TRY(surface_open(&self->wall, &self->data, name, instance, outline, error));
  }
  self->parts = skin_name_parts(&self->wall, &self->data, outline);
  outline->name = self->name;
  list_fields(self, instance, solid ? 4 : 3, outline);
  return true;
}

typedef struct {
  const mesh_data *data;
  const double *x;
  const mesh_cell *cell;
  double weights[4], distance2;
} placement;

/* The barycentric weights of `x`, less the negative ones. False if the cell is collapsed. */
static bool weigh_corners(const mesh_data *data, const mesh_cell *cell, const double x[3],
                          double weights[4]) {
  const int count = cell->corners;
  const double *corner[4] = {0};
  double up[3], normal[3], rise[3], total = 0, kept = 0;
  for (int k = 0; k < 4; k++) corner[k] = mesh_point(data, cell->node[k % count]);
  triangle_normal(up, corner[0], corner[1], corner[2]);
  for (int k = 0; k < count; k++) {
    const double *a = corner[(k + 1) % count], *b = corner[(k + 2) % count];
    triangle_normal(normal, x, a, b);
    subtract(rise, corner[(k + 3) % 4], x);
    weights[k] = count == 3 ? dot(normal, up) : k % 2 ? -dot(normal, rise) : dot(normal, rise);
    total += weights[k];
  }
  for (int k = 0; k < count; k++)
    kept += weights[k] = fmax(total < 0 ? -weights[k] : weights[k], 0);
  for (int k = 0; k < count; k++) weights[k] /= kept;
  return total != 0 && kept > 0;
}

static double visit_cell(void *context, size_t item) {
  placement *best = context;
  const mesh_cell *cell = mesh_cell_at(best->data, item);
  double weights[4], image[3] = {0};
  if (!weigh_corners(best->data, cell, best->x, weights)) return best->distance2;
  for (int k = 0; k < cell->corners; k++)
    add_scaled(image, image, weights[k], mesh_point(best->data, cell->node[k]));
  if (separation2(image, best->x) < best->distance2) {
    best->cell = cell, best->distance2 = separation2(image, best->x);
    memcpy(best->weights, weights, cell->corners * sizeof *weights);
  }
  /* Inside a cell, only rounding is left, and the search is over. */
  return best->distance2 < 1e-24 * separation2(best->x, mesh_point(best->data, cell->node[0]))
             ? -1
             : best->distance2;
}

static void sample(const void *data, size_t field, size_t count, const double *positions,
                   double *values) {
  const mesh *self = data;
  const mesh_field *source = self->sources->pdata[field];
  const size_t width = g_array_index(self->fields, anisph_shape_field, field).components;
  memset(values, 0, count * width * sizeof *values);
  for (size_t i = 0; i < count; i++) {
    placement found = {.data = &self->data, .x = positions + 3 * i, .distance2 = INFINITY};
    tree_search(&self->cells, found.x, visit_cell, &found);
    for (int k = 0; found.cell && k < (source->on_cells ? 1 : found.cell->corners); k++) {
      const double *row =
          (const double *)source->values->data +
          source->components * (source->on_cells ? found.cell->source : found.cell->node[k]);
      for (size_t c = 0; c < source->components; c++)
        values[i * width + c] += (source->on_cells ? 1 : found.weights[k]) * row[c];
    }
  }
}

static void destroy(void *data) {
  mesh *self = data;
  skin_close(&self->wall);
  mesh_free(&self->data);
  tree_free(&self->cells);
  if (!self->parts) return;
  g_ptr_array_unref(self->parts);
  g_ptr_array_unref(self->sources);
  g_array_unref(self->fields);
}

static const anisph_shape methods = {sizeof methods, open_mesh, skin_locate, sample, skin_bound};

ANISPH_PLUGIN("shape", "mesh", "A mesh of tetrahedra or triangles, with its data as fields", mesh,
              parameters, .methods = &methods, .destroy = destroy);
