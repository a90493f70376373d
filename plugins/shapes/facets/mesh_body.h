/* The body that a mesh's cells make: which cells are neighbours, and which faces are its wall. */
#ifndef SHAPES_MESH_BODY_H
#define SHAPES_MESH_BODY_H

#include "matching.h"

enum { FACE_CORNERS = 4 };

/* A face of a cell, or in 2D an edge. Its corners go anticlockwise as seen from outside. */
typedef struct {
  int count; /* 0 if it has collapsed */
  uint32_t node[FACE_CORNERS];
  double corner[FACE_CORNERS][3];
  double middle[3]; /* the mean of the corners */
  double centroid[3], normal[3], area;
} cell_face;

/* A face that no second cell has. */
typedef struct {
  uint32_t cell;
  int face;
  uint32_t element; /* that the file lists on it, or NO_INDEX */
  /* What contacts leave of it. */
  double area, centroid[3];
} outer_face;

/* Where two outer faces lie flat on each other, as at a hanging node. */
typedef struct {
  uint32_t outer[2];
  double area, centroid[3];
} face_contact;

typedef struct {
  const mesh_data *mesh;
  int dimension;
  uint32_t *welded;     /* for each point, the first at its place */
  size_t count;         /* of cells: the elements of the full dimension, less copies */
  uint32_t *elements;   /* of each cell */
  bool *mirrored;       /* the file lists its corners the other way round */
  uint32_t *face_first; /* count + 1 */
  uint32_t *across;     /* for each face, the other cell that has it, or NO_INDEX */
  uint32_t tangled;     /* a cell that lies on the same side of a face as another, or NO_INDEX */
  GArray *outer;        /* of outer_face, in the order of their cells */
  GArray *contacts;     /* of face_contact */
} mesh_body;

/* The mesh has two or three dimensions, and must outlive the body. */
mesh_body mesh_body_create(const mesh_data *mesh);
void mesh_body_free(mesh_body *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mesh_body, mesh_body_free)

static inline const mesh_element *mesh_body_element(const mesh_body *self, size_t cell) {
  return mesh_element_at(self->mesh, self->elements[cell]);
}
static inline outer_face *mesh_body_outer(const mesh_body *self, size_t index) {
  return &g_array_index(self->outer, outer_face, index);
}
cell_face mesh_body_face(const mesh_body *self, size_t cell, int face);

/* elements.c */
int element_face_count(const mesh_element *element);
/* Which of its corners a face has, facing outward unless the element is mirrored. */
int element_face(const mesh_element *element, int face, int corners[FACE_CORNERS]);

typedef struct {
  double volume; /* negative if the element is mirrored */
  double centroid[3], second[6];
} element_moments;
element_moments element_measure(const mesh_data *mesh, const mesh_element *element,
                                const uint32_t *welded);

/* contacts.c: fills `contacts`, and takes them from the outer faces. */
void mesh_body_find_contacts(mesh_body *self);

#endif
