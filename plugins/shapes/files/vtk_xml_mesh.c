/* The mesh in one of VTK's XML files: .vtu, .vtp, .vts, .vtr or .vti, in any number of pieces. */
#include "vtk_cells.h"
#include "vtk_xml.h"

#include <string.h>

/* One piece: its arrays are those of the file from `first` to `end` - 1. */
typedef struct {
  const vtk_xml *file;
  mesh_data *mesh;
  guint index, first, end;
  size_t first_point;
} piece;

/* The array of a name in a section; with no name, the one at `place` there. NULL if none. */
static const vtk_array *find_array(const piece *self, const char *section, const char *name,
                                   int place) {
  for (guint k = self->first; k < self->end; k++) {
    const vtk_array *array = vtk_xml_array(self->file, k);
    if (g_str_equal(array->section, section) && (name ? g_str_equal(array->name, name) : !place--))
      return array;
  }
  return NULL;
}

static GArray *values_of(const piece *self, const vtk_array *array) {
  GArray *values = numbers_create();
  if (array && !self->file->in->failed) vtk_xml_read(self->file, array, values);
  return values;
}

static void read_points(const piece *self) {
  cursor *in = self->file->in;
  const vtk_array *array = find_array(self, "Points", NULL, 0);
  if (array && array->components != 3) cursor_fail(in, "the points must have 3 components");
  g_autoptr(GArray) points = values_of(self, array);
  if (self->first_point + points->len / 3 > MOST_ITEMS)
    cursor_fail(in, "the file has more than the limit of %d points", MOST_ITEMS);
  if (!in->failed) g_array_append_vals(self->mesh->points, points->data, points->len / 3);
}

/* With a `type` of 0 the section lists the types. */
static void read_cells(const piece *self, const char *section, int type) {
  g_autoptr(GArray) nodes = values_of(self, find_array(self, section, "connectivity", 0));
  g_autoptr(GArray) ends = values_of(self, find_array(self, section, "offsets", 0));
  g_autoptr(GArray) types = type ? NULL : values_of(self, find_array(self, section, "types", 0));
  for (guint k = 0; k < nodes->len; k++)
    g_array_index(nodes, double, k) += (double)self->first_point;
  vtk_add_cells(self->file->in, self->mesh, nodes, ends, types, type);
}

static void read_unstructured_grid(const piece *self) {
  read_points(self);
  read_cells(self, "Cells", 0);
}

static void read_polygonal_data(const piece *self) {
  read_points(self);
  read_cells(self, "Verts", VTK_VERTEX);
  read_cells(self, "Lines", VTK_POLY_LINE);
  read_cells(self, "Polys", VTK_POLYGON);
  read_cells(self, "Strips", VTK_TRIANGLE_STRIP);
}

static vtk_grid grid_of(const piece *self) {
  const double *extent = g_array_index(self->file->pieces, vtk_piece, self->index).extent;
  vtk_grid grid = VTK_UNIT_GRID;
  for (size_t a = 0; a < 3; a++) {
    grid.first[a] = extent[2 * a];
    grid.count[a] = (size_t)fmin(fmax(extent[2 * a + 1] - extent[2 * a] + 1, 0), MOST_ITEMS + 1);
  }
  return grid;
}

static void read_structured_grid(const piece *self) {
  const vtk_grid grid = grid_of(self);
  read_points(self);
  vtk_add_grid_cells(self->file->in, self->mesh, &grid, self->first_point);
}

static void read_rectilinear_grid(const piece *self) {
  vtk_grid grid = grid_of(self);
  for (int a = 0; a < 3; a++)
    grid.coordinates[a] = values_of(self, find_array(self, "Coordinates", NULL, a));
  vtk_add_grid_points(self->file->in, self->mesh, &grid);
  vtk_add_grid_cells(self->file->in, self->mesh, &grid, self->first_point);
  for (int a = 0; a < 3; a++) g_array_unref(grid.coordinates[a]);
}

static void read_image(const piece *self) {
  vtk_grid grid = grid_of(self);
  memcpy(grid.origin, self->file->origin, sizeof grid.origin);
  memcpy(grid.spacing, self->file->spacing, sizeof grid.spacing);
  memcpy(grid.direction, self->file->direction, sizeof grid.direction);
  vtk_add_grid_points(self->file->in, self->mesh, &grid);
  vtk_add_grid_cells(self->file->in, self->mesh, &grid, self->first_point);
}

static void read_fields(const piece *self) {
  mesh_data *mesh = self->mesh;
  for (guint k = self->first; k < self->end && !self->file->in->failed; k++) {
    const vtk_array *array = vtk_xml_array(self->file, k);
    const bool on_cells = g_str_equal(array->section, "CellData");
    if (!on_cells && !g_str_equal(array->section, "PointData")) continue;
    mesh_field *field = mesh_field_named(mesh, array->name, array->components, on_cells);
    if (!field) continue;
    vtk_xml_read(self->file, array, field->values);
    if (array->type != SCALAR_BIT) continue;
    /* The last byte is padded. */
    const size_t needed = array->components * (on_cells ? mesh->sources : mesh->points->len);
    g_array_set_size(field->values, (guint)MIN(field->values->len, needed));
  }
}

void read_vtk_xml(cursor *in, mesh_data *mesh) {
  static const struct {
    const char *type;
    void (*read)(const piece *);
  } types[] = {{"UnstructuredGrid", read_unstructured_grid},
               {"PolyData", read_polygonal_data},
               {"StructuredGrid", read_structured_grid},
               {"RectilinearGrid", read_rectilinear_grid},
               {"ImageData", read_image}};
  g_auto(vtk_xml) file = vtk_xml_parse(in);
  size_t type = 0;
  while (type < G_N_ELEMENTS(types) && !g_str_equal(file.type, types[type].type)) type++;
  if (type == G_N_ELEMENTS(types)) {
    cursor_fail(in, "the file is of the type '%.40s'; save it as an UnstructuredGrid", file.type);
    return;
  }
  for (guint index = 0, end = 0; index < file.pieces->len && !in->failed; index++) {
    const guint first = end;
    while (end < file.arrays->len &&
           (vtk_xml_array(&file, end)->piece == index || !*vtk_xml_array(&file, end)->section))
      end++;
    const piece self = {&file, mesh, index, first, end, mesh->points->len};
    types[type].read(&self);
    read_fields(&self);
  }
}
