/* Reads bytes in each of some formats, and builds and queries the wall of whatever is accepted. */
#ifndef FUZZ_MESH_FUZZING_H
#define FUZZ_MESH_FUZZING_H

#include "topology.h"

#include <assert.h>
#include <string.h>

static void query_wall(GArray *facets, int dimension, bool overlapping) {
  skin wall;
  anisph_shape_outline outline = {0};
  anisph_wall_point nearest;
  double middle[3];
  skin_open(&wall, dimension, facets, overlapping, &outline);
  for (int a = 0; a < 3; a++) middle[a] = (outline.low[a] + outline.high[a]) / 2;
  skin_locate(&wall, 1, middle, &nearest);
  assert(!isnan(nearest.distance));
  skin_close(&wall);
}

static void fuzz_mesh(const char *name, const uint8_t *data, size_t size) {
  g_autofree char *bytes = g_malloc0(size + 1);
  if (size) memcpy(bytes, data, size);
  g_auto(mesh_data) mesh = mesh_create();
  anisph_error *error = NULL;
  const bool accepted = mesh_parse(&mesh, name, bytes, size, &error);
  assert(accepted == !error);
  if (accepted) {
    const int dimension = mesh_has_tetrahedra(&mesh) ? 3 : 2;
    g_autoptr(GArray) boundary = mesh_boundary(&mesh, dimension);
    if (boundary->len) query_wall(g_steal_pointer(&boundary), dimension, false);
    repairs done = {0};
    GArray *closed = surface_repair(&mesh, name, &done, &error);
    if (closed) query_wall(closed, 3, done.overlapping);
  }
  anisph_error_clear(&error);
}

#endif
