/* Joins the cells of a mesh: welds points at one place, drops copies, and matches faces. */
#include "mesh_body.h"

#include "skin.h"

#include <string.h>

/* Points are one if they are nearer than both of these shares: of the body's size, since files
 * hold single precision; and of the shortest edge there, so that no small cell collapses. */
static const double WELD_OF_SIZE = 1e-6, WELD_OF_EDGE = 1e-2;

typedef struct {
  const mesh_data *mesh;
  const double *reach2;
  uint32_t point, first;
} weld_search;

static double visit_point(void *context, size_t item) {
  weld_search *self = context;
  const double reach2 = self->reach2[self->point];
  if (item < self->first &&
      separation2(mesh_point(self->mesh, item), mesh_point(self->mesh, self->point)) <=
          fmin(reach2, self->reach2[item]))
    self->first = (uint32_t)item;
  return reach2;
}

/* The square of the distance within which each point is welded. */
static double *weld_reaches(const mesh_data *mesh) {
  double *reach2 = g_new(double, mesh->points->len);
  for (guint i = 0; i < mesh->points->len; i++) reach2[i] = INFINITY;
  bounds box = EMPTY_BOUNDS;
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    const uint32_t *nodes = mesh_corners(mesh, element);
    for (int k = 0; k < element->corners; k++) {
      bounds_include(&box, mesh_point(mesh, nodes[k]));
      for (int other = 0; other < k; other++) {
        const double edge2 =
            WELD_OF_EDGE * WELD_OF_EDGE *
            separation2(mesh_point(mesh, nodes[k]), mesh_point(mesh, nodes[other]));
        if (edge2 > 0 && edge2 < reach2[nodes[k]]) reach2[nodes[k]] = edge2;
        if (edge2 > 0 && edge2 < reach2[nodes[other]]) reach2[nodes[other]] = edge2;
      }
    }
  }
  const double most2 = WELD_OF_SIZE * WELD_OF_SIZE * separation2(box.low, box.high);
  for (guint i = 0; i < mesh->points->len; i++)
    reach2[i] = reach2[i] < INFINITY ? fmin(reach2[i], most2) : -1;
  return reach2;
}

static uint32_t *weld(const mesh_data *mesh) {
  g_autofree double *reach2 = weld_reaches(mesh);
  tree points = tree_of_points(mesh->points->len, mesh_point(mesh, 0));
  uint32_t *welded = g_new(uint32_t, mesh->points->len);
  for (guint i = 0; i < mesh->points->len; i++) {
    weld_search found = {mesh, reach2, i, i};
    if (reach2[i] >= 0) tree_search(&points, mesh_point(mesh, i), visit_point, &found);
    welded[i] = found.first == i ? i : welded[found.first];
  }
  tree_free(&points);
  return welded;
}

static void list_cells(mesh_body *self) {
  const mesh_data *mesh = self->mesh;
  g_autofree uint32_t *original = mesh_find_copies(mesh, self->welded);
  self->elements = g_new(uint32_t, mesh->elements->len);
  self->mirrored = g_new(bool, mesh->elements->len);
  self->face_first = g_new0(uint32_t, mesh->elements->len + 1);
  uint32_t nodes[MOST_POLYGON_CORNERS];
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    if (element->dimension != self->dimension || original[e] != e ||
        nodes_distinct(mesh_corners(mesh, element), element->corners, self->welded, nodes) <=
            self->dimension)
      continue;
    const size_t cell = self->count++;
    self->elements[cell] = e;
    self->mirrored[cell] = element_measure(mesh, element, self->welded).volume < 0;
    self->face_first[cell + 1] = self->face_first[cell] + (uint32_t)element_face_count(element);
  }
}

/* The file's own nodes of a face, less those that are welded to an earlier one. */
static int face_nodes(const mesh_body *self, size_t cell, int face, uint32_t nodes[FACE_CORNERS]) {
  const mesh_element *element = mesh_body_element(self, cell);
  int corners[FACE_CORNERS], kept = 0;
  const int count = element_face(element, face, corners);
  for (int k = 0; k < count; k++) {
    const uint32_t node =
        mesh_corners(self->mesh, element)[corners[self->mirrored[cell] ? count - 1 - k : k]];
    int other = 0;
    while (other < kept && self->welded[nodes[other]] != self->welded[node]) other++;
    if (other == kept) nodes[kept++] = node;
  }
  return kept < self->dimension ? 0 : kept;
}

cell_face mesh_body_face(const mesh_body *self, size_t cell, int face) {
  cell_face made = {0};
  made.count = face_nodes(self, cell, face, made.node);
  for (int k = 0; k < made.count; k++) {
    memcpy(made.corner[k], mesh_point(self->mesh, self->welded[made.node[k]]), sizeof(double[3]));
    add_scaled(made.middle, made.middle, 1.0 / made.count, made.corner[k]);
  }
  memcpy(made.centroid, made.middle, sizeof made.middle);
  if (made.count == 2) {
    made.normal[0] = made.corner[1][1] - made.corner[0][1];
    made.normal[1] = made.corner[0][0] - made.corner[1][0];
    made.area = normalise(made.normal);
    return made;
  }
  double twice[FACE_CORNERS][3]; /* the areas of the triangles about the middle, as vectors */
  for (int k = 0; k < made.count; k++) {
    triangle_normal(twice[k], made.middle, made.corner[k], made.corner[(k + 1) % made.count]);
    add_scaled(made.normal, made.normal, 0.5, twice[k]);
  }
  made.area = normalise(made.normal);
  for (int k = 0; k < made.count && made.count > 3 && made.area > 0; k++) {
    const double share = dot(twice[k], made.normal) / (2 * made.area);
    for (int end = 0; end < 2; end++) {
      double offset[3];
      subtract(offset, made.corner[(k + end) % made.count], made.middle);
      add_scaled(made.centroid, made.centroid, share / 3, offset);
    }
  }
  return made;
}

static uint64_t key_of(const mesh_body *self, const uint32_t *nodes, int count) {
  uint32_t distinct[MOST_POLYGON_CORNERS];
  count = nodes_distinct(nodes, count, self->welded, distinct);
  return count < self->dimension ? 0 : nodes_key(distinct, count, 0);
}

/* Which way a face goes round, from its lowest node. The two cells of a face differ in this. */
static bool goes_up(const mesh_body *self, size_t cell, uint32_t face) {
  uint32_t nodes[FACE_CORNERS] = {0};
  const int count = face_nodes(self, cell, (int)(face - self->face_first[cell]), nodes);
  int lowest = 0;
  for (int k = 0; k < count; k++) {
    nodes[k] = self->welded[nodes[k]];
    if (nodes[k] < nodes[lowest]) lowest = k;
  }
  return count < 3 ? lowest == 0
                   : nodes[(lowest + 1) % count] < nodes[(lowest + count - 1) % count];
}

/* For each face of a cell, and then each element, the first face with the same nodes. */
static uint32_t *match_faces(const mesh_body *self, uint32_t *owners) {
  const mesh_data *mesh = self->mesh;
  const size_t faces = self->face_first[self->count];
  g_autofree uint64_t *keys = g_new0(uint64_t, faces + mesh->elements->len);
  for (size_t cell = 0; cell < self->count; cell++)
    for (uint32_t f = self->face_first[cell]; f < self->face_first[cell + 1]; f++) {
      uint32_t nodes[FACE_CORNERS];
      keys[f] =
          key_of(self, nodes, face_nodes(self, cell, (int)(f - self->face_first[cell]), nodes));
      owners[f] = (uint32_t)cell;
    }
  for (guint e = 0; e < mesh->elements->len; e++) {
    const mesh_element *element = mesh_element_at(mesh, e);
    if (element->dimension == self->dimension - 1)
      keys[faces + e] = key_of(self, mesh_corners(mesh, element), element->corners);
  }
  return keys_match(keys, faces + mesh->elements->len);
}

static void join_cells(mesh_body *self) {
  const size_t faces = self->face_first[self->count];
  g_autofree uint32_t *owners = g_new(uint32_t, faces + 1);
  g_autofree uint32_t *first = match_faces(self, owners);
  g_autofree uint32_t *listed = g_new(uint32_t, faces + 1);
  self->across = g_new(uint32_t, faces + 1);
  for (size_t f = 0; f < faces; f++) {
    self->across[f] = listed[f] = NO_INDEX;
    if (first[f] >= f) continue;
    if (self->across[first[f]] != NO_INDEX ||
        goes_up(self, owners[f], (uint32_t)f) == goes_up(self, owners[first[f]], first[f]))
      self->tangled = owners[f];
    self->across[f] = owners[first[f]], self->across[first[f]] = owners[f];
  }
  for (guint e = 0; e < self->mesh->elements->len; e++)
    if (first[faces + e] < faces) listed[first[faces + e]] = e;
  for (size_t f = 0; f < faces; f++) {
    if (first[f] == NO_INDEX || self->across[f] != NO_INDEX) continue;
    const outer_face outer = {owners[f], (int)(f - self->face_first[owners[f]]),
                              .element = listed[f]};
    g_array_append_val(self->outer, outer);
  }
}

mesh_body mesh_body_create(const mesh_data *mesh) {
  mesh_body self = {.mesh = mesh,
                    .dimension = mesh->dimension,
                    .welded = weld(mesh),
                    .tangled = NO_INDEX,
                    .outer = g_array_new(false, false, sizeof(outer_face)),
                    .contacts = g_array_new(false, false, sizeof(face_contact))};
  list_cells(&self);
  join_cells(&self);
  mesh_body_find_contacts(&self);
  return self;
}

void mesh_body_free(mesh_body *self) {
  if (!self->mesh) return;
  void *arrays[] = {self->welded, self->elements, self->mirrored, self->face_first, self->across};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_free(arrays[k]);
  g_array_unref(self->outer);
  g_array_unref(self->contacts);
  self->mesh = NULL;
}
