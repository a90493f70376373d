/* Page faults are a third of a short run, so the program's heap asks for huge pages. A program that
 * embeds the library gets the same from GLIBC_TUNABLES=glibc.malloc.hugetlb=1. */
#include "cli.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  HUGE_PAGE_BYTES = 2 << 20,
  HEAP_BYTES = 512 << 20,
  LATER_GROWTH_BYTES = 1 << 20,
  OWN_MAPPING_BYTES = 32 << 20
};

static bool is_limited(int resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) || limit.rlim_cur != RLIM_INFINITY;
}

void heap_use_huge_pages(void) {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
  /* Address space costs nothing until it is touched, unless a limit counts it. */
  if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)) return;
  mallopt(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
  mallopt(M_TRIM_THRESHOLD, 2 * HEAP_BYTES);
  mallopt(M_TOP_PAD, HEAP_BYTES);
  char *volatile growth = g_malloc(LATER_GROWTH_BYTES);
  mallopt(M_TOP_PAD, LATER_GROWTH_BYTES);
  /* The huge page that the heap ends in has small pages already, so the rest of it is left unused.
   */
  char *used = growth + LATER_GROWTH_BYTES, *start = used + -(uintptr_t)used % HUGE_PAGE_BYTES;
  if ((char *)sbrk(0) <= start) return;
  madvise(start, (char *)sbrk(0) - start, MADV_HUGEPAGE);
  growth = g_realloc(growth, start - growth);
#else
  (void)is_limited;
#endif
}
