#include "libraries.h"

#include <dlfcn.h>
#include <glib.h>
#include <unistd.h>

/* OpenBLAS takes a processor newer than itself for an old one, at half the speed or less. */
static const char *best_kernels(void) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) return "SkylakeX";
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return "Haswell";
#endif
  return NULL;
}

/* OpenBLAS reads its settings from the environment as it loads, and starts its threads there and
 * then. They would spin beside ours, and its sums would depend on their number. */
static void *open_single_threaded(const char *name) {
  void *library = dlopen(name, RTLD_NOW | RTLD_NOLOAD);
  if (library) return library;
  g_autofree char *threads = g_strdup(g_getenv("OPENBLAS_NUM_THREADS"));
  bool set_kernels = best_kernels() && !g_getenv("OPENBLAS_CORETYPE");
  g_setenv("OPENBLAS_NUM_THREADS", "1", true);
  if (set_kernels) g_setenv("OPENBLAS_CORETYPE", best_kernels(), true);
  library = dlopen(name, RTLD_NOW | RTLD_NODELETE);
  if (set_kernels) g_unsetenv("OPENBLAS_CORETYPE");
  if (threads)
    g_setenv("OPENBLAS_NUM_THREADS", threads, true);
  else
    g_unsetenv("OPENBLAS_NUM_THREADS");
  return library;
}

bool libraries_open(libraries *calls, anisph_error **error) {
  /* UMFPACK brings CHOLMOD and the BLAS with it. */
  void *library = open_single_threaded("libumfpack.so." G_STRINGIFY(UMFPACK_MAIN_VERSION));
  bool ok = library;
#define FIND(name) ok = ok && (calls->name = dlsym(library, #name));
  LIBRARY_CALLS(FIND)
#undef FIND
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM,
               "cannot load SuiteSparse (%s); install the Debian package libsuitesparse-dev",
               dlerror());
  /* A program that embeds anisph may have loaded OpenBLAS first. */
  void (*set_threads)(int) = dlsym(library, "openblas_set_num_threads");
  if (set_threads) set_threads(1);
  dlclose(library);
  return true;
}

bool out_of_memory(size_t unknowns, double bytes, anisph_error **error) {
  g_autofree char *size = bytes > 0 ? g_format_size(bytes) : g_strdup("more");
  return anisph_error_set(error, ANISPH_ERROR_SYSTEM,
                          "out of memory: factorising %zu unknowns takes %s; use a wider spacing, "
                          "`time.solver: krylov`, or more machines",
                          unknowns, size);
}

bool fits_in_memory(double bytes) {
  return bytes < 0.9 * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
}
