/* Writes VTK's XML unstructured grid, with appended data that is raw or compressed with zlib. */
#ifndef WRITERS_VTK_OUTPUT_H
#define WRITERS_VTK_OUTPUT_H

#include <anisph/writer.h>
#include <glib.h>

typedef enum { VTK_BYTE, VTK_INT32, VTK_INT64, VTK_DOUBLE } vtk_type;
typedef struct vtk_stream vtk_stream;

typedef struct vtk_output {
  const char *section, *name;
  vtk_type type;
  size_t components, tuples;
  /* Hands all values to vtk_put, in order. On every rank, so it may be collective. */
  void (*put)(const struct vtk_output *array, vtk_stream *stream);
  const void *grid, *source; /* for `put` */
} vtk_output;

typedef struct {
  size_t points, cells;
  GArray *arrays; /* of vtk_output, section after section */
  bool compress;
} vtk_grid;

#define VTK_COMPRESS_PARAMETER(owner)                                                              \
  ANISPH_PARAMETER(owner, compress, ANISPH_FLAG, "Make the files smaller, and slower to write",    \
                   .fallback = "false")

static inline size_t vtk_type_size(vtk_type type) {
  return type == VTK_BYTE ? 1 : type == VTK_INT32 ? 4 : 8;
}

/* The type for indices up to `most`. */
static inline vtk_type vtk_index_type(size_t most) {
  return most < INT32_MAX ? VTK_INT32 : VTK_INT64;
}

/* Does nothing on any rank but the first. */
void vtk_put(vtk_stream *stream, const void *bytes, size_t size);
/* Adds point data for each field that is wanted, with the field as its `source`. */
void vtk_add_fields(vtk_grid *grid, const anisph_particles *particles, vtk_output pattern);
bool vtk_write(const vtk_grid *grid, const anisph_particles *particles, const char *path,
               const anisph_moment *moment, anisph_error **error);

#endif
