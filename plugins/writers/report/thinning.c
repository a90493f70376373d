/* Vertex clustering, after Rossignac and Borrel: the vertices in one box of a grid become one of
 * themselves, so every value shown is a true one. Those that face different ways stay apart, which
 * keeps edges, and the two sides of a thin wall. */
#include "corner_set.h"
#include "model.h"

enum { AXIS_BITS = 20 };
/* The boxes grow by at least this from one try to the next. */
static const double least_growth = 1.08;
/* Inside a 3D body, which shows only in a cut, they are this much wider than on its wall. */
static const double inner_coarsening = 2;

/* The mean size of the cells along each axis. */
static void measure_cells(const model *body, double size[3]) {
  const GArray *cells = body->dimension == 3 ? body->cells : body->faces;
  const size_t corners = body->dimension == 3 ? 8 : 4;
  for (int a = 0; a < 3; a++) {
    size[a] = 0;
    for (size_t c = 0; c < cells->len; c++) {
      interval extent = INTERVAL_EMPTY;
      for (size_t k = 0; k < corners; k++)
        interval_include(&extent,
                         model_rest(body, ((const uint32_t *)cells->data)[c * corners + k])[a]);
      size[a] += interval_size(extent) / cells->len;
    }
  }
}

static void *box_of(const model *body, size_t vertex, uint8_t facing, const double box[3]) {
  const double wider = body->dimension == 3 && !facing ? inner_coarsening : 1;
  uint64_t key = facing;
  for (int a = 0; a < 3; a++) {
    const double place = (model_rest(body, vertex)[a] - body->bounds[a].low) / (wider * box[a]);
    key = key << AXIS_BITS | (place > 0 ? (uint64_t)fmin(place, (1 << AXIS_BITS) - 1) : 0);
  }
  return (void *)(key * UINT64_C(0x9e3779b97f4a7c15));
}

/* Numbers the boxes that hold a vertex, and returns how many they are. */
static size_t cluster(const model *body, const uint8_t *facing, const double box[3],
                      uint32_t *cluster_of) {
  g_autoptr(GHashTable) numbers = g_hash_table_new(NULL, NULL);
  for (size_t v = 0; v < body->vertices->len; v++) {
    void *key = box_of(body, v, facing[v], box);
    size_t number = GPOINTER_TO_SIZE(g_hash_table_lookup(numbers, key));
    if (!number)
      g_hash_table_insert(numbers, key, GSIZE_TO_POINTER(number = g_hash_table_size(numbers) + 1));
    cluster_of[v] = (uint32_t)(number - 1);
  }
  return g_hash_table_size(numbers);
}

static double outwardness(const model *body, const double rest[3]) {
  double sum = 0;
  for (int a = 0; a < 3; a++)
    if (interval_size(body->bounds[a]) > 0)
      sum += fabs(interval_share(body->bounds[a], rest[a]) - 0.5);
  return sum;
}

/* The outermost vertex stands for its box, so that the body keeps its corners. */
static void keep_outermost(model *body, const uint32_t *cluster_of) {
  GArray *kept = g_array_new(false, false, sizeof(model_vertex));
  for (size_t v = 0; v < body->vertices->len; v++) {
    const model_vertex *vertex = &g_array_index(body->vertices, model_vertex, v);
    if (cluster_of[v] == kept->len) g_array_append_vals(kept, vertex, 1);
    model_vertex *chosen = &g_array_index(kept, model_vertex, cluster_of[v]);
    if (outwardness(body, vertex->rest) > outwardness(body, chosen->rest)) *chosen = *vertex;
  }
  g_array_unref(body->vertices);
  body->vertices = kept;
}

/* Drops those that are left with fewer than `least` corners, or are the same as an earlier one. */
static void renumber(GArray *pieces, int corners, int least, const uint32_t *cluster_of) {
  g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
  uint32_t *all = (uint32_t *)pieces->data;
  size_t kept = 0;
  for (size_t p = 0; p < pieces->len; p++) {
    uint32_t *piece = all + kept * corners;
    void *key;
    for (int k = 0; k < corners; k++) piece[k] = cluster_of[all[p * corners + k]];
    kept += corner_set_key(piece, corners, &key) >= least && g_hash_table_add(seen, key);
  }
  g_array_set_size(pieces, kept);
}

void model_thin(model *body, const uint8_t *facing, size_t limit) {
  g_autofree uint32_t *cluster_of = g_new0(uint32_t, body->vertices->len);
  double box[3];
  measure_cells(body, box);
  for (int a = 0; a < 3; a++)
    box[a] = fmax(box[a], ldexp(interval_size(body->bounds[a]), -AXIS_BITS));
  for (size_t count = body->vertices->len, tries = 0; count > limit; tries++) {
    const double excess = pow((double)count / (double)limit, 1.0 / body->dimension);
    const bool is_first_solid = tries == 0 && body->dimension == 3;
    const double growth = fmax(least_growth, is_first_solid ? excess / inner_coarsening : excess);
    for (int a = 0; a < 3; a++) box[a] *= growth;
    count = cluster(body, facing, box, cluster_of);
  }
  keep_outermost(body, cluster_of);
  renumber(body->cells, 8, 4, cluster_of);
  renumber(body->faces, 4, 3, cluster_of);
  body->thinned = true;
}
