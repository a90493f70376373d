/* A hierarchy of bounding boxes, split at the median along the longest axis. */
#include "tree.h"

#include <glib.h>

enum { LEAF_ITEMS = 4, MOST_LEVELS = 64 };

typedef struct {
  double centre[3];
  uint32_t item;
} entry;

typedef struct {
  tree made;
  entry *entries;
  uint32_t node_count;
  tree_measure measure;
  const void *context;
} builder;

/* Puts the lower half along `axis` before the upper half: Hoare's selection, with pivots from a
 * linear congruential sequence, so that no order of a file makes it slow. */
static void split_at_median(entry *entries, ptrdiff_t count, int axis) {
  uint32_t random = 1;
  for (ptrdiff_t low = 0, high = count - 1; low < high;) {
    random = random * 1664525U + 1013904223U;
    const double pivot = entries[low + (random >> 4) % (high - low + 1)].centre[axis];
    ptrdiff_t i = low, j = high;
    while (i <= j) {
      while (entries[i].centre[axis] < pivot) i++;
      while (entries[j].centre[axis] > pivot) j--;
      if (i > j) break;
      const entry swapped = entries[i];
      entries[i++] = entries[j], entries[j--] = swapped;
    }
    if (j < count / 2) low = i;
    if (i > count / 2) high = j;
  }
}

static void build_node(builder *self, struct tree_node *node, uint32_t first, uint32_t count) {
  *node = (struct tree_node){EMPTY_BOUNDS, first, count};
  if (count <= LEAF_ITEMS) {
    for (uint32_t k = first; k < first + count; k++) {
      self->made.items[k] = self->entries[k].item;
      self->measure(self->context, self->entries[k].item, &node->box);
    }
    return;
  }
  bounds spread = EMPTY_BOUNDS;
  for (uint32_t k = first; k < first + count; k++) bounds_include(&spread, self->entries[k].centre);
  int axis = 0;
  for (int a = 1; a < 3; a++)
    if (spread.high[a] - spread.low[a] > spread.high[axis] - spread.low[axis]) axis = a;
  split_at_median(self->entries + first, count, axis);
  struct tree_node *children = self->made.nodes + self->node_count;
  node->first = self->node_count, node->count = 0;
  self->node_count += 2;
  build_node(self, children, first, count / 2);
  build_node(self, children + 1, first + count / 2, count - count / 2);
  node->box = children[0].box;
  bounds_include(&node->box, children[1].box.low);
  bounds_include(&node->box, children[1].box.high);
}

tree tree_build(size_t count, tree_measure measure, const void *context) {
  if (count == 0) return (tree){0};
  g_autofree entry *entries = g_new(entry, count);
  for (size_t i = 0; i < count; i++) {
    bounds box = EMPTY_BOUNDS;
    measure(context, i, &box);
    add_scaled(entries[i].centre, box.low, 1, box.high);
    entries[i].item = (uint32_t)i;
  }
  builder self = {
      {g_new(struct tree_node, count), g_new(uint32_t, count)}, entries, 1, measure, context};
  build_node(&self, self.made.nodes, 0, (uint32_t)count);
  return self.made;
}

static void measure_point(const void *points, size_t item, bounds *box) {
  bounds_include(box, (const double *)points + 3 * item);
}

tree tree_of_points(size_t count, const double *points) {
  return tree_build(count, measure_point, points);
}

void tree_free(tree *self) {
  g_free(self->nodes);
  g_free(self->items);
}

void tree_search(const tree *self, const double x[3], tree_visit visit, void *context) {
  struct {
    const struct tree_node *node;
    double gap2;
  } stack[MOST_LEVELS];
  stack[0].node = self->nodes, stack[0].gap2 = 0;
  double limit2 = INFINITY;
  for (int depth = self->nodes != NULL; depth-- > 0;) {
    if (stack[depth].gap2 > limit2) continue;
    const struct tree_node *node = stack[depth].node;
    for (uint32_t k = 0; k < node->count; k++)
      limit2 = visit(context, self->items[node->first + k]);
    if (node->count) continue;
    const struct tree_node *children = self->nodes + node->first;
    const double gaps[2] = {bounds_gap2(&children[0].box, x), bounds_gap2(&children[1].box, x)};
    const int nearer = gaps[1] < gaps[0];
    stack[depth].node = children + !nearer, stack[depth++].gap2 = gaps[!nearer];
    stack[depth].node = children + nearer, stack[depth++].gap2 = gaps[nearer];
  }
}

void tree_cast(const tree *self, const double x[3], tree_visit visit, void *context) {
  const struct tree_node *stack[MOST_LEVELS];
  stack[0] = self->nodes;
  for (int depth = self->nodes != NULL; depth-- > 0;) {
    const struct tree_node *node = stack[depth];
    const bounds *box = &node->box;
    if ((x[0] > box->high[0]) | (x[1] < box->low[1]) | (x[1] > box->high[1]) |
        (x[2] < box->low[2]) | (x[2] > box->high[2]))
      continue;
    for (uint32_t k = 0; k < node->count; k++) visit(context, self->items[node->first + k]);
    for (uint32_t k = 0; k < 2 && !node->count; k++) stack[depth++] = self->nodes + node->first + k;
  }
}

typedef struct {
  const double *points, *x;
  size_t item;
  double distance2;
} point_search;

static double visit_point(void *context, size_t item) {
  point_search *found = context;
  const double distance2 = separation2(found->points + 3 * item, found->x);
  if (distance2 < found->distance2) found->item = item, found->distance2 = distance2;
  return found->distance2;
}

size_t tree_nearest_point(const tree *self, const double *points, const double x[3]) {
  point_search found = {points, x, 0, INFINITY};
  tree_search(self, x, visit_point, &found);
  return found.item;
}
