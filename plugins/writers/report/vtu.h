/* A VTU file of the results, mapped into memory, through the reader that meshes use. */
#ifndef REPORT_VTU_H
#define REPORT_VTU_H

#include "vtk_xml.h"

#include <string.h>

typedef struct {
  GBytes *content;
  char *name;
  cursor in;
  vtk_xml xml;
  size_t count; /* of points */
} vtu;

/* The values of one array: in the file itself where it holds plain doubles. */
typedef struct {
  size_t count, components;
  const char *bytes; /* doubles, not aligned */
  GArray *decoded;
} vtu_array;

/* `error` must outlive the file: a fault in an array is reported there when that is read. */
vtu *vtu_open(const char *path, anisph_error **error);
vtu *vtu_parse(GBytes *content, const char *name, anisph_error **error);
void vtu_close(vtu *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(vtu, vtu_close)

/* NULL if there is none. A NULL name matches any. */
const vtk_array *vtu_find(const vtu *file, const char *section, const char *name);
/* False, with the error set, if it is absent or damaged, or lacks a tuple for some point. */
bool vtu_read(vtu *file, const char *section, const char *name, vtu_array *array);
void vtu_array_clear(vtu_array *array);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(vtu_array, vtu_array_clear)

static inline double vtu_value(const vtu_array *array, size_t tuple, size_t component) {
  double value;
  memcpy(&value, array->bytes + (tuple * array->components + component) * sizeof value,
         sizeof value);
  return value;
}

#endif
