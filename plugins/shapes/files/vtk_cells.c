/* VTK's types of cell (vtkCellType.h), and the cells that its structured grids imply. */
#include "vtk_cells.h"

enum { VTK_PIXEL = 8, VTK_VOXEL = 11, VTK_POLYHEDRON = 42, VTK_TYPES = 82 };

/* Linear, quadratic, Lagrange and Bezier cells all list their corners first. */
static const cell_kind kinds[VTK_TYPES] = {[3] = CELL_LINE,
                                           [21] = CELL_LINE,
                                           [35] = CELL_LINE,
                                           [68] = CELL_LINE,
                                           [75] = CELL_LINE,
                                           [VTK_POLY_LINE] = CELL_POLYLINE,
                                           [VTK_TRIANGLE_STRIP] = CELL_STRIP,
                                           [VTK_POLYGON] = CELL_POLYGON,
                                           [5] = CELL_TRIANGLE,
                                           [22] = CELL_TRIANGLE,
                                           [34] = CELL_TRIANGLE,
                                           [69] = CELL_TRIANGLE,
                                           [76] = CELL_TRIANGLE,
                                           [VTK_PIXEL] = CELL_QUADRILATERAL,
                                           [9] = CELL_QUADRILATERAL,
                                           [23] = CELL_QUADRILATERAL,
                                           [28] = CELL_QUADRILATERAL,
                                           [30] = CELL_QUADRILATERAL,
                                           [70] = CELL_QUADRILATERAL,
                                           [77] = CELL_QUADRILATERAL,
                                           [10] = CELL_TETRAHEDRON,
                                           [24] = CELL_TETRAHEDRON,
                                           [71] = CELL_TETRAHEDRON,
                                           [78] = CELL_TETRAHEDRON,
                                           [14] = CELL_PYRAMID,
                                           [27] = CELL_PYRAMID,
                                           [37] = CELL_PYRAMID,
                                           [74] = CELL_PYRAMID,
                                           [81] = CELL_PYRAMID,
                                           [13] = CELL_WEDGE,
                                           [26] = CELL_WEDGE,
                                           [31] = CELL_WEDGE,
                                           [32] = CELL_WEDGE,
                                           [73] = CELL_WEDGE,
                                           [80] = CELL_WEDGE,
                                           [VTK_VOXEL] = CELL_HEXAHEDRON,
                                           [12] = CELL_HEXAHEDRON,
                                           [25] = CELL_HEXAHEDRON,
                                           [29] = CELL_HEXAHEDRON,
                                           [33] = CELL_HEXAHEDRON,
                                           [72] = CELL_HEXAHEDRON,
                                           [79] = CELL_HEXAHEDRON};

/* Pixels and voxels count their corners along the axes, not round the faces. */
static const int round_the_faces[8] = {0, 1, 3, 2, 4, 5, 7, 6};

static void add_cell(cursor *in, mesh_data *mesh, double type, const double *nodes, size_t count) {
  const bool is_vertex = type >= 0 && type <= 2;
  const cell_kind kind = type > 0 && type < VTK_TYPES ? kinds[(int)type] : CELL_IGNORED;
  if (kind == CELL_IGNORED && !is_vertex) {
    cursor_fail(in,
                "cell %u is %s (VTK's type %.0f), which is not read; split the cells, as with "
                "ParaView's Tetrahedralize, into tetrahedra or triangles",
                mesh->sources + 1, type == VTK_POLYHEDRON ? "a polyhedron" : "of a rare kind",
                type);
    return;
  }
  double reordered[8];
  const bool along_axes = (type == VTK_PIXEL && count == 4) || (type == VTK_VOXEL && count == 8);
  for (size_t k = 0; along_axes && k < count; k++) reordered[k] = nodes[round_the_faces[k]];
  mesh_add_cell(in, mesh, kind, along_axes ? reordered : nodes, count, 0);
}

void vtk_add_cells(cursor *in, mesh_data *mesh, const GArray *nodes, const GArray *ends,
                   const GArray *types, int type) {
  if (types && types->len != ends->len)
    cursor_fail(in, "the file has %u cell types for %u cells", types->len, ends->len);
  for (size_t c = 0, first = 0; c < ends->len && !in->failed; c++) {
    const double end = g_array_index(ends, double, c);
    if (!(end >= (double)first && end <= nodes->len)) {
      cursor_fail(in, "the offset of cell %zu lies outside the list of its points", c + 1);
      return;
    }
    add_cell(in, mesh, types ? g_array_index(types, double, c) : type,
             (const double *)nodes->data + first, (size_t)end - first);
    first = (size_t)end;
  }
}

/* 0, with a fault, past the limit. */
static size_t count_points(cursor *in, const vtk_grid *grid) {
  const double count = (double)grid->count[0] * (double)grid->count[1] * (double)grid->count[2];
  if (count <= MOST_GRID_POINTS) return (size_t)count;
  return cursor_fail(in, "the grid has more than the limit of %d points", MOST_GRID_POINTS);
}

void vtk_add_grid_points(cursor *in, mesh_data *mesh, const vtk_grid *grid) {
  for (int a = 0; a < 3; a++)
    if (grid->coordinates[a] && grid->coordinates[a]->len != grid->count[a])
      cursor_fail(in, "the grid has %u coordinates along %c for %zu points",
                  grid->coordinates[a]->len, "xyz"[a], grid -> count[a]);
  const size_t count = count_points(in, grid);
  for (size_t i = 0; i < count && !in->failed; i++) {
    const size_t row = i / grid->count[0];
    const size_t index[3] = {i % grid->count[0], row % grid->count[1], row / grid->count[1]};
    double along[3], point[3];
    for (int a = 0; a < 3; a++)
      along[a] = grid->coordinates[a] ? g_array_index(grid->coordinates[a], double, index[a])
                                      : (grid->first[a] + (double)index[a]) * grid->spacing[a];
    for (size_t a = 0; a < 3; a++) point[a] = grid->origin[a] + dot(grid->direction + 3 * a, along);
    mesh_add_point(in, mesh, point);
  }
}

void vtk_add_grid_cells(cursor *in, mesh_data *mesh, const vtk_grid *grid, size_t first) {
  static const cell_kind by_dimension[] = {CELL_IGNORED, CELL_LINE, CELL_QUADRILATERAL,
                                           CELL_HEXAHEDRON};
  const size_t count = count_points(in, grid);
  if (first + count != mesh->points->len)
    cursor_fail(in, "the grid has %zu points, but its dimensions need %zu",
                mesh->points->len - first, count);
  size_t strides[3] = {0}, cells[3] = {1, 1, 1}; /* along the axes that have more than one point */
  int dimension = 0;
  for (size_t a = 0, stride = 1; a < 3; stride *= grid->count[a++])
    if (grid->count[a] > 1) strides[dimension] = stride, cells[dimension++] = grid->count[a] - 1;
  for (size_t c = 0; count && c < cells[0] * cells[1] * cells[2] && !in->failed; c++) {
    const size_t index[3] = {c % cells[0], c / cells[0] % cells[1], c / cells[0] / cells[1]};
    double nodes[8];
    for (int k = 0; k < 1 << dimension; k++) {
      size_t node = first;
      for (int a = 0; a < 3; a++) node += (index[a] + (round_the_faces[k] >> a & 1)) * strides[a];
      nodes[k] = (double)node;
    }
    mesh_add_cell(in, mesh, by_dimension[dimension], nodes, (size_t)1 << dimension, 0);
  }
}
