/* VTK's XML unstructured grid, with raw appended data: one vertex for each particle, in id order.
 */
#include <anisph/anisph.h>

#include <errno.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>

/* Particles that rank 0 holds at a time. Small enough to stay in the cache. */
enum { SLICE = 16384, VTK_VERTEX = 1 };

typedef enum { REALS, IDS, CONNECTIVITY, OFFSETS, CELL_TYPES } array_kind;

typedef struct {
  const char *section, *name;
  array_kind kind;
  size_t components;
  const anisph_field *field;
  const double *const *values; /* of an array that is no field */
} vtk_array;

typedef struct {
  const anisph_particles *particles;
  FILE *file; /* NULL on all ranks but the first, and after a failure */
  int failure;
} vtk_stream;

static void put(vtk_stream *stream, const void *bytes, size_t size) {
  if (stream->file && !stream->failure && fwrite(bytes, 1, size, stream->file) != size)
    stream->failure = errno;
}

static size_t value_size(const vtk_array *array, uint64_t total) {
  if (array->kind == CELL_TYPES) return 1;
  return array->kind == REALS || array->kind == IDS || total >= INT32_MAX ? 8 : 4;
}

static GArray *list_arrays(const anisph_particles *particles) {
  GArray *arrays = g_array_new(FALSE, FALSE, sizeof(vtk_array));
  const vtk_array fixed[] = {{"Points", "Points", REALS, 3, NULL, particles->position},
                             {"Cells", "connectivity", CONNECTIVITY, 1, NULL, NULL},
                             {"Cells", "offsets", OFFSETS, 1, NULL, NULL},
                             {"Cells", "types", CELL_TYPES, 1, NULL, NULL},
                             {"PointData", "id", IDS, 1, NULL, NULL},
                             {"PointData", "volume", REALS, 1, NULL, &particles->volume}};
  g_array_append_vals(arrays, fixed, G_N_ELEMENTS(fixed));
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++) {
    const anisph_field_info *info = anisph_field_describe(field);
    vtk_array array = {"PointData", info->name, REALS, info->components, field, NULL};
    if (!(info->flags & (ANISPH_FIELD_PRIVATE | ANISPH_FIELD_UNWANTED)))
      g_array_append_val(arrays, array);
  }
  return arrays;
}

/* The data are stored last array first. Some readers renumber the offsets as they go, and in that
 * order a new number can never be taken for an old one that is still to come. */
static void put_header(vtk_stream *stream, const GArray *arrays, double time) {
  size_t total = stream->particles->total, offset = 0;
  for (size_t k = 0; k < arrays->len; k++) {
    const vtk_array *array = &g_array_index(arrays, vtk_array, k);
    offset += sizeof(uint64_t) + total * array->components * value_size(array, total);
  }
  char number[ANISPH_NUMBER_TEXT_SIZE];
  g_autoptr(GString) text =
      g_string_new("<?xml version=\"1.0\"?>\n<!-- " ANISPH_WRITER_MARK " -->\n");
  g_string_append_printf(text,
                         "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" "
                         "header_type=\"UInt64\">\n<UnstructuredGrid>\n<FieldData>\n"
                         "<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" "
                         "format=\"ascii\">%s</DataArray>\n</FieldData>\n"
                         "<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
                         G_BYTE_ORDER == G_LITTLE_ENDIAN ? "LittleEndian" : "BigEndian",
                         anisph_number_format(time, number), total, total);
  for (size_t k = 0; k < arrays->len; k++) {
    const vtk_array *array = &g_array_index(arrays, vtk_array, k);
    size_t size = value_size(array, total);
    offset -= sizeof(uint64_t) + total * array->components * size;
    if (k == 0 || strcmp(array->section, array[-1].section) != 0)
      g_string_append_printf(text, "<%s>\n", array->section);
    const char *type = array->kind == REALS ? "Float64"
                       : size == 1          ? "UInt8"
                       : size == 4          ? "Int32"
                                            : "Int64";
    g_autofree char *name = g_markup_escape_text(array->name, -1);
    g_string_append_printf(text, "<DataArray type=\"%s\" Name=\"%s\"", type, name);
    if (array->components > 1)
      g_string_append_printf(text, " NumberOfComponents=\"%zu\"", array->components);
    g_string_append_printf(text, " format=\"appended\" offset=\"%zu\"/>\n", offset);
    if (k + 1 == arrays->len || strcmp(array->section, array[1].section) != 0)
      g_string_append_printf(text, "</%s>\n", array->section);
  }
  g_string_append(text, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
  put(stream, text->str, text->len);
}

static void gather_reals(const anisph_particles *particles, const vtk_array *array,
                         anisph_range ids, double *slice, double *tuples) {
  for (size_t c = 0; c < array->components; c++) {
    anisph_particles_gather(particles,
                            array->field ? anisph_field_values(array->field, c) : array->values[c],
                            ids, slice);
    for (size_t i = 0; i < ids.end - ids.begin; i++) tuples[i * array->components + c] = slice[i];
  }
}

static void count_up(const vtk_array *array, anisph_range ids, size_t size, void *tuples) {
  size_t count = ids.end - ids.begin, first = ids.begin + (array->kind == OFFSETS);
  if (array->kind == CELL_TYPES) memset(tuples, VTK_VERTEX, count);
  for (size_t i = 0; size == 4 && i < count; i++) ((int32_t *)tuples)[i] = (int32_t)(first + i);
  for (size_t i = 0; size == 8 && i < count; i++) ((int64_t *)tuples)[i] = (int64_t)(first + i);
}

static void put_array(vtk_stream *stream, const vtk_array *array) {
  size_t total = stream->particles->total, size = value_size(array, total);
  uint64_t bytes = total * array->components * size;
  g_autofree double *slice = g_new(double, SLICE);
  g_autofree void *tuples = g_new(double, SLICE * array->components);
  put(stream, &bytes, sizeof bytes);
  for (size_t first = 0; first < total; first += SLICE) {
    anisph_range ids = {first, MIN(first + SLICE, total)};
    if (array->kind == REALS)
      gather_reals(stream->particles, array, ids, slice, tuples);
    else
      count_up(array, ids, size, tuples);
    put(stream, tuples, (ids.end - ids.begin) * array->components * size);
  }
}

static bool write_grid(void *self, anisph_instance *instance, const char *path,
                       const anisph_moment *moment, anisph_error **error) {
  (void)self;
  vtk_stream stream = {.particles = anisph_instance_particles(instance)};
  if (stream.particles->rank == 0) {
    stream.file = fopen(path, "wb");
    stream.failure = stream.file ? 0 : errno;
  }
  g_autoptr(GArray) arrays = list_arrays(stream.particles);
  put_header(&stream, arrays, moment->time);
  for (size_t k = arrays->len; k-- > 0;) put_array(&stream, &g_array_index(arrays, vtk_array, k));
  const char *closing = "\n</AppendedData>\n</VTKFile>\n";
  put(&stream, closing, strlen(closing));
  if (stream.file && fclose(stream.file) && !stream.failure) stream.failure = errno;
  ANISPH_CHECK(!stream.failure, error, ANISPH_ERROR_SYSTEM, "cannot write the fields into %s: %s",
               moment->folder, g_strerror(stream.failure));
  return true;
}

static const anisph_writer methods = {
    .size = sizeof methods, .write = write_grid, .file = "final.vtu"};

ANISPH_PLUGIN("writer", "vtu", "Fields as VTK XML files, for ParaView", char, NULL,
              .methods = &methods);
