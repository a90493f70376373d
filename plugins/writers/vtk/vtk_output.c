/* The markup, and the arrays after it. Compressed sizes are known only afterwards, so their places
 * are kept free and filled in at the end. */
#include "vtk_output.h"

#include <anisph/text.h>

#include <errno.h>
#include <stdio.h>
#include <zlib.h>

enum { BLOCK_BYTES = 1 << 16, OFFSET_DIGITS = 20 };
/* The words before the compressed size of each block. */
enum { BLOCK_COUNT, FULL_BLOCK, LAST_BLOCK, BLOCK_SIZES };

struct vtk_stream {
  FILE *file; /* NULL on all ranks but the first */
  int failure;
  GByteArray *block; /* what waits to be compressed; NULL without compression */
  GArray *sizes;
};

static void put_raw(vtk_stream *stream, const void *bytes, size_t size) {
  if (stream->file && !stream->failure && fwrite(bytes, 1, size, stream->file) != size)
    stream->failure = errno;
}

static off_t position(const vtk_stream *stream) { return stream->file ? ftello(stream->file) : 0; }

static void put_at(vtk_stream *stream, off_t place, const void *bytes, size_t size) {
  if (!stream->file || stream->failure) return;
  if (fseeko(stream->file, place, SEEK_SET)) stream->failure = errno;
  put_raw(stream, bytes, size);
  if (fseeko(stream->file, 0, SEEK_END)) stream->failure = errno;
}

static void flush_block(vtk_stream *stream) {
  uLongf size = compressBound(stream->block->len);
  g_autofree Bytef *packed = g_malloc(size);
  if (compress2(packed, &size, stream->block->data, stream->block->len, Z_BEST_SPEED) != Z_OK)
    stream->failure = ENOMEM;
  put_raw(stream, packed, size);
  g_array_append_vals(stream->sizes, &(uint64_t){size}, 1);
  g_byte_array_set_size(stream->block, 0);
}

void vtk_put(vtk_stream *stream, const void *bytes, size_t size) {
  if (!stream->block) put_raw(stream, bytes, size);
  for (const uint8_t *next = bytes; stream->block && stream->file && size > 0;) {
    const size_t taken = MIN(size, BLOCK_BYTES - stream->block->len);
    g_byte_array_append(stream->block, next, taken);
    if (stream->block->len == BLOCK_BYTES) flush_block(stream);
    next += taken, size -= taken;
  }
}

static void put_array(vtk_stream *stream, const vtk_output *array) {
  const uint64_t bytes = array->tuples * array->components * vtk_type_size(array->type);
  if (!stream->block) {
    put_raw(stream, &bytes, sizeof bytes);
    array->put(array, stream);
    return;
  }
  const off_t start = position(stream);
  const uint64_t blocks = (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
  g_array_set_size(g_array_set_size(stream->sizes, 0), BLOCK_SIZES + blocks);
  uint64_t *head = (uint64_t *)stream->sizes->data;
  head[BLOCK_COUNT] = blocks;
  head[FULL_BLOCK] = BLOCK_BYTES;
  head[LAST_BLOCK] = bytes - (blocks - 1) * BLOCK_BYTES;
  put_raw(stream, head, stream->sizes->len * sizeof *head);
  g_array_set_size(stream->sizes, BLOCK_SIZES);
  array->put(array, stream);
  if (stream->block->len) flush_block(stream);
  put_at(stream, start, stream->sizes->data, stream->sizes->len * sizeof *head);
}

static void add_array_markup(GString *text, const vtk_output *array, size_t offset, bool padded) {
  static const char *const types[] = {"UInt8", "Int32", "Int64", "Float64"};
  g_autofree char *name = g_markup_escape_text(array->name, -1);
  g_autofree char *digits = g_strdup_printf("%zu\"", offset);
  g_string_append_printf(text, "<DataArray type=\"%s\" Name=\"%s\"", types[array->type], name);
  if (array->components > 1)
    g_string_append_printf(text, " NumberOfComponents=\"%zu\"", array->components);
  g_string_append_printf(text, " format=\"appended\" offset=\"%-*s/>\n", padded * OFFSET_DIGITS,
                         digits);
}

static GString *markup(const vtk_grid *grid, const size_t *offsets, double time) {
  char number[ANISPH_NUMBER_TEXT_SIZE];
  GString *text = g_string_new("<?xml version=\"1.0\"?>\n<!-- " ANISPH_WRITER_MARK " -->\n");
  g_string_append_printf(text,
                         "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%s\" "
                         "header_type=\"UInt64\"%s>\n<UnstructuredGrid>\n<FieldData>\n"
                         "<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" "
                         "format=\"ascii\">%s</DataArray>\n</FieldData>\n"
                         "<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n",
                         G_BYTE_ORDER == G_LITTLE_ENDIAN ? "LittleEndian" : "BigEndian",
                         grid->compress ? " compressor=\"vtkZLibDataCompressor\"" : "",
                         anisph_number_format(time, number), grid->points, grid->cells);
  for (size_t k = 0; k < grid->arrays->len; k++) {
    const vtk_output *array = &g_array_index(grid->arrays, vtk_output, k);
    if (k == 0 || strcmp(array->section, array[-1].section) != 0)
      g_string_append_printf(text, "<%s>\n", array->section);
    add_array_markup(text, array, offsets[k], grid->compress);
    if (k + 1 == grid->arrays->len || strcmp(array->section, array[1].section) != 0)
      g_string_append_printf(text, "</%s>\n", array->section);
  }
  return g_string_append(text, "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
}

/* The data are stored last array first. Some readers renumber the offsets as they go, and in that
 * order a new number can never be taken for an old one that is still to come. */
static void put_grid(vtk_stream *stream, const vtk_grid *grid, double time) {
  const vtk_output *arrays = (const vtk_output *)grid->arrays->data;
  g_autofree size_t *offsets = g_new0(size_t, grid->arrays->len);
  for (size_t k = grid->arrays->len - 1; k > 0; k--)
    offsets[k - 1] = offsets[k] + sizeof(uint64_t) +
                     arrays[k].tuples * arrays[k].components * vtk_type_size(arrays[k].type);
  g_autoptr(GString) draft = markup(grid, offsets, time);
  put_raw(stream, draft->str, draft->len);
  for (size_t k = grid->arrays->len; k-- > 0;) {
    if (grid->compress) offsets[k] = (size_t)position(stream) - draft->len;
    put_array(stream, &arrays[k]);
  }
  const char *closing = "\n</AppendedData>\n</VTKFile>\n";
  put_raw(stream, closing, strlen(closing));
  if (!grid->compress) return;
  g_autoptr(GString) final = markup(grid, offsets, time);
  put_at(stream, 0, final->str, final->len);
}

void vtk_add_fields(vtk_grid *grid, const anisph_particles *particles, vtk_output pattern) {
  const anisph_field *field;
  for (size_t f = 0; (field = anisph_field_at(particles, f)); f++) {
    const anisph_field_info *info = anisph_field_describe(field);
    const vtk_output array = {"PointData",  info->name,  VTK_DOUBLE,   info->components,
                              grid->points, pattern.put, pattern.grid, field};
    if (!(info->flags & (ANISPH_FIELD_PRIVATE | ANISPH_FIELD_UNWANTED)))
      g_array_append_val(grid->arrays, array);
  }
}

bool vtk_write(const vtk_grid *grid, const anisph_particles *particles, const char *path,
               const anisph_moment *moment, anisph_error **error) {
  g_autoptr(GByteArray) block = grid->compress ? g_byte_array_new() : NULL;
  g_autoptr(GArray) sizes = g_array_new(FALSE, TRUE, sizeof(uint64_t));
  vtk_stream stream = {.block = block, .sizes = sizes};
  if (particles->rank == 0) {
    stream.file = fopen(path, "wb");
    stream.failure = stream.file ? 0 : errno;
  }
  put_grid(&stream, grid, moment->time);
  if (stream.file && fclose(stream.file) && !stream.failure) stream.failure = errno;
  ANISPH_CHECK(!stream.failure, error, ANISPH_ERROR_SYSTEM, "cannot write the fields into %s: %s",
               moment->folder, g_strerror(stream.failure));
  return true;
}
