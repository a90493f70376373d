/* The report's readers of VTU and CSV, and the surface that it makes of what they accept.
 * fuzz-sources: plugins/writers/report/folder.c plugins/writers/report/grid.c
 * fuzz-sources: plugins/writers/report/surface.c plugins/writers/report/table.c
 * fuzz-sources: plugins/writers/report/vtu.c
 * fuzz-includes: plugins/writers/report
 * fuzz-modules: jansson
 * fuzz-seeds: tests/fuzz/seeds/results.* */
#include "surface.h"
#include "table.h"

#include <assert.h>
#include <math.h>

static const char summary[] = "{\"dimension\": 3, \"spacing\": [0.25, 0.025, 1], "
                              "\"bounds\": {\"min\": [0, 0, -1], \"max\": [1, 0.1, 1]}}";

static void read_particles(const vtu *file) {
  for (unsigned i = 0; i < file->arrays->len; i++) {
    const vtu_array *array = &g_array_index(file->arrays, vtu_array, i);
    const volatile double last = vtu_value(array, file->count - 1, array->components - 1);
    (void)last;
  }
  json_auto_t *root = json_loads(summary, 0, NULL);
  g_autoptr(grid) cells = grid_create(&(folder){.summary = root}, file, NULL);
  surface *skin = surface_create(cells, 1);
  for (unsigned i = 0; i < skin->particles->len; i++)
    assert(g_array_index(skin->particles, size_t, i) < file->count);
  surface_free(skin);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autoptr(GBytes) content = g_bytes_new_static(data, size);
  g_autoptr(vtu) file = vtu_parse(content, "input", NULL);
  if (file) read_particles(file);
  g_autoptr(table) numbers = table_parse(content);
  for (size_t i = 0; i < numbers->rows * numbers->names->len; i++)
    assert(!isinf(numbers->values[i]));
  return 0;
}
