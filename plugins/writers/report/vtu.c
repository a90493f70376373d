/* Holds a file to what anisph writes: one whole piece of an unstructured grid. */
#include "vtu.h"

#include "folder.h"

vtu *vtu_parse(GBytes *content, const char *name, anisph_error **error) {
  static const char closing[] = "</VTKFile>\n";
  g_autoptr(vtu) file = g_new0(vtu, 1);
  size_t size;
  const char *bytes = g_bytes_get_data(content, &size);
  file->content = g_bytes_ref(content);
  file->name = g_strdup(name);
  /* The reader wants something harmless after the last byte, which the closing tag gives. */
  const size_t length = size - strlen(closing);
  if (size < strlen(closing) || memcmp(bytes + length, closing, strlen(closing)) != 0) {
    anisph_error_set(error, ANISPH_ERROR_INPUT, "%s is cut short, or is no VTU file", name);
    return NULL;
  }
  file->in = cursor_over(file->name, bytes, length, error);
  file->xml = vtk_xml_parse(&file->in);
  if (file->xml.pieces->len == 1)
    file->count = g_array_index(file->xml.pieces, vtk_piece, 0).points;
  if (file->count == 0) cursor_fail(&file->in, "the file is no result of anisph: it has no points");
  return file->in.failed ? NULL : g_steal_pointer(&file);
}

vtu *vtu_open(const char *path, anisph_error **error) {
  g_autoptr(GBytes) content = folder_map(path, error);
  return content ? vtu_parse(content, path, error) : NULL;
}

void vtu_close(vtu *file) {
  if (file->xml.arrays) vtk_xml_free(&file->xml);
  cursor_free(&file->in);
  g_bytes_unref(file->content);
  g_free(file->name);
  g_free(file);
}

const vtk_array *vtu_find(const vtu *file, const char *section, const char *name) {
  for (size_t k = 0; k < file->xml.arrays->len; k++) {
    const vtk_array *array = vtk_xml_array(&file->xml, k);
    if (g_str_equal(array->section, section) && (!name || g_str_equal(array->name, name)))
      return array;
  }
  return NULL;
}

bool vtu_read(vtu *file, const char *section, const char *name, vtu_array *array) {
  const vtk_array *stored = vtu_find(file, section, name);
  if (!stored || !stored->components)
    return cursor_fail(&file->in, "the file lacks the array '%s'", name ? name : section);
  *array = (vtu_array){.count = file->count, .components = stored->components};
  array->bytes = vtk_xml_doubles_in_place(&file->xml, stored, file->count * stored->components);
  if (array->bytes) return true;
  vtk_xml_read(&file->xml, stored, array->decoded = numbers_create());
  array->bytes = array->decoded->data;
  array->count = array->decoded->len / array->components;
  if (array->count != file->count && !g_str_equal(section, "Cells"))
    cursor_fail(&file->in, "the array '%s' has the wrong length", stored->name);
  return !file->in.failed;
}

void vtu_array_clear(vtu_array *array) { g_clear_pointer(&array->decoded, g_array_unref); }
