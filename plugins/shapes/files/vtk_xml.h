/* The pieces and arrays of one of VTK's XML files, whatever its type of data set. */
#ifndef SHAPES_VTK_XML_H
#define SHAPES_VTK_XML_H

#include "cursor.h"

typedef struct {
  char *section; /* the element that holds it, such as "PointData"; "" if it holds no numbers */
  char *name, *format;
  scalar_type type;
  size_t components, offset;
  guint piece;
  GString *text;
} vtk_array;

typedef struct {
  size_t points;
  double extent[6]; /* of a structured grid: the first and the last index along each axis */
} vtk_piece;

typedef struct {
  cursor *in;
  char type[WORD_SIZE];                       /* such as "UnstructuredGrid" */
  double origin[3], spacing[3], direction[9]; /* of an image */
  GArray *pieces, *arrays;
  bool compressed, big_endian, appended_base64;
  scalar_type header_type;
  const char *appended; /* up to `end` */
  const char *end;
} vtk_xml;

/* Reads the markup, and reports faults through the cursor, which must outlive the result. */
vtk_xml vtk_xml_parse(cursor *in);
void vtk_xml_free(vtk_xml *file);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(vtk_xml, vtk_xml_free)

static inline const vtk_array *vtk_xml_array(const vtk_xml *file, size_t index) {
  return &g_array_index(file->arrays, vtk_array, index);
}
/* Appends an array's values to an array of doubles. Bits come in whole bytes. */
void vtk_xml_read(const vtk_xml *file, const vtk_array *array, GArray *values);
/* Where an array of `count` doubles lies in the file as it would in memory, but for its alignment;
 * NULL if it is stored in any other way, or has another count. */
const char *vtk_xml_doubles_in_place(const vtk_xml *file, const vtk_array *array, size_t count);

#endif
