/* The wall of a model. Inside the body the area vectors of the sides around a vertex cancel, which
 * finds the wall's vertices in one pass. Only sides among those need to be matched. */
#include "corner_set.h"
#include "model.h"

#include <anisph/tensor.h>

/* What is left of the sum at an inner vertex, over the sum of the sizes. */
static const double round_off = 1e-7;

typedef struct {
  double sum[3], size;
} area_sum;

static void add_area(area_sum *sums, const uint32_t *corners, int count, const double area[3]) {
  for (int k = 0; k < count; k++) {
    if (corners[k] == corners[(k + 1) % count]) continue;
    for (int a = 0; a < 3; a++) {
      sums[corners[k]].sum[a] += area[a];
      sums[corners[k]].size += fabs(area[a]);
    }
  }
}

static void side_of(const uint32_t *cell, int side, model_face face) {
  for (int k = 0; k < 4; k++) face[k] = cell[CELL_SIDES[side][k]];
}

static void sum_sides(const model *body, area_sum *sums) {
  for (size_t c = 0; c < body->cells->len; c++)
    for (int side = 0; side < 6; side++) {
      model_face face;
      side_of(g_array_index(body->cells, model_cell, c), side, face);
      double diagonals[2][3], area[3];
      for (int k = 0; k < 6; k++)
        diagonals[k / 3][k % 3] =
            model_rest(body, face[k / 3 + 2])[k % 3] - model_rest(body, face[k / 3])[k % 3];
      anisph_vector_cross(diagonals[0], diagonals[1], area);
      add_area(sums, face, 4, area);
    }
}

static void sum_edges(const model *body, area_sum *sums) {
  for (size_t f = 0; f < body->faces->len; f++)
    for (int k = 0; k < 4; k++) {
      const uint32_t *face = g_array_index(body->faces, model_face, f);
      const uint32_t edge[2] = {face[k], face[(k + 1) % 4]};
      const double *from = model_rest(body, edge[0]), *to = model_rest(body, edge[1]);
      add_area(sums, edge, 2, (const double[]){to[1] - from[1], from[0] - to[0], 0});
    }
}

static uint8_t facing_of(const area_sum *vertex) {
  int axis = 0;
  for (int a = 1; a < 3; a++)
    if (fabs(vertex->sum[a]) > fabs(vertex->sum[axis])) axis = a;
  if (!(fabs(vertex->sum[axis]) > round_off * vertex->size)) return 0;
  return (uint8_t)(1 + 2 * axis + (vertex->sum[axis] > 0));
}

/* A side that two cells share is dropped. */
static void collect_faces(model *body, const uint8_t *facing) {
  g_autoptr(GHashTable) unmatched = g_hash_table_new(NULL, NULL);
  for (int pass = 0; pass < 2; pass++)
    for (size_t k = 0; k < 6 * (size_t)body->cells->len; k++) {
      model_face face;
      void *key;
      side_of(g_array_index(body->cells, model_cell, k / 6), (int)(k % 6), face);
      if (!facing[face[0]] || !facing[face[1]] || !facing[face[2]] || !facing[face[3]]) continue;
      if (corner_set_key(face, 4, &key) < 3) continue;
      if (pass == 0 && !g_hash_table_remove(unmatched, key)) g_hash_table_add(unmatched, key);
      if (pass == 1 && g_hash_table_remove(unmatched, key))
        g_array_append_vals(body->faces, face, 1);
    }
}

uint8_t *model_find_wall(model *body) {
  g_autofree area_sum *sums = g_new0(area_sum, body->vertices->len);
  uint8_t *facing = g_malloc(body->vertices->len);
  (body->dimension == 3 ? sum_sides : sum_edges)(body, sums);
  for (size_t v = 0; v < body->vertices->len; v++) facing[v] = facing_of(&sums[v]);
  collect_faces(body, facing);
  return facing;
}
