/* The body as the pictures and the viewer draw it. Every cell is a hexahedron, whose corners may
 * repeat, and every face a quadrilateral. A flat body has faces alone; a 1D one is a narrow strip.
 */
#ifndef REPORT_MODEL_H
#define REPORT_MODEL_H

#include "folder.h"
#include "scale.h"
#include "vtu.h"

typedef struct {
  double rest[3];
  uint32_t source; /* the point of the files whose values it shows */
} model_vertex;

typedef uint32_t model_cell[8];
typedef uint32_t model_face[4];

typedef struct {
  int dimension;
  GArray *vertices, *cells;
  GArray *faces; /* all of a flat body; else those of the wall, anticlockwise from outside */
  interval bounds[3];
  bool thinned;
} model;

/* The corners of each side of a cell, anticlockwise from outside. */
extern const int CELL_SIDES[6][4];

/* From body.vtu, or with a box for each particle from a file that has no cells. It keeps at most
 * `limit` vertices. Faults are reported through the file. */
model *model_create(const folder *results, vtu *file, size_t limit);
void model_free(model *body);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(model, model_free)

static inline const double *model_rest(const model *body, size_t vertex) {
  return g_array_index(body->vertices, model_vertex, vertex).rest;
}

/* wall.c. Finds the faces of a 3D body's wall. Returns, for each vertex, 0 inside the body, and on
 * the wall one of 1 to 6 by the way that it faces. Free with g_free. */
uint8_t *model_find_wall(model *body);
/* thinning.c. Merges vertices that lie near each other and face alike, until few enough are left.
 */
void model_thin(model *body, const uint8_t *facing, size_t limit);

#endif
