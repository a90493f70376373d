/* Matches sets of nodes by their hashes, in time that grows linearly. Among 10^8 sets, two that
 * differ share a hash less than once in a thousand meshes. */
#include "matching.h"

/* The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t scramble(uint64_t bits) {
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
  return bits ^ bits >> 31;
}

uint64_t nodes_key(const uint32_t *nodes, int count, int dimension) {
  uint64_t key = (uint64_t)dimension;
  for (int k = 0; k < count; k++) key += scramble(nodes[k]);
  return key ? key : 1;
}

/* A hash table with linear probing, at most two thirds full. */
uint32_t *keys_match(const uint64_t *keys, size_t count) {
  size_t slots = 2;
  while (slots < count + count / 2 + 1) slots *= 2;
  g_autofree uint32_t *table = g_new0(uint32_t, slots); /* index + 1 */
  uint32_t *first = g_new(uint32_t, count + 1);
  for (size_t i = 0; i < count; i++) {
    first[i] = NO_INDEX;
    if (!keys[i]) continue;
    size_t slot = keys[i] & (slots - 1);
    while (table[slot] && keys[table[slot] - 1] != keys[i]) slot = (slot + 1) & (slots - 1);
    if (!table[slot]) table[slot] = (uint32_t)i + 1;
    first[i] = table[slot] - 1;
  }
  return first;
}

int nodes_distinct(const uint32_t *nodes, int count, const uint32_t *welded, uint32_t *distinct) {
  int kept = 0;
  for (int k = 0; k < count; k++) {
    const uint32_t node = welded ? welded[nodes[k]] : nodes[k];
    int other = 0;
    while (other < kept && distinct[other] != node) other++;
    if (other == kept) distinct[kept++] = node;
  }
  return kept;
}

uint32_t *mesh_find_copies(const mesh_data *mesh, const uint32_t *welded) {
  g_autofree uint64_t *keys = g_new(uint64_t, mesh->elements->len + 1);
  uint32_t nodes[MOST_POLYGON_CORNERS];
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    const int count = nodes_distinct(mesh_corners(mesh, element), element->corners, welded, nodes);
    keys[e] = nodes_key(nodes, count, element->dimension);
  }
  return keys_match(keys, mesh->elements->len);
}
