/* VTK's XML files: text, base64 or appended arrays, plain or compressed with zlib. */
#include "vtk_xml.h"

#include <string.h>
#include <zlib.h>

enum { MOST_ARRAYS = 65536, MOST_DEPTH = 16, ZLIB_BEST_RATIO = 1040 };

typedef struct {
  vtk_xml *file;
  cursor *in;
  int depth;
  bool in_array, ended;
} parser;

static void clear_array(void *data) {
  vtk_array *array = data;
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

static size_t count_attribute(parser *self, const char *text, size_t most, const char *what) {
  cursor value = cursor_over(self->in->name, text, strlen(text), self->in->error);
  const size_t count = cursor_count(&value, SCALAR_NONE, most, what);
  self->in->failed |= value.failed;
  return count;
}

static void numbers_attribute(parser *self, const char *text, int count, double *numbers) {
  cursor value = cursor_over(self->in->name, text, strlen(text), self->in->error);
  for (int k = 0; k < count; k++) numbers[k] = cursor_number(&value, SCALAR_NONE);
  self->in->failed |= value.failed;
}

static void start_file(parser *self, attributes all) {
  vtk_xml *file = self->file;
  const char *compressor = attribute(all, "compressor", "");
  g_strlcpy(file->type, attribute(all, "type", ""), sizeof file->type);
  file->compressed = *compressor;
  file->big_endian = g_str_equal(attribute(all, "byte_order", ""), "BigEndian");
  file->header_type = g_ascii_strcasecmp(attribute(all, "header_type", ""), "UInt64")
                          ? SCALAR_UNSIGNED + 4
                          : SCALAR_UNSIGNED + 8;
  if (file->compressed && !g_str_equal(compressor, "vtkZLibDataCompressor"))
    cursor_fail(self->in,
                "the file is compressed with %.40s; save it with ZLib or with no compression",
                compressor);
}

static void start_image(parser *self, attributes all) {
  numbers_attribute(self, attribute(all, "Origin", "0 0 0"), 3, self->file->origin);
  numbers_attribute(self, attribute(all, "Spacing", "1 1 1"), 3, self->file->spacing);
  numbers_attribute(self, attribute(all, "Direction", "1 0 0 0 1 0 0 0 1"), 9,
                    self->file->direction);
}

static void start_piece(parser *self, attributes all) {
  vtk_piece piece = {
      .points = count_attribute(self, attribute(all, "NumberOfPoints", "0"), UINT32_MAX, "points")};
  numbers_attribute(self, attribute(all, "Extent", "0 0 0 0 0 0"), 6, piece.extent);
  g_array_append_val(self->file->pieces, piece);
}

static void start_array(parser *self, const char *section, attributes all) {
  const char *type = attribute(all, "type", "");
  const bool skipped = g_str_equal(section, "FieldData") || g_str_equal(type, "String") ||
                       self->file->pieces->len == 0;
  const vtk_array array = {
      .section = g_strdup(skipped ? "" : section),
      .name = g_strdup(attribute(all, "Name", "")),
      .format = g_strdup(attribute(all, "format", "ascii")),
      .type = skipped ? SCALAR_NONE : cursor_type(self->in, type),
      .components = skipped ? 1
                            : count_attribute(self, attribute(all, "NumberOfComponents", "1"),
                                              MOST_ITEMS, "components"),
      .offset =
          count_attribute(self, attribute(all, "offset", "0"), SIZE_MAX / 2, "bytes of offset"),
      .piece = self->file->pieces->len - 1,
      .text = g_string_new(NULL)};
  g_array_append_val(self->file->arrays, array);
}

static void on_start(GMarkupParseContext *context, const char *name, const char **names,
                     const char **values, void *data, GError **stop) {
  parser *self = data;
  const attributes all = {names, values};
  const GSList *parent = g_markup_parse_context_get_element_stack(context)->next;
  self->in_array = parent && (g_str_equal(name, "DataArray") || g_str_equal(name, "Array"));
  if (self->in_array) start_array(self, parent->data, all);
  if (g_str_equal(name, "VTKFile")) start_file(self, all);
  if (g_str_equal(name, "ImageData")) start_image(self, all);
  if (g_str_equal(name, "Piece")) start_piece(self, all);
  if (g_str_equal(name, "AppendedData"))
    self->file->appended_base64 = g_str_equal(attribute(all, "encoding", ""), "base64");
  if (++self->depth > MOST_DEPTH || self->file->arrays->len + self->file->pieces->len > MOST_ARRAYS)
    cursor_fail(self->in, "the file is past the limit of %d levels of nesting or %d arrays",
                MOST_DEPTH, MOST_ARRAYS);
  if (self->in->failed)
    g_set_error_literal(stop, G_MARKUP_ERROR, G_MARKUP_ERROR_INVALID_CONTENT, "");
}

static void on_end(GMarkupParseContext *context G_GNUC_UNUSED, const char *name, void *data,
                   GError **stop G_GNUC_UNUSED) {
  parser *self = data;
  self->depth--;
  self->in_array = false;
  self->ended |= g_str_equal(name, self->file->type);
}

static void on_text(GMarkupParseContext *context G_GNUC_UNUSED, const char *text, gsize length,
                    void *data, GError **stop G_GNUC_UNUSED) {
  const parser *self = data;
  if (self->in_array)
    g_string_append_len(vtk_xml_array(self->file, self->file->arrays->len - 1)->text, text,
                        (gssize)length);
}

/* Raw appended bytes are not XML, so the parser stops before them. */
vtk_xml vtk_xml_parse(cursor *in) {
  static const char tag[] = "<AppendedData";
  vtk_xml file = {.in = in,
                  .pieces = g_array_new(false, false, sizeof(vtk_piece)),
                  .arrays = g_array_new(false, false, sizeof(vtk_array)),
                  .header_type = SCALAR_UNSIGNED + 4};
  g_array_set_clear_func(file.arrays, clear_array);
  parser self = {.file = &file, .in = in};
  if (!memmem(in->at, (size_t)(in->end - in->at), tag, strlen(tag))) cursor_decode(in);
  in->has_lines = false;
  const char *stop = memmem(in->at, (size_t)(in->end - in->at), tag, strlen(tag));
  if (stop) stop = memchr(stop, '_', (size_t)(in->end - stop));
  file.appended = stop ? stop + 1 : in->end;
  file.end = in->end;
  g_auto(cursor) markup =
      cursor_over(in->name, in->at, (size_t)((stop ? stop : in->end) - in->at), in->error);
  if (!in->decoded) cursor_decode(&markup);
  in->failed |= markup.failed;
  const GMarkupParser events = {.start_element = on_start, .end_element = on_end, .text = on_text};
  g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&events, 0, &self, NULL);
  g_autoptr(GError) fault = NULL;
  if (cursor_reserve(in, 4 * (size_t)(markup.end - markup.at)) &&
      !g_markup_parse_context_parse(context, markup.at, markup.end - markup.at, &fault))
    cursor_fail(in, "the file is not XML: %s", fault->message);
  if (!*file.type) cursor_fail(in, "the file has no <VTKFile> with a type");
  if (!self.ended) cursor_fail(in, "the file ends before </%.40s>; it may be cut short", file.type);
  return file;
}

void vtk_xml_free(vtk_xml *file) {
  g_array_unref(file->pieces);
  g_array_unref(file->arrays);
}

/* Replaces the blocks that `data` is at by what they hold. */
static void inflate_blocks(const vtk_xml *file, cursor *data) {
  const size_t blocks = cursor_claim(data, file->header_type, MOST_NUMBERS, "compressed blocks");
  const size_t size = cursor_count(data, file->header_type, MOST_FILE_BYTES, "bytes in a block");
  const size_t last = cursor_count(data, file->header_type, size, "bytes in the last block");
  const size_t total = blocks ? (blocks - 1) * size + (last ? last : size) : 0;
  cursor sizes = *data;
  for (size_t b = 0; b < blocks && !data->failed; b++)
    cursor_count(data, file->header_type, MOST_FILE_BYTES, "compressed bytes");
  if (total > MOST_FILE_BYTES || total > ZLIB_BEST_RATIO * (size_t)(data->end - data->at))
    cursor_fail(
        data,
        "the file claims an array of %zu bytes, more than it can hold or past the limit of 1 GiB",
        total);
  if (data->failed || !cursor_reserve(data, total)) return;
  char *bytes = g_malloc0(total + 1);
  for (size_t b = 0; b < blocks && !data->failed; b++) {
    const size_t packed = (size_t)cursor_number(&sizes, file->header_type),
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

static cursor find_data(const vtk_xml *file, const vtk_array *array) {
  if (!g_str_equal(array->format, "appended"))
    return cursor_over(file->in->name, array->text->str, array->text->len, file->in->error);
  size_t end = (size_t)(file->end - file->appended);
  for (guint k = 0; k < file->arrays->len; k++) {
    const size_t other = vtk_xml_array(file, k)->offset;
    if (other > array->offset) end = MIN(end, other);
  }
  const size_t first = MIN(array->offset, end);
  return cursor_over(file->in->name, file->appended + first, end - first, file->in->error);
}

void vtk_xml_read(const vtk_xml *file, const vtk_array *array, GArray *values) {
  g_auto(cursor) data = find_data(file, array);
  data.binary = !g_str_equal(array->format, "ascii");
  data.big_endian = file->big_endian;
  while (!data.binary && cursor_more(&data)) cursor_numbers(&data, SCALAR_NONE, 1, values);
  if (data.binary) {
    if (!g_str_equal(array->format, "appended") || file->appended_base64) decode_base64(&data);
    if (file->compressed) inflate_blocks(file, &data);
    const size_t bytes = file->compressed ? (size_t)(data.end - data.at)
                                          : cursor_claim(&data, file->header_type, MOST_FILE_BYTES,
                                                         "bytes in an array");
    cursor_numbers(&data, array->type,
                   array->type == SCALAR_BIT ? 8 * bytes : bytes / scalar_size(array->type),
                   values);
  }
  file->in->failed |= data.failed;
}

const char *vtk_xml_doubles_in_place(const vtk_xml *file, const vtk_array *array, size_t count) {
  if (array->type != SCALAR_DOUBLE || !g_str_equal(array->format, "appended") || file->compressed ||
      file->appended_base64 || file->big_endian != (G_BYTE_ORDER == G_BIG_ENDIAN))
    return NULL;
  cursor data = find_data(file, array);
  data.binary = true, data.big_endian = file->big_endian, data.error = NULL;
  const size_t bytes = cursor_claim(&data, file->header_type, SIZE_MAX / 2, "bytes");
  return !data.failed && bytes / sizeof(double) == count ? data.at : NULL;
}
