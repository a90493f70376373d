/* The data of a mesh at any position. */
#ifndef SHAPES_INTERPOLATION_H
#define SHAPES_INTERPOLATION_H

#include "mesh_body.h"

enum { MOST_WEIGHTS = 8 };

/* Where a position lies in a mesh. With a count of 0, nowhere. */
typedef struct {
  uint32_t source; /* the row of its cell */
  uint32_t item;   /* of the locator */
  int count;
  uint32_t node[MOST_WEIGHTS];
  double weight[MOST_WEIGHTS];
} mesh_place;

/* Searches lines and triangles, or else the cells of a 3D body. */
typedef struct {
  const mesh_data *mesh;
  const GArray *simplices; /* of mesh_cell */
  const mesh_body *body;
  tree boxes;
} mesh_locator;

/* What they are given must outlive them. Free the `boxes`. */
mesh_locator locator_of_simplices(const mesh_data *mesh, const GArray *simplices);
mesh_locator locator_of_solids(const mesh_body *body);
/* In the cell that holds `x`, or else in one near it. On any thread. */
mesh_place locator_find(const mesh_locator *self, const double x[3]);

/* 0 if either vector is. */
double cosine_between(const double *a, const double *b, size_t components);

#define NEVER_OPPOSITE (-INFINITY)

/* Fills the field's components. A corner's vector counts as its own opposite if its cosine with the
 * nearest corner's is below `opposite`. */
void mesh_field_value(const mesh_field *field, const mesh_place *place, double opposite,
                      double *values);

#endif
