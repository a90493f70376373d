/* Gmsh's physical groups, of which an element may be in several. */
#ifndef SHAPES_GMSH_GROUPS_H
#define SHAPES_GMSH_GROUPS_H

#include "mesh_data.h"

/* Each set of groups that some element is in becomes one part of the mesh. */
typedef struct {
  cursor *in;
  mesh_data *mesh;
  GHashTable *numbers; /* dimension and tag to the group's index + 1 */
  GHashTable *joined;  /* part and group to the part that has both */
  GPtrArray *members;  /* for each part, its groups */
} gmsh_groups;

gmsh_groups gmsh_groups_create(cursor *in, mesh_data *mesh);
void gmsh_groups_free(gmsh_groups *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(gmsh_groups, gmsh_groups_free)

void gmsh_groups_name(gmsh_groups *self, size_t dimension, size_t tag, const char *name);
/* The part whose groups are those of `part` and one more. A tag of 0 is no group. */
int gmsh_groups_join(gmsh_groups *self, int part, size_t dimension, size_t tag);
/* Version 2.2 lists an element once for each of its groups: gives each copy the groups of all. */
void gmsh_groups_merge_copies(gmsh_groups *self);
/* After the last element: adds `region`, and a field for each named group of the body's cells. */
void gmsh_groups_finish(gmsh_groups *self);

#endif
