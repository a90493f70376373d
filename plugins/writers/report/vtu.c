#include "vtu.h"

#include "folder.h"

enum { HEADER_LIMIT = 1 << 20 };

typedef struct {
  vtu *file;
  bool plain; /* uncompressed, with 64-bit lengths */
} header;

static const char *attribute(const char **names, const char **values, const char *name) {
  for (size_t i = 0; names[i]; i++)
    if (g_str_equal(names[i], name)) return values[i];
  return "";
}

static size_t whole_attribute(const char **names, const char **values, const char *name) {
  return g_ascii_strtoull(attribute(names, values, name), NULL, 10);
}

static void start_element(GMarkupParseContext *context, const char *element, const char **names,
                          const char **values, void *data, G_GNUC_UNUSED GError **error) {
  header *read = data;
  const GSList *parents = g_markup_parse_context_get_element_stack(context)->next;
  if (g_str_equal(element, "VTKFile")) {
    read->plain = g_str_equal(attribute(names, values, "header_type"), "UInt64") &&
                  !*attribute(names, values, "compressor");
  } else if (g_str_equal(element, "Piece")) {
    read->file->count = whole_attribute(names, values, "NumberOfPoints");
  } else if (parents && g_str_equal(attribute(names, values, "type"), "Float64")) {
    vtu_array array = {.components = MAX(1, whole_attribute(names, values, "NumberOfComponents")),
                       .offset = whole_attribute(names, values, "offset")};
    if (g_str_equal(parents->data, "Points")) read->file->points = array;
    if (g_str_equal(parents->data, "PointData")) {
      array.name = g_strdup(attribute(names, values, "Name"));
      g_array_append_val(read->file->arrays, array);
    }
  }
}

/* Points an array at its values, if all of them are among the `room` bytes of `data`. */
static bool locate(vtu_array *array, size_t count, const char *data, size_t room) {
  uint64_t length;
  if (array->offset > room || room - array->offset < sizeof length) return false;
  memcpy(&length, data + array->offset, sizeof length);
  array->bytes = data + array->offset + sizeof length;
  return length <= room - array->offset - sizeof length &&
         length / sizeof(double) / array->components == count;
}

static bool read_arrays(vtu *file) {
  size_t size;
  const char *text = g_bytes_get_data(file->content, &size);
  const char tag[] = "<AppendedData";
  const char *appended = size ? memmem(text, MIN(size, HEADER_LIMIT), tag, strlen(tag)) : NULL;
  const char *marker = appended ? memchr(appended, '_', text + size - appended) : NULL;
  if (!marker) return false;

  header read = {.file = file};
  const GMarkupParser parser = {.start_element = start_element};
  g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, 0, &read, NULL);
  if (!g_markup_parse_context_parse(context, text, appended - text, NULL)) return false;

  const char *data = marker + 1;
  const size_t room = text + size - data;
  bool whole = read.plain && file->count > 0 && file->points.components == 3 &&
               locate(&file->points, file->count, data, room);
  for (unsigned i = 0; whole && i < file->arrays->len; i++)
    whole = locate(&g_array_index(file->arrays, vtu_array, i), file->count, data, room);
  return whole;
}

vtu *vtu_parse(GBytes *content, const char *name, anisph_error **error) {
  g_autoptr(vtu) file = g_new0(vtu, 1);
  file->content = g_bytes_ref(content);
  file->arrays = g_array_new(false, false, sizeof(vtu_array));
  if (read_arrays(file)) return g_steal_pointer(&file);
  anisph_error_set(error, ANISPH_ERROR_INPUT,
                   "%s is damaged, or was not written by anisph; run the case again", name);
  return NULL;
}

vtu *vtu_open(const char *path, anisph_error **error) {
  g_autoptr(GBytes) content = folder_map(path, error);
  return content ? vtu_parse(content, path, error) : NULL;
}

void vtu_close(vtu *file) {
  for (unsigned i = 0; i < file->arrays->len; i++)
    g_free(g_array_index(file->arrays, vtu_array, i).name);
  g_array_unref(file->arrays);
  g_bytes_unref(file->content);
  g_free(file);
}

const vtu_array *vtu_find(const vtu *file, const char *name) {
  for (unsigned i = 0; i < file->arrays->len; i++) {
    const vtu_array *array = &g_array_index(file->arrays, vtu_array, i);
    if (g_str_equal(array->name, name)) return array;
  }
  return NULL;
}
