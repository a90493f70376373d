/* How much memory this process may use. */
#include "run/simulation.h"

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

/* The least limit of a control group and its ancestors, any of which may hold the job's. */
static double hierarchy_limit(const char *mount, const char *group, const char *file) {
  double limit = INFINITY;
  g_autofree char *folder = g_strdup(group);
  for (char *end = folder + strlen(folder); end; end = strrchr(folder, '/')) {
    *end = '\0';
    g_autofree char *path = g_build_filename(mount, folder, file, NULL);
    limit = fmin(limit, number_in_file(path));
  }
  return limit;
}

/* Each line of /proc/self/cgroup is ID:CONTROLLERS:PATH; version 2 names no controllers. */
static double control_group_limit(void) {
  g_autofree char *text = NULL;
  g_file_get_contents("/proc/self/cgroup", &text, NULL, NULL);
  g_auto(GStrv) lines = g_strsplit(text ? text : "0::/", "\n", 0);
  double limit = INFINITY;
  for (char **line = lines; *line; line++) {
    g_auto(GStrv) parts = g_strsplit(*line, ":", 3);
    if (g_strv_length(parts) < 3) continue;
    if (!*parts[1]) limit = fmin(limit, hierarchy_limit("/sys/fs/cgroup", parts[2], "memory.max"));
    if (strstr(parts[1], "memory"))
      limit =
          fmin(limit, hierarchy_limit("/sys/fs/cgroup/memory", parts[2], "memory.limit_in_bytes"));
  }
  return limit;
}

double memory_limit(int processes_here) {
  double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  return fmin(fmin(machine, control_group_limit()) / processes_here,
              fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}
