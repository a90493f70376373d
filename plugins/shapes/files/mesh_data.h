/* What the readers of surface and mesh files give. */
#ifndef SHAPES_MESH_DATA_H
#define SHAPES_MESH_DATA_H

#include "cursor.h"
#include "shape_file.h"
#include "tree.h"

/* A line, a triangle or a tetrahedron. */
typedef struct {
  uint32_t node[4];
  int corners;
  int part;
  uint32_t source; /* its row in the cell data; polygons are split into triangles that share one */
} mesh_cell;

typedef struct {
  char *name;
  size_t components;
  bool on_cells;
  GArray *values;
} mesh_field;

typedef struct {
  GArray *points;   /* of double[3] */
  GArray *cells;    /* of mesh_cell */
  GArray *fields;   /* of mesh_field */
  GPtrArray *parts; /* names; part 0 is the wall that has none */
  uint32_t sources; /* the file's cells so far, of any kind */
} mesh_data;

static inline double *mesh_point(const mesh_data *mesh, size_t index) {
  return (double *)mesh->points->data + 3 * index;
}
static inline mesh_cell *mesh_cell_at(const mesh_data *mesh, size_t index) {
  return &g_array_index(mesh->cells, mesh_cell, index);
}

mesh_data mesh_create(void);
void mesh_free(mesh_data *mesh);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mesh_data, mesh_free)
bool mesh_has_tetrahedra(const mesh_data *mesh);
/* Of the points that cells use. */
bounds mesh_bounds(const mesh_data *mesh);

/* Reads a file whose extension tells its format, and multiplies its coordinates by `scale`. */
bool mesh_read(mesh_data *mesh, const char *path, double scale, anisph_error **error);
/* The same from memory, with a NUL after the bytes. All nodes exist and all points are finite. */
bool mesh_parse(mesh_data *mesh, const char *name, const char *bytes, size_t length,
                anisph_error **error);

/* For the readers, which report faults through the cursor. */
void read_stl(cursor *in, mesh_data *mesh);
void read_obj(cursor *in, mesh_data *mesh);
void read_ply(cursor *in, mesh_data *mesh);
void read_vtk(cursor *in, mesh_data *mesh);
void read_vtu(cursor *in, mesh_data *mesh);
void read_gmsh(cursor *in, mesh_data *mesh);

void mesh_read_point(cursor *in, mesh_data *mesh, scalar_type type);
int mesh_part(mesh_data *mesh, const char *name);
/* The field of that name, which is added if it is new; NULL if there is a fault. */
mesh_field *mesh_field_named(cursor *in, mesh_data *mesh, const char *name, size_t components,
                             bool on_cells);

typedef enum {
  CELL_IGNORED,
  CELL_LINE = 2,
  CELL_TRIANGLE,
  CELL_TETRAHEDRON,
  CELL_POLYGON,
  CELL_STRIP,
  CELL_UNKNOWN
} cell_kind;
/* Adds one cell of the file. Nodes past a simplex's corners, those of a higher order, are ignored.
 */
void mesh_add_cell(cursor *in, mesh_data *mesh, cell_kind kind, const double *nodes, size_t count,
                   int part);
/* Adds cells as VTK lists them. `ends` tells where each cell's nodes end. */
void mesh_add_vtk_cells(cursor *in, mesh_data *mesh, const GArray *nodes, const double *ends,
                        const double *types, size_t count);

#endif
