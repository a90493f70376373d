/* Legacy VTK, its XML files and Gmsh, and the body and the data of what they hold.
 * fuzz-sources: plugins/shapes/files/[a-z]*.c plugins/shapes/facets/[a-z]*.c
 * fuzz-sources: plugins/shapes/solids/composite.c plugins/shapes/solids/primitives.c
 * fuzz-includes: plugins/shapes/files plugins/shapes/facets plugins/shapes/solids
 * fuzz-modules: zlib
 * fuzz-seeds: tests/fuzz/seeds/mesh-* */
#include "mesh_fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz_mesh("input.vtk", data, size, false);
  fuzz_mesh("input.vtu", data, size, false);
  fuzz_mesh("input.msh", data, size, false);
  return 0;
}
