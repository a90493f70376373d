/* Cells or faces as keys of a hash table, equal if they have the same corners in any order. */
#ifndef REPORT_CORNER_SET_H
#define REPORT_CORNER_SET_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* Sets `key` to a sum over the distinct corners, in which two sets all but never agree, and returns
 * how many those are. */
static inline int corner_set_key(const uint32_t *corners, int count, void **key) {
  uint64_t sum = 0;
  int distinct = 0;
  for (int k = 0; k < count; k++) {
    bool repeats = false;
    for (int other = 0; other < k; other++) repeats |= corners[other] == corners[k];
    if (repeats) continue;
    const uint64_t mixed = (corners[k] + UINT64_C(1)) * UINT64_C(0x9e3779b97f4a7c15);
    sum += (mixed ^ mixed >> 31) * UINT64_C(0xbf58476d1ce4e5b9) >> 7;
    distinct++;
  }
  *key = (void *)sum;
  return distinct;
}

#endif
