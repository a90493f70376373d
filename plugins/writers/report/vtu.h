/* Reads the VTU files that anisph writes, mapped into memory. */
#ifndef REPORT_VTU_H
#define REPORT_VTU_H

#include <anisph/error.h>
#include <glib.h>
#include <string.h>

typedef struct {
  char *name;
  size_t components, offset;
  const char *bytes; /* doubles, not aligned */
} vtu_array;

typedef struct {
  GBytes *content;
  size_t count;
  vtu_array points;
  GArray *arrays; /* of vtu_array: the point data that is in doubles */
} vtu;

vtu *vtu_open(const char *path, anisph_error **error);
/* `name` is for messages. */
vtu *vtu_parse(GBytes *content, const char *name, anisph_error **error);
void vtu_close(vtu *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(vtu, vtu_close)

/* NULL if there is none. */
const vtu_array *vtu_find(const vtu *file, const char *name);

static inline double vtu_value(const vtu_array *array, size_t particle, size_t component) {
  double value;
  memcpy(&value, array->bytes + (particle * array->components + component) * sizeof value,
         sizeof value);
  return value;
}

#endif
