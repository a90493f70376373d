/* The index that lets a composite of many operands ask only those near a position. */
#ifndef SHAPES_COMPOSITE_H
#define SHAPES_COMPOSITE_H

#include "tree.h"

/* The operands of a union, or those that a difference takes away, by their bounds. None of them
 * can decide the wall at a position that is further from its bounds than from that wall. */
typedef struct operand_index {
  size_t first; /* item k of the tree is operand first + k; earlier ones are always asked */
  bounds *own;  /* of each item */
  tree boxes;
} operand_index;

/* The operand that decides the wall at a position. */
const operand *composite_nearest_operand(const composite *self, const double x[3]);

#endif
