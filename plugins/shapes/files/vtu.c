/* VTK's XML unstructured grid: text, base64 or appended arrays, plain or compressed with zlib. */
#include "mesh_data.h"

#include <string.h>
#include <zlib.h>

enum { MOST_ARRAYS = 4096, MOST_DEPTH = 16, ZLIB_BEST_RATIO = 1040 };

typedef struct {
  char *section, *name, *format;
  scalar_type type;
  size_t components, offset;
  int piece;
  GString *text;
} data_array;

typedef struct {
  cursor *in;
  mesh_data *mesh;
  GArray *arrays;
  int pieces, depth;
  bool in_array, compressed, big_endian, appended_base64, ended;
  scalar_type header_type;
  const char *appended; /* up to the cursor's end */
} reader;

static void clear_array(void *data) {
  data_array *array = data;
  g_free(array->section);
  g_free(array->name);
  g_free(array->format);
  g_string_free(array->text, true);
}

typedef struct {
  const char **names, **values;
} attributes;

static const char *attribute(attributes all, const char *name, const char *fallback) {
  for (size_t k = 0; all.names[k]; k++)
    if (g_str_equal(all.names[k], name)) return all.values[k];
  return fallback;
}

static size_t count_attribute(reader *self, const char *text, size_t most, const char *what) {
  cursor value = cursor_over(self->in->name, text, strlen(text), self->in->error);
  const size_t count = cursor_count(&value, SCALAR_NONE, most, what);
  self->in->failed |= value.failed;
  return count;
}

static void start_file(reader *self, attributes all) {
  const char *compressor = attribute(all, "compressor", "");
  self->compressed = *compressor;
  self->big_endian = g_str_equal(attribute(all, "byte_order", ""), "BigEndian");
  self->header_type = cursor_type(self->in, attribute(all, "header_type", "UInt32"));
  if (!g_str_equal(attribute(all, "type", ""), "UnstructuredGrid"))
    cursor_fail(self->in, "the file is of the type '%.40s'; save it as an UnstructuredGrid",
                attribute(all, "type", ""));
  if (self->compressed && !g_str_equal(compressor, "vtkZLibDataCompressor"))
    cursor_fail(self->in,
                "the file is compressed with %.40s; save it with ZLib or with no compression",
                compressor);
}

static void start_array(reader *self, const char *section, attributes all) {
  const char *type = attribute(all, "type", "");
  const bool skipped =
      g_str_equal(section, "FieldData") || g_str_equal(type, "String") || g_str_equal(type, "Bit");
  const data_array array = {
      .section = g_strdup(skipped ? "" : section),
      .name = g_strdup(attribute(all, "Name", "")),
      .format = g_strdup(attribute(all, "format", "ascii")),
      .type = skipped ? SCALAR_NONE : cursor_type(self->in, type),
      .components = skipped ? 1
                            : count_attribute(self, attribute(all, "NumberOfComponents", "1"),
                                              MOST_COMPONENTS, "components"),
      .offset =
          count_attribute(self, attribute(all, "offset", "0"), MOST_FILE_BYTES, "bytes of offset"),
      .piece = self->pieces,
      .text = g_string_new(NULL)};
  g_array_append_val(self->arrays, array);
}

static void on_start(GMarkupParseContext *context, const char *name, const char **names,
                     const char **values, void *data, GError **stop) {
  reader *self = data;
  const attributes all = {names, values};
  const GSList *parent = g_markup_parse_context_get_element_stack(context)->next;
  self->in_array = parent && (g_str_equal(name, "DataArray") || g_str_equal(name, "Array"));
  if (self->in_array) start_array(self, parent->data, all);
  if (g_str_equal(name, "VTKFile")) start_file(self, all);
  if (g_str_equal(name, "AppendedData"))
    self->appended_base64 = g_str_equal(attribute(all, "encoding", ""), "base64");
  if (g_str_equal(name, "Piece")) {
    self->pieces++;
    count_attribute(self, attribute(all, "NumberOfPoints", "0"), MOST_ITEMS, "points");
    count_attribute(self, attribute(all, "NumberOfCells", "0"), MOST_ITEMS, "cells");
  }
  if (++self->depth > MOST_DEPTH || self->arrays->len > MOST_ARRAYS || self->pieces > MOST_ARRAYS)
    cursor_fail(self->in, "the file is past the limit of %d levels of nesting or %d arrays",
                MOST_DEPTH, MOST_ARRAYS);
  if (self->in->failed)
    g_set_error_literal(stop, G_MARKUP_ERROR, G_MARKUP_ERROR_INVALID_CONTENT, "");
}

static void on_end(GMarkupParseContext *context G_GNUC_UNUSED, const char *name, void *data,
                   GError **stop G_GNUC_UNUSED) {
  reader *self = data;
  self->depth--;
  self->in_array = false;
  self->ended |= g_str_equal(name, "UnstructuredGrid");
}

static void on_text(GMarkupParseContext *context G_GNUC_UNUSED, const char *text, gsize length,
                    void *data, GError **stop G_GNUC_UNUSED) {
  reader *self = data;
  if (self->in_array)
    g_string_append_len(g_array_index(self->arrays, data_array, self->arrays->len - 1).text, text,
                        (gssize)length);
}

/* Raw appended bytes are not XML, so the parser stops before them. */
static void parse_markup(reader *self) {
  static const char tag[] = "<AppendedData";
  cursor *in = self->in;
  if (!memmem(in->at, (size_t)(in->end - in->at), tag, strlen(tag))) cursor_decode(in);
  in->has_lines = false;
  const char *stop = memmem(in->at, (size_t)(in->end - in->at), tag, strlen(tag));
  if (stop) stop = memchr(stop, '_', (size_t)(in->end - stop));
  self->appended = stop ? stop + 1 : in->end;
  g_auto(cursor) markup =
      cursor_over(in->name, in->at, (size_t)((stop ? stop : in->end) - in->at), in->error);
  if (!in->decoded) cursor_decode(&markup);
  in->failed |= markup.failed;
  const GMarkupParser parser = {.start_element = on_start, .end_element = on_end, .text = on_text};
  g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, 0, self, NULL);
  g_autoptr(GError) fault = NULL;
  if (cursor_reserve(in, 4 * (size_t)(markup.end - markup.at)) &&
      !g_markup_parse_context_parse(context, markup.at, markup.end - markup.at, &fault))
    cursor_fail(in, "the file is not XML: %s", fault->message);
  if (!self->ended)
    cursor_fail(in, "the file ends before </UnstructuredGrid>; it may be cut short");
}

/* Replaces the blocks that `data` is at by what they hold. */
static void inflate_blocks(const reader *self, cursor *data) {
  const size_t blocks = cursor_claim(data, self->header_type, MOST_NUMBERS, "compressed blocks");
  const size_t size = cursor_count(data, self->header_type, MOST_FILE_BYTES, "bytes in a block");
  const size_t last = cursor_count(data, self->header_type, size, "bytes in the last block");
  const size_t total = blocks ? (blocks - 1) * size + (last ? last : size) : 0;
  cursor sizes = *data;
  for (size_t b = 0; b < blocks && !data->failed; b++)
    cursor_count(data, self->header_type, MOST_FILE_BYTES, "compressed bytes");
  if (total > MOST_FILE_BYTES || total > ZLIB_BEST_RATIO * (size_t)(data->end - data->at))
    cursor_fail(
        data,
        "the file claims an array of %zu bytes, more than it can hold or past the limit of 1 GiB",
        total);
  if (data->failed || !cursor_reserve(data, total)) return;
  char *bytes = g_malloc0(total + 1);
  for (size_t b = 0; b < blocks && !data->failed; b++) {
    const size_t packed = (size_t)cursor_number(&sizes, self->header_type),
                 wanted = MIN(size, total - b * size);
    uLongf length = wanted;
    if (packed > (size_t)(data->end - data->at) ||
        uncompress((Bytef *)bytes + b * size, &length, (const Bytef *)data->at, packed) != Z_OK ||
        length != wanted)
      cursor_fail(data, "a compressed array is damaged or cut short");
    else
      data->at += packed;
  }
  g_free(data->decoded);
  data->start = data->at = data->decoded = bytes;
  data->end = bytes + total;
}

static void decode_base64(cursor *data) {
  const size_t length = (size_t)(data->end - data->at);
  int state = 0;
  unsigned saved = 0;
  data->decoded = g_malloc0(length / 4 * 3 + 4);
  data->end = data->decoded +
              g_base64_decode_step(data->at, length, (guchar *)data->decoded, &state, &saved);
  data->start = data->at = data->decoded;
}

static cursor find_data(const reader *self, const data_array *array) {
  if (!g_str_equal(array->format, "appended"))
    return cursor_over(self->in->name, array->text->str, array->text->len, self->in->error);
  size_t end = (size_t)(self->in->end - self->appended);
  for (guint k = 0; k < self->arrays->len; k++) {
    const size_t other = g_array_index(self->arrays, data_array, k).offset;
    if (other > array->offset) end = MIN(end, other);
  }
  const size_t first = MIN(array->offset, end);
  return cursor_over(self->in->name, self->appended + first, end - first, self->in->error);
}

static void read_values(const reader *self, const data_array *array, GArray *values) {
  g_auto(cursor) data = find_data(self, array);
  data.binary = !g_str_equal(array->format, "ascii");
  data.big_endian = self->big_endian;
  while (!data.binary && cursor_more(&data)) cursor_numbers(&data, SCALAR_NONE, 1, values);
  if (data.binary) {
    if (!g_str_equal(array->format, "appended") || self->appended_base64) decode_base64(&data);
    if (self->compressed) inflate_blocks(self, &data);
    const size_t bytes = self->compressed ? (size_t)(data.end - data.at)
                                          : cursor_claim(&data, self->header_type, MOST_FILE_BYTES,
                                                         "bytes in an array");
    cursor_numbers(&data, array->type, bytes / (array->type % 16), values);
  }
  self->in->failed |= data.failed;
}

/* The values of an array of a piece. That of the points may have any name. */
static GArray *read_named(const reader *self, int piece, const char *section, const char *name) {
  GArray *values = numbers_create();
  for (guint k = 0; k < self->arrays->len && !self->in->failed; k++) {
    const data_array *array = &g_array_index(self->arrays, data_array, k);
    if (array->piece != piece || !g_str_equal(array->section, section) ||
        (name && !g_str_equal(array->name, name)))
      continue;
    if (!name && array->components != 3) cursor_fail(self->in, "the points must have 3 components");
    read_values(self, array, values);
  }
  return values;
}

static void read_fields(const reader *self) {
  for (guint k = 0; k < self->arrays->len && !self->in->failed; k++) {
    const data_array *array = &g_array_index(self->arrays, data_array, k);
    const bool on_cells = g_str_equal(array->section, "CellData");
    if (!on_cells && !g_str_equal(array->section, "PointData")) continue;
    const mesh_field *field =
        mesh_field_named(self->in, self->mesh, array->name, array->components, on_cells);
    if (field) read_values(self, array, field->values);
  }
}

static void read_piece(const reader *self, int piece) {
  g_autoptr(GArray) points = read_named(self, piece, "Points", NULL);
  g_autoptr(GArray) nodes = read_named(self, piece, "Cells", "connectivity");
  g_autoptr(GArray) ends = read_named(self, piece, "Cells", "offsets");
  g_autoptr(GArray) types = read_named(self, piece, "Cells", "types");
  if (ends->len != types->len)
    cursor_fail(self->in, "the file has %u cell types for %u cells", types->len, ends->len);
  if (self->mesh->points->len + points->len / 3 > MOST_ITEMS)
    cursor_fail(self->in, "the file has more than the limit of %d points", MOST_ITEMS);
  if (self->in->failed) return;
  for (guint k = 0; k < nodes->len; k++) g_array_index(nodes, double, k) += self->mesh->points->len;
  g_array_append_vals(self->mesh->points, points->data, points->len / 3);
  mesh_add_vtk_cells(self->in, self->mesh, nodes, (double *)ends->data, (double *)types->data,
                     types->len);
}

void read_vtu(cursor *in, mesh_data *mesh) {
  g_autoptr(GArray) arrays = g_array_new(false, false, sizeof(data_array));
  g_array_set_clear_func(arrays, clear_array);
  reader self = {.in = in, .mesh = mesh, .arrays = arrays, .header_type = SCALAR_UNSIGNED + 4};
  parse_markup(&self);
  for (int piece = 1; piece <= self.pieces && !in->failed; piece++) read_piece(&self, piece);
  read_fields(&self);
}
