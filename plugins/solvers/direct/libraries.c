/* Opening SuiteSparse, and the memory that a factor may take. */
#include "libraries.h"

#include <dlfcn.h>
#include <glib.h>

/* The rest of the run needs some too. */
static const double MEMORY_SHARE = 0.9;

bool libraries_open(libraries *calls, anisph_error **error) {
  /* UMFPACK brings CHOLMOD and the BLAS with it. */
  void *library =
      dlopen("libumfpack.so." G_STRINGIFY(UMFPACK_MAIN_VERSION), RTLD_NOW | RTLD_NODELETE);
  bool ok = library;
#define FIND(name) ok = ok && (calls->name = dlsym(library, #name));
  LIBRARY_CALLS(FIND)
#undef FIND
  ANISPH_CHECK(ok, error, ANISPH_ERROR_SYSTEM,
               "cannot load SuiteSparse (%s); install the Debian package libsuitesparse-dev",
               dlerror());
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

bool fits_in_memory(const libraries *calls, double bytes) {
  return bytes < MEMORY_SHARE * calls->memory_limit;
}
