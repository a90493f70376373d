/* How much memory this process may use. */
#include "particles/body.h"

#include <math.h>
#include <sys/resource.h>
#include <unistd.h>

static double number_in_file(const char *path) {
  g_autofree char *text = NULL;
  if (!g_file_get_contents(path, &text, NULL, NULL) || !g_ascii_isdigit(*text)) return INFINITY;
  return g_ascii_strtod(text, NULL);
}

static double resource_limit(int resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY ? INFINITY
                                                                        : (double)limit.rlim_cur;
}

double memory_limit(int processes_here) {
  double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  machine = fmin(machine, number_in_file("/sys/fs/cgroup/memory.max"));
  machine = fmin(machine, number_in_file("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
  return fmin(machine / processes_here,
              fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}
