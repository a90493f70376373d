/* A k-d tree over the particles of a body that has no lattice. It splits at medians, so its cost
 * depends neither on how the cells are graded nor on how little of its bounds the body fills. */
#include "particles/body.h"

#include <math.h>

/* Parts of the array up to this long are searched one particle after the other. */
enum { LEAF_SIZE = 8 };

static int widest_axis(const tree_node *nodes, size_t count) {
  double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
  for (size_t i = 0; i < count; i++)
    for (int a = 0; a < 3; a++) {
      low[a] = MIN(low[a], nodes[i].position[a]);
      high[a] = MAX(high[a], nodes[i].position[a]);
    }
  int axis = high[1] - low[1] > high[0] - low[0];
  return high[2] - low[2] > high[axis] - low[axis] ? 2 : axis;
}

/* Hoare's selection: the median goes to the middle, with nothing greater before it. */
static void select_median(tree_node *nodes, ptrdiff_t count, int axis) {
  for (ptrdiff_t first = 0, last = count - 1, middle = count / 2; first < last;) {
    const double pivot = nodes[middle].position[axis];
    ptrdiff_t up = first, down = last;
    while (up <= down) {
      while (nodes[up].position[axis] < pivot) up++;
      while (pivot < nodes[down].position[axis]) down--;
      if (up > down) break;
      const tree_node held = nodes[up];
      nodes[up++] = nodes[down];
      nodes[down--] = held;
    }
    if (down < middle) first = up;
    if (middle < up) last = down;
  }
}

static void split(tree_node *nodes, size_t count) {
  if (count <= LEAF_SIZE) return;
  const int axis = widest_axis(nodes, count);
  select_median(nodes, (ptrdiff_t)count, axis);
  nodes[count / 2].axis = axis;
  split(nodes, count / 2);
  split(nodes + count / 2 + 1, count - count / 2 - 1);
}

bool tree_build(body *self, anisph_error **error) {
  const size_t count = self->filled.count;
  double *const *x = self->filled.position;
  self->tree = g_try_new(tree_node, count + 1);
  ANISPH_CHECK(self->tree, error, ANISPH_ERROR_SYSTEM, "out of memory for %zu particles", count);
  for (size_t i = 0; i < count; i++) self->tree[i] = (tree_node){{x[0][i], x[1][i], x[2][i]}, i, 0};
  split(self->tree, count);
  return true;
}

static bool is_within(const tree_node *entry, const double centre[3], const double reach[3]) {
  return fabs(entry->position[0] - centre[0]) <= reach[0] &&
         fabs(entry->position[1] - centre[1]) <= reach[1] &&
         fabs(entry->position[2] - centre[2]) <= reach[2];
}

void tree_search(const tree_node *tree, size_t count, const double centre[3], const double reach[3],
                 tree_visit visit, void *context) {
  if (count <= LEAF_SIZE) {
    for (size_t i = 0; i < count; i++)
      if (is_within(tree + i, centre, reach)) visit(context, tree + i);
    return;
  }
  const tree_node *middle = tree + count / 2;
  const double beyond = centre[middle->axis] - middle->position[middle->axis];
  if (beyond <= reach[middle->axis]) tree_search(tree, count / 2, centre, reach, visit, context);
  if (is_within(middle, centre, reach)) visit(context, middle);
  if (beyond >= -reach[middle->axis])
    tree_search(middle + 1, count - count / 2 - 1, centre, reach, visit, context);
}
