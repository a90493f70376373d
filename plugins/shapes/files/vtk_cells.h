/* The cells of VTK's data sets, which its legacy and XML files share. */
#ifndef SHAPES_VTK_CELLS_H
#define SHAPES_VTK_CELLS_H

#include "mesh_data.h"

/* The types of cell that polygonal data lists apart, in the order of their cell data. */
enum { VTK_VERTEX = 1, VTK_POLY_LINE = 4, VTK_POLYGON = 7, VTK_TRIANGLE_STRIP = 6 };

/* Adds cells as VTK lists them. `ends` tells where each cell's nodes end. With no `types`, all are
 * of `type`. */
void vtk_add_cells(cursor *in, mesh_data *mesh, const GArray *nodes, const GArray *ends,
                   const GArray *types, int type);

/* A structured grid, whose first index runs fastest. */
typedef struct {
  double first[3]; /* the indices of its first point */
  size_t count[3]; /* of points */
  double origin[3], spacing[3], direction[9];
  GArray *coordinates[3]; /* of a rectilinear grid, in place of the origin and the spacing */
} vtk_grid;

#define VTK_UNIT_GRID ((vtk_grid){.spacing = {1, 1, 1}, .direction = {1, 0, 0, 0, 1, 0, 0, 0, 1}})

/* Adds the points of an image or of a rectilinear grid. */
void vtk_add_grid_points(cursor *in, mesh_data *mesh, const vtk_grid *grid);
/* Adds the cells between the grid's points, which are the last of the mesh from `first` on. */
void vtk_add_grid_cells(cursor *in, mesh_data *mesh, const vtk_grid *grid, size_t first);

#endif
