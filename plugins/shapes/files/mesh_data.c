/* Gathers the points, cells and fields of a mesh while a reader finds them. */
#include "mesh_data.h"
#include "skin.h"

#include <string.h>

static void clear_field(void *data) {
  mesh_field *field = data;
  g_free(field->name);
  g_free(field->fault);
  g_array_unref(field->values);
}

static void clear_group(void *data) {
  mesh_group *group = data;
  g_free(group->name);
  g_array_unref(group->parts);
}

mesh_data mesh_create(void) {
  mesh_data mesh = {.points = g_array_new(false, true, sizeof(double[3])),
                    .elements = g_array_new(false, false, sizeof(mesh_element)),
                    .nodes = g_array_new(false, false, sizeof(uint32_t)),
                    .cells = g_array_new(false, false, sizeof(mesh_cell)),
                    .fields = g_array_new(false, false, sizeof(mesh_field)),
                    .groups = g_array_new(false, false, sizeof(mesh_group)),
                    .parts = g_ptr_array_new_with_free_func(g_free)};
  g_array_set_clear_func(mesh.fields, clear_field);
  g_array_set_clear_func(mesh.groups, clear_group);
  mesh_part(&mesh, plain_parts[0]);
  return mesh;
}

void mesh_free(mesh_data *mesh) {
  if (!mesh->points) return;
  GArray *arrays[] = {mesh->points, mesh->elements, mesh->nodes,
                      mesh->cells,  mesh->fields,   mesh->groups};
  for (size_t k = 0; k < G_N_ELEMENTS(arrays); k++) g_array_unref(arrays[k]);
  g_ptr_array_unref(mesh->parts);
}

bounds mesh_bounds(const mesh_data *mesh) {
  bounds box = EMPTY_BOUNDS;
  for (guint c = 0; c < mesh->cells->len; c++)
    for (int k = 0; k < mesh_cell_at(mesh, c)->corners; k++)
      bounds_include(&box, mesh_point(mesh, mesh_cell_at(mesh, c)->node[k]));
  return box;
}

/* Whether one more fits, tried each time that the array has doubled. */
static bool has_room(cursor *in, const GArray *array, const char *what) {
  enum { BYTES_AN_ITEM = 128 };
  if (array->len >= MOST_ITEMS)
    return cursor_fail(in, "the file has more than the limit of %d %s", MOST_ITEMS, what);
  return (array->len & (array->len - 1)) != 0 ||
         cursor_reserve(in, (size_t)array->len * BYTES_AN_ITEM);
}

void mesh_add_point(cursor *in, mesh_data *mesh, const double point[3]) {
  if (has_room(in, mesh->points, "points")) g_array_append_vals(mesh->points, point, 1);
}

void mesh_read_point(cursor *in, mesh_data *mesh, scalar_type type) {
  double point[3];
  for (int a = 0; a < 3; a++) point[a] = cursor_number(in, type);
  mesh_add_point(in, mesh, point);
}

int mesh_part(mesh_data *mesh, const char *name) {
  guint index;
  if (g_ptr_array_find_with_equal_func(mesh->parts, name, g_str_equal, &index)) return (int)index;
  if (!*name || mesh->parts->len == MOST_PARTS) return 0;
  g_ptr_array_add(mesh->parts, g_utf8_make_valid(name, -1));
  return (int)mesh->parts->len - 1;
}

mesh_field *mesh_field_named(mesh_data *mesh, const char *name, size_t components, bool on_cells) {
  g_autofree char *valid = g_utf8_make_valid(name, -1);
  for (guint f = 0; f < mesh->fields->len; f++) {
    mesh_field *field = mesh_field_at(mesh, f);
    if (g_str_equal(field->name, valid) && field->on_cells == on_cells &&
        field->components == components)
      return field;
  }
  if (mesh->fields->len == MOST_FIELDS) return NULL;
  const mesh_field field = {.name = g_steal_pointer(&valid),
                            .components = components,
                            .on_cells = on_cells,
                            .values = numbers_create()};
  g_array_append_val(mesh->fields, field);
  return mesh_field_at(mesh, mesh->fields->len - 1);
}

static void append_cell(cursor *in, mesh_data *mesh, const uint32_t *nodes, int corners, int part) {
  mesh_cell cell = {.corners = corners, .part = part, .source = mesh->sources};
  memcpy(cell.node, nodes, corners * sizeof *nodes);
  if (has_room(in, mesh->cells, "cells")) g_array_append_val(mesh->cells, cell);
}

static double turn_of(const mesh_data *mesh, uint32_t a, uint32_t b, uint32_t c,
                      const double up[3]) {
  double normal[3];
  triangle_normal(normal, mesh_point(mesh, a), mesh_point(mesh, b), mesh_point(mesh, c));
  return dot(normal, up);
}

static bool is_ear(const mesh_data *mesh, const uint32_t *nodes, size_t count, size_t k,
                   const double up[3]) {
  const uint32_t a = nodes[k], b = nodes[(k + 1) % count], c = nodes[(k + 2) % count];
  if (!(turn_of(mesh, a, b, c, up) > 0)) return false;
  for (size_t other = k + 3; other < k + count; other++) {
    const uint32_t x = nodes[other % count];
    if (x != a && x != b && x != c && turn_of(mesh, a, b, x, up) >= 0 &&
        turn_of(mesh, b, c, x, up) >= 0 && turn_of(mesh, c, a, x, up) >= 0)
      return false;
  }
  return true;
}

/* Cuts off ears (Meisters, 1975), so that a concave polygon gets no triangle outside it. */
static void append_polygon(cursor *in, mesh_data *mesh, uint32_t *nodes, size_t count, int part) {
  bool placed = count > 3;
  for (size_t k = 0; k < count; k++) placed = placed && nodes[k] < mesh->points->len;
  double up[3] = {0}, normal[3];
  for (size_t k = 2; k < count && placed; k++) {
    triangle_normal(normal, mesh_point(mesh, nodes[0]), mesh_point(mesh, nodes[k - 1]),
                    mesh_point(mesh, nodes[k]));
    add_scaled(up, up, 1, normal);
  }
  for (size_t k = 0; count >= 3; count--) {
    size_t tries = 0;
    while (placed && count > 3 && tries < count && !is_ear(mesh, nodes, count, k % count, up))
      k++, tries++;
    placed = placed && tries < count;
    k %= count;
    const size_t tip = (k + 1) % count;
    append_cell(in, mesh, (uint32_t[]){nodes[k], nodes[tip], nodes[(k + 2) % count]}, 3, part);
    memmove(nodes + tip, nodes + tip + 1, (count - tip - 1) * sizeof *nodes);
  }
}

/* It may reorder `nodes`. */
static void append_element(cursor *in, mesh_data *mesh, int dimension, uint32_t *nodes,
                           size_t count, int part) {
  if (!has_room(in, mesh->elements, "cells")) return;
  const mesh_element element = {mesh->nodes->len, mesh->sources, (uint16_t)count, (uint16_t)part,
                                (uint8_t)dimension};
  g_array_append_val(mesh->elements, element);
  g_array_append_vals(mesh->nodes, nodes, (guint)count);
  mesh->dimension = MAX(mesh->dimension, dimension);
  if (dimension == 1) append_cell(in, mesh, nodes, 2, part);
  if (dimension == 2) append_polygon(in, mesh, nodes, count, part);
}

static bool take_nodes(cursor *in, const mesh_data *mesh, const double *nodes, size_t count,
                       uint32_t *whole) {
  for (size_t k = 0; k < count; k++) {
    if (!(nodes[k] >= 0 && nodes[k] < MOST_ITEMS && nodes[k] == floor(nodes[k])))
      return cursor_fail(in, "cell %u names a point that the file does not have",
                         mesh->sources + 1);
    whole[k] = (uint32_t)nodes[k];
  }
  return !in->failed;
}

/* After their corners, cells of a higher order list nodes on their edges. */
static void measure_bulge(mesh_data *mesh, const double *nodes, size_t corners, size_t count) {
  for (size_t k = 0; k < MIN(count, 2 * corners); k++)
    if (!(nodes[k] >= 0 && nodes[k] < mesh->points->len)) return;
  for (size_t k = corners; k < MIN(count, 2 * corners) && corners > 2; k++) {
    double least2 = INFINITY, foot[3];
    for (size_t a = 0; a < corners; a++)
      for (size_t b = 0; b < a; b++) {
        const double *from = mesh_point(mesh, (size_t)nodes[a]),
                     *to = mesh_point(mesh, (size_t)nodes[b]);
        least2 = fmin(least2, segment_nearest(from, to, mesh_point(mesh, (size_t)nodes[k]), foot) /
                                  separation2(from, to));
      }
    if (least2 < INFINITY) mesh->bulge = fmax(mesh->bulge, sqrt(least2));
  }
}

void mesh_add_cell(cursor *in, mesh_data *mesh, cell_kind kind, const double *nodes, size_t count,
                   int part) {
  static const struct {
    int dimension;
    size_t corners;
  } kinds[] = {[CELL_LINE] = {1, 2},        [CELL_TRIANGLE] = {2, 3}, [CELL_QUADRILATERAL] = {2, 4},
               [CELL_TETRAHEDRON] = {3, 4}, [CELL_PYRAMID] = {3, 5},  [CELL_WEDGE] = {3, 6},
               [CELL_HEXAHEDRON] = {3, 8},  [CELL_POLYGON] = {2, 3},  [CELL_STRIP] = {2, 3},
               [CELL_POLYLINE] = {1, 2}};
  const int dimension = kinds[kind].dimension;
  const size_t corners = kind == CELL_POLYGON ? count : kinds[kind].corners;
  if ((dimension > 1 && count < kinds[kind].corners) || corners > MOST_POLYGON_CORNERS)
    cursor_fail(in, "cell %u has %zu points, too few for its kind or more than the limit of %d",
                mesh->sources + 1, count, MOST_POLYGON_CORNERS);
  if (dimension && kind < CELL_POLYGON && count > corners)
    measure_bulge(mesh, nodes, corners, count);
  /* A strip or a polyline has an element from each of its nodes on. */
  const size_t span = kind > CELL_POLYGON ? count : MIN(count, corners);
  uint32_t whole[MOST_POLYGON_CORNERS];
  for (size_t k = 0; dimension && k + corners <= span && !in->failed; k++) {
    if (!take_nodes(in, mesh, nodes + k, corners, whole)) return;
    const uint32_t first = whole[0];
    if (kind == CELL_STRIP && k % 2) whole[0] = whole[1], whole[1] = first;
    append_element(in, mesh, dimension, whole, corners, part);
  }
  mesh->sources++;
}
