/* The report's readers of VTU and CSV, and the surface that it makes of what they accept.
 * fuzz-sources: plugins/writers/report/folder.c plugins/writers/report/model.c
 * fuzz-sources: plugins/writers/report/surface.c plugins/writers/report/plot_table.c
 * fuzz-sources: plugins/writers/report/vtu.c plugins/writers/report/wall.c
 * fuzz-sources: plugins/writers/report/thinning.c plugins/shapes/files/vtk_xml.c
 * fuzz-sources: plugins/shapes/files/cursor.c
 * fuzz-includes: plugins/writers/report plugins/writers/report/figures plugins/shapes/files
 * fuzz-modules: jansson zlib
 * fuzz-seeds: tests/fuzz/seeds/results* */
#include "plot_table.h"
#include "surface.h"

#include <assert.h>
#include <math.h>

static const char summary[] = "{\"dimension\": 3, \"spacing\": [0.25, 0.025, 1], "
                              "\"bounds\": {\"min\": [0, 0, -1], \"max\": [1, 0.1, 1]}}";

static void read_particles(vtu *file) {
  enum { FEW_VERTICES = 40 };
  json_auto_t *root = json_loads(summary, 0, NULL);
  g_autoptr(model) body = model_create(&(folder){.summary = root}, file, FEW_VERTICES);
  if (!body) return;
  g_autoptr(GArray) triangles = surface_create(body, 0.05);
  for (unsigned k = 0; k < 3 * triangles->len; k++)
    assert(g_array_index(triangles, triangle, k / 3).corners[k % 3].to < body->vertices->len);
  for (unsigned v = 0; v < body->vertices->len; v++)
    assert(g_array_index(body->vertices, model_vertex, v).source < file->count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  g_autoptr(GBytes) content = g_bytes_new_static(data, size);
  g_autoptr(vtu) file = vtu_parse(content, "input", NULL);
  if (file) read_particles(file);
  g_autoptr(plot_table) numbers = plot_table_parse(content);
  for (size_t i = 0; i < numbers->rows * numbers->names->len; i++)
    assert(!isinf(numbers->values[i]));
  return 0;
}
