/* STL, OBJ and PLY, and the repair of what they hold.
 * fuzz-sources: plugins/shapes/files/[a-z]*.c plugins/shapes/facets/[a-z]*.c
 * fuzz-sources: plugins/shapes/solids/composite.c plugins/shapes/solids/primitives.c
 * fuzz-includes: plugins/shapes/files plugins/shapes/facets plugins/shapes/solids
 * fuzz-modules: zlib
 * fuzz-seeds: tests/fuzz/seeds/surface-* */
#include "mesh_fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz_mesh("input.stl", data, size, true);
  fuzz_mesh("input.obj", data, size, true);
  fuzz_mesh("input.ply", data, size, true);
  fuzz_mesh("input.vtp", data, size, true);
  return 0;
}
