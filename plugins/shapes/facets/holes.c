/* Closing a surface. Its open edges form loops. Loops of two patches that run side by side are
 * joined into one thin slit, and each loop is then filled by cutting off its shortest diagonals. */
#include "topology.h"

#include <stdlib.h>

enum { MOST_OPEN_EDGES = 20000, MOST_SEAMS = 200 };
/* The widest gaps, over the size of the body, and the most area of holes, over that of the wall. */
static const double widest_weld = 5e-4, widest_seam = 0.01, largest_holes = 0.05;
/* Nodes are welded only within this share of their open edges, so that no edge collapses. */
static const double weld_of_edge = 0.1;
/* Two loops are a seam if they run side by side for this share of the shorter one. */
static const double shortest_seam = 0.1;
/* A hole below this share of the wall's area is a sliver, and is closed without a warning. */
static const double sliver = 1e-7;

typedef struct {
  GArray *nodes;
  uint32_t patch;
  int part;
} loop;

static void clear_loop(void *data) { g_array_unref(((loop *)data)->nodes); }

static uint32_t loop_node(const loop *ring, guint k) {
  return g_array_index(ring->nodes, uint32_t, k % MAX(ring->nodes->len, 1));
}

/* Takes out the open edge at `node` that turns back most sharply, as the other side of a slit does.
 */
static bool take_next_edge(const mesh_data *surface, GArray *open, uint32_t previous, uint32_t node,
                           simplex *edge) {
  double back[3], best = -INFINITY;
  subtract(back, mesh_point(surface, previous), mesh_point(surface, node));
  guint chosen = open->len;
  for (guint k = 0; k < open->len; k++) {
    const uint32_t *ends = g_array_index(open, simplex, k).node;
    if (ends[0] != node && ends[1] != node) continue;
    double ahead[3];
    subtract(ahead, mesh_point(surface, ends[ends[0] == node]), mesh_point(surface, node));
    normalise(ahead);
    if (dot(ahead, back) > best) best = dot(ahead, back), chosen = k;
  }
  if (chosen == open->len) return false;
  *edge = g_array_index(open, simplex, chosen);
  g_array_remove_index_fast(open, chosen);
  return true;
}

/* Uses up `open`. A path becomes a loop as soon as it meets itself. */
static GArray *trace_loops(const mesh_data *surface, GArray *open, const uint32_t *patch) {
  GArray *loops = g_array_new(false, false, sizeof(loop));
  g_array_set_clear_func(loops, clear_loop);
  g_autofree uint32_t *path = g_new(uint32_t, open->len + 1);
  for (guint length = 0; open->len > 0;) {
    if (length <= 1) path[0] = g_array_index(open, simplex, 0).node[0], length = 1;
    simplex edge;
    if (!take_next_edge(surface, open, path[MAX(length, 2) - 2], path[length - 1], &edge)) break;
    const uint32_t next = edge.node[edge.node[0] == path[length - 1]];
    guint start = 0;
    while (start < length && path[start] != next) start++;
    if (start < length) {
      const loop ring = {g_array_new(false, false, sizeof(uint32_t)), patch[edge.cell],
                         mesh_cell_at(surface, edge.cell)->part};
      g_array_append_vals(ring.nodes, path + start, length - start);
      g_array_append_val(loops, ring);
    }
    path[start] = next, length = start + 1;
  }
  return loops;
}

/* Joins `other` to `ring` at their nearest nodes, if the two run side by side for a good way. */
static bool join_loops(const mesh_data *surface, loop *ring, const loop *other, double width) {
  const guint count = ring->nodes->len, other_count = other->nodes->len;
  double alignment = 0, lengths[2] = {0}, least = INFINITY;
  guint here = 0, there = 0;
  for (guint j = 0; j < other_count; j++) {
    const double *c = mesh_point(surface, loop_node(other, j)),
                 *d = mesh_point(surface, loop_node(other, j + 1));
    double along[3], middle[3], beside[3] = {0}, foot[3], nearest2 = width * width;
    subtract(along, d, c);
    add_scaled(middle, c, 0.5, along);
    lengths[0] = 0, lengths[1] += separation(c, d);
    for (guint i = 0; i < count; i++) {
      const double *a = mesh_point(surface, loop_node(ring, i)),
                   *b = mesh_point(surface, loop_node(ring, i + 1));
      const double distance2 = segment_nearest(a, b, middle, foot);
      if (distance2 < nearest2) nearest2 = distance2, subtract(beside, b, a);
      if (separation2(a, c) < least) least = separation2(a, c), here = i, there = j;
      lengths[0] += separation(a, b);
    }
    normalise(beside);
    alignment += dot(beside, along);
  }
  if (fabs(alignment) < shortest_seam * fmin(lengths[0], lengths[1])) return false;
  g_autofree uint32_t *detour = g_new(uint32_t, other_count + 2);
  detour[0] = loop_node(ring, here);
  for (guint k = 0; k <= other_count; k++)
    detour[k + 1] = loop_node(other, alignment < 0 ? there + k : there + other_count - k);
  g_array_insert_vals(ring->nodes, here, detour, other_count + 2);
  ring->part = MIN(ring->part, other->part);
  return true;
}

static void join_seams(const mesh_data *surface, GArray *loops) {
  const bounds box = mesh_bounds(surface);
  const double width = widest_seam * separation(box.low, box.high);
  for (guint i = 0; i < loops->len && loops->len <= MOST_SEAMS; i++)
    for (guint j = i + 1; j < loops->len; j++) {
      loop *ring = &g_array_index(loops, loop, i), *other = &g_array_index(loops, loop, j);
      if (ring->patch == other->patch || !join_loops(surface, ring, other, width)) continue;
      g_array_remove_index(loops, j);
      j = i;
    }
}

/* A diagonal that is an edge already would fold the surface back on itself. */
static double ear_cost(const mesh_data *surface, const GArray *edges, const loop *ring, guint k) {
  const uint32_t a = loop_node(ring, k + ring->nodes->len - 1), b = loop_node(ring, k + 1);
  const simplex diagonal = {.node = {MIN(a, b), MAX(a, b), UINT32_MAX}};
  if (a == b || bsearch(&diagonal, edges->data, edges->len, sizeof diagonal, simplex_compare))
    return INFINITY;
  return separation2(mesh_point(surface, a), mesh_point(surface, b));
}

static void fill_loop(mesh_data *surface, const GArray *edges, loop *ring) {
  g_autoptr(GArray) costs = g_array_sized_new(false, false, sizeof(double), ring->nodes->len);
  double *cost = (double *)g_array_set_size(costs, ring->nodes->len)->data;
  for (guint k = 0; k < costs->len; k++) cost[k] = ear_cost(surface, edges, ring, k);
  while (costs->len >= 3) {
    guint ear = 0;
    for (guint k = 1; k < costs->len; k++)
      if (cost[k] < cost[ear]) ear = k;
    const mesh_cell cap = {
        {loop_node(ring, ear + costs->len - 1), loop_node(ring, ear), loop_node(ring, ear + 1)},
        3,
        ring->part,
        UINT32_MAX};
    if (cap.node[0] != cap.node[2]) g_array_append_val(surface->cells, cap);
    g_array_remove_index(ring->nodes, ear);
    g_array_remove_index(costs, ear);
    for (guint k = ear + costs->len - 1; k <= ear + costs->len; k++)
      cost[k % costs->len] = ear_cost(surface, edges, ring, k % costs->len);
  }
}

static double area_from(const mesh_data *surface, guint first) {
  double area = 0, normal[3];
  for (guint c = first; c < surface->cells->len; c++) {
    const uint32_t *node = mesh_cell_at(surface, c)->node;
    triangle_normal(normal, mesh_point(surface, node[0]), mesh_point(surface, node[1]),
                    mesh_point(surface, node[2]));
    area += normalise(normal) / 2;
  }
  return area;
}

GArray *open_edges_of(const GArray *edges) {
  GArray *open = g_array_new(false, false, sizeof(simplex));
  for (guint run = 0, end; run < edges->len; run = end) {
    end = simplex_run_end(edges, run);
    if ((end - run) % 2) g_array_append_val(open, g_array_index(edges, simplex, run));
  }
  return open;
}

typedef struct {
  const mesh_data *surface;
  const double *reach; /* of each point; 0 off the open edges */
  uint32_t node, first;
} rim_search;

static double visit_rim(void *context, size_t item) {
  rim_search *self = context;
  const double reach = self->reach[self->node];
  if (item < self->first &&
      separation(mesh_point(self->surface, item), mesh_point(self->surface, self->node)) <
          fmin(reach, self->reach[item]))
    self->first = (uint32_t)item;
  return reach * reach;
}

void holes_weld(mesh_data *surface, const GArray *open) {
  const guint count = surface->points->len;
  const bounds box = mesh_bounds(surface);
  g_autofree double *reach = g_new0(double, count);
  g_autofree uint32_t *first = g_new(uint32_t, count);
  for (guint k = 0; k < 2 * open->len; k++) {
    const uint32_t *ends = g_array_index(open, simplex, k / 2).node;
    const double most =
        reach[ends[k % 2]] > 0 ? reach[ends[k % 2]] : widest_weld * separation(box.low, box.high);
    reach[ends[k % 2]] = fmin(most, weld_of_edge * separation(mesh_point(surface, ends[0]),
                                                              mesh_point(surface, ends[1])));
  }
  tree points = tree_of_points(count, mesh_point(surface, 0));
  for (guint i = 0; i < count; i++) {
    rim_search found = {surface, reach, i, i};
    if (reach[i] > 0) tree_search(&points, mesh_point(surface, i), visit_rim, &found);
    first[i] = found.first == i ? i : first[found.first];
  }
  tree_free(&points);
  for (guint k = 0; k < 3 * surface->cells->len; k++) {
    uint32_t *node = &mesh_cell_at(surface, k / 3)->node[k % 3];
    *node = first[*node];
  }
  GArray *merged = surface->cells;
  *surface = mesh_welded(surface, 3, true);
  g_array_unref(merged);
}

bool holes_close(mesh_data *surface, const GArray *edges, const uint32_t *patch, repairs *done) {
  g_autoptr(GArray) open = open_edges_of(edges);
  done->open_edges = open->len;
  if (open->len > MOST_OPEN_EDGES) return false;
  const double whole = area_from(surface, 0);
  g_autoptr(GArray) loops = trace_loops(surface, open, patch);
  join_seams(surface, loops);
  double guessed = 0;
  for (guint k = 0; k < loops->len; k++) {
    loop *ring = &g_array_index(loops, loop, k);
    const guint first = surface->cells->len;
    /* There is little doubt about a single missing triangle. */
    const double doubt = ring->nodes->len == 3 ? 0.5 : 1;
    fill_loop(surface, edges, ring);
    const double area = area_from(surface, first);
    guessed += doubt * area;
    done->holes += area > sliver * whole;
  }
  return guessed <= largest_holes * whole;
}
