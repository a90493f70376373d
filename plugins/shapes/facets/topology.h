/* From the triangles of a file to a closed wall. */
#ifndef SHAPES_TOPOLOGY_H
#define SHAPES_TOPOLOGY_H

#include "mesh_data.h"
#include "skin.h"

/* A cell, or one of its faces, by its nodes in ascending order. */
typedef struct {
  uint32_t node[3];
  uint32_t cell;
  int8_t sign;     /* 1 if the cell lists the nodes in an even permutation of that order, else -1 */
  int8_t left_out; /* the cell's corner that is not on the face, or -1 for the whole cell */
} simplex;

simplex simplex_of(const mesh_data *mesh, uint32_t cell, int left_out);
int simplex_compare(const void *a, const void *b);
/* In a sorted array, the end of the run of equal ones from `first` on. */
guint simplex_run_end(const GArray *sorted, guint first);
/* The faces of the cells with that many corners, sorted. */
GArray *mesh_faces(const mesh_data *mesh, int corners);

/* A copy of the mesh's cells with that many corners or one less, in which nodes at one place are
 * one node, and collapsed or repeated cells are gone. It shares the points; free only `cells`. With
 * `cancel`, two triangles back to back vanish. */
mesh_data mesh_welded(const mesh_data *mesh, int corners, bool cancel);
facet mesh_facet(const mesh_data *mesh, const uint32_t *nodes, int count, int part);

typedef struct {
  size_t open_edges, holes, flipped;
  bool overlapping;
} repairs;

/* Of sorted edges, those that an odd number of triangles have. */
GArray *open_edges_of(const GArray *edges);
/* Merges nodes of open edges that are far nearer to each other than those edges are long. */
void holes_weld(mesh_data *surface, const GArray *open);
/* Adds triangles that close the holes and the seams between patches. False if they are too wide. */
bool holes_close(mesh_data *surface, const GArray *edges, const uint32_t *patch, repairs *done);
/* The triangles as a closed, outward wall; NULL, with an error, if they have no clear inside. */
GArray *surface_repair(const mesh_data *mesh, const char *name, repairs *done,
                       anisph_error **error);
/* Repairs the triangles, warns of what that took, and opens `wall` on them. */
bool surface_open(skin *wall, const mesh_data *mesh, const char *name, anisph_instance *instance,
                  anisph_shape_outline *outline, anisph_error **error);

#endif
