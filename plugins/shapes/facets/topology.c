/* Sorts the triangles of a surface and their edges by their nodes, to find which are the same. */
#include "topology.h"

#include <string.h>

simplex simplex_of(const mesh_data *mesh, uint32_t cell, int left_out) {
  const mesh_cell *source = mesh_cell_at(mesh, cell);
  simplex made = {
      {UINT32_MAX, UINT32_MAX, UINT32_MAX}, cell, left_out % 2 == 1 ? -1 : 1, (int8_t)left_out};
  for (int k = 0, count = 0; k < source->corners; k++) {
    if (k == left_out) continue;
    int place = count++;
    for (; place > 0 && made.node[place - 1] > source->node[k]; place--) {
      made.node[place] = made.node[place - 1];
      made.sign = (int8_t)-made.sign;
    }
    made.node[place] = source->node[k];
  }
  return made;
}

int simplex_compare(const void *a, const void *b) {
  const uint32_t *left = ((const simplex *)a)->node, *right = ((const simplex *)b)->node;
  for (int k = 0; k < 3; k++)
    if (left[k] != right[k]) return left[k] < right[k] ? -1 : 1;
  return 0;
}

guint simplex_run_end(const GArray *sorted, guint first) {
  const simplex *all = (const simplex *)sorted->data;
  guint end = first + 1;
  while (end < sorted->len && simplex_compare(all + first, all + end) == 0) end++;
  return end;
}

GArray *mesh_faces(const mesh_data *mesh, int corners) {
  GArray *faces = g_array_sized_new(false, false, sizeof(simplex), corners * mesh->cells->len);
  for (guint c = 0; c < mesh->cells->len; c++) {
    const int own = mesh_cell_at(mesh, c)->corners;
    for (int k = 0; k < corners && own == corners; k++) {
      const simplex face = simplex_of(mesh, c, k);
      g_array_append_val(faces, face);
    }
  }
  g_array_sort(faces, simplex_compare);
  return faces;
}

/* Fibonacci hashing: the high bits of the product with 2^64 over the golden ratio. */
static guint hash_place(gconstpointer key) {
  return (guint)(*(const uint64_t *)key * 0x9e3779b97f4a7c15U >> 32);
}

/* For each point, the first one that rounds to the same millionth of the bounds. */
static uint32_t *weld_points(const mesh_data *mesh) {
  enum { BITS = 20 };
  const guint count = mesh->points->len;
  const bounds box = mesh_bounds(mesh);
  g_autofree uint64_t *places = g_new0(uint64_t, count + 1);
  g_autoptr(GHashTable) seen = g_hash_table_new(hash_place, g_int64_equal);
  uint32_t *first = g_new(uint32_t, count + 1);
  for (guint i = 0; i < count; i++) {
    for (int a = 0; a < 3; a++) {
      const double share = (mesh_point(mesh, i)[a] - box.low[a]) / (box.high[a] - box.low[a]);
      places[i] = places[i] << (BITS + 1) | (uint64_t)(fmin(fmax(share, 0), 1) * (1 << BITS) + 0.5);
    }
    const uint64_t *earlier = g_hash_table_lookup(seen, places + i);
    if (!earlier) g_hash_table_add(seen, places + i);
    first[i] = earlier ? (uint32_t)(earlier - places) : i;
  }
  return first;
}

mesh_data mesh_welded(const mesh_data *mesh, int corners, bool cancel) {
  g_autofree uint32_t *first = weld_points(mesh);
  g_autoptr(GArray) cells = g_array_copy(mesh->cells);
  g_autoptr(GArray) sorted = g_array_new(false, false, sizeof(simplex));
  mesh_data welded = {.points = mesh->points, .cells = cells};
  for (guint c = 0; c < cells->len; c++) {
    mesh_cell *cell = mesh_cell_at(&welded, c);
    for (int k = 0; k < cell->corners; k++) cell->node[k] = first[cell->node[k]];
    const simplex whole = simplex_of(&welded, c, -1);
    bool wanted = cell->corners == corners || (cell->corners == corners - 1 && !cancel);
    for (int k = 1; k < cell->corners; k++) wanted = wanted && whole.node[k] != whole.node[k - 1];
    if (wanted) g_array_append_val(sorted, whole);
  }
  g_array_sort(sorted, simplex_compare);
  welded.cells = g_array_sized_new(false, false, sizeof(mesh_cell), sorted->len);
  for (guint run = 0, end; run < sorted->len; run = end) {
    int net = 0;
    end = simplex_run_end(sorted, run);
    for (guint k = run; k < end; k++) net += g_array_index(sorted, simplex, k).sign;
    if (net != 0 || !cancel)
      g_array_append_val(welded.cells,
                         g_array_index(cells, mesh_cell, g_array_index(sorted, simplex, run).cell));
  }
  return welded;
}

facet mesh_facet(const mesh_data *mesh, const uint32_t *nodes, int count, int part) {
  facet made = {.part = part};
  for (int k = 0; k < count; k++)
    memcpy(made.corner[k], mesh_point(mesh, nodes[k]), sizeof made.corner[k]);
  return made;
}
