/* What the readers of surface and mesh files give. */
#ifndef SHAPES_MESH_DATA_H
#define SHAPES_MESH_DATA_H

#include "cursor.h"
#include "shape_file.h"
#include "tree.h"

/* A cell as the file has it, by its corners: a line, a polygon, or a tetrahedron, pyramid, wedge or
 * hexahedron in VTK's order. */
typedef struct {
  uint32_t first;  /* of its corners, in `nodes` */
  uint32_t source; /* its row in the cell data */
  uint16_t corners, part;
  uint8_t dimension;
} mesh_element;

/* A line or a triangle. Polygons are split into triangles that share a `source`. */
typedef struct {
  uint32_t node[3];
  int corners;
  int part;
  uint32_t source;
} mesh_cell;

typedef struct {
  char *name; /* as in the file */
  size_t components;
  bool on_cells;
  bool of_body;   /* it describes the body's cells, also where the wall has cells of its own */
  bool on_demand; /* a field only if the case names it */
  char *fault;    /* NULL, or why it cannot be used */
  GArray *values;
} mesh_field;

/* A physical group of Gmsh. Cells that are in the same groups make one part. */
typedef struct {
  char *name;
  bool is_named; /* by the file */
  int dimension, tag;
  GArray *parts; /* of int */
} mesh_group;

typedef struct {
  GArray *points;   /* of double[3] */
  GArray *elements; /* of mesh_element */
  GArray *nodes;    /* of uint32_t */
  GArray *cells;    /* of mesh_cell: the elements of one or two dimensions again */
  GArray *fields;   /* of mesh_field */
  GArray *groups;   /* of mesh_group */
  GPtrArray *parts; /* names; part 0 is the wall that has none */
  uint32_t sources; /* the file's cells so far, of any kind */
  int dimension;    /* the highest of its elements */
  double bulge;     /* the most that a node of a quadratic cell lies off its edge, over that edge */
} mesh_data;

static inline double *mesh_point(const mesh_data *mesh, size_t index) {
  return (double *)mesh->points->data + 3 * index;
}
static inline mesh_cell *mesh_cell_at(const mesh_data *mesh, size_t index) {
  return &g_array_index(mesh->cells, mesh_cell, index);
}
static inline mesh_element *mesh_element_at(const mesh_data *mesh, size_t index) {
  return &g_array_index(mesh->elements, mesh_element, index);
}
static inline const uint32_t *mesh_corners(const mesh_data *mesh, const mesh_element *element) {
  return (const uint32_t *)mesh->nodes->data + element->first;
}
static inline mesh_field *mesh_field_at(const mesh_data *mesh, size_t index) {
  return &g_array_index(mesh->fields, mesh_field, index);
}
static inline mesh_group *mesh_group_at(const mesh_data *mesh, size_t index) {
  return &g_array_index(mesh->groups, mesh_group, index);
}

mesh_data mesh_create(void);
void mesh_free(mesh_data *mesh);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mesh_data, mesh_free)
/* Of the points that its lines and triangles use. */
bounds mesh_bounds(const mesh_data *mesh);

/* formats.c. Reads a file whose extension tells its format, and multiplies its coordinates by
 * `scale`. */
bool mesh_read(mesh_data *mesh, const char *path, double scale, anisph_error **error);
/* The same from memory, with a NUL after the bytes. There is at least one element, all nodes exist
 * and all points are finite. A field with no fault has a row for each point or source. */
bool mesh_parse(mesh_data *mesh, const char *name, const char *bytes, size_t length,
                anisph_error **error);

/* For the readers, which report faults through the cursor. */
void read_stl(cursor *in, mesh_data *mesh);
void read_obj(cursor *in, mesh_data *mesh);
void read_ply(cursor *in, mesh_data *mesh);
void read_vtk(cursor *in, mesh_data *mesh);
void read_vtk_xml(cursor *in, mesh_data *mesh);
void read_gmsh(cursor *in, mesh_data *mesh);

void mesh_add_point(cursor *in, mesh_data *mesh, const double point[3]);
void mesh_read_point(cursor *in, mesh_data *mesh, scalar_type type);
/* The part of that name, which is added if it is new; 0 past the limit. */
int mesh_part(mesh_data *mesh, const char *name);
/* The field of that name, which is added if it is new; NULL past the limit of fields. */
mesh_field *mesh_field_named(mesh_data *mesh, const char *name, size_t components, bool on_cells);

typedef enum {
  CELL_IGNORED,
  CELL_LINE,
  CELL_TRIANGLE,
  CELL_QUADRILATERAL,
  CELL_TETRAHEDRON,
  CELL_PYRAMID,
  CELL_WEDGE,
  CELL_HEXAHEDRON,
  /* Those from here on have any number of corners. */
  CELL_POLYGON,
  CELL_STRIP,
  CELL_POLYLINE,
} cell_kind;
/* Adds one cell of the file. Nodes past its corners, those of a higher order, are ignored. */
void mesh_add_cell(cursor *in, mesh_data *mesh, cell_kind kind, const double *nodes, size_t count,
                   int part);

#endif
