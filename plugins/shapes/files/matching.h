/* Finds the cells, or the faces of cells, that have the same nodes. */
#ifndef SHAPES_MATCHING_H
#define SHAPES_MATCHING_H

#include "mesh_data.h"

#define NO_INDEX UINT32_MAX

/* A set of nodes in any order, as a sum of hashes of 64 bits. 0 stands for no set. */
uint64_t nodes_key(const uint32_t *nodes, int count, int dimension);
/* For each key, the index of the first that equals it; NO_INDEX for a key of 0. Free with g_free.
 */
uint32_t *keys_match(const uint64_t *keys, size_t count);

/* Copies `count` nodes through `welded`, which may be NULL, and leaves out repeated ones. Returns
 * how many are left. */
int nodes_distinct(const uint32_t *nodes, int count, const uint32_t *welded, uint32_t *distinct);
/* For each element, the first with the same nodes. Free with g_free. */
uint32_t *mesh_find_copies(const mesh_data *mesh, const uint32_t *welded);

#endif
