/* A hierarchy of bounding boxes. Searches may run on any thread. */
#ifndef SHAPES_TREE_H
#define SHAPES_TREE_H

#include "solids.h"

typedef struct {
  double low[3], high[3];
} bounds;

#define EMPTY_BOUNDS ((bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}})

static inline void bounds_include(bounds *box, const double x[3]) {
  for (int a = 0; a < 3; a++) {
    if (x[a] < box->low[a]) box->low[a] = x[a];
    if (x[a] > box->high[a]) box->high[a] = x[a];
  }
}

/* The square of the distance from `x` to the box. */
static inline double bounds_gap2(const bounds *box, const double x[3]) {
  double sum = 0;
  for (int a = 0; a < 3; a++) {
    const double gap = x[a] < box->low[a]    ? box->low[a] - x[a]
                       : x[a] > box->high[a] ? x[a] - box->high[a]
                                             : 0;
    sum += gap * gap;
  }
  return sum;
}

typedef struct {
  struct tree_node {
    bounds box;
    uint32_t first, count; /* a leaf's items; with no count, two children from `first` on */
  } * nodes;
  uint32_t *items;
} tree;

/* Widens `box` to hold an item. */
typedef void (*tree_measure)(const void *context, size_t item, bounds *box);
/* Looks at an item, and returns the square of the distance within which the search goes on. */
typedef double (*tree_visit)(void *context, size_t item);

tree tree_build(size_t count, tree_measure measure, const void *context);
/* The same for points of three coordinates. */
tree tree_of_points(size_t count, const double *points);
void tree_free(tree *self);
/* Visits the items near `x`, the nearer boxes first. */
void tree_search(const tree *self, const double x[3], tree_visit visit, void *context);
/* Visits the items whose boxes the ray from `x` along the first axis may meet. */
void tree_cast(const tree *self, const double x[3], tree_visit visit, void *context);
/* In a tree of `points`, the one nearest to `x`. */
size_t tree_nearest_point(const tree *self, const double *points, const double x[3]);

#endif
