#include "mesh_data.h"
#include "skin.h"

#include <anisph/text.h>

#include <string.h>

static void clear_field(void *data) {
  mesh_field *field = data;
  g_free(field->name);
  g_array_unref(field->values);
}

mesh_data mesh_create(void) {
  mesh_data mesh = {.points = g_array_new(false, true, sizeof(double[3])),
                    .cells = g_array_new(false, false, sizeof(mesh_cell)),
                    .fields = g_array_new(false, false, sizeof(mesh_field)),
                    .parts = g_ptr_array_new_with_free_func(g_free)};
  g_array_set_clear_func(mesh.fields, clear_field);
  mesh_part(&mesh, plain_parts[0]);
  return mesh;
}

void mesh_free(mesh_data *mesh) {
  if (!mesh->points) return;
  g_array_unref(mesh->points);
  g_array_unref(mesh->cells);
  g_array_unref(mesh->fields);
  g_ptr_array_unref(mesh->parts);
}

bool mesh_has_tetrahedra(const mesh_data *mesh) {
  for (guint c = 0; c < mesh->cells->len; c++)
    if (mesh_cell_at(mesh, c)->corners == 4) return true;
  return false;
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
  if (array->len >= MOST_ITEMS)
    return cursor_fail(in, "the file has more than the limit of %d %s", MOST_ITEMS, what);
  return (array->len & (array->len - 1)) != 0 || cursor_reserve(in, (size_t)array->len * 128);
}

void mesh_read_point(cursor *in, mesh_data *mesh, scalar_type type) {
  double point[3];
  for (int a = 0; a < 3; a++) point[a] = cursor_number(in, type);
  if (has_room(in, mesh->points, "points")) g_array_append_vals(mesh->points, point, 1);
}

int mesh_part(mesh_data *mesh, const char *name) {
  guint index;
  if (g_ptr_array_find_with_equal_func(mesh->parts, name, g_str_equal, &index)) return (int)index;
  if (!*name || mesh->parts->len == MOST_PARTS) return 0;
  g_ptr_array_add(mesh->parts, g_utf8_make_valid(name, -1));
  return (int)mesh->parts->len - 1;
}

mesh_field *mesh_field_named(cursor *in, mesh_data *mesh, const char *name, size_t components,
                             bool on_cells) {
  g_autofree char *identifier = identifier_from(name);
  for (guint f = 0; f < mesh->fields->len; f++) {
    mesh_field *field = &g_array_index(mesh->fields, mesh_field, f);
    if (g_str_equal(field->name, identifier) && field->on_cells == on_cells &&
        field->components == components)
      return field;
  }
  if (mesh->fields->len == MOST_FIELDS)
    cursor_fail(in, "the file has more than the limit of %d fields", MOST_FIELDS);
  if (components < 1 || components > MOST_COMPONENTS)
    cursor_fail(in, "the field '%s' must have 1 to %d components", identifier, MOST_COMPONENTS);
  if (in->failed) return NULL;
  const mesh_field field = {g_steal_pointer(&identifier), components, on_cells, numbers_create()};
  g_array_append_val(mesh->fields, field);
  return &g_array_index(mesh->fields, mesh_field, mesh->fields->len - 1);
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

/* Cuts off ears, so that a concave polygon gets no triangle outside it. */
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

void mesh_add_cell(cursor *in, mesh_data *mesh, cell_kind kind, const double *nodes, size_t count,
                   int part) {
  uint32_t whole[MOST_POLYGON_CORNERS];
  const size_t needed = kind <= CELL_TETRAHEDRON ? (size_t)kind : MAX(count, 3);
  if (kind == CELL_UNKNOWN)
    cursor_fail(in,
                "cell %u is of a kind that is not read; export the mesh as tetrahedra or triangles",
                mesh->sources + 1);
  if (count < needed || needed > MOST_POLYGON_CORNERS)
    cursor_fail(in, "cell %u has %zu points, too few for its kind or more than the limit of %d",
                mesh->sources + 1, count, MOST_POLYGON_CORNERS);
  for (size_t k = 0; k < needed && !in->failed; k++) {
    if (nodes[k] >= 0 && nodes[k] < MOST_ITEMS && nodes[k] == floor(nodes[k]))
      whole[k] = (uint32_t)nodes[k];
    else
      cursor_fail(in, "cell %u names a point that the file does not have", mesh->sources + 1);
  }
  if (in->failed) return;
  if (kind == CELL_POLYGON) append_polygon(in, mesh, whole, count, part);
  for (size_t k = 0; kind == CELL_STRIP && k + 2 < count; k++)
    append_cell(in, mesh, (uint32_t[]){whole[k + k % 2], whole[k + 1 - k % 2], whole[k + 2]}, 3,
                part);
  if (kind >= CELL_LINE && kind <= CELL_TETRAHEDRON) append_cell(in, mesh, whole, (int)kind, part);
  mesh->sources++;
}

static cell_kind kind_of_vtk_type(double type) {
  if (type <= 4 || type == 21) return CELL_IGNORED;
  if (type == 5 || type == 22 || type == 69) return CELL_TRIANGLE;
  if (type == 10 || type == 24 || type == 71) return CELL_TETRAHEDRON;
  return type == 7 || type == 9 ? CELL_POLYGON : type == 6 ? CELL_STRIP : CELL_UNKNOWN;
}

void mesh_add_vtk_cells(cursor *in, mesh_data *mesh, const GArray *nodes, const double *ends,
                        const double *types, size_t count) {
  for (size_t c = 0, first = 0; c < count && !in->failed; c++) {
    if (!(ends[c] >= (double)first && ends[c] <= nodes->len)) {
      cursor_fail(in, "the offset of cell %zu lies outside the list of its points", c + 1);
      return;
    }
    mesh_add_cell(in, mesh, kind_of_vtk_type(types[c]), (const double *)nodes->data + first,
                  (size_t)ends[c] - first, 0);
    first = (size_t)ends[c];
  }
}

static void check_mesh(cursor *in, const mesh_data *mesh) {
  in->has_lines = false;
  bool has_body = false;
  for (guint c = 0; c < mesh->cells->len && !in->failed; c++) {
    const mesh_cell *cell = mesh_cell_at(mesh, c);
    has_body |= cell->corners >= 3;
    for (int k = 0; k < cell->corners; k++)
      if (cell->node[k] >= mesh->points->len)
        cursor_fail(in, "cell %u names a point that the file does not have; it has %u",
                    cell->source + 1, mesh->points->len);
  }
  if (!has_body) cursor_fail(in, "the file has no triangles or tetrahedra");
  for (guint i = 0; i < mesh->points->len && !in->failed; i++)
    if (!(dot(mesh_point(mesh, i), mesh_point(mesh, i)) < 1e60))
      cursor_fail(in, "point %u is not finite, or is further out than 1e30", i + 1);
  for (guint f = 0; f < mesh->fields->len; f++) {
    const mesh_field *field = &g_array_index(mesh->fields, mesh_field, f);
    const size_t needed = field->components * (field->on_cells ? mesh->sources : mesh->points->len);
    if (field->values->len != needed)
      cursor_fail(in, "the field '%s' has %u values, but needs %zu", field->name,
                  field->values->len, needed);
  }
  /* What building the wall and the trees takes at its peak. */
  cursor_reserve(in, (size_t)mesh->cells->len * 600);
}

bool mesh_parse(mesh_data *mesh, const char *name, const char *bytes, size_t length,
                anisph_error **error) {
  static const struct {
    const char *extension;
    void (*read)(cursor *, mesh_data *);
  } formats[] = {{".stl", read_stl}, {".obj", read_obj}, {".ply", read_ply},
                 {".vtk", read_vtk}, {".vtu", read_vtu}, {".msh", read_gmsh}};
  g_auto(cursor) in = cursor_over(name, bytes, length, error);
  g_autofree char *lower = g_ascii_strdown(name, -1);
  if (length == 0) return cursor_fail(&in, "the file is empty");
  if (g_str_has_prefix(bytes, "version https://git-lfs"))
    return cursor_fail(&in, "this is a Git LFS pointer, not the mesh; run 'git lfs pull'");
  for (size_t k = 0; k < G_N_ELEMENTS(formats); k++) {
    if (!g_str_has_suffix(lower, formats[k].extension)) continue;
    formats[k].read(&in, mesh);
    check_mesh(&in, mesh);
    return !in.failed;
  }
  return cursor_fail(&in, "the extension names no format that is read; give an .stl, .obj, .ply, "
                          ".vtk, .vtu or .msh file");
}

bool mesh_read(mesh_data *mesh, const char *path, double scale, anisph_error **error) {
  size_t length;
  char *bytes = anisph_file_read(path, MOST_FILE_BYTES, &length, error);
  const bool ok = bytes && mesh_parse(mesh, path, bytes, length, error);
  anisph_free(bytes);
  for (size_t k = 0; ok && k < 3 * (size_t)mesh->points->len; k++) mesh_point(mesh, 0)[k] *= scale;
  return ok;
}
