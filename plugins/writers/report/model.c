/* Reads the cells of a file, or makes some for its particles. */
#include "model.h"

const int CELL_SIDES[6][4] = {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4},
                              {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};

/* The height of a 1D body's strip, over its length. */
static const double STRIP_HEIGHT = 0.125;

/* A cell of VTK with that many corners, as a hexahedron or a quadrilateral. */
static void add_cell(model *body, const uint32_t *corners, size_t count) {
  static const int solid[9][8] = {[4] = {0, 1, 2, 2, 3, 3, 3, 3},
                                  [5] = {0, 1, 2, 3, 4, 4, 4, 4},
                                  [6] = {0, 2, 1, 1, 3, 5, 4, 4},
                                  [8] = {0, 1, 2, 3, 4, 5, 6, 7}};
  model_cell cell;
  for (size_t k = 0; k < 8; k++)
    cell[k] = corners[body->dimension == 3 ? (size_t)solid[count][k] : MIN(k, count - 1)];
  if (body->dimension == 1) {
    /* Each point has two vertices, one above the other. */
    cell[3] = (cell[0] *= 2) + 1;
    cell[2] = (cell[1] *= 2) + 1;
  }
  g_array_append_vals(body->dimension == 3 ? body->cells : body->faces, cell, 1);
}

static void add_vertex(model *body, const double rest[3], size_t source) {
  model_vertex added = {{rest[0], rest[1], rest[2]}, (uint32_t)source};
  for (int a = 0; a < 3; a++) {
    if (!isfinite(rest[a]) || a >= body->dimension) added.rest[a] = 0;
    interval_include(&body->bounds[a], added.rest[a]);
  }
  for (int copy = 0; copy < (body->dimension == 1 ? 2 : 1); copy++)
    g_array_append_val(body->vertices, added);
}

static bool read_cells(model *body, vtu *file, const vtu_array *points) {
  g_auto(vtu_array) entries = {0};
  g_auto(vtu_array) ends = {0};
  ANISPH_TRY(vtu_read(file, "Cells", "connectivity", &entries) &&
             vtu_read(file, "Cells", "offsets", &ends));
  for (size_t p = 0; p < points->count; p++)
    add_vertex(
        body, (double[]){vtu_value(points, p, 0), vtu_value(points, p, 1), vtu_value(points, p, 2)},
        p);
  for (size_t c = 0, first = 0; c < ends.count; c++) {
    const double end = vtu_value(&ends, c, 0);
    if (!(end > (double)first && end <= (double)MIN(first + 8, entries.count)))
      return cursor_fail(&file->in, "cell %zu has a wrong number of corners", c);
    uint32_t corners[8] = {0};
    size_t count = 0;
    for (; (double)first < end; first++) {
      const double index = vtu_value(&entries, first, 0);
      if (!(index >= 0 && index < (double)points->count))
        return cursor_fail(&file->in, "cell %zu names a point that the file lacks", c);
      corners[count++] = (uint32_t)index;
    }
    add_cell(body, corners, count);
  }
  return true;
}

/* Boxes of one lattice share their corners, which are found by their place in half spacings. */
static void add_boxes(model *body, const folder *results, const vtu_array *points) {
  enum { BITS = 21 };
  static const int corner_sides[8][3] = {{-1, -1, -1}, {1, -1, -1}, {1, 1, -1}, {-1, 1, -1},
                                         {-1, -1, 1},  {1, -1, 1},  {1, 1, 1},  {-1, 1, 1}};
  g_autoptr(GHashTable) known = g_hash_table_new(NULL, NULL);
  double half[3];
  for (int a = 0; a < 3; a++)
    half[a] = node_number(node_element(node_member(results->summary, "spacing"), a)) / 2;
  for (size_t p = 0; p < points->count; p++) {
    uint32_t corners[8];
    for (int k = 0; k < 1 << body->dimension; k++) {
      double rest[3] = {0};
      uint64_t key = 0;
      for (int a = 0; a < body->dimension; a++) {
        rest[a] = vtu_value(points, p, a) + corner_sides[k][a] * half[a];
        key = (key << BITS) + (uint64_t)llround((rest[a] - vtu_value(points, 0, a)) / half[a]);
      }
      void *found;
      const bool is_new = !g_hash_table_lookup_extended(known, (void *)key, NULL, &found);
      corners[k] = is_new ? g_hash_table_size(known) : GPOINTER_TO_UINT(found);
      if (!is_new) continue;
      g_hash_table_insert(known, (void *)key, GUINT_TO_POINTER(corners[k]));
      add_vertex(body, rest, p);
    }
    add_cell(body, corners, 1 << body->dimension);
  }
}

model *model_create(const folder *results, vtu *file, size_t limit) {
  const double dimension = node_number(node_member(results->summary, "dimension"));
  g_autoptr(model) body = g_new(model, 1);
  *body = (model){.dimension = dimension == 3   ? 3
                               : dimension == 1 ? 1
                                                : 2,
                  .vertices = g_array_new(false, false, sizeof(model_vertex)),
                  .cells = g_array_new(false, false, sizeof(model_cell)),
                  .faces = g_array_new(false, false, sizeof(model_face)),
                  .bounds = {INTERVAL_EMPTY, INTERVAL_EMPTY, INTERVAL_EMPTY}};
  g_auto(vtu_array) points = {0};
  if (!vtu_read(file, "Points", NULL, &points)) return NULL;
  if (points.components != 3) return cursor_fail(&file->in, "a point needs 3 coordinates"), NULL;
  if (vtu_find(file, "PointData", "id"))
    add_boxes(body, results, &points);
  else if (!read_cells(body, file, &points))
    return NULL;
  if (body->dimension == 1) {
    body->bounds[1].high = STRIP_HEIGHT * interval_size(body->bounds[0]);
    for (size_t v = 1; v < body->vertices->len; v += 2)
      g_array_index(body->vertices, model_vertex, v).rest[1] = body->bounds[1].high;
  }
  g_autofree uint8_t *facing = model_find_wall(body);
  if (body->vertices->len > limit) model_thin(body, facing, limit);
  return g_steal_pointer(&body);
}

void model_free(model *body) {
  g_array_unref(body->vertices);
  g_array_unref(body->cells);
  g_array_unref(body->faces);
  g_free(body);
}
