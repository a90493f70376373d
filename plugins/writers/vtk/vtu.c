/* final.vtu: one vertex for each particle, in the order of their ids. */
#include "vtk_output.h"

/* Particles that rank 0 holds at a time. Small enough to stay in the cache. */
enum { SLICE = 16384, VTK_VERTEX = 1 };

typedef struct {
  bool compress;
} vertices;

static const anisph_parameter parameters[] = {VTK_COMPRESS_PARAMETER(vertices), {0}};

static void put_components(const vtk_output *array, const double *const *values,
                           vtk_stream *stream) {
  g_autofree double *slice = g_new(double, SLICE);
  g_autofree double *tuples = g_new(double, SLICE * array->components);
  for (size_t first = 0; first < array->tuples; first += SLICE) {
    const size_t count = MIN(SLICE, array->tuples - first);
    for (size_t c = 0; c < array->components; c++) {
      anisph_particles_gather(array->grid, values[c], (anisph_range){first, first + count}, slice);
      for (size_t i = 0; i < count; i++) tuples[i * array->components + c] = slice[i];
    }
    vtk_put(stream, tuples, count * array->components * sizeof *tuples);
  }
}

static void put_arrays(const vtk_output *array, vtk_stream *stream) {
  put_components(array, array->source, stream);
}

static void put_field(const vtk_output *array, vtk_stream *stream) {
  g_autofree const double **values = g_new(const double *, array->components);
  for (size_t c = 0; c < array->components; c++) values[c] = anisph_field_values(array->source, c);
  put_components(array, values, stream);
}

/* Counts up from the number at `source`; bytes are the type of each cell. */
static void put_count(const vtk_output *array, vtk_stream *stream) {
  g_autofree void *tuples = g_new(int64_t, SLICE);
  for (size_t first = 0; first < array->tuples; first += SLICE) {
    const size_t count = MIN(SLICE, array->tuples - first);
    const size_t start = first + *(const size_t *)array->source;
    if (array->type == VTK_BYTE) memset(tuples, VTK_VERTEX, count);
    for (size_t i = 0; array->type == VTK_INT32 && i < count; i++)
      ((int32_t *)tuples)[i] = (int32_t)(start + i);
    for (size_t i = 0; array->type == VTK_INT64 && i < count; i++)
      ((int64_t *)tuples)[i] = (int64_t)(start + i);
    vtk_put(stream, tuples, count * vtk_type_size(array->type));
  }
}

static bool write_vertices(void *data, anisph_instance *instance, const char *path,
                           const anisph_moment *moment, anisph_error **error) {
  static const size_t zero = 0, one = 1;
  const anisph_particles *particles = anisph_instance_particles(instance);
  const size_t total = particles->total;
  const vtk_type index = vtk_index_type(total);
  const vtk_output fixed[] = {
      {"Points", "Points", VTK_DOUBLE, 3, total, put_arrays, particles, particles->position},
      {"Cells", "connectivity", index, 1, total, put_count, NULL, &zero},
      {"Cells", "offsets", index, 1, total, put_count, NULL, &one},
      {"Cells", "types", VTK_BYTE, 1, total, put_count, NULL, &zero},
      {"PointData", "id", VTK_INT64, 1, total, put_count, NULL, &zero},
      {"PointData", "volume", VTK_DOUBLE, 1, total, put_arrays, particles, &particles->volume}};
  g_autoptr(GArray) arrays = g_array_new(FALSE, FALSE, sizeof(vtk_output));
  vtk_grid grid = {total, total, g_array_append_vals(arrays, fixed, G_N_ELEMENTS(fixed)),
                   ((const vertices *)data)->compress};
  vtk_add_fields(&grid, particles, (vtk_output){.put = put_field, .grid = particles});
  return vtk_write(&grid, particles, path, moment, error);
}

static const anisph_writer methods = {
    .size = sizeof methods, .write = write_vertices, .file = "final.vtu"};

ANISPH_PLUGIN("writer", "vtu", "final.vtu: the fields at the particles, for ParaView", vertices,
              parameters, .methods = &methods);
