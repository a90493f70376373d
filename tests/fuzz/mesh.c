/* Legacy VTK, its XML files and Gmsh, and the body and the data of what they hold.
 * fuzz-sources: plugins/shapes/files/[a-z]*.c plugins/shapes/facets/[a-z]*.c
 * fuzz-sources: plugins/shapes/solids/composite.c plugins/shapes/solids/primitives.c
 * fuzz-includes: plugins/shapes/files plugins/shapes/facets plugins/shapes/solids
 * fuzz-modules: zlib
 * fuzz-seeds: tests/fuzz/seeds/mesh-* */
#include "mesh_fuzzing.h"
#include "vtk_xml.h"

/* An array that is read in place must hold what it holds when it is copied. */
static void compare_arrays(const uint8_t *data, size_t size) {
  g_auto(cursor) in = cursor_over("input.vtu", (const char *)data, size, NULL);
  g_auto(vtk_xml) file = vtk_xml_parse(&in);
  for (guint k = 0; k < file.arrays->len && !in.failed; k++) {
    const vtk_array *array = vtk_xml_array(&file, k);
    if (!*array->section) continue;
    g_autoptr(GArray) values = numbers_create();
    vtk_xml_read(&file, array, values);
    G_GNUC_UNUSED const char *bytes = vtk_xml_doubles_in_place(&file, array, values->len);
    assert(!bytes || in.failed || !memcmp(bytes, values->data, values->len * sizeof(double)));
  }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz_mesh("input.vtk", data, size, false);
  fuzz_mesh("input.vtu", data, size, false);
  fuzz_mesh("input.msh", data, size, false);
  if (size) compare_arrays(data, size);
  return 0;
}
