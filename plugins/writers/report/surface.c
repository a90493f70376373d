/* Clips the wall's faces by the cut, and closes the cut cell by cell. viewer/geometry.js does the
 * same for a cut that moves. */
#include "surface.h"

typedef struct {
  const model *body;
  double cut;
  GArray *triangles;
} cutter;

static double height(const cutter *self, uint32_t vertex) {
  return model_rest(self->body, vertex)[1] - self->cut;
}

/* Whether the edge crosses the cut, and if so where. */
static bool cross(const cutter *self, uint32_t from, uint32_t to, corner *point) {
  const double start = height(self, from), end = height(self, to);
  if ((start < 0) == (end < 0)) return false;
  *point = (corner){from, to, start / (start - end)};
  return true;
}

static void add_face(const cutter *self, const model_face face) {
  corner ring[8];
  int count = 0;
  for (int k = 0; k < 4; k++) {
    if (face[k] == face[(k + 1) % 4]) continue;
    if (height(self, face[k]) >= 0) ring[count++] = (corner){face[k], face[k], 0};
    count += cross(self, face[k], face[(k + 1) % 4], &ring[count]);
  }
  for (int k = 2; k < count; k++)
    g_array_append_vals(self->triangles, &(triangle){{ring[0], ring[k - 1], ring[k]}, false}, 1);
}

/* Each side that the cut crosses gives an edge of the section, which is a fan about its first
 * point.
 */
static void add_section(const cutter *self, const model_cell cell) {
  triangle fan = {.on_cut = true};
  bool has_hub = false;
  for (int side = 0; side < 6; side++) {
    corner points[4];
    int count = 0;
    for (int k = 0; k < 4; k++)
      count += cross(self, cell[CELL_SIDES[side][k]], cell[CELL_SIDES[side][(k + 1) % 4]],
                     &points[count]);
    for (int k = 1; k < count; k += 2, has_hub = true) {
      fan.corners[1] = points[k - 1], fan.corners[2] = points[k];
      if (has_hub)
        g_array_append_val(self->triangles, fan);
      else
        fan.corners[0] = points[0];
    }
  }
}

GArray *surface_create(const model *body, double cut) {
  const cutter work = {body, cut, g_array_new(false, false, sizeof(triangle))};
  for (size_t f = 0; f < body->faces->len; f++)
    add_face(&work, g_array_index(body->faces, model_face, f));
  for (size_t c = 0; c < body->cells->len && isfinite(cut); c++)
    add_section(&work, g_array_index(body->cells, model_cell, c));
  return work.triangles;
}
