/* Finds where outer faces of a mesh lie flat on each other though they share no nodes: between
 * volumes that were meshed apart, at hanging nodes, and where two triangles cover a quadrilateral.
 */
#include "mesh_body.h"

#include "skin.h"

#include <string.h>

/* Faces touch if their planes are nearer than both of these shares: of the body's size, since files
 * hold single precision; and of the thinner cell, so that a fine slit stays open and a sheet
 * does not touch its own back. */
static const double TOUCH_OF_SIZE = 1e-6, TOUCH_OF_CELL = 1e-3;
/* Overlaps and remainders below these shares of a face come of rounding. */
static const double LEAST_SHARE = 1e-6, LEAST_REMAINDER = 1e-4;
/* Faces whose normals have a product above this do not face each other. */
static const double OPPOSED = -0.999;

/* Each of the four edges that clip it may add a corner, or two to a polygon that is not convex. */
enum { MOST_CORNERS = 64 };

typedef struct {
  int count;
  double corner[MOST_CORNERS][3];
} polygon;

/* Keeps the side of the plane through `x` that `inward` points to (Sutherland and Hodgman, 1974).
 */
static void clip(polygon *self, const double x[3], const double inward[3]) {
  polygon kept;
  kept.count = 0;
  for (int k = 0; k < self->count && kept.count < MOST_CORNERS - 1; k++) {
    const double *from = self->corner[k], *to = self->corner[(k + 1) % self->count];
    double offset[3], edge[3];
    subtract(offset, from, x);
    const double depth = dot(offset, inward);
    subtract(offset, to, x);
    const double next = dot(offset, inward); /* rounded just as the next corner's `depth` will be */
    subtract(edge, to, from);
    if (depth >= 0) memcpy(kept.corner[kept.count++], from, sizeof offset);
    if ((depth < 0) != (next < 0))
      add_scaled(kept.corner[kept.count++], from, depth / (depth - next), edge);
  }
  self->count = kept.count;
  memcpy(self->corner, kept.corner, (size_t)kept.count * sizeof *kept.corner);
}

/* Each sets the area and the centroid of what `other` covers of `face`, and returns how far the
 * two are apart there. */
static double overlap_edges(const cell_face *face, const cell_face *other, face_contact *found) {
  double along[3], offsets[2][3];
  subtract(along, face->corner[1], face->corner[0]);
  normalise(along);
  for (int k = 0; k < 2; k++) subtract(offsets[k], other->corner[k], face->corner[0]);
  const double from = fmax(dot(offsets[1], along), 0),
               to = fmin(dot(offsets[0], along), face->area);
  found->area = to - from;
  add_scaled(found->centroid, face->corner[0], (from + to) / 2, along);
  double gap = 0;
  for (int end = 0; end < 2; end++) {
    double x[3], foot[3];
    add_scaled(x, face->corner[0], end ? to : from, along);
    gap = fmax(gap, sqrt(segment_nearest(other->corner[0], other->corner[1], x, foot)));
  }
  return gap;
}

static double overlap_faces(const cell_face *face, const cell_face *other, face_contact *found) {
  polygon shared;
  shared.count = other->count;
  for (int k = 0; k < other->count; k++) subtract(shared.corner[k], other->corner[k], face->middle);
  for (int k = 0; k < face->count; k++) {
    double from[3], edge[3], inward[3];
    subtract(from, face->corner[k], face->middle);
    subtract(edge, face->corner[(k + 1) % face->count], face->corner[k]);
    cross(inward, face->normal, edge);
    clip(&shared, from, inward);
  }
  double gap = 0, moment[3] = {0};
  for (int k = 0; k < shared.count; k++) gap = fmax(gap, fabs(dot(shared.corner[k], face->normal)));
  for (int k = 2; k < shared.count; k++) {
    const double *corners[] = {shared.corner[0], shared.corner[k - 1], shared.corner[k]};
    double normal[3];
    triangle_normal(normal, corners[0], corners[1], corners[2]);
    const double area = -dot(normal, face->normal) / 2;
    found->area += area;
    for (int c = 0; c < 3; c++) add_scaled(moment, moment, area / 3, corners[c]);
  }
  if (found->area > 0) add_scaled(found->centroid, face->middle, 1 / found->area, moment);
  return gap;
}

typedef struct {
  mesh_body *body;
  const cell_face *faces;
  uint32_t index;
  double size, reach2;
} contact_search;

static double thickness_at(const contact_search *self, size_t outer) {
  const mesh_body *body = self->body;
  const mesh_element *element = mesh_body_element(body, mesh_body_outer(body, outer)->cell);
  return fabs(element_measure(body->mesh, element, body->welded).volume) / self->faces[outer].area;
}

static double visit_face(void *context, size_t item) {
  const contact_search *self = context;
  const cell_face *face = &self->faces[self->index], *other = &self->faces[item];
  if (item <= self->index || dot(face->normal, other->normal) > OPPOSED ||
      mesh_body_outer(self->body, item)->cell == mesh_body_outer(self->body, self->index)->cell)
    return self->reach2;
  face_contact found = {.outer = {self->index, (uint32_t)item}};
  const bool flat = self->body->dimension == 2;
  const double gap = (flat ? overlap_edges : overlap_faces)(face, other, &found);
  const double least = fmin(face->area, other->area);
  if (found.area > LEAST_SHARE * least && gap <= TOUCH_OF_SIZE * self->size &&
      gap <= TOUCH_OF_CELL * fmin(thickness_at(self, self->index), thickness_at(self, item)))
    g_array_append_val(self->body->contacts, found);
  return self->reach2;
}

static void measure_face(const void *faces, size_t item, bounds *box) {
  const cell_face *face = (const cell_face *)faces + item;
  for (int k = 0; k < face->count; k++) bounds_include(box, face->corner[k]);
}

/* What is left of a face has its area and its first moment less those of its contacts. */
static void take_contacts_away(mesh_body *self, const cell_face *faces) {
  for (guint f = 0; f < self->outer->len; f++) mesh_body_outer(self, f)->area = faces[f].area;
  for (guint c = 0; c < self->contacts->len; c++) {
    const face_contact *contact = &g_array_index(self->contacts, face_contact, c);
    for (int side = 0; side < 2; side++) {
      outer_face *outer = mesh_body_outer(self, contact->outer[side]);
      double offset[3];
      subtract(offset, contact->centroid, faces[contact->outer[side]].centroid);
      add_scaled(outer->centroid, outer->centroid, -contact->area, offset);
      outer->area -= contact->area;
    }
  }
  for (guint f = 0; f < self->outer->len; f++) {
    outer_face *outer = mesh_body_outer(self, f);
    if (!(outer->area > LEAST_REMAINDER * faces[f].area)) outer->area = 0;
    add_scaled(outer->centroid, faces[f].centroid, outer->area > 0 ? 1 / outer->area : 0,
               outer->centroid);
  }
}

void mesh_body_find_contacts(mesh_body *self) {
  const guint count = self->outer->len;
  if (count == 0) return;
  g_autofree cell_face *faces = g_new(cell_face, count);
  for (guint f = 0; f < count; f++)
    faces[f] = mesh_body_face(self, mesh_body_outer(self, f)->cell, mesh_body_outer(self, f)->face);
  tree boxes = tree_build(count, measure_face, faces);
  contact_search search = {self, faces,
                           .size = separation(boxes.nodes->box.low, boxes.nodes->box.high)};
  for (; search.index < count; search.index++) {
    const cell_face *face = &faces[search.index];
    search.reach2 = 0;
    for (int k = 0; k < face->count; k++)
      search.reach2 = fmax(search.reach2, separation2(face->corner[k], face->middle));
    tree_search(&boxes, face->middle, visit_face, &search);
  }
  tree_free(&boxes);
  take_contacts_away(self, faces);
}
